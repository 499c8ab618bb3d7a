//! A row of a table: LaTeX, Markdown or CSV. Its header says what each column claims.

use super::claim::{Claim, Reading, Statement};
use super::joining::{Joiner, limit_claims};
use super::line::{Context, LENGTH_WORDS, MAY_BE_REMARK, Part, parts};
use super::listing::Item;
use super::steps::Tokens;
use super::tokens::{Kind, Token};
use super::wrappers::is_among;
use crate::error::{Result, quoted, refuse};
use crate::input::Place;
use crate::number::Target;

/// A column of a table, or a key of JSON.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Column {
    Program,
    Target,
    /// A bare number n, as before a colon.
    Number,
    /// Says whether a multiple of the target will do.
    Multiple,
    Length,
    LowerBound,
    /// It has a name that means nothing here.
    Other,
    Unnamed,
}

impl Column {
    /// `chosen` is the user's name for the column of programs.
    pub fn named(name: &str, chosen: Option<&str>) -> Column {
        let squeezed = |name: &str| name.replace(|c: char| !c.is_alphanumeric(), "").to_lowercase();
        let name = squeezed(name);
        let lists = [
            ("program programs slp chain sequence solution values", Column::Program),
            ("target value result", Column::Target),
            ("n p number integer", Column::Number),
            ("multiple", Column::Multiple),
            ("upper upperbound f l tau taun τ τn an stepshere", Column::Length),
            (LENGTH_WORDS, Column::Length),
            ("lower lowerbound", Column::LowerBound),
        ];
        match lists.iter().find(|(names, _)| is_among(&name, names)) {
            _ if chosen.is_some_and(|chosen| squeezed(chosen) == name) => Column::Program,
            Some((_, column)) if chosen.is_none() || *column != Column::Program => *column,
            _ if name.is_empty() => Column::Unnamed,
            _ => Column::Other,
        }
    }
}

/// What a row or a JSON object says of its programs.
#[derive(Default)]
pub struct Row {
    pub claims: Vec<Claim>,
    unchecked: Vec<String>,
    multiple: bool,
}

impl Row {
    /// Adds a cell that holds no program.
    pub fn add(&mut self, column: Column, text: &str, place: &Place, at: u32) -> Result<()> {
        // A data frame writes 4.0, and the paper 8-10 for a program that serves them all.
        let count = text.strip_suffix(".0").unwrap_or(text);
        let ends =
            text.split_once('-').and_then(|(a, b)| a.parse::<u32>().ok().zip(b.parse().ok()));
        let last = ends.filter(|(first, last)| first < last).map(|(_, last)| last);
        let statement = match (column, count.parse::<f64>().is_ok_and(f64::is_finite), last) {
            (Column::Target, ..) => Target::of_formula(text).map(Statement::Value),
            (Column::Number, _, Some(last)) => Ok(Statement::Number(last.into(), None)),
            (Column::Number, ..) => Statement::beside(text, None),
            (Column::Length, true, _) => Statement::on_length(Statement::Length, count),
            (Column::LowerBound, true, _) => Statement::on_length(Statement::LengthAtLeast, count),
            (Column::Multiple, ..) if is_among(text, "true yes 1 false no 0") => {
                self.multiple = is_among(text, "true yes 1");
                return Ok(());
            }
            _ => {
                self.unchecked.push(quoted(text));
                return Ok(());
            }
        };
        let statement = statement.map_err(|error| error.located(place.at(place.line, at)))?;
        self.claims.push(statement.at(place.line, at));
        Ok(())
    }

    /// The claims, and a note of the cells that are not checked.
    pub fn finish(mut self) -> (Vec<Claim>, Vec<String>) {
        for claim in self.claims.iter_mut().filter(|_| self.multiple) {
            if let Statement::Value(target) = &claim.statement {
                claim.statement = Statement::Multiple(target.clone());
            }
        }
        let note = format!("not checked in its row: {}", self.unchecked.join(", "));
        (self.claims, Vec::from_iter((!self.unchecked.is_empty()).then_some(note)))
    }
}

/// The header that the cells are, if they are only words.
pub fn header(cells: &[Vec<Token>], chosen: Option<&str>) -> Option<Vec<Column>> {
    let name = |cell: &Vec<Token>| Tokens::new(cell).written(0..cell.len());
    let header: Vec<Column> = cells.iter().map(|cell| Column::named(&name(cell), chosen)).collect();
    let has_digit = |token: &Token| token.text.contains(|c: char| c.is_ascii_digit());
    let names = header.iter().filter(|&&column| column != Column::Unnamed).count();
    let is_words = !cells.iter().flatten().any(has_digit);
    (is_words && (names > 1 || header.contains(&Column::Program))).then_some(header)
}

