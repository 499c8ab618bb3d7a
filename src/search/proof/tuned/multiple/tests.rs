use super::*;
use crate::number::BitTest;
use crate::number::factor::word_sized_factors;
use crate::search::proof::brute_force::{Cancelling, cases, numbers, planted, reached};
use crate::search::proof::finish::Finish;
use crate::search::proof::tuned::{suspected, suspects_case};
use crate::testing::random_program;

fn has_multiple(reached: &[UBig], target: &UBig) -> bool {
    reached.iter().any(|value| is_hit(value, target, true))
}

fn within_two(values: &[UBig]) -> Vec<UBig> {
    let mut within: Vec<UBig> = reached(values, 2).into_iter().collect();
    within.sort_unstable();
    within
}

/// Alone, so that it has a probe of its own.
fn passes(values: &[UBig], target: &UBig, kernel: Kernel) -> bool {
    !suspected(&mut MultipleScreen::new(std::slice::from_ref(target), kernel), values).is_empty()
}

#[test]
fn finds_a_multiple_just_when_brute_force_does() {
    let mut rng = fastrand::Rng::with_seed(5);
    let (mut found, mut absent) = (0, 0);
    for case in 0..cases(120) {
        let program =
            random_program(&mut rng, 1 + case % 10, [0, 30, 50, 70, 85, 97][case / 10 % 6]);
        let values = program.values();
        let (all, old) = (within_two(values), within_two(&values[..values.len() - 1]));
        let mut targets = Vec::new();
        for _ in 0..60 {
            let value = &all[rng.usize(..all.len())];
            let divisor =
                rng.choice(word_sized_factors(value)).map_or(UBig::ONE, |(prime, _)| prime.into());
            targets.extend([value.clone(), value / divisor, value + UBig::ONE]);
        }
        targets.retain(|target| !has_multiple(&old, target));
        targets.sort_unstable();
        targets.dedup();
        let expected: Vec<bool> = targets.iter().map(|target| has_multiple(&all, target)).collect();
        for kernel in Kernel::available() {
            let together = suspected(&mut MultipleScreen::new(&targets, kernel), values);
            for (position, target) in targets.iter().enumerate() {
                assert_eq!(
                    passes(values, target, kernel),
                    expected[position],
                    "{target} after {values:?}"
                );
                assert_eq!(
                    together.contains(&position),
                    expected[position],
                    "{target} among others after {values:?}"
                );
            }
        }
        for (target, &expected) in targets.iter().zip(&expected).step_by(20) {
            assert_eq!(
                Finish { target, multiple: true, all: false }.programs(values.to_vec(), 2).len(),
                usize::from(expected)
            );
        }
        found += expected.iter().filter(|&&is_reached| is_reached).count();
        absent += expected.iter().filter(|&&is_reached| !is_reached).count();
    }
    assert!(found > 2000 && absent > 1000, "{found} found and {absent} absent");
}

/// `tools/mutants` shows that this fails without any one shape.
#[test]
fn each_shape_finds_its_cases() {
    for values in [
        numbers(&[1, 2, 3, 9, 81, 83, 6889, 6880]),
        numbers(&[1, 2, 4, 5, 25, 625, 629, 395_641]),
        numbers(&[1, 2, 3, 9, 81, 83, 6889, 571_787]),
    ] {
        let old = within_two(&values[..values.len() - 1]);
        let new = within_two(&values).into_iter().filter(|target| !has_multiple(&old, target));
        for target in new {
            assert!(passes(&values, &target, Kernel::widest()), "{target} after {values:?}");
        }
    }
}

#[test]
fn the_largest_values_that_brute_force_reaches_pass_with_their_divisors() {
    let mut rng = fastrand::Rng::with_seed(7);
    for case in 0..cases(60) {
        let program = random_program(&mut rng, 3 + case % 6, [30, 50, 70][case / 6 % 3]);
        let values = program.values();
        let old = within_two(&values[..values.len() - 1]);
        for multiple in within_two(values).iter().rev().take(150) {
            let cofactor = (1..rng.u32(2..20)).rfind(|&n| multiple % n == 0).unwrap();
            let target = multiple / cofactor;
            let is_missed = !passes(values, &target, Kernel::widest());
            assert!(!is_missed || has_multiple(&old, &target), "{target} after {values:?}");
        }
    }
}

#[test]
fn divisors_of_planted_targets_pass_as_one_parent_follows_another() {
    let mut rng = fastrand::Rng::with_seed(12);
    let mut tried = 0;
    for case in 0..cases(1500) {
        let set = random_program(&mut rng, 10 + case % 3, [20, 40, 55, 70, 85][case % 5]);
        let values = set.values();
        let multiple = planted(&mut rng, values, 2);
        if !(24..=600).contains(&multiple.bit_len()) {
            continue;
        }
        let cofactor = (1..rng.u32(2..50)).rfind(|&n| &multiple % n == 0).unwrap();
        let targets = [multiple / cofactor];
        for kernel in Kernel::available() {
            // The screen keeps what it has worked out for a shorter parent, and for a stranger.
            let mut screen = MultipleScreen::new(&targets, kernel);
            suspected(&mut screen, random_program(&mut rng, 11, 60).values());
            suspected(&mut screen, &values[..rng.usize(2..values.len())]);
            let is_missed = suspected(&mut screen, values).is_empty();
            let needs_no_child = || has_multiple(&within_two(&values[..set.steps()]), &targets[0]);
            assert!(!is_missed || needs_no_child(), "{kernel}: {} after {values:?}", targets[0]);
        }
        tried += 1;
    }
    assert!(tried > 500);
}

#[test]
fn divisors_of_targets_that_nearly_cancel_pass_from_parents_of_arbitrary_integers() {
    let (mut rng, kernels) = (fastrand::Rng::with_seed(14), Kernel::available());
    for number in 0..cases(10_000) {
        let case = Cancelling::draw(&mut rng, 3, [40, 90, 250, 600][number % 4]);
        let (targets, kernel) = ([case.divisor(&mut rng)], kernels[number / 4 % kernels.len()]);
        let passes = suspects_case(&mut MultipleScreen::new(&targets, kernel), &case);
        let needs_no_child = || has_multiple(&within_two(&case.members), &targets[0]);
        assert!(passes || needs_no_child(), "{kernel}: {:?} after {:?}", case.tail, case.members);
    }
}
