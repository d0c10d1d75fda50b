//! The words of the advice on ranges: why an area gets none, what a plan assumes, and what it cannot do.

use std::collections::{BTreeMap, BTreeSet};

use ipnet::Ipv4Net;

use super::candidates::tree::Node;
use super::candidates::{Candidates, Domain, Exclusion, Obstacle, Uncoverable, tree};
use super::details::{AreaAdvice, DRAINED, Details};
use super::optimise::{Problem, Rules};
use super::options::{Goal, Options};
use super::rollout::Rollout;
use super::rollout::frr::{Fault, Staging};
use crate::advice::step::COVER_ROUTE_TAG;
use crate::advice::summaries::Overlap;
use crate::advice::{Code, Finding, PlanKind, Severity, Survive};
use crate::platform::{Platform, RangeMetric};
use crate::topology::{AreaIx, BACKBONE, Range, RouterIx, Topology};
use crate::wording::{amount, counted, list};

pub const AS_GOOD_AS_ANY: &str = "the ranges in use are as good as any";
pub const NEAR_THE_BEST: &str = "the ranges in use are safe, and near enough to the best";
pub const SMALL_GAIN: &str = "a range would save too little for a change of its own";
pub const REFUTED: &str = "the simulation did not bear the ranges out";

/// Completes "No change in this area: ...".
pub fn why_left_alone(topology: &Topology, obstacle: Obstacle) -> String {
    match obstacle {
        Obstacle::Gaps => "nothing can be advised while the database has holes".to_owned(),
        Obstacle::RolloutUnderWay => format!(
            "a rollout is under way (external routes with tag {COVER_ROUTE_TAG}); finish its steps first"
        ),
        Obstacle::BackboneSplit => {
            "the backbone is split, so today's paths are not the usual ones".to_owned()
        }
        Obstacle::Drained => DRAINED.to_owned(),
        Obstacle::PartOf(whole) => format!(
            "its subnets seem to belong to {}, whose other ABRs do not advertise them",
            topology.area_label(whole)
        ),
        Obstacle::VirtualLinks => {
            "the backbone has virtual links, and its ranges would not apply in their transit areas".to_owned()
        }
        Obstacle::AbrsApart => {
            "its ABRs cannot reach each other inside it, so any range could be a black hole".to_owned()
        }
        Obstacle::SideLink(router) => {
            format!("{} joins it to another area but not to the backbone", topology.routers[router].label())
        }
        Obstacle::HalfApplied(Overlap { range, part, .. }) => format!(
            "some ABRs advertise {range} and others {part}, so a range seems to be missing on some; listen inside the area"
        ),
        Obstacle::PinsConflict => "its pinned ranges cannot stand together".to_owned(),
    }
}

/// Completes "The range ...".
fn why_excluded(topology: &Topology, exclusion: Exclusion) -> String {
    match exclusion {
        Exclusion::Covers(route) => format!("would cover {route}, which is routed on its own"),
        Exclusion::Swallows(route) => format!("would drop addresses that {route} carries today"),
        Exclusion::PublicHoles => {
            "has holes in public address space; if that is yours, list it under `owned`".to_owned()
        }
        Exclusion::UnknownHoles => "has holes that may be in use beyond this area".to_owned(),
        Exclusion::Frr(Fault::SharesAddress(other)) => {
            format!("shares its address with {other}, which FRR 8.4 mishandles")
        }
        Exclusion::Frr(Fault::EndsAtHost(host)) => {
            format!("ends at {host}, whose summary FRR would take for it")
        }
        Exclusion::NoCommonPrefix => "would span address blocks that share no prefix".to_owned(),
        Exclusion::Forbidden => "is forbidden in the config file".to_owned(),
        Exclusion::Partitioned(failure) => {
            format!("would lose traffic if {} failed", failure.label(topology))
        }
    }
}

