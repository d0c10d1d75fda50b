//! The search for costs.
//!
//! 1. A short descent from today's costs finds what a few changes can do.
//! 2. If everything may change, `pricing` sets all costs at once from the loads, which on a large
//!    network does in a few evaluations what would take single moves minutes.
//! 3. Annealing goes on from there, on every thread; now and then all threads adopt the best.
//! 4. Changes that earn nothing are taken back.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::judge::{Judge, Move};
use super::moves::{MAX_COST, Proposer};
use super::score::{Objective, Score};
use super::{Options, Pace, pricing};
use crate::topology::{Cost, Failure};

/// Changing every cost must do this much better than changing a few.
const WORTH_UPHEAVAL: f64 = 0.995;
/// Up to this many changes, it is worth looking for a way with one less.
const FEW: usize = 8;
/// Failures that every move is judged against.
const CRITICAL: usize = 6;
/// The chance of keeping a move that shifts no traffic.
const DRIFT: f64 = 0.3;
/// Remembered solutions, as the paper's hash table has.
const VISITED: usize = 1 << 16;
/// After this many proposals in a row that were all tried before, the costs are shaken.
const STUCK: usize = 2000;

#[derive(Clone, Debug)]
pub struct Found {
    pub costs: Vec<Cost>,
    pub value: f64,
}

/// One stretch of annealing.
#[derive(Clone, Copy)]
struct Stretch {
    /// Its part of the time.
    span: (f64, f64),
    /// It ends sooner after this many proposals, which makes small searches repeatable.
    proposals: f64,
    temperatures: (f64, f64),
    max_changes: usize,
}

#[derive(Clone)]
struct Walker<'m> {
    judge: Judge<'m>,
    random: ChaCha8Rng,
    best: Found,
    moves: u64,
}

/// A solution's hash is the XOR of these, so that a move updates it in constant time (section 4.2).
fn hash(port: usize, cost: Cost) -> u64 {
    let mixed = ((port as u64) << 32 | u64::from(cost)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ mixed >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93).rotate_left(32)
}

/// The move that gives the port, and any twin of it, today's cost again.
pub fn restoring(judge: &Judge<'_>, port: usize) -> Move {
    [port].into_iter().chain(judge.model.twins[port]).map(|port| (port, judge.model.today[port])).collect()
}

impl Walker<'_> {
    /// Adds the twins, and takes other changes back to stay within the limit. `None` if it is not allowed.
    fn complete(&mut self, mut changes: Move, max_changes: usize) -> Option<Move> {
        let model = self.judge.model;
        let twins: Move =
            changes.iter().filter_map(|&(port, cost)| Some((model.twins[port]?, cost))).collect();
        changes.extend(twins);
        if changes.iter().any(|&(port, _)| model.is_frozen[port]) {
            return None;
        } else if max_changes < model.ports.len() {
            let mut costs = self.judge.costs.clone();
            changes.iter().for_each(|&(port, cost)| costs[port] = cost);
            let mut others = model.changes(&costs);
            let excess = others.len().saturating_sub(max_changes);
            others.retain(|port| changes.iter().all(|change| change.0 != *port));
            for _ in 0..excess {
                let at = (!others.is_empty()).then(|| self.random.random_range(0..others.len()))?;
                changes.extend(restoring(&self.judge, others.swap_remove(at)));
            }
        }
        Some(changes)
    }

    /// Section 4.4: moves a tenth of the costs by up to two.
    fn shake(&mut self, max_changes: usize) {
        for _ in 0..self.judge.costs.len().div_ceil(10) {
            let port = self.random.random_range(0..self.judge.costs.len());
            let cost = self.judge.costs[port]
                .saturating_add_signed(self.random.random_range(-2..=2))
                .clamp(1, MAX_COST);
            if let Some(changes) = self.complete(smallvec::smallvec![(port, cost)], max_changes) {
                self.judge.attempt(&changes);
                self.judge.commit();
            }
        }
    }

    fn note(&mut self) {
        let value = self.judge.value();
        if value < self.best.value {
            self.best.value = value;
            self.best.costs.clone_from(&self.judge.costs);
        }
    }

    fn anneal(&mut self, stretch: Stretch, pace: &dyn Pace) {
        let hash_of =
            |costs: &[Cost]| costs.iter().enumerate().fold(0, |all, (port, &cost)| all ^ hash(port, cost));
        let (mut proposer, mut visited) = (Proposer::default(), vec![0_u64; VISITED]);
        let (mut energy, mut own_hash) = (self.judge.energy(), hash_of(&self.judge.costs));
        let (mut temperature, mut stuck, mut stale) = (0.0, 0, usize::MAX);
        let period = if self.judge.is_simulating { 1 } else { 16 };
        for proposal in 0_u64.. {
            if proposal % period == 0 {
                let (by_count, by_time) = (
                    proposal as f64 / stretch.proposals,
                    (pace.spent() - stretch.span.0) / (stretch.span.1 - stretch.span.0),
                );
                let progress = by_count.max(by_time);
                if progress >= 1.0 {
                    return;
                }
                temperature =
                    stretch.temperatures.0 * (stretch.temperatures.1 / stretch.temperatures.0).powf(progress);
            }
            if stale > 8 {
                proposer.refresh(&self.judge);
                stale = 0;
            }
            let changes = proposer
                .propose(&self.judge, &mut self.random)
                .and_then(|changes| self.complete(changes, stretch.max_changes));
            let Some(changes) = changes else { continue };
            let next_hash = changes.iter().fold(own_hash, |all, &(port, cost)| {
                all ^ hash(port, self.judge.costs[port]) ^ hash(port, cost)
            });
            if std::mem::replace(&mut visited[next_hash as usize % VISITED], next_hash) == next_hash {
                stuck += 1;
                if stuck > STUCK {
                    self.shake(stretch.max_changes);
                    (energy, own_hash, stuck, stale) =
                        (self.judge.energy(), hash_of(&self.judge.costs), 0, usize::MAX);
                }
                continue;
            }
            (self.moves, stuck) = (self.moves + 1, 0);
            self.judge.attempt(&changes);
            let is_idle = !self.judge.has_moved_traffic();
            if is_idle && self.random.random_bool(DRIFT) {
                self.judge.commit();
                own_hash = next_hash;
            } else if !is_idle
                && self.judge.energy() < energy - temperature * self.random.random::<f64>().ln()
            {
                self.judge.commit();
                (energy, own_hash, stale) = (self.judge.energy(), next_hash, stale + 1);
                self.note();
            } else {
                self.judge.roll_back();
            }
        }
    }
}

