//! The weights of one beam. They are drawn anew for each, as no choice is best for all targets.

/// All costs are in steps.
#[derive(Debug, Clone, Copy)]
pub struct Style {
    /// The squarings that the finish is expected to have.
    pub squarings: u32,
    /// What a bit of the target's factors is thought to cost.
    pub steps_per_bit: f32,
    /// How much less the bits of large primes count, as a power.
    pub flattening: f32,
    /// What a member that does not divide the target costs, beyond its step.
    pub stone_cost: f32,
    /// What a member costs while no step uses it.
    pub unused_cost: f32,
    /// The part of its shortfall that a child pays when the best product does without it.
    pub idle_share: f32,
    /// The part of the beam that is kept for leaps.
    pub leap_share: f32,
    /// Whether a leap may pass through a product that does not divide the target.
    pub leaps_over_stones: bool,
    /// The steps left at which factors begin to cost more, and how much more with each step.
    endgame_steps: f32,
    endgame_rise: f32,
    /// The length after which the beam narrows, if it does.
    widest_at: Option<usize>,
    pub salt: u64,
}

impl Style {
    /// The ranges are those in which beams found most short programs for 22! to 38!.
    pub fn random(bits: usize, most_squarings: u32, rng: &mut fastrand::Rng) -> Style {
        let usual = (bits / 48).max(2).ilog2();
        let squarings = match rng.u8(..8) {
            0 if usual > 1 => usual - 1,
            1 => usual + 1,
            _ => usual,
        };
        let (leaps_over_stones, salt) = (rng.u8(..3) > 0, rng.u64(..));
        let widest_at = rng.bool().then(|| rng.usize(8..=10));
        let mut between = |low: f32, high: f32| low + (high - low) * rng.f32();
        let steps_per_bit = between(0.3, 0.75);
        Style {
            squarings: squarings.min(most_squarings),
            steps_per_bit,
            flattening: between(-0.1, 0.35),
            stone_cost: steps_per_bit * between(0.1, 1.2),
            unused_cost: between(0.05, 0.5),
            idle_share: between(0.0, 0.5),
            leap_share: between(0.1, 0.7),
            leaps_over_stones,
            endgame_steps: between(6.0, 10.0),
            endgame_rise: between(-0.1, 0.6).max(0.0),
            widest_at,
            salt,
        }
    }

    /// Scores say least about short sets, so some beams spend most of their width there.
    pub fn width_share(&self, steps: usize) -> f32 {
        let narrowed = |widest| 0.45f32.powi(steps.saturating_sub(widest) as i32).max(0.04);
        self.widest_at.map_or(0.4, narrowed)
    }

    /// What a factor of the finish costs. Near the end, a set that lacks a few primes but needs
    /// few factors has a better chance than one that lacks almost nothing and has no step to spare.
    pub fn factor_cost(&self, steps_left: usize) -> f32 {
        1.0 + self.endgame_rise * (self.endgame_steps - steps_left as f32).max(0.0)
    }
}
