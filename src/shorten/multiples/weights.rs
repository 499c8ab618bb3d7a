//! The weights of one beam. They are drawn anew for each, as no choice is best for all targets.

use crate::simd::positions;

/// Costs are in factors of the finish.
pub struct Weights {
    /// What the primes in each byte of a set of primes are thought to cost.
    of_bytes: [[f32; 256]; 4],
    /// Less than a factor, as later factors will bring more of the small primes.
    pub squaring_cost: f32,
    /// What a member costs while neither a step nor the best product uses it.
    pub unused_cost: f32,
    /// What a move gains if it is a product. That brings no prime itself, but the differences of
    /// high powers bring many.
    pub product_bonus: f32,
    /// The part of the beam that is kept for moves of two steps.
    pub two_step_share: f32,
    /// Varies the order of ties.
    pub salt: u64,
}

impl Weights {
    /// The ranges are those in which beams found the shortest programs for 29! to 110! and 47# to
    /// 101#.
    pub fn random(factors: &[(u64, u32)], rng: &mut fastrand::Rng) -> Weights {
        let salt = rng.u64(..);
        let mut between = |low: f32, high: f32| low + (high - low) * rng.f32();
        let steps_per_bit = between(0.14, 0.28);
        let of_prime = |place: usize| {
            factors.get(place).map_or(0.0, |&(prime, _)| steps_per_bit * (prime as f32).log2())
        };
        let of_byte = |byte: usize, bits: usize| {
            positions(bits as u32).map(|bit| of_prime(8 * byte + bit)).sum()
        };
        Weights {
            of_bytes: std::array::from_fn(|byte| std::array::from_fn(|bits| of_byte(byte, bits))),
            squaring_cost: between(0.2, 0.7),
            unused_cost: between(0.25, 0.8),
            product_bonus: between(0.3, 1.6),
            two_step_share: between(0.25, 0.45),
            salt,
        }
    }

    #[inline(always)]
    pub fn of_primes(&self, primes: u32) -> f32 {
        let bytes = primes.to_le_bytes().into_iter().zip(&self.of_bytes);
        bytes.map(|(bits, weights)| weights[usize::from(bits)]).sum()
    }
}
