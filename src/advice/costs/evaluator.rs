//! The objective for one set of costs that changes move by move, over all matrices and failures.

use smallvec::SmallVec;

use super::engine::Engine;
use super::model::Model;
use super::score::{self, Objective, Score};
use super::simulator;
use crate::topology::{Cost, Failure};

/// Ports with their new costs.
pub type Move = SmallVec<[(usize, Cost); 4]>;
/// Makes a link the last resort, which for a link that is no bridge is as good as failing it.
const DOWN: Cost = 1 << 28;
/// The links within this part of the busiest one's load are pressed. The busiest then looks fuller by the second
/// part, and the third of all earlier pressure is forgotten.
const PRESSED_BAND: f64 = 0.03;
const PRESSURE: f64 = 0.03;
const RELAXATION: f64 = 0.01;

/// One matrix under one failure or none, with each port's part in the energy.
#[derive(Clone)]
struct Scenario<'m> {
    engine: Engine<'m>,
    terms: Vec<f64>,
    sum: f64,
}

#[derive(Clone)]
pub struct Evaluator<'m> {
    pub model: &'m Model,
    pub objective: Objective,
    pub costs: Vec<Cost>,
    /// The matrices in the intact network, and then the same under each critical failure.
    scenarios: Vec<Scenario<'m>>,
    /// The failures that are evaluated with every move.
    pub critical: Vec<Failure>,
    /// The engines miss something of real OSPF here, so they only suggest moves and the simulator evaluates them.
    pub is_simulating: bool,
    /// The busiest link alone says nothing about most moves, so the search minimises a norm of all
    /// utilisations, with the exponent 2 to this power.
    sharpness: u32,
    /// Utilisations are divided by this, so that their powers stay in range.
    scale: f64,
    /// By port: its capacity as the energy sees it. That is the real one, but for [`Self::press`].
    capacities: Vec<f64>,
    undo: Move,
    simulated: Option<f64>,
    trial: Option<f64>,
}

impl<'m> Evaluator<'m> {
    pub fn new(model: &'m Model, objective: Objective) -> Self {
        let mut evaluator = Self {
            model,
            objective,
            costs: model.table.today.clone(),
            scenarios: Vec::new(),
            critical: Vec::new(),
            is_simulating: false,
            sharpness: 4,
            scale: 1.0,
            capacities: model.capacities.clone(),
            undo: Move::new(),
            simulated: None,
            trial: None,
        };
        evaluator.add_scenarios(None);
        evaluator.scale = evaluator.intact().max_utilisation.max(f64::MIN_POSITIVE);
        evaluator.rescore();
        evaluator
    }

    fn add_scenarios(&mut self, failure: Option<Failure>) {
        let engines = (0..self.model.matrices.len())
            .map(|matrix| Engine::new(self.model, matrix, failure, false, &self.costs));
        self.scenarios.extend(engines.map(|engine| Scenario { engine, terms: Vec::new(), sum: 0.0 }));
    }

    pub fn set_critical(&mut self, failures: Vec<Failure>) {
        self.scenarios.truncate(self.model.matrices.len());
        failures.iter().for_each(|&failure| self.add_scenarios(Some(failure)));
        self.critical = failures;
        self.rescore();
    }

    pub fn set_sharpness(&mut self, sharpness: u32) {
        self.sharpness = sharpness;
        self.rescore();
    }

    /// Makes the links that stay among the busiest look ever fuller to the energy, until a move that relieves them is
    /// worth its harm elsewhere (guided local search). It is for the busiest link alone, whose value it leaves as it is.
    pub fn press(&mut self) {
        let (real, mut utilisations) = (&self.model.capacities, vec![0.0_f64; self.capacities.len()]);
        for scenario in &self.scenarios {
            let now = scenario.engine.traffic().zip(real).map(|(load, capacity)| load / capacity);
            utilisations.iter_mut().zip(now).for_each(|(most, now)| *most = most.max(now));
        }
        let peak = utilisations.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        for ((seeming, real), utilisation) in self.capacities.iter_mut().zip(real).zip(utilisations) {
            let nearness = (1.0 - (1.0 - utilisation / peak) / PRESSED_BAND).max(0.0);
            let pressure = (real / *seeming - 1.0) * (1.0 - RELAXATION) + PRESSURE * nearness;
            *seeming = real / (1.0 + pressure);
        }
        self.rescore();
    }

