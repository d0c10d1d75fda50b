//! The first stage: which prefixes could be an area's ranges.
//!
//! - `obstacles` finds the reasons to leave a whole area alone.
//! - `tree` arranges its subnets under the tightest prefix around each group of them.
//! - `exclusion` rules out the prefixes whose addresses are unsafe, and `partitions` those that one failure
//!   would turn into a black hole.
//! - `leanings` tells how far one failure can move each subnet toward either ABR.
//!
//! The result, [`Candidates`], has platforms and policy boiled down to constraints, which are all that the
//! optimiser needs to know of them.

mod exclusion;
mod leanings;
mod obstacles;
pub mod partitions;
pub mod tree;

use std::collections::BTreeMap;
use std::sync::OnceLock;

use ipnet::Ipv4Net;
use smallvec::SmallVec;

pub use exclusion::{Exclusion, Uncoverable};
pub use obstacles::Obstacle;

use super::options::{CostRule, Loopbacks, Options};
use super::rollout::frr::{Exposure, Limits, Staging};
use crate::advice::routed::RoutedPrefixes;
use crate::advice::summaries::{self, Overlap, SummaryKind};
use crate::advice::transit;
use crate::platform::{Platform, RangeMetric};
use crate::routing::Spf;
use crate::topology::{
    Area, AreaIx, Cost, DEFAULT_ROUTE, ExternalRoute, Range, RouterIx, Topology, UNREACHABLE,
};
use exclusion::AddressRules;
use leanings::Leanings;
use tree::Node;

/// A cost for each ABR of an area, in their order.
pub type Costs = SmallVec<[Cost; 4]>;

pub struct Subnet {
    pub prefix: Ipv4Net,
    /// From each ABR.
    pub distances: Costs,
}

pub struct Candidates {
    pub area: AreaIx,
    pub abrs: Vec<RouterIx>,
    /// By ABR: the least cost that a range can have there, if it takes one, and the metric of a range without.
    pub least_costs: Vec<Option<Cost>>,
    pub metrics: Vec<RangeMetric>,
    /// ABRs whose own metric is the nearest or the farthest subnet's. Those of one group do alike, whichever it is.
    unsure_groups: Vec<Vec<usize>>,
    /// The subnets that a range may cover, in order.
    pub subnets: Vec<Subnet>,
    /// Routes that stay as they are, because no range may cover them.
    pub uncoverable: Vec<Ipv4Net>,
    /// Why no range may cover a subnet, whether or not it is a route today.
    pub reasons: BTreeMap<Ipv4Net, Uncoverable>,
    /// Those routes that every ABR reaches. Their paths count in the mean stretch.
    pub bystanders: Vec<Subnet>,
    /// The subnets that stay visible because they are loopbacks.
    pub loopbacks: Vec<Ipv4Net>,
    /// What the area exports today.
    pub exported: Vec<Ipv4Net>,
    /// Those of the subnets that keep coming and going, by their indices.
    pub flapping: Vec<usize>,
    pub nodes: Vec<Node>,
    /// By node: why it may not be a range.
    pub exclusions: Vec<Option<Exclusion>>,
    /// By node: it is mostly holes, which a default route may be carrying to someone who uses them.
    pub sparse: Vec<bool>,
    /// By node: it must be a range.
    pub pinned: Vec<bool>,
    /// By node: it starts at its parent's address, and only one range may start there.
    pub shares_address: Vec<bool>,
    /// Whether a range may lie inside another.
    pub may_nest: bool,
    /// What is wrong with pinned ranges. One that fails only after a partition is pinned all the same.
    pub pin_faults: Vec<(Ipv4Net, Exclusion)>,
    /// Whether every range in use is one that we could have advised.
    pub is_safe_today: bool,
    /// The previous plan's ranges of which that is not so, each with the reason unless it has no subnet left.
    pub previous_faults: Vec<(Ipv4Net, Option<Exclusion>)>,
    pub staging: Staging,
    /// The ABRs' spokes in the area's star, where the cost rule may use them.
    pub spokes: Option<Costs>,
    leanings: OnceLock<Vec<Leanings>>,
}

