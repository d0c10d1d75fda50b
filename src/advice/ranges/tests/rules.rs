//! The rules for a safe range, one at a time.

use super::*;
use crate::advice::Code;
use crate::advice::plan::Plan;
use crate::advice::survive::Survive;
use crate::routing::Spf;
use crate::testing::{case, network_on};
use crate::wire::AreaId;

/// Area 1 lies behind one ABR, so only the rules on addresses limit its ranges.
fn ranges(subnets: &[&str], more: &str, policy: Policy) -> Vec<String> {
    let attachments: String =
        subnets.iter().map(|prefix| format!("\n  - {{router: r, area: 1, prefix: {prefix}}}")).collect();
    let text = format!(
        "links: [{{ends: {{k: 1, b: 1}}}}, {{area: 1, ends: {{b: 1, r: 1}}}}]\nstubs:{attachments}\n{more}"
    );
    prefixes(&advice(&network_on(Platform::Frr, &text), &Options { policy, ..in_area(1) }))
}

const WITH_HOLE: [&str; 3] = ["10.1.0.0/24", "10.1.1.0/24", "10.1.3.0/24"];

#[test]
fn a_range_is_the_tightest_prefix_and_may_have_private_holes() {
    assert_eq!(ranges(&WITH_HOLE, "", Policy::default()), ["10.1.0.0/22"]);
    assert_eq!(
        ranges(&WITH_HOLE, "externals: [{router: k, prefix: 0.0.0.0/0}]", Policy::default()),
        ["10.1.0.0/22"]
    );
}

#[test]
fn a_range_swallows_nothing_that_is_routed_elsewhere() {
    let others = [
        "  - {router: k, prefix: 10.1.2.0/25}",
        "  - {router: k, prefix: 10.1.3.0/24}",
        "  - {router: k, prefix: 10.0.0.0/9}",
        "externals: [{router: k, prefix: 10.1.2.8/32}]",
        "externals: [{router: k, prefix: 10.0.0.0/8}]",
    ];
    for other in others {
        assert_eq!(ranges(&WITH_HOLE, other, Policy::default()), ["10.1.0.0/23"], "{other}");
    }
}

#[test]
fn public_holes_must_be_owned() {
    let public = ["198.18.0.0/24", "198.18.1.0/24", "198.18.3.0/24"];
    assert_eq!(ranges(&public, "", Policy::default()), ["198.18.0.0/23"]);
    assert_eq!(
        ranges(&public, "", Policy { owned: vec![net("198.18.0.0/16")], ..Policy::default() }),
        ["198.18.0.0/22"]
    );
    assert_eq!(ranges(&["10.255.255.0/24", "11.0.0.0/24"], "", Policy::default()), [""; 0]);
}

#[test]
fn a_subnet_that_holds_others_can_be_their_range() {
    assert_eq!(
        ranges(&["10.1.0.0/22", "10.1.1.0/24", "10.1.3.0/24"], "", Policy::default()),
        ["10.1.0.0/22"]
    );
}

#[test]
fn pins_and_bans_are_obeyed() {
    assert_eq!(
        ranges(&WITH_HOLE, "", Policy { forbidden: vec![net("10.1.0.0/22")], ..Policy::default() }),
        ["10.1.0.0/23"]
    );
    assert_eq!(
        ranges(&WITH_HOLE, "", Policy { pinned: vec![net("10.1.0.0/16")], ..Policy::default() }),
        ["10.1.0.0/16"]
    );
    let inner = Policy { pinned: vec![net("10.1.2.0/23")], ..Policy::default() };
    assert_eq!(ranges(&WITH_HOLE, "", inner), ["10.1.0.0/23", "10.1.2.0/23"]);
    let over_others = Policy { pinned: vec![net("10.0.0.0/8")], ..Policy::default() };
    assert_eq!(ranges(&WITH_HOLE, "  - {router: k, prefix: 10.9.0.0/24}", over_others), ["10.1.0.0/22"]);
}

#[test]
fn an_area_keeps_to_its_own_budget() {
    let policy = Policy { budgets: [(AreaId(3), 2)].into(), ..Policy::default() };
    let advice = advice(
        &case("fig1", "capture.pcap"),
        &Options { policy, survive: Survive::None, ..Options::default() },
    );
    let by_area: Vec<(usize, bool)> = advice
        .details
        .areas
        .iter()
        .map(|area| (area.after.routes, area.after.detour().total > 0.0))
        .collect();
    assert_eq!(by_area, [(2, false), (2, false), (2, true)]);
}

