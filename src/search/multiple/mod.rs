//! The screen of the search for multiples: which children z of a program might be two steps, one of
//! which uses z, from a nonzero multiple of a target? The shapes are in docs/method.md.
//!
//! A last product must have each of a few *key* prime powers in one of its factors, and a last sum
//! must vanish modulo a word-sized divisor of the target. What passes is computed exactly. Only the
//! targets that no other divides are screened; a hit is then tried on all.

use super::cache::ValueCache;
use super::{Screen, Suspect};
use crate::number::{UBig, approximate, divides, factor};
use crate::program::{Op, is_hit};
use crate::runtime::Kernel;
use crate::walk::{Chain, INTERNED, MAX_WALK_STEPS, Tag, Walker};

const KEYS: usize = 8;
const ALL_KEYS: u8 = u8::MAX;
/// Lanes for the members, and as many for their negatives.
const NARROW: usize = 16;
const WIDE: usize = (MAX_WALK_STEPS + 2).next_multiple_of(16);
const MAX_ENTRIES: usize = 768;
const BLOCK: usize = 32;

/// The shapes, as bits, so that a test can leave one out. y is a member of the parent or one step
/// from those; a and w are members.
mod shape {
    /// y z.
    pub const PRODUCT: u32 = 1;
    /// z z a.
    pub const SQUARE_THEN_PRODUCT: u32 = 1 << 1;
    /// (z a)^2.
    pub const SQUARED_PRODUCT: u32 = 1 << 2;
    /// (z ± a) w.
    pub const SUM_THEN_PRODUCT: u32 = 1 << 3;
    /// (z ± a)^2.
    pub const SQUARED_SUM: u32 = 1 << 4;
    /// y ± z.
    pub const SUM: u32 = 1 << 5;
    /// z a ± w.
    pub const PRODUCT_THEN_SUM: u32 = 1 << 6;
    pub const ALL: u32 = (1 << 7) - 1;
}

/// The moduli by which one target is screened.
struct Moduli {
    /// p^ceil(e/4) for the strongest prime powers p^e of the target: a product of four factors that
    /// p^e divides has one that the key divides. Unused places hold 1.
    keys: [u64; KEYS],
    /// A divisor of the target.
    word: u64,
}

/// A value modulo the moduli. Residues are cut to the lane width, which only lets more through.
#[derive(Clone, Copy, Default)]
struct Residues {
    /// Modulo each key; and the negative's.
    keys: [[u8; KEYS]; 2],
    word: u64,
    /// The keys that divide it, as bits.
    cover: u8,
}

impl Moduli {
    fn new(target: &UBig) -> Moduli {
        let mut powers = factor::word_sized_factors(target);
        let mut word = 1u64;
        for &(prime, exponent) in powers.iter().rev() {
            for _ in 0..exponent {
                word = word.checked_mul(prime).filter(|&larger| larger < 1 << 63).unwrap_or(word);
            }
        }
        let key = |&(prime, exponent): &(u64, u32)| {
            (1..=exponent.div_ceil(4)).map_while(|e| prime.checked_pow(e)).last().unwrap_or(1)
        };
        powers.sort_by_key(|power| std::cmp::Reverse(key(power)));
        Moduli { keys: std::array::from_fn(|place| powers.get(place).map_or(1, key)), word }
    }

    #[inline(never)]
    fn residues(&self, chain: &Chain, value: Tag) -> Residues {
        let big = (value >= INTERNED).then(|| chain.value(value));
        let modulo =
            |modulus: u64| big.as_ref().map_or_else(|| value % modulus, |big| big % modulus);
        let mut residues = Residues { word: modulo(self.word), ..Residues::default() };
        for (place, &key) in self.keys.iter().enumerate() {
            let residue = modulo(key);
            residues.keys[0][place] = residue as u8;
            residues.keys[1][place] = if residue == 0 { 0 } else { (key - residue) as u8 };
            residues.cover |= u8::from(residue == 0) << place;
        }
        residues
    }

