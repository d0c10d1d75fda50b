//! What follows from each area's lines alone: the way there and back, the routes that vanish, and slow failovers.

use std::sync::Arc;

use ipnet::Ipv4Net;
use rayon::prelude::*;

use super::candidates::Candidates;
use super::check::failover::{self, Stall};
use super::check::side_effects;
use super::optimise::Problem;
use super::rollout::{AreaRollout, Rollout};
use crate::routing::Spf;
use crate::topology::Range;

pub struct Effects {
    pub rollout: Rollout,
    pub undo: Rollout,
    pub hidden: Vec<Ipv4Net>,
    pub stalls: Vec<Stall>,
}

/// It holds for as long as the candidates and the lines do.
struct AreaEffects {
    candidates: Arc<Candidates>,
    lines: Vec<Range>,
    rollout: AreaRollout,
    undo: AreaRollout,
    hidden: Vec<Ipv4Net>,
    stalls: Vec<Stall>,
}

/// In order of area.
#[derive(Default)]
pub struct KeptEffects(Vec<Arc<AreaEffects>>);

impl AreaEffects {
    fn new(spf: &Spf<'_>, candidates: &Arc<Candidates>, lines: &[Range]) -> Self {
        let between = |from, to| AreaRollout::between(spf, candidates.area, &candidates.staging, from, to);
        Self {
            candidates: candidates.clone(),
            lines: lines.to_vec(),
            rollout: between(&spf.topology.ranges, lines),
            undo: between(lines, &spf.topology.ranges),
            hidden: side_effects::hidden(spf, candidates, lines),
            stalls: failover::stalls(spf, lines),
        }
    }
}

impl KeptEffects {
    /// `lines` are all of the domain's.
    pub fn renew(&mut self, spf: &Spf<'_>, problems: &[Problem], lines: &[Range]) -> Effects {
        let renew = |Problem { candidates, .. }: &Problem| {
            let lines = Range::of_area(lines, candidates.area);
            let at = self.0.binary_search_by_key(&candidates.area, |kept| kept.candidates.area);
            let holds =
                |kept: &&Arc<AreaEffects>| Arc::ptr_eq(&kept.candidates, candidates) && kept.lines == lines;
            let kept = at.ok().map(|at| &self.0[at]).filter(holds);
            kept.cloned().unwrap_or_else(|| AreaEffects::new(spf, candidates, lines).into())
        };
        self.0 = problems.par_iter().map(renew).collect();
        let areas = || self.0.iter();
        let (rollout, (undo, mut hidden)) = rayon::join(
            || Rollout::of(areas().map(|area| &area.rollout)),
            || {
                let hidden: Vec<Ipv4Net> = areas().flat_map(|area| &area.hidden).copied().collect();
                (Rollout::of(areas().map(|area| &area.undo)), hidden)
            },
        );
        hidden.sort();
        hidden.dedup();
        let is_left_alone =
            |lines: &&[Range]| problems.binary_search_by_key(&lines[0].area, Problem::area).is_err();
        let left_alone = lines.chunk_by(|a, b| a.area == b.area).filter(is_left_alone);
        let mut stalls: Vec<Stall> = left_alone.flat_map(|lines| failover::stalls(spf, lines)).collect();
        stalls.extend(areas().flat_map(|area| &area.stalls));
        Effects { rollout, undo, hidden, stalls }
    }
}
