//! The one place that knows: all that can be said about a target at once.
//!
//! The facts are the `index`, the bounds that a database has recorded, and the results in `data`.
//! Every integer within `nine_steps` is quick to settle too. `bounds` concludes from divisors,
//! `extensions` from known programs, and `negative` from the absolute value. `record` adds new
//! results to a database, unless they contradict what is known.

mod bounds;
mod data;
mod extensions;
mod index;
mod negative;
mod nine_steps;
mod record;
mod signs;

use crate::answer::{Answer, FollowsFrom, ProvedBy};
use crate::error::{Error, Result, quoted, refuse};
use crate::number::{Target, steps_for_size};
use crate::program::{MAX_REACH, Program};
use crate::runtime::Runtime;
use crate::shorten::quick_program;
use crate::store::Database;
use crate::store::bounds::Bounds;
use crate::terms::REPAIR;
use crate::tuning::REACH_WITHOUT_DATABASE;
use bounds::Source;
pub use data::{Loaded, load_known_results};
use negative::Negatives;
pub use negative::{has_negative_of_its_length, settle_by_signs};
use nine_steps::NineSteps;
pub use nine_steps::TemporaryIndex;
pub use record::{Recorder, bounds, refuted_bounds};

/// Up to this many targets are each worth work of their own.
pub const FEW_TARGETS: usize = 32;
/// A longer list gets only the programs that are stored, since making one takes far longer than
/// looking a target up.
pub const SHORT_LIST: usize = 4096;

/// It keeps what it has had to read or make, for the later targets of one list.
pub struct Knowledge<'a> {
    database: Option<&'a Database>,
    /// Read when first needed, so that their damage fails no question that the index settles.
    recorded: Option<Bounds>,
    nine_steps: NineSteps,
    negatives: Negatives,
    /// Whether the list has more than [`SHORT_LIST`] targets.
    pub is_long: bool,
    /// No deeper layer is scanned for multiples.
    pub deepest_scan: usize,
    /// Nor is a layer past 9 steps, once this is cancelled.
    pub scanning: Option<Runtime>,
}

impl<'a> Knowledge<'a> {
    pub fn new(database: Option<&'a Database>) -> Self {
        Knowledge {
            database,
            recorded: None,
            nine_steps: NineSteps::default(),
            negatives: Negatives::default(),
            is_long: false,
            deepest_scan: MAX_REACH,
            scanning: None,
        }
    }

    fn recorded(&mut self) -> Result<&Bounds> {
        let recorded = match (self.recorded.take(), self.database) {
            (Some(recorded), _) => recorded,
            (None, Some(database)) => Bounds::read(database.folder())?,
            (None, None) => Bounds::default(),
        };
        Ok(self.recorded.insert(recorded))
    }

    /// Only what the index and the recorded bounds hold.
    pub fn stored(
        &mut self,
        targets: &[Target],
        multiple: bool,
        runtime: &Runtime,
    ) -> Result<Vec<Answer>> {
        self.look_up(questions(targets, multiple)?, false, runtime)
    }

    /// With `uses_data`, any bound may spare a scan for multiples, and else only a recorded one.
    fn look_up(
        &mut self,
        mut answers: Vec<Answer>,
        uses_data: bool,
        runtime: &Runtime,
    ) -> Result<Vec<Answer>> {
        let Some(database) = self.database else { return Ok(answers) };
        if answers.first().is_some_and(|answer| answer.multiple) {
            let known = self.lower_bounds(answers.clone(), uses_data).unwrap_or_default();
            let goes_on = |steps| {
                let is_late = self.scanning.as_ref().is_some_and(Runtime::is_cancelled);
                steps <= self.deepest_scan
                    && !runtime.is_cancelled()
                    && !(is_late && steps > REACH_WITHOUT_DATABASE)
            };
            index::find_multiples(database, &mut Vec::from_iter(&mut answers), &known, goes_on)?;
        } else {
            index::find_values(database, &mut Vec::from_iter(&mut answers))?;
        }
        let mut open: Vec<&mut Answer> = answers.iter_mut().filter(|it| it.is_open()).collect();
        if !open.is_empty() {
            let recorded = Source::Recorded(self.recorded()?);
            recorded.add_own_bounds(&mut open);
            recorded.add_programs_of_multiples(&mut open);
        }
        Ok(answers)
    }

    /// Those that need no index.
    fn lower_bounds(&mut self, mut answers: Vec<Answer>, uses_data: bool) -> Result<Vec<usize>> {
        let mut all = Vec::from_iter(&mut answers);
        Source::Recorded(self.recorded()?).add_own_bounds(&mut all);
        if uses_data {
            self.add_lower_bounds(&mut all)?;
        }
        Ok(answers.iter().map(|answer| answer.lower).collect())
    }

    /// The best that is known at once. It is exact within 9 steps, unless the runtime is cancelled.
    pub fn answers(
        &mut self,
        targets: &[Target],
        multiple: bool,
        runtime: &Runtime,
    ) -> Result<Vec<Answer>> {
        let mut answers = self.without_signs(targets, multiple, runtime)?;
        self.restore_signs(targets, &mut answers, runtime)?;
        runtime.check_cancelled().map(|()| answers)
    }

