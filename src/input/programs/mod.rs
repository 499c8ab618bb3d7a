//! A file of programs, in the grammar of docs/programs.md.
//!
//! `wrappers` takes LaTeX and Markdown off a line, and `tokens` cuts it up. `line` gives each token to
//! a step, a claim or a remark, `joining` makes programs of those, and `replay` checks them. What fits
//! nowhere, or can be read in two ways, is refused with its line and column.

pub mod claim;
mod graphviz;
mod joining;
mod json;
mod line;
mod listing;
pub mod replay;
mod steps;
mod table;
#[cfg(test)]
mod tests;
mod tokens;
mod wrappers;

use super::Lines;
use super::records::Record;
use crate::error::{Result, quoted, refuse};
use crate::program::MAX_PROGRAM_STEPS;
use crate::runtime::Runtime;
use joining::Joiner;
use listing::Listing;
use steps::Tokens;
use table::Column;
use tokens::{Kind, MAX_TOKENS, Token, tokens};

pub struct Listings {
    lines: Lines,
    joiner: Joiner,
    /// The user's name for the column or the key of the programs.
    chosen: Option<String>,
    header: Vec<Column>,
    /// A row of LaTeX, which may go on in the next line.
    row: Vec<Token>,
    /// Set from the header of a CSV table on.
    csv_delimiter: Option<u8>,
    is_read: bool,
}

fn is_border(token: &Token) -> bool {
    matches!(token.kind, Kind::Symbol('&' | '|'))
}

impl Listings {
    /// `observer` is told of what is not checked, and belongs to no program.
    pub fn new(mut lines: Lines, chosen: Option<String>, observer: Option<&Runtime>) -> Listings {
        lines.has_numbered_labels = true;
        let (header, row, csv_delimiter, is_read) = Default::default();
        let joiner = Joiner::new(observer.cloned());
        Listings { lines, joiner, chosen, header, row, csv_delimiter, is_read }
    }

    fn read_json(&mut self, line: &str) -> Result<()> {
        let (place, text) = (self.lines.place.clone(), self.lines.whole_json(line)?);
        let listings = json::listings(&text, self.chosen.as_deref(), &place);
        let listings = listings.map_err(|error| error.located(place.at(place.line, 1)))?;
        if listings.is_empty() {
            self.joiner.note(&place, "the JSON holds no program, and is not checked");
        }
        listings.into_iter().try_for_each(|listing| self.joiner.start(listing))
    }

    fn read_graph(&mut self) -> Result<()> {
        let (place, mut items) = (self.lines.place.clone(), Vec::new());
        while let Some(line) = self.lines.next_line()? {
            if line == "}" || items.len() > MAX_PROGRAM_STEPS + 1 {
                return self.joiner.start(Listing::new(&place, items, Vec::new()));
            }
            let Some(item) = graphviz::node(line.trim(), self.lines.place.line) else {
                refuse!("{}: {} is no node as slpdb writes them", self.lines.place, quoted(&line));
            };
            items.push(item);
        }
        refuse!("{place}: the graph has no end")
    }

    /// Returns false if the line is neither a header with a column of programs nor a row under one.
    fn read_csv(&mut self, line: &str) -> Result<bool> {
        let is_words = !line.contains(|c: char| c.is_ascii_digit() || "&|".contains(c));
        let may_be_header = is_words && line.matches('"').count().is_multiple_of(2);
        if self.csv_delimiter.is_none() && !may_be_header {
            return Ok(false);
        }
        let place = self.lines.place.clone();
        let Record { cells, delimiter } = self.lines.record(line, self.csv_delimiter)?;
        let cells: Vec<_> =
            cells.iter().map(|cell| tokens(cell, &place, 1)).collect::<Result<_>>()?;
        let header = table::header(&cells, self.chosen.as_deref());
        if let Some(header) = header.filter(|it| it.len() > 1 && it.contains(&Column::Program)) {
            self.end_row()?;
            (self.header, self.csv_delimiter) = (header, delimiter);
        } else if self.csv_delimiter.is_none() {
            return Ok(false);
        } else if cells.iter().skip(self.header.len()).any(|cell| !cell.is_empty()) {
            refuse!("{place}: the row has more cells than the header; put its program in quotes");
        } else {
            table::add_row(&cells, &self.header, &place, &mut self.joiner)?;
        }
        Ok(true)
    }

