//! The LSAs that a network file's routers would originate (RFC 2328 12.4), but for the summaries,
//! which the topology computes.

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;

use indexmap::IndexMap;
use ipnet::Ipv4Net;

use super::schema::{
    ExternalEntry, LabKind, LinkEntry, NetworkFile, NetworkType, StubEntry, SummaryEntry, VirtualLinkEntry,
};
use crate::input::text;
use crate::lsdb::Lsdb;
use crate::platform::Platform;
use crate::topology::{
    AreaKind, DEFAULT_ROUTE, Declared, DeclaredRange, Hostname, NameSource, PlatformSource,
};
use crate::wire::lsa::{
    External, LS_INFINITY, LinkType, Lsa, LsaBody, LsaKey, LsaType, RouterLink, options, router_flags,
};
use crate::wire::{AreaId, RouterId, te};
use crate::wording;

type Outcome<T = ()> = Result<T, String>;

struct Originator<'a> {
    file: &'a NetworkFile,
    declared: &'a mut Declared,
    /// `None` for a host.
    ids: IndexMap<&'a str, Option<RouterId>>,
    links: BTreeMap<(RouterId, AreaId), Vec<RouterLink>>,
    flags: BTreeMap<(RouterId, AreaId), u8>,
    boundaries: BTreeSet<RouterId>,
    lsas: BTreeMap<(AreaId, LsaKey), (u8, LsaBody)>,
    /// Unnumbered interfaces so far.
    indices: u32,
    /// The addresses and indices that the file gives. An index that we made up must not join a link to their ports.
    given: BTreeSet<Ipv4Addr>,
}

/// Runs `add` on each entry, and names the entry in its error.
fn each<T>(section: &str, entries: &[T], mut add: impl FnMut(&T) -> Outcome) -> Outcome {
    let mut numbered = entries.iter().enumerate();
    numbered.try_for_each(|(index, entry)| add(entry).map_err(|cause| format!("{section}[{index}]: {cause}")))
}

fn metric(cost: u32) -> Outcome<u32> {
    (cost < LS_INFINITY)
        .then_some(cost)
        .ok_or_else(|| format!("the cost {cost} is above {}", LS_INFINITY - 1))
}

fn stub_link(prefix: Ipv4Net, cost: u16) -> RouterLink {
    RouterLink::new(LinkType::STUB, prefix.network(), prefix.netmask(), cost)
}

pub fn originate(file: &NetworkFile, declared: &mut Declared) -> Outcome<Lsdb> {
    let mut this = Originator {
        file,
        declared,
        ids: IndexMap::new(),
        links: BTreeMap::new(),
        flags: BTreeMap::new(),
        boundaries: BTreeSet::new(),
        lsas: BTreeMap::new(),
        indices: 0,
        given: file.links.iter().flat_map(|link| link.addresses.0.values()).copied().collect(),
    };
    this.name_routers().map_err(|cause| format!("routers: {cause}"))?;
    each("links", &file.links, |link| this.add_link(link))?;
    each("stubs", &file.stubs, |stub| this.add_stub(stub))?;
    each("virtual_links", &file.virtual_links, |link| this.add_virtual_link(link))?;
    each("summaries", &file.summaries, |summary| this.add_summary(summary))?;
    this.mark_abrs();
    each("vpn_routes", &file.vpn_routes, |route| this.add_vpn_route(route))?;
    each("externals", &file.externals, |external| this.add_external(external))?;
    each("ranges", &file.ranges, |range| this.add_range(range))?;
    this.add_host_bits();
    if this.links.is_empty() {
        return Err("it has no links and no stubs".to_owned());
    }
    if file.areas.0.get(&AreaId::BACKBONE).is_some_and(|&kind| kind != AreaKind::Normal) {
        return Err("areas: the backbone cannot be a stub area or an NSSA".to_owned());
    }
    Ok(this.finish())
}

