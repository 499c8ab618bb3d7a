//! Circuits: a few steps whose operands are slots for members, or earlier steps.

use std::fmt;

/// A circuit of this many steps that uses each of its values has one more slot at most.
pub const MAX_STEPS: usize = 5;
pub const MAX_SLOTS: usize = MAX_STEPS + 1;
const NAMES: &[u8; MAX_SLOTS + MAX_STEPS] = b"abcdefvwxyz";
/// Polynomials are told apart by their values modulo this prime, at one point. A coincidence
/// would give a wrong table, which the proof would refuse.
const PRIME: u64 = (1 << 61) - 1;

/// A slot below [`MAX_SLOTS`], and from there on a step.
pub type Node = usize;
/// Bit i is set if step i, a sum, is taken as a difference.
pub type Signs = u32;
/// A value for each slot.
pub type Filling = [u64; MAX_SLOTS];

/// Drawn at random.
pub const POINT: Filling = [
    0x0957_be9c_50ba_fc5a,
    0x0307_a8ca_6607_f286,
    0x055d_741d_ea80_7a8b,
    0x034c_581c_f0af_45a4,
    0x06f9_78f0_6d58_1a30,
    0x07e1_9b54_b111_d156,
];

pub fn sum(a: u64, b: u64) -> u64 {
    (a + b) % PRIME
}

pub fn negative(a: u64) -> u64 {
    (PRIME - a) % PRIME
}

pub fn product(a: u64, b: u64) -> u64 {
    (u128::from(a) * u128::from(b) % u128::from(PRIME)) as u64
}

/// Equal for a value and its negative.
pub fn unsigned(a: u64) -> u64 {
    a.min(negative(a))
}

pub fn name(node: Node) -> char {
    NAMES[node].into()
}

#[derive(Clone, Copy)]
pub struct Step {
    pub is_product: bool,
    pub operands: [Node; 2],
}

#[derive(Clone, Default)]
pub struct Circuit {
    pub steps: Vec<Step>,
    pub slots: usize,
}

impl Circuit {
    /// Every circuit of this many steps that uses each of its values, with a slot of its own for
    /// each operand that is a member.
    pub fn all(steps: usize) -> Vec<Circuit> {
        let mut circuits = vec![Circuit::default()];
        for _ in 0..steps {
            circuits = circuits.iter().flat_map(Circuit::extensions).collect();
        }
        circuits.retain(Circuit::uses_every_value);
        circuits
    }

    fn extensions(&self) -> Vec<Circuit> {
        let earlier = (0..self.steps.len()).map(|step| Some(MAX_SLOTS + step));
        let choices: Vec<Option<Node>> = std::iter::once(None).chain(earlier).collect();
        let mut extensions = Vec::new();
        for (place, &left) in choices.iter().enumerate() {
            for &right in &choices[..=place] {
                for is_product in [true, false] {
                    let mut next = self.clone();
                    let operands =
                        [left, right].map(|step| step.unwrap_or_else(|| next.new_slot()));
                    next.steps.push(Step { is_product, operands });
                    extensions.extend((next.slots <= MAX_SLOTS).then_some(next));
                }
            }
        }
        extensions
    }

    fn new_slot(&mut self) -> Node {
        self.slots += 1;
        self.slots - 1
    }

    fn uses_every_value(&self) -> bool {
        let is_used = |node| self.steps.iter().any(|step| step.operands.contains(&node));
        (1..self.steps.len()).all(|step| is_used(MAX_SLOTS + step - 1))
    }

    /// The degree of the last value, if each slot has the given degree.
    fn degree(&self, of_slot: impl Fn(usize) -> u32) -> u32 {
        let mut degrees: Vec<u32> = (0..MAX_SLOTS).map(of_slot).collect();
        for step in &self.steps {
            let [left, right] = step.operands.map(|node| degrees[node]);
            degrees.push(if step.is_product { left + right } else { left.max(right) });
        }
        degrees[degrees.len() - 1]
    }

    /// The same circuit with the slots that weigh most on its size first, since the search fills
    /// them in order.
    pub fn with_heavy_slots_first(self) -> Circuit {
        let with = |slot, degree| self.degree(|own| if own == slot { degree } else { 4 });
        let mut slots: Vec<usize> = (0..self.slots).collect();
        slots.sort_by_key(|&slot| (with(slot, 0), std::cmp::Reverse(with(slot, 5))));
        self.mapped(&Map(slots).inverse())
    }

    pub fn products(&self) -> Signs {
        self.steps.iter().rev().fold(0, |bits, step| bits << 1 | Signs::from(step.is_product))
    }

