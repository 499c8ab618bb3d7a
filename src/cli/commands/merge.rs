use std::path::PathBuf;

use clap::Args;

use crate::cli::arguments::Global;
use crate::cli::output::{ANSWER_FORMATS, Output};
use crate::{Result, Runtime};

/// Join the result files of a search, and record what they prove
#[derive(Args)]
#[command(after_help = "Example:\n  slpdb merge shards/*.json --out result.json")]
pub struct Merge {
    /// The files that `slpdb search --out` wrote
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Write the whole search as one result file
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl Merge {
    pub fn run(self, global: &Global, runtime: &Runtime) -> Result<()> {
        let mut output = Output::stdout(global.format_among(&ANSWER_FORMATS)?);
        let database = global.database_if_there()?;
        let outcome = match &self.out {
            Some(out) => crate::merge_into(database.as_ref(), &self.files, out, runtime)?,
            None => crate::merge(database.as_ref(), &self.files, runtime)?,
        };
        runtime.note(match outcome.complete {
            true => format!(
                "the files cover every seed once; their longest passes visited {} sets",
                outcome.sets
            ),
            false => "the seeds were picked, so no lower bound follows".to_owned(),
        });
        if database.is_none() {
            runtime.note(format!(
                "nothing is recorded, as there is no database at {}",
                global.db().display()
            ));
        }
        output.outcome(&outcome)
    }
}
