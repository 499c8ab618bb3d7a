//! The rules for three slots. They are used where one of the three holds the *pivot*, the largest
//! forced member, and so become rules for the other two.
//!
//! Their divisions run in the lanes of floats, in which integers below 2^53 are exact.

use std::array::from_fn;

use super::pairs::Broken;
use super::parent::{LIMIT, MEMBERS, Parent};
use super::rules::{Rule, Rules};
use crate::number::UBig;

const LANES: usize = 4;

/// An integer below 2^100, as the sum of two floats.
#[derive(Clone, Copy)]
pub struct Dividend {
    high: f64,
    /// Below 2^47 in size.
    low: f64,
}

impl Dividend {
    pub fn new(target: &UBig) -> Option<Dividend> {
        let target = u128::try_from(target).ok().filter(|&target| target < 1 << 100)?;
        let high = target as f64;
        Some(Dividend { high, low: (target as i128 - high as i128) as f64 })
    }

    #[inline(always)]
    fn product(a: f64, b: f64) -> Dividend {
        Dividend { high: a * b, low: a.mul_add(b, -(a * b)) }
    }

    /// An integer that is congruent to this, and below 2^50 in size, as the modulus must be.
    ///
    /// The quotient is off by a part in 2^52 before it is rounded. So it leaves an integer below
    /// 2^48 + |modulus|/2, which the fused step gives exactly.
    #[inline(always)]
    fn modulo(self, modulus: f64) -> f64 {
        (self.high * (1.0 / modulus)).round_ties_even().mul_add(-modulus, self.high) + self.low
    }

    /// Whether a member divides the sum of this and `rest`, or their difference.
    #[inline(always)]
    fn leaves(self, member: f64, rest: Dividend) -> bool {
        let (own, rest) = (self.modulo(member), rest.modulo(member));
        divides(member, own + rest) | divides(member, own - rest)
    }

    /// A divisor from [`LIMIT`] on may be rounded. Then the quotient need only be nearly whole.
    #[inline(always)]
    fn may_be_multiple_of(self, divisor: f64) -> bool {
        let quotient = self.high * (1.0 / divisor);
        let is_nearly_whole =
            (quotient - quotient.round_ties_even()).abs() * LIMIT <= quotient.abs();
        is_nearly_whole & ((divisor.abs() >= LIMIT) | divides(divisor, self.modulo(divisor)))
    }

    /// What a and b break with the pivot m: a bit in a quarter of a word for each of [`RULES`].
    #[inline(always)]
    fn broken(self, m: f64, a: f64, b: f64) -> u64 {
        let sum_divides =
            self.may_be_multiple_of(m.mul_add(a, b)) | self.may_be_multiple_of(m.mul_add(a, -b));
        let bit = |holds: bool, quarter: usize| if holds { 0 } else { 1 << (MEMBERS * quarter) };
        bit(sum_divides, 0)
            | bit(self.leaves(m, Dividend::product(a, b)), 1)
            | bit(self.leaves(b, Dividend::product(m, a)), 2)
    }
}

/// For integers below 2^51 in size. A whole quotient is then off by less than a half.
#[inline(always)]
fn divides(divisor: f64, dividend: f64) -> bool {
    (dividend * (1.0 / divisor)).round_ties_even() * divisor == dividend
}

const RULES: [Rule; 3] = [Rule::PivotFactor, Rule::PivotModulus, Rule::PivotRemainder];

/// Adds the rules that each two members break with the pivot at this position.
#[inline(always)]
pub fn add_broken(broken: &mut Broken, parent: &Parent, pivot: usize, target: Dividend) {
    let (values, count) = (&parent.floats, parent.members.len());
    if values[pivot] >= LIMIT {
        return;
    }
    let small: [u16; MEMBERS] = from_fn(|at| if values[at] < LIMIT { u16::MAX } else { 0 });
    let all_small = small.iter().rfold(0, |bits, small| bits << 1 | small & 1);
    // For each rule and each b, the members a that break it, as bits.
    let mut breaking = [[0; MEMBERS]; RULES.len()];
    for (group, b) in values.as_chunks::<LANES>().0.iter().enumerate().take(count.div_ceil(LANES)) {
        let mut bits = [0u64; LANES];
        for &a in values[..count].iter().rev() {
            for (bits, &b) in bits.iter_mut().zip(b) {
                *bits = *bits << 1 | target.broken(values[pivot], a, b);
            }
        }
        for (quarter, breaking) in breaking.iter_mut().enumerate() {
            breaking.as_chunks_mut().0[group] =
                bits.map(|bits| (bits >> (MEMBERS * quarter)) as u16);
        }
    }
    let breaking =
        breaking.map(|bits| from_fn::<_, MEMBERS, _>(|b| bits[b] & small[b] & all_small));
    let own_bits: [u16; MEMBERS] = from_fn(|at| 1 << at);
    let rule_if = |bits: u16, rule: Rule| -> Rules { if bits == 0 { 0 } else { rule.bit() } };
    for (a, row) in broken[..count].iter_mut().enumerate() {
        for (breaking, rule) in breaking.iter().zip(RULES) {
            for b in 0..MEMBERS {
                row[b] |= rule_if(breaking[b] & own_bits[a], rule);
                if rule.reversed() != rule {
                    row[b] |= rule_if(breaking[a] & own_bits[b], rule.reversed());
                }
            }
        }
    }
}
