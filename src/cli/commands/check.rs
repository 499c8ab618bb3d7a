use std::fmt::Display;
use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use crate::check::check_lines;
use crate::cli::arguments::Global;
use crate::cli::output::{Format, NOTATIONS, Output, cell_of, is_closed_pipe, say};
use crate::input::Lines;
use crate::knowledge::Recorder;
use crate::number::counted;
use crate::program::notation;
use crate::{Answer, CheckOptions, Checked, Error, Event, Result, Runtime, Verdict};

/// The status when all programs are valid, and a claim on tau is open.
const UNDECIDED: u8 = 3;
/// Recording rewrites all the bounds, so it takes this many programs at a time.
const RECORDED_AT_ONCE: usize = 1000;

/// Replay programs: the paper's tuples, lists of values, or this tool's own output
#[derive(Args)]
#[command(
    after_help = "Example:\n  echo '1,2,3,6,12,72,70,7!' | slpdb check --target '7!'\n  slpdb check programs.tex --format dot"
)]
pub struct Check {
    /// The file of programs; - is standard input
    #[arg(default_value = "-")]
    file: PathBuf,
    /// What each program must reach
    #[arg(long)]
    target: Option<String>,
    /// Any nonzero multiple of the target will do
    #[arg(long, requires = "target")]
    multiple: bool,
    /// The column of a table, or the key of JSON, that holds the programs
    #[arg(long, value_name = "NAME")]
    column: Option<String>,
    /// Record the valid programs in the database, as upper bounds
    #[arg(long)]
    record: bool,
}

fn describe(verdict: &Verdict) -> Vec<String> {
    let mut lines = Vec::new();
    // Every even value is a multiple of 2!, and n! is a multiple of each primorial up to n.
    let factorial = verdict.factorial.filter(|&n| n > 2);
    let primorial = verdict.primorial.filter(|&p| p > factorial.unwrap_or(3));
    let divisors = [factorial.map(|n| format!("{n}!")), primorial.map(|p| format!("{p}#"))];
    let divisors: Vec<String> = divisors.into_iter().flatten().collect();
    if !divisors.is_empty() {
        lines.push(format!("a multiple of {}", divisors.join(" and of ")));
    }
    if let Some(known) = &verdict.known {
        lines.push(match (verdict.optimal(), &known.program) {
            (Some(true), _) => format!("optimal: {} = {}", known.name(), known.lower),
            (Some(false), Some(shorter)) => format!(
                "a shorter one is known, of {}: {}",
                counted(shorter.steps(), "step"),
                notation::list(shorter, ",")
            ),
            _ => format!("not known to be optimal: {} >= {}", known.name(), known.lower),
        });
        if let Some(search) = &known.loaded_from {
            let search = search.replace(char::is_control, " ");
            lines.push(format!("the lower bound was loaded, from the search {search}"));
        }
    }
    lines.extend(verdict.open_claims.iter().chain(&verdict.notes).cloned());
    lines
}

fn open_claims(checked: &Checked) -> &[String] {
    match &checked.verdict {
        Ok(verdict) => &verdict.open_claims,
        Err(failure) if failure.is_open => std::slice::from_ref(&failure.cause),
        Err(_) => &[],
    }
}

fn object_of(checked: &Checked) -> serde_json::Value {
    let verdict = checked.verdict.as_ref().ok();
    let failure = checked.verdict.as_ref().err().filter(|failure| !failure.is_open);
    let program = verdict.map(|verdict| &verdict.program);
    let known = verdict.and_then(|verdict| verdict.known.as_ref());
    json!({
        "line": checked.line,
        "valid": failure.is_none(),
        "length": program.map(crate::Program::steps),
        "value": verdict.map(|verdict| verdict.value.to_string()),
        "factorial": verdict.and_then(|verdict| verdict.factorial),
        "primorial": verdict.and_then(|verdict| verdict.primorial),
        "optimal": verdict.and_then(Verdict::optimal),
        "lower": known.map(|known| known.lower),
        "upper": known.and_then(Answer::upper),
        "program": program,
        "notes": verdict.map_or(&[][..], |verdict| &verdict.notes),
        "open_claims": open_claims(checked),
        "step": failure.and_then(|failure| failure.step),
        "error": failure.map(|failure| &failure.cause),
    })
}

