//! A fold over a level sees just what an export has.

use std::sync::{Arc, Mutex};

use slpdb::{Database, Error, Event, Op, Runtime, SeedSelection, Set, Shard, UBig};

use crate::support::Sandbox;

/// Its values, after all its views are seen to agree.
fn checked_values(set: &Set) -> Vec<UBig> {
    let (mut values, mut used) = (vec![UBig::ONE], Vec::new());
    for step in set.steps() {
        let operands = [step.early, step.late].map(usize::from);
        let [a, b] = operands.map(|at| &values[at]);
        values.push(match step.op {
            Op::Sum => a + b,
            Op::Difference => a.max(b) - a.min(b),
            Op::Product => a * b,
        });
        used.extend(operands);
    }
    let words: Option<Vec<u64>> = values.iter().map(|value| value.try_into().ok()).collect();
    assert_eq!((set.words(), &set.values()), (words.as_deref(), &values));
    assert!(set.unused().eq((0..values.len()).filter(|at| !used.contains(at))));
    values
}

#[test]
fn a_part_has_the_sets_of_its_export_with_or_without_a_database() {
    let sandbox = Sandbox::with_level(9);
    let database = Database::open(sandbox.path("slp.db")).unwrap();
    let runtime = Runtime::new().with_threads(1).unwrap();
    let small = (1..=7).flat_map(|level| [(level, 0, 1), (level, 1, 3)]);
    for (level, index, count) in small.chain([(8, 299, 300), (9, 7, 9000), (9, 8999, 9000)]) {
        let part = Shard::new(index, count).unwrap();
        let seeds = database.seeds(&SeedSelection::new(level).part(part)).unwrap();
        let expected: Vec<Vec<UBig>> = seeds.map(|seed| seed.unwrap().values().to_vec()).collect();
        for source in [None, Some(&database)] {
            let add = |sets: &mut Vec<_>, set: &Set| sets.push(checked_values(set));
            let sets = slpdb::fold_level(source, level, part, &runtime, Vec::new, add, |a, _| a);
            assert!(sets.unwrap() == expected, "{part} of level {level}");
        }
    }
}

fn count(level: usize, runtime: &Runtime) -> slpdb::Result<u64> {
    slpdb::fold_level(
        None,
        level,
        Shard::WHOLE,
        runtime,
        || 0,
        |count, _| *count += 1,
        |a, b| a + b,
    )
}

#[test]
fn all_threads_together_see_each_set_once_and_tell_of_it() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let told = seen.clone();
    let runtime = Runtime::new().with_threads(3).unwrap().with_observer(move |event| {
        if let Event::Progress { done, total, .. } = event {
            told.lock().unwrap().push((done, total));
        }
    });
    assert_eq!(count(8, &runtime).unwrap(), 6_057_298);
    let seen = seen.lock().unwrap();
    assert!(seen.len() > 100 && seen.last() == Some(&(6_057_298, 6_057_298)));
}

#[test]
fn a_fold_can_be_cancelled_and_refuses_a_level_out_of_range() {
    let runtime = Runtime::new();
    assert!([0, 13].iter().all(|&level| matches!(count(level, &runtime), Err(Error::Input(_)))));
    let stop = |_: &mut (), _: &Set| runtime.cancel();
    let folded = slpdb::fold_level(None, 12, Shard::WHOLE, &runtime, || (), stop, |(), ()| ());
    assert!(matches!(folded, Err(Error::Interrupted)));
}
