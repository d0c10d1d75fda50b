//! Each area's summary-LSAs. They are the bulk of a database, so what is read from them is kept until they change.

use std::sync::Arc;

use ipnet::Ipv4Net;
use rayon::prelude::*;

use super::ranges_in_use::{Exports, by_router};
use crate::lsdb::{Edition, Lsdb};
use crate::topology::drains::MAX_ROUTE_METRIC;
use crate::topology::model::{
    Area, AreaIx, BACKBONE, Cost, DEFAULT_ROUTE, HashMap, Router, RouterIx, Summary, Topology,
};
use crate::wire::lsa::{self, LS_INFINITY, Lsa, LsaBody, LsaType, options};
use crate::wire::{AreaId, RouterId};

/// One area's type-3 LSAs.
#[derive(Default)]
struct Listing {
    edition: Edition,
    members: HashMap<RouterId, RouterIx>,
    summaries: Arc<[Summary]>,
    defaults: Vec<(RouterIx, Cost)>,
    has_down_bit: bool,
    has_max_metric: bool,
}

/// The summaries, sorted by where they come from.
#[derive(Default)]
pub(super) struct Origins {
    /// What each ABR advertises into the backbone.
    pub exports: HashMap<RouterIx, Exports>,
    /// Those prefixes, and the VPN's.
    pub in_backbone: foldhash::HashSet<Ipv4Net>,
    /// By area: the summaries into it that are of no such prefix.
    pub inward: Vec<HashMap<RouterIx, Exports>>,
    /// What that was made from.
    summaries: Vec<Arc<[Summary]>>,
    from_vpn: Vec<Ipv4Net>,
}

#[derive(Default)]
pub(super) struct KeptSummaries {
    listings: HashMap<AreaId, Listing>,
    origins: Origins,
}

/// RFC 2328 16.2 (1) and (4). If a live router links to an originator that is no member, that is a gap already.
fn usable(lsa: &Lsa, members: &HashMap<RouterId, RouterIx>) -> Option<(RouterIx, std::net::Ipv4Addr, Cost)> {
    let LsaBody::Summary { mask, metric, .. } = lsa.body else { return None };
    Some((*members.get(&lsa.header.key.router).filter(|_| metric < LS_INFINITY)?, mask, metric))
}

impl Listing {
    fn renew(&mut self, lsdb: &Lsdb, id: AreaId, members: HashMap<RouterId, RouterIx>) {
        let (table, edition) =
            (lsdb.table(Some(id), LsaType::SUMMARY), lsdb.edition(Some(id), LsaType::SUMMARY));
        if edition == self.edition && members == self.members {
            return;
        }
        let mut summaries = Vec::with_capacity(table.map_or(0, |table| table.len()));
        *self = Self { edition, members, summaries: std::mem::take(&mut self.summaries), ..Self::default() };
        for lsa in lsdb.live(Some(id), LsaType::SUMMARY) {
            self.has_down_bit |= lsa.header.options & options::DOWN != 0;
            let Some((router, mask, cost)) = usable(lsa, &self.members) else { continue };
            self.has_max_metric |= cost == MAX_ROUTE_METRIC;
            match lsa::prefix(lsa.header.key.id, mask) {
                Some(DEFAULT_ROUTE) if id != AreaId::BACKBONE => self.defaults.push((router, cost)),
                Some(prefix) => summaries.push(Summary { prefix, router, cost }),
                None => {}
            }
        }
        self.defaults.sort_unstable();
        // Mostly it was a refresh.
        if *self.summaries != *summaries {
            self.summaries = summaries.into();
        }
    }

    fn fill(&mut self, area: &mut Area, routers: &[Router], lsdb: &Lsdb, id: AreaId) {
        self.renew(lsdb, id, area.members.iter().map(|&member| (routers[member].id, member)).collect());
        (area.summaries, area.defaults) = (self.summaries.clone(), self.defaults.clone());
        area.has_drained_summaries = self.has_max_metric;
        let of_asbr = |lsa: &Lsa| {
            usable(lsa, &self.members).map(|(abr, _, cost)| (lsa.header.key.id.into(), abr, cost))
        };
        area.asbr_summaries = lsdb.live(Some(id), LsaType::ASBR_SUMMARY).filter_map(of_asbr).collect();
    }
}

impl KeptSummaries {
    /// Gives the areas their summaries. Returns those in which some have the DN bit.
    pub(super) fn fill(&mut self, topology: &mut Topology, lsdb: &Lsdb) -> Vec<AreaIx> {
        let ids = topology.areas.iter().map(|area| area.id.unwrap_or_default());
        let mut listings: Vec<(AreaId, Listing)> =
            ids.map(|id| (id, self.listings.remove(&id).unwrap_or_default())).collect();
        let areas = topology.areas.par_iter_mut().zip(&mut listings);
        areas.for_each(|(area, (id, listing))| listing.fill(area, &topology.routers, lsdb, *id));
        let with_down_bit = (0..listings.len()).filter(|&area| listings[area].1.has_down_bit).collect();
        self.listings = listings.into_iter().collect();
        with_down_bit
    }

    pub(super) fn origins(&mut self, topology: &Topology) -> &Origins {
        let Origins { exports, in_backbone, inward, summaries, from_vpn } = &mut self.origins;
        let is_same = |area: AreaIx| {
            summaries.get(area).is_some_and(|kept| Arc::ptr_eq(kept, &topology.areas[area].summaries))
        };
        let vpn_prefixes: Vec<Ipv4Net> = topology.vpn_routes.iter().map(|route| route.prefix).collect();
        let mut has_same_prefixes = true;
        if !is_same(BACKBONE) || *from_vpn != vpn_prefixes {
            *exports = by_router(topology.areas[BACKBONE].summaries.iter().copied());
            let prefixes =
                exports.values().flatten().map(|&(prefix, _)| prefix).chain(vpn_prefixes.iter().copied());
            has_same_prefixes = std::mem::replace(in_backbone, prefixes.collect()) == *in_backbone;
        }
        inward.resize_with(topology.areas.len(), HashMap::default);
        let stale = inward
            .par_iter_mut()
            .enumerate()
            .skip(1)
            .filter(|&(area, _)| !has_same_prefixes || !is_same(area));
        stale.for_each(|(area, inward)| {
            let all = topology.areas[area].summaries.iter().copied();
            *inward = by_router(all.filter(|summary| !in_backbone.contains(&summary.prefix)));
        });
        (*summaries, *from_vpn) =
            (topology.areas.iter().map(|area| area.summaries.clone()).collect(), vpn_prefixes);
        &self.origins
    }
}
