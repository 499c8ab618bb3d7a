//! The grammar of a line or a cell, which docs/programs.md explains. Each token ends up in one part.

use super::claim::{Claim, GROUPED_DIGITS, Reading, Statement};
use super::listing::{Item, Operand, Side};
use super::steps::{Read, Tokens, UNITS};
use super::tokens::{Kind, Token};
use crate::error::{Error, Result, quoted};
use crate::input::Place;
use crate::number::Target;

pub const LENGTH_WORDS: &str = "steps length len ops operations cost";
pub const VALUE_WORDS: &str = "target value result gives yields reaches computes makes equals";
/// The number after one of these is about the program.
const LINK_WORDS: &str = "for of to is number integer";
/// The number after one of these only counts something.
const NUMBERED_NAMES: &str = "program solution step example figure table line case row entry no";
const MONTHS: &str = "january february march april may june july august september october \
    november december jan feb mar apr jun jul aug sep sept oct nov dec";
/// A remark with more numbers may be a program in a notation that is not known here.
const MAX_REMARK_NUMBERS: usize = 3;
const NOT_UNDERSTOOD: &str = "is not understood as a value, a step or a remark";
pub const MAY_BE_REMARK: &str = "if it is only a remark, put # before it";

/// Steps that follow one another on a line.
#[derive(Debug)]
pub struct Run {
    pub items: Vec<Item>,
    /// A comma or an arrow comes first on the line, or last after it.
    pub joins_previous: bool,
    pub joins_next: bool,
}

#[derive(Debug)]
pub enum Part {
    /// A number that starts its line: a claim, or the numbering of a list. `is_item` is for `3.`.
    Number {
        number: usize,
        claim: Claim,
        is_item: bool,
    },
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

impl Part {
    pub fn steps(&self) -> Option<&[Item]> {
        if let Part::Steps(run) = self { Some(&run.items) } else { None }
    }
}

/// What the program under way makes of a line that has one item.
#[derive(Clone, Copy, Default)]
pub struct Context {
    /// `24.` is then its last value, and not the number of an item.
    pub awaits_value: bool,
    /// `24)` then closes its bracket.
    pub is_enclosed: bool,
    /// `a(2) = 4` is then a step, and no claim.
    pub has_names: bool,
}

struct Parser<'a> {
    tokens: Tokens<'a>,
    place: &'a Place,
    context: Context,
    /// The line has no steps, so that a number among its words need be no claim.
    is_heading: bool,
    among_tuples: bool,
    at: usize,
    parts: Vec<Part>,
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
    fn token(&self, at: usize) -> &Token {
        &self.tokens.all[at.min(self.tokens.all.len() - 1)]
    }

    fn located(&self, at: usize, error: Error) -> Error {
        error.located(self.place.at(self.token(at).line, self.token(at).column))
    }

    fn refuse<T>(&self, at: usize, cause: &str) -> Result<T> {
        let rest = self.tokens.written(at..self.tokens.all.len().min(at + 48));
        Err(self.located(at, Error::Input(format!("{} {cause}", quoted(&rest)))))
    }

    fn claim(&self, statement: Result<Statement>, end: usize) -> Result<Claim> {
        if self.tokens.has_group(end) {
            return Err(self.located(self.at, Error::Input(GROUPED_DIGITS.into())));
        }
        let Token { line, column, .. } = *self.token(self.at);
        Ok(statement.map_err(|error| self.located(self.at, error))?.at(line, column))
    }

    fn is_joint(&self, at: usize) -> bool {
        self.tokens.is(at, ",") || self.tokens.kind(at) == Some(Kind::Arrow)
    }

    fn after_commas(&self, end: usize) -> usize {
        (end..).find(|&at| !self.tokens.is(at, ",")).unwrap_or(end)
    }

    fn follows_word(&self, words: &str) -> bool {
        self.tokens.is_word(self.at.wrapping_sub(1), words)
    }

