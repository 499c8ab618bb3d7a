//! Checking programs that people wrote.

use std::io::Cursor;
use std::path::Path;

use crate::error::Result;
use crate::input::Lines;
use crate::input::programs::Listings;
use crate::input::programs::claim::{Goal, Statement};
use crate::input::programs::replay::{Failure, Replayed};
use crate::number::{IBig, Target, UBig, is_small_prime};
use crate::program::Program;
use crate::runtime::Runtime;
use crate::store::{Answer, Database};
use crate::tau::{TauOptions, tau};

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

/// One program of a text.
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
    /// What the database knows about the target.
    pub known: Option<Answer>,
    /// What was read leniently, or is a remark and not checked.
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
    fn new(replayed: Replayed, database: Option<&Database>, runtime: &Runtime) -> Result<Verdict> {
        let Replayed { program, value, goal, notes } = replayed;
        let goal = goal.unwrap_or_else(|| Goal { target: value.clone().into(), multiple: false });
        // The database holds positive integers only, so the rest is worked out.
        let stored = !goal.target.is_negative();
        let options = TauOptions { multiple: goal.multiple, stored, ..TauOptions::default() };
        let targets = std::slice::from_ref(&goal.target);
        let known = match database {
            Some(_) => tau(database, targets, &options, runtime, |_| ())?.pop(),
            None => None,
        };
        Ok(Verdict {
            factorial: last_dividing(program.value(), 1..),
            primorial: last_dividing(program.value(), (2..).filter(|&n| is_small_prime(n))),
            program,
            value,
            target: goal.target,
            multiple: goal.multiple,
            known,
            notes,
        })
    }

    /// True if the database proves it optimal, false if it knows a shorter program.
    pub fn optimal(&self) -> Option<bool> {
        let (known, steps) = (self.known.as_ref()?, self.program.steps());
        if known.upper().is_some_and(|upper| upper < steps) {
            Some(false)
        } else {
            (known.lower >= steps).then_some(true)
        }
    }
}

/// [`check`] as a stream.
pub fn check_lines<'a>(
    database: Option<&'a Database>,
    lines: Lines,
    options: &CheckOptions,
    runtime: &'a Runtime,
) -> impl Iterator<Item = Result<Checked>> + 'a {
    let asked = options.target.clone().map(|it| Statement::reaching(it, options.multiple).at(0, 0));
    Listings::new(lines, options.column.clone(), Some(runtime)).map(move |listing| {
        runtime.check_cancelled()?;
        let listing = listing?;
        let verdict = match listing.replay(asked.as_ref())? {
            Ok(replayed) => Ok(Verdict::new(replayed, database, runtime)?),
            Err(failure) => Err(failure),
        };
        Ok(Checked { line: listing.place.line, verdict })
    })
}

/// Replays every program in `text`, and checks every claim that the text makes for it. Text that
/// may be a program and is not understood is an error; a line of remarks becomes a note.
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
