//! What differs between two states of a network, by the results that it makes void.

use std::collections::BTreeSet;
use std::sync::Arc;

use ipnet::Ipv4Net;
use rayon::prelude::*;

use crate::advice::ranges::candidates::{Domain, ExternalFacts};
use crate::advice::ranges::detour::{Importance, Sources};
use crate::advice::ranges::options::Options;
use crate::routing::AlikeRouters;
use crate::topology::{Area, AreaIx, BACKBONE, Range, RouterIx, Topology};

/// All that some results were made from.
pub struct Basis {
    topology: Topology,
    options: Options,
    importance: Importance,
    externals: ExternalFacts,
    alike: Arc<AlikeRouters>,
    /// Some paths between two areas may run through a third.
    has_transit: bool,
}

/// The routers whose paths into other areas may have changed.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Rerouted {
    #[default]
    All,
    Only(Vec<RouterIx>),
}

pub struct Changes {
    /// By area: its links, subnets or ranges in use have changed.
    areas: Vec<bool>,
    /// The routes that have come or gone anywhere. Whether a range is safe depends on all of them.
    prefixes: Vec<Ipv4Net>,
    pub rerouted: Rerouted,
    /// Whatever the ABRs advertise, as many routers as before leave by each. Only their leads may differ.
    pub has_same_choices: bool,
}

fn add_differences<T: Ord>(all: &mut Vec<T>, [old, new]: [impl Iterator<Item = T>; 2]) {
    let (old, mut new): (BTreeSet<T>, BTreeSet<T>) = (old.collect(), new.collect());
    all.extend(old.into_iter().filter(|item| !new.remove(item)));
    all.extend(new);
}

/// What is read of an area's place in the domain, by the work on any area.
fn border(area: &Area) -> impl PartialEq {
    (area.is_seen, area.kind, area.is_transit, &area.abrs, &area.detached_abrs, &area.defaults)
}

impl Basis {
    pub fn new(domain: &Domain<'_>, sources: &Sources<'_>) -> Self {
        let (spf, topology) = (domain.spf, domain.spf.topology);
        let backbone = &topology.areas[BACKBONE];
        let lacks_backbone = |&abr: &RouterIx| spf.arcs(BACKBONE, spf.place(BACKBONE, abr)).is_empty();
        Self {
            topology: topology.for_simulation(),
            options: domain.options.clone(),
            importance: sources.importance.clone(),
            externals: domain.externals.clone(),
            alike: sources.alike.clone(),
            has_transit: topology.areas.iter().any(|area| area.is_transit)
                || backbone.is_seen && backbone.abrs.iter().any(lacks_backbone),
        }
    }

    /// Whether routers and areas have the same indices, and all else that every area's work reads is the same too.
    fn has_frame_of(&self, earlier: &Self) -> bool {
        let (a, b) = (&self.topology, &earlier.topology);
        (&self.options, &self.importance, &self.externals)
            == (&earlier.options, &earlier.importance, &earlier.externals)
            && (&a.routers, &a.shared_ports, a.default_platform)
                == (&b.routers, &b.shared_ports, b.default_platform)
            && (&a.node_addresses, &a.forwarding_addresses) == (&b.node_addresses, &b.forwarding_addresses)
            && a.flaps.subnets() == b.flaps.subnets()
            && a.areas.iter().map(border).eq(b.areas.iter().map(border))
    }

    fn rerouted_since(&self, earlier: &Self) -> Option<Vec<RouterIx>> {
        let [old, new] = [earlier, self].map(|basis| &basis.topology.areas[BACKBONE]);
        ((&old.links, &old.hosts) == (&new.links, &new.hosts)).then_some(())?;
        let mut rerouted = Vec::new();
        for (old, new) in earlier.alike.exits.iter().zip(&self.alike.exits).skip(1) {
            let (old, new) = old.as_ref().zip(new.as_ref())?;
            rerouted.extend(if old == new { Vec::new() } else { new.rerouted_since(old) });
        }
        (rerouted.is_empty() || !self.has_transit).then_some(rerouted)
    }

    /// `None` if anything may have changed.
    pub fn since(&self, earlier: &Self) -> Option<Changes> {
        self.has_frame_of(earlier).then_some(())?;
        let both @ [old, new] = [&earlier.topology, &self.topology];
        let has_changed = |area: AreaIx| {
            old.areas[area] != new.areas[area]
                || Range::of_area(&old.ranges, area) != Range::of_area(&new.ranges, area)
        };
        let mut areas: Vec<bool> = (0..new.areas.len()).into_par_iter().map(has_changed).collect();
        // RFC 2328 15: a virtual link costs what the path through its transit area does.
        areas[BACKBONE] |=
            new.areas.iter().zip(&areas).any(|(area, &has_changed)| area.is_transit && has_changed);
        let mut prefixes = Vec::new();
        for area in (0..areas.len()).filter(|&area| areas[area]) {
            let subnets = both.map(|topology| topology.areas[area].subnets().map(|subnet| subnet[0].prefix));
            add_differences(&mut prefixes, subnets);
        }
        if old.externals != new.externals {
            let mut routes = Vec::new();
            add_differences(
                &mut routes,
                both.map(|it| it.externals.iter().map(|route| (route.prefix, route.tag))),
            );
            prefixes.extend(routes.into_iter().map(|(prefix, _)| prefix));
        }
        if old.vpn_routes != new.vpn_routes {
            add_differences(&mut prefixes, both.map(|it| it.vpn_routes.iter().map(|route| route.prefix)));
        }
        add_differences(&mut prefixes, both.map(|it| it.unexplained_summaries.iter().copied()));
        let rerouted = self.rerouted_since(earlier).map_or(Rerouted::All, Rerouted::Only);
        let has_same_choices = rerouted != Rerouted::All && self.alike.has_classes_of(&earlier.alike);
        Some(Changes { areas, prefixes, rerouted, has_same_choices })
    }
}

impl Changes {
    /// `span` holds every prefix that the area's candidates were checked for.
    pub fn touch(&self, area: AreaIx, span: Option<Ipv4Net>) -> bool {
        let overlaps = |span: Ipv4Net| {
            self.prefixes.iter().any(|prefix| span.contains(prefix) || prefix.contains(&span))
        };
        self.areas[area] || span.is_some_and(overlaps)
    }
}
