//! One moment of the network with the advice in force, and the other plans that a reader may pick.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use bytes::Bytes;
use serde::Deserialize;

use super::reply::Refusal;
use crate::advice::costs::{self, LoadModel, SearchBudget};
use crate::advice::ranges::Goal;
use crate::advice::{Action, Analysis, COVER_ROUTE_TAG, Finding, PlanKind, completeness, suggest};
use crate::history::{self, History, HistoryError};
use crate::input::history::HistoryOpener;
use crate::input::{self, Loaded};
use crate::platform::Platform;
use crate::render::map::Map;
use crate::routing::Spf;
use crate::topology::{Declared, PlatformSource, Topology};
use crate::wire::Time;

/// Picked plans that are kept, for the requests that follow from one click.
const MAX_PLANS: usize = 4;

const UNDER_WAY: &str = "A rollout is under way. This plan and its figures are those of the network before it began. \
                         Go on only if it is the plan that you started with.";
const OTHER_PLAN: &str = "A rollout is under way, but its safety net is not this plan's. Do not use these steps: \
                          finish those that you started with.";

#[derive(Default)]
pub struct Snapshot {
    /// The files, if it comes from any.
    pub source: Option<String>,
    /// What reading them skipped.
    pub warnings: Vec<String>,
    pub(super) lsas: usize,
    pub(super) findings: Vec<Finding>,
    latest: Option<Arc<Analysis>>,
    /// The advice that was last given, if the latest search found it still as good.
    previous: Option<Arc<Analysis>>,
    /// While this one has gaps or cover routes: the last snapshot that had neither.
    last_stable: Option<Arc<Snapshot>>,
    pub past: Option<Past>,
    /// The network that an upload has taken the place of.
    pub(super) earlier: Option<Arc<Analysis>>,
    map: OnceLock<Bytes>,
    traffic: OnceLock<Option<LoadModel>>,
    picked: Mutex<VecDeque<(Pick, Arc<Analysis>)>>,
}

/// Where earlier moments come from.
pub struct Past {
    open: HistoryOpener,
    declared: Declared,
    /// Those that were last asked for.
    moments: Mutex<VecDeque<(Time, Arc<Snapshot>)>>,
}

impl Past {
    pub fn new(open: HistoryOpener, declared: Declared) -> Self {
        Self { open, declared, moments: Mutex::default() }
    }
}

/// How a plan differs from the advice in force.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pick {
    pub plan: Option<PlanKind>,
    pub routes: Option<usize>,
    pub platform: Option<Platform>,
    /// The moment that it is for, in Unix seconds.
    pub at: Option<f64>,
}

struct TimeLimit {
    began: Instant,
    limit: Duration,
}

impl SearchBudget for TimeLimit {
    fn spent(&self) -> f64 {
        self.began.elapsed().div_duration_f64(self.limit)
    }

    fn seconds(&self) -> f64 {
        self.limit.as_secs_f64()
    }
}

impl Snapshot {
    pub fn new(
        lsas: usize,
        latest: Option<Arc<Analysis>>,
        previous: Option<Arc<Analysis>>,
        findings: Vec<Finding>,
    ) -> Self {
        let previous = previous
            .filter(|_| latest.as_ref().is_some_and(|analysis| analysis.plan.details.confirms_previous()));
        Self { lsas, findings, latest, previous, ..Self::default() }
    }

    /// What keeps it from having advice, if the database does.
    pub fn gaps(&self) -> Option<Finding> {
        completeness::check(&self.latest.as_ref()?.topology)
    }

    fn is_stable(&self) -> bool {
        self.latest.as_ref().is_some_and(|analysis| analysis.is_whole() && !analysis.is_mid_rollout())
    }

    /// Whoever is carrying out a plan must find its remaining steps, whichever plan they picked.
    pub(super) fn follow(&mut self, earlier: &Arc<Self>) {
        self.earlier = earlier.latest.clone().filter(|_| self.source.is_some());
        if !self.is_stable() && self.source.is_none() {
            self.last_stable =
                if earlier.is_stable() { Some(earlier.clone()) } else { earlier.last_stable.clone() };
        }
    }

    pub(super) fn network(&self) -> Result<&Arc<Analysis>, Refusal> {
        self.latest.as_ref().ok_or_else(|| Refusal::early("there is no network yet"))
    }

