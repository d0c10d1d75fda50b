//! `paths`, `transit` and `--range-cost star`.

mod common;

use common::*;
use serde_json::{Value, json};

const CAMPUS: &str = "captures/campus/topology.json";
const THREE_ABRS: &str = "captures/three-abrs/topology.json";

#[test]
fn a_wanted_path_takes_one_change() {
    let command = format!("paths {CAMPUS} --want captures/campus/wishes.yaml");
    let plan = json(&command);
    assert_eq!(
        (&plan["feasible"], &plan["conflict"], &plan["extra_paths"]),
        (&json!(true), &Value::Null, &json!([]))
    );
    assert_eq!(list(&plan["links"]).iter().filter(|link| link["before"] != link["after"]).count(), 1);
    assert!(output(&format!("{command} --format config")).contains("ip ospf cost"));
}

#[test]
fn wishes_that_clash_exit_with_3_in_every_form() {
    let scratch = Scratch::new();
    let link = |pair: &str| json!({"ends": {format!("r{}", &pair[..1]): 1, format!("r{}", &pair[1..]): 1}});
    let links: Vec<Value> = "12 13 16 24 25 34 35 46 56".split(' ').map(link).collect();
    let network = scratch.write("network", json!({"links": links}).to_string());
    let wishes = scratch.write(
        "wishes",
        "graphs:
  - {to: r6, arcs: [[r1, r6], [r2, r5], [r3, r4], [r4, r6], [r5, r6]]}
  - {from: r1, arcs: [[r1, r2], [r1, r3], [r1, r6], [r2, r4], [r3, r5]]}",
    );
    for format in ["text", "config", "json"] {
        let done = run(&format!("paths {network} --want {wishes} --format {format}"));
        assert_eq!(done.code, Some(3));
        if format == "json" {
            let conflict = &serde_json::from_str::<Value>(&done.out).unwrap()["conflict"];
            assert!(
                list(&conflict["cycle"]).len() >= 4 && list(&conflict["repairs"]).len() >= 2,
                "{conflict}"
            );
        }
    }
}

#[test]
fn a_faulty_wish_gets_its_line() {
    let scratch = Scratch::new();
    for (path, words) in [
        ("[core1, core3]", "the nearest is core1"),
        ("[core1, lab1]", "no link joins"),
        ("[core1, core2, core1]", "loop"),
        ("[core1]", "at least one link"),
    ] {
        let wishes = scratch.write("wishes", format!("paths:\n  - [core1, core2]\n  - {path}\n"));
        let message = refusal(&format!("paths {CAMPUS} --want {wishes}"));
        assert!(message.contains("wishes: line 3: paths[1]") && message.contains(words), "{message}");
    }
}

#[test]
fn three_abrs_make_an_exact_star() {
    // There and back: abr1 to abr2 costs 20 and 30, abr1 to abr3 40 and 30, abr2 to abr3 40 and 20.
    let star = json(&format!("transit {THREE_ABRS} --area 1"));
    let spokes: Vec<f64> = star["spokes"].as_object().unwrap().values().filter_map(Value::as_f64).collect();
    assert_eq!((spokes, star["distortion"].as_f64()), (vec![15.0, 10.0, 20.0], Some(0.0)));
    assert!(refusal(&format!("transit {THREE_ABRS} --area 9")).contains("no area 0.0.0.9"));
}

#[test]
fn the_star_rule_takes_range_costs_from_the_spokes() {
    let advice = |rule: &str| {
        json(&format!("ranges {THREE_ABRS} --area 1 --platform frr10 --max-routes 16 --range-cost {rule}"))
    };
    let (star, best) = (advice("star"), advice("best"));
    assert!(!list(&star["ranges"]).is_empty());
    for range in list(&star["ranges"]) {
        let costs: Vec<u64> =
            range["costs"].as_object().unwrap().values().filter_map(Value::as_u64).collect();
        assert_eq!(costs, [15, 10, 20]);
    }
    assert!(best["error"]["total"].as_f64().unwrap() <= star["error"]["total"].as_f64().unwrap());
}