    fn end_row(&mut self) -> Result<()> {
        let (row, mut place) = (std::mem::take(&mut self.row), self.lines.place.clone());
        let Some(first) = row.first() else { return Ok(()) };
        place.line = first.line;
        let cells: Vec<Vec<Token>> = row.split(is_border).map(<[Token]>::to_vec).collect();
        if let Some(header) = table::header(&cells, self.chosen.as_deref()) {
            self.header = header;
            return Ok(());
        }
        // Bare values from 1 on, under no header, are a program with a value in each cell.
        let values: Vec<Token> =
            cells.concat().into_iter().map(|it| Token { spaced: true, ..it }).collect();
        let is_values = values.iter().all(|token| token.kind == Kind::Number)
            && cells.iter().all(|cell| cell.len() <= 1);
        if self.header.is_empty() && is_values && values.len() > 2 && values[0].text == "1" {
            return table::add_row(&[values], &[Column::Program], &place, &mut self.joiner);
        }
        table::add_row(&cells, &self.header, &place, &mut self.joiner)
    }

    /// A row of LaTeX goes on in the next line after or before `&` or a comma, or with a later tuple.
    fn goes_on_with_row(&self, next: &[Token]) -> bool {
        let (row, next) = (Tokens::new(&self.row), Tokens::new(next));
        let is_later_tuple = next.tuple(0, true).is_some_and(|(it, _)| !it.starts_afresh());
        (1..MAX_TOKENS).contains(&self.row.len())
            && (row.is(self.row.len() - 1, "&,") || next.is(0, "&,") || is_later_tuple)
    }

    fn read_text(&mut self, line: &str) -> Result<()> {
        let all = tokens(line, &self.lines.place, self.lines.indent + 1)?;
        if line.contains("\\begin{tab") || line.contains("\\end{tab") {
            self.end_row()?;
            self.header.clear();
        }
        for (number, piece) in all.split(|token| token.kind == Kind::Symbol('¶')).enumerate() {
            if number > 0 || !piece.is_empty() && !self.goes_on_with_row(piece) {
                self.end_row()?;
            }
            let place = &self.lines.place;
            if !self.row.is_empty() || piece.iter().any(is_border) {
                self.row.extend_from_slice(piece);
            } else if !piece.is_empty() {
                self.header.clear();
                let mut parts = Vec::from_iter((number > 0).then_some(line::Part::Semicolon));
                parts.extend(line::parts(piece, place, self.joiner.context())?);
                self.joiner.add(parts, place)?;
            }
        }
        let is_markdown = self.row.iter().any(|token| token.kind == Kind::Symbol('|'));
        if is_markdown { self.end_row() } else { Ok(()) }
    }

    fn read_line(&mut self, line: &str) -> Result<()> {
        let is_json = self.lines.starts_json(line)?;
        if is_json || line == graphviz::FIRST_LINE {
            self.end_row()?;
            self.joiner.finish(&self.lines.place)?;
            return if is_json { self.read_json(line) } else { self.read_graph() };
        }
        if self.read_csv(line)? { Ok(()) } else { self.read_text(line) }
    }

    fn next_listing(&mut self) -> Result<Option<Listing>> {
        loop {
            if let Some(listing) = self.joiner.take(self.is_read) {
                return Ok(Some(listing));
            }
            if self.is_read {
                return Ok(None);
            } else if self.lines.has_paused()?
                && let Some(listing) = self.joiner.take_early()
            {
                return Ok(Some(listing));
            } else if let Some(line) = self.lines.next_line()? {
                self.read_line(&line)?;
            } else {
                self.end_row()?;
                self.joiner.finish(&self.lines.place)?;
                self.is_read = true;
                if !self.joiner.any {
                    let name = self.lines.name().display();
                    refuse!("{name} holds no program; write one such as 1,2,4,16,15");
                }
            }
        }
    }
}

impl Iterator for Listings {
    type Item = Result<Listing>;

    fn next(&mut self) -> Option<Result<Listing>> {
        let next = self.next_listing();
        // Nothing follows an error.
        next.inspect_err(|_| (self.joiner, self.is_read) = (Joiner::default(), true)).transpose()
    }
}
