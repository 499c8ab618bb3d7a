//! Questions that a database answers by looking things up.

use dashu_int::ops::Gcd;

use super::bounds::Bounds;
use super::{Database, Table};
use crate::error::{Result, refuse};
use crate::number::{Target, UBig};
use crate::program::{Program, is_hit};

/// What is known about tau, or tau', of one target.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Answer {
    /// The integer asked about.
    pub target: Target,
    /// Whether any nonzero multiple will do.
    pub multiple: bool,
    /// Proved: no program is shorter.
    pub lower: usize,
    /// The shortest program known, replayed.
    pub program: Option<Program>,
}

impl Answer {
    /// The length of the shortest program known.
    pub fn upper(&self) -> Option<usize> {
        self.program.as_ref().map(Program::steps)
    }

    /// The exact value, if the bounds meet.
    pub fn exact(&self) -> Option<usize> {
        self.upper().filter(|&upper| upper == self.lower)
    }
}

/// One row of [`Database::stats`]. What is not stored is `None`.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct LevelStats {
    /// The number of steps.
    pub level: usize,
    /// The sets of values that programs of exactly this length compute.
    pub programs: Option<u64>,
    /// The positive integers with at most this tau.
    pub reached: Option<u64>,
    /// The largest n such that all of 1..=n are reached.
    pub initial_interval: Option<u64>,
    /// A hash of the level's content.
    pub digest: Option<u64>,
    /// A hash of the integers with exactly this tau, and of their programs.
    pub index_digest: Option<u64>,
    /// The level's size on disk.
    pub bytes: Option<u64>,
    /// The size on disk of this layer of the index.
    pub index_bytes: Option<u64>,
}

impl Database {
    /// What is known about tau of `target`.
    pub fn tau(&self, target: &Target) -> Result<Answer> {
        Ok(self.tau_of_each(std::slice::from_ref(target), false)?.swap_remove(0))
    }

    /// What is known about tau of each target, or with `multiple` about tau'. A multiple from the
    /// index is the least among those of the fewest steps; finding it can take a scan of the index.
    pub fn tau_of_each(&self, targets: &[Target], multiple: bool) -> Result<Vec<Answer>> {
        self.tau_while(targets, multiple, |_| true)
    }

    /// The same, but a scan for multiples ends once `goes_on`, which is given the layer, is false.
    /// The lower bounds then rest on the layers before it.
    pub(crate) fn tau_while(
        &self,
        targets: &[Target],
        multiple: bool,
        goes_on: impl Fn(usize) -> bool,
    ) -> Result<Vec<Answer>> {
        if multiple && targets.iter().any(|target| target.value().is_zero()) {
            refuse!("0 has no nonzero multiple; leave it out");
        }
        let mut found: Vec<Option<Program>> = (targets.iter())
            .map(|target| match u8::try_from(target.value()) {
                Ok(0) => Program::from_values([UBig::ONE, UBig::ZERO]).ok(),
                Ok(1) => Some(Program::from_steps(Vec::new())),
                _ => None,
            })
            .collect();
        let mut pending: Vec<usize> =
            (0..targets.len()).filter(|&at| found[at].is_none()).collect();
        pending.sort_by_key(|&at| targets[at].value());
        let mut bounds = if multiple { Bounds::read(&self.folder)? } else { Bounds::default() };
        let mut reach = self.reach();
        for steps in 1..=self.reach() {
            if pending.is_empty() || steps > reach {
                break;
            } else if multiple {
                // Searches may have ruled the layer out already, which spares its scan.
                if pending.iter().all(|&at| bounds.lower_for_multiples(targets[at].value()) > steps)
                {
                    continue;
                }
                let mut scanned = 0u64;
                // Related targets share a large divisor, which few entries have.
                let common =
                    pending.iter().fold(targets[pending[0]].value().clone(), |common, &at| {
                        common.gcd(targets[at].value())
                    });
                self.scan_layer(steps, |entry| {
                    if scanned.is_multiple_of(4096) && !goes_on(steps) {
                        reach = steps - 1;
                        return Ok(false);
                    }
                    scanned += 1;
                    if !is_hit(&entry.0, &common, true) {
                        return Ok(true);
                    }
                    let small_enough =
                        pending.partition_point(|&at| *targets[at].value() <= entry.0);
                    let divides = |at: &mut usize| is_hit(&entry.0, targets[*at].value(), true);
                    for at in pending.extract_if(..small_enough, divides) {
                        found[at] = Some(self.replay(entry)?);
                    }
                    Ok(!pending.is_empty())
                })?;
            } else {
                let mut layer = self.layer(steps)?;
                for &at in &pending {
                    let value = targets[at].value();
                    if let Some(entry) = layer.first_from(value)?.filter(|entry| entry.0 == *value)
                    {
                        found[at] = Some(self.replay(entry)?);
                    }
                }
                pending.retain(|&at| found[at].is_none());
            }
        }
        if !multiple && !pending.is_empty() {
            bounds = Bounds::read(&self.folder)?;
        }
        let answer = |(target, program): (&Target, Option<Program>)| {
            let (lower, program) = match program {
                Some(program) => (program.steps(), Some(program)),
                None => {
                    let recorded = bounds.get(target.value(), multiple);
                    (recorded.lower.max(reach + 1), recorded.program)
                }
            };
            Answer { target: target.clone(), multiple, lower, program }
        };
        Ok(targets.iter().zip(found).map(answer).collect())
    }

    /// Every integer with at most this tau is in the index.
    pub fn reach(&self) -> usize {
        self.catalog.reach()
    }

    /// A row for each level that is stored or indexed, from level 1 up.
    pub fn stats(&self) -> Vec<LevelStats> {
        let mut reached = 1;
        let row = |level| {
            let stored = self.catalog.tables.get(&Table::Level(level));
            let layer =
                self.catalog.tables.get(&Table::Layer(level)).filter(|_| level <= self.reach());
            reached += layer.map_or(0, |layer| layer.content.count);
            stored.or(layer).map(|_| LevelStats {
                level,
                programs: stored.map(|info| info.content.count),
                reached: layer.map(|_| reached),
                initial_interval: layer.map(|info| info.initial_interval),
                digest: stored.map(|info| info.content.digest),
                index_digest: layer.map(|info| info.content.digest),
                bytes: stored.map(|info| info.bytes),
                index_bytes: layer.map(|info| info.bytes),
            })
        };
        (1..=crate::program::MAX_KEY_STEPS).filter_map(row).collect()
    }
}

#[cfg(test)]
mod tests {
    use crate::{BuildOptions, Runtime, build};

    #[test]
    fn a_scan_that_is_cut_short_proves_only_the_layers_before() {
        let folder = tempfile::tempdir().unwrap();
        let database = build(&folder, &BuildOptions::new(7), &Runtime::new()).unwrap();
        let bounds = |last| {
            let targets = ["8!".parse().unwrap()];
            let answers = database.tau_while(&targets, true, |steps| steps <= last).unwrap();
            (answers[0].lower, answers[0].upper())
        };
        assert_eq!([4, 6, 7].map(bounds), [(5, None), (7, None), (7, Some(7))]);
    }
}
