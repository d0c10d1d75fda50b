//! Routers between areas that do not do an ABR's work.

use std::collections::BTreeSet;

use ipnet::Ipv4Net;

use crate::advice::{Code, Finding, Severity};
use crate::topology::{BACKBONE, RouterIx, Topology};
use crate::wording::list;

pub fn check(topology: &Topology) -> Vec<Finding> {
    let detached: BTreeSet<RouterIx> =
        topology.areas.iter().flat_map(|area| &area.detached_abrs).copied().collect();
    let detached = detached.into_iter().filter_map(|router| detached_abr(topology, router));
    let members =
        if topology.has_virtual_links() { &topology.areas[BACKBONE].members[..] } else { &[] }.iter();
    let virtual_ends = members.filter(|&&member| !topology.routers[member].is_abr);
    detached.chain(virtual_ends.filter_map(|&router| idle_virtual_link(topology, router))).collect()
}

/// An ABR heeds only the backbone's summaries (RFC 2328 16.2). So what one advertises from outside the backbone gets
/// no farther than the area that hears it.
fn detached_abr(topology: &Topology, router: RouterIx) -> Option<Finding> {
    let this_router =
        Some(&topology.routers[router]).filter(|router| !router.is_cut_off && !router.is_provider_edge)?;
    let summaries = this_router.areas.iter().flat_map(|&(area, _)| topology.areas[area].summaries.iter());
    let mut stranded: BTreeSet<Ipv4Net> =
        summaries.filter(|summary| summary.router == router).map(|summary| summary.prefix).collect();
    let joined = || topology.areas.iter().filter(|area| !area.abrs.is_empty());
    stranded.retain(|&prefix| joined().all(|area| area.within(prefix).is_empty()));
    let (severity, harm) = match stranded.is_empty() {
        true => {
            (Severity::Warning, "It may drop the traffic for other areas that passes through it".to_owned())
        }
        false => {
            (Severity::Error, format!("The backbone never hears of {}, which it advertises", list(&stranded)))
        }
    };
    let message = format!(
        "{} is an ABR of {}, but is not in this backbone: either it has no backbone link, or the backbone is split. \
         {harm}. Join it to the backbone by a link or a virtual link.",
        this_router.label(),
        list(this_router.areas.iter().map(|&(area, _)| topology.area_label(area)))
    );
    let finding = Finding::new(severity, Code::AbrOffBackbone, message);
    Some(finding.routers(topology, &[router]).prefixes(stranded))
}

/// Both ends of a virtual link must be ABRs (RFC 2328 section 15).
fn idle_virtual_link(topology: &Topology, router: RouterIx) -> Option<Finding> {
    let far_ends = topology.virtual_neighbours(router)?;
    let message = format!(
        "The virtual link from {} ends at {}, which is no ABR, so it joins no area to the backbone. Remove it, or \
         move that end to the router that borders the area. Meanwhile the backbone's ranges do not apply in its \
         transit area.",
        topology.labels(&far_ends),
        topology.routers[router].label()
    );
    let finding = Finding::new(Severity::Warning, Code::VirtualLinkIdle, message);
    (!topology.routers[router].is_cut_off)
        .then(|| finding.routers(topology, &[&far_ends[..], &[router]].concat()))
}
