//! Why an area must be left as it is: its database, or the network itself, is not in its usual state.

use ipnet::Ipv4Net;

use crate::advice::step::COVER_ROUTE_TAG;
use crate::advice::summaries::Overlap;
use crate::routing::Spf;
use crate::topology::{Area, AreaIx, BACKBONE, ExternalRoute, RouterIx, Topology, UNREACHABLE};

#[derive(Clone, Copy, Debug)]
pub enum Obstacle {
    Gaps,
    RolloutUnderWay,
    BackboneSplit,
    /// Ranges for the usual costs could draw traffic to what is drained, and those for today's would outlast it.
    Drained,
    /// It seems to be a part of this other area.
    PartOf(AreaIx),
    /// RFC 2328 12.4.3 keeps the backbone's ranges out of transit areas.
    VirtualLinks,
    AbrsApart,
    /// This router joins it to another area, but not to the backbone.
    SideLink(RouterIx),
    HalfApplied(Overlap),
    /// No selection has all of its pinned ranges.
    PinsConflict,
}

pub fn find(spf: &Spf<'_>, overlaps: &[Overlap], is_backbone_split: bool, area: AreaIx) -> Option<Obstacle> {
    let topology = spf.topology;
    let Area { abrs, members, is_seen, .. } = &topology.areas[area];
    let is_cover_route = |route: &ExternalRoute| {
        route.tag == COVER_ROUTE_TAG && !topology.areas[area].within(route.prefix).is_empty()
    };
    let joins_areas = |&&member: &&RouterIx| {
        let router = &topology.routers[member];
        topology.joins_areas_off_backbone(member)
            || !router.is_abr && router.areas.len() > 1 && topology.virtual_neighbours(member).is_none()
    };
    let is_apart = |&abr: &RouterIx| *is_seen && spf.distance(area, abr, abrs[0]) == UNREACHABLE;
    if !topology.gaps.is_empty() {
        Some(Obstacle::Gaps)
    } else if topology.externals.iter().any(is_cover_route) {
        Some(Obstacle::RolloutUnderWay)
    } else if is_backbone_split {
        Some(Obstacle::BackboneSplit)
    } else if topology.areas[area].is_disturbed {
        Some(Obstacle::Drained)
    } else if let Some(whole) = seems_part_of(topology, area) {
        Some(Obstacle::PartOf(whole))
    } else if area == BACKBONE && topology.has_virtual_links() {
        Some(Obstacle::VirtualLinks)
    } else if abrs.iter().any(is_apart) {
        Some(Obstacle::AbrsApart)
    } else if let Some(&router) = members.iter().find(joins_areas).filter(|_| area != BACKBONE) {
        Some(Obstacle::SideLink(router))
    } else {
        half_applied(topology, overlaps, area).map(Obstacle::HalfApplied)
    }
}

/// A range that holds prefixes of its own area too is a nested one, and no sign of a missing line.
fn half_applied(topology: &Topology, overlaps: &[Overlap], area: AreaIx) -> Option<Overlap> {
    let is_suspect = |overlap: &&Overlap| {
        [overlap.area, overlap.other_area].contains(&area)
            && overlap.may_be_half_applied(topology)
            && topology.areas[overlap.area]
                .within(overlap.range)
                .iter()
                .all(|inner| inner.prefix == overlap.range)
    };
    let partner =
        |overlap: &&Overlap| if overlap.area == area { (overlap.other_area, 0) } else { (overlap.area, 1) };
    overlaps.iter().filter(is_suspect).min_by_key(partner).copied()
}

pub fn is_backbone_split(spf: &Spf<'_>) -> bool {
    let (topology, backbone) = (spf.topology, &spf.topology.areas[BACKBONE]);
    let mut abrs =
        backbone.abrs.iter().copied().filter(|&abr| backbone.is_seen && !topology.routers[abr].is_cut_off);
    abrs.next().is_some_and(|first| abrs.any(|other| spf.distance(BACKBONE, other, first) == UNREACHABLE))
}

/// From the backbone, subnets that some ABR fails to advertise look like an area with fewer ABRs.
fn seems_part_of(topology: &Topology, area: AreaIx) -> Option<AreaIx> {
    let this_area =
        Some(&topology.areas[area]).filter(|this_area| !this_area.is_seen && this_area.id.is_none())?;
    (1..topology.areas.len()).find(|&whole| {
        let other = &topology.areas[whole];
        let is_among = |prefix: Ipv4Net| {
            Ipv4Net::new(prefix.addr(), 16).is_ok_and(|block| !other.within(block.trunc()).is_empty())
        };
        whole != area
            && !other.is_seen
            && this_area.abrs.iter().all(|abr| other.abrs.contains(abr))
            && this_area.attachments.iter().all(|attachment| is_among(attachment.prefix))
    })
}
