//! The network and its traffic as flat arrays, for the search.

use std::ops::Range;

use ipnet::Ipv4Net;
use smallvec::SmallVec;

use super::options::Options;
use super::traffic::{Matrix, Traffic};
use crate::advice::Finding;
use crate::advice::estimate::Estimate;
use crate::advice::link_costs::PortTable;
use crate::input::InputError;
use crate::routing::Hop;
use crate::topology::{AreaIx, BACKBONE, CapacitySource, Cost, Outage, Port, RouterIx, Topology};

/// A port has an arc to each neighbour, in each of its areas. They share its cost and its capacity.
#[derive(Clone, Copy, Debug)]
pub struct Arc {
    pub tail: u32,
    pub head: u32,
    /// Where its cost is in the table.
    pub port: u32,
    /// Where its load counts. That is the same place, or the first if the table has the port several times.
    pub carrier: u32,
}

/// A link's routers in order, each with the port where its load there counts.
type Carriers = SmallVec<[(u32, u32); 2]>;

/// Where some of the traffic goes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Sink {
    pub area: AreaIx,
    pub routers: Vec<RouterIx>,
}

#[derive(Clone)]
pub struct Model {
    pub table: PortTable,
    pub nodes: usize,
    pub capacities: Vec<f64>,
    pub sources: Vec<CapacitySource>,
    /// The port that must have the same cost.
    pub opposite_ports: Vec<Option<usize>>,
    pub arcs: Vec<Arc>,
    /// By arc: the link that it crosses, from its tail.
    pub links: Vec<Port>,
    /// By port.
    pub arcs_of: Vec<Range<usize>>,
    /// By area and link.
    carriers: Vec<Vec<Carriers>>,
    pub matrices: Vec<Matrix>,
    /// By matrix.
    pub is_assumed: Vec<bool>,
    /// What was ignored or left out of the traffic files.
    pub file_findings: Vec<Finding>,
    /// With counters, the one matrix is their likeliest, and these others fit them as well.
    pub estimate: Option<std::sync::Arc<Estimate>>,
    pub alternatives: Vec<Matrix>,
}

impl Model {
    pub fn new(original: &Topology, options: &Options) -> Result<Self, InputError> {
        let frozen =
            original.find_links(&options.frozen).map_err(|cause| InputError::new("frozen links", cause))?;
        let table = PortTable::new(original.for_simulation(), &frozen);
        let PortTable { topology, loopbacks, ports, .. } = &table;
        let (capacities, sources): (Vec<f64>, _) =
            ports.iter().map(|&port| topology.capacity(port, options.reference_bandwidth)).unzip();

        let (mut arcs, mut links, mut arcs_of) = (Vec::new(), Vec::new(), Vec::new());
        let mut carriers: Vec<Vec<Carriers>> =
            topology.areas.iter().map(|area| vec![SmallVec::new(); area.links.len()]).collect();
        let mut masses = vec![0.0; loopbacks.len()];
        for (at, port) in ports.iter().enumerate() {
            let (first, carrier) = (arcs.len(), table.places[&topology.links_of(port)[0]]);
            for &link in topology.links_with_cost_of(port) {
                for far in topology.far_ports(link) {
                    let [tail, head, port, carrier] =
                        [link.router, far.router, at, carrier].map(|ix| ix as u32);
                    arcs.push(Arc { tail, head, port, carrier });
                    links.push(link);
                }
            }
            arcs_of.push(first..arcs.len());
            for link in topology.links_with_cost_of(port) {
                carriers[link.area][link.link].push((link.router as u32, carrier as u32));
            }
            masses[port.router] += if carrier == at { capacities[at] } else { 0.0 };
        }
        carriers.iter_mut().flatten().for_each(|ends| ends.sort_unstable());
        let opposite_ports =
            (0..ports.len()).map(|port| options.is_symmetric.then(|| table.opposite(port))?).collect();
        let (mut matrices, mut is_assumed, mut file_findings) = (Vec::new(), Vec::new(), Vec::new());
        let (mut estimate, mut alternatives) = (None, Vec::new());
        for traffic in &options.traffic {
            estimate = match traffic {
                Traffic::Counters(counters) => {
                    Some(Estimate::new(&table, counters, options.doubts_estimate)?.into())
                }
                Traffic::Estimate(_, earlier) => Some(earlier.clone()),
                _ => None,
            };
            match &estimate {
                Some(estimate) => {
                    let mut all =
                        estimate.matrices(topology).map(|rows| loopbacks.iter().copied().zip(rows).collect());
                    matrices.extend(all.next());
                    alternatives.extend(all);
                    file_findings.extend_from_slice(&estimate.findings);
                }
                None => {
                    matrices.extend(traffic.matrices(topology, loopbacks, &masses, &mut file_findings)?)
                }
            }
            is_assumed.resize(matrices.len(), traffic.assumption().is_some());
        }
        Ok(Self {
            nodes: loopbacks.len(),
            table,
            capacities,
            sources,
            opposite_ports,
            arcs,
            links,
            arcs_of,
            carriers,
            matrices,
            is_assumed,
            file_findings,
            estimate,
            alternatives,
        })
    }

