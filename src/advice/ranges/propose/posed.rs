//! The areas that were asked for, ready for either kind of plan.

use rayon::prelude::*;

use super::lines::{self, Assessment};
use crate::advice::ranges::candidates::{Domain, Obstacle};
use crate::advice::ranges::details::{AreaAdvice, AreaRanges, Figures};
use crate::advice::ranges::detour::Sources;
use crate::advice::ranges::kept::{KeptProblems, Lossless};
use crate::advice::ranges::messages;
use crate::advice::ranges::optimise::{Point, Problem, Rules, Selection};
use crate::advice::ranges::options::Options;
use crate::routing::Rib;
use crate::topology::{Area, AreaIx, BACKBONE, Topology};

pub struct Posed {
    pub problems: Vec<Problem>,
    lossless: Vec<Lossless>,
    /// By problem.
    pub in_use: Vec<Assessment>,
    pub left_alone: Vec<AreaAdvice>,
}

#[derive(Default)]
pub struct Proposal {
    /// By problem.
    pub areas: Vec<AreaAdvice>,
    /// Routes against detour, if meeting a goal drew it.
    pub curve: Option<Vec<Point>>,
    /// Not every size could be tried.
    pub is_sampled: bool,
}

impl Posed {
    pub fn new(domain: &Domain<'_>, sources: &Sources<'_>, kept: &mut KeptProblems) -> Self {
        let (plain, topology, options) = (sources.plain, sources.plain.topology(), domain.options);
        let ranged = (!topology.ranges.is_empty()).then(|| Rib::simulated(plain.spf, &topology.ranges));
        let is_wanted = |&area: &AreaIx| {
            let Area { id, abrs, is_seen, .. } = &topology.areas[area];
            let is_asked = options.areas.is_empty() || id.is_some_and(|id| options.areas.contains(&id));
            is_asked && !abrs.is_empty() && (*is_seen || area != BACKBONE)
        };
        let (mut open, mut obstacles) = (Vec::new(), Vec::new());
        for area in (0..topology.areas.len()).filter(is_wanted) {
            match domain.obstacle(area) {
                Some(obstacle) => obstacles.push((area, obstacle)),
                None => open.push(area),
            }
        }
        let (posed, conflicting): (Vec<_>, Vec<_>) =
            kept.renew(domain, sources, &open).into_par_iter().partition(|area| {
                !area.problem.candidates.pinned.contains(&true)
                    || area.lossless.of(&area.problem, Rules::default()).is_some()
            });
        obstacles.extend(conflicting.iter().map(|area| (area.problem.area(), Obstacle::PinsConflict)));
        let (problems, lossless): (Vec<Problem>, _) =
            posed.into_iter().map(|area| (area.problem, area.lossless)).unzip();
        let today = ranged.as_ref().unwrap_or(plain);
        let assess = |problem: &Problem| {
            lines::assess(problem, today, &topology.ranges, problem.candidates.is_safe_today)
        };
        let leave_alone = |(area, obstacle): (AreaIx, Obstacle)| {
            AreaAdvice::left_alone(plain.spf, area, messages::why_left_alone(topology, obstacle))
        };
        Self {
            in_use: problems.par_iter().map(assess).collect(),
            left_alone: obstacles.into_par_iter().map(leave_alone).collect(),
            problems,
            lossless,
        }
    }

    /// By problem: the fewest routes with no detour.
    pub fn lossless(&self) -> Vec<Selection> {
        let select = |(problem, lossless): (&Problem, &Lossless)| {
            lossless.of(problem, Rules::default()).cloned().unwrap_or_default()
        };
        self.problems.par_iter().zip(&self.lossless).map(select).collect()
    }

    /// The same for one area, under the optimal plan's rules with or without a waiver.
    pub fn lossless_in(&self, area: AreaIx, rules: Rules) -> Option<&Selection> {
        let at = self.problems.binary_search_by_key(&area, Problem::area).ok()?;
        self.lossless[at].of(&self.problems[at], rules)
    }

    /// The advice to give the area of this problem these ranges.
    pub fn advice(&self, index: usize, after: AreaRanges) -> AreaAdvice {
        let problem = &self.problems[index];
        AreaAdvice {
            area: problem.area(),
            before: self.in_use[index].area.clone(),
            after,
            path_cost: problem.detours.path_cost,
            is_exact: problem.costs.is_exact,
            unchanged: None,
        }
    }

    /// By problem: the most routes that its area may export.
    pub fn budgets(&self, topology: &Topology, options: &Options) -> Vec<Option<usize>> {
        let budget =
            |problem: &Problem| options.policy.budgets.get(&topology.areas[problem.area()].id?).copied();
        self.problems.iter().map(budget).collect()
    }

    /// The routes of the areas that are left alone.
    pub fn other_routes(&self) -> usize {
        self.left_alone.iter().map(|advice| advice.after.routes).sum()
    }

    /// Those of all areas, with this proposal.
    pub fn figures(&self, proposal: Proposal) -> Figures {
        let areas: Vec<AreaAdvice> = self.left_alone.iter().cloned().chain(proposal.areas).collect();
        Figures::new(&areas, |advice| &advice.after)
    }
}
