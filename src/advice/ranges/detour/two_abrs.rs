//! Detours for sources that choose between two ABRs, for every possible pair of costs at once.
//!
//! A source enters at the ABR with the least distance plus cost. So only the difference between the two costs
//! matters, and each source changes its mind at one *threshold*: its distance to the second ABR less that to the
//! first. The thresholds cut the axis of differences into *states*: the open intervals (even numbers) and the
//! ties between them (odd numbers). Within a state, every packet takes the same path.
//!
//! For example, take ABRs A and B, two sources and two subnets:
//!
//! ```text
//!            to A  to B  threshold              from A  from B  difference
//! source s    10    20      10        subnet x     5      30       -25
//! source t    25    15     -10        subnet y    20      15         5
//!
//! state  cost(A) - cost(B)  s enters at  t enters at  detour to x  detour to y
//!   0       below -10            A            A            0           15
//!   1         -10                A          both          7.5          7.5
//!   2     -10 to 10, open        A            B           15            0
//!   3          10              both           B          32.5          2.5
//!   4        above 10            B            B           50            5
//! ```
//!
//! Without a range, x's own difference puts it in state 0 and y's in state 2, where each has no detour. One range
//! over both must pick one state, and the best total is 15. In state 2, t reaches x by B at 15 + 30, not by A at 25 + 5.
//!
//! A real packet may meet the other ABR on its way, which then keeps it. So one sweep over the states follows
//! every source's packets hop by hop, and redoes only what a threshold touches.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use smallvec::SmallVec;

use super::abr_choices::{AbrChoices, Next};
use super::importance::SourceWeights;
use super::measure::{Detour, NOISE, PathSum, SubnetClass, stretch};
use super::sources::Source;
use crate::advice::ranges::options::Objective;
use crate::topology::{Cost, HashMap, RouterIx, UNREACHABLE};

/// How a source's packets reach the area, in every state from `from` on.
#[derive(Clone, Copy, Debug, Default)]
pub struct Piece {
    from: usize,
    /// The mean cost up to the ABR.
    to_abr: f64,
    /// The share that enters at the first ABR.
    share: f64,
}

impl Piece {
    /// The cost to a subnet that lies `difference` farther from the first ABR, but for a constant.
    fn cost(&self, difference: f64) -> f64 {
        self.to_abr + self.share * difference
    }
}

/// A source's pieces but for a constant cost, in a form that can be hashed.
type Shape = SmallVec<[(usize, u64, u64); 3]>;

/// Sources that behave alike.
#[derive(Clone)]
struct AlikeSources {
    pieces: Range<usize>,
    count: f64,
    /// A source with an importance of its own forms a group alone.
    router: Option<RouterIx>,
    /// Each router's path costs more than the pieces say by a constant: its sum, and the least.
    offsets: f64,
    least_offset: f64,
}

#[derive(Clone)]
pub struct TwoAbrs {
    /// The two, by their place among the area's ABRs.
    pub abrs: [usize; 2],
    thresholds: Vec<i64>,
    pieces: Vec<Piece>,
    groups: Vec<AlikeSources>,
    /// Each with its group, and with how much more its path costs than that group's pieces say, beside the lead.
    sources: Vec<(Source, usize, f64)>,
    /// By class and state: the detour that the objective counts.
    table: Arc<Vec<f64>>,
}

struct Sweep<'a> {
    choices: &'a AbrChoices,
    /// The state in which each source has a tie.
    ties: Vec<i64>,
    /// Each source's present piece, and the first state in which it may no longer hold.
    present: Vec<(Piece, usize)>,
    /// By state: the sources to look at again.
    due: Vec<Vec<usize>>,
    history: Vec<SmallVec<[Piece; 3]>>,
}

