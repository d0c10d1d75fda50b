//! Watching a network for months.
//!
//! `core/` decides when to renew the advice and what is worth telling, and has no socket and no clock.
//! `io/` drives it, from interfaces or from captures, and takes its events to wherever they go.

mod core;
mod io;

pub use self::core::Settings;
pub use io::{
    Deadline, HistoryFile, Outputs, Setup, Target, listen, refuse_huge_pages, replay, save_plan,
    until_stopped,
};
