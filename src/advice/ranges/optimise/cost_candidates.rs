//! The costs that the selection may give a range.
//!
//! The paper fixes one vector of costs for each aggregate, and then selects. Here an aggregate may have several
//! candidates, and the selection picks the range and its costs together. With two ABRs the candidates are all states
//! of the pair, so the result is optimal over all costs.

use smallvec::SmallVec;

use super::cost_search::DirectModel;
use crate::advice::ranges::candidates::{Candidates, Costs, Exclusion};
use crate::advice::ranges::detour::{DetourModel, SourceGroup};
use crate::advice::ranges::options::{CostRule, Objective};
use crate::platform::RangeMetric;
use crate::topology::Cost;

/// How many of the subnets' own cost vectors are candidates for every range, where ABRs are many.
const OWN_VECTORS: usize = 128;
/// Up to this many subnets, every choice of the farthest ones is tried.
const FEW_SUBNETS: usize = 8;
const LARGEST_CLASSES: usize = 6;

/// A bit for each class of subnets.
type ClassSet = SmallVec<[u64; 2]>;
pub type Served = indexmap::IndexMap<ClassSet, usize, foldhash::fast::RandomState>;

#[derive(Clone, Debug, PartialEq)]
pub enum RangeCosts {
    /// The mean distance, where costs make no difference to anyone.
    Mean,
    /// Any costs that put the pair of ABRs in this state.
    State(usize),
    Fixed(Costs),
}

/// A candidate for one node.
pub struct NodeCosts {
    pub costs: RangeCosts,
    /// For each subnet under the node.
    pub errors: Vec<f64>,
    /// The subnets that set the metric on ABRs that take no cost. A nested range over one of them would
    /// change that metric, so there may be none.
    pub anchors: SmallVec<[usize; 4]>,
}

#[derive(Default)]
pub struct CostCandidates {
    /// Candidates for every node.
    pub shared: Vec<RangeCosts>,
    /// By class and shared candidate.
    shared_errors: Vec<f64>,
    /// By class: the largest of those.
    pub most_errors: Vec<f64>,
    /// By node, unless the shared ones are exact.
    per_node: Vec<Vec<NodeCosts>>,
    /// No other costs could do better.
    pub is_exact: bool,
}

impl CostCandidates {
    pub fn new(candidates: &Candidates, model: &DetourModel, rule: CostRule, is_per_pair: bool) -> Self {
        let takes_cost: Vec<bool> =
            (0..candidates.abrs.len()).map(|abr| candidates.takes_cost(abr)).collect();
        let is_free = !takes_cost.contains(&false);
        // One ABR that takes a cost can set the difference alone.
        let sets_difference = takes_cost.len() == 2
            && takes_cost.contains(&true)
            && candidates.unsure_groups(true).next().is_none();
        let mut found = Self::default();
        match (rule, model.groups.as_slice()) {
            (CostRule::Best, []) => {
                (found.shared, found.shared_errors) =
                    (vec![RangeCosts::Mean], vec![0.0; model.classes.len()]);
                found.is_exact = true;
            }
            (CostRule::Best, [SourceGroup::TwoAbrs(pair)]) if is_free || sets_difference => {
                let states = pair.useful_states(model.objective);
                let row = |class: usize| states.iter().map(move |&state| pair.row(class)[state]);
                found.shared_errors = (0..model.classes.len()).flat_map(row).collect();
                found.shared = states.into_iter().map(RangeCosts::State).collect();
                found.is_exact = true;
            }
            _ => {
                found.per_node = candidates.nodes.iter().map(|_| Vec::new()).collect();
                if rule == CostRule::Best && is_free {
                    found.share_own_vectors(candidates, model);
                }
                for (index, node) in candidates.nodes.iter().enumerate() {
                    if node.children.is_some()
                        && matches!(candidates.exclusions[index], None | Some(Exclusion::Partitioned(_)))
                    {
                        let subnets: Vec<usize> = node.leaves.clone().collect();
                        found.per_node[index] = match is_free {
                            true => by_configured_cost(candidates, model, &subnets, rule, is_per_pair),
                            false => by_own_metric(candidates, model, index, &subnets, rule),
                        };
                    }
                }
            }
        }
        let largest =
            |class: usize| found.shared_errors(class).iter().fold(0.0, |a, &b| if b > a { b } else { a });
        Self { most_errors: (0..model.classes.len()).map(largest).collect(), ..found }
    }

