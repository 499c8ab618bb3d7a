//! The grammar of a line, or of a table's cell. Every token ends up in exactly one part.
//!
//! ```text
//! line   = { steps | claim | label ":" | remark | bracket | ";" }
//! steps  = items | tuple { tuple }
//! claim  = tau(T) = n | n steps | length n | target T | multiple of T | N = n | = T | T
//! ```
//!
//! A remark is words. It may hold a number or two, as a date does, but a list in it is a program
//! like any other. Words within a list, and numbers after one, are refused.

use super::claim::Claim;
use super::listing::{Body, Item, Operand, Side};
use super::steps::Tokens;
use super::tokens::Kind;
use super::worded::{claim_of, is_bare, names_target};
use crate::error::{Error, Result, quoted};
use crate::input::Place;
use crate::program::MAX_PROGRAM_STEPS;

/// A remark with more numbers may be a program in a notation that is not known here.
const MAX_REMARK_NUMBERS: usize = 3;

/// Steps that follow one another on a line.
#[derive(Debug)]
pub struct Run {
    pub body: Body,
    pub column: u32,
    /// A comma or an arrow comes first on the line, or last after it.
    pub joins_previous: bool,
    pub joins_next: bool,
}

#[derive(Debug)]
pub enum Part {
    Steps(Run),
    /// On the program beside it.
    Claim(Claim),
    /// `= 24`: on the program before it.
    Result(Claim),
    /// `tau(7!) = 7`, which may also stand without a program.
    Bounds(Vec<Claim>),
    /// The end of a label. What was claimed in the label is on the next program.
    Colon,
    Remark {
        text: String,
        column: u32,
        has_number: bool,
    },
    Open,
    Close,
    Semicolon,
}

struct Parser<'a> {
    tokens: Tokens<'a>,
    place: &'a Place,
    at: usize,
    parts: Vec<Part>,
    among_tuples: bool,
    /// Where the remark under way began.
    remark_start: Option<usize>,
    remark_numbers: usize,
    /// Whether a word has come since the last colon, semicolon or run of steps.
    in_prose: bool,
    /// Whether steps have come since the last semicolon.
    after_steps: bool,
    /// The brackets opened since the last steps.
    depth: usize,
}

