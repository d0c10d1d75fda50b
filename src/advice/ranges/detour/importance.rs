//! The paper's D(s, t): how much a detour from each source to each subnet matters.

use std::collections::BTreeMap;

use ipnet::Ipv4Net;

use crate::input::files::demands::{Demands, Endpoint};
use crate::topology::{Area, HashMap, PrefixAttachment, RouterIx, Topology};

/// The importance of every source, for one subnet.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SourceWeights {
    everyone: f64,
    /// On top of that.
    sources: BTreeMap<RouterIx, f64>,
}

impl SourceWeights {
    pub fn uniform() -> Self {
        Self { everyone: 1.0, sources: BTreeMap::new() }
    }

    pub fn of(&self, source: Option<RouterIx>) -> f64 {
        self.everyone + source.and_then(|source| self.sources.get(&source)).unwrap_or(&0.0)
    }

    pub fn singles_out(&self, source: RouterIx) -> bool {
        self.sources.contains_key(&source)
    }
}

/// A column for each destination that the file names.
#[derive(Clone, PartialEq)]
pub struct Importance {
    destinations: Vec<(Endpoint, SourceWeights)>,
}

impl Importance {
    /// Every pair counts 1.
    pub fn uniform() -> Self {
        Self { destinations: vec![(Endpoint::Any, SourceWeights::uniform())] }
    }

    /// A row counts for every subnet of its destination. A source prefix shares it out among its routers.
    pub fn new(topology: &Topology, demands: &Demands) -> Self {
        let mut columns: BTreeMap<u32, SourceWeights> = BTreeMap::new();
        let mut attached: HashMap<Ipv4Net, Vec<RouterIx>> = HashMap::default();
        for row in &demands.rows {
            let column = columns.entry(row.destination).or_default();
            match demands.ends[row.source as usize] {
                Endpoint::Any => column.everyone += row.value,
                Endpoint::Router(router) => *column.sources.entry(router).or_default() += row.value,
                Endpoint::Prefix(prefix) => {
                    let routers = attached.entry(prefix).or_insert_with(|| topology.routers_at(prefix));
                    for &router in routers.iter() {
                        *column.sources.entry(router).or_default() += row.value / routers.len() as f64;
                    }
                }
            }
        }
        Self {
            destinations: columns
                .into_iter()
                .map(|(end, column)| (demands.ends[end as usize], column))
                .collect(),
        }
    }

    /// The sources that some row names.
    pub fn singled_out(&self) -> foldhash::HashSet<RouterIx> {
        self.destinations.iter().flat_map(|(_, column)| column.sources.keys()).copied().collect()
    }

    pub fn is_per_pair(&self) -> bool {
        !matches!(self.destinations.as_slice(), [(Endpoint::Any, column)] if column.sources.is_empty())
    }

    /// The distinct columns of these subnets of an area, and which one each has.
    pub fn columns(
        &self,
        area: &Area,
        subnets: impl Iterator<Item = Ipv4Net>,
    ) -> (Vec<SourceWeights>, Vec<usize>) {
        if let [(Endpoint::Any, column)] = &self.destinations[..] {
            return (vec![column.clone()], vec![0; subnets.count()]);
        }
        let mut distinct: indexmap::IndexSet<smallvec::SmallVec<[usize; 2]>> = indexmap::IndexSet::new();
        let which = subnets.map(|subnet| {
            let names_it = |end: Endpoint| match end {
                Endpoint::Any => true,
                Endpoint::Router(router) => area
                    .attachments_of(subnet)
                    .iter()
                    .any(|attachment: &PrefixAttachment| attachment.router == router),
                Endpoint::Prefix(prefix) => prefix.contains(&subnet) || subnet.contains(&prefix),
            };
            distinct
                .insert_full(
                    (0..self.destinations.len()).filter(|&at| names_it(self.destinations[at].0)).collect(),
                )
                .0
        });
        let which = which.collect();
        let sum = |parts: &smallvec::SmallVec<[usize; 2]>| {
            let mut sum = SourceWeights::default();
            for part in parts.iter().map(|&at| &self.destinations[at].1) {
                sum.everyone += part.everyone;
                part.sources
                    .iter()
                    .for_each(|(&router, value)| *sum.sources.entry(router).or_default() += value);
            }
            sum
        };
        (distinct.iter().map(sum).collect(), which)
    }
}
