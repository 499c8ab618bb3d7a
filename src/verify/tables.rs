//! Checking one table, on all threads.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::enumerate::orderly::extend;
use crate::error::Result;
use crate::program::{CodeSet, Cousins, Program, Siblings, Step, codes_on};
use crate::runtime::Runtime;
use crate::simd::Kernel;
use crate::store::index::{Entry, entry_content};
use crate::store::levels::KeyRange;
use crate::store::{Content, Database, Table};
use crate::walk::{Chain, Walker};

/// About this many records of each level are derived again by the orderly rule.
const DERIVED_RECORDS: u64 = 20_000;
/// The threads take the records under one set of this level at a time.
const TASK_LEVEL: usize = 5;

/// The children of a key by the definition: its extensions whose canonical key starts with it.
fn children_by_definition(chain: &mut Chain, siblings: &Siblings) -> CodeSet {
    chain.seek(&siblings.parent);
    let is_canonical = |&code: &u8| {
        let value = chain.result(Step::from_code(code.into()));
        value != 0
            && !chain.members().contains(&value)
            && chain.canonical_key(value) == siblings.parent.child(code)
    };
    (0..codes_on(siblings.parent.steps() + 1) as u8).filter(is_canonical).collect()
}

/// Whether a record is what its parents give, by the kernel and for one parent by the definition.
fn is_derived(
    walker: &mut Walker,
    kernel: Kernel,
    cousins: Cousins,
    level: usize,
    pick: u64,
) -> bool {
    let (parents, mut record) = (cousins.parents(), Vec::new());
    let by_kernel = level == 1
        || (extend(walker, kernel, &parents, &mut record)
            && Cousins::decode(level, parents.parent.codes(), &record)
                .is_some_and(|again| again.sibling_groups().eq(cousins.sibling_groups())));
    let siblings = cousins.sibling_groups().nth((pick % parents.children.size().max(1)) as usize);
    by_kernel
        && siblings.is_none_or(|siblings| {
            children_by_definition(&mut Chain::default(), &siblings) == siblings.children
        })
}

/// Ranges that together hold every key, canonical or not.
fn key_ranges(level: usize) -> Vec<KeyRange> {
    let mut starts = vec![Vec::new()];
    if level > TASK_LEVEL + 2 {
        Walker::default().for_each_set(TASK_LEVEL, &mut |walker| {
            starts.push(walker.siblings().parent.codes().to_vec())
        });
    }
    let ends = starts[1..].iter().cloned().map(Some).chain([None]);
    starts.iter().cloned().zip(ends).map(|(start, end)| KeyRange { start, end }).collect()
}

pub fn check(database: &Database, table: Table, runtime: &Runtime) -> Result<()> {
    let total = database.catalog().tables[&table].content.count;
    let (stage, done) = (format!("checking {table}"), AtomicU64::new(0));
    let advance = |count: u64| {
        runtime.progress(&stage, done.fetch_add(count, Ordering::Relaxed) + count, total);
        runtime.check_cancelled().map(|()| ControlFlow::Continue(()))
    };
    let mut workers = vec![(Walker::default(), Content::default()); runtime.threads()];
    if let Table::Level(level) = table {
        let batch_programs = (total / DERIVED_RECORDS).clamp(1, 1 << 22);
        runtime.round(
            &mut workers,
            &mut key_ranges(level).into_iter().map(Ok),
            |(walker, seen), range| {
                let mut scan = database.scan_level(level, range, batch_programs, 0)?;
                for batch in &mut scan {
                    let batch = runtime.check_cancelled().and(batch)?;
                    if let Some(cousins) = batch.cousin_groups().next()
                        && !is_derived(walker, runtime.kernel(), cousins, level, batch.end)
                    {
                        return Err(
                            database.damaged(table, "has a record that its parents do not give")
                        );
                    }
                }
                *seen += scan.seen;
                advance(scan.seen.count)
            },
        )?;
    } else {
        runtime.round(
            &mut workers,
            &mut database.index_records(table)?,
            |(walker, seen), records| {
                let (mut chain, mut buffer, before) =
                    (walker.chain().clone(), Vec::new(), seen.count);
                records
                    .for_each_entry(|entry| {
                        *seen += entry_content(entry, &mut buffer);
                        replays(&mut chain, entry)
                    })
                    .then_some(())
                    .ok_or_else(|| database.damaged(table, "holds a wrong program"))?;
                advance(seen.count - before)
            },
        )?;
    }
    let mut seen = Content::default();
    workers.iter().for_each(|worker| seen += worker.1);
    database.check_content(table, seen)
}

pub fn replays(chain: &mut Chain, Entry { value, key }: &Entry) -> bool {
    if key.has_relative_code() {
        return Program::from_key(key).magnitude() == value;
    }
    chain.seek(key);
    chain.value(chain.members()[key.steps()]) == *value
}
