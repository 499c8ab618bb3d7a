//! Sizes as intervals of logarithms. All the rounding of the exact screen is in this file.
//!
//! A [`Window`] stands for some positive real numbers, and holds the logarithm of each. Every
//! operation keeps that true, in integer arithmetic that rounds outwards. So a value that solves an
//! equation always lies in the window worked out for it, and the rest of the screen need not think
//! of rounding.

use std::ops::RangeInclusive;

use crate::number::{BitTest, UBig, low_word};

const FRACTION_BITS: u32 = 12;
/// The logarithm of 2.
pub const BIT: i64 = 1 << FRACTION_BITS;
/// A [`Log`] is below the true logarithm by less than this: 1.45 for the bits cut off, 1 for the table.
const LOG_ERROR: i64 = 3;
/// The low end of a window that reaches down to zero.
const UNBOUNDED: i64 = -(1 << 48);

/// A logarithm to base 2 in units of 1 / [`BIT`], rounded down. That of a value 20 steps from 1 fits.
pub type Log = u32;

/// The logarithm of 1 + i / BIT, rounded down. Each squaring gives one more of its bits.
static FRACTIONS: [u16; BIT as usize] = {
    let (mut table, mut at) = ([0; BIT as usize], 0);
    while at < table.len() {
        // From 1 to 2, with 62 bits after the point.
        let mut value = (BIT as u128 + at as u128) << (62 - FRACTION_BITS);
        let mut bit = 0;
        while bit < FRACTION_BITS {
            value = (value * value) >> 62;
            let carry = value >> 63;
            table[at] = table[at] << 1 | carry as u16;
            value >>= carry;
            bit += 1;
        }
        at += 1;
    }
    table
};

#[inline(always)]
pub fn log_of_word(value: u64) -> Log {
    let zeros = (value | 1).leading_zeros();
    let fraction = (value << zeros >> (63 - FRACTION_BITS)) as usize % FRACTIONS.len();
    (63 - zeros) << FRACTION_BITS | Log::from(FRACTIONS[fraction])
}

/// The nearest [`Log`].
#[inline(always)]
pub fn saturated(log: i64) -> Log {
    log.clamp(0, Log::MAX.into()) as Log
}

/// A [`Log`] cut to the lanes that are scanned. It keeps the order, and all from 2^256 on are equal.
pub type CoarseLog = u16;
const COARSE_CUT: u32 = 4;

#[inline(always)]
pub fn coarse(log: i64) -> CoarseLog {
    (log >> COARSE_CUT).clamp(0, CoarseLog::MAX.into()) as CoarseLog
}

