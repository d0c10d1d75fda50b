//! Every prefix that has a route, under one set of ranges.

use ipnet::Ipv4Net;
use rayon::prelude::*;
use smallvec::SmallVec;

use super::spf::Spf;
use crate::topology::{
    AreaIx, ComponentCosts, Cost, DEFAULT_ROUTE, HashMap, Range, RouterIx, Summary, Topology,
};

/// A range with a subnet in reach, which its ABR therefore advertises (RFC 2328 12.4.3).
#[derive(Clone, Copy, Debug)]
pub struct ActiveRange {
    pub area: AreaIx,
    pub router: RouterIx,
    pub cost: Cost,
}

/// What ABRs advertise under one prefix, beside what follows from its subnet.
#[derive(Default)]
struct Advertised {
    ranges: SmallVec<[ActiveRange; 2]>,
    /// Its type-3 LSAs, if we go by the database's own.
    summaries: Vec<(AreaIx, Summary)>,
}

pub(super) struct KnownPrefix<'a> {
    /// The areas that have it as a subnet.
    pub areas: &'a [u32],
    pub ranges: &'a [ActiveRange],
    pub summaries: &'a [(AreaIx, Summary)],
}

/// All that the routes to a plain subnet depend on. Two subnets of one class are forwarded alike
/// by every router, so a simulation need follow only one of them.
#[derive(PartialEq, Eq, Hash)]
pub struct ForwardingClass {
    attachments: Vec<(AreaIx, RouterIx, Cost, Option<usize>)>,
    next_wider: Option<Ipv4Net>,
}

pub struct Rib<'a> {
    pub spf: &'a Spf<'a>,
    advertised: HashMap<Ipv4Net, Advertised>,
    /// A bit for each prefix length among those.
    lengths: u64,
    /// Whether summaries come from the database rather than from the simulated ABRs.
    pub(super) is_observed: bool,
}

impl Spf<'_> {
    /// The distinct prefixes that the area's ABRs would export with these ranges. Both are in order.
    pub fn exports(&self, area: AreaIx, ranges: &[Range]) -> Vec<Ipv4Net> {
        let (this_area, ranges) = (&self.topology.areas[area], Range::of_area(ranges, area));
        let filtered: foldhash::HashSet<&(RouterIx, Ipv4Net)> = this_area.filtered.iter().collect();
        let mut exports: Vec<Ipv4Net> = Vec::new();
        for &abr in &this_area.abrs {
            let prefixes: Vec<Ipv4Net> =
                ranges.iter().filter(|range| range.router == abr).map(|range| range.prefix).collect();
            let components = ComponentCosts::of_ranges(&prefixes, self.to_subnets(area, abr), |subnet| {
                exports.extend((!filtered.contains(&(abr, subnet))).then_some(subnet));
            });
            exports.extend(prefixes.iter().zip(components).filter_map(|(&range, cost)| cost.map(|_| range)));
            // This sort merges the runs that are in order already.
            exports.sort_by_key(|prefix| (prefix.addr().to_bits(), prefix.prefix_len()));
            exports.dedup();
        }
        exports
    }
}

impl<'a> Rib<'a> {
    /// What the routers would compute with these ranges, and no others.
    pub fn simulated(spf: &'a Spf<'a>, ranges: &[Range]) -> Self {
        let topology = spf.topology;
        let mut advertised: HashMap<Ipv4Net, Advertised> = HashMap::default();
        advertised.reserve(ranges.len() / 2);
        let mut ranges = ranges.to_vec();
        ranges.retain(|range| topology.areas[range.area].abrs.contains(&range.router));
        ranges.sort_by_key(|range| (range.area, range.router, range.prefix));
        let activate = |lines: &[Range]| {
            let (area, router) = (lines[0].area, lines[0].router);
            let prefixes: Vec<Ipv4Net> = lines.iter().map(|range| range.prefix).collect();
            let components = ComponentCosts::of_ranges(&prefixes, spf.to_subnets(area, router), |_| {});
            let active = |(range, components): (&Range, Option<ComponentCosts>)| {
                let own_metric = components?.metric(&topology.routers[router].profile);
                Some(ActiveRange { area, router, cost: range.cost.unwrap_or(own_metric) })
            };
            lines.iter().zip(components).map(active).collect()
        };
        let by_abr: Vec<&[Range]> =
            ranges.chunk_by(|a, b| (a.area, a.router) == (b.area, b.router)).collect();
        let active: Vec<Vec<Option<ActiveRange>>> =
            by_abr.into_par_iter().with_min_len(8).map(activate).collect();
        for (range, active) in ranges.iter().zip(active.into_iter().flatten()) {
            advertised.entry(range.prefix).or_default().ranges.extend(active);
        }
        let lengths = ranges.iter().fold(0, |lengths, range| lengths | 1 << range.prefix.prefix_len());
        Self { spf, advertised, lengths, is_observed: false }
    }

