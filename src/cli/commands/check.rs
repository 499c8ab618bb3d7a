use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use crate::check::check_lines;
use crate::cli::arguments::{Format, Global};
use crate::cli::output::{NOTATIONS, Output, cell_of, is_closed_pipe, or_empty, say};
use crate::input::Lines;
use crate::number::counted;
use crate::program::notation;
use crate::{Answer, CheckOptions, Checked, Error, Event, Result, Runtime, Verdict};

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
    let factorial = verdict.factorial.filter(|&n| n > 1);
    let divisors = [factorial.map(|n| format!("{n}!")), verdict.primorial.map(|p| format!("{p}#"))];
    let divisors: Vec<String> = divisors.into_iter().flatten().collect();
    lines.extend(
        (!divisors.is_empty()).then(|| format!("a multiple of {}", divisors.join(" and of "))),
    );
    lines.push(match (&verdict.known, verdict.optimal()) {
        (None, _) => "no database says whether it is optimal".to_owned(),
        (Some(known), None) => format!("not known to be optimal: {}", known),
        (Some(known), Some(true)) => {
            format!("optimal: the database proves that none is shorter than {}", known.lower)
        }
        (Some(known), Some(false)) => {
            let shorter =
                or_empty(known.program.as_ref().map(|program| notation::list(program, ",")));
            format!(
                "a shorter one is known, of {}: {shorter}",
                counted(or_empty(known.upper()), "step")
            )
        }
    });
    if let Some(search) = verdict.known.as_ref().and_then(|known| known.loaded_from.as_ref()) {
        lines.push(format!("the lower bound was loaded, from the search {search}"));
    }
    lines.extend(verdict.notes.iter().cloned());
    lines
}

fn object_of(Checked { line, verdict: checked }: &Checked) -> serde_json::Value {
    let (verdict, failure) = (checked.as_ref().ok(), checked.as_ref().err());
    let program = verdict.map(|verdict| &verdict.program);
    let known = verdict.and_then(|verdict| verdict.known.as_ref());
    json!({
        "line": line,
        "valid": verdict.is_some(),
        "length": program.map(crate::Program::steps),
        "value": verdict.map(|verdict| verdict.value.to_string()),
        "factorial": verdict.and_then(|verdict| verdict.factorial),
        "primorial": verdict.and_then(|verdict| verdict.primorial),
        "optimal": verdict.and_then(Verdict::optimal),
        "lower": known.map(|known| known.lower),
        "upper": known.and_then(Answer::upper),
        "program": program,
        "notes": verdict.map_or(&[][..], |verdict| &verdict.notes),
        "step": failure.and_then(|failure| failure.step),
        "error": failure.map(|failure| &failure.cause),
    })
}

fn write(output: &mut Output, checked: &Checked, runtime: &Runtime) -> Result<()> {
    let object = object_of(checked);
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
        (Format::Text, Err(failure)) => output.line(format_args!("line {line}: wrong: {failure}")),
        (_, Ok(verdict)) => {
            verdict.notes.iter().for_each(|note| runtime.note(format!("line {line}: {note}")));
            output.program(&verdict.program)
        }
        (_, Err(failure)) => output.line(format_args!("# line {line}: wrong: {failure}")),
    }
}

impl Check {
    pub fn run(self, global: &Global, runtime: &Runtime) -> Result<()> {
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
        let lines = Lines::open(&self.file)?;
        let (name, is_stream) = (lines.name().display().to_string(), lines.is_stream());

        let (mut count, mut wrong, mut first_failure) = (0u64, 0u64, None);
        for checked in check_lines(database.as_ref(), lines, &options, runtime) {
            let checked = checked?;
            count += 1;
            match (&checked.verdict, &database) {
                (Err(failure), _) => {
                    wrong += 1;
                    first_failure
                        .get_or_insert_with(|| format!("{name}, line {}: {failure}", checked.line));
                }
                (Ok(Verdict { known: Some(known), program, .. }), Some(database))
                    if self.record && !known.target.is_negative() =>
                {
                    database.record(&[Answer {
                        program: Some(program.trimmed()),
                        ..Answer::new(known.target.clone(), known.multiple)
                    }])?;
                }
                _ => {}
            }
            let written = write(&mut output, &checked, runtime);
            match written.and_then(|()| if is_stream { output.flush() } else { Ok(()) }) {
                // The rest of a file is still checked, for the status. A stream may never end.
                Err(error) if is_closed_pipe(&error) && !is_stream => {}
                Err(error) if is_closed_pipe(&error) && wrong > 0 => break,
                written => written?,
            }
        }
        output.flush().or_else(|error| if is_closed_pipe(&error) { Ok(()) } else { Err(error) })?;
        first_failure.map_or(Ok(()), |first| {
            Err(Error::Failed(format!("{first} ({wrong} wrong of {count})")))
        })
    }
}
