//! What each precaution costs in routes, and how to waive it. The price is found by selecting again without it.

use ipnet::Ipv4Net;
use rayon::prelude::*;

use super::candidates::{Candidates, Domain, Exclusion};
use super::details::Details;
use super::detour::Sources;
use super::kept::KeptProblems;
use super::optimise::{self, Problem, Rules, Selection, Waiver};
use super::options::{Loopbacks, Options};
use super::propose::{self, Posed};
use crate::advice::{Code, Finding, PlanKind, Severity};
use crate::routing::Spf;
use crate::topology::{Failure, Topology};
use crate::wording::{counted, list};

/// The routes that an area would save under a waiver, with the nodes that it lets in.
struct Saving<'a> {
    candidates: &'a Candidates,
    routes: usize,
    nodes: Vec<usize>,
}

impl Saving<'_> {
    fn prefixes(&self) -> impl Iterator<Item = Ipv4Net> {
        self.nodes.iter().map(|&node| self.candidates.nodes[node].prefix)
    }
}

fn savings<'a>(posed: &'a Posed, options: &Options, waiver: Waiver) -> Vec<Saving<'a>> {
    let (problems, strict) = (&posed.problems, Rules::of(options.plan));
    let lax = Rules { waives: Some(waiver), ..strict };
    let is_let_in =
        |candidates: &Candidates, node: usize| lax.allow(candidates, node) && !strict.allow(candidates, node);
    let is_concerned = |problem: &&Problem| {
        (0..problem.candidates.nodes.len()).any(|node| is_let_in(&problem.candidates, node))
    };
    let mut concerned: Vec<&Problem> = problems.par_iter().filter(is_concerned).collect();
    // The practical plan's areas share one bound, so they can be selected only together.
    if options.plan == PlanKind::Practical && !concerned.is_empty() {
        concerned = problems.iter().collect();
    }
    let select = |rules: Rules| -> Option<Vec<Selection>> {
        match options.plan {
            PlanKind::Optimal => concerned
                .par_iter()
                .map(|problem| posed.lossless_in(problem.area(), rules).cloned())
                .collect(),
            PlanKind::Practical => {
                Some(optimise::smallest(&concerned, propose::allowance(options, problems), rules)?.selections)
            }
        }
    };
    let saving = |(problem, (strict, lax)): (&&'a Problem, (Selection, Selection))| {
        let candidates = &problem.candidates;
        let nodes: Vec<usize> =
            lax.picks.iter().map(|pick| pick.node).filter(|&node| is_let_in(candidates, node)).collect();
        let routes = strict.routes.saturating_sub(lax.routes);
        (routes > 0 && !nodes.is_empty()).then_some(Saving { candidates, routes, nodes })
    };
    let (strict, lax) = rayon::join(|| select(strict), || select(lax));
    let both = strict.into_iter().flatten().zip(lax.into_iter().flatten());
    concerned.iter().zip(both).filter_map(saving).collect()
}

pub fn price_of_safety(topology: &Topology, posed: &Posed, options: &Options) -> Vec<Finding> {
    let price = |saving: Saving<'_>| {
        let failure = |&node: &usize| match saving.candidates.exclusions[node] {
            Some(Exclusion::Partitioned(failure)) => Some(failure),
            _ => None,
        };
        let mut failures: Vec<Failure> = saving.nodes.iter().filter_map(failure).collect();
        failures.sort_unstable();
        failures.dedup();
        let message = format!(
            "In {}, safety costs {}: a failure of {} splits the area, and {} would then lose traffic. A second path \
             between its ABRs, inside the area, would allow that saving; so does --survive none.",
            topology.area_label(saving.candidates.area),
            counted(saving.routes, "route"),
            list(failures.iter().map(|failure| failure.label(topology))).replace(" and ", " or "),
            list(saving.prefixes()),
        );
        Finding::new(Severity::Info, Code::SafetyCost, message)
            .routers(topology, &saving.candidates.abrs)
            .prefixes(saving.prefixes())
    };
    savings(posed, options, Waiver::Failures).into_iter().map(price).collect()
}

pub fn price_of_sparseness(posed: &Posed, options: &Options) -> Option<Finding> {
    let savings = savings(posed, options, Waiver::Sparseness);
    let prefixes: Vec<Ipv4Net> = savings.iter().flat_map(Saving::prefixes).collect();
    let message = format!(
        "{} would save another {}. But subnets fill under a quarter of that space, and the default route may carry the \
         rest to someone. If it is all yours, list it under `owned` in the config file.",
        list(&prefixes),
        counted(savings.iter().map(|saving| saving.routes).sum(), "route"),
    );
    (!prefixes.is_empty())
        .then(|| Finding::new(Severity::Info, Code::SparseRange, message).prefixes(prefixes))
}

pub fn price_of_loopbacks(
    spf: &Spf<'_>,
    sources: &Sources<'_>,
    posed: &Posed,
    details: &Details,
    kept: &mut KeptProblems,
) -> Option<Finding> {
    let loopbacks: Vec<Ipv4Net> =
        posed.problems.iter().flat_map(|problem| &problem.candidates.loopbacks).copied().collect();
    if loopbacks.is_empty() {
        return None;
    }
    let mut options = details.options.clone();
    options.policy.loopbacks = Loopbacks::Cover;
    let waived = Posed::new(&Domain::new(spf, &options, None), sources, kept);
    let fewest =
        waived.figures(propose::propose(options.plan, sources.plain, &options, &waived, None)).routes;
    let routes = details.routes_after().checked_sub(fewest).filter(|&routes| routes > 0)?;
    let message = format!(
        "No range hides a loopback ({} here), since LDP and segment routing need the exact /32. That costs {}. If \
         nothing needs them in other areas, --loopbacks cover waives it.",
        loopbacks.len(),
        counted(routes, "route"),
    );
    Some(Finding::new(Severity::Info, Code::LoopbacksKept, message).prefixes(loopbacks))
}
