//! Faults of the ranges in use.

use std::borrow::Cow;
use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet};

use ipnet::Ipv4Net;

use crate::advice::ranges::{self, Detour, Kept, partitions, tightest};
use crate::advice::routed::RoutedPrefixes;
use crate::advice::summaries::{self, Overlap};
use crate::advice::{COVER_ROUTE_TAG, Code, Finding, Severity, Survive};
use crate::routing::Spf;
use crate::topology::{AreaIx, BACKBONE, DEFAULT_ROUTE, Range, RouterIx, Topology, UNREACHABLE};
use crate::wording::{amount, list, stretch};

/// One range, with its line on each ABR that has it.
fn in_use(topology: &Topology) -> impl Iterator<Item = &[Range]> {
    topology.ranges.chunk_by(|a, b| (a.area, a.prefix) == (b.area, b.prefix))
}

fn holders(lines: &[Range]) -> Vec<RouterIx> {
    lines.iter().map(|line| line.router).collect()
}

pub fn check(spf: &Spf<'_>, kept: &mut Kept) -> Vec<Finding> {
    let topology = spf.topology;
    let mut findings = Vec::new();
    for lines in in_use(topology) {
        findings.extend(partial(spf, lines));
        findings.extend(overlaps(topology, lines[0].area, lines[0].prefix, &holders(lines)));
        findings.extend(swallows(topology, lines));
    }
    for area in (0..topology.areas.len()).filter(|&area| topology.areas[area].is_seen) {
        findings.extend(black_holes(spf, area));
        findings.extend(withheld(topology, area));
        findings.extend(hidden_loopbacks(spf, area));
    }
    findings.extend(out_of_sight(topology));
    findings.extend(not_passed_on(topology));
    findings.extend(match topology.undrained() {
        Cow::Borrowed(_) => detours(spf, kept),
        Cow::Owned(usual) => detours(&Spf::new(&usual), kept),
    });
    findings
}

/// A range has one cost in place of each subnet's own (RFC 2328 12.4.3), so it can draw traffic to the
/// wrong ABR.
fn detours(spf: &Spf<'_>, kept: &mut Kept) -> Vec<Finding> {
    let (topology, mut findings) = (spf.topology, Vec::new());
    for (area, mut detouring, path_cost) in ranges::ranges_today(spf, kept) {
        detouring.retain(|range| range.detour.total > 0.0);
        let detour: Detour = detouring.iter().map(|range| range.detour).sum();
        let prefixes: BTreeSet<Ipv4Net> = detouring.iter().map(|range| range.prefix).collect();
        if prefixes.is_empty() || topology.areas[area].is_disturbed {
            continue;
        }
        // A stretch that the practical plan would accept is a choice rather than a fault.
        let mean_stretch = detour.total / path_cost.max(1.0);
        let severity = if mean_stretch > ranges::Options::default().max_stretch {
            Severity::Warning
        } else {
            Severity::Info
        };
        let message = format!(
            "Today's ranges in {} make paths cost more, by {} on average ({} in all, and {} at worst): {}. \
             `ranges --plan optimal` finds some that do not.",
            topology.area_label(area),
            stretch(mean_stretch),
            amount(detour.total),
            amount(detour.worst),
            list(&prefixes)
        );
        findings.push(
            Finding::new(severity, Code::RangeDetour, message)
                .routers(topology, &topology.areas[area].abrs)
                .prefixes(prefixes),
        );
    }
    findings
}

/// LDP uses a label only if the routing table has that very prefix (RFC 5036 3.5.7.1), and a Prefix-SID
/// belongs to one prefix likewise (RFC 8665 5).
fn hidden_loopbacks(spf: &Spf<'_>, area: AreaIx) -> Option<Finding> {
    let topology = spf.topology;
    let lines = Range::of_area(&topology.ranges, area);
    let mut hidden = if lines.is_empty() { return None } else { topology.own_addresses(area) };
    let exported = spf.exports(area, &topology.ranges);
    hidden.retain(|loopback| {
        exported.binary_search(loopback).is_err() && lines.iter().any(|line| line.prefix.contains(loopback))
    });
    let hiding = || lines.iter().filter(|line| hidden.iter().any(|loopback| line.prefix.contains(loopback)));
    let message = format!(
        "In {}, {} under {}: {}. Other areas reach them, but LDP and segment routing need a route to the exact /32. If \
         either runs here, narrow the ranges.",
        topology.area_label(area),
        if hidden.len() == 1 {
            "a loopback lies".to_owned()
        } else {
            format!("{} loopbacks lie", hidden.len())
        },
        list(hiding().map(|line| line.prefix).collect::<BTreeSet<_>>()),
        list(&hidden)
    );
    let routers: Vec<RouterIx> = hiding().map(|line| line.router).collect();
    let finding = Finding::new(Severity::Warning, Code::CoversLoopbacks, message).routers(topology, &routers);
    (!hidden.is_empty()).then(|| finding.prefixes(hidden))
}

