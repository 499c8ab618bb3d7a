//! Joining the parts of lines into programs, each with its claims.
//!
//! A program goes on past a line break or a semicolon if a comma or an open bracket says so, or if it
//! has one value or one equation at a time. It never goes on with a 1. A claim is on the program of
//! its line, or else on the next one.

use std::collections::VecDeque;

use super::claim::Claim;
use super::listing::{Body, Item, Listing, Side};
use super::parts::{Part, Run};
use super::worded::claim_of;
use crate::error::{Error, Result, quoted, refuse};
use crate::input::Place;
use crate::program::MAX_PROGRAM_STEPS;
use crate::runtime::Runtime;

/// Of each kind, on one program.
const MAX_CLAIMS_AND_NOTES: usize = 1000;

/// How the last program may go on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum End {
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
    /// Where the first claim stands.
    place: Option<Place>,
    /// It is a line such as `tau(20!) >= 12`, which needs no program.
    is_bounds: bool,
    /// A value alone on its line. Unless a program follows it, it is one itself, and wrong.
    lone_value: Option<Listing>,
    /// A remark with a number. Unless a program follows it, it may be the end of the last one.
    doubt: Option<Error>,
}

pub struct Joiner {
    /// Only the last may still change.
    programs: VecDeque<Listing>,
    end: End,
    /// The line of the last steps.
    last_line: u64,
    /// The brackets open around the last steps, and those opened since.
    enclosing: usize,
    opened: usize,
    caption: Caption,
    pub any: bool,
    /// Hears of the lines that hold no program.
    observer: Option<Runtime>,
}

fn not_checked(remark: &str) -> String {
    format!("{} is read as a remark, and is not checked", quoted(remark))
}

fn starts_afresh(body: &Body) -> bool {
    match body {
        Body::Items(items) => items[0].is_initial() || items[0].is_one_plus_one(),
        Body::Tuples(tuples) => (tuples[0].left, tuples[0].right) == (1, 1),
    }
}

/// The claims of a value that stands alone, such as `4!` or `4! = 24`, and can start no program.
fn caption_claims(body: &Body) -> Option<Result<Vec<Claim>>> {
    let Body::Items(items) = body else { return None };
    let [item] = &items[..] else { return None };
    let formulas: Vec<String> = item.sides.iter().map(Side::formula).collect::<Option<_>>()?;
    if item.is_equation() || (formulas.len() == 1 && item.may_come_first()) {
        return None;
    }
    Some(formulas.iter().map(|formula| claim_of(formula, false)).collect())
}

impl Joiner {
    pub fn new(observer: Option<Runtime>) -> Joiner {
        Joiner {
            programs: VecDeque::new(),
            end: End::Closed,
            last_line: 0,
            enclosing: 0,
            opened: 0,
            caption: Caption::default(),
            any: false,
            observer,
        }
    }

    pub fn note(&self, place: &Place, note: &str) {
        if let Some(observer) = &self.observer {
            observer.note(format!("{place}: {note}"));
        }
    }

    /// The next program that nothing can add to; with `to_the_end`, the last one too.
    pub fn take(&mut self, to_the_end: bool) -> Option<Listing> {
        if self.programs.len() > 1 || to_the_end { self.programs.pop_front() } else { None }
    }

    /// The programs not yet taken.
    pub fn waiting(&mut self) -> &mut VecDeque<Listing> {
        &mut self.programs
    }

    pub fn close(&mut self) {
        self.end = End::Closed;
        self.enclosing = 0;
        self.opened = 0;
    }

    /// Adds a program that is whole.
    pub fn push(&mut self, listing: Listing) -> Result<()> {
        self.finish()?;
        self.start(listing)
    }

    fn start(&mut self, listing: Listing) -> Result<()> {
        self.any = true;
        self.programs.push_back(listing);
        self.check_limits()
    }

    fn check_limits(&self) -> Result<()> {
        let Some(last) = self.programs.back() else { return Ok(()) };
        if last.body.len() > MAX_PROGRAM_STEPS + 1 {
            refuse!("{}: the program passes the limit of {MAX_PROGRAM_STEPS} steps", last.place);
        }
        if last.claims.len() > MAX_CLAIMS_AND_NOTES {
            refuse!("{}: a program passes the limit of {MAX_CLAIMS_AND_NOTES} claims", last.place);
        }
        Ok(())
    }

