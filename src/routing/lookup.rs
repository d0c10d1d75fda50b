//! Every router's route to one destination inside the domain (RFC 2328 16.1 to 16.3).

use ipnet::Ipv4Net;
use smallvec::SmallVec;

use super::externals::Externals;
use super::next_hops::descend;
use super::rib::{ActiveRange, Rib};
use super::route::{Hops, Route, RouteKind};
use crate::topology::{
    AreaIx, BACKBONE, Cost, DEFAULT_ROUTE, HashMap, PrefixAttachment, RouterIx, UNREACHABLE, VpnRoute,
};
use crate::wire::RouterId;
use crate::wire::lsa::LS_INFINITY;

/// Where a destination comes from.
#[derive(Default)]
struct Origin<'a> {
    /// The areas that have it, with its attachments there.
    pub inside: SmallVec<[(AreaIx, SmallVec<[PrefixAttachment; 2]>); 1]>,
    /// The ABRs that advertise it as a range.
    pub ranges: SmallVec<[ActiveRange; 2]>,
    /// The active ranges that cover it.
    pub covers: SmallVec<[ActiveRange; 4]>,
    /// Its summaries as (area, ABR, cost), if they are not to be computed.
    pub summaries: Option<Vec<(AreaIx, RouterIx, Cost)>>,
    pub vpn_routes: &'a [VpnRoute],
    pub is_router: bool,
    pub is_default: bool,
    pub externals: Option<Box<Externals<'a>>>,
}

type AbrCosts = SmallVec<[(RouterIx, Cost); 2]>;

/// A summary, with every member's distance to its ABR.
#[derive(Clone, Copy)]
struct Advertisement<'a> {
    abr: RouterIx,
    cost: Cost,
    distances: &'a [Cost],
}

pub struct Lookup<'a> {
    rib: &'a Rib<'a>,
    origin: Origin<'a>,
    /// Parallel to `origin.inside`: the members' distances, once needed.
    distances: SmallVec<[Option<Vec<Cost>>; 1]>,
    /// By area: the summaries in it, once needed.
    heard: HashMap<AreaIx, SmallVec<[Advertisement<'a>; 2]>>,
}

fn keep_best(best: &mut Option<Route>, route: Route) {
    match best {
        Some(best) => best.absorb(route),
        None => *best = Some(route),
    }
}

impl<'a> Lookup<'a> {
    fn new(rib: &'a Rib<'a>, origin: Origin<'a>) -> Self {
        let distances = origin.inside.iter().map(|_| None).collect();
        Self { rib, origin, distances, heard: HashMap::default() }
    }

    fn prefix(rib: &'a Rib<'a>, prefix: Ipv4Net) -> Self {
        let mut lookup = Self::internal(rib, prefix);
        lookup.origin.externals = Externals::new(rib, prefix).map(Box::new);
        lookup
    }

    /// Leaves external routes aside.
    pub(super) fn internal(rib: &'a Rib<'a>, prefix: Ipv4Net) -> Self {
        let areas = &rib.topology().areas;
        let summaries = rib.is_observed.then(Vec::new);
        let vpn_routes = rib.topology().vpn_routes_for(prefix);
        let mut origin =
            Origin { summaries, vpn_routes, is_default: prefix == DEFAULT_ROUTE, ..Origin::default() };
        for (cover, known) in rib.covering(prefix) {
            origin.covers.extend_from_slice(known.ranges);
            if cover == prefix {
                origin.ranges = known.ranges.into();
                origin.inside = known
                    .areas
                    .iter()
                    .map(|&area| (area as AreaIx, areas[area as AreaIx].attachments_of(prefix).into()))
                    .collect();
                if let Some(summaries) = &mut origin.summaries {
                    summaries.extend(
                        known.summaries.iter().map(|(area, summary)| (*area, summary.router, summary.cost)),
                    );
                }
            }
        }
        Self::new(rib, origin)
    }

    /// The routes to an ASBR.
    pub(super) fn router(rib: &'a Rib<'a>, id: RouterId) -> Self {
        let topology = rib.topology();
        let mut origin = Origin { is_router: true, ..Origin::default() };
        let in_sight = topology.router(id);
        if let Some(router) = in_sight {
            let attachment = PrefixAttachment { prefix: DEFAULT_ROUTE, router, cost: 0, link: None };
            let areas =
                topology.routers[router].areas.iter().filter(|(area, _)| topology.areas[*area].is_seen);
            origin.inside = areas.map(|&(area, _)| (area, smallvec::smallvec![attachment])).collect();
        }
        if rib.is_observed || in_sight.is_none() {
            let all = topology.areas.iter().enumerate();
            let all = all.flat_map(|(area, this_area)| {
                this_area.asbr_summaries.iter().map(move |summary| (area, summary))
            });
            let for_asbr = all.filter(|(_, summary)| summary.0 == id);
            origin.summaries = Some(for_asbr.map(|(area, &(_, abr, cost))| (area, abr, cost)).collect());
        }
        Self::new(rib, origin)
    }

