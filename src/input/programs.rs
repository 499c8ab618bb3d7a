//! A file of programs, in any of the notations that docs/commands.md lists.

use std::collections::VecDeque;
use std::path::Path;

use serde_json::Value;

use super::listing::{Body, Claim, Listing};
use super::{Lines, cells, is_heading, own_heading};
use crate::error::{Error, Result, quoted, refuse};
use crate::number::{IBig, evaluate};
use crate::program::{MAX_PROGRAM_STEPS, Op};

const MAX_HEADINGS: usize = 5;

pub struct Listings {
    lines: Lines,
    finished: VecDeque<Listing>,
    /// The program that the next line may go on with.
    open: Option<Listing>,
    /// How the open list of values may go on.
    list: ListEnd,
    /// From a `tau(...)` line, for the steps that follow it.
    claim: Option<Claim>,
    header: Vec<String>,
    headings: usize,
    any: bool,
    ended: bool,
}

#[derive(PartialEq, Clone, Copy)]
enum ListEnd {
    Closed,
    /// Its last line ended with a comma or within brackets.
    Wrapped,
    /// It has one value a line.
    Column,
}

fn number(text: &str) -> Result<IBig> {
    evaluate(text).map_err(|error| error.located(format_args!("value {}", quoted(text))))
}

fn operation(symbol: &str) -> Option<Op> {
    match symbol {
        "+" => Some(Op::Sum),
        "-" => Some(Op::Difference),
        "*" | "x" | "X" => Some(Op::Product),
        _ => None,
    }
}

/// Takes out LaTeX's spacing, dollars and escapes.
fn without_latex(line: &str) -> String {
    let line = line.split('%').next().unwrap_or(line);
    let replacements = [
        ("\\\\", ";"),
        ("\\times", "*"),
        ("\\cdot", "*"),
        ("\\ast", "*"),
        ("{\\ }", " "),
        ("\\ ", " "),
        ("\\,", " "),
        ("\\;", " "),
        ("\\left", ""),
        ("\\right", ""),
        ("\\quad", " "),
        ("\\hline", " "),
        ("\\{", "{"),
        ("\\}", "}"),
        ("$", " "),
        ("~", " "),
    ];
    replacements.iter().fold(line.to_owned(), |line, (latex, plain)| line.replace(latex, plain))
}

/// The three parts of the tuple that `text` starts with, and what follows it.
fn split_tuple(text: &str) -> Option<([&str; 3], &str)> {
    let inside = text.strip_prefix(['{', '(', '['])?;
    let (tuple, rest) = inside.split_at(inside.find(['{', '(', '[', '}', ')', ']'])?);
    let parts: Vec<&str> = tuple.splitn(4, ',').map(str::trim).collect();
    Some((parts.try_into().ok()?, rest.strip_prefix(['}', ')', ']'])?))
}

fn has_tuple(text: &str) -> bool {
    let is_tuple =
        |(at, _)| split_tuple(&text[at..]).is_some_and(|(parts, _)| operation(parts[2]).is_some());
    text.match_indices(['{', '(', '[']).any(is_tuple)
}

/// `72 = 6 * 12`.
fn equation(line: &str) -> Option<([IBig; 3], Op)> {
    let (value, formula) = line.trim_end_matches([',', ';']).split_once('=')?;
    let formula = formula.trim();
    let (at, _) = formula.char_indices().skip(1).find(|(_, c)| "+-*xX".contains(*c))?;
    let [value, left, right] =
        [value, &formula[..at], &formula[at + 1..]].map(|text| evaluate(text).ok());
    Some(([value?, left?, right?], operation(&formula[at..=at])?))
}

impl Listings {
    pub fn open(path: &Path) -> Result<Listings> {
        Ok(Listings::new(Lines::open(path)?))
    }

    pub fn new(lines: Lines) -> Listings {
        let (finished, header) = (VecDeque::new(), Vec::new());
        Listings {
            lines,
            finished,
            open: None,
            list: ListEnd::Closed,
            claim: None,
            header,
            headings: 0,
            any: false,
            ended: false,
        }
    }

    fn close(&mut self) {
        self.finished.extend(self.open.take());
        self.list = ListEnd::Closed;
    }

    fn start(&mut self, body: Body) {
        self.close();
        self.any = true;
        self.open = Some(Listing {
            place: self.lines.place.clone(),
            claim: self.claim.clone(),
            body,
            notes: Vec::new(),
        });
    }

