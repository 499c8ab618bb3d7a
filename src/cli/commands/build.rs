use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use crate::cli::arguments::{Global, one_of};
use crate::cli::output::{Format, Output};
use crate::number::{bytes_text, counted};
use crate::store::Writer;
use crate::{
    BuildEstimate, BuildOptions, Database, Dedup, LevelStats, Result, Runtime, Shard, Target,
};

/// Store the missing levels up to K, and tau of every integer within reach
#[derive(Args)]
#[command(
    after_help = "Example:\n  slpdb build --exact-to 1e6\n  slpdb build 9\n  slpdb build 10 --reach 11 --memory 2G\n  slpdb build 9 --reach 11 --up-to 1e7\n  slpdb build 11 --estimate\n  slpdb build 10 --shard 0/16 --out parts/0"
)]
pub struct Build {
    /// The deepest level to store, at most 12
    #[arg(value_name = "K", required_unless_present = "exact_to")]
    level: Option<usize>,
    /// In place of a level: give every integer up to this its exact tau and a program, such as 1e6
    #[arg(long, value_name = "B", conflicts_with_all = ["level", "reach", "up_to", "dedup", "shard", "dry_run"])]
    exact_to: Option<String>,
    /// Index every integer within R steps, at most K + 1, or K + 2 with --up-to [default: K; with --up-to, K + 2]
    #[arg(long, value_name = "R")]
    reach: Option<usize>,
    /// In the last layer, and in any past K, index only the integers up to this, such as 1e8
    #[arg(long, value_name = "BOUND")]
    up_to: Option<String>,
    /// orderly never writes a duplicate set; disk writes all extensions, as the paper does, and lets equal keys collapse
    #[arg(long, default_value = "orderly", value_parser = one_of::<Dedup>(&["orderly", "disk"]))]
    dedup: Dedup,
    /// Make part I of N of the next missing level and its layer; `slpdb merge` installs the parts
    #[arg(long, value_name = "I/N", requires = "out")]
    shard: Option<Shard>,
    /// The folder for that part
    #[arg(long, short, value_name = "DIR", requires = "shard")]
    out: Option<PathBuf>,
    /// Only predict the time and the disk, from a sample
    #[arg(long, conflicts_with = "shard")]
    pub estimate: bool,
    /// Only list the missing tables, a line for each round of a build in parts
    #[arg(long, conflicts_with = "estimate")]
    dry_run: bool,
}

pub fn holdings(database: &Database) -> String {
    let mut holds = format!(
        "{} holds the levels up to {} and every integer within {}",
        database.folder().display(),
        database.catalog().depth(),
        counted(database.reach(), "step")
    );
    let deepest_bounded = database.stats().into_iter().rfind(|row| row.bounded.is_some());
    if let Some(LevelStats { level, bounded: Some(bounded), .. }) = deepest_bounded {
        holds += &format!(", and those up to {} within {level}", bounded.up_to);
    }
    holds + "; see `slpdb stats`"
}

fn write_estimate(estimate: BuildEstimate, output: &mut Output) -> Result<()> {
    let BuildEstimate { core_time, disk_bytes, scratch_bytes } = estimate;
    let hours = core_time.as_secs_f64() / 3600.0;
    match output.format {
        Format::Json => output.json(
            &json!({"core_hours": hours, "disk_bytes": disk_bytes, "scratch_bytes": scratch_bytes}),
        ),
        Format::Csv => output.row(&[
            ("core_hours", hours.to_string()),
            ("disk_bytes", disk_bytes.to_string()),
            ("scratch_bytes", scratch_bytes.to_string()),
        ]),
        _ => {
            let (disk, scratch) = (bytes_text(disk_bytes), bytes_text(scratch_bytes));
            output.line(format_args!(
                "about {hours:.3} core-hours, {disk} of disk, and {scratch} more while it runs"
            ))
        }
    }
}

/// One that is out of range is left for the build to refuse.
fn bound(text: &str, flag: &str) -> Result<u64> {
    let bound = Target::parse_bound(text).map_err(|error| error.located(flag))?;
    Ok(if bound.is_negative() { 0 } else { bound.magnitude().try_into().unwrap_or(u64::MAX) })
}

impl Build {
    fn options(&self) -> Result<BuildOptions> {
        let level = self.level.unwrap_or_default();
        let mut options = match &self.up_to {
            Some(text) => BuildOptions::bounded(level, bound(text, "--up-to")?),
            None => BuildOptions::new(level),
        };
        options.dedup = self.dedup;
        options.reach = self.reach.unwrap_or(options.reach);
        Ok(options)
    }

    pub fn run(self, global: &Global, runtime: &Runtime) -> Result<()> {
        let mut output = Output::stdout(global.format_among(&[Format::Json, Format::Csv])?);
        let options = self.options()?;
        if let Some(bound) = self.exact_to.map(|text| bound(&text, "--exact-to")).transpose()? {
            if self.estimate {
                write_estimate(crate::estimate_exact(global.db(), bound, runtime)?, &mut output)?;
            } else {
                crate::build_exact(global.db(), bound, runtime)?;
                let folder = global.db().display();
                runtime.note(format!(
                    "{folder} holds tau of every integer up to {bound}; see `slpdb stats`"
                ));
            }
        } else if self.estimate {
            write_estimate(crate::estimate_build(global.db(), &options, runtime)?, &mut output)?;
        } else if self.dry_run {
            for round in options.rounds(&Writer::preview(global.db())?)? {
                output.line(Vec::from_iter(round.iter().map(ToString::to_string)).join(" "))?;
            }
        } else if let Some((shard, out)) = self.shard.zip(self.out) {
            if crate::build_part(&global.database()?, &options, shard, &out, runtime)? {
                runtime.note(format!(
                    "{} holds part {shard}; `slpdb merge` installs all the parts",
                    out.display()
                ));
            }
        } else {
            runtime.note(holdings(&crate::build(global.db(), &options, runtime)?));
        }
        output.flush()
    }
}
