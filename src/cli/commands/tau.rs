use std::time::{Duration, Instant};

use clap::Args;

use crate::cli::advice::{advice, advice_for_all};
use crate::cli::answers::Answers;
use crate::cli::arguments::Global;
use crate::cli::output::{Format, say};
use crate::cli::targets::{TargetArguments, TargetStream};
use crate::error::refuse;
use crate::input::units::duration;
use crate::knowledge::{Knowledge, Recorder, SHORT_LIST};
use crate::number::counted;
use crate::search::MAX_TARGETS;
use crate::tau::{bytes_of_answer, for_each_shortest, tau_with};
use crate::{Answer, Result, Runtime, Target, TauOptions};

/// Targets looked up together, which lets neighbours share the index's records.
const CHUNK: usize = SHORT_LIST + 1;
/// A chunk of huge targets ends sooner.
const CHUNK_WORDS: usize = 1 << 18;
/// The answers of a chunk are made and written in parts of this size, which any budget holds.
const ANSWER_BYTES: usize = 12 << 20;
/// So many open answers are told what would settle them.
const ADVISED: usize = 3;

/// Tau and a shortest program, or the best bounds after a second of work
#[derive(Args)]
#[command(
    after_help = "Example:\n  slpdb tau 5040 '25!' '2^64-1'\n  slpdb tau -15\n  slpdb tau 123456789 --time 30s\n  slpdb tau 1..1000 --format bfile\n  slpdb tau '3^k-2' --over k=1..10\n  slpdb tau 2020 --all\n  slpdb tau '10!' --multiple"
)]
pub struct Tau {
    #[command(flatten)]
    targets: TargetArguments,
    /// Work on the open answers for up to this long in all, such as 30s or 5m; 0 does no work
    #[arg(long, value_name = "T", value_parser = duration)]
    pub time: Option<Duration>,
    /// Prove each lower bound by both tuned and tails
    #[arg(long, requires = "time", conflicts_with = "all")]
    double_check: bool,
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
        words += target.magnitude().as_words().len();
        chunk.push(target);
    }
    Ok(chunk)
}

/// As many of the first targets as [`ANSWER_BYTES`] holds, and at least one.
fn first_part(targets: &[Target]) -> usize {
    let mut bytes = 0;
    let fits = |target: &&Target| {
        bytes += bytes_of_answer(target);
        bytes <= ANSWER_BYTES
    };
    targets.iter().take_while(fits).count().max(1)
}

/// All the targets, for work that they share.
fn collect(stream: TargetStream, runtime: &Runtime) -> Result<Vec<Target>> {
    let (mut targets, mut bytes) = (Vec::new(), 0);
    for target in stream {
        let target = target?;
        bytes += bytes_of_answer(&target);
        targets.push(target);
        if targets.len() > MAX_TARGETS {
            refuse!("--time and --all take at most {MAX_TARGETS} targets");
        }
        if bytes > runtime.working_memory() && targets.len() > 1 {
            refuse!("the targets do not fit the memory budget; give fewer, or more --memory");
        }
    }
    Ok(targets)
}

/// The answers written so far, as far as the closing notes need them.
struct Written<'a> {
    answers: Answers<'a>,
    first_open: Vec<Answer>,
    open: u64,
    loaded: u64,
}

impl Written<'_> {
    fn add(&mut self, answers: Vec<Answer>) -> Result<()> {
        for answer in answers {
            self.answers.add(&answer)?;
            self.loaded += u64::from(answer.loaded_from.is_some());
            if answer.is_open() {
                self.open += 1;
                if self.first_open.len() < ADVISED {
                    self.first_open.push(answer);
                }
            }
        }
        self.answers.output.flush()
    }

    fn finish(
        self,
        time: (Option<Duration>, bool),
        global: &Global,
        runtime: &Runtime,
    ) -> Result<()> {
        let shows_origins = [Format::Text, Format::Json].contains(&self.answers.output.format);
        self.answers.finish()?;
        runtime.check_cancelled()?;
        if self.loaded > 0 && !shows_origins {
            runtime.note(format!(
                "{} {} loaded, not proved here; --format json names the searches",
                counted(self.loaded, "lower bound"),
                if self.loaded == 1 { "was" } else { "were" }
            ));
        }
        for answer in self.first_open.iter().filter(|_| !global.quiet) {
            runtime.note(advice(answer, time, global, runtime)?);
        }
        if let Some(more @ 1..) = self.open.checked_sub(ADVISED as u64) {
            runtime.note(format!("still open: {}", counted(more, "more answer")));
        }
        Ok(())
    }
}

