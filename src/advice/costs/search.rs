//! The search for the optimal plan.
//!
//! 1. A short descent from today's costs finds what a few changes can do.
//! 2. If everything may change, `pricing` sets all costs at once from the loads, which on a large
//!    network does in a few evaluations what would take single moves minutes.
//! 3. Annealing goes on from there, on every thread; now and then all threads adopt the best.
//! 4. Changes that earn nothing are taken back.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::evaluator::{Evaluator, Move};
use super::moves::{MAX_COST, Proposer, restoring};
use super::options::Options;
use super::score::{Objective, Score};
use super::{SearchBudget, pricing};
use crate::topology::{Cost, Failure};

/// Changing every cost must do this much better than changing a few.
const WORTH_CHANGING_ALL: f64 = 0.995;
/// Up to this many changes, it is worth looking for a way with one less.
const FEW: usize = 8;
/// Failures that every move is evaluated against.
const CRITICAL: usize = 6;
/// The chance of keeping a move that shifts no traffic. Such moves cross the plateaus between better costs.
const DRIFT: f64 = 0.3;
/// Remembered solutions, as the paper's hash table has.
const VISITED: usize = 1 << 16;
/// After this many proposals in a row that were all tried before, the costs are shaken.
const STUCK: usize = 2000;
/// With fewer ports, there is time for a sharper norm, and heat does better than pressure.
const SMALL: usize = 150;
/// Where the busiest links are pressed, that is done after this many proposals.
const PRESS_PERIOD: u64 = 200;
/// The norm's exponent is at most 2 to these powers: alone, and where pressure takes over its work.
const SHARPEST: u32 = 6;
const SHARPEST_UNDER_PRESSURE: u32 = 4;
/// Proposals for each port that a search must have made, if it found better costs and if it did not.
const FAIR_TRIAL: u64 = 1;
const THOROUGH_TRIAL: u64 = 50;

#[derive(Clone, Debug)]
pub struct Solution {
    pub costs: Vec<Cost>,
    pub value: f64,
}

/// One stretch of annealing.
#[derive(Clone, Copy)]
struct Phase {
    /// Its part of the time.
    span: (f64, f64),
    /// It ends sooner after this many proposals, which makes small searches repeatable.
    proposals: f64,
    temperatures: (f64, f64),
    max_changes: usize,
    presses: bool,
}

#[derive(Clone)]
struct Annealer<'m> {
    evaluator: Evaluator<'m>,
    random: ChaCha8Rng,
    best: Solution,
    moves: u64,
    proposals: u64,
}

/// A solution's hash is the XOR of these, so that a move updates it in constant time (section 4.2).
fn hash(port: usize, cost: Cost) -> u64 {
    let mixed = ((port as u64) << 32 | u64::from(cost)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ mixed >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93).rotate_left(32)
}

