//! How the steps of a set use its members.

use crate::program::{Op, Step};

/// Positions of members, as bits. A difference counts as a sum.
pub struct Uses {
    pub unused_sums: u64,
    pub unused_products: u64,
    pub products_used_once: u64,
    /// Those that have the member 1 for an operand.
    pub made_with_one: u64,
}

impl Uses {
    #[inline(always)]
    pub fn of(steps: &[Step]) -> Uses {
        let (mut used, mut used_twice) = (0u64, 0u64);
        let (mut sums, mut products, mut made_with_one) = (0, 0, 0);
        for (step, position) in steps.iter().zip(1..) {
            for operand in [step.early, step.late] {
                used_twice |= used & 1 << operand;
                used |= 1 << operand;
            }
            sums |= u64::from(step.op != Op::Product) << position;
            products |= u64::from(step.op == Op::Product) << position;
            made_with_one |= u64::from(step.early == 0) << position;
        }
        Uses {
            unused_sums: sums & !used,
            unused_products: products & !used,
            products_used_once: products & used & !used_twice,
            made_with_one,
        }
    }
}
