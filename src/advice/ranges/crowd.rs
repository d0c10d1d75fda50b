//! Detours for sources that choose among three or more ABRs, one vector of costs at a time.

use super::Objective;
use super::choices::{Choices, Next};
use super::detour::{Class, Detour, NOISE};
use super::importance::Column;
use super::weights::Star;
use crate::topology::{Cost, UNREACHABLE};

pub struct Crowd {
    /// By their place among the area's ABRs.
    pub borders: Vec<usize>,
    choices: Choices,
    /// By class and source: the path's cost without ranges. NaN where there is no path.
    today: Vec<Vec<f64>>,
}

/// For each source in turn: the share that enters at each ABR, and then the mean cost up to there.
pub struct Entries(Vec<f64>);

impl Crowd {
    pub fn new(choices: Choices, borders: Vec<usize>, classes: &[Class]) -> Self {
        let mut crowd = Self { borders, choices, today: Vec::new() };
        let today = |class: &Class| crowd.path_costs(&crowd.enter(&class.distances), class).collect();
        crowd.today = classes.iter().map(today).collect();
        crowd
    }

    pub fn enter(&self, costs: &[Cost]) -> Entries {
        let sources = self.choices.sources.len();
        let mut entries = Entries(vec![f64::NAN; sources * (self.borders.len() + 1)]);
        let mut visited = vec![false; sources];
        (0..sources).for_each(|source| self.follow(source, costs, &mut visited, &mut entries.0));
        entries
    }

    fn follow(&self, source: usize, costs: &[Cost], visited: &mut [bool], entries: &mut [f64]) {
        if std::mem::replace(&mut visited[source], true) {
            return;
        }
        let (count, distances) = (self.borders.len(), self.choices.distances(source));
        let metric = |border: usize| distances[border].saturating_add(costs[self.borders[border]]);
        let least = (0..count).map(metric).min().unwrap_or(UNREACHABLE);
        let ways = self.choices.ways(source, (0..count).filter(|&border| metric(border) == least));
        let mut sum: smallvec::SmallVec<[f64; 8]> = smallvec::smallvec![0.0; count + 1];
        for way in &ways {
            sum[count] += f64::from(way.cost);
            match way.next {
                Next::Border(border) => sum[border] += 1.0,
                Next::Source(next) => {
                    self.follow(next, costs, visited, entries);
                    sum.iter_mut()
                        .zip(&entries[next * (count + 1)..])
                        .for_each(|(sum, onward)| *sum += onward);
                }
                Next::Nowhere => sum[count] = f64::NAN,
            }
        }
        let own = entries[source * (count + 1)..].iter_mut();
        own.zip(sum).for_each(|(entry, sum)| *entry = sum / ways.len() as f64);
    }

    fn path_costs<'a>(&self, entries: &'a Entries, class: &Class) -> impl Iterator<Item = f64> + use<'a> {
        let inside: Vec<f64> =
            self.borders.iter().map(|&border| f64::from(class.distances[border])).chain([1.0]).collect();
        entries.0.chunks(inside.len()).map(move |entry| entry.iter().zip(&inside).map(|(a, b)| a * b).sum())
    }

    pub fn detour(&self, entries: &Entries, index: usize, class: &Class, column: &Column) -> Detour {
        let mut detour = Detour::default();
        for ((cost, today), &router) in
            self.path_costs(entries, class).zip(&self.today[index]).zip(&self.choices.sources)
        {
            if cost - today > NOISE {
                let extra = column.of(Some(router)) * (cost - today);
                detour += Detour { total: extra, worst: extra };
            }
        }
        detour
    }

    /// The paper's simpler picture, in which each source goes straight to one ABR, for these
    /// classes with their numbers of subnets.
    pub fn star(
        &self,
        members: &[(usize, usize)],
        classes: &[Class],
        columns: &[Column],
        objective: Objective,
    ) -> Star {
        let mut star = Star::new(self.borders.len());
        for (source, &router) in self.choices.sources.iter().enumerate() {
            let distances = self.choices.distances(source);
            if distances.contains(&UNREACHABLE) {
                continue;
            }
            let error = |border: usize| {
                let each = members.iter().map(|&(index, subnets)| {
                    let class = &classes[index];
                    let cost =
                        f64::from(distances[border]) + f64::from(class.distances[self.borders[border]]);
                    let extra =
                        columns[class.column].of(Some(router)) * (cost - self.today[index][source]).max(0.0);
                    objective.repeat(extra, subnets)
                });
                each.fold(0.0, |sum, extra| objective.combine(sum, extra))
            };
            star.add(distances, (0..self.borders.len()).map(error), objective);
        }
        star
    }
}
