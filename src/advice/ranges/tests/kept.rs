//! Advice with kept results against a fresh run's, after every one of many random changes.

use std::sync::Arc;

use super::*;
use crate::advice::{PlanKind, audit};
use crate::testing::changing::Changing;
use crate::topology::KeptAreas;

/// How often an area's candidates, cost candidates and whole model were kept, and how often there was an area.
#[derive(Debug, Default)]
struct Counts([usize; 3], usize);

fn follow(mut network: Changing, seed: u64, changes: usize, counts: &mut Counts) {
    let options = Options {
        plan: [PlanKind::Optimal, PlanKind::Practical][seed as usize / 4 % 2],
        objective: if seed % 7 == 6 { Objective::Worst } else { Objective::Total },
        max_stretch: [0.03, 0.002, 0.3][seed as usize % 3],
        policy: Policy {
            pinned: (seed % 5 == 4).then(|| net("10.1.0.0/19")).into_iter().collect(),
            ..Policy::default()
        },
        ..Options::default()
    };
    let (mut areas, mut kept, mut audited) = (KeptAreas::default(), Kept::default(), Kept::default());
    let mut previous: Option<Details> = None;
    for change in 0..changes {
        let place = format!("seed {seed}, change {change}");
        let (topology, whole) = (
            Topology::renew(&network.lsdb, &network.declared, &mut areas),
            Topology::new(&network.lsdb, &network.declared),
        );
        assert!(topology.areas == whole.areas && topology.routers == whole.routers, "{place}");
        assert_eq!(
            (&topology.ranges, &topology.waived_gaps, &topology.gaps),
            (&whole.ranges, &whole.waived_gaps, &whole.gaps),
            "{place}"
        );
        assert_eq!(topology.unexplained_summaries, whole.unexplained_summaries, "{place}");

        let (earlier, mut nothing) = (kept.plan.problems(), Kept::default());
        let [renewed, fresh] = [(&topology, &mut kept), (&whole, &mut nothing)].map(|(topology, kept)| {
            advise(&Spf::new(topology), &options, &Importance::uniform(), previous.as_ref(), kept)
        });
        // Debug prints every float to its last bit.
        assert!(format!("{renewed:?}") == format!("{fresh:?}"), "{place}");
        assert_eq!(kept.trials.outcomes(), nothing.trials.outcomes(), "{place}");
        assert_eq!(
            audit::renew(&Spf::new(&topology), &mut audited),
            audit::audit(&Spf::new(&whole)),
            "{place}"
        );

        for new in kept.plan.problems() {
            counts.1 += 1;
            counts.0[0] += earlier.iter().filter(|old| Arc::ptr_eq(&old.candidates, &new.candidates)).count();
            counts.0[1] += earlier.iter().filter(|old| Arc::ptr_eq(&old.costs, &new.costs)).count();
            counts.0[2] += earlier.iter().filter(|old| Arc::ptr_eq(&old.detours, &new.detours)).count();
        }
        previous = if renewed.details.confirms_previous { previous } else { Some(renewed.details) };
        network.change();
    }
}

/// Each way of keeping an area's work must have been taken often, or the comparison shows nothing.
fn assert_all_ways_taken(counts @ &Counts([candidates, costs, models], all): &Counts) {
    assert!(
        [all - candidates, candidates - costs, costs - models, models].iter().all(|&count| count > 20),
        "{counts:?}"
    );
}

#[test]
fn routers_areas_and_all_else_come_and_go() {
    let mut counts = Counts::default();
    (0..40).for_each(|seed| follow(Changing::made_up(seed, 3, 6), seed, 30, &mut counts));
    assert_all_ways_taken(&counts);
}

/// Here the simulation takes a sample, and most of its trials are kept.
#[test]
fn a_network_that_is_too_large_to_simulate_whole() {
    let mut counts = Counts::default();
    [1, 4].into_iter().for_each(|seed| follow(Changing::made_up(seed, 14, 40), seed, 14, &mut counts));
    assert!(counts.0[0] > 100 && counts.0[0] > counts.0[2], "{counts:?}");
}

#[test]
fn real_routers_lsas_change_and_vanish() {
    let (mut counts, cases) =
        (Counts::default(), ["campus", "ranged", "three-abrs", "virtual-link", "fig1-ranged"]);
    for seed in 0..20 {
        let file = if seed < 10 { "capture" } else { "backbone" };
        follow(
            Changing::captured(&format!("{}/{file}.pcap", cases[seed as usize % 5]), seed),
            seed,
            25,
            &mut counts,
        );
    }
    assert!(counts.0[2] > 20 && counts.0[0] > counts.0[2], "{counts:?}");
}

#[test]
fn a_transit_areas_cost_reaches_the_backbones_ranges() {
    let mut kept = Kept::default();
    let [old, new] = [1, 20].map(|cost| {
        let mut topology = crate::testing::network(
            "links: [{ends: {k: 1, a: 1}}, {area: 1, ends: {a: 1, b: 1}}, {area: 2, ends: {b: 1, y: 1}}]
virtual_links: [{area: 1, ends: [a, b]}]
stubs: [{router: k, prefix: 10.0.0.0/24}, {router: k, prefix: 10.0.1.0/24}]
ranges: [{router: a, area: 0, prefix: 10.0.0.0/23}, {router: b, area: 0, prefix: 10.0.0.0/23}]",
        );
        // The virtual link's ends have yet to advertise its new cost.
        topology.areas[1].links[0].ends.iter_mut().for_each(|end| end.cost = cost);
        let today = ranges_today(&Spf::new(&topology), &mut kept);
        assert_eq!(today, ranges_today(&Spf::new(&topology), &mut Kept::default()));
        today[0].2
    });
    assert!(new > old, "{old} and {new}");
}

#[test]
fn a_cost_that_is_on_no_path_to_an_abr_leaves_the_other_areas_alone() {
    let text = |cost: u32| {
        format!(
            "links: [{{ends: {{a: 1, b: 1}}}}, {{area: 1, ends: {{a: {cost}, x: 1}}}}, {{area: 1, ends: {{b: 1, x: 1}}}},
                     {{area: 1, ends: {{a: 1, b: 1}}}}, {{area: 2, ends: {{a: 1, y: 1}}}}, {{area: 2, ends: {{b: 1, y: 1}}}}]
stubs: [{{router: x, area: 1, prefix: 10.1.0.0/24}}, {{router: y, area: 2, prefix: 10.2.0.0/24}}]"
        )
    };
    let mut kept = Kept::default();
    let [old, new] = [5, 6].map(|cost| {
        let topology = crate::testing::network(&text(cost));
        advise(&Spf::new(&topology), &Options::default(), &Importance::uniform(), None, &mut kept);
        kept.plan.problems()
    });
    let is_kept: Vec<bool> =
        old.iter().zip(&new).map(|(old, new)| Arc::ptr_eq(&old.detours, &new.detours)).collect();
    assert_eq!(is_kept, [true, false, true]);
}
