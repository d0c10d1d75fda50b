//! The practical plan: the fewest routes plus lines within a bound on the mean stretch, and no ticket for a small gain.

use rayon::prelude::*;

use super::lines::{self, Assessment};
use super::own_metric::drop_fixed_costs;
use super::posed::{Posed, Proposal};
use crate::advice::ranges::details::{AreaAdvice, AreaRanges};
use crate::advice::ranges::detour::NOISE;
use crate::advice::ranges::messages;
use crate::advice::ranges::optimise::{self, Allocation, Problem, Rules, Selection};
use crate::advice::ranges::options::{CostRule, Objective, Options};
use crate::routing::Rib;
use crate::topology::{Range, Topology};

/// Ranges in use stay until their stretch is this many times the bound. A plan may start right at the bound,
/// and the next change of a link's cost must not undo it.
pub const STRETCH_TOLERANCE: f64 = 1.5;
/// They also stay while they are larger than the best by no more than this share, or by one range.
const SIZE_TOLERANCE: f64 = 0.25;

/// The total detour that the bound on the stretch allows.
pub fn allowance(options: &Options, problems: &[Problem]) -> f64 {
    let path_cost: f64 = problems.iter().map(|problem| problem.detours.path_cost).sum();
    (options.max_stretch * path_cost).min(options.goal.max_error.unwrap_or(f64::INFINITY))
}

/// `plain` has no ranges, and `previous` is the previous plan's lines.
pub fn propose(plain: &Rib<'_>, options: &Options, posed: &Posed, previous: Option<&[Range]>) -> Proposal {
    let topology = plain.topology();
    let (budgets, allowance) = (posed.budgets(topology, options), allowance(options, &posed.problems));
    let planner = Planner { topology, options, posed, budgets, allowance };
    let within_bound = (options.objective == Objective::Total).then(|| planner.smallest(&[])).flatten();
    let Some(best) = within_bound.filter(|best| planner.meets_goal(&sides(best))) else {
        return planner.for_goal();
    };
    planner
        .all_in_use(&best)
        .or_else(|| planner.previous(plain, previous?, &best))
        .or_else(|| planner.some_in_use(&best))
        .unwrap_or(best)
}

/// By problem.
fn sides(proposal: &Proposal) -> Vec<&AreaRanges> {
    proposal.areas.iter().map(|advice| &advice.after).collect()
}

fn total_detour<'a>(areas: impl IntoIterator<Item = &'a AreaRanges>) -> f64 {
    areas.into_iter().map(|area| area.detour().total).sum()
}

struct Planner<'a> {
    topology: &'a Topology,
    options: &'a Options,
    posed: &'a Posed,
    budgets: Vec<Option<usize>>,
    allowance: f64,
}

