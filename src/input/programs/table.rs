//! Programs in the rows of a table: LaTeX, Markdown or CSV. A header says what each column claims.

use super::claim::{Claim, steps_in};
use super::joining::Joiner;
use super::listing::Body;
use super::parts::{Part, parts};
use super::steps::Tokens;
use super::tokens::tokens;
use super::worded::{LENGTH_WORDS, names_target};
use crate::error::{Result, quoted, refuse};
use crate::input::Place;

/// A row with more is no row of a table.
const MAX_CELLS: usize = 1000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Column {
    Program,
    Target,
    /// Says whether a multiple of the target will do.
    Multiple,
    Length,
    LowerBound,
    /// It has a name that means nothing here.
    Other,
    Unnamed,
}

impl Column {
    fn named(name: &str) -> Column {
        let name = name.trim_matches([' ', '\t', '$', '*', '`']).to_lowercase();
        match name.as_str() {
            "program" | "programs" | "slp" => Column::Program,
            "target" | "value" | "result" => Column::Target,
            "multiple" => Column::Multiple,
            "upper" | "f" | "tau" | "steps here" => Column::Length,
            "lower" => Column::LowerBound,
            "" => Column::Unnamed,
            _ if LENGTH_WORDS.contains(&name.as_str()) => Column::Length,
            _ => Column::Other,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Cell<'a> {
    pub text: &'a str,
    /// That of its line at which it starts.
    pub column: u32,
}

#[derive(Default)]
struct Row {
    /// The cell under way, which a LaTeX row may carry over to its next line.
    cell: usize,
    /// Where its programs start among those that wait in the joiner.
    first_program: usize,
    claims: Vec<Claim>,
    targets: Vec<String>,
    multiple: bool,
    remarks: Vec<String>,
}

#[derive(Default)]
pub struct Table {
    header: Vec<Column>,
    row: Option<Row>,
}

pub fn parts_of(Cell { text, column }: Cell, place: &Place) -> Result<Vec<Part>> {
    let tokens = tokens(text, column).map_err(|error| error.located(place))?;
    parts(Tokens::new(&tokens, place.line), place)
}

/// Whether a cell that is not meant for programs has what can only be one.
fn holds_program(text: &str) -> bool {
    let squeezed: String = text.chars().filter(|c| !"$\\`".contains(*c)).collect();
    let words: Vec<&str> =
        squeezed.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let is_number = |word: &&str| word.starts_with(|c: char| c.is_ascii_digit());
    words.windows(2).any(|pair| pair[0] == "1" && is_number(&pair[1]))
}

impl Table {
    pub fn has_programs(&self) -> bool {
        self.header.contains(&Column::Program)
    }

    pub fn width(&self) -> usize {
        self.header.len()
    }

    pub fn is_in_row(&self) -> bool {
        self.row.is_some()
    }

    /// Whether a row that is under way has a program yet.
    pub fn row_has_program(&self, joiner: &mut Joiner) -> bool {
        self.row.as_ref().is_some_and(|row| joiner.waiting().len() > row.first_program)
    }

    /// Takes the cells for the header if they are only words. Returns whether it did.
    pub fn take_header(&mut self, cells: &[Cell]) -> bool {
        let header: Vec<Column> = cells.iter().map(|cell| Column::named(cell.text)).collect();
        let is_words = cells.iter().all(|cell| !cell.text.contains(|c: char| c.is_ascii_digit()));
        let names = cells.iter().filter(|cell| cell.text.contains(char::is_alphabetic)).count();
        let is_header =
            is_words && (names > 1 || header.contains(&Column::Program)) && !self.is_in_row();
        if is_header {
            self.header = header;
        }
        is_header
    }

    pub fn forget_header(&mut self) {
        self.header.clear();
    }

    /// The first cell goes on with the last one of a row that is under way.
    pub fn add(&mut self, cells: &[Cell], place: &Place, joiner: &mut Joiner) -> Result<()> {
        let mut row = match self.row.take() {
            Some(row) => row,
            None => {
                joiner.finish()?;
                Row { first_program: joiner.waiting().len(), ..Row::default() }
            }
        };
        for (number, &cell) in cells.iter().enumerate() {
            if number > 0 {
                row.cell += 1;
                joiner.finish()?;
            }
            if row.cell
                + joiner.waiting().len()
                + row.remarks.len()
                + row.claims.len()
                + row.targets.len()
                > MAX_CELLS
            {
                refuse!("{place}: the row passes the limit of {MAX_CELLS} cells and programs");
            }
            if cell.text.contains(char::is_alphanumeric) {
                let column = self.header.get(row.cell).copied().unwrap_or(Column::Unnamed);
                row.add_cell(column, cell, place, joiner)?;
            }
        }
        self.row = Some(row);
        Ok(())
    }

    /// Gives what the row claims to each of its programs.
    pub fn end_row(&mut self, place: &Place, joiner: &mut Joiner) -> Result<()> {
        let Some(mut row) = self.row.take() else { return Ok(()) };
        joiner.finish()?;
        // Of several columns, the first is the target and the others give its digits.
        for target in &row.targets {
            let claim = if row.multiple {
                target.parse().map(Claim::Multiple)
            } else {
                Claim::value(target)
            };
            row.claims.push(claim.map_err(|error| error.located(place))?);
        }
        let remarks = row.remarks.join(", ");
        if joiner.waiting().len() == row.first_program && !remarks.is_empty() {
            joiner.note(place, "the row holds no program");
        }
        for listing in joiner.waiting().iter_mut().skip(row.first_program) {
            listing.claims.extend(row.claims.iter().cloned());
            if !remarks.is_empty() {
                listing.notes.push(format!("not checked in its row: {remarks}"));
            }
        }
        Ok(())
    }
}

impl Row {
    fn add_cell(
        &mut self,
        column: Column,
        cell: Cell,
        place: &Place,
        joiner: &mut Joiner,
    ) -> Result<()> {
        let text = cell.text.trim_matches([' ', '\t', '$', '*', '`']).replace("\\#", "#");
        match (column, steps_in(&text)) {
            (Column::Target, _) => self.targets.push(text),
            (Column::Multiple, _) => {
                self.multiple = ["true", "yes", "1"].contains(&text.to_lowercase().as_str())
            }
            (Column::Length, Some(steps)) => self.claims.push(Claim::Length(steps)),
            (Column::LowerBound, Some(steps)) => self.claims.push(Claim::LengthAtLeast(steps)),
            (Column::Program, _) => {
                let parts = parts_of(cell, place)?;
                if parts.iter().any(|part| {
                    matches!(part, Part::Remark { has_number: true, .. } | Part::Claim(_))
                }) && !parts.iter().any(|part| matches!(part, Part::Steps(_)))
                {
                    refuse!(
                        "{}: {} is no program",
                        place.at(place.line, cell.column),
                        quoted(&text)
                    );
                }
                joiner.add(parts, place, true)?;
            }
            (Column::Unnamed, _) => self.add_unnamed(&text, cell, place, joiner)?,
            _ if holds_program(&text) && !text.contains(char::is_alphabetic) => {
                joiner.add(parts_of(cell, place)?, place, true)?
            }
            _ => self.remarks.push(quoted(&text)),
        }
        Ok(())
    }

    /// With no header to go by, a cell is a program, a claim in so many words, or a remark.
    fn add_unnamed(
        &mut self,
        text: &str,
        cell: Cell,
        place: &Place,
        joiner: &mut Joiner,
    ) -> Result<()> {
        let parts = parts_of(cell, place)?;
        let is_program = |part: &Part| match part {
            Part::Steps(run) => match &run.body {
                Body::Items(items) => {
                    items.len() > 1
                        || items[0].is_equation()
                        || run.joins_previous
                        || run.joins_next
                }
                Body::Tuples(_) => true,
            },
            _ => false,
        };
        if parts.iter().any(is_program) {
            return joiner.add(parts, place, true);
        }
        let count = self.claims.len();
        for part in parts {
            match part {
                Part::Claim(claim) | Part::Result(claim) => self.claims.push(claim),
                Part::Bounds(claims) => self.claims.extend(claims),
                Part::Steps(_) if names_target(text) => {
                    self.claims.push(Claim::ValueOrMultiple(text.parse()?))
                }
                _ => {}
            }
        }
        if self.claims.len() == count {
            self.remarks.push(quoted(text));
        }
        Ok(())
    }
}
