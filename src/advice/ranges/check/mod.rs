//! The fifth stage: from proposed ranges to ranges that we can stand by.
//!
//! - `simulation` forwards packets under the new ranges, as a second opinion.
//! - `previous` tells whether an earlier plan is still as good, so that a listener keeps to it.
//! - `post_failure` finds the worst detour after one failure.
//! - `side_effects` lists the routes that vanish and the addresses that are dropped.
//! - `failover` names the links whose failure FRR is slow to get over.

pub mod failover;
pub mod post_failure;
pub mod previous;
pub mod side_effects;
mod simulation;

use rayon::prelude::*;

pub use simulation::Trials;

use super::details::AreaAdvice;
use super::kept::Rerouted;
use super::messages;
use super::optimise::Problem;
use super::propose::lines;
use crate::advice::finding::Finding;
use crate::routing::Rib;
use crate::topology::Range;
use simulation::{AreaTrials, Simulation};

pub struct Checked {
    /// By problem.
    pub areas: Vec<AreaAdvice>,
    /// Every range of the domain once the advice is followed.
    pub lines: Vec<Range>,
    /// One for each area whose ranges the simulation refuted.
    pub findings: Vec<Finding>,
}

/// Simulates each area's new ranges, and withdraws those that fail. `plain` has no ranges, and `rerouted` is since the `trials`.
pub fn simulate(
    plain: &Rib<'_>,
    problems: &[Problem],
    mut areas: Vec<AreaAdvice>,
    trials: &mut Trials,
    rerouted: &Rerouted,
) -> Checked {
    let (topology, proposed) = (plain.topology(), lines::of(plain.topology(), problems, &areas));
    let simulation = Simulation::new(plain, &proposed, problems, rerouted);
    let simulate = |((problem, advice), trials): ((&Problem, &mut AreaAdvice), &mut AreaTrials)| {
        let ranges = if advice.unchanged.is_none() { &advice.after.ranges[..] } else { &[] };
        let fault = simulation.check(problem, ranges, trials)?;
        advice.withdraw(messages::REFUTED.to_owned());
        Some(messages::refuted(topology, problem.area(), &fault))
    };
    let trials = trials.for_problems(problems, simulation.sample, lines::staying(topology, &areas));
    let findings: Vec<Finding> =
        problems.par_iter().zip(&mut areas).zip(trials).filter_map(simulate).collect();
    let lines = if findings.is_empty() { proposed } else { lines::of(topology, problems, &areas) };
    Checked { lines, areas, findings }
}
