//! Answers on standard output, in each format.

use serde::Serialize;

use super::advice::command_to_confirm;
use super::arguments::Global;
use super::output::{Format, Output, or_empty, say};
use crate::answer::{Answer, ProvedBy, latex};
use crate::error::{Error, Result, quoted, refuse};
use crate::number::{IBig, Target};
use crate::program::{Program, notation};
use crate::search::{Fingerprint, Method, Outcome};
use crate::tuning::REACH_WITHOUT_DATABASE;

/// The formats of answers, besides text.
const FORMATS: [Format; 9] = [
    Format::Json,
    Format::Csv,
    Format::Bfile,
    Format::Oeis,
    Format::List,
    Format::Tuples,
    Format::Latex,
    Format::LatexTable,
    Format::Dot,
];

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
    follows_from: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    unconfirmed: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    confirm_with: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    index: Option<i64>,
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
    let is_quick = answer.lower <= REACH_WITHOUT_DATABASE + usize::from(answer.is_open());
    let quick = ProvedBy::INDEX | ProvedBy::TUNED | ProvedBy::SIGNS;
    (if is_quick { quick } else { ProvedBy::INDEX }).contains(answer.proved_by)
}

pub struct Answers<'a> {
    pub output: Output<'static>,
    global: &'a Global,
    /// Whether every format is to show where each bound is from.
    pub with_origins: bool,
    /// The target of the last answer.
    last: Option<Target>,
    /// Whether the CSV has a column for it.
    has_index: bool,
}

impl<'a> Answers<'a> {
    pub fn new(global: &'a Global) -> Result<Self> {
        let output = Output::stdout(global.format_among(&FORMATS)?);
        Ok(Answers { output, global, with_origins: false, last: None, has_index: false })
    }

    pub fn is_b_file(&self) -> bool {
        [Format::Bfile, Format::Oeis].contains(&self.output.format)
    }

    pub fn add(&mut self, answer: &Answer) -> Result<()> {
        self.write(answer, None, None)
    }

    /// The answer, repeated for each further program. `complete` says whether those are all.
    pub fn add_each(
        &mut self,
        answer: &Answer,
        programs: &[Program],
        complete: bool,
        search: Option<&Outcome>,
    ) -> Result<()> {
        self.write(answer, Some(complete), search)?;
        let further = if self.is_b_file() { &[] } else { programs.get(1..).unwrap_or_default() };
        for program in further {
            let repeated = Answer { program: Some(program.clone()), ..answer.clone() };
            self.write(&repeated, Some(complete), search)?;
        }
        Ok(())
    }

    /// Ends with the answers of a search or, with `as_file`, with its result file.
    pub fn finish_with(mut self, outcome: &Outcome, as_file: bool) -> Result<()> {
        if as_file {
            self.output.line(outcome.result.text())?;
            return self.output.flush();
        }
        for (answer, programs) in outcome.answers.iter().zip(&outcome.programs) {
            self.add_each(answer, programs, outcome.complete, Some(outcome))?;
        }
        self.finish()
    }

    pub fn finish(mut self) -> Result<()> {
        if self.output.format == Format::LatexTable {
            self.begin_table()?;
            self.output.line(latex::TABLE_END)?;
        }
        self.output.flush()
    }

    fn begin_table(&mut self) -> Result<()> {
        if self.last.is_none() { self.output.line(latex::TABLE_START) } else { Ok(()) }
    }

    /// The first column of a b-file. It means one thing throughout: the integer, or its place in a
    /// sequence.
    fn index_of(&self, target: &Target) -> Result<IBig> {
        let is_oeis = self.output.format == Format::Oeis;
        let index = target.sequence_index(is_oeis);
        let Some(last) = &self.last else { return Ok(index) };
        let kind = |target: &Target| (target.is_in_range(), target.index().is_some());
        if kind(last) != kind(target) || is_oeis && last.sequence_index(true) + IBig::ONE != index {
            let [last, own] = [last, target].map(|target| quoted(&target.to_string()));
            refuse!(
                "in a b-file, the index of {own} would not follow that of {last}; give one range"
            );
        }
        Ok(index)
    }

    fn b_file_line(&mut self, answer: &Answer, target: &Target) -> Result<()> {
        let Some(exact) = answer.exact() else {
            // This is the verdict, whether or not the lines before it can be written.
            let _ = self.output.flush();
            return Err(Error::Failed(format!(
                "the b-file stops here, as it holds only exact values and {answer}; give --time, or \
                 run `slpdb build --exact-to` with a bound"
            )));
        };
        let index = self.index_of(target)?;
        self.output.line(format_args!("{index} {exact}"))
    }

