//! The families of tails. `tools/tail-table` writes their table, and `tests/proof` checks it.
//!
//! A row is `steps|rules|symmetries`. The letters a to f are slots, and v to z are the steps in
//! order. A `+` stands for a sum and for a difference.

use std::array::from_fn;
use std::sync::LazyLock;

use super::rules::{Rule, Triple};

pub const SLOTS: usize = 6;
pub const STEPS: usize = 5;
/// Of a form, in its unknown.
pub const MAX_DEGREE: usize = 5;
const NODES: &str = "abcdefvwxyz";

/// An operand is a slot, or from [`SLOTS`] on a step.
#[derive(Clone, Copy, Default)]
pub struct Step {
    pub operands: [u8; 2],
    pub is_product: bool,
}

#[derive(Clone)]
pub struct Family {
    pub steps: Vec<Step>,
    pub slots: usize,
    /// Each with its two slots. A rule for one slot has it twice.
    pub rules: Vec<(Rule, usize, usize)>,
    pub triples: Vec<(Triple, [usize; 3])>,
    /// Permutations of the slots that keep the set of the family's values.
    pub symmetries: Vec<Vec<usize>>,
}

fn nodes(text: &str) -> Vec<usize> {
    text.chars().filter_map(|name| NODES.find(name)).collect()
}

impl Family {
    /// The families with this many steps. The one with none is its slot a.
    pub fn all(steps: usize) -> Vec<Family> {
        let rows = include_str!("families.txt").lines().map(Family::from_row);
        rows.filter(|family| family.steps.len() == steps).collect()
    }

    fn from_row(row: &str) -> Family {
        let columns: Vec<Vec<&str>> =
            row.split('|').map(|column| column.split_whitespace().collect()).collect();
        let step = |text: &&str| Step {
            operands: [0, 1].map(|side| nodes(text)[side] as u8),
            is_product: text.contains('*'),
        };
        let (mut rules, mut triples) = (Vec::new(), Vec::new());
        for text in &columns[1] {
            let (name, slots) = text.split_once(':').unwrap_or_default();
            match nodes(slots)[..] {
                [a] => rules.push((Rule::named(name), a, a)),
                [a, b] => rules.push((Rule::named(name), a, b)),
                [a, b, c] => triples.push((Triple::named(name), [a, b, c])),
                _ => unreachable!("a rule has up to three slots"),
            }
        }
        let slots = nodes(&columns[0].concat()).into_iter().filter(|&node| node < SLOTS);
        Family {
            steps: columns[0].iter().map(step).collect(),
            slots: slots.max().unwrap_or(0) + 1,
            rules,
            triples,
            symmetries: columns[2].iter().map(|text| nodes(text)).collect(),
        }
    }

    /// The rules for two slots, if the pivot fills these slots, which are bits.
    pub fn rules_with_pivot(&self, pivot: usize) -> impl Iterator<Item = (Rule, usize, usize)> {
        let triples = self.triples.iter();
        let from_triples = triples.filter_map(move |&(rule, slots)| rule.with_pivot(slots, pivot));
        self.rules.iter().copied().chain(from_triples)
    }

    /// Evaluates the steps in any arithmetic, and returns the values of the slots and the steps.
    pub fn evaluate<T>(
        &self,
        slots: [T; SLOTS],
        mut apply: impl FnMut(Step, &T, &T) -> T,
    ) -> Vec<T> {
        let mut values = Vec::with_capacity(SLOTS + STEPS);
        values.extend(slots);
        for &step in &self.steps {
            let [left, right] = step.operands.map(|node| &values[usize::from(node)]);
            values.push(apply(step, left, right));
        }
        values
    }
}

/// A polynomial in an unknown a and the members b and c, as steps with their own signs.
pub struct Form {
    steps: Vec<(usize, u8, usize)>,
    /// In a.
    pub degree: u8,
}

impl Form {
    /// At most 64, each of at most three steps. At most 32 use both members.
    pub fn all() -> &'static [Form] {
        static FORMS: LazyLock<Vec<Form>> =
            LazyLock::new(|| include_str!("forms.txt").lines().map(Form::from_row).collect());
        &FORMS
    }

    fn from_row(row: &str) -> Form {
        let (steps, degree) = row.split_once('|').unwrap_or_default();
        let step = |text: &str| (nodes(text)[0], text.as_bytes()[1], nodes(text)[1]);
        Form { steps: steps.split(' ').map(step).collect(), degree: degree.as_bytes()[0] - b'0' }
    }

    pub fn uses_both_members(&self) -> bool {
        self.steps.iter().any(|&(left, _, right)| left == 2 || right == 2)
    }

    /// For each of these values of the unknown. With members below 2^8 they fit, as no form has a
    /// degree above 7.
    #[inline]
    pub fn values<const N: usize>(&self, unknowns: [i64; N], b: i64, c: i64) -> [i64; N] {
        let mut nodes = [[0; N]; SLOTS + 3];
        (nodes[0], nodes[1], nodes[2]) = (unknowns, [b; N], [c; N]);
        for (step, &(left, op, right)) in self.steps.iter().enumerate() {
            let (left, right) = (nodes[left], nodes[right]);
            nodes[SLOTS + step] = match op {
                b'+' => from_fn(|at| left[at] + right[at]),
                b'-' => from_fn(|at| left[at] - right[at]),
                _ => from_fn(|at| left[at] * right[at]),
            };
        }
        nodes[last_node(self.steps.len())]
    }
}

/// The node that holds the result of a family with this many steps.
pub fn last_node(steps: usize) -> usize {
    if steps == 0 { 0 } else { SLOTS + steps - 1 }
}