    fn share_own_vectors(&mut self, candidates: &Candidates, model: &DetourModel) {
        let mut common = model.classes_of(0..candidates.subnets.len());
        common.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        let vectors: indexmap::IndexSet<&Costs> =
            common.iter().map(|&(class, _)| &model.classes[class].distances).collect();
        let all: Vec<usize> = (0..model.classes.len()).collect();
        let errors: Vec<Vec<f64>> =
            vectors.iter().take(OWN_VECTORS).map(|costs| model.errors(costs, &all)).collect();
        self.shared_errors =
            all.iter().flat_map(|&class| errors.iter().map(move |candidate| candidate[class])).collect();
        self.shared =
            vectors.into_iter().take(OWN_VECTORS).map(|costs| RangeCosts::Fixed(costs.clone())).collect();
    }

    pub fn of_node(&self, node: usize) -> &[NodeCosts] {
        self.per_node.get(node).map_or(&[], Vec::as_slice)
    }

    pub fn shared_errors(&self, class: usize) -> &[f64] {
        &self.shared_errors[class * self.shared.len()..][..self.shared.len()]
    }

    /// The distinct sets of classes that the shared candidates keep within the bound, each with the first that does.
    pub fn within(&self, bound: f64) -> Served {
        let classes = self.most_errors.len();
        let mut sets: Vec<ClassSet> = vec![smallvec::smallvec![0; classes.div_ceil(64)]; self.shared.len()];
        for class in 0..classes {
            let served = sets.iter_mut().zip(self.shared_errors(class)).filter(|(_, error)| **error <= bound);
            served.for_each(|(set, _)| set[class / 64] |= 1 << (class % 64));
        }
        let mut served = Served::default();
        sets.into_iter().enumerate().for_each(|(candidate, set)| _ = served.entry(set).or_insert(candidate));
        served
    }
}

/// The error of each of these subnets under the costs.
fn errors(model: &DetourModel, costs: &[Cost], subnets: &[usize]) -> Vec<f64> {
    let classes: Vec<usize> =
        model.classes_of(subnets.iter().copied()).into_iter().map(|(class, _)| class).collect();
    let errors = model.errors(costs, &classes);
    let of = |&subnet: &usize| errors[classes.partition_point(|&class| class < model.class_of[subnet])];
    subnets.iter().map(of).collect()
}

/// Candidates where every ABR takes a cost.
fn by_configured_cost(
    candidates: &Candidates,
    model: &DetourModel,
    subnets: &[usize],
    rule: CostRule,
    is_per_pair: bool,
) -> Vec<NodeCosts> {
    let mut vectors = match rule {
        CostRule::Max => vec![candidates.farthest(subnets)],
        CostRule::Mean => vec![candidates.mean(subnets)],
        CostRule::Star => vec![candidates.spokes.clone().unwrap_or_else(|| candidates.mean(subnets))],
        CostRule::Best => {
            let vectors = [
                candidates.mean(subnets),
                candidates.farthest(subnets),
                search(candidates, model, subnets, is_per_pair),
            ];
            vectors.into_iter().chain(candidates.spokes.clone()).collect()
        }
    };
    vectors.dedup();
    let candidate = |costs: Costs| NodeCosts {
        errors: errors(model, &costs, subnets),
        costs: RangeCosts::Fixed(costs),
        anchors: SmallVec::new(),
    };
    vectors.into_iter().map(candidate).collect()
}

