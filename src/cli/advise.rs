//! The commands that give advice.

use std::path::Path;

use anyhow::{Result, anyhow};

use super::args::{PlanFormat, PlanOutput, RangesArgs};
use super::{Answer, Usage, print, settings};
use crate::advice::{Finding, Severity, Step, counted, suggest};
use crate::render::steps::Excerpt;
use crate::render::{self, json};
use crate::topology::{Paths, Topology};

pub fn suggest(args: &RangesArgs, config: Option<&Path>) -> Result<Answer> {
    let (topology, request) = prepare(args, config)?;
    let suggestion = suggest::suggest(&Paths::new(&topology), &request, None)?;
    let ranges = &suggestion.ranges;
    print(&match args.output.format {
        PlanFormat::Text => render::ranges::suggestion(&topology, &request.ranges, &suggestion),
        PlanFormat::Json => json::pretty(&json::Suggestion::new(&topology, &suggestion)),
        PlanFormat::Config => config_text(
            &topology,
            [&ranges.rollout.steps, &ranges.undo.steps],
            &suggestion.findings,
            &args.output,
        )?,
    })?;
    Ok(if ranges.misses_goal { Answer::No } else { Answer::Done })
}

pub fn ranges(args: &RangesArgs, config: Option<&Path>) -> Result<Answer> {
    let (topology, request) = prepare(args, config)?;
    let advice = suggest::ranges(&Paths::new(&topology), &request, None)?;
    print(&match args.output.format {
        PlanFormat::Text => render::ranges::text(&topology, &request.ranges, &advice),
        PlanFormat::Json => json::pretty(&json::Ranges::new(&topology, &advice)),
        PlanFormat::Config => config_text(
            &topology,
            [&advice.rollout.steps, &advice.undo.steps],
            &advice.findings,
            &args.output,
        )?,
    })?;
    Ok(if advice.misses_goal { Answer::No } else { Answer::Done })
}

fn prepare(args: &RangesArgs, config: Option<&Path>) -> Result<(Topology, suggest::Request)> {
    check_output(&args.output)?;
    let config = settings::config(config)?;
    let request = settings::request(&args.ranges, args.objective, &config)?;
    let topology = settings::topology(&args.inputs, &config)?;
    settings::check_areas(&topology, &args.ranges)?;
    Ok((topology, request))
}

fn check_output(output: &PlanOutput) -> Result<(), Usage> {
    match output.format != PlanFormat::Config
        && (output.step.is_some() || output.undo || output.router.is_some())
    {
        true => Err(Usage("--step, --undo and --router go with --format config".to_owned())),
        false => Ok(()),
    }
}

/// Configuration has no place for findings, so the serious ones are logged.
fn config_text(
    topology: &Topology,
    [steps, undo]: [&[Step]; 2],
    findings: &[Finding],
    output: &PlanOutput,
) -> Result<String> {
    let steps = if output.undo { undo } else { steps };
    let router = output.router.as_deref().map(|word| topology.find_router(word)).transpose();
    let excerpt = Excerpt {
        step: output.step.map(usize::from),
        router: router.map_err(|cause| anyhow!("--router: {cause}"))?,
    };
    if let Some(step) = excerpt.step.filter(|&step| step > steps.len().max(1)) {
        return Err(Usage(format!("--step {step}: the plan has {}", counted(steps.len(), "step"))).into());
    }
    for finding in findings.iter().filter(|finding| finding.severity != Severity::Info) {
        tracing::warn!("{}", finding.message);
    }
    Ok(render::steps::config(topology, steps, excerpt))
}
