//! The last stage: the way from one set of ranges to another, with no loss on the way.
//!
//! `change` compares an area's lines. On most platforms, one step makes all the changes. `frr` has the
//! steps that FRR needs around that one, and the ranges that it cannot have at all.

mod change;
pub mod frr;

use std::collections::BTreeSet;

use ipnet::Ipv4Net;

use crate::advice::step::{Action, Step};
use crate::routing::Spf;
use crate::topology::{AreaIx, Range};
use crate::wording::list;
use change::AreaChange;
use frr::{Staged, Staging};

/// FRR, the slowest that we measured, acts on a range seven seconds after the command.
const CONVERGENCE_SECONDS: u32 = 15;

#[derive(Default)]
pub struct Rollout {
    pub steps: Vec<Step>,
    /// The ranges that must not be pasted at once.
    pub staged: Vec<Ipv4Net>,
    /// Those of them that no cover route can protect.
    pub unprotected: Vec<Ipv4Net>,
    /// Ranges that are removed, but that FRR goes on advertising.
    pub lingering: Vec<Ipv4Net>,
}

/// One area's part of a rollout.
#[derive(Default)]
pub struct AreaRollout {
    step: Step,
    staged: Staged,
    added: Vec<Ipv4Net>,
    lingering: Vec<Ipv4Net>,
}

impl AreaRollout {
    pub fn between(spf: &Spf<'_>, area: AreaIx, staging: &Staging, from: &[Range], to: &[Range]) -> Self {
        let Some(change) = AreaChange::between(area, from, to) else { return Self::default() };
        let (mut step, mut staged) = (Step::default(), Staged::default());
        let needs_staging = staged.take(spf, &change, staging, from);
        step.pause = frr::pause(spf.topology, &change, &needs_staging);
        for (&(router, prefix), &cost) in &change.new {
            let old_cost = change.old.get(&(router, prefix)).copied();
            let takes_cost = spf.topology.routers[router].profile.platform.takes_range_cost();
            if needs_staging.contains(&prefix) && takes_cost {
                step.add(
                    router,
                    staged.set_in_two_steps(spf, Range { area, prefix, router, cost }, old_cost.is_none()),
                );
            } else if old_cost != Some(cost) {
                // Typing a range again without a cost keeps the old one.
                if old_cost.is_some() && cost.is_none() {
                    step.add(router, Action::RemoveRange { area, prefix });
                }
                // A range in use may seem to have a cost on a platform that takes none, if the platform is a wrong guess.
                let is_new = old_cost.is_none() || cost.is_none();
                step.add(
                    router,
                    Action::SetRange { area, prefix, cost: cost.filter(|_| takes_cost), is_new },
                );
            }
        }
        change.removed().for_each(|(router, prefix)| step.add(router, Action::RemoveRange { area, prefix }));
        let mut added: Vec<Ipv4Net> = change.added().map(|(_, prefix)| prefix).collect();
        added.sort();
        added.dedup();
        Self { step, staged, added, lingering: frr::lingering(spf.topology, &change).collect() }
    }
}

impl Rollout {
    /// All areas change in the same steps.
    pub fn of<'a>(areas: impl IntoIterator<Item = &'a AreaRollout>) -> Self {
        let mut step = Step::new("Change the ranges", CONVERGENCE_SECONDS, "");
        let (mut staged, mut added, mut lingering) = (Staged::default(), Vec::new(), BTreeSet::new());
        for area in areas {
            step.absorb(&area.step);
            staged.absorb(&area.staged);
            added.extend_from_slice(&area.added);
            lingering.extend(&area.lingering);
        }
        added.sort();
        added.dedup();
        step.check = match added.is_empty() {
            true => "Routers in other areas have inter-area routes for every subnet or its range.".to_owned(),
            false => format!("Routers in other areas have inter-area routes for {}.", list(added)),
        };
        let mut steps = if staged.ranges.is_empty() { vec![step] } else { staged.steps_around(step) };
        steps.retain(|step| !step.actions.is_empty());
        Self {
            steps,
            staged: staged.ranges,
            unprotected: staged.unprotected,
            lingering: lingering.into_iter().collect(),
        }
    }
}