impl Annealer<'_> {
    /// Adds the opposite ports, and takes other changes back to stay within the limit. `None` if it is not allowed.
    fn complete(&mut self, mut changes: Move, max_changes: usize) -> Option<Move> {
        let model = self.evaluator.model;
        let opposite_ports: Move =
            changes.iter().filter_map(|&(port, cost)| Some((model.opposite_ports[port]?, cost))).collect();
        changes.extend(opposite_ports);
        if changes.iter().any(|&(port, _)| model.table.is_frozen[port]) {
            return None;
        } else if max_changes < model.table.ports.len() {
            let mut costs = self.evaluator.costs.clone();
            changes.iter().for_each(|&(port, cost)| costs[port] = cost);
            let mut others = model.changes(&costs);
            let excess = others.len().saturating_sub(max_changes);
            others.retain(|port| changes.iter().all(|change| change.0 != *port));
            for _ in 0..excess {
                let at = (!others.is_empty()).then(|| self.random.random_range(0..others.len()))?;
                changes.extend(restoring(self.evaluator.model, others.swap_remove(at)));
            }
        }
        Some(changes)
    }

    /// Section 4.4: moves a tenth of the costs by up to two.
    fn shake(&mut self, max_changes: usize) {
        for _ in 0..self.evaluator.costs.len().div_ceil(10) {
            let port = self.random.random_range(0..self.evaluator.costs.len());
            let cost = self.evaluator.costs[port]
                .saturating_add_signed(self.random.random_range(-2..=2))
                .clamp(1, MAX_COST);
            if let Some(changes) = self.complete(smallvec::smallvec![(port, cost)], max_changes) {
                self.evaluator.attempt(&changes);
                self.evaluator.commit();
            }
        }
    }

    fn note(&mut self) {
        let value = self.evaluator.value();
        if value < self.best.value {
            self.best.value = value;
            self.best.costs.clone_from(&self.evaluator.costs);
        }
    }

    fn anneal(&mut self, phase: Phase, budget: &dyn SearchBudget) {
        let hash_of =
            |costs: &[Cost]| costs.iter().enumerate().fold(0, |all, (port, &cost)| all ^ hash(port, cost));
        let (mut proposer, mut visited) = (Proposer::default(), vec![0_u64; VISITED]);
        let (mut energy, mut own_hash) = (self.evaluator.energy(), hash_of(&self.evaluator.costs));
        let (mut temperature, mut stuck, mut stale) = (0.0, 0, usize::MAX);
        let period = if self.evaluator.is_simulating { 1 } else { 16 };
        for proposal in 0_u64.. {
            if proposal % period == 0 {
                let (by_count, by_time) = (
                    proposal as f64 / phase.proposals,
                    (budget.spent() - phase.span.0) / (phase.span.1 - phase.span.0),
                );
                let progress = by_count.max(by_time);
                if progress >= 1.0 {
                    return;
                }
                temperature =
                    phase.temperatures.0 * (phase.temperatures.1 / phase.temperatures.0).powf(progress);
            }
            self.proposals += 1;
            if phase.presses && proposal % PRESS_PERIOD == 0 {
                self.evaluator.press();
                (energy, stale) = (self.evaluator.energy(), usize::MAX);
            }
            if stale > 8 {
                proposer.refresh(&self.evaluator);
                stale = 0;
            }
            let changes = proposer
                .propose(&self.evaluator, &mut self.random)
                .and_then(|changes| self.complete(changes, phase.max_changes));
            let Some(changes) = changes else { continue };
            let next_hash = changes.iter().fold(own_hash, |all, &(port, cost)| {
                all ^ hash(port, self.evaluator.costs[port]) ^ hash(port, cost)
            });
            if std::mem::replace(&mut visited[next_hash as usize % VISITED], next_hash) == next_hash {
                stuck += 1;
                if stuck > STUCK {
                    self.shake(phase.max_changes);
                    (energy, own_hash, stuck, stale) =
                        (self.evaluator.energy(), hash_of(&self.evaluator.costs), 0, usize::MAX);
                }
                continue;
            }
            (self.moves, stuck) = (self.moves + 1, 0);
            self.evaluator.attempt(&changes);
            let is_idle = !self.evaluator.has_moved_traffic();
            if is_idle && self.random.random_bool(DRIFT) {
                self.evaluator.commit();
                own_hash = next_hash;
            } else if !is_idle
                && self.evaluator.energy() < energy - temperature * self.random.random::<f64>().ln()
            {
                self.evaluator.commit();
                (energy, own_hash, stale) = (self.evaluator.energy(), next_hash, stale + 1);
                self.note();
            } else {
                self.evaluator.roll_back();
            }
        }
    }
}

pub struct Search<'a, 'm> {
    pub evaluator: Evaluator<'m>,
    pub options: &'a Options,
    pub failures: &'a [Failure],
    pub budget: &'a dyn SearchBudget,
    pub moves: u64,
    /// The part of the time that those took.
    pub annealed: f64,
    /// The moves, and those that were not allowed or had been tried before.
    pub proposals: u64,
}

impl Search<'_, '_> {
    /// This search is meant to use all its time, so running out of it is no news. It was cut short if it was
    /// interrupted, or had too few tries for its result to mean anything. Finding nothing takes more to believe.
    pub fn is_cut_short(&self, has_found: bool) -> bool {
        let per_port = if has_found || self.evaluator.is_simulating { FAIR_TRIAL } else { THOROUGH_TRIAL };
        self.budget.spent().is_infinite() || self.proposals < per_port * self.evaluator.costs.len() as u64
    }

