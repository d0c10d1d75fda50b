//! The subnet that traffic "to a router" goes to: its loopback if it has one.

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;

use super::{AreaIx, RouterIx, Stub, Topology};

/// Routers without a subnet of their own get one from here, which no real network routes.
const SPARE_ADDRESSES: u32 = 0xf000_0000;

impl Topology {
    /// By router, among the subnets of these areas that no other router has.
    fn homes_in(&self, areas: impl Iterator<Item = AreaIx>) -> Vec<Option<(AreaIx, Ipv4Net)>> {
        let mut homes: Vec<Option<(AreaIx, Ipv4Net)>> = vec![None; self.real_routers().len()];
        for area in areas.filter(|&area| self.areas[area].is_seen) {
            for subnet in self.areas[area].subnets() {
                if let [Stub { prefix, router, link: None, .. }] = *subnet {
                    let id = Ipv4Net::from(Ipv4Addr::from(self.routers[router].id));
                    let rank = |prefix: Ipv4Net| (prefix == id, prefix.prefix_len() == 32);
                    homes[router] =
                        homes[router].filter(|held| rank(held.1) >= rank(prefix)).or(Some((area, prefix)));
                }
            }
        }
        homes
    }

    fn add_home(&mut self, router: RouterIx, area: AreaIx) -> Ipv4Net {
        let prefix = Ipv4Addr::from(SPARE_ADDRESSES + (area * self.routers.len() + router) as u32).into();
        let stubs = &mut self.areas[area].stubs;
        stubs.insert(
            stubs.partition_point(|stub| stub.prefix < prefix),
            Stub { prefix, router, cost: 0, link: None },
        );
        prefix
    }

    /// By router.
    pub fn homes(&self) -> Vec<Option<(AreaIx, Ipv4Net)>> {
        self.homes_in(0..self.areas.len())
    }

    /// Adds one if the router has none in this area.
    pub fn home_in(&mut self, router: RouterIx, area: AreaIx) -> Ipv4Net {
        self.homes_in([area].into_iter())[router].map_or_else(|| self.add_home(router, area), |home| home.1)
    }

    /// Every router's home. Adds one where it has none.
    pub fn give_homes(&mut self) -> Vec<Ipv4Net> {
        let homes = self.homes();
        let home = |(router, own): (RouterIx, Option<(AreaIx, Ipv4Net)>)| {
            let seen =
                self.routers[router].areas.iter().map(|own| own.0).find(|&area| self.areas[area].is_seen);
            own.map_or_else(|| self.add_home(router, seen.unwrap_or_default()), |home| home.1)
        };
        homes.into_iter().enumerate().map(home).collect()
    }

    /// A home that was added goes by its router's name.
    pub fn destination_label(&self, prefix: Ipv4Net) -> String {
        match self.routers_with(prefix)[..] {
            [router] if u32::from(prefix.addr()) >= SPARE_ADDRESSES => self.routers[router].label(),
            _ => prefix.to_string(),
        }
    }
}