impl Sweep<'_> {
    fn follow(&mut self, source: usize, state: usize) -> (Piece, usize) {
        if self.present[source].1 > state {
            return self.present[source];
        }
        // A source whose packets come back to it finds this piece, and the NaN marks it as caught in a loop.
        let lost = Piece { from: state, to_abr: f64::NAN, share: 0.0 };
        self.present[source] = (lost, state + 1);
        let tie = self.ties[source];
        let (winners, mut until) = match (state as i64).cmp(&tie) {
            std::cmp::Ordering::Less => (0..1, (tie as usize).min(self.due.len())),
            std::cmp::Ordering::Equal => (0..2, state + 1),
            std::cmp::Ordering::Greater => (1..2, self.due.len()),
        };
        let next_hops = self.choices.next_hops(source, winners);
        let mut piece = Piece { from: state, ..Piece::default() };
        for hop in &next_hops {
            let (onward, holds_until) = match hop.next {
                Next::Abr(abr) => (Piece { share: f64::from(abr == 0), ..Piece::default() }, until),
                Next::Source(next) => self.follow(next, state),
                Next::Nowhere => (lost, until),
            };
            piece.to_abr += hop.cost + onward.to_abr;
            piece.share += onward.share;
            until = until.min(holds_until);
        }
        piece.to_abr /= next_hops.len() as f64;
        piece.share /= next_hops.len() as f64;
        self.present[source] = (piece, until);
        if let Some(due) = self.due.get_mut(until) {
            due.push(source);
        }
        let history = &mut self.history[source];
        if history.last().is_none_or(|last| (last.to_abr, last.share) != (piece.to_abr, piece.share)) {
            history.push(piece);
        }
        (piece, until)
    }
}

impl TwoAbrs {
    pub fn new(choices: &AbrChoices, abrs: [usize; 2], has_own_weight: impl Fn(RouterIx) -> bool) -> Self {
        let threshold = |source: usize| match *choices.distances(source) {
            [_, UNREACHABLE] => i64::MAX,
            [UNREACHABLE, _] => i64::MIN,
            [first, second] => i64::from(second) - i64::from(first),
            _ => unreachable!("a pair has two ABRs"),
        };
        let by_source: Vec<i64> = (0..choices.sources.len()).map(threshold).collect();
        let mut thresholds: Vec<i64> =
            by_source.iter().copied().filter(|&at| at != i64::MIN && at != i64::MAX).collect();
        thresholds.sort_unstable();
        thresholds.dedup();
        let tie = |at: &i64| thresholds.binary_search(at).map_or(*at, |index| 2 * index as i64 + 1);

        let mut sweep = Sweep {
            choices,
            ties: by_source.iter().map(tie).collect(),
            present: vec![(Piece::default(), 0); by_source.len()],
            due: vec![Vec::new(); 2 * thresholds.len() + 1],
            history: vec![SmallVec::new(); by_source.len()],
        };
        sweep.due[0] = (0..by_source.len()).collect();
        for state in 0..sweep.due.len() {
            for source in std::mem::take(&mut sweep.due[state]) {
                sweep.follow(source, state);
            }
        }

        let mut pair = Self {
            abrs,
            thresholds,
            pieces: Vec::new(),
            groups: Vec::new(),
            sources: Vec::new(),
            table: Arc::default(),
        };
        let mut alike: HashMap<Shape, usize> = HashMap::default();
        for (pieces, source) in sweep.history.iter().zip(&choices.sources) {
            if pieces.iter().any(|piece| piece.to_abr.is_nan()) {
                continue;
            }
            let router = has_own_weight(source.router).then_some(source.router);
            let shape = pieces.iter().map(|piece| {
                (piece.from, (piece.to_abr - pieces[0].to_abr).to_bits(), piece.share.to_bits())
            });
            let fresh = pair.groups.len();
            let group = if router.is_some() { fresh } else { *alike.entry(shape.collect()).or_insert(fresh) };
            if group == fresh {
                pair.groups.push(AlikeSources {
                    pieces: pair.pieces.len()..pair.pieces.len() + pieces.len(),
                    count: 0.0,
                    router,
                    offsets: 0.0,
                    least_offset: f64::INFINITY,
                });
                pair.pieces.extend(pieces);
            }
            let offset = pieces[0].to_abr - pair.pieces[pair.groups[group].pieces.start].to_abr;
            pair.groups[group].count += source.count as f64;
            pair.sources.push((*source, group, offset));
        }
        pair.update_sources(|_| {});
        pair
    }

