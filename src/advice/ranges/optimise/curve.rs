//! Several areas under one budget of routes or one bound on the error (Rastogi et al., III-C), and
//! the curve of the one against the other.

use std::sync::Arc;

use rayon::prelude::*;

use super::problem::Problem;
use super::rules::Rules;
use super::select::{self, Mode, Selection, Solver};
use super::table::Table;
use crate::advice::ranges::options::{Goal, Objective};

/// Steps that the whole curve may take when nobody asked for a budget, and when somebody did.
const CURVE_EFFORT: f64 = 1e8;
const BUDGET_EFFORT: f64 = 2e10;
/// The same for the practical plan, which a listener renews at every change.
const SMALLEST_EFFORT: f64 = 2e9;
/// Beyond that effort the curve is sampled, by halving it this many times.
const SAMPLE_DEPTH: usize = 2;
const MAX_HALVINGS: usize = 48;

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct Point {
    pub routes: usize,
    pub error: f64,
}

pub struct Outcome {
    /// One for each problem.
    pub selections: Vec<Selection>,
    /// From the fewest routes to the least error. Every point is the best for its number of routes.
    pub curve: Vec<Point>,
    /// The curve has every number of routes at which the error drops, not only samples.
    pub is_whole: bool,
}

impl Goal {
    /// The first point within the error bound, or else the last within the budget, or else the first.
    fn pick(&self, curve: &[Point]) -> usize {
        let affordable =
            curve.partition_point(|point| self.max_routes.is_none_or(|most| point.routes <= most));
        let good_enough = curve
            .partition_point(|point| self.max_error.is_none_or(|most| point.error > most * (1.0 + 1e-9)));
        good_enough.min(affordable.saturating_sub(1))
    }
}

/// The least error with the fewest routes. That is none at all, unless a pinned range causes some.
pub fn lossless(problem: &Problem, rules: Rules) -> Option<Selection> {
    let solve = |mode: Mode| Solver::new(problem, mode, rules).selection();
    solve(Mode::Within(0.0)).or_else(|| solve(Mode::Counted(usize::MAX)))
}

/// The other problem's selection without a detour, if that is this one's too. The solver then fills the very same tables.
pub fn adopt_lossless(problem: &Problem, other: &Problem, selection: &Selection) -> Option<Selection> {
    let is_same_tree = problem.costs.is_exact
        && other.costs.is_exact
        && selection.error == 0.0
        && problem.detours.class_of == other.detours.class_of
        && (Arc::ptr_eq(&problem.candidates, &other.candidates)
            || problem.candidates.has_tree_of(&other.candidates));
    let [ours, theirs] = is_same_tree.then(|| [problem, other].map(|side| side.costs.within(0.0)))?;
    ours.keys().eq(theirs.keys()).then_some(())?;
    let mut selection = selection.clone();
    for pick in &mut selection.picks {
        // A lone subnet has its own costs, which are in no column.
        let column = theirs.values().position(|&shared| other.costs.shared[shared] == pick.costs);
        if let Some(column) = column.filter(|_| problem.candidates.nodes[pick.node].children.is_some()) {
            pick.costs = problem.costs.shared[ours[column]].clone();
        }
    }
    Some(selection)
}

/// `lossless` has each problem's own result from [`lossless`].
pub fn solve(
    problems: &[&Problem],
    lossless: Vec<Selection>,
    goal: Goal,
    objective: Objective,
    rules: Rules,
) -> Outcome {
    let most = |index: usize| lossless[index].size.min(goal.max_routes.unwrap_or(usize::MAX));
    let effort = |limit: &dyn Fn(usize) -> usize| -> f64 {
        problems.iter().enumerate().map(|(index, problem)| select::effort(problem, limit(index), rules)).sum()
    };
    let allowed = if goal.is_set() { BUDGET_EFFORT } else { CURVE_EFFORT };
    let limits: Vec<usize> = match () {
        () if effort(&|index| lossless[index].size) <= allowed => {
            lossless.iter().map(|lossless| lossless.size).collect()
        }
        () if goal.max_routes.is_some() && effort(&most) <= allowed => {
            (0..problems.len()).map(most).collect()
        }
        () => return sample(problems, lossless, goal, objective, rules),
    };
    exactly(problems, &lossless, &limits, goal, objective, rules)
        .unwrap_or_else(|| sample(problems, lossless, goal, objective, rules))
}