/// What the candidates of every area depend on.
pub struct Domain<'a> {
    pub spf: &'a Spf<'a>,
    pub options: &'a Options,
    /// The lines of the previous plan.
    pub previous: &'a [Range],
    pub routed: RoutedPrefixes,
    pub externals: ExternalFacts,
    overlaps: Vec<Overlap>,
    is_backbone_split: bool,
    frr: Exposure,
}

/// What external routes mean for ranges, beside being routes.
#[derive(Clone, PartialEq)]
pub struct ExternalFacts {
    contested: Vec<Ipv4Net>,
    has_default_route: bool,
}

/// An area's subnets, by what a range may do with them.
#[derive(Default)]
struct SortedSubnets {
    coverable: Vec<Subnet>,
    uncoverable: Vec<Ipv4Net>,
    reasons: BTreeMap<Ipv4Net, Uncoverable>,
    bystanders: Vec<Subnet>,
    loopbacks: Vec<Ipv4Net>,
    /// No ABR reaches these, so they are no routes, and covering them does no harm.
    unreached: Vec<Ipv4Net>,
}

/// Where an external route has several exits, a range over a forwarding address would change the
/// cost to it, and so which exit wins.
fn contested_forwarding_addresses(topology: &Topology) -> Vec<Ipv4Net> {
    let exit = |route: &ExternalRoute| route.forwarding.unwrap_or(route.origin.into());
    let groups = topology.externals.chunk_by(|a, b| a.prefix == b.prefix);
    let contested = groups.filter(|routes| routes.iter().any(|route| exit(route) != exit(&routes[0])));
    let mut addresses: Vec<Ipv4Net> =
        contested.flatten().filter_map(|route| route.forwarding).map(Ipv4Net::from).collect();
    addresses.sort_unstable();
    addresses.dedup();
    addresses
}

impl<'a> Domain<'a> {
    pub fn new(spf: &'a Spf<'a>, options: &'a Options, previous: Option<&'a [Range]>) -> Self {
        let (topology, routed) = (spf.topology, RoutedPrefixes::new(spf.topology));
        Self {
            spf,
            options,
            previous: previous.unwrap_or_default(),
            overlaps: summaries::overlaps(topology, &routed),
            routed,
            externals: ExternalFacts {
                contested: contested_forwarding_addresses(topology),
                has_default_route: !topology.externals_for(DEFAULT_ROUTE).is_empty()
                    || topology.areas.iter().any(|area| !area.defaults.is_empty()),
            },
            is_backbone_split: obstacles::is_backbone_split(spf),
            frr: Exposure::new(topology),
        }
    }

    pub fn obstacle(&self, area: AreaIx) -> Option<Obstacle> {
        obstacles::find(self.spf, &self.overlaps, self.is_backbone_split, area)
    }

    pub fn staging(&self, area: AreaIx) -> Staging {
        self.frr.staging(self.spf.topology, area)
    }

    /// The tightest prefix around the area's subnets and all ranges that its candidates have a verdict on.
    pub fn span(&self, area: AreaIx) -> Option<Ipv4Net> {
        let this_area = &self.spf.topology.areas[area];
        let ends = [this_area.attachments.first(), this_area.attachments.last()].into_iter().flatten();
        let lines =
            [&self.spf.topology.ranges, self.previous].into_iter().flat_map(|all| Range::of_area(all, area));
        let pinned =
            self.options.policy.pinned.iter().copied().filter(|&pin| !this_area.within(pin).is_empty());
        ends.map(|end| end.prefix).chain(lines.map(|line| line.prefix)).chain(pinned).reduce(tree::tightest)
    }

    /// Whether this summary of an area is probably a range already, which no other range should cover.
    pub fn is_unseen_range(&self, area: AreaIx, prefix: Ipv4Net) -> bool {
        let topology = self.spf.topology;
        !topology.areas[area].is_seen
            && SummaryKind::guess(topology, &self.routed, prefix) == SummaryKind::Range
    }

