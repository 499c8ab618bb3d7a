use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;

use crate::cli::answers::Answers;
use crate::cli::arguments::Global;
use crate::cli::targets::TargetArguments;
use crate::input::units::duration;
use crate::knowledge::{Knowledge, Recorder};
use crate::program::notation;
use crate::recorded::shorten_with;
use crate::{Answer, Result, Runtime, ShortenOptions};

/// An improvement up to this long is shown with its values.
const SHOWN_STEPS: usize = 32;

/// Heuristic: the shortest program that it can find in the time; it proves no lower bound
#[derive(Args)]
#[command(
    after_help = "Example:\n  slpdb shorten '60!' --time 20s\n  slpdb shorten '61#' --multiple --time 2m"
)]
pub struct Shorten {
    #[command(flatten)]
    targets: TargetArguments,
    /// The time for each target, such as 20s or 5m
    #[arg(long, value_name = "T", default_value = "60s", value_parser = duration)]
    time: Duration,
    /// Extend these programs: an export, or some that you picked
    #[arg(long, value_name = "FILE")]
    seeds: Option<PathBuf>,
    /// The seed of the random choices
    #[arg(long, value_name = "S", default_value_t = 0)]
    rng_seed: u64,
    /// Leave aside the programs that are known, and find one anew
    #[arg(long)]
    afresh: bool,
}

impl Shorten {
    pub fn run(self, global: &Global, runtime: &Runtime) -> Result<()> {
        let mut answers = Answers::new(global)?;
        let targets = self.targets.collect(runtime)?;
        let database = global.database_if_there()?;
        if database.is_none() {
            runtime.note(format!(
                "nothing will be recorded, as there is no database at {}",
                global.db().display()
            ));
        }
        let options = ShortenOptions {
            time: self.time,
            multiple: self.targets.multiple,
            seeds: self.seeds,
            rng_seed: self.rng_seed,
            afresh: self.afresh,
        };
        let recorder = Recorder::new(database.as_ref());
        let mut knowledge = Knowledge::new(database.as_ref());
        for target in &targets {
            let started = Instant::now();
            let show = |answer: &Answer| {
                let shown =
                    answer.program.as_ref().filter(|program| program.steps() <= SHOWN_STEPS);
                let values = shown
                    .map(|program| format!(": {}", notation::list(program, ",")))
                    .unwrap_or_default();
                runtime.note(format!(
                    "{:.2} s: {}{values}",
                    started.elapsed().as_secs_f64(),
                    answer
                ));
            };
            answers.add(&shorten_with(
                &recorder,
                &mut knowledge,
                target,
                &options,
                runtime,
                &show,
            )?)?;
            answers.output.flush()?;
            runtime.check_cancelled()?;
        }
        answers.finish()?;
        recorder.finish(&[], runtime)
    }
}
