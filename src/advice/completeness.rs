//! Whether the database is whole enough to advise from.

use std::collections::BTreeSet;

use super::{Finding, Severity, counted};
use crate::topology::{Gap, Topology, list};
use crate::wire::RouterId;

pub const CODE: &str = "incomplete-database";

/// Names what is missing, if anything is.
pub fn check(topology: &Topology) -> Option<Finding> {
    let label = |id: &RouterId| {
        topology.router(*id).map_or(id.to_string(), |router| topology.routers[router].label())
    };
    let (mut routers, mut borders, mut origins) = (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
    let (mut lans, mut missed) = (BTreeSet::new(), 0);
    for gap in &topology.gaps {
        match *gap {
            Gap::Router { area, router } => _ = routers.insert((router, area)),
            Gap::Lan { designated, .. } => _ = lans.insert(designated),
            Gap::Summaries { router, .. } => _ = borders.insert(router),
            Gap::Missed { key, .. } => {
                origins.insert(key.router);
                missed += 1;
            }
        }
    }
    let in_area = routers.iter().map(|(router, area)| format!("{} (area {area})", label(router)));
    let parts = [
        (routers.len(), format!("the router-LSA of {}", list(in_area))),
        (lans.len(), format!("the network-LSA of the LAN with designated router {}", list(&lans))),
        (borders.len(), format!("summaries of {}", list(borders.iter().map(label)))),
        (
            missed,
            format!(
                "the newest instance of {} from {}",
                counted(missed, "LSA"),
                list(origins.iter().map(label))
            ),
        ),
    ];
    let parts: Vec<String> =
        parts.into_iter().filter(|(count, _)| *count > 0).map(|(_, text)| text).collect();
    if parts.is_empty() {
        return None;
    }
    let listener = match routers.is_empty() {
        true => "",
        false => " If a missing router is a passive listener, name it under `listeners` in the config file.",
    };
    let message = format!(
        "The database has holes, so no change is advised. Missing: {}. Listen for 30 minutes, in which every LSA \
         is sent again, or while a router on the link restarts.{listener}",
        parts.join("; ")
    );
    let concerned: BTreeSet<RouterId> =
        routers.iter().map(|&(router, _)| router).chain(borders).chain(origins).collect();
    Some(Finding {
        routers: concerned.into_iter().collect(),
        ..Finding::new(Severity::Warning, CODE, message)
    })
}
