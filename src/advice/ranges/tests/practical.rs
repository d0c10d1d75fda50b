//! The practical plan against every set of ranges and every cost, each judged by simulated forwarding.

use std::collections::BTreeMap;

use super::brute_force::{AREA, SPAN, lines, simulate};
use super::*;
use crate::advice::PlanKind;
use crate::advice::ranges::candidates::tree;
use crate::advice::ranges::optimise::smallest;
use crate::testing::{network_of, network_on};

fn practical(max_stretch: f64) -> Options {
    Options { plan: PlanKind::Practical, max_stretch, survive: Survive::None, ..in_area(1) }
}

fn subnets(topology: &Topology) -> Vec<Ipv4Net> {
    topology.areas[AREA].subnets().map(|attachments| attachments[0].prefix).collect()
}

/// The cost of the path from each router outside the area to each of its subnets.
fn path_costs(topology: &Topology, lines: &[Range]) -> Vec<f64> {
    let spf = Spf::new(topology);
    let rib = Rib::simulated(&spf, lines);
    let outside = || (0..topology.routers.len()).filter(|&router| !topology.routers[router].is_in(AREA));
    let to = |subnet| {
        let mut flow = rib.flow(subnet);
        outside().map(move |source| flow.delivery(source).cost().unwrap())
    };
    subnets(topology).into_iter().flat_map(to).collect()
}

/// The routes, the ranges and the least detour of every set of ranges that each stand for two subnets or more.
fn every_plan(topology: &Topology, may_nest: bool) -> Vec<(usize, usize, f64)> {
    let subnets = subnets(topology);
    let candidates: Vec<Ipv4Net> = subnets.windows(2).map(|pair| tree::tightest(pair[0], pair[1])).collect();
    let detours = |&subnet: &Ipv4Net| {
        let with = |cost| lines(topology, &[(net("10.1.0.0/16"), Some(vec![cost, SPAN]))]);
        (
            subnet,
            (0..=2 * SPAN).map(|cost| simulate(topology, &with(cost), &[subnet]).unwrap().total).collect(),
        )
    };
    let detours: BTreeMap<Ipv4Net, Vec<f64>> = subnets.iter().map(detours).collect();
    let plan = |bits: u32| {
        let ranges: Vec<Ipv4Net> =
            (0..candidates.len()).filter(|at| bits >> at & 1 == 1).map(|at| candidates[at]).collect();
        let longest = |subnet: &Ipv4Net| {
            ranges.iter().filter(|range| range.contains(subnet)).max_by_key(|range| range.prefix_len())
        };
        let mut detour = 0.0;
        for range in &ranges {
            let matched: Vec<&Vec<f64>> = subnets
                .iter()
                .filter(|subnet| longest(subnet) == Some(range))
                .map(|subnet| &detours[subnet])
                .collect();
            if matched.len() < 2
                || !may_nest && ranges.iter().any(|other| other != range && other.contains(range))
            {
                return None;
            }
            detour += (0..matched[0].len())
                .map(|cost| matched.iter().map(|row| row[cost]).sum())
                .fold(f64::INFINITY, f64::min);
        }
        Some((
            ranges.len() + subnets.iter().filter(|subnet| longest(subnet).is_none()).count(),
            ranges.len(),
            detour,
        ))
    };
    (0..1 << candidates.len()).filter_map(plan).collect()
}

#[test]
fn the_practical_plan_is_the_smallest_within_its_bound() {
    let mut sizes = BTreeMap::new();
    for seed in 0..24 {
        let platform = [Platform::Frr10, Platform::Ios][seed as usize % 2];
        let topology = network_on(platform, &network_of(seed, 2, 11, 16).to_string());
        let (plans, shortest) =
            (every_plan(&topology, platform == Platform::Frr10), path_costs(&topology, &[]));
        let total: f64 = shortest.iter().sum();
        for bound in [0.0, 0.002, 0.01, 0.03, 0.1] {
            let within = plans.iter().filter(|plan| plan.2 <= bound * total + 1e-9);
            let least = within.map(|(routes, ranges, _)| routes + 2 * ranges).min().unwrap();
            let details = advice(&topology, &practical(bound)).details;
            let figures = details.after();
            assert_eq!(figures.routes + figures.lines, least, "seed {seed} within {bound}");
            assert_eq!(
                (Spf::new(&topology).exports(AREA, &details.lines).len(), details.lines.len()),
                (figures.routes, figures.lines)
            );
            assert!(details.areas[0].after.ranges.iter().all(|range| range.subnets.len() > 1));

            let ranged = path_costs(&topology, &details.lines);
            let detours = || ranged.iter().zip(&shortest).map(|(is, was)| ((is - was).max(0.0), was));
            let mean = detours().map(|(detour, _)| detour).sum::<f64>() / total;
            let worst = detours().map(|(detour, was)| detour / was).fold(0.0, f64::max);
            assert!(
                mean <= bound + 1e-9 && (mean - figures.mean_stretch).abs() < 1e-9,
                "seed {seed}: {mean} {figures:?}"
            );
            assert!((worst - figures.worst_stretch).abs() < 1e-9, "seed {seed}: {worst} {figures:?}");
            *sizes.entry(least).or_insert(0) += 1;
        }
    }
    assert!(sizes.len() > 4, "the bound hardly mattered: {sizes:?}");
}

