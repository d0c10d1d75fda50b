//! The second stage: what a range's costs do to the paths into one area.
//!
//! Without a range, each ABR advertises its true distance to a subnet, and every source takes a shortest path.
//! A range has one cost for each ABR in place of all those distances. A source that is misled by it enters at the
//! wrong ABR, and the extra cost of that path is the *detour*.
//!
//! - `measure` defines it, and `importance` weighs it for each pair of a source and a subnet.
//! - `sources` takes the routers that go alike together.
//! - `abr_choices` works out once how each source reaches each ABR, which no range changes.
//! - `two_abrs` turns that into the detours under all possible costs at once, where sources choose between two ABRs.
//! - `many_abrs` does so for one vector of costs at a time, where they choose among more.

mod abr_choices;
mod importance;
mod many_abrs;
mod measure;
mod sources;
mod two_abrs;

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;

pub use importance::{Importance, SourceWeights};
pub use measure::{Detour, NOISE, SubnetClass, stretch};
pub use sources::Sources;

use super::candidates::{Candidates, Subnet};
use super::options::Objective;
use crate::topology::{AreaIx, BACKBONE, Cost, RouterIx};
use abr_choices::AbrChoices;
use many_abrs::ManyAbrs;
use measure::PathSum;
use sources::Source;
use two_abrs::TwoAbrs;

/// Sources that choose among the same ABRs. An area has one group: everyone outside it. The backbone
/// has one in each area.
#[derive(Clone)]
pub enum SourceGroup {
    TwoAbrs(TwoAbrs),
    ManyAbrs(ManyAbrs),
    /// Sources of which not even summaries are in sight, behind these ABRs. They count as one source that is placed as badly as can be.
    Unseen(Vec<usize>),
}

#[derive(Clone)]
pub struct DetourModel {
    pub groups: Vec<SourceGroup>,
    /// Those whose paths no cost can change.
    bound: Vec<SourceGroup>,
    pub classes: Vec<SubnetClass>,
    /// By subnet.
    pub class_of: Vec<usize>,
    /// Every class, those of subnets that no range may cover too: its number of subnets, and their summed distance from the nearest ABR.
    destinations: Vec<(SubnetClass, f64, f64)>,
    pub columns: Vec<SourceWeights>,
    pub objective: Objective,
    /// The total cost of the paths into the area without ranges, of which the mean stretch is a share.
    pub path_cost: f64,
}

/// The ABRs and the sources of each group. A group out of sight has `None`.
fn groups(sources: &Sources<'_>, area: AreaIx) -> Vec<(Vec<RouterIx>, Option<Vec<Source>>)> {
    let (topology, outside) = (sources.plain.topology(), sources.outside(area));
    if area != BACKBONE {
        let is_blind = !topology.areas[BACKBONE].is_seen && !topology.areas[area].kind.takes_summaries();
        return vec![(topology.areas[area].abrs.clone(), (!is_blind).then_some(outside))];
    }
    let mut joined = UnionFind::<usize>::new(topology.routers.len());
    for pair in topology.areas[1..].iter().flat_map(|area| area.members.windows(2)) {
        joined.union(pair[0], pair[1]);
    }
    let mut parts: BTreeMap<usize, (Vec<RouterIx>, Vec<Source>)> = BTreeMap::new();
    for &abr in &topology.areas[BACKBONE].abrs {
        parts.entry(joined.find(abr)).or_default().0.push(abr);
    }
    outside
        .into_iter()
        .for_each(|source| parts.entry(joined.find(source.router)).or_default().1.push(source));
    parts.into_values().map(|(abrs, sources)| (abrs, Some(sources))).collect()
}

impl SourceGroup {
    fn path_sum(&self, distances: &[Cost], column: &SourceWeights) -> PathSum {
        match self {
            Self::TwoAbrs(pair) => pair.path_sum(distances, column),
            Self::ManyAbrs(many_abrs) => many_abrs.path_sum(distances, column),
            Self::Unseen(_) => PathSum::new(column.of(None), 1.0, 0.0),
        }
    }

    fn has_choices(&self) -> bool {
        match self {
            Self::TwoAbrs(pair) => pair.has_choices(),
            Self::ManyAbrs(_) => true,
            Self::Unseen(abrs) => abrs.len() > 1,
        }
    }
}

impl Subnet {
    /// Its distance from the nearest ABR.
    fn nearest(&self) -> Cost {
        self.distances.iter().copied().min().unwrap_or(0)
    }
}

