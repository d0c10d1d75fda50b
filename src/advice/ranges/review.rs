//! Whether ranges that were advised earlier are still sound in the network of today.

use ipnet::Ipv4Net;

use super::candidates::Domain;
use super::detour::{Sources, stretch};
use super::messages;
use super::optimise::Problem;
use super::options::Options;
use super::propose::lines;
use super::rollout::{AreaRollout, Rollout};
use crate::routing::{Rib, Spf};
use crate::topology::{AreaIx, Range};

#[derive(Default)]
pub struct Review {
    /// Whole sentences on what is unsafe.
    pub faults: Vec<String>,
    /// Of the paths into these areas.
    pub mean_stretch: f64,
    /// The ranges that could not be pasted at once today.
    pub staged: Vec<Ipv4Net>,
}

/// `lines` are all of the domain's.
pub(super) fn review(
    spf: &Spf<'_>,
    sources: &Sources<'_>,
    options: &Options,
    areas: &[AreaIx],
    lines: &[Range],
) -> Review {
    let (topology, domain) = (spf.topology, Domain::new(spf, options, Some(lines)));
    let ranged = Rib::simulated(sources.plain.spf, lines);
    let (mut review, mut detour, mut path_cost) = (Review::default(), 0.0, 0.0);
    for &area in areas {
        if let Some(obstacle) = domain.obstacle(area) {
            let why = messages::why_left_alone(topology, obstacle);
            review.faults.push(format!("No range is safe in {} now: {why}.", topology.area_label(area)));
            continue;
        }
        let problem = Problem::new(sources, domain.candidates(area).into(), options);
        let candidates = &problem.candidates;
        review.faults.extend(candidates.previous_faults.iter().map(|&(prefix, exclusion)| match exclusion {
            Some(exclusion) => {
                format!("The range {prefix} {}.", messages::why_unsafe(topology, candidates, exclusion))
            }
            None => format!("The range {prefix} has no subnet left."),
        }));
        let rollout = AreaRollout::between(spf, area, &candidates.staging, &topology.ranges, lines);
        review.staged.extend(Rollout::of([&rollout]).staged);
        detour += lines::assess(&problem, &ranged, lines, true).area.detour().total;
        path_cost += problem.detours.path_cost;
    }
    Review { mean_stretch: stretch(detour, path_cost), ..review }
}
