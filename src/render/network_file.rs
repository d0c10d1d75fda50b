//! A topology as a network file, which can be read back.

use std::collections::BTreeSet;

use crate::advice::COVER_ROUTE_TAG;
use crate::input::files::network::{
    ExternalEntry, LinkEntry, Mapping, NetworkFile, NetworkType, OrWord, Prefix, RouterEntry, StubEntry,
    SummaryEntry, VirtualLinkEntry,
};
use crate::input::files::units::{Capacity, Loss};
use crate::platform::Platform;
use crate::topology::{
    Area, AreaIx, AreaKind, DEFAULT_ROUTE, HashMap, Link, LinkKind, PrefixAttachment, Router, RouterIx,
    Topology,
};
use crate::wire::AreaId;

type Interfaces = foldhash::HashSet<(RouterIx, std::net::Ipv4Addr)>;

pub(super) fn seen(topology: &Topology) -> impl Iterator<Item = (AreaId, &Area)> {
    topology.areas.iter().filter(|area| area.is_seen).filter_map(|area| Some((area.filing_id()?, area)))
}

/// Whether a network file's link would give rise to this stub by itself.
fn is_implied(area: &Area, stub: &PrefixAttachment) -> bool {
    let link = stub
        .link
        .map(|link| &area.links[link])
        .filter(|link| link.prefix == Some(stub.prefix) && is_regular(area, link));
    link.is_some()
}

/// Whether every end advertises the link's prefix at the link's cost, as nearly all do.
fn is_regular(area: &Area, link: &Link) -> bool {
    let stubs = link.prefix.map_or(&[][..], |prefix| area.attachments_of(prefix));
    link.ends.iter().all(|end| stubs.iter().any(|stub| (stub.router, stub.cost) == (end.router, end.cost)))
}

fn link_entry(topology: &Topology, id: AreaId, area: &Area, link: &Link, shared: &Interfaces) -> LinkEntry {
    let name = |router: RouterIx| topology.routers[router].label();
    let prefix = link.prefix.filter(|_| is_regular(area, link));
    let mut ends = link.ends.clone();
    ends.sort_by_key(|end| end.interface);
    let mut hosts = prefix.iter().flat_map(|prefix| prefix.hosts());
    let unusual = ends.iter().filter_map(|end| {
        // An index tells nothing, unless it shows that several links are on one port.
        let index = shared.contains(&(end.router, end.interface)).then_some(end.interface);
        Some((
            name(end.router),
            Some(end.address().or(index)?).filter(|&address| hosts.next() != Some(address))?,
        ))
    });
    let capacity = |end: &crate::topology::End| {
        topology.routers[end.router].profile.capacities.get(&end.interface).copied()
    };
    LinkEntry {
        area: id,
        prefix: prefix.map(Prefix),
        addresses: Mapping(unusual.collect()),
        ends: Mapping(ends.iter().map(|end| (name(end.router), end.cost as u16)).collect()),
        network: (link.kind == LinkKind::Lan).then_some(NetworkType::Broadcast),
        capacity: ends.iter().find_map(capacity).map(Capacity),
        loss: ends
            .iter()
            .find_map(|end| topology.routers[end.router].profile.losses.get(&end.interface))
            .copied()
            .map(Loss),
        ..LinkEntry::default()
    }
}