impl Parser<'_> {
    fn located(&self, at: usize, error: Error) -> Error {
        let token = self.tokens.all[at.min(self.tokens.all.len() - 1)];
        error.located(self.place.at(self.place.line, token.column))
    }

    fn refuse<T>(&self, at: usize, cause: &str) -> Result<T> {
        let rest = self.tokens.written(at..self.tokens.all.len().min(at + 48));
        Err(self.located(at, Error::Input(format!("{} {cause}", quoted(&rest)))))
    }

    fn end_remark(&mut self) {
        if let Some(start) = self.remark_start.take() {
            let tokens = &self.tokens.all[start..self.at];
            let has_number =
                tokens.iter().any(|token| matches!(token.kind, Kind::Number | Kind::Indexed));
            if tokens.iter().any(|token| !matches!(token.kind, Kind::Symbol(_) | Kind::Arrow)) {
                let text = self.tokens.written(start..self.at);
                self.parts.push(Part::Remark { text, column: tokens[0].column, has_number });
            }
        }
    }

    fn add(&mut self, part: Part, end: usize) {
        self.end_remark();
        self.parts.push(part);
        self.at = end;
    }

    fn add_to_remark(&mut self, end: usize) {
        self.remark_start.get_or_insert(self.at);
        self.at = end;
    }

    /// Numbers within a remark.
    fn add_numbers(&mut self, count: usize, end: usize) -> Result<()> {
        self.remark_numbers += count;
        if (self.after_steps && self.depth == 0) || self.remark_numbers > MAX_REMARK_NUMBERS {
            return self.refuse(
                self.at,
                "may belong to a program, and is not understood; start a comment with #",
            );
        }
        self.add_to_remark(end);
        Ok(())
    }

    fn tuples(&mut self) -> Result<()> {
        let (mut tuples, mut end) = (Vec::new(), self.at);
        loop {
            let next = (end..).find(|&at| !self.tokens.is(at, ",")).unwrap_or(end);
            let Some((tuple, after)) = self.tokens.tuple(next, true) else { break };
            tuples.push(tuple);
            end = after;
        }
        if tuples.is_empty() {
            return self.refuse(self.at, "is no tuple; write {i,j,op} with op one of + - *");
        }
        self.add_run(Body::Tuples(tuples), end)
    }

    /// Where the next item may start, and the separator before that: a comma, `>` or a space.
    fn separator(&self, end: usize) -> Option<(char, usize)> {
        if self.tokens.is(end, ",") {
            return Some((',', (end..).find(|&at| !self.tokens.is(at, ","))?));
        }
        if self.tokens.kind(end) == Some(Kind::Arrow) {
            return Some(('>', end + 1));
        }
        // A bracket after a space opens a remark or the next program, unless an expression goes on
        // after it.
        let closes_at_once = |last: usize| self.tokens.is(last - 1, ")}");
        let is_aside = self.tokens.is(end, "({")
            && self.tokens.expression_end(end, 0).is_none_or(closes_at_once);
        (self.tokens.is_spaced(end) && !is_aside).then_some((' ', end))
    }

    fn items(&self, first: Item, mut end: usize) -> Result<(Vec<Item>, usize)> {
        let (mut items, mut style) = (vec![first], None);
        while let Some((separator, next)) = self.separator(end)
            && self.tokens.worded_claim(next).is_none()
            && let Some((item, after)) = self.tokens.item(next)
        {
            let follows_target = items.len() == 1 && item.is_initial() && !items[0].is_initial();
            if !follows_target && *style.get_or_insert(separator) != separator {
                break;
            }
            let digits = self.tokens.all[next].text;
            if digits.len() == 3 && digits.starts_with('0') && is_bare(digits) {
                return self.refuse(next, "may be a group of digits; write 1000 or 1_000");
            }
            if items.len() > MAX_PROGRAM_STEPS + 1 {
                return self
                    .refuse(next, &format!("passes the limit of {MAX_PROGRAM_STEPS} steps"));
            }
            items.push(item);
            end = after;
        }
        Ok((items, end))
    }

    /// Adds steps, with the commas after them. A word or a sign must not cut their list short.
    fn add_run(&mut self, body: Body, end: usize) -> Result<()> {
        let tokens = self.tokens;
        let is_joint = |at| tokens.is(at, ",") || tokens.kind(at) == Some(Kind::Arrow);
        let next = if tokens.is(end, ",") {
            (end..).find(|&at| !tokens.is(at, ",")).unwrap_or(end)
        } else {
            end
        };
        let is_last = next + usize::from(is_joint(next)) >= tokens.all.len();
        let is_cut = if next > end {
            !is_last && !tokens.is(next, ")}];({[") && self.tokens.worded_claim(next).is_none()
        } else {
            let is_full_stop = tokens.is(end, ".") && tokens.is_spaced(end + 1);
            let is_dash = tokens.is(end, "-—")
                && tokens.is_spaced(end)
                && (tokens.kind(end + 1) == Some(Kind::Word)
                    || self.tokens.worded_claim(end + 1).is_some());
            let is_sign = matches!(tokens.kind(end), Some(Kind::Symbol(symbol)) if !"({[)}];:=".contains(symbol));
            is_sign && !is_full_stop && !is_dash
        };
        if is_cut {
            return self.refuse(next, "is not understood as a value, a step or a remark");
        }
        let run = Run {
            body,
            column: tokens.all[self.at].column,
            joins_previous: self.at > 0 && (0..self.at).all(is_joint),
            joins_next: is_last && is_joint(end),
        };
        let end = if run.joins_next { tokens.all.len() } else { next };
        self.add(Part::Steps(run), end);
        self.in_prose = false;
        self.after_steps = true;
        self.depth = 0;
        Ok(())
    }

    fn add_claim(&mut self, claim: Result<Claim>, end: usize) -> Result<()> {
        let claim = claim.map_err(|error| self.located(self.at, error))?;
        self.add(Part::Claim(claim), end);
        Ok(())
    }

    /// In `24 1 2 4 6 24` and `4! = 1,2,4,6,24`, takes the target off the front of its program.
    fn take_target(&mut self, items: &mut Vec<Item>) -> Result<()> {
        if let Some(formula) = items[0].lone_formula()
            && !items[0].is_initial()
            && !items[0].is_one_plus_one()
        {
            if items[1].is_initial() {
                items.remove(0);
                return self.add_claim(claim_of(&formula, false), self.at);
            }
            let starts_later = items
                .windows(2)
                .take(4)
                .any(|pair| pair[0].is_initial() && pair[1].may_come_first());
            if starts_later && !items[0].may_come_first() {
                return self
                    .refuse(self.at, "has several numbers before the 1; end a label with a colon");
            }
        }
        let first = &mut items[0].sides;
        if first.len() > 1 && first.last() == Some(&Side::Operand(Operand::Value("1".into()))) {
            let last = first.len() - 1;
            let targets: Vec<Side> =
                first.extract_if(..last, |side| side.formula().is_some()).collect();
            for formula in targets.iter().filter_map(Side::formula) {
                self.add_claim(Claim::value(&formula), self.at)?;
            }
        }
        Ok(())
    }

    /// A value, or values joined by `=`, with no others beside it.
    fn lone_item(&mut self, item: Item, end: usize) -> Result<()> {
        let tokens = self.tokens;
        let formula = item.sides.iter().find_map(Side::formula).unwrap_or_default();
        let follows_word =
            self.in_prose && self.at > 0 && tokens.kind(self.at - 1) == Some(Kind::Word);
        if tokens.is(end, ":") && (is_bare(&formula) || !names_target(&formula) && follows_word) {
            let labels = self.parts.iter().filter(|part| matches!(part, Part::Colon)).count();
            if labels >= 2 {
                return self.refuse(self.at, "may belong to a program, and is not understood");
            }
            self.add_to_remark(end);
            return Ok(());
        }
        let is_range = tokens.is(end, ".") && tokens.is(end + 1, ".")
            || tokens.is_word(end, &["to", "through"]);
        let ends_range = follows_word
            && tokens.is_word(self.at - 1, &["to", "through", "from", "and"])
            || self.at > 1 && tokens.is(self.at - 1, ".") && tokens.is(self.at - 2, ".");
        let is_prose = self.in_prose || (tokens.kind(end) == Some(Kind::Word) && !self.after_steps);
        if is_range
            || ends_range
            || formula.is_empty() && self.in_prose
            || is_prose && !names_target(&formula)
        {
            return self.add_numbers(1, end);
        }

        let in_brackets = self.depth > 0 || tokens.is(self.at, "({");
        let stands_alone = (0..self.at)
            .all(|at| tokens.is(at, ",({[") || tokens.kind(at) == Some(Kind::Arrow))
            && (end..tokens.all.len())
                .take(8)
                .all(|at| tokens.is(at, ",.)}];") || tokens.kind(at) == Some(Kind::Arrow));
        let is_last_of_its_part = end == tokens.all.len()
            || tokens.is(end, ";")
            || (tokens.is(end, ".") && tokens.is_spaced(end + 1));
        if formula.is_empty()
            || !is_prose && !self.after_steps && (stands_alone || is_last_of_its_part)
        {
            return self.add_run(Body::Items(vec![item]), end);
        }
        if self.after_steps && !in_brackets && is_bare(&formula) && !tokens.is(self.at - 1, ":") {
            return self.add_numbers(1, end);
        }
        let is_sign = matches!(tokens.kind(end), Some(Kind::Symbol(symbol)) if !",.:;=-—({[)}]".contains(symbol));
        if is_sign {
            return self.refuse(end, "is not understood as a value, a step or a remark");
        }
        for formula in item.sides.iter().filter_map(Side::formula) {
            let formula = Some(formula.trim_matches(['(', ')', '{', '}']))
                .filter(|inner| is_bare(inner))
                .unwrap_or(&formula);
            let claim = if tokens.is(end, "=") {
                Claim::value(formula)
            } else {
                claim_of(formula, self.after_steps)
            };
            self.add_claim(claim, end)?;
        }
        Ok(())
    }

    fn values(&mut self, first: Item, end: usize) -> Result<()> {
        let (mut items, end) = self.items(first, end)?;
        let is_remark = |item: &Item| {
            let is_word = |side: &Side| {
                side.name().is_some_and(|name| name.len() > 2 && !name.ends_with(char::is_numeric))
            };
            let has_operation = item.sides.iter().any(|side| matches!(side, Side::Operation(..)));
            item.sides.iter().any(is_word) && !has_operation && !item.is_initial()
        };
        match &items[..] {
            // A label such as `a(13) = 11:`.
            [item]
                if self.tokens.is(end, ":")
                    && let [name, Side::Operand(Operand::Value(formula))] = &item.sides[..]
                    && name.name().is_some() =>
            {
                self.add_claim(claim_of(formula, true), end)
            }
            [item] if is_remark(item) => self.add_numbers(1, end),
            [item] if !item.is_equation() => self.lone_item(items.remove(0), end),
            [_] => self.add_run(Body::Items(items), end),
            // A date such as "December 21, 2026".
            [first, second]
                if self.in_prose
                    && !first.may_come_first()
                    && !second.may_come_first()
                    && !first.is_equation() =>
            {
                self.add_numbers(2, end)
            }
            _ => {
                self.take_target(&mut items)?;
                self.add_run(Body::Items(items), end)
            }
        }
    }

    fn punctuation(&mut self) -> Result<()> {
        let (tokens, at) = (self.tokens, self.at);
        let points = tokens.is(at, "=") || tokens.kind(at) == Some(Kind::Arrow);
        if points
            && (self.after_steps || at == 0 && tokens.is(at, "="))
            && let Some((formula, end)) = tokens.expression(at + 1)
        {
            let claim = Claim::value(&formula).map_err(|error| self.located(at + 1, error))?;
            self.add(Part::Result(claim), end);
        } else if tokens.is(at, ":") || tokens.is(at, "=") && at > 0 {
            // The words before it were a label, and need no note.
            self.remark_start = None;
            self.add(Part::Colon, at + 1);
            self.in_prose = false;
        } else if tokens.is(at, ";") {
            self.add(Part::Semicolon, at + 1);
            self.in_prose = false;
            self.after_steps = false;
        } else if tokens.is(at, "({[") {
            self.add(Part::Open, at + 1);
            self.depth += 1;
        } else if tokens.is(at, ")}]") {
            self.add(Part::Close, at + 1);
            self.depth = self.depth.saturating_sub(1);
        } else {
            self.in_prose |= tokens.kind(at) == Some(Kind::Word);
            self.add_to_remark(at + 1);
        }
        Ok(())
    }

    /// The end of a list's bullet or number, such as `-`, `3.` or `(3)`, or else 0.
    fn bullet_end(&self) -> usize {
        let tokens = &self.tokens;
        let is_number = |at| tokens.kind(at) == Some(Kind::Number);
        let end = if tokens.is(0, "-*•>") {
            1
        } else if is_number(0) && tokens.is(1, ".)") {
            2
        } else if tokens.is(0, "([") && is_number(1) && tokens.is(2, ")]") {
            3
        } else {
            0
        };
        if end < tokens.all.len() && tokens.is_spaced(end) { end } else { 0 }
    }

    fn next_part(&mut self) -> Result<()> {
        let at = self.at;
        if let Some((part, end)) = self.tokens.worded_claim(at) {
            let part = part.map_err(|error| self.located(at, error))?;
            self.add(part, end);
            Ok(())
        } else if self.among_tuples && self.tokens.triple_end(at).is_some() {
            self.tuples()
        } else if let Some((first, end)) = self.tokens.item(at) {
            self.values(first, end)
        } else {
            self.punctuation()
        }
    }
}

/// The parts of a line or a cell. Each run of steps in them is still to be joined to its neighbours.
pub fn parts(tokens: Tokens, place: &Place) -> Result<Vec<Part>> {
    if tokens.all.len() == 2 && tokens.is(0, "{") && tokens.is(1, "}") {
        let (body, column) = (Body::Items(vec![Item::of_value("1".into(), place.line)]), 1);
        return Ok(vec![
            Part::Open,
            Part::Steps(Run { body, column, joins_previous: false, joins_next: false }),
            Part::Close,
        ]);
    }
    let mut parser = Parser {
        tokens,
        place,
        at: 0,
        parts: Vec::new(),
        among_tuples: (0..tokens.all.len()).any(|at| tokens.tuple(at, false).is_some()),
        remark_start: None,
        remark_numbers: 0,
        in_prose: false,
        after_steps: false,
        depth: 0,
    };
    parser.at = parser.bullet_end();
    while parser.at < tokens.all.len() {
        parser.next_part()?;
    }
    parser.end_remark();
    Ok(parser.parts)
}
