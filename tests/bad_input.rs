//! Input that is empty, damaged or incomplete.

mod common;

use common::*;
use serde_json::json;

const FIG1: &str = "captures/fig1/capture.pcap";

fn refused(content: impl AsRef<[u8]>) -> String {
    let scratch = Scratch::new();
    let path = scratch.write("input", content);
    let message = refusal(&format!("suggest {path}"));
    assert!(message.contains(&path), "{message}");
    message
}

#[test]
fn files_without_a_database_name_the_cause_and_the_cure() {
    let as_udp = |frame: &mut Vec<u8>| std::mem::replace(&mut frame[23], 17) == 89;
    let as_version_3 = |frame: &mut Vec<u8>| {
        let mut ipv6 = [0; 42];
        (ipv6[0], ipv6[1], ipv6[2], ipv6[8]) = (0x86, 0xdd, 0x60, 89);
        frame.splice(12..35, ipv6.into_iter().chain([3])).count() > 0
    };
    let edited = |edit: &dyn Fn(&mut Vec<u8>) -> bool| Pcap::read(FIG1).edited(edit).bytes();
    let cases: [(Vec<u8>, [&str; 2]); 7] = [
        (Vec::new(), ["is empty", "check"]),
        (b"Dear colleague,".to_vec(), ["neither a capture", "network file"]),
        (edited(&|_| false), ["no packets", "tcpdump"]),
        (edited(&as_udp), ["frames is OSPF", "tcpdump ip proto 89"]),
        (edited(&|frame| frame[35] == 1), ["only OSPF hellos", "30 minutes"]),
        (edited(&as_version_3), ["only OSPFv3", "capture OSPFv2"]),
        (edited(&|frame| frame.drain(frame.len().min(68)..).count() > 0), ["snap length", "-s 0"]),
    ];
    for (content, words) in cases {
        let message = refused(content);
        assert!(words.iter().all(|word| message.contains(word)), "{message}");
    }
    assert!(refusal("suggest no-such-file").contains("no-such-file: No such file"));
}

#[test]
fn a_capture_cut_mid_packet_keeps_all_before_the_cut() {
    let (scratch, mut pcap) = (Scratch::new(), Pcap::read(FIG1));
    let whole = pcap.bytes();
    pcap.frames.truncate(100);
    let expected = output(&format!("show lsdb {}", scratch.write("short", pcap.bytes())));
    for extra in [3, 16, 40] {
        let outcome =
            run(&format!("show lsdb {}", scratch.write("cut", &whole[..pcap.bytes().len() + extra])));
        assert_eq!((outcome.code, &outcome.out), (Some(0), &expected));
        assert!(outcome.err.contains("cut short after frame 100"), "{}", outcome.err);
    }
}

#[test]
fn a_bad_lsa_is_skipped_and_counted_and_leaves_a_named_hole() {
    let (scratch, mut spoiled) = (Scratch::new(), 0);
    let pcap = Pcap::read(FIG1).with_lsas(|lsa| {
        if lsa[3] == 1 && lsa[8..12] == [7; 4] {
            lsa[20] ^= 0x10;
            spoiled += 1;
        }
    });
    let path = scratch.write("holed", pcap.bytes());
    let outcome = run(&format!("suggest {path} --format json"));
    assert!(outcome.err.contains(&format!("skipped {spoiled} bad LSA")), "{}", outcome.err);
    let advice: serde_json::Value = serde_json::from_str(&outcome.out).unwrap();
    assert_eq!(
        (&advice["view"], codes(&advice["findings"])),
        (&json!("incomplete"), vec!["incomplete-database"])
    );
    assert_eq!(advice["findings"][0]["routers"], json!(["7.7.7.7"]));
    assert_eq!((&advice["ranges"]["ranges"], &advice["ranges"]["steps"]), (&json!([]), &json!([])));
    let text = output(&format!("suggest {path}"));
    assert!(text.starts_with("No advice") && text.contains("7.7.7.7"), "{text}");
}

#[test]
fn missing_summaries_hold_the_advice_back() {
    let scratch = Scratch::new();
    for file in ["capture", "backbone"] {
        let updates = Pcap::read(&format!("captures/fig1/{file}.pcap")).edited(|frame| frame[35] == 4);
        assert_ne!(
            json(&format!("suggest {}", scratch.write("whole", updates.bytes())))["view"],
            "incomplete"
        );
        let holed = updates.with_lsas(|lsa| lsa[20] ^= u8::from(lsa[3..12] == [3, 10, 1, 5, 0, 4, 4, 4, 4]));
        let advice = json(&format!("suggest {}", scratch.write("holed", holed.bytes())));
        assert_eq!(
            (&advice["view"], &advice["findings"][0]["routers"]),
            (&json!("incomplete"), &json!(["4.4.4.4"]))
        );
    }
}

#[test]
fn a_faulty_network_file_is_refused_with_its_place() {
    let cases = [
        ("links:\n  - {ends: {a: 1, b: 1}, prefx: 10.0.0.0/30}", "did you mean `prefix`"),
        ("links:\n  - {ends: {a: 1, b: 70000}}", "line 2"),
        ("links:\n  - {ends: {a: 1, a: 2}}", "`a` is given twice"),
        ("links:\n  - {ends: {a: 1, b: 1}, prefix: 10.0.0.1/30}", "host bits"),
        ("links: [{ends: {a: 1, b: 0}}]", "links[0]: the cost of b is 0"),
        (
            "links: [{ends: {a: 1, b: 1}}]\nranges: [{router: a, prefix: 10.0.0.0/8}]",
            "ranges[0]: a is not an ABR",
        ),
        ("links: [{ends: {\"a\\nreload\": 1, b: 1}}]", "control character"),
        ("routers: {a: {id: 1.1.1.1}, b: {id: 1.1.1.1}}", "both have the ID"),
    ];
    for (text, words) in cases {
        let message = refused(text);
        assert!(message.contains(words) && message.lines().count() == 1, "{message}");
    }
}

#[test]
fn wrong_usage_exits_with_2() {
    for arguments in ["", "ranges", "ranges x --max-error -1", &format!("ranges {FIG1} --undo")] {
        assert_eq!(run(arguments).code, Some(2), "{arguments}");
    }
}

#[test]
fn a_network_with_nothing_to_gain_says_why() {
    let scratch = Scratch::new();
    let flat = scratch.write("flat", "links: [{ends: {a: 1, b: 1}}]");
    assert!(output(&format!("suggest {flat}")).contains("no area border router"));
    let public = "links: [{ends: {a: 1, b: 1}}]\nstubs: [{router: b, area: 1, prefix: 198.18.0.0/24}, {router: b, area: 1, prefix: 198.18.2.0/24}]";
    assert!(
        output(&format!("suggest {}", scratch.write("public", public))).contains("198.18.0.0/22 has holes")
    );
}
