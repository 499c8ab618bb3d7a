//! The results in data/, which the library carries.

use std::path::Path;
use std::sync::LazyLock;

use serde::Deserialize;

use super::bounds::Source;
use super::nine_steps::starter_options;
use super::record::{Recorder, add};
use crate::answer::Answer;
use crate::enumerate::build;
use crate::error::{Error, Result};
use crate::number::decimal::Decimal;
use crate::program::Program;
use crate::runtime::Runtime;
use crate::search::ResultFile;
use crate::store::bounds::Bounds;
use crate::store::{Database, Writer};
use crate::tuning::REACH_WITHOUT_DATABASE;

macro_rules! searches {
    ($($name:literal),* $(,)?) => {
        [$(($name, include_str!(concat!("../../data/searches/", $name, "/result.json")))),*]
    };
}

/// Where two prove the same bound, it is said to be loaded from the first.
const SEARCHES: &[(&str, &str)] = &searches![
    "exact-small",
    "exact-13",
    "exact-13-more",
    "exact-13-a141414",
    "exact-14-tuned",
    "exact-14-tails",
    "exact-15-tails",
    "multiples-12",
    "multiples-13-tuned",
    "multiples-13-tails",
];
const PROGRAMS: &str = include_str!("../../data/programs.jsonl");

pub fn has_search(name: &str) -> bool {
    SEARCHES.iter().any(|search| search.0 == name)
}

/// A line of `PROGRAMS`.
#[derive(Deserialize)]
struct Line {
    value: Decimal,
    multiple: bool,
    program: Program,
}

/// Replays every program, and checks the count of every search.
fn answers() -> Result<Vec<Answer>> {
    let mut answers = Vec::new();
    for &(name, text) in SEARCHES.iter().rev() {
        let outcome = ResultFile::parse(text.as_bytes(), Path::new(name))?.outcome()?;
        for answer in outcome.answers {
            answers.push(Answer { loaded_from: Some(name.into()), ..answer });
        }
    }
    for text in PROGRAMS.lines() {
        let line = serde_json::from_str::<Line>(text).ok();
        let line = line.filter(|line| line.program.reaches(&line.value.0, line.multiple));
        let Some(Line { value, multiple, program }) = line else {
            return Err(Error::Failed(format!("a program in data/ is wrong: {text}")));
        };
        answers.push(Answer { program: Some(program), ..Answer::new(value.0.into(), multiple) });
    }
    Ok(answers)
}

/// Those past 9 steps. The others are proved anew in a moment, and are then the user's own.
pub fn source() -> Result<Source<'static>> {
    static BOUNDS: LazyLock<Result<Bounds>> = LazyLock::new(|| {
        let mut bounds = Bounds::default();
        add(&answers()?, REACH_WITHOUT_DATABASE, &mut bounds)?;
        Ok(bounds)
    });
    BOUNDS.as_ref().map(Source::Data).map_err(|error| Error::Failed(error.to_string()))
}

/// What [`load_known_results`] has read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loaded {
    /// The complete searches, which give lower bounds.
    pub searches: usize,
    /// The further programs, which give upper bounds.
    pub programs: usize,
}

/// Records the project's own results in the database in `folder`. Every answer has them anyway, unless
/// it is to give only what is stored. If there is no database, it first builds one that reaches 9 steps.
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
    let answers = answers()?;
    let recorder = Recorder::requiring(Some(&database));
    recorder.record(&answers, runtime)?;
    recorder.finish(&[], runtime)?;
    Ok(Loaded { searches: SEARCHES.len(), programs: PROGRAMS.lines().count() })
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_search_in_the_data_is_carried() {
        let folders =
            std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/data/searches")).unwrap();
        for folder in folders {
            let name = folder.unwrap().file_name();
            assert!(super::has_search(name.to_str().unwrap()), "{name:?}");
        }
    }
}
