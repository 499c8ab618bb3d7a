//! Questions that a database answers by looking things up.

use std::fmt;

use dashu_int::ops::Gcd;

use super::bounds::{Bound, Bounds};
use super::{Database, ProvedBy, Table};
use crate::error::{Result, refuse};
use crate::number::{Target, UBig};
use crate::program::{MAX_REACH, Program, is_hit};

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
    /// If no search that ran here has proved the lower bound: the result file that it was merged
    /// from, or the search that it was [loaded](crate::load_known_results) from.
    pub loaded_from: Option<String>,
    /// The methods that have proved this very lower bound.
    pub proved_by: ProvedBy,
    /// If the lower bound follows from another: `size`, `the absolute value`, or the multiples of a
    /// divisor, such as `tau'(46!)`. The two fields above are then those of that bound.
    pub follows_from: Option<String>,
}

impl Answer {
    /// With nothing known yet.
    pub(crate) fn new(target: Target, multiple: bool) -> Answer {
        Answer::with_bound(target, multiple, Bound::default())
    }

    pub(super) fn with_bound(target: Target, multiple: bool, bound: Bound) -> Answer {
        let Bound { lower, program, loaded_from, proved_by } = bound;
        Answer { target, multiple, lower, program, loaded_from, proved_by, follows_from: None }
    }

    /// Takes in the lower bound of another answer to the same question.
    pub(crate) fn raise(&mut self, other: &Answer) {
        if other.lower > self.lower || (other.lower == self.lower && other.follows_from.is_none()) {
            self.follows_from = other.follows_from.clone();
        }
        let mut bound = Bound::lower_of(self);
        bound.raise(&Bound::lower_of(other));
        (self.lower, self.loaded_from, self.proved_by) =
            (bound.lower, bound.loaded_from, bound.proved_by);
    }

    /// The length of the shortest program known.
    pub fn upper(&self) -> Option<usize> {
        self.program.as_ref().map(Program::steps)
    }

    /// The exact value, if the bounds meet.
    pub fn exact(&self) -> Option<usize> {
        self.upper().filter(|&upper| upper == self.lower)
    }
}

/// `tau(7!) = 7`, or the bounds.
impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "tau{}({})", if self.multiple { "'" } else { "" }, self.target)?;
        match (self.lower, self.upper()) {
            (lower, Some(upper)) if lower == upper => write!(f, " = {upper}"),
            (0, Some(upper)) => write!(f, " <= {upper}"),
            (lower, Some(upper)) => write!(f, " <= {upper}, and >= {lower}"),
            (0, None) => write!(f, ": no program found from these seeds, which proves nothing"),
            (lower, None) => write!(f, " >= {lower}"),
        }
    }
}

/// The answers to a query in the making.
struct Lookup<'a> {
    targets: &'a [Target],
    /// For each target, a shortest program, once the index has given one.
    found: Vec<Option<Program>>,
    /// The places of the other targets, by ascending value.
    pending: Vec<usize>,
}

impl<'a> Lookup<'a> {
    fn new(targets: &'a [Target]) -> Self {
        let below_the_index = |target: &Target| match u8::try_from(target.value()) {
            Ok(0) => Program::from_values([UBig::ONE, UBig::ZERO]).ok(),
            Ok(1) => Some(Program::from_steps(Vec::new())),
            _ => None,
        };
        let found: Vec<Option<Program>> = targets.iter().map(below_the_index).collect();
        let mut pending: Vec<usize> =
            (0..targets.len()).filter(|&at| found[at].is_none()).collect();
        pending.sort_by_key(|&at| targets[at].value());
        Lookup { targets, found, pending }
    }

