//! Cutting a level into contiguous parts of about equal size, without reading it.
//!
//! The cuts come from a walk of the shallow levels, in integer arithmetic, so they are the same for
//! every database and machine. Exports and the parts of a build are defined by them, so a change
//! needs a new version of both formats.

use std::ops::Range;

use super::Shard;
use crate::program::Key;
use crate::simd::Kernel;
use crate::store::levels::KeyRange;
use crate::walk::Walker;

/// A level is cut between the descendants of the sets of this level, or between its own records.
pub const DEEPEST_CUT: usize = 8;
/// Up to this level seeds are cut by position, which is exact and goes through the whole level.
const QUICK_LEVEL: usize = 8;

/// A contiguous part of the seeds of a level.
pub enum Cut {
    Positions(Range<u64>),
    Keys(KeyRange),
}

impl Cut {
    pub fn of(level: usize, level_size: u64, part: Shard) -> Cut {
        if level > QUICK_LEVEL || part.count() == 1 {
            return Cut::Keys(key_range(level, part));
        }
        let position = |index: u32| level_size * u64::from(index) / u64::from(part.count());
        Cut::Positions(position(part.index())..position(part.index() + 1))
    }
}

fn binomial(n: u64, k: u64) -> u64 {
    (0..k).fold(1, |value, taken| value * n.saturating_sub(taken) / (taken + 1))
}

/// For each child of the walker's set, about how many sets lie `depth` steps below that child.
fn weights(walker: &mut Walker, depth: u64) -> Vec<u64> {
    let mut weights = Vec::with_capacity(walker.children().len());
    let mut later_siblings = walker.children().len() as u64;
    walker.for_each_fresh(Kernel::widest(), |fresh| {
        later_siblings -= 1;
        // Each further step makes a little more fresh values than the one before.
        let fresh = u64::from(fresh.count_ones());
        let to_come = (depth - 1) * (fresh + depth);
        weights.push(binomial(later_siblings + fresh + to_come, depth) - binomial(to_come, depth));
    });
    weights
}

/// The keys of the records in one part of `level`.
pub fn key_range(level: usize, part: Shard) -> KeyRange {
    if level < 3 || part.count() == 1 {
        // These levels have one record.
        let start = if part.index() == 0 { Vec::new() } else { vec![u8::MAX] };
        return KeyRange { start, end: None };
    }
    let cut_level = (level - 2).min(DEEPEST_CUT);
    let (depth, mut walker) = ((level - cut_level) as u64, Walker::default());
    let (mut total, mut ends) = (0, Vec::<(Key, u64)>::new());
    walker.for_each_set(cut_level - 1, &mut |walker| {
        total += weights(walker, depth).iter().sum::<u64>();
        ends.push((walker.siblings().parent, total));
    });
    let mut start_of = |index: u32| {
        let before = (u128::from(total) * u128::from(index) / u128::from(part.count())) as u64;
        let at = ends.partition_point(|&(_, end)| end <= before);
        let (parent, mut end) = (ends.get(at)?.0, at.checked_sub(1).map_or(0, |last| ends[last].1));
        let _ = walker.seek(parent.codes());
        let mut children = walker.siblings().keys().zip(weights(&mut walker, depth));
        let passes = |(_, weight): &(Key, u64)| {
            end += weight;
            end > before
        };
        children.find(passes).map(|(key, _)| key.codes().to_vec())
    };
    KeyRange { start: start_of(part.index()).unwrap_or_default(), end: start_of(part.index() + 1) }
}