/// Completes "No change in this area: ...", where it has no ranges and gets none.
pub fn why_no_ranges(topology: &Topology, candidates: &Candidates, rules: Rules, goal: Goal) -> String {
    let is_inner =
        |&node: &usize| candidates.nodes[node].children.is_some() && !candidates.nodes[node].is_filler;
    let inner = || (0..candidates.nodes.len()).filter(is_inner);
    let allowed = || inner().filter(|&node| rules.allow(candidates, node));
    let Some(tightest) = inner().max_by_key(|&node| candidates.nodes[node].prefix.prefix_len()) else {
        return format!("it has no two subnets that a range may cover{}", why_uncoverable(candidates));
    };
    let Node { prefix, ref leaves, .. } = candidates.nodes[tightest];
    if candidates.exclusions[tightest] == Some(Exclusion::NoCommonPrefix) && allowed().next().is_none() {
        let nearest = list(candidates.subnets[leaves.clone()].iter().map(|subnet| subnet.prefix));
        let which = if candidates.reasons.is_empty() { "" } else { " that a range may cover" };
        format!("the subnets{which} share no prefix, not even {nearest}")
    } else if allowed().next().is_none() {
        let verdict = match candidates.exclusions[tightest] {
            None | Some(Exclusion::Forbidden) => "allowed",
            Some(_) => "safe",
        };
        format!("no range is {verdict}: even {prefix} {}", why_not(topology, candidates, tightest))
    } else if !rules.is_practical {
        "every safe range would lengthen some path; --max-error or --max-routes allows that".to_owned()
    } else if allowed().all(|node| candidates.nodes[node].leaves.len() <= rules.range_size(candidates)) {
        "no safe range saves more routes than it takes lines".to_owned()
    } else {
        let bound = if goal.max_error.is_some() { "--max-stretch or --max-error" } else { "--max-stretch" };
        format!("the ranges that are worth their lines would make paths longer than {bound} allows")
    }
}

/// Completes "The subnet ...".
fn reason_words(reason: Uncoverable) -> &'static str {
    match reason {
        Uncoverable::Loopback => "is a loopback",
        Uncoverable::NeverCover => "is under `never_cover` in the config file",
        Uncoverable::PartlyReached => "is out of some ABR's reach",
        Uncoverable::Filtered => "is filtered by an ABR",
        Uncoverable::Shared => "is routed outside the area too",
        Uncoverable::ForwardingAddress => {
            "holds the forwarding address of an external route with several exits"
        }
        Uncoverable::UnseenRange => "is probably a range already",
    }
}

/// ", since ...", with one subnet for each reason, or nothing if there is none.
fn why_uncoverable(candidates: &Candidates) -> String {
    let examples: BTreeMap<Uncoverable, Ipv4Net> =
        candidates.reasons.iter().rev().map(|(&prefix, &reason)| (reason, prefix)).collect();
    let words = |(&reason, prefix): (&Uncoverable, &Ipv4Net)| match reason {
        Uncoverable::Loopback => "loopbacks stay visible".to_owned(),
        _ => format!("{prefix} {}", reason_words(reason)),
    };
    if examples.is_empty() { String::new() } else { format!(", since {}", list(examples.iter().map(words))) }
}

/// Completes "The range ...", for a node that the practical plan may not select.
fn why_not(topology: &Topology, candidates: &Candidates, node: usize) -> String {
    candidates.exclusions[node].map_or("would be mostly unused addresses".to_owned(), |exclusion| {
        why_unsafe(topology, candidates, exclusion)
    })
}

/// Completes "The range ...".
pub fn why_unsafe(topology: &Topology, candidates: &Candidates, exclusion: Exclusion) -> String {
    let Exclusion::Covers(route) = exclusion else { return why_excluded(topology, exclusion) };
    match candidates.reasons.get(&route) {
        Some(Uncoverable::Loopback) => format!("would hide the loopback {route}"),
        Some(&reason) => format!("would cover {route}, which {}", reason_words(reason)),
        None => why_excluded(topology, exclusion),
    }
}