impl Planner<'_> {
    fn all(&self) -> std::ops::Range<usize> {
        0..self.posed.problems.len()
    }

    fn meets_goal(&self, areas: &[&AreaRanges]) -> bool {
        let routes = self.posed.other_routes() + areas.iter().map(|area| area.routes).sum::<usize>();
        let goal = self.options.goal;
        goal.max_routes.is_none_or(|most| routes <= most)
            && goal.max_error.is_none_or(|most| total_detour(areas.iter().copied()) <= most + NOISE)
    }

    fn keeps_budget(&self, index: usize, routes: usize) -> bool {
        self.budgets[index].is_none_or(|most| routes <= most)
    }

    fn may_stay(&self, index: usize, lines: &Assessment) -> bool {
        lines.is_sound && self.keeps_budget(index, lines.area.routes)
    }

    /// Whether these problems' areas together are little larger than at their best, and hide as many flapping subnets.
    fn is_near(&self, indices: &[usize], areas: &[&AreaRanges], best: &Proposal) -> bool {
        let candidates = |index: usize| &self.posed.problems[index].candidates;
        let size = |index: usize, area: &AreaRanges| {
            (area.routes + area.lines).saturating_sub(candidates(index).uncoverable.len())
        };
        let actual: usize = indices.iter().map(|&index| size(index, areas[index])).sum();
        let least: usize = indices.iter().map(|&index| size(index, &best.areas[index].after)).sum();
        let one_range = indices.iter().map(|&index| Rules::PRACTICAL.range_size(candidates(index))).max();
        let hidden_flaps = |index: usize, area: &AreaRanges| {
            let hidden = area.ranges.iter().flat_map(|range| &range.subnets);
            hidden.filter(|subnet| candidates(index).flapping.binary_search(subnet).is_ok()).count()
        };
        let hides_as_many = |&index: &usize| {
            hidden_flaps(index, areas[index]) >= hidden_flaps(index, &best.areas[index].after)
        };
        indices.iter().all(hides_as_many)
            && actual <= least + one_range.unwrap_or(0).max((SIZE_TOLERANCE * least as f64) as usize)
    }

    /// An area without ranges is compared alone, so that a new one is not lost among the others' figures.
    fn is_all_near(&self, areas: &[&AreaRanges], best: &Proposal) -> bool {
        let (bare, ranged): (Vec<usize>, Vec<usize>) = self.all().partition(|&index| areas[index].lines == 0);
        !ranged.is_empty()
            && self.is_near(&ranged, areas, best)
            && bare.iter().all(|&index| self.is_near(&[index], areas, best))
            && self.meets_goal(areas)
    }

    fn in_use(&self) -> Vec<&AreaRanges> {
        self.posed.in_use.iter().map(|lines| &lines.area).collect()
    }

    /// No change at all, if the ranges in use are safe and near enough.
    fn all_in_use(&self, best: &Proposal) -> Option<Proposal> {
        let in_use = self.in_use();
        let stays = self.all().all(|index| self.may_stay(index, &self.posed.in_use[index]))
            && self.is_all_near(&in_use, best)
            && total_detour(in_use) <= STRETCH_TOLERANCE * self.allowance + NOISE;
        let keep = |index: usize| match best.areas[index].unchanged {
            Some(_) => best.areas[index].clone(),
            None => self.keep(index),
        };
        stays.then(|| Proposal { areas: self.all().map(keep).collect(), ..Proposal::default() })
    }

    /// A listener's last advice again, so that a ticket does not change while someone works on it.
    fn previous(&self, plain: &Rib<'_>, lines: &[Range], best: &Proposal) -> Option<Proposal> {
        // With no ranges of its own, it advised nothing that could be kept to.
        if lines == self.topology.ranges {
            return None;
        }
        let rib = Rib::simulated(plain.spf, lines);
        let assess = |problem: &Problem| {
            lines::assess(problem, &rib, lines, problem.candidates.previous_faults.is_empty())
        };
        let previous: Vec<Assessment> = self.posed.problems.par_iter().map(assess).collect();
        let areas: Vec<&AreaRanges> = previous.iter().map(|lines| &lines.area).collect();
        let stays = self.all().all(|index| self.may_stay(index, &previous[index]))
            && self.is_all_near(&areas, best)
            && total_detour(areas.iter().copied()) <= self.allowance + NOISE;
        let advise = |index: usize| {
            let area = self.posed.problems[index].area();
            match Range::of_area(lines, area) == Range::of_area(&self.topology.ranges, area) {
                true if best.areas[index].unchanged.is_some() => best.areas[index].clone(),
                true => self.keep(index),
                false => self.posed.advice(index, areas[index].clone()),
            }
        };
        stays.then(|| Proposal { areas: self.all().map(advise).collect(), ..Proposal::default() })
    }

    /// Changes only the areas that need it. Of those that could stay, the largest detours give way first.
    fn some_in_use(&self, best: &Proposal) -> Option<Proposal> {
        let in_use = self.in_use();
        let could_stay = |&index: &usize| {
            in_use[index].lines > 0
                && self.may_stay(index, &self.posed.in_use[index])
                && self.is_near(&[index], &in_use, best)
        };
        let mut kept: Vec<usize> = self.all().filter(could_stay).collect();
        kept.sort_by(|&a, &b| in_use[a].detour().total.total_cmp(&in_use[b].detour().total));
        let all: Vec<usize> = self.all().collect();
        let is_good = |proposal: &Proposal| {
            let areas = sides(proposal);
            total_detour(areas.iter().copied()) <= self.allowance + NOISE
                && self.is_near(&all, &areas, best)
                && self.meets_goal(&areas)
        };
        let leaves_room =
            |kept: &&[usize]| total_detour(kept.iter().map(|&index| in_use[index])) <= self.allowance + NOISE;
        let choices = (1..=kept.len()).rev().map(|count| &kept[..count]).filter(leaves_room);
        choices.filter_map(|kept| self.smallest(kept)).find(is_good)
    }

    fn keep(&self, index: usize) -> AreaAdvice {
        let mut advice = self.posed.advice(index, AreaRanges::default());
        advice.withdraw(
            if advice.before.lines > 0 { messages::NEAR_THE_BEST } else { messages::SMALL_GAIN }.to_owned(),
        );
        advice
    }

    /// The exact selection, in all areas but the `kept` ones.
    fn smallest(&self, kept: &[usize]) -> Option<Proposal> {
        let problems = &self.posed.problems;
        let mut settled: Vec<Option<AreaAdvice>> = vec![None; problems.len()];
        kept.iter().for_each(|&index| settled[index] = Some(self.keep(index)));
        loop {
            let open: Vec<usize> = self.all().filter(|&index| settled[index].is_none()).collect();
            let spent = total_detour(settled.iter().flatten().map(|advice| &advice.after));
            let open_problems: Vec<&Problem> = open.iter().map(|&index| &problems[index]).collect();
            let outcome =
                optimise::smallest(&open_problems, (self.allowance - spent).max(0.0), Rules::PRACTICAL)?;
            let advise = |(&index, selection): (&usize, Selection)| (index, self.advise(index, selection));
            let (within, over): (Vec<_>, Vec<_>) = (open.par_iter().zip(outcome.selections).map(advise))
                .partition(|(index, advice)| self.keeps_budget(*index, advice.after.routes));
            if over.is_empty() {
                within.into_iter().for_each(|(index, advice)| settled[index] = Some(advice));
                return Some(self.finish(settled.into_iter().flatten().collect(), !outcome.is_whole));
            }
            // A budget outranks the bound, and the other areas share what it leaves.
            for (index, _) in over {
                let mut allocation = self.allocate(index..index + 1)?;
                settled[index] = Some(self.advise(index, allocation.selections.pop()?));
            }
        }
    }

    /// Budgets and goals are in routes, so lines do not count here.
    fn allocate(&self, indices: std::ops::Range<usize>) -> Option<Allocation<'_>> {
        let (problems, rules) =
            (&self.posed.problems[indices.clone()], Rules { counts_lines: false, ..Rules::PRACTICAL });
        let lossless =
            problems.par_iter().map(|problem| optimise::lossless(problem, rules)).collect::<Option<_>>()?;
        let (budgets, objective) = (&self.budgets[indices], self.options.objective);
        Some(Allocation::new(problems, lossless, budgets, self.posed.other_routes(), objective, rules))
    }

    /// Where the bound on the stretch does not lead to the operator's goal, that goal takes its place.
    fn for_goal(&self) -> Proposal {
        let Some(outcome) = self.allocate(self.all()).map(|allocation| allocation.meet(self.options.goal))
        else {
            return Proposal {
                areas: self.all().map(|index| self.keep(index)).collect(),
                ..Proposal::default()
            };
        };
        let advise = |(index, selection): (usize, Selection)| self.advise(index, selection);
        self.finish(outcome.selections.into_par_iter().enumerate().map(advise).collect(), !outcome.is_whole)
    }

    fn advise(&self, index: usize, selection: Selection) -> AreaAdvice {
        let after = lines::with_costs(&self.posed.problems[index], selection, self.options.rule);
        self.posed.advice(index, after)
    }

    /// Drops the fixed costs that are not needed, and the advice that is no better than what is in use.
    fn finish(&self, mut areas: Vec<AreaAdvice>, is_sampled: bool) -> Proposal {
        let Options { rule, objective, .. } = *self.options;
        let spent = total_detour(areas.iter().map(|advice| &advice.after));
        let is_free = rule == CostRule::Best && objective == Objective::Total;
        drop_fixed_costs(
            &self.posed.problems,
            &mut areas,
            if is_free { self.allowance - spent } else { 0.0 },
        );
        for (index, advice) in areas.iter_mut().enumerate().filter(|(_, advice)| advice.unchanged.is_none()) {
            let AreaAdvice { before, after, .. } = &advice;
            let is_as_good = before.routes <= after.routes
                && before.lines <= after.lines
                && before.detour().error(objective) <= after.detour().error(objective) + NOISE;
            if self.posed.in_use[index].is_sound && is_as_good {
                let candidates = &self.posed.problems[index].candidates;
                advice.withdraw(match before.lines {
                    0 => messages::why_no_ranges(
                        self.topology,
                        candidates,
                        Rules::PRACTICAL,
                        self.options.goal,
                    ),
                    _ => messages::AS_GOOD_AS_ANY.to_owned(),
                });
            }
        }
        Proposal { areas, curve: None, is_sampled }
    }
}