/// The least size with at most this total error, and of those the least error. Pinned ranges may force more error.
pub fn smallest(problems: &[&Problem], max_error: f64, rules: Rules) -> Option<Outcome> {
    // At this price no error within the bound is worth one more route. So if the result keeps the bound,
    // anything smaller must break it.
    let priced = |problem: &&Problem| Solver::new(problem, Mode::Priced(max_error + 1.0), rules).selection();
    let unbounded: Vec<Selection> = problems.par_iter().map(priced).collect::<Option<_>>()?;
    if unbounded.iter().map(|selection| selection.error).sum::<f64>() <= max_error {
        return Some(Outcome { selections: unbounded, curve: Vec::new(), is_whole: true });
    }
    let lossless: Vec<Selection> =
        problems.par_iter().map(|problem| lossless(problem, rules)).collect::<Option<_>>()?;
    let goal = Goal { max_routes: None, max_error: Some(max_error) };
    let sampled = sample(problems, lossless.clone(), goal, Objective::Total, rules);

    // No area of the best result is smaller than above, and all together are no larger than the sample.
    let size = |selections: &[Selection]| selections.iter().map(|selection| selection.size).sum::<usize>();
    let most = size(&sampled.selections);
    let spare = most.saturating_sub(size(&unbounded));
    let limits: Vec<usize> = unbounded
        .iter()
        .zip(&lossless)
        .map(|(least, lossless)| lossless.size.min(least.size + spare))
        .collect();
    let effort = problems.iter().zip(&limits).map(|(problem, &limit)| select::effort(problem, limit, rules));
    let is_affordable = effort.sum::<f64>() <= SMALLEST_EFFORT;
    let goal = Goal { max_routes: Some(most), ..goal };
    let exact = is_affordable.then(|| exactly(problems, &lossless, &limits, goal, Objective::Total, rules));
    Some(exact.flatten().unwrap_or(sampled))
}

/// Tries every number of routes up to each problem's limit.
fn exactly(
    problems: &[&Problem],
    lossless: &[Selection],
    limits: &[usize],
    goal: Goal,
    objective: Objective,
    rules: Rules,
) -> Option<Outcome> {
    let curve_of =
        |(problem, &limit): (&&Problem, &usize)| Solver::new(problem, Mode::Counted(limit), rules).curve();
    let curves: Vec<Table> = problems.par_iter().zip(limits).map(curve_of).collect();
    // Figure 4: X_i, the best for the first i trees.
    let mut firsts = vec![Table::column(vec![0.0])];
    for curve in &curves {
        firsts.push(firsts[firsts.len() - 1].merge(curve, usize::MAX, objective));
    }
    let all = &firsts[curves.len()];
    let is_cut_off = limits.iter().zip(lossless).any(|(&limit, lossless)| limit < lossless.size);
    let last = if is_cut_off { goal.max_routes.unwrap_or(usize::MAX) } else { usize::MAX };
    let mut curve: Vec<Point> = Vec::new();
    for (routes, error) in
        (0..all.rows()).take_while(|&routes| routes <= last).map(|routes| (routes, all.get(routes, 0)))
    {
        if error < curve.last().map_or(f64::INFINITY, |last| last.error * (1.0 - 1e-9)) {
            curve.push(Point { routes, error });
        }
    }
    let point = curve.get(goal.pick(&curve))?;
    if !goal.is_set() {
        return Some(Outcome { selections: lossless.to_vec(), curve, is_whole: true });
    }
    let mut left = point.routes;
    let mut shares = vec![0; problems.len()];
    for index in (0..problems.len()).rev() {
        shares[index] = curves[index].share(&firsts[index], left, 0, objective).0;
        left -= shares[index];
    }
    let select = |((problem, share), lossless): ((&&Problem, usize), &Selection)| {
        let within_share =
            (share < lossless.size).then(|| Solver::new(problem, Mode::Counted(share), rules).selection());
        within_share.flatten().unwrap_or_else(|| lossless.clone())
    };
    let selections = problems.par_iter().zip(shares).zip(lossless).map(select).collect();
    Some(Outcome { selections, curve, is_whole: true })
}