/// Tells each range of the area why it is there.
pub fn explain(topology: &Topology, candidates: &Candidates, rules: Rules, advice: &mut AreaAdvice) {
    let mut parents = vec![None; candidates.nodes.len()];
    for (parent, node) in candidates.nodes.iter().enumerate() {
        node.children.into_iter().flatten().for_each(|child| parents[child] = Some(parent));
    }
    let prefixes: foldhash::HashSet<Ipv4Net> = advice.after.ranges.iter().map(|range| range.prefix).collect();
    let in_use: foldhash::HashSet<Ipv4Net> = advice.before.ranges.iter().map(|range| range.prefix).collect();
    for range in &mut advice.after.ranges {
        let node = tree::find(&candidates.nodes, range.prefix);
        let outer = std::iter::successors(range.prefix.supernet(), Ipv4Net::supernet)
            .find(|wider| prefixes.contains(wider));
        let wider = std::iter::successors(node, |&node| parents[node])
            .skip(1)
            .find(|&node| !candidates.nodes[node].is_filler);
        range.why = match (outer, wider) {
            _ if node.is_some_and(|node| candidates.pinned[node]) => "pinned".to_owned(),
            _ if in_use.contains(&range.prefix) => "in use".to_owned(),
            (Some(outer), _) => format!("needs other costs than {outer}"),
            (None, None) if candidates.uncoverable.is_empty() => "the whole area".to_owned(),
            (None, None) => "all that may be covered".to_owned(),
            (None, Some(wider)) if rules.allow(candidates, wider) => {
                "a wider one would lengthen paths".to_owned()
            }
            (None, Some(wider)) => match candidates.exclusions[wider] {
                Some(Exclusion::Covers(route)) => format!("a wider one would hide {route}"),
                Some(Exclusion::NoCommonPrefix) => "shares no prefix with the rest".to_owned(),
                None => "a wider one would be mostly unused".to_owned(),
                Some(_) => format!("a wider one {}", why_not(topology, candidates, wider)),
            },
        };
    }
}

pub fn sampled() -> Finding {
    let message = "The network is too large to try every number of routes. The plan is the best for its own number, \
                   but one closer to the limit may exist.";
    Finding::new(Severity::Info, Code::BudgetApproximate, message)
}

pub fn refuted(topology: &Topology, area: AreaIx, fault: &str) -> Finding {
    let message = format!(
        "The ranges found for {} are withheld, because in the simulation {fault}. Please report this network.",
        topology.area_label(area)
    );
    Finding::new(Severity::Warning, Code::SimulationDisagrees, message)
}

/// What the candidates and the steps of a plan call for.
pub fn findings(
    topology: &Topology,
    domain: &Domain<'_>,
    problems: &[Problem],
    details: &Details,
    [rollout, undo]: [&Rollout; 2],
) -> Vec<Finding> {
    let mut findings = pins(topology, domain, problems, &details.options);
    findings.extend(missed_goals(topology, details));
    findings.extend(out_of_sight(topology, domain, problems, details));
    findings.extend(fixed_costs(topology, details));
    findings.extend(hidden_loopbacks(topology, details));
    findings.extend(staging(topology, problems, rollout, undo));
    findings.extend(platforms(topology, rollout));
    findings
}

fn pins(topology: &Topology, domain: &Domain<'_>, problems: &[Problem], options: &Options) -> Vec<Finding> {
    let say = |prefix: Ipv4Net, code: Code, text: String| {
        Finding::new(Severity::Warning, code, format!("The pinned range {prefix} {text}.")).prefixes([prefix])
    };
    let faults = problems.iter().flat_map(|problem| &problem.candidates.pin_faults);
    let faulty = faults.map(|&(prefix, exclusion)| match (exclusion, why_excluded(topology, exclusion)) {
        (Exclusion::Partitioned(_), why) => {
            say(prefix, Code::PartitionBlackHole, why + ". Add a link, or unpin it")
        }
        (_, why) => say(prefix, Code::PinRefused, why + ", so it is left out"),
    });
    let empty = options.policy.pinned.iter().filter(|&&prefix| domain.routed.inside(prefix).is_empty());
    faulty
        .chain(
            empty.map(|&prefix| {
                say(prefix, Code::PinRefused, "covers no subnet, so it is left out".to_owned())
            }),
        )
        .collect()
}