    fn sort_subnets(&self, area: AreaIx) -> SortedSubnets {
        let Area { abrs, filtered, .. } = &self.spf.topology.areas[area];
        let filtered: foldhash::HashSet<Ipv4Net> = filtered.iter().map(|&(_, prefix)| prefix).collect();
        let (policy, mut sorted) = (&self.options.policy, SortedSubnets::default());
        let is_within =
            |blocks: &[Ipv4Net], prefix: Ipv4Net| blocks.iter().any(|block| block.contains(&prefix));
        if policy.loopbacks == Loopbacks::Keep {
            sorted.loopbacks = self.spf.topology.own_addresses(area);
            // Whoever pins a range has decided on what it hides.
            sorted.loopbacks.retain(|&loopback| !is_within(&policy.pinned, loopback));
        }
        for attachments in self.spf.topology.areas[area].subnets() {
            let prefix = attachments[0].prefix;
            let distances: Costs = abrs.iter().map(|&abr| self.spf.reach(area, abr, attachments)).collect();
            let is_unreached = distances.iter().all(|&distance| distance == UNREACHABLE);
            let reason = match () {
                () if sorted.loopbacks.binary_search(&prefix).is_ok() => Some(Uncoverable::Loopback),
                () if is_within(&policy.never_cover, prefix) => Some(Uncoverable::NeverCover),
                () if is_unreached => None,
                () if distances.contains(&UNREACHABLE) => Some(Uncoverable::PartlyReached),
                () if filtered.contains(&prefix) => Some(Uncoverable::Filtered),
                () if self.routed.is_shared(prefix) => Some(Uncoverable::Shared),
                () if self.externals.contested.iter().any(|address| prefix.contains(address)) => {
                    Some(Uncoverable::ForwardingAddress)
                }
                () => self.is_unseen_range(area, prefix).then_some(Uncoverable::UnseenRange),
            };
            sorted.reasons.extend(reason.map(|reason| (prefix, reason)));
            if is_unreached {
                // It will be back, and one with a reason must then be visible.
                sorted.unreached.extend(reason.is_none().then_some(prefix));
            } else if distances.contains(&UNREACHABLE) {
                sorted.uncoverable.push(prefix);
            } else if reason.is_some() {
                sorted.uncoverable.push(prefix);
                sorted.bystanders.push(Subnet { prefix, distances });
            } else {
                sorted.coverable.push(Subnet { prefix, distances });
            }
        }
        // A subnet that every ABR filters is no route of the area.
        if !filtered.is_empty() {
            let visible = self.spf.exports(area, &[]);
            sorted.uncoverable.retain(|prefix| visible.binary_search(prefix).is_ok());
        }
        sorted
    }

    fn spokes(&self, area: AreaIx) -> Option<Costs> {
        let (rule, abrs) = (self.options.rule, self.spf.topology.areas[area].abrs.len());
        let may_use_star = rule == CostRule::Star || rule == CostRule::Best && abrs > 2;
        let star = may_use_star
            .then(|| transit::aggregate(self.spf, area, transit::Options::default(), None))?
            .ok()?;
        Some(star.spokes.iter().map(|spoke| spoke.round() as Cost).collect())
    }

    /// A range in use has been dropping its holes all along, so nobody is using them.
    fn sparse(&self, area: AreaIx, nodes: &[Node], pinned: &[bool]) -> Vec<bool> {
        let in_use = Range::of_area(&self.spf.topology.ranges, area).iter();
        let mut ours: Vec<Ipv4Net> = in_use.map(|range| range.prefix).collect();
        ours.dedup();
        ours.extend(&self.options.policy.owned);
        let is_sparse = |(node, &is_pinned): (&Node, &bool)| {
            self.externals.has_default_route
                && 4 * node.used < tree::size(node.prefix)
                && !is_pinned
                && !ours.iter().any(|block| block.contains(&node.prefix))
        };
        nodes.iter().zip(pinned).map(is_sparse).collect()
    }

