//! What routers compute from a topology (RFC 2328 section 16), and what then becomes of packets.
//!
//! A router computes every destination from its own place. A simulation asks the other way round, for
//! every router and one destination, so that is how routes are computed here, and only when asked for.
//!
//! - `spf` keeps each area's shortest paths to and from its routers (16.1).
//! - `route` is one entry of a routing table, and `next_hops` finds its equal-cost hops (16.1.1).
//! - `rib` adds a set of ranges to the shortest paths, and knows every prefix that has a route.
//! - `lookup` gives each router's route to one destination inside the domain (16.1 to 16.3), and `externals`
//!   to one outside it (16.4). These two import each other, as an external route is built on the route to
//!   its ASBR or its forwarding address.
//! - `forwarding` follows those routes hop by hop, since a route's metric is not its path's cost.
//! - `exits` has each router's ways to its area's ABRs, and `alike` the routers of which one can stand for all.
//! - `deliveries` and `one_area` give what `forwarding` would, with less work: the one for many sources, the other for loads.

mod alike;
mod deliveries;
mod exits;
mod externals;
mod forwarding;
mod lookup;
mod next_hops;
mod one_area;
mod rib;
mod route;
mod spf;
#[cfg(test)]
mod tests;

pub use alike::AlikeRouters;
pub use deliveries::Deliveries;
pub use externals::ForwardingFault;
pub use forwarding::{Delivery, Flow, Forwarding};
pub use next_hops::keep_installed;
pub use one_area::NextHops;
pub use rib::Rib;
pub use route::{Hop, RouteKind};
pub use spf::Spf;
