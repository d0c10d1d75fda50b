//! Which `area range` lines to configure, and at which costs.
//!
//! The method is that of Rastogi, Breitbart, Garofalakis and Kumar, "Optimal Configuration of OSPF
//! Aggregates", with real forwarding, real platforms and failures added. [`advise`] runs these stages:
//!
//! 1. `candidates/` finds the prefixes that could be an area's ranges.
//! 2. `detour/` works out what any costs would do to every path into the area.
//! 3. `optimise/` picks ranges and costs together, and divides the routes among the areas.
//! 4. `propose/` asks it for the optimal or the practical plan, and compares that with the ranges in use.
//! 5. `check/` simulates the result, and compares it with the previous plan.
//! 6. `rollout/` finds a safe way there, and back. `effects` joins that with what else each area's lines do.
//!
//! `options` is what goes in and `details` what comes out. `messages` has the words for it, and `waivers` tells
//! what the precautions cost. `review` puts a saved plan's ranges through the first two stages again.
//! `kept/` lets a listener redo only what a change has touched.

mod candidates;
mod check;
mod details;
mod detour;
mod effects;
mod kept;
mod messages;
mod optimise;
mod options;
mod propose;
mod review;
mod rollout;
#[cfg(test)]
mod tests;
mod waivers;

use std::borrow::Cow;

use rayon::prelude::*;

pub use candidates::partitions;
pub use candidates::tree::tightest;
pub use details::{AdvisedRange, AreaAdvice, Details, Figures};
pub use detour::{Detour, Importance};
pub use optimise::Point;
pub use options::{CostRule, Goal, Loopbacks, Objective, Options, Policy};
pub use propose::STRETCH_TOLERANCE;
pub use review::Review;

use super::plan::{Plan, Sign};
use super::survive::Survive;
use super::{Code, drained};
use crate::routing::{Rib, Spf};
use crate::topology::{AreaIx, Range};
use candidates::Domain;
use check::{Trials, side_effects};
use detour::Sources;
use effects::{Effects, KeptEffects};
use kept::KeptProblems;
use optimise::{Problem, Rules};
use propose::{Posed, Proposal, lines, propose};

/// The results of one renewal that may serve the next.
#[derive(Default)]
pub struct Kept {
    plan: KeptProblems,
    trials: Trials,
    effects: KeptEffects,
    /// With ranges that may hide loopbacks, for the price of keeping those.
    covering: KeptProblems,
    /// With every subnet that a range in use hides.
    today: KeptProblems,
}

/// `previous` is an earlier plan for the same network, to be compared with this one.
pub fn advise(
    spf: &Spf<'_>,
    options: &Options,
    importance: &Importance,
    previous: Option<&Details>,
    kept: &mut Kept,
) -> Plan<Details> {
    let Cow::Owned(usual) = spf.topology.undrained() else {
        return advise_undrained(spf, options, importance, previous, kept);
    };
    let mut plan = advise_undrained(&Spf::new(&usual), options, importance, previous, kept);
    plan.findings.extend(drained::finding(spf.topology));
    plan.findings.sort();
    plan
}

fn advise_undrained(
    spf: &Spf<'_>,
    options: &Options,
    importance: &Importance,
    previous: Option<&Details>,
    kept: &mut Kept,
) -> Plan<Details> {
    let (topology, options) = (spf.topology, &options.for_plan());
    with_every_source(spf, |plain| {
        let previous_lines = previous.and_then(|previous| check::previous::lines_today(topology, previous));
        let previous_lines = previous_lines.as_deref();
        let (domain, sources) =
            rayon::join(|| Domain::new(spf, options, previous_lines), || Sources::new(plain, importance));
        let posed = Posed::new(&domain, &sources, &mut kept.plan);
        let problems = &posed.problems;

        let Proposal { areas, curve, is_sampled } =
            propose(options.plan, plain, options, &posed, previous_lines);
        let checked = check::simulate(plain, problems, areas, &mut kept.trials, &kept.plan.rerouted);
        let mut areas = checked.areas;
        areas.extend_from_slice(&posed.left_alone);
        areas.sort_by_key(|advice| advice.area);
        let details = Details {
            options: options.clone(),
            areas,
            lines: checked.lines,
            is_weighted: importance.is_per_pair(),
            baseline: check::previous::baseline(topology, problems),
            ..Details::default()
        };
        let details = check::previous::compare(spf, problems, details, previous);
        let mut details = describe(&domain, &sources, problems, details, &mut kept.today);
        let (Effects { rollout, undo, hidden, stalls }, discarded) = rayon::join(
            || kept.effects.renew(spf, problems, &details.lines),
            || side_effects::discarded(&topology.ranges, &details.lines, &domain.routed),
        );
        (details.hidden, details.discarded) = (hidden, discarded);

        let mut findings = checked.findings;
        findings.extend(messages::findings(topology, &domain, problems, &details, [&rollout, &undo]));
        findings.extend((is_sampled && options.objective == Objective::Total).then(messages::sampled));
        findings.extend(waivers::price_of_safety(topology, &posed, options));
        findings.extend(waivers::price_of_sparseness(&posed, options));
        findings.extend(waivers::price_of_loopbacks(spf, &sources, &posed, &details, &mut kept.covering));
        findings.extend(check::failover::slow_failover(topology, &stalls));
        findings.sort();

        // What is left only adds to the report, which nobody will see if the previous plan holds.
        if !details.confirms_previous {
            let (curve, (post_failure, alternative)) = rayon::join(
                || curve.unwrap_or_else(|| propose::curve(topology, options, &posed)),
                || {
                    (
                        check::post_failure::worst(spf, options.survive, problems, &details),
                        alternative(plain, options, &posed),
                    )
                },
            );
            (details.curve, details.post_failure, details.alternative) = (curve, post_failure, alternative);
        }
        let prefixes = details.areas.iter().flat_map(|advice| &advice.after.ranges).map(|range| range.prefix);
        Plan {
            kind: Some(options.plan),
            gains: details.gains(),
            signs: prefixes.filter(|_| !rollout.steps.is_empty()).map(Sign::Exported).collect(),
            steps: rollout.steps,
            undo: undo.steps,
            misses_goal: findings.iter().any(|finding| finding.code == Code::GoalMissed),
            findings,
            details,
        }
    })
}

