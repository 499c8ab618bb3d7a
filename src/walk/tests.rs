use proptest::prelude::*;

use super::*;
use crate::program::{Op, Program, Step};
use crate::testing::{near_edges, random_program, seeded};

/// 1, then each positive value one step away under its least code, by the definition.
fn entries_by_definition(members: &[UBig]) -> Vec<(u16, UBig)> {
    let mut entries = vec![(0, UBig::ONE)];
    for code in 0..codes_on(members.len()) {
        let value = Step::from_code(code).apply(members);
        if !value.is_zero() && entries.iter().all(|(_, listed)| *listed != value) {
            entries.push((code as u16, value));
        }
    }
    entries
}

#[test]
fn a_walker_lists_exactly_the_values_one_step_away() {
    let mut rng = fastrand::Rng::with_seed(1);
    let (mut walker, mut widest) = (Walker::default(), 0);
    for case in 0..3000 {
        let growth = if case % 21 > 13 { 15 } else { rng.u8(..90) };
        let program = random_program(&mut rng, case % 21, growth);
        widest = widest.max(program.magnitude().as_words().len());
        let expected = entries_by_definition(program.values());
        // One walker takes all, so that each case also tests the way back from the one before.
        walker.truncate(0);
        for value in &program.values()[1..] {
            let entry = walker.extension_with(value).unwrap();
            walker.push(entry);
        }
        let entry = |entry| (walker.code(entry), walker.chain.value(walker.entries()[entry]));
        let listed: Vec<_> = (0..walker.entries().len()).map(entry).collect();
        assert_eq!(listed, expected, "after {:?}", program.values());
    }
    assert!(widest > 2, "the cases pass 2^128");
}

#[test]
fn every_order_of_a_set_gives_one_key() {
    let mut rng = fastrand::Rng::with_seed(2);
    for case in 0..1000 {
        let growth = rng.u8(..70);
        let program = random_program(&mut rng, 1 + case % 12, growth);
        let mut keys = Vec::new();
        for _ in 0..4 {
            let mut walker = Walker::default();
            let mut pending = program.values()[1..].to_vec();
            while pending.len() > 1 {
                let pick = rng.usize(..pending.len());
                if let Some(entry) = walker.extension_with(&pending[pick]) {
                    walker.push(entry);
                    pending.swap_remove(pick);
                }
            }
            let last = walker.chain.intern(pending[0].clone());
            keys.push(walker.chain.canonical_key(last));
        }
        assert!(keys.iter().all(|key| *key == keys[0]));
        assert_eq!(Program::from_key(&keys[0]).value_set(), program.value_set());
        let orderly = keys[0].codes().is_sorted() && Walker::default().seek(keys[0].codes());
        assert!(orderly, "the orderly rule accepts it");
    }
}

