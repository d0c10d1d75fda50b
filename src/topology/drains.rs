//! Routers and links that are drained for the time being, and the network as it will be when that has ended.
//!
//! A drained router advertises all of its links at the maximum metric (RFC 6987), and on some platforms its stubs,
//! summaries and external routes too. A drained link has that metric at one end or both. Either is a passing
//! state, unless the router's profile says that it stays.

use std::borrow::Cow;
use std::collections::BTreeSet;

use ipnet::Ipv4Net;

use super::graph::AreaGraph;
use super::model::{AreaIx, Cost, End, LinkKind, Port, PrefixAttachment, RouterIx, Topology, UNREACHABLE};
use crate::wire::RouterId;

/// RFC 6987 2.
pub const MAX_LINK_METRIC: Cost = 0xffff;
/// The highest cost that is no drain. Where 0xffff means unreachable, a stub router advertises 0xfffe
/// (draft-ietf-lsr-ospf-ls-link-infinity).
pub const MAX_USUAL_COST: Cost = MAX_LINK_METRIC - 2;
/// What a drained router gives its summaries and external routes: always on FRR, and by default elsewhere.
pub const MAX_ROUTE_METRIC: Cost = 0xff_0000;

/// All that is drained for the time being.
#[derive(Debug, Default)]
pub struct Drains {
    /// An ASBR among them may be out of sight.
    pub routers: BTreeSet<RouterId>,
    /// The links and the stub networks that those routers do not account for.
    pub links: BTreeSet<(AreaIx, usize)>,
    pub stubs: BTreeSet<Ipv4Net>,
    /// Areas out of sight, in which the summaries show some other drain.
    pub unseen: BTreeSet<AreaIx>,
}

impl Drains {
    pub fn is_empty(&self) -> bool {
        self.routers.is_empty() && self.links.is_empty() && self.stubs.is_empty() && self.unseen.is_empty()
    }
}

fn is_maximal(cost: Cost) -> bool {
    cost > MAX_USUAL_COST && cost != UNREACHABLE
}

impl End {
    pub fn has_max_metric(&self) -> bool {
        is_maximal(self.cost)
    }
}

impl Topology {
    /// A host router has the maximum metric for good, beside its H bit (RFC 8770 3).
    fn stays_drained(&self, router: RouterIx) -> bool {
        let is_host = |&(area, _): &(AreaIx, usize)| {
            self.areas[area].hosts.contains(&router) || self.areas[area].ignored_hosts.contains(&router)
        };
        self.routers[router].profile.stays_drained || self.routers[router].areas.iter().any(is_host)
    }

    /// Whether the port is drained on this link for the time being.
    pub fn is_drained(&self, port: Port) -> bool {
        let stays_with = |far: Port| self.link(port).kind != LinkKind::Lan && self.stays_drained(far.router);
        self.end(port).has_max_metric()
            && !self.stays_drained(port.router)
            && !self.far_ports(port).any(stays_with)
    }

    fn is_stub_drained(&self, stub: &PrefixAttachment) -> bool {
        is_maximal(stub.cost) && !self.stays_drained(stub.router)
    }

    pub fn drains(&self) -> Drains {
        let drained: Vec<Port> = (self.links())
            .filter(|(.., link)| link.ends.iter().any(End::has_max_metric))
            .flat_map(|(area, link, _)| self.ports_on(area, link).filter(|&port| self.is_drained(port)))
            .collect();
        let mut drains = Drains { routers: self.drained_routers(&drained), ..Drains::default() };
        let is_unexplained = |router: RouterIx| !drains.routers.contains(&self.routers[router].id);
        for port in drained.iter().filter(|port| is_unexplained(port.router)) {
            drains.links.insert((port.area, port.link));
        }
        for (index, area) in self.areas.iter().enumerate() {
            let stubs =
                area.attachments.iter().filter(|stub| stub.link.is_none() && self.is_stub_drained(stub));
            for stub in stubs.filter(|stub| is_unexplained(stub.router)) {
                _ = if area.is_seen { drains.stubs.insert(stub.prefix) } else { drains.unseen.insert(index) };
            }
        }
        drains
    }

    /// Those whose every link is drained, or that give routes the maximum metric.
    fn drained_routers(&self, drained: &[Port]) -> BTreeSet<RouterId> {
        let mut routers: BTreeSet<RouterIx> = drained.iter().map(|port| port.router).collect();
        let mut links = vec![0_usize; self.routers.len()];
        for port in self.links().flat_map(|(area, link, _)| self.ports_on(area, link)) {
            links[port.router] += 1;
            if !routers.is_empty() && !self.end(port).has_max_metric() {
                routers.remove(&port.router);
            }
        }
        // A router's only link, drained at both ends, says nothing about the router.
        let is_both_ways = |port: Port| self.far_ports(port).all(|far| self.end(far).has_max_metric());
        for port in drained.iter().filter(|&&port| links[port.router] == 1 && is_both_ways(port)) {
            routers.remove(&port.router);
        }
        // Another ABR that passes such a summary on adds its own distance to the metric.
        let summaries = self
            .areas
            .iter()
            .filter(|area| area.has_drained_summaries)
            .flat_map(|area| area.summaries.iter());
        routers.extend(
            summaries.filter(|summary| summary.cost == MAX_ROUTE_METRIC).map(|summary| summary.router),
        );
        let externals = self.externals.iter().filter(|route| route.metric == MAX_ROUTE_METRIC);
        let asbrs = externals.filter(|route| !self.is_translated(route)).map(|route| route.origin);
        let all = routers.into_iter().map(|router| self.routers[router].id).chain(asbrs);
        all.filter(|&id| self.router(id).is_none_or(|router| !self.stays_drained(router))).collect()
    }

