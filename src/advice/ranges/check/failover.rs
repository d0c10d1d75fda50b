//! The links whose failure FRR is slow to get over, once there are ranges.
//!
//! An ABR ignores the summaries inside a range of its own while that range is active (RFC 2328 16.2 (3)). FRR works
//! out which ranges are active only after an SPF run, and does not run again when one has gone. So an ABR that loses
//! every subnet of a range still ignores the other ABRs' summary of it, until something else starts another run.

use std::collections::{BTreeMap, BTreeSet};

use ipnet::Ipv4Net;

use crate::advice::ranges::partitions::{self, Partition, Sides};
use crate::advice::{Code, Finding, Severity, Survive};
use crate::routing::Spf;
use crate::topology::{
    AreaIx, BACKBONE, Failure, LinkKind, Outage, Port, PrefixAttachment, Range, RouterIx, Topology,
    UNREACHABLE,
};
use crate::wording::list;

/// One finding for the whole domain, if any link is concerned.
pub fn slow_failover(topology: &Topology, stalls: &[Stall]) -> Vec<Finding> {
    if stalls.is_empty() {
        return Vec::new();
    }
    let failures: BTreeSet<Failure> = stalls.iter().map(|stall| stall.failure).collect();
    let labels = failures.into_iter().map(|failure| match failure {
        Failure::Link { area, link } => topology.link_label(&topology.areas[area].links[link]),
        _ => failure.label(topology),
    });
    let in_backbone = match stalls.iter().any(|stall| stall.area == BACKBONE) {
        true => " With no backbone interface left up, it does not recover until the link does.",
        false => "",
    };
    let message = format!(
        "If one of these links fails, an FRR ABR loses all subnets of a range, and drops their traffic until it next \
         runs SPF: {}. That takes seconds, or in a quiet network many minutes, whatever the timers.{in_backbone} \
         A second path between the ABRs, inside the area, avoids it.",
        list(labels)
    );
    let abrs: Vec<RouterIx> = stalls.iter().map(|stall| stall.abr).collect();
    vec![Finding::new(Severity::Warning, Code::SlowFailover, message).routers(topology, &abrs)]
}

/// A failure, and an ABR that it leaves without a route that it should have.
#[derive(Clone, Copy)]
pub struct Stall {
    area: AreaIx,
    failure: Failure,
    abr: RouterIx,
}

/// `lines` are one area's. Only a failure that parts its ABRs takes a subnet from one and leaves it to another.
pub fn stalls(spf: &Spf<'_>, lines: &[Range]) -> Vec<Stall> {
    let (topology, Some(&Range { area, .. })) = (spf.topology, lines.first()) else { return Vec::new() };
    let this_area = &topology.areas[area];
    let is_frr = |abr: &RouterIx| topology.routers[*abr].profile.platform.traits().is_frr;
    if !this_area.is_seen || !this_area.abrs.iter().any(is_frr) {
        return Vec::new();
    }
    let partitions = partitions::find(spf, area, Survive::Links);
    let mut stalls = Vec::new();
    for abr in this_area.abrs.iter().copied().filter(is_frr).filter(|_| !partitions.is_empty()) {
        let ranges = active_ranges(spf, area, abr, lines);
        for partition in partitions.iter().filter(|partition| loses_range(spf, area, abr, &ranges, partition))
        {
            let failure = match partition.failure {
                // A LAN is named once, and not for each of its ports.
                Failure::Port(port) if topology.link(port).kind == LinkKind::Lan => {
                    topology.link_failure(port.area, port.link)
                }
                failure => failure,
            };
            stalls.push(Stall { area, failure, abr });
        }
    }
    stalls
}

/// The attachments of the subnets that keep a range active: those in reach whose longest match it is.
type Components = Vec<PrefixAttachment>;

