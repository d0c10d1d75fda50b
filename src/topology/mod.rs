//! The network that a database describes.
//!
//! - `model` has routers, areas, links and subnets as plain data. `declared` has what no LSA tells of them, such as
//!   each router's `profile` and each area's `notation`. `entries` finds those of a config file that match nothing.
//! - `hostnames` are the routers' names that nobody typed, and `flaps` what a history has seen come and go.
//! - `build/` makes the model from LSAs, and `gap` has what those lack.
//! - `graph` lays one area's links out for Dijkstra's algorithm.
//! - `ports` are the routers' interfaces, with the links on each and their capacities.
//! - `drains` finds the routers and links that are at the maximum metric, and the costs that they usually have.
//! - `loopbacks` tells routers' own addresses from other host routes, and picks the subnet that stands for each router.
//! - `stand_ins` places made-up routers in the areas that are out of sight.
//! - `keys` name areas and ports in a way that outlives a change of the database; indices do not.
//! - `failure` lists what can fail, and `edit` applies that or a new cost to a copy.
//! - `names` finds what an operator's words stand for, and `labels` gives the words for messages.
//!
//! What lies out of sight is filled in, so that the same code serves every vantage point. An unseen
//! area is its ABRs, each with every subnet attached at the cost that it advertises. An unseen
//! backbone likewise, plus one stand-in router for each prefix beyond it.
//!
//! A *gap* is an LSA that the database lacks. A *hole* is address space inside a range that no subnet uses.

mod build;
mod declared;
mod drains;
mod edit;
mod entries;
mod failure;
mod flaps;
mod gap;
mod graph;
mod hostnames;
mod keys;
mod labels;
mod loopbacks;
mod model;
mod names;
mod notation;
mod ports;
mod profile;
mod stand_ins;

pub use build::KeptAreas;
pub use declared::{Declared, DeclaredRange};
pub use drains::{MAX_LINK_METRIC, MAX_ROUTE_METRIC, MAX_USUAL_COST};
pub use entries::{Entries, Subject};
pub use failure::{Failure, Outage};
pub use flaps::{Churn, Flap, FlapKind, Flaps};
pub use gap::{Gap, Remedy, Wait};
pub use graph::{Arc, ArcLists, AreaGraph};
pub use hostnames::{Hostname, MAX_NAME_BYTES, NameSource, advertised_names};
pub use keys::{AreaKey, PortKey};
pub use model::{
    Area, AreaIx, AreaKind, BACKBONE, ComponentCosts, Cost, DEFAULT_ROUTE, DesertedLan, End, ExternalRoute,
    HashMap, Link, LinkKind, Port, PrefixAttachment, Range, Router, RouterIx, Summary, Topology, UNREACHABLE,
    View, VpnRoute, leading,
};
pub use names::find_router_among;
pub use notation::{AreaNotation, SpeltArea};
pub use ports::CapacitySource;
pub use profile::{DumpInfo, DumpedProcess, PlatformSource, Profile, RuleSettings};
