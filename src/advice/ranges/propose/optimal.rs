//! The optimal plan: the best by the paper's measure, unless the ranges in use are as good.

use rayon::prelude::*;

use super::lines;
use super::posed::{Posed, Proposal};
use crate::advice::ranges::detour::NOISE;
use crate::advice::ranges::messages;
use crate::advice::ranges::optimise::{Allocation, Point, Rules, Selection};
use crate::advice::ranges::options::Options;
use crate::topology::Topology;

fn allocate<'a>(topology: &Topology, options: &Options, posed: &'a Posed) -> Allocation<'a> {
    let (lossless, budgets) = (posed.lossless(), posed.budgets(topology, options));
    Allocation::new(
        &posed.problems,
        lossless,
        &budgets,
        posed.other_routes(),
        options.objective,
        Rules::default(),
    )
}

/// The least detour for each number of routes.
pub fn curve(topology: &Topology, options: &Options, posed: &Posed) -> Vec<Point> {
    allocate(topology, options, posed).meet(options.goal).curve
}

pub fn propose(topology: &Topology, options: &Options, posed: &Posed) -> Proposal {
    let allocation = allocate(topology, options, posed);
    let (selections, curve, is_sampled) = match options.goal.is_set().then(|| allocation.meet(options.goal)) {
        Some(outcome) => (outcome.selections, Some(outcome.curve), !outcome.is_whole),
        None => (allocation.selections, None, false),
    };
    let advise = |(index, selection): (usize, Selection)| {
        let problem = &posed.problems[index];
        let mut advice = posed.advice(index, lines::with_costs(problem, selection, options.rule));
        let [before, after] =
            [&advice.before, &advice.after].map(|side| side.detour().error(options.objective));
        if posed.in_use[index].is_sound
            && advice.before.routes <= advice.after.routes
            && before <= after + NOISE
        {
            advice.withdraw(match advice.before.lines {
                0 => messages::why_no_ranges(topology, &problem.candidates, Rules::default(), options.goal),
                _ => messages::AS_GOOD_AS_ANY.to_owned(),
            });
        }
        advice
    };
    Proposal { areas: selections.into_par_iter().enumerate().map(advise).collect(), curve, is_sampled }
}