    fn open_body(&mut self) -> Option<&mut Body> {
        self.open.as_mut().map(|listing| &mut listing.body)
    }

    fn read_line(&mut self, line: &str) -> Result<()> {
        let line = line.trim_start();
        if let Some((target, multiple)) = own_heading(line) {
            self.close();
            self.claim = Some(Claim { target: target.parse()?, multiple });
            if line.contains(") = 0") {
                self.start(Body::Values(Vec::new()));
            }
            return Ok(());
        }
        if line.starts_with("{\"") {
            return self.read_json(line);
        }
        if let Some(column) =
            self.header.iter().position(|name| name == "program").filter(|_| self.header.len() > 1)
        {
            return self.read_row(&cells(line), column);
        }
        if let Some(step) = equation(line) {
            let is_first = step.0[1].is_one() && step.0[2].is_one();
            match self.open_body() {
                Some(Body::Equations(steps)) if !is_first || step.1 != Op::Sum => steps.push(step),
                _ => self.start(Body::Equations(vec![step])),
            }
            return Ok(());
        }
        self.claim = None;
        let plain =
            if line.contains(['\\', '$', '%']) { without_latex(line) } else { line.to_owned() };
        if has_tuple(&plain) {
            return plain.split('&').try_for_each(|cell| self.read_tuples(cell));
        }
        // The rest of a LaTeX table: rules, headers, and the cells beside the programs.
        if line.starts_with('\\') && !line.starts_with("\\{")
            || plain.contains('&')
            || !plain.contains(|c: char| c.is_alphanumeric())
        {
            return Ok(());
        }
        // A label such as `13!:` or `a(13) =` may come before the values.
        let values = plain.rsplit([':', '=']).next().unwrap_or(&plain);
        if is_heading(line)
            && (is_heading(values)
                || !values.trim_start_matches([' ', '{', '[', '(']).starts_with("1,"))
        {
            if self.any || self.headings == MAX_HEADINGS {
                refuse!("{} is no program; start a comment with #", quoted(line));
            }
            (self.header, self.headings) = (cells(line), self.headings + 1);
            return Ok(());
        }
        self.read_lists(values)
    }

    fn read_json(&mut self, line: &str) -> Result<()> {
        let object: Value = serde_json::from_str(line)
            .map_err(|cause| Error::Input(format!("bad JSON: {cause}")))?;
        let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        let values = match object.get("program") {
            Some(Value::Null) => return Ok(()),
            Some(Value::Array(values)) if !values.is_empty() => values,
            _ => refuse!("the JSON has no \"program\" that is a list of values"),
        };
        let multiple = object.get("multiple") == Some(&Value::Bool(true));
        let target = object.get("target").and(object.get("value").or(object.get("target")));
        let named = object.get("target").and_then(|name| text(name).parse().ok());
        let target = target.map(|target| text(target).parse::<crate::Target>()).transpose()?;
        let target = target.map(|target| {
            named.filter(|named: &crate::Target| named.value() == target.value()).unwrap_or(target)
        });
        self.claim = target.map(|target| Claim { target, multiple });
        self.start(Body::Values(
            values.iter().map(|value| number(&text(value))).collect::<Result<_>>()?,
        ));
        self.close();
        Ok(())
    }

    /// A row of a table that has a `program` column, as our own CSV does.
    fn read_row(&mut self, row: &[String], column: usize) -> Result<()> {
        let cell = |name| row.get(self.header.iter().position(|cell| cell == name)?);
        if row.get(column).is_none_or(String::is_empty) || row == self.header {
            return Ok(());
        }
        let multiple = cell("multiple").is_some_and(|cell| cell.eq_ignore_ascii_case("true"));
        self.claim = cell("target")
            .map(|target| target.parse())
            .transpose()?
            .map(|target| Claim { target, multiple });
        self.close();
        if has_tuple(&row[column]) {
            self.read_tuples(&row[column])
        } else {
            self.read_lists(&row[column])
        }
    }

