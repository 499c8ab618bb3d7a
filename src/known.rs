//! The results in data/, which the library carries but uses only when it is told to load them.

use std::path::Path;

use crate::build::build;
use crate::check::{CheckOptions, Verdict, check};
use crate::error::{Error, Result};
use crate::runtime::Runtime;
use crate::search::ResultFile;
use crate::store::{Answer, Database, Writer};
use crate::tau::starter_options;

macro_rules! searches {
    ($($name:literal),* $(,)?) => {
        [$(($name, include_str!(concat!("../data/searches/", $name, "/result.json")))),*]
    };
}

/// Where two prove the same bound, it is said to be loaded from the first.
const SEARCHES: &[(&str, &str)] = &searches![
    "exact-small",
    "exact-13",
    "exact-13-more",
    "exact-14-tuned",
    "exact-14-tails",
    "exact-15-tails",
    "multiples-12",
    "multiples-13-tuned",
    "multiples-13-tails",
];
const PROGRAMS: &str = include_str!("../data/programs.jsonl");

/// What [`load_known_results`] has read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loaded {
    /// The complete searches, which give lower bounds.
    pub searches: usize,
    /// The further programs, which give upper bounds.
    pub programs: usize,
}

/// Records the project's own results in the database in `folder`, and replays each program on the
/// way. A lower bound from there is marked by [`Answer::loaded_from`]. If there is no database, it
/// first builds one that reaches 9 steps.
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// slpdb::load_known_results(&folder, &slpdb::Runtime::new())?;
/// let answer = slpdb::Database::open(&folder)?.tau(&"20!".parse()?)?;
/// assert_eq!((answer.exact(), answer.loaded_from.as_deref()), (Some(14), Some("exact-13")));
/// # Ok::<(), slpdb::Error>(())
/// ```
pub fn load_known_results(folder: impl AsRef<Path>, runtime: &Runtime) -> Result<Loaded> {
    let folder = folder.as_ref();
    let database = match Writer::preview(folder)?.tables.is_empty() {
        true => build(folder, &starter_options(), runtime)?,
        false => Database::open(folder)?,
    };
    let mut answers = Vec::new();
    for &(name, text) in SEARCHES.iter().rev() {
        let result = ResultFile::parse(text.as_bytes(), Path::new(name))?;
        let found = result.outcome()?.answers;
        answers.extend(
            found.into_iter().map(|answer| Answer { loaded_from: Some(name.into()), ..answer }),
        );
    }
    let checked = check(None, PROGRAMS, &CheckOptions::default(), runtime)?;
    let programs = checked.len();
    for checked in checked {
        let verdict = checked
            .verdict
            .map_err(|failure| Error::Failed(format!("a known program is wrong: {failure}")))?;
        let Verdict { program, target, multiple, .. } = verdict;
        answers.push(Answer { program: Some(program), ..Answer::new(target, multiple) });
    }
    database.record(&answers)?;
    Ok(Loaded { searches: SEARCHES.len(), programs })
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_search_in_the_data_is_carried() {
        let folders =
            std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/data/searches")).unwrap();
        for folder in folders {
            let name = folder.unwrap().file_name();
            assert!(super::SEARCHES.iter().any(|search| name == search.0), "{name:?}");
        }
    }
}
