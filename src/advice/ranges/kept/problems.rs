//! Each area's problem, kept under the area's key.
//!
//! | Part | It stays while |
//! | --- | --- |
//! | candidates | the area is the same, and no route has come or gone among its addresses |
//! | detours and costs | that holds, and every router chooses among its area's ABRs as before |
//! | the paths' lengths | that holds, and no router has another path to them |
//! | the selection without a detour | the tree is the same, and the same sets of subnets can share costs |
//!
//! The first three hold indices, and go when a router or an area comes or goes. The last holds none, and outlives that.

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::changes::{Basis, Changes, Rerouted};
use crate::advice::ranges::candidates::Domain;
use crate::advice::ranges::detour::Sources;
use crate::advice::ranges::optimise::{self, Problem, Rules, Selection, Waiver};
use crate::topology::{AreaIx, AreaKey, HashMap, Range};

/// A problem's fewest routes with no detour, once they have been asked for: safe ones, and with failures waived.
#[derive(Clone, Default)]
pub struct Lossless(Arc<[OnceLock<Option<Selection>>; 2]>);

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
    pub fn of(&self, problem: &Problem, rules: Rules) -> Option<&Selection> {
        debug_assert!(!rules.is_practical && !rules.counts_lines);
        let known = &self.0[usize::from(rules.waives == Some(Waiver::Failures))];
        known.get_or_init(|| optimise::lossless(problem, rules)).as_ref()
    }

    /// What holds of this one, which is the `earlier` problem's, for the other problem too.
    fn carry_over(&self, earlier: &Problem, problem: &Problem) -> Self {
        let adopt = |known: &OnceLock<Option<Selection>>| {
            let adopted = optimise::adopt_lossless(problem, earlier, known.get()?.as_ref()?)?;
            Some(OnceLock::from(Some(adopted)))
        };
        Self(self.0.each_ref().map(|known| adopt(known).unwrap_or_default()).into())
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
        let problem = match untouched {
            Some((earlier, changes)) if changes.rerouted == Rerouted::Only(Vec::new()) => {
                return earlier.clone();
            }
            Some((earlier, changes)) if changes.has_same_choices => {
                let detours = earlier.problem.detours.with_leads(sources, &earlier.problem.candidates).into();
                return Self { problem: Problem { detours, ..earlier.problem.clone() }, ..earlier.clone() };
            }
            Some((earlier, _)) => Problem::new(sources, earlier.problem.candidates.clone(), domain.options),
            None => Problem::new(sources, domain.candidates(area).into(), domain.options),
        };
        let lossless = earlier.map(|earlier| earlier.lossless.carry_over(&earlier.problem, &problem));
        Self { problem, lossless: lossless.unwrap_or_default(), previous }
    }
}

impl KeptProblems {
    #[cfg(test)]
    pub fn problems(&self) -> Vec<Problem> {
        let mut problems: Vec<Problem> = self.areas.values().map(|area| area.problem.clone()).collect();
        problems.sort_by_key(Problem::area);
        problems
    }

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
