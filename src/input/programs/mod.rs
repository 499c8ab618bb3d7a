//! A file of programs, in any of the notations that docs/programs.md lists.
//!
//! Nothing is passed over in silence. `tokens` cuts a line up, `parts` gives each token to a step, a
//! claim, a label or a remark, `joining` makes programs of those, and `replay` checks them. What
//! fits nowhere is refused with its line and column, and each remark is named in a note.

pub mod claim;
mod graphviz;
mod joining;
mod json;
mod listing;
mod parts;
pub mod replay;
mod steps;
mod table;
#[cfg(test)]
mod tests;
mod tokens;
mod worded;

use super::Lines;
use super::records::Record;
use crate::error::{Result, quoted, refuse};
use crate::program::MAX_PROGRAM_STEPS;
use crate::runtime::Runtime;
use joining::Joiner;
use listing::{Body, Listing};
use table::{Cell, Table, parts_of};

pub struct Listings {
    lines: Lines,
    joiner: Joiner,
    table: Table,
    /// Set from the header of a CSV table on.
    csv_delimiter: Option<u8>,
    is_read: bool,
    has_failed: bool,
}

/// `%` starts a comment in LaTeX, unless a backslash comes before it.
fn without_latex_comment(line: &str) -> &str {
    let start = line.match_indices('%').find(|&(at, _)| !line[..at].ends_with('\\'));
    start.map_or(line, |(at, _)| &line[..at])
}

fn split<'a>(
    Cell { text, mut column }: Cell<'a>,
    separator: &'a str,
) -> impl Iterator<Item = Cell<'a>> {
    text.split(separator).map(move |piece| {
        let start = column;
        column += (piece.chars().count() + separator.len()) as u32;
        Cell { text: piece, column: start }
    })
}

impl Listings {
    /// `observer` is told of each line that holds no program.
    pub fn new(mut lines: Lines, observer: Option<&Runtime>) -> Listings {
        lines.has_numbered_labels = true;
        Listings {
            lines,
            joiner: Joiner::new(observer.cloned()),
            table: Table::default(),
            csv_delimiter: None,
            is_read: false,
            has_failed: false,
        }
    }

    fn end_row(&mut self) -> Result<()> {
        self.table.end_row(&self.lines.place, &mut self.joiner)
    }

    fn read_json(&mut self, line: &str) -> Result<()> {
        let place = self.lines.place.clone();
        let text = self.lines.whole_json(line)?;
        let listings = json::listings(&text, &place).map_err(|error| error.located(&place))?;
        if listings.is_empty() {
            self.joiner.note(&place, "the JSON holds no program");
        }
        listings.into_iter().try_for_each(|listing| self.joiner.push(listing))
    }

    fn read_graph(&mut self) -> Result<()> {
        let (place, mut items) = (self.lines.place.clone(), Vec::new());
        while let Some(line) = self.lines.next_line()? {
            if line == "}" || items.len() > MAX_PROGRAM_STEPS + 1 {
                let body = Body::Items(items);
                return self.joiner.push(Listing {
                    place,
                    claims: Vec::new(),
                    body,
                    notes: Vec::new(),
                });
            }
            match graphviz::node(line.trim(), self.lines.place.line) {
                Some(item) => items.push(item),
                None => refuse!(
                    "{}: {} is no node as slpdb writes them",
                    self.lines.place,
                    quoted(&line)
                ),
            }
        }
        refuse!("{place}: the graph has no end")
    }

    /// Returns false if the line is neither a header with a `program` column nor a row under one.
    fn read_csv(&mut self, line: &str) -> Result<bool> {
        let may_be_header =
            !line.contains(|c: char| c.is_ascii_digit()) && line.to_lowercase().contains("program");
        if self.csv_delimiter.is_none()
            && (!may_be_header || line.contains(['&', '|']) || line.matches('"').count() % 2 == 1)
        {
            return Ok(false);
        }
        let place = self.lines.place.clone();
        let Record { cells, delimiter } = self.lines.record(line, self.csv_delimiter)?;
        let cells: Vec<Cell> = cells.iter().map(|cell| Cell { text: cell, column: 1 }).collect();
        let mut table = Table::default();
        if cells.len() > 1 && table.take_header(&cells) && table.has_programs() {
            self.end_row()?;
            self.table = table;
            self.csv_delimiter = delimiter;
            return Ok(true);
        }
        if self.csv_delimiter.is_none() {
            return Ok(false);
        }
        if cells.iter().skip(self.table.width()).any(|cell| !cell.text.is_empty()) {
            refuse!(
                "{place}: the row has more cells than the header; put a program that has commas in quotes"
            );
        }
        self.table.add(&cells, &place, &mut self.joiner)?;
        self.end_row().map(|()| true)
    }