/// The best costs that we can find for one range over all these subnets, group by group.
fn search(candidates: &Candidates, model: &DetourModel, subnets: &[usize], is_per_pair: bool) -> Costs {
    let objective = model.objective;
    let (members, mut costs) = (model.classes_of(subnets.iter().copied()), candidates.mean(subnets));
    for group in model.groups.iter().filter(|_| members.len() > 1) {
        match group {
            SourceGroup::TwoAbrs(pair) => {
                let mut sums = vec![0.0; pair.states()];
                for &(class, count) in &members {
                    let row = sums.iter_mut().zip(pair.row(class));
                    row.for_each(|(sum, &error)| {
                        *sum = objective.combine(*sum, objective.repeat(error, count))
                    });
                }
                let now = pair.state(&costs);
                let better = (0..sums.len())
                    .filter(|&state| sums[state] < sums[now] && !pair.differences(state).is_empty());
                if let Some(best) = better.min_by(|&a, &b| sums[a].total_cmp(&sums[b])) {
                    pair.steer(&mut costs, best);
                }
            }
            // Theorem 3: with equal importance, the mean already has the least total.
            SourceGroup::ManyAbrs(many_abrs) if is_per_pair || objective == Objective::Worst => {
                let mut direct = DirectModel::new(many_abrs.abrs.len());
                for (distances, errors) in
                    many_abrs.direct_errors(&members, &model.classes, &model.columns, objective)
                {
                    direct.add(distances, errors.into_iter(), objective);
                }
                let start: Vec<Cost> = many_abrs.abrs.iter().map(|&abr| costs[abr]).collect();
                let found = match objective {
                    Objective::Total => Some(direct.least_total(&start)),
                    Objective::Worst => direct.least_worst(),
                };
                many_abrs.abrs.iter().zip(found.unwrap_or(start)).for_each(|(&abr, cost)| costs[abr] = cost);
            }
            SourceGroup::ManyAbrs(_) | SourceGroup::Unseen(_) => {}
        }
    }
    costs
}

/// Candidates where some ABR takes its metric from the subnets that no nested range takes away. Each
/// is a guess at those subnets: the ones that set the metric must stay, and any beyond them must go.
fn by_own_metric(
    candidates: &Candidates,
    model: &DetourModel,
    node: usize,
    subnets: &[usize],
    rule: CostRule,
) -> Vec<NodeCosts> {
    let mut guesses: Vec<Vec<usize>> = vec![subnets.to_vec()];
    if candidates.may_nest && subnets.len() <= FEW_SUBNETS {
        guesses
            .extend(subnets.iter().flat_map(|&a| (a..=subnets[subnets.len() - 1]).map(move |b| vec![a, b])));
    } else if candidates.may_nest {
        let mut classes = model.classes_of(subnets.iter().copied());
        classes.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        let those =
            |keep: &dyn Fn(usize) -> bool| subnets.iter().copied().filter(|&subnet| keep(subnet)).collect();
        let of_class = |&(class, _): &(usize, usize)| those(&|subnet| model.class_of[subnet] == class);
        guesses.extend(classes.iter().take(LARGEST_CLASSES).map(of_class));
        let children = |node: usize| candidates.nodes[node].children.into_iter().flatten();
        let without = |part: usize| those(&|subnet| !candidates.nodes[part].leaves.contains(&subnet));
        guesses.extend(children(node).flat_map(children).map(without));
    }
    let metric = |abr: usize| candidates.metrics[abr];
    let fixed: Vec<usize> = (0..candidates.abrs.len()).filter(|&b| !candidates.takes_cost(b)).collect();
    let mut found: Vec<NodeCosts> = Vec::new();
    for guess in guesses {
        let (nearest, farthest, mean) =
            (candidates.nearest(&guess), candidates.farthest(&guess), candidates.mean(&guess));
        let floor = |b: usize| if metric(b) == RangeMetric::NearestOrFarthest { nearest[b] } else { 0 };
        let distance = |subnet: usize, abr: usize| candidates.subnets[subnet].distances[abr];
        let at = |abr: usize, cost: Cost| guess.iter().copied().find(|&subnet| distance(subnet, abr) == cost);
        let anchors: SmallVec<_> =
            fixed.iter().flat_map(|&b| [at(b, farthest[b]), at(b, floor(b))]).flatten().collect();
        // The free ABRs keep their place beside those whose metric is fixed.
        let lifted = |base: &Costs| -> Costs {
            let gaps = fixed.iter().map(|&b| i64::from(farthest[b]) - i64::from(base[b]));
            let lift = (gaps.sum::<i64>() / fixed.len() as i64) as i32;
            (0..base.len())
                .map(|b| if fixed.contains(&b) { farthest[b] } else { base[b].saturating_add_signed(lift) })
                .collect()
        };
        let mut vectors = match rule {
            CostRule::Max => vec![farthest.clone()],
            CostRule::Mean => vec![lifted(&mean)],
            CostRule::Star => vec![lifted(candidates.spokes.as_ref().unwrap_or(&mean))],
            CostRule::Best => [farthest.clone(), lifted(&mean)]
                .into_iter()
                .chain(candidates.spokes.as_ref().map(lifted))
                .collect(),
        };
        vectors.dedup();
        for costs in vectors {
            let mut worst = vec![0.0_f64; subnets.len()];
            for reading in candidates.readings(&costs, &nearest, true) {
                worst
                    .iter_mut()
                    .zip(errors(model, &reading, subnets))
                    .for_each(|(worst, error)| *worst = worst.max(error));
            }
            for (error, &subnet) in worst.iter_mut().zip(subnets) {
                if fixed.iter().any(|&b| !(floor(b)..=farthest[b]).contains(&distance(subnet, b))) {
                    *error = f64::INFINITY;
                }
            }
            if !found.iter().any(|other| other.anchors == anchors && other.errors == worst) {
                found.push(NodeCosts {
                    costs: RangeCosts::Fixed(costs),
                    errors: worst,
                    anchors: anchors.clone(),
                });
            }
        }
    }
    found
}

