//! A file of targets: one a line, a column of a table, or this product's own output.

use std::iter::{Flatten, Peekable};
use std::vec;

use serde_json::value::RawValue;

use super::json::{self, Object};
use super::records::Record;
use super::{Lines, require_utf8};
use crate::error::{Error, Result, quoted, refuse};
use crate::number::{Target, Targets, is_function};
use crate::runtime::Runtime;

/// Titles and a header may take this many lines before the first target.
const MAX_HEADINGS: usize = 5;

/// Whether a line is words and not data: a title, or a table's header. A lone letter among digits
/// is taken for a slip of the finger.
fn is_heading(line: &str) -> bool {
    let text = line.trim_start_matches(|c: char| !c.is_alphanumeric());
    let has_word =
        text.chars().zip(text.chars().skip(1)).any(|(a, b)| a.is_alphabetic() && b.is_alphabetic());
    let is_call = text.split_once(['(', '[']).is_some_and(|(name, _)| is_function(name));
    !line.starts_with('#')
        && text.starts_with(char::is_alphabetic)
        && !is_call
        && (has_word || !text.contains(|c: char| c.is_ascii_digit()))
}

/// The target of a line such as `tau(7!) = 7` of our own text.
fn own_heading(line: &str) -> Option<&str> {
    let line = line.trim_start();
    let rest = line.strip_prefix("tau(").or(line.strip_prefix("tau'("))?;
    let end = [") = ", ") >= ", ") <= ", "): "].iter().filter_map(|mark| rest.find(mark)).min()?;
    Some(&rest[..end])
}

/// The key `column` of each object, or else `target` or `value`.
fn of_json(text: &str, column: Option<&str>) -> Result<Vec<Targets>> {
    let of_object = |object: &RawValue| {
        let object: Object = json::parse(object.get())?;
        let found = match column {
            Some(name) => object.get(name),
            None => object.get("target").or(object.get("value")),
        };
        match found.filter(|value| !json::is_nested(value)) {
            Some(value) => {
                let index = object.get("index").and_then(|index| json::text_of(index).parse().ok());
                Ok(json::text_of(value).parse::<Targets>()?.with_index(index))
            }
            None => refuse!(
                "the JSON has no {} that is a string or a whole number; choose a key with --column",
                column.map_or("\"target\" or \"value\"".into(), quoted)
            ),
        }
    };
    require_utf8(text)?;
    json::objects(text)?.into_iter().map(of_object).collect()
}

pub struct TargetFile {
    lines: Lines,
    /// A header's name, or a number from 1.
    column: Option<String>,
    header: Vec<String>,
    /// That of the header.
    delimiter: Option<u8>,
    headings: Vec<String>,
    /// The last target came from a `tau(...)` line, so its steps may follow.
    in_own_text: bool,
    current: Peekable<Flatten<vec::IntoIter<Targets>>>,
    any: bool,
    ended: bool,
    runtime: Runtime,
}

impl TargetFile {
    pub fn new(lines: Lines, column: Option<String>, runtime: Runtime) -> Self {
        let (header, headings) = (Vec::new(), Vec::new());
        TargetFile {
            lines,
            column,
            header,
            delimiter: None,
            headings,
            in_own_text: false,
            current: Vec::new().into_iter().flatten().peekable(),
            any: false,
            ended: false,
            runtime,
        }
    }

    fn column_of_header(&self, name: &str) -> Option<usize> {
        self.header.iter().position(|cell| cell.eq_ignore_ascii_case(name))
    }

    /// The column that was chosen, or that the header calls `target`.
    fn chosen_column(&self) -> Option<usize> {
        let Some(name) = &self.column else { return self.column_of_header("target") };
        self.column_of_header(name).or_else(|| name.parse::<usize>().ok()?.checked_sub(1))
    }

