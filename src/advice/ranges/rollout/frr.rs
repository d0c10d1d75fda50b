//! All that FRR's faults mean for ranges: the prefixes that cannot be had, and the steps for the rest.
//!
//! **Shared addresses.** FRR 8.4 cannot originate a summary while it still holds a flushed one with the same
//! address and a longer mask, and it does not try again by itself. So 10.1.4.0/22, pasted over an advertised
//! 10.1.4.0/24, takes the subnets away and never appears. Such a range is *staged*: external *cover routes*
//! carry its traffic until the flushed summaries are gone, and then a change of cost makes FRR try again.
//!
//! **Host routes.** Every release takes the summary of a /32 for that of a range that starts or ends at its
//! address. A range that ends there is lost unless it is staged, and one that starts there outlives its removal.
//!
//! **Reused IDs.** When a range and a subnet swap one Link State ID, every release may send two instances of that
//! LSA within milliseconds. Neighbours drop the second (MinLSArrival, RFC 2328 13 (5a)) until it is sent again. So
//! an area's ABRs change one after another, and the summaries of the other carry the traffic meanwhile.

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;

use super::change::AreaChange;
use crate::advice::routed::RoutedPrefixes;
use crate::advice::step::{Action, COVER_ROUTE_TAG, Step};
use crate::advice::summaries::SummaryKind;
use crate::routing::Spf;
use crate::topology::{AreaIx, BACKBONE, DEFAULT_ROUTE, Range, RouterIx, Topology};
use crate::wording::list;

/// The seven seconds until FRR acts on a range, its minute before it forgets a flushed LSA, and a margin.
const FLUSH_SECONDS: u32 = 90;

/// Twice the default RxmtInterval, after which a dropped LSA is sent again.
const PAUSE_SECONDS: u32 = 10;

/// Whether an area's ranges need staging, and whether they can have it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Staging {
    /// No ABR of the domain mishandles shared addresses.
    Needless,
    /// These ABRs can announce cover routes.
    CoverRoutesOn(Vec<RouterIx>),
    /// Why none can.
    RuledOut(String),
}

/// How far FRR's faults concern a domain, whichever area is asked about.
pub struct Exposure {
    /// Some ABR runs FRR, of any release.
    has_frr: bool,
    needs_staging: bool,
    /// The areas that no cover route would reach.
    deaf: Vec<AreaIx>,
    /// Outside the backbone's sight, a stub area shows nothing of its ABRs' redistribution.
    sees_externals: bool,
}

impl Exposure {
    pub fn new(topology: &Topology) -> Self {
        let trips =
            |&abr: &RouterIx| topology.routers[abr].profile.platform.traits().mishandles_shared_addresses;
        let unseen_may_trip = !topology.areas[BACKBONE].is_seen
            && topology.default_platform.traits().mishandles_shared_addresses;
        let is_deaf = |&area: &AreaIx| {
            !topology.areas[area].kind.takes_externals()
                && topology.areas[area].defaults.is_empty()
                && topology.externals_for(DEFAULT_ROUTE).iter().all(|route| route.nssa != Some(area))
        };
        Self {
            has_frr: has_frr_abr(topology),
            needs_staging: topology.areas[BACKBONE].abrs.iter().any(trips) || unseen_may_trip,
            deaf: (0..topology.areas.len()).filter(is_deaf).collect(),
            sees_externals: topology.areas.iter().any(|area| area.is_seen && area.kind.takes_externals()),
        }
    }

