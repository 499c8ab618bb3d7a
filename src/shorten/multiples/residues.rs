//! Values of any size, kept only modulo a small power of each prime of the target, with signs.

use crate::program::{Op, Step};

pub const PRIMES: usize = 32;
/// Tells values apart, and from zero.
const FINGERPRINT: u64 = (1 << 61) - 1;

#[derive(Clone, Copy)]
pub struct Member {
    residues: [u8; PRIMES],
    /// It and its negative modulo the primes themselves, which show at once those of a sum.
    modulo_primes: [u8; PRIMES],
    negative_modulo_primes: [u8; PRIMES],
    /// At most its exponents, cut off at the target's.
    pub exponents: [u8; PRIMES],
    /// The primes that divide it, as bits.
    pub primes: u32,
    fingerprint: u64,
    bits: f32,
}

struct Prime {
    value: u8,
    /// Its largest power in a byte.
    modulus: u32,
    /// For each residue, the exponent of the prime in it, and what is left modulo the prime.
    exponent_of: [u8; 256],
    reduced: [u8; 256],
}

/// The primes of the target, a lane each.
pub struct Moduli {
    primes: Vec<Prime>,
    /// Those of the target, and zeros after them.
    exponents: [u8; PRIMES],
    /// As bits.
    pub all_primes: u32,
}

impl Member {
    /// Equal for a value and its negative, and zero for zero.
    pub fn unsigned_fingerprint(&self) -> u64 {
        unsigned(self.fingerprint)
    }
}

impl Prime {
    fn new(value: u8) -> Prime {
        let prime = u32::from(value);
        let powers = 256u32.ilog(prime);
        let exponent_of = |residue: usize| {
            (1..=powers).filter(|&e| (residue as u32).is_multiple_of(prime.pow(e))).count() as u8
        };
        Prime {
            value,
            modulus: prime.pow(powers),
            exponent_of: std::array::from_fn(exponent_of),
            reduced: std::array::from_fn(|residue| residue as u8 % value),
        }
    }
}

/// The lanes, as bits, in which two arrays agree.
#[inline(always)]
fn equal_lanes(a: &[u8; PRIMES], b: &[u8; PRIMES]) -> u32 {
    (0..PRIMES).fold(0, |bits, lane| bits | u32::from(a[lane] == b[lane]) << lane)
}

fn operands(step: Step, members: &[Member]) -> (&Member, &Member) {
    (&members[usize::from(step.late)], &members[usize::from(step.early)])
}

fn fingerprint(step: Step, members: &[Member]) -> u64 {
    let (a, b) = operands(step, members);
    let (a, b) = (a.fingerprint, b.fingerprint);
    let congruent = match step.op {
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

fn unsigned(fingerprint: u64) -> u64 {
    fingerprint.min(FINGERPRINT - fingerprint)
}

/// That of a step's value.
pub fn unsigned_fingerprint(step: Step, members: &[Member]) -> u64 {
    unsigned(fingerprint(step, members))
}

/// About the bits of a step's value.
pub fn bits(step: Step, members: &[Member]) -> f32 {
    let (a, b) = operands(step, members);
    if step.op == Op::Product { a.bits + b.bits } else { a.bits.max(b.bits) + 0.5 }
}

impl Moduli {
    /// `None` unless there are from 1 to 32 primes, each below 256 and to a power below 256.
    pub fn new(factors: &[(u64, u32)]) -> Option<Moduli> {
        if !(1..=PRIMES).contains(&factors.len()) {
            return None;
        }
        let (mut primes, mut exponents) = (Vec::new(), [0; PRIMES]);
        for (lane, &(prime, exponent)) in factors.iter().enumerate() {
            primes.push(Prime::new(prime.try_into().ok()?));
            exponents[lane] = exponent.try_into().ok()?;
        }
        Some(Moduli { primes, exponents, all_primes: u32::MAX >> (PRIMES - factors.len()) })
    }

    pub fn one(&self) -> Member {
        let less_one = |lane: usize| self.primes.get(lane).map_or(0, |prime| prime.value - 1);
        Member {
            residues: [1; PRIMES],
            modulo_primes: [1; PRIMES],
            negative_modulo_primes: std::array::from_fn(less_one),
            exponents: [0; PRIMES],
            primes: 0,
            fingerprint: 1,
            bits: 0.0,
        }
    }

    /// The primes of a step's value. That is far quicker than the whole of it.
    #[inline(always)]
    pub fn primes_of(&self, step: Step, members: &[Member]) -> u32 {
        let (a, b) = operands(step, members);
        let primes = match step.op {
            Op::Sum => equal_lanes(&a.modulo_primes, &b.negative_modulo_primes),
            Op::Difference => equal_lanes(&a.modulo_primes, &b.modulo_primes),
            Op::Product => a.primes | b.primes,
        };
        primes & self.all_primes
    }

    #[inline]
    pub fn apply(&self, step: Step, members: &[Member]) -> Member {
        let (a, b) = operands(step, members);
        let mut result = Member {
            primes: self.primes_of(step, members),
            fingerprint: fingerprint(step, members),
            bits: bits(step, members),
            ..*a
        };
        for (lane, prime) in self.primes.iter().enumerate() {
            let (x, y) = (u32::from(a.residues[lane]), u32::from(b.residues[lane]));
            let reduced = |sum: u32| sum.min(sum.wrapping_sub(prime.modulus));
            let (residue, inherited) = match step.op {
                Op::Sum => (reduced(x + y), a.exponents[lane].min(b.exponents[lane])),
                Op::Difference => {
                    (reduced(x + prime.modulus - y), a.exponents[lane].min(b.exponents[lane]))
                }
                Op::Product => {
                    (x * y % prime.modulus, a.exponents[lane].saturating_add(b.exponents[lane]))
                }
            };
            result.residues[lane] = residue as u8;
            result.exponents[lane] =
                inherited.max(prime.exponent_of[residue as u8 as usize]).min(self.exponents[lane]);
            let left = prime.reduced[residue as u8 as usize];
            result.modulo_primes[lane] = left;
            result.negative_modulo_primes[lane] = if left == 0 { 0 } else { prime.value - left };
        }
        result
    }

    /// The squarings after which the primes of a product are there often enough.
    pub fn squarings(&self, mut exponents: [u8; PRIMES]) -> u32 {
        let mut squarings = 0;
        loop {
            let mut falls_short = false;
            for (own, wanted) in exponents.iter_mut().zip(self.exponents) {
                falls_short |= (*own > 0) & (*own < wanted);
                *own = own.saturating_add(*own);
            }
            if !falls_short {
                return squarings;
            }
            squarings += 1;
        }
    }
}
