//! The best that is known at once: what is stored, all within 9 steps, the bounds that follow from
//! others, and a quick program.

use tempfile::TempDir;

use super::negative::Negatives;
use crate::build::{BuildOptions, build};
use crate::error::{AtPath, Result, refuse};
use crate::number::{Target, UBig, steps_for_size};
use crate::program::Program;
use crate::runtime::Runtime;
use crate::search::{SearchOptions, search_in_memory};
use crate::shorten::quick_program;
use crate::store::{Answer, Database, can_write};
use crate::tuning::REACH_WITHOUT_DATABASE;

/// For more targets than this, making an index takes less time than searching for each.
pub const FEW_TARGETS: usize = 32;
/// A longer list gets only the programs that are stored, since making one takes far longer than
/// looking a target up.
pub const SHORT_LIST: usize = 4096;

/// What a database in a new folder holds: enough for [`REACH_WITHOUT_DATABASE`].
pub fn starter_options() -> BuildOptions {
    BuildOptions { reach: REACH_WITHOUT_DATABASE, ..BuildOptions::new(REACH_WITHOUT_DATABASE - 1) }
}

/// A database that is deleted when it is dropped.
pub struct Temporary {
    pub database: Database,
    _folder: TempDir,
}

impl Temporary {
    pub fn new(runtime: &Runtime) -> Result<Temporary> {
        let folder = tempfile::tempdir().at(&std::env::temp_dir())?;
        let database = build(&folder, &starter_options(), &runtime.without_notes())?;
        Ok(Temporary { database, _folder: folder })
    }
}

/// It keeps what it has had to make, for the later targets of one list.
pub struct Lookup<'a> {
    database: Option<&'a Database>,
    temporary: Option<Temporary>,
    negatives: Negatives,
    /// Whether the list has more than [`SHORT_LIST`] targets.
    pub is_long: bool,
}

impl<'a> Lookup<'a> {
    pub fn new(database: Option<&'a Database>, is_long: bool) -> Self {
        Lookup { database, temporary: None, negatives: Negatives::default(), is_long }
    }

    /// The answers for the absolute values of the targets. A scan for multiples ends once `scanning`
    /// is cancelled.
    pub fn of_sizes(
        &mut self,
        targets: &[Target],
        multiple: bool,
        scanning: &Runtime,
        runtime: &Runtime,
    ) -> Result<Vec<Answer>> {
        if targets.iter().any(Target::is_negative) {
            let sizes: Vec<Target> = targets.iter().map(Target::without_sign).collect();
            return self.of_sizes(&sizes, multiple, scanning, runtime);
        }
        let mut answers = match self.database {
            Some(database) => {
                database.tau_while(targets, multiple, |_| !scanning.is_cancelled())?
            }
            None => targets.iter().map(|target| Answer::new(target.clone(), multiple)).collect(),
        };
        let mut open: Vec<&mut Answer> =
            answers.iter_mut().filter(|it| it.exact().is_none()).collect();
        for answer in &mut open {
            let lower = steps_for_size(answer.target.value());
            if lower > answer.lower.max(REACH_WITHOUT_DATABASE) {
                let own = Answer::new(answer.target.clone(), multiple);
                answer.raise(&Answer { lower, follows_from: Some("size".into()), ..own });
            }
        }
        if let Some(database) = self.database {
            database.raise_by_divisors(&mut open)?;
        }
        self.reach_nine_steps(&mut open, multiple, runtime)?;
        open.retain(|answer| !self.is_long && answer.program.is_none());
        let is_thorough = open.len() <= FEW_TARGETS;
        for answer in open {
            runtime.check_cancelled()?;
            answer.program = quick_program(answer.target.value(), is_thorough);
        }
        if let Some(database) = self.database {
            database.add_methods_of_divisors(&mut answers)?;
        }
        Ok(answers)
    }

    fn reach_nine_steps(
        &mut self,
        open: &mut [&mut Answer],
        multiple: bool,
        runtime: &Runtime,
    ) -> Result<()> {
        let is_within = |answer: &&mut &mut Answer| answer.lower <= REACH_WITHOUT_DATABASE;
        let within: Vec<_> = open.iter_mut().filter(is_within).collect();
        let targets: Vec<Target> = within.iter().map(|answer| answer.target.clone()).collect();
        if self.temporary.is_none() && targets.len() > FEW_TARGETS && can_write().is_ok() {
            self.temporary = Some(Temporary::new(runtime)?);
        }
        let found = match &self.temporary {
            Some(temporary) if !targets.is_empty() => {
                temporary.database.tau_of_each(&targets, multiple)?
            }
            _ => targets
                .iter()
                .map(|it| search_nine_steps(it, multiple, runtime))
                .collect::<Result<_>>()?,
        };
        for (answer, found) in within.into_iter().zip(found) {
            answer.raise(&found);
            answer.program = found.program.or(answer.program.take());
        }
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
            negative.extend((!answer.multiple).then_some(answer));
        }
        self.negatives.negate(negative, self.is_long, runtime)
    }
}

fn search_nine_steps(target: &Target, multiple: bool, runtime: &Runtime) -> Result<Answer> {
    if target.value().is_zero() {
        if multiple {
            refuse!("0 has no nonzero multiple; leave it out");
        }
        let program = Some(Program::from_values([UBig::ONE, UBig::ZERO])?);
        return Ok(Answer { lower: 1, program, ..Answer::new(target.clone(), multiple) });
    }
    let options = SearchOptions { multiple, ..SearchOptions::new(REACH_WITHOUT_DATABASE) };
    let outcome =
        search_in_memory(None, std::slice::from_ref(target), &options, &mut None, runtime)?;
    Ok(outcome.answers[0].clone())
}
