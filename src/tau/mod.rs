//! One question, one answer: what is known at once, and then `work` on what stays open.

mod all;
mod list;
mod work;

use std::time::{Duration, Instant};

use crate::answer::Answer;
use crate::error::{Result, refuse};
use crate::knowledge::{Knowledge, Recorder, SHORT_LIST};
use crate::number::{BitTest, Target};
use crate::program::MAX_PROGRAM_STEPS;
use crate::runtime::Runtime;
use crate::store::Database;
use crate::terms::{DOUBLE_CHECK, STORED, TIME};
pub use all::{Shortest, all_shortest, for_each_shortest};
pub use list::{ListOptions, list};
use work::Work;

/// What is known at once may take this long, whatever the time is.
const AT_ONCE: Duration = Duration::from_secs(2);

/// What [`tau`] is asked, and how long it may work.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct TauOptions {
    /// Whether any nonzero multiple will do.
    pub multiple: bool,
    /// The time for all targets together. Zero gives only what is known at once, and `None` adds a
    /// fixed amount of work, of about a second.
    pub time: Option<Duration>,
    /// Give only what the database holds, and work nothing out.
    pub stored: bool,
    /// With a time: prove each lower bound by both [`Method::Tuned`](crate::Method::Tuned) and
    /// [`Method::Tails`](crate::Method::Tails).
    pub double_check: bool,
}

impl TauOptions {
    /// The time, unless it is none or zero.
    pub(crate) fn time_to_work(&self) -> Option<Duration> {
        self.time.filter(|time| !time.is_zero()).map(|time| time.min(Duration::from_secs(1 << 32)))
    }

    fn check(&self, database: Option<&Database>) -> Result<()> {
        if self.stored && (database.is_none() || self.time.is_some()) {
            refuse!("{STORED} needs a database, and takes no {TIME}");
        }
        if self.double_check && self.time_to_work().is_none() {
            refuse!("{DOUBLE_CHECK} needs {TIME}");
        }
        Ok(())
    }
}

/// About the bytes of the answer for a target, with a program that no work has shortened yet.
pub fn bytes_of_answer(target: &Target) -> usize {
    let bits = target.magnitude().bit_len();
    500 + (bits / 3).min(MAX_PROGRAM_STEPS) * (32 + bits / 16)
}

/// Answers for each target with the best that is known: from `database`, from the project's own
/// results, and from what follows from those. That is exact within 9 steps. Beyond them it is a lower
/// bound and, unless there are more than 4,096 targets, a program.
///
/// By default it then works on up to 32 open answers for about a second, which is exact within 11 steps
/// for a single one. That work is counted, so its result is always the same, and it records nothing.
///
/// With a time it works until the bounds meet, the time is up or the runtime is cancelled, and gives
/// each new bound to `on_change`. It records them in `database`, along with any search that is under
/// way, so that a later call goes on from there.
///
/// ```
/// let mut options = slpdb::TauOptions::default();
/// let (targets, runtime) = (["25!".parse()?, "74587".parse()?], slpdb::Runtime::new());
/// let answers = slpdb::tau(None, &targets, &options, &runtime, |_| ())?;
/// assert_eq!((answers[0].exact(), answers[1].exact()), (Some(16), Some(11)));
///
/// options.time = Some(std::time::Duration::ZERO);
/// assert_eq!(slpdb::tau(None, &targets, &options, &runtime, |_| ())?[1].lower, 10);
/// # Ok::<(), slpdb::Error>(())
/// ```
pub fn tau(
    database: Option<&Database>,
    targets: &[Target],
    options: &TauOptions,
    runtime: &Runtime,
    on_change: impl Fn(&Answer) + Sync,
) -> Result<Vec<Answer>> {
    let (recorder, mut knowledge) = (Recorder::new(database), Knowledge::new(database));
    knowledge.is_long = targets.len() > SHORT_LIST;
    let answers = tau_with(&recorder, &mut knowledge, targets, options, runtime, &on_change)?;
    recorder.finish(&answers, runtime).map(|()| answers)
}

/// [`tau`] for the next targets of a list.
pub fn tau_with(
    recorder: &Recorder,
    knowledge: &mut Knowledge,
    targets: &[Target],
    options: &TauOptions,
    runtime: &Runtime,
    on_change: &(dyn Fn(&Answer) + Sync),
) -> Result<Vec<Answer>> {
    options.check(recorder.database)?;
    let (started, multiple) = (Instant::now(), options.multiple);
    let answers = if options.stored {
        knowledge.stored(targets, multiple, runtime)?
    } else if let Some(time) = options.time_to_work() {
        // A scan of a large index for multiples must leave some of the time to the rest.
        knowledge.scanning = Some(runtime.until(started + time / 4));
        let hurried = runtime.until(started + time.max(AT_ONCE));
        let answers = knowledge.without_signs(targets, multiple, &hurried)?;
        let mut work = Work::new(targets, answers, options, recorder, on_change);
        work.until(started + time, runtime)?;
        // What was found before an interruption is still given out.
        return work.finish(knowledge, &runtime.without_stop().until(Instant::now() + AT_ONCE / 2));
    } else if options.time.is_none() && !knowledge.is_long {
        let answers = knowledge.without_signs(targets, multiple, runtime)?;
        let nowhere = Recorder::new(None);
        let mut work = Work::new(targets, answers, options, &nowhere, &|_| ());
        work.by_count(runtime)?;
        work.finish(knowledge, runtime)?
    } else {
        knowledge.answers(targets, multiple, runtime)?
    };
    runtime.check_cancelled().map(|()| answers)
}
