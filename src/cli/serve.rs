//! The page for files: `serve` and `demo`, and the server's settings for `listen` and `replay`.

use std::net::SocketAddr;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};

use super::args::{DemoArgs, HttpFlags, ServeArgs};
use super::outcome::{Answer, Usage, refuse_for_gaps};
use super::page_files::{Files, Page};
use super::plan_output::check_output;
use super::{advise, network, progress, settings};
use crate::input::files::config::Config;
use crate::input::{self, InputError, Source};
use crate::live;
use crate::platform::Platform;
use crate::web::{self, Access, Loader, Role, ServerState, Snapshot, Upload};

const TOKEN_VARIABLE: &str = "OSPF_ADVISOR_TOKEN";
const DEMO_NAME: &str = "the bundled campus capture";
const DEMO_CAPTURE: &[u8] = include_bytes!("../../captures/campus/capture.pcap");
const DEMO_CONFIG: &[u8] = include_bytes!("../../captures/campus/config.yaml");

fn token(flags: &HttpFlags) -> Result<Option<String>> {
    let (place, token) = match (&flags.token_file, std::env::var_os(TOKEN_VARIABLE)) {
        (Some(path), _) => {
            let name = path.display().to_string();
            (name.clone(), std::fs::read_to_string(path).context(name)?)
        }
        (None, Some(token)) => (TOKEN_VARIABLE.to_owned(), token.to_string_lossy().into_owned()),
        (None, None) => return Ok(None),
    };
    match token.trim() {
        token if !token.is_empty() && token.chars().all(|c| c.is_ascii_graphic()) => {
            Ok(Some(token.to_owned()))
        }
        _ => Err(InputError::new(&place, "a token is one word of printable ASCII characters").into()),
    }
}

pub fn access(address: SocketAddr, flags: &HttpFlags) -> Result<Access> {
    let cause = format!(
        "--http {address} would show the network to other hosts, so it needs a token: set {TOKEN_VARIABLE}, or give --token-file"
    );
    Ok(Access::new(address, token(flags)?, &flags.http_host).ok_or(Usage(cause))?)
}

pub fn start(access: Access, server_state: &Arc<ServerState>, loader: Option<Loader>) -> Result<()> {
    let address = web::serve(access, server_state.clone(), loader)?;
    progress::end();
    tracing::info!("The page is at http://{address}/");
    Ok(())
}

fn show(access: Access, first: Option<Snapshot>, loader: Loader) -> Result<Answer> {
    let server_state = ServerState::new("serve");
    first.into_iter().for_each(|snapshot| server_state.show(snapshot));
    live::until_stopped(|| start(access, &server_state, Some(loader)))?;
    Ok(Answer::Done)
}

pub fn serve(args: &ServeArgs, config: Option<&Path>) -> Result<Answer> {
    let access = access(args.http, &args.access)?;
    let page = Page::new(settings::config(config)?, &args.facts, &args.advice)?;
    let files = Files { paths: args.inputs.clone(), uploads: Vec::new() };
    let sources = files.sources()?;
    let first = (!sources.is_empty()).then(|| page.snapshot(&files, sources)).transpose()?;
    match first.as_ref().and_then(Snapshot::gaps).filter(|_| args.facts.strict) {
        Some(gaps) => refuse_for_gaps(&args.facts, gaps.message),
        None => show(access, first, page.into_loader(files)),
    }
}

pub fn demo(args: &DemoArgs, path: Option<&Path>) -> Result<Answer> {
    check_output(&args.output.view)?;
    let config = match path {
        Some(_) => settings::config(path)?,
        None => Config::parse(Source::from_bytes(DEMO_NAME, DEMO_CONFIG)?)?,
    };
    let capture = Source::from_bytes(DEMO_NAME, DEMO_CAPTURE)?;
    if let Some(address) = args.http {
        let access = access(address, &args.access)?;
        // As uploads, the campus's names and platforms do not stick to a network that takes its place.
        let bundled = |role: Role, bytes: &'static [u8]| Upload {
            role,
            name: DEMO_NAME.to_owned(),
            bytes: bytes.into(),
            text_limit: 1 << 20,
        };
        let mut files = Files { paths: Vec::new(), uploads: vec![bundled(Role::Input, DEMO_CAPTURE)] };
        files.uploads.extend(path.is_none().then(|| bundled(Role::Config, DEMO_CONFIG)));
        let page = Page::new(settings::config(path)?, &args.facts, &args.advice)?;
        return show(access, Some(page.snapshot(&files, vec![capture])?), page.into_loader(files));
    }
    // A first report should be plain lines, without the steps and cautions that the campus's own FRR needs.
    let mut facts = args.facts.clone();
    if path.is_none() && facts.platform.is_none() && !args.output.view.format.is_for_scripts() {
        (facts.platform, facts.process) = (Some(Platform::Ios), facts.process.or(Some("1".to_owned())));
    }
    let mut loaded = input::load([Ok(capture)], &network::load_options(&facts, &config)?)?;
    let topology = network::build(&mut loaded, &facts, &config, DEMO_NAME)?;
    advise::suggest_on(
        topology,
        &settings::request(&args.advice, &config, args.output.view.format.is_for_scripts())?,
        &args.advice,
        &args.output,
        &facts,
        DEMO_NAME,
    )
}
