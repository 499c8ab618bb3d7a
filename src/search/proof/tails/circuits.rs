//! The families of one length, in the form in which the search evaluates them.

use std::array::from_fn;
use std::sync::OnceLock;

use super::goal::Goal;
use super::patterns::Patterns;
use super::residues::{LANES, Residues};
use super::rules::{Rule, Rules};
use super::table::{Family, SLOTS, STEPS, last_node};
use crate::number::{IBig, UBig, UnsignedAbs};
use crate::program::is_hit;

/// Nodes that always hold 0 and 1.
pub const ZERO: u8 = 14;
pub const ONE: u8 = 15;

/// The signs of a step in each lane: for the first four sums of a tail, so that the lanes have every
/// choice, and then two for a fifth sum.
static SIGNS: [Residues; 8] = {
    let mut signs = [[0; LANES]; 8];
    let mut place = 0;
    while place < 6 * LANES {
        let (row, lane) = (place / LANES, place % LANES);
        signs[row][lane] = if row == 5 || lane >> row & 1 == 1 { -1 } else { 1 };
        place += 1;
    }
    signs
};

/// The value (a + sign·b)·factor. A sum has the factor 1, and in a product b is 0.
#[derive(Clone, Copy, Default)]
pub struct Operation {
    pub a: u8,
    pub b: u8,
    pub factor: u8,
    signs: u8,
}

impl Operation {
    #[inline(always)]
    pub fn signs(&self) -> &'static Residues {
        &SIGNS[usize::from(self.signs) % SIGNS.len()]
    }
}

#[derive(Default)]
#[repr(align(128))]
pub struct Circuit {
    pub steps: [Operation; STEPS],
    /// At `[b][a]`, the rules for slots a and b, in that order.
    pub rules: [[Rules; SLOTS]; 8],
    /// The lanes, as bits, with different signs.
    pub lanes: u32,
}

impl Circuit {
    fn new(family: &Family, fifth_sum: u8) -> Circuit {
        let (mut circuit, mut sums) = (Circuit::default(), 0);
        for (operation, step) in circuit.steps.iter_mut().zip(&family.steps) {
            let [a, b] = step.operands;
            let signs = if sums < 4 { sums } else { fifth_sum };
            *operation = match step.is_product {
                true => Operation { a, b: ZERO, factor: b, signs },
                false => Operation { a, b, factor: ONE, signs },
            };
            sums += u8::from(!step.is_product);
        }
        circuit.lanes = (1 << (1 << sums.min(4))) - 1;
        for &(rule, a, b) in &family.rules {
            circuit.rules[b][a] |= rule.bit();
            circuit.rules[a][b] |= rule.reversed().bit();
        }
        for symmetry in &family.symmetries {
            let moved: Vec<usize> = (0..family.slots).filter(|&at| symmetry[at] != at).collect();
            if let [a, b] = moved[..] {
                circuit.rules[b][a] |= Rule::Order.bit();
            }
        }
        circuit
    }

    /// The values of the steps in exact arithmetic, if the last is the goal's.
    #[inline(never)]
    pub fn replay(
        &self,
        steps: usize,
        members: [&UBig; SLOTS],
        lane: usize,
        goal: &Goal,
    ) -> Option<Vec<UBig>> {
        let mut nodes = [IBig::ZERO; ONE as usize + 1];
        nodes.iter_mut().zip(members).for_each(|(node, member)| *node = member.clone().into());
        nodes[usize::from(ONE)] = IBig::ONE;
        for (step, own) in self.steps[..steps].iter().enumerate() {
            let [a, b, factor] = [own.a, own.b, own.factor].map(|node| &nodes[usize::from(node)]);
            nodes[SLOTS + step] = (a + b * own.signs()[lane]) * factor;
        }
        let last = (&nodes[last_node(steps)]).unsigned_abs();
        let values = || nodes[SLOTS..SLOTS + steps].iter().map(UnsignedAbs::unsigned_abs);
        is_hit(&last, goal.value, goal.multiple).then(|| values().chain([last]).collect())
    }
}

pub struct Tails {
    pub steps: usize,
    /// A family of five sums is listed twice, once for each sign of the last.
    families: Vec<Family>,
    pub circuits: Box<[Circuit; 1 << 10]>,
    patterns: [[OnceLock<Patterns>; SLOTS + 1]; 2],
}

impl Tails {
    pub fn with_steps(steps: usize) -> &'static Tails {
        static TAILS: [OnceLock<Tails>; STEPS + 1] = [const { OnceLock::new() }; STEPS + 1];
        TAILS[steps].get_or_init(|| Tails::new(steps, &Family::all(steps)))
    }

    pub fn new(steps: usize, listed: &[Family]) -> Tails {
        let (mut families, mut circuits) = (Vec::new(), Box::new(from_fn(|_| Circuit::default())));
        for family in listed {
            let sums = family.steps.iter().filter(|step| !step.is_product).count();
            for fifth_sum in if sums == 5 { 4..6 } else { 4..5 } {
                circuits[families.len()] = Circuit::new(family, fifth_sum);
                families.push(family.clone());
            }
        }
        Tails { steps, families, circuits, patterns: Default::default() }
    }

    pub fn patterns(&self, is_largest_forced: bool, others: usize) -> &Patterns {
        self.patterns[usize::from(is_largest_forced)][others]
            .get_or_init(|| Patterns::new(&self.families, is_largest_forced, others))
    }
}
