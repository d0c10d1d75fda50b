//! The ranges and filters on each ABR. No LSA says that it is a range, so a summary counts as one if it
//! holds subnets of the ABR's area that the ABR does not advertise.

use ipnet::Ipv4Net;

use crate::topology::graph::AreaGraph;
use crate::topology::model::{
    AreaIx, BACKBONE, ComponentCosts, Cost, HashMap, Range, RouterIx, Summary, Topology,
};

/// One ABR's summaries into one area, in order of prefix.
pub(super) type Exports = Vec<(Ipv4Net, Cost)>;

/// What one ABR does with the subnets of one of its areas.
#[derive(Default)]
pub(super) struct AbrPolicy {
    pub ranges: Vec<Range>,
    /// Subnets that it reaches, but neither advertises nor covers with a range.
    pub withheld: Vec<Ipv4Net>,
}

/// Whose subnets, into which area, by which ABR.
pub(super) type PlacedPolicy = (AreaIx, AreaIx, RouterIx, AbrPolicy);

pub(super) fn by_router(summaries: impl Iterator<Item = Summary>) -> HashMap<RouterIx, Exports> {
    let mut exports: HashMap<RouterIx, Exports> = HashMap::default();
    summaries
        .for_each(|summary| exports.entry(summary.router).or_default().push((summary.prefix, summary.cost)));
    exports.values_mut().for_each(|summaries| summaries.sort_unstable());
    exports
}

/// What each ABR of a seen area does with that area's subnets and with the backbone's.
/// Also the summaries into the area that nothing accounts for.
pub(super) fn read_area(
    topology: &Topology,
    backbone: &AreaGraph,
    area: AreaIx,
    exports: &HashMap<RouterIx, Exports>,
    inward: &HashMap<RouterIx, Exports>,
    in_backbone: &foldhash::HashSet<Ipv4Net>,
) -> (Vec<PlacedPolicy>, Vec<Ipv4Net>) {
    let (this_area, graph) = (&topology.areas[area], AreaGraph::new(topology, area, |near, _, _| near.cost));
    let (mut policies, mut unexplained_summaries) = (Vec::new(), Vec::new());
    for &abr in &this_area.abrs {
        let mut outward = exports.get(&abr).cloned().unwrap_or_default();
        policies.push((area, BACKBONE, abr, infer_policy(topology, &graph, area, abr, &mut outward)));

        // RFC 2328 12.4.3 keeps the backbone's ranges, and routes that lead back, out of a transit area.
        if this_area.kind.takes_summaries() && !topology.has_virtual_links() {
            let mut inward = inward.get(&abr).cloned().unwrap_or_default();
            // A subnet that is in another area too says nothing about the backbone.
            let subnets = topology.areas[BACKBONE].subnets().map(|attachments| attachments[0].prefix);
            inward.extend(subnets.filter(|prefix| in_backbone.contains(prefix)).map(|prefix| (prefix, 0)));
            inward.sort_unstable();
            policies.push((
                BACKBONE,
                area,
                abr,
                infer_policy(topology, backbone, BACKBONE, abr, &mut inward),
            ));
            unexplained_summaries.extend(inward.into_iter().map(|(prefix, _)| prefix));
        }
    }
    (policies, unexplained_summaries)
}

/// Compares an ABR's summaries with the subnets that it reaches in one area, and leaves in `exports`
/// those that the area does not account for.
fn infer_policy(
    topology: &Topology,
    graph: &AreaGraph,
    area: AreaIx,
    router: RouterIx,
    exports: &mut Exports,
) -> AbrPolicy {
    let this_area = &topology.areas[area];
    let is_subnet_elsewhere = |prefix: Ipv4Net| {
        let others = topology.routers[router].areas.iter().filter(|&&(other, _)| other != area);
        others.into_iter().any(|&(other, _)| !topology.areas[other].attachments_of(prefix).is_empty())
    };
    let is_exported =
        |prefix: Ipv4Net| exports.binary_search_by_key(&prefix, |&(exported, _)| exported).is_ok();
    // Where the subnets inside a summary are all advertised beside it, it is no range of this area.
    let hides_a_subnet =
        |prefix: Ipv4Net| this_area.within(prefix).iter().any(|attachment| !is_exported(attachment.prefix));

    let mut ranges: Exports = Vec::new();
    let mut rest: Exports = Vec::new();
    let mut outermost: Option<Ipv4Net> = None;
    let mut subnets = this_area.attachments.iter().peekable();
    for &(prefix, cost) in exports.iter() {
        // Both lists are in order, so one pass over the subnets serves all summaries.
        while subnets.next_if(|attachment| attachment.prefix < prefix).is_some() {}
        let is_subnet = subnets.peek().is_some_and(|attachment| attachment.prefix == prefix);
        let holds_others = subnets
            .clone()
            .find(|attachment| attachment.prefix != prefix)
            .is_some_and(|attachment| prefix.contains(&attachment.prefix));
        let is_nested = outermost.is_some_and(|outer| outer.contains(&prefix));
        if is_subnet && is_nested || holds_others && !is_subnet_elsewhere(prefix) && hides_a_subnet(prefix) {
            ranges.push((prefix, cost));
            outermost = outermost.filter(|_| is_nested).or(Some(prefix));
        } else if !is_subnet {
            rest.push((prefix, cost));
        }
    }

    let prefixes: Vec<Ipv4Net> = ranges.iter().map(|&(prefix, _)| prefix).collect();
    let mut policy = AbrPolicy::default();
    let distances = graph.outgoing.distances([(topology.place(area, router), 0)]);
    let subnets = topology.costs_to_subnets(area, &distances);
    let mut exported = exports.iter().map(|&(prefix, _)| prefix).peekable();
    let components = ComponentCosts::of_ranges(&prefixes, &subnets, |prefix| {
        while exported.next_if(|&other| other < prefix).is_some() {}
        if exported.peek() != Some(&prefix) && !is_subnet_elsewhere(prefix) {
            policy.withheld.push(prefix);
        }
    });
    for ((prefix, cost), components) in ranges.into_iter().zip(components) {
        let own_metric = components.map(|components| components.metric(&topology.routers[router].profile));
        policy.ranges.push(Range { area, prefix, router, cost: (own_metric != Some(cost)).then_some(cost) });
    }
    *exports = rest;
    policy
}