    /// Deals with a caption that no program follows.
    fn settle_caption(&mut self) -> Result<()> {
        let caption = std::mem::take(&mut self.caption);
        if let Some(doubt) = caption.doubt {
            return Err(doubt);
        }
        let Some(place) = caption.place else { return Ok(()) };
        let is_of_one = caption.claims.iter().any(|claim| matches!(claim, Claim::Length(0)));
        if let Some(listing) = caption.lone_value {
            return self.start(listing);
        }
        if caption.is_bounds && is_of_one {
            let body = Body::Items(Vec::new());
            return self.start(Listing {
                place,
                claims: caption.claims,
                body,
                notes: caption.notes,
            });
        }
        match self.programs.back_mut() {
            _ if caption.is_bounds => {
                self.note(&place, "no program follows, so this is not checked")
            }
            Some(last) if self.end != End::Closed || last.claims.is_empty() => {
                last.claims.extend(caption.claims)
            }
            _ => refuse!("{place}: no program follows this claim; start a comment with #"),
        }
        self.check_limits()
    }

    /// Nothing that follows belongs to what came before.
    pub fn finish(&mut self) -> Result<()> {
        self.settle_caption()?;
        self.close();
        Ok(())
    }

    fn items_go_on(&self, earlier: &[Item], items: &[Item], is_joined: bool) -> bool {
        let (Some(last), first) = (earlier.last(), &items[0]) else { return false };
        let is_just_started = earlier.len() == 1 && last.is_initial();
        let repeats_start = first.is_equation() && first.sides == earlier[0].sides;
        if first.is_initial() || repeats_start || (first.is_one_plus_one() && !is_just_started) {
            return false;
        }
        if first.is_equation() && (last.is_equation() || is_just_started) {
            return true;
        }
        let is_column = self.end == End::Single && items.len() == 1 && !last.is_equation();
        self.caption.claims.is_empty() && (is_joined || is_column)
    }

    /// Adds a run to the last program, or else gives it back.
    fn go_on(&mut self, run: Run, place: &Place) -> Option<Run> {
        let is_joined = self.end == End::Comma || run.joins_previous || self.enclosing > 0;
        let goes_on = match (self.programs.back().map(|last| &last.body), &run.body) {
            _ if self.end == End::Closed || self.caption.lone_value.is_some() => false,
            (Some(Body::Items(earlier)), Body::Items(items)) => {
                self.items_go_on(earlier, items, is_joined)
            }
            (Some(Body::Tuples(_)), Body::Tuples(_)) => !starts_afresh(&run.body),
            _ => false,
        };
        if !goes_on {
            return Some(run);
        }
        let Some(last) = self.programs.back_mut() else { return Some(run) };
        match (&mut last.body, run.body) {
            (Body::Items(earlier), Body::Items(items)) => earlier.extend(items),
            (Body::Tuples(earlier), Body::Tuples(tuples)) => {
                if !is_joined && self.end == End::Several && place.line > self.last_line {
                    last.notes.push(format!("line {} is read as going on with it", place.line));
                }
                earlier.extend(tuples);
            }
            _ => {}
        }
        None
    }

    /// Returns whether the run is part of a program, and no caption. With `is_program` it must be.
    fn add_run(&mut self, run: Run, place: &Place, is_program: bool) -> Result<bool> {
        let end = match run.body.len() {
            _ if run.joins_next => End::Comma,
            1 => End::Single,
            _ => End::Several,
        };
        let is_afresh = starts_afresh(&run.body);
        let mut doubt = self.caption.doubt.take();
        if is_afresh {
            doubt = None;
        }
        if let Some(run) = self.go_on(run, place) {
            let listing = Listing {
                place: place.clone(),
                claims: Vec::new(),
                body: run.body,
                notes: Vec::new(),
            };
            if !is_program && let Some(claims) = caption_claims(&listing.body) {
                let claims =
                    claims.map_err(|error| error.located(place.at(place.line, run.column)))?;
                let is_one_value = claims.len() == 1;
                self.caption.doubt = doubt;
                self.add_to_caption(claims, place)?;
                self.caption.lone_value = is_one_value.then_some(listing);
                self.close();
                return Ok(false);
            }
            if self.caption.lone_value.is_some() && !is_afresh {
                self.settle_caption()?;
            }
            self.start(listing)?;
            self.enclosing = 0;
        }
        if let Some(doubt) = doubt {
            return Err(doubt);
        }
        let caption = std::mem::take(&mut self.caption);
        if let Some(last) = self.programs.back_mut() {
            last.claims.extend(caption.claims);
            last.notes.extend(caption.notes);
            last.notes.truncate(MAX_CLAIMS_AND_NOTES);
        }
        self.enclosing += std::mem::take(&mut self.opened);
        self.end = end;
        self.last_line = place.line;
        self.check_limits().map(|()| true)
    }