    /// Compares the moves with computing everything anew, for the benchmark.
    pub fn log_speed(&self) {
        let mut engine =
            super::engine::Engine::new(self.evaluator.model, 0, None, false, &self.evaluator.costs);
        engine.destinations.iter_mut().for_each(|destination| destination.order.clear());
        let (began, seconds) = (self.budget.spent(), self.budget.seconds());
        engine.reset(&self.evaluator.costs);
        let (moves, full) =
            (self.moves as f64 / (self.annealed * seconds), 1.0 / ((self.budget.spent() - began) * seconds));
        tracing::debug!("{moves:.0} moves a second, against {full:.1} recomputations a second");
    }

    /// The evaluator's costs with their value under every failure. The worst of those become critical.
    pub fn assess(&mut self) -> Solution {
        let (objective, costs) = (self.options.objective, self.evaluator.costs.clone());
        if !self.failures.is_empty() {
            let scores: Vec<Score> = self.evaluator.scan(self.failures);
            let mut ranked: Vec<usize> =
                (0..scores.len()).filter(|&at| objective.of(scores[at]) > 0.0).collect();
            ranked.sort_by(|&a, &b| objective.of(scores[b]).total_cmp(&objective.of(scores[a])));
            let mut critical: Vec<Failure> =
                ranked.iter().take(CRITICAL / 2).map(|&at| self.failures[at]).collect();
            // Those that were critical before would be again as soon as they were let go.
            let earlier: Vec<Failure> = self
                .evaluator
                .critical
                .iter()
                .copied()
                .filter(|failure| !critical.contains(failure))
                .collect();
            critical.extend(earlier.into_iter().take(CRITICAL));
            self.evaluator.set_critical(critical);
        }
        Solution { costs, value: self.evaluator.value() }
    }

