//! From selections to ranges with costs, from those to `area range` lines, and from lines back to ranges.

use std::collections::{BTreeMap, BTreeSet};

use ipnet::Ipv4Net;
use smallvec::SmallVec;

use crate::advice::ranges::candidates::Costs;
use crate::advice::ranges::details::{AdvisedRange, AreaAdvice, AreaRanges, OUTMATCHED};
use crate::advice::ranges::detour::Detour;
use crate::advice::ranges::optimise::{Pick, Problem, Selection};
use crate::advice::ranges::options::CostRule;
use crate::routing::Rib;
use crate::topology::{Cost, Range, Topology};

/// Where it is not known which metric some ABRs will advertise, the detour is that of the worst reading.
pub fn measure(
    problem: &Problem,
    prefix: Ipv4Net,
    costs: Costs,
    subnets: Vec<usize>,
    is_fixed: bool,
) -> AdvisedRange {
    let Problem { candidates, detours, .. } = problem;
    let (mut detour, mut worst_stretch) = (Detour::default(), 0.0_f64);
    for reading in candidates.readings(&costs, &candidates.nearest(&subnets), is_fixed) {
        let Detour { total, worst } = detours.detour(&reading, &subnets);
        detour = Detour { total: detour.total.max(total), worst: detour.worst.max(worst) };
        if total > 0.0 {
            worst_stretch = worst_stretch.max(detours.worst_stretch(&reading, &candidates.subnets, &subnets));
        }
    }
    let is_fixed = is_fixed && candidates.least_costs.iter().any(Option::is_some);
    AdvisedRange { prefix, costs, subnets, is_fixed, detour, worst_stretch, why: String::new() }
}

/// Raises costs that a platform would refuse. Raising all alike keeps their differences, and so the paths.
fn raise_to_least(costs: &mut Costs, least_costs: &[Option<Cost>]) {
    let shortfall = |(&cost, least): (&Cost, &Option<Cost>)| least.unwrap_or(0).saturating_sub(cost);
    let shortfalls: Costs = costs.iter().zip(least_costs).map(shortfall).collect();
    let for_all = shortfalls.iter().copied().max().filter(|_| !least_costs.contains(&None));
    costs.iter_mut().zip(shortfalls).for_each(|(cost, shortfall)| *cost += for_all.unwrap_or(shortfall));
}

/// Gives each selected range the costs to configure.
pub fn with_costs(problem: &Problem, selection: Selection, rule: CostRule) -> AreaRanges {
    let candidates = &problem.candidates;
    let with_cost = |pick: Pick| {
        let mut costs = pick.costs.costs(candidates, &problem.detours, &pick.subnets, rule);
        raise_to_least(&mut costs, &candidates.least_costs);
        measure(problem, candidates.nodes[pick.node].prefix, costs, pick.subnets, true)
    };
    AreaRanges {
        routes: selection.routes + candidates.uncoverable.len(),
        lines: selection.picks.len() * candidates.abrs.len(),
        ranges: selection.picks.into_iter().map(with_cost).collect(),
    }
}

/// The lines in use that the advice, which is in order of area, leaves as they are.
pub fn staying(topology: &Topology, areas: &[AreaAdvice]) -> Vec<Range> {
    let stays = |line: &Range| {
        let at = areas.binary_search_by_key(&line.area, |advice| advice.area);
        !at.is_ok_and(|at| areas[at].unchanged.is_none())
    };
    topology.ranges.iter().copied().filter(stays).collect()
}

/// Every range of the domain once the advice is followed. `areas` has that for each problem.
pub fn of(topology: &Topology, problems: &[Problem], areas: &[AreaAdvice]) -> Vec<Range> {
    let changed = || problems.iter().zip(areas).filter(|(_, advice)| advice.unchanged.is_none());
    let mut lines = staying(topology, areas);
    for (Problem { candidates, .. }, advice) in changed() {
        for range in &advice.after.ranges {
            lines.extend(candidates.abrs.iter().enumerate().map(|(abr, &router)| {
                let cost = (range.is_fixed && candidates.takes_cost(abr)).then_some(range.costs[abr]);
                Range { area: advice.area, prefix: range.prefix, router, cost }
            }));
        }
    }
    lines.sort();
    lines
}