    fn past(&self) -> Result<&Past, Refusal> {
        self.past
            .as_ref()
            .ok_or_else(|| Refusal::early("there is no history; start with --history, or open one"))
    }

    pub(super) fn history(&self) -> Result<History, Refusal> {
        (self.past()?.open)().map_err(Refusal::early)
    }

    /// The snapshot of an earlier moment. Nothing tells what the traffic was then.
    pub(super) fn at(&self, seconds: f64) -> Result<Arc<Self>, Refusal> {
        let time = history::checked_time(seconds).ok_or_else(|| Refusal::bad("at: expected Unix seconds"))?;
        let (past, mut request) = (self.past()?, self.network()?.request.clone());
        let moments = || past.moments.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, snapshot)) = moments().iter().find(|(known, _)| *known == time) {
            return Ok(snapshot.clone());
        }
        let mut loaded = Loaded { declared: past.declared.clone(), ..Loaded::default() };
        let lsdb = match input::history::read(&self.history()?, "the history", Some(time), &mut loaded) {
            Err(HistoryError::NoMoment(_)) => Default::default(),
            other => other.map_err(Refusal::early)?,
        };
        (request.costs.traffic, request.importance) = (Vec::new(), None);
        let budget = TimeLimit { began: Instant::now(), limit: request.costs.plan.time_limit() };
        let analysis = Analysis::new(Topology::new(&lsdb, &loaded.declared), request, &budget)
            .map_err(Refusal::early)?;
        let findings = analysis.plan.findings.clone();
        let snapshot = Self::new(lsdb.len(), Some(Arc::new(analysis)), None, findings);
        let snapshot = Arc::new(Self { source: self.source.clone(), warnings: loaded.warnings, ..snapshot });
        let mut moments = moments();
        moments.push_front((time, snapshot.clone()));
        moments.truncate(MAX_PLANS);
        Ok(snapshot)
    }

    /// `None` without traffic, or while a gap hides a router that it names.
    pub(super) fn traffic(&self) -> Option<&LoadModel> {
        let Analysis { topology, request, .. } = &**self.latest.as_ref()?;
        let options = || costs::Options { doubts_estimate: false, ..request.costs.clone() };
        self.traffic.get_or_init(|| LoadModel::new(topology, &options()).ok().flatten()).as_ref()
    }

    pub(super) fn map(&self) -> Result<Bytes, Refusal> {
        let network = self.network()?;
        let draw = || {
            let map = Map::new(&network.topology, network.plan.details.cost_details());
            serde_json::to_vec(&map).expect("a map is plain data").into()
        };
        Ok(self.map.get_or_init(draw).clone())
    }

    /// The snapshot that plans are made in.
    fn basis(&self) -> Result<&Self, Refusal> {
        match self.network()?.is_whole() {
            true => Ok(self.last_stable.as_deref().unwrap_or(self)),
            false => {
                let why = self.gaps().map_or("There is no router yet.".to_owned(), |gaps| gaps.message);
                Err(Refusal::early(format!("there is no advice yet. {why}")))
            }
        }
    }

    /// Today's and the advised.
    pub(super) fn routes(&self) -> Option<[usize; 2]> {
        let ranges = &self.basis().ok()?.latest.as_ref()?.plan.details.ranges.details;
        Some([ranges.routes_before(), ranges.routes_after()])
    }

    pub(super) fn analysis(&self, pick: Pick) -> Result<Arc<Analysis>, Refusal> {
        self.basis()?.own_analysis(pick)
    }

    /// Without what the advice in force is anyway.
    pub(super) fn reduced(&self, pick: Pick) -> Pick {
        let in_force = self.latest.as_ref().map(|analysis| analysis.request.ranges.plan);
        Pick { plan: pick.plan.filter(|&kind| Some(kind) != in_force), at: None, ..pick }
    }

    /// The kind of plan that the page opens with.
    pub(super) fn page_plan(&self) -> PlanKind {
        let chosen = self.latest.as_ref().filter(|analysis| analysis.request.is_kind_chosen);
        chosen.map_or(PlanKind::Practical, |analysis| analysis.request.ranges.plan)
    }

    fn own_analysis(&self, pick: Pick) -> Result<Arc<Analysis>, Refusal> {
        let latest = self.network()?;
        let pick = self.reduced(pick);
        if pick == Pick::default() && self.previous.is_none() {
            return Ok(latest.clone());
        }
        let picked = || self.picked.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, analysis)) = picked().iter().find(|(known, _)| *known == pick) {
            return Ok(analysis.clone());
        }
        let (mut topology, mut request, began) =
            (latest.topology.clone(), latest.request.clone(), Instant::now());
        if let Some(platform) = pick.platform {
            topology.default_platform = platform;
            topology
                .routers
                .iter_mut()
                .for_each(|router| router.profile.set_platform(platform, PlatformSource::Operator));
        }
        if pick.routes.is_some() {
            request.ranges.goal = Goal { max_routes: pick.routes, max_error: None };
        }
        // The previous lines stay, but what is said about them must hold for the network of today.
        request.ranges.describes_previous = true;
        let previous = self
            .previous
            .as_ref()
            .filter(|_| pick == Pick::default())
            .map(|analysis| &analysis.plan.details.ranges.details);
        let (spf, kind_alone) = (Spf::new(&topology), Pick { plan: pick.plan, ..Pick::default() });
        let plan = match pick.plan {
            None => suggest::replan(&spf, &request, latest.plan.details.costs.as_ref(), previous),
            Some(kind) => {
                (request.ranges.plan, request.costs.plan) = (kind, kind);
                // Each kind has link costs of its own, which are searched for only once.
                match pick == kind_alone {
                    true => suggest::suggest(&spf, &request, &TimeLimit { began, limit: kind.time_limit() }),
                    false => suggest::replan(
                        &spf,
                        &request,
                        self.own_analysis(kind_alone)?.plan.details.costs.as_ref(),
                        None,
                    ),
                }
            }
        };
        let analysis = Arc::new(Analysis {
            plan: plan.map_err(Refusal::bad)?,
            topology,
            request,
            took: began.elapsed(),
        });
        let mut picked = picked();
        picked.push_front((pick, analysis.clone()));
        picked.truncate(MAX_PLANS);
        Ok(analysis)
    }

    /// What a reader of this plan must be told first.
    pub(super) fn notice(&self, analysis: &Analysis) -> Option<&'static str> {
        let (externals, _) = (&self.latest.as_ref()?.topology.externals, self.last_stable.as_ref()?);
        let steps = [&analysis.plan.steps, &analysis.plan.undo];
        let actions = || steps.into_iter().flatten().flat_map(|step| step.actions.values().flatten());
        let is_planned = |prefix| {
            actions().any(|action| matches!(action, Action::AnnounceCoverRoutes(net) if net.contains(prefix)))
        };
        let mut net = externals.iter().filter(|route| route.tag == COVER_ROUTE_TAG);
        Some(if net.all(|route| is_planned(&route.prefix)) { UNDER_WAY } else { OTHER_PLAN })
    }

    /// Like `before_and_after`, but while gaps hold the advice back, both copies are of the network as it is now.
    pub(super) fn before_and_any_after(&self, pick: Pick) -> Result<[Topology; 2], Refusal> {
        let now = &self.network()?.topology;
        if now.gaps.is_empty() {
            self.before_and_after(pick)
        } else {
            Ok([(); 2].map(|()| now.for_simulation()))
        }
    }

    /// Copies of the network as it is now, and with the plan carried out.
    pub(super) fn before_and_after(&self, pick: Pick) -> Result<[Topology; 2], Refusal> {
        let (now, analysis) = (&self.network()?.topology, self.analysis(pick)?);
        let then = &analysis.topology;
        if !now.routers.iter().map(|router| router.id).eq(then.routers.iter().map(|router| router.id))
            || !now
                .areas
                .iter()
                .map(|area| (area.id, &area.abrs))
                .eq(then.areas.iter().map(|area| (area.id, &area.abrs)))
        {
            return Err(Refusal::early("routers or areas have changed since the rollout began"));
        }
        let mut both = [(); 2].map(|()| now.for_simulation());
        both[1].ranges.clone_from(&analysis.plan.details.ranges.details.lines);
        analysis
            .plan
            .details
            .flaps
            .details
            .iter()
            .filter(|_| self.last_stable.is_none())
            .for_each(|link| both[1].set_cost(link.port, link.after));
        // Link costs come first in a plan, so a rollout with cover routes is past them.
        analysis
            .plan
            .details
            .cost_details()
            .iter()
            .filter(|_| self.last_stable.is_none())
            .for_each(|costs| costs.apply(&mut both[1]));
        Ok(both)
    }
}
