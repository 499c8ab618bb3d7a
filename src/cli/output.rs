//! Results on standard output, in each format.

use std::fmt::Display;
use std::io::{BufWriter, Write};
use std::path::Path;

use serde::Serialize;
use serde_json::Value;

use super::arguments::Format;
use crate::error::{AtPath, Error, Result, quoted, refuse};
use crate::number::{IBig, Target};
use crate::program::{Program, notation};
use crate::search::{Fingerprint, Method, Outcome};
use crate::store::{Answer, ProvedBy};
use crate::tuning::REACH_WITHOUT_DATABASE;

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
    /// The target of the last line of a b-file.
    last_term: Option<Target>,
}

/// Writes a line to standard error, which may be closed.
pub fn say(message: impl Display) {
    let _ = writeln!(std::io::stderr(), "{message}");
}

pub fn is_closed_pipe(error: &Error) -> bool {
    matches!(error, Error::Io { source, .. } if source.kind() == std::io::ErrorKind::BrokenPipe)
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
    follows_from: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    complete: Option<bool>,
    #[serde(flatten)]
    search: Option<SearchObject>,
}

/// What each answer of a search repeats of it.
#[derive(Serialize)]
struct SearchObject {
    sets: String,
    method: Method,
    fingerprint: Option<Fingerprint>,
    #[serde(skip_serializing_if = "Option::is_none")]
    second_fingerprint: Option<Fingerprint>,
}

impl SearchObject {
    fn of(outcome: &Outcome) -> SearchObject {
        let &Outcome { sets, method, fingerprint, second_fingerprint, .. } = outcome;
        SearchObject { sets: sets.to_string(), method, fingerprint, second_fingerprint }
    }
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
            last_term: None,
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
        // Most rows have only numbers and words, and a writer for each would be slow.
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || byte == b' ';
        if self.has_header && cells.iter().all(|(_, cell)| cell.bytes().all(is_plain)) {
            return self.line(Vec::from_iter(cells.iter().map(|(_, cell)| &cell[..])).join(","));
        }
        // A spreadsheet would run a cell that starts like a formula.
        let as_text = |(_, cell): &(&str, String)| {
            let is_formula =
                cell.starts_with(['=', '+', '-', '@', '\t']) && cell.parse::<IBig>().is_err();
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
        self.answer_of(answer, None, None)
    }

    /// The answer, repeated for each further program. `complete` says whether those are all.
    pub fn answers(
        &mut self,
        answer: &Answer,
        programs: &[Program],
        complete: bool,
        search: Option<&Outcome>,
    ) -> Result<()> {
        self.answer_of(answer, Some(complete), search)?;
        let is_b_file = [Format::Bfile, Format::Oeis].contains(&self.format);
        for program in programs.iter().skip(1).filter(|_| !is_b_file) {
            let repeated = Answer { program: Some(program.clone()), ..answer.clone() };
            self.answer_of(&repeated, Some(complete), search)?;
        }
        Ok(())
    }

    /// The answers or, with `as_file`, the result file.
    pub fn outcome(&mut self, outcome: &Outcome, as_file: bool) -> Result<()> {
        if as_file {
            self.line(outcome.result.text())?;
        }
        for (answer, programs) in outcome.answers.iter().zip(&outcome.programs).filter(|_| !as_file)
        {
            self.answers(answer, programs, outcome.complete, Some(outcome))?;
        }
        self.flush()
    }

    /// The first column of a b-file. It means one thing throughout: the integer, or its place in a range.
    fn index_of(&mut self, target: &Target) -> Result<IBig> {
        let is_oeis = self.format == Format::Oeis;
        let last = self.last_term.take();
        let follows_range = last.as_ref().is_some_and(Target::is_in_range);
        let target = if follows_range { target.clone().in_range() } else { target.clone() };
        let index = target.sequence_index(is_oeis);
        if let Some(last) = last {
            let skips = is_oeis && follows_range && last.sequence_index(true) + IBig::ONE != index;
            if skips || follows_range != target.is_in_range() {
                let [last, own] = [last, target].map(|target| quoted(&target.to_string()));
                refuse!(
                    "in a b-file, the index of {own} would not follow that of {last}; give one range"
                );
            }
        }
        self.last_term = Some(target);
        Ok(index)
    }

    fn b_file_line(&mut self, answer: &Answer) -> Result<()> {
        let Some(exact) = answer.exact() else {
            // This is the verdict, whether or not the lines before it can be written.
            let _ = self.flush();
            return Err(Error::Failed(format!(
                "the b-file stops here, as it holds only exact values and {answer}; run `slpdb search` \
                 or a deeper `slpdb build`"
            )));
        };
        let index = self.index_of(&answer.target)?;
        self.line(format_args!("{index} {exact}"))
    }

    fn answer_of(
        &mut self,
        answer: &Answer,
        complete: Option<bool>,
        search: Option<&Outcome>,
    ) -> Result<()> {
        let Answer { target, multiple, lower, program, loaded_from, proved_by, follows_from } =
            answer;
        match self.format {
            Format::Json => self.json(&AnswerObject {
                target: target.to_string(),
                value: target.signed_value().to_string(),
                multiple: *multiple,
                lower: *lower,
                upper: answer.upper(),
                program: program.as_ref(),
                proved_by: proved_by.names().collect(),
                loaded_from: loaded_from.as_deref(),
                follows_from: follows_from.as_deref(),
                complete,
                search: search.map(SearchObject::of),
            }),
            Format::Csv => self.row(&[
                ("target", target.to_string()),
                ("value", target.signed_value().to_string()),
                ("multiple", multiple.to_string()),
                ("lower", lower.to_string()),
                ("upper", or_empty(answer.upper())),
                ("program", or_empty(program.as_ref().map(|program| notation::list(program, " ")))),
            ]),
            Format::Bfile | Format::Oeis => self.b_file_line(answer),
            Format::Text => {
                self.line(answer)?;
                if let Some(other) = follows_from {
                    self.line(format_args!("  # the lower bound follows from {other}"))?;
                }
                if !is_routine(answer) {
                    self.line(format_args!("  # the lower bound is proved by {proved_by}"))?;
                }
                if let Some(search) = loaded_from {
                    let search = search.replace(char::is_control, " ");
                    self.line(format_args!(
                        "  # the lower bound was loaded, from the search {search}"
                    ))?;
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