    pub fn candidates(&self, area: AreaIx) -> Candidates {
        let (topology, options) = (self.spf.topology, self.options);
        let SortedSubnets { coverable: subnets, uncoverable, reasons, bystanders, loopbacks, unreached } =
            self.sort_subnets(area);
        let prefixes: Vec<Ipv4Net> = subnets.iter().map(|subnet| subnet.prefix).collect();
        let mut nodes = tree::build(&prefixes);
        let exported = self.spf.exports(area, &topology.ranges);
        let frr = Limits::new(topology, area, &self.frr, &self.routed, &exported);
        let mut coverable = [prefixes.as_slice(), &unreached].concat();
        coverable.sort();
        let rules = AddressRules {
            topology,
            area,
            routed: &self.routed,
            policy: &options.policy,
            coverable,
            frr: &frr,
        };
        let fatal = partitions::fatal_failures(self.spf, area, options.survive, &prefixes, &nodes);
        // The prefix may be wider than the node's own, if the operator chose it.
        let exclusion = |nodes: &[Node], node: usize, prefix: Ipv4Net| {
            let has_holes = nodes[node].used < tree::size(prefix);
            rules.exclusion(prefix, has_holes).or(fatal[node].map(Exclusion::Partitioned))
        };
        let of_node = |node: usize| match nodes[node].is_filler {
            // Its parent stands for the same prefix, so no message is ever about this.
            true => Some(Exclusion::NoCommonPrefix),
            false => exclusion(&nodes, node, nodes[node].prefix),
        };
        let mut exclusions: Vec<Option<Exclusion>> = (0..nodes.len()).map(of_node).collect();

        let fault = |prefix: Ipv4Net| {
            let found = match tree::find(&nodes, prefix) {
                Some(node) => Some(exclusion(&nodes, node, prefix)?),
                None => self.routed.inside(prefix).first().copied().map(Exclusion::Covers),
            };
            let is_waived =
                matches!(found, Some(Exclusion::Partitioned(_))) && options.policy.pinned.contains(&prefix);
            (!is_waived).then_some((prefix, found))
        };
        let faults = |lines: &[Range]| -> Vec<(Ipv4Net, Option<Exclusion>)> {
            let ranges = Range::of_area(lines, area).chunk_by(|a, b| a.prefix == b.prefix);
            ranges.filter_map(|lines| fault(lines[0].prefix)).collect()
        };
        let (is_safe_today, previous_faults) = (faults(&topology.ranges).is_empty(), faults(self.previous));

        let (mut pinned, mut pin_faults) = (vec![false; nodes.len()], Vec::new());
        for &prefix in &options.policy.pinned {
            let Some(node) = tree::find(&nodes, prefix) else { continue };
            let fault = exclusion(&nodes, node, prefix);
            pin_faults.extend(fault.map(|fault| (prefix, fault)));
            if matches!(fault, None | Some(Exclusion::Partitioned(_))) {
                (nodes[node].prefix, pinned[node], exclusions[node]) = (prefix, true, None);
            }
        }
        let mut shares_address = vec![false; nodes.len()];
        for parent in &nodes {
            for child in parent.children.into_iter().flatten() {
                let (address, first_subnet) = (parent.prefix.addr(), prefixes[nodes[child].leaves.start]);
                shares_address[child] =
                    address == nodes[child].prefix.addr() && !frr.allows_two_ranges_at(address, first_subnet);
            }
        }

        let abrs = topology.areas[area].abrs.clone();
        let platforms: Vec<Platform> =
            abrs.iter().map(|&abr| topology.routers[abr].profile.platform).collect();
        let metrics: Vec<RangeMetric> =
            abrs.iter().map(|&abr| topology.routers[abr].profile.range_metric()).collect();
        Candidates {
            flapping: topology
                .flaps
                .subnets()
                .iter()
                .filter_map(|prefix| prefixes.binary_search(prefix).ok())
                .collect(),
            area,
            abrs,
            least_costs: platforms.iter().map(|platform| platform.traits().least_range_cost).collect(),
            unsure_groups: unsure_groups(&platforms, &metrics),
            metrics,
            may_nest: options
                .nesting
                .unwrap_or_else(|| platforms.iter().all(|platform| platform.traits().nests_ranges)),
            staging: frr.staging,
            spokes: self.spokes(area),
            sparse: self.sparse(area, &nodes, &pinned),
            subnets,
            uncoverable,
            reasons,
            bystanders,
            loopbacks,
            exported,
            nodes,
            exclusions,
            pinned,
            shares_address,
            pin_faults,
            is_safe_today,
            previous_faults,
            leanings: OnceLock::new(),
        }
    }
}