fn missed_goals(topology: &Topology, details: &Details) -> Vec<Finding> {
    let options = &details.options;
    let waiver =
        if options.survive == Survive::None { "" } else { " With --survive none there may be fewer." };
    let too_many = |whole: String, routes: usize, most: usize| {
        (routes > most).then(|| {
            format!(
                "No safe ranges bring {whole} down to {}; {routes} is the fewest.{waiver}",
                counted(most, "route")
            )
        })
    };
    let mut missed: Vec<String> = Vec::new();
    missed.extend(
        options
            .goal
            .max_routes
            .and_then(|most| too_many("these areas".to_owned(), details.routes_after(), most)),
    );
    for advice in &details.areas {
        let most = topology.areas[advice.area].id.and_then(|id| options.policy.budgets.get(&id));
        missed.extend(
            most.and_then(|&most| too_many(topology.area_label(advice.area), advice.after.routes, most)),
        );
    }
    let error = details.detour().error(options.objective);
    if let Some(most) = options.goal.max_error.filter(|most| error > most * (1.0 + 1e-6) + 1e-6) {
        missed.push(format!(
            "The detour cannot be kept to {} within the other limits; {} is the least.",
            amount(most),
            amount(error)
        ));
    }
    missed
        .into_iter()
        .filter(|_| topology.gaps.is_empty())
        .map(|text| Finding::new(Severity::Error, Code::GoalMissed, text))
        .collect()
}

fn out_of_sight(
    topology: &Topology,
    domain: &Domain<'_>,
    problems: &[Problem],
    details: &Details,
) -> Vec<Finding> {
    let mut findings = Vec::new();
    let changed = |area: &AreaIx| details.changes(*area);
    let unseen: Vec<AreaIx> =
        problems.iter().map(|problem| problem.area()).filter(|&area| !topology.areas[area].is_seen).collect();
    let labels = |areas: &[AreaIx]| list(areas.iter().map(|&area| topology.area_label(area)));

    let mut splittable: Vec<AreaIx> = unseen.iter().copied().filter(changed).collect();
    splittable
        .retain(|&area| topology.areas[area].abrs.len() > 1 && details.options.survive != Survive::None);
    if !splittable.is_empty() {
        let message = format!(
            "The links inside {} are out of sight, so the ranges are not checked against failures. If one failure \
             can part an area's ABRs from each other inside it, a range can lose traffic. A capture from inside settles it.",
            labels(&splittable)
        );
        findings.push(Finding::new(Severity::Warning, Code::FailuresUnchecked, message));
    }
    let nameless = unseen.iter().filter(|area| changed(area) && topology.areas[**area].id.is_none());
    let example = nameless
        .clone()
        .next()
        .map(|&area| topology.areas[area].abrs.iter().map(|&b| topology.routers[b].label()));
    if let Some(abrs) = example {
        let message = format!(
            "Summaries do not tell their area's number, so the lines for {} are comments until you give it, as in \
             --area-abrs 1={}. If several areas have these same ABRs, their subnets are mixed here: capture inside them instead.",
            labels(&nameless.copied().collect::<Vec<_>>()),
            abrs.collect::<Vec<_>>().join(",")
        );
        findings.push(Finding::new(Severity::Warning, Code::AreaUnknown, message));
    }
    findings.extend(maybe_several_areas(topology, &unseen, details));
    findings.extend(silent_abrs(topology, details));
    findings.extend(nothing_beyond(topology, details));
    for problem in problems.iter().filter(|problem| unseen.contains(&problem.area())) {
        let likely: Vec<Ipv4Net> = problem
            .candidates
            .uncoverable
            .iter()
            .copied()
            .filter(|&prefix| domain.is_unseen_range(problem.area(), prefix))
            .collect();
        if !likely.is_empty() {
            let message = format!(
                "Probably ranges already, and so kept as they are: {}. To see the subnets behind them, listen on a link inside {}.",
                list(&likely),
                topology.area_label(problem.area())
            );
            findings.push(
                Finding::new(Severity::Info, Code::RangesHideSubnets, message)
                    .routers(topology, &problem.candidates.abrs)
                    .prefixes(likely),
            );
        }
    }
    findings
}

