//! What the advice on costs assumes, and what it could not do.

use super::congestion::ROUNDING;
use super::details::Details;
use super::model::Model;
use super::options::{ASSUMED_PEAK, Options};
use super::score::Objective;
use super::series::Unsearched;
use super::simulator::Loads;
use super::traffic::Traffic;
use crate::advice::{Code, Finding, PlanKind, Severity};
use crate::topology::CapacitySource;
use crate::wording::{amount, list, percent};

pub fn assumptions(model: &Model, options: &Options) -> Vec<Finding> {
    let traffic = options.traffic.iter().filter_map(|traffic| traffic.assumption()).map(|words| {
        let message = format!(
            "The traffic is assumed, not measured ({words}, scaled to load today's busiest link to {}%). Give --traffic FILE or --counters before you change a cost.",
            ASSUMED_PEAK * 100.0
        );
        Finding::new(Severity::Warning, Code::TrafficAssumed, message)
    });
    let ports = || (0..model.table.ports.len()).filter(|&port| model.carrier(port) == port);
    let count = |source: CapacitySource| ports().filter(|&port| model.sources[port] == source).count();
    let all = ports().count();
    let advertised = format!(
        "The capacities of {} of {all} interfaces are taken from TE LSAs.",
        count(CapacitySource::TrafficEngineering)
    );
    let reported = format!(
        "The capacities of {} of {all} interfaces are the speeds that the dumps or the counters report.",
        count(CapacitySource::Speed)
    );
    let guessed = format!(
        "The capacities of {} of {all} interfaces are assumed to be {} Mbit/s divided by their cost, which no longer holds once a \
         cost is changed. Give `capacities` in the config file.",
        count(CapacitySource::Cost),
        amount(options.reference_bandwidth / 1e6)
    );
    let capacities = [
        (
            CapacitySource::TrafficEngineering,
            Finding::new(Severity::Info, Code::CapacityAdvertised, advertised),
        ),
        (CapacitySource::Speed, Finding::new(Severity::Info, Code::CapacityAdvertised, reported)),
        (CapacitySource::Cost, Finding::new(Severity::Warning, Code::CapacityAssumed, guessed)),
    ];
    traffic
        .chain(capacities.into_iter().filter(|(source, _)| count(*source) > 0).map(|(_, finding)| finding))
        .collect()
}

pub fn findings(
    model: &Model,
    options: &Options,
    details: &Details,
    carried: &[Loads],
    is_order_safe: bool,
) -> Vec<Finding> {
    let (topology, mut findings) = (&model.table.topology, assumptions(model, options));
    let lost: Vec<_> = carried.iter().flat_map(|matrix| matrix.lost.iter().copied()).collect();
    if !lost.is_empty() {
        let total: f64 = model.matrices.iter().flat_map(|matrix| matrix.values().flatten()).sum();
        let name = |prefix: ipnet::Ipv4Net| match prefix.addr().octets()[0] {
            240.. => topology.labels(&topology.routers_with(prefix)),
            _ => prefix.to_string(),
        };
        let message = format!(
            "{}% of the traffic has no path, and is left out: some of that to {}. No cost can mend that; `audit` may show why.",
            amount(100.0 * lost.iter().map(|loss| loss.1).sum::<f64>() / total),
            list(lost.iter().map(|loss| name(loss.0)))
        );
        findings.push(Finding::new(Severity::Warning, Code::UnreachableDemand, message));
    }
    if !is_order_safe {
        let message = format!(
            "No order was found in which no link gets busier on the way than the busiest before or after. Make the \
             changes at a quiet hour, or ask for fewer with `--plan {} --max-changes N`.",
            options.plan
        );
        findings.push(Finding::new(Severity::Warning, Code::UnsafeOrder, message));
    }
    findings.extend(model.table.unequal_costs());
    findings.extend(cut_short(details).into_iter().chain(busiest_link_rises(details)));
    findings.extend(
        model.file_findings.iter().cloned().chain(implausible_load(options, details.before.max_utilisation)),
    );
    findings
}

pub fn series(model: &Model, Unsearched(rest): &Unsearched) -> Option<Finding> {
    let message = format!(
        "Of {} matrices, the search took the {} in which today's links peak. The links' loads are the highest in \
         any of them; Φ*, failures and the order of steps go by those that were searched.",
        model.matrices.len() + rest.len(),
        model.matrices.len()
    );
    (!rest.is_empty()).then(|| Finding::new(Severity::Info, Code::TrafficSampled, message))
}

/// Traffic and capacities that are a factor of 1000 or more apart have lost a unit on the way.
pub fn implausible_load(options: &Options, peak: f64) -> Option<Finding> {
    let message = if peak > 0.0 && peak < 1e-3 && options.traffic.iter().any(Traffic::is_bare) {
        let units = [("kbps", 1e3), ("Mbps", 1e6), ("Gbps", 1e9)];
        let (unit, scale) = units.into_iter().rfind(|(_, scale)| peak * scale < 2.0).unwrap_or(units[0]);
        format!(
            "The load is implausibly low: the busiest link is at {}%. Values without a unit are bit/s. If they are \
             {unit}, it is at {}; say so in the header, as `value ({unit})`.",
            amount(100.0 * peak),
            percent(peak * scale)
        )
    } else if peak > 100.0 {
        format!(
            "The load is implausibly high: the busiest link carries {peak:.0} times its capacity. Traffic and \
             capacities without a unit are bit/s; check both, and `reference_bandwidth`."
        )
    } else {
        return None;
    };
    Some(Finding::new(Severity::Warning, Code::TrafficImplausible, message))
}

fn cut_short(details: &Details) -> Option<Finding> {
    let result = match (details.changes, details.plan) {
        (0, _) => " before it found a change. That does not mean that today's costs are good",
        (_, PlanKind::Practical) => ". These are the best so far, and another run may give others",
        (_, PlanKind::Optimal) => ". These are the best so far, and much better ones may exist",
    };
    let message = format!(
        "The search for link costs ran out of time{result}. Run it again with `--plan {}` and a longer `--time-limit`.",
        details.plan
    );
    details.is_cut_short().then(|| Finding::new(Severity::Warning, Code::SearchCutShort, message))
}

/// For a search that was not begun.
pub fn add_set_up_time(finding: &mut Finding, seconds: f64) {
    if finding.code == Code::SearchCutShort {
        finding.message +=
            &format!(" On a network of this size, its set-up alone takes about {:.1} s.", seconds.max(0.1));
    }
}

fn busiest_link_rises(details: &Details) -> Option<Finding> {
    let rise = |(before, after): (f64, f64)| {
        (after > before * (1.0 + ROUNDING)).then(|| format!("from {} to {}", percent(before), percent(after)))
    };
    let Details { before, after, objective, .. } = details;
    let worst = before.worst_failure.zip(after.worst_failure).map(|(before, after)| (before.0, after.0));
    let rises = [
        rise((before.max_utilisation, after.max_utilisation)),
        worst.and_then(rise).map(|words| format!("{words} after the worst failure")),
    ];
    let reason = match objective {
        Objective::Phi => {
            "to lower the congestion of all links together. `--plan optimal --objective max-util` goes by the busiest \
             link instead, and"
        }
        Objective::MaxUtil => "since with `--survive`, `--objective max-util` goes by the worst failure.",
    };
    let message = format!(
        "These costs raise the busiest link {}, {reason} `--plan practical` never raises it.",
        list(rises.iter().flatten())
    );
    rises
        .iter()
        .any(Option::is_some)
        .then(|| Finding::new(Severity::Warning, Code::BusiestLinkRises, message))
}
