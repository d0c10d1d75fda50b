//! All advice on one network, as one plan: flapping links first, then link costs, and then ranges that fit them.

use super::alternates::{Effort, Pairs};
use super::costs::{self, CostProblem, Measures, SearchBudget};
use super::finding::{Finding, Severity};
use super::flaps;
use super::plan::{Gain, Plan, PlanKind, Unit};
use super::ranges::{self, Importance};
use super::resilience::Resilience;
use super::{Code, audit, completeness, doubts, protection};
use crate::input::InputError;
use crate::input::files::demands::DemandFile;
use crate::routing::Spf;
use crate::topology::Topology;

#[derive(Clone, Debug, Default)]
pub struct Request {
    pub ranges: ranges::Options,
    pub importance: Option<DemandFile>,
    /// Without traffic in them, no link costs are advised.
    pub costs: costs::Options,
    /// The operator named the kind of plan, so the page too starts from that one.
    pub is_kind_chosen: bool,
}

/// The plans that make up the whole, whose findings are theirs and the audit's.
#[derive(Clone, Debug)]
pub struct Parts {
    pub flaps: Plan<flaps::Details>,
    pub ranges: Plan<ranges::Details>,
    pub costs: Option<Plan<costs::Details>>,
    /// Where there are no areas, and so no ranges to advise.
    pub outlook: Option<Outlook>,
}

/// The results of one renewal that may serve the next. The audit is of today's costs, and the plan of the advised ones.
#[derive(Default)]
pub struct Kept {
    plan: ranges::Kept,
    audit: ranges::Kept,
}

/// What a network's links say by themselves.
#[derive(Clone, Debug)]
pub struct Outlook {
    pub resilience: Resilience,
    /// A number of changed costs, and the protection that they would give.
    pub offer: Option<(usize, Pairs)>,
}

impl Outlook {
    /// No step changes these.
    fn figures(&self) -> Vec<Gain> {
        let Resilience { single_points, protection, .. } = &self.resilience;
        let figures = [
            ("Single points of failure", Unit::Amount, single_points.len() as f64),
            ("Pairs with a second next hop", Unit::Share, protection.pairs.shares()[0]),
        ];
        figures.map(|(name, unit, value)| Gain { name, unit, before: value, after: value }).into()
    }

    fn new(topology: &Topology, request: &Request) -> Option<Self> {
        (!topology.has_areas() && topology.has_whole_interior() && topology.links().next().is_some()).then(
            || {
                let resilience = Resilience::new(topology, Effort::Quick);
                let offer = protection::offer(
                    topology,
                    &request.costs,
                    request.ranges.max_stretch,
                    resilience.protection.pairs,
                );
                Self { resilience, offer }
            },
        )
    }
}

impl Parts {
    fn new(ranges: Plan<ranges::Details>, costs: Option<Plan<costs::Details>>) -> Self {
        Self { flaps: Plan::new(Vec::new()), ranges, costs, outlook: None }
    }

    /// Whether the previous plan is still as good, and its steps still lead there.
    pub fn confirms_previous(&self) -> bool {
        self.ranges.details.confirms_previous
    }

    pub fn cost_details(&self) -> Option<&costs::Details> {
        self.costs.as_ref().map(|costs| &costs.details)
    }

    fn join(self, audit_findings: Vec<Finding>) -> Plan<Self> {
        let (flaps, ranges, costs) = (&self.flaps, &self.ranges, || self.costs.iter());
        let mut findings = audit_findings;
        // The practical plan has weighed today's detours, and shows them among its figures.
        findings
            .retain(|finding| finding.code != Code::RangeDetour || ranges.kind != Some(PlanKind::Practical));
        findings.extend(ranges.findings.iter().chain(costs().flat_map(|costs| &costs.findings)).cloned());
        findings.extend(self.outlook.iter().flat_map(|outlook| outlook.resilience.findings.clone()));
        findings.extend_from_slice(&flaps.findings);
        findings.sort();
        findings.dedup();
        let gains = self.outlook.as_ref().map_or_else(|| ranges.gains.clone(), Outlook::figures);
        Plan {
            kind: ranges.kind,
            gains: gains.iter().chain(costs().flat_map(|costs| &costs.gains)).copied().collect(),
            steps: flaps
                .steps
                .iter()
                .chain(costs().flat_map(|costs| &costs.steps))
                .chain(&ranges.steps)
                .cloned()
                .collect(),
            undo: ranges
                .undo
                .iter()
                .chain(costs().flat_map(|costs| &costs.undo))
                .chain(&flaps.undo)
                .cloned()
                .collect(),
            signs: costs()
                .flat_map(|costs| &costs.signs)
                .chain(&ranges.signs)
                .chain(&flaps.signs)
                .cloned()
                .collect(),
            findings,
            misses_goal: ranges.misses_goal,
            details: self,
        }
    }
}

