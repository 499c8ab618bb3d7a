//! Choosing the families: the circuits that no shorter or earlier one stands for.

use std::collections::HashMap;

use crate::circuit::{Circuit, MAX_SLOTS, Map, POINT, Signs};

/// A family, with signs, and what its slots are.
#[derive(Clone)]
pub struct Instance {
    pub family: usize,
    pub signs: Signs,
    pub map: Map,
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
                if !circuit.signs().all(|signs| families.is_covered(&circuit, signs)) {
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

    fn is_covered(&self, circuit: &Circuit, signs: Signs) -> bool {
        circuit.value(signs, POINT) == 0 || self.cover(circuit, signs).is_some()
    }

    /// A family that has the polynomial of the circuit, up to its sign.
    pub fn cover(&self, circuit: &Circuit, signs: Signs) -> Option<Instance> {
        self.permutations[circuit.slots].iter().find_map(|permutation| {
            let found = self.known.get(&circuit.value(signs, permutation.filling()))?;
            let back = permutation.inverse().0;
            let map = found.map.0.iter().map(|&slot| back.get(slot).copied().unwrap_or(slot));
            Some(Instance { map: Map(map.collect()), ..*found })
        })
    }
}