    pub fn route(&mut self, router: RouterIx) -> Option<Route> {
        self.inside_domain(router).or_else(|| self.origin.externals.as_mut()?.route(router))
    }

    fn inside_domain(&mut self, router: RouterIx) -> Option<Route> {
        let mut route = self.before_transit(router)?;
        // 16.3: a transit area may offer a better way than the backbone does.
        let topology = self.rib.topology();
        if route.area == BACKBONE && route.kind != RouteKind::Discard && !route.is_attached {
            for &area in
                self.rib.spf.transit_areas.iter().filter(|&&area| topology.routers[router].is_in(area))
            {
                if let Some(better) = self.by_summaries(area, router) {
                    route.absorb(Route { kind: route.kind, area: BACKBONE, ..better });
                }
            }
        }
        Some(route)
    }

    /// Whether this ABR advertises the destination for an area that we cannot see.
    pub(super) fn is_behind(&self, router: RouterIx) -> bool {
        self.origin.inside.is_empty()
            && self.origin.summaries.iter().flatten().any(|summary| summary.1 == router)
    }

    fn before_transit(&mut self, router: RouterIx) -> Option<Route> {
        let (topology, intra) = (self.rib.topology(), self.intra_area(router, None));
        let this_router = &topology.routers[router];
        if let Some(route) = intra {
            // 16.2 (5) keeps a route to an ASBR for each area, so the backbone may offer a second one.
            let may_cross_backbone = self.origin.is_router
                && this_router.is_abr
                && this_router.profile.rfc1583_compatibility().value()
                && self.intra_area(router, Some(BACKBONE)).is_none();
            let inter = may_cross_backbone.then(|| self.by_summaries(BACKBONE, router)).flatten();
            return inter.filter(|inter| inter.cost < route.cost).or(Some(route));
        }
        if let Some(range) = self.origin.ranges.iter().find(|range| range.router == router) {
            return Some(Route::new(RouteKind::Discard, range.cost, range.area, Hops::new()));
        }
        // 16.2 (3) has an ABR ignore summaries equal to its active range. FRR ignores all inside it
        // too, and a simulation must expect the worse of the two.
        if !self.rib.is_observed && self.origin.covers.iter().any(|range| range.router == router) {
            return None;
        }
        // 16.2: an ABR looks at the backbone's summaries alone.
        let trusts_all = match this_router.is_abr {
            true => self.lacks_backbone(router),
            false => !topology.joins_areas_off_backbone(router) || topology.follows_rfc3509(router).value(),
        };
        let mut best = None;
        for &(area, _) in this_router.areas.iter().take_while(|&&(area, _)| trusts_all || area == BACKBONE) {
            if let Some(route) = self.by_summaries(area, router) {
                keep_best(&mut best, route);
            }
        }
        best
    }

    /// An ABR without a backbone neighbour, which takes other areas' summaries but passes none on.
    fn lacks_backbone(&self, abr: RouterIx) -> bool {
        let (spf, topology) = (self.rib.spf, self.rib.topology());
        spf.arcs(BACKBONE, spf.place(BACKBONE, abr)).is_empty()
            && topology.areas[BACKBONE].is_seen
            && topology.follows_rfc3509(abr).value()
    }

    /// 16.1, in one area or in any of the router's.
    pub(super) fn intra_area(&mut self, router: RouterIx, only: Option<AreaIx>) -> Option<Route> {
        let (rib, mut best) = (self.rib, None::<Route>);
        if !self.origin.inside.iter().any(|(area, _)| rib.topology().routers[router].is_in(*area)) {
            return None;
        }
        for ((area, attachments), distances) in self.origin.inside.iter().zip(&mut self.distances) {
            let place = rib.topology().routers[router].place_in(*area);
            let Some(place) = place.filter(|_| only.is_none_or(|only| only == *area)) else { continue };
            let distances = distances.get_or_insert_with(|| rib.spf.toward_subnet(*area, attachments));
            let cost = distances[place];
            if cost == UNREACHABLE {
                continue;
            }
            let mut hops = Hops::new();
            descend(rib.spf, *area, place, distances, attachments, &mut hops);
            let is_attached =
                attachments.iter().any(|attachment| attachment.router == router && attachment.cost == cost);
            let route = Route { is_attached, ..Route::new(RouteKind::Intra, cost, *area, hops) };
            let shuns_backbone = || !rib.topology().routers[router].profile.rfc1583_compatibility().value();
            match &best {
                // 16.4 (3): for an ASBR the last area wins a tie. By 16.4.1, any other area beats the backbone.
                Some(held)
                    if self.origin.is_router
                        && (cost <= held.cost || held.area == BACKBONE && shuns_backbone()) =>
                {
                    best = Some(route)
                }
                _ => keep_best(&mut best, route),
            }
        }
        best
    }

