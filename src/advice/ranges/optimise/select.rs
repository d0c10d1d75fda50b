//! The optimal selection in one aggregate tree (Rastogi et al., III-B and III-E).
//!
//! A subnet's error depends only on the costs of its longest matching range. So all that a subtree needs to know
//! of the selection above it is which costs it *inherits*. Let E(x, k, c) be the least error of the subnets under
//! node x, with at most k routes among them, when they inherit the costs c or, for c = none, no range. Then
//!
//! ```text
//! leaf x:   E(x, k, c) = min( error(x, c),                    the range above covers it; infinite for c = none
//!                             0 if k >= 1 )                   it is a route of its own
//!
//! inner x:  M(k, c)    = min over i of  E(left, i, c) + E(right, k - i, c)
//!           E(x, k, c) = min( M(k, c),                        x is no range, and passes c on
//!                             min over c' of  M(k - 1, c') )  x is a range with the costs c'
//! ```
//!
//! and the answer is E(root, k, none). For the worst error, max takes the place of the sum. The paper's minE(x, y, k)
//! has the covering aggregate y where we have c; ours may have any of the cost candidates.
//!
//! The constraints only strike alternatives out. An excluded node has no second line, and a pinned one no first.
//! Without nesting, a node may be a route only under c = none. Where two ranges may not start at one address, a node
//! has a second table, for when a range above has *taken* its address.
//!
//! The practical plan counts lines too, so a range takes 1 + its number of ABRs from k, where a plain route takes 1.
//! It also wants two subnets or more in each range. Where ranges nest, inner ones could take all but one away, so a
//! node has a table for each *need* n of 0, 1 or 2: at least n of its subnets must inherit. The two children share
//! out their parent's need, a node can be a range only under n = 0, and a range starts again with n = 2.
//!
//! Where a route's price is more than any error that a subtree can have, nothing nests in it. If its root may be
//! a range, that also beats whatever lies below. Such a node is *closed*, and the recurrence ends there.
//!
//! Each node's E is a [`Table`], with a row for each k and a column for each c. Column 0 is for none.

use super::cost_candidates::{NodeCosts, RangeCosts};
use super::problem::Problem;
use super::rules::Rules;
use super::table::Table;
use crate::advice::ranges::options::Objective;

/// What to optimise, with "routes" for whatever the [`Rules`] count. The first two need a single row, and so stay fast on any number of subnets.
#[derive(Clone, Copy, Debug)]
pub enum Mode {
    /// The fewest routes with no subnet's error above this.
    Within(f64),
    /// The least total error, when each route counts as this much.
    Priced(f64),
    /// The least error for each number of routes up to this.
    Counted(usize),
}

#[derive(Clone, Debug)]
pub struct Pick {
    pub node: usize,
    pub costs: RangeCosts,
    /// The subnets for which it is the longest match.
    pub subnets: Vec<usize>,
}

#[derive(Clone, Debug, Default)]
pub struct Selection {
    pub picks: Vec<Pick>,
    pub routes: usize,
    /// What the rules count: the routes, and perhaps the lines too.
    pub size: usize,
    pub error: f64,
}

/// A table for each number of subnets that must inherit. Only the first is filled where none ever must.
type ByNeed = [Table; 3];

pub struct Solver<'a> {
    problem: &'a Problem,
    mode: Mode,
    rules: Rules,
    /// The shared candidates that have a column.
    shared: Vec<usize>,
    /// By subnet: the most error that those before it can have together. It is empty if no node can be closed.
    most_error: Vec<f64>,
    /// By node: its tables, and those that hold if a range above has taken its address.
    tables: Vec<Option<Box<[ByNeed; 2]>>>,
    /// The own candidates of the nodes above, which follow the shared ones among the columns, each
    /// with its node's first subnet.
    inherited: Vec<(&'a NodeCosts, usize)>,
}

impl<'a> Solver<'a> {
    pub fn new(problem: &'a Problem, mode: Mode, rules: Rules) -> Self {
        let tables = vec![Default::default(); problem.candidates.nodes.len()];
        let shared = match mode {
            Mode::Within(bound) => problem.costs.within(bound).into_values().collect(),
            _ => (0..problem.costs.shared.len()).collect(),
        };
        let may_close = matches!(mode, Mode::Priced(_)) && problem.costs.is_exact;
        let most_error = if may_close { most_errors(problem) } else { Vec::new() };
        let mut solver = Self { problem, mode, rules, shared, most_error, tables, inherited: Vec::new() };
        if let Some(root) = problem.candidates.nodes.len().checked_sub(1) {
            solver.fill(root, 1, false);
        }
        solver
    }

