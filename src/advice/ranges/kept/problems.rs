//! Each area's problem, kept under the area's key.
//!
//! | Part | It stays while |
//! | --- | --- |
//! | candidates | the area is the same, and no route has come or gone among its addresses |
//! | detours and costs | that holds, and no router has another path to its area's ABRs |
//! | the selection without a detour | the tree is the same, and the same sets of subnets can share costs |
//!
//! The first two hold indices, and go when a router or an area comes or goes. The last holds none, and outlives that.

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::changes::{Basis, Changes, Rerouted};
use crate::advice::ranges::candidates::Domain;
use crate::advice::ranges::detour::Sources;
use crate::advice::ranges::optimise::{self, Problem, Rules, Selection};
use crate::topology::{AreaIx, AreaKey, HashMap, Range};

/// A problem's fewest routes with no detour, once they have been asked for.
#[derive(Clone, Default)]
pub struct Lossless(Arc<OnceLock<Option<Selection>>>);

#[derive(Clone)]
pub struct KeptArea {
    pub problem: Problem,
    pub lossless: Lossless,
    /// The previous plan's ranges, which its candidates have a verdict on.
    previous: Vec<ipnet::Ipv4Net>,
}

#[derive(Default)]
pub struct KeptProblems {
    basis: Option<Basis>,
    areas: HashMap<AreaKey, KeptArea>,
    /// By the last renewal.
    pub rerouted: Rerouted,
}

impl Lossless {
    /// `None` if its pinned ranges cannot stand together.
    pub fn of(&self, problem: &Problem) -> Option<&Selection> {
        self.0.get_or_init(|| optimise::lossless(problem, Rules::default())).as_ref()
    }
}

impl KeptArea {
    fn renew(
        earlier: Option<&Self>,
        changes: Option<&Changes>,
        domain: &Domain<'_>,
        sources: &Sources<'_>,
        area: AreaIx,
    ) -> Self {
        let lines = Range::of_area(domain.previous, area);
        let previous: Vec<_> =
            lines.chunk_by(|a, b| a.prefix == b.prefix).map(|lines| lines[0].prefix).collect();
        let untouched = earlier.zip(changes).filter(|(earlier, changes)| {
            let candidates = &earlier.problem.candidates;
            (candidates.area, &earlier.previous) == (area, &previous)
                && !changes.touch(area, domain.span(area))
                && candidates.staging == domain.staging(area)
        });
        let candidates = match untouched {
            Some((earlier, changes)) if changes.rerouted == Rerouted::Only(Vec::new()) => {
                return earlier.clone();
            }
            Some((earlier, _)) => earlier.problem.candidates.clone(),
            None => domain.candidates(area).into(),
        };
        let problem = Problem::new(sources, candidates, domain.options);
        let carry_over = |earlier: &Self| {
            optimise::adopt_lossless(&problem, &earlier.problem, earlier.lossless.0.get()?.as_ref()?)
        };
        let lossless =
            earlier.and_then(carry_over).map_or_else(OnceLock::new, |selection| Some(selection).into());
        Self { problem, lossless: Lossless(lossless.into()), previous }
    }
}

impl KeptProblems {
    /// The problems of these areas. All others are forgotten.
    pub fn renew(&mut self, domain: &Domain<'_>, sources: &Sources<'_>, areas: &[AreaIx]) -> Vec<KeptArea> {
        if areas.is_empty() {
            *self = Self::default();
            return Vec::new();
        }
        let (topology, basis) = (domain.spf.topology, Basis::new(domain, sources));
        let changes = self.basis.as_ref().and_then(|earlier| basis.since(earlier));
        let renew = |&area: &AreaIx| {
            KeptArea::renew(self.areas.get(&topology.area_key(area)), changes.as_ref(), domain, sources, area)
        };
        let renewed: Vec<KeptArea> = areas.par_iter().map(renew).collect();
        *self = Self {
            basis: Some(basis),
            areas: areas.iter().map(|&area| topology.area_key(area)).zip(renewed.iter().cloned()).collect(),
            rerouted: changes.map(|changes| changes.rerouted).unwrap_or_default(),
        };
        renewed
    }
}
