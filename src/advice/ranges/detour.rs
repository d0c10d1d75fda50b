//! What a range's costs do to the paths into one area.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;
use serde::Serialize;

use super::Objective;
use super::choices::Choices;
use super::crowd::Crowd;
use super::importance::Column;
use super::pair::Pair;
use crate::topology::{AreaIx, BACKBONE, Cost, RouterIx, Tables, Topology};

/// Differences this small come from rounding in equal-cost splits.
pub const NOISE: f64 = 1e-6;

/// Extra path cost over pairs of a source and a subnet, each weighted by its importance.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Detour {
    pub total: f64,
    pub worst: f64,
}

impl std::ops::AddAssign for Detour {
    fn add_assign(&mut self, other: Self) {
        self.total += other.total;
        self.worst = self.worst.max(other.worst);
    }
}

impl std::iter::Sum for Detour {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |mut sum, part| {
            sum += part;
            sum
        })
    }
}

/// Subnets that every source treats alike.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Class {
    /// From each ABR, less the smallest of them.
    pub distances: smallvec::SmallVec<[Cost; 4]>,
    /// Which column of importance they have.
    pub column: usize,
}

/// Sources that choose among the same ABRs. An area has one audience: everyone else. The backbone
/// has one in each area.
pub enum Audience {
    Pair(Pair),
    Crowd(Crowd),
    /// Sources out of sight, behind these ABRs. They count as one source that is placed as badly as can be.
    Unseen(Vec<usize>),
}

pub struct Model {
    pub audiences: Vec<Audience>,
    pub classes: Vec<Class>,
    pub columns: Vec<Column>,
    pub objective: Objective,
}

/// The ABRs and the sources of each audience. An audience out of sight has `None`.
fn audiences(topology: &Topology, area: AreaIx) -> Vec<(Vec<RouterIx>, Option<Vec<RouterIx>>)> {
    let outside = (0..topology.routers.len()).filter(|&router| !topology.routers[router].is_in(area));
    if area != BACKBONE {
        let is_blind = !topology.areas[BACKBONE].is_seen && !topology.areas[area].kind.takes_summaries();
        return vec![(topology.areas[area].borders.clone(), (!is_blind).then(|| outside.collect()))];
    }
    let (seen, unseen): (Vec<_>, Vec<_>) = topology.areas[1..].iter().partition(|area| area.is_seen);
    let mut joined = UnionFind::<usize>::new(topology.routers.len());
    for pair in seen.iter().flat_map(|area| area.members.windows(2)) {
        joined.union(pair[0], pair[1]);
    }
    let mut parts: BTreeMap<usize, (Vec<RouterIx>, Vec<RouterIx>)> = BTreeMap::new();
    for &border in &topology.areas[BACKBONE].borders {
        parts.entry(joined.find(border)).or_default().0.push(border);
    }
    outside.for_each(|source| parts.entry(joined.find(source)).or_default().1.push(source));
    let seen = parts.into_values().map(|(borders, sources)| (borders, Some(sources)));
    seen.chain(unseen.iter().map(|area| (area.borders.clone(), None))).collect()
}

impl Model {
    pub fn new(
        tables: &Tables<'_>,
        area: AreaIx,
        classes: Vec<Class>,
        columns: Vec<Column>,
        objective: Objective,
    ) -> Self {
        let all = &tables.topology().areas[area].borders;
        let is_special = |router: RouterIx| columns.iter().any(|column| column.singles_out(router));
        let audience = |(borders, sources): (Vec<RouterIx>, Option<Vec<RouterIx>>)| {
            let places: Vec<usize> =
                borders.iter().filter_map(|border| all.binary_search(border).ok()).collect();
            match (places.as_slice(), sources) {
                ([] | [_], _) => None,
                (_, None) => Some(Audience::Unseen(places)),
                (_, Some(sources)) if sources.is_empty() => None,
                (&[first, second], Some(sources)) => {
                    let mut pair = Pair::new(
                        &Choices::new(tables, area, &borders, sources),
                        [first, second],
                        is_special,
                    )?;
                    pair.tabulate(&classes, &columns, objective);
                    Some(Audience::Pair(pair))
                }
                (_, Some(sources)) => Some(Audience::Crowd(Crowd::new(
                    Choices::new(tables, area, &borders, sources),
                    places,
                    &classes,
                ))),
            }
        };
        let audiences = audiences(tables.topology(), area).into_iter().filter_map(audience).collect();
        Self { audiences, classes, columns, objective }
    }

    /// The detour to one subnet of each class, under a range with these costs.
    pub fn detours(&self, costs: &[Cost], classes: &[usize]) -> Vec<Detour> {
        let mut detours = vec![Detour::default(); classes.len()];
        self.audiences.iter().for_each(|audience| self.add_detours(audience, costs, classes, &mut detours));
        detours
    }

    /// The same as the objective counts it, which for a pair of ABRs is a mere look-up.
    pub fn errors(&self, costs: &[Cost], classes: &[usize]) -> Vec<f64> {
        let mut detours = vec![Detour::default(); classes.len()];
        for audience in &self.audiences {
            let Audience::Pair(pair) = audience else {
                self.add_detours(audience, costs, classes, &mut detours);
                continue;
            };
            let state = pair.state(costs);
            for (detour, &class) in detours.iter_mut().zip(classes) {
                let error = pair.row(class)[state];
                *detour += Detour { total: error, worst: error };
            }
        }
        detours.into_iter().map(|detour| self.objective.of(detour)).collect()
    }

    fn add_detours(&self, audience: &Audience, costs: &[Cost], classes: &[usize], detours: &mut [Detour]) {
        let mut entries = None;
        for (detour, &index) in detours.iter_mut().zip(classes) {
            let (class, column) = (&self.classes[index], &self.columns[self.classes[index].column]);
            *detour += match audience {
                Audience::Pair(pair) => pair.detour(costs, class, column),
                Audience::Crowd(crowd) => {
                    crowd.detour(entries.get_or_insert_with(|| crowd.enter(costs)), index, class, column)
                }
                // A source that picks the wrong ABR loses at most what the costs mislead it by.
                Audience::Unseen(borders) => {
                    let off = || borders.iter().map(|&b| i64::from(costs[b]) - i64::from(class.distances[b]));
                    let extra =
                        column.of(None) * (off().max().unwrap_or(0) - off().min().unwrap_or(0)) as f64;
                    Detour { total: extra, worst: extra }
                }
            };
        }
    }
}