    /// The least error by number of routes, in [`Mode::Counted`].
    pub fn curve(&self) -> Table {
        self.tables
            .len()
            .checked_sub(1)
            .map_or(Table::column(vec![0.0]), |root| self.tables_of(root, false)[0].clone())
    }

    /// The best selection, in [`Mode::Counted`] with at most that many routes.
    pub fn selection(mut self) -> Option<Selection> {
        let mut selection = Selection::default();
        let Some(root) = self.tables.len().checked_sub(1) else { return Some(selection) };
        let table = &self.tables_of(root, false)[0];
        let best = table.get(usize::MAX, 0);
        let routes =
            (0..table.rows()).find(|&row| best.is_finite() && table.get(row, 0) <= best * (1.0 + 1e-12))?;
        self.trace(
            root,
            Inheritance { routes, column: 0, pick: 0, is_taken: false, need: 0 },
            &mut selection,
        );
        selection.picks.retain(|pick| !pick.subnets.is_empty());
        Some(selection)
    }

    fn tables_of(&self, node: usize, is_taken: bool) -> &ByNeed {
        &self.tables[node].as_ref().expect("nothing looks below a closed node")[usize::from(is_taken)]
    }

    fn is_allowed(&self, node: usize) -> bool {
        self.rules.allow(&self.problem.candidates, node)
    }

    fn is_closed(&self, node: usize) -> bool {
        let (candidates, leaves) = (&self.problem.candidates, &self.problem.candidates.nodes[node].leaves);
        let (Mode::Priced(price), Some(most)) = (self.mode, self.most_error.get(leaves.end)) else {
            return false;
        };
        // A subtree's nodes come right before its root.
        most - self.most_error[leaves.start] < price
            && leaves.len() > self.rules.range_size(candidates)
            && self.is_allowed(node)
            && !candidates.pinned[node + 2 - 2 * leaves.len()..=node].contains(&true)
    }

    /// By column: the error of all the node's subnets, if they inherit it.
    fn closed_errors(&self, node: usize) -> Vec<f64> {
        let Problem { candidates, detours, costs, .. } = self.problem;
        let mut errors = vec![0.0; 1 + self.shared.len()];
        errors[0] = f64::INFINITY;
        for (class, count) in detours.classes_of(candidates.nodes[node].leaves.clone()) {
            let row = errors[1..].iter_mut().zip(costs.shared_errors(class));
            row.for_each(|(sum, error)| *sum += count as f64 * error);
        }
        errors
    }

    /// The need that a range starts with. Without nesting, it keeps all of its subnets anyway.
    fn most_need(&self) -> usize {
        if self.rules.is_practical && self.problem.candidates.may_nest { 2 } else { 0 }
    }

    fn need_of_range(&self, node: usize) -> usize {
        if self.problem.candidates.pinned[node] { 0 } else { self.most_need() }
    }

    /// What the node adds to the size as a route of its own. A lone subnet needs no lines for that.
    fn size(&self, node: usize) -> usize {
        let candidates = &self.problem.candidates;
        let has_lines = candidates.nodes[node].children.is_some() || candidates.pinned[node];
        match has_lines {
            true => self.rules.range_size(candidates),
            false => self.rules.subnet_size(candidates, candidates.nodes[node].leaves.start),
        }
    }

    fn objective(&self) -> Objective {
        if matches!(self.mode, Mode::Counted(_)) { self.problem.detours.objective } else { Objective::Total }
    }

    /// What the node takes as a route: rows of the table where those are counted, and otherwise this much value.
    fn route_price(&self, node: usize) -> (usize, f64) {
        let size = self.size(node);
        match self.mode {
            Mode::Within(_) => (0, size as f64),
            Mode::Priced(price) => (0, price * size as f64),
            Mode::Counted(_) => (size, 0.0),
        }
    }

    fn limit(&self) -> usize {
        if let Mode::Counted(limit) = self.mode { limit } else { 0 }
    }

