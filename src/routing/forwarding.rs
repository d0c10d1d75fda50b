//! Packets for one subnet, followed hop by hop with even splits over equal-cost next hops.

use ipnet::Ipv4Net;
use smallvec::SmallVec;

use super::lookup::Lookup;
use super::next_hops::keep_installed;
use super::rib::Rib;
use super::route::{Hop, Hops, RouteKind};
use crate::topology::{Cost, HashMap, Port, RouterIx};

/// What becomes of the packets from one router.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Delivery {
    /// The share that arrives.
    pub delivered: f64,
    /// The share that goes round in circles. What is left is dropped.
    pub looped: f64,
    /// The cost of each path that arrives, weighted by its share.
    weighted_cost: f64,
}

/// What one router does with a packet.
#[derive(Clone, Debug, PartialEq)]
pub enum Forwarding {
    /// With the cost of the last interface.
    Deliver(u32),
    Forward(Hops),
    Drop,
}

pub struct Flow<'a> {
    rib: &'a Rib<'a>,
    target: Ipv4Net,
    /// Whether a router uses no more next hops than its maximum.
    limits_paths: bool,
    /// The prefixes that match the target, longest first, each looked up once a router gets to it.
    matches: SmallVec<[(Ipv4Net, Option<Box<Lookup<'a>>>); 4]>,
    /// `None` while a router's packets are still being followed.
    deliveries: HashMap<RouterIx, Option<Delivery>>,
    /// The routers that forward, each after all of its next hops.
    finished: Vec<(RouterIx, Hops)>,
}

impl Delivery {
    /// Everything arrives, at this cost.
    pub fn whole(cost: u32) -> Self {
        Self { delivered: 1.0, looped: 0.0, weighted_cost: cost.into() }
    }

    /// The same with every path this much longer.
    pub(super) fn longer_by(self, cost: f64) -> Self {
        Self { weighted_cost: self.weighted_cost + self.delivered * cost, ..self }
    }

    const LOOP: Self = Self { delivered: 0.0, looped: 1.0, weighted_cost: 0.0 };

    /// The mean cost of what arrives, the last interface included as in OSPF's own metric.
    pub fn cost(&self) -> Option<f64> {
        (self.delivered > 0.0).then(|| self.weighted_cost / self.delivered)
    }
}

impl<'a> Flow<'a> {
    fn new(rib: &'a Rib<'a>, target: Ipv4Net) -> Self {
        let matches = rib.covering(target).map(|(prefix, _)| (prefix, None)).collect();
        Self {
            rib,
            target,
            limits_paths: false,
            matches,
            finished: Vec::with_capacity(32),
            deliveries: HashMap::with_capacity_and_hasher(56, Default::default()),
        }
    }

    /// For link loads: each router uses only the next hops that it installs.
    pub fn within_maximum_paths(self) -> Self {
        Self { limits_paths: true, ..self }
    }

    /// The router's longest match (RFC 2328 11.1).
    pub fn forwarding(&mut self, router: RouterIx) -> Forwarding {
        let (rib, topology) = (self.rib, self.rib.topology());
        for (prefix, lookup) in &mut self.matches {
            let route = lookup.get_or_insert_with(|| Box::new(rib.lookup(*prefix))).route(router);
            // If the target has a route of its own, a packet that ends at a wider prefix, such as a default
            // route, has left the domain without reaching it.
            let is_destination = *prefix == self.target || rib.known(self.target).is_none();
            let leave = |cost: u32| if is_destination { Forwarding::Deliver(cost) } else { Forwarding::Drop };
            if route.as_ref().is_none_or(|route| route.kind >= RouteKind::E1) {
                // An ASBR uses the route that it redistributes, but an NSSA's translator has none of its own.
                let all = topology.externals_for(*prefix);
                let mut originated = all.iter().filter(|lsa| lsa.origin == topology.routers[router].id);
                let is_beyond = || all.iter().any(|lsa| Lookup::router(rib, lsa.origin).is_behind(router));
                let has_it_from_bgp =
                    topology.vpn_routes_for(*prefix).iter().any(|route| route.router == router);
                if has_it_from_bgp
                    || originated.any(|lsa| !topology.is_translated(lsa))
                    || route.is_none() && is_beyond()
                {
                    return leave(0);
                }
            }
            match route {
                Some(route) if route.kind == RouteKind::Discard => return Forwarding::Drop,
                Some(route) if route.is_attached => return leave(route.cost),
                Some(mut route) => {
                    if self.limits_paths {
                        keep_installed(topology, router, &mut route.hops);
                    }
                    return Forwarding::Forward(route.hops);
                }
                None => {}
            }
        }
        Forwarding::Drop
    }

    /// Whether the router would send to the neighbour with this port, if its own port there had this cost. In doubt it would.
    pub fn would_use(&mut self, router: RouterIx, neighbour: Port, cost: Cost) -> bool {
        for (prefix, lookup) in &mut self.matches {
            let lookup = lookup.get_or_insert_with(|| Box::new(self.rib.lookup(*prefix)));
            if let Some(route) = lookup.route(router) {
                let onward = lookup.route(neighbour.router).map_or(0, |onward| onward.cost);
                let is_in_its_area = route.kind >= RouteKind::E1
                    || route.area == neighbour.area
                    || self.rib.topology().areas[neighbour.area].is_transit;
                return is_in_its_area && onward.saturating_add(cost) <= route.cost;
            }
        }
        false
    }

    /// The kind of the router's longest match.
    pub(super) fn kind(&mut self, router: RouterIx) -> Option<RouteKind> {
        self.matches.iter_mut().find_map(|(prefix, lookup)| {
            Some(lookup.get_or_insert_with(|| Box::new(self.rib.lookup(*prefix))).route(router)?.kind)
        })
    }

    /// In order, and each once however many links lead to it.
    pub fn next_routers(&mut self, router: RouterIx) -> Vec<RouterIx> {
        let Forwarding::Forward(hops) = self.forwarding(router) else { return Vec::new() };
        let mut routers: Vec<RouterIx> = hops.iter().map(|hop| hop.to).collect();
        routers.sort_unstable();
        routers.dedup();
        routers
    }

    pub fn delivery(&mut self, source: RouterIx) -> Delivery {
        // An explicit stack, since a path may be thousands of routers long.
        let mut stack: SmallVec<[(RouterIx, Hops); 8]> = SmallVec::new();
        let mut next = Some(source).filter(|source| !self.deliveries.contains_key(source));
        loop {
            if let Some(router) = next {
                let delivery = match self.forwarding(router) {
                    Forwarding::Deliver(cost) => Some(Delivery::whole(cost)),
                    Forwarding::Drop => Some(Delivery::default()),
                    Forwarding::Forward(hops) => {
                        stack.push((router, hops));
                        None
                    }
                };
                self.deliveries.insert(router, delivery);
            }
            let Some((router, hops)) = stack.last() else { return self.known_delivery(source) };
            next = hops.iter().map(|hop| hop.to).find(|to| !self.deliveries.contains_key(to));
            if next.is_none() {
                let (mut delivery, share) = (Delivery::default(), 1.0 / hops.len() as f64);
                for hop in hops {
                    let onward = self.known_delivery(hop.to);
                    delivery.delivered += share * onward.delivered;
                    delivery.looped += share * onward.looped;
                    delivery.weighted_cost +=
                        share * (onward.weighted_cost + onward.delivered * f64::from(hop.cost));
                }
                self.deliveries.insert(*router, Some(delivery));
                self.finished.extend(stack.pop());
            }
        }
    }

    /// Sends each router's demand, calling `carry` with every router, next hop and amount. Returns what is lost.
    pub fn spread(&mut self, demand: &[f64], mut carry: impl FnMut(RouterIx, Hop, f64)) -> f64 {
        let mut amounts = vec![0.0; self.rib.topology().routers.len()];
        let mut lost = 0.0;
        for (source, &amount) in demand.iter().enumerate().filter(|(_, amount)| **amount > 0.0) {
            let delivered = self.delivery(source).delivered;
            lost += if delivered < 1.0 - 1e-9 { amount * (1.0 - delivered) } else { 0.0 };
            amounts[source] = if delivered > 0.0 { amount } else { 0.0 };
        }
        for (router, hops) in self.finished.iter().rev() {
            let share = amounts[*router] / hops.len() as f64;
            for &hop in hops.iter().filter(|_| share > 0.0) {
                amounts[hop.to] += share;
                carry(*router, hop, share);
            }
        }
        lost
    }

    /// A router that is still being followed has been reached a second time.
    fn known_delivery(&self, router: RouterIx) -> Delivery {
        self.deliveries.get(&router).copied().flatten().unwrap_or(Delivery::LOOP)
    }
}

impl Rib<'_> {
    /// What becomes of packets for this subnet.
    pub fn flow(&self, target: Ipv4Net) -> Flow<'_> {
        Flow::new(self, target)
    }
}