    /// `update` may change a source's leads.
    pub fn update_sources(&mut self, update: impl Fn(&mut Source)) {
        self.groups.iter_mut().for_each(|group| (group.offsets, group.least_offset) = (0.0, f64::INFINITY));
        for (source, group, offset) in &mut self.sources {
            update(source);
            let group = &mut self.groups[*group];
            group.offsets += source.count as f64 * *offset + source.total_lead as f64;
            group.least_offset = group.least_offset.min(*offset + f64::from(source.least_lead));
        }
    }

    /// Whether some source's path depends on the costs.
    pub fn has_choices(&self) -> bool {
        self.groups.iter().any(|group| group.pieces.len() > 1)
    }

    #[inline]
    fn piece(&self, group: &AlikeSources, state: usize) -> Piece {
        let pieces = &self.pieces[group.pieces.clone()];
        pieces[pieces[1..].iter().filter(|piece| piece.from <= state).count()]
    }

    /// By group.
    pub fn pieces_under(&self, costs: &[Cost]) -> Vec<Piece> {
        let state = self.state(costs);
        self.groups.iter().map(|group| self.piece(group, state)).collect()
    }

    /// Each group's cost to a subnet at these distances without a range, but for its offsets.
    fn paths(&self, distances: &[Cost]) -> impl Iterator<Item = (&AlikeSources, f64)> {
        let (state, difference) = (self.state(distances), self.difference(distances) as f64);
        let from_second = f64::from(distances[self.abrs[1]]);
        self.groups.iter().map(move |group| (group, self.piece(group, state).cost(difference) + from_second))
    }

    pub fn path_sum(&self, distances: &[Cost], column: &SourceWeights) -> PathSum {
        let of_group = |(group, cost): (&AlikeSources, f64)| {
            PathSum::new(column.of(group.router), group.count, group.count * cost + group.offsets)
        };
        self.paths(distances).map(of_group).sum()
    }

    /// `pieces` are those under the range's costs.
    pub fn worst_stretch(&self, pieces: &[Piece], distances: &[Cost], column: &SourceWeights) -> f64 {
        let (difference, from_second) =
            (self.difference(distances) as f64, f64::from(distances[self.abrs[1]]));
        let mut worst = 0.0;
        for ((group, was), piece) in self.paths(distances).zip(pieces) {
            let (extra, cost) = (piece.cost(difference) + from_second - was, was + group.least_offset);
            // Few groups come near the worst so far, and only those need the division.
            if extra > 0.99 * worst * cost && column.of(group.router) > 0.0 {
                worst = stretch(extra, cost).max(worst);
            }
        }
        worst
    }

    pub fn states(&self) -> usize {
        2 * self.thresholds.len() + 1
    }

    pub fn difference(&self, costs: &[Cost]) -> i64 {
        i64::from(costs[self.abrs[0]]) - i64::from(costs[self.abrs[1]])
    }

    pub fn state(&self, costs: &[Cost]) -> usize {
        self.thresholds.binary_search(&self.difference(costs)).map_or_else(|above| 2 * above, |at| 2 * at + 1)
    }

    /// The differences that lead to a state. There are none between two consecutive thresholds.
    pub fn differences(&self, state: usize) -> RangeInclusive<i64> {
        let (below, above) = ((state / 2).checked_sub(1), self.thresholds.get(state / 2));
        match above {
            Some(&tie) if state % 2 == 1 => tie..=tie,
            _ => below.map_or(i64::MIN, |at| self.thresholds[at] + 1)..=above.map_or(i64::MAX, |at| at - 1),
        }
    }

    /// Moves the costs apart or together as little as it takes to reach the state.
    pub fn steer(&self, costs: &mut [Cost], state: usize) {
        let (wanted, now) = (self.differences(state), self.difference(costs));
        let shift = now.clamp(*wanted.start(), *wanted.end()) - now;
        costs[self.abrs[usize::from(shift < 0)]] += shift.unsigned_abs() as Cost;
    }

