//! How the routers of an area reach its ABRs. That is all that the rest of the domain can notice of its links.

use super::next_hops::descend;
use super::route::Hops;
use super::spf::Spf;
use crate::topology::{AreaIx, BACKBONE, Cost, DEFAULT_ROUTE, RouterIx, Topology, UNREACHABLE};

/// One router's way to one ABR.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Way {
    pub distance: Cost,
    pub hops: Hops,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Exits {
    members: Vec<RouterIx>,
    abrs: usize,
    /// By member and ABR.
    ways: Vec<Way>,
}

/// Whether whatever leaves the area for another follows an ABR's summary or default route (RFC 2328 12.4.3).
fn is_left_by_abrs(topology: &Topology, area: AreaIx) -> bool {
    let this_area = &topology.areas[area];
    let has_default = |&abr: &RouterIx| this_area.defaults.iter().any(|&(router, _)| router == abr);
    area != BACKBONE
        && !this_area.abrs.is_empty()
        && this_area.detached_abrs.is_empty()
        && (this_area.kind.takes_summaries() || this_area.abrs.iter().all(has_default))
        && this_area.attachments_of(DEFAULT_ROUTE).is_empty()
        && topology.vpn_routes_for(DEFAULT_ROUTE).iter().all(|route| route.area != area)
}

impl Exits {
    /// `None` for the backbone, and for an area that has other ways out.
    pub fn new(spf: &Spf<'_>, area: AreaIx) -> Option<Self> {
        let this_area = is_left_by_abrs(spf.topology, area).then(|| &spf.topology.areas[area])?;
        let toward: Vec<&[Cost]> = this_area.abrs.iter().map(|&abr| spf.toward(area, abr)).collect();
        let mut ways = Vec::with_capacity(this_area.members.len() * toward.len());
        for place in 0..this_area.members.len() {
            for distances in &toward {
                let mut way = Way { distance: distances[place], hops: Hops::new() };
                if way.distance != UNREACHABLE {
                    descend(spf, area, place, distances, &[], &mut way.hops);
                }
                ways.push(way);
            }
        }
        Some(Self { members: this_area.members.clone(), abrs: toward.len(), ways })
    }

    /// By ABR.
    pub(super) fn of(&self, place: usize) -> &[Way] {
        &self.ways[place * self.abrs..][..self.abrs]
    }

    /// The members whose paths to the ABRs differ anywhere from the earlier ones.
    pub fn rerouted_since(&self, earlier: &Self) -> Vec<RouterIx> {
        if (&self.members, self.abrs) != (&earlier.members, earlier.abrs) {
            return [&self.members[..], &earlier.members].concat();
        }
        let places = 0..self.members.len();
        let changed = places.clone().filter(|&place| self.of(place) != earlier.of(place));
        let mut rerouted: foldhash::HashSet<RouterIx> = changed.map(|place| self.members[place]).collect();
        for abr in (0..self.abrs).filter(|_| !rerouted.is_empty()).collect::<Vec<_>>() {
            let mut nearest_first: Vec<usize> = places.clone().collect();
            nearest_first.sort_by_key(|&place| self.of(place)[abr].distance);
            for place in nearest_first {
                if self.of(place)[abr].hops.iter().any(|hop| rerouted.contains(&hop.to)) {
                    rerouted.insert(self.members[place]);
                }
            }
        }
        rerouted.into_iter().collect()
    }
}
