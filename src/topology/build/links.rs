//! An area's links and subnets, from its router- and network-LSAs.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use smallvec::{SmallVec, smallvec};

use crate::lsdb::two_way::{self, NetworkLsa};
use crate::lsdb::{Edition, Lsdb};
use crate::topology::gap::Gap;
use crate::topology::model::{Area, End, HashMap, Link, LinkKind, PrefixAttachment, RouterIx};
use crate::wire::lsa::{self, LinkType, LsaType, RouterLink};
use crate::wire::{AreaId, RouterId};

/// A router-LSA, taken apart.
pub(super) struct RouterLsa<'a> {
    pub id: RouterId,
    pub options: u8,
    pub flags: u8,
    pub links: &'a [RouterLink],
}

type Ends = SmallVec<[End; 1]>;

/// An area's links and subnets, with all that they were made from.
#[derive(Default)]
pub(super) struct KeptLinks {
    made_from: ([Edition; 2], bool),
    area: Area,
    gaps: Vec<(RouterIx, Gap)>,
}

impl KeptLinks {
    /// Fills in the area's links and stubs. Returns what is missing, each with the router that names it.
    pub fn connect(
        &mut self,
        area: &mut Area,
        id: AreaId,
        lsas: &[RouterLsa<'_>],
        lsdb: &Lsdb,
        infers_lans: bool,
    ) -> Vec<(RouterIx, Gap)> {
        let made_from =
            ([LsaType::ROUTER, LsaType::NETWORK].map(|kind| lsdb.edition(Some(id), kind)), infers_lans);
        if (&made_from, &area.members) != (&self.made_from, &self.area.members) {
            let mut fresh = Area { members: area.members.clone(), ..Area::default() };
            *self = Self { made_from, gaps: connect(&mut fresh, id, lsas, lsdb, infers_lans), area: fresh };
        }
        (area.links, area.one_way) = (self.area.links.clone(), self.area.one_way.clone());
        area.attachments.clone_from(&self.area.attachments);
        self.gaps.clone()
    }
}

fn connect(
    area: &mut Area,
    id: AreaId,
    lsas: &[RouterLsa<'_>],
    lsdb: &Lsdb,
    infers_lans: bool,
) -> Vec<(RouterIx, Gap)> {
    let members: HashMap<RouterId, RouterIx> =
        lsas.iter().map(|lsa| lsa.id).zip(area.members.clone()).collect();
    let end = |router: RouterId, link: &RouterLink| End {
        router: members[&router],
        cost: link.metric.into(),
        interface: link.data,
    };
    let mut gaps = Vec::new();
    let mut lans: BTreeMap<Ipv4Addr, Vec<(RouterId, &RouterLink)>> = BTreeMap::new();
    for (lsa, &router) in lsas.iter().zip(&area.members) {
        for link in lsa.links {
            match link.kind {
                LinkType::STUB => {
                    let attachment =
                        |prefix| PrefixAttachment { prefix, router, cost: link.metric.into(), link: None };
                    area.attachments.extend(lsa::prefix(link.id, link.data).map(attachment));
                }
                LinkType::TRANSIT => lans.entry(link.id).or_default().push((lsa.id, link)),
                _ => {
                    let stranger = two_way::neighbour(link).filter(|far| !members.contains_key(far));
                    gaps.extend(stranger.map(|far| (router, Gap::Router { area: id, router: far })));
                }
            }
        }
    }
    area.attachments
        .sort_unstable_by_key(|attachment| (attachment.prefix, attachment.router, attachment.cost));
    let links = lsas.iter().flat_map(|lsa| lsa.links.iter().map(|link| (lsa.id, link)));
    for ((low, high, is_virtual), sides) in two_way::pair_up(links) {
        let (Some(&near), Some(&far)) = (members.get(&low), members.get(&high)) else { continue };
        for (side, direction) in sides.0.iter().zip([(near, far), (far, near)]) {
            area.one_way.extend(std::iter::repeat_n(direction, side.len() - sides.two_way()));
        }
        let ends =
            |router: RouterId, side: usize| sides.0[side].iter().map(|link| end(router, link)).collect();
        join(area, is_virtual, [ends(low, 0), ends(high, 1)]);
    }

    let mut networks: BTreeMap<Ipv4Addr, Vec<NetworkLsa<'_>>> = BTreeMap::new();
    for network in two_way::network_lsas(lsdb, Some(id)) {
        networks.entry(network.designated).or_default().push(network);
    }
    for (designated, claims) in lans {
        // A renumbered router leaves a stale network-LSA behind; the live one's originator has the address.
        let has_address = |origin: RouterId| {
            claims.iter().any(|&(router, link)| router == origin && link.data == designated)
        };
        let newest = networks
            .get(&designated)
            .and_then(|all| all.iter().max_by_key(|lan| (has_address(lan.origin), lan.origin)));
        let Some(network) = newest else {
            gaps.extend(
                claims.iter().map(|(router, _)| (members[router], Gap::Lan { area: id, designated })),
            );
            if infers_lans {
                add_lan(area, None, claims.into_iter().map(|(router, link)| end(router, link)).collect());
            }
            continue;
        };
        let (joined, unlisted): (Vec<_>, Vec<_>) =
            claims.into_iter().partition(|&(router, link)| network.confirms(router, link));
        if let Some(&origin) = members.get(&network.origin) {
            area.one_way.extend(unlisted.iter().map(|(router, _)| (members[router], origin)));
        }
        let Some((witness, _)) = joined.first() else { continue };
        let strangers = network.attached.iter().filter(|router| !members.contains_key(router));
        gaps.extend(strangers.map(|&router| (members[witness], Gap::Router { area: id, router })));
        add_lan(area, network.prefix, joined.into_iter().map(|(router, link)| end(router, link)).collect());
    }
    area.attachments.sort_by_key(|attachment| (attachment.prefix, attachment.router, attachment.cost));
    gaps
}

fn add_lan(area: &mut Area, prefix: Option<Ipv4Net>, ends: SmallVec<[End; 2]>) {
    let link = Some(area.links.len());
    if let Some(prefix) = prefix {
        area.attachments.extend(ends.iter().map(|end| PrefixAttachment {
            prefix,
            router: end.router,
            cost: end.cost,
            link,
        }));
    }
    area.links.push(Link { kind: LinkKind::Lan, prefix, ends });
}

/// Pairs up the links between two routers. The two ends of a numbered link have neighbouring
/// addresses; unnumbered ends go in the order that they are listed.
fn join(area: &mut Area, is_virtual: bool, [near, mut far]: [Ends; 2]) {
    let distance = |a: &End, b: &End| match a.address().zip(b.address()) {
        Some((a, b)) => (u32::from(a) ^ u32::from(b)).checked_ilog2().unwrap_or(0),
        None if a.address() == b.address() => 0,
        None => u32::MAX,
    };
    let mut near: Vec<End> = near.into_vec();
    if near.len() > far.len() {
        near.sort_by_cached_key(|a| far.iter().map(|b| distance(a, b)).min());
    }
    for a in near {
        let Some(at) = (0..far.len()).min_by_key(|&at| distance(&a, &far[at])) else { break };
        let b = far.remove(at);
        let (kind, prefix) = match is_virtual {
            true => (LinkKind::Virtual(None), None),
            false => (LinkKind::PointToPoint, claim_prefix(area, &a, &b)),
        };
        area.links.push(Link { kind, prefix, ends: smallvec![a, b] });
    }
}

/// Ties the stubs that stand for a point-to-point link to the link that is about to be added. They
/// are its subnet or, in the older form, the neighbour's address (RFC 2328 12.4.1.1).
fn claim_prefix(area: &mut Area, a: &End, b: &End) -> Option<Ipv4Net> {
    if a.interface.is_unspecified() || b.interface.is_unspecified() {
        return claim_shared_prefix(area, a, b);
    }
    let (a_address, b_address) = a.address().zip(b.address())?;
    let link = Some(area.links.len());
    let mut claim = |prefix: Ipv4Net, router: RouterIx| {
        let from = area
            .attachments
            .partition_point(|attachment| (attachment.prefix, attachment.router) < (prefix, router));
        let attachment = area
            .attachments
            .get_mut(from)
            .filter(|attachment| attachment.prefix == prefix && attachment.router == router);
        attachment.map(|attachment| attachment.link = attachment.link.or(link)).is_some()
    };
    claim(b_address.into(), a.router);
    claim(a_address.into(), b.router);
    let common = (u32::from(a_address) ^ u32::from(b_address)).leading_zeros().min(31) as u8;
    let mut subnets = (16..=common).rev().filter_map(|length| Ipv4Net::new(a_address, length).ok());
    subnets
        .find(|subnet| claim(subnet.trunc(), a.router) | claim(subnet.trunc(), b.router))
        .map(|net| net.trunc())
}

/// Where the input has no addresses, a link's subnet is one that its two routers alone have, at the link's costs.
fn claim_shared_prefix(area: &mut Area, a: &End, b: &End) -> Option<Ipv4Net> {
    let is_end = |attachment: &PrefixAttachment, end: &End| {
        (attachment.router, attachment.cost, attachment.link) == (end.router, end.cost, None)
    };
    let fits = |attachments: &&mut [PrefixAttachment]| matches!(&attachments[..], [x, y] if is_end(x, a) && is_end(y, b) && x.prefix.prefix_len() < 32);
    let subnets = area.attachments.chunk_by_mut(|x, y| x.prefix == y.prefix);
    let attachments = subnets
        .filter(fits)
        .min_by_key(|attachments| std::cmp::Reverse(attachments[0].prefix.prefix_len()))?;
    attachments.iter_mut().for_each(|attachment| attachment.link = Some(area.links.len()));
    Some(attachments[0].prefix)
}
