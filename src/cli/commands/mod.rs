//! A file for each subcommand.

mod bounds;
mod build;
mod check;
mod forget;
mod list;
mod load;
mod manual;
mod merge;
mod report;
mod search;
mod seeds;
mod shorten;
mod stats;
mod tau;
mod verify;

use clap::Subcommand;

use super::arguments::Global;
use crate::error::Result;
use crate::runtime::Runtime;

#[derive(Subcommand)]
pub enum Command {
    Build(build::Build),
    Tau(tau::Tau),
    List(list::List),
    Bounds(bounds::Bounds),
    Load(load::Load),
    Stats(stats::Stats),
    Seeds(seeds::Seeds),
    Search(search::Search),
    Merge(merge::Merge),
    Forget(forget::Forget),
    Shorten(shorten::Shorten),
    Check(check::Check),
    Verify(verify::Verify),
    Report(report::Report),
    Completions(manual::Completions),
    Man(manual::Man),
}

impl Command {
    /// Whether, after an interruption, it goes on from where it was.
    pub fn resumes(&self, global: &Global) -> bool {
        match self {
            Command::Build(command) => !command.estimate,
            Command::Search(command) => !command.estimate,
            Command::Merge(command) => command.has_parts(),
            Command::Tau(command) => command.time.is_some() && global.db().exists(),
            _ => false,
        }
    }

    /// Returns the exit status.
    pub fn run(self, global: &Global, runtime: &Runtime) -> Result<u8> {
        let done = match self {
            Command::Build(command) => command.run(global, runtime),
            Command::Tau(command) => command.run(global, runtime),
            Command::List(command) => command.run(global, runtime),
            Command::Bounds(command) => command.run(global, runtime),
            Command::Load(command) => command.run(global, runtime),
            Command::Stats(command) => command.run(global, runtime),
            Command::Seeds(command) => command.run(global, runtime),
            Command::Search(command) => command.run(global, runtime),
            Command::Merge(command) => command.run(global, runtime),
            Command::Forget(command) => command.run(global, runtime),
            Command::Shorten(command) => command.run(global, runtime),
            Command::Check(command) => return command.run(global, runtime),
            Command::Verify(command) => command.run(global, runtime),
            Command::Report(command) => command.run(global, runtime),
            Command::Completions(command) => command.run(),
            Command::Man(command) => command.run(),
        };
        done.map(|()| 0)
    }
}
