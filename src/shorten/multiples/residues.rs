//! Values of any size, kept only modulo a small power of each prime of the target, with signs.
//!
//! Each prime has a lane, and the loops over the lanes have no branch, so that they become vector code.

use crate::program::Op;
use crate::simd::{LANES, Lanes, Simd};

/// Tells values apart, and from zero.
const FINGERPRINT: u64 = (1 << 61) - 1;
/// The highest power of a prime that a byte shows: 2^8.
const MAX_POWER: usize = 8;

pub type Bytes = [u8; LANES];

#[derive(Clone, Copy)]
pub struct Member {
    residues: Bytes,
    /// It and its negative modulo the primes themselves, which show at once those of a sum.
    modulo_primes: Bytes,
    negative_modulo_primes: Bytes,
    /// At most its exponents, cut off at the target's.
    pub exponents: Bytes,
    /// The primes that divide it, as bits.
    pub primes: u32,
    fingerprint: u64,
    /// About its size.
    pub bits: f32,
}

impl Member {
    /// Equal for a value and its negative, and zero for zero.
    pub fn unsigned_fingerprint(&self) -> u64 {
        self.fingerprint.min(FINGERPRINT - self.fingerprint)
    }
}

/// A modulus from 2 to 256 in each lane.
struct LaneModuli {
    moduli: [u16; LANES],
    /// 2^16 over each, rounded down.
    reciprocals: [u16; LANES],
}

impl LaneModuli {
    fn new(moduli: [u16; LANES]) -> Self {
        let reciprocals = moduli.map(|modulus| ((1 << 16) / u32::from(modulus)) as u16);
        LaneModuli { moduli, reciprocals }
    }

    /// Barrett's reduction. The quotient is short by at most one.
    #[inline(always)]
    fn reduce(&self, lane: usize, value: u16) -> u16 {
        let quotient = ((u32::from(value) * u32::from(self.reciprocals[lane])) >> 16) as u16;
        let rest = value - quotient * self.moduli[lane];
        rest.min(rest.wrapping_sub(self.moduli[lane]))
    }
}

/// The primes of the target. Spare lanes hold the prime 2, with the exponent zero.
pub struct Moduli {
    primes: LaneModuli,
    /// The largest power of each that is at most 256.
    prime_powers: LaneModuli,
    /// For each power d of a prime, 2^16 over d, rounded up, or zero where d is past 256. A byte is a
    /// multiple of d if its product with that, modulo 2^16, is less (Lemire, Kaser and Kurz, 2019).
    divisibility_tests: [[u16; LANES]; MAX_POWER],
    exponents: Bytes,
    /// As bits.
    pub all_primes: u32,
}

#[inline(always)]
fn fingerprint(a: u64, op: Op, b: u64) -> u64 {
    let congruent = match op {
        Op::Sum => a + b,
        Op::Difference => a + FINGERPRINT - b,
        Op::Product => {
            // 2^61 is 1 modulo the fingerprint's prime.
            let product = u128::from(a) * u128::from(b);
            (product >> 61) as u64 + (product as u64 & FINGERPRINT)
        }
    };
    congruent % FINGERPRINT
}

impl Moduli {
    /// `None` unless there are from 1 to 32 primes, each below 256 and to a power below 256.
    pub fn new(factors: &[(u64, u32)]) -> Option<Moduli> {
        if !(1..=LANES).contains(&factors.len()) {
            return None;
        }
        let (mut primes, mut exponents) = ([2u16; LANES], [0; LANES]);
        for (lane, &(prime, exponent)) in factors.iter().enumerate() {
            primes[lane] = u8::try_from(prime).ok()?.into();
            exponents[lane] = exponent.try_into().ok()?;
        }
        let test = |prime: u16, exponent: usize| match prime.checked_pow(exponent as u32) {
            Some(power @ ..=256) => u16::MAX / power + 1,
            _ => 0,
        };
        Some(Moduli {
            primes: LaneModuli::new(primes),
            prime_powers: LaneModuli::new(primes.map(|prime| prime.pow(256u16.ilog(prime)))),
            divisibility_tests: std::array::from_fn(|at| primes.map(|prime| test(prime, at + 1))),
            exponents,
            all_primes: u32::MAX >> (LANES - factors.len()),
        })
    }

    pub fn one(&self) -> Member {
        Member {
            residues: [1; LANES],
            modulo_primes: [1; LANES],
            negative_modulo_primes: self.primes.moduli.map(|prime| (prime - 1) as u8),
            exponents: [0; LANES],
            primes: 0,
            fingerprint: 1,
            bits: 0.0,
        }
    }

