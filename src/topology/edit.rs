//! Changes to a copy of the topology, for a simulation. Routers and links keep their indices.

use smallvec::SmallVec;

use super::failure::Failure;
use super::model::{Cost, ExternalRoute, LinkKind, Port, RouterIx, Topology};

impl Topology {
    /// A copy without the ABRs' own summaries, which are the bulk and which a simulation computes anew.
    pub fn for_simulation(&self) -> Self {
        let mut copy = self.clone();
        copy.areas.iter_mut().for_each(|area| area.summaries = Default::default());
        copy
    }

    pub fn fail(&mut self, failure: Failure) {
        let outage = self.outage(failure);
        for (area, this_area) in self.areas.iter_mut().enumerate() {
            let mut dead = Vec::new();
            for (link, this_link) in this_area.links.iter_mut().enumerate() {
                let (count, port) = (this_link.ends.len(), |router: RouterIx| Port { area, link, router });
                this_link.ends.retain(|end| !outage.cuts(port(end.router)));
                // A dead router takes the far ends of its point-to-point links with it.
                if this_link.ends.len() < count && this_link.kind != LinkKind::Lan {
                    dead.extend(this_link.ends.drain(..).map(|end| port(end.router)));
                }
            }
            dead.retain(|port| self.shared_ports.get(port).is_none_or(|shared| !shared.is_multipoint));
            this_area.attachments.retain(|attachment| {
                let is_on =
                    |port: &Port| (Some(port.link), port.router) == (attachment.link, attachment.router);
                !outage.withdraws(area, attachment) && !dead.iter().any(is_on)
            });
        }
        if let Failure::Router(router) = failure {
            let id = self.routers[router].id;
            let is_translator = |route: &ExternalRoute| self.is_translated(route);
            let kept = self
                .externals
                .iter()
                .filter(|route| route.origin != id || is_translator(route))
                .copied()
                .collect();
            self.externals = kept;
            self.vpn_routes.retain(|route| route.router != router);
            // RFC 3101 3.1: another ABR of the NSSA takes over the translation.
            let nssas =
                self.routers[router].areas.iter().filter(|(area, _)| self.areas[*area].kind.is_nssa());
            let heir =
                nssas.flat_map(|(area, _)| &self.areas[*area].abrs).filter(|&&abr| abr != router).max();
            if let Some(heir) = heir.map(|&heir| self.routers[heir].id) {
                self.externals
                    .iter_mut()
                    .filter(|route| route.origin == id)
                    .for_each(|route| route.origin = heir);
            }
        }
    }

    /// Changes the cost of every link on the port, and of its subnet, as a real router does.
    pub fn set_cost(&mut self, port: Port, cost: Cost) {
        let links: SmallVec<[Port; 2]> = self.links_with_cost_of(&port).into();
        links.into_iter().for_each(|link| self.set_link_cost(link, cost));
    }

    fn set_link_cost(&mut self, port: Port, cost: Cost) {
        let area = &mut self.areas[port.area];
        area.links[port.link]
            .ends
            .iter_mut()
            .filter(|end| end.router == port.router)
            .for_each(|end| end.cost = cost);
        let on_port = area
            .attachments
            .iter_mut()
            .filter(|attachment| attachment.link == Some(port.link) && attachment.router == port.router);
        on_port.for_each(|attachment| attachment.cost = cost);
    }
}
