//! What a plan changes for everything that reads the routing table besides OSPF.

use ipnet::Ipv4Net;
use rayon::prelude::*;

use crate::advice::ranges::details::{AreaAdvice, Details};
use crate::advice::routed::{RoutedPrefixes, inside};
use crate::routing::Spf;
use crate::topology::Range;

/// The routes that other areas have today, and no longer have with the plan.
pub fn hidden(spf: &Spf<'_>, details: &Details) -> Vec<Ipv4Net> {
    let of_area = |advice: &AreaAdvice| {
        let mut after = spf.exports(advice.area, &details.lines).into_iter().peekable();
        let mut before = spf.exports(advice.area, &spf.topology.ranges);
        before.retain(|prefix| {
            while after.next_if(|other| other < prefix).is_some() {}
            after.peek() != Some(prefix)
        });
        before
    };
    let changed: Vec<&AreaAdvice> = details.changed().collect();
    let mut hidden: Vec<Ipv4Net> = changed.into_par_iter().flat_map_iter(of_area).collect();
    hidden.sort();
    hidden.dedup();
    hidden
}

/// The holes of the new ranges that no range has today. An ABR drops what is sent there (RFC 2328 11.1).
pub fn discarded(today: &[Range], lines: &[Range], routed: &RoutedPrefixes) -> Vec<Ipv4Net> {
    let outermost = |lines: &[Range]| {
        let mut prefixes: Vec<Ipv4Net> = lines.iter().map(|line| line.prefix).collect();
        prefixes.sort_unstable();
        prefixes.dedup_by(|later, earlier| earlier.contains(&*later));
        prefixes
    };
    let (old, mut holes) = (outermost(today), Vec::new());
    let is_new = |range: &Ipv4Net| {
        old[..old.partition_point(|old| old <= range)].last().is_none_or(|old| !old.contains(range))
    };
    for range in outermost(lines).into_iter().filter(is_new) {
        let mut taken = [routed.inside(range), inside(&old, range)].concat();
        taken.sort_unstable();
        add_holes(range, &taken, &mut holes);
    }
    holes
}

/// `taken` has the prefixes inside the block, in order.
fn add_holes(block: Ipv4Net, taken: &[Ipv4Net], holes: &mut Vec<Ipv4Net>) {
    match taken.first() {
        None => holes.push(block),
        Some(&first) if first == block => {}
        Some(_) => {
            for half in block.subnets(block.prefix_len() + 1).into_iter().flatten() {
                add_holes(half, inside(taken, half), holes);
            }
        }
    }
}
