use rustc_hash::FxHashSet;

use super::goal::Goal;
use super::*;
use crate::number::{BitTest, UBig, abs_diff, divides};
use crate::search::proof::brute_force::{Cancelling, cases, numbers, planted, reached};
use crate::search::proof::finish::Finish;
use crate::search::proof::tuned::{suspected, suspects_case};
use crate::testing::random_program;

/// The positions of the targets that are suspected for a program.
fn suspected_of(targets: &[Group], kernel: Kernel, values: &[UBig]) -> FxHashSet<usize> {
    suspected(&mut ExactScreen::new(targets, Wanted::Every, kernel), values)
}

/// What three steps reach from `values`, and those of them that need its last value.
fn new_within_three(values: &[UBig]) -> (FxHashSet<UBig>, Vec<UBig>) {
    let all = reached(values, 3);
    let mut new: Vec<UBig> =
        all.difference(&reached(&values[..values.len() - 1], 3)).cloned().collect();
    new.sort_unstable();
    (all, new)
}

fn finishes(values: &[UBig], target: &UBig) -> bool {
    let programs = Finish { target, multiple: false, all: false }.programs(values.to_vec(), 3);
    programs.first().is_some_and(|program| program.magnitude() == target)
}

#[test]
fn finds_all_that_brute_force_reaches_and_nothing_near_it() {
    let mut rng = fastrand::Rng::with_seed(3);
    let (mut widest, mut false_alarms, mut misses_tried) = (0, 0, 0);
    for case in 0..cases(60) {
        let growth = [0, 30, 50, 70, 85, 97][case / 10 % 6];
        let program = random_program(&mut rng, 1 + case % 10, growth);
        let values = program.values();
        widest = widest.max(values.iter().map(BitTest::bit_len).max().unwrap());
        let (all, new) = new_within_three(values);
        let near = (0..200).map(|_| abs_diff(&new[rng.usize(..new.len())], &rng.u8(1..4).into()));
        let near: Vec<UBig> =
            near.filter(|value| !value.is_zero() && !all.contains(value)).collect();
        let targets = groups(&[&new[..], &near].concat());
        for kernel in Kernel::available() {
            let suspects = suspected_of(&targets, kernel, values);
            let missed = (0..new.len()).find(|target| !suspects.contains(target));
            assert_eq!(missed.map(|target| &new[target]), None, "{kernel} after {values:?}");
            if values.len() > 2 && program.value_set().last().unwrap().bit_len() < 32 {
                false_alarms += suspects.len() - new.len();
                misses_tried += near.len();
            }
        }
        assert!(
            (0..10).all(|_| finishes(values, &new[rng.usize(..new.len())])),
            "after {values:?}"
        );
        assert!(near.iter().take(10).all(|target| !finishes(values, target)), "after {values:?}");
    }
    assert!(widest > 128, "the prefixes have huge members");
    assert!(misses_tried > 1000 && false_alarms * 100 < misses_tried, "the screen does screen");
}

#[test]
fn siblings_are_screened_together_as_they_are_alone() {
    let mut rng = fastrand::Rng::with_seed(4);
    for case in 0..cases(12) {
        let parent = random_program(&mut rng, 4 + case % 4, 60);
        let mut walker = Walker::default();
        for value in &parent.values()[1..] {
            let entry = walker.extension_with(value).unwrap();
            walker.push(entry);
        }
        let children = walker.extensions();
        let (old, mut wanted) = (reached(parent.values(), 3), Vec::new());
        for &entry in &children {
            let values =
                [parent.values(), &[walker.chain().value(walker.entries()[entry])]].concat();
            let new = reached(&values, 3)
                .into_iter()
                .filter(|value| !old.contains(value) && rng.u8(..) < 8);
            wanted.extend(new.map(|value| (entry, value)));
        }
        let targets = groups(&wanted.iter().map(|(_, value)| value.clone()).collect::<Vec<_>>());
        let mut suspects = Vec::new();
        let entries = 1..walker.entries().len();
        ExactScreen::new(&targets, Wanted::Every, Kernel::widest()).screen(
            &walker,
            entries,
            &mut suspects,
        );
        suspects.sort_unstable();
        for (target, (entry, value)) in wanted.iter().enumerate() {
            assert!(
                suspects.binary_search(&Suspect { entry: *entry, target }).is_ok(),
                "{value} after {:?}",
                parent.values()
            );
        }
    }
}

