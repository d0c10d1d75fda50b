//! A search's time limit at a terminal: with a progress bar, and cut short by Ctrl-C.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::progress;
use crate::advice::costs::SearchBudget;
use crate::live::Deadline;

pub struct Timer {
    deadline: Deadline,
    is_interrupted: Arc<AtomicBool>,
}

impl Timer {
    /// The first Ctrl-C ends the search with the best so far, and the second the process.
    pub fn start(limit: Duration) -> std::io::Result<Self> {
        let is_interrupted = Arc::new(AtomicBool::new(false));
        let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
        let mut interrupts = runtime
            .block_on(async { tokio::signal::unix::signal(tokio::signal::unix::SignalKind::interrupt()) })?;
        let flag = is_interrupted.clone();
        std::thread::spawn(move || {
            while runtime.block_on(interrupts.recv()).is_some() {
                if flag.swap(true, Ordering::Relaxed) {
                    std::process::exit(130);
                }
            }
        });
        progress::begin_search();
        Ok(Self { deadline: Deadline::new(limit), is_interrupted })
    }
}

impl SearchBudget for Timer {
    fn spent(&self) -> f64 {
        let spent = self.deadline.spent();
        self.show_progress(spent);
        if self.is_interrupted.load(Ordering::Relaxed) { f64::INFINITY } else { spent }
    }

    fn seconds(&self) -> f64 {
        self.deadline.seconds()
    }

    fn show_progress(&self, part: f64) {
        progress::advance(part);
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        progress::stage("Writing the plan");
    }
}
