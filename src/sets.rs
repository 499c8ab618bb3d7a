//! A question of the user's own over every set of a level. Siblings share all but their last value, so
//! each set costs one step in machine words.

use std::iter::once;
use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::error::{Result, refuse};
use crate::number::UBig;
use crate::program::{Key, MAX_KEY_STEPS, Program, Siblings, Step, codes_on};
use crate::runtime::Runtime;
use crate::search::LEVEL_SIZES;
use crate::seeds::{Cut, DEEPEST_CUT, Shard};
use crate::simd::{Kernel, positions};
use crate::store::Database;
use crate::store::levels::{Batch, KeyRange};
use crate::tuning::TASK_PROGRAMS;
use crate::walk::Walker;

/// One set of a level, in the order of its canonical program. Other orders may compute it too.
#[derive(Debug)]
pub struct Set {
    parent: Key,
    last_code: u8,
    /// 0 stands for a value that does not fit, and the later ones then mean nothing.
    words: [u64; MAX_KEY_STEPS + 1],
    fits: bool,
    /// The positions, as bits, of the parent's unused members and of the last one.
    unused_before: u32,
}

impl Set {
    /// The values, starting with 1; `None` if one of them is 2^64 or more.
    #[inline]
    pub fn words(&self) -> Option<&[u64]> {
        self.fits.then(|| &self.words[..self.parent.steps() + 2])
    }

    /// The values at any size. This allocates, so prefer [`Set::words`] where that serves.
    pub fn values(&self) -> Vec<UBig> {
        self.program().values().to_vec()
    }

    /// The step that makes each value after the 1.
    #[inline]
    pub fn steps(&self) -> impl Iterator<Item = Step> {
        self.parent.operations().chain([Step::from_code(self.last_code.into())])
    }

    /// The positions of the members that none of those steps uses, ascending. The last is always one.
    #[inline]
    pub fn unused(&self) -> impl Iterator<Item = usize> + use<> {
        positions(self.unused_before & !Step::from_code(self.last_code.into()).operands())
    }

    /// The same as a program that can be kept.
    pub fn program(&self) -> Program {
        Program::from_key(&self.parent.child(self.last_code))
    }
}

#[inline(always)]
fn for_each_set(siblings: Siblings, mut visit: impl FnMut(&Set)) {
    let Siblings { parent, children } = siblings;
    let last = parent.steps() + 1;
    let mut set =
        Set { parent, last_code: 0, words: [1; _], fits: true, unused_before: (2 << last) - 1 };
    for (position, step) in (1..).zip(parent.operations()) {
        set.words[position] = step.in_words(&set.words);
        set.unused_before &= !step.operands();
    }
    let parent_fits = !set.words[..last].contains(&0);
    for code in children {
        let value = Step::from_code(code.into()).in_words(&set.words);
        (set.last_code, set.words[last], set.fits) = (code, value, parent_fits && value != 0);
        visit(&set);
    }
}

enum Task {
    Stored(Batch),
    /// Of the sets below an ancestor, those at these positions.
    Below(Key, Range<u64>),
}

/// The keys of a level, in order.
fn keys_of(level: usize) -> Box<dyn Iterator<Item = Key> + Send> {
    let Some(above) = level.checked_sub(1) else { return Box::new(once(Key::default())) };
    let mut walker = Walker::default();
    Box::new(keys_of(above).flat_map(move |parent| {
        let _ = walker.seek(parent.codes());
        walker.siblings().keys()
    }))
}

