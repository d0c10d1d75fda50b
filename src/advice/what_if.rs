//! What a change or a failure would do to every path.

use std::borrow::Cow;

use ipnet::Ipv4Net;
use rayon::prelude::*;
use serde::Serialize;

use super::Finding;
use super::costs::{LoadChange, LoadModel};
use super::doubts::Question;
use super::touched::{Shortcut, Touched, Verdict};
use crate::routing::{AlikeRouters, Deliveries, Rib, Spf};
use crate::topology::{HashMap, RouterIx, Topology};

/// Differences this small come from rounding in equal-cost splits.
const NOISE: f64 = 1e-6;

/// From the worst to the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Effect {
    /// Lost, although it would arrive if there were no ranges.
    LostToRange,
    Lost,
    Longer,
    Shorter,
    Restored,
}

/// The sources on which the change has one effect, for one subnet.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub effect: Effect,
    pub prefix: Ipv4Net,
    pub sources: Vec<RouterIx>,
    /// The source whose cost changes most, with its costs before and after.
    pub most: (RouterIx, Option<f64>, Option<f64>),
}

#[derive(Clone, Debug, Default)]
pub struct Comparison {
    /// Pairs of a router and a subnet that exist both before and after.
    pub pairs: usize,
    /// Subnets that go down with the failure itself.
    pub withdrawn: Vec<Ipv4Net>,
    pub routes_before: usize,
    pub routes_after: usize,
    /// By effect, and then the largest first.
    pub outcomes: Vec<Outcome>,
    /// With traffic.
    pub loads: Option<LoadChange>,
    /// The presumed rules that the counts depend on, and what is to be said of the loads.
    pub findings: Vec<Finding>,
}

fn destinations(topology: &Topology) -> Vec<Ipv4Net> {
    let subnets =
        topology.areas.iter().flat_map(|area| area.subnets()).map(|attachments| attachments[0].prefix);
    let mut all: Vec<Ipv4Net> = subnets.chain(topology.prefixes_beyond()).collect();
    all.sort();
    all.dedup();
    all
}

impl Outcome {
    pub fn change(&self) -> f64 {
        self.most.1.zip(self.most.2).map_or(0.0, |(before, after)| (after - before).abs())
    }
}

/// `after` is an edited copy of `before`, and `gone` the routers that have failed in it.
pub fn compare(before: &Topology, after: &Topology, gone: &[RouterIx]) -> Comparison {
    let sources: Vec<[RouterIx; 2]> = (0..before.real_routers().len())
        .filter(|router| !gone.contains(router))
        .map(|router| [router; 2])
        .collect();
    let comparison = follow_paths(before, after, &sources, true);
    let counts = |comparison: &Comparison| {
        [Effect::LostToRange, Effect::Lost, Effect::Longer, Effect::Shorter, Effect::Restored]
            .map(|effect| comparison.count(effect))
    };
    // Every next hop of equal cost is followed here, however many a router installs.
    let questions = Question::ALL.into_iter().filter(|&question| question != Question::MaximumPaths);
    let doubts = questions.filter_map(|question| question.doubt(&[before, after])).filter(|doubt| {
        counts(&follow_paths(&doubt.other_way(before), &doubt.other_way(after), &sources, true))
            != counts(&comparison)
    });
    Comparison { findings: doubts.map(|doubt| doubt.finding(after, "these counts")).collect(), ..comparison }
}

/// For two networks that were read apart, from the routers that are alive in both. Indices are those of the first.
pub fn compare_networks(before: &Topology, after: &Topology) -> Comparison {
    let in_both = |old: RouterIx| {
        let new = after.router(before.routers[old].id)?;
        (!before.routers[old].is_cut_off && !after.routers[new].is_cut_off).then_some([old, new])
    };
    follow_paths(
        before,
        after,
        &(0..before.real_routers().len()).filter_map(in_both).collect::<Vec<_>>(),
        false,
    )
}

