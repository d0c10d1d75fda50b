//! A second opinion before any advice is shown.
//!
//! The selection rests on its own, specialised way of following packets. Here the ranges go into the general
//! route calculation, and packets are followed through whole routing tables. What they did is kept for as long as
//! nothing on their way changes, and is held against each new promise.

use std::sync::Arc;

use ipnet::Ipv4Net;
use rayon::prelude::*;
use smallvec::SmallVec;

use crate::advice::ranges::candidates::Candidates;
use crate::advice::ranges::details::AdvisedRange;
use crate::advice::ranges::detour::{Detour, NOISE};
use crate::advice::ranges::kept::Rerouted;
use crate::advice::ranges::optimise::Problem;
use crate::routing::Rib;
use crate::topology::{HashMap, Range, RouterIx};

/// Up to this many pairs of a source and a subnet, all are followed. Beyond it, each range is tried with
/// the two subnets that lean most toward and away from its first ABR, and the sources take turns.
const ALL_PAIRS: usize = 200_000;
const LEAST_SOURCES: usize = 2;

/// Which pairs are followed.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Sample {
    has_all_subnets: bool,
    /// A subnet's sources are this far apart, and start at its own index.
    stride: usize,
}

/// What packets did under one range.
struct Trial {
    range: AdvisedRange,
    subnets: SmallVec<[usize; 2]>,
    /// Their detour, or the words for what was lost.
    outcome: Result<Detour, String>,
}

pub struct AreaTrials {
    candidates: Arc<Candidates>,
    trials: HashMap<Ipv4Net, Trial>,
}

/// Those of the last renewal.
#[derive(Default)]
pub struct Trials {
    sample: Sample,
    /// The lines in use that the plan left. Only those can cover another area's subnets.
    staying: Vec<Range>,
    areas: Vec<AreaTrials>,
}

pub struct Simulation<'a> {
    before: &'a Rib<'a>,
    after: Rib<'a>,
    pub sample: Sample,
    /// By a subnet's turn: some of its sources has another path than at the last trials.
    is_rerouted: Vec<bool>,
}

impl Trials {
    #[cfg(test)]
    pub fn outcomes(&self) -> Vec<(Ipv4Net, &Result<Detour, String>)> {
        let trials = self.areas.iter().flat_map(|area| &area.trials);
        let mut outcomes: Vec<_> = trials.map(|(&prefix, trial)| (prefix, &trial.outcome)).collect();
        outcomes.sort_by_key(|outcome| outcome.0);
        outcomes
    }

    /// By problem, with none left that was made under other conditions.
    pub fn for_problems(
        &mut self,
        problems: &[Problem],
        sample: Sample,
        staying: Vec<Range>,
    ) -> &mut [AreaTrials] {
        let is_comparable = (self.sample, &self.staying) == (sample, &staying);
        let earlier = self.areas.drain(..).filter(|_| is_comparable);
        let mut earlier: HashMap<_, _> = earlier.map(|area| (Arc::as_ptr(&area.candidates), area)).collect();
        let of_problem = |Problem { candidates, .. }: &Problem| {
            let none = || AreaTrials { candidates: candidates.clone(), trials: HashMap::default() };
            earlier.remove(&Arc::as_ptr(candidates)).unwrap_or_else(none)
        };
        *self = Self { sample, staying, areas: problems.iter().map(of_problem).collect() };
        &mut self.areas
    }
}

impl<'a> Simulation<'a> {
    pub fn new(before: &'a Rib<'a>, lines: &[Range], problems: &[Problem], rerouted: &Rerouted) -> Self {
        let routers = before.topology().routers.len();
        let pairs = routers * problems.iter().map(|problem| problem.candidates.subnets.len()).sum::<usize>();
        let stride = (pairs / ALL_PAIRS).saturating_pow(2).clamp(1, (routers / LEAST_SOURCES).max(1));
        let mut is_rerouted = vec![*rerouted == Rerouted::All; stride];
        if let Rerouted::Only(routers) = rerouted {
            routers.iter().for_each(|router| is_rerouted[router % stride] = true);
        }
        let sample = Sample { has_all_subnets: pairs <= ALL_PAIRS, stride };
        let (after, ()) = rayon::join(|| Rib::simulated(before.spf, lines), || before.spf.prepare_lookups());
        Self { before, after, sample, is_rerouted }
    }

