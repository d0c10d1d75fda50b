//! The third stage: the best ranges with their costs. It knows constraints and detours, and no platform.
//!
//! - `cost_candidates` lists the costs worth trying for each range, some of them found by `cost_search`.
//! - `problem` is one area's candidates, detours and cost candidates together.
//! - `rules` says what a selection may contain, and whether its lines count.
//! - `select` is the dynamic programme that solves one problem, and `table` its arithmetic.
//! - `curve` joins several areas' results into the curve of routes against error, and picks a point on it.
//! - `goals` holds each area to its own budget, and the rest to the domain's goal.

mod cost_candidates;
mod cost_search;
mod curve;
mod goals;
mod problem;
mod rules;
mod select;
mod table;

#[cfg(test)]
pub use cost_search::DirectModel;
pub use curve::{Point, adopt_lossless, lossless, smallest};
pub use goals::Allocation;
pub use problem::Problem;
pub use rules::{Rules, Waiver};
pub use select::{Pick, Selection};