    fn find_values(&mut self, database: &Database, table: Table) -> Result<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let mut layer = database.layer(table)?;
        for &at in &self.pending {
            if let Some(entry) = layer.find(self.targets[at].value())? {
                self.found[at] = Some(database.replay(entry)?);
            }
        }
        self.pending.retain(|&at| self.found[at].is_none());
        Ok(())
    }

    /// Scans a layer for multiples. Returns false if `goes_on` has cut the scan short.
    fn find_multiples(
        &mut self,
        database: &Database,
        steps: usize,
        goes_on: impl Fn() -> bool,
    ) -> Result<bool> {
        let Lookup { targets, found, pending } = self;
        // Related targets share a large divisor, which few entries have.
        let common = pending.iter().fold(UBig::ZERO, |common, &at| common.gcd(targets[at].value()));
        let (mut scanned, mut is_whole) = (0u64, true);
        database.scan_layer(steps, |entry| {
            if scanned.is_multiple_of(4096) && !goes_on() {
                is_whole = false;
                return Ok(false);
            }
            scanned += 1;
            if is_hit(&entry.value, &common, true) {
                let small_enough =
                    pending.partition_point(|&at| *targets[at].value() <= entry.value);
                let divides = |at: &mut usize| is_hit(&entry.value, targets[*at].value(), true);
                for at in pending.extract_if(..small_enough, divides) {
                    found[at] = Some(database.replay(entry)?);
                }
            }
            Ok(!pending.is_empty())
        })?;
        Ok(is_whole)
    }

    /// `beyond` answers for a target that the index does not hold.
    fn answers(self, multiple: bool, beyond: impl Fn(&UBig) -> Bound) -> Vec<Answer> {
        let answer = |(target, found): (&Target, Option<Program>)| {
            let bound = match found {
                Some(program) => {
                    let lower = program.steps();
                    Bound { program: Some(program), ..Bound::from_index(lower) }
                }
                None => beyond(target.value()),
            };
            Answer::with_bound(target.clone(), multiple, bound)
        };
        self.targets.iter().zip(self.found).map(answer).collect()
    }
}

impl Database {
    /// What it holds about tau of `target`. [`tau`](crate::tau()) adds what else is known at once.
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
        targets.iter().try_for_each(|target| target.refuse_if_negative("a database holds"))?;
        if multiple { self.tau_of_multiples(targets, goes_on) } else { self.tau_of_values(targets) }
    }

    fn tau_of_values(&self, targets: &[Target]) -> Result<Vec<Answer>> {
        let mut lookup = Lookup::new(targets);
        for table in (1..=MAX_REACH).flat_map(|steps| self.catalog.layer_tables(steps)) {
            lookup.find_values(self, table)?;
        }
        if lookup.pending.is_empty() {
            return Ok(lookup.answers(false, |_| Bound::default()));
        }

        let (bounds, reach) = (Bounds::read(&self.folder)?, self.reach());
        let bounded_layers =
            (reach + 1..=MAX_REACH).filter_map(|steps| self.catalog.indexed_up_to(steps));
        let indexed_up_to: Vec<UBig> = bounded_layers.map(UBig::from).collect();
        Ok(lookup.answers(false, |value| {
            let own_reach =
                reach + indexed_up_to.iter().take_while(|&bound| value <= bound).count();
            bounds.get(value, false).with_index(own_reach + 1)
        }))
    }

    /// Bounded layers have no say here, as a multiple may lie past their bound.
    fn tau_of_multiples(
        &self,
        targets: &[Target],
        goes_on: impl Fn(usize) -> bool,
    ) -> Result<Vec<Answer>> {
        if targets.iter().any(|target| target.value().is_zero()) {
            refuse!("0 has no nonzero multiple; leave it out");
        }
        let mut lookup = Lookup::new(targets);
        // Damage to the bounds matters only if the index leaves a question open.
        let bounds = Bounds::read(&self.folder);
        let mut reach = 0;
        for steps in 1..=self.reach() {
            // Searches may have ruled the layer out already, which spares its scan.
            let is_ruled_out = |&at: &usize| {
                bounds
                    .as_ref()
                    .is_ok_and(|bounds| bounds.lower_for_multiples(targets[at].value()) > steps)
            };
            let needs_scan = !lookup.pending.iter().all(is_ruled_out);
            if needs_scan && !lookup.find_multiples(self, steps, || goes_on(steps))? {
                break;
            }
            reach = steps;
        }
        let bounds = if lookup.pending.is_empty() { Bounds::default() } else { bounds? };
        Ok(lookup.answers(true, |value| bounds.get(value, true).with_index(reach + 1)))
    }

    /// Every integer with at most this tau is in the index.
    pub fn reach(&self) -> usize {
        self.catalog.reach()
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
