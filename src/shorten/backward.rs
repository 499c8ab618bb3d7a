//! For any target: take it apart over a fixed *base* of small values, as N = y d ± c or y y ± c
//! with c and d in the base.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::number::{BitTest, UBig, exact_sqrt, low_word};
use crate::program::Program;
use crate::search::finish::extensions;

/// One value on the way down, and how its parent follows from it.
struct Node {
    value: UBig,
    parent: usize,
    /// The value times d, or squared: the parent, or one step from it.
    product: Option<UBig>,
}

/// Values that need an offset c, tried for each value: the largest divisors give the smallest.
const OFFSET_MOVES: usize = 4;
/// Few residues modulo this are squares.
const SQUARE_MODULUS: u64 = 63 * 65 * 11;

fn may_be_square(low_word: u64, residue: u64) -> bool {
    let twos = low_word.trailing_zeros();
    let fits_two = twos > 60 || (twos.is_multiple_of(2) && low_word >> twos & 7 == 1);
    fits_two
        && [63, 65, 11]
            .iter()
            .all(|modulus| (0..*modulus).any(|x| x * x % modulus == residue % modulus))
}

/// The values one or two steps below `value`: the steps, the value, and the product between.
fn below(value: &UBig, base: &[u64]) -> Vec<(usize, UBig, Option<UBig>)> {
    let (mut found, mut offset_moves) = (Vec::new(), 0);
    for &d in base.iter().rev().filter(|&&d| d > 1 && *value > UBig::from(d)) {
        let remainder = value % d;
        if remainder == 0 {
            found.push((1, value / d, None));
        }
        for &c in if offset_moves < OFFSET_MOVES { base } else { &[] } {
            let rest = if c < d { c } else { c % d };
            let lower = (rest == remainder && *value > UBig::from(c)).then(|| value - c);
            for product in lower.into_iter().chain((rest == (d - remainder) % d).then(|| value + c))
            {
                found.push((2, &product / d, Some(product)));
                offset_moves += 1;
            }
        }
    }
    let (low, residue) = (low_word(value), value % SQUARE_MODULUS);
    for &c in [0].iter().chain(base) {
        let shift = c % SQUARE_MODULUS;
        let raised = may_be_square(low.wrapping_add(c), residue + shift).then(|| value + c);
        let lowered = c > 0
            && *value > UBig::from(c)
            && may_be_square(low.wrapping_sub(c), residue + SQUARE_MODULUS - shift);
        for square in raised.into_iter().chain(lowered.then(|| value - c)) {
            found.extend(
                exact_sqrt(&square)
                    .map(|root| if c == 0 { (1, root, None) } else { (2, root, Some(square)) }),
            );
        }
    }
    found
}

/// A program for `target` that starts with `base`, by a beam of `width` values for each number of
/// steps. `None` only if it would pass `limit` steps or `stop` says so.
pub fn descend(
    target: &UBig,
    base: &[UBig],
    width: usize,
    limit: usize,
    stop: impl Fn() -> bool,
) -> Option<Program> {
    let mut words: Vec<u64> =
        base.iter().filter_map(|value| value.try_into().ok()).filter(|&word| word > 0).collect();
    words.sort_unstable();
    let near: FxHashSet<UBig> = extensions(base).into_iter().collect();
    let mut nodes = vec![Node { value: target.clone(), parent: 0, product: None }];
    let mut by_steps = BTreeMap::from([(0, vec![0])]);
    while let Some((steps, mut level)) =
        by_steps.pop_first().filter(|(steps, _)| *steps <= limit && !stop())
    {
        level.sort_unstable_by(|&a, &b| nodes[a].value.cmp(&nodes[b].value));
        level.dedup_by(|a, b| nodes[*a].value == nodes[*b].value);
        let is_member = |&at: &usize| base.contains(&nodes[at].value);
        if let Some(mut at) = level
            .iter()
            .copied()
            .find(is_member)
            .or_else(|| level.iter().copied().find(|&at| near.contains(&nodes[at].value)))
        {
            let mut values = [base, std::slice::from_ref(&nodes[at].value)].concat();
            while at != 0 {
                values.extend(nodes[at].product.clone());
                at = nodes[at].parent;
                values.push(nodes[at].value.clone());
            }
            return Program::from_values(values).ok().map(|program| program.trimmed());
        }
        for &at in level.iter().skip(width) {
            (nodes[at].value, nodes[at].product) = (UBig::ZERO, None);
        }
        for &at in level.iter().take(width) {
            for (cost, value, product) in below(&nodes[at].value, &words) {
                by_steps.entry(steps + cost).or_default().push(nodes.len());
                nodes.push(Node { value, parent: at, product });
            }
        }
    }
    None
}

/// A program for any positive value, at once. With 1 and 2 in the base every value has one below
/// it, so the descent always ends.
pub fn by_windows(value: &UBig) -> Option<Program> {
    descend(value, &window_base(value), 2, usize::MAX, || false)
}

/// 1 to 2^k / 2 and 2^k: the base of the window method.
pub fn window_base(target: &UBig) -> Vec<UBig> {
    let window = (target.bit_len().max(1).ilog2() * 2 / 3).clamp(1, 7);
    (1..=1u32 << (window - 1)).chain([1 << window]).map(UBig::from).collect()
}
