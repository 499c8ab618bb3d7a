//! For a multiple of a smooth target: a beam over sets whose members have its primes among them,
//! finished by multiplications and squarings.
//!
//! A set scores by its best product of members: what the primes in it are thought to cost, less one
//! for each factor. Members grow without limit, so they are kept only modulo a small power of each
//! prime, with signs.

use super::Attempt;
use super::beam::{Guide, MAX_MEMBERS, Move, Next, hash_of};
use super::powers::{self, Power};
use crate::number::{IBig, UBig, UnsignedAbs};
use crate::program::{Op, Program, Step, all_steps};
use crate::simd::long_positions;

const PRIMES: usize = 32;
/// A member may have about this many bits.
const MAX_BITS: f32 = 2048.0;
/// Tells values apart, and from zero.
const FINGERPRINT: u64 = (1 << 61) - 1;
/// Products of a parent's members that its children are tried with.
const PARTIALS: usize = 12;

#[derive(Clone, Copy)]
struct Member {
    residues: [u8; PRIMES],
    /// At most its exponents, cut off at the target's.
    exponents: [u8; PRIMES],
    /// The primes that divide it, as bits.
    primes: u32,
    fingerprint: u64,
    bits: f32,
}

impl Member {
    const ONE: Member = Member {
        residues: [1; PRIMES],
        exponents: [0; PRIMES],
        primes: 0,
        fingerprint: 1,
        bits: 0.0,
    };
}

struct Prime {
    /// Its largest power in a byte.
    modulus: u32,
    exponent: u8,
    /// The exponent of the prime in each residue.
    exponent_of: [u8; 256],
}

pub struct Multiples {
    primes: Vec<Prime>,
    /// The weight in steps of each byte of a set of primes.
    weights: [[f32; 256]; 4],
    salt: u64,
}

/// A product of members.
#[derive(Clone, Copy)]
struct Partial {
    exponents: [u8; PRIMES],
    primes: u32,
    /// Their positions, as bits.
    members: u64,
}

struct ScoredPartial {
    score: f32,
    product: Partial,
}

/// The set whose children are scored.
struct Parent<'a> {
    steps: &'a [Step],
    /// The best first.
    partials: Vec<ScoredPartial>,
}

impl Partial {
    const ONE: Partial = Partial { exponents: [0; PRIMES], primes: 0, members: 0 };

    fn times(mut self, member: &Member, position: usize) -> Partial {
        self.exponents
            .iter_mut()
            .zip(member.exponents)
            .for_each(|(own, other)| *own = own.saturating_add(other));
        Partial {
            primes: self.primes | member.primes,
            members: self.members | 1 << position,
            ..self
        }
    }
}

impl Multiples {
    /// `None` unless there are from 1 to 32 primes, each below 256 and to a power below 256.
    pub fn new(factors: &[(u64, u32)], rng: &mut fastrand::Rng) -> Option<Multiples> {
        let (steps_per_bit, salt) = (0.2 + 0.16 * rng.f32(), rng.u64(..));
        let prime = |&(value, exponent): &(u64, u32)| {
            let value = u32::from(u8::try_from(value).ok()?);
            let powers = 256u32.ilog(value);
            let exponent_of = std::array::from_fn(|residue| {
                (1..=powers).filter(|&e| (residue as u32).is_multiple_of(value.pow(e))).count()
                    as u8
            });
            Some(Prime {
                modulus: value.pow(powers),
                exponent: exponent.try_into().ok()?,
                exponent_of,
            })
        };
        let primes = factors
            .iter()
            .map(prime)
            .collect::<Option<Vec<_>>>()
            .filter(|primes| (1..=PRIMES).contains(&primes.len()))?;
        let weight = |place: usize| {
            factors.get(place).map_or(0.0, |&(prime, _)| steps_per_bit * (prime as f32).log2())
        };
        let of_byte = |byte: usize, bits: usize| {
            crate::simd::positions(bits as u32).map(|bit| weight(8 * byte + bit)).sum()
        };
        Some(Multiples {
            primes,
            weights: std::array::from_fn(|byte| std::array::from_fn(|bits| of_byte(byte, bits))),
            salt,
        })
    }

    fn weight(&self, primes: u32) -> f32 {
        primes
            .to_le_bytes()
            .iter()
            .zip(&self.weights)
            .map(|(&bits, weights)| weights[usize::from(bits)])
            .sum()
    }

    fn fingerprint(step: Step, members: &[Member]) -> u64 {
        let (a, b) = (
            members[usize::from(step.late)].fingerprint,
            members[usize::from(step.early)].fingerprint,
        );
        match step.op {
            Op::Sum => (a + b) % FINGERPRINT,
            Op::Difference => (a + FINGERPRINT - b) % FINGERPRINT,
            Op::Product => (u128::from(a) * u128::from(b) % u128::from(FINGERPRINT)) as u64,
        }
    }

