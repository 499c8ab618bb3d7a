use std::time::{Duration, Instant};

use clap::Args;

use crate::cli::advice::{advice, advice_for_all};
use crate::cli::arguments::{Format, Global};
use crate::cli::output::{ANSWER_FORMATS, Output, say};
use crate::cli::targets::{TargetArguments, TargetStream};
use crate::error::refuse;
use crate::input::units::duration;
use crate::number::counted;
use crate::search::MAX_TARGETS;
use crate::tau::{Lookup, SHORT_LIST, tau_by};
use crate::{Answer, Database, Result, Runtime, Target, TauOptions};

/// Targets looked up together, which lets neighbours share the index's records.
const CHUNK: usize = SHORT_LIST + 1;
/// A chunk of huge targets ends sooner.
const CHUNK_WORDS: usize = 1 << 18;
/// So many open answers are told what would settle them.
const ADVISED: usize = 3;

/// Tau and a shortest program, or bounds; with --time it works the answer out
#[derive(Args)]
#[command(
    after_help = "Example:\n  slpdb tau 5040 '2^64-1'\n  slpdb tau -15\n  slpdb tau '15!' --time 30s\n  slpdb tau 1..1000 --format bfile\n  slpdb tau '3^k-2' --over k=1..10\n  slpdb tau 2020 --all\n  slpdb tau '10!' --multiple"
)]
pub struct Tau {
    #[command(flatten)]
    targets: TargetArguments,
    /// Work on the open answers for up to this long in all, such as 30s or 5m
    #[arg(long, value_name = "T", value_parser = duration)]
    pub time: Option<Duration>,
    /// List every shortest program, one for each set of values
    #[arg(long)]
    all: bool,
    /// Give only what the database holds, and work nothing out
    #[arg(long, conflicts_with_all = ["time", "all"])]
    stored: bool,
}

/// It ends early where the input pauses, so that a line that was typed is answered.
fn next_chunk(targets: &mut TargetStream) -> Result<Vec<Target>> {
    let (mut chunk, mut words) = (Vec::new(), 0);
    while chunk.len() < CHUNK
        && words < CHUNK_WORDS
        && (chunk.is_empty() || !targets.has_paused()?)
        && let Some(target) = targets.next().transpose()?
    {
        words += target.value().as_words().len();
        chunk.push(target);
    }
    Ok(chunk)
}

/// The answers written so far, as far as the closing notes need them.
struct Written {
    output: Output<'static>,
    first_open: Vec<Answer>,
    open: u64,
    loaded: u64,
}

impl Written {
    fn add(&mut self, answers: Vec<Answer>) -> Result<()> {
        for answer in answers {
            self.output.answer(&answer)?;
            self.loaded += u64::from(answer.loaded_from.is_some());
            if answer.exact().is_none() {
                self.open += 1;
                if self.first_open.len() < ADVISED {
                    self.first_open.push(answer);
                }
            }
        }
        Ok(())
    }

    fn finish(mut self, global: &Global, runtime: &Runtime) -> Result<()> {
        self.output.flush()?;
        runtime.check_cancelled()?;
        if self.loaded > 0 && ![Format::Text, Format::Json].contains(&self.output.format) {
            runtime.note(format!(
                "{} loaded, not proved here; --format json names the searches",
                counted(self.loaded, "lower bound")
                    + if self.loaded == 1 { " was" } else { " were" }
            ));
        }
        if !global.quiet {
            for answer in &self.first_open {
                runtime.note(advice(answer, global, runtime)?);
            }
        }
        if self.open > ADVISED as u64 {
            runtime.note(format!(
                "still open: {}",
                counted(self.open - ADVISED as u64, "more answer")
            ));
        }
        Ok(())
    }
}

fn write_all(
    database: Option<&Database>,
    targets: &[Target],
    options: &TauOptions,
    global: &Global,
    runtime: &Runtime,
) -> Result<()> {
    let mut output = Output::stdout(global.format_among(&ANSWER_FORMATS)?);
    for shortest in crate::all_shortest(database, targets, options, runtime)? {
        let is_complete = !shortest.programs.is_empty();
        output.answers(&shortest.answer, &shortest.programs, is_complete, None)?;
        if !is_complete {
            output.flush()?;
            // One row could be taken for the whole list, so even --quiet says this.
            say(advice_for_all(&shortest, global, runtime));
        }
    }
    output.flush()
}

impl Tau {
    pub fn run(self, global: &Global, runtime: &Runtime) -> Result<()> {
        let output = Output::stdout(global.format_among(&ANSWER_FORMATS)?);
        let mut written = Written { output, first_open: Vec::new(), open: 0, loaded: 0 };
        let mut targets = self.targets.stream(runtime)?;
        let database = if self.stored {
            Some(global.database()?)
        } else {
            global.database_unless_unnamed()?
        };
        let database = database.as_ref();
        let options =
            TauOptions { multiple: self.targets.multiple, time: self.time, stored: self.stored };

        if self.time.is_some() || self.all {
            let targets: Vec<Target> = targets.take(MAX_TARGETS + 1).collect::<Result<_>>()?;
            if targets.len() > MAX_TARGETS {
                refuse!("--time and --all take at most {MAX_TARGETS} targets");
            }
            if self.all {
                return write_all(database, &targets, &options, global, runtime);
            }
            let started = Instant::now();
            let show = |answer: &Answer| {
                runtime.note(format!("{:.2} s: {}", started.elapsed().as_secs_f64(), answer))
            };
            written.add(crate::tau(database, &targets, &options, runtime, show)?)?;
            if database.is_none() && written.open > 0 {
                runtime.note(
                    "nothing was recorded; after `slpdb build 8`, each call goes on from the last",
                );
            }
            return written.finish(global, runtime);
        }

        let mut lookup = Lookup::new(database, false);
        loop {
            let chunk = next_chunk(&mut targets)?;
            if chunk.is_empty() {
                return written.finish(global, runtime);
            }
            lookup.is_long |= chunk.len() > SHORT_LIST;
            written.add(tau_by(&mut lookup, database, &chunk, &options, runtime, &|_| ())?)?;
            written.output.flush()?;
        }
    }
}
