//! From the inputs, the config file and the flags that tell facts, to a topology.

use std::path::PathBuf;

use anyhow::{Result, anyhow, bail};

use super::args::{Facts, Inputs};
use super::names;
use super::outcome::{Answer, Usage, printable};
use super::progress;
use crate::advice::completeness;
use crate::input::dump::Choice;
use crate::input::files::config::{self, Config};
pub use crate::input::folder::sources;
use crate::input::text::checked_word;
use crate::input::{self, Loaded};
use crate::topology::{Declared, PlatformSource, Topology};

/// The config file overrides the inputs, and flags override both.
pub fn declare(declared: &mut Declared, config: &Config, facts: &Facts) -> Result<()> {
    config.declare(declared)?;
    declared.assumes_complete = facts.assume_complete;
    // In a dump these two flags choose among processes, and each router has its own name for the chosen one.
    let word = |flag: &str, word: &Option<String>| {
        let word = word.as_deref().filter(|_| declared.dumped.is_none());
        word.map(checked_word).transpose().map_err(|cause| Usage(format!("{flag}: {cause}")))
    };
    let (process, vrf) = (word("--process", &facts.process)?, word("--vrf", &facts.vrf)?);
    for profile in declared.all_profiles() {
        facts
            .platform
            .into_iter()
            .for_each(|platform| profile.set_platform(platform, PlatformSource::Operator));
        profile.process = process.clone().or(profile.process.take());
        profile.vrf = vrf.clone().or(profile.vrf.take());
    }
    declared.spell(facts.areas.iter().chain(facts.area_abrs.iter().map(|(area, _)| area)).copied());
    for (area, routers) in &facts.area_abrs {
        let abrs: Result<_, String> = routers.iter().map(|word| config::router_id(declared, word)).collect();
        declared.abrs.insert(area.id, abrs.map_err(|cause| anyhow!("--area-abrs: {cause}"))?);
    }
    Ok(())
}

pub fn load_options(facts: &Facts, config: &Config) -> Result<input::Options> {
    if facts.at.len() > 1 {
        return Err(Usage("--at is given too often; only `diff` takes two moments".to_owned()).into());
    }
    let options = config.load_options(Choice { process: facts.process.clone(), vrf: facts.vrf.clone() })?;
    Ok(input::Options { at: facts.at.first().copied(), ..options })
}

pub fn warn(loaded: &Loaded) {
    loaded.warnings.iter().for_each(|warning| tracing::warn!("{}", printable(warning)));
}

pub fn load(paths: &[PathBuf], facts: &Facts, config: &Config) -> Result<Loaded> {
    Ok(input::load(sources(paths), &load_options(facts, config)?).inspect(warn)?)
}

pub fn topology(inputs: &Inputs, config: &Config) -> Result<Topology> {
    let mut loaded = load(&inputs.inputs, &inputs.facts, config)?;
    let topology = build(&mut loaded, &inputs.facts, config, &inputs.names())?;
    // Freeing a large database entry by entry takes as long as the advice does.
    std::mem::forget(loaded.lsdb);
    Ok(topology)
}

/// `names` are those of the inputs.
pub fn build(loaded: &mut Loaded, facts: &Facts, config: &Config, names: &str) -> Result<Topology> {
    names::read(&mut loaded.declared, facts)?;
    names::keep_routers(loaded);
    declare(&mut loaded.declared, config, facts)?;
    tracing::debug!("read {} LSAs", loaded.lsdb.len());
    let topology = Topology::new(&loaded.lsdb, &loaded.declared);
    progress::stage("Simulating the network");
    tracing::debug!("found {} routers", topology.routers.len());
    if topology.routers.is_empty() {
        bail!("{names}: {}", completeness::why_no_routers(&topology));
    }
    names::warn_of_namesakes(&topology, &loaded.declared);
    for area in loaded.declared.abrs.keys().filter(|&&area| topology.area(area).is_none()) {
        tracing::warn!("the ABRs given for area {area} do not pick out exactly one area");
    }
    for warning in loaded.declared.entries.unmatched(&topology) {
        tracing::warn!("{}", printable(&warning));
        loaded.warnings.push(warning);
    }
    Ok(topology)
}

/// For commands whose output has no place for findings, and for errors that gaps may have caused.
pub fn warn_of_gaps(topology: &Topology) {
    if let Some(finding) = completeness::caveat(topology).filter(|_| topology.is_partial()) {
        tracing::warn!("{}", printable(&finding.message));
    }
}

/// How a command ends that has worked with whatever the database has.
pub fn done(topology: &Topology, facts: &Facts) -> Answer {
    Answer::Done.unless_cut_short(facts, !topology.gaps.is_empty())
}
