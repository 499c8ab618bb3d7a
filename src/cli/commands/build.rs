use clap::{Args, ValueEnum};

use crate::cli::arguments::{Format, Global};
use crate::{BuildOptions, Dedup, Error, LevelStats, Result, Runtime, Target};

#[derive(Clone, Copy, ValueEnum)]
enum DedupName {
    /// Never write a duplicate
    Orderly,
    /// The paper's method: write all extensions, and let equal keys collapse
    Disk,
}

/// Store the missing levels up to K, and tau of every integer within reach
#[derive(Args)]
#[command(
    after_help = "Example:\n  slpdb build 9\n  slpdb build 10 --reach 11 --memory 2G\n  slpdb build 9 --reach 11 --up-to 1e7"
)]
pub struct Build {
    /// The deepest level to store, at most 12
    #[arg(value_name = "K")]
    level: usize,
    /// Index every integer within R steps, at most K + 1, or K + 2 with --up-to [default: K; with --up-to, K + 2]
    #[arg(long, value_name = "R")]
    reach: Option<usize>,
    /// In the last layer, and in any past K, index only the integers up to this, such as 1e8
    #[arg(long, value_name = "BOUND")]
    up_to: Option<String>,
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
        let mut options = match &self.up_to {
            Some(bound) => {
                let bound: Target =
                    bound.parse().map_err(|error: Error| error.located("--up-to"))?;
                BuildOptions::bounded(self.level, u64::try_from(bound.value()).unwrap_or(u64::MAX))
            }
            None => BuildOptions::new(self.level),
        };
        options.dedup = dedup;
        options.reach = self.reach.unwrap_or(options.reach);

        let database = crate::build(global.db(), &options, runtime)?;
        let mut holds = format!(
            "{} holds the levels up to {} and every integer within {} steps",
            global.db().display(),
            database.catalog().depth(),
            database.reach()
        );
        let deepest_bounded = database.stats().into_iter().rfind(|row| row.bounded.is_some());
        if let Some(LevelStats { level, bounded: Some(bounded), .. }) = deepest_bounded {
            holds += &format!(", and those up to {} within {level}", bounded.up_to);
        }
        runtime.note(holds + "; see `slpdb stats`");
        Ok(())
    }
}