    pub fn signs(&self) -> impl Iterator<Item = Signs> + use<> {
        let products = self.products();
        (0..1 << self.steps.len()).filter(move |signs| signs & products == 0)
    }

    pub fn nodes(&self, signs: Signs, filling: Filling) -> [u64; MAX_SLOTS + MAX_STEPS] {
        let mut nodes = [0; MAX_SLOTS + MAX_STEPS];
        nodes[..MAX_SLOTS].copy_from_slice(&filling);
        for (number, step) in self.steps.iter().enumerate() {
            let [left, right] = step.operands.map(|node| nodes[node]);
            nodes[MAX_SLOTS + number] = match (step.is_product, signs >> number & 1) {
                (true, _) => product(left, right),
                (false, 0) => sum(left, right),
                (false, _) => sum(left, negative(right)),
            };
        }
        nodes
    }

    /// The last value. A circuit of no steps is its one slot.
    pub fn signed_value(&self, signs: Signs, filling: Filling) -> u64 {
        let last = if self.steps.is_empty() { 0 } else { MAX_SLOTS + self.steps.len() - 1 };
        self.nodes(signs, filling)[last]
    }

    pub fn value(&self, signs: Signs, filling: Filling) -> u64 {
        unsigned(self.signed_value(signs, filling))
    }

    /// The circuit with each slot replaced by the one that the map gives it.
    pub fn mapped(&self, map: &Map) -> Circuit {
        let mut mapped = self.clone();
        for operand in mapped.steps.iter_mut().flat_map(|step| &mut step.operands) {
            *operand = map.0.get(*operand).copied().unwrap_or(*operand);
        }
        mapped
    }

    pub fn with_signs(&self, signs: Signs) -> String {
        let written = self.steps.iter().enumerate().map(|(number, step)| {
            let sign = if signs >> number & 1 == 0 { '+' } else { '-' };
            let [left, right] = step.operands.map(name);
            format!("{left}{}{right}", if step.is_product { '*' } else { sign })
        });
        written.collect::<Vec<_>>().join(" ")
    }
}

impl fmt::Display for Circuit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.with_signs(0))
    }
}

/// For each slot, the slot whose value it takes, or [`ONE`] or [`TWO`].
#[derive(Clone, Default, PartialEq)]
pub struct Map(pub Vec<usize>);
pub const ONE: usize = MAX_SLOTS;
pub const TWO: usize = MAX_SLOTS + 1;

impl Map {
    pub fn identity() -> Map {
        Map((0..MAX_SLOTS).collect())
    }

    /// The map that makes one slot `target`, and keeps the others.
    pub fn sending(slot: usize, target: usize) -> Map {
        Map((0..MAX_SLOTS).map(|own| if own == slot { target } else { own }).collect())
    }

    pub fn then(&self, next: &Map) -> Map {
        Map(self.0.iter().map(|&slot| next.0.get(slot).copied().unwrap_or(slot)).collect())
    }

    pub fn permutations(slots: usize) -> Vec<Map> {
        Map::all(slots, |map| (0..slots).filter(|slot| !map.contains(slot)).collect())
    }

    /// Every way to make slots equal to each other, to 1 or to 2, with the others named in order.
    pub fn special_cases(slots: usize) -> Vec<Map> {
        Map::all(slots, |map| {
            let named = map.iter().filter(|&&slot| slot < ONE).max().map_or(0, |last| last + 1);
            (0..=named).rev().chain([ONE, TWO]).collect()
        })
    }

    fn all(slots: usize, choices: impl Fn(&[usize]) -> Vec<usize>) -> Vec<Map> {
        let mut maps = vec![Map::default()];
        for _ in 0..slots {
            let longer = |map: Map| {
                choices(&map.0).into_iter().map(move |next| Map([&map.0[..], &[next]].concat()))
            };
            maps = maps.into_iter().flat_map(longer).collect();
        }
        maps
    }

    pub fn filling(&self) -> Filling {
        std::array::from_fn(|slot| match self.0.get(slot) {
            Some(&ONE) => 1,
            Some(&TWO) => 2,
            Some(&other) => POINT[other],
            None => 0,
        })
    }

    pub fn inverse(&self) -> Map {
        let place = |slot| self.0.iter().position(|&own| own == slot);
        Map((0..self.0.len()).filter_map(place).collect())
    }
}

impl fmt::Display for Map {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|&slot| match slot {
            ONE => f.write_str("1"),
            TWO => f.write_str("2"),
            _ => write!(f, "{}", name(slot)),
        })
    }
}