fn active_ranges(spf: &Spf<'_>, area: AreaIx, abr: RouterIx, lines: &[Range]) -> Vec<Components> {
    let mut ranges: BTreeMap<Ipv4Net, Components> =
        lines.iter().filter(|line| line.router == abr).map(|line| (line.prefix, Vec::new())).collect();
    for subnet in
        spf.topology.areas[area].subnets().filter(|subnet| spf.reach(area, abr, subnet) != UNREACHABLE)
    {
        let mut wider = std::iter::successors(Some(subnet[0].prefix), Ipv4Net::supernet);
        if let Some(longest) = wider.find(|prefix| ranges.contains_key(prefix)) {
            ranges.entry(longest).or_default().extend(subnet);
        }
    }
    ranges.into_values().filter(|components| !components.is_empty()).collect()
}

/// Whether the failure takes from the ABR all subnets of one of its ranges, and leaves one to an ABR that it can use.
fn loses_range(
    spf: &Spf<'_>,
    area: AreaIx,
    abr: RouterIx,
    ranges: &[Components],
    partition: &Partition,
) -> bool {
    let side_of = |router: RouterIx| {
        partition.sides(spf, &[PrefixAttachment { prefix: Ipv4Net::default(), router, cost: 0, link: None }])
    };
    let here = side_of(abr);
    let there = fallbacks(spf, area, abr, &partition.outage).into_iter().fold(0, |all, b| all | side_of(b));
    ranges.iter().any(|components| {
        let is_left_on =
            |sides: Sides| components.chunks(1).any(|one| partition.sides(spf, one) & sides != 0);
        !is_left_on(here) && is_left_on(there)
    })
}

