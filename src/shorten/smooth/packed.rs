//! A divisor of the target in one word: an exponent for each prime, and a weight in the top 16 bits.
//!
//! So the sum of two words is the product of the divisors, with the sum of their weights, and words
//! sort by weight. Each exponent has a guard bit above it. A running product starts from
//! [`Layout::empty`], in which each field lacks just the target's exponent to be full. It then
//! divides the target while no guard bit is set.
//!
//! For 7! = 2^4 3^2 5 7 the fields are `g7 g5 g33 g222`, and the empty product is `00 00 001 0011`.
//! The factor 16 makes that `00 00 001 0111`, and another 2 would set the guard: `00 00 001 1000`.

use std::hint::select_unpredictable;
use std::ops::{Add, BitAnd, BitOr, Shl, Sub};

use bnum::cast::CastFrom;
use bnum::types::U256;

use crate::number::inverse_of_odd;

const WEIGHT_BITS: u32 = 16;
/// Every divisor weighs less. This bit and the next are guards too.
pub const WEIGHT_LIMIT: u32 = 1 << (WEIGHT_BITS - 2);

pub trait Packed:
    Copy
    + Ord
    + Send
    + Sync
    + CastFrom<u32>
    + Add<Output = Self>
    + Sub<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + Shl<u32, Output = Self>
{
    const EXPONENT_BITS: u32 = 8 * size_of::<Self>() as u32 - WEIGHT_BITS;
    /// The number 1.
    const ONE: Self;
    /// Any value that does not divide the target.
    const NO_DIVISOR: Self;

    fn weight(self) -> u32;

    #[inline(always)]
    fn of_weight(weight: u32) -> Self {
        Self::cast_from(weight) << Self::EXPONENT_BITS
    }

    #[inline(always)]
    fn is_divisor(self) -> bool {
        self < Self::NO_DIVISOR
    }
}

macro_rules! packed_in {
    ($($word:ty),*) => {$(
        impl Packed for $word {
            const ONE: Self = 0;
            const NO_DIVISOR: Self = (WEIGHT_LIMIT as Self) << Self::EXPONENT_BITS;

            #[inline(always)]
            fn weight(self) -> u32 {
                (self >> Self::EXPONENT_BITS) as u32
            }
        }
    )*};
}

packed_in!(u64, u128);

impl Packed for U256 {
    const ONE: Self = U256::MIN;
    const NO_DIVISOR: Self = U256::power_of_two(Self::EXPONENT_BITS + WEIGHT_LIMIT.ilog2());

    #[inline(always)]
    fn weight(self) -> u32 {
        u32::cast_from(self >> Self::EXPONENT_BITS)
    }
}

pub struct Prime<W> {
    pub value: u64,
    pub packed: W,
    /// The bits of its exponent.
    pub field: W,
    /// Modulo 2^64; for 2 it is 1.
    pub inverse: u64,
}

pub struct Layout<W> {
    /// Ascending.
    pub primes: Vec<Prime<W>>,
    pub target: W,
    pub empty: W,
    guards: W,
}

/// The bits that the exponents of a target take.
pub fn exponent_bits(factors: &[(u64, u32)]) -> u32 {
    factors.iter().map(|&(_, exponent)| exponent.ilog2() + 2).sum()
}

impl<W: Packed> Layout<W> {
    /// The exponents must fit the word, and the whole target must weigh less than [`WEIGHT_LIMIT`].
    pub fn new(factors: &[(u64, u32)], weight_of: impl Fn(u64, u32) -> u32) -> Self {
        let guards = W::of_weight(3 * WEIGHT_LIMIT);
        let mut layout = Layout { primes: Vec::new(), target: W::ONE, empty: W::ONE, guards };
        let mut shift = 0;
        for &(value, exponent) in factors {
            let (bits, weight) = (exponent.ilog2() + 1, weight_of(value, exponent));
            let full = (1 << bits) - 1;
            let power = W::cast_from(exponent) << shift | W::of_weight(exponent * weight);
            layout.target = layout.target + power;
            layout.empty = layout.empty | W::cast_from(full - exponent) << shift;
            layout.guards = layout.guards | W::cast_from(1) << (shift + bits);
            let packed = W::cast_from(1) << shift | W::of_weight(weight);
            let field = W::cast_from(full) << shift;
            let inverse = inverse_of_odd(value >> value.trailing_zeros());
            layout.primes.push(Prime { value, packed, field, inverse });
            shift += bits + 1;
        }
        layout
    }

    /// The primes of the target that none of the members has.
    #[inline(always)]
    pub fn lacking(&self, members: &[W]) -> impl Iterator<Item = &Prime<W>> {
        let present = members.iter().fold(W::ONE, |present, &member| present | member);
        self.primes.iter().filter(move |prime| present & prime.field == W::ONE)
    }

    /// Whether a running product divides the target, if it did before its last factor.
    #[inline(always)]
    pub fn fits(&self, running: W) -> bool {
        running & self.guards == W::ONE
    }

    /// Either factor, and so the result, may be [`Packed::NO_DIVISOR`].
    #[inline(always)]
    pub fn product(&self, a: W, b: W) -> W {
        select_unpredictable(self.fits(self.empty + a + b), a + b, W::NO_DIVISOR)
    }
}
