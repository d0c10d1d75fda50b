mod brute_force;
mod kept;
mod paper;
mod practical;
mod rules;

use ipnet::Ipv4Net;

use super::*;
use crate::advice::Code;
use crate::advice::plan::Plan;
use crate::platform::Platform;
use crate::routing::Spf;
use crate::topology::Topology;
use crate::wire::AreaId;

fn net(text: &str) -> Ipv4Net {
    text.parse().unwrap()
}

fn in_area(area: u32) -> Options {
    Options { areas: vec![AreaId(area)], ..Options::default() }
}

fn advice(topology: &Topology, options: &Options) -> Plan<Details> {
    let advice = advise(&Spf::new(topology), options, &Importance::uniform(), None, &mut Default::default());
    assert!(
        advice.findings.iter().all(|finding| finding.code != Code::SimulationDisagrees),
        "{:?}",
        advice.findings
    );
    advice
}

fn prefixes(advice: &Plan<Details>) -> Vec<String> {
    advice
        .details
        .areas
        .iter()
        .flat_map(|area| &area.after.ranges)
        .map(|range| range.prefix.to_string())
        .collect()
}

fn on(platform: Platform, mut topology: Topology) -> Topology {
    topology.routers.iter_mut().for_each(|router| router.profile.platform = platform);
    topology.default_platform = platform;
    topology
}