/// The ABRs whose summaries of the area this one would use after the failure, if it had no range. Those of the
/// backbone come through its other areas, and count only once it has no backbone neighbour (RFC 3509 2.2).
fn fallbacks(spf: &Spf<'_>, area: AreaIx, abr: RouterIx, outage: &Outage) -> Vec<RouterIx> {
    let (topology, this_area) = (spf.topology, &spf.topology.areas[area]);
    if area != BACKBONE {
        return this_area.abrs.clone();
    }
    let is_alone = spf.arcs(area, spf.place(area, abr)).iter().all(|arc| {
        let ends = [abr, this_area.members[arc.far as usize]];
        ends.into_iter().any(|router| outage.cuts(Port { area, link: arc.link as usize, router }))
    });
    let other_areas = topology.routers[abr].areas.iter().filter(|&&(other, _)| is_alone && other != BACKBONE);
    other_areas.flat_map(|&(other, _)| topology.areas[other].abrs.iter().copied()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::advice::ranges::{Importance, Options, advise};
    use crate::platform::Platform;
    use crate::testing::network_on;

    /// `leaf` has two subnets in `area`, and a link to each ABR. The ABRs meet in the other of areas 0 and 1.
    fn triangle(area: u32, more_links: &str, more_stubs: &str, ranges: &[&str]) -> String {
        let on_both =
            |prefix| ["a", "b"].map(|abr| format!("{{router: {abr}, area: {area}, prefix: {prefix}}}"));
        format!(
            "links: [{{area: {}, ends: {{a: 1, b: 1}}}}, {{area: {area}, ends: {{a: 1, leaf: 1}}}}, {more_links}]\n\
             stubs: [{{router: leaf, area: {area}, prefix: 10.1.0.0/24}}, \
                     {{router: leaf, area: {area}, prefix: 10.1.1.0/24}}, {more_stubs}]\n\
             ranges: [{}]",
            1 - area,
            ranges.iter().flat_map(on_both).collect::<Vec<_>>().join(", ")
        )
    }

    const DIRECT: &str = "{area: 1, ends: {b: 1, leaf: 1}}";

    /// The list of links in the finding, or nothing.
    fn named(platform: Platform, text: &str) -> String {
        let topology = network_on(platform, text);
        let findings = slow_failover(&topology, &stalls(&Spf::new(&topology), &topology.ranges));
        let links = |finding: &Finding| {
            finding.message.split_once("SPF: ").unwrap().1.split_once(". That").unwrap().0.to_owned()
        };
        findings.iter().map(links).collect()
    }

    #[test]
    fn only_frr_with_a_range_is_slow() {
        let ranged = triangle(1, DIRECT, "", &["10.1.0.0/23"]);
        for platform in Platform::ALL {
            let has_fault = matches!(platform, Platform::Frr | Platform::Frr10 | Platform::Vyos);
            assert_eq!(
                named(platform, &ranged),
                if has_fault { "a-leaf and b-leaf" } else { "" },
                "{platform}"
            );
        }
        assert_eq!(named(Platform::Frr, &triangle(1, DIRECT, "", &[])), "");
    }

    #[test]
    fn a_second_path_inside_the_area_avoids_it() {
        let links = format!("{DIRECT}, {{area: 1, ends: {{a: 9, b: 9}}}}");
        assert_eq!(named(Platform::Frr, &triangle(1, &links, "", &["10.1.0.0/23"])), "");
        let links = format!("{DIRECT}, {DIRECT}");
        assert_eq!(named(Platform::Frr, &triangle(1, &links, "", &["10.1.0.0/23"])), "a-leaf");
    }

    #[test]
    fn a_link_deep_in_the_area_counts_and_a_spur_does_not() {
        let links = "{area: 1, ends: {b: 1, x: 1}}, {area: 1, ends: {b: 1, x: 1}}, {area: 1, ends: {x: 1, leaf: 1}}, \
                     {area: 1, ends: {leaf: 1, spur: 1}}";
        let stubs = "{router: spur, area: 1, prefix: 10.1.4.0/24}";
        let text = triangle(1, links, stubs, &["10.1.0.0/23", "10.1.4.0/23"]);
        assert_eq!(named(Platform::Frr, &text), "a-leaf and leaf-x");
    }

    #[test]
    fn a_lan_is_named_once() {
        let lan = "{area: 1, prefix: 10.9.0.0/24, ends: {b: 1, leaf: 1, x: 1}}";
        assert_eq!(
            named(Platform::Frr, &triangle(1, lan, "", &["10.1.0.0/23"])),
            "a-leaf and LAN 10.9.0.0/24"
        );
    }

    /// While b keeps a subnet of the range, its loss is no delay but `partition-black-hole`.
    #[test]
    fn a_subnet_keeps_only_its_longest_range_active() {
        let stubs = "{router: b, area: 1, prefix: 10.1.2.0/24}";
        assert_eq!(named(Platform::Frr, &triangle(1, DIRECT, stubs, &["10.1.0.0/22"])), "a-leaf");
        let nested = triangle(1, DIRECT, stubs, &["10.1.0.0/22", "10.1.2.0/23"]);
        assert_eq!(named(Platform::Frr, &nested), "a-leaf and b-leaf");
    }

    /// With a backbone neighbour left, b would have no route without the range either.
    #[test]
    fn in_the_backbone_only_an_abrs_last_link_counts() {
        let links = "{ends: {b: 1, x: 1}}, {ends: {x: 1, leaf: 1}}";
        assert_eq!(named(Platform::Frr, &triangle(0, links, "", &["10.1.0.0/23"])), "a-leaf and b-x");
    }

    #[test]
    fn advised_ranges_come_with_the_warning() {
        let topology = network_on(Platform::Frr10, &triangle(1, DIRECT, "", &[]));
        let plan = advise(
            &Spf::new(&topology),
            &Options::default(),
            &Importance::uniform(),
            None,
            &mut Default::default(),
        );
        let finding = plan.findings.iter().find(|finding| finding.code == Code::SlowFailover).unwrap();
        assert_eq!(finding.routers.iter().map(|&id| topology.label_of(id)).collect::<Vec<_>>(), ["a", "b"]);
    }
}
