//! Text without its wrappers, and a cursor that reads it and knows where in the file it is.

use super::wrappers::Unwrapper;
use crate::error::{Error, Result, quoted};
use crate::input::{Place, require_utf8};
use crate::number::Target;

/// A line and a column, both from 1.
#[derive(Debug, Clone, Copy, Default)]
pub struct Spot(pub u64, pub u32);

/// One line, or several that belong together.
pub struct Text {
    pub plain: String,
    pub place: Place,
    /// Bytes of `plain` with their spots. Between two of them, each byte is a column.
    anchors: Vec<(usize, Spot)>,
}

impl Text {
    pub fn new(line: &str, place: &Place, column: u32) -> Text {
        let mut text = Text { plain: String::new(), place: place.clone(), anchors: Vec::new() };
        text.append(line, Spot(place.line, column));
        text
    }

    fn append(&mut self, line: &str, Spot(number, mut column): Spot) {
        let (mut unwrapper, mut at) = (Unwrapper::new(line), 0);
        self.anchors.push((self.plain.len(), Spot(number, column)));
        while let Some(next) = line[at..].chars().next() {
            let own = &line[at..at + next.len_utf8()];
            let (length, meaning) = unwrapper.wrapper_at(at).unwrap_or((own.len(), own));
            let columns = line[at..at + length].chars().count();
            self.plain += meaning;
            at += length;
            column += columns as u32;
            if meaning.len() != columns {
                self.anchors.push((self.plain.len(), Spot(number, column)));
            }
        }
    }

    /// Goes on with a further line.
    pub fn join(&mut self, next: Text) {
        self.plain.push(' ');
        let start = self.plain.len();
        self.anchors.extend(next.anchors.into_iter().map(|(at, spot)| (start + at, spot)));
        self.plain += &next.plain;
    }

    pub fn cursor(&self) -> Cursor<'_> {
        Cursor { text: self, rest: self.plain.trim() }
    }
}

/// What is left to read of a text. It never stands on a space. To look ahead, copy it.
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    text: &'a Text,
    pub rest: &'a str,
}

impl<'a> Cursor<'a> {
    /// For a part of `rest`.
    pub fn within(self, part: &'a str) -> Cursor<'a> {
        Cursor { rest: part.trim(), ..self }
    }

    pub fn spot(self) -> Spot {
        let at = self.rest.as_ptr().addr() - self.text.plain.as_ptr().addr();
        let anchors = &self.text.anchors;
        let (start, Spot(line, column)) = anchors[anchors.partition_point(|it| it.0 <= at) - 1];
        Spot(line, column + (at - start) as u32)
    }

    pub fn refusal(self, cause: impl AsRef<str>) -> Error {
        let undecoded = require_utf8(&self.text.plain).err().map(|error| error.to_string());
        self.text.place.refusal(self.spot(), undecoded.as_deref().unwrap_or(cause.as_ref()))
    }

    pub fn is_at_end(self) -> bool {
        self.rest.is_empty()
    }

    pub fn advance(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.rest = rest.trim_start();
        taken
    }

    /// Takes a sign, or a whole word in either case.
    pub fn take(&mut self, token: &str) -> bool {
        let is_there =
            self.rest.get(..token.len()).is_some_and(|it| it.eq_ignore_ascii_case(token))
                && !(token.ends_with(char::is_alphanumeric)
                    && self.rest[token.len()..].starts_with(char::is_alphanumeric));
        if is_there {
            self.advance(token.len());
        }
        is_there
    }

    pub fn take_any(&mut self, tokens: &[&str]) -> bool {
        tokens.iter().any(|token| self.take(token))
    }

    pub fn take_while(&mut self, is_part: impl Fn(char) -> bool) -> &'a str {
        self.advance(self.rest.find(|c| !is_part(c)).unwrap_or(self.rest.len()))
    }

    /// A small number in plain digits.
    pub fn count(&mut self) -> Option<usize> {
        let mut ahead = *self;
        let count = ahead.take_while(|c| c.is_alphanumeric() || "_!#^".contains(c)).parse().ok()?;
        *self = ahead;
        Some(count)
    }

    /// An expression, which has spaces and commas only within its own brackets.
    pub fn formula(&mut self) -> &'a str {
        let (mut depth, mut previous) = (0usize, '(');
        let mut end = self.rest.len();
        for (at, c) in self.rest.char_indices() {
            let ahead = &self.rest[at..];
            let follows_value = previous.is_numeric() || "!#)]}".contains(previous);
            let is_part = c.is_alphanumeric() || "_!#^*+-/.".contains(c) || ahead.starts_with("<<");
            match c {
                '(' | '[' | '{' if depth > 0 || !follows_value => depth += 1,
                ')' | ']' | '}' if depth > 0 => depth -= 1,
                _ if depth > 0 || previous == '<' && c == '<' => {}
                _ if is_part && !ahead.starts_with("->") && ahead != "." => {}
                _ => {
                    end = at;
                    break;
                }
            }
            previous = c;
        }
        self.advance(end)
    }

    /// The value of an expression.
    pub fn value(&mut self) -> Result<Target> {
        let start = *self;
        let formula = self.formula();
        start.within(formula).whole_value()
    }

    /// The value of all that is left.
    pub fn whole_value(self) -> Result<Target> {
        if self.is_at_end() {
            return Err(self.refusal("a value is missing here"));
        }
        if matches!(self.rest.as_bytes(), [b'0', b'0'..=b'9', ..]) {
            return Err(self.refusal(GROUPED_DIGITS));
        }
        Target::of_formula(self.rest).map_err(|error| {
            let cause = error.to_string();
            let cause = cause.split_once("`: ").map_or(&*cause, |(_, cause)| cause);
            self.refusal(format!("{} is no value: {cause}", quoted(self.rest)))
        })
    }
}

pub const GROUPED_DIGITS: &str =
    "a comma or a space may group digits here; write 1000 or 1_000, with `, ` between values";
