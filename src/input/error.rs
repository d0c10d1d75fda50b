//! An input that cannot be used.

use std::fmt::Display;

use thiserror::Error;

/// Names the file, the place in it if there is one, and the cause.
#[derive(Clone, Debug, Error)]
#[error("{place}: {cause}")]
pub struct InputError {
    place: String,
    cause: String,
    barren: bool,
}

impl InputError {
    pub fn new(file: &str, cause: impl Display) -> Self {
        Self { place: file.to_owned(), cause: cause.to_string(), barren: false }
    }

    pub fn at_line(file: &str, line: usize, cause: impl Display) -> Self {
        Self::new(&format!("{file}: line {line}"), cause)
    }

    /// A sound file with no LSA in it, which matters only if it is all that we have.
    pub(super) fn barren(file: &str, cause: impl Display) -> Self {
        Self { barren: true, ..Self::new(file, cause) }
    }

    pub(super) fn is_barren(&self) -> bool {
        self.barren
    }
}
