//! What a plan of ranges consists of, and what it does to routes and paths.

use ipnet::Ipv4Net;

use super::candidates::Costs;
use super::detour::{Detour, stretch};
use super::optimise::Point;
use super::options::Options;
use super::rollout::frr::Staging;
use crate::advice::plan::{Gain, PlanKind, Unit};
use crate::routing::Spf;
use crate::topology::{AreaIx, Cost, Failure, Range, RouterIx, View};
use crate::wire::RouterId;

pub(super) const DRAINED: &str =
    "a drain changes its ABRs' metrics, so today's paths are not the usual ones; wait until it has ended";

/// Stands in for the cost of an ABR that loses by longest match, whatever it advertises.
pub const OUTMATCHED: Cost = 1 << 28;

#[derive(Clone, Debug, Default)]
pub struct Details {
    /// What was asked for.
    pub options: Options,
    /// In order.
    pub areas: Vec<AreaAdvice>,
    pub curve: Vec<Point>,
    /// Every range of the domain once the plan is followed.
    pub lines: Vec<Range>,
    /// Unless failures are waived, or there is no range.
    pub post_failure: Option<PostFailureDetour>,
    /// Some pairs count more than others.
    pub is_weighted: bool,
    /// The previous plan was made for the same routes and ranges as today's, and is as good as this one.
    /// This one then lacks its curve, its detour after a failure and its ranges' reasons.
    pub confirms_previous: bool,
    pub baseline: Baseline,
    /// What the other kind of plan would give, if that was worked out.
    pub alternative: Option<Figures>,
    /// The routes that other areas lose.
    pub hidden: Vec<Ipv4Net>,
    /// The unused addresses that ABRs start to drop.
    pub discarded: Vec<Ipv4Net>,
    /// Each flapping subnet that a safe range could hide, with the narrowest one.
    pub hiding: Vec<(Ipv4Net, Ipv4Net)>,
}

/// What sets of ranges are compared by.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Figures {
    pub routes: usize,
    /// The range statements on all ABRs together.
    pub lines: usize,
    /// The total detour as a share of the same paths' cost without ranges, and the largest share of any one path.
    pub mean_stretch: f64,
    pub worst_stretch: f64,
}

/// What some lines, in use or advised, amount to in one area.
#[derive(Clone, Debug, Default)]
pub struct AreaRanges {
    pub ranges: Vec<AdvisedRange>,
    /// What the area exports with them.
    pub routes: usize,
    pub lines: usize,
}

#[derive(Clone, Debug, Default)]
pub struct AreaAdvice {
    pub area: AreaIx,
    pub before: AreaRanges,
    pub after: AreaRanges,
    /// The total cost of the paths into it without ranges.
    pub path_cost: f64,
    /// No other safe ranges and costs do better. Otherwise they are at least as good as any fixed rule's.
    pub is_exact: bool,
    /// Why nothing changes, if nothing does.
    pub unchanged: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct AdvisedRange {
    pub prefix: Ipv4Net,
    /// The metric that each ABR advertises.
    pub costs: Costs,
    /// Those for which it is the longest match, as indices into the problem's.
    pub subnets: Vec<usize>,
    /// Some of its lines have a cost. Otherwise each ABR derives its metric from the subnets.
    pub is_fixed: bool,
    pub detour: Detour,
    pub worst_stretch: f64,
    /// Why it is this prefix and no wider, in a few words.
    pub why: String,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct PostFailureDetour {
    /// Over the failed network without ranges.
    pub worst: f64,
    pub cause: Option<(Failure, Ipv4Net)>,
    /// Every failure in sight was tried. Otherwise, each area's own links were, if it has two ABRs.
    pub is_exhaustive: bool,
}

/// What a plan's steps start from. They can be trusted only for as long as this stays the same.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Baseline {
    pub view: Option<View>,
    pub routers: Vec<RouterId>,
    pub ranges: Vec<Range>,
    /// Each area's ABRs, exports and means of staging.
    pub areas: Vec<(AreaIx, Vec<RouterIx>, Vec<Ipv4Net>, Staging)>,
}

impl AdvisedRange {
    /// Each ABR's metric, or `None` where it lacks the range and loses by longest match.
    pub fn advertised(&self) -> impl Iterator<Item = Option<Cost>> {
        self.costs.iter().map(|&cost| (cost != OUTMATCHED).then_some(cost))
    }
}

impl AreaRanges {
    pub fn detour(&self) -> Detour {
        self.ranges.iter().map(|range| range.detour).sum()
    }
}

impl AreaAdvice {
    pub(super) fn left_alone(spf: &Spf<'_>, area: AreaIx, why: String) -> Self {
        let lines = Range::of_area(&spf.topology.ranges, area).len();
        let today =
            AreaRanges { ranges: Vec::new(), routes: spf.exports(area, &spf.topology.ranges).len(), lines };
        Self { area, before: today.clone(), after: today, unchanged: Some(why), ..Self::default() }
    }