    pub fn sink(&self, prefix: Ipv4Net) -> Sink {
        let topology = &self.table.topology;
        let mut routers = topology.routers_with(prefix);
        routers.retain(|&router| router < self.nodes);
        let has_it = |area: &AreaIx| {
            topology.areas[*area].is_seen && !topology.areas[*area].attachments_of(prefix).is_empty()
        };
        let of_first = || {
            routers.first().and_then(|&router| {
                topology.routers[router].areas.iter().find(|membership| topology.areas[membership.0].is_seen)
            })
        };
        Sink {
            area: (0..topology.areas.len())
                .find(has_it)
                .or(of_first().map(|membership| membership.0))
                .unwrap_or(BACKBONE),
            routers,
        }
    }

    /// Whether OSPF could send traffic for this area over the arc: a router in the area keeps it there,
    /// and any other on the backbone keeps it on the backbone. Virtual links leave every way open.
    pub fn may_carry(&self, arc: usize, area: AreaIx, has_virtual_links: bool) -> bool {
        let (router, port_area) =
            (&self.table.topology.routers[self.links[arc].router], self.links[arc].area);
        match (router.is_in(area), router.is_abr && !has_virtual_links) {
            (true, _) if area != BACKBONE || !has_virtual_links => port_area == area,
            (_, true) => port_area == BACKBONE,
            _ => true,
        }
    }

    /// Whether some router carries no transit traffic, or has more links than it installs next hops. The engine
    /// knows of neither.
    pub fn has_limits_on_paths(&self) -> bool {
        let (topology, mut degrees) = (&self.table.topology, vec![0; self.nodes]);
        self.arcs.iter().for_each(|arc| degrees[arc.tail as usize] += 1);
        let limits =
            topology.routers.iter().map(|router| usize::from(router.profile.maximum_paths().value()));
        topology.areas.iter().any(|area| !area.hosts.is_empty())
            || limits.zip(degrees).any(|(limit, degree)| degree > limit)
    }

    pub fn is_cut(&self, arc: usize, outage: &Outage) -> bool {
        outage.cuts(self.links[arc])
            || outage.cuts(Port { router: self.arcs[arc].head as usize, ..self.links[arc] })
    }

    /// Where the port's load counts.
    pub fn carrier(&self, port: usize) -> usize {
        self.arcs[self.arcs_of[port].clone()].first().map_or(port, |arc| arc.carrier as usize)
    }

    /// The same for the port by which the router takes this hop.
    #[inline]
    pub fn carrier_of(&self, router: RouterIx, hop: Hop) -> Option<usize> {
        let ends = &self.carriers[hop.area as usize][hop.link as usize];
        let at = ends.binary_search_by_key(&(router as u32), |end| end.0).ok()?;
        Some(ends[at].1 as usize)
    }

    /// The arcs that a full evaluation scans, about.
    pub fn size(&self) -> usize {
        self.matrices.iter().map(|matrix| matrix.len().min(self.nodes)).sum::<usize>() * self.arcs.len()
    }

    /// How many links differ from today. The two ends of one count once if they must agree.
    pub fn changes(&self, costs: &[Cost]) -> Vec<usize> {
        let differs = |port: usize| costs[port] != self.table.today[port];
        (0..costs.len())
            .filter(|&port| {
                differs(port)
                    && self.opposite_ports[port].is_none_or(|opposite| port < opposite || !differs(opposite))
            })
            .collect()
    }
}