/// The advice on ranges alone.
pub fn ranges(
    spf: &Spf<'_>,
    request: &Request,
    previous: Option<&ranges::Details>,
    kept: &mut ranges::Kept,
) -> Result<Plan<ranges::Details>, InputError> {
    let topology = spf.topology;
    let file = request.importance.as_ref().filter(|_| topology.gaps.is_empty());
    let demands = file.map(|file| file.resolve_means(topology)).transpose()?;
    let importance =
        demands.as_ref().map_or_else(Importance::uniform, |demands| Importance::new(topology, demands));
    let mut plan = ranges::advise(spf, &request.ranges, &importance, previous, kept);
    plan.findings.extend(demands.iter().flat_map(Finding::about_file));
    plan.findings.extend(completeness::caveat(topology));
    plan.findings.extend(completeness::blind_spot(topology).filter(|_| !plan.details.discarded.is_empty()));
    plan.findings.extend(doubts::restored_costs(spf, &plan.undo));
    plan.note_guessed_platforms(topology);
    Ok(plan)
}

pub fn suggest(
    spf: &Spf<'_>,
    request: &Request,
    budget: &dyn SearchBudget,
) -> Result<Plan<Parts>, InputError> {
    renew(spf, request, budget, None, &mut Kept::default())
}

/// `previous` is an earlier plan for the same network, if there is any.
pub fn renew(
    spf: &Spf<'_>,
    request: &Request,
    budget: &dyn SearchBudget,
    previous: Option<&Parts>,
    Kept { plan: kept, audit }: &mut Kept,
) -> Result<Plan<Parts>, InputError> {
    with_audit(spf, request, audit, |spf, flaps| {
        let previous = previous.filter(|previous| previous.flaps.steps == flaps.steps);
        // A confirmed plan of ranges is left unfinished, which will not do where an outlook may be news.
        let has_areas = |previous: &&Parts| previous.outlook.is_none() && spf.topology.has_areas();
        if request.costs.traffic.is_empty() || !spf.topology.gaps.is_empty() {
            let previous = previous
                .filter(has_areas)
                .filter(|previous| previous.costs.is_none())
                .map(|previous| &previous.ranges.details);
            return Ok(Parts::new(ranges(spf, request, previous, kept)?, None));
        }
        let problem = CostProblem::new(spf.topology, &request.costs)?;
        let costs = problem.advise(budget, previous.and_then(Parts::cost_details));
        // The previous ranges were fitted to the previous costs.
        let has_same_costs =
            |previous: &&Parts| previous.costs.as_ref().is_some_and(|earlier| earlier.steps == costs.steps);
        let previous =
            previous.filter(has_areas).filter(has_same_costs).map(|previous| &previous.ranges.details);
        fit_ranges(spf, request, &problem, costs, previous, kept)
    })
}

/// Other ranges for link costs that have been found already, so that no search is needed.
pub fn replan(
    spf: &Spf<'_>,
    request: &Request,
    costs: Option<&Plan<costs::Details>>,
    previous: Option<&ranges::Details>,
) -> Result<Plan<Parts>, InputError> {
    let Kept { plan: kept, audit } = &mut Kept::default();
    with_audit(spf, request, audit, |spf, _| match costs {
        None => Ok(Parts::new(ranges(spf, request, previous, kept)?, None)),
        Some(costs) => fit_ranges(
            spf,
            request,
            &CostProblem::new(spf.topology, &request.costs)?,
            costs.clone(),
            previous,
            kept,
        ),
    })
}