    fn add_to_caption(&mut self, claims: Vec<Claim>, place: &Place) -> Result<()> {
        // A second target, on a later line, starts another caption.
        let has_target = |claims: &[Claim]| claims.iter().any(|claim| !claim.is_on_length());
        let is_earlier = self.caption.place.as_ref().is_some_and(|first| first.line < place.line);
        if is_earlier && has_target(&self.caption.claims) && has_target(&claims) {
            self.settle_caption()?;
        }
        self.caption.place.get_or_insert_with(|| place.clone());
        self.caption.claims.extend(claims);
        if self.caption.claims.len() > MAX_CLAIMS_AND_NOTES {
            refuse!("{place}: a program passes the limit of {MAX_CLAIMS_AND_NOTES} claims");
        }
        Ok(())
    }

    fn add_to_last(&mut self, claims: Vec<Claim>, place: &Place) -> Result<()> {
        match self.programs.back_mut() {
            Some(last) => last.claims.extend(claims),
            None => refuse!("{place}: no program comes before this claim"),
        }
        self.check_limits()
    }

    /// Whether a line such as `3 steps` stands right under a program that has no length yet.
    fn states_last_length(&self, parts: &[Part], place: &Place) -> bool {
        let is_length = |part: &Part| matches!(part, Part::Claim(claim) if claim.is_on_length());
        let is_filler =
            |part: &Part| matches!(part, Part::Remark { .. } | Part::Open | Part::Close);
        let lacks_length =
            self.programs.back().is_some_and(|last| !last.claims.iter().any(Claim::is_on_length));
        lacks_length
            && place.line == self.last_line + 1
            && parts.iter().any(is_length)
            && parts.iter().all(|part| is_length(part) || is_filler(part))
    }

    fn add_remark(&mut self, text: &str, place: &Place, is_trailing: bool, has_steps: bool) {
        match self.programs.back_mut() {
            Some(last) if is_trailing && last.notes.len() < MAX_CLAIMS_AND_NOTES => {
                last.notes.push(not_checked(text))
            }
            _ if has_steps && self.caption.notes.len() < MAX_CLAIMS_AND_NOTES => {
                self.caption.notes.push(not_checked(text))
            }
            _ => self.note(place, &not_checked(text)),
        }
    }

    /// Takes the parts of a line or of a cell. With `is_program`, a lone value is no caption.
    pub fn add(&mut self, parts: Vec<Part>, place: &Place, is_program: bool) -> Result<()> {
        let is_steps = |part: &Part| matches!(part, Part::Steps(_));
        let last_steps = parts.iter().rposition(is_steps);
        // A claim right before a colon is in the label of the next program, if there is one.
        let in_label: Vec<bool> = (0..parts.len())
            .map(|at| matches!(parts.get(at + 1), Some(Part::Colon)) && last_steps > Some(at))
            .collect();
        let mut is_trailing = self.states_last_length(&parts, place);
        for (part, in_label) in parts.into_iter().zip(in_label) {
            is_trailing &= !in_label;
            match part {
                Part::Steps(run) => is_trailing = self.add_run(run, place, is_program)?,
                Part::Claim(claim) if is_trailing => self.add_to_last(vec![claim], place)?,
                Part::Claim(claim) => self.add_to_caption(vec![claim], place)?,
                Part::Result(claim) => self.add_to_last(vec![claim], place)?,
                Part::Bounds(claims) if is_trailing => self.add_to_last(claims, place)?,
                Part::Bounds(claims) => {
                    self.add_to_caption(claims, place)?;
                    self.caption.is_bounds = true;
                    self.close();
                }
                Part::Remark { text, column, has_number } => {
                    self.add_remark(&text, place, is_trailing, last_steps.is_some());
                    if has_number && self.any && !is_trailing {
                        let cause =
                            format!("{} is no program; start a comment with #", quoted(&text));
                        self.caption.doubt.get_or_insert(
                            Error::Input(cause).located(place.at(place.line, column)),
                        );
                    }
                }
                Part::Open => self.opened += 1,
                Part::Close if self.opened > 0 => self.opened -= 1,
                Part::Close if self.enclosing > 0 => self.close(),
                Part::Semicolon => {
                    is_trailing = false;
                    let is_equation = self.programs.back().is_some_and(
                        |last| matches!(&last.body, Body::Items(items) if items.last().is_some_and(Item::is_equation)),
                    );
                    if self.end != End::Single && !is_equation {
                        self.close();
                    }
                }
                Part::Close | Part::Colon => {}
            }
        }
        Ok(())
    }
}