    /// 16.2 (4) to (7).
    fn by_summaries(&mut self, area: AreaIx, router: RouterIx) -> Option<Route> {
        if !self.heard.contains_key(&area) {
            let spf = self.rib.spf;
            let from_vpn = self.origin.vpn_routes.iter().filter(|route| route.area == area);
            let all =
                self.summaries_into(area).into_iter().chain(from_vpn.map(|route| (route.router, route.cost)));
            let usable = all.filter(|&(_, cost)| cost < LS_INFINITY);
            self.heard.insert(
                area,
                usable
                    .map(|(abr, cost)| Advertisement { abr, cost, distances: spf.toward(area, abr) })
                    .collect(),
            );
        }
        let (spf, heard) = (self.rib.spf, self.heard.get(&area)?);
        let place = spf.place(area, router);
        // RFC 4576 section 4: a provider edge router ignores what another has brought down from the VPN.
        let ignored =
            if spf.topology.routers[router].is_provider_edge { self.origin.vpn_routes } else { &[] };
        let others = heard.iter().filter(|summary| {
            summary.abr != router && !ignored.iter().any(|route| route.router == summary.abr)
        });
        let total = |summary: &Advertisement<'_>| summary.distances[place].saturating_add(summary.cost);
        let least = others.clone().map(total).min().filter(|&least| least != UNREACHABLE)?;
        let mut route = Route::new(RouteKind::Inter, least, area, Hops::new());
        for summary in others.filter(|summary| total(summary) == least) {
            descend(spf, area, place, summary.distances, &[], &mut route.hops);
        }
        Some(route)
    }

    /// What the area's ABRs advertise into it (RFC 2328 12.4.3).
    fn summaries_into(&mut self, area: AreaIx) -> AbrCosts {
        let topology = self.rib.topology();
        let this_area = &topology.areas[area];
        if self.origin.is_default && !this_area.defaults.is_empty() {
            return this_area.defaults.as_slice().into();
        }
        if let Some(summaries) = &self.origin.summaries {
            return summaries
                .iter()
                .filter(|summary| summary.0 == area)
                .map(|summary| (summary.1, summary.2))
                .collect();
        }
        if !this_area.kind.takes_summaries() || self.origin.is_router && !this_area.kind.takes_externals() {
            return AbrCosts::new();
        }
        // The backbone has many ABRs, and only those of the destination's own areas speak into it.
        let mut abrs: SmallVec<[RouterIx; 4]> = SmallVec::new();
        if area == BACKBONE {
            let origins = self.origin.inside.iter().filter(|(origin, _)| *origin != BACKBONE);
            abrs.extend(origins.flat_map(|(origin, _)| topology.areas[*origin].abrs.iter().copied()));
            abrs.extend(
                self.origin.ranges.iter().filter(|range| range.area != BACKBONE).map(|range| range.router),
            );
            abrs.sort_unstable();
            abrs.dedup();
        } else {
            abrs.extend_from_slice(&this_area.abrs);
            abrs.extend_from_slice(&this_area.detached_abrs);
        }
        abrs.into_iter().filter_map(|abr| Some((abr, self.advertised(abr, area)?))).collect()
    }

    fn advertised(&mut self, abr: RouterIx, into: AreaIx) -> Option<Cost> {
        let areas = &self.rib.topology().areas;
        // The backbone's ranges do not apply in a transit area.
        let applies =
            |range: &&ActiveRange| range.router == abr && !(range.area == BACKBONE && areas[into].is_transit);
        if let Some(range) = self.origin.ranges.iter().filter(applies).find(|range| range.area != into) {
            return Some(range.cost);
        }
        let route = match into {
            _ if into == BACKBONE || !self.rib.topology().routers[abr].is_abr || self.lacks_backbone(abr) => {
                self.intra_area(abr, None)
            }
            _ if areas[into].is_transit => self.before_transit(abr),
            _ => self.inside_domain(abr),
        }?;
        let is_hidden = route.kind == RouteKind::Intra
            && (self.origin.covers.iter().filter(applies).any(|range| range.area == route.area)
                || self.origin.is_router && areas[route.area].kind.is_nssa());
        let leads_back = route.area == into || route.hops.iter().any(|hop| hop.area as usize == into);
        (route.kind != RouteKind::Discard && !is_hidden && !leads_back).then_some(route.cost)
    }
}

impl Rib<'_> {
    /// The routers' routes for exactly this prefix.
    pub fn lookup(&self, prefix: Ipv4Net) -> Lookup<'_> {
        Lookup::prefix(self, prefix)
    }

    /// The routes for an imagined range of the area that one ABR alone advertises, at no cost.
    pub fn lookup_via(&self, area: AreaIx, abr: RouterIx) -> Lookup<'_> {
        let summary = |&router: &RouterIx| ActiveRange {
            area,
            router,
            cost: if router == abr { 0 } else { LS_INFINITY },
        };
        Lookup::new(
            self,
            Origin {
                ranges: self.topology().areas[area].abrs.iter().map(summary).collect(),
                ..Origin::default()
            },
        )
    }
}
