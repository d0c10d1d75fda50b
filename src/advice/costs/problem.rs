//! One network with its traffic: from there to a search, and from the costs that it finds to a plan.

use rayon::prelude::*;

use super::congestion::ROUNDING;
use super::details::{Details, Ending, Found, LinkAdvice, Measures, Point};
use super::evaluator::Evaluator;
use super::model::Model;
use super::options::{Options, SearchBudget};
use super::score::{PHI_WHEN_FULL, Score};
use super::search::Search;
use super::series::Unsearched;
use super::{bound, drains, hops, loads, messages, moves, order, practical, robust, rules, simulator};
use crate::advice::alternates::{self, Effort};
use crate::advice::plan::{Gain, Plan, PlanKind, Unit};
use crate::advice::step::CostChange;
use crate::advice::{Finding, completeness, drained, loop_free};
use crate::input::InputError;
use crate::topology::{Cost, Failure, Range, Topology};

/// The numbers of changes at which the optimal plan's curve has a point.
const CURVE_STAGES: [usize; 8] = [1, 2, 3, 5, 10, 30, 100, 300];

/// What it takes, for each arc and destination, to set the engines up and to copy them for the first round. It is
/// fixed, so that whether a search is begun does not depend on the machine's load.
const SET_UP_SECONDS: f64 = 50e-9;
/// A smaller model is set up in no time, and always gets its try.
const LARGE: usize = 1_000_000;

/// A model with its traffic scaled, and what its scores are measured against.
pub struct CostProblem<'a> {
    pub(super) model: Model,
    /// What the search works on while something is drained.
    undrained: Option<Model>,
    drained: Option<Finding>,
    unsearched: Unsearched,
    options: &'a Options,
    failures: Vec<Failure>,
    /// Ψ: the Φ of shortest paths by hop count, if every link were exactly full.
    psi: f64,
}

impl<'a> CostProblem<'a> {
    pub fn new(topology: &Topology, options: &'a Options) -> Result<Self, InputError> {
        let mut model = loads::scaled_model(topology, options)?;
        let unsearched = Unsearched::split_off(&mut model);
        let psi = PHI_WHEN_FULL * hops::total_load(&model);
        Ok(Self {
            failures: options.survive.failures(topology),
            undrained: drains::undrained(&model),
            drained: drained::finding(topology),
            model,
            unsearched,
            options,
            psi,
        })
    }

    fn measures(&self, score: Score) -> Measures {
        Measures {
            phi_star: if self.psi > 0.0 { score.phi / self.psi } else { 0.0 },
            max_utilisation: score.max_utilisation,
            worst_failure: None,
        }
    }

    /// Φ* is that of the matrices that were searched, and the busiest link that of all.
    fn measures_of(&self, costs: &[Cost], ranges: &[Range]) -> Measures {
        let mut score = simulator::score_of(&self.model, &simulator::carry(&self.model, costs, ranges, None));
        let peaks = self.unsearched.peaks(&self.model, costs, ranges);
        score.max_utilisation = peaks.into_iter().fold(score.max_utilisation, f64::max);
        self.measures(score)
    }

    /// Falls back on smaller plans while the busiest link rises at a time that the search did not see.
    fn hold_at_all_times(&self, found: &mut Found) {
        let table = &self.model.table;
        let busiest = |costs: &[Cost]| self.measures_of(costs, &table.topology.ranges).max_utilisation;
        let limit = busiest(&table.today) * (1.0 + ROUNDING);
        while busiest(&found.costs) > limit {
            found.costs = found.smaller_plans.pop().unwrap_or_else(|| table.today.clone());
            if found.ending != Ending::CutShort {
                found.ending = Ending::NoMoreGain;
            }
        }
    }

    /// What the advised costs give together with these ranges.
    pub fn with_ranges(&self, details: &Details, ranges: &[Range]) -> Measures {
        let costs: Vec<Cost> = details.links.iter().map(|link| link.after).collect();
        self.measures_of(&costs, ranges)
    }

