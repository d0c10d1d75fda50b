//! From LSAs to a topology.
//!
//! 1. `links` joins each area's routers by the links that both ends advertise, and `cut_off` finds the routers
//!    that only stale LSAs speak for. `shared_ports` finds the links that are on one interface, and `bandwidths`
//!    what traffic engineering tells of each port.
//! 2. `summary_lsas` adds the summaries, and this file the ABRs, the external routes and the gaps. `extensions`
//!    reads the H and DN bits, and hides the LANs whose prefixes are suppressed.
//! 3. `summaries` reads the summaries for what the routers' LSAs cannot show. It has `ranges_in_use` compare
//!    them with each seen area's subnets, and `unseen` make areas of those that are left.
//! 4. `coverage` tells whether enough has gone by to know the external routes.
//!
//! `naming` gives routers their hostnames.

mod bandwidths;
mod coverage;
mod cut_off;
mod extensions;
mod links;
mod naming;
mod ranges_in_use;
mod shared_ports;
mod summaries;
mod summary_lsas;
mod unseen;

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::declared::Declared;
use super::gap::Gap;
use super::model::{
    Area, AreaIx, AreaKind, BACKBONE, ExternalRoute, HashMap, LinkKind, Router, RouterIx, Topology,
};
use crate::lsdb::{Lsdb, Scope};
use crate::wire::lsa::{self, LS_INFINITY, Lsa, LsaBody, LsaKey, LsaType, options, router_flags};
use crate::wire::{AreaId, RouterId, te};
use links::{KeptLinks, RouterLsa};
use summary_lsas::KeptSummaries;

/// What building one topology leaves for the next of the same database.
#[derive(Default)]
pub struct KeptAreas {
    links: HashMap<AreaId, KeptLinks>,
    summaries: KeptSummaries,
}

/// In order of router ID. One whose ID is not its originator's is malformed (RFC 2328 12.4.1).
fn router_lsas(lsdb: &Lsdb, area: AreaId) -> Vec<RouterLsa<'_>> {
    let mut found: Vec<RouterLsa<'_>> = Vec::new();
    for Lsa { header, body } in lsdb.live(Some(area), LsaType::ROUTER) {
        if let LsaBody::Router { flags, links } = body
            && RouterId::from(header.key.id) == header.key.router
        {
            found.push(RouterLsa { id: header.key.router, options: header.options, flags: *flags, links });
        }
    }
    found.sort_unstable_by_key(|lsa| lsa.id);
    found
}

impl Topology {
    pub fn new(lsdb: &Lsdb, declared: &Declared) -> Self {
        Self::renew(lsdb, declared, &mut KeptAreas::default())
    }

