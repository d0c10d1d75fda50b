//! The core of the watch loop: when to renew the advice, and what is worth telling. It has no I/O and no clock.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use super::design::{CONVERGENCE, Design};
use super::event::{Event, EventKind};
use super::renewal::{Actual, Kept, Renewal, Renewed, Settings};
use super::told::Told;
use super::unconfirmed::Unconfirmed;
use crate::advice::costs::Traffic;
use crate::advice::{Analysis, Code, Finding, PlanKind, Severity, completeness};
use crate::history::flaps::RecentChanges;
use crate::history::{Change, ChangeKind, Journal, LsaDiff, topology_diff};
use crate::input::InputError;
use crate::lsdb::{self, Described, Lsdb, MAX_AREAS, MAX_LSAS};
use crate::routing::Spf;
use crate::topology::{Flaps, Remedy, Topology, Wait};
use crate::wire::lsa::{Lsa, LsaHeader, LsaKey, LsaType};
use crate::wire::packet::Body;
use crate::wire::{AreaId, RouterId, Time};
use crate::wording::counted;

/// Under a flap that never ends, advice comes after this many debounce times all the same.
const MAX_DEBOUNCES: u32 = 5;
/// How often LSAs are aged, and an incomplete database reports its progress.
const SWEEP: Duration = Duration::from_secs(60);
/// How often a router that churns is looked at again, if nothing changes.
const CHURN_LOOK: Duration = Duration::from_secs(600);

pub struct Watch {
    pub lsdb: Lsdb,
    settings: Arc<Settings>,
    /// Our router IDs. Routers link to us, but we have no router-LSA, and that is no gap.
    own_ids: BTreeSet<RouterId>,
    debounce: Duration,
    lsa_diff: LsaDiff,
    unconfirmed: Unconfirmed,
    /// Our copies of the LSAs whose new instances are on their way, so that the change can be told.
    superseded: BTreeMap<(lsdb::Scope, LsaKey), Lsa>,
    /// The first and the latest change that no renewal has seen.
    pending: Option<(Time, Time)>,
    next_sweep: Time,
    next_progress: Time,
    reported_overflow: u64,
    /// The latest analysis on a whole database, and the one whose advice was last given.
    latest: Option<Arc<Analysis>>,
    previous: Option<Arc<Analysis>>,
    kept: Kept,
    is_whole: bool,
    /// New settings may word the same plan differently.
    has_new_settings: bool,
    told: Told,
    design: Design,
    /// The network as it was at the latest renewal, if that analysis is of the design.
    actual: Option<Actual>,
    recent: RecentChanges,
    has_history: bool,
    pub flaps: Arc<Flaps>,
    /// When time alone calls for a renewal, and when for telling a finding.
    next_renewal: Option<Time>,
    next_news: Option<Time>,
    /// The changes of the database since the driver last took them, if it keeps a history.
    pub journal: Option<Journal>,
    pub events: Vec<Event>,
    /// The latest renewal's, until the driver takes it.
    pub conclusion: Option<Conclusion>,
}

/// How things stand after a renewal.
pub struct Conclusion {
    pub lsas: usize,
    /// `None` if the renewal failed.
    pub latest: Option<Arc<Analysis>>,
    /// The advice that was last given.
    pub previous: Option<Arc<Analysis>>,
    pub findings: Vec<Finding>,
}

impl Watch {
    pub fn new(lsdb: Lsdb, settings: Arc<Settings>, debounce: Duration) -> Self {
        let now = lsdb.now();
        Self {
            // A database that we start with has long converged.
            pending: (lsdb.len() > 0).then_some((now.saturating_sub(debounce), now.saturating_sub(debounce))),
            lsdb,
            settings,
            own_ids: BTreeSet::new(),
            debounce,
            lsa_diff: LsaDiff::default(),
            unconfirmed: Unconfirmed::default(),
            superseded: BTreeMap::new(),
            next_sweep: now + SWEEP,
            next_progress: Time::ZERO,
            reported_overflow: 0,
            latest: None,
            previous: None,
            kept: Kept::default(),
            is_whole: false,
            has_new_settings: false,
            told: Told::default(),
            design: Design::default(),
            actual: None,
            recent: RecentChanges::default(),
            has_history: false,
            flaps: Arc::default(),
            next_renewal: None,
            next_news: None,
            journal: None,
            events: Vec::new(),
            conclusion: None,
        }
    }

