//! Results on standard output, in each format.

use std::fmt::Display;
use std::io::{BufWriter, Write};
use std::path::Path;

use clap::ValueEnum;
use serde::Serialize;
use serde_json::Value;

use crate::answer::latex;
use crate::error::{AtPath, Error, Result};
use crate::number::IBig;
use crate::program::{Program, notation};

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// For people
    Text,
    /// One object a line
    Json,
    /// A header, then a row for each result
    Csv,
    /// An OEIS b-file of exact values
    Bfile,
    /// A b-file with consecutive indices, as the OEIS takes it
    Oeis,
    /// A seed file (`seeds` only)
    Binary,
    /// Programs as lists of values
    List,
    /// Programs as the paper's {i,j,op} tuples
    Tuples,
    /// Programs as tuples in LaTeX
    Latex,
    /// A LaTeX table of targets, bounds and programs
    LatexTable,
    /// Programs as Graphviz graphs
    Dot,
}

/// The formats that write bare programs.
pub const NOTATIONS: [Format; 4] = [Format::List, Format::Tuples, Format::Latex, Format::Dot];

pub struct Output<'a> {
    pub format: Format,
    sink: BufWriter<Box<dyn Write + Send + 'a>>,
    name: &'a Path,
    has_header: bool,
}

/// Writes a line to standard error, which may be closed.
pub fn say(message: impl Display) {
    let _ = writeln!(std::io::stderr(), "{message}");
}

pub fn is_closed_pipe(error: &Error) -> bool {
    matches!(error, Error::Io { source, .. } if source.kind() == std::io::ErrorKind::BrokenPipe)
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
            Format::Latex => self.line(latex::tuples(program, ",")),
            Format::Dot => self.line(notation::graphviz(program)),
            _ => notation::equations(program)
                .iter()
                .try_for_each(|step| self.line(format_args!("  {step}"))),
        }
    }

    pub fn flush(&mut self) -> Result<()> {
        self.sink.flush().at(self.name)
    }
}