impl RangeCosts {
    /// The costs to configure for a range that ends up with these subnets.
    pub fn costs(
        &self,
        candidates: &Candidates,
        model: &DetourModel,
        subnets: &[usize],
        rule: CostRule,
    ) -> Costs {
        let mean = candidates.mean(subnets);
        let mut costs = match (self, model.groups.first()) {
            (Self::State(state), Some(SourceGroup::TwoAbrs(pair))) => {
                let mut costs = mean.clone();
                pair.steer(&mut costs, *state);
                costs
            }
            (Self::Fixed(costs), _) => costs.clone(),
            _ => mean.clone(),
        };
        let is_fixed = |abr: &usize| !candidates.takes_cost(*abr);
        let fixed: Vec<usize> = (0..costs.len()).filter(is_fixed).collect();
        if rule == CostRule::Best && (fixed.is_empty() || !matches!(self, Self::Fixed(_))) {
            // Metrics that resemble distances are easier to read, so the mean wins where it does no worse.
            let error = |costs: &[Cost]| {
                errors(model, costs, subnets).into_iter().fold(0.0, |a, b| model.objective.combine(a, b))
            };
            let sum = |costs: &[Cost]| costs.iter().map(|&cost| i64::from(cost)).sum::<i64>();
            if costs != mean && error(&mean) <= error(&costs) {
                costs = mean.clone();
            }
            let least = costs.iter().copied().min().unwrap_or(0);
            let farthest = candidates.farthest(subnets);
            let shift = match fixed.first() {
                Some(&abr) => i64::from(farthest[abr]) - i64::from(costs[abr]),
                None => ((sum(&mean) - sum(&costs)) / costs.len() as i64).max(-i64::from(least)),
            };
            costs.iter_mut().for_each(|cost| *cost = (i64::from(*cost) + shift).max(0) as Cost);
            fixed.iter().for_each(|&abr| costs[abr] = farthest[abr]);
        }
        costs
    }
}
