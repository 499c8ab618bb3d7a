//! Joining the parts of lines into programs, each with its claims.
//!
//! A program goes on past a line break or a semicolon if a comma or an open bracket says so, or if it
//! has one value or one equation at a time. It never goes on with a 1. A claim is on the program of
//! its line, or else on the next one, or else on the last.

use std::collections::VecDeque;

use super::claim::{Claim, Statement};
use super::line::{Context, Part, Run};
use super::listing::{Item, Listing, Side};
use crate::error::{Error, Result, quoted, refuse};
use crate::input::Place;
use crate::number::Target;
use crate::program::MAX_PROGRAM_STEPS;
use crate::runtime::Runtime;

/// Of each kind, on one program.
const MAX_CLAIMS: usize = 1000;
const MAY_BE_NUMBERING: &str = "if it only numbers the program, number all from 1 on, as `1.`";
const HAS_NO_PROGRAM: &str = "no program follows this claim; start a comment with #";
const MAY_BE_ON_OTHER: &str = "if it is about another program, put it on that program's line";

fn on_other(claims: Vec<Claim>) -> Vec<Claim> {
    claims.into_iter().map(|claim| claim.doubted(MAY_BE_ON_OTHER)).collect()
}

pub fn limit_claims(count: usize, place: &Place) -> Result<()> {
    if count > MAX_CLAIMS {
        refuse!("{place}: a program passes the limit of {MAX_CLAIMS} claims, cells or remarks");
    }
    Ok(())
}

/// How the last program may go on.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum End {
    #[default]
    Closed,
    /// With anything but a 1.
    Comma,
    /// Its last run had one item.
    Single,
    /// With a comma first, an equation or a tuple.
    Several,
}

/// What waits for the next program.
#[derive(Default)]
struct Caption {
    claims: Vec<Claim>,
    notes: Vec<String>,
    /// The claim of the number that starts a line, and whether that follows the one before.
    number: Option<(Claim, bool)>,
    /// It is a line such as `tau(20!) >= 12`, which needs no program.
    is_bounds: bool,
    /// A value alone on its line. Unless a program follows it, it is one itself.
    lone_value: Option<Listing>,
    /// A remark with a number. Unless a program follows it, it may be the end of the last one.
    doubt: Option<Error>,
}

#[derive(Default)]
pub struct Joiner {
    /// Only the last may still change.
    programs: VecDeque<Listing>,
    end: End,
    /// The line of the last steps, and whether a caption came before their program.
    last_line: u64,
    had_caption: bool,
    /// The brackets open around the last steps, and those opened since.
    enclosing: usize,
    opened: usize,
    caption: Caption,
    /// The last number that may have numbered a list.
    numbering: Option<usize>,
    /// While a row of a table is added: what it claims for each of its programs, and its notes.
    pub row: Option<(Vec<Claim>, Vec<String>)>,
    /// The last program has been given out, and has not changed since.
    is_answered: bool,
    pub any: bool,
    /// Hears of what is not checked, and belongs to no program.
    observer: Option<Runtime>,
}

impl Joiner {
    pub fn new(observer: Option<Runtime>) -> Joiner {
        Joiner { observer, ..Joiner::default() }
    }

    pub fn note(&self, place: &Place, note: &str) {
        if let Some(observer) = &self.observer {
            observer.note(format!("{place}: {note}"));
        }
    }

    fn last_item(&self) -> Option<&Item> {
        self.programs.back().filter(|_| self.end != End::Closed)?.items.last()
    }

    pub fn context(&self) -> Context {
        let is_value = |item: &Item| !item.is_equation() && item.tuple().is_none();
        let is_column = self.end == End::Single && self.last_item().is_some_and(is_value);
        Context {
            awaits_value: is_column || self.end == End::Comma || self.enclosing > 0,
            is_enclosed: self.enclosing > 0,
            has_names: self.last_item().is_some_and(Item::has_name),
        }
    }

    /// The next program that nothing can add to; with `to_the_end`, the last one too.
    pub fn take(&mut self, to_the_end: bool) -> Option<Listing> {
        while self.programs.len() > usize::from(!to_the_end) {
            let listing = self.programs.pop_front();
            if !std::mem::take(&mut self.is_answered) {
                return listing;
            }
        }
        None
    }