    /// Calls `visit` with each group's detour where it has one: the states, the importance of one
    /// source, the number of sources, and the extra cost.
    fn each_detour(
        &self,
        class: &SubnetClass,
        column: &SourceWeights,
        mut visit: impl FnMut(Range<usize>, f64, f64, f64),
    ) {
        let (own_state, difference) =
            (self.state(&class.distances), self.difference(&class.distances) as f64);
        for group in &self.groups {
            let (pieces, importance) = (&self.pieces[group.pieces.clone()], column.of(group.router));
            let today = self.piece(group, own_state).cost(difference);
            for (index, piece) in pieces.iter().enumerate() {
                let extra = piece.cost(difference) - today;
                if extra > NOISE && importance > 0.0 {
                    let until = pieces.get(index + 1).map_or(self.states(), |next| next.from);
                    visit(piece.from..until, importance, group.count, extra);
                }
            }
        }
    }

    pub fn tabulate(&mut self, classes: &[SubnetClass], columns: &[SourceWeights], objective: Objective) {
        let states = self.states();
        let mut table = vec![0.0_f64; classes.len() * states];
        // Changes from one state to the next. The count keeps rounding from spoiling an exact zero.
        let mut changes = vec![(0.0_f64, 0_i32); states + 1];
        for (class, row) in classes.iter().zip(table.chunks_mut(states)) {
            let column = &columns[class.column];
            if objective == Objective::Worst {
                self.each_detour(class, column, |states, importance, _, extra| {
                    row[states].iter_mut().for_each(|worst| *worst = worst.max(importance * extra));
                });
                continue;
            }
            changes.fill((0.0, 0));
            self.each_detour(class, column, |states, importance, count, extra| {
                for (at, sign) in [(states.start, 1), (states.end, -1)] {
                    changes[at].0 += f64::from(sign) * importance * count * extra;
                    changes[at].1 += sign;
                }
            });
            let (mut sum, mut open) = (0.0, 0);
            for (cell, change) in row.iter_mut().zip(&changes) {
                open += change.1;
                sum = if open == 0 { 0.0 } else { (sum + change.0).max(f64::MIN_POSITIVE) };
                *cell = sum;
            }
        }
        self.table = table.into();
    }

    /// The class's detour in each state.
    pub fn row(&self, class: usize) -> &[f64] {
        &self.table[class * self.states()..][..self.states()]
    }

    pub fn detour(&self, costs: &[Cost], class: &SubnetClass, column: &SourceWeights) -> Detour {
        let (state, own_state) = (self.state(costs), self.state(&class.distances));
        let (difference, mut detour) = (self.difference(&class.distances) as f64, Detour::default());
        for group in &self.groups {
            let extra =
                self.piece(group, state).cost(difference) - self.piece(group, own_state).cost(difference);
            if extra > NOISE {
                let importance = column.of(group.router);
                detour += Detour { total: importance * group.count * extra, worst: importance * extra };
            }
        }
        detour
    }

    /// The states that some set of subnets could need.
    pub fn useful_states(&self, objective: Objective) -> Vec<usize> {
        let rows = || self.table.chunks(self.states());
        let exists = |state: usize| !self.differences(state).is_empty();
        // If every class's detour at a tie is at least the mean of the two states beside it, then for any set of
        // subnets one of those two states is as good, and the tie need not be tried.
        let is_mere_mix = |tie: usize| {
            let is_no_better = |row: &[f64]| 2.0 * row[tie] >= (row[tie - 1] + row[tie + 1]) * (1.0 - 1e-12);
            objective == Objective::Total && exists(tie - 1) && exists(tie + 1) && rows().all(is_no_better)
        };
        let beats = |a: usize, b: usize| rows().all(|row| row[a] <= row[b]);
        let mut useful: Vec<usize> = Vec::new();
        for state in
            (0..self.states()).filter(|&state| exists(state) && !(state % 2 == 1 && is_mere_mix(state)))
        {
            if useful.last().is_none_or(|&last| !beats(last, state)) {
                while useful.last().is_some_and(|&last| beats(state, last)) {
                    useful.pop();
                }
                useful.push(state);
            }
        }
        useful
    }
}