/// In a group, one target gains by what is loaded for another. Alone it gains nothing.
fn passes_alone(target: &UBig, values: &[UBig]) -> bool {
    !suspected_of(&groups(std::slice::from_ref(target)), Kernel::widest(), values).is_empty()
}

#[test]
fn the_largest_values_that_brute_force_reaches_pass_alone() {
    let mut rng = fastrand::Rng::with_seed(6);
    for case in 0..cases(24) {
        let growth = [30, 50, 70, 85][case / 6 % 4];
        let program = random_program(&mut rng, 3 + case % 6, growth);
        let new = new_within_three(program.values()).1;
        let largest = new.iter().rev().take(1500);
        for target in largest.chain(new.iter().step_by(100)) {
            assert!(
                passes_alone(target, program.values()),
                "{target} after {:?}",
                program.values()
            );
        }
    }
}

/// `tools/mutants` shows that this fails without any one rule.
#[test]
fn each_rule_finds_its_cases() {
    for values in [
        numbers(&[1, 2, 4, 16, 256, 65536, 272]),
        numbers(&[1, 2, 3, 9, 81, 83, 6889, 6880]),
        numbers(&[1, 2, 4, 5, 25, 625, 629, 15725, 9_891_025]),
        numbers(&[1, 2, 4, 5, 25, 625, 629, 15725, 16350]),
    ] {
        let new = new_within_three(&values).1;
        assert_eq!(suspected_of(&groups(&new), Kernel::widest(), &values).len(), new.len());
        for target in new.iter().rev() {
            assert!(passes_alone(target, &values), "{target} after {values:?}");
        }
    }
}

#[test]
fn planted_targets_pass_from_deep_parents() {
    let mut rng = fastrand::Rng::with_seed(12);
    let mut by_size = [0; 4];
    for case in 0..cases(3000) {
        let set = random_program(&mut rng, 10 + case % 3, [20, 40, 55, 70, 85][case % 5]);
        let (values, parent) = (set.values(), &set.values()[..set.steps()]);
        let stranger = random_program(&mut rng, 11, 60);
        for _ in 0..8 {
            let target = planted(&mut rng, values, 3);
            if !(24..=600).contains(&target.bit_len()) {
                continue;
            }
            by_size[[46, 92, 126].partition_point(|&bits| bits < target.bit_len())] += 1;
            let targets = groups(std::slice::from_ref(&target));
            for kernel in Kernel::available() {
                // The screen keeps what it has worked out for a stranger, and for a shorter parent.
                let mut screen = ExactScreen::new(&targets, Wanted::Every, kernel);
                suspected(&mut screen, stranger.values());
                suspected(&mut screen, &values[..rng.usize(2..values.len())]);
                let is_missed = suspected(&mut screen, values).is_empty();
                assert!(
                    !is_missed || finishes(parent, &target),
                    "{kernel}: {target} after {values:?}"
                );
            }
        }
    }
    assert!(by_size.iter().all(|&count| count > 300), "{by_size:?}");
}

