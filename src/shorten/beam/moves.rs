//! What a beam adds to a set at once: one step a ∘ b, or the two steps of (a ∘ b) ± c.

use crate::program::{Op, Step};

/// The positions of a, b and c, a byte each, and a byte for the operations. As one word it is quick
/// to put together.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Move(u32);

const NO_MEMBER: u32 = 0xff;

impl Move {
    /// 1 - 1, which no program has.
    pub const NONE: Move = Move::one_step(0, Op::Difference, 0);

    /// For positions with `a <= b`.
    #[inline(always)]
    pub const fn one_step(a: usize, op: Op, b: usize) -> Move {
        Move((b as u32) << 24 | (a as u32) << 16 | NO_MEMBER << 8 | op as u32)
    }

    pub fn of(step: Step) -> Move {
        Move::one_step(step.early.into(), step.op, step.late.into())
    }

    /// This move of one step, and then a sum or a difference with c.
    #[inline(always)]
    pub fn then(self, op: Op, c: usize) -> Move {
        Move(self.0 & 0xffff_0000 | (c as u32) << 8 | (self.0 & 3) << 2 | op as u32)
    }

    #[inline(always)]
    pub fn a(self) -> usize {
        (self.0 >> 16 & 0xff) as usize
    }

    #[inline(always)]
    pub fn b(self) -> usize {
        (self.0 >> 24) as usize
    }

    #[inline(always)]
    pub fn c(self) -> Option<usize> {
        let c = self.0 >> 8 & 0xff;
        (c != NO_MEMBER).then_some(c as usize)
    }

    /// That of the last step.
    #[inline(always)]
    pub fn op(self) -> Op {
        Op::ALL[(self.0 & 3) as usize]
    }

    /// That of the first of two steps.
    #[inline(always)]
    pub fn first_op(self) -> Op {
        Op::ALL[(self.0 >> 2 & 3) as usize]
    }

    /// The positions, as bits, of the members that it uses.
    #[inline(always)]
    pub fn operands(self) -> u64 {
        1 << self.a() | 1 << self.b() | self.c().map_or(0, |c| 1 << c)
    }

    /// For 2 b ± c, the move (c ± b) ± b. It ends in the same value, but leaves another on the way.
    #[inline(always)]
    pub fn by_adding_twice(self, values: &[u64]) -> Option<Move> {
        let (b, c) = (self.b(), self.c()?);
        if self.first_op() != Op::Product || values[self.a()] != 2 {
            return None;
        }
        let second = if values[c] > values[b] { self.op() } else { Op::Sum };
        Some(Move::one_step(b.min(c), self.op(), b.max(c)).then(second, b))
    }

    pub fn steps(self) -> usize {
        1 + usize::from(self.c().is_some())
    }

    /// The steps of a set, and then its own.
    pub fn after(self, set: &[Step]) -> Vec<Step> {
        let mut steps = set.to_vec();
        steps.resize(set.len() + self.steps(), Step::from_code(0));
        self.write(&mut steps);
        steps
    }

    /// Writes its steps as the last of `steps`.
    pub fn write(self, steps: &mut [Step]) {
        let last = steps.len() - 1;
        let first = Step { early: self.a() as u16, late: self.b() as u16, op: self.op() };
        match self.c() {
            None => steps[last] = first,
            Some(c) => {
                steps[last - 1] = Step { op: self.first_op(), ..first };
                steps[last] = Step { early: c as u16, late: last as u16, op: self.op() };
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::Program;

    #[test]
    fn adding_twice_ends_in_the_same_value_by_another_first() {
        let values = [1, 2, 3, 9, 81, 12];
        let set = Program::from_values(values.map(Into::into)).unwrap();
        let added = |made_by: Move| {
            Program::from_steps(made_by.after(set.operations())).values()[values.len()..].to_vec()
        };
        let twice_nine = Move::one_step(1, Op::Product, 3);
        for (op, c, first) in [
            (Op::Sum, 4, 90u64),
            (Op::Difference, 4, 72),
            (Op::Difference, 5, 3),
            (Op::Difference, 0, 8),
        ] {
            let by_doubling = twice_nine.then(op, c);
            let by_adding = by_doubling.by_adding_twice(&values).unwrap();
            assert_eq!(added(by_adding), [first.into(), added(by_doubling)[1].clone()]);
        }
        assert_eq!(
            Move::one_step(2, Op::Product, 3).then(Op::Sum, 4).by_adding_twice(&values),
            None
        );
    }
}
