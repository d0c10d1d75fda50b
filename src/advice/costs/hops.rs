//! The load that traffic would put on all links together if it took the fewest hops. Φ* is measured against that.

use ipnet::Ipv4Net;
use rayon::prelude::*;

use super::model::Model;

pub fn total_load(model: &Model) -> f64 {
    let mut tails = vec![Vec::new(); model.nodes];
    model.arcs.iter().for_each(|arc| tails[arc.head as usize].push(arc.tail as usize));
    let to_subnet = |(&prefix, demand): (&Ipv4Net, &Vec<f64>)| {
        let (mut reached, mut is_reached) = (model.sink(prefix).routers, vec![false; model.nodes]);
        reached.iter().for_each(|&sink| is_reached[sink] = true);
        let (mut load, mut hops, mut ring) = (0.0, 0.0, 0..reached.len());
        while !ring.is_empty() {
            load += hops * reached[ring.clone()].iter().map(|&router| demand[router]).sum::<f64>();
            if reached.len() == model.nodes {
                break;
            }
            for at in ring.clone() {
                for &tail in &tails[reached[at]] {
                    if !std::mem::replace(&mut is_reached[tail], true) {
                        reached.push(tail);
                    }
                }
            }
            (hops, ring) = (hops + 1.0, ring.end..reached.len());
        }
        load
    };
    let columns: Vec<_> = model.matrices.iter().flatten().collect();
    columns.into_par_iter().map(to_subnet).collect::<Vec<f64>>().into_iter().sum()
}