    /// Anneals from the evaluator's costs, over this part of the time.
    fn anneal(&mut self, span: (f64, f64), heat: f64, max_changes: usize) -> Solution {
        let ports = self.evaluator.costs.len() as f64;
        let rounds: u32 = if self.failures.is_empty() { 4 } else { 10 };
        let (hottest, coldest) = match self.options.objective {
            Objective::Phi => (0.1 / ports, 0.003 / ports),
            // The busiest link has deep local minima, and a small network has the time to climb out of them.
            Objective::MaxUtil => {
                let hottest =
                    (8.0 * (100.0 / ports).powi(4) * self.budget.seconds().max(1.0)).clamp(0.2, 8.0);
                (hottest / ports, (hottest / 300.0).max(0.003) / ports)
            }
        };
        let is_small = self.evaluator.costs.len() < SMALL;
        let presses = self.options.objective == Objective::MaxUtil
            && !is_small
            && max_changes >= self.evaluator.costs.len()
            && !self.evaluator.is_simulating;
        let sharpest = if presses { SHARPEST_UNDER_PRESSURE } else { SHARPEST };
        let least_sharpness = if is_small { 4 } else { 3 };
        let temperature = |round: u32| {
            (heat * hottest * (coldest / hottest).powf(f64::from(round) / f64::from(rounds))).min(0.1)
        };
        let effort = if self.evaluator.is_simulating { 20.0 * ports } else { 80.0 * ports.max(30.0).powi(2) }
            * self.budget.seconds()
            * (span.1 - span.0);
        let time = |round: u32| span.0 + (span.1 - span.0) * f64::from(round) / f64::from(rounds);
        let mut best = self.assess();
        for round in (0..rounds).take_while(|_| self.budget.spent() < span.1) {
            let phase = Phase {
                span: (time(round), time(round + 1)),
                proposals: effort / f64::from(rounds),
                temperatures: (temperature(round), temperature(round + 1)),
                max_changes,
                presses,
            };
            self.evaluator.set_sharpness((least_sharpness + 4 * round / rounds).min(sharpest));
            let start = Solution { costs: self.evaluator.costs.clone(), value: self.evaluator.value() };
            let walk = |thread: usize| {
                let mut random = ChaCha8Rng::seed_from_u64(self.options.seed);
                random.set_stream(self.moves << 16 | thread as u64);
                let mut annealer = Annealer {
                    evaluator: self.evaluator.clone(),
                    random,
                    best: start.clone(),
                    moves: 0,
                    proposals: 0,
                };
                annealer.anneal(phase, self.budget);
                annealer
            };
            let began = self.budget.spent();
            let annealers: Vec<Annealer<'_>> = (0..self.options.threads).into_par_iter().map(walk).collect();
            self.annealed += self.budget.spent() - began;
            self.moves += annealers.iter().map(|annealer| annealer.moves).sum::<u64>();
            self.proposals += annealers.iter().map(|annealer| annealer.proposals).sum::<u64>();
            let found = annealers
                .iter()
                .map(|annealer| &annealer.best)
                .min_by(|a, b| a.value.total_cmp(&b.value))
                .cloned()
                .unwrap_or(start);
            // Each thread has its own pressure, so their energies cannot be compared.
            let rank = |annealer: &Annealer<'_>| {
                if presses { annealer.best.value } else { annealer.evaluator.energy() }
            };
            if let Some(annealer) = annealers.into_iter().min_by(|a, b| rank(a).total_cmp(&rank(b))) {
                self.evaluator = annealer.evaluator;
            }
            let found = if self.failures.is_empty() {
                found
            } else {
                self.evaluator.reset(&found.costs);
                self.assess()
            };
            if found.value < best.value {
                best = found;
            }
        }
        if presses {
            self.evaluator.release();
            self.evaluator.set_sharpness(SHARPEST);
        }
        best
    }

    /// Takes back every change that the objective can do without, for as long as there is time.
    fn prune(&mut self, found: Solution, until: f64) -> Solution {
        self.evaluator.reset(&found.costs);
        let (mut value, mut is_settled) = (self.assess().value, false);
        while !is_settled {
            is_settled = true;
            for port in self
                .evaluator
                .model
                .changes(&self.evaluator.costs)
                .into_iter()
                .take_while(|_| self.budget.spent() < until)
            {
                self.evaluator.attempt(&restoring(self.evaluator.model, port));
                let trial = self.evaluator.value();
                if trial > value * (1.0 + 1e-12) {
                    self.evaluator.roll_back();
                    continue;
                }
                let kept = restoring(self.evaluator.model, port)
                    .into_iter()
                    .map(|(port, _)| (port, found.costs[port]))
                    .collect::<Move>();
                self.evaluator.commit();
                // A failure that is not critical yet may have been the reason for the change.
                let worst =
                    self.evaluator.scan(self.failures).into_iter().fold(Score::default(), Score::worse);
                if !self.failures.is_empty()
                    && self.options.objective.with_failures(self.evaluator.intact(), worst)
                        > value * (1.0 + 1e-9)
                {
                    self.evaluator.attempt(&kept);
                    self.evaluator.commit();
                } else {
                    (value, is_settled) = (if self.failures.is_empty() { trial } else { value }, false);
                }
            }
        }
        self.assess()
    }

    /// Goes on from the evaluator's costs over this part of the time, and returns nothing worse than them.
    pub fn run(&mut self, (start, end): (f64, f64)) -> Solution {
        let (model, at) = (self.evaluator.model, |part: f64| start + (end - start) * part);
        let max_changes = self.options.change_limit();
        let may_start_over = max_changes >= model.table.ports.len()
            && !model.table.is_frozen.contains(&true)
            && !self.evaluator.is_simulating;
        let last = 0.95;
        let found = if may_start_over {
            let modest = self.anneal((at(0.0), at(0.05)), 0.1, max_changes);
            let priced = pricing::converge(&mut self.evaluator, self.budget, at(0.35));
            self.evaluator.reset(&priced);
            // A small network is done pricing early, and must not depend on the clock.
            let from = if model.table.ports.len() > 100 { self.budget.spent().max(start) } else { at(0.1) };
            let thorough = self.anneal((from, at(last)), 1.0, max_changes);
            if thorough.value < modest.value * WORTH_CHANGING_ALL { thorough } else { modest }
        } else {
            self.anneal(
                (at(0.0), at(last)),
                if max_changes < model.table.ports.len() { 10.0 } else { 1.0 },
                max_changes,
            )
        };
        let found = self.prune(found, at(1.0));
        self.economise(found, (at(last), at(1.0)))
    }

    /// Changes can each be needed beside the others, and fewer different ones still do as well.
    fn economise(&mut self, mut found: Solution, span: (f64, f64)) -> Solution {
        let model = self.evaluator.model;
        while let count @ 2..=FEW = model.changes(&found.costs).len() {
            self.evaluator.reset(&model.table.today);
            let fewer = self.anneal(span, 10.0, count - 1);
            if fewer.value > found.value * (1.0 + 1e-12) {
                break;
            }
            found = self.prune(fewer, span.1);
        }
        self.evaluator.reset(&found.costs);
        found
    }
}