    /// The children's tables for each way to share out the need, with the left child's part of it.
    fn below(
        &self,
        children: [usize; 2],
        is_taken: bool,
        need: usize,
    ) -> impl Iterator<Item = (usize, [&Table; 2])> {
        let [left, right] = children
            .map(|child| self.tables_of(child, is_taken && self.problem.candidates.shares_address[child]));
        (0..=need).map(move |part| (part, [&left[part], &right[need - part]]))
    }

    /// The recurrence's M.
    fn merge(&self, children: [usize; 2], is_taken: bool) -> ByNeed {
        let merge =
            |(_, [left, right]): (usize, [&Table; 2])| left.merge(right, self.limit(), self.objective());
        self.by_need(|need| {
            self.below(children, is_taken, need).map(merge).reduce(Table::lower).unwrap_or_default()
        })
    }

    fn by_need(&self, table: impl Fn(usize) -> Table) -> ByNeed {
        std::array::from_fn(|need| if need <= self.most_need() { table(need) } else { Table::default() })
    }

    fn leaf_errors(&self, subnet: usize) -> impl Iterator<Item = f64> {
        let errors = self.problem.costs.shared_errors(self.problem.detours.class_of[subnet]);
        let per_node = self.inherited.iter().map(move |(candidate, first)| candidate.errors[subnet - first]);
        [f64::INFINITY].into_iter().chain(self.shared.iter().map(|&shared| errors[shared])).chain(per_node)
    }

    fn leaf_error(&self, subnet: usize, column: usize) -> f64 {
        match column.checked_sub(1).and_then(|column| self.shared.get(column)) {
            Some(&shared) => self.problem.costs.shared_errors(self.problem.detours.class_of[subnet])[shared],
            None => self.leaf_errors(subnet).nth(column).unwrap_or(f64::INFINITY),
        }
    }

    fn costs(&self, column: usize) -> RangeCosts {
        match self.shared.get(column - 1) {
            Some(&shared) => self.problem.costs.shared[shared].clone(),
            None => self.inherited[column - 1 - self.shared.len()].0.costs.clone(),
        }
    }

    fn value(&self, error: f64) -> f64 {
        match self.mode {
            Mode::Within(bound) if error <= bound => 0.0,
            Mode::Within(_) => f64::INFINITY,
            _ => error,
        }
    }

    /// Whether the node may be a route of its own under this inheritance. A subnet that no range
    /// covers is one anyway.
    fn may_take(&self, node: usize, column: usize, is_taken: bool) -> bool {
        let this_node = &self.problem.candidates.nodes[node];
        let (may_be_range, is_pinned) =
            (self.is_allowed(node) && !is_taken, self.problem.candidates.pinned[node]);
        match column.checked_sub(1 + self.shared.len()) {
            _ if column == 0 => may_be_range || this_node.children.is_none(),
            _ if !may_be_range || !self.problem.candidates.may_nest => false,
            _ if self.rules.is_practical && this_node.children.is_none() && !is_pinned => false,
            None => true,
            Some(per_node) => {
                !self.inherited[per_node].0.anchors.iter().any(|anchor| this_node.leaves.contains(anchor))
            }
        }
    }

    /// Puts the node's own candidates on the stack, and returns the columns that it can be selected with.
    fn enter(&mut self, node: usize) -> impl Iterator<Item = usize> + Clone + use<> {
        let (candidates, shared) = (&self.problem.costs, self.shared.len());
        let first = 1 + shared + self.inherited.len();
        if !self.is_allowed(node) {
            return (0..0).chain(0..0);
        }
        self.inherited.extend(
            candidates
                .of_node(node)
                .iter()
                .map(|candidate| (candidate, self.problem.candidates.nodes[node].leaves.start)),
        );
        (first..first + candidates.of_node(node).len()).chain(1..1 + shared)
    }

