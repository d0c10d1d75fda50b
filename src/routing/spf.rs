//! Shortest paths inside each area (RFC 2328 16.1), each computed once and only when asked for.

use std::borrow::Cow;
use std::sync::OnceLock;

use ipnet::Ipv4Net;
use smallvec::SmallVec;

use crate::topology::{
    Arc, ArcLists, Area, AreaGraph, AreaIx, BACKBONE, Cost, DEFAULT_ROUTE, End, HashMap, Link, LinkKind,
    PrefixAttachment, RouterIx, Topology,
};

#[derive(Debug)]
struct AreaSpf {
    graph: AreaGraph,
    has_lans: bool,
    /// By member, and computed when first asked for: mostly that is for ABRs and ASBRs alone.
    toward: Vec<OnceLock<Vec<Cost>>>,
    from: Vec<OnceLock<Vec<Cost>>>,
    to_subnets: Vec<OnceLock<Vec<(Ipv4Net, Cost)>>>,
}

/// The prefixes that have a route whatever the ranges: subnets, those from beyond OSPF, and the default.
#[derive(Debug)]
pub(super) struct Prefixes {
    /// The areas that have each as a subnet.
    pub areas: HashMap<Ipv4Net, SmallVec<[u32; 2]>>,
    /// A bit for each length.
    pub lengths: u64,
}

/// Distances are listed by each member's place in its area.
#[derive(Debug)]
pub struct Spf<'a> {
    pub topology: &'a Topology,
    areas: Vec<OnceLock<AreaSpf>>,
    pub(super) transit_areas: Vec<AreaIx>,
    prefixes: OnceLock<Prefixes>,
}

fn unknown<T>(count: usize) -> Vec<OnceLock<T>> {
    std::iter::repeat_with(OnceLock::new).take(count).collect()
}

impl<'a> Spf<'a> {
    pub fn new(topology: &'a Topology) -> Self {
        Self {
            topology,
            areas: unknown(topology.areas.len()),
            transit_areas: (0..topology.areas.len())
                .filter(|&area| topology.areas[area].is_transit)
                .collect(),
            prefixes: OnceLock::new(),
        }
    }

    pub(super) fn prefixes(&self) -> &Prefixes {
        self.prefixes.get_or_init(|| {
            let mut areas: HashMap<Ipv4Net, SmallVec<[u32; 2]>> = HashMap::default();
            areas.reserve(self.topology.areas.iter().map(|area| area.subnets().count()).sum());
            for (index, area) in (0..).zip(&self.topology.areas) {
                area.subnets().for_each(|subnet| areas.entry(subnet[0].prefix).or_default().push(index));
            }
            for prefix in self.topology.prefixes_beyond().chain([DEFAULT_ROUTE]) {
                areas.entry(prefix).or_default();
            }
            Prefixes { lengths: areas.keys().fold(0, |all, prefix| all | 1 << prefix.prefix_len()), areas }
        })
    }

    /// Does now what the first lookup would, while other threads need not wait for it.
    pub fn prepare_lookups(&self) {
        self.prefixes();
    }

    /// The areas that have the prefix as a subnet, in order.
    pub fn areas_with(&self, prefix: Ipv4Net) -> impl Iterator<Item = AreaIx> {
        self.prefixes().areas.get(&prefix).into_iter().flatten().map(|&area| area as AreaIx)
    }

    #[inline]
    fn area(&self, area: AreaIx) -> &AreaSpf {
        self.areas[area].get_or_init(|| {
            // RFC 2328 15: a virtual link costs what the path through its transit area does.
            let cost_of = |near: &End, far: &End, link: &Link| match link.kind {
                LinkKind::Virtual(Some(transit)) if area == BACKBONE => {
                    self.distance(transit, near.router, far.router)
                }
                _ => near.cost,
            };
            let Area { members, links, .. } = &self.topology.areas[area];
            AreaSpf {
                graph: AreaGraph::new(self.topology, area, cost_of),
                has_lans: links.iter().any(|link| link.kind == LinkKind::Lan),
                toward: unknown(members.len()),
                from: unknown(members.len()),
                to_subnets: unknown(members.len()),
            }
        })
    }

    #[inline]
    pub fn place(&self, area: AreaIx, router: RouterIx) -> usize {
        self.topology.place(area, router)
    }

    pub fn has_lans(&self, area: AreaIx) -> bool {
        self.area(area).has_lans
    }

    pub(super) fn graph(&self, area: AreaIx) -> &ArcLists {
        &self.area(area).graph.outgoing
    }

    #[inline]
    pub fn arcs(&self, area: AreaIx, place: usize) -> &[Arc] {
        self.area(area).graph.outgoing.of(place)
    }

    /// Every member's distance to the router.
    #[inline]
    pub fn toward(&self, area: AreaIx, router: RouterIx) -> &[Cost] {
        let (spf, place) = (self.area(area), self.place(area, router));
        spf.toward[place].get_or_init(|| spf.graph.incoming.distances([(place, 0)]))
    }

    /// The router's distance to every member.
    #[inline]
    pub fn from(&self, area: AreaIx, router: RouterIx) -> &[Cost] {
        let (spf, place) = (self.area(area), self.place(area, router));
        spf.from[place].get_or_init(|| spf.graph.outgoing.distances([(place, 0)]))
    }

    /// The same while these links, which are in order, are down.
    pub fn outward_without(&self, area: AreaIx, router: RouterIx, down: &[usize]) -> Cow<'_, [Cost]> {
        let usual = self.from(area, router);
        let distance = |end: &End| usual[self.place(area, end.router)];
        let is_used = |&link: &usize| {
            let Link { ends, kind, .. } = &self.topology.areas[area].links[link];
            let across = ends.iter().map(|near| distance(near).saturating_add(near.cost));
            matches!(kind, LinkKind::Virtual(_))
                || ends.iter().any(|far| across.clone().any(|cost| cost == distance(far)))
        };
        if !down.iter().any(is_used) {
            return usual.into();
        }
        let is_up = |link: usize| down.binary_search(&link).is_err();
        self.area(area).graph.outgoing.distances_over([(self.place(area, router), 0)], is_up).into()
    }

    /// The router's distance to each of the area's subnets, in order.
    pub fn to_subnets(&self, area: AreaIx, router: RouterIx) -> &[(Ipv4Net, Cost)] {
        self.area(area).to_subnets[self.place(area, router)]
            .get_or_init(|| self.topology.costs_to_subnets(area, self.from(area, router)))
    }

    pub fn distance(&self, area: AreaIx, from: RouterIx, to: RouterIx) -> Cost {
        self.toward(area, to)[self.place(area, from)]
    }

    /// Every member's distance to a subnet with these attachments.
    pub fn toward_subnet(&self, area: AreaIx, attachments: &[PrefixAttachment]) -> Vec<Cost> {
        let is_behind_host =
            |attachment: &&PrefixAttachment| self.topology.areas[area].is_behind_host(attachment);
        let seed = |attachment: &PrefixAttachment| (self.place(area, attachment.router), attachment.cost);
        let open = attachments.iter().filter(|attachment| !is_behind_host(attachment));
        let mut distances = self.area(area).graph.incoming.distances(open.map(seed));
        for (host, cost) in attachments.iter().filter(is_behind_host).map(seed) {
            distances[host] = distances[host].min(cost);
        }
        distances
    }

    /// The router's distance to a subnet with these attachments.
    pub fn reach(&self, area: AreaIx, router: RouterIx, attachments: &[PrefixAttachment]) -> Cost {
        self.topology.cost_to_subnet(area, self.from(area, router), attachments)
    }
}