/// A number from the operator does not show that only one area lies behind the ABRs.
fn maybe_several_areas(topology: &Topology, unseen: &[AreaIx], details: &Details) -> Option<Finding> {
    let numbered: Vec<AreaIx> =
        unseen.iter().copied().filter(|&area| topology.areas[area].id.is_some()).collect();
    let has_new_lines = details.changed().any(|advice| numbered.contains(&advice.area));
    let message = format!(
        "All subnets behind the ABRs of {} are taken for that area's. If several areas have these same ABRs, their \
         subnets are mixed here, and a range may cover another area's: capture inside them, or add an ABR's dump.",
        list(numbered.iter().map(|&area| topology.area_label(area)))
    );
    let severity = if has_new_lines { Severity::Warning } else { Severity::Info };
    (!numbered.is_empty()).then(|| Finding::new(severity, Code::AreaUnknown, message))
}

/// An ABR that exports nothing tells nothing of the areas behind it.
fn silent_abrs(topology: &Topology, details: &Details) -> Option<Finding> {
    let mut silent = topology.areas[BACKBONE].abrs.clone();
    silent.retain(|&abr| topology.routers[abr].areas.len() == 1 && !topology.routers[abr].is_cut_off);
    let message = format!(
        "No area is seen behind {}, since nothing is exported from there. Paths from there are not counted, and a range \
         may cover a subnet that is hidden there. An ABR's dump shows its areas.",
        topology.labels(&silent)
    );
    let finding = Finding::new(Severity::Warning, Code::AreaUnknown, message).routers(topology, &silent);
    (!silent.is_empty() && details.changed().next().is_some()).then_some(finding)
}

/// From inside an area that gets no summaries, no other area's subnets are known.
fn nothing_beyond(topology: &Topology, details: &Details) -> Option<Finding> {
    let message = "The ABRs advertise no subnets from other areas here, so a range's unused addresses may belong to one of \
                   those. Look for them in an ABR's routing table, or add its dump.";
    let is_blind =
        !topology.areas[BACKBONE].is_seen && topology.areas.iter().all(|area| area.summaries.is_empty());
    (is_blind && !details.discarded.is_empty())
        .then(|| Finding::new(Severity::Warning, Code::AreaUnknown, message))
}

/// A summary keeps a fixed cost whatever happens to the links behind it, as measured on FRR.
fn fixed_costs(topology: &Topology, details: &Details) -> Option<Finding> {
    let is_new_and_fixed = |line: &&Range| {
        line.cost.is_some() && details.changes(line.area) && topology.areas[line.area].abrs.len() > 1
    };
    let lines: Vec<&Range> = details.lines.iter().filter(is_new_and_fixed).collect();
    let prefixes: BTreeSet<Ipv4Net> = lines.iter().map(|line| line.prefix).collect();
    let routers: Vec<RouterIx> = lines.iter().map(|line| line.router).collect();
    let platforms: BTreeSet<Platform> =
        routers.iter().map(|&router| topology.routers[router].profile.platform).collect();
    let drain = |platform: &Platform| match platforms.len() {
        1 => platform.traits().drain.to_owned(),
        _ => format!("on {platform} {}", platform.traits().drain),
    };
    let drains: Vec<String> = platforms.iter().map(drain).collect();
    // The optimal plan fixes every cost that it can, so a list would tell nothing.
    let which =
        if details.options.plan == PlanKind::Optimal { "each range".to_owned() } else { list(&prefixes) };
    let message = format!(
        "A fixed cost keeps paths short for {which}. It also keeps traffic on an ABR whose links into the area are costed \
         out. To drain such an ABR, {}.",
        drains.join("; ")
    );
    let finding = Finding::new(Severity::Info, Code::FixedRangeCost, message).routers(topology, &routers);
    (!prefixes.is_empty()).then(|| finding.prefixes(prefixes))
}

