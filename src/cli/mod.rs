//! The command line. Only this module prints.

mod advice;
mod answers;
mod arguments;
mod commands;
mod output;
mod progress;
mod signals;
mod targets;

use std::ffi::OsString;

use clap::Parser;

use crate::error::{Error, Result};
use arguments::Global;
use commands::Command;
use output::{is_closed_pipe, say};

/// The status of a process that a closed pipe has ended.
const CLOSED_PIPE: u8 = 141;

/// The straight-line complexity of integers: tau(N) is the fewest additions, subtractions and
/// multiplications that reach N from 1.
#[derive(Parser)]
#[command(
    name = "slpdb",
    version,
    after_help = "Example:\n  slpdb tau '25!' 1000\n  slpdb tau 123456789 --time 30s\n  slpdb build 9\n  slpdb search '13!' --steps 11"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: Global,
}

/// For each thread, glibc would reserve 64 MiB of address space that it seldom uses.
#[cfg(target_env = "gnu")]
#[allow(unsafe_code)]
fn spare_a_limited_address_space() {
    if rustix::process::getrlimit(rustix::process::Resource::As).current.is_some() {
        // SAFETY: it takes two integers, and changes only where later allocations come from.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }
}

fn execute(cli: Cli, interrupted: &str) -> Result<u8> {
    #[cfg(target_env = "gnu")]
    spare_a_limited_address_space();
    let runtime = cli.global.runtime()?;
    signals::watch(runtime.clone(), interrupted.to_owned())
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

/// Runs a command, whose first argument is the program's name, and returns its exit status.
pub fn run(arguments: Vec<OsString>) -> u8 {
    crate::terms::use_those_of_the_command_line();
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
    let resumes = if cli.command.resumes(&cli.global) { "; the same command resumes" } else { "" };
    let interrupted = format!("error: {}{resumes}", Error::Interrupted);
    // `check` writes while it reads, so a closed pipe may leave its verdict unfinished.
    let on_closed_pipe = if matches!(cli.command, Command::Check(_)) { CLOSED_PIPE } else { 0 };
    let status = match execute(cli, &interrupted) {
        Ok(status) => status,
        Err(error) if is_closed_pipe(&error) => on_closed_pipe,
        Err(Error::Interrupted) => {
            say(interrupted);
            1
        }
        Err(error) => {
            let is_full = |sign: &&str| {
                matches!(error, Error::Io { .. } | Error::NotRecorded { .. })
                    && error.to_string().contains(sign)
            };
            let advice = match ["No space", "too large", "quota"].iter().any(is_full) {
                true => "; make room, then run the same command again",
                false => "",
            };
            say(format_args!("error: {error}{advice}"));
            if matches!(error, Error::Input(_)) { 2 } else { 1 }
        }
    };
    signals::die_if_signalled();
    status
}
