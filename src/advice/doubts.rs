//! Where a result rests on a rule of a router's that nobody has confirmed.
//!
//! Most presumed rules make no difference, and a warning about each would drown the few that do. So the result is
//! worked out again with the rule the other way, and only a difference is reported.

use std::collections::BTreeSet;

use ipnet::Ipv4Net;
use rayon::prelude::*;

use super::{Action, Code, Finding, Severity, Step};
use crate::platform::RangeMetric;
use crate::routing::{Rib, Spf};
use crate::topology::{BACKBONE, RouterIx, Topology};
use crate::wording::list_at_most;

/// IOS installs no more next hops than this, and a platform of which we know nothing may be like it.
pub const FEW_PATHS: u16 = 4;
/// More routers than this are named only in the finding's list.
const NAMED: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Question {
    Rfc1583Compatibility,
    Rfc3509,
    RangeMetric,
    MaximumPaths,
}

/// A rule that is only presumed of these routers.
pub struct Doubt {
    question: Question,
    routers: Vec<RouterIx>,
}

impl Question {
    pub const ALL: [Self; 4] =
        [Self::Rfc1583Compatibility, Self::Rfc3509, Self::RangeMetric, Self::MaximumPaths];

    /// Whether the router's answer is not known, and could bear on a route.
    fn is_open(self, spf: &Spf<'_>, index: RouterIx) -> bool {
        let topology = spf.topology;
        let (router, profile) = (&topology.routers[index], &topology.routers[index].profile);
        let neighbours = |&(area, place): &(usize, usize)| spf.arcs(area, place).len();
        match self {
            Self::Rfc1583Compatibility => {
                !topology.externals.is_empty() && profile.rfc1583_compatibility().is_presumed()
            }
            Self::Rfc3509 => {
                let is_alone =
                    router.is_abr && topology.areas[BACKBONE].is_seen && neighbours(&router.areas[0]) == 0;
                (is_alone || topology.joins_areas_off_backbone(index))
                    && topology.follows_rfc3509(index).is_presumed()
            }
            // Real summaries show what a range carries.
            Self::RangeMetric => {
                let is_guess = profile.settings.range_metric.is_none() && profile.platform_source.is_guess();
                !topology.has_summaries
                    && (is_guess || profile.range_metric() == RangeMetric::NearestOrFarthest)
                    && topology.ranges.iter().any(|range| range.router == index && range.cost.is_none())
            }
            Self::MaximumPaths => {
                profile.maximum_paths().is_presumed()
                    && router.areas.iter().map(neighbours).sum::<usize>() > FEW_PATHS.into()
            }
        }
    }

    /// `None` if no router's answer could bear on a route in any of these states of one network.
    pub fn doubt(self, states: &[&Topology]) -> Option<Doubt> {
        let mut routers = BTreeSet::new();
        for &topology in states {
            let spf = Spf::new(topology);
            routers.extend((0..topology.real_routers().len()).filter(|&router| self.is_open(&spf, router)));
        }
        let mut doubt = Doubt { question: self, routers: routers.into_iter().collect() };
        // Nearly every network has external routes, so the routers that would choose alike either way are sorted out.
        if self == Self::Rfc1583Compatibility && !doubt.routers.is_empty() {
            let swayed: BTreeSet<RouterIx> =
                states.iter().flat_map(|topology| doubt.swayed(topology)).collect();
            doubt.routers = swayed.into_iter().collect();
        }
        (!doubt.routers.is_empty()).then_some(doubt)
    }
}

impl Doubt {
    /// A copy of the network in which the routers do what they are presumed not to.
    pub fn other_way(&self, topology: &Topology) -> Topology {
        let mut copy = topology.clone();
        for &router in &self.routers {
            let (profile, settings) =
                (&topology.routers[router].profile, &mut copy.routers[router].profile.settings);
            match self.question {
                Question::Rfc1583Compatibility => {
                    settings.rfc1583_compatibility = Some(!profile.rfc1583_compatibility().value());
                    settings.range_metric = Some(profile.range_metric());
                }
                Question::Rfc3509 => {
                    settings.follows_rfc3509 = Some(!topology.follows_rfc3509(router).value())
                }
                Question::RangeMetric => {
                    let is_nearest = profile.range_metric() == RangeMetric::Nearest;
                    settings.range_metric =
                        Some(if is_nearest { RangeMetric::Farthest } else { RangeMetric::Nearest });
                }
                Question::MaximumPaths => {
                    let is_few = profile.maximum_paths().value() <= FEW_PATHS;
                    settings.maximum_paths = Some(if is_few { u16::MAX } else { FEW_PATHS });
                }
            }
        }
        copy
    }