    pub fn staging(&self, topology: &Topology, area: AreaIx) -> Staging {
        if !self.needs_staging {
            return Staging::Needless;
        } else if let Some(&deaf) = self.deaf.iter().find(|&&other| other != area) {
            let label = topology.area_label(deaf);
            return Staging::RuledOut(format!(
                "{label} is a stub area or an NSSA without a default route, so no external route reaches it"
            ));
        }
        // Our `redistribute static` would replace the router's own, and its removal would end that too.
        let can_announce = |&abr: &RouterIx| {
            let router = &topology.routers[abr];
            let mut originated = topology
                .externals
                .iter()
                .filter(|route| route.origin == router.id && route.prefix != DEFAULT_ROUTE);
            router.profile.platform.traits().is_frr
                && self.sees_externals
                && originated.all(|route| route.tag == COVER_ROUTE_TAG || topology.is_translated(route))
        };
        let carriers: Vec<RouterIx> =
            topology.areas[area].abrs.iter().copied().filter(can_announce).collect();
        match carriers.is_empty() {
            true => Staging::RuledOut(
                "none of its ABRs is an FRR router known to redistribute nothing".to_owned(),
            ),
            false => Staging::CoverRoutesOn(carriers),
        }
    }
}

/// A cover route is a static route, which would outrank the route to a subnet with that very prefix. And a forwarding
/// address is never resolved over an external route (RFC 2328 16.4), so its externals would be lost.
fn can_cover(topology: &Topology, area: AreaIx, prefix: Ipv4Net) -> bool {
    let next = topology.forwarding_addresses.partition_point(|&address| address < prefix.network());
    topology.areas[area].attachments_of(prefix).is_empty()
        && topology.forwarding_addresses.get(next).is_none_or(|address| !prefix.contains(address))
}

/// A summary with this prefix's address and a longer mask, if the prefix is not itself among them.
fn clash(exported: &[Ipv4Net], prefix: Ipv4Net) -> Option<Ipv4Net> {
    let next = exported.get(exported.binary_search(&prefix).err()?)?;
    (next.addr() == prefix.addr()).then_some(*next)
}

const LEAD_CHECK: &str =
    "Every subnet is still reached. Until the next step, some traffic enters by another ABR.";

const RETRY_CHECK: &str = " Do not go on while one of them is still an external route: then an older range with the \
                       same address is configured, and must be removed before the cost is changed once more.";

const FLUSH_CHECK: &str = "`show ip ospf database max-age` lists no summary on any ABR. Some new ranges are still missing; that is expected.";

/// Why FRR would not advertise a range.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// It shares its address with this summary, and cannot be staged.
    SharesAddress(Ipv4Net),
    /// It ends at this /32.
    EndsAtHost(Ipv4Net),
}

/// What the faults rule out in one area.
pub struct Limits<'a> {
    topology: &'a Topology,
    area: AreaIx,
    routed: &'a RoutedPrefixes,
    /// What the area exports today, in order.
    exported: &'a [Ipv4Net],
    pub staging: Staging,
    /// Some ABR of the domain runs FRR, of any release.
    has_frr: bool,
}

impl<'a> Limits<'a> {
    pub fn new(
        topology: &'a Topology,
        area: AreaIx,
        exposure: &Exposure,
        routed: &'a RoutedPrefixes,
        exported: &'a [Ipv4Net],
    ) -> Self {
        Self {
            topology,
            area,
            routed,
            exported,
            staging: exposure.staging(topology, area),
            has_frr: exposure.has_frr,
        }
    }

    /// `last` is the last subnet that the range would cover.
    pub fn fault(&self, range: Ipv4Net, last: Option<Ipv4Net>) -> Option<Fault> {
        if self.staging == Staging::Needless {
            let host = Ipv4Net::from(range.broadcast());
            return (self.has_frr && host != range && last == Some(host)).then_some(Fault::EndsAtHost(host));
        }
        // A summary that is itself a range is never flushed, so the new range would never appear.
        let is_flushed = |summary: Ipv4Net| {
            self.topology.areas[self.area].is_seen
                || SummaryKind::guess(self.topology, self.routed, summary) == SummaryKind::Subnet
        };
        let can_stage = |summary: Ipv4Net| {
            matches!(self.staging, Staging::CoverRoutesOn(_))
                && can_cover(self.topology, self.area, range)
                && is_flushed(summary)
        };
        let wider = || self.routed.around(range).find(|wider| wider.addr() == range.addr());
        clash(self.exported, range)
            .filter(|&summary| !can_stage(summary))
            .or_else(wider)
            .map(Fault::SharesAddress)
    }

