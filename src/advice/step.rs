//! Changes to routers, in no vendor's words.

use std::collections::BTreeMap;

use ipnet::Ipv4Net;

use crate::topology::{AreaIx, Cost, Port, RouterIx};

/// Marks cover routes, so that we know them for ours. It is the number of the FRR issue that calls for them.
pub const COVER_ROUTE_TAG: u32 = 12995;

/// One round of changes, to be made on all of its routers before the next round.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Step {
    pub title: String,
    pub actions: BTreeMap<RouterIx, Vec<Action>>,
    /// Seconds to leave between two ABRs of one area.
    pub pause: u32,
    /// Seconds to wait afterwards.
    pub wait: u32,
    /// What to look for before going on.
    pub check: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    /// Adds the range or, if it is not new, gives it another cost.
    SetRange {
        area: AreaIx,
        prefix: Ipv4Net,
        cost: Option<Cost>,
        is_new: bool,
    },
    RemoveRange {
        area: AreaIx,
        prefix: Ipv4Net,
    },
    SetCost(Port, Cost),
    /// Announces the prefixes as external routes, which carry their traffic while summaries are missing.
    /// Messages call these the safety net.
    AnnounceCoverRoutes(Vec<Ipv4Net>),
    WithdrawCoverRoutes(Vec<Ipv4Net>),
}

/// One port's cost, before and after a plan or one of its steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CostChange {
    pub port: Port,
    pub before: Cost,
    pub after: Cost,
}

impl CostChange {
    pub fn reversed(self) -> Self {
        Self { before: self.after, after: self.before, ..self }
    }
}

/// The sentence that goes before the lines of a step with this pause.
pub fn pause_in_words(pause: u32) -> Option<String> {
    (pause > 0).then(|| {
        format!("Leave {pause} seconds between two ABRs of one area. If they change together, FRR can lose routes for 5 seconds.")
    })
}

impl Step {
    pub fn new(title: &str, wait: u32, check: impl Into<String>) -> Self {
        Self { title: title.to_owned(), actions: BTreeMap::new(), pause: 0, wait, check: check.into() }
    }

    /// Adds the other step's actions after these, and takes the longer pause.
    pub fn absorb(&mut self, other: &Self) {
        self.pause = self.pause.max(other.pause);
        for (&router, actions) in &other.actions {
            self.actions.entry(router).or_default().extend_from_slice(actions);
        }
    }

    pub fn add(&mut self, router: RouterIx, action: Action) {
        self.actions.entry(router).or_default().push(action);
    }
}
