//! What a database shows of the things that a plan sets.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;

use super::expected::{Setting, Subject, Value};
use crate::advice::COVER_ROUTE_TAG;
use crate::routing::Spf;
use crate::topology::{
    AreaIx, AreaKey, BACKBONE, ComponentCosts, Cost, MAX_ROUTE_METRIC, Port, PortKey, RouterIx, Topology,
};
use crate::wire::RouterId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sight {
    /// The input cannot tell.
    Hidden,
    Absent,
    /// A range that is not advertised, and nor are the subnets in it.
    Withheld,
    /// A range whose cost does not show.
    AnyMetric,
    /// No LSA tells whether a metric is configured, but one that the subnets explain may not be.
    Metric {
        metric: Cost,
        may_be_own: bool,
    },
}

impl Sight {
    pub fn shows(self, value: Value, is_staged: bool) -> bool {
        match (self, value) {
            (Self::Hidden, _) | (Self::Absent, Value::Absent) => true,
            (Self::Withheld, _) => is_staged,
            (Self::AnyMetric, _) => value != Value::Absent,
            (Self::Metric { may_be_own, .. }, Value::Present) => may_be_own,
            (Self::Metric { metric, .. }, Value::Cost(cost)) => metric == cost,
            _ => false,
        }
    }
}

pub struct Observer<'a> {
    spf: &'a Spf<'a>,
    pub ports: BTreeMap<PortKey, Port>,
}

impl<'a> Observer<'a> {
    pub fn new(spf: &'a Spf<'a>) -> Self {
        let ports = spf.topology.ports().into_iter().map(|port| (spf.topology.port_key(port), port));
        Self { spf, ports: ports.collect() }
    }

    /// The area, if its own LSAs are in sight.
    pub fn seen_area(&self, key: &AreaKey, abrs: &[RouterId]) -> Option<AreaIx> {
        let topology = self.spf.topology;
        let area = match key {
            AreaKey::Id(id) => topology.area(*id),
            AreaKey::Abrs(_) => (1..topology.areas.len()).find(|&area| abr_ids(topology, area) == abrs),
        };
        area.filter(|&area| topology.areas[area].is_seen)
    }

    /// A network file may not tell a port's interface, where a capture of the same network does.
    pub fn port(&self, key: &PortKey) -> Option<Port> {
        let is_alike = |other: &PortKey| {
            [key.interface, other.interface].contains(&Ipv4Addr::UNSPECIFIED)
                && *other == PortKey { interface: other.interface, ..key.clone() }
        };
        self.ports
            .get(key)
            .or_else(|| self.ports.iter().find(|(other, _)| is_alike(other)).map(|(_, port)| port))
            .copied()
    }

    /// The maximum metric hides a port's cost, unless the plan itself sets it.
    pub fn sight_of(&self, setting: &Setting) -> Sight {
        if let Subject::Port(key) = &setting.subject
            && let Some(port) = self.port(key).filter(|_| setting.is_drain())
        {
            return Sight::Metric { metric: self.spf.topology.end(port).cost, may_be_own: false };
        }
        self.sight(&setting.subject)
    }

