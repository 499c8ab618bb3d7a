//! Residues: a filled tail modulo a small odd number, with a lane for each choice of signs.
//!
//! A residue of x is a 16-bit integer congruent to x·2^16, as in Montgomery's multiplication. A sum
//! is reduced by multiplying it by the residue of 1.

use crate::number::{UBig, divides, inverse_of_odd, is_small_prime};
use crate::simd::{Lanes, Simd};

pub const LANES: usize = 16;
pub type Residues = [i16; LANES];

/// With a modulus m up to this, no residue exceeds 0.74m in size, and the sum of two fits a lane.
const MAX_MODULUS: u32 = 21_000;
const PRIME: u32 = 20_983;

#[derive(Clone, Copy)]
pub struct Modulus {
    modulus: i16,
    inverse: i16,
    pub one: i16,
    /// The size of the residue of the target, or of its multiples.
    target: i16,
}

impl Modulus {
    pub fn new(target: &UBig, multiple: bool) -> Modulus {
        let modulus = if multiple { odd_divisor(target) } else { PRIME };
        let inverse = inverse_of_odd(modulus.into()) as i16;
        let bare = Modulus { modulus: modulus as i16, inverse, one: 0, target: 0 };
        Modulus { one: bare.residue(&UBig::ONE), target: bare.residue(target).abs(), ..bare }
    }

    /// The one that is least in size.
    pub fn residue(&self, value: &UBig) -> i16 {
        let modulus = self.modulus as u32;
        let residue = (((value % modulus) << 16) % modulus) as i16;
        if residue > self.modulus / 2 { residue - self.modulus } else { residue }
    }

    /// (a + sign·b)·factor.
    #[inline(always)]
    pub fn step(&self, a: &Residues, sign: &Residues, b: &Residues, factor: &Residues) -> Residues {
        let high = |x: i16, y: i16| ((i32::from(x) * i32::from(y)) >> 16) as i16;
        let mut result = [0; LANES];
        for i in 0..LANES {
            let sum = a[i].wrapping_add(sign[i].wrapping_mul(b[i]));
            let quotient = sum.wrapping_mul(factor[i].wrapping_mul(self.inverse));
            result[i] = high(sum, factor[i]).wrapping_sub(high(quotient, self.modulus));
        }
        result
    }

    /// The lanes of two rows, as bits, that hold the target or its negative.
    #[inline(always)]
    pub fn matches(&self, simd: impl Simd, rows: [Residues; 2]) -> u32 {
        let residues = simd.halves(zerocopy::transmute!(rows));
        let sizes = residues.least(simd.half(0).sub(residues));
        let [target, opposite] = [self.target, self.modulus - self.target].map(|size| size as u16);
        sizes.xor(simd.half(target)).least(sizes.xor(simd.half(opposite))).zeros()
    }
}

/// One with large primes, since few values are multiples of those.
fn odd_divisor(target: &UBig) -> u32 {
    let mut divisor = 1;
    for odd in (3..MAX_MODULUS).step_by(2).rev() {
        let fits = |larger: u32| larger <= MAX_MODULUS && divides(&larger.into(), target);
        while fits(divisor * odd) && is_small_prime(odd) {
            divisor *= odd;
        }
    }
    divisor
}
