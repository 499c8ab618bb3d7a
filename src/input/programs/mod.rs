//! A file of programs, in the grammar of docs/programs.md. Every character is part of a program, a
//! claim, a wrapper or a comment. Anything else is refused with its line and column.
//!
//! This file tells the containers apart: plain lines, a `table`, `json` or `graphviz`. `text` takes the
//! `wrappers` off, and a `line` is made of `claims` and of steps in one of the `notations`. `joining`
//! makes a `listing` of each program, which `replay` checks.

pub mod claims;
mod graphviz;
mod joining;
mod json;
mod line;
mod listing;
mod notations;
pub mod replay;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod wrappers;

use super::records::Record;
use super::{Lines, MAX_LINE_BYTES};
use crate::error::{Result, quoted, refuse};
use crate::runtime::Runtime;
use crate::terms::COLUMN;
use joining::Joiner;
use listing::Listing;
use table::{Column, Row};
pub use text::Spot;
use text::{Cursor, Text};
use wrappers::ROW_END;

pub struct Listings {
    lines: Lines,
    /// A line that was read to see whether it belongs to the one before.
    unread: Option<String>,
    joiner: Joiner,
    /// The user's name for the column or the key of the programs.
    chosen: Option<String>,
    /// It is told of the titles.
    observer: Option<Runtime>,
    header: Vec<(String, Column)>,
    /// Set from the header of a CSV table on.
    csv_delimiter: Option<u8>,
    /// That of the last numbered item of a list.
    numbering: Option<usize>,
    is_after_dash: bool,
    is_read: bool,
}

fn brackets_opened(text: &str) -> isize {
    text.matches(['(', '[', '{']).count() as isize - text.matches([')', ']', '}']).count() as isize
}

fn has_digit(text: &str) -> bool {
    text.contains(char::is_numeric)
}

impl Listings {
    pub fn new(lines: Lines, chosen: Option<String>, observer: Option<&Runtime>) -> Listings {
        Listings {
            lines,
            unread: None,
            joiner: Joiner::default(),
            chosen,
            observer: observer.cloned(),
            header: Vec::new(),
            csv_delimiter: None,
            numbering: None,
            is_after_dash: false,
            is_read: false,
        }
    }