fn write(output: &mut Output, checked: &Checked, runtime: &Runtime) -> Result<()> {
    let (object, open) = (object_of(checked), open_claims(checked));
    let Checked { line, verdict: checked } = checked;
    match (output.format, checked) {
        (Format::Json, _) => output.json(&object),
        (Format::Csv, _) => {
            let names = [
                "line",
                "valid",
                "length",
                "value",
                "factorial",
                "primorial",
                "optimal",
                "lower",
                "upper",
                "step",
                "error",
            ];
            let mut cells = names.map(|name| (name, cell_of(&object[name]))).to_vec();
            cells.push((
                "notes",
                checked.as_ref().map(|it| it.notes.join("; ")).unwrap_or_default(),
            ));
            cells.push(("open_claims", open.join("; ")));
            output.row(&cells)
        }
        (Format::Text, Ok(verdict)) => {
            output.line(format_args!(
                "line {line}: valid, {}, value {}",
                counted(verdict.program.steps(), "step"),
                verdict.value
            ))?;
            describe(verdict).iter().try_for_each(|remark| output.line(format_args!("  {remark}")))
        }
        (Format::Text, Err(open)) if open.is_open => {
            output.line(format_args!("line {line}: {open}"))
        }
        (_, Err(open)) if open.is_open => output.line(format_args!("# line {line}: {open}")),
        (Format::Text, Err(failure)) => output.line(format_args!("line {line}: wrong: {failure}")),
        (_, Ok(verdict)) => {
            verdict.notes.iter().for_each(|note| runtime.note(format!("line {line}: {note}")));
            output.program(&verdict.program)
        }
        (_, Err(failure)) => output.line(format_args!("# line {line}: wrong: {failure}")),
    }
}

#[derive(Default)]
struct Tally {
    count: u64,
    wrong: u64,
    first_wrong: Option<String>,
    open: u64,
    first_open: Option<String>,
}

impl Tally {
    fn add(&mut self, checked: &Checked, file: &str) {
        self.count += 1;
        let located = |text: &dyn Display| format!("{file}, line {}: {text}", checked.line);
        if let Some(claim) = open_claims(checked).first() {
            self.open += 1;
            self.first_open.get_or_insert_with(|| located(claim));
        } else if let Err(failure) = &checked.verdict {
            self.wrong += 1;
            self.first_wrong.get_or_insert_with(|| located(failure));
        }
    }

    fn status(self) -> Result<u8> {
        let Tally { count, wrong, open, .. } = self;
        if let Some(first) = self.first_wrong {
            return Err(Error::Failed(format!("{first} ({wrong} wrong of {count})")));
        }
        let Some(first) = self.first_open else { return Ok(0) };
        say(format_args!(
            "undecided: {first} ({open} open of {count}); `slpdb tau --time` may decide it"
        ));
        Ok(UNDECIDED)
    }
}

impl Check {
    /// Returns the exit status.
    pub fn run(self, global: &Global, runtime: &Runtime) -> Result<u8> {
        let mut output = Output::stdout(
            global.format_among(&[[Format::Json, Format::Csv].as_slice(), &NOTATIONS].concat())?,
        );
        let target = self.target.map(|target| target.parse()).transpose()?;
        let options = CheckOptions { target, multiple: self.multiple, column: self.column };
        // What was not checked is part of the verdict, so even --quiet shows it.
        let runtime = &runtime.clone().with_observer(|event| {
            if let Event::Note(note) = event {
                say(note)
            }
        });
        let database =
            if self.record { Some(global.database()?) } else { global.database_if_there()? };
        let recorder = Recorder::requiring(database.as_ref());
        let lines = Lines::open(&self.file)?;
        let (name, is_stream) = (lines.name().display().to_string(), lines.is_stream());

        let (mut tally, mut unrecorded) = (Tally::default(), Vec::new());
        let read =
            check_lines(database.as_ref(), lines, &options, runtime).try_for_each(|checked| {
                let checked = checked?;
                tally.add(&checked, &name);
                // A database holds only positive integers.
                if let Ok(Verdict { program, target, multiple, .. }) = &checked.verdict
                    && self.record
                    && !target.is_negative()
                {
                    let program = Some(program.trimmed());
                    unrecorded.push(Answer { program, ..Answer::new(target.clone(), *multiple) });
                    if is_stream || unrecorded.len() == RECORDED_AT_ONCE {
                        recorder.record(&std::mem::take(&mut unrecorded), runtime)?;
                    }
                }
                let written = write(&mut output, &checked, runtime);
                match written.and_then(|()| if is_stream { output.flush() } else { Ok(()) }) {
                    // The rest of a file is still checked, for the status. A stream may never end.
                    Err(error) if is_closed_pipe(&error) && !is_stream => Ok(()),
                    written => written,
                }
            });
        recorder.record(&unrecorded, runtime)?;
        let flushed =
            output.flush().or_else(|it| if is_closed_pipe(&it) { Ok(()) } else { Err(it) });
        recorder.finish(&[], runtime)?;
        match read {
            Err(error) if is_closed_pipe(&error) && tally.wrong > 0 => tally.status(),
            read => read.and(flushed).and_then(|()| tally.status()),
        }
    }
}