#[test]
fn targets_that_nearly_cancel_pass_from_parents_of_arbitrary_integers() {
    let (mut rng, kernels) = (fastrand::Rng::with_seed(14), Kernel::available());
    let mut by_size = [0; 4];
    for number in 0..cases(100_000) {
        let case = Cancelling::draw(&mut rng, 4, [40, 90, 250, 600][number % 4]);
        let (target, kernel) = (case.target(), kernels[number / 4 % kernels.len()]);
        by_size[[32, 64, 256].partition_point(|&bits| bits < target.bit_len())] += 1;
        let targets = groups(std::slice::from_ref(target));
        let passes = suspects_case(&mut ExactScreen::new(&targets, Wanted::Every, kernel), &case);
        let needs_no_child = || (1..=3).any(|steps| reached(&case.members, steps).contains(target));
        assert!(passes || needs_no_child(), "{kernel}: {:?} after {:?}", case.tail, case.members);
    }
    assert!(by_size.iter().all(|&count| count > 1000), "{by_size:?}");
}

#[test]
fn only_targets_with_a_lesser_key_or_fewer_steps_are_passed_over() {
    let mut rng = fastrand::Rng::with_seed(13);
    let (mut found, mut passed_over) = (0, 0);
    for case in 0..cases(150) {
        let parent = random_program(&mut rng, 4 + case % 8, [20, 40, 55, 70, 85][case % 5]);
        let mut walker = Walker::default();
        for value in &parent.values()[1..] {
            let entry = walker.extension_with(value).unwrap();
            walker.push(entry);
        }
        let with_entry = |entry: usize| {
            [parent.values(), &[walker.chain().value(walker.entries()[entry])]].concat()
        };
        let children = walker.children();
        let earlier: Vec<usize> =
            walker.extensions().into_iter().filter(|entry| !children.contains(entry)).collect();
        for _ in 0..8 {
            let child = rng.usize(children.clone());
            let target = planted(&mut rng, &with_entry(child), 3);
            if target.is_zero() || target.bit_len() > 600 {
                continue;
            }
            let (targets, mut suspects) = (groups(std::slice::from_ref(&target)), Vec::new());
            let mut screen = ExactScreen::new(&targets, Wanted::LeastKey, Kernel::widest());
            screen.screen(&walker, children.clone(), &mut suspects);
            if suspects.iter().any(|suspect| finishes(&with_entry(suspect.entry), &target)) {
                found += 1;
            } else {
                let is_found_elsewhere = finishes(parent.values(), &target)
                    || earlier.iter().any(|&entry| finishes(&with_entry(entry), &target));
                assert!(is_found_elsewhere, "{target} after {:?}", with_entry(child));
                passed_over += 1;
            }
        }
    }
    assert!(found > 700 && passed_over > 30, "{found} found and {passed_over} passed over");
}

#[test]
fn the_tables_of_squares_hide_no_root() {
    let (mut rng, walker) = (fastrand::Rng::with_seed(15), Walker::default());
    let mut chain = walker.chain().clone();
    for _ in 0..cases(300) {
        let [x, v] = [(); 2].map(|()| UBig::from(rng.u128(..) >> rng.u32(..128)) + UBig::ONE);
        let (square, sum, difference) = (x.sqr(), &x + &v, abs_diff(&x, &v));
        let mut targets =
            vec![&square * &v, &square + &v, abs_diff(&square, &v), &x * sum, &x * difference];
        targets.retain(|target| !target.is_zero());
        let with_roots = targets.len();
        targets.extend((0..9).map(|_| UBig::from(rng.u64(1..)) * &v + rng.u8(..2)));
        let tag = chain.intern(v.clone());
        let group = &groups(&targets)[0];
        for (bit, target) in targets.iter().enumerate() {
            let roots = Goal::new(target).roots(&v);
            assert_eq!(group.divided_by(&chain, tag) >> bit & 1 != 0, divides(&v, target));
            assert_eq!(
                group.with_roots(&chain, tag) >> bit & 1 != 0,
                !roots.is_empty(),
                "{v} for {target}"
            );
            let residue = crate::number::low_word(&x);
            assert!(bit >= with_roots || roots.iter().any(|root| root.residue == residue));
        }
    }
}