fn half_applied(topology: &Topology, prefix: Ipv4Net, have: &[RouterIx], lack: &[RouterIx]) -> Finding {
    let message = format!(
        "The range {prefix} is on {} but not on {}, whose longer prefixes draw all of its traffic. Put it on every ABR of the area, or on none.",
        topology.labels(have),
        topology.labels(lack)
    );
    Finding::new(Severity::Error, Code::PartialRange, message)
        .routers(topology, &[have, lack].concat())
        .prefixes([prefix])
}

/// Forwarding takes the longest match (RFC 2328 11.1). So an ABR that still advertises the subnets draws
/// all of the range's traffic, and no route is saved.
fn partial(spf: &Spf<'_>, lines: &[Range]) -> Option<Finding> {
    let (topology, Range { area, prefix, .. }) = (spf.topology, lines[0]);
    let (this_area, have) = (&topology.areas[area], holders(lines));
    // An ABR shows a range only while it reaches a subnet in it, and the backbone's only to areas that we see.
    let shows_it = |&abr: &RouterIx| {
        let is_heard = |&(other, _): &(AreaIx, usize)| {
            other != BACKBONE && topology.areas[other].is_seen && topology.areas[other].kind.takes_summaries()
        };
        (area != BACKBONE || topology.routers[abr].areas.iter().any(is_heard))
            && spf.reach(area, abr, this_area.within(prefix)) != UNREACHABLE
    };
    let lack: Vec<RouterIx> =
        this_area.abrs.iter().copied().filter(|abr| !have.contains(abr)).filter(shows_it).collect();
    (!lack.is_empty()).then(|| half_applied(topology, prefix, &have, &lack))
}

/// An ABR discards what matches its range and none of its routes (RFC 2328 11.1). It ignores other ABRs'
/// summaries of the range itself (16.2 (3)), and FRR those of anything inside it.
fn overlaps(topology: &Topology, area: AreaIx, prefix: Ipv4Net, routers: &[RouterIx]) -> Vec<Finding> {
    let overlap = |other: AreaIx| {
        let mut covered: Vec<Ipv4Net> =
            topology.areas[other].within(prefix).iter().map(|attachment| attachment.prefix).collect();
        covered.dedup();
        // An ABR has its own routes into the areas that it is in, and those outrank its discard route.
        let (severity, harm) = match routers.iter().all(|&router| topology.routers[router].is_in(other)) {
            true => (Severity::Warning, "That works while its ABRs are in both areas"),
            false => {
                (Severity::Error, "An FRR ABR ignores summaries inside its own range, and drops that traffic")
            }
        };
        let (ours, theirs) = (topology.area_label(area), topology.area_label(other));
        let message = format!(
            "The range {prefix} of {ours} covers {} of {theirs}. {harm}. Narrow the range, or renumber.",
            list(&covered)
        );
        let finding = Finding::new(severity, Code::RangeOverlap, message).routers(topology, routers);
        (!covered.is_empty()).then(|| finding.prefixes([prefix].into_iter().chain(covered)))
    };
    (0..topology.areas.len())
        .filter(|&other| other != area && !topology.areas[other].within(prefix).is_empty())
        .filter_map(overlap)
        .collect()
}

