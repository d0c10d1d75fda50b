//! Whether the previous plan still holds, so that a listener keeps to it while it is as good as any.

use rayon::prelude::*;

use crate::advice::plan::PlanKind;
use crate::advice::ranges::details::{Baseline, Details};
use crate::advice::ranges::detour::{Detour, NOISE};
use crate::advice::ranges::optimise::Problem;
use crate::advice::ranges::propose::lines;
use crate::routing::{Rib, Spf};
use crate::topology::{AreaIx, Range, RouterIx, Topology};

pub fn baseline(topology: &Topology, problems: &[Problem]) -> Baseline {
    let area = |Problem { candidates, .. }: &Problem| {
        (candidates.area, candidates.abrs.clone(), candidates.exported.clone(), candidates.staging.clone())
    };
    Baseline {
        view: Some(topology.view()),
        routers: topology.real_routers().iter().map(|router| router.id).collect(),
        ranges: topology.ranges.clone(),
        areas: problems.iter().map(area).collect(),
    }
}

/// The previous plan's lines by today's indices, which shift as routers and areas come and go. `None` if a line has lost
/// its ABR or its subnets.
pub fn lines_today(topology: &Topology, previous: &Details) -> Option<Vec<Range>> {
    let is_unmoved = |router: RouterIx| {
        previous.baseline.routers.get(router) == topology.routers.get(router).map(|it| &it.id)
    };
    let today = |line: &Range| {
        let id = *previous.baseline.routers.get(line.router)?;
        let router = if is_unmoved(line.router) { line.router } else { topology.router(id)? };
        let areas = topology.routers[router].areas.iter().map(|&(area, _)| area);
        let same = topology.routers[router].is_in(line.area).then_some(line.area);
        let fits = |&area: &AreaIx| {
            topology.areas[area].abrs.contains(&router)
                && !topology.areas[area].within(line.prefix).is_empty()
        };
        let area = same.into_iter().chain(areas).find(fits)?;
        Some(Range { area, router, ..*line })
    };
    let mut lines: Vec<Range> = previous.lines.par_iter().map(today).collect::<Option<_>>()?;
    lines.sort();
    Some(lines)
}

/// Marks the new details if the previous ones still hold. If those are to be described, they take their place.
pub fn compare(spf: &Spf<'_>, problems: &[Problem], new: Details, previous: Option<&Details>) -> Details {
    match previous.filter(|previous| still_holds(spf, problems, &new, previous)) {
        Some(previous) if new.options.describes_previous => adopt(spf, problems, new, previous),
        Some(_) => Details { confirms_previous: true, ..new },
        None => new,
    }
}

/// Its steps start from the same place, it is as safe and as good as the new one, and its figures are still true.
fn still_holds(spf: &Spf<'_>, problems: &[Problem], new: &Details, previous: &Details) -> bool {
    let objective = new.options.objective;
    let is_same = |a: f64, b: f64| (a - b).abs() <= NOISE * (1.0 + a);
    let is_as_good = |detour: Detour| {
        is_same(detour.total, previous.detour().total)
            && is_same(detour.worst, previous.detour().worst)
            && detour.error(objective) <= new.detour().error(objective) + NOISE
    };
    if new.baseline != previous.baseline || new.routes_after() != previous.routes_after() {
        return false;
    } else if new.lines == previous.lines {
        return is_as_good(new.detour());
    } else if new.options.plan == PlanKind::Practical {
        // It would have been proposed again, had it been good enough.
        return false;
    }
    let detour = |problem: &Problem| {
        let lines = Range::of_area(&previous.lines, problem.area());
        match new.changes(problem.area()) && lines == Range::of_area(&new.lines, problem.area()) {
            true => new.of(problem.area()).map(|advice| advice.after.detour()).unwrap_or_default(),
            false => lines::assess(problem, &Rib::simulated(spf, lines), &previous.lines, true).area.detour(),
        }
    };
    problems.iter().all(|problem| problem.candidates.previous_faults.is_empty())
        && is_as_good(problems.par_iter().map(detour).collect::<Vec<_>>().into_iter().sum())
}

/// Takes the previous plan's lines in place of others that are just as good.
fn adopt(spf: &Spf<'_>, problems: &[Problem], mut new: Details, previous: &Details) -> Details {
    if new.lines == previous.lines {
        return new;
    }
    let rib = Rib::simulated(spf, &previous.lines);
    for problem in problems {
        let advice = new.areas.iter_mut().find(|advice| advice.area == problem.area());
        let earlier = previous.of(problem.area());
        if let Some((advice, earlier)) = advice.zip(earlier) {
            advice.after = lines::assess(problem, &rib, &previous.lines, true).area;
            advice.unchanged.clone_from(&earlier.unchanged);
        }
    }
    Details { lines: previous.lines.clone(), ..new }
}
