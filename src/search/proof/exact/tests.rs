use rustc_hash::FxHashSet;

use super::*;
use crate::number::{BitTest, abs_diff};
use crate::search::proof::brute_force::{cases, numbers, planted, reached, suspected};
use crate::search::proof::finish::Finish;
use crate::testing::random_program;

fn passes(values: &[UBig], goal: Goal) -> bool {
    !suspected(&mut ExactScreen::new(&[goal], Kernel::widest()), Kernel::widest(), values)
        .is_empty()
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
    programs.first().is_some_and(|program| program.value() == target)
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
        let goals: Vec<Goal> = new.iter().chain(&near).map(Goal::new).collect();
        for kernel in Kernel::available() {
            let suspects = suspected(&mut ExactScreen::new(&goals, kernel), kernel, values);
            let missed = (0..new.len()).find(|target| !suspects.contains(target));
            assert_eq!(missed.map(|target| &new[target]), None, "{kernel} after {values:?}");
            if program.value_set().last().unwrap().bit_len() < 32 {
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
        let mut walker = Walker::new(Kernel::widest());
        for value in &parent.values()[1..] {
            let entry = walker.extension_with(value).unwrap();
            walker.push(entry);
        }
        let mut children = walker.extensions();
        rng.shuffle(&mut children);
        let (old, mut wanted) = (reached(parent.values(), 3), Vec::new());
        for &entry in &children {
            let values =
                [parent.values(), &[walker.chain().value(walker.entries()[entry])]].concat();
            let new = reached(&values, 3)
                .into_iter()
                .filter(|value| !old.contains(value) && rng.u8(..) < 8);
            wanted.extend(new.map(|value| (entry, value)));
        }
        let goals: Vec<Goal> = wanted.iter().map(|(_, value)| Goal::new(value)).collect();
        let mut suspects = Vec::new();
        ExactScreen::new(&goals, Kernel::widest()).screen(&walker, &children, &mut suspects);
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

#[test]
fn each_shape_has_a_case_that_no_other_finds() {
    let mut needed = 0;
    for values in [
        numbers(&[1, 2, 3, 9, 81, 83, 6889, 6880]),
        numbers(&[1, 2, 4, 5, 25, 625, 629, 15725, 15727]),
    ] {
        let new = new_within_three(&values).1;
        let goals: Vec<Goal> = new.iter().map(Goal::new).collect();
        let found = |shapes| {
            let mut screen = ExactScreen::new(&goals, Kernel::widest());
            screen.in_force.shapes = shapes;
            suspected(&mut screen, Kernel::widest(), &values).len()
        };
        assert_eq!(found(shape::ALL), new.len());
        needed |= crate::simd::positions(shape::ALL)
            .filter(|bit| found(shape::ALL ^ 1 << bit) < new.len())
            .fold(0, |bits, bit| bits | 1 << bit);
    }
    assert_eq!(needed, shape::ALL, "{:012b} can be removed", needed ^ shape::ALL);
}

#[test]
fn each_waking_rule_loses_a_case_when_tightened_by_one() {
    let (chain, m) = ([1, 2, 3, 9, 10, 19, 190, 191], 191u128);
    let size = |goal: &mut Goal| goal.waking_size += UBig::ONE;
    let divisor = |goal: &mut Goal| goal.waking_divisor += UBig::ONE;
    let gap = |goal: &mut Goal| goal.waking_gap += UBig::ONE;
    type Tighten = fn(&mut Goal);
    let rules: [(&str, usize, u128, Tighten); 5] = [
        ("largest member", 8, m.pow(3) + 190, size),
        ("square", 8, m.pow(8), size),
        ("cube", 8, (m * 190).pow(3), size),
        ("largest divisor", 6, 19 * 19 * (19 * 19 + 10), divisor),
        ("gap to a square", 8, m.pow(4) + 3, gap),
    ];
    for (rule, members, target, tighten) in rules {
        let values = numbers(&chain[..members]);
        let target = UBig::from(target);
        let mut goal = Goal::new(&target);
        assert!(finishes(&values, &target) && passes(&values, goal.clone()), "{rule}");
        // The quick roles keep their own copy of the thresholds.
        goal.in_words = None;
        tighten(&mut goal);
        assert!(!passes(&values, goal), "{rule} can be tightened");
    }
}

#[test]
fn each_rule_of_the_sieve_has_a_case_that_no_other_lets_through() {
    let mut needed = 0;
    for values in [
        numbers(&[1, 2, 3, 9, 81, 83, 6889, 6880]),
        numbers(&[1, 2, 4, 5, 25, 625, 629, 15725, 9_891_025]),
    ] {
        let new = new_within_three(&values).1;
        let goals: Vec<Goal> = new.iter().map(Goal::new).collect();
        for rule in crate::simd::positions(rule::ALL).map(|bit| 1 << bit) {
            let mut screen = ExactScreen::new(&goals, Kernel::widest());
            screen.in_force.rules ^= rule;
            if suspected(&mut screen, Kernel::widest(), &values).len() < new.len() {
                needed |= rule;
            }
        }
    }
    assert_eq!(needed, rule::ALL, "{:08b} can be removed", needed ^ rule::ALL);
}

#[test]
fn planted_targets_pass_from_deep_parents() {
    let mut rng = fastrand::Rng::with_seed(12);
    let mut by_size = [0; 4];
    for case in 0..cases(3000) {
        let set = random_program(&mut rng, 10 + case % 3, [20, 40, 55, 70, 85][case % 5]);
        let (values, parent) = (set.values(), &set.values()[..set.steps()]);
        for _ in 0..8 {
            let target = planted(&mut rng, values, 3);
            if !(24..=600).contains(&target.bit_len()) {
                continue;
            }
            by_size[[46, 92, 126].partition_point(|&bits| bits < target.bit_len())] += 1;
            let goals = [Goal::new(&target)];
            for kernel in Kernel::available() {
                let is_missed =
                    suspected(&mut ExactScreen::new(&goals, kernel), kernel, values).is_empty();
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
fn the_quick_roles_are_the_exact_ones() {
    let mut rng = fastrand::Rng::with_seed(15);
    let mut squares = 0;
    for _ in 0..cases(4000) {
        let [x, member] = [(); 2].map(|()| 1 + (rng.u64(..) >> rng.u32(17..64)));
        let (x, v) = (UBig::from(x), UBig::from(member));
        let target = match rng.u8(..5) {
            0 => x.sqr() + &v,
            1 => abs_diff(&x.sqr(), &v),
            2 => &x * (&x + &v),
            3 => &x * abs_diff(&x, &v),
            _ => x * rng.u32(..),
        };
        let goal = Goal::new(&target.max(UBig::ONE));
        let exact = goal.role(&v, true);
        assert!(!exact.wakes || member >= goal.least_waking, "{member} for {}", goal.value);
        if let Some(quick) = goal.role_of_word(member).filter(|_| !exact.divides) {
            assert_eq!(quick, exact, "{member} for {}", goal.value);
            squares += usize::from(exact.may_square_x);
        }
    }
    assert!(squares > 1000);
}