    fn end_remark(&mut self) {
        let Some(start) = self.remark_start.take() else { return };
        let tokens = &self.tokens.all[start..self.at];
        let has_number = tokens.iter().any(|it| matches!(it.kind, Kind::Number | Kind::Indexed));
        if has_number || tokens.iter().any(|token| token.kind == Kind::Word) {
            let text = self.tokens.written(start..self.at);
            self.parts.push(Part::Remark { text, column: tokens[0].column, has_number });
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

    /// The value after a keyword, unless a program starts there.
    fn after_keyword(&self, at: usize) -> Read<String> {
        let tokens = self.tokens;
        let at = at + 1 + usize::from(tokens.is(at + 1, ":=") || tokens.is_word(at + 1, "is of"));
        let (formula, end) = tokens.expression(at)?;
        let next = end + usize::from(self.is_joint(end));
        let starts_list = formula == "1" && tokens.kind(next) == Some(Kind::Number);
        (!starts_list && !tokens.is(end, "=")).then_some((formula, end))
    }

    /// `tau(T)` and its bounds.
    fn bounds(&self, at: usize) -> Read<Result<Vec<Statement>>> {
        let tokens = self.tokens;
        let multiple = tokens.is_word(at, "tau' τ' \\tau'");
        if !(multiple || tokens.is_word(at, "tau τ \\tau")) || !tokens.is(at + 1, "(") {
            return None;
        }
        let (formula, close) = tokens.expression(at + 2)?;
        let reaching = Target::of_formula(&formula).map(|it| Statement::reaching(it, multiple));
        let mut end = tokens.is(close, ")").then_some(close + 1)?;
        let mut statements = vec![reaching];
        loop {
            let mut next = end + usize::from(tokens.is(end, ","));
            next += usize::from(tokens.is_word(next, "and"));
            let kind = match tokens.symbol_in(next, "=≤≥") {
                Some(_) if tokens.kind(next + 1) != Some(Kind::Number) => break,
                Some('=') => Statement::Length,
                Some('≤') => Statement::LengthAtMost,
                Some(_) => Statement::LengthAtLeast,
                None => break,
            };
            statements.push(Statement::on_length(kind, &self.token(next + 1).text));
            end = next + 2;
        }
        Some((statements.into_iter().collect(), end))
    }

    /// A claim that words mark as one.
    fn worded(&self, at: usize) -> Read<Result<Statement>> {
        let tokens = self.tokens;
        let unit = at + 1 + usize::from(tokens.is(at + 1, "-"));
        if tokens.kind(at)? == Kind::Number && tokens.is_word(unit, UNITS) {
            return Some((Statement::on_length(Statement::Length, &self.token(at).text), unit + 1));
        }
        let (formula, end) = (tokens.kind(at)? == Kind::Word).then(|| self.after_keyword(at))??;
        let is_variable = tokens.is_word(at, "n k l") && tokens.is(at + 1, "=") && formula != "1";
        let statement = if tokens.is_word(at, LENGTH_WORDS) {
            Statement::on_length(Statement::Length, &formula)
        } else if tokens.is_word(at, VALUE_WORDS) {
            Target::of_formula(&formula).map(Statement::Value)
        } else if tokens.is_word(at, "multiple") {
            Target::of_formula(&formula).map(Statement::Multiple)
        } else if is_variable && !formula.chars().skip(1).any(|c| "+-*".contains(c)) {
            Statement::beside(&formula, Some(Reading::Length))
        } else {
            return None;
        };
        Some((statement, end))
    }

    fn starts_claim(&self, at: usize) -> bool {
        self.worded(at).is_some() || self.bounds(at).is_some()
    }

    /// The n of `a(n)`.
    fn term(&self, at: usize) -> Option<&str> {
        let token = self.tokens.all.get(at).filter(|token| token.kind == Kind::Indexed)?;
        token.text.split_once('(')?.1.strip_suffix(')')
    }

    /// The end of a date, a range or a numbered name that starts here.
    fn phrase_end(&self) -> Option<usize> {
        let (tokens, at) = (self.tokens, self.at);
        let is_year = |at| tokens.count(at).is_some_and(|year| (1900..2100).contains(&year));
        let is_day = |at| tokens.count(at).is_some_and(|day| day <= 31);
        let starts_steps = |at| tokens.is(at, ",+-*=") || tokens.kind(at) == Some(Kind::Number);
        if tokens.is_word(at, MONTHS) && is_day(at + 1) {
            let year = at + 2 + usize::from(tokens.is(at + 2, ","));
            return is_year(year).then_some(year + 1).or((!starts_steps(at + 2)).then_some(at + 2));
        }
        if tokens.is_word(at, NUMBERED_NAMES) && tokens.count(at + 1).is_some() {
            return (!starts_steps(at + 2) || tokens.is_spaced(at + 3) && tokens.is(at + 2, "-"))
                .then_some(at + 2);
        }
        let is_aside = self.in_prose && !self.follows_word("for") && !starts_steps(at + 1);
        if is_aside && is_year(at) || is_day(at) && tokens.is_word(at + 1, MONTHS) {
            return Some(at + 1);
        }
        let end = tokens.expression_end(at, 0).filter(|_| self.in_prose)?;
        let is_dots = tokens.is(end, ".") && tokens.is(end + 1, ".");
        let is_range = is_dots || tokens.is_word(end, "to through");
        is_range.then(|| tokens.expression_end(end + 1 + usize::from(is_dots), 0))?
    }

    fn tuples(&mut self) -> Result<()> {
        let (mut tuples, mut end) = (Vec::new(), self.at);
        while let Some((tuple, after)) = self.tokens.tuple(self.after_commas(end), true) {
            tuples.push(tuple);
            end = after;
        }
        if tuples.is_empty() {
            return self.refuse(self.at, "is no tuple; write {i,j,op} with op one of + - *");
        }
        self.add_run(tuples, end)
    }

    /// Where the next item may start, and the separator before that: a comma, `>` or a space.
    fn separator(&self, end: usize) -> Option<(char, usize)> {
        let tokens = self.tokens;
        if self.is_joint(end) {
            let next = self.after_commas(end);
            return Some(if next > end { (',', next) } else { ('>', end + 1) });
        }
        // A bracket after a space opens a remark or the next program, unless an expression goes on
        // after it.
        let is_aside = tokens.is(end, "({")
            && tokens.expression_end(end, 0).is_none_or(|last| tokens.is(last - 1, ")}"));
        (tokens.is_spaced(end) && !is_aside).then_some((' ', end))
    }

    /// Items with one kind of separator between them. A target may stand before the 1.
    fn items(&self, first: Item, mut end: usize) -> Result<(Vec<Item>, usize)> {
        let (mut items, mut style) = (vec![first], None);
        while let Some((separator, next)) = self.separator(end)
            && !self.starts_claim(next)
            && (self.term(next).is_none() || items[0].has_name())
            && let Some((item, after)) = self.tokens.item(next)
        {
            let follows_target = items.len() == 1 && item.is_initial() && !items[0].is_initial();
            let follows_label =
                separator == '>' && item.is_one_plus_one() && !items[0].is_initial();
            if follows_label || !follows_target && *style.get_or_insert(separator) != separator {
                break;
            }
            let starts_wrong = items.len() == 1 && !items[0].may_come_first();
            let is_padded = self.tokens.count(next).is_some_and(|number| number < 100);
            if is_padded && self.token(next).text.len() == 3
                || items[0].precedes_group && starts_wrong
            {
                return Err(self.located(next, Error::Input(GROUPED_DIGITS.into())));
            }
            items.push(item);
            end = after;
        }
        Ok((items, end))
    }

    /// Refuses a sign right after values, since it may be an operation that is not known here.
    fn check_sign_after(&self, end: usize) -> Result<()> {
        let tokens = self.tokens;
        let is_stop =
            tokens.is(end, ".!?") && (tokens.is_spaced(end + 1) || tokens.is(end + 1, ")"));
        let is_dash = tokens.is(end, "-—")
            && (tokens.kind(end + 1) == Some(Kind::Word) || self.starts_claim(end + 1));
        let is_sign = matches!(tokens.kind(end), Some(Kind::Symbol(_)));
        if is_sign && !tokens.is(end, ",;:=({[)}]✓✔") && !is_stop && !is_dash {
            return self.refuse(end, NOT_UNDERSTOOD);
        }
        Ok(())
    }

    /// Adds steps, with the commas after them. No word may cut their list short.
    fn add_run(&mut self, items: Vec<Item>, end: usize) -> Result<()> {
        let tokens = self.tokens;
        self.check_sign_after(end)?;
        let next = self.after_commas(end);
        let is_last = next + usize::from(self.is_joint(next)) >= tokens.all.len();
        let may_follow =
            tokens.is(next, ")}];({[") || self.starts_claim(next) || self.term(next).is_some();
        if next > end && !is_last && !may_follow {
            return self.refuse(next, NOT_UNDERSTOOD);
        }
        let joins_previous = self.at > 0 && (0..self.at).all(|at| self.is_joint(at));
        let joins_next = is_last && self.is_joint(end);
        let end = if joins_next { tokens.all.len() } else { next };
        self.add(Part::Steps(Run { items, joins_previous, joins_next }), end);
        (self.in_prose, self.after_steps, self.depth) = (false, true, 0);
        Ok(())
    }

    /// Takes the claims off the front of `24 1 2 4 6 24`, `4! = 1,2,4,6,24` and `a(4) = 1,2,4,6,24`.
    fn list(&mut self, mut items: Vec<Item>, end: usize) -> Result<()> {
        let mut statements = Vec::new();
        if let Some(formula) = items[0].lone_formula()
            && !items[0].is_initial()
            && !items[0].is_one_plus_one()
        {
            let starts = |pair: &[Item]| pair[0].is_initial() && pair[1].may_come_first();
            if items[1].is_initial() {
                statements.push(Statement::beside(&formula, None));
                items.remove(0);
            } else if !items[0].may_come_first() && items.windows(2).take(4).any(starts) {
                return self.refuse(self.at, "has numbers before the 1; end a label with a colon");
            }
        } else if let [targets @ .., Side::Operand(Operand::Value(one))] = &items[0].sides[..]
            && one == "1"
            && !items[1].has_name()
        {
            let values = targets.iter().filter_map(Side::formula);
            statements.extend(values.map(|it| Target::of_formula(&it).map(Statement::Value)));
            let term = self.term(self.at).filter(|_| items[1].sides.len() == 1);
            statements.extend(term.map(|n| Statement::beside(n, None)));
            items[0].sides.retain(|side| side.formula().is_none_or(|formula| formula == "1"));
        }
        for statement in statements {
            self.add(Part::Claim(self.claim(statement, 0)?), self.at);
        }
        self.add_run(items, end)
    }

    /// One item that is no equation, or only names a value. It is a step if nothing else shares its
    /// part of the line, and otherwise a claim.
    fn lone(&mut self, item: Item, end: usize) -> Result<()> {
        let tokens = self.tokens;
        let rest = (end..).find(|&at| !tokens.is(at, ".)}]") && !self.is_joint(at)).unwrap_or(end);
        let is_awaited = self.at == 0 && self.context.awaits_value && !self.is_joint(end);
        let ends_part = rest == tokens.all.len()
            || tokens.is(rest, if is_awaited { ";(" } else { ";" })
            || self.starts_claim(rest) && item.is_initial();
        let is_word = |name: &str| name.len() > 2 && !name.ends_with(char::is_numeric);
        let is_step = match item.sides[0].name() {
            _ if self.after_steps && self.term(self.at).is_some() || tokens.is(end, ":") => false,
            Some(_) if item.sides.len() == 1 => false,
            Some(_) if self.context.has_names || item.is_initial() => true,
            Some(name) => self.term(self.at).is_none() && !is_word(name),
            None => ends_part && !self.after_steps && !self.in_prose,
        };
        if is_step {
            return self.add_run(vec![item], end);
        }
        self.check_sign_after(end)?;

        let is_label = tokens.is(end, ":=") || tokens.kind(end) == Some(Kind::Arrow);
        let is_aside = self.depth > 0 || tokens.is(self.at, "({");
        let precedes_word = tokens.kind(end) == Some(Kind::Word) && !self.starts_claim(end);
        let is_linked = self.follows_word(LINK_WORDS);
        let in_prose =
            self.in_prose || precedes_word || item.has_name() && self.term(self.at).is_none();
        let is_plain = self.term(self.at).is_some()
            || is_linked && !precedes_word
            || !in_prose && (is_aside == self.after_steps || self.after_steps && is_label)
            || self.after_steps && tokens.is(self.at - 1, ":");
        let reading = (self.after_steps || in_prose || item.has_name()).then_some(Reading::Length);
        let mut statements = Vec::from_iter(self.term(self.at).map(|n| Statement::beside(n, None)));
        statements.extend(item.sides.iter().filter_map(Side::formula).map(|formula| {
            match tokens.is(end, "=") || item.sides.len() > 1 && !item.has_name() {
                true => Target::of_formula(&formula).map(Statement::Value),
                false => Statement::beside(&formula, reading.filter(|_| !self.follows_word("for"))),
            }
        }));
        let names_target = matches!(statements[..], [Ok(Statement::ValueOrMultiple(_))]);
        let is_free = in_prose && (self.is_heading || is_aside && self.after_steps);
        if statements.is_empty() || is_free && !is_plain && !names_target && !is_label {
            self.remark_numbers += 1;
            if self.remark_numbers > MAX_REMARK_NUMBERS {
                return self.refuse(self.at, "may belong to a program; start a comment with #");
            }
            self.add_to_remark(end);
            return Ok(());
        }
        if tokens.is(end, ":") && tokens.count(end + 1).is_some() && tokens.is(end + 2, ":") {
            return self.refuse(self.at, "may be a program; put commas between its values");
        }
        for statement in statements {
            let claim = self.claim(statement, end)?;
            let doubt = (!is_plain && !names_target).then_some(MAY_BE_REMARK);
            self.add(Part::Claim(Claim { doubt, ..claim }), self.at);
        }
        self.at = end;
        Ok(())
    }

    fn punctuation(&mut self) -> Result<()> {
        let (tokens, at) = (self.tokens, self.at);
        let points = tokens.is(at, "=") || tokens.kind(at) == Some(Kind::Arrow);
        if points
            && (self.after_steps || at == 0 && tokens.is(at, "="))
            && let Some((formula, end)) = tokens.expression(at + 1)
        {
            let claim = self.claim(Target::of_formula(&formula).map(Statement::Value), end)?;
            self.add(Part::Result(claim), end);
        } else if tokens.is(at, ":") || points && at > 0 {
            // The words before it were a label, and need no note.
            self.remark_start.take_if(|_| self.remark_numbers == 0);
            self.add(Part::Colon, at + 1);
            self.in_prose = false;
        } else if tokens.is(at, ";") {
            self.add(Part::Semicolon, at + 1);
            (self.in_prose, self.after_steps) = (false, false);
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

    /// `3.`, `3)`, `(3)`, `[3]` or `3:` at the start of the line.
    fn leading_number(&mut self) -> Result<()> {
        let tokens = self.tokens;
        let at = usize::from(tokens.is(0, "(["));
        let (Some(number), end) = (tokens.count(at), at + 2) else { return Ok(()) };
        let is_alone = end == tokens.all.len() && (at > 0 || self.context.awaits_value)
            || self.context.is_enclosed && tokens.is(1, ")");
        let is_item = tokens.is(at + 1, [".)", ")]"][at])
            && tokens.is_spaced(end)
            && !is_alone
            && !tokens.is(end, ["=", "=("][at]);
        if is_item || at == 0 && tokens.is(1, ":") && !tokens.is(3, ":") {
            let claim = self.claim(Ok(Statement::Number(number.into(), None)), 0)?;
            self.add(Part::Number { number, claim, is_item }, end);
        }
        Ok(())
    }

    fn next_part(&mut self) -> Result<()> {
        let at = self.at;
        if let Some((statements, end)) = self.bounds(at) {
            let statements = statements.map_err(|error| self.located(at, error))?;
            let claims = statements.into_iter().map(|statement| self.claim(Ok(statement), 0));
            self.add(Part::Bounds(claims.collect::<Result<_>>()?), end);
        } else if let Some((statement, end)) = self.worded(at) {
            self.add(Part::Claim(self.claim(statement, end)?), end);
        } else if let Some(end) = self.phrase_end() {
            self.in_prose = true;
            self.add_to_remark(end);
        } else if self.among_tuples && self.tokens.triple_end(at).is_some() {
            self.tuples()?;
        } else if let Some((first, end)) = self.tokens.item(at) {
            let is_step = first.is_equation() && first.has_operation();
            match self.items(first, end)? {
                (items, end) if items.len() > 1 => self.list(items, end)?,
                (items, end) if is_step => self.add_run(items, end)?,
                (mut items, end) => self.lone(items.remove(0), end)?,
            }
        } else {
            self.punctuation()?;
        }
        Ok(())
    }
}

/// The parts of a line or a cell. Each run of steps in them is still to be joined to its neighbours.
pub fn parts(all: &[Token], place: &Place, context: Context) -> Result<Vec<Part>> {
    let tokens = Tokens::new(all);
    if all.len() == 2 && tokens.is(0, "{") && tokens.is(1, "}") {
        let items = vec![Item::new(Side::Operand(Operand::Value("1".into())), place.line)];
        let run = Run { items, joins_previous: false, joins_next: false };
        return Ok(vec![Part::Open, Part::Steps(run), Part::Close]);
    }
    let read = |is_heading| {
        let mut parser = Parser {
            tokens,
            place,
            context,
            is_heading,
            among_tuples: (0..all.len()).any(|at| tokens.tuple(at, false).is_some()),
            at: 0,
            parts: Vec::new(),
            remark_start: None,
            remark_numbers: 0,
            in_prose: false,
            after_steps: false,
            depth: 0,
        };
        parser.leading_number()?;
        while parser.at < all.len() {
            parser.next_part()?;
        }
        parser.end_remark();
        Ok(parser.parts)
    };
    let has_steps = |read: &Result<Vec<Part>>| read.iter().flatten().any(|it| it.steps().is_some());
    let beside_steps = read(false);
    let heading = (!has_steps(&beside_steps)).then(|| read(true));
    heading.filter(|heading| !has_steps(heading)).unwrap_or(beside_steps)
}
