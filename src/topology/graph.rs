//! One area's links on flat arrays, for Dijkstra's algorithm. A router goes by its place among the members.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use ipnet::Ipv4Net;
use smallvec::SmallVec;

use super::model::{Area, AreaIx, Cost, End, Link, PrefixAttachment, Topology, UNREACHABLE};

/// One way across a link. A LAN has one for each ordered pair of its ends.
#[derive(Clone, Copy, Debug)]
pub struct Arc {
    /// The member at the other end, by its place in the area.
    pub far: u32,
    pub cost: Cost,
    pub link: u32,
}

#[derive(Debug)]
pub struct AreaGraph {
    pub outgoing: ArcLists,
    /// The same arcs turned round, for distances toward a router.
    pub incoming: ArcLists,
}

/// From this many ends on, Dijkstra's algorithm crosses a LAN by a vertex of its own, as in RFC 2328 2.1.
const LARGE_LAN: usize = 8;

/// Each vertex's arcs, end to end in one array.
#[derive(Debug)]
struct Adjacency {
    starts: Vec<usize>,
    arcs: Vec<Arc>,
}

#[derive(Debug)]
pub struct ArcLists {
    direct: Adjacency,
    /// If there are large LANs: the same graph with a vertex for each, after the members.
    by_lans: Option<Adjacency>,
    /// Paths start and end at these members, but do not run through them.
    hosts: Vec<usize>,
}

/// An arc with the vertex that it leaves.
type Placed = (usize, Arc);

impl Adjacency {
    fn new(vertices: usize, arcs: impl Iterator<Item = Placed> + Clone) -> Self {
        let mut starts = vec![0; vertices + 1];
        arcs.clone().for_each(|(near, _)| starts[near + 1] += 1);
        (0..vertices).for_each(|vertex| starts[vertex + 1] += starts[vertex]);
        let mut next = starts.clone();
        let mut sorted = vec![Arc { far: 0, cost: 0, link: 0 }; starts[vertices]];
        for (near, arc) in arcs {
            sorted[next[near]] = arc;
            next[near] += 1;
        }
        Self { starts, arcs: sorted }
    }

    #[inline]
    fn of(&self, vertex: usize) -> &[Arc] {
        &self.arcs[self.starts[vertex]..self.starts[vertex + 1]]
    }
}

impl ArcLists {
    #[inline]
    pub fn of(&self, member: usize) -> &[Arc] {
        self.direct.of(member)
    }

    /// Dijkstra from members that each start at some cost.
    pub fn distances(&self, seeds: impl IntoIterator<Item = (usize, Cost)>) -> Vec<Cost> {
        self.distances_over(seeds, |_| true)
    }

    /// The same over the links that are up.
    pub fn distances_over(
        &self,
        seeds: impl IntoIterator<Item = (usize, Cost)>,
        is_up: impl Fn(usize) -> bool,
    ) -> Vec<Cost> {
        let graph = self.by_lans.as_ref().unwrap_or(&self.direct);
        let mut distance = vec![UNREACHABLE; graph.starts.len() - 1];
        let entry = |cost: Cost, vertex: usize| Reverse(u64::from(cost) << 32 | vertex as u64);
        let mut queue = BinaryHeap::with_capacity(32);
        for (member, cost) in seeds {
            distance[member] = distance[member].min(cost);
            queue.push(entry(cost, member));
        }
        // A vertex with two arcs has only one way on, so it passes its distance along without waiting in the queue.
        let mut chains = Vec::with_capacity(32);
        while let Some(Reverse(nearest)) = chains.pop().or_else(|| queue.pop()) {
            let (cost, vertex) = ((nearest >> 32) as Cost, nearest as u32 as usize);
            if cost > distance[vertex] && !self.hosts.contains(&vertex) {
                continue;
            }
            for arc in graph.of(vertex).iter().filter(|arc| is_up(arc.link as usize)) {
                let (far, through) = (arc.far as usize, cost.saturating_add(arc.cost));
                if through < distance[far] {
                    distance[far] = through;
                    match graph.of(far).len() {
                        _ if self.hosts.contains(&far) => {}
                        ..=2 => chains.push(entry(through, far)),
                        _ => queue.push(entry(through, far)),
                    }
                }
            }
        }
        distance.truncate(self.direct.starts.len() - 1);
        distance
    }
}

impl AreaGraph {
    /// `cost_of` gives the cost across a link from its first argument's end to its second's. On a LAN, the
    /// second must make no difference.
    pub fn new(topology: &Topology, area: AreaIx, cost_of: impl Fn(&End, &End, &Link) -> Cost) -> Self {
        let Area { members, links, hosts, .. } = &topology.areas[area];
        let is_large = |link: usize| links[link].ends.len() >= LARGE_LAN;
        let (mut direct, mut by_lans, mut vertices) = (Vec::new(), Vec::new(), members.len());
        for (index, link) in links.iter().enumerate() {
            let ends: SmallVec<[(usize, &End); 2]> =
                link.ends.iter().map(|end| (topology.place(area, end.router), end)).collect();
            let arc = |near: usize, far: usize, cost: Cost| {
                (cost != UNREACHABLE).then_some((near, Arc { far: far as u32, cost, link: index as u32 }))
            };
            for &(near, end) in &ends {
                let others = ends.iter().filter(|&&(far, _)| far != near);
                direct.extend(others.filter_map(|&(far, other)| arc(near, far, cost_of(end, other, link))));
                if is_large(index) {
                    by_lans.extend(arc(near, vertices, cost_of(end, end, link)));
                    by_lans.extend(arc(vertices, near, 0));
                }
            }
            vertices += usize::from(is_large(index));
        }
        let has_large_lans = vertices > members.len();
        if has_large_lans {
            by_lans.extend(direct.iter().filter(|(_, arc)| !is_large(arc.link as usize)));
        }
        let lists = |is_reversed: bool| {
            let turn = move |&(near, arc): &Placed| match is_reversed {
                true => (arc.far as usize, Arc { far: near as u32, ..arc }),
                false => (near, arc),
            };
            ArcLists {
                direct: Adjacency::new(members.len(), direct.iter().map(turn)),
                by_lans: has_large_lans.then(|| Adjacency::new(vertices, by_lans.iter().map(turn))),
                hosts: hosts.iter().map(|&host| topology.place(area, host)).collect(),
            }
        };
        Self { outgoing: lists(false), incoming: lists(true) }
    }
}

impl Topology {
    /// The cost to a subnet with these attachments, from a router with these distances to the area's members.
    #[inline]
    pub fn cost_to_subnet(&self, area: AreaIx, distances: &[Cost], attachments: &[PrefixAttachment]) -> Cost {
        let through = |attachment: &PrefixAttachment| match distances[self.place(area, attachment.router)] {
            1.. if self.areas[area].is_behind_host(attachment) => UNREACHABLE,
            distance => distance.saturating_add(attachment.cost),
        };
        attachments.iter().map(through).min().unwrap_or(UNREACHABLE)
    }

    /// The same for each of the area's subnets, in order.
    pub fn costs_to_subnets(&self, area: AreaIx, distances: &[Cost]) -> Vec<(Ipv4Net, Cost)> {
        let subnets = self.areas[area].subnets();
        subnets.map(|subnet| (subnet[0].prefix, self.cost_to_subnet(area, distances, subnet))).collect()
    }
}
