//! Generated networks against `optimal-ranges.tsv`, the results of an independent prototype.

mod common;

use std::process::Command;

use common::*;

#[test]
#[ignore = "needs python3"]
fn the_prototypes_optima_are_reproduced() {
    let scratch = Scratch::new();
    let table = String::from_utf8(read("tests/optimal-ranges.tsv")).unwrap();
    let mut wrong = Vec::new();
    for row in table.lines().skip(1) {
        let [seed, subnets, nesting, rule, lossless, at_32, at_64] = row.split('\t').collect::<Vec<_>>()[..]
        else {
            panic!()
        };
        let synth = concat!(env!("CARGO_MANIFEST_DIR"), "/tools/synth.py");
        assert!(
            Command::new("python3")
                .args([synth, &scratch.path("net"), "--seed", seed])
                .status()
                .unwrap()
                .success()
        );
        let command = format!(
            "ranges {} --area 1 --area 2 --area 3 --area 4 --survive none --platform ios --nesting {nesting} --range-cost {rule}",
            scratch.path("net.pcap")
        );
        let error = |routes: u32| {
            json(&format!("{command} --max-routes {routes}"))["error"]["total"].as_f64().unwrap()
        };
        let advice = json(&command);
        let errors = [error(32), error(64)];
        // The table's errors are rounded.
        let is_close = errors
            .iter()
            .zip([at_32, at_64])
            .all(|(ours, theirs)| (ours - theirs.parse::<f64>().unwrap()).abs() <= 0.5);
        if !is_close
            || advice["routes_before"] != subnets.parse::<u64>().unwrap()
            || advice["routes_after"] != lossless.parse::<u64>().unwrap()
        {
            wrong.push(format!("{row}: {} {errors:?}", advice["routes_after"]));
        }
    }
    assert_eq!(wrong, [""; 0]);
}