impl<'a> Originator<'a> {
    /// A router without an ID has its name for one if that is a dotted quad, and else a free 0.0.0.x.
    fn name_routers(&mut self) -> Outcome {
        let file = self.file;
        let mut names: Vec<&str> = file.routers.0.keys().map(String::as_str).collect();
        names.extend(file.links.iter().flat_map(|link| link.ends.0.keys()).map(String::as_str));
        if file.routers.is_empty() {
            names.extend(file.stubs.iter().map(|stub| stub.router.as_str()));
        }
        let given = |name: &str| file.routers.0.get(name).and_then(|entry| entry.id).or(name.parse().ok());
        let taken: BTreeSet<RouterId> = names.iter().filter_map(|name| given(name)).collect();
        let mut free = (1..).map(RouterId).filter(|id| !taken.contains(id));
        let mut owners: BTreeMap<RouterId, &str> = BTreeMap::new();
        for name in names {
            let entry = file.routers.0.get(name);
            if self.ids.contains_key(name) {
                continue;
            } else if entry.is_some_and(|entry| entry.kind == Some(LabKind::Host)) {
                self.ids.insert(name, None);
                continue;
            }
            let id = given(name).or_else(|| free.next()).unwrap_or_default();
            if let Some(other) = owners.insert(id, name) {
                return Err(format!("{other} and {name} both have the ID {id}"));
            }
            self.ids.insert(name, Some(id));
            if let Some(hostname) = entry.and_then(|entry| entry.hostname.as_deref()) {
                self.declared.learn_name(id, Hostname::from_network(hostname, NameSource::Dump)?);
            }
            let profile = self.declared.profile_mut(id);
            if name != id.to_string() {
                profile.name = Some(text::checked_name(name)?);
            }
            let is_bird = entry.is_some_and(|entry| entry.kind == Some(LabKind::Bird));
            if let Some(platform) =
                entry.and_then(|entry| entry.platform).or(is_bird.then_some(Platform::Bird))
            {
                profile.set_platform(platform, PlatformSource::Operator);
            }
        }
        Ok(())
    }

    fn router(&self, name: &str) -> Outcome<RouterId> {
        self.ids.get(name).copied().flatten().ok_or_else(|| {
            let hint = wording::nearest(name, self.ids.keys().copied())
                .map(|near| format!("; did you mean {near}?"));
            format!("there is no router {name:?}{}", hint.unwrap_or_default())
        })
    }

    fn kind(&self, area: AreaId) -> AreaKind {
        self.file.areas.0.get(&area).copied().unwrap_or_default()
    }

    fn areas_of(&self, router: RouterId) -> Vec<AreaId> {
        self.links
            .range((router, AreaId(0))..=(router, AreaId(u32::MAX)))
            .map(|(&(_, area), _)| area)
            .collect()
    }

    fn is_abr(&self, router: RouterId) -> bool {
        let areas = self.areas_of(router);
        let says_so = |area: &AreaId| {
            self.flags.get(&(router, *area)).is_some_and(|bits| bits & router_flags::BORDER != 0)
        };
        areas.len() > 1 && areas[0] == AreaId::BACKBONE || areas.iter().any(says_so)
    }

    fn mark_abrs(&mut self) {
        let abrs = self.file.routers.0.iter().filter(|(_, entry)| entry.abr);
        for router in abrs.filter_map(|(name, _)| self.ids[name.as_str()]) {
            for area in self.areas_of(router) {
                *self.flags.entry((router, area)).or_default() |= router_flags::BORDER;
            }
        }
    }

