//! Traffic to one subnet in a network of one area, where every path is a shortest one.
//!
//! It gives what `forwarding` does without a route or a table entry for each router, and so several times as fast.

use ipnet::Ipv4Net;

use super::next_hops::{descend, keep_installed};
use super::rib::Rib;
use super::route::{Hop, Hops};
use crate::topology::{Arc, Cost, RouterIx, UNREACHABLE};

/// Which of its equal-cost next hops a router uses.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NextHops {
    All,
    /// No more than its maximum.
    Installed,
}

impl Rib<'_> {
    /// Sends each router's demand to the subnet, calling `carry` with every router, next hop and amount. Each router's
    /// calls come together. Returns what is lost.
    pub fn spread(
        &self,
        target: Ipv4Net,
        demand: &[f64],
        used: NextHops,
        mut carry: impl FnMut(RouterIx, Hop, f64),
    ) -> f64 {
        self.spread_in_one_area(target, demand, used, &mut carry).unwrap_or_else(|| {
            let flow = self.flow(target);
            if used == NextHops::Installed { flow.within_maximum_paths() } else { flow }.spread(demand, carry)
        })
    }

    /// `None`, with nothing carried, if the network or the subnet is not that plain.
    pub(super) fn spread_in_one_area(
        &self,
        target: Ipv4Net,
        demand: &[f64],
        used: NextHops,
        carry: &mut impl FnMut(RouterIx, Hop, f64),
    ) -> Option<f64> {
        let (spf, topology) = (self.spf, self.topology());
        // With every router in the only area, its place there is its index.
        let [area] = &topology.areas[..] else { return None };
        let attachments = area.attachments_of(target);
        let is_plain = area.hosts.is_empty()
            && !attachments.is_empty()
            && (area.members.len(), demand.len()) == (topology.routers.len(), topology.routers.len())
            && topology.externals_for(target).is_empty()
            && topology.vpn_routes_for(target).is_empty();
        let distances = is_plain.then(|| spf.toward_subnet(0, attachments))?;
        let mut delivers = vec![false; distances.len()];
        attachments.iter().for_each(|end| delivers[end.router] |= end.cost == distances[end.router]);

        let (arcs, has_lans) = (spf.graph(0), spf.has_lans(0));
        let (mut starts, mut next_hops) =
            (Vec::with_capacity(distances.len() + 1), Vec::<Arc>::with_capacity(2 * distances.len()));
        let (mut senders, mut lost) = (vec![0_u32; distances.len()], 0.0);
        for (router, &distance) in distances.iter().enumerate() {
            let start = next_hops.len();
            starts.push(start);
            if distance == UNREACHABLE {
                lost += demand[router];
                continue;
            } else if delivers[router] {
                continue;
            }
            let is_downhill =
                |arc: &&Arc| Cost::saturating_add(distances[arc.far as usize], arc.cost) == distance;
            next_hops.extend(arcs.of(router).iter().filter(is_downhill));
            let ways = next_hops.len() - start;
            let is_limited = || {
                used == NextHops::Installed
                    && ways > topology.routers[router].profile.maximum_paths().value().into()
            };
            if ways > 1 && (has_lans || is_limited()) {
                let mut hops = Hops::new();
                descend(spf, 0, router, &distances, attachments, &mut hops);
                if used == NextHops::Installed {
                    keep_installed(topology, router, &mut hops);
                }
                next_hops.truncate(start);
                next_hops.extend(hops.iter().map(|hop| Arc {
                    far: hop.to as u32,
                    cost: hop.cost,
                    link: hop.link,
                }));
            }
            // A link that costs nothing may lead in a circle.
            (next_hops.len() > start && next_hops[start..].iter().all(|arc| arc.cost > 0)).then_some(())?;
            next_hops[start..].iter().for_each(|arc| senders[arc.far as usize] += 1);
        }
        starts.push(next_hops.len());

        let mut amounts = demand.to_vec();
        let mut ready: Vec<RouterIx> = (0..senders.len()).filter(|&router| senders[router] == 0).collect();
        while let Some(router) = ready.pop() {
            let hops = &next_hops[starts[router]..starts[router + 1]];
            let share = if hops.len() > 1 { amounts[router] / hops.len() as f64 } else { amounts[router] };
            for &Arc { far, cost, link } in hops {
                let to = far as RouterIx;
                if share > 0.0 {
                    amounts[to] += share;
                    carry(router, Hop { to, area: 0, link, cost }, share);
                }
                senders[to] -= 1;
                if senders[to] == 0 {
                    ready.push(to);
                }
            }
        }
        Some(lost)
    }
}