    /// `previous` is earlier advice, which stays unless new costs beat it by the least gain.
    fn search_optimal(
        &self,
        evaluator: Evaluator<'a>,
        budget: &'a dyn SearchBudget,
        previous: Option<Vec<Cost>>,
    ) -> (Found, Evaluator<'a>) {
        let model = evaluator.model;
        let mut search = Search {
            evaluator,
            options: self.options,
            failures: &self.failures,
            budget,
            moves: 0,
            annealed: 0.0,
            proposals: 0,
        };
        let may_differ = model.table.topology.areas.len() > 1 || !search.evaluator.is_faithful();
        let mut found = search.run((budget.spent(), if may_differ { 0.6 } else { 1.0 }));
        let agrees_at_end = search.evaluator.is_faithful();
        search.evaluator.reset(&model.table.today);
        search.evaluator.is_simulating =
            !agrees_at_end || !search.evaluator.is_faithful() || may_differ && !self.failures.is_empty();
        let mut value_of = |costs: &[Cost]| {
            search.evaluator.reset(costs);
            search.assess()
        };
        let (today, previous) = (value_of(&model.table.today), previous.map(|costs| value_of(&costs)));
        if search.evaluator.is_simulating {
            search.evaluator.reset(&found.costs);
            if search.assess().value > today.value {
                search.evaluator.reset(&model.table.today);
            }
            search.proposals = 0;
            found = search.run((budget.spent().min(0.9), 1.0));
        }
        if tracing::enabled!(tracing::Level::DEBUG) {
            search.log_speed();
        }
        let margin = 1.0 - self.options.min_gain.max(ROUNDING);
        let kept = previous.filter(|previous| {
            previous.value < today.value * margin && found.value >= previous.value * margin
        });
        let is_better = found.value < today.value * (1.0 - ROUNDING);
        let chosen = kept.or(Some(found).filter(|found| found.value < today.value * margin));
        let ending = match &chosen {
            _ if search.is_cut_short(is_better) => Ending::CutShort,
            None if is_better => Ending::BelowMinGain,
            Some(chosen) if model.changes(&chosen.costs).len() == self.options.change_limit() => {
                Ending::AtLimit
            }
            _ => Ending::NoMoreGain,
        };
        (Found { costs: chosen.unwrap_or(today).costs, smaller_plans: Vec::new(), ending }, search.evaluator)
    }

    pub fn advise(&'a self, budget: &'a dyn SearchBudget, previous: Option<&Details>) -> Plan<Details> {
        let (model, options) = (&self.model, self.options);
        let is_current = |advice: &&Details| {
            advice.links.iter().map(|link| (link.port, link.before)).eq(model
                .table
                .ports
                .iter()
                .copied()
                .zip(model.table.today.iter().copied()))
        };
        let usual = self.undrained.as_ref().unwrap_or(model);
        let previous: Option<Vec<Cost>> = previous.filter(is_current).map(|advice| {
            drains::carry_over(&advice.links.iter().map(|link| link.after).collect::<Vec<_>>(), model, usual)
        });
        let unchanged =
            |ending| Found { costs: usual.table.today.clone(), smaller_plans: Vec::new(), ending };
        if let Some(seconds) = self.set_up_beyond(budget) {
            let found = Found { costs: model.table.today.clone(), ..unchanged(Ending::CutShort) };
            let mut plan = self.report(None, found);
            plan.findings.iter_mut().for_each(|finding| messages::add_set_up_time(finding, seconds));
            return plan;
        }
        let mut evaluator = Evaluator::new(usual, options.objective);
        tracing::debug!("searching");
        let mut found = if !model.table.topology.has_whole_interior() || self.psi <= 0.0 {
            unchanged(Ending::NotSearched)
        } else if model.estimate.as_ref().is_some_and(|estimate| !estimate.is_usable()) {
            unchanged(Ending::Misfit)
        } else if options.change_limit() == 0 {
            unchanged(Ending::AtLimit)
        } else if options.plan == PlanKind::Practical {
            practical::search(&mut evaluator, options, &self.failures, budget, previous.as_deref())
        } else {
            let found;
            (found, evaluator) = self.search_optimal(evaluator, budget, previous);
            found
        };
        if !usual.alternatives.is_empty() {
            found = robust::hold(usual, found, options, &self.failures, budget);
        }
        tracing::debug!("the search has ended");
        let may_load_drain =
            found.costs != usual.table.today && model.table.today.iter().any(|&cost| cost > moves::MAX_COST);
        if self.undrained.is_some() || may_load_drain {
            let is_simulating = evaluator.is_simulating;
            evaluator = Evaluator::new(model, options.objective);
            evaluator.is_simulating = is_simulating;
            found = drains::for_today(&mut evaluator, usual, found, options, &self.failures);
        }
        if options.plan == PlanKind::Practical && !self.unsearched.0.is_empty() {
            self.hold_at_all_times(&mut found);
        }
        self.report(Some(&mut evaluator), found)
    }

