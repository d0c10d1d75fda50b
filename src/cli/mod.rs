//! The command line: arguments, logging and exit codes. No other folder knows clap.
//!
//! `args/` has the arguments as they are typed, and `settings` and `network` join them with the config file.
//! `names` adds the lists of routers' names, and `traffic` the matrices or the counters.
//! The commands are in
//! `advise`, `examine`, `past`, `show`, `saved`, `watch`, `serve` and `manual`. `page_files` has what `serve` shows. `plan_output` prints any plan in any format, `timer`
//! keeps a search's time, `progress` shows what a slow command is doing, and `outcome` is how a command ends.

mod advise;
mod args;
mod examine;
mod manual;
mod names;
mod network;
mod outcome;
mod page_files;
mod past;
mod plan_output;
mod progress;
mod saved;
mod serve;
mod settings;
mod show;
mod timer;
mod traffic;
mod watch;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;
use tracing::Level;

use crate::advice::STACK_BYTES;
use args::{Cli, Command};
use outcome::{Answer, Usage, printable};

/// Runs the command that the process's arguments name.
///
/// The exit code is 0 when done, 1 for bad input or a failure, 2 for wrong usage, and 3 when done
/// and the answer is "no".
pub fn run() -> ExitCode {
    let cli = Cli::parse();
    if cli.command.is_watch_loop() {
        crate::live::refuse_huge_pages();
    }
    let level = match (cli.quiet, cli.verbose) {
        (true, _) => Level::ERROR,
        (_, 0) => Level::INFO,
        (_, 1) => Level::DEBUG,
        _ => Level::TRACE,
    };
    let log =
        tracing_subscriber::fmt().with_writer(|| progress::Messages).with_max_level(level).with_target(false);
    _ = match cli.verbose {
        0 => log.without_time().try_init(),
        _ => log.with_timer(tracing_subscriber::fmt::time::uptime()).try_init(),
    };
    _ = rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES).build_global();
    match dispatch(cli) {
        Ok(Answer::Done) => ExitCode::SUCCESS,
        Ok(Answer::No) => ExitCode::from(3),
        Err(error)
            if error
                .downcast_ref()
                .is_some_and(|error: &io::Error| error.kind() == io::ErrorKind::BrokenPipe) =>
        {
            ExitCode::SUCCESS
        }
        Err(error) => {
            _ = writeln!(io::stderr(), "error: {}", printable(&format!("{error:#}")));
            ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
        }
    }
}

fn dispatch(cli: Cli) -> anyhow::Result<Answer> {
    let config = cli.config.as_deref();
    // The watch loop tells its progress by events.
    let _progress = (!cli.quiet && !cli.command.is_watch_loop()).then(progress::show);
    match cli.command.with_spelt_areas() {
        Command::Suggest(args) => advise::suggest(&args, config),
        Command::Ranges(args) => advise::ranges(&args, config),
        Command::Costs(args) => advise::costs(&args, config),
        Command::Paths(args) => advise::paths(&args, config),
        Command::Drain(args) => advise::drain(&args, config),
        Command::Resilience(args) => examine::resilience(&args, config),
        Command::Check(args) => saved::check(&args, config),
        Command::Transit(args) => examine::transit(&args, config),
        Command::Audit(args) => examine::audit(&args, config),
        Command::WhatIf(args) => examine::what_if(&args, config),
        Command::History(args) => past::history(&args, config),
        Command::Diff(args) => past::diff(&args, config),
        Command::Listen(args) => watch::listen(args, config),
        Command::Replay(args) => watch::replay(args, config),
        Command::Serve(args) => serve::serve(&args, config),
        Command::Demo(args) => serve::demo(&args, config),
        Command::Completions { shell } => manual::completions(shell),
        Command::Man => manual::man(),
        Command::Show(what) => show::run(&what, config),
        Command::Anonymise(args) => show::anonymise(&args, config),
    }
}
