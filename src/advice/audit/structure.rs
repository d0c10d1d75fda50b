//! Faults of areas, routers, links and subnets.

use ipnet::Ipv4Net;
use petgraph::unionfind::UnionFind;

use crate::advice::routed::RoutedPrefixes;
use crate::advice::summaries;
use crate::advice::{Code, Finding, Severity};
use crate::routing::Spf;
use crate::topology::{
    AreaIx, BACKBONE, DesertedLan, Link, LinkKind, PrefixAttachment, Router, RouterIx, Topology, UNREACHABLE,
};
use crate::wording::{counted, list};

pub fn check(spf: &Spf<'_>) -> Vec<Finding> {
    let topology = spf.topology;
    let mut findings = duplicate_router_ids(topology);
    let halves = halves_of_areas(topology);
    for area in 0..topology.areas.len() {
        findings.extend(homing(topology, area).filter(|_| !halves.contains(&area)));
        if topology.areas[area].is_seen {
            findings.extend(
                topology.areas[area].deserted_lans.iter().filter_map(|lan| stale_lan(topology, area, lan)),
            );
            findings.extend(host_routers(spf, area));
            findings.extend(
                [split(topology, area), one_way(topology, area), repeated_subnets(topology, area)]
                    .into_iter()
                    .flatten(),
            );
        }
    }
    findings
        .extend([cut_off(topology), asymmetric(topology), shared_subnets(topology)].into_iter().flatten());
    findings
}

/// A router ID must be unique in the domain (RFC 2328 1.2). Two routers with one ID each replace the
/// other's router-LSA (13.4), and in different areas they look like one router without the B bit (A.4.2).
fn duplicate_router_ids(topology: &Topology) -> Vec<Finding> {
    let duplicate = |(index, router): (RouterIx, &Router)| {
        let areas = || list(router.areas.iter().map(|&(area, _)| topology.area_label(area)));
        // The rules for borders explain a router that sets the B bit, or that a virtual link puts in the backbone.
        let is_in_two = router.areas.len() > 1
            && !router.is_abr
            && !router.areas.iter().all(|&(area, _)| topology.areas[area].detached_abrs.contains(&index))
            && topology.virtual_neighbours(index).is_none();
        let (severity, evidence) = match (router.is_contested, is_in_two, router.is_in(BACKBONE)) {
            (true, ..) => {
                (Severity::Error, "its router-LSA keeps switching between two sets of links".to_owned())
            }
            (_, true, true) => (Severity::Error, format!("it is in {}, yet is no ABR", areas())),
            (_, true, false) => (
                Severity::Warning,
                format!("it is in {}, unless one router joins them without a backbone link", areas()),
            ),
            _ => return None,
        };
        let message = format!(
            "Two routers seem to have the ID {}: {evidence}. Give one of them another ID.",
            router.id
        );
        Some(Finding::new(severity, Code::DuplicateRouterId, message).routers(topology, &[index]))
    };
    topology.real_routers().iter().enumerate().filter_map(duplicate).collect()
}

/// From the backbone, an area with a range on only some of its ABRs looks like several areas with fewer ABRs.
fn halves_of_areas(topology: &Topology) -> Vec<AreaIx> {
    if topology.areas.iter().all(|area| area.is_seen) {
        return Vec::new();
    }
    let overlaps = summaries::overlaps(topology, &RoutedPrefixes::new(topology));
    let halved = overlaps.iter().filter(|overlap| overlap.is_half_applied(topology));
    halved.flat_map(|overlap| [overlap.area, overlap.other_area]).collect()
}