    /// Computes the tables of the node's subtree, each with `width` columns for what it may inherit.
    fn fill(&mut self, node: usize, width: usize, may_be_taken: bool) {
        let this_node = &self.problem.candidates.nodes[node];
        let (keep, keep_taken, take) = if self.is_closed(node) {
            let errors = self.closed_errors(node);
            let least = errors.iter().copied().fold(f64::INFINITY, f64::min);
            (self.by_need(|_| Table { width, cells: errors[..width].to_vec() }), None, vec![least])
        } else if let Some(children) = this_node.children {
            let (depth, is_allowed) = (self.inherited.len(), self.is_allowed(node));
            let columns = self.enter(node);
            let inner = if is_allowed { 1 + self.shared.len() + self.inherited.len() } else { width };
            let passes_on = children
                .map(|child| (may_be_taken || is_allowed) && self.problem.candidates.shares_address[child]);
            children
                .into_iter()
                .zip(passes_on)
                .for_each(|(child, may_be_taken)| self.fill(child, inner, may_be_taken));
            self.inherited.truncate(depth);
            let keep = self.merge(children, false);
            let taken = passes_on.contains(&true).then(|| self.merge(children, true));
            let covered = &taken.as_ref().unwrap_or(&keep)[self.need_of_range(node)];
            let best = |row: &[f64]| {
                columns
                    .clone()
                    .fold(f64::INFINITY, |best, column| if row[column] < best { row[column] } else { best })
            };
            let take = covered.cells.chunks_exact(inner).map(best).collect();
            (keep, taken, take)
        } else {
            let mut values = Vec::with_capacity(width);
            self.leaf_errors(this_node.leaves.start)
                .take(width)
                .for_each(|error| values.push(self.value(error)));
            let inherits = |need: usize| Table {
                width,
                cells: if need > 1 { vec![f64::INFINITY; width] } else { values.clone() },
            };
            (self.by_need(inherits), None, vec![0.0])
        };
        let take = Table::column(take);
        let choose = |keep: &ByNeed, is_taken: bool| {
            self.by_need(|need| self.choose(node, &keep[need], (need == 0).then_some(&take), width, is_taken))
        };
        let if_taken = may_be_taken.then(|| choose(keep_taken.as_ref().unwrap_or(&keep), true));
        self.tables[node] = Some(Box::new([choose(&keep, false), if_taken.unwrap_or_default()]));
    }

    /// The better of leaving the node out and making it a route, for each row and column.
    fn choose(&self, node: usize, keep: &Table, take: Option<&Table>, width: usize, is_taken: bool) -> Table {
        let (shift, price) = self.route_price(node);
        let rows =
            keep.rows().max(take.map_or(0, |take| take.rows() + shift)).min(self.limit().saturating_add(1));
        let shared = width.min(1 + self.shared.len());
        let mut cells = Vec::with_capacity(rows * width);
        for row in 0..rows {
            cells.extend_from_slice(&keep.row(row)[..width]);
            let out = &mut cells[row * width..];
            if self.problem.candidates.pinned[node] {
                out.fill(f64::INFINITY);
            }
            let Some(taken) = take.zip(row.checked_sub(shift)).map(|(take, row)| take.get(row, 0) + price)
            else {
                continue;
            };
            // The shared columns all get the same answer, and are the many.
            for columns in
                [0..1, 1..shared].into_iter().chain((shared..width).map(|column| column..column + 1))
            {
                if !columns.is_empty() && self.may_take(node, columns.start, is_taken) {
                    out[columns]
                        .iter_mut()
                        .for_each(|best| *best = if taken < *best { taken } else { *best });
                }
            }
        }
        while cells.len() > width && cells[cells.len() - width..] == cells[cells.len() - 2 * width..][..width]
        {
            cells.truncate(cells.len() - width);
        }
        Table { width, cells }
    }

    fn pick(&self, node: usize, column: usize, selection: &mut Selection) {
        selection.picks.push(Pick { node, costs: self.costs(column), subnets: Vec::new() });
        selection.routes += 1;
        selection.size += self.size(node);
    }

    fn cover(&self, subnet: usize, from: Inheritance, selection: &mut Selection) {
        let error = self.leaf_error(subnet, from.column);
        selection.error = self.problem.detours.objective.combine(selection.error, error);
        selection.picks[from.pick].subnets.push(subnet);
    }

    fn trace_closed(&self, node: usize, mut from: Inheritance, selection: &mut Selection) {
        if from.column == 0 {
            let errors = self.closed_errors(node);
            let column = (1..errors.len()).min_by(|&a, &b| errors[a].total_cmp(&errors[b])).unwrap_or(1);
            from = Inheritance { column, pick: selection.picks.len(), ..from };
            self.pick(node, column, selection);
        }
        self.problem.candidates.nodes[node]
            .leaves
            .clone()
            .for_each(|subnet| self.cover(subnet, from, selection));
    }