    fn sight(&self, subject: &Subject) -> Sight {
        let topology = self.spf.topology;
        match subject {
            Subject::Port(key) if self.seen_area(&key.area, &[]).is_none() => Sight::Hidden,
            Subject::Port(key) => self.port(key).map_or(Sight::Absent, |port| {
                let cost = match topology.is_drained(port) {
                    true => topology.configured_cost(port),
                    false => Some(topology.end(port).cost),
                };
                cost.map_or(Sight::Hidden, |metric| Sight::Metric { metric, may_be_own: false })
            }),
            Subject::CoverRoute { .. }
                if !topology.areas.iter().any(|area| area.is_seen && area.kind.takes_externals()) =>
            {
                Sight::Hidden
            }
            &Subject::CoverRoute { router, prefix } => {
                let mut routes = topology.externals_for(prefix).iter();
                let route = routes.find(|route| route.origin == router && route.tag == COVER_ROUTE_TAG);
                route.map_or(Sight::Absent, |route| Sight::Metric { metric: route.metric, may_be_own: true })
            }
            Subject::Range { area, router, prefix } => {
                let abrs = if let AreaKey::Abrs(abrs) = area { abrs.as_slice() } else { &[] };
                let sight = match (topology.router(*router), self.seen_area(area, abrs)) {
                    (Some(router), Some(area)) if self.shows_ranges(area, router) => {
                        self.seen_range(area, router, *prefix)
                    }
                    (Some(router), None) if topology.areas[BACKBONE].is_seen => {
                        unseen_range(topology, router, *prefix)
                    }
                    _ => Sight::Hidden,
                };
                // A drained ABR's summary shows that the range is there, but not its cost.
                if matches!(sight, Sight::Metric { metric: MAX_ROUTE_METRIC, .. }) {
                    Sight::AnyMetric
                } else {
                    sight
                }
            }
        }
    }

    /// An area's ranges show in the backbone, and the backbone's in the ABR's other areas.
    fn shows_ranges(&self, area: AreaIx, router: RouterIx) -> bool {
        let topology = self.spf.topology;
        let hears = |&(other, _): &(AreaIx, usize)| {
            other != BACKBONE && topology.areas[other].is_seen && topology.areas[other].kind.takes_summaries()
        };
        topology.areas[BACKBONE].is_seen
            && (area != BACKBONE || topology.routers[router].areas.iter().any(hears))
    }

    fn seen_range(&self, area: AreaIx, router: RouterIx, prefix: Ipv4Net) -> Sight {
        let (topology, this_area) = (self.spf.topology, &self.spf.topology.areas[area]);
        let lines = topology.ranges.iter().filter(|line| (line.area, line.router) == (area, router));
        let prefixes: Vec<Ipv4Net> = lines.clone().map(|line| line.prefix).collect();
        let Some((at, line)) = lines.enumerate().find(|(_, line)| line.prefix == prefix) else {
            let is_bare_subnet = !this_area.attachments_of(prefix).is_empty()
                && !prefixes.iter().any(|wider| wider.contains(&prefix));
            let is_withheld =
                this_area.filtered.iter().any(|(abr, subnet)| *abr == router && prefix.contains(subnet));
            return match (is_withheld, is_bare_subnet) {
                (true, _) => Sight::Withheld,
                // A range for just one subnet looks like that subnet's own summary.
                (false, true) if this_area.within(prefix).iter().all(|inner| inner.prefix == prefix) => {
                    Sight::Hidden
                }
                (false, _) => Sight::Absent,
            };
        };
        let components = ComponentCosts::of_ranges(&prefixes, self.spf.to_subnets(area, router), |_| {})[at];
        let own = components.map(|components| components.metric(&topology.routers[router].profile));
        let Some(metric) = line.cost.or(own) else { return Sight::Hidden };
        Sight::Metric {
            metric,
            may_be_own: components.is_some_and(|own| [own.nearest, own.farthest].contains(&metric)),
        }
    }
}

/// While only some ABRs have a range, the backbone shows their area as several. So the ABR's summaries are searched whole.
fn unseen_range(topology: &Topology, router: RouterIx, prefix: Ipv4Net) -> Sight {
    let summaries = || {
        let unseen = topology.areas.iter().filter(|area| !area.is_seen);
        unseen.flat_map(|area| area.within(prefix)).filter(|summary| summary.router == router)
    };
    match summaries().find(|summary| summary.prefix == prefix) {
        Some(summary) => Sight::Metric { metric: summary.cost, may_be_own: true },
        None if summaries().next().is_some() => Sight::Absent,
        None => Sight::Withheld,
    }
}

pub fn abr_ids(topology: &Topology, area: AreaIx) -> Vec<RouterId> {
    topology.areas[area].abrs.iter().map(|&abr| topology.routers[abr].id).collect()
}
