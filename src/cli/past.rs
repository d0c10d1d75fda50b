//! The commands that look back: `history` and `diff`.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Context, Result, anyhow};

use super::args::{DiffArgs, Facts, Format, HistoryArgs, Inputs};
use super::outcome::{Answer, Usage, print};
use super::{network, settings};
use crate::advice::suggest::{self, Request};
use crate::advice::{Code, Finding, PlanKind, Severity, completeness, ranges, what_if};
use crate::history::{Chronicle, HistoryError, network_diff};
use crate::input::capture::is_capture;
use crate::input::files::config::{self, Config};
use crate::input::{self, Loaded, Source};
use crate::live::Deadline;
use crate::render::{json, text};
use crate::routing::Spf;
use crate::topology::Topology;
use crate::wire::Time;

pub fn history(args: &HistoryArgs, config: Option<&Path>) -> Result<Answer> {
    let (config, name) = (settings::config(config)?, args.file.display().to_string());
    let span = (args.since.unwrap_or_default(), args.until.unwrap_or(Time::MAX));
    if span.0 > span.1 {
        return Err(Usage("--since is after --until".to_owned()).into());
    }
    let (history, mut loaded) = (input::history::open(Source::open(&args.file)?)?, Loaded::default());
    loaded.lsdb = match input::history::read(&history, &name, args.until, &mut loaded) {
        Err(HistoryError::NoMoment(_)) => Default::default(),
        other => other.with_context(|| name.clone())?,
    };
    let facts = Facts { names: args.names.clone(), ..Facts::default() };
    super::names::read(&mut loaded.declared, &facts)?;
    network::declare(&mut loaded.declared, &config, &facts)?;
    let declared = &loaded.declared;
    let router = args.router.as_deref().map(|word| config::router_id(declared, word)).transpose();
    let router = router.map_err(|cause| anyhow!("--router: {cause}"))?;
    let mut chronicle = Chronicle::new(&history, span, router).with_context(|| name.clone())?;
    let routers: BTreeSet<_> =
        chronicle.incidents.iter().flat_map(|incident| &incident.routers).copied().collect();
    chronicle.names =
        routers.into_iter().filter_map(|id| Some((id, declared.name_of(id)?.to_owned()))).collect();
    let mut findings = advice_on_flaps(&loaded, &config)?;
    findings.retain(|finding| router.is_none_or(|router| finding.routers.contains(&router)));
    print(&match args.format {
        Format::Text => text::history::text(&chronicle, &findings, args.full),
        Format::Json => json::pretty(&json::history::Report::new(&chronicle, &findings)),
    })?;
    Ok(Answer::Done)
}

/// That part of what `suggest` would say of the same moment.
fn advice_on_flaps(loaded: &Loaded, config: &Config) -> Result<Vec<Finding>> {
    if loaded.declared.flaps.flaps.is_empty() && loaded.declared.flaps.churn.is_empty() {
        return Ok(Vec::new());
    }
    let ranges =
        ranges::Options { plan: PlanKind::Practical, policy: settings::policy(config), ..Default::default() };
    let mut request = Request { ranges, ..Request::default() };
    request.costs.frozen = config.frozen.to_vec();
    let topology = Topology::new(&loaded.lsdb, &loaded.declared);
    let plan = suggest::suggest(&Spf::new(&topology), &request, &Deadline::new(Time::ZERO))?;
    Ok(plan
        .findings
        .into_iter()
        .filter(|finding| [Code::Flapping, Code::RouteChurn].contains(&finding.code))
        .collect())
}

pub fn diff(args: &DiffArgs, config: Option<&Path>) -> Result<Answer> {
    let (config, new) = (settings::config(config)?, args.new.as_ref().unwrap_or(&args.old));
    let has_moments = |path: &Path| {
        !path.is_file()
            || Source::open(path)
                .is_ok_and(|source| input::history::is_history(&source) || is_capture(&source))
    };
    let moments = match args.facts.at[..] {
        [at] if !has_moments(&args.old) => [&[][..], &[at]].map(Vec::from),
        [] | [_] => [args.facts.at.clone(), Vec::new()],
        _ => [&args.facts.at[..1], &args.facts.at[1..]].map(Vec::from),
    };
    let read = |path: &Path, at: &[Time]| {
        let facts = Facts { at: at.to_vec(), ..args.facts.clone() };
        network::topology(&Inputs { inputs: vec![path.to_owned()], facts }, &config)
    };
    let (old, new) = (read(&args.old, &moments[0])?, read(new, &moments[1])?);
    let caveat = |(side, topology): (&str, &Topology)| {
        let finding = completeness::caveat(topology).filter(|_| topology.is_partial())?;
        Some(Finding { message: format!("In {side}: {}", finding.message), ..finding })
    };
    let mut findings: Vec<Finding> = [("OLD", &old), ("NEW", &new)].into_iter().filter_map(caveat).collect();
    let seen = |topology: &Topology| -> Vec<_> {
        topology.areas.iter().filter(|area| area.is_seen).map(|area| area.id).collect()
    };
    if seen(&old) != seen(&new) {
        let message =
            "The two have different areas in sight. What only one of them shows is listed as a change.";
        findings.push(Finding::new(Severity::Warning, Code::AreaUnknown, message));
    }
    let (changes, paths) =
        rayon::join(|| network_diff::changes(&old, &new), || what_if::compare_networks(&old, &new));
    print(&match args.format {
        Format::Text => text::diff::text(&old, &changes, &paths, &findings, args.full),
        Format::Json => json::pretty(&json::history::Diff::new(&changes, &paths, &findings)),
    })?;
    Ok(Answer::Done.unless_cut_short(&args.facts, !old.gaps.is_empty() || !new.gaps.is_empty()))
}