/// All traffic between areas crosses the backbone (RFC 2328 3.1 and 3.2), so an area needs an ABR, and
/// depends on it if it has only one.
fn homing(topology: &Topology, area: AreaIx) -> Option<Finding> {
    let (this_area, label) = (&topology.areas[area], topology.area_label(area));
    let finding = match this_area.abrs.as_slice() {
        _ if area == BACKBONE => return None,
        [] if topology.areas[BACKBONE].is_seen => Finding::new(
            Severity::Error,
            Code::AreaIsolated,
            format!("No ABR joins {label} to the backbone. Add a backbone link or a virtual link."),
        ),
        // An area of one router is only that router's own subnets.
        &[abr] if this_area.members.len() > 1 || !this_area.is_seen => {
            let message = format!(
                "All of {label} depends on {}, its only ABR. A second one would let it outlast that router.",
                topology.routers[abr].label()
            );
            Finding::new(Severity::Info, Code::SingleHomedArea, message)
        }
        _ => return None,
    };
    Some(finding.routers(topology, &this_area.abrs))
}

/// The backbone must be contiguous (RFC 2328 3.1), and the parts of any other area act as separate areas
/// (3.7).
fn split(topology: &Topology, area: AreaIx) -> Option<Finding> {
    let this_area = &topology.areas[area];
    let mut parts = UnionFind::<usize>::new(this_area.members.len());
    let place = |router: RouterIx| topology.place(area, router);
    this_area
        .links
        .iter()
        .flat_map(|link| link.ends.windows(2))
        .for_each(|pair| _ = parts.union(place(pair[0].router), place(pair[1].router)));
    let mut members: Vec<RouterIx> =
        this_area.members.iter().copied().filter(|&member| !topology.routers[member].is_cut_off).collect();
    members.sort_by_cached_key(|&member| parts.find_mut(place(member)));
    let sides: Vec<&[RouterIx]> = members.chunk_by(|&a, &b| parts.equiv(place(a), place(b))).collect();
    let (severity, harm) = match area {
        BACKBONE => (Severity::Error, "The parts cannot reach each other's areas"),
        _ => (
            Severity::Warning,
            "Traffic between the parts goes round by the backbone, and a range over both loses it",
        ),
    };
    let named = list(sides.iter().map(|side| format!("({})", topology.labels(side))));
    let message = format!(
        "There are {} of {}: {named}. {harm}. Restore or add a link between them.",
        counted(sides.len(), "part"),
        topology.area_label(area)
    );
    (sides.len() > 1)
        .then(|| Finding::new(severity, Code::AreaSplit, message).routers(topology, &this_area.abrs))
}

/// Routes lead only to routers in the shortest-path tree (RFC 2328 16.1), but an LSA stays until MaxAge
/// (14).
fn cut_off(topology: &Topology) -> Option<Finding> {
    let routers: Vec<RouterIx> =
        (0..topology.real_routers().len()).filter(|&router| topology.routers[router].is_cut_off).collect();
    let message = format!(
        "No working link leads to {}. A dead router's LSAs stay for up to an hour; otherwise check its links, or whether the input mixes two OSPF domains.",
        topology.labels(&routers)
    );
    (!routers.is_empty()).then(|| {
        Finding::new(Severity::Warning, Code::RouterUnreachable, message).routers(topology, &routers)
    })
}

fn is_stale(topology: &Topology, lan: &DesertedLan) -> bool {
    // A router that is all alone may as well be the one that has just restarted.
    let is_working = |&router: &RouterIx| {
        !topology.routers[router].is_cut_off
            && topology
                .links()
                .any(|(.., link)| link.ends.len() > 1 && link.ends.iter().any(|end| end.router == router))
    };
    topology.routers[lan.designated].is_cut_off && lan.left.iter().any(is_working)
}

/// Only a LAN's DR originates and flushes its network-LSA (RFC 2328 12.4.2), so a dead one leaves it behind. Until
/// another is elected, the routers there advertise the LAN as a stub (12.4.1.2), and do not route across it.
fn stale_lan(topology: &Topology, area: AreaIx, lan: &DesertedLan) -> Option<Finding> {
    let attachments = lan.prefix.map_or(&[][..], |prefix| topology.areas[area].attachments_of(prefix));
    let stubs = lan
        .left
        .iter()
        .filter(|&&router| attachments.iter().any(|stub| stub.router == router && stub.link.is_none()));
    let (severity, outlook) = match stubs.count() {
        0 | 1 => (Severity::Info, "No route uses it, and it expires within the hour."),
        _ => (
            Severity::Warning,
            "They have elected no other DR, and so are not neighbours there. Check the LAN itself, and that one of them \
             has a priority above 0.",
        ),
    };
    let message = format!(
        "{}, the DR of {}, is dead or cut off. Its network-LSA is stale: it lists {}, which no longer link to it. {outlook}",
        topology.routers[lan.designated].label(),
        lan.prefix.map_or("a LAN".to_owned(), |prefix| prefix.to_string()),
        topology.labels(&lan.left)
    );
    let finding = Finding::new(severity, Code::StaleNetworkLsa, message).routers(topology, &[lan.designated]);
    is_stale(topology, lan).then(|| finding.prefixes(lan.prefix))
}

