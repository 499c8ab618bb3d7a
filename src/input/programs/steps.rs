//! The grammar of steps, as in docs/programs.md. Each function reads from a position, and gives what
//! it read with the position after it.

use super::listing::Operand::{self, Name, Value};
use super::listing::{Item, Side, Tuple};
use super::tokens::{Kind, Token};
use super::wrappers::is_among;
use crate::number::is_function;
use crate::program::Op;

/// One more than an expression may have, so that its evaluation names the limit.
const MAX_NESTING: usize = 65;

pub const UNITS: &str = "step steps op ops operation operations";

pub type Read<T> = Option<(T, usize)>;

#[derive(Clone, Copy)]
pub struct Tokens<'a> {
    pub all: &'a [Token],
    /// Only spacing separates the values here, so the minus of `4 -2` is a sign.
    signs_separate: bool,
}

/// The bracket that closes this one.
fn closing(open: char) -> Kind {
    Kind::Symbol([')', '}', ']']["({[".find(open).unwrap_or(0)])
}

impl<'a> Tokens<'a> {
    pub fn new(all: &'a [Token]) -> Self {
        let is_separator = |it: &Token| matches!(it.kind, Kind::Symbol(',' | '=') | Kind::Arrow);
        Tokens { all, signs_separate: !all.iter().any(is_separator) }
    }

    pub fn kind(&self, at: usize) -> Option<Kind> {
        self.all.get(at).map(|token| token.kind)
    }

    /// The symbol at a position, if it is one of `symbols`.
    pub fn symbol_in(&self, at: usize, symbols: &str) -> Option<char> {
        let Kind::Symbol(symbol) = self.kind(at)? else { return None };
        symbols.contains(symbol).then_some(symbol)
    }

    pub fn is(&self, at: usize, symbols: &str) -> bool {
        self.symbol_in(at, symbols).is_some()
    }

    /// Whether it is one of the words, which spaces separate.
    pub fn is_word(&self, at: usize, words: &str) -> bool {
        self.kind(at) == Some(Kind::Word) && is_among(&self.all[at].text, words)
    }

    /// The number at a position, if it is only digits.
    pub fn count(&self, at: usize) -> Option<usize> {
        self.all.get(at)?.text.parse().ok()
    }

    /// Whether a comma and three digits follow the number that ends here, as in 6,561.
    pub fn has_group(&self, end: usize) -> bool {
        self.may_join(end.wrapping_sub(1), end + 1) && self.is(end, ",") && !self.is_spaced(end + 1)
    }

    /// Whether both are digits, and the second has three of them.
    fn may_join(&self, start: usize, group: usize) -> bool {
        self.count(start).and(self.count(group)).is_some() && self.all[group].text.len() == 3
    }

    pub fn is_spaced(&self, at: usize) -> bool {
        self.all.get(at).is_none_or(|token| token.spaced)
    }

    /// The tokens as they were written, but for their spacing.
    pub fn written(&self, range: std::ops::Range<usize>) -> String {
        let mut text = String::new();
        for token in &self.all[range] {
            if token.spaced && !text.is_empty() {
                text.push(' ');
            }
            text += &token.text;
        }
        text
    }

    /// The tokens as `evaluate` reads them.
    fn formula(&self, range: std::ops::Range<usize>) -> String {
        let mut text = String::new();
        for at in range {
            match self.all[at].kind {
                Kind::Symbol('«') => text += "<<",
                Kind::Symbol(symbol) => text.push(symbol),
                _ if self.is_word(at, "x") => text.push('*'),
                _ => text += &self.all[at].text,
            }
        }
        text
    }

    fn operation(&self, at: usize) -> Option<Op> {
        match self.symbol_in(at, "+-*") {
            Some('+') => Some(Op::Sum),
            Some('-') => Some(Op::Difference),
            Some(_) => Some(Op::Product),
            None => self.is_word(at, "x").then_some(Op::Product),
        }
    }

    fn joins_operands(&self, at: usize) -> bool {
        let clings_to_next = self.is_spaced(at) && !self.is_spaced(at + 1);
        let is_sign = self.signs_separate && self.is(at, "-") && clings_to_next;
        // These are punctuation: `1,2,4 - 2 steps` and `1,2,4 / 1,2,3`.
        let is_punctuation =
            self.is_word(at + 2, UNITS) || (self.is(at, "/") && self.is_spaced(at));
        (self.operation(at).is_some() || self.is(at, "/«")) && !is_sign && !is_punctuation
    }

    fn atom_end(&self, at: usize, depth: usize) -> Option<usize> {
        let token = self.all.get(at).filter(|_| depth < MAX_NESTING)?;
        match token.kind {
            Kind::Number => Some(at + 1),
            Kind::Word if is_function(&token.text) => {
                let close = closing(self.symbol_in(at + 1, "([")?);
                let mut end = self.expression_end(at + 2, depth + 1)?;
                if self.is(end, ",") {
                    end = self.expression_end(end + 1, depth + 1)?;
                }
                (self.kind(end)? == close).then_some(end + 1)
            }
            Kind::Symbol(open @ ('(' | '{')) => {
                let end = self.expression_end(at + 1, depth + 1)?;
                (self.kind(end)? == closing(open)).then_some(end + 1)
            }
            _ => None,
        }
    }

