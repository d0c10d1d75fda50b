//! What becomes of many routers' packets for one subnet, with one router followed for all that are alike.

use ipnet::Ipv4Net;
use smallvec::SmallVec;

use super::alike::AlikeRouters;
use super::forwarding::{Delivery, Flow};
use super::rib::Rib;
use super::route::RouteKind;
use crate::topology::{AreaIx, DEFAULT_ROUTE, HashMap, RouterIx};

pub struct Deliveries<'a> {
    rib: &'a Rib<'a>,
    target: Ipv4Net,
    alike: Option<&'a AlikeRouters>,
    /// Nothing is worked out until a router is asked for.
    followed: Option<Followed<'a>>,
}

struct Followed<'a> {
    flow: Flow<'a>,
    /// The areas that have a subnet or a range around the target. `None` if a route from beyond OSPF is one too.
    homes: Option<SmallVec<[AreaIx; 4]>>,
    /// By class: a router's delivery less its lead, if it goes by the ABRs' summaries.
    classes: HashMap<RouterIx, Option<Delivery>>,
}

fn homes(rib: &Rib<'_>, target: Ipv4Net) -> Option<SmallVec<[AreaIx; 4]>> {
    let (topology, mut homes) = (rib.topology(), SmallVec::new());
    for (prefix, known) in rib.covering(target) {
        let has_externals = prefix != DEFAULT_ROUTE && !topology.externals_for(prefix).is_empty();
        (!has_externals && topology.vpn_routes_for(prefix).is_empty() && !rib.is_observed).then_some(())?;
        homes.extend(known.areas.iter().map(|&area| area as AreaIx));
        homes.extend(known.ranges.iter().map(|range| range.area));
    }
    Some(homes)
}

impl<'a> Deliveries<'a> {
    /// Without `alike`, every router is followed.
    pub fn new(rib: &'a Rib<'a>, target: Ipv4Net, alike: Option<&'a AlikeRouters>) -> Self {
        Self { rib, target, alike, followed: None }
    }

    pub fn from(&mut self, source: RouterIx) -> Delivery {
        let Self { rib, target, alike, .. } = *self;
        let Followed { flow, homes, classes } = self.followed.get_or_insert_with(|| Followed {
            flow: rib.flow(target),
            homes: alike.and_then(|_| homes(rib, target)),
            classes: HashMap::default(),
        });
        let router = &rib.topology().routers[source];
        let is_remote = homes.as_ref().is_some_and(|homes| homes.iter().all(|&home| !router.is_in(home)));
        let Some(alike) = alike.filter(|_| is_remote) else { return flow.delivery(source) };
        let lead = f64::from(alike.leads[source]);
        let of_class = classes.entry(alike.class_of[source]).or_insert_with(|| {
            let delivery = (flow.kind(source) == Some(RouteKind::Inter)).then(|| flow.delivery(source))?;
            (delivery.looped == 0.0).then(|| delivery.longer_by(-lead))
        });
        of_class.map_or_else(|| flow.delivery(source), |delivery| delivery.longer_by(lead))
    }
}