    /// For a pause in the input: the last program, if its line shows it to be whole.
    pub fn take_early(&mut self) -> Option<Listing> {
        let is_whole = matches!(self.end, End::Closed | End::Several) && self.enclosing == 0;
        let last = self.programs.back().filter(|_| is_whole && !self.is_answered)?;
        self.is_answered = last.number.as_ref().is_none_or(|it| it.doubt.is_none());
        self.is_answered.then(|| last.clone())
    }

    fn close(&mut self) {
        (self.end, self.enclosing, self.opened) = (End::Closed, 0, 0);
    }

    /// Nothing that follows belongs to what came before.
    pub fn finish(&mut self, place: &Place) -> Result<()> {
        self.settle_caption(place).map(|()| self.close())
    }

    /// The same, but for the next step of a table that has one in each row.
    pub fn end_cell(&mut self, place: &Place) -> Result<()> {
        let ends_in_step = self.last_item().is_some_and(Item::is_equation);
        if ends_in_step && self.end == End::Single {
            self.settle_caption(place)
        } else {
            self.finish(place)
        }
    }

    pub fn start(&mut self, listing: Listing) -> Result<()> {
        self.any = true;
        self.programs.push_back(listing);
        self.add_to_last(Vec::new())
    }

    fn add_to_last(&mut self, claims: Vec<Claim>) -> Result<()> {
        self.is_answered &= claims.is_empty() || self.programs.len() > 1;
        let Some(last) = self.programs.back_mut() else { return Ok(()) };
        last.claims.extend(claims);
        if last.items.len() > MAX_PROGRAM_STEPS + 1 {
            refuse!("{}: the program passes the limit of {MAX_PROGRAM_STEPS} steps", last.place);
        }
        limit_claims(last.claims.len().max(last.notes.len()), &last.place)
    }

    /// Deals with a caption that no program follows.
    fn settle_caption(&mut self, place: &Place) -> Result<()> {
        let Caption { mut claims, number, is_bounds, lone_value, doubt, .. } =
            std::mem::take(&mut self.caption);
        doubt.map_or(Ok(()), Err)?;
        claims.extend(number.map(|it| it.0).filter(|claim| claim.doubt.is_none()));
        let Some(&Claim { line, column, .. }) = claims.first() else { return Ok(()) };
        let last = self.programs.back();
        let value = lone_value.as_ref().and_then(|lone| lone.items.last()?.value());
        let repeats_last = last.zip(value).is_some_and(|(last, value)| last.ends_in(value));
        let is_open = last.is_some_and(|last| {
            self.end != End::Closed || last.claims.is_empty() || line == self.last_line + 1
        });
        let mut own = place.clone();
        own.line = line;
        let has_no_step = claims.iter().any(|it| matches!(it.statement, Statement::Length(0)));
        match lone_value {
            Some(listing) if !repeats_last => self.start(listing),
            _ if is_bounds && has_no_step => self.start(Listing::new(&own, Vec::new(), claims)),
            _ if is_bounds && !(is_open && !self.had_caption && line == self.last_line + 1) => {
                self.note(&own, "no program follows, so this is not checked");
                Ok(())
            }
            _ if is_bounds => self.add_to_last(on_other(claims)),
            _ if is_open => self.add_to_last(claims),
            _ => Err(place.refusal(line, column, HAS_NO_PROGRAM)),
        }
    }

    fn goes_on(&self, run: &Run) -> bool {
        let last = self.last_item().filter(|_| self.caption.lone_value.is_none());
        let (Some(last), Some(program)) = (last, self.programs.back()) else { return false };
        let (earlier, first) = (&program.items, &run.items[0]);
        if last.tuple().is_some() || first.tuple().is_some() {
            return last.tuple().is_some() && first.tuple().is_some() && !first.starts_afresh();
        }
        let is_just_started = earlier.len() == 1 && last.is_initial();
        let repeats_start = first.is_equation() && first.sides == earlier[0].sides;
        if first.is_initial() || repeats_start || first.is_one_plus_one() && !is_just_started {
            return false;
        }
        let is_step = first.is_equation() || matches!(first.sides[..], [Side::Several(_), _, ..]);
        let is_joined = self.end == End::Comma || run.joins_previous || self.enclosing > 0;
        let is_column = self.end == End::Single && run.items.len() == 1 && !last.is_equation();
        is_step && (last.is_equation() || is_just_started)
            || self.caption.claims.is_empty() && (is_joined || is_column)
    }

