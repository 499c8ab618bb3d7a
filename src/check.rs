//! Checking programs that people wrote.

use std::io::Cursor;
use std::path::Path;

use rustc_hash::FxHashMap;

use crate::answer::Answer;
use crate::error::Result;
use crate::input::Lines;
use crate::input::programs::claims::{Goal, Statement, TauClaim};
use crate::input::programs::replay::{Failure, Replayed};
use crate::input::programs::{Listings, Spot};
use crate::knowledge::{Knowledge, Recorder, SHORT_LIST};
use crate::number::{IBig, Target, UBig, counted, is_small_prime};
use crate::program::{Program, notation};
use crate::runtime::Runtime;
use crate::search::{SearchOptions, check_targets, search_in_memory};
use crate::store::Database;
use crate::tau::{TauOptions, bytes_of_answer, tau_with};

/// A claim of at most this many steps is decided by a search of a moment, so many times in a text.
const QUICK_CLAIM: usize = 11;
const QUICK_SEARCHES: usize = 256;
/// So many other open claims get the second of work that `tau` does by default.
const SECONDS_OF_WORK: usize = 3;
const REMEMBERED_BYTES: usize = 8 << 20;

/// What [`check`] holds each program to, beside what the text itself claims.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// What each program must reach.
    pub target: Option<Target>,
    /// Whether any nonzero multiple of the target will do.
    pub multiple: bool,
    /// The column of a table, or the key of JSON, that holds the programs.
    pub column: Option<String>,
}

/// One program of a text, or a claim on tau that stands alone and is not known to hold.
#[derive(Debug)]
#[non_exhaustive]
pub struct Checked {
    /// The line on which it starts, from 1.
    pub line: u64,
    /// What is known of it, or why it is wrong.
    pub verdict: std::result::Result<Verdict, Failure>,
}

/// What there is to say about a program that replays and meets its claims.
#[derive(Debug)]
#[non_exhaustive]
pub struct Verdict {
    /// Its absolute values, which form a program of the same length.
    pub program: Program,
    /// Its last value, with its sign.
    pub value: IBig,
    /// What it was claimed to reach, or else its value.
    pub target: Target,
    /// Whether a multiple of that target would do.
    pub multiple: bool,
    /// The largest n such that n! divides the value; `None` for zero.
    pub factorial: Option<u32>,
    /// The largest prime p such that p# divides the value; `None` for zero and odd values.
    pub primorial: Option<u32>,
    /// What is known about the target. It is always there.
    pub known: Option<Answer>,
    /// Its claims on tau that can be neither proved nor refuted at once.
    pub open_claims: Vec<String>,
    /// How an unclear number was read, and which cells of its row are not checked.
    pub notes: Vec<String>,
}

/// The last of `factors` whose product with all before it divides `value`.
fn last_dividing(value: &UBig, factors: impl Iterator<Item = u32>) -> Option<u32> {
    let (mut rest, mut last) = (value.clone(), None);
    for factor in factors {
        if rest.is_zero() || &rest % factor != 0 {
            break;
        }
        rest /= factor;
        last = Some(factor);
    }
    last
}

impl Verdict {
    /// True if it is proved to be optimal, false if a shorter program is known.
    pub fn optimal(&self) -> Option<bool> {
        let (known, steps) = (self.known.as_ref()?, self.program.steps());
        if known.upper().is_some_and(|upper| upper < steps) {
            Some(false)
        } else {
            (known.lower >= steps).then_some(true)
        }
    }
}

/// Holds claims on tau against what is known.
struct Judge<'a> {
    knowledge: Knowledge<'a>,
    runtime: &'a Runtime,
    /// The programs of a text often share their targets.
    remembered: FxHashMap<(IBig, bool), Answer>,
    remembered_bytes: usize,
    lookups: usize,
    quick_searches: usize,
    seconds_of_work: usize,
}