    /// Equal for two residues whose sum or difference vanishes.
    #[inline(always)]
    fn folded(&self, residue: u64) -> u32 {
        let least = residue.min(self.word - residue);
        (least.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
    }

    #[inline(always)]
    fn product(&self, a: u64, b: u64) -> u64 {
        match a.checked_mul(b) {
            Some(product) if product < self.word => product,
            Some(product) => product % self.word,
            None => (u128::from(a) * u128::from(b) % u128::from(self.word)) as u64,
        }
    }
}

struct Probe {
    target: usize,
    /// Just below the target.
    size: f64,
    moduli: Moduli,
    cache: ValueCache<Residues>,
}

/// What the children of one parent share, for one probe.
struct Parent<const LANES: usize> {
    /// For each key: the members' residues, then their negatives'.
    keys: [[[u8; LANES]; 2]; KEYS],
    /// Which of those lanes hold a member.
    used: [[u8; LANES]; 2],
    /// Of the members; the child's come last.
    covers: [u8; LANES],
    words: [u64; LANES],
    folded: [u32; LANES],
    sizes: [f64; LANES],
}

/// The entries of the parent's walker, for one probe.
struct Entries {
    covers: [u8; MAX_ENTRIES],
    folded: [u32; MAX_ENTRIES],
}

/// The lanes, as bits, for which `test` holds.
#[inline(always)]
fn lanes_where<T: Copy>(lanes: &[T], test: impl Fn(T) -> bool) -> u32 {
    let mut bits = 0;
    for (lane, &value) in lanes.iter().enumerate() {
        bits |= if test(value) { 1 << lane } else { 0 };
    }
    bits
}

#[inline(always)]
fn for_each_bit(mut bits: u32, mut visit: impl FnMut(usize)) {
    while bits != 0 {
        visit(bits.trailing_zeros() as usize);
        bits &= bits - 1;
    }
}

/// Whether some lane has all the keys that `cover` lacks.
#[inline(always)]
fn completes(lanes: &[u8], cover: u8) -> bool {
    lanes.iter().fold(0, |best, &lane| best.max(lane | cover)) == ALL_KEYS
}

impl Probe {
    /// Calls `confirm` with each child's entry and the values of the shapes that pass.
    #[inline(always)]
    fn screen<const LANES: usize>(
        &mut self,
        walker: &Walker,
        children: &[usize],
        entries: &mut Entries,
        shapes: u32,
        confirm: &mut impl FnMut(usize, UBig),
    ) {
        let (chain, moduli, wanted) = (walker.chain(), &self.moduli, self.size);
        let (count, parent_largest) = (chain.members().len(), chain.largest());
        let mut residues_of = |value| self.cache.get(value, || moduli.residues(chain, value));
        let mut parent: Option<Parent<LANES>> = None;
        let padded = walker.entries().len().next_multiple_of(BLOCK);
        let has = |shape| shapes & shape != 0;
        for &entry in children {
            let z = walker.entries()[entry];
            let size = chain.size(z);
            let largest = if size > parent_largest { size } else { parent_largest };
            let widest = (size * largest).max(size + largest);
            // No shape exceeds the square of the largest value that uses z, or z times an entry.
            if widest * widest < wanted {
                continue;
            }
            let parent = parent.get_or_insert_with(|| {
                for (lane, &value) in walker.entries().iter().enumerate() {
                    let residues = residues_of(value);
                    (entries.covers[lane], entries.folded[lane]) =
                        (residues.cover, moduli.folded(residues.word));
                }
                entries.covers[walker.entries().len()..padded].fill(0);
                let mut parent = Parent {
                    keys: [[[0; LANES]; 2]; KEYS],
                    used: [[0; LANES]; 2],
                    covers: [0; LANES],
                    words: [0; LANES],
                    folded: [0; LANES],
                    sizes: [0.0; LANES],
                };
                for (lane, &member) in chain.members().iter().enumerate() {
                    let residues = residues_of(member);
                    for sign in 0..2 {
                        parent.used[sign][lane] = ALL_KEYS;
                        (0..KEYS).for_each(|key| {
                            parent.keys[key][sign][lane] = residues.keys[sign][key]
                        });
                    }
                    (parent.covers[lane], parent.words[lane]) = (residues.cover, residues.word);
                    (parent.folded[lane], parent.sizes[lane]) =
                        (moduli.folded(residues.word), chain.size(member));
                }
                parent
            });
            let own = residues_of(z);
            let own_folded = moduli.folded(own.word);
            (parent.covers[count], parent.words[count]) = (own.cover, own.word);
            (parent.folded[count], parent.sizes[count]) = (own_folded, size);
            let member =
                |position: usize| chain.value(chain.members().get(position).copied().unwrap_or(z));
            let members = (2 << count) - 1;
            let mut hit = |value: UBig| confirm(entry, value);

            if completes(&entries.covers[..padded], own.cover) {
                for (&y, &cover) in walker.entries().iter().zip(&entries.covers) {
                    if has(shape::PRODUCT)
                        && cover | own.cover == ALL_KEYS
                        && chain.size(y) * size >= wanted
                    {
                        hit(chain.value(y) * chain.value(z));
                    }
                }
                for_each_bit(
                    lanes_where(&parent.covers, |cover| cover | own.cover == ALL_KEYS) & members,
                    |a| {
                        let product = size * parent.sizes[a];
                        if has(shape::SQUARE_THEN_PRODUCT) && product * size >= wanted {
                            hit(member(count).sqr() * member(a));
                        }
                        if has(shape::SQUARED_PRODUCT) && product * product >= wanted {
                            hit((member(count) * member(a)).sqr());
                        }
                    },
                );
            }

            let sum = size + parent_largest;
            if sum * sum >= wanted {
                let mut covers = [[0u8; LANES]; 2];
                for key in 0..KEYS {
                    for (cover, &residue) in
                        covers.as_flattened_mut().iter_mut().zip(parent.keys[key].as_flattened())
                    {
                        *cover |= if residue == own.keys[0][key] { 1 << key } else { 0 };
                    }
                }
                for (cover, used) in
                    covers.as_flattened_mut().iter_mut().zip(parent.used.as_flattened())
                {
                    *cover &= used;
                }
                let any_member = parent.covers.iter().fold(0, |any, cover| any | cover);
                if completes(covers.as_flattened(), any_member) {
                    for (op, covers) in [Op::Difference, Op::Sum].into_iter().zip(&covers) {
                        for_each_bit(
                            lanes_where(covers, |cover| cover | any_member == ALL_KEYS)
                                & members >> 1,
                            |a| {
                                let (y, y_size) = (
                                    || op.apply(&member(count), &member(a)),
                                    size + parent.sizes[a],
                                );
                                if has(shape::SQUARED_SUM)
                                    && covers[a] == ALL_KEYS
                                    && y_size * y_size >= wanted
                                {
                                    hit(y().sqr());
                                }
                                for_each_bit(
                                    lanes_where(&parent.covers, |cover| {
                                        cover | covers[a] == ALL_KEYS
                                    }) & members,
                                    |w| {
                                        if has(shape::SUM_THEN_PRODUCT)
                                            && y_size * parent.sizes[w] >= wanted
                                        {
                                            hit(y() * member(w));
                                        }
                                    },
                                );
                            },
                        );
                    }
                }
            }

            let mut sum_and_difference = |a: UBig, b: UBig| {
                hit(Op::Difference.apply(&a, &b));
                hit(a + b);
            };
            if has(shape::SUM) && (parent_largest * parent_largest).max(2.0) + size >= wanted {
                // z is an entry, so one match says nothing.
                let folded = &entries.folded[..walker.entries().len()];
                if folded.iter().map(|&y| u32::from(y == own_folded)).sum::<u32>() > 1 {
                    for (&y, _) in
                        walker.entries().iter().zip(folded).filter(|(_, y)| **y == own_folded)
                    {
                        sum_and_difference(chain.value(y), chain.value(z));
                    }
                }
            }
            if has(shape::PRODUCT_THEN_SUM) && size * largest + largest >= wanted {
                // With a = 1 this is the shape above.
                for a in (1..=count).filter(|&a| size * parent.sizes[a] + largest >= wanted) {
                    let folded = moduli.folded(moduli.product(own.word, parent.words[a]));
                    for_each_bit(lanes_where(&parent.folded, |w| w == folded) & members, |w| {
                        sum_and_difference(member(count) * member(a), member(w));
                    });
                }
            }
        }
    }
}

pub struct MultipleScreen<'a> {
    /// Ascending.
    targets: &'a [UBig],
    live: Vec<bool>,
    probes: Vec<Probe>,
    /// A target that had a probe has been retired.
    outdated: bool,
    entries: Box<Entries>,
    kernel: Kernel,
    #[cfg(test)]
    shapes: u32,
}

