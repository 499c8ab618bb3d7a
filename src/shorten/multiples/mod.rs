//! For a multiple of a smooth target: a beam over sets whose members have its primes among them,
//! finished by multiplications and squarings.
//!
//! A set scores by its best product of members: what the primes in it are thought to cost, less one
//! for each factor. Members grow without limit, so only their `residues` are kept.

mod residues;

use super::Attempt;
use super::beam::{Guide, MAX_MEMBERS, Move, Next, hash_of};
use super::powers::{self, Power};
use crate::number::{IBig, UBig, UnsignedAbs};
use crate::program::{Op, Program, Step, all_steps};
use crate::simd::long_positions;
use residues::{Member, Moduli, PRIMES, bits, unsigned_fingerprint};

/// A member may have about this many bits.
const MAX_BITS: f32 = 2048.0;
/// Products of a parent's members that its children are tried with.
const PARTIALS: usize = 12;

pub struct Multiples {
    moduli: Moduli,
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
    members: Vec<Member>,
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
    /// `None` unless the factors fit [`Moduli`].
    pub fn new(factors: &[(u64, u32)], rng: &mut fastrand::Rng) -> Option<Multiples> {
        let (steps_per_bit, salt) = (0.2 + 0.16 * rng.f32(), rng.u64(..));
        let weight = |place: usize| {
            factors.get(place).map_or(0.0, |&(prime, _)| steps_per_bit * (prime as f32).log2())
        };
        let of_byte = |byte: usize, bits: usize| {
            crate::simd::positions(bits as u32).map(|bit| weight(8 * byte + bit)).sum()
        };
        Some(Multiples {
            moduli: Moduli::new(factors)?,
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

    fn score(&self, product: &Partial) -> f32 {
        // Later factors will bring more of the small primes, so squarings count only in part.
        self.weight(product.primes)
            - product.members.count_ones() as f32
            - 0.5 * self.moduli.squarings(product.exponents) as f32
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

    /// Whether a product may score above `needed`, or be whole, with a factor that has these primes.
    #[inline(always)]
    fn may_gain(&self, product: &Partial, primes: u32, needed: f32) -> bool {
        let primes = product.primes | primes;
        let factors = product.members.count_ones() + 1;
        primes == self.moduli.all_primes || self.weight(primes) - factors as f32 > needed
    }

    /// The score of the parent with a child, if it is above `needed`. Finishes each product that
    /// has all primes.
    fn score_child(&self, parent: &Parent, step: Step, needed: f32, attempt: &Attempt) -> f32 {
        let child = self.moduli.apply(step, &parent.members);
        let mut score = parent.partials[0].score;
        for ScoredPartial { product, .. } in &parent.partials {
            if self.may_gain(product, child.primes, score.max(needed)) {
                let product = product.times(&child, parent.members.len());
                score = score.max(self.score(&product));
                self.finish(parent.steps, Some(step), &product, attempt);
            }
        }
        score
    }

    /// Offers the program of a set, a last step, and a power of the product, if that is short enough.
    fn finish(&self, set: &[Step], last: Option<Step>, product: &Partial, attempt: &Attempt) {
        if product.primes != self.moduli.all_primes {
            return;
        }
        let (factors, squarings) =
            (product.members.count_ones(), self.moduli.squarings(product.exponents));
        let length = set.len() + usize::from(last.is_some());
        if length + (factors + squarings) as usize > attempt.best_steps() {
            return;
        }
        let mut steps = [set, last.as_slice()].concat();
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
        let mut members = vec![self.moduli.one()];
        for &step in steps {
            members.push(self.moduli.apply(step, &members));
        }
        let partials = self.partials(&members);
        for partial in &partials {
            self.finish(steps, None, &partial.product, attempt);
        }

        let known: Vec<u64> = members.iter().map(Member::unsigned_fingerprint).collect();
        let hash = known.iter().map(|&value| hash_of(value)).fold(self.salt, u64::wrapping_add);
        let own_score = partials[0].score;
        let parent = Parent { steps, members, partials };
        // The children are tried even when none is selected any more, as a last step may be a sum.
        for step in all_steps(parent.members.len()) {
            let selection = next.after_one_step.as_deref_mut();
            let needed = selection.as_ref().map_or(f32::MAX, |selection| selection.threshold);
            let primes = self.moduli.primes_of(step, &parent.members);
            let gains = |partial: &ScoredPartial| {
                self.may_gain(&partial.product, primes, needed.max(own_score))
            };
            let may_gain = parent.partials.iter().any(gains);
            if !may_gain && own_score < needed {
                continue;
            }
            let value = unsigned_fingerprint(step, &parent.members);
            if value == 0 || known.contains(&value) || bits(step, &parent.members) >= MAX_BITS {
                continue;
            }
            let score =
                if may_gain { self.score_child(&parent, step, needed, attempt) } else { own_score };
            if let Some(selection) = selection {
                selection.push(Move::of(step), hash.wrapping_add(hash_of(value)), score);
            }
        }
    }
}