/// No path runs through a host router, even if there is no other (RFC 8770 section 4). That holds only while every
/// router of the area advertises that it honours the H bit (section 5).
fn host_routers(spf: &Spf<'_>, area: AreaIx) -> Option<Finding> {
    let (topology, label) = (spf.topology, spf.topology.area_label(area));
    let this_area = &topology.areas[area];
    let hosts = [&this_area.hosts[..], &this_area.ignored_hosts].concat();
    let names = topology.labels(Some(&hosts).filter(|hosts| !hosts.is_empty())?);
    let beyond = |&host: &RouterIx| {
        let neighbours =
            spf.arcs(area, spf.place(area, host)).iter().map(|arc| this_area.members[arc.far as usize]);
        let neighbours: Vec<RouterIx> = neighbours.collect();
        let parted = neighbours.iter().find(|&&far| spf.distance(area, far, neighbours[0]) == UNREACHABLE)?;
        Some([neighbours[0], *parted])
    };
    let (severity, message) = match this_area.hosts.iter().find_map(beyond) {
        _ if this_area.hosts.is_empty() => (
            Severity::Warning,
            format!(
                "{names} sets the H bit, but not every router of {label} is seen to honour it. So it is taken to carry \
                 transit traffic where there is no other path. A dump shows that only with its opaque LSAs."
            ),
        ),
        Some(pair) => (
            Severity::Warning,
            format!(
                "{names} sets the H bit, and so carries no transit traffic in {label}. {} have no other path between \
                 them there. Unless that is meant, clear the bit or add a link.",
                topology.labels(&pair)
            ),
        ),
        None => (Severity::Info, format!("{names} sets the H bit, and so is no backup path in {label}.")),
    };
    Some(Finding::new(severity, Code::HostRouter, message).routers(topology, &hosts))
}

/// A link counts only if the LSAs of both its ends list it (RFC 2328 16.1 (2b)).
fn one_way(topology: &Topology, area: AreaIx) -> Option<Finding> {
    let is_alive = |router: RouterIx| !topology.routers[router].is_cut_off;
    let pairs: Vec<(RouterIx, RouterIx)> =
        topology.areas[area].one_way.iter().copied().filter(|&(from, _)| is_alive(from)).collect();
    let name = |router: RouterIx| topology.routers[router].label();
    let message = format!(
        "In {}, only one end advertises {}, so no traffic takes it. If that lasts, compare the two ends' network types, and look for a duplicate router ID.",
        topology.area_label(area),
        list(pairs.iter().map(|&(from, to)| format!("{} → {}", name(from), name(to))))
    );
    let routers: Vec<RouterIx> = pairs.iter().flat_map(|&(from, to)| [from, to]).collect();
    (!pairs.is_empty())
        .then(|| Finding::new(Severity::Warning, Code::OneWayLink, message).routers(topology, &routers))
}

