//! A file of targets: one a line, a column of a table, or this product's own output.

use super::{Lines, cells, is_heading, own_heading};
use crate::error::{Error, Result, quoted, refuse};
use crate::number::{Target, Targets};
use crate::runtime::Runtime;

/// Titles and a header may take this many lines before the first target.
const MAX_HEADINGS: usize = 5;

pub struct TargetFile {
    lines: Lines,
    /// A header's name, or a number from 1.
    column: Option<String>,
    header: Vec<String>,
    headings: Vec<String>,
    /// The last target came from a `tau(...)` line, so its steps may follow.
    in_own_text: bool,
    current: Option<Targets>,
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
            headings,
            in_own_text: false,
            current: None,
            any: false,
            ended: false,
            runtime,
        }
    }

    fn column_of_header(&self, name: &str) -> Option<usize> {
        self.header.iter().position(|cell| cell.eq_ignore_ascii_case(name))
    }

    fn cell(&self, line: &str) -> Result<String> {
        let mut cells = cells(line);
        let filled = cells.iter().filter(|cell| !cell.is_empty()).count();
        let overflows = cells.iter().skip(self.header.len()).any(|cell| !cell.is_empty());
        let column = match &self.column {
            Some(name) => {
                if cells.len() == 1 {
                    cells = line.split_whitespace().map(str::to_owned).collect();
                }
                let numbered = name.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
                self.column_of_header(name).or(numbered).ok_or_else(|| {
                    Error::Input(format!("no column is named {}; give --column a name from the header, or a number from 1", quoted(name)))
                })?
            }
            None => match self.column_of_header("target").filter(|_| !overflows && cells.len() > 1)
            {
                Some(column) => column,
                None if filled > 1 => refuse!(
                    "{} could be one number with grouped digits, or several columns; write one target a line \
                     (1000 or 1_000), or choose a column with --column",
                    quoted(line)
                ),
                None if cells.len() == 1
                    && line.split_whitespace().nth(1).is_some()
                    && line.bytes().all(|b| b == b' ' || b.is_ascii_digit()) =>
                {
                    refuse!(
                        "{} could be one number with grouped digits, or several columns; write one target a \
                         line, or for a b-file give --column 1",
                        quoted(line)
                    )
                }
                None => cells.iter().position(|cell| !cell.is_empty()).unwrap_or(0),
            },
        };
        match cells.into_iter().nth(column).filter(|cell| !cell.is_empty()) {
            Some(cell) => Ok(cell),
            None => refuse!("column {} is empty; fill it in, or delete the row", column + 1),
        }
    }

    /// The targets on a line, if it is data.
    fn parse(&mut self, line: &str) -> Result<Option<Targets>> {
        if let Some((target, _)) = own_heading(line) {
            self.in_own_text = true;
            return target.parse().map(Some);
        }
        if self.in_own_text && line.contains(" = ") {
            return Ok(None);
        }
        if line.trim_start().starts_with("{\"") {
            let object: serde_json::Value = serde_json::from_str(line)
                .map_err(|cause| Error::Input(format!("bad JSON: {cause}")))?;
            return match object.get("target").or(object.get("value")) {
                Some(serde_json::Value::String(text)) => text.parse().map(Some),
                Some(number) if number.is_u64() => number.to_string().parse().map(Some),
                _ => refuse!(
                    "the JSON has no \"target\" or \"value\" that is a string or a whole number"
                ),
            };
        }
        if !self.any && is_heading(line) && self.headings.len() < MAX_HEADINGS {
            self.header = cells(line);
            self.headings.push(format!(
                "{}: took {} for a heading",
                self.lines.place,
                quoted(line)
            ));
            return Ok(None);
        }
        // Files that were joined repeat their header.
        if self.any && is_heading(line) && cells(line) == self.header {
            return Ok(None);
        }
        self.cell(line)?.parse().map(Some)
    }

    fn next_target(&mut self) -> Result<Option<Target>> {
        loop {
            if let Some(target) = self.current.as_mut().and_then(Iterator::next) {
                if !std::mem::replace(&mut self.any, true)
                    && self.column_of_header("target").is_none()
                {
                    self.headings.iter().for_each(|heading| self.runtime.note(heading));
                }
                return Ok(Some(target));
            }
            match (self.lines.next_line()?, self.headings.first()) {
                (Some(line), _) => {
                    self.current =
                        self.parse(&line).map_err(|error| error.located(&self.lines.place))?
                }
                _ if self.any => return Ok(None),
                (None, Some(heading)) => refuse!(
                    "{heading}, and no target follows; write one a line, such as 5040 or 20!"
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
