//! Choosing the families: the circuits that no shorter or earlier one stands for.

use std::collections::HashMap;

use crate::circuit::{Circuit, MAX_SLOTS, Map, Signs, Step, name};

/// A family, with signs, and what its slots are.
#[derive(Clone)]
struct Instance {
    family: usize,
    signs: Signs,
    map: Map,
}

pub struct Families {
    /// By their steps, from the circuit of no steps on.
    pub list: Vec<Circuit>,
    /// Each polynomial that a family has or has as a special case.
    known: HashMap<u64, Instance>,
    /// By the number of slots.
    permutations: Vec<Vec<Map>>,
}

impl Families {
    pub fn up_to(steps: usize) -> Families {
        let permutations = (0..=MAX_SLOTS).map(Map::permutations).collect();
        let mut families = Families { list: Vec::new(), known: HashMap::new(), permutations };
        families.add(Circuit { steps: Vec::new(), slots: 1 });
        for mut circuits in (1..=steps).map(Circuit::all) {
            // The most general first. Of equal ones, a product tells the search more than a sum.
            circuits.sort_by_key(|circuit| std::cmp::Reverse((circuit.slots, circuit.products())));
            for circuit in circuits {
                if !circuit
                    .signs()
                    .all(|signs| families.cover(&circuit, signs, &Map::identity()).is_some())
                {
                    families.add(circuit.with_heavy_slots_first());
                }
            }
        }
        families
    }

    fn add(&mut self, circuit: Circuit) {
        for map in Map::special_cases(circuit.slots) {
            for signs in circuit.signs() {
                let instance = || Instance { family: self.list.len(), signs, map: map.clone() };
                self.known.entry(circuit.value(signs, map.filling())).or_insert_with(instance);
            }
        }
        self.list.push(circuit);
    }

    /// Hints for the proof that the table is complete. A tail is a first step, and then a shorter
    /// family with that step in some of its slots. Each hint names a family that covers one such.
    pub fn covers_of_longer(&self, family: &Circuit) -> Vec<String> {
        let mut hints = Vec::new();
        for (chosen, is_product) in
            (1..1 << family.slots).flat_map(|set| [(set, true), (set, false)])
        {
            let longer = with_first_step(family, chosen, is_product);
            let slots: String =
                (0..family.slots).filter(|slot| chosen >> slot & 1 == 1).map(name).collect();
            // The proof calls the operands of the first step g and h.
            let kept = (0..family.slots).filter(|slot| chosen >> slot & 1 == 0).map(name);
            let mut names: Vec<char> = "gh".chars().chain(kept).collect();
            names.resize(MAX_SLOTS, 'g');
            names.extend(['1', '2']);
            for signs in longer.signs() {
                let Some(cover) = self.cover(&longer, signs, &Map::identity()) else { continue };
                let op = if is_product { '*' } else { ['+', '-'][signs as usize % 2] };
                let filling: String = cover.map.0.iter().map(|&slot| names[slot]).collect();
                let cover = self.list[cover.family].with_signs(cover.signs);
                let tail = family.with_signs(signs >> 1);
                hints.push(format!("{tail}|{slots}{op}={cover}|{filling}"));
            }
        }
        hints
    }

    /// A hint that an earlier family has the polynomial that the family of this number has with
    /// these signs, when its slots are as the map says.
    pub fn earlier(&self, number: usize, signs: Signs, case: &Map) -> Option<String> {
        let cover =
            self.cover(&self.list[number], signs, case).filter(|own| own.family < number)?;
        Some(format!("{}|{}", self.list[cover.family].with_signs(cover.signs), cover.map))
    }

    /// The first family that has the polynomial of the circuit, up to its sign, when its slots are
    /// as the map says.
    fn cover(&self, circuit: &Circuit, signs: Signs, case: &Map) -> Option<Instance> {
        let covers = self.permutations[circuit.slots].iter().filter_map(|permutation| {
            let found = self.known.get(&circuit.value(signs, case.then(permutation).filling()))?;
            Some(Instance { map: found.map.then(&permutation.inverse()), ..*found })
        });
        covers.min_by_key(|cover| cover.family)
    }
}

/// The family after a step on the slots a and b, which fills the slots that are `chosen`, as bits.
fn with_first_step(family: &Circuit, chosen: usize, is_product: bool) -> Circuit {
    let kept_before = |slot: usize| (0..slot).filter(|own| chosen >> own & 1 == 0).count();
    let renamed = |node| match node {
        MAX_SLOTS.. => node + 1,
        _ if chosen >> node & 1 == 1 => MAX_SLOTS,
        _ => 2 + kept_before(node),
    };
    let later =
        family.steps.iter().map(|&step| Step { operands: step.operands.map(renamed), ..step });
    let steps = std::iter::once(Step { is_product, operands: [0, 1] }).chain(later).collect();
    Circuit { steps, slots: 2 + kept_before(family.slots) }
}