/// Lines that were not selected just now: those in use, or the previous plan's.
pub struct Assessment {
    pub area: AreaRanges,
    /// They could have been advised: all are safe and on every ABR, and the pinned ones are among them.
    pub is_sound: bool,
}

/// What these lines, which the tables have too, amount to in the area.
pub fn assess(problem: &Problem, rib: &Rib<'_>, lines: &[Range], are_safe: bool) -> Assessment {
    let in_area = Range::of_area(lines, problem.area()).iter();
    let advertised = |lines: &[Range]| -> (Ipv4Net, SmallVec<[Option<Cost>; 4]>) {
        let active =
            || rib.active_ranges(lines[0].prefix).iter().filter(|range| range.area == problem.area());
        let cost = |&abr: &usize| active().find(|range| range.router == abr).map(|range| range.cost);
        (lines[0].prefix, problem.candidates.abrs.iter().map(cost).collect())
    };
    let metrics: Vec<_> = in_area.as_slice().chunk_by(|a, b| a.prefix == b.prefix).map(advertised).collect();
    let mut grouped: BTreeMap<(Ipv4Net, Costs), Vec<usize>> = BTreeMap::new();
    let (mut ahead, mut covers) = (metrics.iter().peekable(), Vec::new());
    for (index, subnet) in problem.candidates.subnets.iter().enumerate().filter(|_| !metrics.is_empty()) {
        covers.extend(std::iter::from_fn(|| ahead.next_if(|(prefix, _)| *prefix <= subnet.prefix)));
        covers.retain(|(prefix, _)| prefix.contains(&subnet.prefix));
        let Some((innermost, _)) = covers.last() else { continue };
        // What each ABR advertises for the subnet; the longest prefix among them draws all traffic.
        let advertised =
            |abr: usize| covers.iter().rev().find_map(|(prefix, costs)| Some((*prefix, costs[abr]?)));
        let all = (0..problem.candidates.abrs.len())
            .map(|b| advertised(b).unwrap_or((subnet.prefix, subnet.distances[b])));
        let longest = all.clone().map(|(prefix, _)| prefix.prefix_len()).max();
        let costs =
            all.map(|(prefix, cost)| if Some(prefix.prefix_len()) == longest { cost } else { OUTMATCHED });
        grouped.entry((*innermost, costs.collect())).or_default().push(index);
    }
    let fixed: BTreeSet<Ipv4Net> =
        in_area.clone().filter(|line| line.cost.is_some()).map(|line| line.prefix).collect();
    let is_in_use = std::ptr::eq(lines, &rib.topology().ranges[..]) || lines == rib.topology().ranges;
    // The metrics of a range in use were seen, which makes them as sure as fixed ones.
    let describe = |((prefix, costs), subnets): ((Ipv4Net, Costs), Vec<usize>)| AdvisedRange {
        is_fixed: fixed.contains(&prefix),
        ..measure(problem, prefix, costs, subnets, is_in_use || fixed.contains(&prefix))
    };
    let candidates = &problem.candidates;
    let mut pins = candidates.nodes.iter().zip(&candidates.pinned).filter(|&(_, &is_pinned)| is_pinned);
    Assessment {
        is_sound: are_safe
            && metrics.iter().flat_map(|(_, costs)| costs).all(Option::is_some)
            && pins.all(|(node, _)| metrics.iter().any(|(prefix, _)| *prefix == node.prefix)),
        area: AreaRanges {
            ranges: grouped.into_iter().map(describe).collect(),
            routes: if is_in_use {
                candidates.exported.len()
            } else {
                rib.spf.exports(problem.area(), lines).len()
            },
            lines: in_area.count(),
        },
    }
}