fn with_audit(
    spf: &Spf<'_>,
    request: &Request,
    kept: &mut ranges::Kept,
    advise: impl FnOnce(&Spf<'_>, &Plan<flaps::Details>) -> Result<Parts, InputError> + Send,
) -> Result<Plan<Parts>, InputError> {
    let topology = spf.topology;
    let advise_all = || {
        let frozen = request.costs.frozen.chunks(1).filter_map(|word| topology.find_links(word).ok());
        let mut flaps = flaps::advise(topology, &frozen.flatten().collect());
        let parts = match flaps.details.is_empty() {
            true => advise(spf, &flaps),
            false => after_drains(topology, &flaps, advise),
        }?;
        flaps.findings.extend(flaps::subnets(topology, &parts.ranges.details));
        Ok::<_, InputError>(Parts { flaps, ..parts })
    };
    let (parts, findings) = rayon::join(advise_all, || audit::renew(spf, kept));
    let mut plan = Parts { outlook: Outlook::new(spf.topology, request), ..parts? }.join(findings);
    plan.note_guessed_platforms(spf.topology);
    Ok(plan)
}

/// The rest of a plan starts where the drains of flapping links have left off.
fn after_drains(
    topology: &Topology,
    flaps: &Plan<flaps::Details>,
    advise: impl FnOnce(&Spf<'_>, &Plan<flaps::Details>) -> Result<Parts, InputError>,
) -> Result<Parts, InputError> {
    let mut drained = topology.clone();
    flaps.details.iter().for_each(|link| drained.set_cost(link.port, link.after));
    let mut parts = advise(&Spf::new(&drained), flaps)?;
    // The audit names those that are drained today.
    let is_of_today = |finding: &Finding| finding.code != Code::RouterDrained;
    parts.ranges.findings.retain(is_of_today);
    parts.costs.iter_mut().for_each(|costs| costs.findings.retain(is_of_today));
    Ok(parts)
}

fn fit_ranges(
    spf: &Spf<'_>,
    request: &Request,
    problem: &CostProblem<'_>,
    mut costs: Plan<costs::Details>,
    previous: Option<&ranges::Details>,
    kept: &mut ranges::Kept,
) -> Result<Parts, InputError> {
    costs.findings.retain(|finding| finding.code != Code::RangesMoveTraffic);
    let mut changed = spf.topology.clone();
    costs.details.apply(&mut changed);
    let mut ranges = ranges(&Spf::new(&changed), request, previous, kept)?;

    // Even a lossless range can end a tie that the costs were counting on.
    let costs::Details { objective, after, .. } = costs.details;
    let is_as_today = ranges.details.lines == spf.topology.ranges;
    let together =
        if is_as_today { after } else { problem.with_ranges(&costs.details, &ranges.details.lines) };
    let rises = |objective| together.of(objective) > after.of(objective) * (1.0 + 1e-9);
    // With room to spare on every link, that is nothing for a practical ticket.
    let matters = request.ranges.plan == PlanKind::Optimal || costs::is_half_full(together.max_utilisation);
    if matters && (rises(objective) || rises(costs::Objective::MaxUtil)) {
        let load = |measures: Measures| {
            format!("{:.1}% (Φ* {:.4})", 100.0 * measures.max_utilisation, measures.phi_star)
        };
        let mut message = format!(
            "The advised ranges move traffic too: with them the busiest link is at {}, and with the link costs alone at {}.",
            load(together),
            load(after)
        );
        if costs.details.is_worse_than_today(together) {
            message += &format!(
                " That would be worse than today, so the ranges are left as they are; `ranges --plan {}` shows them.",
                request.ranges.plan
            );
            ranges =
                ranges::leave_alone(spf, &request.ranges, "new ranges would load the links more than today");
        }
        costs.findings.push(Finding::new(Severity::Warning, Code::RangesMoveTraffic, message));
    }
    Ok(Parts::new(ranges, Some(costs)))
}
