//! Routers whose packets for other areas go alike, so that one can be followed for all.
//!
//! A router's *lead* is its distance to the nearest ABR of its area. Two routers are alike if, whatever the ABRs
//! advertise, their packets leave by the same ABRs in the same shares, at costs that differ as their leads do. That
//! is so in two cases:
//!
//! - One sends to the other alone, whichever ABR it is heading for. It *follows* that one.
//! - They have the same next hops at the same costs less their leads, as spokes do, in one area or in several.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::exits::{Exits, Way};
use super::route::Hop;
use super::spf::Spf;
use crate::topology::{AreaIx, Cost, HashMap, RouterIx, Topology, UNREACHABLE};

pub struct AlikeRouters {
    /// By router. A class goes by its first router that follows none.
    pub class_of: Vec<RouterIx>,
    /// By router. It is 0 for those that are like no other, such as ABRs.
    pub leads: Vec<Cost>,
    /// By area.
    pub exits: Vec<Option<Exits>>,
    /// The routers that follow none, but for ABRs.
    leaders: Vec<Leader>,
}

#[derive(PartialEq)]
struct Leader {
    router: RouterIx,
    followers: usize,
    moves: SmallVec<[Move; 2]>,
}

/// One next hop toward one ABR, in terms that alike routers share.
#[derive(PartialEq, Eq, Hash)]
struct Move {
    abr: usize,
    /// Both less the router's lead, and the second with the next router's.
    distance: Cost,
    cost: i64,
    /// The next router, or the one that it follows.
    to: RouterIx,
    /// Where this very hop first appears. It gets one share, however many ABRs tie over it.
    first: usize,
}

/// The only next hop, if there is one.
fn only_hop(ways: &[Way]) -> Option<Hop> {
    let mut hops = ways.iter().flat_map(|way| &way.hops);
    hops.next().copied().filter(|first| first.cost > 0 && hops.all(|hop| hop == first))
}

/// What the ABRs advertise into two areas is the same if this is.
fn surroundings(topology: &Topology, area: AreaIx) -> impl Eq + std::hash::Hash {
    let this_area = &topology.areas[area];
    let kind = (this_area.kind.takes_summaries(), this_area.kind.takes_externals());
    (&this_area.abrs, &this_area.defaults, kind, this_area.is_transit.then_some(area))
}

impl AlikeRouters {
    /// The routers that `stands_alone` picks are like no other.
    pub fn new(spf: &Spf<'_>, stands_alone: impl Fn(RouterIx) -> bool) -> Self {
        let (topology, routers) = (spf.topology, spf.topology.routers.len());
        let exits: Vec<Option<Exits>> =
            (0..topology.areas.len()).into_par_iter().map(|area| Exits::new(spf, area)).collect();
        let ways_of = |router: RouterIx| {
            let this_router = &topology.routers[router];
            let [(area, place)] = this_router.areas[..] else { return None };
            let ways = exits[area].as_ref()?.of(place);
            let lead = ways.iter().map(|way| way.distance).min().filter(|&lead| lead != UNREACHABLE)?;
            (!this_router.is_abr && !this_router.is_provider_edge && !stands_alone(router))
                .then_some((area, ways, lead))
        };
        let ordinary: Vec<Option<(AreaIx, &[Way], Cost)>> = (0..routers).map(ways_of).collect();
        let leads: Vec<Cost> = ordinary.iter().map(|ways| ways.map_or(0, |(.., lead)| lead)).collect();

        let mut nearest_first: Vec<RouterIx> = (0..routers).collect();
        nearest_first.sort_unstable_by_key(|&router| leads[router]);
        let mut leaders: Vec<RouterIx> = (0..routers).collect();
        for router in nearest_first {
            let hop = ordinary[router].and_then(|(_, ways, _)| only_hop(ways));
            if let Some(hop) = hop.filter(|hop| ordinary[hop.to].is_some()) {
                leaders[router] = leaders[hop.to];
            }
        }

        let moves = |ways: &[Way], lead: Cost| -> SmallVec<[Move; 2]> {
            let hops = || (0..).zip(ways).flat_map(|(abr, way)| way.hops.iter().map(move |hop| (abr, hop)));
            let describe = |(abr, hop): (usize, &Hop)| Move {
                abr,
                distance: ways[abr].distance - lead,
                cost: i64::from(hop.cost) + i64::from(leads[hop.to]) - i64::from(lead),
                to: leaders[hop.to],
                first: hops().take_while(|(_, other)| *other != hop).count(),
            };
            hops().map(describe).collect()
        };
        let mut followers = vec![0; routers];
        (0..routers).for_each(|router| followers[leaders[router]] += usize::from(leaders[router] != router));
        let describe = |router: RouterIx| {
            let areas = topology.routers[router].areas.iter();
            let ways = areas.filter_map(|&(area, place)| Some(exits[area].as_ref()?.of(place)));
            Leader {
                router,
                followers: followers[router],
                moves: ways.flat_map(|ways| moves(ways, leads[router])).collect(),
            }
        };
        let is_leader = |&router: &RouterIx| leaders[router] == router && !topology.routers[router].is_abr;
        let described: Vec<Leader> = (0..routers).filter(is_leader).map(describe).collect();
        let (mut firsts, mut class_of) = (HashMap::default(), leaders.clone());
        for Leader { router, moves, .. } in &described {
            if let Some((area, ..)) = ordinary[*router] {
                class_of[*router] = *firsts.entry((surroundings(topology, area), moves)).or_insert(*router);
            }
        }
        drop(firsts);
        Self {
            class_of: leaders.iter().map(|&leader| class_of[leader]).collect(),
            leads,
            exits,
            leaders: described,
        }
    }

    /// Whether each class has as many routers in each area as the other's, and goes the same way. It takes the
    /// routers and the areas to be the same.
    pub fn has_classes_of(&self, other: &Self) -> bool {
        self.leaders == other.leaders
    }
}