    /// Ends all pressure.
    pub fn release(&mut self) {
        self.capacities.copy_from_slice(&self.model.capacities);
        self.rescore();
    }

    pub fn reset(&mut self, costs: &[Cost]) {
        self.costs.copy_from_slice(costs);
        self.scenarios.iter_mut().for_each(|scenario| scenario.engine.reset(costs));
        self.rescore();
    }

    fn term(&self) -> impl Fn(f64, f64) -> f64 + use<> {
        let (objective, sharpness, scale) = (self.objective, self.sharpness, self.scale);
        move |load: f64, capacity: f64| match objective {
            Objective::Phi => capacity * score::phi(load / capacity),
            // The floor keeps the powers of idle links away from the slow subnormal numbers.
            Objective::MaxUtil => {
                (0..sharpness).fold((load / capacity / scale).clamp(0.01, 100.0), |power, _| power * power)
            }
        }
    }

    fn rescore(&mut self) {
        let (term, capacities) = (self.term(), &self.capacities);
        for scenario in &mut self.scenarios {
            scenario.terms = scenario
                .engine
                .traffic()
                .zip(capacities)
                .map(|(load, &capacity)| term(load, capacity))
                .collect();
            scenario.sum = scenario.terms.iter().sum();
        }
        self.simulated = self.is_simulating.then(|| self.simulate());
    }

    pub fn engines(&self) -> impl Iterator<Item = (&Engine<'m>, &[f64])> {
        self.scenarios.iter().map(|scenario| (&scenario.engine, scenario.terms.as_slice()))
    }

    fn score_of(&self, scenarios: &[Scenario<'m>]) -> Score {
        scenarios
            .iter()
            .map(|scenario| Score::of(scenario.engine.traffic(), &self.model.capacities))
            .fold(Score::default(), Score::beside)
    }

    /// By the engines, with any move that is on trial.
    pub fn intact(&self) -> Score {
        self.score_of(&self.scenarios[..self.model.matrices.len()])
    }

    fn simulate(&self) -> f64 {
        let worst =
            self.critical.iter().map(|&failure| simulator::score(self.model, &self.costs, Some(failure)));
        self.objective.with_failures(
            simulator::score(self.model, &self.costs, None),
            worst.fold(Score::default(), Score::worse),
        )
    }

    /// The objective itself, with any move that is on trial.
    pub fn value(&self) -> f64 {
        if let Some(value) = self.trial.or(self.simulated) {
            return value;
        } else if self.objective == Objective::Phi {
            return self.combine(|scenario| self.sum_on_trial(scenario));
        }
        let busiest = |scenario: &Scenario<'m>| {
            scenario.engine.traffic().zip(&self.model.capacities).fold(0.0, |most: f64, (load, capacity)| {
                if load > most * capacity { load / capacity } else { most }
            })
        };
        self.scenarios.iter().map(busiest).fold(0.0, f64::max)
    }

    fn sum_on_trial(&self, scenario: &Scenario<'m>) -> f64 {
        let (term, engine) = (self.term(), &scenario.engine);
        let change = |&port: &u32| {
            term(engine.loads[port as usize] as f64 * engine.unit, self.capacities[port as usize])
                - scenario.terms[port as usize]
        };
        (scenario.sum + engine.touched.iter().map(change).sum::<f64>()).max(scenario.sum * 1e-12)
    }