    /// The answers for the absolute values of the targets. A runtime that is cancelled cuts the work
    /// short, which leaves weaker answers.
    pub fn without_signs(
        &mut self,
        targets: &[Target],
        multiple: bool,
        runtime: &Runtime,
    ) -> Result<Vec<Answer>> {
        if targets.iter().any(Target::is_negative) {
            let sizes: Vec<Target> = targets.iter().map(Target::without_sign).collect();
            return self.without_signs(&sizes, multiple, runtime);
        }
        let mut answers = self.look_up(questions(targets, multiple)?, true, runtime)?;
        let is_indexed = |it: &Answer| !it.is_open() && it.proved_by == ProvedBy::INDEX;
        let mut others: Vec<&mut Answer> =
            answers.iter_mut().filter(|it| !is_indexed(it)).collect();
        if !others.is_empty() {
            self.add_lower_bounds(&mut others)?;
            self.nine_steps.settle(&mut others, runtime)?;
            others.retain(|answer| answer.is_open());
            self.add_programs(&mut others, runtime)?;
        }
        answers.iter().try_for_each(refuse_contradiction)?;
        Ok(answers)
    }

    fn add_lower_bounds(&mut self, answers: &mut [&mut Answer]) -> Result<()> {
        let data = data::source()?;
        data.add_own_bounds(answers);
        for answer in answers.iter_mut() {
            let lower = steps_for_size(answer.target.magnitude());
            if lower > answer.lower.max(REACH_WITHOUT_DATABASE) {
                answer.raise(lower, ProvedBy::default(), None);
                answer.follows_from = Some(FollowsFrom::Size);
            }
        }
        Source::Recorded(self.recorded()?).add_bounds_of_divisors(answers);
        data.add_bounds_of_divisors(answers);
        Ok(())
    }

    fn add_programs(&mut self, open: &mut [&mut Answer], runtime: &Runtime) -> Result<()> {
        let data = data::source()?;
        data.add_programs_of_multiples(open);
        if self.is_long || open.is_empty() {
            return Ok(());
        }
        let is_thorough = open.len() <= FEW_TARGETS;
        for answer in open.iter_mut().take_while(|_| !runtime.is_cancelled()) {
            if let Some(program) = quick_program(answer.target.magnitude(), is_thorough) {
                answer.offer(&program);
            }
        }
        let mut neighbours: Vec<Program> = Vec::new();
        for database in self.database.into_iter().chain(self.nine_steps.index()) {
            neighbours.extend(index::programs_near(database, open)?);
        }
        let recorded = Source::Recorded(self.recorded()?);
        let known = neighbours.iter().chain(recorded.programs()).chain(data.programs());
        extensions::offer(known.take_while(|_| !runtime.is_cancelled()), open);
        Ok(())
    }

    /// Turns the answers for the absolute values into those for the targets.
    pub fn restore_signs(
        &mut self,
        targets: &[Target],
        answers: &mut [Answer],
        runtime: &Runtime,
    ) -> Result<()> {
        let mut negative = Vec::new();
        for (answer, target) in answers.iter_mut().zip(targets).filter(|it| it.1.is_negative()) {
            answer.target = target.clone();
            // N and -N have the same multiples.
            if !answer.multiple {
                negative.push(answer);
            }
        }
        self.negatives.negate(negative, runtime)
    }
}

fn questions(targets: &[Target], multiple: bool) -> Result<Vec<Answer>> {
    let question = |target: &Target| {
        target.refuse_if_negative("a database holds")?;
        if multiple && target.magnitude().is_zero() {
            refuse!("0 has no nonzero multiple; leave it out");
        }
        Ok(Answer::new(target.clone(), multiple))
    };
    targets.iter().map(question).collect()
}

/// Only a false record can put a lower bound above a program.
fn refuse_contradiction(answer: &Answer) -> Result<()> {
    match answer.upper() {
        Some(upper) if upper < answer.lower => Err(Error::Failed(format!(
            "a recorded bound is false: it gives {} >= {}, but a program takes {upper}; \
             {REPAIR} withdraws it",
            quoted(&answer.name()),
            answer.lower
        ))),
        _ => Ok(()),
    }
}

impl Database {
    /// What it holds about tau of `target`. [`tau`](crate::tau()) adds what else is known at once.
    pub fn tau(&self, target: &Target) -> Result<Answer> {
        Ok(self.tau_of_each(std::slice::from_ref(target), false)?.swap_remove(0))
    }

    /// What it holds about tau of each target, or with `multiple` about tau'. A multiple from the
    /// index is the least among those of the fewest steps; finding it can take a scan of the index.
    pub fn tau_of_each(&self, targets: &[Target], multiple: bool) -> Result<Vec<Answer>> {
        Knowledge::new(Some(self)).stored(targets, multiple, &Runtime::new())
    }
}
