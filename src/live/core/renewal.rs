//! One renewal of the advice, on a copy of the database.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use super::told;
use crate::adjacency::Polling;
use crate::advice::costs::SearchBudget;
use crate::advice::suggest::{self, Request};
use crate::advice::{Analysis, Code, Finding, Severity, audit, ranges};
use crate::history::{ChangeKind, network_diff};
use crate::input::{InputError, limits};
use crate::lsdb::Lsdb;
use crate::routing::Spf;
use crate::topology::{Declared, Flaps, KeptAreas, Topology};
use crate::wire::RouterId;
use crate::wire::auth::Key;
use crate::wording::list_at_most;

/// What SIGHUP reads anew.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub request: Request,
    pub declared: Declared,
    pub keys: Vec<Key>,
    pub router_id: Option<RouterId>,
    pub instance: Option<u8>,
    /// By the name of our interface.
    pub polling: BTreeMap<String, Polling>,
    pub time_limit: Duration,
    /// How long a link or a router that is down counts as part of the design.
    pub hold: Duration,
}

pub struct Renewal {
    pub lsdb: Lsdb,
    /// What the plan is for, during an outage.
    pub design: Option<Lsdb>,
    pub flaps: Arc<Flaps>,
    pub settings: Arc<Settings>,
    /// The advice that was last given.
    pub previous: Option<Arc<Analysis>>,
    pub kept: Kept,
}

/// The results of one renewal that may serve the next.
#[derive(Default)]
pub struct Kept {
    advice: suggest::Kept,
    /// By the database: the actual one, and the design.
    areas: [KeptAreas; 2],
    actual: ranges::Kept,
}

pub struct Renewed {
    pub analysis: Analysis,
    /// If that is of the design.
    pub actual: Option<Actual>,
    pub kept: Kept,
}

/// The network as it is during an outage.
pub struct Actual {
    pub topology: Topology,
    pub urgent: Vec<Finding>,
    /// For whoever looks at the design.
    pub caveat: Option<Finding>,
}

impl Actual {
    fn new(topology: Topology, design: &Topology, kept: &mut ranges::Kept) -> Self {
        let urgent = audit::renew(&Spf::new(&topology), kept).into_iter().filter(told::is_urgent).collect();
        let mut down = network_diff::changes(design, &topology);
        down.retain(|change| [ChangeKind::RouterDown, ChangeKind::LinkDown].contains(&change.kind));
        let message = format!(
            "The map and the plan go on as if this outage were over: {}.",
            list_at_most(4, down.iter().map(|change| &change.message))
        );
        Self {
            topology,
            urgent,
            caveat: (!down.is_empty()).then(|| Finding::new(Severity::Warning, Code::OutageHeld, message)),
        }
    }
}

impl Renewal {
    pub fn run(self, budget: &dyn SearchBudget) -> Result<Renewed, InputError> {
        limits::check_lans(&self.lsdb).map_err(|cause| InputError::new("the database", cause))?;
        // While a copy of the database lives, the loop has to copy each table that it changes.
        let build = |lsdb: Lsdb, kept: &mut KeptAreas| Topology {
            flaps: self.flaps.clone(),
            ..Topology::renew(&lsdb, &self.settings.declared, kept)
        };
        let mut kept = self.kept;
        let [of_actual, of_design] = &mut kept.areas;
        let (actual, design) = rayon::join(
            || build(self.lsdb, of_actual),
            || self.design.map(|design| build(design, of_design)),
        );
        let (topology, actual) = match design {
            Some(design) => (design, Some(actual)),
            None => (actual, None),
        };
        let (request, previous) = (self.settings.request.clone(), self.previous.as_deref());
        let mut analysis = Analysis::renew(topology, request, budget, previous, &mut kept.advice)?;
        let actual = actual.map(|actual| Actual::new(actual, &analysis.topology, &mut kept.actual));
        // Later on, a router that is missing has more likely failed than been misspelt.
        let was_unmatched = |previous: &Analysis| {
            previous.plan.findings.iter().any(|finding| finding.code == Code::ConfigUnmatched)
        };
        if previous.is_none_or(was_unmatched) && analysis.is_whole() {
            let unmatched = self.settings.declared.entries.unmatched(&analysis.topology);
            let finding = |message| Finding::new(Severity::Warning, Code::ConfigUnmatched, message);
            analysis.plan.findings.extend(unmatched.into_iter().map(finding));
            analysis.plan.findings.sort();
        }
        Ok(Renewed { analysis, actual, kept })
    }
}