    /// Walks down again, making the choices that gave the tables their values. A tie goes to no range.
    fn trace(&mut self, node: usize, from: Inheritance, selection: &mut Selection) {
        let (this_node, objective) = (&self.problem.candidates.nodes[node], self.objective());
        let (shift, price) = self.route_price(node);
        let spare = from
            .routes
            .checked_sub(shift)
            .filter(|_| from.need == 0 && self.may_take(node, from.column, from.is_taken));
        let is_pinned = self.problem.candidates.pinned[node];
        if self.is_closed(node) {
            return self.trace_closed(node, from, selection);
        }
        let Some(children) = this_node.children else {
            let subnet = this_node.leaves.start;
            let error = self.leaf_error(subnet, from.column);
            if spare.is_some() && (price < self.value(error) || is_pinned) {
                selection.routes += 1;
                selection.size += self.size(node);
                if from.column > 0 || is_pinned {
                    selection.picks.push(Pick { node, costs: RangeCosts::Mean, subnets: vec![subnet] });
                }
            } else {
                self.cover(subnet, from, selection);
            }
            return;
        };
        let depth = self.inherited.len();
        let columns = self.enter(node);
        let split = |to: Inheritance| {
            let share = |(need, [left, right]): (usize, [&Table; 2])| {
                let (routes, value) = left.share(right, to.routes, to.column, objective);
                Split { to, left: Inheritance { routes, need, ..to }, value }
            };
            self.below(children, to.is_taken, to.need).map(share).min_by(Split::order)
        };
        let Some(mut best) = split(from) else { return };
        let (pick, need) = (selection.picks.len(), self.need_of_range(node));
        let has_gain =
            self.tables_of(node, from.is_taken)[from.need].get(from.routes, from.column) < best.value;
        let as_range = spare.filter(|_| has_gain || is_pinned).and_then(|routes| {
            let with = |column: usize| split(Inheritance { routes, column, pick, is_taken: true, need });
            columns.filter_map(with).min_by(Split::order)
        });
        if let Some(range) = as_range.filter(|range| range.value + price < best.value || is_pinned) {
            self.pick(node, range.to.column, selection);
            best = range;
        }
        let Split { to, left, .. } = best;
        let right = Inheritance { routes: to.routes - left.routes, need: to.need - left.need, ..to };
        for (child, part) in children.into_iter().zip([left, right]) {
            let is_taken = to.is_taken && self.problem.candidates.shares_address[child];
            self.trace(child, Inheritance { is_taken, ..part }, selection);
        }
        self.inherited.truncate(depth);
    }
}

/// The running sum, over the subnets, of the largest error under any shared candidate.
fn most_errors(Problem { detours, costs, .. }: &Problem) -> Vec<f64> {
    let sums = detours.class_of.iter().scan(0.0, |sum, &class| {
        *sum += costs.most_errors[class];
        Some(*sum)
    });
    [0.0].into_iter().chain(sums).collect()
}

/// What a node gets from above.
#[derive(Clone, Copy)]
struct Inheritance {
    routes: usize,
    column: usize,
    /// The covering range, unless the column is 0.
    pick: usize,
    /// A range above has this node's address.
    is_taken: bool,
    /// So many of its subnets must stay with the covering range.
    need: usize,
}

/// The best way to share out between two children what their parent passes on.
#[derive(Clone, Copy)]
struct Split {
    to: Inheritance,
    left: Inheritance,
    value: f64,
}

impl Split {
    fn order(&self, other: &Self) -> std::cmp::Ordering {
        self.value.total_cmp(&other.value)
    }
}

/// About how many steps [`Mode::Counted`] takes.
pub fn effort(problem: &Problem, limit: usize, rules: Rules) -> f64 {
    let mut widths = vec![1; problem.candidates.nodes.len()];
    let mut effort = 0.0;
    for (index, node) in problem.candidates.nodes.iter().enumerate().rev() {
        let Some(children) = node.children else { continue };
        let as_range = widths[index].max(1 + problem.costs.shared.len()) + problem.costs.of_node(index).len();
        let width = if rules.allow(&problem.candidates, index) { as_range } else { widths[index] };
        children.iter().for_each(|&child| widths[child] = width);
        let [left, right] = children.map(|child| 1 + problem.candidates.nodes[child].leaves.len().min(limit));
        effort += (left * right * width) as f64;
    }
    // The three needs can be shared out in six ways.
    if rules.is_practical && problem.candidates.may_nest { 6.0 * effort } else { effort }
}