/// Each source has its index in either topology, and they are in order. If `is_copy`, the second is an edited copy of the first.
fn follow_paths(before: &Topology, after: &Topology, sources: &[[RouterIx; 2]], is_copy: bool) -> Comparison {
    let (old_spf, new_spf) = (Spf::new(before), Spf::new(after));
    let (old, new) = (Rib::simulated(&old_spf, &before.ranges), Rib::simulated(&new_spf, &after.ranges));
    let plain = Rib::simulated(&new_spf, &[]);
    let remaining = destinations(after);
    let (subnets, withdrawn): (Vec<Ipv4Net>, _) =
        destinations(before).into_iter().partition(|prefix| remaining.binary_search(prefix).is_ok());
    let touched = is_copy.then(|| Touched::new([&old_spf, &new_spf]));
    let alike = (is_copy && before.has_areas())
        .then(|| [&old_spf, &new_spf].map(|spf| AlikeRouters::new(spf, |_| false)));
    let follow = |&prefix: &Ipv4Net| {
        let [mut old, mut new, mut plain] = [(&old, 0), (&new, 1), (&plain, 1)]
            .map(|(rib, side)| Deliveries::new(rib, prefix, alike.as_ref().map(|both| &both[side])));
        let shortcut = touched.as_ref().and_then(|touched| touched.shortcut(prefix));
        let concerned: Cow<'_, [[RouterIx; 2]]> = match shortcut.as_ref().and_then(Shortcut::only_sources) {
            Some(few) => few
                .iter()
                .map(|&router| [router; 2])
                .filter(|source| sources.binary_search(source).is_ok())
                .collect(),
            None => sources.into(),
        };
        let mut outcomes: Vec<Outcome> = Vec::new();
        for &[source, later] in concerned.iter() {
            let (was, is) =
                match shortcut.as_ref().map_or(Verdict::Unknown, |shortcut| shortcut.verdict(source)) {
                    Verdict::Same => continue,
                    Verdict::Changed([was, is]) => (was, is),
                    Verdict::Unknown => (old.from(source), new.from(later)),
                };
            let effect = match is.cost().zip(was.cost()).map_or(0.0, |(is, was)| is - was) {
                _ if is.delivered < was.delivered - NOISE
                    && !after.ranges.is_empty()
                    && plain.from(later).delivered > is.delivered + NOISE =>
                {
                    Effect::LostToRange
                }
                _ if is.delivered < was.delivered - NOISE => Effect::Lost,
                _ if is.delivered > was.delivered + NOISE => Effect::Restored,
                extra if extra > NOISE => Effect::Longer,
                extra if extra < -NOISE => Effect::Shorter,
                _ => continue,
            };
            let single =
                Outcome { effect, prefix, sources: Vec::new(), most: (source, was.cost(), is.cost()) };
            match outcomes.iter_mut().find(|outcome| outcome.effect == effect) {
                Some(outcome) => {
                    outcome.sources.push(source);
                    outcome.most =
                        if single.change() > outcome.change() + NOISE { single.most } else { outcome.most };
                }
                None => outcomes.push(Outcome { sources: vec![source], ..single }),
            }
        }
        outcomes
    };
    // Most subnets share their forwarding class with others on the same router, and one is followed for all.
    let mut classes: HashMap<_, Vec<Ipv4Net>> = HashMap::default();
    for &prefix in &subnets {
        classes
            .entry(old.forwarding_class(prefix).zip(new.forwarding_class(prefix)).ok_or(prefix))
            .or_default()
            .push(prefix);
    }
    let follow_all = |prefixes: &Vec<Ipv4Net>| {
        let outcomes = follow(&prefixes[0]);
        let each = prefixes
            .iter()
            .flat_map(|&prefix| outcomes.iter().map(move |outcome| Outcome { prefix, ..outcome.clone() }));
        each.collect::<Vec<Outcome>>()
    };
    let classes: Vec<Vec<Ipv4Net>> = classes.into_values().collect();
    let mut outcomes: Vec<Outcome> = classes.par_iter().flat_map_iter(follow_all).collect();
    outcomes.sort_by(|a, b| {
        a.effect.cmp(&b.effect).then(b.change().total_cmp(&a.change())).then(a.prefix.cmp(&b.prefix))
    });
    let routes = |spf: &Spf<'_>| {
        (0..spf.topology.areas.len()).map(|area| spf.exports(area, &spf.topology.ranges).len()).sum()
    };
    Comparison {
        pairs: sources.len() * subnets.len(),
        withdrawn,
        routes_before: routes(&old_spf),
        routes_after: routes(&new_spf),
        outcomes,
        ..Comparison::default()
    }
}

