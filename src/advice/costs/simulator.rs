//! Link loads by real OSPF: the same hop-by-hop forwarding that checks ranges. It is exact, and slow.

use ipnet::Ipv4Net;
use rayon::prelude::*;

use super::model::Model;
use super::score::Score;
use super::traffic::Matrix;
use crate::routing::{NextHops, Rib, Spf};
use crate::topology::{Cost, Failure, Range, RouterIx, Topology};

/// The destinations that one thread takes at a time. It is fixed, so that no sum depends on the number of threads.
const BATCH: usize = 128;

/// One matrix, carried.
#[derive(Clone, Debug)]
pub struct Loads {
    /// By port.
    pub loads: Vec<f64>,
    /// Each destination that some traffic does not reach, with that amount.
    pub lost: Vec<(Ipv4Net, f64)>,
    /// The most next hops over which any router splits a destination's traffic.
    pub most_ways: usize,
}

impl Loads {
    fn none(model: &Model) -> Self {
        Self { loads: vec![0.0; model.table.ports.len()], lost: Vec::new(), most_ways: 0 }
    }

    fn beside(mut self, other: Self) -> Self {
        self.loads.iter_mut().zip(other.loads).for_each(|(load, more)| *load += more);
        self.lost.extend(other.lost);
        Self { most_ways: self.most_ways.max(other.most_ways), ..self }
    }
}

pub fn carry(model: &Model, costs: &[Cost], ranges: &[Range], failure: Option<Failure>) -> Vec<Loads> {
    carry_each(model, &model.matrices, costs, ranges, failure)
}

/// The same for matrices that are not the model's own.
pub fn carry_each(
    model: &Model,
    matrices: &[Matrix],
    costs: &[Cost],
    ranges: &[Range],
    failure: Option<Failure>,
) -> Vec<Loads> {
    let mut topology = model.table.with_costs(costs);
    failure.into_iter().for_each(|failure| topology.fail(failure));
    carry_over(model, matrices, &topology, ranges)
}

/// `topology` is an edited copy of the model's.
pub fn carry_over(model: &Model, matrices: &[Matrix], topology: &Topology, ranges: &[Range]) -> Vec<Loads> {
    let spf = Spf::new(topology);
    let rib = Rib::simulated(&spf, ranges);
    let carry_some = |columns: &[(&Ipv4Net, &Vec<f64>)]| {
        let mut carried = Loads::none(model);
        for &(&prefix, demand) in columns {
            let (mut last, mut ways) = (RouterIx::MAX, 0);
            let lost = rib.spread(prefix, demand, NextHops::Installed, |router, hop, amount| {
                ways = if std::mem::replace(&mut last, router) == router { ways + 1 } else { 1 };
                carried.most_ways = carried.most_ways.max(ways);
                model.carrier_of(router, hop).into_iter().for_each(|port| carried.loads[port] += amount);
            });
            carried.lost.extend((lost > 0.0).then_some((prefix, lost)));
        }
        carried
    };
    let carry_one = |matrix: &Matrix| {
        let columns: Vec<(&Ipv4Net, &Vec<f64>)> = matrix.iter().collect();
        let parts: Vec<Loads> = columns.par_chunks(BATCH).map(carry_some).collect();
        parts.into_iter().reduce(Loads::beside).unwrap_or_else(|| Loads::none(model))
    };
    matrices.iter().map(carry_one).collect()
}

pub fn score_of(model: &Model, carried: &[Loads]) -> Score {
    carried
        .iter()
        .map(|matrix| Score::of(matrix.loads.iter().copied(), &model.capacities))
        .fold(Score::default(), Score::beside)
}

pub fn score(model: &Model, costs: &[Cost], failure: Option<Failure>) -> Score {
    score_of(model, &carry(model, costs, &model.table.topology.ranges, failure))
}

pub fn scores(model: &Model, costs: &[Cost], failures: &[Failure]) -> Vec<Score> {
    failures.par_iter().map(|&failure| score(model, costs, Some(failure))).collect()
}