/// Calls `work` with the routes without ranges, where stand-ins take the place of the routers that are out of sight.
fn with_every_source<T>(spf: &Spf<'_>, work: impl FnOnce(&Rib<'_>) -> T) -> T {
    match spf.topology.with_stand_in_sources() {
        Cow::Borrowed(_) => work(&Rib::simulated(spf, &[])),
        Cow::Owned(topology) => work(&Rib::simulated(&Spf::new(&topology), &[])),
    }
}

/// Adds why each range is there, what today's hide, and which could hide a flapping subnet.
fn describe(
    domain: &Domain<'_>,
    sources: &Sources<'_>,
    problems: &[Problem],
    mut details: Details,
    kept: &mut KeptProblems,
) -> Details {
    let (spf, rules) = (domain.spf, Rules::of(details.options.plan));
    details.areas.par_iter_mut().filter(|_| !details.confirms_previous).for_each(|advice| {
        if let Ok(index) = problems.binary_search_by_key(&advice.area, Problem::area) {
            messages::explain(spf.topology, &problems[index].candidates, rules, advice);
        }
    });
    if problems.par_iter().any(|problem| problem.candidates.hides_uncoverable()) {
        for (area, ranges, _) in assess_today(spf, sources, kept) {
            let at = details.areas.binary_search_by_key(&area, |advice| advice.area).ok();
            if let Some(at) = at.filter(|&at| details.areas[at].unchanged.is_none()) {
                details.areas[at].before.ranges = ranges;
            }
        }
    }
    for Problem { candidates, .. } in problems {
        for &subnet in &candidates.flapping {
            let nodes = candidates.nodes.iter().enumerate();
            let mut above =
                nodes.filter(|(_, node)| node.children.is_some() && node.leaves.contains(&subnet));
            let range = above.find(|&(at, _)| Rules::PRACTICAL.allow(candidates, at));
            details.hiding.extend(range.map(|(_, node)| (candidates.subnets[subnet].prefix, node.prefix)));
        }
    }
    details
}

/// The figures of the other kind of plan. The practical one needs total detours, which not every problem has.
fn alternative(plain: &Rib<'_>, options: &Options, posed: &Posed) -> Option<Figures> {
    let kind = options.plan.other();
    (options.objective == Objective::Total).then(|| posed.figures(propose(kind, plain, options, posed, None)))
}

/// How these lines, which are all of the domain's, would fare today in these areas.
pub fn review(spf: &Spf<'_>, options: &Options, areas: &[AreaIx], lines: &[Range]) -> Review {
    with_every_source(spf, |plain| {
        review::review(spf, &Sources::new(plain, &Importance::uniform()), options, areas, lines)
    })
}

/// A plan that leaves every area as it is, for this reason.
pub fn leave_alone(spf: &Spf<'_>, options: &Options, why: &str) -> Plan<Details> {
    let topology = spf.topology;
    let areas = (0..topology.areas.len()).filter(|&area| !topology.areas[area].abrs.is_empty());
    let mut areas: Vec<AreaAdvice> =
        areas.map(|area| AreaAdvice::left_alone(spf, area, why.to_owned())).collect();
    for (area, ranges, path_cost) in ranges_today(spf, &mut Kept::default()) {
        if let Some(advice) = areas.iter_mut().find(|advice| advice.area == area) {
            (advice.before.ranges, advice.after.ranges, advice.path_cost) =
                (ranges.clone(), ranges, path_cost);
        }
    }
    let details =
        Details { options: options.clone(), areas, lines: topology.ranges.clone(), ..Details::default() };
    Plan { kind: Some(options.plan), gains: details.gains(), ..Plan::new(details) }
}

/// An area's ranges in use with their detours, over every subnet that they hide, and its cost of all paths.
type Today = (AreaIx, Vec<AdvisedRange>, f64);

pub fn ranges_today(spf: &Spf<'_>, kept: &mut Kept) -> Vec<Today> {
    if spf.topology.ranges.is_empty() {
        return Vec::new();
    }
    with_every_source(spf, |plain| {
        assess_today(spf, &Sources::new(plain, &Importance::uniform()), &mut kept.today)
    })
}

fn assess_today(spf: &Spf<'_>, sources: &Sources<'_>, kept: &mut KeptProblems) -> Vec<Today> {
    let ranges = &spf.topology.ranges;
    let policy = Policy { loopbacks: Loopbacks::Cover, ..Policy::default() };
    let options = Options { survive: Survive::None, policy, ..Options::default() };
    let areas: Vec<AreaIx> = ranges.chunk_by(|a, b| a.area == b.area).map(|lines| lines[0].area).collect();
    let today = Rib::simulated(sources.plain.spf, ranges);
    let assess = |problem: &Problem| {
        (problem.area(), lines::assess(problem, &today, ranges, true).area.ranges, problem.detours.path_cost)
    };
    let renewed = kept.renew(&Domain::new(spf, &options, None), sources, &areas);
    renewed.par_iter().map(|area| assess(&area.problem)).collect()
}
