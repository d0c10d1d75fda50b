use std::collections::BTreeMap;

use ipnet::Ipv4Net;
use rand::RngExt;
use serde_json::json;

use super::forwarding::Delivery;
use super::rib::Rib;
use super::spf::Spf;
use super::{AlikeRouters, Deliveries, NextHops};
use crate::testing::changing::Changing;
use crate::testing::{bundled_json, case, network, network_of, random};
use crate::topology::{BACKBONE, Cost, Declared, HashMap, Topology, View};
use crate::wire::AreaId;

fn net(text: &str) -> Ipv4Net {
    text.parse().unwrap()
}

/// The pairs whose simulated path cost is not that of the real routers' kernels.
fn walk_differences(name: &str) -> Vec<(String, String)> {
    let topology = case(name, "capture.pcap");
    let spf = Spf::new(&topology);
    let (observed, simulated) = (Rib::today(&spf), Rib::simulated(&spf, &topology.ranges));
    let mut differences = Vec::new();
    for (router, row) in bundled_json(&format!("{name}/walk.json"))["pairs"].as_object().unwrap() {
        for (prefix, real) in row.as_object().unwrap() {
            let source = topology.find_router(router).unwrap();
            let delivery = observed.flow(net(prefix)).delivery(source);
            assert_eq!(
                delivery,
                simulated.flow(net(prefix)).delivery(source),
                "{name}: {router} to {prefix}"
            );
            assert_eq!(delivery.looped, 0.0);
            assert!(
                (1.0 - delivery.delivered - real["black_hole"].as_f64().unwrap()).abs() < 1e-6,
                "{name}: {router} to {prefix}"
            );
            if (delivery.cost().unwrap_or(0.0) - real["cost"].as_f64().unwrap_or(0.0)).abs() > 1e-5 {
                differences.push((router.clone(), prefix.clone()));
            }
        }
    }
    differences
}

#[test]
fn path_costs_are_those_of_real_routers() {
    for name in ["fig1", "fig1-ranged", "virtual-link", "ranged"] {
        assert_eq!(walk_differences(name), [], "{name}");
    }
}

/// A kernel uses an attached interface even where OSPF has a cheaper way to its subnet.
#[test]
fn path_costs_differ_only_where_a_kernel_overrules_ospf() {
    for (name, count) in [("campus", 10), ("three-abrs", 6)] {
        let (topology, differences) = (case(name, "capture.pcap"), walk_differences(name));
        assert_eq!(differences.len(), count, "{differences:?}");
        let spf = Spf::new(&topology);
        let rib = Rib::today(&spf);
        for prefix in differences.iter().map(|(_, prefix)| net(prefix)) {
            let mut attached = topology.areas.iter().flat_map(|area| area.attachments_of(prefix));
            assert!(attached.any(
                |attachment| rib.lookup(prefix).route(attachment.router).unwrap().cost < attachment.cost
            ));
        }
    }
}

#[test]
fn ranges_in_use_are_those_configured() {
    for name in ["fig1", "fig1-ranged", "campus", "ranged", "three-abrs", "virtual-link"] {
        let (heard, written) = (case(name, "capture.pcap"), case(name, "topology.json"));
        assert_eq!(heard.ranges, written.ranges, "{name}");
        assert_eq!(
            (heard.view(), &heard.unexplained_summaries),
            (View::EveryArea, &Vec::new()),
            "{name}: {:?}",
            heard.gaps
        );
        assert!(heard.areas.iter().all(|area| area.filtered.is_empty()), "{name}");
        let kinds = |topology: &Topology| topology.areas.iter().map(|area| area.kind).collect::<Vec<_>>();
        assert_eq!(kinds(&heard), kinds(&written), "{name}");
    }
}

#[test]
fn the_backbone_shows_each_abrs_distance_to_unseen_subnets() {
    let topology = case("fig1", "backbone.pcap");
    assert_eq!(topology.view(), View::BackboneOnly);
    let abrs: Vec<String> = topology.areas[1..].iter().map(|area| topology.labels(&area.abrs)).collect();
    assert_eq!(abrs, ["b1 and b2", "b3 and b4"]);
    let costs: Vec<Cost> = topology.areas[2]
        .attachments_of(net("10.1.6.0/24"))
        .iter()
        .map(|attachment| attachment.cost)
        .collect();
    assert_eq!(costs, [1100, 200]);
}

