//! All advice on one network, as one plan.

use super::ranges::{self, Importance};
use super::{Finding, Step, audit, completeness};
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
    /// The audit's and those of the advice, the most severe first.
    pub findings: Vec<Finding>,
}

impl Suggestion {
    pub fn steps(&self) -> &[Step] {
        &self.ranges.rollout.steps
    }

    /// Whether the standing advice is still as good, and its steps still lead there.
    pub fn confirms_standing(&self) -> bool {
        self.ranges.confirms_standing
    }
}

/// The advice on ranges alone.
pub fn ranges(
    paths: &Paths<'_>,
    request: &Request,
    standing: Option<&ranges::Advice>,
) -> Result<ranges::Advice, InputError> {
    let topology = paths.topology;
    let importance = match &request.importance {
        Some(file) if topology.gaps.is_empty() => Importance::new(topology, &file.resolve(topology)?),
        _ => Importance::uniform(),
    };
    let mut advice = ranges::advise(paths, &request.ranges, &importance, standing);
    advice.findings.extend(completeness::check(topology));
    advice.findings.sort();
    Ok(advice)
}

/// `standing` is earlier advice on the same network, if there is any.
pub fn suggest(
    paths: &Paths<'_>,
    request: &Request,
    standing: Option<&Suggestion>,
) -> Result<Suggestion, InputError> {
    let (ranges, mut findings) = rayon::join(
        || ranges(paths, request, standing.map(|standing| &standing.ranges)),
        || audit::audit(paths),
    );
    let ranges = ranges?;
    findings.extend(ranges.findings.clone());
    findings.sort();
    findings.dedup();
    Ok(Suggestion { ranges, findings })
}