    /// What went wrong, if the simulation does not bear the ranges out.
    pub fn check(&self, problem: &Problem, ranges: &[AdvisedRange], kept: &mut AreaTrials) -> Option<String> {
        let earlier: Vec<Option<Trial>> =
            ranges.iter().map(|range| kept.trials.remove(&range.prefix)).collect();
        let renew = |(range, earlier): (&AdvisedRange, Option<Trial>)| {
            earlier
                .filter(|trial| self.still_holds(trial, range))
                .unwrap_or_else(|| self.try_out(problem, range))
        };
        let trials: Vec<Trial> = ranges.par_iter().zip(earlier).with_min_len(16).map(renew).collect();
        let fault = ranges.iter().zip(&trials).find_map(|(range, trial)| trial.fault(range));
        kept.trials.clear();
        kept.trials.extend(trials.into_iter().map(|trial| (trial.range.prefix, trial)));
        fault
    }

    fn still_holds(&self, Trial { range: tried, subnets, .. }: &Trial, range: &AdvisedRange) -> bool {
        (&tried.costs, tried.is_fixed, &tried.subnets) == (&range.costs, range.is_fixed, &range.subnets)
            && subnets.iter().all(|subnet| !self.is_rerouted[subnet % self.sample.stride])
    }

    fn try_out(&self, problem: &Problem, range: &AdvisedRange) -> Trial {
        let mut subnets = SmallVec::from_slice(&range.subnets);
        if !self.sample.has_all_subnets {
            let leaning = |&subnet: &usize| {
                let distances = &problem.candidates.subnets[subnet].distances;
                distances.iter().map(|&other| i64::from(other) - i64::from(distances[0])).sum::<i64>()
            };
            subnets.sort_by_key(leaning);
            subnets.drain(1..subnets.len().max(2) - 1);
            subnets.dedup_by_key(|subnet| leaning(subnet));
            subnets.shrink_to_fit();
        }
        let outcome = subnets.iter().map(|&subnet| self.follow(problem, subnet)).sum();
        Trial { range: range.clone(), subnets, outcome }
    }

    fn follow(&self, Problem { candidates, detours, .. }: &Problem, subnet: usize) -> Result<Detour, String> {
        let (routers, stride) = (&self.before.topology().routers, self.sample.stride);
        let prefix = candidates.subnets[subnet].prefix;
        let column = &detours.columns[detours.classes[detours.class_of[subnet]].column];
        let (mut without, mut with, mut seen) =
            (self.before.flow(prefix), self.after.flow(prefix), Detour::default());
        let sources = (subnet % stride..routers.len()).step_by(stride);
        for source in sources.filter(|&source: &RouterIx| !routers[source].is_cut_off) {
            let (was, is) = (without.delivery(source), with.delivery(source));
            if is.delivered < was.delivered - NOISE {
                return Err(format!("{} would lose {prefix}", routers[source].label()));
            }
            let extra = is.cost().zip(was.cost()).map_or(0.0, |(is, was)| is - was);
            if extra > NOISE {
                let extra = extra * column.of(Some(source));
                seen += Detour { total: extra, worst: extra };
            }
        }
        Ok(seen)
    }
}

impl Trial {
    fn fault(&self, range: &AdvisedRange) -> Option<String> {
        let exceeds = |seen: f64, promised: f64| seen > promised * (1.0 + NOISE) + NOISE;
        match &self.outcome {
            Err(loss) => Some(loss.clone()),
            Ok(seen) => (exceeds(seen.total, range.detour.total) || exceeds(seen.worst, range.detour.worst))
                .then(|| format!("{} would lengthen paths more than planned", range.prefix)),
        }
    }
}
