//! What the index says: a shortest program for what it holds, and a lower bound for what it lacks.

use crate::answer::{Answer, ProvedBy};
use crate::error::Result;
use crate::number::{Target, UBig, exact_sqrt};
use crate::program::{MAX_REACH, Program};
use crate::store::{Database, Lookup};

/// The neighbours of N are N ± c and N / c for each c up to this, and its square root.
const NEAR: u8 = 16;

fn values_of<'a>(answers: &'a [&mut Answer]) -> Vec<&'a UBig> {
    answers.iter().map(|answer| answer.target.magnitude()).collect()
}

/// `reach` gives the steps within which the index would have had a value.
fn conclude(
    answers: &mut [&mut Answer],
    found: Vec<Option<Program>>,
    reach: impl Fn(&UBig) -> usize,
) {
    for (answer, program) in answers.iter_mut().zip(found) {
        let lower = match &program {
            Some(program) => program.steps(),
            None => reach(answer.target.magnitude()) + 1,
        };
        answer.raise(lower, ProvedBy::INDEX, None);
        if program.is_some() {
            answer.program = program;
        }
    }
}

pub fn find_values(database: &Database, answers: &mut [&mut Answer]) -> Result<()> {
    let values = values_of(answers);
    let mut lookup = Lookup::new(database, &values);
    lookup.find_values()?;
    let (found, reach) = (lookup.found, database.reach());
    let bounds =
        (reach + 1..=MAX_REACH).filter_map(|steps| database.catalog().indexed_up_to(steps));
    let bounds: Vec<UBig> = bounds.map(UBig::from).collect();
    conclude(answers, found, |value| reach + bounds.iter().take_while(|&it| value <= it).count());
    Ok(())
}

/// Scans one whole layer after the other while `goes_on`, which is given the layer. Bounded layers
/// have no say, as a multiple may lie past their bound.
///
/// The scan also ends once each open answer has a `known_lower` bound that is past the reach.
pub fn find_multiples(
    database: &Database,
    answers: &mut [&mut Answer],
    known_lower: &[usize],
    goes_on: impl Fn(usize) -> bool,
) -> Result<()> {
    let values = values_of(answers);
    let mut lookup = Lookup::new(database, &values);
    let (mut scanned, reach) = (0, database.reach());
    for steps in 1..=reach {
        let may_be_there = |&at: &usize| known_lower.get(at).is_none_or(|&it| it <= reach);
        let is_needed = lookup.pending.iter().any(may_be_there);
        if !is_needed || !lookup.find_multiples(steps, || goes_on(steps))? {
            break;
        }
        scanned = steps;
    }
    let found = lookup.found;
    conclude(answers, found, |_| scanned);
    Ok(())
}

impl Database {
    /// What the index says of the multiples of one target, as far as a scan gets while `goes_on`.
    pub(crate) fn multiple_in_index(
        &self,
        target: &Target,
        goes_on: &dyn Fn() -> bool,
    ) -> Result<Answer> {
        let mut answer = Answer::new(target.clone(), true);
        find_multiples(self, &mut [&mut answer], &[], |_| goes_on()).map(|()| answer)
    }
}

/// The programs of the index for the neighbours of the targets.
pub fn programs_near(database: &Database, answers: &[&mut Answer]) -> Result<Vec<Program>> {
    let mut neighbours: Vec<UBig> = Vec::new();
    for value in values_of(answers) {
        neighbours.extend(exact_sqrt(value));
        for small in (1..=NEAR).filter(|&small| *value > UBig::from(small)) {
            neighbours.extend([value + small, value - small]);
            if value % small == 0 {
                neighbours.push(value / small);
            }
        }
    }
    neighbours.sort_unstable();
    neighbours.dedup();
    let neighbours: Vec<&UBig> = neighbours.iter().collect();
    let mut lookup = Lookup::new(database, &neighbours);
    lookup.find_values()?;
    Ok(lookup.found.into_iter().flatten().collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{BuildOptions, Runtime, build};

    #[test]
    fn a_scan_proves_only_the_layers_that_it_has_read_whole() {
        let folder = tempfile::tempdir().unwrap();
        let database = build(&folder, &BuildOptions::new(7), &Runtime::new()).unwrap();
        let bounds = |known_lower: usize, last: usize| {
            let mut answer = Answer::new("8!".parse().unwrap(), true);
            find_multiples(&database, &mut [&mut answer], &[known_lower], |steps| steps <= last)
                .unwrap();
            (answer.lower, answer.upper())
        };
        assert_eq!([4, 6, 7].map(|last| bounds(0, last)), [(5, None), (7, None), (7, Some(7))]);
        assert_eq!(bounds(8, 7), (1, None));
    }
}