    /// The cost that is configured on a drained port, if the database shows it: a stub router leaves the stub
    /// link for the port's subnet as it is (RFC 6987 2).
    pub fn configured_cost(&self, port: Port) -> Option<Cost> {
        let stubs = self.areas[port.area].attachments_of(self.link(port).prefix?);
        let stub = stubs.iter().find(|stub| stub.router == port.router)?;
        (1..=MAX_USUAL_COST).contains(&stub.cost).then_some(stub.cost)
    }

    /// Failing that, the ends of a link mostly have one cost.
    fn likely_cost(&self, port: Port) -> Option<Cost> {
        let far_costs = self.far_ports(port).map(|far| self.end(far).cost);
        self.configured_cost(port).or(far_costs.filter(|&cost| cost <= MAX_USUAL_COST).min())
    }

    /// The median cost of the area's links, or of all links if it has none in sight.
    fn typical_cost(&self, area: AreaIx) -> Cost {
        let links = self.links().filter(|&(other, ..)| other == area || !self.areas[area].is_seen);
        let mut costs: Vec<Cost> = links.flat_map(|(.., link)| &link.ends).map(|end| end.cost).collect();
        costs.retain(|&cost| cost <= MAX_USUAL_COST);
        costs.sort_unstable();
        costs.get(costs.len() / 2).copied().unwrap_or(1)
    }

    /// The port's cost when it is not drained, as well as we can tell.
    pub fn usual_cost(&self, port: Port) -> Cost {
        match self.is_drained(port) {
            true => self.likely_cost(port).unwrap_or_else(|| self.typical_cost(port.area)),
            false => self.end(port).cost,
        }
    }

    /// The network with its usual costs, on which lasting advice is based. Routers and links keep their indices,
    /// and the areas that a drain disturbs today are marked.
    pub fn undrained(&self) -> Cow<'_, Self> {
        let drains = self.drains();
        if drains.is_empty() {
            return Cow::Borrowed(self);
        }
        let mut usual = self.clone();
        for area in 0..self.areas.len() {
            let is_guessed = match self.areas[area].is_seen {
                true => self.undrain_seen(&mut usual, area),
                false => self.undrain_unseen(&mut usual, area),
            };
            let is_drained = |&abr: &RouterIx| drains.routers.contains(&self.routers[abr].id);
            usual.areas[area].is_disturbed |= is_guessed
                || self.areas[area].abrs.iter().any(is_drained)
                || self.areas[area].is_seen && self.abr_costs(area).ne(usual.abr_costs(area));
        }
        // The other exits to the same prefix are the best guess at a drained exit's metric.
        for routes in usual.externals.chunk_by_mut(|a, b| a.prefix == b.prefix) {
            let least = routes.iter().map(|route| route.metric).min().unwrap_or_default();
            let drained = routes.iter_mut().filter(|route| drains.routers.contains(&route.origin));
            drained.filter(|route| route.metric == MAX_ROUTE_METRIC).for_each(|route| route.metric = least);
        }
        Cow::Owned(usual)
    }

    /// Returns whether nothing in the database hinted at some link's usual cost.
    fn undrain_seen(&self, usual: &mut Self, area: AreaIx) -> bool {
        let (typical, mut is_guessed) = (self.typical_cost(area), false);
        let this_area = &mut usual.areas[area];
        for (link, this_link) in this_area.links.iter_mut().enumerate() {
            for end in this_link.ends.iter_mut().filter(|end| end.has_max_metric()) {
                let port = Port { area, link, router: end.router };
                if self.is_drained(port) {
                    is_guessed |= self.likely_cost(port).is_none();
                    end.cost = self.likely_cost(port).unwrap_or(typical);
                }
            }
        }
        for stub in this_area.attachments.iter_mut().filter(|stub| self.is_stub_drained(stub)) {
            let ends = stub.link.iter().flat_map(|&link| &this_area.links[link].ends);
            stub.cost =
                ends.into_iter().find(|end| end.router == stub.router).map_or(typical, |end| end.cost);
        }
        is_guessed
    }

    /// Out of sight, a metric is the sum of some usual costs and some maximal ones. Returns whether any was.
    fn undrain_unseen(&self, usual: &mut Self, area: AreaIx) -> bool {
        let (typical, mut is_guessed) = (self.typical_cost(area), false);
        let mut undrain = |cost: &mut Cost, abr: RouterIx| {
            if is_maximal(*cost) && !self.stays_drained(abr) {
                let rest = cost.checked_sub(MAX_ROUTE_METRIC).unwrap_or(*cost);
                (*cost, is_guessed) = (rest % (MAX_USUAL_COST + 1) + typical, true);
            }
        };
        let this_area = &mut usual.areas[area];
        this_area.attachments.iter_mut().for_each(|subnet| undrain(&mut subnet.cost, subnet.router));
        for link in &mut this_area.links {
            if let [stand_in, abr] = &mut link.ends[..] {
                undrain(&mut stand_in.cost, abr.router);
            }
        }
        is_guessed
    }

    /// Each ABR's cost to each subnet of the area.
    fn abr_costs(&self, area: AreaIx) -> impl Iterator<Item = Cost> {
        let graph = AreaGraph::new(self, area, |near, _, _| near.cost);
        self.areas[area].abrs.iter().flat_map(move |&abr| {
            let distances = graph.outgoing.distances([(self.place(area, abr), 0)]);
            self.areas[area].subnets().map(move |subnet| self.cost_to_subnet(area, &distances, subnet))
        })
    }
}