    /// The routers that would have another route to some external prefix, with repeats.
    fn swayed(&self, topology: &Topology) -> Vec<RouterIx> {
        let other = self.other_way(&topology.for_simulation());
        let spfs = [topology, &other].map(Spf::new);
        let ribs = spfs.each_ref().map(|spf| Rib::simulated(spf, &topology.ranges));
        let swayed = |prefixes: Vec<Ipv4Net>| {
            let [mut ours, mut theirs] = ribs.each_ref().map(|rib| rib.lookup(prefixes[0]));
            let differs = |&router: &RouterIx| ours.route(router) != theirs.route(router);
            Vec::from_iter(self.routers.iter().copied().filter(differs))
        };
        topology.alike_externals().into_par_iter().flat_map_iter(swayed).collect()
    }

    /// `result` is what would change, as in "the routes".
    pub fn finding(&self, topology: &Topology, result: &str) -> Finding {
        let (first, profile) = (self.routers[0], &topology.routers[self.routers[0]].profile);
        let on = |is_on: bool| if is_on { "on" } else { "off" };
        let (presumption, key) = match self.question {
            Question::Rfc1583Compatibility => (
                format!("RFC1583Compatibility is {}", on(profile.rfc1583_compatibility().value())),
                "rfc1583_compatibility",
            ),
            Question::Rfc3509 => {
                let used =
                    if topology.follows_rfc3509(first).value() { "every area's" } else { "no other area's" };
                (format!("without a backbone neighbour, {used} summaries are used (RFC 3509)"), "rfc3509")
            }
            Question::RangeMetric => {
                let which =
                    if profile.range_metric() == RangeMetric::Nearest { "nearest" } else { "farthest" };
                (format!("a range carries the cost of its {which} subnet"), "range_metric")
            }
            Question::MaximumPaths => (
                format!("up to {} next hops are installed", profile.maximum_paths().value()),
                "maximum_paths",
            ),
        };
        let platform = if profile.platform_source.is_guess() { "Give --platform, or set" } else { "Set" };
        let message = format!(
            "On {}, it is only presumed that {presumption}. Otherwise {result} would differ. {platform} `{key}` under \
             `rules` in the config file.",
            list_at_most(NAMED, topology.names(&self.routers))
        );
        Finding::new(Severity::Warning, Code::RuleAssumed, message).routers(topology, &self.routers)
    }
}

/// No LSA tells whether a range's metric was configured. Where it equals the nearest subnet's cost and the platform's
/// default is not known, the way back may set a cost that was never there.
pub fn restored_costs(spf: &Spf<'_>, undo: &[Step]) -> Option<Finding> {
    let topology = spf.topology;
    let is_doubtful = |router: RouterIx, action: &Action| {
        let &Action::SetRange { area, prefix, cost: Some(cost), .. } = action else { return None };
        let is_in_use = topology
            .ranges
            .iter()
            .any(|range| (range.router, range.prefix, range.cost) == (router, prefix, Some(cost)));
        let is_unknown = topology.routers[router].profile.range_metric() == RangeMetric::NearestOrFarthest;
        let nearest = || spf.reach(area, router, topology.areas[area].within(prefix));
        (is_unknown && is_in_use && topology.has_summaries && nearest() == cost).then_some((router, prefix))
    };
    let actions = undo.iter().flat_map(|step| &step.actions);
    let (routers, prefixes): (BTreeSet<RouterIx>, BTreeSet<Ipv4Net>) = actions
        .flat_map(|(&router, actions)| actions.iter().filter_map(move |action| is_doubtful(router, action)))
        .unzip();
    let routers = Vec::from_iter(routers);
    let message = format!(
        "The undo gives {} a fixed cost on {}. That is also the cost of its nearest subnet, which the platform may \
         advertise by itself. If the range has no cost in the configuration, set `range_metric: nearest` under `rules` in \
         the config file.",
        list_at_most(NAMED, &prefixes),
        topology.labels(&routers)
    );
    let finding = Finding::new(Severity::Warning, Code::RuleAssumed, message).routers(topology, &routers);
    (!routers.is_empty()).then(|| finding.prefixes(prefixes))
}

/// These routers have more next hops of equal cost than they install. `consequence` is a sentence.
pub fn too_many_paths(
    topology: &Topology,
    routers: &BTreeSet<RouterIx>,
    consequence: &str,
) -> Option<Finding> {
    let limit = |&router: &RouterIx| {
        let router = &topology.routers[router];
        format!("{} ({})", router.label(), router.profile.maximum_paths().value())
    };
    let message = format!(
        "There are more paths of equal cost than are installed by {}. {consequence} If the limit has been raised, set \
         `maximum_paths` under `rules` in the config file.",
        list_at_most(NAMED, routers.iter().map(limit))
    );
    let finding = Finding::new(Severity::Warning, Code::TooManyPaths, message);
    (!routers.is_empty()).then(|| finding.routers(topology, &Vec::from_iter(routers.iter().copied())))
}
