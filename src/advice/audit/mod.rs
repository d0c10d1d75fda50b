//! What is wrong with the network as it is configured today, from the database alone.
//!
//! `ranges` has the rules for the ranges in use, `structure` those for areas, routers, links and subnets, `borders`
//! those for ABRs and virtual links, `externals` those for external routes, and `speeds` those for costs that contradict
//! the links. Each rule is a function, whose comment says why it is a fault.

mod borders;
mod externals;
mod ranges;
mod speeds;
mod structure;
#[cfg(test)]
mod tests;

use super::ranges::Kept;
use super::{Code, Finding, completeness};
use crate::routing::Spf;

/// Faults that the LSAs at hand prove, whatever others are missing.
const LOCAL: [Code; 4] =
    [Code::AsymmetricCost, Code::DuplicateRouterId, Code::DuplicateSubnet, Code::OneWayLink];

/// The most severe first. A database with gaps gets only the local checks, as the rest could be false.
pub fn audit(spf: &Spf<'_>) -> Vec<Finding> {
    renew(spf, &mut Kept::default())
}

/// The same, with what an earlier audit of the network has left.
pub fn renew(spf: &Spf<'_>, kept: &mut Kept) -> Vec<Finding> {
    let mut findings = structure::check(spf);
    match spf.topology.has_whole_interior() {
        true => findings
            .extend([ranges::check(spf, kept), borders::check(spf.topology), externals::check(spf)].concat()),
        false => findings.retain(|finding| LOCAL.contains(&finding.code)),
    }
    findings.extend(speeds::check(spf.topology));
    findings.extend(completeness::caveat(spf.topology));
    findings.extend(super::drained::finding(spf.topology));
    findings.sort();
    findings
}