    fn add_link(&mut self, link: &LinkEntry) -> Outcome {
        let prefix = link.prefix.map(|prefix| prefix.0);
        let mut hosts = prefix.iter().flat_map(Ipv4Net::hosts);
        let mut ends: Vec<(RouterId, Ipv4Addr, u16)> = Vec::new();
        if let Some(stranger) = link.addresses.0.keys().find(|name| !link.ends.0.contains_key(*name)) {
            return Err(format!("{stranger:?} has an address but is not one of the ends"));
        }
        for (name, &cost) in &link.ends.0 {
            let interface = match (link.addresses.0.get(name).copied().or(hosts.next()), prefix) {
                (Some(address), _) => address,
                (None, Some(prefix)) => return Err(format!("{prefix} has too few addresses for its ends")),
                (None, None) => {
                    let mut free = (self.indices + 1..).filter(|&index| !self.given.contains(&index.into()));
                    self.indices = free.next().unwrap_or_default();
                    self.indices.into()
                }
            };
            if cost == 0 {
                return Err(format!("the cost of {name} is 0, but a link costs from 1 to 65535"));
            }
            let Some(id) = self.ids[name.as_str()] else { continue };
            let profile = self.declared.profile_mut(id);
            profile.interfaces.extend(
                link.name.iter().flat_map(|name| text::checked_word(name)).map(|name| (interface, name)),
            );
            profile.losses.extend(link.loss.map(|loss| (interface, loss.0)));
            profile.capacities.extend(link.capacity.map(|capacity| (interface, capacity.0)));
            ends.push((id, interface, cost));
        }
        if link.ends.0.len() < 2 && prefix.is_none() {
            return Err("a link needs two ends".to_owned());
        }
        if let Some(hub) = link.hub.as_ref().filter(|hub| !link.ends.0.contains_key(*hub)) {
            return Err(format!("the hub {hub:?} is not one of the ends"));
        }
        if link.network == Some(NetworkType::PointToMultipoint) {
            return self.add_multipoint(link, &ends);
        }
        let is_lan = ends.len() > 2 || ends.len() == 2 && link.network == Some(NetworkType::Broadcast);
        let designated = ends.iter().copied().max().filter(|_| is_lan);
        for &(id, interface, cost) in &ends {
            let router_links = self.links.entry((id, link.area)).or_default();
            if let Some((_, address, _)) = designated {
                router_links.push(RouterLink::new(LinkType::TRANSIT, address, interface, cost));
                continue;
            }
            let far = ends.iter().filter(|end| end.0 != id);
            router_links.extend(
                far.map(|end| RouterLink::new(LinkType::POINT_TO_POINT, end.0.into(), interface, cost)),
            );
            router_links.extend(prefix.map(|prefix| stub_link(prefix, cost)));
        }
        if let Some((router, id, _)) = designated {
            // RFC 6860 2.2.2.1: a host mask hides the LAN's prefix.
            let hidden = (link.addresses.0.len() == ends.len()).then_some(Ipv4Addr::BROADCAST);
            let mask = prefix.map(|prefix| prefix.netmask()).or(hidden).ok_or("a LAN needs a prefix")?;
            let body = LsaBody::Network { mask, attached: ends.iter().map(|end| end.0).collect() };
            self.lsas.insert((link.area, LsaKey { kind: LsaType::NETWORK, id, router }), (0, body));
        }
        Ok(())
    }

    /// RFC 2328 12.4.1.4: a link to each neighbour, and a host route in place of the subnet.
    fn add_multipoint(&mut self, link: &LinkEntry, ends: &[(RouterId, Ipv4Addr, u16)]) -> Outcome {
        if ends.iter().any(|(_, interface, _)| interface.octets()[0] == 0) {
            return Err("a point-to-multipoint network needs a prefix".to_owned());
        }
        let hub = link.hub.as_deref().map(|hub| self.router(hub)).transpose()?;
        for &(id, interface, cost) in ends {
            let neighbours = ends.iter().map(|end| end.0).filter(|&far| far != id);
            let adjacent = neighbours.filter(|&far| hub.is_none_or(|hub| hub == id || hub == far));
            let links =
                adjacent.map(|far| RouterLink::new(LinkType::POINT_TO_POINT, far.into(), interface, cost));
            self.links
                .entry((id, link.area))
                .or_default()
                .extend(links.chain([stub_link(interface.into(), 0)]));
        }
        Ok(())
    }

    fn add_stub(&mut self, stub: &StubEntry) -> Outcome {
        let cost = stub.cost.unwrap_or(u32::from(stub.prefix.0.prefix_len() < 32));
        let cost = u16::try_from(cost).map_err(|_| format!("the cost {cost} is above 65535"))?;
        self.links
            .entry((self.router(&stub.router)?, stub.area))
            .or_default()
            .push(stub_link(stub.prefix.0, cost));
        Ok(())
    }

