//! Reading the rules and the symmetries off a family. `src/search/proof/tails/rules.rs` says what
//! each rule asks of the members.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::circuit::{Circuit, Map, ONE, POINT, Signs, name, negative, product, unsigned};
use crate::families::Families;
use crate::forms::{Forms, Match};

/// All circuits of some number of steps, by their polynomials.
pub struct Circuits<'a>(HashMap<u64, Vec<(&'a Circuit, Signs)>>);

impl<'a> Circuits<'a> {
    pub fn new(circuits: &'a [Circuit]) -> Self {
        let mut by_value: HashMap<_, Vec<_>> = HashMap::new();
        for circuit in circuits {
            for signs in circuit.signs() {
                by_value.entry(circuit.value(signs, POINT)).or_default().push((circuit, signs));
            }
        }
        Circuits(by_value)
    }

    /// The circuits, with signs, that have the polynomial of a family and its slots.
    fn regroupings(&self, family: &Circuit, signs: Signs) -> Vec<(Circuit, Signs)> {
        let mut found = Vec::new();
        for permutation in Map::permutations(family.slots) {
            let equal = self.0.get(&family.value(signs, permutation.filling()));
            for &(circuit, signs) in equal.into_iter().flatten() {
                if circuit.slots == family.slots {
                    found.push((circuit.mapped(&permutation.inverse()), signs));
                }
            }
        }
        found
    }

    /// The rules that hold for all of these choices of signs, each with a witness for each.
    pub fn rules(
        &self,
        family: &Circuit,
        choices: &[Signs],
        forms: &mut Forms,
    ) -> BTreeMap<String, Vec<String>> {
        let mut rules: BTreeMap<String, Vec<String>> = BTreeMap::new();
        for &signs in choices {
            let regroupings = self.regroupings(family, signs);
            let mut shown = BTreeMap::new();
            for (circuit, signs) in &regroupings {
                shown.entry(first_step(circuit)).or_insert_with(|| circuit.with_signs(*signs));
            }
            if let Some(Match { degree, members, witness }) = forms.shortest(&regroupings) {
                shown.insert(
                    rule(if degree == 2 { "quadratic" } else { "higher" }, &members),
                    witness,
                );
            }
            shown.extend(congruences(family, signs).into_iter().map(|rule| (rule, String::new())));
            shown
                .into_iter()
                .for_each(|(rule, witness)| rules.entry(rule).or_default().push(witness));
        }
        rules.retain(|_, witnesses| witnesses.len() == choices.len());
        rules
    }
}

fn rule(kind: &str, slots: &[usize]) -> String {
    format!("{kind}:{}", slots.iter().map(|&slot| name(slot)).collect::<String>())
}

fn first_step(circuit: &Circuit) -> String {
    let [a, b] = circuit.steps[0].operands;
    let kind = if circuit.steps[0].is_product { "late-product" } else { "late-sum" };
    rule(kind, &[a.min(b), a.max(b)])
}

/// The rules that come from the family modulo a slot, or modulo a few slots together.
fn congruences(family: &Circuit, signs: Signs) -> Vec<String> {
    // Modulo slot - root or slot + root, the family is `rest` or its negative.
    let becomes = |slot: usize, root: u64, rest: u64| {
        [root, negative(root)].into_iter().any(|root| {
            let mut filling = POINT;
            filling[slot] = root;
            family.value(signs, filling) == unsigned(rest)
        })
    };
    let mut rules = Vec::new();
    let mut add = |kind: &str, slots: &[usize], holds: bool| {
        rules.extend(holds.then(|| rule(kind, slots)));
    };
    for a in 0..family.slots {
        add("divisor", &[a], becomes(a, 0, 0));
        let others = || (0..family.slots).filter(move |&other| other != a);
        for b in others() {
            add("remainder", &[a, b], becomes(a, 0, POINT[b]));
            add("sum-divisor", &[a, b], a < b && becomes(a, POINT[b], 0));
            add("product-divisor", &[a, b], a < b && becomes(a, 0, 0) && becomes(b, 0, 0));
            for c in others().filter(|&c| b <= c) {
                let bc = product(POINT[b], POINT[c]);
                add("product-sum-divisor", &[b, c, a], becomes(a, bc, 0));
                add("remainder-product", &[a, b, c], becomes(a, 0, bc));
            }
        }
    }
    rules
}

/// The rules against fillings that an earlier family stands for, with witnesses as above.
pub fn special_cases(
    families: &Families,
    number: usize,
    choices: &[Signs],
) -> Vec<(String, Vec<String>)> {
    let slots = families.list[number].slots;
    let mut rules = Vec::new();
    let mut add = |name: String, case: Map| {
        let witnesses = choices.iter().map(|&signs| families.earlier(number, signs, &case));
        rules.extend(witnesses.collect::<Option<_>>().map(|witnesses| (name, witnesses)));
    };
    for a in 0..slots {
        add(rule("not-one", &[a]), Map::sending(a, ONE));
        (a + 1..slots).for_each(|b| add(rule("distinct", &[a, b]), Map::sending(a, b)));
    }
    rules
}

/// The permutations of the slots that keep the family's polynomials: those that exchange two slots,
/// and those of the others that keep the order of such slots.
pub fn symmetries(family: &Circuit) -> Vec<Map> {
    let values = |map: &Map| -> BTreeSet<u64> {
        family.signs().map(|signs| family.value(signs, map.filling())).collect()
    };
    let mut maps = Map::permutations(family.slots);
    let own = values(&maps.remove(0));
    maps.retain(|map| values(map) == own);
    let moved = |map: &Map| -> Vec<usize> {
        (0..family.slots).filter(|&slot| map.0[slot] != slot).collect()
    };
    let pairs: Vec<Vec<usize>> = maps.iter().map(moved).filter(|moved| moved.len() == 2).collect();
    maps.retain(|map| {
        moved(map).len() == 2 || pairs.iter().all(|pair| map.0[pair[0]] < map.0[pair[1]])
    });
    maps
}
