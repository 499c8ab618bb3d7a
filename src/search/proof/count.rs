//! The count of a pass: a check that the walk, the seeds and the shards have together lost no set.

use crate::error::{Error, Result};
use crate::terms::VERIFY;

/// The number of sets in each level, from OEIS A214872. No result is taken from them.
pub const LEVEL_SIZES: [u64; 13] = [
    1,
    1,
    2,
    8,
    59,
    663,
    10_609,
    225_219,
    6_057_298,
    199_290_037,
    7_805_646_133,
    356_263_294_786,
    18_626_811_747_385,
];

/// The number of sets that a whole pass counts, if that is known.
pub fn known_count(length: usize, multiple: bool) -> Option<u64> {
    LEVEL_SIZES.get(length.saturating_sub(super::tail(multiple))).copied()
}

/// Fails unless a whole pass has counted as many sets as its level is known to have.
pub fn check_count(length: usize, multiple: bool, sets: u64) -> Result<()> {
    let level = length.saturating_sub(super::tail(multiple));
    match known_count(length, multiple) {
        Some(known) if known != sets => Err(Error::Failed(format!(
            "the search at {length} steps accounts for {sets} sets, but level {level} has {known}, so it \
             proves nothing; run {VERIFY}, delete its result files and checkpoints, and search again"
        ))),
        _ => Ok(()),
    }
}