    /// An atom with its sign, its `!` or `#`, and its exponent.
    fn power_end(&self, at: usize, depth: usize) -> Option<usize> {
        let has_sign = self.is(at, "+-") && !self.is_word(at + 2, UNITS);
        let mut end = self.atom_end(at + usize::from(has_sign), depth)?;
        while self.is(end, "!#") {
            end += 1;
        }
        if self.is(end, "^") {
            return self.power_end(end + 1, depth + 1).or(Some(end));
        }
        Some(end)
    }

    pub fn expression_end(&self, at: usize, depth: usize) -> Option<usize> {
        let mut end = self.power_end(at, depth)?;
        while self.joins_operands(end)
            && let Some(next) = self.power_end(end + 1, depth)
        {
            end = next;
        }
        Some(end)
    }

    /// An expression without names, as `evaluate` reads it.
    pub fn expression(&self, at: usize) -> Read<String> {
        let end = self.expression_end(at, 0)?;
        Some((self.formula(at..end), end))
    }

    /// A plain word is a name only where `words_too` says so.
    fn operand(&self, at: usize, words_too: bool) -> Read<Operand> {
        if let Some(end) = self.power_end(at, 0) {
            return Some((Value(self.formula(at..end)), end));
        }
        let token = self.all.get(at)?;
        let is_word = token.kind == Kind::Word && token.text.starts_with(char::is_alphabetic);
        let name = || Name(token.text.replace(|c: char| !c.is_alphanumeric(), ""));
        (token.kind == Kind::Indexed || is_word && words_too).then(|| (name(), at + 1))
    }

    fn side(&self, at: usize, words_too: bool) -> Read<Side> {
        let is_two = |at: usize| self.all.get(at).is_some_and(|two| two.text == "2");
        let is_square = |end: usize| self.is(end, "^") && is_two(end + 1);
        let (left, end) = self.operand(at, words_too)?;
        if matches!(left, Name(_)) && is_square(end) {
            return Some((Side::Operation(left.clone(), Op::Product, left), end + 2));
        }
        if self.kind(at) == Some(Kind::Number)
            && is_square(at + 1)
            && self.expression_end(at, 0) == Some(at + 3)
        {
            let base = Value(self.formula(at..at + 1));
            return Some((Side::Operation(base.clone(), Op::Product, base), end));
        }
        if self.joins_operands(end)
            && let Some(op) = self.operation(end)
            && let Some((right, end)) = self.operand(end + 1, words_too)
            && !self.joins_operands(end)
        {
            return Some((Side::Operation(left, op, right), end));
        }
        let Some((formula, end)) = self.expression(at) else {
            return Some((Side::Operand(left), end));
        };
        let is_several = (at + 1..end).filter_map(|at| self.operation(at)).count() > 1;
        Some((if is_several { Side::Several(formula) } else { Side::Operand(Value(formula)) }, end))
    }

    pub fn item(&self, at: usize) -> Read<Item> {
        let is_equation =
            self.is(at + 1, "=") || (self.operation(at + 1).is_some() && self.is(at + 3, "="));
        let (first, mut end) = self.side(at, is_equation)?;
        let mut sides = vec![first];
        while self.is(end, "=")
            && let Some((side, next)) = self.side(end + 1, true)
        {
            sides.push(side);
            end = next;
        }
        // A word with nothing that it could equal is just a word.
        let Token { line, column, kind, ref text, .. } = self.all[at];
        let is_word = sides.len() == 1 && kind == Kind::Word && !is_function(text);
        let precedes_group = self.has_group(end) || self.may_join(end - 1, end);
        (!is_word).then_some((Item { sides, line, column, precedes_group }, end))
    }

    /// Whether a bracket opens here on a number, a comma, a number and a comma, and closes right
    /// after what follows them.
    pub fn triple_end(&self, at: usize) -> Option<usize> {
        let is_position = |at| self.kind(at) == Some(Kind::Number) && self.is(at + 1, ",");
        if !self.is(at, "({[") || !is_position(at + 1) || !is_position(at + 3) {
            return None;
        }
        (at + 6..at + 8).find(|&close| self.is(close, ")}]")).map(|close| close + 1)
    }

    /// The paper once prints `-1` for `-`. Only among other tuples is that not a list of three values.
    pub fn tuple(&self, at: usize, among_tuples: bool) -> Read<Item> {
        let end = self.triple_end(at)?;
        let is_misprinted = end == at + 8;
        if is_misprinted && !(among_tuples && self.formula(at + 5..at + 7) == "-1") {
            return None;
        }
        let (left, right, op) = (self.count(at + 1)?, self.count(at + 3)?, self.operation(at + 5)?);
        Some((
            Item::new(Side::Tuple(Tuple { left, right, op, is_misprinted }), self.all[at].line),
            end,
        ))
    }
}