struct Run<'a> {
    options: TauOptions,
    recorder: &'a Recorder<'a>,
    global: &'a Global,
    runtime: &'a Runtime,
}

impl Run<'_> {
    fn all_shortest(&self, targets: &[Target], mut answers: Answers) -> Result<()> {
        let Run { options, recorder, global, runtime } = self;
        let mut unlisted = 0;
        for_each_shortest(recorder, targets, options, runtime, |shortest| {
            let is_complete = !shortest.programs.is_empty();
            answers.add_each(&shortest.answer, &shortest.programs, is_complete, None)?;
            unlisted += usize::from(!is_complete);
            if !is_complete && unlisted <= ADVISED {
                answers.output.flush()?;
                // One row could be taken for the whole list, so even --quiet says this.
                say(advice_for_all(&shortest, options.time, global, runtime));
            }
            Ok(())
        })?;
        if unlisted > ADVISED {
            say(format_args!("nor are those of {}", counted(unlisted - ADVISED, "more target")));
        }
        answers.finish()
    }

    fn in_time(&self, targets: &[Target], time: Duration, mut written: Written) -> Result<()> {
        let Run { options, recorder, global, runtime } = self;
        let (started, mut knowledge) = (Instant::now(), Knowledge::new(recorder.database));
        knowledge.is_long = targets.len() > SHORT_LIST;
        let show = |answer: &Answer| {
            runtime.note(format!("{:.2} s: {answer}", started.elapsed().as_secs_f64()))
        };
        let answers = tau_with(recorder, &mut knowledge, targets, options, runtime, &show)?;
        let is_once = |it: &&Answer| !it.proved_by.is_double_checked() && !it.proved_by.is_empty();
        if let Some(first) = answers.iter().find(is_once).filter(|_| options.double_check) {
            say(format_args!("not double-checked: the lower bound of {}", first.name()));
        }
        written.add(answers)?;
        if recorder.database.is_none() && written.open > 0 {
            runtime.note(
                "nothing was recorded; after `slpdb build 8`, each call goes on from the last",
            );
        }
        written.finish((Some(time), started.elapsed() >= time), global, runtime)
    }

    fn as_a_stream(&self, mut targets: TargetStream, mut written: Written) -> Result<()> {
        let Run { recorder, global, runtime, .. } = self;
        let (mut knowledge, mut options) =
            (Knowledge::new(recorder.database), self.options.clone());
        loop {
            let chunk = next_chunk(&mut targets)?;
            if chunk.is_empty() {
                return written.finish((None, false), global, runtime);
            }
            knowledge.is_long |= chunk.len() > SHORT_LIST;
            let mut rest = &chunk[..];
            while !rest.is_empty() {
                let count = if knowledge.is_long { rest.len() } else { first_part(rest) };
                if count < rest.len() && !options.stored {
                    // The default work is for the whole list, and not for each part.
                    options.time = Some(Duration::ZERO);
                }
                let part = rest.split_off(..count).unwrap_or_default();
                written.add(tau_with(
                    recorder,
                    &mut knowledge,
                    part,
                    &options,
                    runtime,
                    &|_| (),
                )?)?;
            }
        }
    }
}

impl Tau {
    pub fn run(self, global: &Global, runtime: &Runtime) -> Result<()> {
        let answers = Answers::new(global)?;
        let targets = self.targets.stream(runtime)?;
        let database = if self.stored {
            Some(global.database()?)
        } else {
            global.database_unless_unnamed()?
        };
        let Tau { time, stored, double_check, .. } = self;
        let options = TauOptions { multiple: self.targets.multiple, time, stored, double_check };
        let recorder = Recorder::new(database.as_ref());
        let run = Run { options, recorder: &recorder, global, runtime };
        if self.all {
            run.all_shortest(&collect(targets, runtime)?, answers)?;
        } else {
            let written = Written { answers, first_open: Vec::new(), open: 0, loaded: 0 };
            match run.options.time_to_work() {
                Some(time) => run.in_time(&collect(targets, runtime)?, time, written)?,
                None => run.as_a_stream(targets, written)?,
            }
        }
        recorder.finish(&[], runtime)
    }
}
