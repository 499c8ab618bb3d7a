//! The families of one length, in the form in which the search evaluates them.
//!
//! Every step is written as (a ± b)·factor, with the constants 0 and 1 for what it lacks. So a sum and
//! a product take the same instructions, and the lanes can hold all choices of signs at once.

use std::sync::OnceLock;

use super::goal::Goal;
use super::parent::MAX_LEADING;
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

/// For each step, the a, b and factor of its value (a + sign·b)·factor. A sum has the factor 1, and
/// in a product b is 0.
pub type Operands = [u8; 16];

#[inline(always)]
pub fn of_step(operands: &Operands, step: usize) -> [u8; 3] {
    operands.as_chunks().0[step]
}

#[derive(Default)]
#[repr(align(128))]
pub struct Circuit {
    /// As nodes.
    pub operands: Operands,
    signs: [u8; STEPS],
    /// At `[b][a]`, the rules for slots a and b, in that order.
    pub rules: [[Rules; SLOTS]; 8],
    /// The lanes, as bits, with different signs.
    pub lanes: u32,
}

impl Circuit {
    fn new(family: &Family, fifth_sum: u8, pivot: usize) -> Circuit {
        let (mut circuit, mut sums) = (Circuit::default(), 0);
        // A tail of no steps is evaluated as 1 times its slot.
        circuit.operands.as_chunks_mut().0[0] = [0, ZERO, ONE];
        for (at, step) in family.steps.iter().enumerate() {
            let [a, b] = step.operands;
            circuit.signs[at] = if sums < 4 { sums } else { fifth_sum };
            circuit.operands.as_chunks_mut().0[at] =
                if step.is_product { [a, ZERO, b] } else { [a, b, ONE] };
            sums += u8::from(!step.is_product);
        }
        circuit.lanes = (1 << (1 << sums.min(4))) - 1;
        for (rule, a, b) in family.rules_with_pivot(pivot) {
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

    #[inline(always)]
    pub fn signs(&self, step: usize) -> &'static Residues {
        &SIGNS[usize::from(self.signs[step]) % SIGNS.len()]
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
        for step in 0..steps {
            let [a, b, factor] =
                of_step(&self.operands, step).map(|node| &nodes[usize::from(node)]);
            nodes[SLOTS + step] = (a + b * self.signs(step)[lane]) * factor;
        }
        let last = (&nodes[last_node(steps)]).unsigned_abs();
        let values = || nodes[SLOTS..SLOTS + steps].iter().map(UnsignedAbs::unsigned_abs);
        is_hit(&last, goal.value, goal.multiple).then(|| values().chain([last]).collect())
    }
}

pub struct Tails {
    pub steps: usize,
    /// A family of five sums is listed twice, once for each sign of the last.
    /// Each has the number of its circuit for each set of slots that the pivot may fill.
    families: Vec<(Family, Vec<usize>)>,
    pub circuits: Vec<Circuit>,
    patterns: [[[OnceLock<Patterns>; SLOTS + 1]; 1 << MAX_LEADING]; MAX_LEADING],
}

impl Tails {
    pub fn with_steps(steps: usize) -> &'static Tails {
        static TAILS: [OnceLock<Tails>; STEPS + 1] = [const { OnceLock::new() }; STEPS + 1];
        TAILS[steps].get_or_init(|| Tails::new(steps, &Family::all(steps)))
    }

    pub fn new(steps: usize, listed: &[Family]) -> Tails {
        let (mut families, mut circuits) = (Vec::new(), Vec::<Circuit>::new());
        for family in listed {
            let sums = family.steps.iter().filter(|step| !step.is_product).count();
            for fifth_sum in if sums == 5 { 4..6 } else { 4..5 } {
                let (first, mut numbers) = (circuits.len(), Vec::new());
                for pivot in 0..1 << family.slots {
                    let circuit = Circuit::new(family, fifth_sum, pivot);
                    let known = circuits[first..].iter().position(|own| own.rules == circuit.rules);
                    numbers.push(known.map_or(circuits.len(), |at| first + at));
                    circuits.extend(known.is_none().then_some(circuit));
                }
                families.push((family.clone(), numbers));
            }
        }
        Tails { steps, families, circuits, patterns: Default::default() }
    }

    /// As in [`Patterns::new`].
    pub fn patterns(&self, leading: usize, forced_leading: u32, others: usize) -> &Patterns {
        self.patterns[leading - 1][forced_leading as usize][others]
            .get_or_init(|| Patterns::new(&self.families, leading, forced_leading, others))
    }

    /// For every kind of parent in which at most this many members lead.
    pub fn all_patterns(&self, most_leading: usize) -> Vec<&Patterns> {
        let mut all = Vec::new();
        for leading in 1..=most_leading {
            for forced_leading in 0..1u32 << leading {
                let others = 0..=SLOTS - forced_leading.count_ones() as usize;
                all.extend(others.map(|others| self.patterns(leading, forced_leading, others)));
            }
        }
        all
    }
}
