//! The worked examples of Rastogi et al., on a capture of real routers wired as its figure 1.

use super::*;
use crate::advice::plan::Plan;
use crate::advice::ranges::optimise::DirectModel;
use crate::advice::survive::Survive;
use crate::input::files::demands::DemandFile;
use crate::routing::Spf;
use crate::testing::case;
use crate::wire::AreaId;

/// The advice on area 3 when only these sources matter. Its link subnets take one route of their own.
fn figure_1(sources: &[&str], options: Options) -> Plan<Details> {
    let topology = on(Platform::Frr10, case("fig1", "capture.pcap"));
    let rows: String = sources.iter().map(|source| format!("{source},10.1.0.0/21,1\n")).collect();
    let file = DemandFile::parse("test", &format!("source,destination,value\n{rows}")).unwrap();
    let importance = Importance::new(&topology, &file.resolve_means(&topology).unwrap());
    advise(
        &Spf::new(&topology),
        &Options { areas: vec![AreaId(3)], survive: Survive::None, ..options },
        &importance,
        None,
        &mut Kept::default(),
    )
}

fn one_range(rule: CostRule, objective: Objective) -> Options {
    Options { rule, objective, goal: Goal { max_routes: Some(2), max_error: None }, ..Options::default() }
}

#[test]
fn distances_are_the_figures() {
    let topology = case("fig1", "capture.pcap");
    let (spf, at) = (Spf::new(&topology), |name| topology.find_router(name).unwrap());
    let across =
        [("b1", "b3"), ("b1", "b4"), ("b2", "b3"), ("b2", "b4")].map(|(a, b)| spf.distance(0, at(a), at(b)));
    assert_eq!(across, [100, 200, 200, 100]);
    let area = topology.area(AreaId(3)).unwrap();
    for (thirds, expected) in [([4, 5], [50, 1250]), ([2, 3], [1050, 250]), ([6, 7], [1100, 200])] {
        for third in thirds {
            let subnet = topology.areas[area].attachments_of(net(&format!("10.1.{third}.0/24")));
            assert_eq!(["b3", "b4"].map(|abr| spf.reach(area, at(abr), subnet)), expected);
        }
    }
}

#[test]
fn one_range_has_the_errors_of_examples_3_and_5() {
    let expected = [
        (CostRule::Max, [1100, 1250], [(3000.0, 800.0), (3800.0, 1000.0)]),
        (CostRule::Mean, [733, 567], [(2600.0, 1300.0), (2200.0, 1100.0)]),
    ];
    for (rule, costs, errors) in expected {
        for (source, (total, worst)) in ["b1", "b2"].into_iter().zip(errors) {
            let advice = figure_1(&[source], one_range(rule, Objective::Total));
            let range = &advice.details.areas[0].after.ranges[0];
            assert_eq!((range.prefix, range.costs.as_slice()), (net("10.1.0.0/21"), &costs[..]));
            assert_eq!(advice.details.detour(), Detour { total, worst });
        }
    }
}

#[test]
fn the_best_costs_depend_on_the_objective() {
    let detour = |objective| figure_1(&["b1", "b2"], one_range(CostRule::Best, objective)).details.detour();
    assert_eq!(detour(Objective::Total).total, 2600.0 + 2200.0);
    // The paper's best is 1000, with all traffic entering at b3. A tie halves b2's detours.
    assert_eq!(detour(Objective::Worst).worst, 800.0);
}

#[test]
fn two_nested_or_three_disjoint_ranges_have_no_error() {
    let lossless =
        |nesting| figure_1(&["b1", "b2"], Options { nesting: Some(nesting), ..Options::default() });
    assert_eq!(prefixes(&lossless(true)), ["10.1.0.0/21", "10.1.4.0/23", "192.168.3.0/28"]);
    assert_eq!(prefixes(&lossless(false)), ["10.1.2.0/23", "10.1.4.0/23", "10.1.6.0/23", "192.168.3.0/28"]);
    assert_eq!(lossless(true).details.detour(), Detour::default());
}

#[test]
fn the_detour_of_todays_range_is_what_real_routers_show() {
    let today = advice(&case("fig1-ranged", "capture.pcap"), &in_area(3)).details.detour_before();
    assert_eq!(today.total, 64760.0 - 54560.0);
}

#[test]
fn example_6_has_its_least_solution() {
    let mut star = DirectModel::new(3);
    star.add(&[30, 40, 50], [20.0, 10.0, 10.0].into_iter(), Objective::Worst);
    star.add(&[40, 40, 70], [10.0, 20.0, 20.0].into_iter(), Objective::Worst);
    assert_eq!(star.least_costs(10.0, 0), Some(vec![20, 20, 0]));
    assert_eq!(star.least_costs(9.0, 0), None);
}

#[test]
fn the_searches_for_costs_hold_up_against_brute_force() {
    use rand::RngExt;
    let mut optimal = 0;
    for seed in 0..60 {
        let mut random = crate::testing::random(seed);
        let mut triple = |most: u32| [(); 3].map(|()| random.random_range(0..most));
        let sources: Vec<([u32; 3], [f64; 3])> =
            (0..6).map(|_| (triple(6).map(|d| 3 * d), triple(50).map(f64::from))).collect();
        // A tie counts as its worse side, which a search must therefore avoid.
        let error = |costs: &[u32], objective: Objective| {
            let each = sources.iter().map(|(distances, errors)| {
                let least = (0..3).map(|b| distances[b] + costs[b]).min().unwrap();
                (0..3).filter(|&b| distances[b] + costs[b] == least).map(|b| errors[b]).fold(0.0, f64::max)
            });
            each.fold(0.0, |a, b| objective.combine(a, b))
        };
        let all =
            || (0..36_u32.pow(3)).map(|n| [n % 36, n / 36 % 36, n / 1296]).filter(|costs| costs.contains(&0));
        let best = |objective| all().map(|costs| error(&costs, objective)).fold(f64::INFINITY, f64::min);
        let star = |objective| {
            let mut star = DirectModel::new(3);
            sources
                .iter()
                .for_each(|(distances, errors)| star.add(distances, errors.iter().copied(), objective));
            star
        };
        assert_eq!(
            error(&star(Objective::Worst).least_worst().unwrap(), Objective::Worst),
            best(Objective::Worst)
        );
        let greedy = error(&star(Objective::Total).least_total(&[0, 1, 2]), Objective::Total);
        optimal += usize::from(greedy == best(Objective::Total));
    }
    assert!(optimal >= 45, "the greedy search was optimal {optimal} times of 60");
}
