//! The worst detour that a plan causes after one failure. A range's cost is fixed, so it goes on
//! steering traffic as before when the distances behind it have changed.

use std::cmp::Reverse;

use ipnet::Ipv4Net;
use rayon::prelude::*;

use crate::advice::Survive;
use crate::advice::ranges::details::{AdvisedRange, Details, PostFailureDetour};
use crate::advice::ranges::detour::{NOISE, SourceGroup, SourceWeights, SubnetClass};
use crate::advice::ranges::optimise::Problem;
use crate::routing::{Rib, Spf};
use crate::topology::{Failure, HashMap, Topology};

/// Up to this many triples of a failure, a source and a subnet, all are simulated.
const ALL_TRIPLES: usize = 2_000_000;

/// A detour, with the failure that causes it and the subnet that it is to.
type Case = (f64, Failure, Ipv4Net);

pub fn worst(
    spf: &Spf<'_>,
    survive: Survive,
    problems: &[Problem],
    details: &Details,
) -> Option<PostFailureDetour> {
    let topology = spf.topology;
    let ranges_of =
        |problem: &Problem| details.of(problem.area()).map_or(&[][..], |advice| &advice.after.ranges);
    let covered = |problem: &Problem| -> Vec<Ipv4Net> {
        ranges_of(problem)
            .iter()
            .flat_map(|range| &range.subnets)
            .map(|&subnet| problem.candidates.subnets[subnet].prefix)
            .collect()
    };
    let subnets: Vec<Ipv4Net> = problems.iter().flat_map(covered).collect();
    if survive == Survive::None || subnets.is_empty() {
        return None;
    }
    let failures = survive.failures(topology);
    let is_exhaustive = failures.len() * subnets.len() * topology.routers.len() <= ALL_TRIPLES;
    let cases: Vec<Case> = match is_exhaustive {
        true => failures
            .par_iter()
            .filter_map(|&failure| simulate(topology, details, &subnets, failure))
            .collect(),
        false => problems.par_iter().filter_map(|problem| inside(spf, problem, ranges_of(problem))).collect(),
    };
    let worst = largest(cases);
    Some(PostFailureDetour {
        worst: worst.map_or(0.0, |case| case.0),
        cause: worst.map(|case| (case.1, case.2)),
        is_exhaustive,
    })
}

/// The first of the largest.
fn largest(cases: impl IntoIterator<Item = Case>) -> Option<Case> {
    cases.into_iter().filter(|case| case.0 > NOISE).min_by(|a, b| b.0.total_cmp(&a.0))
}

fn simulate(topology: &Topology, details: &Details, subnets: &[Ipv4Net], failure: Failure) -> Option<Case> {
    let mut failed = topology.clone();
    failed.fail(failure);
    let spf = Spf::new(&failed);
    let (plain, ranged) = (Rib::simulated(&spf, &[]), Rib::simulated(&spf, &details.lines));
    largest(subnets.iter().map(|&subnet| {
        let (mut without, mut with) = (plain.flow(subnet), ranged.flow(subnet));
        let extra = |source: usize| Some(with.delivery(source).cost()? - without.delivery(source).cost()?);
        ((0..failed.routers.len()).filter_map(extra).fold(0.0, f64::max), failure, subnet)
    }))
}

/// A failure inside the area leaves the sources' choices as they are, and only moves the subnets. The
/// detour grows with the move, so for each range the farthest move toward either ABR is the worst.
fn inside(spf: &Spf<'_>, problem: &Problem, ranges: &[AdvisedRange]) -> Option<Case> {
    let ([SourceGroup::TwoAbrs(pair)], &[first, second]) =
        (problem.detours.groups.as_slice(), problem.candidates.abrs.as_slice())
    else {
        return None;
    };
    if ranges.is_empty() {
        return None;
    }
    let (leanings, everyone) = (problem.candidates.leanings(spf, [first, second]), SourceWeights::uniform());
    // Many ranges have the same state and the same worst move.
    let mut known: HashMap<(usize, usize, i64), f64> = HashMap::default();
    let worst_toward = |(range, side): (&AdvisedRange, usize)| {
        let each = range.subnets.iter().filter_map(|&subnet| Some((leanings[subnet]?[side], subnet)));
        let (leaning, subnet) = each.min_by_key(|(leaning, _)| (Reverse(leaning.excess), leaning.rank))?;
        let mut distances = smallvec::smallvec![0; 2];
        distances[if leaning.excess < 0 { 1 - side } else { side }] = leaning.excess.unsigned_abs() as u32;
        let worst = || pair.detour(&range.costs, &SubnetClass { distances, column: 0 }, &everyone).worst;
        Some((
            *known.entry((pair.state(&range.costs), side, leaning.excess)).or_insert_with(worst),
            leaning.failure,
            problem.candidates.subnets[subnet].prefix,
        ))
    };
    largest(ranges.iter().flat_map(|range| [(range, 0), (range, 1)]).filter_map(worst_toward))
}