    /// Whether two ranges may both start at the address of this subnet.
    pub fn allows_two_ranges_at(&self, address: Ipv4Addr, first_subnet: Ipv4Net) -> bool {
        self.staging == Staging::Needless && !(self.has_frr && first_subnet == address.into())
    }
}

/// What staging adds to a change of ranges.
#[derive(Default)]
pub struct Staged {
    /// The ranges that must not be pasted at once.
    pub ranges: Vec<Ipv4Net>,
    /// Those of them that no cover route can protect.
    pub unprotected: Vec<Ipv4Net>,
    cover_routes: BTreeMap<RouterIx, Vec<Ipv4Net>>,
    /// The final costs, which make FRR try again.
    retry: Step,
    /// The ABR that changes first in each area.
    leaders: BTreeMap<AreaIx, RouterIx>,
}

impl Staged {
    pub fn absorb(&mut self, other: &Self) {
        self.ranges.extend_from_slice(&other.ranges);
        self.unprotected.extend_from_slice(&other.unprotected);
        for (&abr, prefixes) in &other.cover_routes {
            self.cover_routes.entry(abr).or_default().extend_from_slice(prefixes);
        }
        self.retry.absorb(&other.retry);
        self.leaders.extend(&other.leaders);
    }

    /// Takes on those of an area's new ranges that need staging, and returns them. `old_ranges` are the domain's.
    pub fn take(
        &mut self,
        spf: &Spf<'_>,
        change: &AreaChange,
        staging: &Staging,
        old_ranges: &[Range],
    ) -> BTreeSet<Ipv4Net> {
        let exported =
            if *staging == Staging::Needless { Vec::new() } else { spf.exports(change.area, old_ranges) };
        let prefixes = change.new.keys().map(|&(_, prefix)| prefix);
        let clashing: BTreeSet<Ipv4Net> =
            prefixes.filter(|&prefix| clash(&exported, prefix).is_some()).collect();
        for &prefix in &clashing {
            match staging {
                Staging::CoverRoutesOn(abrs) if can_cover(spf.topology, change.area, prefix) => {
                    abrs.iter().for_each(|&abr| self.cover_routes.entry(abr).or_default().push(prefix));
                }
                _ => self.unprotected.push(prefix),
            }
        }
        // A router that loses one prefix and gains another in a single SPF run may delete before it adds. So
        // one ABR leads with the changes that have no cover route, while the others keep the old prefixes up.
        let uncovered =
            change.added().filter(|(_, prefix)| !clashing.contains(prefix)).chain(change.removed());
        let abrs: BTreeSet<RouterIx> = uncovered.map(|(abr, _)| abr).collect();
        self.leaders.extend(abrs.first().filter(|_| abrs.len() > 1).map(|&leader| (change.area, leader)));
        self.ranges.extend(&clashing);
        clashing
    }

    /// Returns the action that puts the line in at its cost plus one, and keeps the final cost for later. One
    /// more on every ABR leaves the differences, and so the paths, as they will be.
    pub fn set_in_two_steps(&mut self, spf: &Spf<'_>, line: Range, is_new: bool) -> Action {
        let Range { area, prefix, router, cost } = line;
        if cost.is_none() {
            self.retry.add(router, Action::RemoveRange { area, prefix });
        }
        self.retry.add(router, Action::SetRange { area, prefix, cost, is_new: cost.is_none() });
        let subnets = spf.topology.areas[area].within(prefix).chunk_by(|a, b| a.prefix == b.prefix);
        let farthest = || subnets.map(|attachments| spf.reach(area, router, attachments)).max();
        Action::SetRange {
            area,
            prefix,
            cost: cost.or_else(farthest).map(|cost| cost.saturating_add(1)),
            is_new,
        }
    }