proptest! {
    #![proptest_config(seeded(5000))]

    #[test]
    fn tags_compute_exactly_across_every_width(a in near_edges(), b in near_edges()) {
        let mut chain = Chain::default();
        let (tag_a, tag_b) = (chain.intern(a.clone()), chain.intern(b.clone()));
        prop_assert_eq!(tag_a == tag_b, a == b);
        let [a, b] = [a, b].map(|value| num_bigint::BigUint::from_bytes_be(&value.to_be_bytes()));
        let difference = if a > b { &a - &b } else { &b - &a };
        for (op, expected) in Op::ALL.into_iter().zip([&a + &b, difference, &a * &b]) {
            let tag = chain.apply(op, tag_a, tag_b);
            prop_assert_eq!(tag, chain.intern(UBig::from_be_bytes(&expected.to_bytes_be())));
        }
    }

    #[test]
    fn the_kernel_is_exact_at_the_edges_of_its_lanes(
        members in prop::collection::btree_set(near_edges(), 1..12),
        new in near_edges(),
    ) {
        let small = [UBig::ONE, UBig::from(2u8)];
        prop_assume!(new > small[1] && !members.contains(&new));
        let mut values = small.to_vec();
        values.extend(members.into_iter().filter(|member| *member > small[1]));
        let mut listed: Vec<UBig> = entries_by_definition(&values).into_iter().map(|entry| entry.1).collect();
        listed.push(new.clone());
        let (mut chain, mut known) = (Chain::default(), Known::default());
        for value in &values[1..] {
            let tag = chain.intern(value.clone());
            chain.push(0, tag);
        }
        known.set(&listed.iter().map(|value| chain.intern(value.clone())).collect::<Vec<_>>());
        let new_tag = chain.intern(new.clone());
        values.push(new.clone());
        let mut expected = 0;
        for lane in 0..3 * values.len() {
            let value = Op::ALL[lane % 3].apply(&new, &values[lane / 3]);
            if !value.is_zero() && !listed.contains(&value) {
                expected |= 1 << lane;
                listed.push(value);
            }
        }
        for kernel in Kernel::available() {
            let operands = Operands::<2>::new(&chain);
            prop_assert_eq!(with_simd!(kernel, simd => operands.fresh(simd, &mut chain, &known, new_tag)), expected);
        }
    }
}

impl Walker {
    /// Stands on members that need not be a program. They begin with 1.
    pub fn on_integers(members: &[UBig]) -> Walker {
        let mut walker = Walker::default();
        for member in &members[1..] {
            let (tag, before) = (walker.chain.intern(member.clone()), walker.entries().len());
            walker.entries.add(tag, 0);
            walker.push(walker.entry_of(tag).unwrap());
            walker.frames.last_mut().unwrap().entries = before;
        }
        walker
    }
}

#[test]
fn fingerprints_count_the_sets_that_a_walk_visits() {
    fn walked(walker: &mut Walker, steps: usize) -> u64 {
        let children = walker.children();
        let below = |entry| {
            walker.push(entry);
            let sets = walked(walker, steps - 1);
            walker.pop();
            sets
        };
        if steps == 1 { children.len() as u64 } else { children.map(below).sum() }
    }
    let (mut rng, mut walker, mut descendants) =
        (fastrand::Rng::with_seed(3), Walker::default(), Descendants::default());
    let kernels = Kernel::available();
    for case in 0..150 {
        walker.truncate(0);
        for _ in 0..case % 15 {
            // The first children have the most siblings after them, and the last are the largest.
            let children = walker.children();
            let choices = [children.start, rng.usize(children.clone()), children.end - 1];
            walker.push(choices[rng.usize(..3)]);
        }
        let counted = descendants.count(&walker, kernels[case % kernels.len()]);
        assert_eq!(counted, walked(&mut walker, 3), "{:?}", walker.chain().values());
    }
}

#[test]
fn a_leaf_has_the_entries_that_a_push_gives() {
    let (mut rng, kernels) = (fastrand::Rng::with_seed(21), Kernel::available());
    let sorted = |walker: &Walker| {
        let mut entries = walker.entries().to_vec();
        entries[walker.entries_from(walker.steps())].sort_unstable();
        (walker.chain().members().to_vec(), walker.children(), entries)
    };
    for case in 0..3000 {
        let program = random_program(&mut rng, case % 19, [0, 10, 30, 50, 85][case % 5]);
        let mut walker = Walker::default();
        for value in &program.values()[1..] {
            let entry = walker.extension_with(value).unwrap();
            walker.push(entry);
        }
        let (entries, mut leaves) = (walker.extensions(), Vec::new());
        walker.for_each_leaf(kernels[case % kernels.len()], entries.iter().copied(), |leaf| {
            leaves.push(sorted(leaf));
            true
        });
        assert_eq!(leaves.len(), entries.len());
        for (entry, leaf) in entries.into_iter().zip(leaves) {
            walker.push(entry);
            assert_eq!(leaf, sorted(&walker));
            walker.pop();
        }
    }
}
