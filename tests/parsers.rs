//! Snippets against the routers' own parsers.

mod common;

use std::process::Command;

use common::*;

#[test]
#[ignore = "needs FRR's vtysh"]
fn vtysh_accepts_the_snippets() {
    let scratch = Scratch::new();
    let check = |snippet: &str| {
        let outcome = finish(Command::new("vtysh").args(["-C", "-f", &scratch.write("snippet", snippet)]));
        assert_eq!(outcome.code, Some(0), "{snippet}{}{}", outcome.out, outcome.err);
    };
    for (case, file) in
        CASES.into_iter().flat_map(|case| ["capture.pcap", "backbone.pcap"].map(|file| (case, file)))
    {
        let command = format!("ranges captures/{case}/{file}");
        check(&output(&format!("{command} --format config")));
        check(&output(&format!("{command} --format config --platform frr10")));
        let advice = json(&command);
        let steps = list(&advice["steps"]).iter().chain(list(&advice["undo"]));
        check(
            &steps
                .flat_map(|step| step["configs"].as_object().unwrap().values())
                .map(|text| text.as_str().unwrap())
                .collect::<String>(),
        );
    }
}
