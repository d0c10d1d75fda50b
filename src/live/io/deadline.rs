//! A search's time limit on the host's clock.

use std::time::{Duration, Instant};

use crate::advice::costs::SearchBudget;
use crate::input::InputError;
use crate::live::core::{Renewal, Renewed};

pub struct Deadline {
    limit: Duration,
    began: Instant,
}

impl Deadline {
    /// The time runs from now, so it covers the set-up too.
    pub fn new(limit: Duration) -> Self {
        Self { limit, began: Instant::now() }
    }
}

impl SearchBudget for Deadline {
    fn spent(&self) -> f64 {
        self.began.elapsed().as_secs_f64() / self.limit.as_secs_f64().max(1e-9)
    }

    fn seconds(&self) -> f64 {
        self.limit.as_secs_f64()
    }
}

/// Runs the renewal within its time limit, and notes how long it took.
pub fn renew(renewal: Renewal) -> Result<Renewed, InputError> {
    let (began, deadline) = (Instant::now(), Deadline::new(renewal.settings.time_limit));
    let mut renewed = renewal.run(&deadline)?;
    tracing::debug!("the search took {:?}", began.elapsed());
    renewed.analysis.took = began.elapsed();
    Ok(renewed)
}