/// A cost belongs to the sending side of an interface (RFC 2328 2.1.2), so unequal ends are legal, and
/// mostly a slip.
fn asymmetric(topology: &Topology) -> Option<Finding> {
    let links = topology.areas.iter().filter(|area| area.is_seen).flat_map(|area| &area.links);
    let uneven: Vec<&Link> = links
        .filter(|link| link.kind == LinkKind::PointToPoint && link.ends[0].cost != link.ends[1].cost)
        // A drain is no slip.
        .filter(|link| !link.ends.iter().any(crate::topology::End::has_max_metric))
        .collect();
    let describe = |link: &&Link| {
        format!("{} ({}, {})", topology.link_label(link), link.ends[0].cost, link.ends[1].cost)
    };
    let message = format!(
        "The two directions differ in cost on {}: {}. Replies may take another path than requests; unless that is meant, give both ends one cost.",
        counted(uneven.len(), "link"),
        list(uneven.iter().map(describe))
    );
    let routers: Vec<RouterIx> = uneven.iter().flat_map(|link| &link.ends).map(|end| end.router).collect();
    let finding = Finding::new(Severity::Info, Code::AsymmetricCost, message).routers(topology, &routers);
    (!uneven.is_empty()).then(|| finding.prefixes(uneven.iter().filter_map(|link| link.prefix)))
}

/// Each router reaches only the nearest advertiser of a subnet (RFC 2328 16.1, second stage). That is right
/// for a shared LAN or anycast, but never for a subnet that is on two links.
fn repeated_subnets(topology: &Topology, area: AreaIx) -> Option<Finding> {
    let stale = topology.areas[area].deserted_lans.iter().filter(|lan| is_stale(topology, lan));
    let stale: Vec<Ipv4Net> = stale.filter_map(|lan| lan.prefix).collect();
    let is_repeated = |attachments: &&[PrefixAttachment]| {
        let mut living =
            attachments.iter().filter(|attachment| !topology.routers[attachment.router].is_cut_off);
        living.next().is_some_and(|first| {
            living.any(|other| {
                other.router != first.router && (other.link.is_none() || other.link != first.link)
            }) && !stale.contains(&first.prefix)
        })
    };
    let repeated: Vec<&[PrefixAttachment]> = topology.areas[area].subnets().filter(is_repeated).collect();
    let is_on_two_links = |attachments: &&[PrefixAttachment]| {
        attachments.iter().filter_map(|attachment| attachment.link).min()
            != attachments.iter().filter_map(|attachment| attachment.link).max()
    };
    let severity = if repeated.iter().any(is_on_two_links) { Severity::Warning } else { Severity::Info };
    let prefixes = || repeated.iter().map(|attachments| attachments[0].prefix);
    let message = format!(
        "In {}, routers that are not neighbours on it each advertise {}. Unless that is a shared LAN or anycast, renumber one.",
        topology.area_label(area),
        list(prefixes())
    );
    let routers: Vec<RouterIx> =
        repeated.iter().copied().flatten().map(|attachment| attachment.router).collect();
    (!repeated.is_empty()).then(|| {
        Finding::new(severity, Code::DuplicateSubnet, message)
            .routers(topology, &routers)
            .prefixes(prefixes())
    })
}

/// An intra-area route beats any inter-area one (RFC 2328 16.2 (6)), so no area reaches the other's subnet.
fn shared_subnets(topology: &Topology) -> Option<Finding> {
    let mut all: Vec<(Ipv4Net, RouterIx)> = topology
        .areas
        .iter()
        // While summaries are missing, areas out of sight are only fragments.
        .filter(|area| area.is_seen || topology.has_whole_interior())
        .flat_map(|area| area.subnets())
        .map(|attachments| (attachments[0].prefix, attachments[0].router))
        .collect();
    all.sort();
    let shared: Vec<&[(Ipv4Net, RouterIx)]> =
        all.chunk_by(|a, b| a.0 == b.0).filter(|areas| areas.len() > 1).collect();
    let prefixes = || shared.iter().map(|areas| areas[0].0);
    let message = format!(
        "More than one area has {}, and each reaches only its own. Unless that is anycast, renumber one.",
        list(prefixes())
    );
    let routers: Vec<RouterIx> = shared.iter().copied().flatten().map(|&(_, router)| router).collect();
    (!shared.is_empty()).then(|| {
        Finding::new(Severity::Warning, Code::DuplicateSubnet, message)
            .routers(topology, &routers)
            .prefixes(prefixes())
    })
}
