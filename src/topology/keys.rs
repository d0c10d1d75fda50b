//! Names for areas and ports that stay the same when other routers and links come and go.
//!
//! Saved plans hold them, so no field is ever renamed.

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use serde::{Deserialize, Serialize};

use super::model::{AreaIx, LinkKind, Port, Topology};
use crate::wire::{AreaId, RouterId};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum AreaKey {
    Id(AreaId),
    /// An area out of sight whose ID is not known goes by its ABRs.
    Abrs(Vec<RouterId>),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct PortKey {
    pub router: RouterId,
    pub area: AreaKey,
    /// See [`End::interface`]. Some inputs do not tell it, so the subnet and the neighbour are here too.
    pub interface: Ipv4Addr,
    pub prefix: Option<Ipv4Net>,
    /// `None` on a LAN, where routers come and go.
    pub neighbour: Option<RouterId>,
}

impl Topology {
    pub fn area_key(&self, area: AreaIx) -> AreaKey {
        let area = &self.areas[area];
        let abrs = || AreaKey::Abrs(area.abrs.iter().map(|&abr| self.routers[abr].id).collect());
        area.filing_id().map_or_else(abrs, AreaKey::Id)
    }

    pub fn port_key(&self, port: Port) -> PortKey {
        let link = &self.areas[port.area].links[port.link];
        let far_end = link.ends.iter().find(|end| end.router != port.router && link.kind != LinkKind::Lan);
        PortKey {
            router: self.routers[port.router].id,
            area: self.area_key(port.area),
            interface: self.end(port).interface,
            prefix: link.prefix,
            neighbour: far_end.map(|end| self.routers[end.router].id),
        }
    }
}
