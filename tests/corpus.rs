//! Public captures against tshark's decoding. `OSPF_CORPUS` names their folder.

mod common;

use common::*;
use serde_json::Value;

#[test]
#[ignore = "needs OSPF_CORPUS"]
fn public_captures_give_their_truth_files() {
    let mut checked = 0;
    for entry in std::fs::read_dir(public("OSPF_CORPUS").join("captures")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().unwrap() == "json" {
            continue;
        }
        let name = path.file_stem().unwrap().to_str().unwrap();
        let mut truth: Vec<Value> = list(&read_json(path.with_extension("lsas.json"))).to_vec();
        truth.retain(|lsa| lsa["maxage"] == false);
        match name {
            // Their only packet has a wrong checksum.
            "sr-bad-checksum" | "sr2-bad-checksum" | "sr-ri-bad-checksums" => truth.clear(),
            // The earlier domain, years before, has aged out.
            "two-domains" => {
                truth.retain(|lsa| !lsa["adv_router"].as_str().unwrap().starts_with("192.168.170."))
            }
            _ => {}
        }
        let ours = json(&format!("show lsdb {}", path.display()));
        assert_eq!(list(&ours["lsas"]).len(), truth.len(), "{name}");
        for lsa in &truth {
            let agrees = |own: &Value| lsa.as_object().unwrap().iter().all(|(key, value)| own[key] == *value);
            assert!(list(&ours["lsas"]).iter().any(agrees), "{name}: {lsa}");
        }
        assert!(matches!(run(&format!("suggest {}", path.display())).code, Some(0 | 1)), "{name}");
        checked += 1;
    }
    assert!(checked >= 11);
}