impl Comparison {
    /// The topologies are those that were compared.
    pub fn add_loads(&mut self, before: &Topology, after: &Topology, traffic: &LoadModel) {
        let loads = traffic.compare(after);
        self.findings.extend(loads.overload(before).into_iter().chain(traffic.findings.iter().cloned()));
        self.findings.sort();
        self.loads = Some(loads);
    }

    /// The pairs of a router and a subnet on which the change has this effect.
    pub fn count(&self, effect: Effect) -> usize {
        self.outcomes
            .iter()
            .filter(|outcome| outcome.effect == effect)
            .map(|outcome| outcome.sources.len())
            .sum()
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use serde_json::json;

    use super::*;
    use crate::advice::Survive;
    use crate::testing::{case, network, random, small_network};

    #[test]
    fn the_shortcuts_give_what_following_every_hop_does() {
        let (mut changed, cases) =
            (0, ["campus", "three-abrs", "ranged", "virtual-link"].map(|name| case(name, "capture.pcap")));
        for seed in 0..600 {
            let (mut random, mut file) = (random(seed), small_network(seed, 2));
            for (at, link) in file["links"].as_array_mut().unwrap().iter_mut().enumerate() {
                link["prefix"] = format!("172.16.{at}.0/24").into();
                link["area"] = if seed % 3 == 0 { 0.into() } else { link["area"].take() };
            }
            file["stubs"]
                .as_array_mut()
                .unwrap()
                .iter_mut()
                .filter(|_| seed % 3 == 0)
                .for_each(|stub| stub["area"] = 0.into());
            file["externals"] = json!([{"router": "r0", "prefix": "0.0.0.0/0"}, {"router": "s1", "prefix": "192.0.2.0/24", "type": 1}]);
            if seed % 6 == 0 {
                let island = json!({"ends": {"x": 1, "y": 2}, "area": 0, "prefix": "172.17.0.0/24"});
                file["links"].as_array_mut().unwrap().push(island);
            }
            let before = if seed % 3 == 2 {
                cases[seed as usize / 3 % 4].for_simulation()
            } else {
                network(&file.to_string())
            };
            let (mut after, ports, failures) =
                (before.clone(), before.ports(), Survive::Routers.failures(&before));
            (0..random.random_range(0..3)).for_each(|_| {
                after.set_cost(ports[random.random_range(0..ports.len())], random.random_range(1..20))
            });
            let failed: Vec<_> = (0..random.random_range(0..3))
                .map(|_| failures[random.random_range(0..failures.len())])
                .collect();
            failed.iter().for_each(|&failure| after.fail(failure));
            let alive = (0..before.real_routers().len())
                .filter(|&router| failed.iter().all(|it| it.router() != Some(router)));
            let sources: Vec<[RouterIx; 2]> = alive.map(|router| [router; 2]).collect();
            let [quick, slow] = [true, false].map(|is_copy| {
                let outcomes = follow_paths(&before, &after, &sources, is_copy).outcomes.into_iter();
                let round = |cost: Option<f64>| cost.map(|cost| (1e3 * cost).round() as u64);
                let mut all: Vec<_> = outcomes
                    .map(|it| (it.effect, it.prefix, round(Some(it.change())), round(it.most.1), it.sources))
                    .collect();
                all.sort();
                all
            });
            assert_eq!(quick, slow, "seed {seed}");
            changed += quick.len();
        }
        assert!(changed > 5000, "{changed}");
    }
}
