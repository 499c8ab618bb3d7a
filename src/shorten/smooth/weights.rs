//! The weights of one beam. They are drawn anew for each, as no choice is best for all targets.

/// A move of two steps, a last sum and three products.
const STEPS_AFTER_PARENT: usize = 6;
/// Up to this length a wide beam holds nearly all sets of divisors.
const WHOLE_LEVEL: usize = 7;
/// The widths that a beam by size shares among its lengths: about as many as any other takes.
const WIDTHS_BY_SIZE: f32 = 5.0;

/// Costs are in factors of the finish.
#[derive(Debug, Clone, Copy)]
pub struct Weights {
    /// The squarings that the finish is expected to have.
    pub squarings: u32,
    /// What a bit of the target's primes is thought to cost.
    pub steps_per_bit: f32,
    /// How much less the bits of large primes count, as a power.
    pub flattening: f32,
    /// How fully the squarings make a high power of a prime cheaper, as a power.
    pub squaring_discount: f32,
    pub non_divisor_cost: f32,
    /// What a member costs while no step uses it.
    pub unused_sum_cost: f32,
    pub unused_product_cost: f32,
    /// What a move costs if it is a product. Most products only begin the finish, in one of many
    /// orders.
    pub product_cost: f32,
    /// The part of its shortfall that a move pays when the best product does without it.
    pub shortfall_share: f32,
    /// The part of the beam that is kept for moves of two steps.
    pub two_step_share: f32,
    /// Whether such a move may start with a product that does not divide the target.
    pub takes_any_product: bool,
    /// Whether it may start with a sum or a difference.
    pub takes_two_sums: bool,
    /// A smaller value is not worth two steps.
    pub least_after_two_steps: u64,
    /// The steps left at which factors begin to cost more, and how much more with each step.
    pub endgame_steps: f32,
    pub endgame_rise: f32,
    /// The length after which the beam narrows, and by what factor at each step.
    pub widest_at: f32,
    pub narrowing: f32,
    /// The part of the width that it has until then.
    pub widest_share: f32,
    /// See `last_sum`. It doubles the time for a set.
    pub tries_last_sums: bool,
    /// Varies the order of ties.
    pub salt: u64,
}

impl Weights {
    /// The ranges are those in which beams found most short programs for 19! to 37! and numbers
    /// near them.
    pub fn random(factors: &[(u64, u32)], rng: &mut fastrand::Rng) -> Weights {
        let bits: f32 =
            factors.iter().map(|&(prime, exponent)| (prime as f32).log2() * exponent as f32).sum();
        let most_squarings =
            factors.iter().map(|&(_, exponent)| exponent.ilog2()).fold(0, u32::max);
        // A second squaring begins to pay at 80 bits, a third at twice that, and so on.
        let usual = ((bits / 40.0).log2() + rng.f32()).max(1.0) as u32;
        let squarings = usual + u32::from(rng.u8(..8) == 0);
        let takes_any_product = rng.u8(..4) > 0;
        let takes_two_sums = rng.u8(..3) > 0;
        let salt = rng.u64(..);
        let mut between = |low: f32, high: f32| low + (high - low) * rng.f32();
        Weights {
            squarings: squarings.min(most_squarings),
            steps_per_bit: between(0.35, 0.8),
            flattening: between(-0.1, 0.45),
            squaring_discount: between(0.6, 1.1),
            non_divisor_cost: between(0.0, 0.5),
            unused_sum_cost: between(0.05, 0.4),
            unused_product_cost: between(0.2, 1.2),
            product_cost: between(0.2, 1.1),
            shortfall_share: between(0.1, 0.6),
            two_step_share: between(0.35, 0.65),
            takes_any_product,
            takes_two_sums,
            least_after_two_steps: between(8.0, 11.0).exp2() as u64,
            endgame_steps: between(7.0, 10.0),
            endgame_rise: between(0.0, 0.35),
            widest_at: between(9.0, 11.0),
            narrowing: between(0.4, 0.7),
            widest_share: 1.0,
            tries_last_sums: false,
            salt,
        }
    }

    /// These weights, changed to favour a few large factors, whatever their primes. Such sets
    /// depend on a lucky last sum, so the width goes to the length from which that is tried.
    pub fn by_size(self, best_steps: usize, rng: &mut fastrand::Rng) -> Weights {
        let widest_at = best_steps.saturating_sub(STEPS_AFTER_PARENT + 1).max(WHOLE_LEVEL + 1);
        let mut between = |low: f32, high: f32| low + (high - low) * rng.f32();
        Weights {
            steps_per_bit: between(0.25, 0.45),
            squaring_discount: between(0.0, 0.3),
            product_cost: between(0.0, 0.1),
            shortfall_share: between(0.4, 0.8),
            two_step_share: between(0.1, 0.3),
            endgame_rise: between(0.2, 0.35),
            widest_at: widest_at as f32,
            narrowing: 0.1,
            widest_share: WIDTHS_BY_SIZE / (widest_at - WHOLE_LEVEL) as f32,
            tries_last_sums: true,
            ..self
        }
    }

    /// What the prime costs each time that the target has it.
    pub fn of_prime(&self, prime: u64, exponent: u32) -> f32 {
        let bits = (prime as f32).log2();
        // The times that the prime occurs in the factors of the finish.
        let places = (exponent >> self.squarings) + (exponent % (1 << self.squarings)).count_ones();
        let share = (places as f32 / exponent as f32).powf(self.squaring_discount);
        self.steps_per_bit * bits * (bits / 3.0).powf(-self.flattening) * share
    }

    /// Scores say least about short sets, so a beam spends most of its width there.
    pub fn width_share(&self, length: usize) -> f32 {
        let narrowed = self.narrowing.powf((length as f32 - self.widest_at).max(0.0));
        (self.widest_share * narrowed).max(0.03)
    }

    /// Near the end, a set that lacks a few primes but needs few factors has a better chance than
    /// one that lacks almost nothing and has no step to spare.
    pub fn factor_cost(&self, steps_left: usize) -> f32 {
        1.0 + self.endgame_rise * (self.endgame_steps - steps_left as f32).max(0.0)
    }
}