/// The operator has asked for this, by a pin or by the waiver, but whoever signs the ticket may not know.
fn hidden_loopbacks(topology: &Topology, details: &Details) -> Option<Finding> {
    let loopbacks = details.changed().flat_map(|advice| topology.own_addresses(advice.area));
    let hidden: Vec<Ipv4Net> =
        loopbacks.filter(|loopback| details.hidden.binary_search(loopback).is_ok()).collect();
    let message = format!(
        "As asked, the ranges hide {}: {}. LDP and segment routing need a route to the exact /32, so label-switched \
         paths to them from other areas would break.",
        counted(hidden.len(), "loopback"),
        list(&hidden)
    );
    (!hidden.is_empty())
        .then(|| Finding::new(Severity::Warning, Code::CoversLoopbacks, message).prefixes(hidden))
}

fn staging(topology: &Topology, problems: &[Problem], rollout: &Rollout, undo: &Rollout) -> Vec<Finding> {
    let mut findings = Vec::new();
    if !rollout.staged.is_empty() {
        let message = "Some ranges share their address with a summary of today. Pasted at once into FRR 8.4 they cause a \
                       lasting outage, so follow the steps. If every ABR runs FRR 10.3 or later, --platform frr10 gives plain lines.";
        findings.push(
            Finding::new(Severity::Warning, Code::StagedRollout, message).prefixes(rollout.staged.clone()),
        );
    }
    for problem in problems.iter().filter(|problem| {
        problem
            .candidates
            .exclusions
            .iter()
            .any(|exclusion| matches!(exclusion, Some(Exclusion::Frr(Fault::SharesAddress(_)))))
    }) {
        if let Staging::RuledOut(why) = &problem.candidates.staging {
            let message = format!(
                "Ranges that share their address with a summary of today are avoided in {}. On FRR 8.4 they need \
                 external routes as a safety net, but {why}. If every ABR runs FRR 10.3 or later, use --platform frr10.",
                topology.area_label(problem.area())
            );
            findings.push(Finding::new(Severity::Info, Code::StagingRuledOut, message));
        }
    }
    for (rollout, code, words) in
        [(rollout, Code::RemovalLingers, "these steps"), (undo, Code::UndoLingers, "the undo")]
    {
        let message = format!(
            "After {words}, FRR goes on advertising {} in place of the /32 that each starts with. No subnet is lost, but \
             those summaries stay in the database, without a discard route. Ranges listed under `forbidden` are never advised.",
            list(&rollout.lingering)
        );
        let finding = Finding::new(Severity::Warning, code, message).prefixes(rollout.lingering.clone());
        findings.extend((!rollout.lingering.is_empty()).then_some(finding));
    }
    if !undo.unprotected.is_empty() {
        let message = format!(
            "The undo brings back {} without a safety net. On FRR 8.4 that loses its traffic for about 90 seconds.",
            list(&undo.unprotected)
        );
        findings.push(
            Finding::new(Severity::Warning, Code::UndoInterrupts, message).prefixes(undo.unprotected.clone()),
        );
    }
    findings
}

fn platforms(topology: &Topology, rollout: &Rollout) -> Vec<Finding> {
    let mut routers: Vec<usize> =
        rollout.steps.iter().flat_map(|step| step.actions.keys()).copied().collect();
    routers.sort_unstable();
    routers.dedup();
    let notes = [
        (RangeMetric::Nearest, "the cost of its nearest subnet, and the plan counts on that"),
        (RangeMetric::Farthest, "the cost of its farthest subnet, and the plan counts on that"),
        (
            RangeMetric::NearestOrFarthest,
            "the cost of its nearest or its farthest subnet, and the plan holds either way",
        ),
    ];
    let note = |(metric, text): (RangeMetric, &str)| {
        let those: Vec<usize> = routers
            .iter()
            .copied()
            .filter(|&router| {
                let profile = &topology.routers[router].profile;
                !profile.platform.takes_range_cost() && profile.range_metric() == metric
            })
            .collect();
        let message = format!("A range takes no cost on {}. It carries {text}.", topology.labels(&those));
        (!those.is_empty())
            .then(|| Finding::new(Severity::Info, Code::NoRangeCost, message).routers(topology, &those))
    };
    notes.into_iter().filter_map(note).collect()
}
