//! A known program with one or two more steps is a known program too.
//!
//! Some thousand values lie that near a program. They are made modulo a prime and looked up among the
//! targets, so the work does not grow with the number of targets. The exact solver has the last word.

use rustc_hash::FxHashMap;

use crate::answer::Answer;
use crate::number::{BitTest, MAX_BITS};
use crate::program::Program;
use crate::search::finish::Finish;

const PRIME: u64 = 4_294_967_291;

/// Each is right up to its sign.
fn results(a: u64, b: u64) -> [u64; 3] {
    [(a + b) % PRIME, a.abs_diff(b), a * b % PRIME]
}

/// Visits what one or two more steps give, if they use the last value.
fn for_each_residue(program: &Program, mut visit: impl FnMut(u64)) {
    let members: Vec<u64> = program.values().iter().map(|value| value % PRIME).collect();
    let (last, earlier) = (members[program.steps()], &members[..program.steps()]);
    for first in members.iter().flat_map(|&member| results(last, member)) {
        visit(first);
        let partners = members.iter().copied().chain([first]);
        partners.flat_map(|partner| results(first, partner)).for_each(&mut visit);
    }
    for (at, &a) in earlier.iter().enumerate() {
        let firsts = earlier[at..].iter().flat_map(|&b| results(a, b));
        firsts.flat_map(|first| results(last, first)).for_each(&mut visit);
    }
}

/// Offers the answers each extension of a `known` program that is shorter than what they have.
pub fn offer<'a>(known: impl Iterator<Item = &'a Program>, answers: &mut [&mut Answer]) {
    /// The work grows with the square of a program's length.
    const MAX_STEPS: usize = 256;
    let mut by_residue: FxHashMap<u64, Vec<usize>> = FxHashMap::default();
    for (at, answer) in answers.iter().enumerate() {
        let residue = answer.target.magnitude() % PRIME;
        for either_sign in [residue, PRIME - residue] {
            by_residue.entry(either_sign).or_default().push(at);
        }
    }
    let longest = answers.iter().map(|answer| answer.upper().unwrap_or(MAX_STEPS)).max();
    let longest = longest.unwrap_or(0).min(MAX_STEPS);
    for program in known.filter(|program| program.steps() + 1 < longest) {
        let mut places: Vec<usize> = Vec::new();
        for_each_residue(program, |it| places.extend(by_residue.get(&it).into_iter().flatten()));
        places.sort_unstable();
        places.dedup();
        for at in places {
            if answers[at].upper().is_some_and(|upper| upper <= program.steps() + 1) {
                continue;
            }
            let finish =
                Finish { target: answers[at].target.magnitude(), multiple: false, all: false };
            let fits = |it: &&Program| it.values().iter().all(|value| value.bit_len() <= MAX_BITS);
            if let Some(extended) = finish.programs(program.values().to_vec(), 2).iter().find(fits)
            {
                answers[at].offer(extended);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::UBig;
    use crate::search::finish::extensions;

    #[test]
    fn every_value_within_two_steps_that_needs_the_last_one_is_found() {
        let values = [1u64, 2, 3, 9, 81, 6561, 6558, 43_007_364].map(UBig::from);
        let within_two = |values: &[UBig]| -> Vec<UBig> {
            let second = |first: UBig| extensions(&[values, &[first]].concat());
            extensions(values).into_iter().flat_map(second).collect()
        };
        let without_last = within_two(&values[..7]);
        let mut targets = within_two(&values);
        targets.retain(|target| !without_last.contains(target));
        let mut answers =
            Vec::from_iter(targets.into_iter().map(|it| Answer::new(it.into(), false)));
        let program = Program::from_values(values).unwrap();
        offer([program].iter(), &mut Vec::from_iter(&mut answers));
        assert!(answers.len() > 500);
        assert!(answers.iter().all(|answer| answer.upper().is_some_and(|upper| upper <= 9)));
    }
}
