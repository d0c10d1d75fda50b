//! Link costs that balance traffic.
//!
//! The problem, the objective and the dynamic evaluation are those of Fortz and Thorup, "Increasing
//! Internet Capacity Using Local Search". `problem` runs these parts, from `options` to `details`:
//!
//! 1. `traffic` makes the matrices, `model` lays them and the network out as arrays, and `series` picks from many.
//! 2. `engine` keeps the link loads up to date as costs change, `score` says how bad they are, and
//!    `evaluator` joins the two over all matrices and failures. `hops` gives the scale of Φ*.
//! 3. Both plans are made of the changes that `moves` proposes. For the optimal one, `search` anneals by the
//!    clock from a start that `pricing` gives. `practical` allows one more change in each round, in which a
//!    `walk` does a fixed amount of work, and `congestion` says what a change has earned.
//! 4. The engine knows which area's links OSPF may use, but not ranges, or traffic that another ABR takes
//!    in. So the result goes through the `simulator`, and if the two disagree the search goes on with that.
//! 5. `order` sorts the changes into safe steps, `bound` tells how far any routing could go, and `messages`
//!    says what was assumed. `rules` says where the loads depend on a router's own rules.
//!
//! While something is drained, `drains` gives the search the usual costs, and tries its result on today's. With
//! counters, `robust` tries it on other matrices that fit them. `loads` answers other advisers' questions about traffic.

mod bound;
mod congestion;
mod details;
mod drains;
mod engine;
mod evaluator;
mod hops;
mod loads;
mod messages;
mod model;
mod moves;
mod options;
mod order;
mod practical;
mod pricing;
mod problem;
mod robust;
mod rules;
mod score;
mod search;
mod series;
mod simulator;
#[cfg(test)]
mod tests;
mod traffic;
mod walk;

pub use congestion::is_half_full;
pub use details::{Details, Ending, LinkAdvice, Measures, Point};
pub use loads::{LoadChange, LoadModel, PortLoad};
pub use options::{DEFAULT_CHANGES, Options, SearchBudget};
pub use problem::CostProblem;
pub use score::Objective;
pub use traffic::Traffic;