pub struct Search<'a, 'm> {
    pub judge: Judge<'m>,
    pub options: &'a Options,
    pub failures: &'a [Failure],
    pub pace: &'a dyn Pace,
    pub moves: u64,
    /// The part of the time that those took.
    pub annealed: f64,
}

impl Search<'_, '_> {
    /// Compares the moves with computing everything anew, for the benchmark.
    pub fn log_speed(&self) {
        let mut engine = super::engine::Engine::new(self.judge.model, 0, None, false, &self.judge.costs);
        engine.destinations.iter_mut().for_each(|own| own.order.clear());
        let (began, seconds) = (self.pace.spent(), self.pace.seconds());
        engine.reset(&self.judge.costs);
        let (moves, full) =
            (self.moves as f64 / (self.annealed * seconds), 1.0 / ((self.pace.spent() - began) * seconds));
        tracing::debug!("{moves:.0} moves a second, against {full:.1} recomputations a second");
    }

    /// The judge's costs with their value under every failure. The worst of those become critical.
    pub fn assess(&mut self) -> Found {
        let (objective, costs) = (self.options.objective, self.judge.costs.clone());
        if !self.failures.is_empty() {
            let scores: Vec<Score> = self.judge.scan(self.failures);
            let mut ranked: Vec<usize> =
                (0..scores.len()).filter(|&at| objective.of(scores[at]) > 0.0).collect();
            ranked.sort_by(|&a, &b| objective.of(scores[b]).total_cmp(&objective.of(scores[a])));
            let mut critical: Vec<Failure> =
                ranked.iter().take(CRITICAL / 2).map(|&at| self.failures[at]).collect();
            // Those that were critical before would be again as soon as they were let go.
            let earlier: Vec<Failure> =
                self.judge.critical.iter().copied().filter(|failure| !critical.contains(failure)).collect();
            critical.extend(earlier.into_iter().take(CRITICAL));
            self.judge.set_critical(critical);
        }
        Found { costs, value: self.judge.value() }
    }

