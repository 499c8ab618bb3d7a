use std::io::Write;
use std::path::Path;

use clap::{Args, CommandFactory};

use crate::Result;
use crate::cli::Cli;
use crate::error::AtPath;

/// Write a shell's completion script
#[derive(Args)]
#[command(
    after_help = "Example:\n  slpdb completions bash > ~/.local/share/bash-completion/completions/slpdb"
)]
pub struct Completions {
    /// The shell
    shell: clap_complete::Shell,
}

/// Write the man page, or that of one command
#[derive(Args)]
#[command(after_help = "Example:\n  slpdb man > slpdb.1\n  slpdb man search | man -l -")]
pub struct Man {
    /// A command, such as search
    command: Option<String>,
}

impl Completions {
    pub fn run(self) -> Result<()> {
        // The generator panics on a closed pipe, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "slpdb", &mut script);
        std::io::stdout().write_all(&script).at(Path::new("standard output"))
    }
}

impl Man {
    pub fn run(self) -> Result<()> {
        let mut page = Cli::command();
        page.build();
        if let Some(name) = &self.command {
            let unknown = || {
                crate::Error::Input(format!(
                    "there is no command {}; see `slpdb --help`",
                    crate::error::quoted(name)
                ))
            };
            page = page.find_subcommand(name).ok_or_else(unknown)?.clone();
        }
        clap_mangen::Man::new(page).render(&mut std::io::stdout()).at(Path::new("standard output"))
    }
}