/// Read back, the file gives the same topology.
pub fn file(topology: &Topology) -> NetworkFile {
    let name = |router: RouterIx| topology.routers[router].label();
    let mut file = NetworkFile {
        missing: [&topology.gaps[..], &topology.waived_gaps].concat(),
        ..NetworkFile::default()
    };
    let exporters: BTreeSet<RouterIx> =
        topology.areas.iter().flat_map(|area| area.summaries.iter()).map(|summary| summary.router).collect();
    for (index, router) in topology.real_routers().iter().enumerate() {
        let is_in_sight = |&(area, _): &(AreaIx, usize)| topology.areas[area].is_seen;
        let joins_seen_areas =
            router.areas.len() > 1 && is_in_sight(&router.areas[0]) && is_in_sight(&router.areas[1]);
        let areas = || router.areas.iter().map(|&(area, _)| &topology.areas[area]);
        let abr = router.is_abr && !joins_seen_areas && !exporters.contains(&index)
            || areas().any(|area| area.detached_abrs.contains(&index));
        let h_bit = areas().any(|area| area.hosts.contains(&index));
        let platform = Some(router.profile.platform).filter(|&platform| platform != Platform::default());
        file.routers.0.insert(
            router.label(),
            OrWord(RouterEntry { id: Some(router.id), platform, abr, h_bit, ..RouterEntry::default() }),
        );
    }
    let shared =
        topology.shared_ports.keys().map(|&port| (port.router, topology.end(port).interface)).collect();
    let has_unseen = topology.areas.iter().any(|area| !area.is_seen && !area.members.is_empty());
    for (id, area) in seen(topology) {
        file.areas.0.extend((area.kind != AreaKind::Normal).then_some((id, area.kind)));
        for link in &area.links {
            if let (LinkKind::Virtual(transit), [a, b]) = (link.kind, link.ends.as_slice()) {
                let (area, ends) = (
                    transit.and_then(|transit| topology.areas[transit].filing_id()),
                    [a, b].map(|end| name(end.router)),
                );
                file.virtual_links.push(VirtualLinkEntry {
                    area,
                    ends,
                    costs: area.is_none().then_some([a.cost as u16, b.cost as u16]),
                });
            } else {
                file.links.push(link_entry(topology, id, area, link, &shared));
            }
        }
        let stub = |stub: &PrefixAttachment| StubEntry {
            router: name(stub.router),
            area: id,
            prefix: Prefix(stub.prefix),
            cost: Some(stub.cost),
        };
        file.stubs
            .extend(area.attachments.iter().filter(|attachment| !is_implied(area, attachment)).map(stub));

        let mut summaries: Vec<_> = area
            .defaults
            .iter()
            .filter(|default| default.1 != 1 || has_unseen)
            .map(|&(router, cost)| (None, Some(DEFAULT_ROUTE), router, cost))
            .collect();
        if has_unseen {
            summaries.extend(
                area.summaries
                    .iter()
                    .map(|summary| (None, Some(summary.prefix), summary.router, summary.cost)),
            );
            summaries.extend(
                area.asbr_summaries.iter().map(|&(asbr, router, cost)| (Some(asbr), None, router, cost)),
            );
        }
        summaries.sort_unstable();
        let entry = |(asbr, prefix, router, cost): (_, Option<_>, _, _)| SummaryEntry {
            router: name(router),
            area: id,
            prefix: prefix.map(Prefix),
            asbr,
            cost,
        };
        file.summaries.extend(summaries.into_iter().map(entry));
    }
    for range in &topology.ranges {
        let entry = |area| StubEntry {
            router: name(range.router),
            area,
            prefix: Prefix(range.prefix),
            cost: range.cost,
        };
        file.ranges.extend(topology.areas[range.area].filing_id().map(entry));
    }
    for route in &topology.vpn_routes {
        let (router, prefix, cost) = (name(route.router), Prefix(route.prefix), Some(route.cost));
        file.vpn_routes.extend(topology.areas[route.area].filing_id().map(|area| StubEntry {
            router,
            area,
            prefix,
            cost,
        }));
    }
    let mut originated: Vec<_> =
        topology.externals.iter().filter(|route| !topology.is_translated(route)).collect();
    originated.dedup_by_key(|route| (route.prefix, route.origin));
    for route in originated {
        file.externals.push(ExternalEntry {
            router: topology.router(route.origin).map_or(route.origin.to_string(), name),
            prefix: Prefix(route.prefix),
            kind: Some(1 + u8::from(route.type2)),
            metric: Some(route.metric),
            forwarding: route.forwarding,
            // No other tag has any effect here, and one may tell whose network it is.
            tag: Some(route.tag).filter(|&tag| tag == COVER_ROUTE_TAG),
        });
    }
    file
}

/// For scripts, which expect a router's ID unless they named it themselves. A name from the network goes beside that.
pub fn file_for_scripts(topology: &Topology) -> NetworkFile {
    let mut unnamed = topology.clone();
    let take = |router: &mut Router| {
        Some((router.id, router.profile.name.take_if(|_| router.profile.is_name_from_network)?))
    };
    let mut hostnames: HashMap<_, _> = unnamed.routers.iter_mut().filter_map(take).collect();
    let mut file = file(&unnamed);
    for OrWord(entry) in file.routers.0.values_mut() {
        entry.hostname = entry.id.and_then(|id| hostnames.remove(&id));
    }
    file
}

pub fn yaml(file: &NetworkFile) -> String {
    let caveat = if file.missing.is_empty() { "" } else { "# The database was incomplete: see `missing`.\n" };
    caveat.to_owned() + &serde_yaml::to_string(file).expect("a network file is plain data")
}