#[test]
fn parallel_unnumbered_links_each_take_a_share() {
    let topology = network(
        "links: [{ends: {a: 1, b: 1}}, {ends: {a: 1, b: 1}}, {ends: {a: 1, c: 1}}]
stubs: [{router: b, prefix: 10.0.0.0/24}, {router: c, prefix: 10.0.0.0/24}]",
    );
    let spf = Spf::new(&topology);
    let route = Rib::today(&spf).lookup(net("10.0.0.0/24")).route(0).unwrap();
    assert_eq!(
        route.hops.iter().map(|hop| topology.routers[hop.to].label()).collect::<Vec<_>>(),
        ["b", "b", "c"]
    );
}

#[test]
fn a_link_that_one_side_advertises_carries_nothing() {
    use crate::wire::lsa::{LinkType, LsaBody, LsaType};
    let mut declared = Declared::default();
    let text = "links: [{ends: {a: 1, b: 1}}, {ends: {a: 5, c: 5}}, {ends: {c: 5, b: 5}}]";
    let mut lsdb = crate::input::files::network::read("test", text, &mut declared).unwrap();
    let mut lsa =
        lsdb.live(Some(AreaId(0)), LsaType::ROUTER).find(|lsa| lsa.header.key.router.0 == 2).unwrap().clone();
    let LsaBody::Router { links, .. } = &mut lsa.body else { panic!() };
    links.retain(|link| (link.kind, u32::from(link.id)) != (LinkType::POINT_TO_POINT, 1));
    lsa.header.sequence += 1;
    lsdb.install(AreaId(0), lsa, |_| {});
    let topology = Topology::new(&lsdb, &declared);
    assert_eq!(
        (Spf::new(&topology).distance(BACKBONE, 0, 1), &topology.areas[0].one_way),
        (10, &vec![(0, 1)])
    );
}

#[test]
fn subnets_of_one_forwarding_class_are_delivered_alike() {
    let mut twins = 0;
    let random =
        (0..200).map(|seed| crate::testing::network(&crate::testing::small_network(seed, 2).to_string()));
    for topology in
        random.chain(["campus", "ranged", "fig1-ranged", "overlap"].map(|name| case(name, "capture.pcap")))
    {
        let spf = Spf::new(&topology);
        let rib = Rib::simulated(&spf, &topology.ranges);
        let mut known = HashMap::default();
        for prefix in rib.prefixes() {
            let mut flow = rib.flow(prefix);
            let deliveries: Vec<Delivery> =
                (0..topology.routers.len()).map(|router| flow.delivery(router)).collect();
            if let Some(earlier) =
                rib.forwarding_class(prefix).and_then(|class| known.insert(class, deliveries.clone()))
            {
                assert_eq!(earlier, deliveries, "{prefix}");
                twins += 1;
            }
        }
    }
    assert!(twins > 20, "{twins}");
}

