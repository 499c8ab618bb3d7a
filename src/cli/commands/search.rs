use std::path::{Path, PathBuf};

use clap::Args;
use indicatif::HumanDuration;
use serde_json::json;

use crate::cli::answers::Answers;
use crate::cli::arguments::{Global, one_of};
use crate::cli::output::{Format, Output};
use crate::cli::targets::TargetArguments;
use crate::knowledge::Recorder;
use crate::number::counted;
use crate::recorded::search_with;
use crate::search::check_search;
use crate::{Estimate, Method, Result, Runtime, SearchOptions, Shard};

/// Exhaustive: a shortest program of at most L steps, or the proof that there is none
#[derive(Args)]
#[command(
    after_help = "Example:\n  slpdb search '13!' '14!' --steps 11\n  slpdb search '20!' --steps 13 --shard 0/64 --out 0.json\n  slpdb search '20!' --steps 12 --double-check\n  slpdb search '23!' --steps 14 --estimate"
)]
pub struct Search {
    #[command(flatten)]
    targets: TargetArguments,
    /// The longest program to consider, seed included
    #[arg(long, value_name = "L")]
    steps: usize,
    /// List every shortest program, one for each set of values
    #[arg(long)]
    all: bool,
    /// Start from these seeds: an export, or programs that you picked
    #[arg(long, value_name = "FILE")]
    seeds: Option<PathBuf>,
    /// Start from this stored level; 0 needs no database [default: the deepest that helps]
    #[arg(long, value_name = "K", conflicts_with = "seeds")]
    level: Option<usize>,
    /// Do part I of N, counted from 0; `slpdb merge` joins the parts
    #[arg(long, value_name = "I/N", default_value = "0/1")]
    shard: Shard,
    /// Write a result file; - writes it to standard output, in place of the answers
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Keep the checkpoint here [default: beside --out, else in the database]
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// Only predict the time, from a sample
    #[arg(long)]
    pub estimate: bool,
    /// Only check the arguments, and name the method
    #[arg(long, conflicts_with = "estimate")]
    dry_run: bool,
    /// How the last steps are searched; auto is the faster of tuned and tails, and plain is the paper's
    #[arg(long, default_value = "auto", value_parser = one_of::<Method>(&["auto", "tuned", "tails", "plain"]))]
    method: Method,
    /// Search by both tuned and tails, and record a bound only if they agree
    #[arg(long)]
    double_check: bool,
}

fn write_estimate(estimate: &Estimate, output: &mut Output, runtime: &Runtime) -> Result<()> {
    let (seconds, hours, threads) =
        (estimate.time.as_secs_f64(), estimate.core_time.as_secs_f64() / 3600.0, runtime.threads());
    let Estimate { method, samples, .. } = estimate;
    if output.format == Format::Json {
        output.json(&json!({"seconds": seconds, "core_hours": hours, "threads": threads, "samples": samples, "method": method}))?;
    } else {
        let (time, threads) = (HumanDuration(estimate.time), counted(threads, "thread"));
        output.line(format_args!("about {seconds:.1} s ({time}) on {threads}, {hours:.3} core-hours by {method}, if it runs to the end; this proves nothing"))?;
    }
    output.flush()
}

impl Search {
    pub fn run(self, global: &Global, runtime: &Runtime) -> Result<()> {
        let answers = Answers::new(global)?;
        let targets = self.targets.collect(runtime)?;
        let stands_alone = self.seeds.is_some() || self.level == Some(0);
        let database = if stands_alone {
            global.database_if_there()?
        } else {
            global.database_unless_unnamed()?
        };
        let as_file = self.out.as_deref() == Some(Path::new("-"));
        let options = SearchOptions {
            steps: self.steps,
            multiple: self.targets.multiple,
            all: self.all,
            method: self.method,
            double_check: self.double_check,
            level: self.level,
            seeds: self.seeds,
            shard: self.shard,
            out: self.out.filter(|_| !as_file),
            checkpoint: self.checkpoint,
            skips_shorter: false,
        };
        if self.dry_run {
            let method = check_search(database.as_ref(), &targets, &options, runtime)?;
            let mut output = Output::stdout(Format::Text);
            return output.line(method).and_then(|()| output.flush());
        }
        if self.estimate {
            let mut output = Output::stdout(global.format_among(&[Format::Json])?);
            return write_estimate(
                &crate::estimate(database.as_ref(), &targets, &options, runtime)?,
                &mut output,
                runtime,
            );
        }
        let recorder = Recorder::new(database.as_ref());
        let outcome = search_with(&recorder, &targets, &options, runtime)?;
        let sets = counted(outcome.sets, "set");
        let by = if self.double_check { "both methods".into() } else { outcome.method.to_string() };
        runtime.note(match outcome.complete {
            true => format!("the search is complete, by {by}; its longest pass visited {sets}"),
            false => {
                format!("{by} visited {sets}, from only some of the seeds: no lower bound follows")
            }
        });
        let written = answers.finish_with(&outcome, as_file);
        recorder.finish(&[], runtime).and(written)
    }
}
