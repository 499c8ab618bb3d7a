//! The forward search that the searches are tested against, and the targets that tests plant.

use rustc_hash::FxHashSet;

use super::finish::extensions;
use crate::number::{BitTest, UBig};
use crate::program::Op;

/// Every positive value within `steps` steps of `values`.
pub fn within(values: &mut Vec<UBig>, steps: usize, reached: &mut FxHashSet<UBig>) {
    reached.extend(values.iter().cloned());
    for value in if steps > 0 { extensions(values) } else { Vec::new() } {
        values.push(value);
        if steps == 2 {
            // A last step that does not use the value before it was made a level up.
            let last = &values[values.len() - 1];
            reached.extend(
                values
                    .iter()
                    .flat_map(|other| Op::ALL.map(|op| op.apply(last, other)))
                    .filter(|value| !value.is_zero()),
            );
            reached.insert(last.clone());
        } else {
            within(values, steps - 1, reached);
        }
        values.pop();
    }
}

pub fn reached(values: &[UBig], steps: usize) -> FxHashSet<UBig> {
    let mut reached = FxHashSet::default();
    within(&mut values.to_vec(), steps, &mut reached);
    reached
}

/// The end of random steps after `values` that use the last of those, and each other. It may be 0.
pub fn planted(rng: &mut fastrand::Rng, values: &[UBig], steps: usize) -> UBig {
    let mut values = values.to_vec();
    let mut unused = vec![values.len() - 1];
    for left in (1..=steps).rev() {
        // Late values are the large ones, and so the hard cases.
        let any = |rng: &mut fastrand::Rng| {
            let first = if rng.bool() { values.len() - 4 } else { 0 };
            rng.usize(first..values.len())
        };
        let mut operands = [any(rng), any(rng)];
        if left == 1 || rng.bool() {
            operands[0] = unused[unused.len() - 1];
        }
        if unused.len() > left {
            operands = [unused[0], unused[1]];
        }
        let op = [Op::Sum, Op::Difference, Op::Product, Op::Product][rng.usize(..4)];
        unused.retain(|position| !operands.contains(position));
        unused.push(values.len());
        values.push(op.apply(&values[operands[0]], &values[operands[1]]));
    }
    values.swap_remove(values.len() - 1)
}

pub fn numbers(values: &[u64]) -> Vec<UBig> {
    values.iter().map(|&value| value.into()).collect()
}

/// `quick` cases, or twenty times as many in the long tier.
pub fn cases(quick: usize) -> usize {
    if std::env::var_os("SLPDB_LONG_TESTS").is_some() { 20 * quick } else { quick }
}

/// A parent of arbitrary integers, and steps from it.
pub struct Cancelling {
    /// Distinct. They begin with 1 and 2.
    pub members: Vec<UBig>,
    /// Positive, new, and each used by a later one.
    pub tail: Vec<UBig>,
}

impl Cancelling {
    /// Members are made up as the steps need them, often so that a later step nearly cancels. Real
    /// programs seldom do that. No value passes 2^`bits`.
    pub fn draw(rng: &mut fastrand::Rng, steps: usize, bits: usize) -> Cancelling {
        loop {
            let mut case = Cancelling { members: numbers(&[1, 2]), tail: Vec::new() };
            let member_bits = 1 + (bits >> rng.usize(1..7));
            for _ in 0..rng.usize(..5) {
                case.join(random_number(rng, member_bits));
            }
            let mut unused: Vec<UBig> = Vec::new();
            for left in (1..=steps).rev() {
                let op = Op::ALL[rng.usize(..3)];
                let goes_on = unused.len() >= left || rng.u8(..4) > 0;
                let first = unused.pop_if(|_| goes_on);
                let first = first.unwrap_or_else(|| case.operand(rng, &UBig::ONE, member_bits));
                let joins = unused.len() >= left || rng.bool();
                let second = unused.pop_if(|_| joins);
                let second = second.unwrap_or_else(|| case.operand(rng, &first, member_bits));
                unused.push(op.apply(&first, &second));
                case.tail.extend(unused.last().cloned());
            }
            let all: FxHashSet<&UBig> = case.members.iter().chain(&case.tail).collect();
            let fits = |value: &&UBig| (1..=bits).contains(&value.bit_len());
            if all.len() == case.members.len() + steps && all.iter().all(fits) {
                rng.shuffle(&mut case.members[2..]);
                return case;
            }
        }
    }

    pub fn target(&self) -> &UBig {
        &self.tail[self.tail.len() - 1]
    }

    /// The target, without a small factor.
    pub fn divisor(&self, rng: &mut fastrand::Rng) -> UBig {
        self.target() / (1..rng.u32(2..50)).rfind(|&n| self.target() % n == 0).unwrap()
    }

    fn operand(&mut self, rng: &mut fastrand::Rng, other: &UBig, bits: usize) -> UBig {
        let value = rng.choice(&self.tail).unwrap_or(other).clone();
        let near = match rng.u8(..6) {
            0 if !self.tail.is_empty() => return value,
            0 | 1 => return self.members[rng.usize(..self.members.len())].clone(),
            2 => return self.join(random_number(rng, bits)),
            3 => other.clone(),
            4 => value,
            _ => value / other.max(&UBig::ONE),
        };
        let cut = rng.usize(..5);
        let offset = random_number(rng, 1 + (near.bit_len() >> cut));
        self.join(Op::ALL[rng.usize(..2)].apply(&near, &offset))
    }

    fn join(&mut self, member: UBig) -> UBig {
        if !self.members.contains(&member) {
            self.members.push(member.clone());
        }
        member
    }
}

fn random_number(rng: &mut fastrand::Rng, most_bits: usize) -> UBig {
    let bits = rng.usize(..most_bits);
    let bytes: Vec<u8> = (0..bits.div_ceil(8)).map(|_| rng.u8(..)).collect();
    (UBig::from_le_bytes(&bytes) >> (8 * bytes.len() - bits)) + (UBig::ONE << bits)
}