/// Some networks have large LANs, small limits on next hops, and routers that nothing reaches.
#[test]
fn loads_in_one_area_are_those_of_following_every_route() {
    let mut split = 0;
    for seed in 0..60 {
        let (mut random, mut file) = (random(seed), network_of(seed, 2, 5, 8));
        for key in ["links", "stubs"] {
            file[key].as_array_mut().unwrap().iter_mut().for_each(|entry| entry["area"] = 0.into());
        }
        let names = ["b0", "b1", "c0", "c1", "k0", "k1", "r0", "r1", "r2", "s0"];
        let ends: serde_json::Map<_, _> = names[seed as usize % 8..]
            .iter()
            .map(|&name| (name.to_owned(), random.random_range(3..7).into()))
            .collect();
        let more = [
            json!({"prefix": "10.9.0.0/24", "ends": ends, "network": "broadcast"}),
            json!({"ends": {"x": 1, "y": 1}}),
        ];
        file["links"].as_array_mut().unwrap().extend(more.into_iter().take(seed as usize % 3));
        let mut topology = network(&file.to_string());
        topology
            .routers
            .iter_mut()
            .for_each(|router| router.profile.settings.maximum_paths = Some(1 + seed as u16 % 4));
        let spf = Spf::new(&topology);
        let rib = Rib::simulated(&spf, &[]);
        let demand: Vec<f64> = topology.routers.iter().map(|_| random.random_range(0..4).into()).collect();
        for prefix in topology.areas[0].subnets().map(|subnet| subnet[0].prefix) {
            let (mut quick, mut slow) = (BTreeMap::new(), BTreeMap::new());
            let round = |amount: f64| (1e6 * amount).round() as u64;
            let mut note = |router, hop, amount| _ = quick.insert((router, hop), round(amount));
            let lost = rib.spread_in_one_area(prefix, &demand, NextHops::Installed, &mut note);
            let mut flow = rib.flow(prefix).within_maximum_paths();
            let really_lost =
                flow.spread(&demand, |router, hop, amount| _ = slow.insert((router, hop), round(amount)));
            assert_eq!((lost, &quick), (Some(really_lost), &slow), "seed {seed}, {prefix}");
            split += slow.keys().zip(slow.keys().skip(1)).filter(|(a, b)| a.0 == b.0).count();
        }
    }
    assert!(split > 100, "{split}");
}

#[test]
fn distances_across_large_lans_and_along_chains_are_those_of_floyd_and_warshall() {
    for seed in 0..40 {
        let (mut random, count) = (random(seed), 24);
        let mut link = |ends: Vec<usize>| {
            let ends: serde_json::Map<_, _> =
                ends.into_iter().map(|end| (format!("r{end}"), random.random_range(1..9).into())).collect();
            json!({"ends": ends})
        };
        let mut links: Vec<_> = (0..count).map(|at| link(vec![at, (at + 1) % count])).collect();
        links.extend([link((0..4 + seed as usize % 8).map(|at| 2 * at).collect()), link((3..12).collect())]);
        (0..).zip(&mut links).for_each(|(at, link)| link["prefix"] = format!("10.0.{at}.0/24").into());
        let topology = network(&json!({"links": links}).to_string());
        let mut best: Vec<Vec<Cost>> =
            (0..count).map(|a| (0..count).map(|b| if a == b { 0 } else { 1000 }).collect()).collect();
        for (near, far) in topology.areas[0]
            .links
            .iter()
            .flat_map(|link| link.ends.iter().flat_map(|near| link.ends.iter().map(move |far| (near, far))))
        {
            best[near.router][far.router] = best[near.router][far.router].min(near.cost);
        }
        for (via, a, b) in (0..count.pow(3)).map(|at| (at / count / count, at / count % count, at % count)) {
            best[a][b] = best[a][b].min(best[a][via] + best[via][b]);
        }
        let spf = Spf::new(&topology);
        for (router, row) in best.iter().enumerate() {
            assert_eq!(spf.from(0, router), row, "seed {seed}");
            assert!((0..count).all(|other| spf.distance(0, router, other) == row[other]), "seed {seed}");
        }
    }
}

#[test]
fn one_of_alike_routers_stands_for_all() {
    let mut spared = 0;
    for seed in 0..40 {
        let mut network = Changing::made_up(seed, 4, 8);
        (0..2 * seed).for_each(|_| network.change());
        let topology = Topology::new(&network.lsdb, &network.declared);
        let spf = Spf::new(&topology);
        let (rib, alike) = (Rib::simulated(&spf, &topology.ranges), AlikeRouters::new(&spf, |_| false));
        spared += (0..topology.routers.len()).filter(|&router| alike.class_of[router] != router).count();
        for prefix in rib.prefixes() {
            let (mut flow, mut deliveries) = (rib.flow(prefix), Deliveries::new(&rib, prefix, Some(&alike)));
            for router in 0..topology.routers.len() {
                let [slow, quick] = [flow.delivery(router), deliveries.from(router)]
                    .map(|it| [it.delivered, it.cost().unwrap_or(-1.0)].map(|figure| (1e6 * figure).round()));
                assert_eq!(slow, quick, "seed {seed}: {router} to {prefix}");
            }
        }
    }
    assert!(spared > 300, "{spared}");
}
