//! What `listen` and `replay` share around the core: its state, its outlets and signals.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use tokio::signal::unix::{Signal, SignalKind, signal};

use super::clerk::{self, Clerk, Task};
use super::verdict::Search;
use super::watch::Watch;
use super::{Settings, Setup};
use crate::advice::Severity;
use crate::wire::Time;

/// Refreshes alone are saved this often, so that a restart finds the LSAs as young as they are.
const SAVE_INTERVAL: Duration = Duration::from_secs(60);

pub struct Session {
    pub watch: Watch,
    clerk: Clerk,
    reread: Box<dyn Fn() -> Result<Settings>>,
    /// `None` without a state file.
    next_save: Option<Time>,
}

pub struct Signals {
    terminate: Signal,
    interrupt: Signal,
    hang_up: Signal,
}

#[derive(PartialEq, Eq)]
pub enum Order {
    Stop,
    Reload,
}

pub fn runtime() -> std::io::Result<tokio::runtime::Runtime> {
    tokio::runtime::Builder::new_current_thread().enable_all().build()
}

impl Signals {
    pub fn new() -> std::io::Result<Self> {
        let [terminate, interrupt, hang_up] =
            [SignalKind::terminate(), SignalKind::interrupt(), SignalKind::hangup()].map(signal);
        Ok(Self { terminate: terminate?, interrupt: interrupt?, hang_up: hang_up? })
    }

    pub async fn next(&mut self) -> Order {
        tokio::select! {
            _ = self.terminate.recv() => Order::Stop,
            _ = self.interrupt.recv() => Order::Stop,
            _ = self.hang_up.recv() => Order::Reload,
        }
    }
}

impl Session {
    pub fn start(setup: Setup, now: Time) -> Result<Self> {
        let mut lsdb = setup.seed;
        lsdb.rebase(now);
        let (saved, warning) = setup
            .outlets
            .state
            .as_ref()
            .map(|path| clerk::restore(path, now))
            .transpose()?
            .unwrap_or_default();
        saved.into_iter().for_each(|saved| lsdb.merge(saved));
        let next_save = setup.outlets.state.as_ref().map(|_| now + SAVE_INTERVAL);
        let clerk = Clerk::start(setup.outlets, &lsdb)?;
        let mut watch = Watch::new(lsdb, Arc::new(setup.settings), setup.settle);
        if let Some(warning) = warning {
            tracing::warn!("{warning}");
            watch.warn(Severity::Warning, "state-damaged", warning);
        }
        Ok(Self { watch, clerk, reread: setup.reread, next_save })
    }

    /// The new settings, unless the files are faulty and the old ones stay.
    pub fn reread(&mut self) -> Option<Settings> {
        let settings = (self.reread)();
        match &settings {
            Ok(_) => self.watch.warn(
                Severity::Info,
                "config-reloaded",
                "The config file was read again.".to_owned(),
            ),
            Err(error) => self.watch.warn(
                Severity::Error,
                "config-refused",
                format!("{error:#}. The old settings stay.").replace(char::is_control, " "),
            ),
        }
        settings.ok()
    }

    pub fn start_search(&mut self) -> Search {
        self.save();
        self.watch.start_search()
    }

    fn save(&mut self) {
        if let Some(next) = &mut self.next_save {
            *next = self.watch.lsdb.now() + SAVE_INTERVAL;
            self.clerk.assign(Task::Save(self.watch.lsdb.clone()));
        }
    }

    /// Hands the events over. False once nobody reads them.
    pub fn flush(&mut self) -> bool {
        if self.next_save.is_some_and(|next| self.watch.lsdb.now() >= next) {
            self.save();
        }
        self.watch.events.drain(..).all(|event| self.clerk.assign(Task::Tell(event)))
    }

    pub fn finish(mut self) -> Result<()> {
        self.save();
        self.flush();
        self.clerk.finish()
    }
}
