use clap::{Args, ValueEnum};

use crate::cli::arguments::{Format, Global};
use crate::{BuildOptions, Dedup, Result, Runtime};

#[derive(Clone, Copy, ValueEnum)]
enum DedupName {
    /// Never write a duplicate
    Orderly,
    /// The paper's method: write all extensions, and let equal keys collapse
    Disk,
}

/// Store the missing levels up to K, and tau of every integer within reach
#[derive(Args)]
#[command(after_help = "Example:\n  slpdb build 9\n  slpdb build 10 --reach 11 --memory 2G")]
pub struct Build {
    /// The deepest level to store, at most 12
    #[arg(value_name = "K")]
    level: usize,
    /// Index every integer within R steps, at most K + 1 [default: K]
    #[arg(long, value_name = "R")]
    reach: Option<usize>,
    /// How duplicate sets are removed
    #[arg(long, value_enum, default_value = "orderly")]
    dedup: DedupName,
}

impl Build {
    pub fn run(self, global: &Global, runtime: &Runtime) -> Result<()> {
        global.format_among(&[Format::Json, Format::Csv])?;
        let dedup = match self.dedup {
            DedupName::Orderly => Dedup::Orderly,
            DedupName::Disk => Dedup::Disk,
        };
        let options =
            BuildOptions { level: self.level, reach: self.reach.unwrap_or(self.level), dedup };
        let database = crate::build(&global.db, &options, runtime)?;
        runtime.note(format!(
            "{} holds the levels up to {} and every integer within {} steps; see `slpdb stats`",
            global.db.display(),
            database.catalog().depth(),
            database.reach()
        ));
        Ok(())
    }
}