#[test]
fn a_clash_of_addresses_is_avoided_where_no_cover_route_can_be_announced() {
    let redistributes = "externals: [{router: b, prefix: 203.0.113.0/24}]";
    assert_eq!(ranges(&WITH_HOLE, redistributes, Policy::default()), [""; 0]);
    assert_eq!(ranges(&WITH_HOLE[1..], redistributes, Policy::default()), ["10.1.0.0/22"]);
}

#[test]
fn advice_that_is_followed_is_not_given_again() {
    for name in ["fig1", "campus", "three-abrs", "ranged", "virtual-link"] {
        let mut topology = case(name, "capture.pcap");
        let first = advice(&topology, &Options::default());
        topology.ranges.clone_from(&first.details.lines);
        let second = advice(&topology, &Options::default());
        assert!(!first.steps.is_empty(), "{name}");
        assert_eq!(
            (second.details.routes_before(), second.steps),
            (first.details.routes_after(), Vec::new()),
            "{name}"
        );
    }
}

#[test]
fn advice_from_the_backbone_holds_in_the_whole_network() {
    let whole = case("fig1", "capture.pcap");
    let options = Options { survive: Survive::None, ..Options::default() };
    let mut partial = prefixes(&advice(&case("fig1", "backbone.pcap"), &options));
    let mut full = prefixes(&advice(&whole, &options));
    for ranges in [&mut partial, &mut full] {
        ranges.retain(|prefix| prefix.starts_with("10.1."));
    }
    assert_eq!((partial.len(), partial), (2, full));
}

#[test]
fn frr_gets_no_unstaged_range_that_ends_at_a_host_and_is_warned_of_one_that_starts_at_one() {
    let text = "links: [{ends: {k: 1, b: 1}}]
stubs: [{router: b, area: 1, prefix: 10.0.0.6/32}, {router: b, area: 1, prefix: 10.0.0.7/32}]";
    let options =
        Options { policy: Policy { loopbacks: Loopbacks::Cover, ..Policy::default() }, ..in_area(1) };
    let [staged, plain, other] =
        [Platform::Frr, Platform::Frr10, Platform::Ios].map(|on| advice(&network_on(on, text), &options));
    assert_eq!([&staged, &plain, &other].map(|advice| advice.steps.len()), [4, 0, 1]);
    let lingering = |plan: Plan<Details>| {
        plan.findings
            .into_iter()
            .find(|finding| finding.code == Code::UndoLingers)
            .map(|finding| finding.prefixes)
    };
    assert_eq!((lingering(staged), lingering(other)), (Some(vec![net("10.0.0.6/31")]), None));
}

#[test]
fn a_previous_plan_that_is_described_anew_keeps_its_lines_and_steps() {
    let mut adopted = 0;
    for seed in 0..150 {
        let mut topology = network_on(Platform::Ios, &crate::testing::small_network(seed, 2).to_string());
        let previous = advice(&topology, &Options::default());
        let port = topology.ports()[seed as usize % topology.ports().len()];
        topology.set_cost(port, topology.end(port).cost + 1);
        let renew = |describes_previous: bool| {
            let options = Options { describes_previous, ..Options::default() };
            advise(
                &Spf::new(&topology),
                &options,
                &Importance::uniform(),
                Some(&previous.details),
                &mut Default::default(),
            )
        };
        let (short, whole) = (renew(false), renew(true));
        if short.details.confirms_previous {
            assert_eq!(
                (&whole.details.lines, &whole.steps, &whole.undo),
                (&previous.details.lines, &previous.steps, &previous.undo)
            );
            assert_eq!(
                (prefixes(&whole), &whole.details.curve),
                (prefixes(&previous), &advice(&topology, &Options::default()).details.curve),
                "{seed}"
            );
            adopted += usize::from(short.details.lines != previous.details.lines);
        }
    }
    assert!(adopted >= 10, "{adopted}");
}

#[test]
fn the_address_that_bird_keeps_on_a_dead_link_counts_as_a_subnet_on_its_side() {
    let text = "links: [{ends: {k: 1, a: 1}}, {ends: {k: 1, b: 1}},
  {area: 1, prefix: 10.1.0.0/30, ends: {a: 1, r: 1}}, {area: 1, ends: {b: 1, r: 1}}]
stubs: [{router: r, area: 1, prefix: 10.1.0.4/30}]";
    let options = Options { goal: Goal { max_routes: None, max_error: Some(1e9) }, ..in_area(1) };
    let ranges = |platform| prefixes(&advice(&network_on(platform, text), &options));
    assert_eq!((ranges(Platform::Ios), ranges(Platform::Bird)), (vec!["10.1.0.0/29".to_owned()], Vec::new()));
}
