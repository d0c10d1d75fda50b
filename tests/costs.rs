//! `costs`, and link costs in `suggest` and `replay`. `OSPF_TE` names the folder of REPETITA instances.

mod common;

use std::path::Path;
use std::process::Command;

use common::*;
use serde_json::{Value, json};

const CAMPUS: &str = "captures/campus/topology.json";
const TRAFFIC: &str = "captures/campus/traffic.csv";

fn instance(name: &str) -> [String; 2] {
    let path = |ending: &str| public("OSPF_TE").join(format!("{name}.{ending}")).to_str().unwrap().to_owned();
    [path("graph"), path(if Path::new(&path("demands")).exists() { "demands" } else { "demands.gz" })]
}

/// What the independent judge says of the costs before or after.
fn judge(files: &[String; 2], advice: &Value, when: &str, flags: &[&str]) -> Value {
    let scratch = Scratch::new();
    let weights = scratch.write(
        "weights",
        json!(list(&advice["links"]).iter().map(|link| &link[when]).collect::<Vec<_>>()).to_string(),
    );
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tools/ecmp_eval.py");
    let outcome = finish(Command::new("python3").arg(script).args(files).arg(weights).args(flags));
    serde_json::from_str(&outcome.out).unwrap_or_else(|_| panic!("{}", outcome.err))
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
#[ignore = "needs OSPF_TE, and python3 with scipy"]
fn the_figures_are_those_of_the_independent_judge() {
    let baselines = String::from_utf8(read(public("OSPF_TE").join("baselines.tsv"))).unwrap();
    let rows: Vec<Vec<&str>> = baselines.lines().skip(1).map(|line| line.split('\t').collect()).collect();
    assert_eq!(rows.len(), 12);
    for (at, row) in rows.iter().enumerate() {
        let files = instance(row[0]);
        let bound = if row[1].parse::<u32>().unwrap() < 50 { "--bound" } else { "" };
        let advice = json(&format!(
            "costs {} --traffic {} --objective {} {bound}",
            files[0],
            files[1],
            ["phi", "max-util"][at % 2]
        ));
        for (column, measure) in ["max_utilisation", "phi_star"].into_iter().enumerate() {
            for when in ["before", "after"] {
                let theirs = number(&judge(&files, &advice, when, &[])[measure]);
                assert!(
                    (number(&advice[when][measure]) / theirs - 1.0).abs() < 1e-9,
                    "{} {when} {measure}",
                    row[0]
                );
            }
            assert!(
                (number(&advice["baselines"]["unit"][measure]) - row[6 + column].parse::<f64>().unwrap())
                    .abs()
                    < 1e-6
            );
            if let Some(ours) = advice["bound"][measure].as_f64() {
                let share = ours / row[8 + column].parse::<f64>().unwrap();
                assert!(
                    (0.98..1.00001).contains(&share),
                    "{} {measure}: {share} of the LP's optimum",
                    row[0]
                );
            }
        }
    }
}

#[test]
#[ignore = "needs OSPF_TE, and python3 with scipy"]
fn surviving_lowers_the_worst_failures_load() {
    let files = instance("Geant2012");
    let advise = |survive: &str| {
        json(&format!(
            "costs {} --traffic {} --objective max-util --time-limit 3s --survive {survive}",
            files[0], files[1]
        ))
    };
    let worst = |advice: &Value, when: &str| {
        number(&judge(&files, advice, when, &["--failures"])["worst_failure_utilisation"])
    };
    let careful = advise("links");
    assert!((worst(&careful, "after") - number(&careful["after"]["worst_failure_utilisation"])).abs() < 1e-6);
    assert!(worst(&careful, "after") < worst(&careful, "before"));
    assert!(worst(&careful, "after") <= worst(&advise("none"), "after") + 1e-9);
}

#[test]
fn assumptions_are_labelled_in_every_form() {
    for format in ["text", "json", "config"] {
        let text = output(&format!("costs {CAMPUS} --traffic gravity --time-limit 100ms --format {format}"));
        let text = text.split_whitespace().filter(|word| *word != "!").collect::<Vec<_>>().join(" ");
        assert!(text.contains("The traffic is assumed") && text.contains("are assumed to be"), "{text}");
    }
}

#[test]
fn suggest_gives_one_plan_with_traffic_and_a_hint_without() {
    assert_eq!(json(&format!("suggest {CAMPUS}"))["costs"], Value::Null);
    assert!(output(&format!("suggest {CAMPUS}")).contains("give --traffic FILE"));
    let scratch = Scratch::new();
    let advice = json(&format!("suggest {CAMPUS} --traffic {TRAFFIC} --max-changes 2"));
    assert!(number(&advice["costs"]["after"]["phi_star"]) < number(&advice["costs"]["before"]["phi_star"]));
    // The ranges are lossless under the new costs: with them or without, the paths cost the same.
    let apply = |part: &Value| {
        json(&format!("what-if {CAMPUS} --apply {}", scratch.write("advice", part.to_string())))
    };
    let (both, costs) = (apply(&advice), apply(&advice["costs"]));
    assert!(
        both["lost"] == 0
            && both["longer"].as_u64() <= costs["longer"].as_u64()
            && both["routes_after"] == advice["ranges"]["routes_after"]
    );
}

#[test]
fn a_faulty_traffic_file_gets_its_line_and_the_nearest_name() {
    let scratch = Scratch::new();
    for (row, words) in [
        ("eng1,dorn2,5", "the nearest is dorm2"),
        ("eng1,dorm2,fast", "\"fast\" is not a number"),
        ("eng1,dorm2,-1", "at least 0"),
        ("eng1,192.0.2.0/24,1", "no route"),
    ] {
        let traffic = scratch.write("traffic", format!("source,destination,value\ncore1,core2,1\n\n{row}\n"));
        let message = refusal(&format!("costs {CAMPUS} --traffic {traffic}"));
        assert!(message.contains("traffic: line 4") && message.contains(words), "{message}");
    }
}

#[test]
fn ctrl_c_gives_the_best_so_far() {
    let mut command = advisor();
    command.args(["costs", CAMPUS, "--traffic", "uniform", "--time-limit", "100h", "--format", "json", "-v"]);
    let mut child =
        command.stdout(std::process::Stdio::piped()).stderr(std::process::Stdio::piped()).spawn().unwrap();
    let mut log = std::io::BufRead::lines(std::io::BufReader::new(child.stderr.take().unwrap()));
    assert!(log.any(|line| line.unwrap().contains("searching")));
    assert!(
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
    let output = child.wait_with_output().unwrap();
    let advice: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(
        output.status.success()
            && number(&advice["after"]["phi_star"]) <= number(&advice["before"]["phi_star"])
    );
}

#[test]
fn live_advice_follows_the_traffic_file_but_not_for_a_small_gain() {
    use std::io::{BufRead, BufReader, Write};
    let scratch = Scratch::new();
    let rows = |rows: &str| scratch.write("traffic", format!("source,destination,value\n{rows}\n"));
    let traffic = rows("2.2.2.2,3.3.3.3,1");
    let mut command = advisor();
    command.args(["replay", "-", "--traffic", &traffic, "--format", "json", "--settle", "20"]);
    let mut child =
        command.stdin(std::process::Stdio::piped()).stdout(std::process::Stdio::piped()).spawn().unwrap();
    let (mut pipe, mut pcap) = (child.stdin.take().unwrap(), Pcap::read("captures/fig1/capture.pcap"));
    let mut hello = pcap.frames.iter().rfind(|frame| frame.2[35] == 1).unwrap().clone();
    pipe.write_all(&pcap.bytes()).unwrap();
    std::thread::spawn(move || {
        for _ in 0..600 {
            hello.0 += 5;
            pcap.frames = vec![hello.clone()];
            std::thread::sleep(std::time::Duration::from_millis(100));
            if pipe.write_all(&pcap.bytes()[24..]).is_err() {
                break;
            }
        }
    });
    let events = BufReader::new(child.stdout.take().unwrap())
        .lines()
        .map(|line| serde_json::from_str::<Value>(&line.unwrap()).unwrap());
    let mut steps = events
        .filter(|event| event["event"] == "advice")
        .map(|event| list(&event["advice"]["costs"]["steps"]).len());
    assert_eq!(steps.next(), Some(0));
    rows("2.2.2.2,3.3.3.3,1.2M");
    assert!(steps.next() > Some(0));
    child.kill().unwrap();
    child.wait().unwrap();
    let modest = json(&format!("costs captures/fig1/capture.pcap --traffic {traffic} --min-gain 100"));
    assert_eq!(modest["steps"], json!([]));
}