impl DetourModel {
    pub fn new(all: &Sources<'_>, candidates: &Candidates, objective: Objective) -> Self {
        let (area, subnets) = (candidates.area, || candidates.subnets.iter().chain(&candidates.bystanders));
        let (columns, column_of) =
            all.importance.columns(&all.plain.topology().areas[area], subnets().map(|subnet| subnet.prefix));
        let mut classes: indexmap::IndexSet<SubnetClass, foldhash::fast::RandomState> =
            indexmap::IndexSet::default();
        let classify = |(subnet, column): (&Subnet, usize)| {
            let nearest = subnet.nearest();
            let distances = subnet.distances.iter().map(|distance| distance - nearest).collect();
            classes.insert_full(SubnetClass { distances, column }).0
        };
        let mut class_of: Vec<usize> = subnets().zip(column_of).map(classify).collect();
        let mut classes: Vec<SubnetClass> = classes.into_iter().collect();
        // The classes that only bystanders have come last.
        let coverable = class_of[..candidates.subnets.len()].iter().max().map_or(0, |last| last + 1);

        let has_own_weight = |router: RouterIx| columns.iter().any(|column| column.singles_out(router));
        let group = |(abrs, sources): (Vec<RouterIx>, Option<Vec<Source>>)| {
            let places: Vec<usize> =
                abrs.iter().filter_map(|abr| candidates.abrs.binary_search(abr).ok()).collect();
            match (places.as_slice(), sources) {
                ([], _) => None,
                (_, None) => Some(SourceGroup::Unseen(places)),
                (_, Some(sources)) if sources.is_empty() => None,
                // A lone ABR is a pair whose choice makes no difference.
                (&[first @ second] | &[first, second], Some(sources)) => {
                    let pair = [first, second].map(|place| candidates.abrs[place]);
                    let choices = AbrChoices::new(all, area, &pair, sources);
                    let mut pair = TwoAbrs::new(&choices, [first, second], has_own_weight);
                    pair.tabulate(&classes[..coverable], &columns, objective);
                    Some(SourceGroup::TwoAbrs(pair))
                }
                (_, Some(sources)) => {
                    let choices = AbrChoices::new(all, area, &abrs, sources);
                    Some(SourceGroup::ManyAbrs(ManyAbrs::new(choices, places, &classes[..coverable])))
                }
            }
        };
        let (groups, bound) =
            groups(all, area).into_iter().filter_map(group).partition(SourceGroup::has_choices);

        let mut destinations: Vec<_> = classes.iter().map(|class| (class.clone(), 0.0, 0.0)).collect();
        for (subnet, &class) in subnets().zip(&class_of) {
            destinations[class].1 += 1.0;
            destinations[class].2 += f64::from(subnet.nearest());
        }
        classes.truncate(coverable);
        class_of.truncate(candidates.subnets.len());
        Self { groups, bound, classes, class_of, destinations, columns, objective, path_cost: 0.0 }
            .with_path_cost()
    }

    /// For sources that differ from its own in nothing but their leads.
    pub fn with_leads(&self, all: &Sources<'_>, candidates: &Candidates) -> Self {
        let (mut model, mut by_class) = (self.clone(), vec![None; all.classes()]);
        all.outside(candidates.area).into_iter().for_each(|source| by_class[source.class] = Some(source));
        let today = |source: &mut Source| *source = by_class[source.class].unwrap_or(*source);
        for group in model.groups.iter_mut().chain(&mut model.bound) {
            match group {
                SourceGroup::TwoAbrs(pair) => pair.update_sources(today),
                SourceGroup::ManyAbrs(many_abrs) => many_abrs.sources().for_each(today),
                SourceGroup::Unseen(_) => {}
            }
        }
        model.with_path_cost()
    }

    fn with_path_cost(self) -> Self {
        let to_class = |(class, subnets, distance): &(SubnetClass, f64, f64)| {
            let groups = self.groups.iter().chain(&self.bound);
            let sum: PathSum =
                groups.map(|group| group.path_sum(&class.distances, &self.columns[class.column])).sum();
            subnets * sum.cost + sum.paths * distance
        };
        Self { path_cost: self.destinations.iter().map(to_class).fold(0.0, |sum, cost| sum + cost), ..self }
    }