    /// The same, with what an earlier state of the database has left.
    pub fn renew(lsdb: &Lsdb, declared: &Declared, kept: &mut KeptAreas) -> Self {
        let mut ids = lsdb.areas();
        ids.insert(AreaId::BACKBONE);
        let mut seen: Vec<(AreaId, Vec<RouterLsa<'_>>)> =
            ids.into_iter().map(|id| (id, router_lsas(lsdb, id))).collect();
        let mut topology = Self {
            default_platform: declared.default_profile.platform,
            dumped: declared.dumped.clone(),
            as_of: Some(lsdb.now()).filter(|now| !now.is_zero()).or(declared.written),
            flaps: declared.flaps.clone(),
            ..Self::default()
        };
        for (id, _) in seen.iter().filter(|(_, lsas)| lsas.is_empty()) {
            let origins = lsdb.live(Some(*id), LsaType::SUMMARY).map(|lsa| lsa.header.key.router);
            topology.gaps.extend(origins.map(|router| Gap::Router { area: *id, router }));
        }
        seen.retain(|(id, lsas)| *id == AreaId::BACKBONE || !lsas.is_empty());

        let mut everyone: Vec<RouterId> = seen.iter().flat_map(|(_, lsas)| lsas).map(|lsa| lsa.id).collect();
        everyone.sort();
        everyone.dedup();
        let profile = |id| declared.profiles.get(&id).unwrap_or(&declared.default_profile).clone();
        topology.routers =
            everyone.into_iter().map(|id| Router { id, profile: profile(id), ..Router::default() }).collect();
        naming::name(&mut topology.routers, lsdb, declared);

        for (id, lsas) in &seen {
            let area = topology.add_area(*id, lsas, declared);
            topology.areas[area].is_whole =
                coverage::has_all(&topology, lsdb, &topology.areas[area], LsaType::SUMMARY);
            for router in lsdb.contested(*id).filter_map(|router| topology.router(router)).collect::<Vec<_>>()
            {
                topology.routers[router].is_contested = true;
            }
        }
        let mut links: Vec<KeptLinks> =
            seen.iter().map(|(id, _)| kept.links.remove(id).unwrap_or_default()).collect();
        let connect =
            |((area, (id, lsas)), kept): ((&mut Area, &(AreaId, Vec<RouterLsa<'_>>)), &mut KeptLinks)| {
                let dangling = kept.connect(area, *id, lsas, lsdb, declared.infers_lans);
                area.deserted_lans = cut_off::deserted_lans(area, lsas, lsdb);
                extensions::find_hosts(area, lsas, lsdb);
                dangling
            };
        let mut dangling: Vec<(RouterIx, Gap)> =
            topology.areas.par_iter_mut().zip(&seen).zip(&mut links).flat_map_iter(connect).collect();
        kept.links = seen.iter().map(|&(id, _)| id).zip(links).collect();
        shared_ports::find(&mut topology);
        topology.bandwidths = bandwidths::find(&topology, lsdb);
        let with_down_bit = kept.summaries.fill(&mut topology, lsdb);
        extensions::read_vpn_routes(&mut topology, lsdb, &with_down_bit);
        extensions::hide_suppressed_lans(&mut topology, lsdb);
        topology.find_abrs();
        topology.find_transit_areas();
        cut_off::mark(&mut topology);
        // A passive listener has no router-LSA, and a router that shuts down flushes its own.
        let has_none = |gap: &Gap| {
            let &Gap::Router { area, router } = gap else { return false };
            let key = LsaKey { kind: LsaType::ROUTER, id: router.into(), router };
            declared.listeners.contains(&router)
                || lsdb.entry(Some(area), key).is_some_and(|entry| !entry.is_live())
        };
        dangling.retain(|(witness, gap)| !topology.routers[*witness].is_cut_off && !has_none(gap));
        topology.gaps.extend(dangling.into_iter().map(|(_, gap)| gap));

        extensions::drop_vpn_summaries(&mut topology);
        topology.has_summaries = topology.areas.iter().any(|area| !area.summaries.is_empty());
        topology.add_externals(lsdb, None, None);
        for (area, (id, _)) in seen.iter().enumerate() {
            topology.add_externals(lsdb, Some(*id), Some(area));
            for lsa in lsdb.live(Some(*id), LsaType::OPAQUE_AREA) {
                topology.node_addresses.extend(te::node_addresses(lsa));
            }
        }
        topology
            .externals
            .sort_unstable_by_key(|route| (route.prefix, route.origin, route.nssa, route.metric));
        let addresses: BTreeSet<_> = topology.externals.iter().filter_map(|route| route.forwarding).collect();
        topology.forwarding_addresses = addresses.into_iter().collect();
        let in_sight = |scope: Scope| {
            scope.is_none_or(|id| seen.iter().any(|(seen_id, lsas)| *seen_id == id && !lsas.is_empty()))
        };
        let missed = lsdb.missed().filter(|&(scope, _)| in_sight(scope));
        topology.gaps.extend(missed.map(|(area, LsaKey { kind, id, router })| Gap::Lsa {
            area,
            kind: kind.0,
            id,
            router,
        }));

        summaries::read(&mut topology, declared, &mut kept.summaries);
        if declared.awaits_summaries {
            coverage::find_late_summaries(&mut topology, lsdb);
        }
        coverage::find_unheard_externals(&mut topology, lsdb, declared);
        for area in &mut topology.areas {
            area.name = area.id.and_then(|id| declared.area_names.get(&id).cloned());
            area.notation = area.id.and_then(|id| declared.notations.get(&id).copied());
            area.made_up_id = area.id.take_if(|id| declared.made_up_ids.contains(id));
        }
        topology.gaps.extend(&declared.gaps);
        topology.gaps.sort();
        topology.gaps.dedup();
        topology.remedy = coverage::remedy(&topology, lsdb, declared);
        if declared.assumes_complete {
            topology.waived_gaps = std::mem::take(&mut topology.gaps);
        }
        topology
    }

    fn add_area(&mut self, id: AreaId, lsas: &[RouterLsa<'_>], declared: &Declared) -> AreaIx {
        // RFC 2328 12.1.2: the E bit is clear in the LSAs of a stub area. An NSSA shows by its type 7.
        let is_stub = id != AreaId::BACKBONE && lsas.iter().all(|lsa| lsa.options & options::EXTERNAL == 0);
        let is_nssa = lsas
            .iter()
            .any(|lsa| lsa.options & options::NSSA != 0 || lsa.flags & router_flags::BOUNDARY != 0);
        let kind = match (is_stub, is_nssa) {
            (false, _) => AreaKind::Normal,
            (true, false) => AreaKind::Stub,
            (true, true) => AreaKind::Nssa,
        };
        let area = self.push_area(Area {
            id: Some(id),
            kind: declared.kinds.get(&id).copied().unwrap_or(kind),
            is_seen: !lsas.is_empty(),
            is_transit: id != AreaId::BACKBONE
                && lsas.iter().any(|lsa| lsa.flags & router_flags::VIRTUAL != 0),
            members: lsas.iter().filter_map(|lsa| self.router(lsa.id)).collect(),
            ..Area::default()
        });
        for (lsa, &member) in lsas.iter().zip(&self.areas[area].members) {
            self.routers[member].is_abr |= lsa.flags & router_flags::BORDER != 0;
            self.routers[member].is_asbr |= lsa.flags & router_flags::BOUNDARY != 0;
        }
        area
    }

    fn push_area(&mut self, area: Area) -> AreaIx {
        for (place, &member) in area.members.iter().enumerate() {
            self.routers[member].areas.push((self.areas.len(), place));
        }
        self.areas.push(area);
        self.areas.len() - 1
    }

    /// A router that is not in the backbone passes nothing on to it, whatever its B bit says.
    fn find_abrs(&mut self) {
        if self.areas[BACKBONE].is_seen {
            let is_detached =
                |&member: &RouterIx| self.routers[member].is_abr && !self.routers[member].is_in(BACKBONE);
            for area in &mut self.areas {
                area.detached_abrs = area.members.iter().copied().filter(is_detached).collect();
            }
            self.routers.iter_mut().for_each(|router| router.is_abr &= router.is_in(BACKBONE));
        }
        for area in &mut self.areas {
            area.abrs = area.members.iter().copied().filter(|&member| self.routers[member].is_abr).collect();
        }
    }

    fn find_transit_areas(&mut self) {
        let transit: Vec<AreaIx> =
            (0..self.areas.len()).filter(|&area| self.areas[area].is_transit).collect();
        for link in &mut self.areas[BACKBONE].links {
            if let LinkKind::Virtual(through) = &mut link.kind {
                let shared =
                    |&area: &AreaIx| link.ends.iter().all(|end| self.routers[end.router].is_in(area));
                *through = transit.iter().copied().find(shared);
            }
        }
    }

    fn add_externals(&mut self, lsdb: &Lsdb, scope: Scope, nssa: Option<AreaIx>) {
        for lsa in lsdb.live(scope, if nssa.is_some() { LsaType::NSSA } else { LsaType::EXTERNAL }) {
            let LsaBody::External(external) = &lsa.body else { continue };
            let prefix = lsa::prefix(lsa.header.key.id, external.mask);
            let Some(prefix) = prefix.filter(|_| external.metric < LS_INFINITY) else { continue };
            let is_from_vpn = lsa.header.options & options::DOWN != 0;
            if let Some(origin) = is_from_vpn.then(|| self.router(lsa.header.key.router)).flatten() {
                self.routers[origin].is_provider_edge = true;
            }
            self.externals.push(ExternalRoute {
                prefix,
                origin: lsa.header.key.router,
                nssa,
                propagate: lsa.header.options & options::NSSA != 0,
                is_from_vpn,
                type2: external.type2,
                metric: external.metric,
                forwarding: Some(external.forwarding).filter(|address| !address.is_unspecified()),
                tag: external.tag,
            });
            if let Some(area) = nssa.map(|area| &mut self.areas[area]).filter(|area| !area.kind.is_nssa()) {
                area.kind = AreaKind::Nssa;
            }
        }
    }
}
