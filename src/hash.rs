//! From a value to a slot of a table.

/// Spreads a value over all 64 bits; the high bits depend on all of it.
#[inline(always)]
pub fn spread(value: u64) -> u64 {
    value.wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// The slot that the high bits of a hash choose among `slots`.
#[inline(always)]
pub fn slot(hash: u64, slots: usize) -> usize {
    ((u128::from(hash) * slots as u128) >> 64) as usize
}
