//! The choice that each router outside an area has between that area's ABRs.
//!
//! Whatever a range costs, a router's metric through one ABR is a fixed distance plus that ABR's
//! cost, and its next hops are the union of fixed sets, one for each ABR with the least metric. So
//! one route calculation per ABR tells how packets move under any costs at all.

use smallvec::SmallVec;

use crate::topology::{AreaIx, Cost, DEFAULT_ROUTE, Hop, RouteKind, RouterIx, Tables, UNREACHABLE};

/// Where a hop leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Next {
    /// One of the ABRs, which takes the packet into the area whichever ABR it was meant for.
    Border(usize),
    Source(usize),
    Nowhere,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Way {
    pub next: Next,
    pub cost: Cost,
    /// Tells parallel links apart.
    link: (u32, u32),
}

pub struct Choices {
    pub sources: Vec<RouterIx>,
    pub borders: usize,
    /// By source and ABR.
    distances: Vec<Cost>,
    /// By ABR and source: where its ways start in `ways`.
    starts: Vec<usize>,
    ways: Vec<Way>,
}

impl Choices {
    pub fn new(tables: &Tables<'_>, area: AreaIx, borders: &[RouterIx], sources: Vec<RouterIx>) -> Self {
        let mut next = vec![Next::Nowhere; tables.topology().routers.len()];
        borders.iter().enumerate().for_each(|(index, &border)| next[border] = Next::Border(index));
        sources.iter().enumerate().for_each(|(index, &source)| next[source] = Next::Source(index));
        let way = |hop: Hop| Way { next: next[hop.to], cost: hop.cost, link: (hop.area, hop.link) };

        let mut distances = vec![UNREACHABLE; sources.len() * borders.len()];
        let (mut starts, mut ways) = (vec![0], Vec::with_capacity(distances.len() * 5 / 4));
        let mut default = tables.lookup(DEFAULT_ROUTE);
        for (index, &border) in borders.iter().enumerate() {
            let mut lookup = tables.lookup_via(area, border);
            for (source, &router) in sources.iter().enumerate() {
                let row = &mut distances[source * borders.len()..][..borders.len()];
                // A router that hears of no range, as in a totally stubby area, follows its default route.
                let is_deaf =
                    index + 1 == borders.len() && row.iter().all(|&distance| distance == UNREACHABLE);
                let fallback = || default.route(router).filter(|route| route.kind != RouteKind::Intra);
                if let Some(route) = lookup.route(router).or_else(|| is_deaf.then(fallback).flatten()) {
                    row[index] = route.cost;
                    ways.extend(route.hops.into_iter().map(way));
                }
                starts.push(ways.len());
            }
        }
        Self { sources, borders: borders.len(), distances, starts, ways }
    }

    pub fn distances(&self, source: usize) -> &[Cost] {
        &self.distances[source * self.borders..][..self.borders]
    }

    /// The source's next hops when these ABRs tie for the least metric.
    pub fn ways(&self, source: usize, winners: impl IntoIterator<Item = usize>) -> SmallVec<[Way; 4]> {
        let mut all: SmallVec<[Way; 4]> = SmallVec::new();
        for border in winners {
            let at = border * self.sources.len() + source;
            for way in &self.ways[self.starts[at]..self.starts[at + 1]] {
                if !all.contains(way) {
                    all.push(*way);
                }
            }
        }
        all
    }
}