    /// Its cost does not matter where the transit area is known, since it is computed from that.
    fn add_virtual_link(&mut self, link: &VirtualLinkEntry) -> Outcome {
        let ends = [self.router(&link.ends[0])?, self.router(&link.ends[1])?];
        let costs = link.costs.or(link.area.map(|_| [1, 1])).ok_or("it needs its transit `area`")?;
        for near in 0..2 {
            if let Some(area) = link.area {
                if area == AreaId::BACKBONE || !self.links.contains_key(&(ends[near], area)) {
                    return Err(format!("{} is in no transit area {area}", link.ends[near]));
                }
                *self.flags.entry((ends[near], area)).or_default() |= router_flags::VIRTUAL;
            }
            let virtual_link =
                RouterLink::new(LinkType::VIRTUAL, ends[1 - near].into(), Ipv4Addr::UNSPECIFIED, costs[near]);
            self.links.entry((ends[near], AreaId::BACKBONE)).or_default().push(virtual_link);
        }
        Ok(())
    }

    /// Of two prefixes with one address, the later gets another ID within it (RFC 2328 appendix E).
    fn add_prefix(
        &mut self,
        area: AreaId,
        kind: LsaType,
        router: RouterId,
        prefix: Ipv4Net,
        lsa: (u8, LsaBody),
    ) -> Outcome {
        let ids = [prefix.network(), prefix.broadcast()].into_iter().chain(prefix.hosts().take(64));
        let key =
            ids.map(|id| LsaKey { kind, id, router }).find(|key| !self.lsas.contains_key(&(area, *key)));
        self.lsas.insert(
            (area, key.ok_or_else(|| format!("{prefix} has no free link-state ID; list it earlier"))?),
            lsa,
        );
        Ok(())
    }

    fn add_summary(&mut self, entry: &SummaryEntry) -> Outcome {
        let (router, metric) = (self.router(&entry.router)?, metric(entry.cost)?);
        self.links.entry((router, entry.area)).or_default();
        *self.flags.entry((router, entry.area)).or_default() |= router_flags::BORDER;
        let summary = |mask| (0, LsaBody::Summary { mask, metric, tos: Box::default() });
        match (entry.prefix, entry.asbr) {
            (Some(prefix), None) => {
                self.add_prefix(entry.area, LsaType::SUMMARY, router, prefix.0, summary(prefix.0.netmask()))
            }
            (None, Some(asbr)) => {
                let key = LsaKey { kind: LsaType::ASBR_SUMMARY, id: asbr.into(), router };
                self.lsas.insert((entry.area, key), summary(Ipv4Addr::UNSPECIFIED));
                Ok(())
            }
            _ => Err("it needs either a `prefix` or an `asbr`".to_owned()),
        }
    }

    fn add_vpn_route(&mut self, route: &StubEntry) -> Outcome {
        let (router, metric) = (self.router(&route.router)?, metric(route.cost.unwrap_or(1))?);
        if !self.links.contains_key(&(router, route.area)) {
            return Err(format!("{} is not in area {}", route.router, route.area));
        }
        let body = LsaBody::Summary { mask: route.prefix.0.netmask(), metric, tos: Box::default() };
        self.add_prefix(route.area, LsaType::SUMMARY, router, route.prefix.0, (options::DOWN, body))
    }

    /// The H bit counts only if every router says that it honours it.
    fn add_host_bits(&mut self) {
        let hosts = self.file.routers.0.iter().filter(|(_, entry)| entry.h_bit);
        let hosts: Vec<RouterId> = hosts.filter_map(|(name, _)| self.ids[name.as_str()]).collect();
        for &(router, area) in self.links.keys().filter(|_| !hosts.is_empty()) {
            let (id, body) = te::host_bit_capability();
            self.lsas.insert((area, LsaKey { kind: LsaType::OPAQUE_AREA, id, router }), (0, body));
            if hosts.contains(&router) {
                *self.flags.entry((router, area)).or_default() |= router_flags::HOST;
            }
        }
    }