    #[inline]
    fn apply(&self, step: Step, members: &[Member]) -> Member {
        let (a, b) = (&members[usize::from(step.late)], &members[usize::from(step.early)]);
        let bits = if step.op == Op::Product { a.bits + b.bits } else { a.bits.max(b.bits) + 0.5 };
        let mut result =
            Member { primes: 0, fingerprint: Multiples::fingerprint(step, members), bits, ..*a };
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
                inherited.max(prime.exponent_of[residue as u8 as usize]).min(prime.exponent);
            result.primes |= u32::from(result.exponents[lane] > 0) << lane;
        }
        result
    }

    /// The squarings after which the primes that it has are there often enough.
    fn squarings(&self, product: &Partial) -> u32 {
        let needed = |(prime, own): (&Prime, u8)| {
            (0..8)
                .take_while(|&times| own > 0 && u32::from(own) << times < prime.exponent.into())
                .count()
        };
        self.primes.iter().zip(product.exponents).map(needed).max().unwrap_or(0) as u32
    }

    fn score(&self, product: &Partial) -> f32 {
        // Later factors will bring more of the small primes, so squarings count only in part.
        self.weight(product.primes)
            - product.members.count_ones() as f32
            - 0.5 * self.squarings(product) as f32
    }

    /// The best few products of members, the best first.
    fn partials(&self, members: &[Member]) -> Vec<ScoredPartial> {
        let best_first = |a: &ScoredPartial, b: &ScoredPartial| b.score.total_cmp(&a.score);
        let mut partials = vec![ScoredPartial { score: 0.0, product: Partial::ONE }];
        for (position, member) in members.iter().enumerate().rev() {
            for at in 0..partials.len() {
                if member.primes & !partials[at].product.primes != 0 {
                    let product = partials[at].product.times(member, position);
                    partials.push(ScoredPartial { score: self.score(&product), product });
                }
            }
            if partials.len() > PARTIALS {
                // The empty product stays, for a child that is best alone.
                partials[1..].sort_unstable_by(best_first);
                partials.truncate(PARTIALS);
            }
        }
        partials.sort_unstable_by(best_first);
        partials
    }

    /// The score of the parent with a child, if it is above `needed`. Finishes each product that
    /// has all primes.
    fn score_child(
        &self,
        parent: &Parent,
        step: Step,
        child: &Member,
        needed: f32,
        attempt: &Attempt,
    ) -> f32 {
        let mut score = parent.partials[0].score;
        for ScoredPartial { product, .. } in &parent.partials {
            let primes = product.primes | child.primes;
            let is_whole = primes.count_ones() as usize == self.primes.len();
            let factors = product.members.count_ones() + 1;
            if is_whole || self.weight(primes) - factors as f32 > score.max(needed) {
                let product = product.times(child, parent.steps.len() + 1);
                score = score.max(self.score(&product));
                if is_whole && parent.steps.len() + (factors as usize) < attempt.best_steps() {
                    self.finish(&[parent.steps, &[step]].concat(), &product, attempt);
                }
            }
        }
        score
    }

    fn finish(&self, steps: &[Step], product: &Partial, attempt: &Attempt) {
        let (factors, squarings) = (product.members.count_ones(), self.squarings(product));
        if product.primes.count_ones() as usize != self.primes.len()
            || steps.len() + (factors + squarings) as usize > attempt.best_steps()
        {
            return;
        }
        let mut steps = steps.to_vec();
        let power = |position| Power { position, exponent: 1 << squarings };
        powers::append(&mut steps, &long_positions(product.members).map(power).collect::<Vec<_>>());
        let mut values = vec![IBig::ONE];
        for step in steps {
            let value =
                step.op.signed(&values[usize::from(step.late)], &values[usize::from(step.early)]);
            values.push(value);
        }
        if let Ok(program) = Program::from_values(values.into_iter().map(UnsignedAbs::unsigned_abs))
        {
            attempt.offer(program);
        }
    }
}

impl Guide for Multiples {
    type Scratch = ();

    fn scratch(&self) {}

    fn share(&self, _length: usize, move_steps: usize) -> f32 {
        f32::from(move_steps == 1)
    }

    /// Where a difference has turned a sign, later sums and differences change places.
    fn steps_of(&self, seed: &Program) -> Vec<Step> {
        let mut values = vec![IBig::ONE];
        let with_signs = |(&step, value): (&Step, &UBig)| {
            let result = |op: Op| {
                op.signed(&values[usize::from(step.late)], &values[usize::from(step.early)])
            };
            let op = Op::ALL
                .into_iter()
                .find(|&op| result(op).unsigned_abs() == *value)
                .unwrap_or(step.op);
            let result = result(op);
            values.push(result);
            Step { op, ..step }
        };
        seed.operations().iter().zip(&seed.values()[1..]).map(with_signs).collect()
    }

    fn expand(&self, (): &mut (), steps: &[Step], attempt: &Attempt, mut next: Next) {
        if steps.len() + 1 >= MAX_MEMBERS {
            return;
        }
        let mut members = vec![Member::ONE];
        for &step in steps {
            members.push(self.apply(step, &members));
        }
        let partials = self.partials(&members);
        for partial in &partials {
            self.finish(steps, &partial.product, attempt);
        }

        let unsigned = |fingerprint: u64| fingerprint.min(FINGERPRINT - fingerprint);
        let known: Vec<u64> = members.iter().map(|member| unsigned(member.fingerprint)).collect();
        let hash = known.iter().map(|&value| hash_of(value)).fold(self.salt, u64::wrapping_add);
        let parent = Parent { steps, partials };
        // The children are tried even when none is selected any more, as a last step may be a sum.
        for step in all_steps(members.len()) {
            let value = unsigned(Multiples::fingerprint(step, &members));
            let hash = hash.wrapping_add(hash_of(value));
            let mut selection = next.after_one_step.as_deref_mut();
            if value == 0
                || known.contains(&value)
                || selection.as_mut().is_some_and(|sets| !sets.is_new(hash))
            {
                continue;
            }
            let child = self.apply(step, &members);
            if child.bits >= MAX_BITS {
                continue;
            }
            let needed = selection.as_ref().map_or(f32::MAX, |selection| selection.threshold);
            let score = self.score_child(&parent, step, &child, needed, attempt);
            if let Some(selection) = selection {
                selection.push(Move::of(step), hash, score);
            }
        }
    }
}
