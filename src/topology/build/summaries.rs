//! What the ABRs' summaries reveal: ranges in use, filters, areas out of sight, and gaps.

use std::sync::LazyLock;

use ipnet::Ipv4Net;
use rayon::prelude::*;

use super::ranges_in_use::read_area;
use super::summary_lsas::{KeptSummaries, Origins};
use super::unseen::{add_unseen_areas, fill_in_backbone, summary_gap};
use crate::topology::declared::Declared;
use crate::topology::graph::AreaGraph;
use crate::topology::model::{AreaIx, AreaKind, BACKBONE, Range, Topology};

pub(super) fn read(topology: &mut Topology, declared: &Declared, kept: &mut KeptSummaries) {
    // A lone stub area with default routes is all that a totally stubby area ever shows.
    topology.has_summaries |= !topology.areas[BACKBONE].is_seen
        && topology.vpn_routes.is_empty()
        && topology.areas.iter().any(|a| !a.defaults.is_empty());
    if topology.has_summaries {
        find_totally_stubby(topology);
    }
    if topology.areas[BACKBONE].is_seen {
        read_backbone(topology, declared, kept.origins(topology));
    } else {
        fill_in_backbone(topology);
    }
    for range in &declared.ranges {
        if let (Some(area), Some(router)) = (topology.area(range.area), topology.router(range.router)) {
            topology
                .ranges
                .retain(|known| (known.area, known.prefix, known.router) != (area, range.prefix, router));
            let applies = topology.areas[area].abrs.contains(&router);
            topology.ranges.extend(applies.then_some(Range {
                area,
                prefix: range.prefix,
                router,
                cost: range.cost,
            }));
        }
    }
    topology.ranges.sort_unstable();
}

fn find_totally_stubby(topology: &mut Topology) {
    for area in &mut topology.areas {
        let has_default = !area.defaults.is_empty() || area.kind == AreaKind::Nssa;
        if has_default && area.summaries.is_empty() && area.is_whole {
            area.kind = if area.kind.is_nssa() { AreaKind::TotallyNssa } else { AreaKind::TotallyStubby };
        }
    }
}

fn read_backbone(topology: &mut Topology, declared: &Declared, origins: &Origins) {
    let mut exports = origins.exports.clone();
    let (mut gaps, heard_all) = (Vec::new(), topology.areas[BACKBONE].is_whole);
    for &abr in &topology.areas[BACKBONE].abrs {
        let has_seen_area = topology.routers[abr].areas.len() > 1;
        // Filters and `not-advertise` can leave an ABR with nothing to export.
        if !heard_all
            && !exports.contains_key(&abr)
            && (topology.has_summaries || !has_seen_area || declared.awaits_summaries)
        {
            gaps.extend(summary_gap(topology, BACKBONE, abr));
        }
    }
    let (policies, unexplained_summaries): (Vec<Vec<_>>, Vec<Vec<Ipv4Net>>) = {
        // The backbone's ranges are read only where it has no virtual links, so its costs are as advertised.
        let backbone = LazyLock::new(|| AreaGraph::new(topology, BACKBONE, |near, _, _| near.cost));
        let areas = (1..topology.areas.len()).into_par_iter().filter(|_| topology.has_summaries);
        let read = |area: AreaIx| {
            read_area(topology, &backbone, area, &exports, &origins.inward[area], &origins.in_backbone)
        };
        areas.map(read).unzip()
    };
    let mut unexplained_summaries = unexplained_summaries.concat();
    for (area, into, abr, policy) in policies.into_iter().flatten() {
        if let Some(exports) = exports.get_mut(&abr).filter(|_| into == BACKBONE) {
            let this_area = &topology.areas[area];
            let is_range = |prefix| policy.ranges.binary_search_by_key(&prefix, |range| range.prefix).is_ok();
            let mut subnets = this_area.attachments.iter().map(|attachment| attachment.prefix).peekable();
            exports.retain(|&(prefix, _)| {
                while subnets.next_if(|&subnet| subnet < prefix).is_some() {}
                subnets.peek() != Some(&prefix) && !is_range(prefix)
            });
        }
        topology.ranges.extend(policy.ranges);
        let is_whole = topology.areas[into].is_whole;
        if !is_whole && !policy.withheld.is_empty() {
            gaps.extend(summary_gap(topology, into, abr));
        }
        if is_whole || declared.assumes_complete {
            topology.areas[area].filtered.extend(policy.withheld.into_iter().map(|prefix| (abr, prefix)));
        }
    }
    topology.ranges.sort_unstable();
    topology.ranges.dedup_by_key(|range| (range.area, range.prefix, range.router));
    topology.gaps.extend(gaps);
    unexplained_summaries.sort_unstable();
    unexplained_summaries.dedup();
    topology.unexplained_summaries = unexplained_summaries;
    add_unseen_areas(topology, exports, heard_all, declared);
}
