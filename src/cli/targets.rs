//! The targets of a command: those typed, and those of a file.

use std::iter::Peekable;
use std::path::PathBuf;

use clap::Args;

use crate::error::Result;
use crate::input::Lines;
use crate::input::targets::TargetFile;
use crate::number::{Family, Target, Targets};
use crate::runtime::Runtime;
use crate::search::{MAX_TARGETS, check_targets};

#[derive(Args)]
pub struct TargetArguments {
    /// Integers or ranges: 5040, '20!', '31#', '2^64-1', 1e9, 1..1000, '13!..22!', '2#..31#'
    #[arg(value_name = "TARGET", required_unless_present = "file")]
    targets: Vec<String>,
    /// Evaluate each target for each value of a variable, such as k=1..40 or p=2,3,5,7
    #[arg(long, value_name = "K=VALUES", conflicts_with = "file")]
    over: Option<Family>,
    /// Also read targets from a file, one a line; - is standard input
    #[arg(long, value_name = "FILE")]
    file: Option<PathBuf>,
    /// The file's column of targets: a name from its header, a key of JSON, or a number from 1
    #[arg(long, requires = "file")]
    column: Option<String>,
    /// Any nonzero multiple of a target will do: tau' in place of tau
    #[arg(long)]
    pub multiple: bool,
}

type Typed = Box<dyn Iterator<Item = Result<Target>>>;

/// The targets, read as they are needed.
pub struct TargetStream {
    typed: Peekable<Typed>,
    file: Option<TargetFile>,
}

impl TargetStream {
    /// Whether the next target would have to be waited for.
    pub fn has_paused(&mut self) -> Result<bool> {
        match &mut self.file {
            Some(file) if self.typed.peek().is_none() => file.has_paused(),
            _ => Ok(false),
        }
    }
}

impl Iterator for TargetStream {
    type Item = Result<Target>;

    fn next(&mut self) -> Option<Result<Target>> {
        self.typed.next().or_else(|| self.file.as_mut()?.next())
    }
}

impl TargetArguments {
    /// What was typed is all parsed first.
    pub fn stream(&self, runtime: &Runtime) -> Result<TargetStream> {
        let targets_of = |text: &String| -> Result<Typed> {
            Ok(match &self.over {
                Some(family) => Box::new(family.targets(text)?),
                None => Box::new(text.trim().parse::<Targets>()?.map(Ok)),
            })
        };
        let typed: Vec<Typed> = self.targets.iter().map(targets_of).collect::<Result<_>>()?;
        let lines = self.file.as_deref().map(Lines::open).transpose()?;
        let file = lines.map(|lines| TargetFile::new(lines, self.column.clone(), runtime.clone()));
        Ok(TargetStream {
            typed: (Box::new(typed.into_iter().flatten()) as Typed).peekable(),
            file,
        })
    }

    /// The targets of a search, up to the first that it cannot take.
    pub fn collect(&self, runtime: &Runtime) -> Result<Vec<Target>> {
        let mut targets = Vec::new();
        for target in self.stream(runtime)?.take(MAX_TARGETS + 1) {
            targets.push(target?);
            check_targets(&targets[targets.len() - 1..])?;
        }
        check_targets(&targets).map(|()| targets)
    }
}
