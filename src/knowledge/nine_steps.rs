//! Every integer within 9 steps, with no database: by a search for each of a few targets, and by a
//! temporary index for more.

use super::{FEW_TARGETS, index};
use crate::answer::Answer;
use crate::enumerate::{BuildOptions, build};
use crate::error::{Error, Result};
use crate::program::Program;
use crate::runtime::Runtime;
use crate::search::{SearchOptions, search_in_memory};
use crate::store::temporary::TemporaryFolder;
use crate::store::{Database, can_write};
use crate::tuning::REACH_WITHOUT_DATABASE as REACH;

/// What a database in a new folder holds.
pub fn starter_options() -> BuildOptions {
    BuildOptions { reach: REACH, ..BuildOptions::new(REACH - 1) }
}

/// A database that is deleted when it is dropped.
pub struct TemporaryIndex {
    pub database: Database,
    _folder: TemporaryFolder,
}

impl TemporaryIndex {
    pub fn new(runtime: &Runtime) -> Result<TemporaryIndex> {
        let folder = TemporaryFolder::new()?;
        let database = build(folder.path(), &starter_options(), &runtime.without_notes())
            .map_err(|error| error.located("a temporary index in TMPDIR"))?;
        Ok(TemporaryIndex { database, _folder: folder })
    }
}

#[derive(Default)]
pub struct NineSteps {
    /// The targets so far.
    asked: usize,
    temporary: Option<TemporaryIndex>,
}

impl NineSteps {
    pub fn index(&self) -> Option<&Database> {
        self.temporary.as_ref().map(|temporary| &temporary.database)
    }

    /// Makes each answer exact, or raises it past 9 steps, until the runtime is cancelled.
    pub fn settle(&mut self, answers: &mut [&mut Answer], runtime: &Runtime) -> Result<()> {
        let within = answers.iter_mut().filter(|answer| answer.is_open() && answer.lower <= REACH);
        match self.settle_all(&mut Vec::from_iter(within.map(|answer| &mut **answer)), runtime) {
            Err(Error::Interrupted) => Ok(()),
            settled => settled,
        }
    }

    fn settle_all(&mut self, answers: &mut [&mut Answer], runtime: &Runtime) -> Result<()> {
        let Some(multiple) = answers.first().map(|answer| answer.multiple) else { return Ok(()) };
        self.asked += answers.len();
        if self.temporary.is_none() && self.asked > FEW_TARGETS && can_write().is_ok() {
            self.temporary = Some(TemporaryIndex::new(runtime)?);
        }
        match self.index() {
            Some(database) if multiple => {
                index::find_multiples(database, answers, &[], |_| !runtime.is_cancelled())
            }
            Some(database) => index::find_values(database, answers),
            None => answers.iter_mut().try_for_each(|answer| search(answer, runtime)),
        }
    }
}

fn search(answer: &mut Answer, runtime: &Runtime) -> Result<()> {
    if let Some(program) = Program::trivial(answer.target.magnitude()) {
        answer.lower = program.steps();
        answer.offer(&program);
        return Ok(());
    }
    let options = SearchOptions { multiple: answer.multiple, ..SearchOptions::new(REACH) };
    let targets = std::slice::from_ref(&answer.target);
    let outcome = search_in_memory(targets, &options, &mut Vec::new(), runtime)?;
    answer.learn(&outcome.answers[0]);
    Ok(())
}