    /// What the routers compute today: from the database's own summaries, if it has them.
    pub fn today(spf: &'a Spf<'a>) -> Self {
        let topology = spf.topology;
        let mut rib = Self::simulated(spf, &topology.ranges);
        rib.is_observed = topology.has_summaries;
        for (area, this_area) in topology.areas.iter().enumerate() {
            for &summary in this_area.summaries.iter() {
                rib.advertised.entry(summary.prefix).or_default().summaries.push((area, summary));
                rib.lengths |= 1 << summary.prefix.prefix_len();
            }
        }
        rib
    }

    pub fn topology(&self) -> &'a Topology {
        self.spf.topology
    }

    /// Every prefix that some router may have a route for, in order.
    pub fn prefixes(&self) -> Vec<Ipv4Net> {
        let mut prefixes: Vec<Ipv4Net> =
            self.spf.prefixes().areas.keys().chain(self.advertised.keys()).copied().collect();
        prefixes.sort_unstable();
        prefixes.dedup();
        prefixes
    }

    /// The ABRs that advertise this prefix as a range.
    pub fn active_ranges(&self, prefix: Ipv4Net) -> &[ActiveRange] {
        self.advertised.get(&prefix).map_or(&[], |advertised| &advertised.ranges)
    }

    /// `None` if no router can have a route for exactly this prefix.
    pub(super) fn known(&self, prefix: Ipv4Net) -> Option<KnownPrefix<'_>> {
        let (prefixes, may_be) =
            (self.spf.prefixes(), |lengths: u64| lengths >> prefix.prefix_len() & 1 == 1);
        let areas = may_be(prefixes.lengths).then(|| prefixes.areas.get(&prefix)).flatten();
        let advertised = may_be(self.lengths).then(|| self.advertised.get(&prefix)).flatten();
        (areas.is_some() || advertised.is_some()).then(|| KnownPrefix {
            areas: areas.map_or(&[], |areas| areas),
            ranges: advertised.map_or(&[], |advertised| &advertised.ranges),
            summaries: advertised.map_or(&[], |advertised| &advertised.summaries),
        })
    }

    /// The known prefixes that contain the target, longest first. A domain has few prefix lengths, so one
    /// hash look-up for each is several times as fast as the `prefix-trie` crate.
    pub(super) fn covering(&self, target: Ipv4Net) -> impl Iterator<Item = (Ipv4Net, KnownPrefix<'_>)> {
        let all = self.lengths | self.spf.prefixes().lengths;
        let lengths = (0..=target.prefix_len()).rev().filter(move |length| all >> length & 1 == 1);
        let wider = lengths.filter_map(move |length| Ipv4Net::new(target.addr(), length).ok());
        wider.filter_map(|prefix| Some((prefix.trunc(), self.known(prefix.trunc())?)))
    }

    /// `None` if the prefix is more than a subnet: a range, an external or default route, or a real summary.
    pub fn forwarding_class(&self, subnet: Ipv4Net) -> Option<ForwardingClass> {
        let (known, areas) = (self.known(subnet)?, &self.topology().areas);
        let is_plain = known.ranges.is_empty()
            && !self.is_observed
            && subnet != DEFAULT_ROUTE
            && self.topology().externals_for(subnet).is_empty()
            && self.topology().vpn_routes_for(subnet).is_empty();
        let in_area = |area: AreaIx| {
            areas[area]
                .attachments_of(subnet)
                .iter()
                .map(move |attachment| (area, attachment.router, attachment.cost, attachment.link))
        };
        is_plain.then(|| ForwardingClass {
            attachments: self.spf.areas_with(subnet).flat_map(in_area).collect(),
            next_wider: self.covering(subnet).nth(1).map(|(prefix, _)| prefix),
        })
    }
}