    /// The seconds that the set-up of a search would take, if that is more than the time limit.
    fn set_up_beyond(&self, budget: &dyn SearchBudget) -> Option<f64> {
        let seconds = self.model.size() as f64 * SET_UP_SECONDS;
        let would_search = self.model.table.topology.has_whole_interior()
            && self.psi > 0.0
            && self.options.change_limit() > 0
            && self.model.estimate.as_ref().is_none_or(|estimate| estimate.is_usable());
        (would_search && self.model.size() > LARGE && seconds > budget.seconds()).then_some(seconds)
    }

    /// The costs after some of the plan's first changes, in the order of these ports.
    fn first_changes(&self, costs: &[Cost], ports: &[usize]) -> Vec<Vec<Cost>> {
        let (model, mut so_far) = (&self.model, self.model.table.today.clone());
        let changes = model.changes(costs);
        let mut stages = Vec::new();
        for (count, &port) in (1..changes.len()).zip(ports.iter().filter(|port| changes.contains(port))) {
            [port].into_iter().chain(model.opposite_ports[port]).for_each(|port| so_far[port] = costs[port]);
            if CURVE_STAGES.contains(&count) {
                stages.push(so_far.clone());
            }
        }
        stages
    }

    /// From today to the plan, by way of those stages that are each better than the last.
    fn curve(&self, stages: &[Vec<Cost>], before: Measures, end: Point) -> Vec<Point> {
        let point = |costs: &Vec<Cost>| Point {
            changes: self.model.changes(costs).len(),
            measures: self.measures_of(costs, &self.model.table.topology.ranges),
        };
        let value = |point: &Point| point.measures.of(self.options.objective);
        let mut curve = vec![Point { changes: 0, measures: before }];
        for point in stages.par_iter().map(point).collect::<Vec<_>>() {
            // Smaller practical plans are in order already, by an objective that may count failures too.
            if self.options.plan == PlanKind::Practical
                || curve.iter().all(|last| (value(&end)..value(last)).contains(&value(&point)))
            {
                curve.push(point);
            }
        }
        curve.extend((end.changes > 0).then_some(end));
        curve
    }