/// Where the whole curve would take too long. A price on routes (for the total) or a bound on each
/// subnet's error (for the worst) makes the areas independent and the selection linear.
fn sample(
    problems: &[&Problem],
    lossless: Vec<Selection>,
    goal: Goal,
    objective: Objective,
    rules: Rules,
) -> Outcome {
    let measure = |selections: Vec<Selection>| {
        let routes = selections.iter().map(|selection| selection.size).sum();
        let error = selections.iter().fold(0.0, |error, selection| objective.combine(error, selection.error));
        (Point { routes, error }, selections)
    };
    let solve = |mode: Mode| {
        let solve_one = |(problem, lossless): (&&Problem, &Selection)| {
            Solver::new(problem, mode, rules).selection().unwrap_or_else(|| lossless.clone())
        };
        measure(problems.par_iter().zip(&lossless).map(solve_one).collect())
    };
    let between = |few: Point, many: Point| match objective {
        Objective::Total => Mode::Priced((few.error - many.error) / (many.routes as f64 - few.routes as f64)),
        Objective::Worst => Mode::Within((few.error + many.error) / 2.0),
    };
    let fewest =
        solve(if objective == Objective::Total { Mode::Priced(1e13) } else { Mode::Within(f64::MAX) });
    let mut found = vec![fewest, measure(lossless.clone())];
    let tidy = |found: &mut Vec<(Point, Vec<Selection>)>| {
        found.sort_by(|a, b| a.0.routes.cmp(&b.0.routes).then(a.0.error.total_cmp(&b.0.error)));
        found.dedup_by(|later, earlier| later.0.error >= earlier.0.error);
        found.iter().map(|(point, _)| *point).collect::<Vec<Point>>()
    };
    let mut curve = tidy(&mut found);
    for _ in 0..SAMPLE_DEPTH {
        found.extend(curve.windows(2).map(|pair| solve(between(pair[0], pair[1]))));
        curve = tidy(&mut found);
    }
    // Close in on the goal from both sides.
    let mut floor = 0.0_f64;
    for _ in (0..MAX_HALVINGS).take_while(|_| goal.is_set()) {
        let at = goal.pick(&curve);
        let is_within_error = goal.max_error.is_some_and(|most| curve[at].error <= most);
        let Some(&[few, many]) = curve
            .get(if is_within_error { at.saturating_sub(1) } else { at }..)
            .and_then(<[Point]>::first_chunk)
        else {
            break;
        };
        let mode = match (objective, goal.max_error) {
            (Objective::Worst, Some(most)) if is_within_error => Mode::Within(most),
            (Objective::Worst, _) => between(few, Point { error: floor.max(many.error), ..many }),
            (Objective::Total, _) => between(few, many),
        };
        found.push(solve(mode));
        let (before, routes) = (std::mem::take(&mut curve), found[found.len() - 1].0.routes);
        curve = tidy(&mut found);
        match mode {
            Mode::Within(bound) if !is_within_error && goal.max_routes.is_some_and(|most| routes > most) => {
                floor = bound
            }
            _ if curve == before => break,
            _ => {}
        }
    }
    let chosen = if goal.is_set() { goal.pick(&curve) } else { curve.len() - 1 };
    Outcome { selections: found.swap_remove(chosen).1, curve, is_whole: false }
}
