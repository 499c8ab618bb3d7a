use std::path::{Path, PathBuf};

use clap::Args;

use crate::cli::answers::Answers;
use crate::cli::arguments::Global;
use crate::error::refuse;
use crate::knowledge::Recorder;
use crate::number::counted;
use crate::recorded::merge_with;
use crate::{Result, Runtime};

/// Join the result files of a search and record what they prove, or install the parts of a build
#[derive(Args)]
#[command(
    after_help = "Example:\n  slpdb merge shards/*.json --out result.json\n  slpdb merge parts/*"
)]
pub struct Merge {
    /// The files that `slpdb search --out` wrote, or the folders of `slpdb build --shard`
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Write the whole search as one result file; - is standard output
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl Merge {
    pub fn has_parts(&self) -> bool {
        self.files.iter().any(|path| path.is_dir())
    }

    pub fn run(self, global: &Global, runtime: &Runtime) -> Result<()> {
        if self.has_parts() {
            if self.out.is_some() {
                refuse!("the parts of a build go into the database; leave out --out");
            }
            runtime.note(super::build::holdings(&crate::merge_parts(
                global.db(),
                &self.files,
                runtime,
            )?));
            return Ok(());
        }
        let answers = Answers::new(global)?;
        let database = global.database_if_there()?;
        let as_file = self.out.as_deref() == Some(Path::new("-"));
        let (recorder, out) =
            (Recorder::requiring(database.as_ref()), self.out.filter(|_| !as_file));
        let outcome = merge_with(&recorder, &self.files, out.as_deref(), runtime)?;
        let sets = counted(outcome.sets, "set");
        runtime.note(match outcome.complete {
            true => format!("the files cover every seed once; their longest passes visited {sets}"),
            false => "the seeds were picked, so no lower bound follows".to_owned(),
        });
        if database.is_none() {
            runtime.note(format!(
                "nothing is recorded, as there is no database at {}",
                global.db().display()
            ));
        }
        let written = answers.finish_with(&outcome, as_file);
        recorder.finish(&[], runtime).and(written)
    }
}
