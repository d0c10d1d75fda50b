//! The line on a terminal that shows what a slow command is doing. Anywhere else, nothing is shown.

use std::io::{self, IsTerminal, Write};
use std::sync::LazyLock;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// A command that ends sooner shows nothing.
const PATIENCE: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(125);
const STEPS: u64 = 100;

static LINE: LazyLock<ProgressBar> =
    LazyLock::new(|| ProgressBar::with_draw_target(Some(STEPS), ProgressDrawTarget::hidden()));

/// The line is there until this is dropped, or something is printed.
pub struct Shown;

/// Standard error, with the line out of the way while a message is written.
pub struct Messages;

fn set_style(template: &str) {
    LINE.set_style(
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_spinner()),
    );
}

pub fn show() -> Shown {
    stage("Reading the input");
    if io::stderr().is_terminal() {
        std::thread::spawn(|| {
            std::thread::sleep(PATIENCE);
            LINE.set_draw_target(ProgressDrawTarget::stderr());
            while !LINE.is_finished() {
                LINE.tick();
                std::thread::sleep(TICK);
            }
        });
    }
    Shown
}

/// Names work of which nobody knows how much is left.
pub fn stage(work: &'static str) {
    set_style("{spinner} {msg}, {elapsed} so far");
    LINE.set_message(work);
}

pub fn begin_search() {
    LINE.set_position(0);
    set_style("Searching {wide_bar} Ctrl-C takes the best so far");
}

/// The part of a search that is done.
pub fn advance(part: f64) {
    let position = (part * STEPS as f64) as u64;
    if position > LINE.position() {
        LINE.set_position(position);
    }
}

pub fn end() {
    if !LINE.is_finished() {
        LINE.finish_and_clear();
    }
}

impl Drop for Shown {
    fn drop(&mut self) {
        end();
    }
}

impl Write for Messages {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        LINE.suspend(|| io::stderr().write_all(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stderr().flush()
    }
}