fn tasks<'a>(
    database: Option<&'a Database>,
    level: usize,
    part: Shard,
) -> Result<Box<dyn Iterator<Item = Result<Task>> + Send + 'a>> {
    let stored = database.filter(|database| level <= database.catalog().depth());
    Ok(match (Cut::of(level, LEVEL_SIZES[level], part), stored) {
        (Cut::Positions(wanted), _) => Box::new(once(Ok(Task::Below(Key::default(), wanted)))),
        (Cut::Keys(range), Some(database)) => {
            let batches = database.scan_level(level, range, TASK_PROGRAMS, 0)?;
            Box::new(batches.map(|batch| batch.map(Task::Stored)))
        }
        (Cut::Keys(KeyRange { start, end }), None) => {
            let depth = if part == Shard::WHOLE { 3 } else { 2 };
            let ancestors = keys_of(level.saturating_sub(depth).min(DEEPEST_CUT))
                .skip_while(move |key| *key.codes() < *start)
                .take_while(move |key| end.as_deref().is_none_or(|end| key.codes() < end));
            Box::new(ancestors.map(|key| Ok(Task::Below(key, 0..u64::MAX))))
        }
    })
}

/// Gives the sets of `level` below the walker's own, in order.
fn walk(walker: &mut Walker, level: usize, kernel: Kernel, mut visit: impl FnMut(Siblings)) {
    if level == 1 {
        return visit(Siblings::first());
    }
    walker.for_each_set(level - 2, &mut |walker| {
        let Siblings { parent: grandparent, children: mut later } = walker.siblings();
        walker.for_each_fresh(kernel, |fresh| {
            let parent = grandparent.child(later.next().unwrap_or_default());
            visit(Siblings { parent, children: later.with_bits(codes_on(level - 1), fresh) });
        });
    });
}

/// Folds over every set of a level, or over a part of it as [`SeedSelection::part`](crate::SeedSelection::part)
/// cuts it. It reads the level if `database` has it, and otherwise generates it.
///
/// Each thread makes a value with `start`, and calls `add` on it for each set of its share. `join` then
/// unites those values. The shares vary from run to run, but one thread alone goes in the order of the keys.
///
/// ```
/// use slpdb::{Runtime, Set, Shard};
///
/// let holds_12 = |set: &Set| set.words().is_some_and(|words| words.contains(&12));
/// let add = |count: &mut u64, set: &Set| *count += u64::from(holds_12(set));
/// assert_eq!(slpdb::fold_level(None, 4, Shard::WHOLE, &Runtime::new(), || 0, add, |a, b| a + b)?, 6);
/// # Ok::<(), slpdb::Error>(())
/// ```
pub fn fold_level<T: Send>(
    database: Option<&Database>,
    level: usize,
    part: Shard,
    runtime: &Runtime,
    start: impl Fn() -> T,
    add: impl Fn(&mut T, &Set) + Sync,
    join: impl FnMut(T, T) -> T,
) -> Result<T> {
    if !(1..=MAX_KEY_STEPS).contains(&level) {
        refuse!("level {level} is out of range; give one from 1 to {MAX_KEY_STEPS}");
    }
    let (stage, done) = (format!("level {level}"), AtomicU64::new(0));
    let expected = LEVEL_SIZES[level].div_ceil(part.count().into());
    let work = |(total, walker): &mut (T, Walker), task: Task| {
        runtime.check_cancelled()?;
        let mut sets = 0;
        let mut visit = |siblings: Siblings| {
            sets += siblings.children.size();
            for_each_set(siblings, |set| add(total, set));
        };
        match task {
            Task::Stored(batch) => batch.sibling_groups().for_each(visit),
            Task::Below(ancestor, mut wanted) => {
                let _ = walker.seek(ancestor.codes());
                walk(walker, level, runtime.kernel(), |all| visit(all.within(&mut wanted)));
            }
        }
        // A part may be a little larger than expected.
        let done = done.fetch_add(sets, Relaxed) + sets;
        runtime.progress(&stage, done.min(expected - 1), expected);
        Ok(ControlFlow::Continue(()))
    };
    let mut workers: Vec<_> =
        (0..runtime.threads()).map(|_| (start(), Walker::default())).collect();
    runtime.round(&mut workers, &mut tasks(database, level, part)?, work)?;
    runtime.progress(&stage, expected, expected);
    Ok(workers.into_iter().map(|(total, _)| total).reduce(join).unwrap_or_else(start))
}
