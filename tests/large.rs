//! Networks that are large in one way or another, and commands that take long. `benches/scaling.py` has their times.

mod common;

use std::process::Command;

use common::*;
use serde_json::{Value, json};

/// Each leaf has a link to both hubs, and two subnets that one range can cover.
fn hubs(leaves: usize, area_of: fn(usize) -> usize) -> String {
    let (mut links, mut stubs) = (vec![json!({"ends": {"a": 1, "b": 1}})], Vec::new());
    for leaf in 0..leaves {
        let (name, area) = (format!("r{leaf}"), area_of(leaf));
        links.extend(["a", "b"].map(|hub| json!({"area": area, "ends": {hub: 10, &name: 10}})));
        let prefix = |part: usize| format!("10.{}.{}.0/24", leaf / 64, leaf % 64 * 4 + part);
        stubs.extend([0, 1].map(|part| json!({"router": name, "area": area, "prefix": prefix(part)})));
    }
    json!({"links": links, "stubs": stubs}).to_string()
}

#[test]
fn each_of_a_thousand_areas_gets_its_range() {
    let scratch = Scratch::new();
    let file = scratch.write("areas.json", hubs(1000, |leaf| leaf + 1));
    let advice = json(&format!("ranges {file} --platform ios"));
    assert_eq!([&advice["routes_before"], &advice["routes_after"]], [2000, 1000]);
    assert_eq!(number(&advice["error"]["total"]), 0.0);
}

/// The first hub goes round by the second, and is one hop farther from the leaf's two subnets. No other path is longer.
#[test]
fn one_link_of_a_spoke_lengthens_only_its_hubs_paths() {
    let scratch = Scratch::new();
    for area_of in [|_| 0, |leaf| leaf + 1] {
        let file = scratch.write("spokes.json", hubs(500, area_of));
        let report = json(&format!("what-if {file} --fail a-r7"));
        let counts: Vec<&Value> = ["lost", "longer", "shorter"].map(|key| &report[key]).into();
        assert_eq!(counts, [0, 2, 0], "{report}");
    }
}

#[test]
fn a_search_whose_set_up_would_outlast_the_limit_is_not_begun() {
    let scratch = Scratch::new();
    let file = scratch.write("spokes.json", hubs(600, |_| 0));
    for plan in ["practical", "optimal"] {
        let advice = json(&format!("costs {file} --traffic gravity --plan {plan} --time-limit 50ms"));
        assert_eq!((&advice["cut_short"], &advice["changes"]), (&json!(true), &json!(0)));
        assert!((number(&advice["before"]["max_utilisation"]) - 0.9).abs() < 1e-9);
        assert!(advice["findings"].to_string().contains("its set-up alone takes about 0.1 s"), "{plan}");
    }
}

#[test]
#[ignore = "needs script, from util-linux"]
fn a_slow_command_shows_progress_on_a_terminal_and_nowhere_else() {
    let slow =
        format!("(sleep 3; cat captures/fig1/capture.pcap) | {} audit -", env!("CARGO_BIN_EXE_ospf-advisor"));
    let on_terminal = |command: &str| {
        finish(Command::new("script").env("TERM", "xterm").args([
            "--quiet",
            "--command",
            command,
            "/dev/null",
        ]))
        .out
    };
    let (shown, piped) = (on_terminal(&slow), finish(Command::new("sh").args(["-c", &slow])));
    assert!(shown.contains("Reading the input, 2s so far"), "{shown:?}");
    // The line is wiped before the report, and does not come back.
    assert_eq!(shown.rsplit("\x1b[2K").next().unwrap().replace('\r', ""), piped.out);
    assert_eq!(piped.err, "");
    assert!(!on_terminal(&format!("{slow} --quiet")).contains("so far"));
}
