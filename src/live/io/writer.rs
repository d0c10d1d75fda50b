//! All writing, in order and on a thread of its own: events, the advice's files and the state file.

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread::JoinHandle;

use anyhow::{Context, Result, bail};

use super::Outputs;
use super::event_format::JsonBody;
use super::files::{self, replace};
use super::webhook::Webhook;
use crate::advice::Analysis;
use crate::advice::progress::State;
use crate::input::files::state::{self, StateError};
use crate::live::core::{Event, EventKind};
use crate::lsdb::Lsdb;
use crate::render::SavedPlan;
use crate::render::json::suggest::Suggestion;
use crate::render::{Excerpt, Origin, Script, json};
use crate::wire::{RouterId, Time};

/// How far a reader of our output may fall behind before the loop has to wait for it.
const BACKLOG: usize = 16_384;

pub enum Task {
    Emit(Event),
    Save(Lsdb),
}

pub struct OutputWriter {
    /// The channel has room for its whole backlog from the start, so it holds pointers.
    tasks: SyncSender<Box<Task>>,
    thread: JoinHandle<io::Result<()>>,
}

/// The saved database, if there is one. A damaged file is set aside, and the warning returned.
pub fn restore(path: &Path, now: Time) -> Result<(Option<Lsdb>, Option<String>)> {
    let name = path.display();
    let bytes = match fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok((None, None)),
        other => other.with_context(|| name.to_string())?,
    };
    match state::decode(&bytes, Some(now)) {
        Ok(lsdb) => Ok((Some(lsdb), None)),
        Err(error @ StateError::Later(_)) => bail!("{name}: {error}; use that release, or another file"),
        Err(error) => {
            let aside = files::free_name_beside(path, "damaged");
            fs::rename(path, &aside)
                .with_context(|| format!("{name}: {error}, and it cannot be set aside"))?;
            Ok((
                None,
                Some(format!(
                    "{name}: {error}. It is kept as {}, and the database starts anew.",
                    aside.display()
                )),
            ))
        }
    }
}

fn write_advice(folder: &Path, analysis: &Analysis, advice: &Suggestion) -> Result<()> {
    let script = Script::new(&analysis.topology, &analysis.plan)?;
    let ids: BTreeSet<RouterId> = script.steps.iter().flat_map(|step| step.configs.keys()).copied().collect();
    for id in &ids {
        let text = script
            .config(Excerpt { router: Some(&id.to_string()), ..Excerpt::default() }, Origin::Network)?;
        replace(&folder.join(format!("{id}.conf")), text.as_bytes())?;
    }
    // A snippet of earlier advice must not be taken for part of this.
    for path in fs::read_dir(folder)?.flatten().map(|entry| entry.path()) {
        let id =
            path.file_name().and_then(|name| name.to_str()?.strip_suffix(".conf")?.parse::<RouterId>().ok());
        if id.is_some_and(|id| !ids.contains(&id)) {
            fs::remove_file(&path).with_context(|| format!("{}: cannot remove", path.display()))?;
        }
    }
    replace(&folder.join("advice.json"), json::pretty(advice).as_bytes())
}

/// A plan that is under way stays, and so does the last one while there is nothing to change.
fn save_plan(path: &Path, analysis: &Analysis) -> Result<()> {
    let Analysis { topology, plan, .. } = analysis;
    if plan.steps.is_empty()
        || files::progress_of(path, topology)?.is_some_and(|old| old.state == State::UnderWay)
    {
        return Ok(());
    }
    let now = std::time::UNIX_EPOCH.elapsed().unwrap_or_default();
    let saved = SavedPlan::new(topology, plan, "the watched network", &path.display().to_string(), now)?;
    files::save_plan(path, &saved, topology)
}

fn log(outcome: Option<Result<()>>) {
    if let Some(Err(error)) = outcome {
        tracing::error!("{error:#}");
    }
}

fn emit(event: &Event, outputs: &Outputs, webhook: Option<&Webhook>, out: &mut impl Write) -> io::Result<()> {
    if let EventKind::Advice(analysis) = &event.kind {
        log(outputs.save.as_ref().map(|path| save_plan(path, analysis)));
    }
    // The JSON of a large plan takes a while, so it is made only if something wants it.
    if outputs.is_json || outputs.out.is_some() || webhook.is_some() {
        let Ok(json) = event.json().inspect_err(|error| tracing::error!("The advice is withheld: {error}."))
        else {
            return Ok(());
        };
        if let (EventKind::Advice(analysis), JsonBody::Advice { advice }) = (&event.kind, &json.body) {
            log(outputs.out.as_ref().map(|folder| write_advice(folder, analysis, advice)));
        }
        if let (Some(webhook), EventKind::Advice(_) | EventKind::Finding(_)) = (webhook, &event.kind) {
            webhook.send(serde_json::to_vec(&json)?);
        }
        if outputs.is_json {
            serde_json::to_writer(&mut *out, &json)?;
            return writeln!(out);
        }
    }
    writeln!(out, "{}", event.text())
}

/// A full disk is logged, and the watch goes on. Only the loss of standard output ends it.
fn work(outputs: &Outputs, webhook: Option<&Webhook>, tasks: &Receiver<Box<Task>>) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout());
    while let Ok(first) = tasks.recv() {
        let mut newest = None;
        for task in [first].into_iter().chain(tasks.try_iter().take(BACKLOG)) {
            match *task {
                Task::Save(lsdb) => newest = Some(lsdb),
                Task::Emit(event) => emit(&event, outputs, webhook, &mut out)?,
            }
        }
        log(outputs.state.as_ref().zip(newest).map(|(path, lsdb)| replace(path, &state::encode(&lsdb))));
        out.flush()?;
    }
    Ok(())
}

impl OutputWriter {
    /// Fails at once if a file cannot be written, rather than at the first advice.
    pub fn start(outputs: Outputs, lsdb: &Lsdb) -> Result<Self> {
        if let Some(folder) = &outputs.out {
            fs::create_dir_all(folder).with_context(|| format!("{}: cannot create", folder.display()))?;
        }
        if let Some(path) = &outputs.save {
            files::plan_in(path)?;
        }
        if let Some(path) = &outputs.state {
            replace(path, &state::encode(lsdb))?;
        }
        let (tasks, queue) = mpsc::sync_channel(BACKLOG);
        let thread = std::thread::spawn(move || {
            let webhook =
                outputs.webhook.clone().map(|target| Webhook::start(target, outputs.server_state.clone()));
            let outcome = work(&outputs, webhook.as_ref(), &queue);
            drop(queue);
            webhook.into_iter().for_each(Webhook::finish);
            outcome
        });
        Ok(Self { tasks, thread })
    }

    /// False once nobody reads our output.
    pub fn send(&self, task: Task) -> bool {
        self.tasks.send(task.into()).is_ok()
    }

    pub fn finish(self) -> Result<()> {
        drop(self.tasks);
        Ok(self.thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?)
    }
}
