//! The routers whose paths into an area count, with those that are alike taken together.

use std::sync::Arc;

use super::importance::Importance;
use crate::routing::{AlikeRouters, Rib};
use crate::topology::{AreaIx, Cost, HashMap, RouterIx};

/// Alike routers, of which one is followed. Its path's cost is counted without its lead.
#[derive(Clone, Copy, Debug)]
pub struct Source {
    pub class: usize,
    /// The one with the least lead, which therefore follows no other.
    pub router: RouterIx,
    pub least_lead: Cost,
    pub count: usize,
    pub total_lead: u64,
}

pub struct Sources<'a> {
    /// The routes without ranges.
    pub plain: &'a Rib<'a>,
    pub importance: &'a Importance,
    pub alike: Arc<AlikeRouters>,
    /// Each class, with the router that has the least lead outside the area of its first choice.
    classes: Vec<(Source, Option<RouterIx>)>,
    /// By router.
    pub(super) class_of: Vec<usize>,
}

impl<'a> Sources<'a> {
    pub fn new(plain: &'a Rib<'a>, importance: &'a Importance) -> Self {
        let (routers, singled_out) = (&plain.topology().routers, importance.singled_out());
        let alike = AlikeRouters::new(plain.spf, |router| singled_out.contains(&router));
        let mut ranked: Vec<RouterIx> = (0..routers.len()).collect();
        ranked.sort_by_key(|&router| (alike.class_of[router], alike.leads[router]));
        let (mut classes, mut class_of) = (Vec::new(), vec![0; routers.len()]);
        for members in ranked.chunk_by(|&a, &b| alike.class_of[a] == alike.class_of[b]) {
            members.iter().for_each(|&member| class_of[member] = classes.len());
            let area_of = |router: RouterIx| routers[router].areas.first().map(|&(area, _)| area);
            let source = Source {
                class: classes.len(),
                router: members[0],
                least_lead: alike.leads[members[0]],
                count: members.len(),
                total_lead: members.iter().map(|&member| u64::from(alike.leads[member])).sum(),
            };
            classes
                .push((source, members.iter().copied().find(|&other| area_of(other) != area_of(members[0]))));
        }
        Self { plain, importance, alike: alike.into(), classes, class_of }
    }

    pub(super) fn classes(&self) -> usize {
        self.classes.len()
    }

    pub(super) fn outside(&self, area: AreaIx) -> Vec<Source> {
        let topology = self.plain.topology();
        let mut inside: HashMap<usize, (usize, u64)> = HashMap::default();
        for &member in &topology.areas[area].members {
            let (count, lead) = inside.entry(self.class_of[member]).or_default();
            (*count, *lead) = (*count + 1, *lead + u64::from(self.alike.leads[member]));
        }
        let rest = |(class, &(all, second)): (usize, &(Source, Option<RouterIx>))| {
            let Some(&(count, lead)) = inside.get(&class) else { return Some(all) };
            let router = if topology.routers[all.router].is_in(area) { second? } else { all.router };
            let least_lead = self.alike.leads[router];
            Some(Source {
                class,
                router,
                least_lead,
                count: all.count - count,
                total_lead: all.total_lead - lead,
            })
        };
        self.classes.iter().enumerate().filter_map(rest).collect()
    }
}
