//! The watch loop on the clock of captures.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep_until};

use super::session::{self, Command, Session, Signals};
use super::{Setup, deadline};
use crate::input::capture::{self, Capture, Decoded, Decoder, Instances};
use crate::input::{InputError, folder};
use crate::wire::Time;
use crate::wire::auth::Key;
use crate::wire::packet::Packet;

/// Packets that are read ahead.
const QUEUE: usize = 256;

type Timed = (Time, Packet);

/// One capture, with its next packet.
struct CaptureReader {
    name: String,
    capture: Capture,
    decoder: Decoder,
    next: Option<Timed>,
}

impl CaptureReader {
    fn read_next(&mut self) -> Result<(), InputError> {
        while let Some(frame) = self.capture.next_frame()? {
            if let Some(Decoded::Packet { packet, .. }) = self.decoder.take(&frame) {
                self.next = Some((frame.time, packet));
                break;
            }
        }
        Ok(())
    }
}

/// Sends the packets of all captures in order of time.
fn read(
    paths: &[PathBuf],
    keys: &[Key],
    instance: Option<u8>,
    queue: &mpsc::Sender<Result<Timed, InputError>>,
) -> Result<(), InputError> {
    let mut readers = Vec::new();
    for source in folder::sources(paths) {
        let source = match source {
            Ok(source) if source.is_in_folder && !capture::is_capture(&source) => {
                tracing::warn!("{:?} is not a capture, and is not played", source.name);
                continue;
            }
            Err(error) if error.lacks_lsas() => {
                tracing::warn!("{:?}", error.to_string());
                continue;
            }
            other => other?,
        };
        let mut reader = CaptureReader {
            name: source.name.clone(),
            capture: Capture::new(source)?,
            decoder: Decoder::new(keys, None),
            next: None,
        };
        reader.decoder.instances = Instances::one(instance);
        reader.read_next()?;
        readers.push(reader);
    }
    if let ([], [first, ..]) = (&readers[..], paths) {
        return Err(InputError::new(&first.display().to_string(), "the folder holds no capture"));
    }
    while let Some(reader) = readers
        .iter_mut()
        .filter(|reader| reader.next.is_some())
        .min_by_key(|reader| reader.next.as_ref().map(|next| next.0))
    {
        // Sent before the next is read, which from a pipe may take a while.
        if reader.next.take().is_some_and(|packet| queue.blocking_send(Ok(packet)).is_err()) {
            return Ok(());
        }
        reader.read_next()?;
    }
    for reader in &readers {
        reader
            .decoder
            .warnings()
            .into_iter()
            .chain(reader.capture.cut())
            .for_each(|warning| tracing::warn!("{}: {warning}", reader.name));
    }
    let without_lsas: Option<Vec<InputError>> = readers
        .iter()
        .map(|reader| Some(InputError::new(&reader.name, reader.decoder.why_no_lsas()?)))
        .collect();
    without_lsas.into_iter().flatten().next().map_or(Ok(()), Err)
}

/// Returns whether the database was whole enough for advice at the end.
pub fn replay(setup: Setup, paths: &[PathBuf], speed: Option<f64>) -> Result<bool> {
    let is_pipe = paths.iter().any(|path| !path.is_file());
    let (sender, queue) = mpsc::channel(QUEUE);
    let (paths, keys, instance) = (paths.to_vec(), setup.settings.keys.clone(), setup.settings.instance);
    std::thread::spawn(move || {
        read(&paths, &keys, instance, &sender).map_err(|error| sender.blocking_send(Err(error)))
    });
    session::runtime()?.block_on(play(setup, queue, speed, is_pipe))
}

/// A search takes no time on a capture's clock, so the same capture always gives the same events.
fn renew_if_due(session: &mut Session, by: Time) {
    if let Some(due) = session.watch.due().filter(|&due| due <= by) {
        session.watch.lsdb.advance(due);
        let outcome = deadline::renew(session.start_renewal());
        session.watch.conclude(outcome);
    }
}

/// Keeps the page up after the last packet, and its advice true to the config file.
async fn linger(session: &mut Session, signals: &mut Signals) {
    tracing::info!("The capture has ended. The page stays up until Ctrl-C.");
    while session.flush() && signals.next().await == Command::Reload {
        session.reread().into_iter().for_each(|settings| session.watch.set_settings(settings));
        renew_if_due(session, Time::MAX);
    }
}

async fn play(
    setup: Setup,
    mut queue: mpsc::Receiver<Result<Timed, InputError>>,
    speed: Option<f64>,
    is_pipe: bool,
) -> Result<bool> {
    let (mut signals, keeps_serving) = (Signals::new()?, setup.outputs.server_state.is_some());
    let first = loop {
        tokio::select! {
            first = queue.recv() => break first.transpose()?,
            command = signals.next() => if command == Command::Stop { return Ok(false) },
        }
    };
    let Some((start, _)) = first else { return Ok(false) };
    let (mut session, began) = (Session::start(setup, start)?, Instant::now());
    let paced = |time: Time, speed: f64| {
        began + Duration::from_secs_f64((time.saturating_sub(start).as_secs_f64() / speed).min(1e9))
    };
    let (mut held, mut arrived, mut fault) = (first, Instant::now(), None);
    while session.flush() {
        let next = held.as_ref().map(|(time, _)| *time);
        let due = session.watch.due().filter(|&due| next.is_none_or(|next| due <= next));
        let wake = match (next, speed) {
            (Some(next), Some(speed)) => Some(paced(due.unwrap_or(next), speed)),
            (Some(_), None) => None,
            // A quiet pipe means a quiet network, so the host's clock stands in for the capture's.
            (None, _) => {
                due.filter(|_| is_pipe).map(|due| arrived + due.saturating_sub(session.watch.lsdb.now()))
            }
        };
        if next.is_none() || wake.is_some() {
            tokio::select! {
                biased;
                command = signals.next() => match command {
                    Command::Stop => break,
                    Command::Reload => {
                        session.reread().into_iter().for_each(|settings| session.watch.set_settings(settings));
                        continue;
                    }
                },
                received = queue.recv(), if next.is_none() => match received {
                    Some(Ok(packet)) => {
                        (held, arrived) = (Some(packet), Instant::now());
                        continue;
                    }
                    end => {
                        fault = end.and_then(Result::err);
                        session.watch.sweep();
                        renew_if_due(&mut session, Time::MAX);
                        session.watch.finish();
                        if keeps_serving && fault.is_none() {
                            linger(&mut session, &mut signals).await;
                        }
                        break;
                    }
                },
                () = sleep_until(wake.unwrap_or(began)), if wake.is_some() => {}
            }
        }
        if let Some(due) = due {
            renew_if_due(&mut session, due);
        } else if let Some((time, packet)) = held.take() {
            session.counters.packets += 1;
            session.watch.advance(time);
            session.watch.hear(packet.area, packet.body);
        }
    }
    let is_whole = session.finish()?;
    fault.map_or(Ok(is_whole), |error| Err(error.into()))
}
