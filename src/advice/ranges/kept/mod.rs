//! What one renewal of the advice leaves for the next, so that only what a change touches is worked out again.
//!
//! - `changes` compares the network with the one that the kept results are of.
//! - `problems` has each area's candidates, detours and selection without a detour.
//!
//! A kept result is the one that a fresh run would give, bit for bit. In doubt it is dropped.

mod changes;
mod problems;

pub use changes::Rerouted;
pub use problems::{KeptProblems, Lossless};
