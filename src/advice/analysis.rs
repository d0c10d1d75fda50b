//! A network together with the plan for it: what the watch loop keeps, and what the page shows.

use std::time::Duration;

use super::costs::SearchBudget;
use super::plan::Plan;
use super::step::COVER_ROUTE_TAG;
use super::suggest::{self, Kept, Parts, Request};
use crate::input::InputError;
use crate::routing::Spf;
use crate::topology::Topology;

pub struct Analysis {
    pub topology: Topology,
    pub request: Request,
    pub plan: Plan<Parts>,
    /// From the database to the plan.
    pub took: Duration,
}

impl Analysis {
    /// Its `took` is for the caller to fill in, who has a clock.
    pub fn new(topology: Topology, request: Request, budget: &dyn SearchBudget) -> Result<Self, InputError> {
        Self::renew(topology, request, budget, None, &mut Kept::default())
    }

    /// The same with the advice that was last given, and what the last renewal has left.
    pub fn renew(
        mut topology: Topology,
        request: Request,
        budget: &dyn SearchBudget,
        previous: Option<&Self>,
        kept: &mut Kept,
    ) -> Result<Self, InputError> {
        request.costs.describe_interfaces(&mut topology);
        let plan = suggest::renew(
            &Spf::new(&topology),
            &request,
            budget,
            previous.map(|previous| &previous.plan.details),
            kept,
        )?;
        Ok(Self { topology, request, plan, took: Duration::ZERO })
    }

    pub fn is_whole(&self) -> bool {
        self.topology.gaps.is_empty() && !self.topology.routers.is_empty()
    }

    /// The operator is part of the way through our steps, which new advice must not replace.
    pub fn is_mid_rollout(&self) -> bool {
        self.topology.externals.iter().any(|route| route.tag == COVER_ROUTE_TAG)
    }
}
