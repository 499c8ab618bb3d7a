use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use serde::Serialize;

use crate::cli::arguments::Global;
use crate::cli::output::{Format, NOTATIONS, Output};
use crate::error::refuse;
use crate::program::notation;
use crate::store::files::replace_output;
use crate::{Database, Program, Result, Runtime, SeedSelection, Shard, Target};

/// Stream out the programs of a stored level
#[derive(Args)]
#[command(
    after_help = "Example:\n  slpdb seeds 4\n  slpdb seeds 9 --for '20!' --steps 13 --shard 0/8 -o part0.seeds\n  slpdb seeds 10 --part 0/1009 -o part0.seeds"
)]
pub struct Seeds {
    /// The level
    #[arg(value_name = "K")]
    level: usize,
    /// Keep only the seeds that could still reach this target, or a multiple
    #[arg(long = "for", value_name = "TARGET", requires = "steps")]
    target: Option<String>,
    /// The steps in which they must reach it, seed included
    #[arg(long, value_name = "L", requires = "target")]
    steps: Option<usize>,
    /// Keep every N-th seed from the I-th on, counted from 0; this reads the whole level
    #[arg(long, value_name = "I/N", default_value = "0/1")]
    shard: Shard,
    /// Keep contiguous part I of N, counted from 0; this reads only that part
    #[arg(long, value_name = "I/N", conflicts_with = "shard")]
    part: Option<Shard>,
    /// Stop after this many seeds
    #[arg(long, value_name = "N")]
    limit: Option<u64>,
    /// Write to a file: binary, unless --format or an ending .txt, .json, .jsonl or .csv says otherwise
    #[arg(short, long, alias = "out", value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Serialize)]
struct SeedObject {
    program: Program,
}

fn format_of_file(path: &Path) -> Format {
    match path.extension().and_then(|ending| ending.to_str()) {
        Some("txt") => Format::Text,
        Some("json" | "jsonl") => Format::Json,
        Some("csv") => Format::Csv,
        _ => Format::Binary,
    }
}

fn write(
    database: &Database,
    selection: &SeedSelection,
    format: Format,
    (sink, name): (&mut (dyn Write + Send), &Path),
    runtime: &Runtime,
) -> Result<()> {
    if format == Format::Binary {
        return database.write_seeds(selection, sink, name, runtime).map(drop);
    }
    let mut output =
        Output::new(if format == Format::Text { Format::List } else { format }, sink, name);
    for program in database.seeds(selection)? {
        let program = runtime.check_cancelled().and(program)?;
        match format {
            Format::Json => output.json(&SeedObject { program })?,
            Format::Csv => output.row(&[("program", notation::list(&program, " "))])?,
            _ => output.program(&program)?,
        }
    }
    output.flush()
}

impl Seeds {
    pub fn run(self, global: &Global, runtime: &Runtime) -> Result<()> {
        let asked = global.format_among(
            &[[Format::Json, Format::Csv, Format::Binary].as_slice(), &NOTATIONS].concat(),
        )?;
        let mut selection = SeedSelection::new(self.level).shard(self.shard);
        if let (Some(target), Some(steps)) = (&self.target, self.steps) {
            selection = selection.reaching(target.parse::<Target>()?.magnitude(), steps);
        }
        if let Some(part) = self.part {
            selection = selection.part(part);
        }
        if let Some(limit) = self.limit {
            selection = selection.limit(limit);
        }
        let database = global.database()?;
        match self.output.as_deref().filter(|path| *path != Path::new("-")) {
            Some(path) => {
                let format = global.format.unwrap_or(format_of_file(path));
                replace_output(path, |file| {
                    write(&database, &selection, format, (file, path), runtime)
                })
            }
            None if asked == Format::Binary && std::io::stdout().is_terminal() => {
                refuse!("a terminal cannot show binary seeds; give -o FILE")
            }
            None => write(
                &database,
                &selection,
                asked,
                (&mut std::io::stdout(), Path::new("standard output")),
                runtime,
            ),
        }
    }
}