pub fn log_of(value: &UBig) -> i64 {
    let cut = value.bit_len().saturating_sub(64);
    cut as i64 * BIT + i64::from(log_of_word(low_word(&(value >> cut))))
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Window {
    low: i64,
    high: i64,
}

impl Window {
    /// The values that have this [`Log`].
    #[inline(always)]
    pub fn at(log: impl Into<i64>) -> Window {
        let low = log.into();
        Window { low, high: low + LOG_ERROR }
    }

    /// The values whose coarse logarithm is at most this.
    #[inline(always)]
    pub fn up_to_coarse(log: CoarseLog) -> Window {
        let window = Window::at((i64::from(log) + 1) << COARSE_CUT).or_less();
        if log == CoarseLog::MAX { window.or_more() } else { window }
    }

    pub fn of(value: &UBig) -> Window {
        Window::at(log_of(value))
    }

    /// No value in the window has a lower [`Log`]. It may be negative.
    #[inline(always)]
    pub fn least_log(self) -> i64 {
        self.low - LOG_ERROR
    }

    /// No value in the window has a higher [`Log`].
    #[inline(always)]
    pub fn most_log(self) -> i64 {
        self.high
    }

    /// For a product in the window, the sums that the coarse logarithms of its factors may have, if
    /// none is saturated. Each is short by less than the bits cut off and the error.
    #[inline(always)]
    pub fn coarse_sums(self, factors: i64) -> RangeInclusive<i64> {
        let shortfall = factors * ((1 << COARSE_CUT) + LOG_ERROR);
        (self.low - shortfall) >> COARSE_CUT..=self.high >> COARSE_CUT
    }

    /// Whether all of the window lies below all of `other`.
    #[inline(always)]
    pub fn is_below(self, other: Window) -> bool {
        self.high < other.low
    }

    /// Down to 1.
    #[inline(always)]
    pub fn or_less(self) -> Window {
        Window { low: 0, ..self }
    }

    #[inline(always)]
    pub fn or_more(self) -> Window {
        Window { high: -UNBOUNDED, ..self }
    }

    /// What lies in this window and is not below `other`.
    #[inline(always)]
    pub fn not_below(self, other: Window) -> Window {
        Window { low: self.low.max(other.low), ..self }
    }

    /// What lies in this window and below all of `other`.
    #[inline(always)]
    pub fn below(self, other: Window) -> Window {
        Window { high: self.high.min(other.low), ..self }
    }

    /// The smaller of a value of each.
    #[inline(always)]
    pub fn min(self, other: Window) -> Window {
        Window { low: self.low.min(other.low), high: self.high.min(other.high) }
    }

    /// The larger of a value of each.
    #[inline(always)]
    pub fn max(self, other: Window) -> Window {
        Window { low: self.low.max(other.low), high: self.high.max(other.high) }
    }

    /// Times 2^bits.
    #[inline(always)]
    pub fn shifted(self, bits: i64) -> Window {
        Window { low: self.low + bits * BIT, high: self.high + bits * BIT }
    }

    #[inline(always)]
    pub fn times(self, factor: Window) -> Window {
        Window { low: self.low + factor.low, high: self.high + factor.high }
    }

    #[inline(always)]
    pub fn over(self, divisor: Window) -> Window {
        Window { low: self.low - divisor.high, high: self.high - divisor.low }
    }

    #[inline(always)]
    pub fn power(self, exponent: i64) -> Window {
        Window { low: self.low * exponent, high: self.high * exponent }
    }

    #[inline(always)]
    pub fn root(self, degree: i64) -> Window {
        Window { low: self.low.div_euclid(degree), high: self.high.div_euclid(degree) + 1 }
    }

    /// Everything from the difference to the sum of a value of each.
    #[inline(always)]
    pub fn plus_or_minus(self, other: Window) -> Window {
        let larger = self.max(other);
        let bits_apart = (larger.low - self.high.min(other.high)) >> FRACTION_BITS;
        // For a ratio r of at most 1/2, both log2(1 + r) and -log2(1 - r) are at most 2 r.
        let radius = ((2 * BIT) >> bits_apart.clamp(1, 32)) + 1;
        let low = if bits_apart < 1 { UNBOUNDED } else { larger.low - radius };
        Window { low, high: larger.high + radius }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::number::{CubicRoot, SquareRoot, abs_diff};
    use crate::testing::{near_edges, seeded};

    /// The true logarithm rounded down, by exact arithmetic.
    fn true_log(value: &UBig) -> i64 {
        value.pow(BIT as usize).bit_len() as i64 - 1
    }

    #[test]
    fn each_cell_of_the_table_is_within_its_error() {
        let logs: Vec<i64> = (BIT..=2 * BIT).map(|top| true_log(&(top as u64).into())).collect();
        for (top, ends) in (BIT as u64..).zip(logs.windows(2)) {
            // A value with these leading bits is below the next such, times the same power of two.
            assert_eq!(i64::from(log_of_word(top)), ends[0]);
            assert!(ends[1] < ends[0] + LOG_ERROR);
            assert_eq!(log_of_word(((top + 1) << 40) - 1), log_of_word(top) + 40 * BIT as Log);
        }
    }

    fn holds(window: Window, value: &UBig) -> bool {
        value.is_zero() || (window.least_log()..=window.most_log()).contains(&log_of(value))
    }

    proptest! {
        #![proptest_config(seeded(20000))]

        #[test]
        fn each_operation_keeps_its_result_inside(a in near_edges(), b in near_edges(), scale in 1..4000u32) {
            let (a, b) = (a * scale + UBig::ONE, b + UBig::ONE);
            let (of_a, of_b, product) = (Window::of(&a), Window::of(&b), &a * &b);
            prop_assert!(holds(of_a.times(of_b), &product));
            prop_assert!(holds(Window::of(&product).over(of_b), &a));
            let [of_one, of_other] = [&a, &b].map(|value| log_of(value) >> COARSE_CUT);
            let sums = Window::of(&(&product * &a)).coarse_sums(3);
            prop_assert!(sums.contains(&(2 * of_one + of_other)));
            prop_assert!(holds(of_a.power(3), &a.cubic()));
            prop_assert!(holds(Window::of(&a.sqr()).root(2), &a.sqr().sqrt()));
            prop_assert!(holds(Window::of(&a.cubic()).root(3), &a.cubic().cbrt()));
            for sums in [of_a.plus_or_minus(of_b), of_a.plus_or_minus(of_b.shifted(1).or_less())] {
                prop_assert!(holds(sums, &(&a + &b)) && holds(sums, &abs_diff(&a, &b)));
            }
        }
    }
}
