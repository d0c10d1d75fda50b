//! The paths inside each area that an edit can touch, and their costs without following a single hop.
//!
//! A router prefers a route inside its area to any other, so there a path costs what the shortest one does. That can
//! change only if it takes an edited link: from one of the routers that reach the link's far end by it, to one of those
//! that its near end reaches by it. One of those two sets is mostly small, and the distances are worked out from that.

use std::cell::OnceCell;

use ipnet::Ipv4Net;

use crate::routing::{Delivery, Spf};
use crate::topology::{AreaIx, Cost, PrefixAttachment, RouterIx, UNREACHABLE};

/// With more edited arcs than this in an area, every path in it counts as touched.
const MAX_ARCS: usize = 400;

/// By place. Every touched path starts at one of the sources, or ends at one of the destinations.
struct Ends {
    sources: Vec<bool>,
    destinations: Vec<bool>,
    /// The sources again, as routers.
    routers: Vec<RouterIx>,
    is_edited: bool,
}

pub struct Touched<'a> {
    /// Before and after. The second is of an edited copy of the first's topology.
    spfs: [&'a Spf<'a>; 2],
    /// By area. `None` where a path may be other than the shortest.
    areas: Vec<Option<Ends>>,
    /// Those that are edited, or may be.
    edited: Vec<AreaIx>,
    has_areas: bool,
    has_cut_off: bool,
}

/// One destination whose paths need not all be followed.
pub struct Shortcut<'a> {
    touched: &'a Touched<'a>,
    area: AreaIx,
    ends: &'a Ends,
    /// The routers that have it, each with its own cost.
    exits: Vec<(RouterIx, Cost)>,
    is_touched: bool,
    /// No router outside the area has another path to it than before.
    is_same_outside: bool,
    is_plain: OnceCell<bool>,
    /// With many exits, one search from all of them takes the place of one from each.
    distances: OnceCell<[Vec<Cost>; 2]>,
}

pub enum Verdict {
    Same,
    /// Before and after.
    Changed([Delivery; 2]),
    Unknown,
}

impl Ends {
    fn new(spfs: [&Spf<'_>; 2], area: AreaIx) -> Option<Self> {
        let (topology, this_area) = (spfs[0].topology, &spfs[0].topology.areas[area]);
        let (members, is_alive) =
            (&this_area.members, |router: &&RouterIx| !topology.routers[**router].is_cut_off);
        (this_area.is_seen && this_area.hosts.is_empty() && !topology.has_virtual_links()).then_some(())?;
        let reached = spfs[0].from(area, *members.iter().find(is_alive)?);
        members
            .iter()
            .zip(reached)
            .all(|(member, &cost)| cost != UNREACHABLE || !is_alive(&member))
            .then_some(())?;

        let mut edited = Vec::new();
        for place in 0..members.len() {
            let [old, new] =
                spfs.map(|spf| spf.arcs(area, place).iter().map(|arc| (arc.far as usize, arc.cost)));
            if edited.len() <= MAX_ARCS && old.clone().ne(new.clone()) {
                let [old, new] = [old, new].map(foldhash::HashSet::from_iter);
                for (spf, own, other) in [(spfs[0], &old, &new), (spfs[1], &new, &old)] {
                    edited.extend(own.difference(other).map(|&(far, cost)| (spf, place, far, cost)));
                }
            }
        }
        let is_large = edited.len() > MAX_ARCS;
        let mut ends = Self {
            sources: vec![false; members.len()],
            destinations: vec![is_large; members.len()],
            routers: Vec::new(),
            is_edited: !edited.is_empty(),
        };
        for (spf, near, far, cost) in edited.into_iter().filter(|_| !is_large) {
            let by_it = |whole: &[Cost], rest: &[Cost]| -> Vec<usize> {
                (0..whole.len())
                    .filter(|&place| rest[place].checked_add(cost) == Some(whole[place]))
                    .collect()
            };
            let sources = by_it(spf.toward(area, members[far]), spf.toward(area, members[near]));
            let destinations = by_it(spf.from(area, members[near]), spf.from(area, members[far]));
            match sources.len() <= destinations.len() {
                true => sources.into_iter().for_each(|place| ends.sources[place] = true),
                false => destinations.into_iter().for_each(|place| ends.destinations[place] = true),
            }
        }
        ends.routers =
            members.iter().zip(&ends.sources).filter(|source| *source.1).map(|source| *source.0).collect();
        Some(ends)
    }
}

impl<'a> Touched<'a> {
    pub fn new(spfs: [&'a Spf<'a>; 2]) -> Self {
        let topology = spfs[0].topology;
        let areas: Vec<Option<Ends>> = (0..topology.areas.len()).map(|area| Ends::new(spfs, area)).collect();
        let edited =
            (0..areas.len()).filter(|&area| areas[area].as_ref().is_none_or(|ends| ends.is_edited)).collect();
        let has_cut_off = topology.routers.iter().any(|router| router.is_cut_off);
        Self { spfs, areas, edited, has_areas: topology.has_areas(), has_cut_off }
    }

