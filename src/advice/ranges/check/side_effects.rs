//! What a plan changes for everything that reads the routing table besides OSPF.

use ipnet::Ipv4Net;
use rayon::prelude::*;

use crate::advice::ranges::candidates::Candidates;
use crate::advice::routed::{RoutedPrefixes, inside};
use crate::routing::Spf;
use crate::topology::Range;

/// The area's routes that others have today, and no longer have with these lines.
pub fn hidden(spf: &Spf<'_>, candidates: &Candidates, lines: &[Range]) -> Vec<Ipv4Net> {
    let mut after = spf.exports(candidates.area, lines).into_iter().peekable();
    let is_gone = |prefix: &Ipv4Net| {
        while after.next_if(|other| other < prefix).is_some() {}
        after.peek() != Some(prefix)
    };
    candidates.exported.iter().copied().filter(is_gone).collect()
}

/// The holes of the new ranges that no range has today. An ABR drops what is sent there (RFC 2328 11.1).
pub fn discarded(today: &[Range], lines: &[Range], routed: &RoutedPrefixes) -> Vec<Ipv4Net> {
    let outermost = |lines: &[Range]| {
        let mut prefixes: Vec<Ipv4Net> = lines.iter().map(|line| line.prefix).collect();
        prefixes.sort_unstable();
        prefixes.dedup_by(|later, earlier| earlier.contains(&*later));
        prefixes
    };
    let old = outermost(today);
    let is_new = |range: &Ipv4Net| {
        old[..old.partition_point(|old| old <= range)].last().is_none_or(|old| !old.contains(range))
    };
    let holes = |range: Ipv4Net| {
        let (mut taken, mut holes) = ([routed.inside(range), inside(&old, range)].concat(), Vec::new());
        taken.sort_unstable();
        add_holes(range, &taken, &mut holes);
        holes
    };
    outermost(lines).into_par_iter().filter(is_new).flat_map_iter(holes).collect()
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