    fn add_external(&mut self, entry: &ExternalEntry) -> Outcome {
        // An ASBR beyond the summaries is known by its ID alone.
        let router = self.router(&entry.router).or_else(|cause| entry.router.parse().map_err(|_| cause))?;
        let type2 = match entry.kind {
            None | Some(2) => true,
            Some(1) => false,
            Some(other) => return Err(format!("its type is {other}, not 1 or 2")),
        };
        let (prefix, metric) = (entry.prefix.0, metric(entry.metric.unwrap_or(20))?);
        let body = |forwarding: Option<Ipv4Addr>| {
            let forwarding = forwarding.unwrap_or(Ipv4Addr::UNSPECIFIED);
            LsaBody::External(External {
                mask: prefix.netmask(),
                type2,
                metric,
                forwarding,
                tag: entry.tag.unwrap_or(0),
                tos: Box::default(),
            })
        };
        self.boundaries.insert(router);
        let areas = self.areas_of(router);
        if areas.is_empty() || areas.iter().any(|&area| self.kind(area).takes_externals()) {
            // RFC 3101 2.4: its NSSAs get the route too, but not to be translated.
            for nssa in areas
                .into_iter()
                .filter(|&area| self.file.areas.0.get(&area).is_some_and(|kind| kind.is_nssa()))
            {
                self.add_prefix(nssa, LsaType::NSSA, router, prefix, (0, body(entry.forwarding)))?;
            }
            return self.add_prefix(
                AreaId::BACKBONE,
                LsaType::EXTERNAL,
                router,
                prefix,
                (0, body(entry.forwarding)),
            );
        }
        let nssa = areas.into_iter().find(|&area| self.kind(area).is_nssa());
        let nssa =
            nssa.ok_or_else(|| format!("{} is in a stub area, which takes no externals", entry.router))?;
        // RFC 3101 2.3 and 3.1: an address of its own, and translation by the ABR with the highest ID.
        let addresses = self.links[&(router, nssa)]
            .iter()
            .map(|link| if link.kind == LinkType::STUB { link.id } else { link.data });
        let forwarding = entry.forwarding.or(addresses.into_iter().find(|address| address.octets()[0] != 0));
        self.add_prefix(nssa, LsaType::NSSA, router, prefix, (options::NSSA, body(forwarding)))?;
        let mut members =
            self.links.keys().rev().filter(|(_, area)| *area == nssa).map(|&(member, _)| member);
        let Some(translator) = members.find(|&member| self.is_abr(member)) else { return Ok(()) };
        self.boundaries.insert(translator);
        self.add_prefix(AreaId::BACKBONE, LsaType::EXTERNAL, translator, prefix, (0, body(forwarding)))
    }

    fn add_range(&mut self, range: &StubEntry) -> Outcome {
        let (router, area) = (self.router(&range.router)?, range.area);
        if !self.links.contains_key(&(router, area)) || !self.is_abr(router) {
            return Err(format!("{} is not an ABR of area {area}", range.router));
        }
        let cost = range.cost.map(metric).transpose()?;
        self.declared.ranges.push(DeclaredRange { router, area, prefix: range.prefix.0, cost });
        Ok(())
    }

    fn finish(mut self) -> Lsdb {
        let mut lsas = std::mem::take(&mut self.lsas);
        let mut is_abr = BTreeMap::new();
        for (&(router, area), links) in &self.links {
            let mut flags = self.flags.get(&(router, area)).copied().unwrap_or_default();
            if *is_abr.entry(router).or_insert_with(|| self.is_abr(router)) {
                flags |= router_flags::BORDER;
                if !self.kind(area).takes_externals() {
                    let key = LsaKey { kind: LsaType::SUMMARY, id: DEFAULT_ROUTE.addr(), router };
                    let default =
                        LsaBody::Summary { mask: DEFAULT_ROUTE.netmask(), metric: 1, tos: Box::default() };
                    lsas.entry((area, key)).or_insert((0, default));
                }
            }
            if self.boundaries.contains(&router) {
                flags |= router_flags::BOUNDARY;
            }
            let key = LsaKey { kind: LsaType::ROUTER, id: router.into(), router };
            lsas.insert((area, key), (0, LsaBody::Router { flags, links: links.clone() }));
        }
        let mut lsdb = Lsdb::default();
        for ((area, key), (bits, body)) in lsas {
            let external = if self.kind(area).takes_externals() { options::EXTERNAL } else { 0 };
            lsdb.install(area, Lsa::new(key, bits | external, body), |_| {});
            lsdb.mark_whole(area);
        }
        self.declared.kinds.extend(&self.file.areas.0);
        self.declared.gaps.extend(&self.file.missing);
        lsdb
    }
}