/// Whether the bounds that are known prove the claim or refute it. `None` if they do neither.
fn decide(claim: &TauClaim, known: &Answer) -> Option<bool> {
    let (upper, claimed_upper) =
        (known.upper().unwrap_or(usize::MAX), claim.upper.unwrap_or(usize::MAX));
    if upper < claim.lower || claimed_upper < known.lower {
        return Some(false);
    }
    (claim.lower <= known.lower && upper <= claimed_upper).then_some(true)
}

impl Judge<'_> {
    fn known(&mut self, Goal { target, multiple }: &Goal) -> Result<Answer> {
        let question = (target.value(), *multiple);
        if let Some(known) = self.remembered.get(&question) {
            return Ok(Answer { target: target.clone(), ..known.clone() });
        }
        self.lookups += 1;
        self.knowledge.is_long = self.lookups > SHORT_LIST;
        let targets = std::slice::from_ref(target);
        let known = self.knowledge.answers(targets, *multiple, self.runtime)?.swap_remove(0);
        self.remember(&known);
        Ok(known)
    }

    fn remember(&mut self, known: &Answer) {
        self.remembered_bytes += bytes_of_answer(&known.target);
        if self.remembered_bytes > REMEMBERED_BYTES {
            (self.remembered, self.remembered_bytes) = (FxHashMap::default(), 0);
        }
        self.remembered.insert((known.target.value(), known.multiple), known.clone());
    }

    /// Does for an open claim what `tau` would do by default, so that its answers check out. Returns
    /// whether that was only a quick search.
    fn work_on(&mut self, claim: &TauClaim, known: &mut Answer) -> Result<bool> {
        let (targets, multiple) = ([known.target.clone()], known.multiple);
        let is_quick = (known.lower + 1..=QUICK_CLAIM).contains(&claim.lower)
            && check_targets(&targets).is_ok();
        let found = if is_quick && self.quick_searches < QUICK_SEARCHES {
            self.quick_searches += 1;
            let options = SearchOptions { multiple, ..SearchOptions::new(claim.lower - 1) };
            search_in_memory(&targets, &options, &mut Vec::new(), self.runtime)?.answers
        } else if self.seconds_of_work < SECONDS_OF_WORK {
            self.seconds_of_work += 1;
            let (nowhere, options) =
                (Recorder::new(None), TauOptions { multiple, ..TauOptions::default() });
            tau_with(&nowhere, &mut self.knowledge, &targets, &options, self.runtime, &|_| ())?
        } else {
            return Ok(false);
        };
        known.learn(&found[0]);
        self.remember(known);
        Ok(is_quick)
    }

    /// Those of the claims that stay open, unless one is false. A program has met their upper bounds
    /// if they have one.
    fn open_claims(
        &mut self,
        claims: &[TauClaim],
        has_program: bool,
    ) -> Result<std::result::Result<Vec<String>, Failure>> {
        let mut open = Vec::new();
        for claim in claims {
            let claim = &TauClaim { upper: claim.upper.filter(|_| !has_program), ..claim.clone() };
            let mut known = self.known(&claim.goal)?;
            // A quick search may settle the lower bound, and leave the upper one open.
            for _ in 0..2 {
                if decide(claim, &known).is_none() && !self.work_on(claim, &mut known)? {
                    break;
                }
            }
            let is_on_lower = known.lower < claim.lower;
            let (relation, steps) =
                if is_on_lower { (">=", claim.lower) } else { ("<=", claim.upper.unwrap_or(0)) };
            let claimed = format!("{} {relation} {steps}", known.name());
            match (decide(claim, &known), &known.program) {
                (Some(true), _) => {}
                (None, _) => {
                    open.push(format!("{claimed} is open, as slpdb knows only that {known}"))
                }
                (Some(false), Some(program)) if program.steps() < claim.lower => {
                    let (steps, values) =
                        (counted(program.steps(), "step"), notation::list(program, ","));
                    return Ok(Err(Failure::of_claim(format!(
                        "{claimed} is false, as {values} takes {steps}"
                    ))));
                }
                (Some(false), _) => {
                    return Ok(Err(Failure::of_claim(format!(
                        "the claim on tau is false, as {known}"
                    ))));
                }
            }
        }
        Ok(Ok(open))
    }

    fn verdict(&mut self, replayed: Replayed) -> Result<std::result::Result<Verdict, Failure>> {
        let Replayed { program, value, goal, tau_claims, notes } = replayed;
        let open_claims = match self.open_claims(&tau_claims, true)? {
            Ok(open_claims) => open_claims,
            Err(failure) => return Ok(Err(failure)),
        };
        Ok(Ok(Verdict {
            factorial: last_dividing(program.magnitude(), 1..),
            primorial: last_dividing(program.magnitude(), (2..).filter(|&n| is_small_prime(n))),
            known: Some(self.known(&goal)?),
            program,
            value,
            target: goal.target,
            multiple: goal.multiple,
            open_claims,
            notes,
        }))
    }

    /// For claims with no program. `None` if they hold.
    fn failure(&mut self, claims: &[TauClaim]) -> Result<Option<Failure>> {
        Ok(match self.open_claims(claims, false)? {
            Ok(open) if open.is_empty() => None,
            Ok(open) => Some(Failure { is_open: true, ..Failure::of_claim(open.join("; ")) }),
            Err(failure) => Some(failure),
        })
    }
}