    /// The largest stretch of any path to the `covered` ones of these subnets, under one range with these costs.
    pub fn worst_stretch(&self, costs: &[Cost], subnets: &[Subnet], covered: &[usize]) -> f64 {
        // The subnets of a class have the same detours, so the nearest has the largest stretch.
        let mut worst_placed = covered.to_vec();
        worst_placed.sort_by_cached_key(|&subnet| (self.class_of[subnet], subnets[subnet].nearest()));
        worst_placed.dedup_by_key(|subnet| self.class_of[*subnet]);
        let mut worst = 0.0_f64;
        for group in &self.groups {
            let (mut entries, mut pieces) = (None, None);
            for (subnet, index) in worst_placed.iter().map(|&at| (&subnets[at], self.class_of[at])) {
                let (class, column) = (&self.classes[index], &self.columns[self.classes[index].column]);
                worst = worst.max(match group {
                    SourceGroup::TwoAbrs(pair) => pair.worst_stretch(
                        pieces.get_or_insert_with(|| pair.pieces_under(costs)),
                        &subnet.distances,
                        column,
                    ),
                    SourceGroup::ManyAbrs(many_abrs) => {
                        let entries = entries.get_or_insert_with(|| many_abrs.enter(costs));
                        many_abrs.worst_stretch(entries, (index, class), subnet.nearest(), column)
                    }
                    SourceGroup::Unseen(abrs) => {
                        stretch(most_misled(abrs, costs, class), f64::from(subnet.nearest()))
                    }
                });
            }
        }
        worst
    }

    /// The distinct classes of these subnets, each with its number of them.
    pub fn classes_of(&self, subnets: impl IntoIterator<Item = usize>) -> Vec<(usize, usize)> {
        let mut classes: Vec<usize> = subnets.into_iter().map(|subnet| self.class_of[subnet]).collect();
        classes.sort_unstable();
        classes.chunk_by(|a, b| a == b).map(|run| (run[0], run.len())).collect()
    }

    /// The detour to these subnets under one range with these costs.
    pub fn detour(&self, costs: &[Cost], subnets: &[usize]) -> Detour {
        let (classes, counts): (Vec<usize>, Vec<usize>) =
            self.classes_of(subnets.iter().copied()).into_iter().unzip();
        let each = self.detours(costs, &classes).into_iter().zip(counts);
        each.map(|(detour, count)| Detour { total: detour.total * count as f64, ..detour }).sum()
    }

    /// The detour to one subnet of each class, under a range with these costs.
    fn detours(&self, costs: &[Cost], classes: &[usize]) -> Vec<Detour> {
        let mut detours = vec![Detour::default(); classes.len()];
        self.groups.iter().for_each(|group| self.add_detours(group, costs, classes, &mut detours));
        detours
    }

    /// The same as the objective counts it, which for a pair of ABRs is a mere look-up.
    pub fn errors(&self, costs: &[Cost], classes: &[usize]) -> Vec<f64> {
        let mut detours = vec![Detour::default(); classes.len()];
        for group in &self.groups {
            let SourceGroup::TwoAbrs(pair) = group else {
                self.add_detours(group, costs, classes, &mut detours);
                continue;
            };
            let state = pair.state(costs);
            for (detour, &class) in detours.iter_mut().zip(classes) {
                let error = pair.row(class)[state];
                *detour += Detour { total: error, worst: error };
            }
        }
        detours.into_iter().map(|detour| detour.error(self.objective)).collect()
    }

    fn add_detours(&self, group: &SourceGroup, costs: &[Cost], classes: &[usize], detours: &mut [Detour]) {
        let mut entries = None;
        for (detour, &index) in detours.iter_mut().zip(classes) {
            let (class, column) = (&self.classes[index], &self.columns[self.classes[index].column]);
            *detour += match group {
                SourceGroup::TwoAbrs(pair) if pair.row(index)[pair.state(costs)] == 0.0 => continue,
                SourceGroup::TwoAbrs(pair) => pair.detour(costs, class, column),
                SourceGroup::ManyAbrs(many_abrs) => many_abrs.detour(
                    entries.get_or_insert_with(|| many_abrs.enter(costs)),
                    index,
                    class,
                    column,
                ),
                SourceGroup::Unseen(abrs) => {
                    let extra = column.of(None) * most_misled(abrs, costs, class);
                    Detour { total: extra, worst: extra }
                }
            };
        }
    }
}

/// A source that picks the wrong ABR loses at most what the costs mislead it by.
fn most_misled(abrs: &[usize], costs: &[Cost], class: &SubnetClass) -> f64 {
    let off = || abrs.iter().map(|&abr| i64::from(costs[abr]) - i64::from(class.distances[abr]));
    (off().max().unwrap_or(0) - off().min().unwrap_or(0)) as f64
}
