//! How a command ends, and how it prints.

use std::io::{self, Write};

use super::args::Facts;
use super::progress;

/// How a command that ran to its end came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Done,
    /// The answer is "no": a goal was missed, or an audit found errors.
    No,
}

impl Answer {
    /// Under `--strict`, work that gaps in the database have cut short is a "no" too.
    pub fn unless_cut_short(self, facts: &Facts, is_cut_short: bool) -> Self {
        if facts.strict && is_cut_short { Self::No } else { self }
    }
}

/// For a command that has nothing to print without a whole database.
pub fn refuse_for_gaps(facts: &Facts, message: String) -> anyhow::Result<Answer> {
    anyhow::ensure!(facts.strict, message);
    tracing::error!("{}", printable(&message));
    Ok(Answer::No)
}

/// Wrong usage that shows only once the arguments are put together.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(pub String);

pub fn print(text: &str) -> io::Result<()> {
    progress::end();
    let mut out = io::stdout().lock();
    out.write_all(text.as_bytes()).and_then(|()| out.flush())
}

/// Messages quote files, and what a file holds must not drive the terminal.
pub fn printable(text: &str) -> String {
    text.chars().flat_map(|c| if c.is_control() { c.escape_default().collect() } else { vec![c] }).collect()
}