    /// Cells of bare numbers under no header can only be the values of a program.
    fn is_list_of_values(&self, cells: &[Cell]) -> bool {
        let numbers =
            cells.iter().filter(|cell| cell.text.trim().parse::<crate::Target>().is_ok()).count();
        let filled = cells.iter().filter(|cell| !cell.text.trim().is_empty()).count();
        self.table.width() == 0 && !self.table.is_in_row() && numbers == filled && numbers > 2
    }

    fn read_cells(&mut self, cells: &[Cell]) -> Result<()> {
        let place = &self.lines.place;
        if self.is_list_of_values(cells) {
            let values: Vec<&str> = cells.iter().map(|cell| cell.text).collect();
            return self.joiner.add(
                parts_of(Cell { text: &values.join(" "), column: 1 }, place)?,
                place,
                true,
            );
        }
        if self.table.take_header(cells)
            || cells.iter().all(|cell| !cell.text.contains(char::is_alphanumeric))
                && !self.table.is_in_row()
        {
            return Ok(());
        }
        self.table.add(cells, place, &mut self.joiner)
    }

    /// Whether text goes on with the cell in which the last line of a LaTeX row ended.
    fn goes_on_with_row(&mut self, Cell { text, .. }: Cell) -> bool {
        let start = text.split('&').next().unwrap_or(text).trim_matches([' ', '\t', '$']);
        let has_steps = start.contains([',', '=']);
        self.table.is_in_row()
            && (start.is_empty() || has_steps || !self.table.row_has_program(&mut self.joiner))
    }

    fn read_text(&mut self, line: &str) -> Result<()> {
        let whole = Cell { text: without_latex_comment(line), column: self.lines.indent + 1 };
        if line.contains("\\begin") || line.contains("\\end") {
            self.end_row()?;
            self.table.forget_header();
        } else if whole.text.contains('|') {
            self.end_row()?;
            let cells: Vec<Cell> = split(whole, "|").collect();
            self.read_cells(&cells)?;
            return self.end_row();
        }
        for (number, row) in split(whole, "\\\\").enumerate() {
            if number > 0 || !self.goes_on_with_row(row) {
                self.end_row()?;
            }
            if number > 0 {
                self.joiner.add(vec![parts::Part::Semicolon], &self.lines.place, false)?;
            }
            if row.text.contains('&') || self.table.is_in_row() {
                self.read_cells(&split(row, "&").collect::<Vec<_>>())?;
                continue;
            }
            let parts = parts_of(row, &self.lines.place)?;
            if !parts.is_empty() {
                self.table.forget_header();
            }
            self.joiner.add(parts, &self.lines.place, false)?;
        }
        Ok(())
    }

    fn read_line(&mut self, line: &str) -> Result<()> {
        if self.lines.starts_json(line)? {
            self.end_row()?;
            self.read_json(line)
        } else if line == graphviz::FIRST_LINE {
            self.end_row()?;
            self.read_graph()
        } else if self.read_csv(line)? {
            Ok(())
        } else {
            self.read_text(line)
        }
    }

    fn next_listing(&mut self) -> Result<Option<Listing>> {
        loop {
            // A row's later cells may still claim something for its programs.
            if !self.table.is_in_row()
                && let Some(listing) = self.joiner.take(self.is_read)
            {
                return Ok(Some(listing));
            }
            if self.is_read && !self.joiner.any {
                refuse!(
                    "{} holds no program; write one such as 1,2,4,16,15",
                    self.lines.name().display()
                );
            } else if self.is_read {
                return Ok(None);
            } else if let Some(line) = self.lines.next_line()? {
                self.read_line(&line)?;
            } else {
                self.end_row()?;
                self.joiner.finish()?;
                self.is_read = true;
            }
        }
    }
}

impl Iterator for Listings {
    type Item = Result<Listing>;

    fn next(&mut self) -> Option<Result<Listing>> {
        let next = if self.has_failed { None } else { self.next_listing().transpose() };
        self.has_failed |= matches!(next, Some(Err(_)));
        next
    }
}
