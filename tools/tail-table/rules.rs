//! Reading the rules and the symmetries off a family. `src/search/proof/tails/rules.rs` says what
//! each rule asks of the members.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::circuit::{
    Circuit, MAX_SLOTS, Map, POINT, Signs, name, negative, product, sum, unsigned,
};

/// A circuit with signs whose polynomial is that of a family, once its slots are mapped.
pub struct Regrouping<'a> {
    pub circuit: &'a Circuit,
    pub signs: Signs,
    pub map: Map,
}

/// All circuits of some number of steps, by their polynomials.
pub struct Circuits<'a>(HashMap<u64, Vec<(&'a Circuit, Signs)>>);

/// Rules as the table writes them, each with a regrouping that shows it.
type Shown<'a> = BTreeMap<String, String>;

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

    fn regroupings(&self, family: &Circuit, signs: Signs) -> Vec<Regrouping<'a>> {
        let mut found = Vec::new();
        for permutation in Map::permutations(family.slots) {
            let equal = self.0.get(&family.value(signs, permutation.filling()));
            for &(circuit, signs) in equal.into_iter().flatten() {
                if circuit.slots == family.slots {
                    found.push(Regrouping { circuit, signs, map: permutation.inverse() });
                }
            }
        }
        found
    }

    /// The rules that hold for all signs, and for each of them and each choice of signs, a
    /// regrouping that shows it.
    pub fn rules(&self, family: &Circuit) -> BTreeMap<String, Vec<String>> {
        let of_signs = |signs| {
            let mut shown = Shown::new();
            for regrouping in self.regroupings(family, signs) {
                let Regrouping { circuit, signs, map } = &regrouping;
                for rule in first_step(&regrouping).into_iter().chain(roots(&regrouping)) {
                    shown.entry(rule).or_insert_with(|| format!("{}|{map}", circuit.with_signs(*signs)));
                }
            }
            shown.extend(congruences(family, signs).into_iter().map(|rule| (rule, String::new())));
            shown
        };
        let shown: Vec<Shown> = family.signs().map(of_signs).collect();
        let for_all = |rule: &String| {
            let witnesses: Option<Vec<String>> =
                shown.iter().map(|shown| shown.get(rule).cloned()).collect();
            Some((rule.clone(), witnesses?))
        };
        shown[0].keys().filter_map(for_all).collect()
    }
}

fn rule(kind: &str, slots: &[usize]) -> String {
    format!("{kind}:{}", slots.iter().map(|&slot| name(slot)).collect::<String>())
}

fn first_step(Regrouping { circuit, map, .. }: &Regrouping) -> Option<String> {
    let step = circuit.steps.first()?;
    let [a, b] = step.operands.map(|slot| map.0[slot]);
    Some(rule(if step.is_product { "late-product" } else { "late-sum" }, &[a.min(b), a.max(b)]))
}

/// The rules that come from a value x of the regrouping, of which the last value is a function.
fn roots(Regrouping { circuit, signs, map }: &Regrouping) -> Vec<String> {
    let (nodes, value) = (circuit.nodes(*signs, map.filling()), circuit.value(*signs, map.filling()));
    let mut rules = Vec::new();
    for &x in &nodes[MAX_SLOTS..MAX_SLOTS + circuit.steps.len()] {
        let square = product(x, x);
        if unsigned(square) == value {
            rules.push(rule("square", &[]));
        }
        for (slot, &member) in POINT.iter().enumerate() {
            for a in [member, negative(member)] {
                let forms = [
                    ("square-times", product(square, a)),
                    ("square-plus", sum(square, a)),
                    ("times-neighbour", product(x, sum(x, a))),
                ];
                let fitting = forms.into_iter().filter(|&(_, form)| unsigned(form) == value);
                rules.extend(fitting.map(|(kind, _)| rule(kind, &[slot])));
            }
        }
    }
    rules
}

/// The rules that come from the family modulo a slot, or modulo the sum or difference of two.
fn congruences(family: &Circuit, signs: Signs) -> Vec<String> {
    let with = |slot: usize, value: u64| {
        let mut filling = POINT;
        filling[slot] = value;
        family.value(signs, filling)
    };
    let mut rules = Vec::new();
    for a in 0..family.slots {
        if with(a, 0) == 0 {
            rules.push(rule("divisor", &[a]));
        }
        for b in (0..family.slots).filter(|&b| b != a) {
            if with(a, 0) == unsigned(POINT[b]) {
                rules.push(rule("remainder", &[a, b]));
            }
            if a < b && (with(a, POINT[b]) == 0 || with(a, negative(POINT[b])) == 0) {
                rules.push(rule("sum-divisor", &[a, b]));
            }
        }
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
    maps.retain(|map| moved(map).len() == 2 || pairs.iter().all(|pair| map.0[pair[0]] < map.0[pair[1]]));
    maps
}