    /// Anneals from the judge's costs, over this part of the time.
    fn anneal(&mut self, span: (f64, f64), heat: f64, max_changes: usize) -> Found {
        let ports = self.judge.costs.len() as f64;
        let rounds: u32 = if self.failures.is_empty() { 4 } else { 10 };
        let (hottest, coldest) = match self.options.objective {
            Objective::Phi => (0.1 / ports, 0.003 / ports),
            // The busiest link has deep local minima, and a small network has the time to climb out of them.
            Objective::MaxUtil => {
                let hottest = (8.0 * (100.0 / ports).powi(4) * self.pace.seconds().max(1.0)).clamp(0.1, 8.0);
                (hottest / ports, (hottest / 300.0).max(0.003) / ports)
            }
        };
        let least_sharpness = if ports < 150.0 { 4 } else { 3 };
        let temperature = |round: u32| {
            (heat * hottest * (coldest / hottest).powf(f64::from(round) / f64::from(rounds))).min(0.1)
        };
        let effort = if self.judge.is_simulating { 20.0 * ports } else { 80.0 * ports.max(30.0).powi(2) }
            * self.pace.seconds()
            * (span.1 - span.0);
        let time = |round: u32| span.0 + (span.1 - span.0) * f64::from(round) / f64::from(rounds);
        let mut best = self.assess();
        for round in (0..rounds).take_while(|_| self.pace.spent() < span.1) {
            let stretch = Stretch {
                span: (time(round), time(round + 1)),
                proposals: effort / f64::from(rounds),
                temperatures: (temperature(round), temperature(round + 1)),
                max_changes,
            };
            self.judge.set_sharpness((least_sharpness + 4 * round / rounds).min(6));
            let start = Found { costs: self.judge.costs.clone(), value: self.judge.value() };
            let walk = |thread: usize| {
                let mut random = ChaCha8Rng::seed_from_u64(self.options.seed);
                random.set_stream(self.moves << 16 | thread as u64);
                let mut walker = Walker { judge: self.judge.clone(), random, best: start.clone(), moves: 0 };
                walker.anneal(stretch, self.pace);
                walker
            };
            let began = self.pace.spent();
            let walkers: Vec<Walker<'_>> = (0..self.options.threads).into_par_iter().map(walk).collect();
            self.annealed += self.pace.spent() - began;
            self.moves += walkers.iter().map(|walker| walker.moves).sum::<u64>();
            let found = walkers
                .iter()
                .map(|walker| &walker.best)
                .min_by(|a, b| a.value.total_cmp(&b.value))
                .cloned()
                .unwrap_or(start);
            if let Some(walker) =
                walkers.into_iter().min_by(|a, b| a.judge.energy().total_cmp(&b.judge.energy()))
            {
                self.judge = walker.judge;
            }
            let found = if self.failures.is_empty() {
                found
            } else {
                self.judge.reset(&found.costs);
                self.assess()
            };
            if found.value < best.value {
                best = found;
            }
        }
        best
    }

    /// Takes back every change that the objective can do without, for as long as there is time.
    fn prune(&mut self, found: Found, until: f64) -> Found {
        self.judge.reset(&found.costs);
        let (mut value, mut is_settled) = (self.assess().value, false);
        while !is_settled {
            is_settled = true;
            for port in self
                .judge
                .model
                .changes(&self.judge.costs)
                .into_iter()
                .take_while(|_| self.pace.spent() < until)
            {
                self.judge.attempt(&restoring(&self.judge, port));
                let trial = self.judge.value();
                if trial > value * (1.0 + 1e-12) {
                    self.judge.roll_back();
                    continue;
                }
                let kept = restoring(&self.judge, port)
                    .into_iter()
                    .map(|(port, _)| (port, found.costs[port]))
                    .collect::<Move>();
                self.judge.commit();
                // A failure that is not critical yet may have been the reason for the change.
                let worst = self.judge.scan(self.failures).into_iter().fold(Score::default(), Score::worse);
                if !self.failures.is_empty()
                    && self.options.objective.with_failures(self.judge.intact(), worst) > value * (1.0 + 1e-9)
                {
                    self.judge.attempt(&kept);
                    self.judge.commit();
                } else {
                    (value, is_settled) = (if self.failures.is_empty() { trial } else { value }, false);
                }
            }
        }
        self.assess()
    }

    /// Goes on from the judge's costs over this part of the time, and returns nothing worse than them.
    pub fn run(&mut self, (start, end): (f64, f64)) -> Found {
        let (model, at) = (self.judge.model, |part: f64| start + (end - start) * part);
        let max_changes = self.options.max_changes.unwrap_or(usize::MAX);
        let may_start_over =
            max_changes >= model.ports.len() && !model.is_frozen.contains(&true) && !self.judge.is_simulating;
        let last = 0.95;
        let found = if may_start_over {
            let modest = self.anneal((at(0.0), at(0.05)), 0.1, max_changes);
            let priced = pricing::settle(&mut self.judge, self.pace, at(0.35));
            self.judge.reset(&priced);
            // A small network is done pricing early, and must not depend on the clock.
            let from = if model.ports.len() > 100 { self.pace.spent().max(start) } else { at(0.1) };
            let thorough = self.anneal((from, at(last)), 1.0, max_changes);
            if thorough.value < modest.value * WORTH_UPHEAVAL { thorough } else { modest }
        } else {
            self.anneal(
                (at(0.0), at(last)),
                if max_changes < model.ports.len() { 10.0 } else { 1.0 },
                max_changes,
            )
        };
        let found = self.prune(found, at(1.0));
        self.economise(found, (at(last), at(1.0)))
    }

    /// Changes can each be needed beside the others, and fewer different ones still do as well.
    fn economise(&mut self, mut found: Found, span: (f64, f64)) -> Found {
        let model = self.judge.model;
        while let count @ 2..=FEW = model.changes(&found.costs).len() {
            self.judge.reset(&model.today);
            let fewer = self.anneal(span, 10.0, count - 1);
            if fewer.value > found.value * (1.0 + 1e-12) {
                break;
            }
            found = self.prune(fewer, span.1);
        }
        self.judge.reset(&found.costs);
        found
    }
}