    /// Without an evaluator, the costs must be today's, and failures are not tried.
    fn report(&self, mut evaluator: Option<&mut Evaluator<'_>>, found: Found) -> Plan<Details> {
        let (model, options, Found { costs, smaller_plans, ending }) = (&self.model, self.options, found);
        let carry = |costs: &[Cost]| simulator::carry(model, costs, &model.table.topology.ranges, None);
        let widest = model.capacities.iter().copied().fold(0.0, f64::max);
        let inverse: Vec<Cost> = model
            .capacities
            .iter()
            .map(|capacity| ((widest / capacity).round() as Cost).clamp(1, moves::MAX_COST))
            .collect();
        let is_changed = costs != model.table.today;
        let (carried, baselines) = rayon::join(
            || {
                let today = carry(&model.table.today);
                [today.clone(), if is_changed { carry(&costs) } else { today }]
            },
            || {
                let unit = simulator::score(model, &vec![1; costs.len()], None);
                [
                    unit,
                    if inverse.iter().all(|&cost| cost == 1) {
                        unit
                    } else {
                        simulator::score(model, &inverse, None)
                    },
                ]
            },
        );
        let peaks = [&model.table.today, &costs]
            .map(|costs| self.unsearched.peaks(model, costs, &model.table.topology.ranges));
        let [before, after] = [(&model.table.today, 0), (&costs, 1)].map(|(costs, side)| {
            let mut measures = self.measures(simulator::score_of(model, &carried[side]));
            measures.max_utilisation = peaks[side].iter().copied().fold(measures.max_utilisation, f64::max);
            if let Some(evaluator) = evaluator.as_mut().filter(|_| !self.failures.is_empty()) {
                evaluator.reset(costs);
                let peaks = evaluator.scan(&self.failures).into_iter().map(|score| score.max_utilisation);
                measures.worst_failure = peaks
                    .zip(self.failures.iter().copied())
                    .filter(|peak| peak.0 > 0.0)
                    .min_by(|a, b| b.0.total_cmp(&a.0));
            }
            measures
        });
        let link = |at: usize| LinkAdvice {
            port: model.table.ports[at],
            before: model.table.today[at],
            after: costs[at],
            capacity: model.capacities[at],
            utilisation: [0, 1].map(|side| {
                carried[side]
                    .iter()
                    .map(|matrix| matrix.loads[model.carrier(at)] / model.capacities[at])
                    .fold(peaks[side][model.carrier(at)], f64::max)
            }),
        };
        let limit = before.max_utilisation.max(after.max_utilisation);
        let (groups, is_safe) =
            evaluator.as_mut().map_or((Vec::new(), true), |evaluator| order::find(evaluator, &costs, limit));
        let stages = match options.plan {
            PlanKind::Practical => smaller_plans,
            PlanKind::Optimal => self.first_changes(&costs, &groups.concat()),
        };
        let changes: Vec<CostChange> =
            groups.concat().iter().map(|&port| model.table.change(port, costs[port])).collect();
        let rollout = loop_free::one_by_one(&model.table.topology, &changes);
        let is_safe = is_safe
            && (rollout.steps.len() == changes.len()
                || evaluator.is_none_or(|evaluator| order::holds(evaluator, &rollout.steps, limit)));
        let protection = |costs: &[Cost]| {
            alternates::protection(&model.table.with_costs(costs).undrained(), Effort::Quick).pairs.shares()
                [0]
        };
        let today = protection(&model.table.today);
        let protection = [today, if is_changed { protection(&costs) } else { today }];
        let changes = model.changes(&costs).len();
        let details = Details {
            plan: options.plan,
            objective: options.objective,
            changes,
            curve: self.curve(&stages, before, Point { changes, measures: after }),
            ending,
            before,
            after,
            protection,
            estimate: model.estimate.clone(),
            baselines: baselines.map(|score| self.measures(score)),
            bound: options.wants_bound.then(|| self.measures(bound::lower(model))),
            links: (0..costs.len()).map(link).collect(),
            assumptions: messages::assumptions(model, options)
                .into_iter()
                .map(|finding| finding.message)
                .collect(),
        };
        let mut findings = messages::findings(model, options, &details, &carried[1], is_safe);
        findings.extend(completeness::caveat_for_links(&model.table.topology));
        findings.extend(self.drained.clone());
        findings.extend(messages::series(model, &self.unsearched));
        let most_ways = carried.iter().flatten().map(|matrix| matrix.most_ways).max().unwrap_or(0);
        findings.extend(rules::findings(
            model,
            &costs,
            [before.max_utilisation, after.max_utilisation],
            most_ways,
        ));
        findings.extend_from_slice(&rollout.findings);
        findings.sort();
        let busiest = Gain {
            name: "Busiest link",
            unit: Unit::Share,
            before: before.max_utilisation,
            after: after.max_utilisation,
        };
        Plan {
            kind: Some(options.plan),
            gains: vec![busiest],
            findings,
            ..model.table.plan(rollout, details)
        }
    }
}