    fn target_cell<'a>(&self, line: &str, cells: &'a [String]) -> Result<&'a str> {
        let filled = cells.iter().filter(|cell| !cell.is_empty()).count();
        let overflows = cells.iter().skip(self.header.len()).any(|cell| !cell.is_empty());
        let is_spaced_digits =
            line.contains(' ') && line.bytes().all(|b| b == b' ' || b.is_ascii_digit());
        let column = match (&self.column, self.chosen_column()) {
            (Some(_), Some(column)) => column,
            (Some(name), None) => refuse!(
                "no column is named {}; give --column a name from the header, or a number from 1",
                quoted(name)
            ),
            (None, Some(column)) if !overflows && cells.len() > 1 => column,
            _ if filled > 1 => refuse!(
                "{} could be one number with grouped digits, or several columns; write one target a line \
                 (1000 or 1_000), or choose a column with --column",
                quoted(line)
            ),
            _ if is_spaced_digits => refuse!(
                "{} could be one number with grouped digits, or several columns; write one target a \
                 line, or for the terms of a b-file give --column 2",
                quoted(line)
            ),
            _ if line.contains(' ')
                && line.starts_with(char::is_alphabetic)
                && cells[0].parse::<Targets>().is_err() =>
            {
                refuse!("{} is no target; in a table, choose a column with --column", quoted(line))
            }
            _ => cells.iter().position(|cell| !cell.is_empty()).unwrap_or(0),
        };
        match cells.get(column).filter(|cell| !cell.is_empty()) {
            Some(cell) => Ok(cell),
            None => refuse!("column {} is empty; fill it in, or delete the row", column + 1),
        }
    }

    /// Whether a line before the first target is a title or the header, and not a row that starts
    /// with a name.
    fn is_title(&self, line: &str, cells: &[String]) -> bool {
        let cell = self.chosen_column().and_then(|column| cells.get(column));
        let is_row = cell.is_some_and(|cell| {
            cell.starts_with(|c: char| c.is_ascii_digit()) || cell.parse::<Targets>().is_ok()
        });
        let has_header = self.header.len() > 1
            && self.column_of_header(self.column.as_deref().unwrap_or("target")).is_some();
        is_heading(line) && !is_row && !has_header && self.headings.len() < MAX_HEADINGS
    }

    /// The targets of the row or the JSON that starts with `line`.
    fn read(&mut self, line: &str) -> Result<Vec<Targets>> {
        let place = self.lines.place.clone();
        let located = |error: Error| error.located(&place);
        if let Some(target) = own_heading(line) {
            require_utf8(line).map_err(located)?;
            self.in_own_text = true;
            return Ok(vec![target.parse().map_err(located)?]);
        }
        if self.in_own_text && line.contains(" = ") {
            return Ok(Vec::new());
        }
        if self.lines.starts_json(line)? {
            return of_json(&self.lines.whole_json(line)?, self.column.as_deref()).map_err(located);
        }
        let Record { mut cells, delimiter } = self.lines.record(line, self.delimiter)?;
        let is_whole_name =
            self.column.as_ref().is_some_and(|name| cells[0].eq_ignore_ascii_case(name));
        if cells.len() == 1 && self.column.is_some() && !is_whole_name {
            cells = cells[0].split_whitespace().map(str::to_owned).collect();
        }
        // Files that were joined repeat their header.
        if cells == self.header {
            return Ok(Vec::new());
        }
        if !self.any && self.is_title(line, &cells) {
            self.header = cells;
            self.delimiter = delimiter;
            self.headings.push(format!("{place}: took {} for a heading", quoted(line)));
            return Ok(Vec::new());
        }
        cells.iter().try_for_each(|cell| require_utf8(cell)).map_err(located)?;
        let targets: Targets =
            self.target_cell(line, &cells).and_then(str::parse).map_err(located)?;
        let is_b_file =
            cells.len() == 2 && self.chosen_column() == Some(1) && delimiter != Some(b',');
        let column = self.column_of_header("index").or(is_b_file.then_some(0));
        let index = column.and_then(|column| cells.get(column)?.parse().ok());
        Ok(vec![targets.with_index(index)])
    }

    /// Whether every target that has come so far has been taken, and no more comes for now.
    pub fn has_paused(&mut self) -> Result<bool> {
        while self.lines.is_stream() && self.current.peek().is_none() {
            if self.lines.has_paused()? {
                return Ok(true);
            }
            let Some(line) = self.lines.next_line()? else { break };
            self.current = self.read(&line)?.into_iter().flatten().peekable();
        }
        Ok(false)
    }

    fn next_target(&mut self) -> Result<Option<Target>> {
        loop {
            if let Some(target) = self.current.next() {
                if !std::mem::replace(&mut self.any, true)
                    && self.column_of_header("target").is_none()
                {
                    self.headings.iter().for_each(|heading| self.runtime.note(heading));
                }
                return Ok(Some(target));
            }
            match (self.lines.next_line()?, self.headings.first()) {
                (Some(line), _) => {
                    self.current = self.read(&line)?.into_iter().flatten().peekable()
                }
                _ if self.any => return Ok(None),
                (None, Some(heading)) => refuse!(
                    "{heading}, and no target follows; write one a line, such as 5040 or 20!, or in a table choose a column with --column"
                ),
                (None, None) => refuse!(
                    "{} holds no target; write one a line, such as 5040 or 20!",
                    self.lines.name().display()
                ),
            }
        }
    }
}

impl Iterator for TargetFile {
    type Item = Result<Target>;

    fn next(&mut self) -> Option<Result<Target>> {
        let next = if self.ended { None } else { self.next_target().transpose() };
        self.ended = !matches!(next, Some(Ok(_)));
        next
    }
}