    /// The area that has the prefix, and the routers there, if those are as they were and nothing else leads to it.
    fn exits(&self, prefix: Ipv4Net) -> Option<(AreaIx, Vec<(RouterIx, Cost)>)> {
        let [old, new] = self.spfs.map(|spf| {
            let topology = spf.topology;
            let exit = |attachment: &PrefixAttachment| (attachment.router, attachment.cost);
            let mut homes =
                spf.areas_with(prefix).map(|area| (area, topology.areas[area].attachments_of(prefix)));
            match (homes.next(), topology.externals_for(prefix), topology.vpn_routes_for(prefix)) {
                (Some((area, attachments)), [], []) if homes.next().is_none() => {
                    Some((area, attachments.iter().map(exit).collect()))
                }
                (None, [route], [])
                    if !self.has_areas && route.forwarding.is_none() && !route.is_from_vpn =>
                {
                    let router =
                        topology.router(route.origin).filter(|&router| topology.routers[router].is_asbr)?;
                    Some((topology.routers[router].areas.first()?.0, vec![(router, 0)]))
                }
                _ => None,
            }
        });
        old.filter(|old| Some(old) == new.as_ref())
    }

    pub fn shortcut(&'a self, prefix: Ipv4Net) -> Option<Shortcut<'a>> {
        let (topology, (area, exits)) = (self.spfs[0].topology, self.exits(prefix)?);
        let ends = self.areas[area]
            .as_ref()
            .filter(|_| exits.iter().all(|exit| !topology.routers[exit.0].is_cut_off))?;
        let is_touched = exits.iter().any(|&(router, _)| ends.destinations[topology.place(area, router)]);
        let is_same_outside = !is_touched
            && self.spfs.iter().all(|spf| spf.topology.ranges.is_empty())
            && self.edited.iter().all(|&other| other == area)
            && [&topology.areas[area].abrs, &topology.areas[area].detached_abrs]
                .into_iter()
                .flatten()
                .all(|&abr| !ends.sources[topology.place(area, abr)]);
        Some(Shortcut {
            touched: self,
            area,
            ends,
            exits,
            is_touched,
            is_same_outside,
            is_plain: OnceCell::new(),
            distances: OnceCell::new(),
        })
    }
}

impl Shortcut<'_> {
    /// A router that is on a subnet delivers there, even if OSPF has a cheaper way round. A path by it is then no shortest one.
    fn is_plain(&self) -> bool {
        let (least, spfs) = (self.exits.iter().map(|exit| exit.1).min().unwrap_or(0), self.touched.spfs);
        let is_cheapest = |&(router, cost): &(RouterIx, Cost)| {
            let has_way_round = |spf: &&Spf<'_>| {
                spf.arcs(self.area, spf.place(self.area, router)).iter().any(|arc| arc.cost + least < cost)
            };
            !spfs.iter().any(has_way_round) || self.costs(router) == [cost; 2]
        };
        self.exits.iter().all(is_cheapest)
    }

    fn costs(&self, source: RouterIx) -> [Cost; 2] {
        if self.is_touched && self.exits.len() > 2 {
            let seeds = |&(router, cost): &(RouterIx, Cost)| PrefixAttachment {
                prefix: Ipv4Net::default(),
                router,
                cost,
                link: None,
            };
            let toward = |spf: &Spf<'_>| {
                spf.toward_subnet(self.area, &self.exits.iter().map(seeds).collect::<Vec<_>>())
            };
            let place = self.touched.spfs[0].place(self.area, source);
            return self
                .distances
                .get_or_init(|| self.touched.spfs.map(toward))
                .each_ref()
                .map(|distances| distances[place]);
        }
        self.touched.spfs.map(|spf| {
            let is_row = !self.is_touched && self.ends.sources[spf.place(self.area, source)];
            let distance = |exit: RouterIx| match is_row {
                true => spf.from(self.area, source)[spf.place(self.area, exit)],
                false => spf.distance(self.area, source, exit),
            };
            self.exits
                .iter()
                .map(|&(exit, cost)| distance(exit).saturating_add(cost))
                .min()
                .unwrap_or(UNREACHABLE)
        })
    }

    /// The only routers whose verdict may be other than `Same`, if they are known.
    pub fn only_sources(&self) -> Option<&[RouterIx]> {
        let Touched { has_areas, has_cut_off, .. } = *self.touched;
        (self.is_same_outside && !(has_areas && has_cut_off)).then_some(&self.ends.routers)
    }

    pub fn verdict(&self, source: RouterIx) -> Verdict {
        let topology = self.touched.spfs[0].topology;
        // With several areas, a subnet that is out of reach inside its own may still be reached through another.
        let (router, has_other_ways) = (&topology.routers[source], self.touched.has_areas);
        match router.place_in(self.area) {
            _ if router.is_cut_off && has_other_ways => Verdict::Unknown,
            None if self.is_same_outside => Verdict::Same,
            None => Verdict::Unknown,
            Some(place) if !self.is_touched && !self.ends.sources[place] => Verdict::Same,
            Some(_) => match self.costs(source) {
                [was, is] if has_other_ways && (was == UNREACHABLE || is == UNREACHABLE) => Verdict::Unknown,
                _ if !*self.is_plain.get_or_init(|| self.is_plain()) => Verdict::Unknown,
                [was, is] if was == is => Verdict::Same,
                costs => Verdict::Changed(costs.map(|cost| match cost {
                    UNREACHABLE => Delivery::default(),
                    cost => Delivery::whole(cost),
                })),
            },
        }
    }
}
