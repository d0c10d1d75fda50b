//! `audit` and `what-if`, and what the advice says about failures.

mod common;

use common::*;
use serde_json::{Value, json};

const FIG1: &str = "captures/fig1/topology.json";

fn routers_with(report: &Value, effect: &str, prefix: &str) -> Value {
    let is_it = |change: &&Value| change["effect"] == effect && change["prefix"] == prefix;
    list(&report["changes"]).iter().find(is_it).map_or(json!([]), |change| change["routers"].clone())
}

#[test]
fn audit_errors_are_a_no_and_suggest_has_them_too() {
    assert_eq!(run("audit captures/fig1/capture.pcap").code, Some(0));
    assert_eq!(run("audit captures/half-ranged/capture.pcap").code, Some(3));
    assert!(codes(&json("suggest captures/half-ranged/capture.pcap")["findings"]).contains(&"partial-range"));
}

/// Real routers lose four of the six subnets from s1, b1 and b2 in this case, and none without the range.
#[test]
fn a_split_area_loses_what_real_routers_lose() {
    let report = json("what-if captures/fig1-ranged/topology.json --fail r1-r2");
    let lost_by = |id: &str| {
        (2..8)
            .filter(|third| {
                list(&routers_with(&report, "lost-to-range", &format!("10.1.{third}.0/24")))
                    .contains(&json!(id))
            })
            .count()
    };
    assert_eq!(["1.1.1.1", "2.2.2.2", "5.5.5.5"].map(lost_by), [4, 4, 4]);
    assert_eq!(report["withdrawn"], json!(["192.168.3.4/30"]));
    assert_eq!(json(&format!("what-if {FIG1} --fail r1-r2"))["lost"], 0);
}

#[test]
fn a_changed_cost_moves_what_it_moved_on_real_routers() {
    let cost = |file: &str, router: &str, prefix: &Value| {
        let routes = read_json(format!("captures/campus/{file}"));
        list(&routes[router])
            .iter()
            .find(|route| route["prefix"] == *prefix)
            .map(|route| route["cost"].as_f64().unwrap())
    };
    let report = json("what-if captures/campus/topology.json --cost eng1-eng2=15");
    assert!(report["longer"] == 0 && list(&report["changes"]).len() >= 3, "{report}");
    let routers = read_json("captures/campus/topology.json")["routers"].as_object().unwrap().clone();
    for change in list(&report["changes"]).iter().filter(|change| change["prefix"] != "10.16.14.0/24") {
        let (name, _) = routers.iter().find(|(_, router)| router["id"] == change["most"]["router"]).unwrap();
        assert_eq!(change["most"]["before"].as_f64(), cost("routes-before.json", name, &change["prefix"]));
        assert_eq!(change["most"]["after"].as_f64(), cost("routes.json", name, &change["prefix"]));
    }
}

#[test]
fn a_failed_router_takes_its_area_with_it() {
    let report = json("what-if captures/campus/topology.json --fail lab-abr");
    assert_eq!(list(&routers_with(&report, "lost", "10.48.8.0/24")).len(), 11);
    assert_eq!(json("what-if captures/campus/topology.json --fail eng-abr1-eng1")["lost"], 0);
    assert!(
        refusal("what-if captures/campus/topology.json --fail core1-egn1").contains("the nearest is eng1")
    );
}

#[test]
fn saved_advice_does_what_it_promised() {
    let scratch = Scratch::new();
    for command in ["suggest", "ranges"] {
        let advice = scratch.write("advice", output(&format!("{command} {FIG1} --format json")));
        let report = json(&format!("what-if captures/fig1-ranged/capture.pcap --apply {advice}"));
        assert_eq!(json!([report["lost"], report["longer"], report["routes_after"]]), json!([0, 0, 9]));
        assert!(report["shorter"].as_u64() > Some(0));
        assert_eq!(json(&format!("what-if {FIG1} --apply {advice} --fail r1-r2"))["lost"], 0);
    }
}

#[test]
fn the_price_of_safety_is_reported_with_its_cause() {
    let advice = json(&format!("ranges {FIG1} --area 3"));
    let note = list(&advice["findings"]).iter().find(|finding| finding["code"] == "safety-cost").unwrap();
    assert!(
        ["1 route", "link r1-r2"].iter().all(|words| note["message"].as_str().unwrap().contains(words)),
        "{note}"
    );
    assert_eq!(
        json(&format!("ranges {FIG1} --area 3 --survive none"))["routes_after"],
        advice["routes_after"].as_u64().unwrap() - 1
    );
}

/// The range's costs keep sending k's traffic to a, which after the failure is 102 from the subnets, not 2.
#[test]
fn the_worst_detour_after_a_failure_is_reported() {
    let scratch = Scratch::new();
    let network = "links:
  - {ends: {k: 1, a: 1}}
  - {ends: {k: 5, b: 5}}
  - {area: 1, ends: {a: 1, r: 1}}
  - {area: 1, ends: {b: 1, r: 1}}
  - {area: 1, ends: {a: 100, b: 100}}
stubs: [{router: r, area: 1, prefix: 10.0.0.0/24}, {router: r, area: 1, prefix: 10.0.1.0/24}]";
    let after = &json(&format!("ranges {}", scratch.write("network", network)))["after_failure"];
    assert_eq!((&after["worst"], &after["failure"]), (&json!(103.0 - 7.0), &json!("link a-r")));
}
