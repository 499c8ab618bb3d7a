//! Results on standard output, in each format.

use std::fmt::Display;
use std::io::{BufWriter, Write};
use std::path::Path;

use serde::Serialize;
use serde_json::Value;

use super::arguments::Format;
use crate::error::{AtPath, Error, Result};
use crate::program::{Program, notation};
use crate::search::Outcome;
use crate::store::{Answer, ProvedBy};
use crate::tau::REACH_WITHOUT_DATABASE;

/// The formats that write bare programs.
pub const NOTATIONS: [Format; 4] = [Format::List, Format::Tuples, Format::Latex, Format::Dot];
/// The formats of answers, besides text.
pub const ANSWER_FORMATS: [Format; 8] = [
    Format::Json,
    Format::Csv,
    Format::Bfile,
    Format::Oeis,
    Format::List,
    Format::Tuples,
    Format::Latex,
    Format::Dot,
];

pub struct Output<'a> {
    pub format: Format,
    sink: BufWriter<Box<dyn Write + Send + 'a>>,
    name: &'a Path,
    has_header: bool,
}

#[derive(Serialize)]
struct AnswerObject<'a> {
    target: String,
    value: String,
    multiple: bool,
    lower: usize,
    upper: Option<usize>,
    program: Option<&'a Program>,
    proved_by: Vec<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    loaded_from: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    complete: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sets: Option<String>,
}

/// Whether the text can do without the methods: there is none but the index, or the answer is one
/// that `tau` gives at once even without a database.
fn is_routine(answer: &Answer) -> bool {
    let is_quick = answer.lower <= REACH_WITHOUT_DATABASE + usize::from(answer.exact().is_none());
    let routine = if is_quick { ProvedBy::INDEX | ProvedBy::TUNED } else { ProvedBy::INDEX };
    routine.contains(answer.proved_by)
}

/// A value, or an empty cell.
pub fn or_empty(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// A JSON value as a table shows it.
pub fn cell_of(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        number => number.to_string(),
    }
}

impl<'a> Output<'a> {
    pub fn stdout(format: Format) -> Output<'static> {
        Output::new(format, std::io::stdout(), Path::new("standard output"))
    }

    pub fn new(format: Format, sink: impl Write + Send + 'a, name: &'a Path) -> Self {
        Output {
            format,
            sink: BufWriter::with_capacity(1 << 16, Box::new(sink)),
            name,
            has_header: false,
        }
    }

    pub fn line(&mut self, text: impl Display) -> Result<()> {
        writeln!(self.sink, "{text}").at(self.name)
    }

    pub fn json(&mut self, object: &impl Serialize) -> Result<()> {
        serde_json::to_writer(&mut self.sink, object).map_err(std::io::Error::from).at(self.name)?;
        self.line("")
    }

    /// A CSV row of named cells; the first row also writes the header.
    pub fn row(&mut self, cells: &[(&str, String)]) -> Result<()> {
        // A spreadsheet would run a cell that starts like a formula.
        let as_text = |(_, cell): &(&str, String)| {
            let is_formula =
                cell.starts_with(['=', '+', '-', '@', '\t']) && cell.parse::<i64>().is_err();
            format!("{}{cell}", if is_formula { "'" } else { "" })
        };
        let mut writer = csv::WriterBuilder::new().buffer_capacity(512).from_writer(Vec::new());
        let mut written = Ok(());
        if !std::mem::replace(&mut self.has_header, true) {
            written = writer.write_record(cells.iter().map(|cell| cell.0));
        }
        written
            .and_then(|()| writer.write_record(cells.iter().map(as_text)))
            .map_err(std::io::Error::from)
            .at(self.name)?;
        writer.flush().and_then(|()| self.sink.write_all(writer.get_ref())).at(self.name)
    }

    /// A program in one of the `NOTATIONS`; in any other format, its steps under a headline.
    pub fn program(&mut self, program: &Program) -> Result<()> {
        match self.format {
            Format::List => self.line(notation::list(program, ",")),
            Format::Tuples => self.line(notation::tuples(program)),
            Format::Latex => self.line(format_args!(
                "${}$",
                notation::tuples(program).replace('{', "\\{").replace('}', "\\}")
            )),
            Format::Dot => self.line(notation::graphviz(program)),
            _ => notation::equations(program)
                .iter()
                .try_for_each(|step| self.line(format_args!("  {step}"))),
        }
    }

    pub fn answer(&mut self, answer: &Answer) -> Result<()> {
        self.answer_of(answer, None)
    }

    /// With `--all`, an answer is repeated for each of its programs.
    pub fn outcome(&mut self, outcome: &Outcome) -> Result<()> {
        for (answer, programs) in outcome.answers.iter().zip(&outcome.programs) {
            self.answer_of(answer, Some(outcome))?;
            if !outcome.all || [Format::Bfile, Format::Oeis].contains(&self.format) {
                continue;
            }
            for program in programs.iter().skip(1) {
                let repeated = Answer { program: Some(program.clone()), ..answer.clone() };
                self.answer_of(&repeated, Some(outcome))?;
            }
        }
        self.flush()
    }

    fn answer_of(&mut self, answer: &Answer, outcome: Option<&Outcome>) -> Result<()> {
        let Answer { target, multiple, lower, program, loaded_from, proved_by } = answer;
        match self.format {
            Format::Json => self.json(&AnswerObject {
                target: target.to_string(),
                value: target.value().to_string(),
                multiple: *multiple,
                lower: *lower,
                upper: answer.upper(),
                program: program.as_ref(),
                proved_by: proved_by.names().collect(),
                loaded_from: loaded_from.as_deref(),
                complete: outcome.map(|outcome| outcome.complete),
                sets: outcome.map(|outcome| outcome.sets.to_string()),
            }),
            Format::Csv => self.row(&[
                ("target", target.to_string()),
                ("value", target.value().to_string()),
                ("multiple", multiple.to_string()),
                ("lower", lower.to_string()),
                ("upper", or_empty(answer.upper())),
                ("program", or_empty(program.as_ref().map(|program| notation::list(program, " ")))),
            ]),
            Format::Bfile | Format::Oeis => match answer.exact() {
                Some(exact) => self.line(format_args!("{} {exact}", target.sequence_index(self.format == Format::Oeis))),
                None => self.flush().and(Err(Error::Failed(format!(
                    "the b-file stops here, as it holds only exact values and {}; run `slpdb search` or a deeper `slpdb build`",
                    answer
                )))),
            },
            Format::Text => {
                self.line(answer)?;
                if !is_routine(answer) {
                    self.line(format_args!("  # the lower bound is proved by {proved_by}"))?;
                }
                if let Some(search) = loaded_from {
                    let search = search.replace(char::is_control, " ");
                    self.line(format_args!("  # the lower bound was loaded, from the search {search}"))?;
                }
                program.iter().try_for_each(|program| self.program(program))
            }
            _ => match program {
                Some(program) => self.program(program),
                None => self.line(format_args!("# {}", answer)),
            },
        }
    }

    pub fn flush(&mut self) -> Result<()> {
        self.sink.flush().at(self.name)
    }
}
