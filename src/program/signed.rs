//! The replay of a program whose values have signs.

use rustc_hash::FxHashMap;

use super::Op;
use crate::number::IBig;

/// Values from 1 on, each the sum, the difference or the product of two before it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SignedSteps {
    pub values: Vec<IBig>,
    /// The positions of the operands, in the order in which they are written.
    pub steps: Vec<(usize, Op, usize)>,
    positions: FxHashMap<IBig, usize>,
}

impl Default for SignedSteps {
    fn default() -> Self {
        let positions = FxHashMap::from_iter([(IBig::ONE, 0)]);
        SignedSteps { values: vec![IBig::ONE], steps: Vec::new(), positions }
    }
}

impl SignedSteps {
    pub fn has(&self, value: &IBig) -> bool {
        self.positions.contains_key(value)
    }

    /// A step that yields the value. Recent values come first, as most steps use one.
    pub fn step_to(&self, value: &IBig) -> Option<(usize, Op, usize)> {
        self.values.iter().enumerate().rev().find_map(|(own, a)| {
            let position = |other: IBig| self.positions.get(&other).copied();
            let quotient = || (!a.is_zero() && (value % a).is_zero()).then(|| value / a);
            (position(value - a).map(|other| (own, Op::Sum, other)))
                .or_else(|| Some((own, Op::Difference, position(a - value)?)))
                .or_else(|| Some((position(value + a)?, Op::Difference, own)))
                .or_else(|| Some((own, Op::Product, position(quotient()?)?)))
        })
    }

    /// Adds the value if some step yields it, and says whether one does.
    pub fn push(&mut self, value: &IBig) -> bool {
        let Some(step) = self.step_to(value) else { return false };
        self.positions.entry(value.clone()).or_insert(self.values.len());
        self.values.push(value.clone());
        self.steps.push(step);
        true
    }
}