/// The ABR's discard route for the range (RFC 2328 11.1) is a longer match than the wider route, and so
/// takes the addresses in the range's holes away from it.
fn swallows(topology: &Topology, lines: &[Range]) -> Option<Finding> {
    let Range { area, prefix, .. } = lines[0];
    let mut widest: Vec<Ipv4Net> =
        topology.areas[area].within(prefix).iter().map(|attachment| attachment.prefix).collect();
    widest.dedup_by(|later, earlier| earlier.contains(&*later));
    let size = |prefix: &Ipv4Net| 1_u64 << (32 - prefix.prefix_len());
    let is_routed = |wider: &Ipv4Net| {
        topology
            .externals
            .binary_search_by_key(wider, |route| route.prefix)
            .is_ok_and(|at| topology.externals[at].tag != COVER_ROUTE_TAG)
            || topology.areas.iter().any(|other| other.is_seen && !other.attachments_of(*wider).is_empty())
    };
    let mut wider =
        std::iter::successors(prefix.supernet(), Ipv4Net::supernet).filter(|&wider| wider != DEFAULT_ROUTE);
    let wider = wider.find(is_routed).filter(|_| widest.iter().map(size).sum::<u64>() < size(&prefix))?;
    let message = format!(
        "The range {prefix} has holes, and its ABRs drop what falls in them although {wider} would carry it. If those addresses are in use, narrow the range."
    );
    Some(
        Finding::new(Severity::Warning, Code::RangeSwallowsRoute, message)
            .routers(topology, &holders(lines))
            .prefixes([prefix, wider]),
    )
}

/// An ABR advertises a range while it reaches any one subnet in it (RFC 2328 12.4.3). That is why RFC 2328
/// 3.7 requires that no range be split across the parts of a partitioned area.
fn black_holes(spf: &Spf<'_>, area: AreaIx) -> Vec<Finding> {
    let topology = spf.topology;
    let ranges: Vec<&[Range]> =
        Range::of_area(&topology.ranges, area).chunk_by(|a, b| a.prefix == b.prefix).collect();
    let partitions = if ranges.is_empty() { Vec::new() } else { partitions::find(spf, area, Survive::Links) };
    let black_hole = |lines: &[Range]| {
        let (prefix, routers) = (lines[0].prefix, holders(lines));
        let subnets = || topology.areas[area].within(prefix).chunk_by(|a, b| a.prefix == b.prefix);
        let reached = |abr: RouterIx| {
            subnets().filter(|attachments| spf.reach(area, abr, attachments) != UNREACHABLE).count()
        };
        let in_reach = subnets()
            .filter(|attachments| {
                topology.areas[area].abrs.iter().any(|&b| spf.reach(area, b, attachments) != UNREACHABLE)
            })
            .count();
        let fatal: Vec<String> = partitions
            .iter()
            .filter(|partition| partition.parts(spf, subnets()))
            .map(|partition| partition.failure.label(topology))
            .collect();
        let (severity, text) = if routers.iter().any(|&abr| (1..in_reach).contains(&reached(abr))) {
            (Severity::Error, "is losing traffic now: the area is split, and its ABRs advertise the range for subnets that they cannot reach".to_owned())
        } else if fatal.is_empty() {
            return None;
        } else {
            (
                Severity::Warning,
                format!(
                    "would lose traffic if {} failed, which splits the area",
                    list(fatal).replace(" and ", " or ")
                ),
            )
        };
        let message = format!(
            "The range {prefix} {text}. Join the ABRs by another link inside the area, or use the ranges that `ranges` advises."
        );
        Some(
            Finding::new(severity, Code::PartitionBlackHole, message)
                .routers(topology, &routers)
                .prefixes([prefix]),
        )
    };
    ranges.into_iter().filter_map(black_hole).collect()
}

const RETRY: &str = "FRR 8.4 does that after a range is added over a summary with the same address. Changing the range's cost makes it try again.";

