//! For any target: a descent, which takes it apart over a fixed *base* of small values.
//!
//! A value is y d, y y, y d ± c or y y ± c, with c and d in the base, and then y is taken apart in
//! turn. Of the values at each number of steps the smallest are kept, until one is in the base or a
//! step from it. With the base 1, 2, …, 2^k this is the window method.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::number::{BitTest, UBig, exact_sqrt, low_word};
use crate::program::Program;
use crate::search::finish::extensions;

/// One value on the way down.
struct Node {
    value: UBig,
    /// The position of the value above.
    parent: usize,
    /// The value times d, or squared, if the parent is one more step from that.
    product: Option<UBig>,
}

impl Node {
    /// From it to its parent.
    fn steps(&self) -> usize {
        1 + usize::from(self.product.is_some())
    }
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

/// Adds each y for which `value`, that of the node `parent`, is y d or y d ± c.
fn add_quotients(value: &UBig, parent: usize, base: &[u64], found: &mut Vec<Node>) {
    let mut with_offset = 0;
    for &d in base.iter().rev().filter(|&&d| d > 1 && *value > UBig::from(d)) {
        let remainder = value % d;
        if remainder == 0 {
            found.push(Node { value: value / d, parent, product: None });
        }
        if with_offset >= OFFSET_MOVES {
            continue;
        }
        let mut add = |product: UBig| {
            found.push(Node { value: &product / d, parent, product: Some(product) });
            with_offset += 1;
        };
        for &c in base {
            let rest = if c < d { c } else { c % d };
            if rest == remainder && *value > UBig::from(c) {
                add(value - c);
            }
            if rest == (d - remainder) % d {
                add(value + c);
            }
        }
    }
}

/// The same for y y and y y ± c.
fn add_roots(value: &UBig, parent: usize, base: &[u64], found: &mut Vec<Node>) {
    let (low, residue) = (low_word(value), value % SQUARE_MODULUS);
    for &c in [0].iter().chain(base) {
        let mut add = |square: UBig| {
            if let Some(root) = exact_sqrt(&square) {
                found.push(Node { value: root, parent, product: (c > 0).then_some(square) });
            }
        };
        let shift = c % SQUARE_MODULUS;
        if may_be_square(low.wrapping_add(c), residue + shift) {
            add(value + c);
        }
        if c > 0
            && *value > UBig::from(c)
            && may_be_square(low.wrapping_sub(c), residue + SQUARE_MODULUS - shift)
        {
            add(value - c);
        }
    }
}

/// The base, and then the values from the node at `at` up to the target.
fn program_from(base: &[UBig], nodes: &[Node], mut at: usize) -> Option<Program> {
    let mut values = base.to_vec();
    values.push(nodes[at].value.clone());
    while at != 0 {
        values.extend(nodes[at].product.clone());
        at = nodes[at].parent;
        values.push(nodes[at].value.clone());
    }
    Some(Program::from_values(values).ok()?.trimmed())
}

/// A program for `target` that starts with `base`, by a beam of `width` values for each number of
/// steps. `None` only if it would pass `limit` steps or `stop` says so, which is told the
/// nanoseconds of work since its last call.
pub fn descend(
    target: &UBig,
    base: &[UBig],
    width: usize,
    limit: usize,
    stop: impl Fn(usize) -> bool,
) -> Option<Program> {
    let mut words: Vec<u64> =
        base.iter().filter_map(|value| value.try_into().ok()).filter(|&word| word > 0).collect();
    words.sort_unstable();
    let near: FxHashSet<UBig> = extensions(base).into_iter().collect();
    let mut nodes = vec![Node { value: target.clone(), parent: 0, product: None }];
    let mut by_steps = BTreeMap::from([(0, vec![0])]);
    let mut below = Vec::new();
    let mut work = 30 * base.len().pow(2);
    while let Some((steps, mut level)) = by_steps.pop_first() {
        if stop(std::mem::take(&mut work)) || steps > limit {
            break;
        }
        level.sort_unstable_by(|&a, &b| nodes[a].value.cmp(&nodes[b].value));
        level.dedup_by(|a, b| nodes[*a].value == nodes[*b].value);
        let in_base = level.iter().find(|&&at| base.contains(&nodes[at].value));
        if let Some(&at) =
            in_base.or_else(|| level.iter().find(|&&at| near.contains(&nodes[at].value)))
        {
            return program_from(base, &nodes, at);
        }
        // The values of a long descent would take much memory.
        for &at in level.iter().skip(width) {
            nodes[at].value = UBig::ZERO;
            nodes[at].product = None;
        }
        for &at in level.iter().take(width) {
            add_quotients(&nodes[at].value, at, &words, &mut below);
            add_roots(&nodes[at].value, at, &words, &mut below);
            work += (words.len() + below.len()) * (90 + 8 * nodes[at].value.as_words().len());
            for node in below.drain(..) {
                by_steps.entry(steps + node.steps()).or_default().push(nodes.len());
                nodes.push(node);
            }
        }
    }
    None
}

/// A program for any positive value, at once. With 1 and 2 in the base every value has one below
/// it, so the descent always ends.
pub fn by_windows(value: &UBig) -> Option<Program> {
    descend(value, &window_base(value), 2, usize::MAX, |_| false)
}

/// 1 to 2^k / 2 and 2^k: the base of the window method.
pub fn window_base(target: &UBig) -> Vec<UBig> {
    let window = (target.bit_len().max(1).ilog2() * 2 / 3).clamp(1, 7);
    (1..=1u32 << (window - 1)).chain([1 << window]).map(UBig::from).collect()
}