    fn header_of<'a>(&self, names: impl Iterator<Item = &'a str>) -> Vec<(String, Column)> {
        names.map(|name| (name.to_owned(), Column::named(name, self.chosen.as_deref()))).collect()
    }

    fn read_row(&mut self, cells: &[Cursor], text: &Text) -> Result<()> {
        let paper = table::PAPER.map(|column| (String::new(), column));
        let is_of_paper = (3..=4).contains(&cells.len()) && { cells[1] }.count().is_some();
        let header = if self.header.is_empty() && is_of_paper { &paper[..] } else { &self.header };
        if let Some(cause) = table::fault_of(header) {
            return Err(text.cursor().refusal(cause));
        }
        if let Some(extra) = cells.iter().skip(header.len()).find(|cell| !cell.is_at_end()) {
            return Err(
                extra.refusal("the row has more cells than the header; put its program in quotes")
            );
        }
        let mut row = Row::default();
        for ((name, column), &cell) in header.iter().zip(cells) {
            row.add(name, *column, cell)?;
        }
        self.joiner.end_all(&text.place)?;
        row.listings(&text.place)?.into_iter().for_each(|listing| self.joiner.push(listing));
        Ok(())
    }

    /// Returns false if the line is neither a header with a column of programs nor a row under one.
    fn read_csv(&mut self, line: &str) -> Result<bool> {
        let may_be_header = !has_digit(line)
            && !line.contains(['&', '|'])
            && line.matches('"').count().is_multiple_of(2);
        if self.csv_delimiter.is_none() && !may_be_header || line.starts_with('%') {
            return Ok(false);
        }
        let whole = Text::new(line, &self.lines.place, 1);
        let Record { cells, delimiter } = self.lines.record(line, self.csv_delimiter)?;
        let header = self.header_of(cells.iter().map(String::as_str));
        if may_be_header && header.iter().any(|(_, column)| *column == Column::Program) {
            // A single column needs no table, and its rows may have commas.
            if delimiter.is_some() {
                (self.header, self.csv_delimiter) = (header, delimiter);
            }
        } else if self.csv_delimiter.is_some() {
            let cells = Vec::from_iter(cells.iter().map(|cell| Text::new(cell, &whole.place, 1)));
            self.read_row(&Vec::from_iter(cells.iter().map(Text::cursor)), &whole)?;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// A row of LaTeX or Markdown.
    fn read_marked_row(&mut self, cursor: Cursor, text: &Text) -> Result<()> {
        let inner =
            cursor.rest.strip_prefix('|').map(|rest| rest.strip_suffix('|').unwrap_or(rest));
        let cells = inner.unwrap_or(cursor.rest).split(['&', '|']).map(|cell| cursor.within(cell));
        let cells: Vec<Cursor> = cells.collect();
        if has_digit(cursor.rest) || cursor.rest.contains('=') {
            return self.read_row(&cells, text);
        }
        if !cursor.rest.chars().all(|c| "|:- ".contains(c)) {
            self.header = self.header_of(cells.iter().map(|cell| cell.rest));
        }
        Ok(())
    }

    /// Joins the lines within a bracket, and those of a row of LaTeX.
    fn whole_text(&mut self, line: &str) -> Result<Text> {
        let mut text = Text::new(line, &self.lines.place, self.lines.indent + 1);
        let is_title = !has_digit(&text.plain) && text.plain.contains(char::is_alphabetic);
        let (mut opened, is_row) = (brackets_opened(&text.plain), text.plain.contains('&'));
        while !is_title && (opened > 0 || is_row && !text.plain.trim_end().ends_with(ROW_END)) {
            let Some(line) = self.lines.next_line()? else { break };
            let next = Text::new(&line, &self.lines.place, self.lines.indent + 1);
            let goes_on = opened > 0
                || text.plain.trim_end().ends_with([',', '&'])
                || next.plain.trim_start().starts_with('&');
            if !goes_on {
                self.unread = Some(line);
                break;
            }
            opened += brackets_opened(&next.plain);
            text.join(next);
            if text.plain.len() > MAX_LINE_BYTES {
                let limit = MAX_LINE_BYTES >> 20;
                refuse!(
                    "{}: the lines that go on from here pass the limit of {limit} MiB",
                    text.place
                );
            }
        }
        Ok(text)
    }

    fn read_title(&mut self, cursor: Cursor, text: &Text) -> Result<()> {
        if claims::has_claim_word(cursor.rest) {
            return Err(cursor.refusal(format!(
                "these words seem to claim something; put a # before them, or if they head a table, \
                 name its column of programs with {COLUMN}"
            )));
        }
        self.joiner.end_program();
        if let Some(observer) = &self.observer {
            observer.note(format!("{}: took {} for a title", text.place, quoted(cursor.rest)));
        }
        Ok(())
    }

    fn read_text(&mut self, line: &str) -> Result<()> {
        let text = self.whole_text(line)?;
        let mut cursor = text.cursor();
        cursor = cursor.within(cursor.rest.strip_suffix(ROW_END).unwrap_or(cursor.rest));
        if cursor.rest.contains(['&', '|']) {
            return self.read_marked_row(cursor, &text);
        }
        if self.csv_delimiter.is_none() && (!cursor.is_at_end() || line.contains("\\end{")) {
            self.header.clear();
        }
        let has_step = has_digit(cursor.rest) || cursor.rest.contains(['=', '+', '*', '^']);
        if !has_step && cursor.rest.contains(char::is_alphabetic) {
            return self.read_title(cursor, &text);
        }
        let (start, has_dash) = (cursor, line.starts_with("- "));
        let is_first_dash = !std::mem::replace(&mut self.is_after_dash, has_dash) && has_dash;
        if is_first_dash && self.joiner.is_open() && cursor.rest.starts_with(char::is_numeric) {
            return Err(start.refusal("the dash may be a bullet or a sign; write -3 with no space"));
        }
        if let Some(number) = line::numbering(&mut cursor)
            && self.numbering.replace(number).is_some_and(|last| number > 1 && number - 1 != last)
        {
            return Err(start.refusal("the numbers of a list must be consecutive"));
        }
        line::parts(cursor)?.into_iter().try_for_each(|part| self.joiner.add(part, &text.place))
    }

    fn read_line(&mut self, line: &str) -> Result<()> {
        let place = self.lines.place.clone();
        let listings = if self.lines.starts_json(line)? {
            json::listings(&self.lines.whole_json(line)?, self.chosen.as_deref(), &place)?
        } else if line == graphviz::FIRST_LINE {
            vec![graphviz::listing(&mut self.lines)?]
        } else {
            return if self.read_csv(line)? { Ok(()) } else { self.read_text(line) };
        };
        self.joiner.end_all(&place)?;
        listings.into_iter().for_each(|listing| self.joiner.push(listing));
        Ok(())
    }

    fn next_listing(&mut self) -> Result<Option<Listing>> {
        while self.joiner.finished.is_empty() && !self.is_read {
            let line = match self.unread.take() {
                Some(line) => Some(line),
                None => self.lines.next_line()?,
            };
            if let Some(line) = line {
                self.read_line(&line)?;
                continue;
            }
            self.joiner.end_all(&self.lines.place)?;
            self.is_read = true;
            if self.joiner.count == 0 {
                let name = self.lines.name().display();
                refuse!("{name} holds no program; write one such as 1,2,4,16,15");
            }
        }
        Ok(self.joiner.finished.pop_front())
    }
}

impl Iterator for Listings {
    type Item = Result<Listing>;

    fn next(&mut self) -> Option<Result<Listing>> {
        let next = self.next_listing();
        if next.is_err() {
            // Nothing follows an error.
            self.joiner.finished.clear();
            self.is_read = true;
        }
        next.transpose()
    }
}
