//! All advice on one network, as one plan.

use super::ranges::{self, Importance};
use super::{Finding, completeness};
use crate::input::InputError;
use crate::input::demands::DemandFile;
use crate::topology::Paths;

#[derive(Clone, Debug, Default)]
pub struct Request {
    pub ranges: ranges::Options,
    pub importance: Option<DemandFile>,
}

#[derive(Clone, Debug)]
pub struct Suggestion {
    pub ranges: ranges::Advice,
    /// Those of the ranges too, the most severe first.
    pub findings: Vec<Finding>,
}

/// The advice on ranges alone.
pub fn ranges(paths: &Paths<'_>, request: &Request) -> Result<ranges::Advice, InputError> {
    let topology = paths.topology;
    let importance = match &request.importance {
        Some(file) if topology.gaps.is_empty() => Importance::new(topology, &file.resolve(topology)?),
        _ => Importance::uniform(),
    };
    let mut advice = ranges::advise(paths, &request.ranges, &importance);
    advice.findings.extend(completeness::check(topology));
    advice.findings.sort();
    Ok(advice)
}

pub fn suggest(paths: &Paths<'_>, request: &Request) -> Result<Suggestion, InputError> {
    let ranges = ranges(paths, request)?;
    let findings = ranges.findings.clone();
    Ok(Suggestion { ranges, findings })
}