/// [`check`] as a stream.
pub fn check_lines<'a>(
    database: Option<&'a Database>,
    lines: Lines,
    options: &CheckOptions,
    runtime: &'a Runtime,
) -> impl Iterator<Item = Result<Checked>> + 'a {
    let asked = options
        .target
        .clone()
        .map(|it| Statement::reaching(it, options.multiple).at(Spot::default()));
    let mut judge = Judge {
        knowledge: Knowledge::new(database),
        runtime,
        remembered: FxHashMap::default(),
        remembered_bytes: 0,
        lookups: 0,
        quick_searches: 0,
        seconds_of_work: 0,
    };
    let listings = Listings::new(lines, options.column.clone(), Some(runtime));
    listings.filter_map(move |listing| {
        let checked = runtime.check_cancelled().and(listing).and_then(|listing| {
            let line = listing.place.line;
            let verdict = if listing.notation.is_none() {
                listing.notes.iter().for_each(|note| runtime.note(format!("line {line}: {note}")));
                judge.failure(&listing.tau_claims(None))?.map(Err)
            } else {
                Some(match listing.replay(asked.as_ref())? {
                    Ok(replayed) => judge.verdict(replayed)?,
                    Err(failure) => Err(failure),
                })
            };
            Ok(verdict.map(|verdict| Checked { line, verdict }))
        });
        checked.transpose()
    })
}

/// Replays every program in `text`, and checks every claim that the text makes. Text that is not
/// understood is an error. A claim on tau is held against what [`tau`](crate::tau()) knows.
///
/// ```
/// let (options, runtime) = (slpdb::CheckOptions::default(), slpdb::Runtime::new());
/// let checked = slpdb::check(None, "1,2,4,6,24 = 4!\n1 + 1 = 2, 2 * 2 = 3", &options, &runtime)?;
/// assert_eq!(checked[0].verdict.as_ref().unwrap().program.steps(), 4);
/// assert_eq!(checked[1].verdict.as_ref().unwrap_err().step, Some(2));
/// # Ok::<(), slpdb::Error>(())
/// ```
pub fn check(
    database: Option<&Database>,
    text: &str,
    options: &CheckOptions,
    runtime: &Runtime,
) -> Result<Vec<Checked>> {
    let lines = Lines::new(Cursor::new(text.to_owned()), Path::new("the text"))?;
    check_lines(database, lines, options, runtime).collect()
}