    pub fn awaits_end_of_drain(&self) -> bool {
        self.unchanged.as_deref() == Some(DRAINED)
    }

    /// Takes the advice back, for this reason.
    pub(super) fn withdraw(&mut self, why: String) {
        (self.after, self.unchanged) = (self.before.clone(), Some(why));
    }
}

impl Figures {
    /// `side` picks each area's ranges before or after.
    pub fn new(areas: &[AreaAdvice], side: fn(&AreaAdvice) -> &AreaRanges) -> Self {
        let sides = || areas.iter().map(side);
        let detour = sides().map(|side| side.detour().total).sum();
        let worst_stretches = sides().flat_map(|side| &side.ranges).map(|range| range.worst_stretch);
        Self {
            routes: sides().map(|side| side.routes).sum(),
            lines: sides().map(|side| side.lines).sum(),
            mean_stretch: stretch(detour, areas.iter().map(|area| area.path_cost).sum()),
            worst_stretch: worst_stretches.fold(0.0, f64::max),
        }
    }
}

impl Details {
    pub fn before(&self) -> Figures {
        Figures::new(&self.areas, |area| &area.before)
    }

    pub fn after(&self) -> Figures {
        Figures::new(&self.areas, |area| &area.after)
    }

    pub fn routes_before(&self) -> usize {
        self.areas.iter().map(|area| area.before.routes).sum()
    }

    pub fn routes_after(&self) -> usize {
        self.areas.iter().map(|area| area.after.routes).sum()
    }

    pub fn detour(&self) -> Detour {
        self.areas.iter().map(|area| area.after.detour()).sum()
    }

    pub fn detour_before(&self) -> Detour {
        self.areas.iter().map(|area| area.before.detour()).sum()
    }

    /// Today's figures, and those of each kind of plan that was worked out.
    pub fn side_by_side(&self) -> Vec<(Option<PlanKind>, Figures)> {
        let of = |kind: PlanKind| {
            Some((Some(kind), if kind == self.options.plan { self.after() } else { self.alternative? }))
        };
        [Some((None, self.before())), of(PlanKind::Practical), of(PlanKind::Optimal)]
            .into_iter()
            .flatten()
            .collect()
    }

    pub fn of(&self, area: AreaIx) -> Option<&AreaAdvice> {
        self.areas.binary_search_by_key(&area, |advice| advice.area).ok().map(|at| &self.areas[at])
    }

    pub(super) fn changes(&self, area: AreaIx) -> bool {
        self.of(area).is_some_and(|advice| advice.unchanged.is_none())
    }

    /// The areas whose lines change.
    pub fn changed(&self) -> impl Iterator<Item = &AreaAdvice> {
        self.areas.iter().filter(|area| area.unchanged.is_none())
    }

    pub(super) fn gains(&self) -> Vec<Gain> {
        let gain =
            |name: &'static str, before: f64, after: f64| Gain { name, unit: Unit::Amount, before, after };
        vec![
            gain("Routes between areas", self.routes_before() as f64, self.routes_after() as f64),
            match self.options.plan {
                PlanKind::Optimal => gain("Worst detour", self.detour_before().worst, self.detour().worst),
                PlanKind::Practical => gain("Lines", self.before().lines as f64, self.after().lines as f64),
            },
        ]
    }
}
