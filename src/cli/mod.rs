//! The command line. Only this module prints.

mod advice;
mod arguments;
mod commands;
mod output;
mod progress;

use std::ffi::OsString;
use std::io::{ErrorKind, Write};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use clap::Parser;
use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};

use crate::error::{Error, Result};
use crate::runtime::Runtime;
use arguments::Global;
use commands::Command;

const INTERRUPTED: u8 = 130;
/// After a signal, the time to save and stop in good order. Any work survives a harder stop too.
const GRACE: Duration = Duration::from_millis(1500);

/// The straight-line complexity of integers: tau(N) is the fewest additions, subtractions and
/// multiplications that reach N from 1.
#[derive(Parser)]
#[command(
    name = "slpdb",
    version,
    after_help = "Example:\n  slpdb tau 7! 1000\n  slpdb tau 15! --time 30s\n  slpdb build 9\n  slpdb search 13! --steps 11"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: Global,
}

/// Writes a line to standard error, which may be closed.
fn say(message: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{message}");
}

fn stop_on_signals(runtime: Runtime) -> std::io::Result<()> {
    // With this caught, a file size limit fails the write instead of killing the process.
    signal_hook::flag::register(SIGXFSZ, Arc::new(AtomicBool::new(false)))?;
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM])?;
    std::thread::Builder::new().spawn(move || {
        if signals.forever().next().is_some() {
            runtime.cancel();
            std::thread::sleep(GRACE);
            say(format_args!("error: {}", Error::Interrupted));
            signal_hook::low_level::exit(INTERRUPTED.into());
        }
    })?;
    Ok(())
}

fn execute(cli: Cli) -> Result<()> {
    let runtime = cli.global.runtime()?;
    stop_on_signals(runtime.clone())
        .map_err(|cause| Error::Failed(format!("cannot watch for signals: {cause}")))?;
    cli.command.run(&cli.global, &runtime)
}

/// Clap's complaint on one line, without the usage text.
fn one_line(error: &clap::Error) -> String {
    let text = error.to_string();
    let lines = text
        .lines()
        .map(str::trim)
        .take_while(|line| !line.starts_with("Usage:") && !line.starts_with("For more"));
    lines.filter(|line| !line.is_empty()).collect::<Vec<_>>().join(" ") + "; see --help"
}

/// Runs the command named by the process's arguments.
pub fn run() -> ExitCode {
    run_with(std::env::args_os().collect()).into()
}

/// Runs a command, whose first argument is the program's name, and returns its exit status.
pub fn run_with(arguments: Vec<OsString>) -> u8 {
    let cli = match Cli::try_parse_from(arguments::with_negatives_protected(arguments.into_iter()))
    {
        Ok(cli) => cli,
        Err(error)
            if error.use_stderr()
                && error.kind()
                    != clap::error::ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand =>
        {
            say(one_line(&error));
            return 2;
        }
        Err(help) => help.exit(),
    };
    match execute(cli) {
        Ok(()) => 0,
        Err(Error::Io { source, .. }) if source.kind() == ErrorKind::BrokenPipe => 0,
        Err(error) => {
            let full = matches!(&error, Error::Io { source, .. } if ["No space", "too large", "quota"].iter().any(|sign| source.to_string().contains(sign)));
            say(format_args!(
                "error: {error}{}",
                if full { "; make room, then run the same command again" } else { "" }
            ));
            match error {
                Error::Input(_) => 2,
                Error::Interrupted => INTERRUPTED,
                _ => 1,
            }
        }
    }
}