    /// Puts the steps of staging around the one that changes the ranges, whose wait and check serve for the rest.
    pub fn steps_around(&self, mut change: Step) -> Vec<Step> {
        let wait = change.wait;
        let check = format!(
            "Every router has a route for {}: an external one with tag {COVER_ROUTE_TAG}, or in a stub area or an NSSA, the default route.",
            list(&self.ranges)
        );
        let mut announce =
            Step::new("Announce the new ranges as external routes, as a safety net", wait, check);
        let mut withdraw = Step::new(
            "Remove the safety net",
            wait,
            format!("No external route with tag {COVER_ROUTE_TAG} is left."),
        );
        for (&abr, prefixes) in &self.cover_routes {
            announce.add(abr, Action::AnnounceCoverRoutes(prefixes.clone()));
            withdraw.add(abr, Action::WithdrawCoverRoutes(prefixes.clone()));
        }
        let mut lead = Step::new("Change the ranges on one ABR first", wait, LEAD_CHECK);
        let mut rest = Step { pause: change.pause, ..Step::new(&change.title, FLUSH_SECONDS, FLUSH_CHECK) };
        for (abr, actions) in std::mem::take(&mut change.actions) {
            for action in actions {
                let leads = matches!(action, Action::SetRange { area, .. } | Action::RemoveRange { area, .. }
                    if self.leaders.get(&area) == Some(&abr));
                if leads { lead.add(abr, action) } else { rest.add(abr, action) }
            }
        }
        if !lead.actions.is_empty() {
            rest.title += " on the other ABRs";
        }
        let retry = Step {
            actions: self.retry.actions.clone(),
            ..Step::new(
                "Set the final costs, which makes FRR advertise the ranges",
                wait,
                change.check + RETRY_CHECK,
            )
        };
        vec![announce, lead, rest, retry, withdraw]
    }
}

/// The removed ranges that FRR goes on advertising, in place of the /32 at their address.
pub fn lingering<'a>(topology: &'a Topology, change: &'a AreaChange) -> impl Iterator<Item = Ipv4Net> {
    let lingers = |&(abr, prefix): &(RouterIx, Ipv4Net)| {
        let host = Ipv4Net::from(prefix.addr());
        let hides_host = |&(_, other): &(RouterIx, Ipv4Net)| other != host && other.contains(&host);
        topology.routers[abr].profile.platform.traits().is_frr
            && prefix != host
            && !topology.areas[change.area].attachments_of(host).is_empty()
            && !change.new.keys().any(hides_host)
    };
    change.removed().filter(lingers).map(|(_, prefix)| prefix)
}

/// Any ABR counts, since each passes the other areas' summaries on under IDs of its own.
fn has_frr_abr(topology: &Topology) -> bool {
    topology.areas[BACKBONE].abrs.iter().any(|&abr| topology.routers[abr].profile.platform.traits().is_frr)
}

/// The seconds to leave between the area's ABRs. Ranges that are `staged` have cover routes instead.
pub fn pause(topology: &Topology, change: &AreaChange, staged: &BTreeSet<Ipv4Net>) -> u32 {
    let ranges: BTreeSet<Ipv4Net> = change.old.keys().chain(change.new.keys()).map(|line| line.1).collect();
    let shares_address = |prefix: Ipv4Net| {
        let first = topology.areas[change.area].within(prefix).first();
        let same_start = Ipv4Net::new_assert(prefix.addr(), 0)..=Ipv4Net::from(prefix.addr());
        first.is_some_and(|subnet| subnet.prefix.addr() == prefix.addr())
            || ranges.range(same_start).nth(1).is_some()
    };
    let lines = change.added().chain(change.removed());
    let abrs: BTreeSet<RouterIx> = lines
        .filter(|&(_, prefix)| !staged.contains(&prefix) && shares_address(prefix))
        .map(|line| line.0)
        .collect();
    if abrs.len() > 1 && has_frr_abr(topology) { PAUSE_SECONDS } else { 0 }
}