    fn combine(&self, sum: impl Fn(&Scenario<'m>) -> f64) -> f64 {
        let mut states = self
            .scenarios
            .chunks(self.model.matrices.len())
            .map(|matrices| matrices.iter().map(&sum).sum::<f64>());
        let intact = states.next().unwrap_or(0.0);
        intact + if self.objective == Objective::Phi { states.fold(0.0, f64::max) } else { states.sum() }
    }

    /// What the search minimises. It is a logarithm, so that a difference is a relative change.
    pub fn energy(&self) -> f64 {
        match (self.trial.or(self.simulated), self.objective) {
            (Some(value), _) => value.ln(),
            (None, Objective::Phi) => self.value().ln(),
            (None, Objective::MaxUtil) => {
                self.combine(|scenario| self.sum_on_trial(scenario)).ln() / f64::from(1 << self.sharpness)
            }
        }
    }

    /// Puts a move on trial, until [`Self::commit`] or [`Self::roll_back`].
    pub fn attempt(&mut self, changes: &[(usize, Cost)]) {
        for &(port, cost) in changes {
            self.undo.push((port, std::mem::replace(&mut self.costs[port], cost)));
            self.scenarios.iter_mut().for_each(|scenario| scenario.engine.set(port, cost));
        }
        self.trial = self.is_simulating.then(|| self.simulate());
    }

    /// The move that leads to these costs.
    pub fn move_to(&self, costs: &[Cost]) -> Move {
        costs.iter().copied().enumerate().filter(|&(port, cost)| cost != self.costs[port]).collect()
    }

    pub fn work_on_trial(&self) -> usize {
        self.engines().map(|(engine, _)| engine.work_on_trial()).sum()
    }

    /// The work of evaluating all scenarios anew, in the unit of [`Self::work_on_trial`].
    pub fn size(&self) -> usize {
        self.engines()
            .map(|(engine, _)| engine.destinations.len() * self.model.arcs.len())
            .sum::<usize>()
            .max(1)
    }

    /// Whether the engines' loads for these costs are those of real OSPF.
    pub fn is_faithful(&self) -> bool {
        let (model, topology) = (self.model, &self.model.table.topology);
        let mut prefixes = model.matrices.iter().flat_map(|matrix| matrix.keys());
        let is_flat =
            topology.areas.len() == 1 && prefixes.all(|&prefix| model.sink(prefix).routers.len() == 1);
        let has_lans = topology.links().any(|(.., link)| link.ends.len() > 2);
        let agrees = |((engine, _), carried): ((&Engine<'m>, _), simulator::Loads)| {
            let tolerance = 1e-11 * engine.traffic().sum::<f64>();
            engine.traffic().zip(carried.loads).all(|(a, b)| (a - b).abs() <= tolerance)
        };
        is_flat && !has_lans && !self.model.has_limits_on_paths()
            || self.engines().zip(simulator::carry(model, &self.costs, &topology.ranges, None)).all(agrees)
    }

    /// Whether the move on trial has shifted any traffic.
    pub fn has_moved_traffic(&self) -> bool {
        self.is_simulating || self.scenarios.iter().any(|scenario| !scenario.engine.touched.is_empty())
    }

    pub fn commit(&mut self) {
        let (term, capacities) = (self.term(), &self.capacities);
        for Scenario { engine, terms, sum } in &mut self.scenarios {
            if !engine.touched.is_empty() {
                for port in engine.touched.iter().map(|&port| port as usize) {
                    terms[port] = term(engine.loads[port] as f64 * engine.unit, capacities[port]);
                }
                *sum = terms.iter().sum();
            }
            engine.commit();
        }
        self.undo.clear();
        self.simulated = self.trial.take();
    }

    pub fn roll_back(&mut self) {
        self.scenarios.iter_mut().for_each(|scenario| scenario.engine.roll_back());
        self.undo.drain(..).rev().for_each(|(port, cost)| self.costs[port] = cost);
        self.trial = None;
    }

    /// The score under each failure. A link whose loss cuts some traffic off scores nothing: no cost can help there.
    pub fn scan(&mut self, failures: &[Failure]) -> Vec<Score> {
        if self.is_simulating {
            return simulator::scores(self.model, &self.costs, failures);
        }
        let (model, matrices) = (self.model, self.model.matrices.len());
        let score = |&failure: &Failure| {
            if matches!(failure, Failure::Router(_)) {
                let engines =
                    (0..matrices).map(|matrix| Engine::new(model, matrix, Some(failure), false, &self.costs));
                return engines
                    .map(|engine| Score::of(engine.traffic(), &model.capacities))
                    .fold(Score::default(), Score::beside);
            }
            let outage = model.table.topology.outage(failure);
            let arcs: Vec<usize> = (0..model.arcs.len()).filter(|&arc| model.is_cut(arc, &outage)).collect();
            let intact = &mut self.scenarios[..matrices];
            intact.iter_mut().for_each(|scenario| scenario.engine.set_arcs(arcs.iter().copied(), DOWN));
            let is_bridge =
                intact.iter().any(|scenario| arcs.iter().any(|&arc| scenario.engine.carries(arc)));
            let score = if is_bridge { Score::default() } else { self.intact() };
            self.scenarios[..matrices].iter_mut().for_each(|scenario| scenario.engine.roll_back());
            score
        };
        failures.iter().map(score).collect()
    }
}