/// Where lines are free, ranges nest deeply, and an inner one would often leave an outer one a single subnet.
#[test]
fn no_nesting_leaves_a_range_with_one_subnet() {
    for seed in 100..112 {
        let topology = network_on(Platform::Frr10, &network_of(seed, 2, 11, 16).to_string());
        let (spf, options, plans) = (Spf::new(&topology), practical(0.0), every_plan(&topology, true));
        let candidates = Domain::new(&spf, &options, None).candidates(AREA);
        let (plain, importance) = (Rib::simulated(&spf, &[]), Importance::uniform());
        let problem = Problem::new(&Sources::new(&plain, &importance), candidates.into(), &options);
        for bound in [0.0, 3.0, 10.0, 30.0] {
            let within = plans.iter().filter(|plan| plan.2 <= bound + 1e-9);
            let best = within.min_by(|a, b| a.0.cmp(&b.0).then(a.2.total_cmp(&b.2))).unwrap();
            let found = smallest(&[&problem], bound, Rules { counts_lines: false, ..Rules::PRACTICAL })
                .unwrap()
                .selections
                .remove(0);
            assert!(
                found.routes == best.0 && (found.error - best.2).abs() < 1e-6,
                "seed {seed}: {found:?} against {best:?}"
            );
            assert!(found.picks.iter().all(|pick| pick.subnets.len() > 1), "seed {seed}");
        }
    }
}

#[test]
fn the_stretch_is_that_of_the_simulation_with_any_number_of_abrs() {
    let mut stretched = 0;
    for seed in 200..230 {
        let platform = [Platform::Frr10, Platform::Ios, Platform::Bird][seed as usize / 3 % 3];
        let topology =
            network_on(platform, &network_of(seed, [1, 3, 4][seed as usize % 3], 14, 16).to_string());
        let details = advice(&topology, &practical(0.1)).details;
        let (shortest, ranged) = (path_costs(&topology, &[]), path_costs(&topology, &details.lines));
        assert!((details.areas[0].path_cost - shortest.iter().sum::<f64>()).abs() < 1e-6, "seed {seed}");
        let worst = ranged.iter().zip(&shortest).map(|(is, was)| is / was - 1.0).fold(0.0, f64::max);
        assert!(
            (worst - details.after().worst_stretch).abs() < 1e-9 && details.after().mean_stretch <= 0.1,
            "seed {seed}"
        );
        stretched += usize::from(worst > 0.0);
    }
    assert!(stretched > 5);
}

#[test]
fn a_listener_keeps_to_its_previous_plan_while_that_is_near_the_best() {
    let (mut kept, mut would_differ) = (0, 0);
    for seed in 300..500 {
        let mut topology = network_on(Platform::Ios, &network_of(seed, 2, 14, 16).to_string());
        let options = practical(0.02);
        let previous = advice(&topology, &options).details;
        let port =
            topology.ports().into_iter().filter(|port| port.area == AREA).nth(seed as usize % 8).unwrap();
        topology.set_cost(port, topology.end(port).cost + 1);
        let renewed = advise(
            &Spf::new(&topology),
            &options,
            &Importance::uniform(),
            Some(&previous),
            &mut Default::default(),
        )
        .details;
        assert!(renewed.after().mean_stretch <= 0.02 + 1e-9, "seed {seed}");
        if advice(&topology, &options).details.lines != previous.lines {
            would_differ += 1;
            kept += usize::from(renewed.lines == previous.lines);
        }
    }
    assert!(would_differ > 3 && 2 * kept > would_differ, "{kept} of {would_differ}");
}
