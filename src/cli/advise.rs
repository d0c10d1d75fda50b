//! The commands that give advice.

use std::path::Path;

use anyhow::{Result, anyhow};

use super::args::{
    AdviceFlags, CostObjective, CostsArgs, DrainArgs, Facts, PathsArgs, PlanFormat, PlanOutput, RangesArgs,
    SuggestArgs, TrafficFlags,
};
use super::outcome::{Answer, Usage, refuse_for_gaps};
use super::plan_output::{check_output, print_plan};
use super::timer::Timer;
use super::{network, settings};
use crate::advice::costs::{self, CostProblem, LoadModel, Objective};
use crate::advice::drain::{self, Target};
use crate::advice::{PlanKind, Survive, completeness, paths, protection, suggest};
use crate::input::files::wishes;
use crate::live::Deadline;
use crate::routing::Spf;
use crate::topology::Topology;

pub fn suggest(args: &SuggestArgs, config: Option<&Path>) -> Result<Answer> {
    check_output(&args.output.view)?;
    let config = settings::config(config)?;
    let request = settings::request(&args.advice, &config, args.output.view.format.is_for_scripts())?;
    let topology = network::topology(&args.inputs, &config)?;
    suggest_on(topology, &request, &args.advice, &args.output, &args.inputs.facts, &args.inputs.names())
}

pub fn suggest_on(
    mut topology: Topology,
    request: &suggest::Request,
    flags: &AdviceFlags,
    output: &PlanOutput,
    facts: &Facts,
    source: &str,
) -> Result<Answer> {
    request.costs.describe_interfaces(&mut topology);
    let topology = &topology;
    settings::check_areas(topology, &flags.ranges)?;
    let (spf, limit) = (Spf::new(topology), flags.costs.time_limit(request.costs.plan));
    let plan = match request.costs.traffic.is_empty() {
        true => suggest::suggest(&spf, request, &Deadline::new(limit))?,
        false => suggest::suggest(&spf, request, &Timer::start(limit)?)?,
    };
    print_plan(topology, &plan, output, facts, source)
}

pub fn ranges(args: &RangesArgs, config: Option<&Path>) -> Result<Answer> {
    check_output(&args.output.view)?;
    let config = settings::config(config)?;
    let kind = settings::plan_kind(args.plan, &config, args.output.view.format.is_for_scripts());
    let request = settings::range_request(kind, &args.ranges, args.objective, args.survive, &config)?;
    let topology = network::topology(&args.inputs, &config)?;
    settings::check_areas(&topology, &args.ranges)?;
    let plan = suggest::ranges(&Spf::new(&topology), &request, None, &mut Default::default())?;
    print_plan(&topology, &plan, &args.output, &args.inputs.facts, &args.inputs.names())
}

pub fn costs(args: &CostsArgs, config: Option<&Path>) -> Result<Answer> {
    check_output(&args.output.view)?;
    let config = settings::config(config)?;
    let kind = settings::plan_kind(args.plan, &config, args.output.view.format.is_for_scripts());
    let is_for_protection = args.objective == CostObjective::Protection;
    let TrafficFlags { traffic, counters } = &args.costs.traffic;
    let misuse = match is_for_protection {
        false if traffic.is_empty() && counters.is_none() => Some(
            "give --traffic FILE or --counters FILE|URL, since a database holds no traffic; `--objective protection` needs none",
        ),
        false => args.max_stretch.map(|_| "--max-stretch goes with --objective protection"),
        true => (args.costs.bound || args.survive != Survive::None)
            .then_some("--bound and --survive do not go with --objective protection"),
    };
    misuse.map_or(Ok(()), |cause| Err(Usage(cause.to_owned())))?;
    let objective =
        if args.objective == CostObjective::MaxUtil { Objective::MaxUtil } else { Objective::Phi };
    let options = settings::cost_options(kind, &args.costs, objective, args.survive, &config)?;
    let mut topology = network::topology(&args.inputs, &config)?;
    options.describe_interfaces(&mut topology);
    if is_for_protection {
        // Under either plan this search ends by itself.
        let timer = Timer::start(args.costs.time_limit(PlanKind::Practical))?;
        let options = costs::Options { doubts_estimate: false, ..options };
        let mut plan =
            protection::advise(&topology, &options, settings::max_stretch(args.max_stretch), &timer)?;
        drop(timer);
        plan.note_guessed_platforms(&topology);
        return print_plan(&topology, &plan, &args.output, &args.inputs.facts, &args.inputs.names());
    }
    let timer = Timer::start(args.costs.time_limit(kind))?;
    // The traffic may name a router that is among the missing.
    let problem = CostProblem::new(&topology, &options).inspect_err(|_| network::warn_of_gaps(&topology))?;
    let mut plan = problem.advise(&timer, None);
    drop(timer);
    plan.note_guessed_platforms(&topology);
    print_plan(&topology, &plan, &args.output, &args.inputs.facts, &args.inputs.names())
}

pub fn paths(args: &PathsArgs, config: Option<&Path>) -> Result<Answer> {
    check_output(&args.output.view)?;
    let config = settings::config(config)?;
    let topology = network::topology(&args.inputs, &config)?;
    // Costs that were found on part of the links would not give the wanted paths.
    if let Some(finding) = completeness::check(&topology).filter(|_| !topology.has_whole_interior()) {
        return refuse_for_gaps(&args.inputs.facts, finding.message);
    }
    let frozen = topology.find_links(&[config.frozen.as_slice(), &args.freeze].concat());
    let frozen = frozen.map_err(|cause| anyhow!("frozen links: {cause}"))?;
    let wishes = wishes::read(&args.want, &topology)?;
    let mut plan = paths::advise(&topology, &wishes, &frozen);
    plan.findings.extend(completeness::caveat_for_links(&topology));
    plan.note_guessed_platforms(&topology);
    if plan.misses_goal && args.output.view.format == PlanFormat::Config {
        tracing::error!("No link costs give these paths; --format text tells why.");
        return Ok(Answer::No);
    }
    print_plan(&topology, &plan, &args.output, &args.inputs.facts, &args.inputs.names())
}

pub fn drain(args: &DrainArgs, config: Option<&Path>) -> Result<Answer> {
    let mut output = args.output.clone();
    let router = output.view.router.take_if(|_| args.link.is_none());
    check_output(&output.view)?;
    let config = settings::config(config)?;
    let options = settings::load_options(&args.traffic, &config)?;
    let mut topology = network::topology(&args.inputs, &config)?;
    options.describe_interfaces(&mut topology);
    // Steps that were found on part of the links could loop.
    if let Some(finding) = completeness::check(&topology).filter(|_| !topology.has_whole_interior()) {
        return refuse_for_gaps(&args.inputs.facts, finding.message);
    }
    let target = match &args.link {
        Some(word) => Target::link(&topology, word).map_err(|cause| anyhow!("--link: {cause}")),
        None => Target::router(&topology, &router.unwrap_or_default())
            .map_err(|cause| anyhow!("--router: {cause}")),
    }?;
    let traffic = LoadModel::new(&topology, &options)?;
    let mut plan = drain::advise(&topology, target, args.usual_cost.map(u32::from), traffic.as_ref());
    plan.note_guessed_platforms(&topology);
    print_plan(&topology, &plan, &output, &args.inputs.facts, &args.inputs.names())
}
