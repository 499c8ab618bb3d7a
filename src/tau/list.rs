//! The integers that need a given number of steps.

use crate::answer::{Answer, ProvedBy};
use crate::error::{Result, refuse};
use crate::knowledge::TemporaryIndex;
use crate::number::{Target, UBig, counted};
use crate::program::{MAX_REACH, Program};
use crate::runtime::Runtime;
use crate::store::Database;
use crate::terms::{Term, UP_TO, build_of, command};
use crate::tuning::REACH_WITHOUT_DATABASE;

/// Which integers [`list`] gives.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ListOptions {
    /// Their tau.
    pub steps: usize,
    /// Only those up to this bound.
    pub up_to: Option<Target>,
    /// Only the first so many.
    pub limit: Option<u64>,
}

impl ListOptions {
    /// All positive integers with this tau.
    pub fn new(steps: usize) -> Self {
        ListOptions { steps, up_to: None, limit: None }
    }

    /// Refuses unless the database has every integer of the list.
    fn require(&self, database: &Database) -> Result<()> {
        let (catalog, steps) = (database.catalog(), self.steps);
        let Some(indexed) = catalog.indexed_up_to(steps) else { return Ok(()) };
        // Where every integer has its tau, none has a higher one than those of the index.
        let indexed = indexed.max(catalog.initial_interval(steps));
        let tables = catalog.layer_tables(steps).into_iter();
        let known =
            tables.filter(|table| table.range().is_some_and(|range| range.up_to <= indexed));
        let count: u64 = known.map(|table| catalog.tables[&table].content.count).sum();
        if self.up_to.as_ref().is_some_and(|bound| *bound.magnitude() <= UBig::from(indexed))
            || self.limit.is_some_and(|limit| limit <= count)
        {
            return Ok(());
        }
        let needing = format!("the integers that need {}", counted(steps, "step"));
        match indexed {
            0 | 1 => refuse!("the database does not have {needing}; {}", self.advice()),
            _ => refuse!(
                "the database has {needing} only up to {indexed}; give {UP_TO} {indexed}, or {}",
                self.advice()
            ),
        }
    }

    fn advice(&self) -> String {
        let steps = self.steps;
        match self.up_to.as_ref().and_then(|bound| u64::try_from(bound.magnitude()).ok()) {
            Some(bound) if steps == MAX_REACH => {
                let call = format!("the build of an exact table up to {bound}");
                format!("run {}", Term(call, format!("`slpdb build --exact-to {bound}`")))
            }
            Some(bound) if steps > 2 => {
                format!("run {}", build_of(steps - 2, Some(steps), Some(bound)))
            }
            _ if steps == MAX_REACH => format!("give {UP_TO}"),
            _ => format!("run {}", build_of(steps - 1, Some(steps), None)),
        }
    }
}

/// Gives `visit` the positive integers with one tau in ascending order, in constant memory. Without a
/// database it goes to 9 steps. A list that cannot be given whole is refused before it begins.
///
/// ```
/// let mut found = Vec::new();
/// let visit = |answer: slpdb::Answer| Ok(found.push(answer.target.to_string()));
/// slpdb::list(None, &slpdb::ListOptions::new(3), &slpdb::Runtime::new(), visit)?;
/// assert_eq!(found, ["5", "6", "8", "9", "16"]);
/// # Ok::<(), slpdb::Error>(())
/// ```
pub fn list(
    database: Option<&Database>,
    options: &ListOptions,
    runtime: &Runtime,
    mut visit: impl FnMut(Answer) -> Result<()>,
) -> Result<()> {
    let ListOptions { steps, up_to, limit } = options;
    up_to.iter().try_for_each(|bound| bound.refuse_if_negative(&format!("{UP_TO} takes")))?;
    if *steps > MAX_REACH {
        refuse!(
            "the index goes up to {MAX_REACH} steps; ask for fewer, or see {}",
            command("bounds")
        );
    }
    let temporary;
    let database = match database {
        Some(database) => database,
        None if *steps > REACH_WITHOUT_DATABASE => {
            refuse!("this list needs a database; {}", options.advice())
        }
        None => {
            temporary = TemporaryIndex::new(runtime)?;
            &temporary.database
        }
    };
    options.require(database)?;
    let mut left = limit.unwrap_or(u64::MAX);
    let mut add = |program: Program| {
        runtime.check_cancelled()?;
        if left == 0 || up_to.as_ref().is_some_and(|bound| program.magnitude() > bound.magnitude())
        {
            return Ok(false);
        }
        left -= 1;
        let unknown = Answer::new(program.magnitude().clone().into(), false);
        visit(Answer {
            lower: *steps,
            program: Some(program),
            proved_by: ProvedBy::INDEX,
            ..unknown
        })?;
        Ok(true)
    };
    if *steps == 0 {
        add(Program::from_steps(Vec::new()))?;
    }
    for table in database.catalog().layer_tables(*steps) {
        database.scan_index(table, |entry| add(database.replay(entry)?))?;
    }
    Ok(())
}