/// An ABR advertises each subnet that it reaches, or a range for it (RFC 2328 12.4.3). If it does neither,
/// it has a filter, or a range that FRR failed to originate (FRR issue 12995).
fn withheld(topology: &Topology, area: AreaIx) -> Vec<Finding> {
    let this_area = &topology.areas[area];
    let mut by_prefix: BTreeMap<Ipv4Net, BTreeSet<RouterIx>> = BTreeMap::new();
    // Some platforms withdraw a drained ABR's summaries.
    let drained = LazyCell::new(|| topology.drains().routers);
    this_area
        .filtered
        .iter()
        .filter(|(router, _)| !drained.contains(&topology.routers[*router].id))
        .for_each(|&(router, prefix)| _ = by_prefix.entry(prefix).or_default().insert(router));
    let has_cover_route = |prefix: &Ipv4Net| {
        topology.externals.iter().any(|route| route.tag == COVER_ROUTE_TAG && route.prefix.contains(prefix))
    };
    by_prefix.retain(|prefix, _| !has_cover_route(prefix));
    let (prefixes, routers): (Vec<Ipv4Net>, Vec<RouterIx>) = (
        by_prefix.keys().copied().collect(),
        by_prefix.values().flatten().copied().collect::<BTreeSet<_>>().into_iter().collect(),
    );
    // The fault hides a whole block that starts with one of its subnets.
    let is_block = |pair: &[Ipv4Net]| {
        let block = tightest(pair[0], pair[1]);
        let is_hidden = |prefix: Ipv4Net| {
            by_prefix.get(&prefix).is_some_and(|routers| routers.len() == this_area.abrs.len())
        };
        block.addr() == pair[0].addr()
            && this_area.within(block).iter().all(|attachment| is_hidden(attachment.prefix))
    };
    let may_trip = routers
        .iter()
        .any(|&router| topology.routers[router].profile.platform.traits().mishandles_shared_addresses);
    let (severity, code, advice) = match may_trip && prefixes.windows(2).any(is_block) {
        true => (
            Severity::Error,
            Code::RangeMissing,
            format!(
                "No range stands for them, so other areas cannot reach them. Unless they are filtered on purpose: {RETRY}"
            ),
        ),
        false => (
            Severity::Warning,
            Code::SummaryMissing,
            "Unless a filter is meant to hide them, check those routers.".to_owned(),
        ),
    };
    let message = format!(
        "{} of {} are not advertised by {}. {advice}",
        list(&prefixes),
        topology.area_label(area),
        topology.labels(&routers)
    );
    let finding = Finding::new(severity, code, message).routers(topology, &routers);
    (!prefixes.is_empty()).then(|| finding.prefixes(prefixes)).into_iter().collect()
}

/// An ABR passes the backbone's inter-area routes on to its other areas (RFC 2328 12.4.3). If no ABR of an
/// area does so for a range, they filter it, or FRR issue 12995 has struck them.
fn not_passed_on(topology: &Topology) -> Vec<Finding> {
    let has_cover_route = |prefix: Ipv4Net| {
        topology.externals.iter().any(|route| route.tag == COVER_ROUTE_TAG && route.prefix == prefix)
    };
    let check = |area: AreaIx| {
        let this_area = &topology.areas[area];
        let theirs =
            in_use(topology).map(|lines| lines[0]).filter(|range| ![BACKBONE, area].contains(&range.area));
        let mut missing: BTreeSet<Ipv4Net> =
            theirs.map(|range| range.prefix).filter(|&prefix| !has_cover_route(prefix)).collect();
        if missing.is_empty() || this_area.summaries.is_empty() || this_area.is_transit || !this_area.is_whole
        {
            return None;
        }
        this_area.summaries.iter().for_each(|summary| _ = missing.remove(&summary.prefix));
        // With a default route, the area reaches them all the same.
        let severity = if this_area.defaults.is_empty() { Severity::Error } else { Severity::Warning };
        let message = format!(
            "No ABR of {} passes on {}. Unless that is a filter: {RETRY}",
            topology.area_label(area),
            list(&missing)
        );
        (!missing.is_empty()).then(|| {
            Finding::new(severity, Code::RangeMissing, message)
                .routers(topology, &this_area.abrs)
                .prefixes(missing)
        })
    };
    (1..topology.areas.len()).filter_map(check).collect()
}

/// The rules of [`partial`] and [`overlaps`], for areas of which we see only the summaries.
fn out_of_sight(topology: &Topology) -> Vec<Finding> {
    if topology.areas.iter().all(|area| area.is_seen) {
        return Vec::new();
    }
    let all = summaries::overlaps(topology, &RoutedPrefixes::new(topology));
    let explain = |of_range: &[Overlap]| {
        let Overlap { area, range, .. } = of_range[0];
        let abrs = &topology.areas[area].abrs;
        match of_range.iter().find(|overlap| overlap.is_half_applied(topology)) {
            Some(overlap) => {
                let mut finding =
                    half_applied(topology, range, abrs, &topology.areas[overlap.other_area].abrs);
                finding.message += " If those are the ABRs of another area, narrow the range instead.";
                vec![finding]
            }
            None => overlaps(topology, area, range, abrs),
        }
    };
    all.chunk_by(|a, b| (a.area, a.range) == (b.area, b.range)).flat_map(explain).collect()
}
