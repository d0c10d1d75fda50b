//! Sockets, clocks and files around the core.
//!
//! - `listen` drives it from interfaces and the host's clock, and `replay` from captures and theirs. Both
//!   start from a `setup`, and share a `session` that has the signals and the state file.
//! - `socket` reads one interface, with the kernel's `filter` and the calls in `sys`.
//! - `deadline` times a renewal, and `counters` keeps asking Prometheus.
//! - `writer` prints events in the forms of `event_format` and writes `files`, `webhook` posts them, and
//!   `recorder` keeps the history.
//!
//! Everything slow has a thread of its own, so that none of it delays a packet: each socket, a renewal, the
//! counters, the writer, the webhook and the recorder.

mod counters;
mod deadline;
mod event_format;
mod files;
mod filter;
mod listen;
mod recorder;
mod replay;
mod session;
mod setup;
mod socket;
mod sys;
mod webhook;
mod writer;

pub use deadline::Deadline;
pub use files::save_plan;
pub use listen::listen;
pub use recorder::HistoryFile;
pub use replay::replay;
pub use session::until_stopped;
pub use setup::{Outputs, Setup};
pub use sys::refuse_huge_pages;
pub use webhook::Target;
