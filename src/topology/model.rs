//! Routers, areas, links and subnets as plain data, which a simulation may copy and edit.

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::flaps::Flaps;
use super::gap::{Gap, Remedy};
use super::notation::AreaNotation;
use super::profile::{DumpInfo, Profile};
use crate::platform::{Platform, RangeMetric, Rule};
use crate::wire::{AreaId, RouterId};

/// An index into [`Topology::routers`].
pub type RouterIx = usize;
/// An index into [`Topology::areas`].
pub type AreaIx = usize;
pub type Cost = u32;
pub type HashMap<K, V> = foldhash::HashMap<K, V>;

pub const BACKBONE: AreaIx = 0;
pub const UNREACHABLE: Cost = Cost::MAX;
pub const DEFAULT_ROUTE: Ipv4Net = Ipv4Net::new_assert(Ipv4Addr::UNSPECIFIED, 0);

#[derive(Clone, Debug, Default)]
pub struct Topology {
    /// In order of ID, and then the stand-ins.
    pub routers: Vec<Router>,
    /// The backbone, seen or not; the other seen areas in order of ID; then the unseen ones.
    pub areas: Vec<Area>,
    /// In order of prefix.
    pub externals: Vec<ExternalRoute>,
    /// In order of prefix.
    pub vpn_routes: Vec<VpnRoute>,
    /// Those that the external routes name, in order.
    pub forwarding_addresses: Vec<Ipv4Addr>,
    /// The ports that carry several links, under each of those links.
    pub shared_ports: HashMap<Port, std::sync::Arc<SharedPort>>,
    /// Bits per second, from traffic-engineering LSAs.
    pub bandwidths: HashMap<Port, f64>,
    /// Addresses that opaque LSAs give as a router's own: for traffic engineering, or with a Prefix-SID.
    pub node_addresses: BTreeSet<Ipv4Addr>,
    /// The ranges in use, in order.
    pub ranges: Vec<Range>,
    /// Whether the database has the ABRs' own summaries. If not, they are computed.
    pub has_summaries: bool,
    /// The platform of routers that we cannot see.
    pub default_platform: Platform,
    /// Prefixes that an ABR advertises although no area accounts for them.
    pub unexplained_summaries: Vec<Ipv4Net>,
    /// What the database lacks, or may lack.
    pub gaps: Vec<Gap>,
    /// In their place, if the operator has told us to take the database for complete.
    pub waived_gaps: Vec<Gap>,
    pub remedy: Remedy,
    /// Nothing suggests an external route that we lack, but this input could not show one either.
    pub is_blind_to_externals: bool,
    pub dumped: Option<DumpInfo>,
    /// The Unix time that the database is of, by its own clock or else by its files.
    pub as_of: Option<std::time::Duration>,
    pub flaps: std::sync::Arc<Flaps>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Router {
    pub id: RouterId,
    pub profile: Profile,
    /// Its areas in order, each with its index among that area's members.
    pub areas: SmallVec<[(AreaIx, usize); 2]>,
    /// It is an ABR: it says so, and is on the backbone as far as we can tell.
    pub is_abr: bool,
    /// It originates LSAs with the DN bit, and so ignores those of others (RFC 4576 section 4).
    pub is_provider_edge: bool,
    /// It is an ASBR.
    pub is_asbr: bool,
    /// No two-way link joins it to the bulk of the network. A dead router's LSAs linger for an hour.
    pub is_cut_off: bool,
    /// Two routers seem to take turns at its router-LSA.
    pub is_contested: bool,
    /// It is no router, but stands where this prefix lies, out of sight.
    pub stands_for: Option<Ipv4Net>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum AreaKind {
    #[default]
    Normal,
    Stub,
    /// A stub area whose ABRs advertise nothing but the default route.
    TotallyStubby,
    Nssa,
    TotallyNssa,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Area {
    /// No summary names its area, so an unseen area has an ID only if the operator gives one.
    pub id: Option<AreaId>,
    /// What its LSAs are filed under in place of an ID, if a dump has only its name.
    pub made_up_id: Option<AreaId>,
    /// What RouterOS calls it.
    pub name: Option<String>,
    /// How the operator writes its ID, if we have seen that.
    pub notation: Option<AreaNotation>,
    pub kind: AreaKind,
    pub is_seen: bool,
    /// All of its summaries have gone by, so one that we lack does not exist.
    pub is_whole: bool,
    /// In a copy with the usual costs: today a drain changes what its ABRs advertise, or hides what they would.
    pub is_disturbed: bool,
    /// Some virtual link runs through it.
    pub is_transit: bool,
    pub members: Vec<RouterIx>,
    /// The ABRs among the members, in order.
    pub abrs: Vec<RouterIx>,
    /// The members that act as ABRs, but are not in the backbone that we see, in order.
    pub detached_abrs: Vec<RouterIx>,
    /// The members that no path may run through (RFC 8770).
    pub hosts: Vec<RouterIx>,
    /// Those that ask for the same in vain, since some member does not say that it honours the H bit.
    pub ignored_hosts: Vec<RouterIx>,
    pub deserted_lans: Vec<DesertedLan>,
    pub links: Vec<Link>,
    /// Adjacencies that only one side advertises, as (from, to).
    pub one_way: Vec<(RouterIx, RouterIx)>,
    /// In order of prefix. A link's own prefix is here too, once for each end.
    pub attachments: Vec<PrefixAttachment>,
    /// The type-3 LSAs in the area, but for default routes.
    pub summaries: std::sync::Arc<[Summary]>,
    /// Some of them may have the metric of a drained ABR. Without that, a look for drains skips them all.
    pub has_drained_summaries: bool,
    /// The default routes that its ABRs advertise.
    pub defaults: Vec<(RouterIx, Cost)>,
    /// The type-4 LSAs in the area, as (ASBR, ABR, cost).
    pub asbr_summaries: Vec<(RouterId, RouterIx, Cost)>,
    /// Subnets that an ABR reaches but does not pass on, so it must have a filter.
    pub filtered: Vec<(RouterIx, Ipv4Net)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LinkKind {
    PointToPoint,
    Lan,
    /// With its transit area, if that is in sight.
    Virtual(Option<AreaIx>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    pub kind: LinkKind,
    pub prefix: Option<Ipv4Net>,
    pub ends: SmallVec<[End; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct End {
    pub router: RouterIx,
    /// The cost of sending onto the link.
    pub cost: Cost,
    /// The interface's address or, if it is unnumbered, its index; 0.0.0.0 if the input does not tell.
    pub interface: Ipv4Addr,
}

/// A network-LSA that lists routers which no longer link to its LAN.
#[derive(Clone, Debug, PartialEq)]
pub struct DesertedLan {
    pub designated: RouterIx,
    pub prefix: Option<Ipv4Net>,
    pub stayed: Vec<RouterIx>,
    pub left: Vec<RouterIx>,
}

/// A router's interface, by a link that is on it. It is what fails, and has a cost and a capacity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Port {
    pub area: AreaIx,
    pub link: usize,
    pub router: RouterIx,
}

/// A port with several links: to several neighbours, or to one in several areas (RFC 5185).
#[derive(Debug, PartialEq)]
pub struct SharedPort {
    /// The port by each of them, in order.
    pub links: Vec<Port>,
    /// It has several neighbours in one area.
    pub is_multipoint: bool,
    /// Some platforms let a neighbour or an area override the interface's cost.
    pub has_one_cost: bool,
}

/// A subnet on one router: a stub link (RFC 2328 12.4.1), or one end of a numbered link or a LAN.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PrefixAttachment {
    pub prefix: Ipv4Net,
    pub router: RouterIx,
    pub cost: Cost,
    /// The link whose prefix this is, and with which it fails.
    pub link: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Summary {
    pub prefix: Ipv4Net,
    pub router: RouterIx,
    pub cost: Cost,
}

/// A summary with the DN bit. A provider edge router has it from BGP, so no area lies behind it, and no range
/// applies to it (RFC 4577 4.2.8).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct VpnRoute {
    pub prefix: Ipv4Net,
    pub area: AreaIx,
    pub router: RouterIx,
    pub cost: Cost,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ExternalRoute {
    pub prefix: Ipv4Net,
    /// It may lie in an unseen area.
    pub origin: RouterId,
    /// The area of a type-7 LSA.
    pub nssa: Option<AreaIx>,
    /// A type-7 LSA's P bit.
    pub propagate: bool,
    /// The DN bit.
    pub is_from_vpn: bool,
    pub type2: bool,
    pub metric: Cost,
    pub forwarding: Option<Ipv4Addr>,
    pub tag: u32,
}

/// One `area range` line on one router.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Range {
    pub area: AreaIx,
    pub prefix: Ipv4Net,
    pub router: RouterIx,
    /// Without one, the router advertises the cost of a subnet in the range.
    pub cost: Option<Cost>,
}

/// One ABR's costs to the subnets of one range.
#[derive(Clone, Copy, Debug)]
pub struct ComponentCosts {
    pub nearest: Cost,
    pub farthest: Cost,
}

impl Range {
    /// Those of the lines, which are in order, that are the area's.
    pub fn of_area(lines: &[Self], area: AreaIx) -> &[Self] {
        debug_assert!(lines.len() > 100 || lines.is_sorted_by_key(|line| line.area));
        leading(&lines[lines.partition_point(|line| line.area < area)..], |line| line.area == area)
    }
}

impl ComponentCosts {
    /// For each of one ABR's ranges, the costs of the nearest and the farthest subnet whose longest match it is.
    /// `subnets` has the ABR's cost to each, and both lists are in order. Those in reach under no range go to `uncovered`.
    pub fn of_ranges(
        ranges: &[Ipv4Net],
        subnets: &[(Ipv4Net, Cost)],
        mut uncovered: impl FnMut(Ipv4Net),
    ) -> Vec<Option<Self>> {
        let mut components: Vec<Option<Self>> = vec![None; ranges.len()];
        let (mut open, mut next): (Vec<usize>, usize) = (Vec::new(), 0);
        for &(prefix, cost) in subnets {
            while ranges.get(next).is_some_and(|&range| range <= prefix) {
                open.push(next);
                next += 1;
            }
            while open.last().is_some_and(|&range| !ranges[range].contains(&prefix)) {
                open.pop();
            }
            match (cost, open.last()) {
                (UNREACHABLE, _) => {}
                (_, Some(&range)) => {
                    let known = components[range].get_or_insert(Self { nearest: cost, farthest: cost });
                    (known.nearest, known.farthest) = (known.nearest.min(cost), known.farthest.max(cost));
                }
                (_, None) => uncovered(prefix),
            }
        }
        components
    }

    /// What the router advertises for a range without a cost. Where that is not known, we go by RFC 2328.
    pub fn metric(self, profile: &Profile) -> Cost {
        if profile.range_metric() == RangeMetric::Nearest { self.nearest } else { self.farthest }
    }
}

/// What the vantage point sees.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum View {
    EveryArea,
    BackboneOnly,
    /// The backbone and some of the other areas.
    SomeAreas,
    /// Areas other than the backbone.
    OtherArea,
    Incomplete,
}

impl AreaKind {
    pub fn takes_externals(self) -> bool {
        self == Self::Normal
    }

    pub fn takes_summaries(self) -> bool {
        !matches!(self, Self::TotallyStubby | Self::TotallyNssa)
    }

    pub fn is_nssa(self) -> bool {
        matches!(self, Self::Nssa | Self::TotallyNssa)
    }
}

impl Router {
    /// Its index among the area's members.
    #[inline]
    pub fn place_in(&self, area: AreaIx) -> Option<usize> {
        match self.areas[..] {
            [(only, place)] => (only == area).then_some(place),
            _ => Some(self.areas[self.areas.binary_search_by_key(&area, |&(area, _)| area).ok()?].1),
        }
    }

    pub fn is_in(&self, area: AreaIx) -> bool {
        self.place_in(area).is_some()
    }

    /// Its name if it has one, or else its ID.
    pub fn label(&self) -> String {
        match (&self.profile.name, self.stands_for) {
            (Some(name), _) => name.clone(),
            (None, Some(prefix)) => prefix.to_string(),
            (None, None) => self.id.to_string(),
        }
    }
}

impl End {
    /// `None` if the interface is unnumbered: no address lies in 0.0.0.0/8.
    pub fn address(&self) -> Option<Ipv4Addr> {
        (self.interface.octets()[0] != 0).then_some(self.interface)
    }
}

impl Area {
    /// Its ID, or else its name, or else "?".
    pub fn short_label(&self) -> String {
        self.id.map(|id| id.to_string()).or(self.name.clone()).unwrap_or("?".to_owned())
    }

    /// What tells it from the other areas in sight. That need not be its number on the routers.
    pub fn filing_id(&self) -> Option<AreaId> {
        self.id.or(self.made_up_id)
    }

    /// Each subnet's attachments, in order of prefix.
    pub fn subnets(&self) -> impl Iterator<Item = &[PrefixAttachment]> {
        self.attachments.chunk_by(|a, b| a.prefix == b.prefix)
    }

    pub fn attachments_of(&self, prefix: Ipv4Net) -> &[PrefixAttachment] {
        let rest =
            &self.attachments[self.attachments.partition_point(|attachment| attachment.prefix < prefix)..];
        leading(rest, |attachment| attachment.prefix == prefix)
    }

    /// Whether this is a host router's end of a LAN, which others do not reach through it (RFC 8770 section 4).
    #[inline]
    pub fn is_behind_host(&self, attachment: &PrefixAttachment) -> bool {
        self.hosts.contains(&attachment.router)
            && attachment.link.is_some_and(|link| self.links[link].kind == LinkKind::Lan)
    }

    /// The attachments of every subnet inside the prefix.
    pub fn within(&self, prefix: Ipv4Net) -> &[PrefixAttachment] {
        let rest =
            &self.attachments[self.attachments.partition_point(|attachment| attachment.prefix < prefix)..];
        leading(rest, |attachment| prefix.contains(&attachment.prefix))
    }
}

impl Topology {
    /// The router's index among the area's members.
    #[inline]
    pub fn place(&self, area: AreaIx, router: RouterIx) -> usize {
        self.routers[router].place_in(area).expect("an area's links and subnets belong to its members")
    }

    /// The routers that exist, without the stand-ins.
    pub fn real_routers(&self) -> &[Router] {
        &self.routers[..self.routers.partition_point(|router| router.stands_for.is_none())]
    }

    pub fn router(&self, id: RouterId) -> Option<RouterIx> {
        self.real_routers().binary_search_by_key(&id, |router| router.id).ok()
    }

    pub fn area(&self, id: AreaId) -> Option<AreaIx> {
        self.areas.iter().position(|area| area.id == Some(id))
    }

    /// Whether there is more than one area, in sight or not.
    pub fn has_areas(&self) -> bool {
        self.areas.iter().filter(|area| !area.members.is_empty()).count() > 1
            || self.areas.iter().any(|area| !area.abrs.is_empty())
    }

    pub fn has_virtual_links(&self) -> bool {
        self.areas[BACKBONE].links.iter().any(|link| matches!(link.kind, LinkKind::Virtual(_)))
    }

    /// The far ends of the router's virtual links, if nothing else puts it in the backbone.
    pub fn virtual_neighbours(&self, router: RouterIx) -> Option<Vec<RouterIx>> {
        let links = || {
            self.areas[BACKBONE].links.iter().filter(|link| link.ends.iter().any(|end| end.router == router))
        };
        let far_ends = links().flat_map(|link| &link.ends).map(|end| end.router).filter(|&far| far != router);
        let is_virtual_only = links().all(|link| matches!(link.kind, LinkKind::Virtual(_)));
        Some(far_ends.collect::<Vec<_>>()).filter(|far_ends| is_virtual_only && !far_ends.is_empty())
    }

    /// The external routes for exactly this prefix.
    pub fn externals_for(&self, prefix: Ipv4Net) -> &[ExternalRoute] {
        let rest = &self.externals[self.externals.partition_point(|route| route.prefix < prefix)..];
        leading(rest, |route| route.prefix == prefix)
    }

    /// The external prefixes, in groups that are announced alike and so routed alike.
    pub fn alike_externals(&self) -> Vec<Vec<Ipv4Net>> {
        let mut groups: BTreeMap<Vec<_>, Vec<Ipv4Net>> = BTreeMap::new();
        for routes in self.externals.chunk_by(|a, b| a.prefix == b.prefix) {
            let least = routes.iter().map(|route| route.metric).min().unwrap_or(0);
            let exit = |route: &ExternalRoute| {
                (route.origin, route.nssa, route.forwarding, route.type2, route.metric - least)
            };
            groups.entry(routes.iter().map(exit).collect()).or_default().push(routes[0].prefix);
        }
        groups.into_values().collect()
    }

    /// The VPN routes for exactly this prefix.
    pub fn vpn_routes_for(&self, prefix: Ipv4Net) -> &[VpnRoute] {
        let rest = &self.vpn_routes[self.vpn_routes.partition_point(|route| route.prefix < prefix)..];
        leading(rest, |route| route.prefix == prefix)
    }

    /// Whether the router is in several areas, or says so, and the backbone is not one of them.
    pub fn joins_areas_off_backbone(&self, router: RouterIx) -> bool {
        match self.routers[router].areas[..] {
            [] | [(BACKBONE, _), ..] => false,
            [(area, _)] => self.areas[area].detached_abrs.contains(&router),
            _ => true,
        }
    }

    /// Whether the router uses every area's summaries while it is in several, but has no backbone neighbour.
    pub fn follows_rfc3509(&self, router: RouterIx) -> Rule<bool> {
        let Router { profile, areas, is_abr, .. } = &self.routers[router];
        let is_detached = areas.iter().any(|&(area, _)| self.areas[area].detached_abrs.contains(&router));
        match profile.follows_rfc3509() {
            // Cisco's and FRR's routers clear the B bit when they have no backbone interface (RFC 3509 2.1).
            _ if is_detached
                && profile.settings.follows_rfc3509.is_none()
                && profile.platform_source.is_guess() =>
            {
                Rule::Presumed(false)
            }
            _ if self.has_summaries && !is_abr && !is_detached => Rule::Known(true),
            rule => rule,
        }
    }

    /// Whether it is an NSSA's route as its ABR passes it on, rather than the originator's own.
    pub fn is_translated(&self, route: &ExternalRoute) -> bool {
        route.nssa.is_none()
            && route.forwarding.is_some()
            && self.externals_for(route.prefix).iter().any(|other| {
                other.nssa.is_some() && other.forwarding == route.forwarding && other.origin != route.origin
            })
    }

    /// Whether there are gaps, waived or not.
    pub fn is_partial(&self) -> bool {
        !self.gaps.is_empty() || !self.waived_gaps.is_empty()
    }

    /// Whether nothing is missing but, perhaps, external routes.
    pub fn has_whole_interior(&self) -> bool {
        self.gaps.iter().all(Gap::is_external)
    }

    pub fn view(&self) -> View {
        if self.gaps.is_empty() { self.view_despite_gaps() } else { View::Incomplete }
    }

    pub(super) fn view_despite_gaps(&self) -> View {
        let (backbone, others) = (&self.areas[BACKBONE], &self.areas[1..]);
        // An ABR that exports nothing has another area all the same.
        let hides_area = |&abr: &RouterIx| self.routers[abr].areas.len() == 1;
        if !backbone.is_seen && !backbone.members.is_empty() {
            View::OtherArea
        } else if others.iter().all(|area| area.is_seen) && !backbone.abrs.iter().any(hides_area) {
            View::EveryArea
        } else if others.iter().any(|area| area.is_seen) {
            View::SomeAreas
        } else {
            View::BackboneOnly
        }
    }
}

/// The items up to `partition_point`. The search starts at the front, since the run is mostly short.
pub fn leading<T>(items: &[T], holds: impl Fn(&T) -> bool) -> &[T] {
    let mut bound = 1;
    while items.get(bound).is_some_and(&holds) {
        bound *= 2;
    }
    &items[..items[..bound.min(items.len())].partition_point(holds)]
}
