//! The single failures that part an area's ABRs from each other.
//!
//! Each ABR then goes on advertising a range for as long as it reaches one subnet in it, and drops
//! the traffic for those on the other side. A subnet under a nested range counts too: an FRR ABR
//! ignores every summary inside a range of its own.

use std::collections::{BTreeSet, VecDeque};

use crate::advice::Survive;
use crate::topology::{AreaIx, BACKBONE, Failure, LinkKind, Paths, Stub};

/// A set of the parts that an area has fallen into. Only parts with an ABR count.
pub type Sides = u128;

pub struct Split {
    pub failure: Failure,
    area: AreaIx,
    /// By member: its side, or none if it is cut off from every ABR.
    sides: Vec<Sides>,
    /// The sides between which some source has to choose.
    pub choices: Vec<Sides>,
}

impl Split {
    /// Whether a range over these subnets would lose traffic.
    pub fn parts<'a>(&self, paths: &Paths<'_>, subnets: impl Iterator<Item = &'a [Stub]>) -> bool {
        let all: BTreeSet<Sides> = subnets.map(|attachments| self.sides(paths, attachments)).collect();
        let kinds = |choice: Sides| {
            all.iter().map(|sides| sides & choice).filter(|&sides| sides != 0).collect::<BTreeSet<_>>().len()
        };
        self.choices.iter().any(|&choice| kinds(choice) > 1)
    }

    /// The sides that still reach a subnet with these attachments.
    pub fn sides(&self, paths: &Paths<'_>, attachments: &[Stub]) -> Sides {
        let left = attachments.iter().filter(|stub| !self.failure.hits(self.area, stub.link, stub.router));
        left.fold(0, |sides, stub| sides | self.sides[paths.place(self.area, stub.router)])
    }
}

pub fn find(paths: &Paths<'_>, area: AreaIx, survive: Survive) -> Vec<Split> {
    suspects(paths, area, survive).into_iter().filter_map(|failure| split(paths, area, failure)).collect()
}

/// What parts two ABRs lies on every path between them, so one tree that joins them all has every suspect.
fn suspects(paths: &Paths<'_>, area: AreaIx, survive: Survive) -> BTreeSet<Failure> {
    let own = &paths.topology.areas[area];
    let mut suspects = BTreeSet::new();
    let Some(root) =
        own.borders.first().filter(|_| survive != Survive::None).map(|&root| paths.place(area, root))
    else {
        return suspects;
    };
    let mut came_by: Vec<Option<(usize, usize)>> = vec![None; own.members.len()];
    let mut queue = VecDeque::from([root]);
    while let Some(member) = queue.pop_front() {
        for arc in paths.arcs(area, member) {
            let far = arc.far as usize;
            if far != root && came_by[far].is_none() {
                came_by[far] = Some((member, arc.link as usize));
                queue.push_back(far);
            }
        }
    }
    for &border in &own.borders {
        let mut member = paths.place(area, border);
        while let Some((previous, link)) = came_by[member].take() {
            suspects.insert(Failure::Link { area, link });
            for router in [own.members[member], own.members[previous]] {
                suspects.extend((own.links[link].kind == LinkKind::Lan).then_some(Failure::Port {
                    area,
                    link,
                    router,
                }));
                suspects.extend((survive == Survive::Routers).then_some(Failure::Router(router)));
            }
            member = previous;
        }
    }
    suspects
}

fn split(paths: &Paths<'_>, area: AreaIx, failure: Failure) -> Option<Split> {
    let (topology, own) = (paths.topology, &paths.topology.areas[area]);
    let mut sides: Vec<Sides> = vec![0; own.members.len()];
    let mut count = 0;
    for &border in own.borders.iter().filter(|&&border| !failure.hits(area, None, border)) {
        let start = paths.place(area, border);
        if sides[start] != 0 {
            continue;
        }
        let side: Sides = 1 << (count % Sides::BITS);
        count += 1;
        sides[start] = side;
        let mut stack = vec![start];
        while let Some(member) = stack.pop() {
            for arc in paths.arcs(area, member) {
                let is_down = |end: usize| failure.hits(area, Some(arc.link as usize), own.members[end]);
                if sides[arc.far as usize] == 0 && !is_down(member) && !is_down(arc.far as usize) {
                    sides[arc.far as usize] = side;
                    stack.push(arc.far as usize);
                }
            }
        }
    }
    // A split backbone stays split for its own routers, ranges or not. Only those of another area,
    // with ABRs on both sides, could still reach everything.
    let of_area = |other: &crate::topology::Area| {
        other.borders.iter().fold(0, |all, &b| all | sides[paths.place(area, b)])
    };
    let mut choices: Vec<Sides> = match area {
        BACKBONE => topology.areas[1..].iter().map(of_area).collect(),
        _ => vec![of_area(own)],
    };
    choices.retain(|sides| sides.count_ones() > 1);
    choices.sort_unstable();
    choices.dedup();
    (!choices.is_empty()).then_some(Split { failure, area, sides, choices })
}