    /// `recent` is what an earlier listener has left in the history, if the operator keeps one.
    pub fn keep_history(&mut self, recent: Option<RecentChanges>) {
        (self.journal, self.has_history) = (Some(Journal::default()), recent.is_some());
        self.recent = recent.unwrap_or_default();
    }

    /// Whether the latest renewal could give advice.
    pub fn is_whole(&self) -> bool {
        self.is_whole
    }

    /// Whether the latest renewal found gaps, waived or not.
    fn awaits_lsas(&self) -> bool {
        !self.is_whole || self.latest.as_ref().is_some_and(|analysis| analysis.topology.is_partial())
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn set_settings(&mut self, mut settings: Settings) {
        settings.declared.listeners.extend(&self.own_ids);
        self.has_new_settings |= settings.request.costs.traffic == self.settings.request.costs.traffic;
        self.settings = Arc::new(settings);
        if self.lsdb.len() > 0 {
            self.schedule(false);
        }
    }

    /// New traffic alone leaves the previous advice in force for as long as it is about as good.
    pub fn set_traffic(&mut self, traffic: Vec<Traffic>) {
        Arc::make_mut(&mut self.settings).request.costs.traffic = traffic;
        if self.lsdb.len() > 0 {
            self.schedule(false);
        }
    }

    /// Counters fit only the routing that they were read under, so their first estimate stands until the next reading.
    fn keep_estimate(&mut self, analysis: &Analysis) {
        let estimate = analysis.plan.details.cost_details().and_then(|costs| costs.estimate.clone());
        if let (Some(estimate), [Traffic::Counters(counters)]) =
            (estimate, &analysis.request.costs.traffic[..])
            && self.settings.request.costs.traffic == analysis.request.costs.traffic
        {
            Arc::make_mut(&mut self.settings).request.costs.traffic =
                vec![Traffic::Estimate(counters.clone(), estimate)];
        }
    }

    pub fn add_own_id(&mut self, id: RouterId) {
        if self.own_ids.insert(id) {
            self.set_settings(self.settings().clone());
        }
    }

    pub fn emit(&mut self, kind: EventKind) {
        self.events.push(Event { time: self.lsdb.now(), kind });
    }

    fn tell(&mut self, change: Change) {
        self.recent.extend([(self.lsdb.now(), change.clone())]);
        self.emit(EventKind::Change(change));
    }

    pub fn warn(&mut self, severity: Severity, code: Code, message: String) {
        self.emit(EventKind::Finding(Finding::new(severity, code, message)));
    }

    pub fn advance(&mut self, now: Time) {
        self.lsdb.advance(now);
        self.unconfirmed.take_due(now).into_iter().for_each(|(scope, key)| self.withdraw(scope, key));
        if now >= self.next_sweep {
            self.sweep();
        }
        if self.next_renewal.take_if(|next| now >= *next).is_some() {
            self.schedule(false);
        }
        if self.pending.is_none() && self.next_news.is_some_and(|next| now >= next) {
            self.tell_findings(now);
            self.conclude_with(self.latest.clone().filter(|_| self.is_whole));
        }
    }

    pub fn sweep(&mut self) {
        self.next_sweep = self.lsdb.now() + SWEEP;
        let mut changes = Vec::new();
        self.lsdb.expire(|change| changes.push(change));
        changes.iter().for_each(|change| self.note(change));
        // Time alone can show that a missing summary is filtered rather than late.
        if self.awaits_lsas() && self.lsdb.len() > 0 {
            self.schedule(false);
        }
        if self.lsdb.overflow > std::mem::replace(&mut self.reported_overflow, self.lsdb.overflow) {
            let message = format!(
                "The database is full ({MAX_LSAS} LSAs or {MAX_AREAS} areas), and new ones are ignored."
            );
            self.warn(Severity::Warning, Code::CapReached, message);
        }
    }

    pub fn hear(&mut self, area: AreaId, body: Body) {
        let was_missing_some = self.lsdb.missed().next().is_some();
        if let Body::Update(update) = body {
            // One at a time, so that each change is told against the database of its own moment.
            let is_admitted = self.lsdb.admit(area);
            for lsa in update.lsas.into_iter().filter(|_| is_admitted) {
                self.install(area, lsa);
            }
        } else {
            let mut changes = Vec::new();
            self.lsdb.handle(area, body, |change| changes.push(change));
            changes.iter().for_each(|change| self.note(change));
        }
        if was_missing_some && self.awaits_lsas() && self.lsdb.missed().next().is_none() {
            self.schedule(false);
        }
    }

    fn install(&mut self, area: AreaId, lsa: Lsa) {
        let (scope, key) = (lsdb::scope_of(area, lsa.header.key.kind), lsa.header.key);
        if self.confirm(area, &lsa.header) {
            self.set_aside(scope, key);
        }
        let before = self.superseded.remove(&(scope, key));
        let mut change = None;
        self.lsdb.install(area, lsa, |installed| change = Some(installed));
        if before.is_some() {
            change = Some(lsdb::Change { scope, key, before, after: change.and_then(|change| change.after) });
        }
        change.iter().for_each(|change| self.note(change));
    }

    /// Notes that a router has this LSA. True if our copy was in doubt and must yield, since the LSA's sequence
    /// numbers have started over.
    fn confirm(&mut self, area: AreaId, header: &LsaHeader) -> bool {
        let (scope, rank) =
            (lsdb::scope_of(area, header.key.kind), |it: &LsaHeader| (it.sequence, it.checksum));
        self.unconfirmed.confirm(scope, header.key, self.lsdb.now())
            && self.lsdb.get(scope, header.key).is_some_and(|ours| rank(&ours.header) > rank(header))
    }

    /// A router whose sequence numbers start over has changed its LSA, and has not left and joined again.
    fn set_aside(&mut self, scope: lsdb::Scope, key: LsaKey) {
        self.superseded.extend(self.lsdb.forget(scope, key).map(|lsa| ((scope, key), lsa)));
    }

    fn withdraw(&mut self, scope: lsdb::Scope, key: LsaKey) {
        if let Some(before) = self.lsdb.forget(scope, key) {
            self.note(&lsdb::Change { scope, key, before: Some(before), after: None });
        }
    }

    /// Takes a neighbour's description of its database. If `is_only_source`, nobody else keeps ours current.
    pub fn hear_description(&mut self, described: &Described, is_only_source: bool) {
        for header in described.headers.values() {
            if self.confirm(described.area, header) {
                self.set_aside(lsdb::scope_of(described.area, header.key.kind), header.key);
            }
        }
        let mut changes = Vec::new();
        if is_only_source {
            let completed = self.unconfirmed.add(described, &self.lsdb);
            self.lsdb.reconcile(&completed, |change| match described.headers.get(&change.key) {
                Some(header) if !header.is_max_age() => {
                    self.superseded.extend(change.before.map(|lsa| ((change.scope, change.key), lsa)))
                }
                _ => changes.push(change),
            });
        }
        if !described.headers.is_empty() {
            self.lsdb.expect(described);
        }
        changes.iter().for_each(|change| self.note(change));
        self.schedule(true);
    }

    /// With no adjacency left, that nobody confirms an LSA says nothing about it.
    pub fn lose_last_adjacency(&mut self) {
        self.unconfirmed = Unconfirmed::default();
    }

    fn note(&mut self, change: &lsdb::Change) {
        for told in self.lsa_diff.changes(change, &self.lsdb, &self.settings.declared) {
            self.tell(told);
        }
        self.journal.iter_mut().for_each(|journal| journal.note(self.lsdb.now(), change));
        if self.previous.is_some() {
            self.design.note(change, self.lsdb.now(), &self.settings.declared.listeners);
        }
        // New metrics in summaries trail every change by seconds, and should not hold its advice up.
        let is_echo = matches!(change.key.kind, LsaType::SUMMARY | LsaType::ASBR_SUMMARY)
            && change.before.is_some()
            && change.after.is_some();
        self.schedule(!is_echo);
    }

    /// Calls for a renewal, and if `postpones`, starts the debounce time anew.
    fn schedule(&mut self, postpones: bool) {
        let now = self.lsdb.now();
        let (_, latest) = self.pending.get_or_insert((now, now));
        if postpones {
            *latest = now;
        }
    }

    /// When the next renewal should start. No advice rests on LSAs that may be gone.
    pub fn due(&self) -> Option<Time> {
        let (first, latest) = self.pending?;
        let due = (latest + self.debounce).min(first + self.debounce * MAX_DEBOUNCES);
        Some(due.max(self.unconfirmed.due().unwrap_or_default()))
    }

    pub fn start_renewal(&mut self) -> Renewal {
        self.pending = None;
        let has_new_settings = std::mem::take(&mut self.has_new_settings);
        let previous = self.previous.clone().filter(|_| !has_new_settings);
        let (now, hold) = (self.lsdb.now(), self.settings.hold);
        self.flaps = self.recent.flaps(now).into();
        self.design.flapping = self.flaps.subnets();
        self.design.release(&self.lsdb, hold);
        let calming = self.flaps.ongoing().map(|flap| now + flap.over_in);
        let churning = self.flaps.churn.first().map(|_| now + CHURN_LOOK);
        self.next_renewal = calming.chain(churning).chain(self.design.next_release(now, hold)).min();
        let is_practical = self.settings.request.ranges.plan == PlanKind::Practical;
        Renewal {
            lsdb: self.lsdb.clone(),
            design: is_practical.then(|| self.design.database(&self.lsdb)).flatten(),
            // Scripts that ask for neither keep the plan that they know.
            flaps: if is_practical || self.has_history { self.flaps.clone() } else { Arc::default() },
            settings: self.settings.clone(),
            previous,
            kept: std::mem::take(&mut self.kept),
        }
    }

    pub fn conclude(&mut self, outcome: Result<Renewed, InputError>) {
        match outcome {
            Ok(Renewed { analysis, actual, kept }) => {
                self.kept = kept;
                let analysis = Arc::new(analysis);
                self.review(analysis.clone(), actual);
                self.conclude_with(Some(analysis));
            }
            Err(error) => {
                self.is_whole = false;
                self.renew_findings(vec![Finding::new(Severity::Error, Code::NoAdvice, error.to_string())]);
                self.conclude_with(None);
            }
        }
    }

    fn conclude_with(&mut self, latest: Option<Arc<Analysis>>) {
        let gaps = latest.as_ref().filter(|analysis| !analysis.is_whole());
        let mut findings =
            gaps.map_or_else(|| self.told.holding(), |analysis| analysis.plan.findings.clone());
        findings.extend(self.actual.as_ref().and_then(|actual| actual.caveat.clone()));
        self.conclusion =
            Some(Conclusion { lsas: self.lsdb.len(), latest, previous: self.previous.clone(), findings });
    }

    /// Tells what is new in the analysis.
    fn review(&mut self, analysis: Arc<Analysis>, actual: Option<Actual>) {
        let was_whole = std::mem::replace(&mut self.is_whole, analysis.is_whole());
        if !self.is_whole {
            self.next_news = None;
            if was_whole || self.lsdb.now() >= self.next_progress {
                self.report_progress(&analysis.topology);
            }
            return;
        }
        self.lsa_diff.knows_network = true;
        self.keep_estimate(&analysis);
        // Only the topology knows how long the routers take to refresh, and the state file must keep its verdict.
        if !analysis.topology.is_partial() && !analysis.topology.is_blind_to_externals {
            let whole = analysis.topology.areas.iter().filter(|area| area.is_whole);
            whole.filter_map(|area| area.id).for_each(|area| self.lsdb.mark_whole(area));
        }
        let urgent = actual.as_ref().map(|actual| actual.urgent.clone());
        let was = std::mem::replace(&mut self.actual, actual);
        if let Some(earlier) = self.latest.replace(analysis.clone()) {
            let was = was.as_ref().map_or(&earlier.topology, |actual| &actual.topology);
            let is = self.actual.as_ref().map_or(&analysis.topology, |actual| &actual.topology);
            let changes = [
                topology_diff::reachability(was, is),
                topology_diff::changes(&earlier.topology, &analysis.topology),
            ];
            changes.into_iter().flatten().for_each(|change| self.tell(change));
        }
        if analysis.is_mid_rollout() {
            let message =
                "The safety net of a rollout is up, so the advice stands until its last step is done.";
            return self.renew_findings(vec![Finding::new(Severity::Info, Code::RolloutUnderWay, message)]);
        }
        let mut findings = [analysis.plan.findings.clone(), urgent.unwrap_or_default()].concat();
        findings.sort();
        findings.dedup();
        self.renew_findings(findings);
        if let Some(previous) = self.previous.clone() {
            if analysis.plan.details.confirms_previous() || previous.has_same_advice_as(&analysis) {
                return;
            }
            if is_applied(&previous, &analysis) {
                let routes = analysis.plan.details.ranges.details.routes_before();
                let message = format!("the advice is applied: {} between areas", counted(routes, "route"));
                self.emit(EventKind::Change(Change::new(ChangeKind::AdviceApplied, None, &[], message)));
            }
        }
        self.previous = Some(analysis.clone());
        self.emit(EventKind::Advice(analysis));
    }

    /// Says how long a tap that has heard nothing yet may have to wait.
    pub fn report_start(&mut self) {
        self.report_progress(&Topology::new(&self.lsdb, &self.settings.declared));
    }

    /// Says how much we have, what is missing and how long the wait may be.
    fn report_progress(&mut self, topology: &Topology) {
        let gaps = completeness::check(topology);
        self.next_progress = self.lsdb.now() + if gaps.is_some() { SWEEP } else { Duration::ZERO };
        let lsas = self.lsdb.entries().filter(|(_, entry)| entry.is_live()).count();
        let wait = match topology.remedy {
            Remedy::Listening(Wait { listened, presumed, longest }) if listened < longest => {
                let left = |interval: Duration| completeness::minutes(interval - listened);
                match listened < presumed && presumed < longest {
                    true => format!(
                        "; the rest should come within {}, or {} at most",
                        left(presumed),
                        left(longest)
                    ),
                    false => format!("; the rest should come within {}", left(longest)),
                }
            }
            _ => String::new(),
        };
        let mut finding = gaps.unwrap_or(Finding::new(
            Severity::Info,
            Code::IncompleteDatabase,
            "There is no topology yet.",
        ));
        let routers = counted(topology.real_routers().len(), "router");
        finding.message += &format!(" So far there are {} and {routers}{wait}.", counted(lsas, "LSA"));
        self.emit(EventKind::Finding(finding));
    }

    fn renew_findings(&mut self, findings: Vec<Finding>) {
        let now = self.lsdb.now();
        self.told.renew(findings, now);
        self.tell_findings(now);
    }

    /// Tells the findings that have begun or ended, and are due by this time.
    fn tell_findings(&mut self, by: Time) {
        let patience = self.design.has_outage().then_some(self.settings.hold);
        self.told
            .take_news(by, patience)
            .into_iter()
            .for_each(|finding| self.emit(EventKind::Finding(finding)));
        self.next_news = self.told.next_due(patience);
    }

    /// A capture has ended, so what holds now will not be seen to pass.
    pub fn finish(&mut self) {
        if self.is_whole {
            self.tell_findings(self.lsdb.now() + CONVERGENCE);
            self.conclude_with(self.latest.clone());
        }
    }
}

/// A plan that only removes ranges or changes their costs has no sign to show. So the ranges count as applied
/// once they have changed, and no further change is advised.
fn is_applied(previous: &Analysis, now: &Analysis) -> bool {
    let (old, new) = (&previous.plan.details.ranges, &now.plan.details.ranges);
    let are_ranges_done =
        old.steps.is_empty() || new.steps.is_empty() && new.details.baseline != old.details.baseline;
    are_ranges_done && previous.plan.is_applied(&Spf::new(&now.topology))
}