    fn row(&mut self, answer: &Answer) -> Result<()> {
        let Answer { target, multiple, lower, program, .. } = answer;
        let mut cells = vec![
            ("target", target.to_string()),
            ("value", target.value().to_string()),
            ("multiple", multiple.to_string()),
            ("lower", lower.to_string()),
            ("upper", or_empty(answer.upper())),
            ("program", or_empty(program.as_ref().map(|program| notation::list(program, " ")))),
        ];
        self.has_index |= self.last.is_none() && target.index().is_some();
        if self.has_index {
            cells.push(("index", or_empty(target.index())));
        }
        if self.with_origins {
            cells.push(("proved_by", Vec::from_iter(answer.proved_by.names()).join(" ")));
            cells.push(("loaded_from", or_empty(answer.loaded_from.as_ref())));
            cells.push(("unconfirmed", or_empty(answer.unconfirmed)));
        }
        self.output.row(&cells)
    }

    fn unconfirmed(&self, answer: &Answer) -> Option<String> {
        Some(format!(
            "{} >= {} is stored, from a search of release 1 or 2 that could miss a program; `{}` \
             proves it again",
            answer.name(),
            answer.unconfirmed?,
            command_to_confirm(answer, self.global)?
        ))
    }

    /// Where the lower bound is from, in lines that begin with `start`.
    fn origin(&mut self, answer: &Answer, start: &str) -> Result<()> {
        let mut lines = Vec::new();
        if let Some(other) = &answer.follows_from {
            lines.push(format!("the lower bound follows from {other}"));
        }
        if !is_routine(answer) || self.with_origins && !answer.proved_by.is_empty() {
            lines.push(format!("the lower bound is proved by {}", answer.proved_by));
        }
        if let Some(search) = &answer.loaded_from {
            lines.push(format!("the lower bound was loaded, from the search {search}"));
        }
        lines.extend(self.unconfirmed(answer));
        for line in lines {
            self.output.line(format_args!("{start} {}", line.replace(char::is_control, " ")))?;
        }
        Ok(())
    }

    fn object<'b>(&self, answer: &'b Answer) -> AnswerObject<'b> {
        AnswerObject {
            target: answer.target.to_string(),
            value: answer.target.value().to_string(),
            multiple: answer.multiple,
            lower: answer.lower,
            upper: answer.upper(),
            program: answer.program.as_ref(),
            proved_by: answer.proved_by.names().collect(),
            loaded_from: answer.loaded_from.as_deref(),
            follows_from: answer.follows_from.as_ref().map(ToString::to_string),
            unconfirmed: answer.unconfirmed,
            confirm_with: command_to_confirm(answer, self.global),
            index: answer.target.index(),
            complete: None,
            search: None,
        }
    }

    fn write(
        &mut self,
        answer: &Answer,
        complete: Option<bool>,
        search: Option<&Outcome>,
    ) -> Result<()> {
        let format = self.output.format;
        let follows_range = self.is_b_file() && self.last.as_ref().is_some_and(Target::is_in_range);
        let target = answer.target.clone();
        let target = if follows_range { target.in_range() } else { target };
        if format == Format::LatexTable {
            self.begin_table()?;
        }
        match format {
            Format::Text | Format::Json => {}
            Format::Csv if self.with_origins => {}
            _ if self.with_origins => {
                let is_latex = [Format::Latex, Format::LatexTable].contains(&format);
                let start = if is_latex { "%" } else { "#" };
                self.output.line(format_args!("{start} {answer}"))?;
                self.origin(answer, start)?;
            }
            _ => self.unconfirmed(answer).into_iter().for_each(say),
        }
        match (format, &answer.program) {
            (Format::Json, _) => {
                let search = search.map(SearchObject::of);
                self.output.json(&AnswerObject { complete, search, ..self.object(answer) })?
            }
            (Format::Csv, _) => self.row(answer)?,
            (Format::Bfile | Format::Oeis, _) => self.b_file_line(answer, &target)?,
            (Format::LatexTable, _) => self.output.line(latex::row(answer))?,
            (Format::Text, program) => {
                self.output.line(answer)?;
                self.origin(answer, "  #")?;
                program.iter().try_for_each(|program| self.output.program(program))?
            }
            (_, Some(program)) => self.output.program(program)?,
            (_, None) if self.with_origins => {}
            (_, None) => self.output.line(format_args!("# {answer}"))?,
        }
        self.last = Some(target);
        Ok(())
    }
}
