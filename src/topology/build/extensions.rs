//! What later RFCs have added to the meaning of LSAs: host routers, routes from a VPN, and hidden LANs.

use std::collections::BTreeSet;

use ipnet::Ipv4Net;

use super::links::RouterLsa;
use crate::lsdb::Lsdb;
use crate::topology::model::{
    Area, AreaIx, DEFAULT_ROUTE, Link, LinkKind, RouterIx, Summary, Topology, VpnRoute,
};
use crate::wire::lsa::{self, LS_INFINITY, Lsa, LsaBody, LsaType, options, router_flags};
use crate::wire::{RouterId, te};

/// RFC 8770 section 5: the H bit counts only while every router of the area says that it honours it.
pub(super) fn find_hosts(area: &mut Area, lsas: &[RouterLsa<'_>], lsdb: &Lsdb) {
    let asking = lsas.iter().zip(&area.members).filter(|(lsa, _)| lsa.flags & router_flags::HOST != 0);
    let hosts: Vec<RouterIx> = asking.map(|(_, &member)| member).collect();
    if hosts.is_empty() {
        return;
    }
    let opaque = lsdb.live(area.id, LsaType::OPAQUE_AREA).chain(lsdb.live(None, LsaType::OPAQUE_AS));
    let honouring: BTreeSet<RouterId> =
        opaque.filter(|lsa| te::honours_host_bit(lsa)).map(|lsa| lsa.header.key.router).collect();
    match lsas.iter().all(|lsa| honouring.contains(&lsa.id)) {
        true => area.hosts = hosts,
        false => area.ignored_hosts = hosts,
    }
}

fn summarised(lsa: &Lsa) -> Option<(Ipv4Net, u32)> {
    let LsaBody::Summary { mask, metric, .. } = lsa.body else { return None };
    lsa::prefix(lsa.header.key.id, mask).zip(Some(metric).filter(|&metric| metric < LS_INFINITY))
}

/// A provider edge router sets the B bit, since it takes the VPN for its backbone (RFC 4577 4.1.4). It is an ABR to us
/// only if it joins two of our areas, or has summaries of another kind.
pub(super) fn read_vpn_routes(topology: &mut Topology, lsdb: &Lsdb, areas: &[AreaIx]) {
    let summaries = |area: AreaIx| lsdb.live(topology.areas[area].id, LsaType::SUMMARY);
    let vpn_route = |area: AreaIx, lsa: &Lsa| {
        let (prefix, cost) = (lsa.header.options & options::DOWN != 0).then(|| summarised(lsa))??;
        let router =
            topology.router(lsa.header.key.router).filter(|&router| topology.routers[router].is_in(area))?;
        // RFC 4577 4.2.5.1 has the bit set on the summaries of the router's own areas as well.
        let is_local = topology.routers[router].areas.iter().any(|&(other, _)| {
            other != area && prefix != DEFAULT_ROUTE && !topology.areas[other].within(prefix).is_empty()
        });
        (!is_local).then_some(VpnRoute { prefix, area, router, cost })
    };
    let mut routes: Vec<VpnRoute> =
        areas.iter().flat_map(|&area| summaries(area).filter_map(move |lsa| vpn_route(area, lsa))).collect();
    routes.sort_unstable_by_key(|route| (route.prefix, route.area, route.router));
    let edges: BTreeSet<(RouterIx, AreaIx)> = routes.iter().map(|route| (route.router, route.area)).collect();
    for (edge, area) in edges {
        let router = &mut topology.routers[edge];
        let is_ordinary =
            |lsa: &Lsa| lsa.header.key.router == router.id && lsa.header.options & options::DOWN == 0;
        let has_others = lsdb.live(topology.areas[area].id, LsaType::SUMMARY).any(is_ordinary);
        router.is_provider_edge = true;
        router.is_abr &= router.areas.len() > 1 || has_others;
    }
    topology.vpn_routes = routes;
}

/// The VPN routes are summaries too, but tell nothing of areas and ranges.
pub(super) fn drop_vpn_summaries(topology: &mut Topology) {
    let from_vpn: foldhash::HashSet<(AreaIx, RouterIx, Ipv4Net)> =
        topology.vpn_routes.iter().map(|route| (route.area, route.router, route.prefix)).collect();
    for (index, area) in topology.areas.iter_mut().enumerate().filter(|_| !from_vpn.is_empty()) {
        let is_ordinary = |summary: &Summary| !from_vpn.contains(&(index, summary.router, summary.prefix));
        area.summaries = area.summaries.iter().copied().filter(is_ordinary).collect();
        area.defaults.retain(|&(router, _)| !from_vpn.contains(&(index, router, DEFAULT_ROUTE)));
    }
}

/// RFC 6860 2.2.2: a network-LSA with a host mask hides its LAN's prefix. A router that does not know this takes it
/// for a route to the DR, so the /32 stays if some ABR passes it on.
pub(super) fn hide_suppressed_lans(topology: &mut Topology, lsdb: &Lsdb) {
    let host_prefix =
        |link: &Link| link.prefix.filter(|prefix| link.kind == LinkKind::Lan && prefix.prefix_len() == 32);
    let links = topology.areas.iter().flat_map(|area| &area.links);
    let mut hidden: BTreeSet<Ipv4Net> = links.filter_map(host_prefix).collect();
    if hidden.is_empty() {
        return;
    }
    for lsa in topology.areas.iter().flat_map(|area| lsdb.live(area.id, LsaType::SUMMARY)) {
        if let Some((prefix, _)) = summarised(lsa) {
            hidden.remove(&prefix);
        }
    }
    for area in &mut topology.areas {
        for link in &mut area.links {
            if host_prefix(link).is_some_and(|prefix| hidden.contains(&prefix)) {
                link.prefix = None;
            }
        }
        let is_hidden = |link: &Link| link.kind == LinkKind::Lan && link.prefix.is_none();
        area.attachments
            .retain(|attachment| attachment.link.is_none_or(|link| !is_hidden(&area.links[link])));
    }
}
