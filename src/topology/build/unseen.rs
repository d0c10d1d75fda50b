//! Areas out of sight, from what their ABRs advertise into the areas that we see.

use std::collections::{BTreeMap, BTreeSet};

use ipnet::Ipv4Net;

use super::ranges_in_use::Exports;
use crate::topology::declared::Declared;
use crate::topology::gap::Gap;
use crate::topology::model::{
    Area, AreaIx, BACKBONE, Cost, HashMap, Link, PrefixAttachment, Router, RouterIx, Summary, Topology,
};
use crate::wire::AreaId;

pub(super) fn summary_gap(topology: &Topology, into: AreaIx, router: RouterIx) -> Option<Gap> {
    let (area, router) = (topology.areas[into].id?, &topology.routers[router]);
    (!router.is_cut_off).then_some(Gap::Summaries { area, router: router.id })
}

/// Summaries that no seen area accounts for come from unseen ones. All ABRs of an area advertise all
/// of its subnets, so those with the same ABRs are taken for one area.
pub(super) fn add_unseen_areas(
    topology: &mut Topology,
    exports: HashMap<RouterIx, Exports>,
    heard_all: bool,
    declared: &Declared,
) {
    let attachment = |router: RouterIx, (prefix, cost): (Ipv4Net, Cost)| PrefixAttachment {
        prefix,
        router,
        cost,
        link: None,
    };
    let mut attachments: Vec<PrefixAttachment> = exports
        .into_iter()
        .flat_map(|(router, summaries)| summaries.into_iter().map(move |one| attachment(router, one)))
        .collect();
    attachments.retain(|attachment| topology.routers[attachment.router].is_abr);
    attachments.sort_unstable_by_key(|attachment| (attachment.prefix, attachment.router, attachment.cost));
    attachments.dedup_by_key(|attachment| (attachment.prefix, attachment.router));
    let mut groups: BTreeMap<Vec<RouterIx>, Vec<PrefixAttachment>> = BTreeMap::new();
    for subnet in attachments.chunk_by(|a, b| a.prefix == b.prefix) {
        groups.entry(subnet.iter().map(|attachment| attachment.router).collect()).or_default().extend(subnet);
    }
    if !heard_all {
        // Until every summary has come by, a subnet with only some of an area's ABRs shows a gap.
        for (few, all) in groups.keys().flat_map(|few| groups.keys().map(move |all| (few, all))) {
            if few.iter().all(|router| all.contains(router)) {
                let silent = all.iter().filter(|router| !few.contains(router));
                let gaps: Vec<Gap> =
                    silent.filter_map(|&router| summary_gap(topology, BACKBONE, router)).collect();
                topology.gaps.extend(gaps);
            }
        }
    }
    let ids = |group: &[RouterIx]| -> BTreeSet<_> { group.iter().map(|&r| topology.routers[r].id).collect() };
    let mut names: BTreeMap<Vec<RouterIx>, Vec<AreaId>> = BTreeMap::new();
    for (&id, abrs) in declared.abrs.iter().filter(|(id, _)| topology.area(**id).is_none()) {
        let fits: Vec<&Vec<RouterIx>> = groups.keys().filter(|group| abrs.is_subset(&ids(group))).collect();
        let exact = fits.iter().find(|group| group.len() == abrs.len());
        if let Some(&group) = exact.or(fits.first().filter(|_| fits.len() == 1)) {
            names.entry(group.clone()).or_default().push(id);
        }
    }
    for (abrs, attachments) in groups {
        // Areas with the same ABRs cannot be told apart, so neither number may go on their mixed subnets.
        let id = names.get(&abrs).filter(|ids| ids.len() == 1).map(|ids| ids[0]);
        let kind = id.and_then(|id| declared.kinds.get(&id).copied()).unwrap_or_default();
        topology.push_area(Area { id, kind, members: abrs.clone(), abrs, attachments, ..Area::default() });
    }
}

/// From another area, the backbone is the ABRs and their costs to everything beyond. Each prefix out
/// there gets a stand-in source, whose costs to the ABRs are taken to be theirs to it.
pub(super) fn fill_in_backbone(topology: &mut Topology) {
    let abrs: Vec<RouterIx> = (0..topology.routers.len()).filter(|&r| topology.routers[r].is_abr).collect();
    let mut backbone = Area { id: Some(AreaId::BACKBONE), members: abrs.clone(), abrs, ..Area::default() };
    let mut gaps = Vec::new();
    let mut stand_ins = Vec::new();
    for (area, this_area) in topology.areas.iter().enumerate().skip(1) {
        let mut summaries = this_area.summaries.to_vec();
        summaries.sort_unstable_by_key(|summary| (summary.prefix, summary.router, summary.cost));
        summaries.retain(|summary| topology.routers[summary.router].is_abr);
        let count = |abr: RouterIx| summaries.iter().filter(|summary| summary.router == abr).count();
        let prefixes = summaries.chunk_by(|a, b| a.prefix == b.prefix);
        let least = if this_area.is_whole { 0 } else { prefixes.clone().count().max(1) };
        let lagging =
            this_area.abrs.iter().filter(|&&abr| this_area.kind.takes_summaries() && count(abr) < least);
        gaps.extend(lagging.filter_map(|&abr| summary_gap(topology, area, abr)));
        for beyond in prefixes {
            let (prefix, source) = (beyond[0].prefix, topology.routers.len() + stand_ins.len());
            stand_ins.push(Router { stands_for: Some(prefix), ..Router::default() });
            backbone.members.push(source);
            let is_in_sight = topology.areas.iter().any(|other| !other.attachments_of(prefix).is_empty());
            for &Summary { router, cost, .. } in beyond {
                backbone.links.push(Link::from_stand_in(source, router, cost));
                backbone.attachments.extend((!is_in_sight).then_some(PrefixAttachment {
                    prefix,
                    router,
                    cost,
                    link: None,
                }));
            }
        }
    }
    backbone
        .attachments
        .sort_unstable_by_key(|attachment| (attachment.prefix, attachment.router, attachment.cost));
    topology.gaps.extend(gaps);
    topology.routers.extend(stand_ins);
    for (place, &member) in backbone.members.iter().enumerate() {
        topology.routers[member].areas.insert(0, (BACKBONE, place));
    }
    topology.areas[BACKBONE] = backbone;
}
