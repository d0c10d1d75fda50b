//! Detours for sources that choose among three or more ABRs, one vector of costs at a time.

use super::abr_choices::{AbrChoices, Next};
use super::importance::SourceWeights;
use super::measure::{Detour, NOISE, PathSum, SubnetClass, stretch};
use super::sources::Source;
use crate::advice::ranges::options::Objective;
use crate::topology::{Cost, UNREACHABLE};

#[derive(Clone)]
pub struct ManyAbrs {
    /// By their place among the area's ABRs.
    pub abrs: Vec<usize>,
    choices: AbrChoices,
    /// By class and source: the path's cost without ranges, less the lead. NaN where there is no path.
    today: Vec<Vec<f64>>,
}

/// For each source in turn: the share that enters at each ABR, and then the mean cost up to there.
pub struct Entries(Vec<f64>);

impl ManyAbrs {
    pub fn new(choices: AbrChoices, abrs: Vec<usize>, classes: &[SubnetClass]) -> Self {
        let mut many_abrs = Self { abrs, choices, today: Vec::new() };
        let today = |class: &SubnetClass| {
            many_abrs.path_costs(&many_abrs.enter(&class.distances), &class.distances).collect()
        };
        many_abrs.today = classes.iter().map(today).collect();
        many_abrs
    }

    pub fn sources(&mut self) -> impl Iterator<Item = &mut Source> {
        self.choices.sources.iter_mut()
    }

    pub fn enter(&self, costs: &[Cost]) -> Entries {
        let sources = self.choices.sources.len();
        let mut entries = Entries(vec![f64::NAN; sources * (self.abrs.len() + 1)]);
        let mut visited = vec![false; sources];
        (0..sources).for_each(|source| self.follow(source, costs, &mut visited, &mut entries.0));
        entries
    }

    fn follow(&self, source: usize, costs: &[Cost], visited: &mut [bool], entries: &mut [f64]) {
        if std::mem::replace(&mut visited[source], true) {
            return;
        }
        let (count, distances) = (self.abrs.len(), self.choices.distances(source));
        let metric = |abr: usize| distances[abr].saturating_add(costs[self.abrs[abr]]);
        let least = (0..count).map(metric).min().unwrap_or(UNREACHABLE);
        let next_hops = self.choices.next_hops(source, (0..count).filter(|&abr| metric(abr) == least));
        let mut sum: smallvec::SmallVec<[f64; 8]> = smallvec::smallvec![0.0; count + 1];
        for hop in &next_hops {
            sum[count] += hop.cost;
            match hop.next {
                Next::Abr(abr) => sum[abr] += 1.0,
                Next::Source(next) => {
                    self.follow(next, costs, visited, entries);
                    sum.iter_mut()
                        .zip(&entries[next * (count + 1)..])
                        .for_each(|(sum, onward)| *sum += onward);
                }
                Next::Nowhere => sum[count] = f64::NAN,
            }
        }
        let row = entries[source * (count + 1)..].iter_mut();
        row.zip(sum).for_each(|(entry, sum)| *entry = sum / next_hops.len() as f64);
    }

    fn path_costs<'a>(
        &self,
        entries: &'a Entries,
        distances: &[Cost],
    ) -> impl Iterator<Item = f64> + use<'a> {
        let inside: Vec<f64> = self.abrs.iter().map(|&abr| f64::from(distances[abr])).chain([1.0]).collect();
        entries.0.chunks(inside.len()).map(move |entry| entry.iter().zip(&inside).map(|(a, b)| a * b).sum())
    }

    pub fn detour(
        &self,
        entries: &Entries,
        index: usize,
        class: &SubnetClass,
        column: &SourceWeights,
    ) -> Detour {
        let mut detour = Detour::default();
        for ((cost, today), source) in
            self.path_costs(entries, &class.distances).zip(&self.today[index]).zip(&self.choices.sources)
        {
            if cost - today > NOISE {
                let extra = column.of(Some(source.router)) * (cost - today);
                detour += Detour { total: source.count as f64 * extra, worst: extra };
            }
        }
        detour
    }

    pub fn path_sum(&self, distances: &[Cost], column: &SourceWeights) -> PathSum {
        let entries = self.enter(distances);
        let paths = self.path_costs(&entries, distances).zip(&self.choices.sources);
        let reached = paths.filter(|(cost, _)| !cost.is_nan());
        let sum = |(cost, source): (f64, &Source)| {
            let count = source.count as f64;
            PathSum::new(column.of(Some(source.router)), count, count * cost + source.total_lead as f64)
        };
        reached.map(sum).sum()
    }

    /// The subnet is of the class with this index, and lies `nearest` from its nearest ABR.
    pub fn worst_stretch(
        &self,
        entries: &Entries,
        (index, class): (usize, &SubnetClass),
        nearest: Cost,
        column: &SourceWeights,
    ) -> f64 {
        let both = self.today[index].iter().zip(self.path_costs(entries, &class.distances));
        let counted =
            both.zip(&self.choices.sources).filter(|(_, source)| column.of(Some(source.router)) > 0.0);
        let ends = |source: &Source| f64::from(source.least_lead) + f64::from(nearest);
        counted.map(|((was, is), source)| stretch(is - was, was + ends(source))).fold(0.0, f64::max)
    }

    /// The paper's simpler picture, in which each source goes straight to one ABR. For each source: its
    /// distances to the ABRs, and its error by way of each, over these classes with their numbers of subnets.
    pub fn direct_errors(
        &self,
        members: &[(usize, usize)],
        classes: &[SubnetClass],
        columns: &[SourceWeights],
        objective: Objective,
    ) -> Vec<(&[Cost], Vec<f64>)> {
        let of_source = |(source, &Source { router, count, .. }): (usize, &Source)| {
            let distances = self.choices.distances(source);
            let error = |abr: usize| {
                let each = members.iter().map(|&(index, subnets)| {
                    let class = &classes[index];
                    let cost = f64::from(distances[abr]) + f64::from(class.distances[self.abrs[abr]]);
                    let extra =
                        columns[class.column].of(Some(router)) * (cost - self.today[index][source]).max(0.0);
                    objective.repeat(extra, count * subnets)
                });
                each.fold(0.0, |sum, extra| objective.combine(sum, extra))
            };
            (!distances.contains(&UNREACHABLE))
                .then(|| (distances, (0..self.abrs.len()).map(error).collect()))
        };
        self.choices.sources.iter().enumerate().filter_map(of_source).collect()
    }
}