    fn read_tuples(&mut self, cell: &str) -> Result<()> {
        if !has_tuple(cell) {
            return Ok(());
        }
        let mut rest = cell.rsplit([':', '=']).next().unwrap_or(cell);
        let mut at_start = true;
        while let Some(first) = rest.chars().next() {
            let Some(([i, j, symbol], after)) = split_tuple(rest) else {
                match first {
                    ';' => self.close(),
                    ',' | '.' | ' ' | '\t' | '"' | '}' | ']' | ')' => {}
                    '{' | '[' | '(' if rest[1..].trim_start().starts_with(['{', '[', '(', '}']) => {
                    }
                    _ => refuse!(
                        "{} is no tuple; write {{i,j,op}} with op one of + - *",
                        quoted(rest)
                    ),
                }
                rest = &rest[first.len_utf8()..];
                continue;
            };
            // The paper once prints `-1` for `-`.
            let (Ok(i), Ok(j), Some(op)) =
                (i.parse(), j.parse(), operation(if symbol == "-1" { "-" } else { symbol }))
            else {
                refuse!(
                    "{} is no tuple; write {{i,j,op}} with op one of + - *",
                    quoted(&rest[..rest.len() - after.len()])
                );
            };
            match self.open_body() {
                Some(Body::Tuples(steps)) if !(at_start && (i, j) == (1, 1)) => {
                    steps.push((i, j, op))
                }
                _ => self.start(Body::Tuples(vec![(i, j, op)])),
            }
            if let Some(listing) = self.open.as_mut().filter(|_| symbol == "-1") {
                listing.notes.push(format!("{{{i},{j},-1}} is read as {{{i},{j},-}}"));
            }
            (rest, at_start) = (after, false);
        }
        Ok(())
    }

    fn read_lists(&mut self, line: &str) -> Result<()> {
        let line = line.trim().trim_end_matches('.').replace(['"', '\''], "");
        // Where nothing else separates values, a spreadsheet has used semicolons for that.
        let line = if line.contains(',') || line.split(';').any(|part| part.trim().contains(' ')) {
            line
        } else {
            line.replace(';', ",")
        };
        for (number_in_line, part) in line.split_inclusive([';', '}', ']']).enumerate() {
            let inner = part.trim_matches([' ', '\t', ';', '{', '}', '[', ']']);
            let inner = inner
                .strip_prefix('(')
                .and_then(|rest| rest.strip_suffix(')'))
                .filter(|_| inner.contains(','))
                .unwrap_or(inner);
            let by_comma = inner.contains(',');
            let terms = inner.split(|c: char| if by_comma { c == ',' } else { c.is_whitespace() });
            let terms = terms
                .map(|term| term.trim_matches([' ', '\t', '{', '[']))
                .filter(|term| !term.is_empty());
            let values: Vec<IBig> =
                terms.take(MAX_PROGRAM_STEPS + 2).map(number).collect::<Result<_>>()?;
            let Some(first) = values.first() else { continue };
            let is_column = values.len() == 1 && number_in_line == 0;
            let goes_on = !first.is_one()
                && (self.list == ListEnd::Wrapped || (self.list == ListEnd::Column && is_column));
            match self.open_body() {
                Some(Body::Values(earlier)) if goes_on => earlier.extend(values),
                _ => self.start(Body::Values(values)),
            }
            self.list = match part.trim_end().chars().last() {
                Some(';' | '}' | ']') => ListEnd::Closed,
                Some(',') => ListEnd::Wrapped,
                _ if is_column => ListEnd::Column,
                _ => ListEnd::Closed,
            };
        }
        Ok(())
    }

    fn next_listing(&mut self) -> Result<Option<Listing>> {
        while self.finished.is_empty() {
            let Some(line) = self.lines.next_line()? else {
                if !self.any {
                    refuse!(
                        "{} holds no program; write one such as 1,2,4,16,15",
                        self.lines.name().display()
                    );
                }
                return Ok(self.open.take());
            };
            self.read_line(&line).map_err(|error| error.located(&self.lines.place))?;
            for listing in self.finished.iter().chain(&self.open) {
                let steps = match &listing.body {
                    Body::Values(values) => values.len().saturating_sub(1),
                    Body::Tuples(tuples) => tuples.len(),
                    Body::Equations(equations) => equations.len(),
                };
                if steps > MAX_PROGRAM_STEPS {
                    refuse!(
                        "{}: the program passes the limit of {MAX_PROGRAM_STEPS} steps",
                        listing.place
                    );
                }
            }
        }
        Ok(self.finished.pop_front())
    }
}

impl Iterator for Listings {
    type Item = Result<Listing>;

    fn next(&mut self) -> Option<Result<Listing>> {
        let next = if self.ended { None } else { self.next_listing().transpose() };
        self.ended = !matches!(next, Some(Ok(_)));
        next
    }
}
