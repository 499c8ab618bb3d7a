//! A job: a question, a method, and the share of the sets that it is to cover.

use serde::{Deserialize, Serialize};

use crate::number::decimal::Decimal;
use crate::program::Program;
use crate::search::Method;
use crate::seeds::Shard;
use crate::terms::{ALL, METHOD, MULTIPLE};

/// The seeds of a search, as result files and checkpoints describe them.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Seeds {
    /// A level, or one exported part of it, without the seeds too small for `filter`.
    Level { level: usize, part: Shard, filter: Option<(Decimal, usize)> },
    /// Anything else. It proves nothing.
    Picked { digest: String },
}

/// All that determines what a search covers.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Job {
    /// Distinct and ascending.
    pub targets: Vec<Decimal>,
    pub steps: usize,
    pub multiple: bool,
    pub all: bool,
    pub method: Method,
    pub seeds: Seeds,
    pub shard: Shard,
}

impl Job {
    /// How the question of `other` differs, if it does.
    pub fn other_question(&self, other: &Job) -> Option<String> {
        let differences = [
            (self.targets != other.targets, "other targets".into()),
            (self.steps != other.steps, "other steps".into()),
            (self.multiple != other.multiple, format!("another {MULTIPLE}")),
            (self.all != other.all, format!("another {ALL}")),
            (self.method != other.method, format!("another {METHOD}")),
        ];
        differences.into_iter().find_map(|(differs, how)| differs.then_some(how))
    }

    pub fn difference(&self, other: &Job) -> Option<String> {
        (self.other_question(other))
            .or((self.seeds != other.seeds).then(|| "other seeds".into()))
            .or((self.shard != other.shard).then(|| "another shard".into()))
    }

    /// Whether these are, for each target, programs that reach it in time.
    pub fn accepts(&self, found: &[Vec<Program>]) -> bool {
        let fits = |(target, programs): (&Decimal, &Vec<Program>)| {
            programs.iter().all(|program| {
                program.steps() <= self.steps && program.reaches(&target.0, self.multiple)
            })
        };
        found.len() == self.targets.len() && self.targets.iter().zip(found).all(fits)
    }

    /// Whether it is one of several that `merge` must join.
    pub fn is_part(&self) -> bool {
        self.shard != Shard::WHOLE || self.part_of_level() != Shard::WHOLE
    }

    /// The exported part of the level that it starts from.
    pub fn part_of_level(&self) -> Shard {
        match self.seeds {
            Seeds::Level { part, .. } => part,
            Seeds::Picked { .. } => Shard::WHOLE,
        }
    }

    pub fn covers_everything(&self) -> bool {
        self.shard == Shard::WHOLE && matches!(self.seeds, Seeds::Level { part: Shard::WHOLE, .. })
    }
}