    fn extend_last(&mut self, items: Vec<Item>, place: &Place) -> Result<()> {
        if self.is_answered && self.programs.len() == 1 {
            refuse!("{place}: the program above has been answered; end a line in a comma to go on");
        }
        let Some(last) = self.programs.back_mut() else { return Ok(()) };
        if self.row.as_ref().is_some_and(|(claims, _)| claims.len() + last.claims.len() > 0) {
            refuse!("{place}: the row may claim something for one step; put a program in one cell");
        }
        last.items.extend(items);
        Ok(())
    }

    /// A line with only `4!` or `4! = 24` on it is a caption, since it can start no program.
    fn take_as_caption(&mut self, listing: &Listing) -> Result<bool> {
        let [item] = &listing.items[..] else { return Ok(false) };
        let formulas: Option<Vec<String>> = item.sides.iter().map(Side::formula).collect();
        let is_step = item.is_equation() || item.sides.len() == 1 && item.may_come_first();
        let is_labelled = self.row.is_some()
            || self.opened > 0 && item.sides.len() == 1 && self.caption.number.is_some();
        let Some(formulas) = formulas.filter(|_| !is_step && !is_labelled) else {
            return Ok(false);
        };
        let claim = |formula: &String| {
            let statement = match formulas.len() {
                1 => Statement::beside(formula, None),
                _ => Target::of_formula(formula).map(Statement::Value),
            };
            let located = |error: Error| error.located(listing.place.at(item.line, item.column));
            Ok(statement.map_err(located)?.at(item.line, item.column))
        };
        self.add_to_caption(formulas.iter().map(claim).collect::<Result<_>>()?, &listing.place)?;
        self.caption.lone_value = (formulas.len() == 1).then(|| listing.clone());
        self.close();
        Ok(true)
    }

    /// Returns whether the run is part of a program, and no caption.
    fn add_run(&mut self, run: Run, place: &Place) -> Result<bool> {
        let end = match run.items.len() {
            _ if run.joins_next => End::Comma,
            1 => End::Single,
            _ => End::Several,
        };
        let (goes_on, is_afresh) = (self.goes_on(&run), run.items[0].starts_afresh());
        let is_under_last = self.any && place.line == self.last_line + 1 && self.end != End::Closed;
        let mut listing = Listing::new(place, run.items, Vec::new());
        if !goes_on && self.take_as_caption(&listing)? {
            return Ok(false);
        }
        if self.caption.lone_value.is_some() && !is_afresh {
            self.settle_caption(place)?;
        }
        let Caption { mut claims, mut notes, mut number, doubt, .. } =
            std::mem::take(&mut self.caption);
        doubt.filter(|_| !is_afresh).map_or(Ok(()), Err)?;

        // Consecutive numbers are a list, unless the one before was its program's value.
        let previous = self.numbering.and_then(|number| number.checked_sub(1));
        if let (Some((_, true)), Some(last)) = (&number, self.programs.back_mut()) {
            if goes_on || last.number.is_none() || !previous.is_some_and(|it| last.ends_in(it)) {
                (last.number, number) = (None, None);
            } else {
                self.numbering = None;
            }
        }
        let number = number.map(|it| it.0);
        if goes_on {
            self.extend_last(listing.items, place)?;
            claims.extend(number.map(|claim| claim.doubted(MAY_BE_NUMBERING)));
        } else {
            let is_between =
                |claim: &Claim| claim.line == self.last_line + 1 && claim.line < place.line;
            if self.any && !self.had_caption && claims.first().is_some_and(is_between) {
                claims = on_other(claims);
            }
            self.had_caption = claims.iter().any(|claim| claim.line < place.line);
            listing.number = number;
            listing.may_go_on_from_last = is_under_last && listing.items.len() > 1;
            self.start(listing)?;
            self.enclosing = 0;
        }
        let (of_row, row_notes) = self.row.clone().unwrap_or_default();
        notes.extend(row_notes);
        self.programs.back_mut().into_iter().for_each(|last| last.notes.append(&mut notes));
        self.enclosing += std::mem::take(&mut self.opened);
        (self.end, self.last_line) = (end, place.line);
        self.add_to_last([claims, of_row].concat()).map(|()| true)
    }

