//! Ranges without a fixed cost.
//!
//! An ABR's own metric follows the area: it rises when a link fails or is costed out, and traffic moves to another
//! ABR. A fixed cost goes on drawing that traffic, so a range gets one only where paths would suffer without.

use rayon::prelude::*;

use super::lines;
use crate::advice::ranges::details::{AdvisedRange, AreaAdvice};
use crate::advice::ranges::detour::NOISE;
use crate::advice::ranges::optimise::Problem;

/// A mean hides much. An own metric does not serve as well if some path pays more than this for it.
const WORST_STRETCH_RISE: f64 = 0.5;

fn with_and_without<'a>(
    (problem, range): (&Problem, &'a mut AdvisedRange),
) -> (&'a mut AdvisedRange, AdvisedRange) {
    let metrics = problem.candidates.own_metrics(&range.subnets);
    let without = lines::measure(problem, range.prefix, metrics, range.subnets.clone(), false);
    (range, without)
}

/// Drops fixed costs, those first that help least, while the total detour grows by no more than `slack`.
pub fn drop_fixed_costs(problems: &[Problem], areas: &mut [AreaAdvice], mut slack: f64) {
    let mut fixed: Vec<(&Problem, &mut AdvisedRange)> = Vec::new();
    for (problem, advice) in problems.iter().zip(areas).filter(|(_, advice)| advice.unchanged.is_none()) {
        fixed.extend(
            advice.after.ranges.iter_mut().filter(|range| range.is_fixed).map(|range| (problem, range)),
        );
    }
    let mut choices: Vec<(&mut AdvisedRange, AdvisedRange)> =
        fixed.into_par_iter().map(with_and_without).collect();
    let extra = |with: &AdvisedRange, without: &AdvisedRange| without.detour.total - with.detour.total;
    choices.sort_by(|a, b| extra(a.0, &a.1).total_cmp(&extra(b.0, &b.1)));
    for (with, without) in choices {
        let is_no_worse = extra(with, &without) <= NOISE && without.detour.worst <= with.detour.worst + NOISE;
        let is_affordable = slack > 0.0
            && extra(with, &without) <= slack
            && without.worst_stretch <= with.worst_stretch + WORST_STRETCH_RISE;
        if is_no_worse || is_affordable {
            slack -= extra(with, &without).max(0.0);
            *with = without;
        }
    }
}
