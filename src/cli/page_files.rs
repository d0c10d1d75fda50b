//! The files that `serve` shows: those that it was started with, and those that are uploaded later.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use anyhow::{Result, bail};

use super::args::{AdviceFlags, Facts, TrafficFlags};
use super::outcome::printable;
use super::{network, settings};
use crate::advice::Analysis;
use crate::advice::costs::Traffic;
use crate::input::counters::Counters;
use crate::input::files::config::Config;
use crate::input::files::demands::DemandFile;
use crate::input::{self, InputError, Source};
use crate::live::Deadline;
use crate::web::{Loader, Past, Role, Snapshot, Upload};
use crate::wording::list;

#[derive(Clone, Default)]
pub struct Files {
    pub paths: Vec<PathBuf>,
    pub uploads: Vec<Upload>,
}

pub struct Page {
    config: Config,
    facts: Facts,
    /// Without the traffic, which is read once and by the operator's own config.
    flags: AdviceFlags,
    traffic: Vec<Traffic>,
}

impl Files {
    fn with(&self, role: Role) -> impl Iterator<Item = &Upload> {
        self.uploads.iter().filter(move |upload| upload.role == role)
    }

    /// A new network starts afresh. Other files join the one on show, in place of those of their kind.
    fn after(&self, mut uploads: Vec<Upload>) -> Self {
        if uploads.iter().any(|upload| upload.role == Role::Input) {
            return Self { paths: Vec::new(), uploads };
        }
        let kind = |upload: &Upload| if upload.role == Role::Counters { Role::Traffic } else { upload.role };
        let kept: Vec<Upload> = self
            .uploads
            .iter()
            .filter(|old| uploads.iter().all(|new| kind(new) != kind(old)))
            .cloned()
            .collect();
        uploads.splice(..0, kept);
        Self { paths: self.paths.clone(), uploads }
    }

    pub fn sources(&self) -> Result<Vec<Source>, InputError> {
        let is_skipped = |error: &InputError| {
            error.lacks_lsas().then(|| tracing::warn!("{}", printable(&error.to_string()))).is_some()
        };
        let named = network::sources(&self.paths).filter(|source| !source.as_ref().is_err_and(is_skipped));
        named.chain(self.with(Role::Input).map(|upload| upload.open()?.unpacked())).collect()
    }

    fn traffic(&self) -> Result<Vec<Traffic>> {
        let matrices = self
            .with(Role::Traffic)
            .map(|upload| Ok(Traffic::File(DemandFile::from_source(upload.open()?)?)));
        let counters = self
            .with(Role::Counters)
            .map(|upload| Ok(Traffic::Counters(Counters::from_source(upload.open()?)?.into())));
        let traffic: Vec<Traffic> = matrices.chain(counters).collect::<Result<_, InputError>>()?;
        if self.with(Role::Counters).count() > 0 && traffic.len() > 1 {
            bail!("give traffic files or one file of counters, not both");
        }
        Ok(traffic)
    }
}

impl Page {
    pub fn new(config: Config, facts: &Facts, flags: &AdviceFlags) -> Result<Self> {
        network::load_options(facts, &config)?;
        let (traffic, mut flags) = (settings::request(flags, &config, true)?.costs.traffic, flags.clone());
        flags.costs.traffic = TrafficFlags { traffic: Vec::new(), counters: None };
        Ok(Self { config, facts: facts.clone(), flags, traffic })
    }

    /// `sources` are those of the files.
    pub fn snapshot(&self, files: &Files, mut sources: Vec<Source>) -> Result<Snapshot> {
        if sources.is_empty() {
            bail!("open a dump, a capture or a history first, or together with these files");
        }
        let uploaded = files
            .with(Role::Config)
            .last()
            .map(|upload| Config::parse(upload.open()?.unpacked()?)?.without_local_secrets());
        let uploaded = uploaded.transpose()?;
        let (config, names) =
            (uploaded.as_ref().unwrap_or(&self.config), list(sources.iter().map(|source| &source.name)));
        let mut request = settings::request(&self.flags, config, true)?;
        request.costs.traffic =
            Some(files.traffic()?).filter(|own| !own.is_empty()).unwrap_or_else(|| self.traffic.clone());
        let mut history = None;
        if let Some(at) = sources.iter().position(input::history::is_history) {
            let (source, open) = input::history::keep(sources.remove(at))?;
            sources.insert(at, source);
            history = Some(open);
        }
        let sources = sources
            .into_iter()
            .map(Ok)
            .chain(files.with(Role::Names).map(|upload| upload.open()?.unpacked()));
        let mut loaded =
            input::load(sources, &network::load_options(&self.facts, config)?).inspect(network::warn)?;
        let began = Instant::now();
        let topology = network::build(&mut loaded, &self.facts, config, &names)?;
        settings::check_areas(&topology, &self.flags.ranges)?;
        let deadline = Deadline::new(self.flags.costs.time_limit(request.costs.plan));
        let analysis = Analysis::new(topology, request, &deadline)?;
        let (findings, analysis) =
            (analysis.plan.findings.clone(), Analysis { took: began.elapsed(), ..analysis });
        let mut snapshot = Snapshot::new(loaded.lsdb.len(), Some(Arc::new(analysis)), None, findings);
        (snapshot.source, snapshot.warnings) = (Some(names), loaded.warnings);
        snapshot.past = history.map(|open| Past::new(open, loaded.declared));
        Ok(snapshot)
    }

    /// `shown` are the files of the first snapshot.
    pub fn into_loader(self, shown: Files) -> Loader {
        let shown = Mutex::new(shown);
        Box::new(move |uploads| {
            let mut shown = shown.lock().unwrap_or_else(PoisonError::into_inner);
            let files = shown.after(uploads);
            let snapshot = self.snapshot(&files, files.sources()?)?;
            *shown = files;
            Ok(snapshot)
        })
    }
}