/// With no header to go by, bare numbers before the program are n and the length, as in the paper.
fn add_unnamed(row: &mut Row, cell: &[Token], follows_program: bool, place: &Place) -> Result<()> {
    let (tokens, at) = (Tokens::new(cell), cell[0].column);
    let Some((formula, _)) = tokens.expression(0).filter(|(_, end)| *end == cell.len()) else {
        let count = row.claims.len();
        for part in parts(cell, place, Context::default())? {
            let is_read = row.claims.len() > count;
            match part {
                Part::Claim(claim) | Part::Result(claim) => row.claims.push(claim),
                Part::Bounds(claims) => row.claims.extend(claims),
                Part::Remark { text, .. } if is_read => row.unchecked.push(quoted(&text)),
                _ => {}
            }
        }
        let is_read = row.claims.len() > count;
        row.unchecked.extend((!is_read).then(|| quoted(&tokens.written(0..cell.len()))));
        return Ok(());
    };
    match (row.claims.len(), tokens.count(0).filter(|_| cell.len() == 1)) {
        (2.., Some(_)) if follows_program => row.add(Column::LowerBound, &formula, place, at)?,
        _ => row.add(Column::Number, &formula, place, at)?,
    }
    let is_first = row.claims.len() == 1 && !follows_program;
    if let Some(claim) = row.claims.last_mut().filter(|_| !is_first) {
        if let Statement::Number(_, reading) = &mut claim.statement {
            *reading = Some(Reading::Length);
        }
        claim.doubt = follows_program.then_some(MAY_BE_REMARK);
    }
    Ok(())
}

/// Gives the programs of a row to the joiner, each with all that the row claims.
pub fn add_row(
    cells: &[Vec<Token>],
    header: &[Column],
    place: &Place,
    joiner: &mut Joiner,
) -> Result<()> {
    limit_claims(cells.len(), place)?;
    let (mut row, mut programs, mut leading) = (Row::default(), Vec::new(), None);
    let is_filled = |cell: &[Token]| cell.iter().any(|it| !matches!(it.kind, Kind::Symbol(_)));
    for (number, cell) in cells.iter().enumerate().filter(|(_, cell)| is_filled(cell)) {
        let (tokens, at) = (Tokens::new(cell), cell[0].column);
        let column = header.get(number).copied().unwrap_or(Column::Unnamed);
        let has_words = cell.iter().any(|token| token.kind == Kind::Word);
        let read = || parts(cell, place, Context::default());
        let read = match column {
            Column::Program | Column::Unnamed => read()?,
            Column::Other if !has_words => read().unwrap_or_default(),
            _ => Vec::new(),
        };
        let has_number = cell.iter().any(|token| token.kind == Kind::Number);
        let whole = tokens.expression(0).filter(|(_, end)| *end == cell.len());
        let text = whole.map_or_else(|| tokens.written(0..cell.len()), |(formula, _)| formula);
        let is_due = column == Column::Program && has_number;
        let is_step = |item: &Item| item.is_equation() || item.tuple().is_some();
        if read.iter().filter_map(Part::steps).any(|it| is_due || it.len() > 1 || is_step(&it[0])) {
            programs.push(read);
        } else if is_due {
            refuse!("{}: {} is no program", place.at(place.line, at), quoted(&text));
        } else if column == Column::Unnamed {
            add_unnamed(&mut row, cell, !programs.is_empty(), place)?;
        } else {
            row.add(column, &text, place, at)?;
        }
        // A first column of bare numbers may only number the rows.
        let is_first = !cells[..number].iter().any(|it| is_filled(it));
        if is_first && column == Column::Unnamed && cell.len() == 1 {
            leading = tokens.count(0);
        }
    }

    if programs.iter().flatten().filter_map(Part::steps).any(|items| items[0].tuple().is_some()) {
        for claim in &mut row.claims {
            if let Statement::Number(_, reading @ None) = &mut claim.statement {
                *reading = Some(Reading::Multiple);
            }
        }
    }
    joiner.end_cell(place)?;
    if programs.is_empty() && row.claims.len() + row.unchecked.len() > 0 {
        joiner.note(place, "the row holds no program, and is not checked");
    }
    if let Some((number, first)) = leading.zip(programs.first_mut()) {
        first.insert(0, Part::Number { number, claim: row.claims.remove(0), is_item: false });
    }
    joiner.row = Some(row.finish());
    for parts in programs {
        joiner.add(parts, place)?;
        joiner.end_cell(place)?;
    }
    joiner.row = None;
    Ok(())
}
