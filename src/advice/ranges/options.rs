//! What the operator asks of the advice on ranges.

use std::collections::BTreeMap;

use ipnet::Ipv4Net;
use serde::{Deserialize, Serialize};

use crate::advice::plan::PlanKind;
use crate::advice::survive::Survive;
use crate::wire::AreaId;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Objective {
    /// The sum over all pairs of a source and a subnet.
    #[default]
    Total,
    /// The worst pair.
    Worst,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum CostRule {
    /// Chosen together with the ranges.
    #[default]
    Best,
    /// The distance to the farthest subnet.
    Max,
    /// The mean distance to the subnets.
    Mean,
    /// The ABR's spoke in the area's star, as `transit` shows it.
    Star,
}

/// Whether a range may hide a router's loopback. LDP and segment routing need a route to the exact /32.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Loopbacks {
    #[default]
    Keep,
    Cover,
}

/// The operator's lasting choices. Saved plans hold them, so no field is ever renamed.
#[derive(Clone, Debug, Default, Serialize, Deserialize, PartialEq)]
#[serde(default)]
pub struct Policy {
    pub owned: Vec<Ipv4Net>,
    pub pinned: Vec<Ipv4Net>,
    pub forbidden: Vec<Ipv4Net>,
    /// No range hides a route inside these.
    pub never_cover: Vec<Ipv4Net>,
    pub loopbacks: Loopbacks,
    /// The most routes that an area may export.
    pub budgets: BTreeMap<AreaId, usize>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Goal {
    pub max_routes: Option<usize>,
    pub max_error: Option<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Options {
    pub plan: PlanKind,
    /// The practical plan's bound on the mean stretch, with 0.03 for 3%.
    pub max_stretch: f64,
    /// All areas if empty.
    pub areas: Vec<AreaId>,
    pub goal: Goal,
    pub objective: Objective,
    pub rule: CostRule,
    /// By default, wherever every ABR's platform is known to nest.
    pub nesting: Option<bool>,
    pub survive: Survive,
    pub policy: Policy,
    /// If the previous plan still holds, return it in full as it fares today, rather than stop early.
    pub describes_previous: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            plan: PlanKind::default(),
            max_stretch: 0.03,
            areas: Vec::new(),
            goal: Goal::default(),
            objective: Objective::default(),
            rule: CostRule::default(),
            nesting: None,
            survive: Survive::Links,
            policy: Policy::default(),
            describes_previous: false,
        }
    }
}

impl Options {
    /// The practical plan bounds a mean, so only a goal can make it count the worst pair.
    pub(super) fn for_plan(&self) -> Self {
        let counts_total = self.plan == PlanKind::Practical && !self.goal.is_set();
        Self { objective: if counts_total { Objective::Total } else { self.objective }, ..self.clone() }
    }
}

impl Objective {
    pub fn combine(self, a: f64, b: f64) -> f64 {
        if self == Self::Total { a + b } else { a.max(b) }
    }

    /// The error of so many subnets that each have this one.
    pub fn repeat(self, error: f64, count: usize) -> f64 {
        if self == Self::Total { error * count as f64 } else { error }
    }
}

impl Goal {
    pub fn is_set(&self) -> bool {
        self.max_routes.is_some() || self.max_error.is_some()
    }
}
