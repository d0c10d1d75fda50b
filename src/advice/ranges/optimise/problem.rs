//! One area's selection problem.

use std::sync::Arc;

use super::cost_candidates::CostCandidates;
use crate::advice::ranges::candidates::Candidates;
use crate::advice::ranges::detour::{DetourModel, Sources};
use crate::advice::ranges::options::Options;
use crate::topology::AreaIx;

/// Its parts are shared, since each outlives the renewals that do not touch it.
#[derive(Clone)]
pub struct Problem {
    pub candidates: Arc<Candidates>,
    pub detours: Arc<DetourModel>,
    pub costs: Arc<CostCandidates>,
}

impl Problem {
    pub fn new(sources: &Sources<'_>, candidates: Arc<Candidates>, options: &Options) -> Self {
        let detours = DetourModel::new(sources, &candidates, options.objective);
        let costs =
            CostCandidates::new(&candidates, &detours, options.rule, sources.importance.is_per_pair());
        Self { candidates, detours: detours.into(), costs: costs.into() }
    }

    pub fn area(&self) -> AreaIx {
        self.candidates.area
    }
}
