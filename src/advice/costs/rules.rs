//! Where the loads depend on a rule of the routers' own.

use std::collections::BTreeSet;

use ipnet::Ipv4Net;
use rayon::prelude::*;

use super::model::Model;
use super::simulator;
use crate::advice::Finding;
use crate::advice::doubts::{self, Question};
use crate::routing::{NextHops, Rib, Spf};
use crate::topology::{Cost, RouterIx, Topology};

/// A change in the busiest link's load below this part of it is not worth a warning.
const NOTICEABLE: f64 = 0.01;

/// `costs` are the advised ones, and `peaks` the busiest link's utilisation today and with them. No router
/// splits traffic more than `most_ways` ways under either.
pub fn findings(model: &Model, costs: &[Cost], peaks: [f64; 2], most_ways: usize) -> Vec<Finding> {
    let (today, advised) = (&model.table.topology, &model.table.with_costs(costs));
    let states = &[today, advised][..if costs == model.table.today { 1 } else { 2 }];
    let mut limits =
        today.routers.iter().map(|router| router.profile.maximum_paths().value().min(doubts::FEW_PATHS + 1));
    let may_be_crowded = limits.any(|limit| most_ways >= limit.into());
    let moves_peak = |(topology, peak): (Topology, f64)| {
        let other = simulator::score_of(
            model,
            &simulator::carry_over(model, &model.matrices, &topology, &topology.ranges),
        );
        (other.max_utilisation - peak).abs() > NOTICEABLE * peak
    };
    let doubts =
        Question::ALL.into_iter().filter(|&question| may_be_crowded || question != Question::MaximumPaths);
    let doubts = doubts.filter_map(|question| question.doubt(states));
    let doubts =
        doubts.filter(|doubt| states.iter().map(|state| doubt.other_way(state)).zip(peaks).any(moves_peak));
    let mut findings: Vec<Finding> =
        doubts.map(|doubt| doubt.finding(today, "the busiest link's load")).collect();
    if may_be_crowded && model.has_limits_on_paths() {
        findings.extend(doubts::too_many_paths(
            today,
            &states.iter().flat_map(|state| crowded(model, state)).collect(),
            "The loads are for those with the lowest next-hop addresses, and a router may pick others.",
        ));
    }
    findings
}

/// The routers that would split some of the traffic more ways than they can.
fn crowded(model: &Model, topology: &Topology) -> BTreeSet<RouterIx> {
    let spf = Spf::new(topology);
    let rib = Rib::simulated(&spf, &topology.ranges);
    let toward = |(&prefix, demand): (&Ipv4Net, &Vec<f64>)| {
        let mut splits = vec![0_usize; topology.routers.len()];
        rib.spread(prefix, demand, NextHops::All, |router, _, _| splits[router] += 1);
        let limit = |router: RouterIx| usize::from(topology.routers[router].profile.maximum_paths().value());
        (0..splits.len()).filter(move |&router| splits[router] > 1 && splits[router] > limit(router))
    };
    model.matrices.par_iter().flatten().flat_map_iter(toward).collect()
}
