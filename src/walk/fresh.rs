//! The extension kernel: which steps that use a new member yield a value not yet known?
//!
//! Lane `3 * i + op` holds the new member combined with member i. All lanes are compared at once
//! with each known value. Values are filed by width, so most comparisons run on 16-bit lanes, and
//! only a lane of 2^32 or more is looked up one at a time.

use super::chain::{Chain, Tag};
use crate::program::Op;

/// The most lanes: enough for a 21st member.
pub const MAX_LANES: usize = 64;

/// The members and every value one step away, filed by width.
#[derive(Clone, Default)]
pub struct Known {
    narrow: Vec<u16>,
    middle: Vec<u32>,
    wide: Vec<Tag>,
}

impl Known {
    #[inline(always)]
    pub fn insert(&mut self, value: Tag) {
        match (u16::try_from(value), u32::try_from(value)) {
            (Ok(narrow), _) => self.narrow.push(narrow),
            (_, Ok(middle)) => self.middle.push(middle),
            _ => self.wide.push(value),
        }
    }

    #[inline(always)]
    pub fn mark(&self) -> [usize; 3] {
        [self.narrow.len(), self.middle.len(), self.wide.len()]
    }

    #[inline(always)]
    pub fn restore(&mut self, [narrow, middle, wide]: [usize; 3]) {
        self.narrow.truncate(narrow);
        self.middle.truncate(middle);
        self.wide.truncate(wide);
    }
}

/// The members of a set, spread over the lanes, ready for any number of new members.
pub struct Operands<const LANES: usize> {
    /// Zero in the lanes of the new member and beyond.
    members: [u32; LANES],
    count: usize,
    /// The largest tag.
    largest: Tag,
}

impl<const LANES: usize> Operands<LANES> {
    const SUMS: [u32; LANES] = Self::lanes_of(Op::Sum);
    const DIFFERENCES: [u32; LANES] = Self::lanes_of(Op::Difference);
    const PRODUCTS: [u32; LANES] = Self::lanes_of(Op::Product);

    const fn lanes_of(op: Op) -> [u32; LANES] {
        let mut mask = [0; LANES];
        let mut lane = op as usize;
        while lane < LANES {
            mask[lane] = u32::MAX;
            lane += 3;
        }
        mask
    }

    #[inline(always)]
    pub fn new(chain: &Chain) -> Self {
        let mut members = [0; LANES];
        for (lanes, &member) in members.as_chunks_mut::<3>().0.iter_mut().zip(chain.members()) {
            *lanes = [member as u32; 3];
        }
        let largest = chain.members().iter().fold(0, |a, &b| a.max(b));
        Operands { members, count: chain.members().len(), largest }
    }

    /// The lanes, as bits, that hold a positive value that is neither known nor in a lower lane.
    #[inline(always)]
    pub fn fresh(&self, chain: &mut Chain, known: &Known, new: Tag) -> u64 {
        let used = 3 * (self.count + 1);
        let mut wide_fresh = 0;
        let mut values = [0u32; LANES];
        if new < 1 << 32 && self.largest < 1 << 31 && new * new.max(self.largest) < 1 << 32 {
            let new = new as u32;
            for lane in 0..LANES {
                let other = if lane as u32 >= used as u32 - 3 { new } else { self.members[lane] };
                values[lane] = (new.wrapping_add(other) & Self::SUMS[lane])
                    | (new.abs_diff(other) & Self::DIFFERENCES[lane])
                    | (new.wrapping_mul(other) & Self::PRODUCTS[lane]);
            }
        } else {
            let mut wide = [0; LANES];
            let mut wide_count = 0;
            for position in 0..=self.count {
                let other = chain.members().get(position).copied().unwrap_or(new);
                for op in Op::ALL {
                    let (lane, value) = (3 * position + op as usize, chain.apply(op, new, other));
                    if let Ok(value) = u32::try_from(value) {
                        values[lane] = value;
                    } else if !known.wide.contains(&value) && !wide[..wide_count].contains(&value) {
                        wide[wide_count] = value;
                        wide_count += 1;
                        wide_fresh |= 1 << lane;
                    }
                }
            }
        }
        let stale =
            stale_lanes(&values, known, used, new > self.largest && new > 2 && new < 1 << 32);
        wide_fresh | (!stale & (u64::MAX >> (64 - used)))
    }
}

/// The lanes, as bits, that are zero, known, or a repeat of a lower lane.
#[inline(always)]
fn stale_lanes<const LANES: usize>(
    values: &[u32; LANES],
    known: &Known,
    used: usize,
    largest: bool,
) -> u64 {
    // A lane that does not fit becomes zero here, which equals no known value.
    let mut narrow = [0u16; LANES];
    let mut stale = [0u16; LANES];
    let mut any = 0;
    for lane in 0..LANES {
        narrow[lane] = if values[lane] >> 16 == 0 { values[lane] as u16 } else { 0 };
        any |= values[lane];
    }
    for &value in &known.narrow {
        for lane in 0..LANES {
            stale[lane] |= if narrow[lane] == value { u16::MAX } else { 0 };
        }
    }
    let mut stale_wide = [0u32; LANES];
    for lane in 0..LANES {
        stale_wide[lane] = if values[lane] == 0 { u32::MAX } else { 0 };
    }
    if any >> 16 != 0 {
        for &value in &known.middle {
            for lane in 0..LANES {
                stale_wide[lane] |= if values[lane] == value { u32::MAX } else { 0 };
            }
        }
    }
    // Around a largest member x, differences < x < sums < 2x <= products: only x + x repeats.
    let mut bits = if largest { 1 << (used - 3) } else { 0 };
    if !largest {
        static LATER: [[u32; MAX_LANES]; 2] = [[0; MAX_LANES], [u32::MAX; MAX_LANES]];
        for (first, &value) in values[..used - 1].iter().enumerate() {
            let later = &LATER.as_flattened()[MAX_LANES - 1 - first..][..LANES];
            for lane in 0..LANES {
                stale_wide[lane] |= if values[lane] == value { later[lane] } else { 0 };
            }
        }
    }
    for start in (0..LANES).step_by(32) {
        let mut word = 0u32;
        for lane in start..LANES.min(start + 32) {
            word |= (stale_wide[lane] | stale[lane] as i16 as u32) & 1 << (lane - start);
        }
        bits |= u64::from(word) << start;
    }
    bits
}
