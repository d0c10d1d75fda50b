//! Files in: captures, network files, the config file and traffic tables.
//!
//! [`load`] recognises each input by its content and merges them all into one database.

pub mod capture;
pub mod config;
pub mod demands;
mod error;
mod guard;
pub mod intake;
mod keys;
pub mod network;
mod repetita;
pub mod saved;
mod source;
pub mod state;
mod text;
pub mod units;
pub mod wishes;
mod yaml;

use std::path::{Path, PathBuf};

pub use error::InputError;
pub use source::Source;

use crate::lsdb::Lsdb;
use crate::topology::Declared;
use crate::wire::Time;
use crate::wire::auth::Key;
use crate::wire::packet::Packet;
use capture::Capture;
use intake::{Heard, Intake};

/// Packets that are parsed at a time.
const BATCH: usize = 256;

/// All inputs, merged.
#[derive(Clone, Default)]
pub struct Loaded {
    pub lsdb: Lsdb,
    pub declared: Declared,
    /// What was skipped, and where.
    pub warnings: Vec<String>,
}

pub fn load(paths: &[PathBuf], keys: &[Key]) -> Result<Loaded, InputError> {
    let mut loaded = Loaded::default();
    let mut barren = Vec::new();
    for path in paths {
        match loaded.add(path, keys) {
            Err(error) if error.is_barren() => barren.push(error),
            other => other?,
        }
    }
    if barren.len() == paths.len() {
        return barren.into_iter().next().map_or(Ok(loaded), Err);
    }
    loaded.warnings.extend(barren.iter().map(InputError::to_string));
    Ok(loaded)
}

fn next_batch(capture: &mut Capture, intake: &mut Intake) -> Result<Vec<(Time, Packet)>, InputError> {
    let mut batch = Vec::new();
    while batch.len() < BATCH
        && let Some(frame) = capture.next_frame()?
    {
        if let Some(Heard::Packet { packet, .. }) = intake.take(&frame) {
            batch.push((frame.time, packet));
        }
    }
    Ok(batch)
}

impl Loaded {
    fn add(&mut self, path: &Path, keys: &[Key]) -> Result<(), InputError> {
        let source = Source::open(path)?;
        let name = source.name.clone();
        let lsdb = if source.is_capture() {
            self.read_capture(source, keys)?
        } else if source.starts_with(state::MAGIC) {
            state::decode(&source.into_bytes()?, None).map_err(|error| InputError::new(&name, error))?
        } else {
            let text = source.into_text()?;
            if repetita::opens_with(&text, "NODES") {
                repetita::read_graph(&name, &text, &mut self.declared)?
            } else if network::is_network_file(&text) {
                network::read(&name, &text, &mut self.declared)?
            } else {
                return Err(InputError::new(
                    &name,
                    "it is neither a capture (pcap, pcapng), a network file nor a REPETITA graph",
                ));
            }
        };
        self.lsdb.merge(lsdb);
        Ok(())
    }

    fn read_capture(&mut self, source: Source, keys: &[Key]) -> Result<Lsdb, InputError> {
        let name = source.name.clone();
        let mut capture = Capture::new(source)?;
        let (mut intake, mut lsdb) = (Intake::new(keys, None), Lsdb::default());
        // Parsing and installing take about as long as each other, so they run side by side.
        let mut batch = next_batch(&mut capture, &mut intake)?;
        while !batch.is_empty() {
            let install = || {
                for (time, packet) in batch {
                    lsdb.follow(time);
                    lsdb.handle(packet.area, packet.body);
                }
            };
            batch = rayon::join(install, || next_batch(&mut capture, &mut intake)).1?;
        }
        let mut warnings = intake.tally.warnings();
        warnings.extend(capture.cut());
        if intake.tally.has_losses() {
            lsdb.doubt();
        }
        let mut aged_out = 0;
        lsdb.expire(|_| aged_out += 1);
        if aged_out > 0 {
            warnings.push(format!("{aged_out} LSAs were not refreshed within an hour, and have aged out"));
        }
        if let Some(cause) = intake.tally.why_barren() {
            return Err(InputError::barren(&name, [vec![cause], warnings].concat().join("; ")));
        }
        self.warnings.extend(warnings.into_iter().map(|warning| format!("{name}: {warning}")));
        Ok(lsdb)
    }
}
