//! Levels too large to store in a test, checked record by record against the naive enumerator.

#[allow(dead_code)]
#[path = "../../tests/product/naive.rs"]
mod naive;

use super::*;
use crate::program::{Key, Program, Siblings};
use crate::runtime::Event;
use crate::simd::Kernel;
use crate::walk::Walker;

fn values_of(key: &Key) -> Vec<naive::Number> {
    Program::from_key(key)
        .values()
        .iter()
        .map(|value| naive::Number::from_bytes_be(&value.to_be_bytes()))
        .collect()
}

fn assert_naive_children(siblings: Siblings) {
    let children: Vec<_> = siblings.keys().map(|key| values_of(&key)).collect();
    assert_eq!(
        children,
        naive::canonical_children(&values_of(&siblings.parent)),
        "under {:?}",
        siblings.parent
    );
}

#[test]
fn records_of_levels_11_and_12_hold_the_naive_children() {
    let mut rng = fastrand::Rng::with_seed(6);
    for case in 0..120 {
        let kernels = Kernel::available();
        let (level, mut walker, mut grandparent) =
            (11 + case % 2, Walker::default(), Key::default());
        while grandparent.steps() < level - 2 {
            // The last children are the largest.
            let children = walker.children();
            let is_large = rng.usize(..120) < case;
            let entry = rng.usize(if is_large {
                children.end - children.len().min(3)..children.end
            } else {
                children
            });
            grandparent = grandparent.child(walker.code(entry) as u8);
            walker.push(entry);
        }
        let parents = Siblings {
            parent: grandparent,
            children: walker.children().map(|entry| walker.code(entry) as u8).collect(),
        };
        let mut record = Vec::new();
        assert!(orderly::extend(
            &mut walker,
            kernels[case / 2 % kernels.len()],
            &parents,
            &mut record
        ));
        Cousins::decode(level, grandparent.codes(), &record)
            .unwrap()
            .sibling_groups()
            .step_by(9)
            .for_each(assert_naive_children);
    }
}

#[test]
#[ignore = "long tier: builds level 10"]
fn batches_from_all_over_level_11_hold_the_naive_children() {
    let folder = tempfile::tempdir().unwrap();
    let options = BuildOptions { reach: 0, ..BuildOptions::new(10) };
    let total = build(&folder, &options, &Runtime::new()).unwrap().programs(10).unwrap();
    let mut writer = Writer::open(folder.path(), &[]).unwrap();
    let mut staging = writer.staging(Table::Level(11), "orderly").unwrap();
    for start in (0..8).map(|part| part * total / 8 + total / 16) {
        let runtime = Runtime::new().with_threads(1).unwrap();
        let stopper = runtime.clone();
        let runtime = runtime.with_observer(move |event| {
            if matches!(event, Event::Progress { done, .. } if done > start) {
                stopper.cancel();
            }
        });
        staging.progress.written = start;
        assert!(matches!(
            orderly::stage(&Source::whole(writer.database(), 10).unwrap(), &mut staging, &runtime),
            Err(crate::Error::Interrupted)
        ));
    }
    assert_eq!(staging.progress.tables.len(), 8);
    writer.install(Table::Level(11), staging).unwrap();
    let sample: Vec<Siblings> =
        writer.database().sibling_groups(11).unwrap().map(Result::unwrap).step_by(10_007).collect();
    assert!(sample.len() > 3000);
    sample.into_iter().for_each(assert_naive_children);
}
