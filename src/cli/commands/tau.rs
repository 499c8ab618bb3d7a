use std::time::{Duration, Instant};

use clap::Args;

use crate::cli::advice::advice;
use crate::cli::arguments::{Format, Global, TargetArguments};
use crate::cli::output::{ANSWER_FORMATS, Output};
use crate::error::refuse;
use crate::input::units::duration;
use crate::search::MAX_TARGETS;
use crate::tau::{FEW_TARGETS, Temporary};
use crate::{Answer, Result, Runtime, Target, TauOptions};

/// Targets looked up together, which lets neighbours share the index's records.
const CHUNK: usize = 4096;
/// A chunk of huge targets ends sooner.
const CHUNK_WORDS: usize = 1 << 18;
/// So many open answers are told what would settle them.
const ADVISED: usize = 3;

/// Tau and a shortest program, or bounds; with --time it works the answer out
#[derive(Args)]
#[command(
    after_help = "Example:\n  slpdb tau 5040 '2^64-1'\n  slpdb tau 15! --time 30s\n  slpdb tau 1..1000 --format bfile\n  slpdb tau 10! --multiple"
)]
pub struct Tau {
    #[command(flatten)]
    targets: TargetArguments,
    /// Work on the open answers for up to this long in all, such as 30s or 5m
    #[arg(long, value_name = "T", value_parser = duration)]
    time: Option<Duration>,
}

fn next_chunk(targets: &mut impl Iterator<Item = Result<Target>>) -> Result<Vec<Target>> {
    let (mut chunk, mut words) = (Vec::new(), 0);
    while chunk.len() < CHUNK
        && words < CHUNK_WORDS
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
                "{} lower bounds were loaded, not proved here; --format json names their searches",
                self.loaded
            ));
        }
        if !global.quiet {
            for answer in &self.first_open {
                runtime.note(advice(answer, global, runtime)?);
            }
        }
        if self.open > ADVISED as u64 {
            runtime.note(format!("{} more answers are open", self.open - ADVISED as u64));
        }
        Ok(())
    }
}

impl Tau {
    pub fn run(self, global: &Global, runtime: &Runtime) -> Result<()> {
        let output = Output::stdout(global.format_among(&ANSWER_FORMATS)?);
        let mut written = Written { output, first_open: Vec::new(), open: 0, loaded: 0 };
        let mut targets = self.targets.stream(runtime)?;
        let database = global.database_unless_unnamed()?;
        let options = TauOptions { multiple: self.targets.multiple, time: self.time };

        if self.time.is_some() {
            let targets: Vec<Target> = targets.take(MAX_TARGETS + 1).collect::<Result<_>>()?;
            if targets.len() > MAX_TARGETS {
                refuse!("--time takes at most {MAX_TARGETS} targets");
            }
            let started = Instant::now();
            let show = |answer: &Answer| {
                runtime.note(format!("{:.2} s: {}", started.elapsed().as_secs_f64(), answer))
            };
            written.add(crate::tau(database.as_ref(), &targets, &options, runtime, show)?)?;
            if database.is_none() && written.open > 0 {
                runtime.note(
                    "nothing was recorded; after `slpdb build 8`, each call goes on from the last",
                );
            }
            return written.finish(global, runtime);
        }

        let mut chunk = next_chunk(&mut targets)?;
        let needs_index = database.is_none() && chunk.len() > FEW_TARGETS;
        let temporary = if needs_index { Some(Temporary::new(runtime)?) } else { None };
        let database =
            database.as_ref().or(temporary.as_ref().map(|temporary| &temporary.database));
        while !chunk.is_empty() {
            written.add(crate::tau(database, &chunk, &options, runtime, |_| ())?)?;
            chunk = next_chunk(&mut targets)?;
        }
        written.finish(global, runtime)
    }
}
