//! The definitions, as sets of bignums. It shares no code, and no bignum library, with the product.

use std::collections::{BTreeMap, BTreeSet};

pub type Number = num_bigint::BigUint;
pub type Set = BTreeSet<Number>;

/// The result of every step, in the order of the codes.
pub fn results<'a>(values: impl IntoIterator<Item = &'a Number>) -> Vec<Number> {
    let values: Vec<&Number> = values.into_iter().collect();
    let mut results = Vec::new();
    for (j, &b) in values.iter().enumerate() {
        for &a in &values[..=j] {
            results.extend([a + b, if a > b { a - b } else { b - a }, a * b]);
        }
    }
    results
}

/// The sets of levels 0 to `deepest`.
pub fn levels(deepest: usize) -> Vec<BTreeSet<Set>> {
    let mut levels = vec![BTreeSet::from([Set::from([Number::from(1u8)])])];
    for below in 0..deepest {
        let mut level = BTreeSet::new();
        for set in &levels[below] {
            for value in results(set)
                .into_iter()
                .filter(|value| *value != Number::ZERO && !set.contains(value))
            {
                level.insert(set.iter().cloned().chain([value]).collect());
            }
        }
        levels.push(level);
    }
    levels
}

/// tau of every positive integer within `steps` steps.
pub fn taus(steps: usize) -> BTreeMap<Number, usize> {
    let mut taus = BTreeMap::from([(Number::from(1u8), 0)]);
    for (below, level) in levels(steps - 1).iter().enumerate() {
        for value in level.iter().flat_map(results).filter(|value| *value != Number::ZERO) {
            taus.entry(value).or_insert(below + 1);
        }
    }
    taus
}

/// The order in which the least codes compute a set.
pub fn canonical_order(set: &Set) -> Vec<Number> {
    let mut order = vec![Number::from(1u8)];
    while let Some(next) =
        results(&order).into_iter().find(|value| set.contains(value) && !order.contains(value))
    {
        order.push(next);
    }
    order
}

/// The one-step extensions of a program that are in canonical order.
pub fn canonical_children(program: &[Number]) -> Vec<Vec<Number>> {
    let mut children = Vec::new();
    for value in results(program).into_iter().filter(|value| *value != Number::ZERO) {
        let child = [program, &[value]].concat();
        if !children.contains(&child) && canonical_order(&child.iter().cloned().collect()) == child
        {
            children.push(child);
        }
    }
    children
}

/// Whether the values start with 1 and each follows from two before it.
pub fn replays(values: &[Number]) -> bool {
    let follows = |at: usize| {
        let (value, earlier) = (&values[at], &values[..at]);
        earlier
            .iter()
            .rev()
            .any(|a| earlier.iter().any(|b| *value == a + b || value + b == *a || *value == a * b))
    };
    values.first() == Some(&Number::from(1u8)) && (1..values.len()).all(follows)
}
