//! How far one failure inside an area can move each subnet toward either of its two ABRs.

use std::borrow::Cow;

use ipnet::Ipv4Net;

use crate::routing::Spf;
use crate::topology::{AreaIx, Cost, Failure, Port, PrefixAttachment, RouterIx, Topology, UNREACHABLE};

/// The first failure that puts a subnet this much farther from one ABR than from the other. None does by more.
#[derive(Clone, Copy, Debug)]
pub struct Leaning {
    pub excess: i64,
    pub failure: Failure,
    /// The failure's place among all that were tried.
    pub rank: usize,
}

/// By ABR. `None` if every failure cuts the subnet off from one of them.
pub type Leanings = Option<[Leaning; 2]>;

/// Each failure with the area's links that it takes down, in order.
fn failures(topology: &Topology, area: AreaIx) -> impl Iterator<Item = (Failure, Vec<usize>)> {
    let links = 0..topology.areas[area].links.len();
    let ports = links.clone().flat_map(move |link| topology.ports_on(area, link));
    let multipoint = ports.filter(|&port| topology.is_multipoint(port)).filter_map(move |port: Port| {
        let mut links = topology.links_of(&port).iter().filter(|link| link.area == area).peekable();
        (links.peek() == Some(&&port))
            .then(|| (topology.port_failure(port), links.map(|link| link.link).collect()))
    });
    links.map(move |link| (Failure::Link { area, link }, vec![link])).chain(multipoint)
}

pub fn after_failures(
    spf: &Spf<'_>,
    area: AreaIx,
    abrs: [RouterIx; 2],
    subnets: impl Iterator<Item = Ipv4Net>,
) -> Vec<Leanings> {
    let this_area = &spf.topology.areas[area];
    let subnets: Vec<&[PrefixAttachment]> = subnets.map(|prefix| this_area.attachments_of(prefix)).collect();
    let (mut on_member, mut on_link) =
        (vec![Vec::new(); this_area.members.len()], vec![Vec::new(); this_area.links.len()]);
    for (subnet, attachment) in (0..).zip(&subnets).flat_map(|(at, all)| all.iter().map(move |one| (at, one)))
    {
        on_member[spf.place(area, attachment.router)].push(subnet);
        attachment.link.into_iter().for_each(|link| on_link[link].push(subnet));
    }
    let usual = abrs.map(|abr| spf.from(area, abr));
    let mut leanings: Vec<Leanings> = vec![None; subnets.len()];
    // The failures that leave a subnet where it is are all alike to it, so it meets only the first of those.
    let (mut always_moved, mut moved_by): (Vec<usize>, _) =
        ((0..subnets.len()).collect(), vec![usize::MAX; subnets.len()]);
    for (rank, (failure, down)) in failures(spf.topology, area).enumerate() {
        let distances: [Cow<'_, [Cost]>; 2] = abrs.map(|abr| spf.outward_without(area, abr, &down));
        let mut note = |subnet: usize| {
            let left =
                || subnets[subnet].iter().filter(|end| end.link.is_none_or(|link| !down.contains(&link)));
            let [a, b] = distances.each_ref().map(|from| {
                let costs = left().map(|end| from[spf.place(area, end.router)].saturating_add(end.cost));
                costs.min().unwrap_or(UNREACHABLE)
            });
            if a.max(b) != UNREACHABLE {
                let excess = i64::from(a) - i64::from(b);
                let now = [excess, -excess].map(|excess| Leaning { excess, failure, rank });
                for (known, now) in leanings[subnet].get_or_insert(now).iter_mut().zip(now) {
                    *known = if now.excess > known.excess { now } else { *known };
                }
            }
        };
        let is_moved = |&member: &usize| (0..2).any(|abr| distances[abr][member] != usual[abr][member]);
        let moved = (0..on_member.len()).filter(is_moved).flat_map(|member| &on_member[member]);
        for &subnet in moved.chain(down.iter().flat_map(|&link| &on_link[link])) {
            moved_by[subnet] = rank;
            note(subnet);
        }
        always_moved.extract_if(.., |subnet| moved_by[*subnet] != rank).for_each(note);
    }
    leanings
}
