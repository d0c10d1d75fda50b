//! What the unit tests share: bundled captures and random networks, in `changing` databases that change,
//! and in `wrappers` every encapsulation.

pub mod changing;
pub mod wrappers;

use std::path::PathBuf;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use crate::input;
use crate::input::files::network;
use crate::platform::Platform;
use crate::topology::{Declared, PlatformSource, Topology};

pub fn random(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

pub fn bundled(path: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "captures", path].iter().collect()
}

pub fn bundled_json(path: &str) -> Value {
    serde_json::from_slice(&std::fs::read(bundled(path)).unwrap()).unwrap()
}

/// The topology of a bundled capture, with the routers' names.
pub fn case(name: &str, file: &str) -> Topology {
    let mut loaded =
        input::load([input::Source::open(&bundled(&format!("{name}/{file}")))], &Default::default()).unwrap();
    for (router, entry) in bundled_json(&format!("{name}/topology.json"))["routers"].as_object().unwrap() {
        loaded.declared.profile_mut(entry["id"].as_str().unwrap().parse().unwrap()).name =
            Some(router.clone());
    }
    Topology::new(&loaded.lsdb, &loaded.declared)
}

pub fn network(text: &str) -> Topology {
    network_on(Platform::Frr, text)
}

pub fn network_on(platform: Platform, text: &str) -> Topology {
    let mut declared = Declared::default();
    declared.default_profile.set_platform(platform, PlatformSource::Operator);
    let lsdb = network::read("test", text, &mut declared).unwrap();
    Topology::new(&lsdb, &declared)
}

/// Area 1 has these ABRs and a few subnets in 10.1.0.0/21. Area 2 and the backbone hold the sources.
/// Costs are small, so that ties and paths through the other ABR are common.
pub fn small_network(seed: u64, abrs: usize) -> Value {
    network_of(seed, abrs, 5, 8)
}

/// The same with so many of the first `blocks` /24s of 10.1.0.0/16.
pub fn network_of(seed: u64, abrs: usize, subnets: usize, blocks: usize) -> Value {
    let mut random = random(seed);
    let names = |prefix: &str, count: usize| (0..count).map(|at| format!("{prefix}{at}")).collect::<Vec<_>>();
    let (near, far, inside) = (names("b", abrs), names("c", 2), names("r", 3));
    let areas = [
        (0, [near.clone(), far.clone(), names("k", 2)].concat()),
        (1, [near, inside.clone()].concat()),
        (2, [far, names("s", 3)].concat()),
    ];
    let mut links = Vec::new();
    for (area, mut routers) in areas {
        for at in 1..routers.len() {
            routers.swap(at, random.random_range(0..=at));
        }
        let mut pairs: Vec<(usize, usize)> =
            (1..routers.len()).map(|at| (at, random.random_range(0..at))).collect();
        for _ in 0..random.random_range(0..4) {
            pairs.push((random.random_range(0..routers.len()), random.random_range(0..routers.len())));
        }
        for (a, b) in pairs.into_iter().filter(|(a, b)| a != b) {
            let ends =
                json!({&routers[a]: random.random_range(1..8), &routers[b]: random.random_range(1..8)});
            links.push(json!({"area": area, "ends": ends}));
        }
    }
    let mut thirds: Vec<usize> = (0..blocks).collect();
    while thirds.len() > subnets {
        thirds.remove(random.random_range(0..thirds.len()));
    }
    let stub = |third: usize| {
        let router = &inside[random.random_range(0..inside.len())];
        json!({"router": router, "area": 1, "prefix": format!("10.1.{third}.0/24"), "cost": random.random_range(1..4)})
    };
    json!({"links": links, "stubs": thirds.into_iter().map(stub).collect::<Vec<_>>()})
}
