//! How one area's `area range` lines differ between two sets of ranges.

use std::collections::BTreeMap;

use ipnet::Ipv4Net;

use crate::topology::{AreaIx, Cost, Range, RouterIx};

/// Each line's cost, by its ABR and its prefix.
type Lines = BTreeMap<(RouterIx, Ipv4Net), Option<Cost>>;

pub struct AreaChange {
    pub area: AreaIx,
    pub old: Lines,
    pub new: Lines,
}

impl AreaChange {
    /// `None` if the area's lines are the same in both.
    pub fn between(area: AreaIx, from: &[Range], to: &[Range]) -> Option<Self> {
        let [old, new] = [from, to].map(|ranges| -> Lines {
            let in_area = Range::of_area(ranges, area).iter();
            in_area.map(|range| ((range.router, range.prefix), range.cost)).collect()
        });
        (old != new).then_some(Self { area, old, new })
    }

    pub fn added(&self) -> impl Iterator<Item = (RouterIx, Ipv4Net)> {
        self.new.keys().copied().filter(|line| !self.old.contains_key(line))
    }

    pub fn removed(&self) -> impl Iterator<Item = (RouterIx, Ipv4Net)> {
        self.old.keys().copied().filter(|line| !self.new.contains_key(line))
    }
}