fn unsure_groups(platforms: &[Platform], metrics: &[RangeMetric]) -> Vec<Vec<usize>> {
    let mut groups: BTreeMap<Platform, Vec<usize>> = BTreeMap::new();
    for (abr, &platform) in platforms.iter().enumerate() {
        if metrics[abr] == RangeMetric::NearestOrFarthest {
            groups.entry(platform).or_default().push(abr);
        }
    }
    groups.into_values().collect()
}

impl Candidates {
    /// By subnet, for an area with two ABRs.
    pub fn leanings(&self, spf: &Spf<'_>, abrs: [RouterIx; 2]) -> &[Leanings] {
        let prefixes = self.subnets.iter().map(|subnet| subnet.prefix);
        self.leanings.get_or_init(|| leanings::after_failures(spf, self.area, abrs, prefixes))
    }

    /// Whether the paper's rules allow the same selections in both.
    pub fn has_tree_of(&self, other: &Self) -> bool {
        let verdict =
            |exclusion: &Option<Exclusion>| exclusion.map(|why| matches!(why, Exclusion::Partitioned(_)));
        (&self.nodes, &self.pinned, &self.shares_address, self.may_nest)
            == (&other.nodes, &other.pinned, &other.shares_address, other.may_nest)
            && self.exclusions.iter().map(verdict).eq(other.exclusions.iter().map(verdict))
    }

    pub fn takes_cost(&self, abr: usize) -> bool {
        self.least_costs[abr].is_some()
    }

    /// Folds each ABR's distances to these subnets.
    fn per_abr(
        &self,
        subnets: &[usize],
        fold: impl Fn(&mut dyn Iterator<Item = Cost>) -> Option<Cost>,
    ) -> Costs {
        let of = |abr: usize| fold(&mut subnets.iter().map(|&subnet| self.subnets[subnet].distances[abr]));
        (0..self.abrs.len()).map(|abr| of(abr).unwrap_or(0)).collect()
    }

    pub fn farthest(&self, subnets: &[usize]) -> Costs {
        self.per_abr(subnets, |distances| distances.max())
    }

    pub fn nearest(&self, subnets: &[usize]) -> Costs {
        self.per_abr(subnets, |distances| distances.min())
    }

    pub fn mean(&self, subnets: &[usize]) -> Costs {
        let mean = |sum: f64| (sum / subnets.len() as f64).round_ties_even() as Cost;
        self.per_abr(subnets, |distances| Some(mean(distances.map(f64::from).sum())))
    }

    /// What the ABRs advertise for a range over these subnets that has no cost.
    pub fn own_metrics(&self, subnets: &[usize]) -> Costs {
        let (nearest, farthest) = (self.nearest(subnets), self.farthest(subnets));
        let of =
            |abr: usize| if self.metrics[abr] == RangeMetric::Nearest { nearest[abr] } else { farthest[abr] };
        (0..self.abrs.len()).map(of).collect()
    }

    /// The groups of ABRs whose metric is unsure, for a range with a fixed cost wherever it takes one, or without.
    pub fn unsure_groups(&self, is_fixed: bool) -> impl Iterator<Item = &Vec<usize>> {
        self.unsure_groups.iter().filter(move |group| !is_fixed || !self.takes_cost(group[0]))
    }

    /// Every way in which these costs may turn out, where some ABRs may advertise `nearest` in their place.
    pub fn readings(&self, costs: &[Cost], nearest: &[Cost], is_fixed: bool) -> Vec<Costs> {
        let mut readings = vec![Costs::from(costs)];
        for group in self.unsure_groups(is_fixed) {
            for mut reading in readings.clone() {
                group.iter().for_each(|&abr| reading[abr] = nearest[abr]);
                readings.push(reading);
            }
        }
        readings
    }

    /// The tree has no node for these, so a range in use may hide them unseen.
    pub fn hides_uncoverable(&self) -> bool {
        self.uncoverable.iter().any(|prefix| self.exported.binary_search(prefix).is_err())
    }
}
