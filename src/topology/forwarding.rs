//! Packets for one subnet, followed hop by hop with even splits over equal-cost next hops.

use ipnet::Ipv4Net;
use smallvec::SmallVec;

use super::external::announcements;
use super::routes::{Hops, Lookup};
use super::{HashMap, Hop, RouteKind, RouterIx, Tables};

/// What becomes of the packets from one router.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Fate {
    /// The share that arrives.
    pub delivered: f64,
    /// The share that goes round in circles. What is left is dropped.
    pub looped: f64,
    /// The cost of each path that arrives, weighted by its share.
    weighted_cost: f64,
}

/// What one router does with a packet.
#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    /// With the cost of the last interface.
    Deliver(u32),
    Forward(Hops),
    Drop,
}

pub struct Flow<'a> {
    tables: &'a Tables<'a>,
    target: Ipv4Net,
    /// The prefixes that match the target, longest first, each looked up once a router gets to it.
    matches: SmallVec<[(Ipv4Net, Option<Box<Lookup<'a>>>); 4]>,
    /// `None` while a router's packets are still being followed.
    fates: HashMap<RouterIx, Option<Fate>>,
    /// The routers that forward, each after all of its next hops.
    finished: Vec<(RouterIx, Hops)>,
}

impl Fate {
    const LOOP: Self = Self { delivered: 0.0, looped: 1.0, weighted_cost: 0.0 };

    /// The mean cost of what arrives, the last interface included as in OSPF's own metric.
    pub fn cost(&self) -> Option<f64> {
        (self.delivered > 0.0).then(|| self.weighted_cost / self.delivered)
    }
}

impl<'a> Flow<'a> {
    pub(super) fn new(tables: &'a Tables<'a>, target: Ipv4Net) -> Self {
        let matches = tables.covering(target).map(|(prefix, _)| (prefix, None)).collect();
        Self {
            tables,
            target,
            matches,
            finished: Vec::with_capacity(32),
            fates: HashMap::with_capacity_and_hasher(56, Default::default()),
        }
    }

    /// The router's longest match (RFC 2328 11.1).
    pub fn step(&mut self, router: RouterIx) -> Step {
        let (tables, topology) = (self.tables, self.tables.topology());
        for (prefix, lookup) in &mut self.matches {
            let route = lookup.get_or_insert_with(|| Box::new(tables.lookup(*prefix))).route(router);
            // A packet that ends at a wider prefix has left by the wrong door, unless we asked for no more.
            let is_door = *prefix == self.target || !tables.known.contains_key(&self.target);
            let leave = |cost: u32| if is_door { Step::Deliver(cost) } else { Step::Drop };
            if route.as_ref().is_none_or(|route| route.kind >= RouteKind::E1) {
                // An ASBR uses the route that it redistributes, but an NSSA's translator has none of its own.
                let all = announcements(tables, *prefix);
                let mut own = all.iter().filter(|lsa| lsa.origin == topology.routers[router].id);
                let is_beyond = || all.iter().any(|lsa| Lookup::router(tables, lsa.origin).is_behind(router));
                if own.any(|lsa| !topology.is_translated(lsa)) || route.is_none() && is_beyond() {
                    return leave(0);
                }
            }
            match route {
                Some(route) if route.kind == RouteKind::Discard => return Step::Drop,
                Some(route) if route.is_attached => return leave(route.cost),
                Some(route) => return Step::Forward(route.hops),
                None => {}
            }
        }
        Step::Drop
    }

    /// In order, and each once however many links lead to it.
    pub fn next_routers(&mut self, router: RouterIx) -> Vec<RouterIx> {
        let Step::Forward(hops) = self.step(router) else { return Vec::new() };
        let mut routers: Vec<RouterIx> = hops.iter().map(|hop| hop.to).collect();
        routers.sort_unstable();
        routers.dedup();
        routers
    }

    pub fn fate(&mut self, source: RouterIx) -> Fate {
        // An explicit stack, since a path may be thousands of routers long.
        let mut stack: SmallVec<[(RouterIx, Hops); 8]> = SmallVec::new();
        let mut next = Some(source).filter(|source| !self.fates.contains_key(source));
        loop {
            if let Some(router) = next {
                let fate = match self.step(router) {
                    Step::Deliver(cost) => {
                        Some(Fate { delivered: 1.0, looped: 0.0, weighted_cost: cost.into() })
                    }
                    Step::Drop => Some(Fate::default()),
                    Step::Forward(hops) => {
                        stack.push((router, hops));
                        None
                    }
                };
                self.fates.insert(router, fate);
            }
            let Some((router, hops)) = stack.last() else { return self.known_fate(source) };
            next = hops.iter().map(|hop| hop.to).find(|to| !self.fates.contains_key(to));
            if next.is_none() {
                let (mut fate, share) = (Fate::default(), 1.0 / hops.len() as f64);
                for hop in hops {
                    let onward = self.known_fate(hop.to);
                    fate.delivered += share * onward.delivered;
                    fate.looped += share * onward.looped;
                    fate.weighted_cost +=
                        share * (onward.weighted_cost + onward.delivered * f64::from(hop.cost));
                }
                self.fates.insert(*router, Some(fate));
                self.finished.extend(stack.pop());
            }
        }
    }

    /// Sends each router's demand, calling `carry` with every router, next hop and amount. Returns what is lost.
    pub fn spread(&mut self, demand: &[f64], mut carry: impl FnMut(RouterIx, Hop, f64)) -> f64 {
        let mut amounts = vec![0.0; self.tables.topology().routers.len()];
        let mut lost = 0.0;
        for (source, &amount) in demand.iter().enumerate().filter(|(_, amount)| **amount > 0.0) {
            let delivered = self.fate(source).delivered;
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
    fn known_fate(&self, router: RouterIx) -> Fate {
        self.fates.get(&router).copied().flatten().unwrap_or(Fate::LOOP)
    }
}
