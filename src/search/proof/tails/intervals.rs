//! Sizes: a tail on intervals that hold the absolute values of its steps.
//!
//! A member's interval is wider than it by a part in 2^20 on each side. A step rounds by a part in
//! 2^24, so five steps cannot use that margin up. Past the range of a float, an upper end becomes
//! infinite and a lower end stays at the largest float.

use crate::number::{UBig, approximate};

const MARGIN: f32 = 1.0 / (1 << 20) as f32;
pub const LANES: usize = 8;

#[derive(Clone, Copy, Default)]
pub struct Interval<T = f32> {
    pub low: T,
    pub high: T,
}

/// An interval in each lane.
pub type Intervals = Interval<[f32; LANES]>;

// Unlike `f32::min` and `f32::max`, these are one instruction each. No NaN arises.
#[inline(always)]
fn least(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline(always)]
fn most(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

impl Interval {
    pub const EMPTY: Interval = Interval { low: f32::MAX, high: 1.0 };

    pub fn around(value: &UBig) -> Interval {
        let near = u64::try_from(value).map_or_else(|_| approximate(value) as f32, |v| v as f32);
        Interval { low: least(near, f32::MAX) * (1.0 - MARGIN), high: near * (1.0 + MARGIN) }
    }

    #[inline(always)]
    pub fn hull(self, other: Interval) -> Interval {
        Interval { low: least(self.low, other.low), high: most(self.high, other.high) }
    }
}

impl Intervals {
    /// (self ± other)·factor, for both signs together. No step of a shortest program is 0. In the
    /// lanes where `differences` is 0, only the sum counts, which is at least each operand.
    #[inline(always)]
    pub fn step(
        &self,
        other: &Intervals,
        factor: &Intervals,
        differences: &[u32; LANES],
    ) -> Intervals {
        let (a, b) = (self, other);
        let mut result = Intervals::default();
        for (i, &differences) in differences.iter().enumerate() {
            let taken = |high: f32| if differences == 0 { 0.0 } else { high };
            let gap = most(a.low[i] - taken(b.high[i]), b.low[i] - taken(a.high[i]));
            result.low[i] =
                least(most(gap, 1.0 - MARGIN) * factor.low[i], f32::MAX * (1.0 - MARGIN));
            result.high[i] = (a.high[i] + b.high[i]) * factor.high[i];
        }
        result
    }

    /// Zero in the lanes that meet `target`.
    #[inline(always)]
    pub fn miss(&self, target: Interval) -> [u32; LANES] {
        let mut misses = [0; LANES];
        for (i, miss) in misses.iter_mut().enumerate() {
            *miss = if (self.low[i] > target.high) | (self.high[i] < target.low) { !0 } else { 0 };
        }
        misses
    }
}