impl<'a> MultipleScreen<'a> {
    pub fn new(targets: &'a [UBig], kernel: Kernel) -> Self {
        MultipleScreen {
            targets,
            live: vec![true; targets.len()],
            probes: Vec::new(),
            outdated: true,
            entries: Box::new(Entries { covers: [0; MAX_ENTRIES], folded: [0; MAX_ENTRIES] }),
            kernel,
            #[cfg(test)]
            shapes: shape::ALL,
        }
    }

    /// Gives a probe to each live target that no target with a probe divides.
    fn renew_probes(&mut self) {
        self.probes.retain(|probe| self.live[probe.target]);
        let mut minimal: Vec<usize> = self.probes.iter().map(|probe| probe.target).collect();
        for target in (0..self.targets.len()).filter(|&target| self.live[target]) {
            if !minimal.iter().any(|&other| divides(&self.targets[other], &self.targets[target])) {
                minimal.push(target);
            }
        }
        for &target in &minimal[self.probes.len()..] {
            let value = &self.targets[target];
            let size = approximate(value).min(f64::MAX) * (1.0 - 1e-12);
            self.probes.push(Probe {
                target,
                size,
                moduli: Moduli::new(value),
                cache: ValueCache::new(minimal.len()),
            });
        }
    }
}

impl Screen for MultipleScreen<'_> {
    fn retire(&mut self, target: usize) {
        self.outdated |=
            self.live[target] && self.probes.iter().any(|probe| probe.target == target);
        self.live[target] = false;
    }

    fn screen(&mut self, walker: &Walker, children: &[usize], suspects: &mut Vec<Suspect>) {
        if std::mem::take(&mut self.outdated) {
            self.renew_probes();
        }
        #[cfg(test)]
        let shapes = self.shapes;
        #[cfg(not(test))]
        let shapes = shape::ALL;
        let (targets, live, entries) = (self.targets, &self.live, &mut *self.entries);
        for probe in &mut self.probes {
            let first = probe.target;
            let mut confirm = |entry, value: UBig| {
                if is_hit(&value, &targets[first], true) {
                    let reached = (first..targets.len())
                        .filter(|&target| live[target] && is_hit(&value, &targets[target], true));
                    suspects.extend(reached.map(|target| Suspect { entry, target }));
                }
            };
            self.kernel.run(
                #[inline(always)]
                || match walker.chain().members().len() {
                    ..NARROW => {
                        probe.screen::<NARROW>(walker, children, entries, shapes, &mut confirm)
                    }
                    _ => probe.screen::<WIDE>(walker, children, entries, shapes, &mut confirm),
                },
            );
        }
        suspects.sort_unstable();
        suspects.dedup();
    }
}

#[cfg(test)]
mod tests;