    fn add_to_caption(&mut self, claims: Vec<Claim>, place: &Place) -> Result<()> {
        // A second target, on a later line, starts another caption.
        let is_earlier_target = |claim: &Claim| !claim.is_on_length() && claim.line < place.line;
        let has_target = !claims.iter().all(Claim::is_on_length);
        if has_target && self.caption.claims.iter().any(is_earlier_target) {
            self.settle_caption(place)?;
        }
        self.caption.claims.extend(claims);
        limit_claims(self.caption.claims.len(), place)
    }

    fn add_number(&mut self, number: usize, claim: Claim, is_item: bool, at: &Place) -> Result<()> {
        if self.caption.number.as_ref().is_some_and(|(claim, _)| claim.doubt.is_none()) {
            self.settle_caption(at)?;
        }
        let follows = self.numbering.is_some_and(|last| number.checked_sub(1) == Some(last));
        let may_number = is_item || follows || number <= 1;
        self.numbering = may_number.then_some(number);
        let claim = if is_item || number <= 1 { claim.doubted(MAY_BE_NUMBERING) } else { claim };
        let is_plain = is_item && (number <= 1 || follows && !self.any);
        self.caption.number = (!is_plain).then_some((claim, follows));
        Ok(())
    }

    /// Whether a line such as `3 steps` stands right under a program that has no length yet.
    fn states_last_length(&self, parts: &[Part], place: &Place) -> bool {
        let is_length = |part: &Part| matches!(part, Part::Claim(claim) if claim.is_on_length());
        let is_filler = |it: &Part| matches!(it, Part::Remark { .. } | Part::Open | Part::Close);
        self.programs.back().is_some_and(|last| !last.claims.iter().any(Claim::is_on_length))
            && place.line == self.last_line + 1
            && parts.iter().any(is_length)
            && parts.iter().all(|part| is_length(part) || is_filler(part))
    }

    /// Takes the parts of a line or of a cell.
    pub fn add(&mut self, parts: Vec<Part>, place: &Place) -> Result<()> {
        let last_steps = parts.iter().rposition(|part| matches!(part, Part::Steps(_)));
        // A claim right before a colon is in the label of the next program, if there is one.
        let in_label: Vec<bool> = (0..parts.len())
            .map(|at| matches!(parts.get(at + 1), Some(Part::Colon)) && last_steps > Some(at))
            .collect();
        let mut is_trailing = self.states_last_length(&parts, place);
        for (part, in_label) in parts.into_iter().zip(in_label) {
            is_trailing &= !in_label;
            match part {
                Part::Number { number, claim, is_item } => {
                    self.add_number(number, claim, is_item, place)?
                }
                Part::Steps(run) => is_trailing = self.add_run(run, place)?,
                Part::Claim(claim) if is_trailing => self.add_to_last(vec![claim])?,
                Part::Bounds(claims) if is_trailing => self.add_to_last(claims)?,
                Part::Result(claim) if self.any => self.add_to_last(vec![claim])?,
                Part::Claim(it) | Part::Result(it) => self.add_to_caption(vec![it], place)?,
                Part::Bounds(claims) => {
                    self.add_to_caption(claims, place)?;
                    self.caption.is_bounds = true;
                    self.close();
                }
                Part::Remark { text, column, has_number } => {
                    let text = quoted(&text);
                    let note = format!("{text} is read as a remark, and is not checked");
                    match self.programs.back_mut() {
                        Some(last) if is_trailing => last.notes.push(note),
                        _ if last_steps.is_some() => self.caption.notes.push(note),
                        _ => self.note(place, &note),
                    }
                    if has_number && self.any && !is_trailing && last_steps.is_none() {
                        let cause = format!("{text} is no program; start a comment with #");
                        self.caption.doubt.get_or_insert(place.refusal(place.line, column, &cause));
                    }
                }
                Part::Open => self.opened += 1,
                Part::Close if self.opened > 0 => self.opened -= 1,
                Part::Close if self.enclosing > 0 => self.close(),
                Part::Semicolon => {
                    is_trailing = false;
                    if self.end != End::Single && !self.last_item().is_some_and(Item::is_equation) {
                        self.close();
                    }
                }
                Part::Close | Part::Colon => {}
            }
        }
        self.add_to_last(Vec::new())
    }
}