    /// The primes of a ∘ b. That is far quicker than the whole of it.
    #[inline(always)]
    pub fn primes_of(&self, simd: impl Simd, a: &Member, op: Op, b: &Member) -> u32 {
        let of_a = simd.bytes(a.modulo_primes);
        let primes = match op {
            Op::Sum => of_a.equal(simd.bytes(b.negative_modulo_primes)),
            Op::Difference => of_a.equal(simd.bytes(b.modulo_primes)),
            Op::Product => a.primes | b.primes,
        };
        primes & self.all_primes
    }

    #[inline(always)]
    pub fn apply(&self, simd: impl Simd, a: &Member, op: Op, b: &Member) -> Member {
        let is_product = op == Op::Product;
        let mut result = Member {
            primes: self.primes_of(simd, a, op, b),
            fingerprint: fingerprint(a.fingerprint, op, b.fingerprint),
            bits: if is_product { a.bits + b.bits } else { a.bits.max(b.bits) + 0.5 },
            ..*a
        };
        for lane in 0..LANES {
            let (x, y) = (u16::from(a.residues[lane]), u16::from(b.residues[lane]));
            let addend = if op == Op::Sum { y } else { self.prime_powers.moduli[lane] - y };
            let residue =
                self.prime_powers.reduce(lane, if is_product { x * y } else { x + addend });
            let left = self.primes.reduce(lane, residue);
            result.residues[lane] = residue as u8;
            result.modulo_primes[lane] = left as u8;
            result.negative_modulo_primes[lane] =
                if left == 0 { 0 } else { (self.primes.moduli[lane] - left) as u8 };

            let mut shown = 0;
            for tests in &self.divisibility_tests {
                shown += u16::from(residue.wrapping_mul(tests[lane]) < tests[lane]);
            }
            let (x, y) = (a.exponents[lane], b.exponents[lane]);
            let inherited = if is_product { x.saturating_add(y) } else { x.min(y) };
            result.exponents[lane] = inherited.max(shown as u8).min(self.exponents[lane]);
        }
        result
    }

    /// The squarings after which the primes of a product are there often enough.
    #[inline(always)]
    pub fn squarings(&self, simd: impl Simd, exponents: Bytes) -> u32 {
        let (mut exponents, wanted) = (simd.bytes(exponents), simd.bytes(self.exponents));
        let (mut short, mut squarings) = (!exponents.zeros(), 0);
        loop {
            // A lane that wraps round has had enough before, or has now: it had at least 128.
            short &= !wanted.at_most(exponents);
            if short == 0 {
                return squarings;
            }
            short &= !simd.byte(128).at_most(exponents);
            exponents = exponents.add(exponents);
            squarings += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::IBig;
    use crate::simd::{Kernel, with_simd};

    const FACTORS: [(u64, u32); 7] =
        [(2, 200), (3, 40), (5, 3), (13, 2), (17, 9), (127, 1), (251, 1)];

    #[test]
    fn residues_agree_with_the_values_on_every_kernel() {
        let (moduli, mut rng) = (Moduli::new(&FACTORS).unwrap(), fastrand::Rng::with_seed(1));
        for kernel in Kernel::available() {
            let mut members = vec![(moduli.one(), IBig::ONE)];
            while members.len() < 3000 {
                let [(a, x), (b, y)] = [(); 2].map(|()| &members[rng.usize(..members.len())]);
                let op = Op::ALL[rng.usize(..3)];
                let member = with_simd!(kernel, simd => moduli.apply(simd, a, op, b));
                let value = op.signed(x, y);
                for (lane, &(prime, wanted)) in FACTORS.iter().enumerate() {
                    let divides = |exponent| &value % IBig::from(prime).pow(exponent) == IBig::ZERO;
                    let exponent = usize::from(member.exponents[lane]);
                    assert_eq!(member.primes >> lane & 1 != 0, divides(1));
                    assert!(divides(exponent));
                    let is_shown = exponent < 256u64.ilog(prime).min(wanted) as usize;
                    assert!(!is_shown || !divides(exponent + 1));
                }
                assert_eq!(member.unsigned_fingerprint() == 0, value == IBig::ZERO);
                let is_new = members.iter().all(|(_, old)| *old != value);
                if is_new && member.bits < 200.0 {
                    members.push((member, value));
                }
            }
        }
    }

    #[test]
    fn squarings_double_each_exponent_up_to_that_of_the_target() {
        let moduli = Moduli::new(&FACTORS).unwrap();
        let squarings = |of_two, of_three| {
            let mut exponents = [0; LANES];
            exponents[..2].copy_from_slice(&[of_two, of_three]);
            moduli.squarings(crate::simd::portable::Portable, exponents)
        };
        assert_eq!([squarings(200, 40), squarings(0, 40), squarings(199, 0)], [0, 0, 1]);
        assert_eq!([squarings(128, 40), squarings(128, 5), squarings(1, 40)], [1, 3, 8]);
    }
}
