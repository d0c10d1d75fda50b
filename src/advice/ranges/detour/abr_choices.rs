//! The choice that each router outside an area has between that area's ABRs.
//!
//! Whatever a range costs, a router's metric through one ABR is a fixed distance plus that ABR's
//! cost, and its next hops are the union of fixed sets, one for each ABR with the least metric. So
//! one route calculation per ABR tells how packets move under any costs at all.

use smallvec::SmallVec;

use super::sources::{Source, Sources};
use crate::routing::{Hop, RouteKind};
use crate::topology::{AreaIx, Cost, DEFAULT_ROUTE, RouterIx, UNREACHABLE};

/// Where a hop leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Next {
    /// One of the ABRs, which takes the packet into the area whichever ABR it was meant for.
    Abr(usize),
    Source(usize),
    Nowhere,
}

#[derive(Clone, Copy, Debug)]
pub struct NextHop {
    pub next: Next,
    /// With the lead of the router that it goes to, and without that of the source.
    pub cost: f64,
    hop: Hop,
}

#[derive(Clone)]
pub struct AbrChoices {
    pub sources: Vec<Source>,
    pub abrs: usize,
    /// By source and ABR, without its lead.
    distances: Vec<Cost>,
    /// By ABR and source: where its ways start in `next_hops`.
    starts: Vec<usize>,
    next_hops: Vec<NextHop>,
}

impl AbrChoices {
    pub fn new(all: &Sources<'_>, area: AreaIx, abrs: &[RouterIx], sources: Vec<Source>) -> Self {
        let (rib, mut next) = (all.plain, vec![Next::Nowhere; all.classes()]);
        abrs.iter().enumerate().for_each(|(index, &abr)| next[all.class_of[abr]] = Next::Abr(index));
        (0..)
            .zip(&sources)
            .for_each(|(index, source)| next[all.class_of[source.router]] = Next::Source(index));
        let hop = |hop: Hop, lead: Cost| NextHop {
            next: match next[all.class_of[hop.to]] {
                Next::Source(_) if rib.topology().routers[hop.to].is_in(area) => Next::Nowhere,
                next => next,
            },
            cost: f64::from(hop.cost) + f64::from(all.alike.leads[hop.to]) - f64::from(lead),
            hop,
        };

        let mut distances = vec![UNREACHABLE; sources.len() * abrs.len()];
        let (mut starts, mut next_hops) = (vec![0], Vec::with_capacity(distances.len() * 5 / 4));
        let mut default = None;
        for (index, &abr) in abrs.iter().enumerate() {
            let mut lookup = rib.lookup_via(area, abr);
            for (source, &Source { router, least_lead: lead, .. }) in sources.iter().enumerate() {
                let row = &mut distances[source * abrs.len()..][..abrs.len()];
                // A router that hears of no range, as in a totally stubby area, follows its default route.
                let hears_no_range =
                    index + 1 == abrs.len() && row.iter().all(|&distance| distance == UNREACHABLE);
                let fallback = || {
                    let route = default.get_or_insert_with(|| rib.lookup(DEFAULT_ROUTE)).route(router);
                    route.filter(|route| route.kind != RouteKind::Intra)
                };
                if let Some(route) = lookup.route(router).or_else(|| hears_no_range.then(fallback).flatten())
                {
                    row[index] = route.cost.saturating_sub(lead);
                    next_hops.extend(route.hops.iter().map(|&one| hop(one, lead)));
                }
                starts.push(next_hops.len());
            }
        }
        Self { sources, abrs: abrs.len(), distances, starts, next_hops }
    }

    pub fn distances(&self, source: usize) -> &[Cost] {
        &self.distances[source * self.abrs..][..self.abrs]
    }

    /// The source's next hops when these ABRs tie for the least metric.
    pub fn next_hops(
        &self,
        source: usize,
        winners: impl IntoIterator<Item = usize>,
    ) -> SmallVec<[NextHop; 4]> {
        let mut all: SmallVec<[NextHop; 4]> = SmallVec::new();
        for abr in winners {
            let at = abr * self.sources.len() + source;
            for hop in &self.next_hops[self.starts[at]..self.starts[at + 1]] {
                if all.iter().all(|other| other.hop != hop.hop) {
                    all.push(*hop);
                }
            }
        }
        all
    }
}
