//! The integers in a range that two more steps reach, so that a layer needs no level just below it.
//!
//! A shortest program uses every value. So its last two steps, x = a ∘ b and n = x ∘ c, use all that
//! the set before them leaves unused: at most three members, the newest among them. Values of any
//! size take part. Only n is held to the range, and most x are seen at once to be too small or too
//! large to lead into it.

mod screen;

use super::collector::Collector;
use crate::number::UBig;
use crate::program::{CodeSet, Key, Op, Siblings, Step, codes_on};
use crate::simd::{Kernel, Simd, positions, with_simd};
use crate::walk::{Chain, Tag};
use screen::{LANE_LIMIT, Screen};

/// With members and the bound below this, a value that saturates a word cannot lead into the range.
pub const WORD_LIMIT: u64 = 1 << 62;

#[inline(always)]
fn saturating_results(a: u64, b: u64) -> [u64; 3] {
    [a.saturating_add(b), a.abs_diff(b), a.saturating_mul(b)]
}

/// A child of the set that the chain stands on.
struct Set {
    key: Key,
    newest: Tag,
    /// Its canonical children that do not use the newest member.
    later: CodeSet,
    /// The positions, as bits, of the other members that are unused.
    unused: u32,
}

impl Set {
    /// Calls `visit` with the code of each x that may come next, in ascending order, and the
    /// positions, as bits, of the c that may go with it.
    #[inline(always)]
    fn for_each_choice(&self, mut visit: impl FnMut(usize, u32)) {
        let (newest, unused) = (self.key.steps(), self.unused);
        for code in positions(unused).fold(self.later, |codes, at| codes & CodeSet::using(at)) {
            visit(code.into(), 1 << newest);
        }
        let partners = if unused.count_ones() < 2 { (2 << newest) - 1 } else { unused };
        for partner in positions(partners) {
            let still_unused = unused & !(1 << partner);
            let last_operands = if still_unused == 0 { (4 << newest) - 1 } else { still_unused };
            for op in 0..3 {
                visit(codes_on(newest) + 3 * partner + op, last_operands);
            }
        }
    }

    /// With the step `code` for x, and then x combined with the value at `position`.
    fn key_with(&self, code: usize, position: usize, op: usize) -> Key {
        self.key.child(code as u8).ending_with(3 * position + op)
    }
}

pub struct TwoSteps {
    chain: Chain,
    kernel: Kernel,
    screen: Screen,
    children: Vec<(Step, Tag)>,
    /// Every integer up to this is known, or is not asked for.
    floor: u64,
    up_to: u64,
}

impl TwoSteps {
    /// For the integers past `above`, up to `up_to`, which is below [`WORD_LIMIT`].
    pub fn new(above: u64, up_to: u64, kernel: Kernel) -> TwoSteps {
        TwoSteps {
            chain: Chain::default(),
            kernel,
            screen: Screen::new(),
            children: Vec::new(),
            floor: above,
            up_to,
        }
    }

    /// Offers, in the order of their keys, the ends of all shortest programs that extend these by
    /// two steps.
    #[inline]
    pub fn add(&mut self, siblings: Siblings, collector: &mut Collector) {
        while self.floor < self.up_to && collector.seen().contains(self.floor + 1) {
            self.floor += 1;
        }
        let seen = collector.seen();
        self.for_each_set(
            siblings,
            #[inline(always)]
            |this, set, largest, is_screened| match largest {
                _ if is_screened && seen.has_bits(this.screen.ends()) => {}
                ..WORD_LIMIT => this.offer_in_words(set, largest, collector),
                _ => this.offer_exactly(set, collector),
            },
        );
    }

    /// Calls `visit` with the key and the members of each set that fits the screen, and with the
    /// screen's ends.
    #[inline(always)]
    pub fn for_each_screened(
        &mut self,
        siblings: Siblings,
        mut visit: impl FnMut(Key, &[Tag], &[u32]),
    ) {
        self.for_each_set(
            siblings,
            #[inline(always)]
            |this, set, _, is_screened| {
                if is_screened && !this.screen.ends().is_empty() {
                    let (members, count) = this.members_of(set);
                    visit(set.key, &members[..count], this.screen.ends());
                }
            },
        );
    }

    /// Visits the sets whose unused members two steps can use. Each comes with its largest member, and
    /// with whether the screen holds its ends.
    #[inline(always)]
    fn for_each_set(&mut self, siblings: Siblings, visit: impl FnMut(&Self, &Set, Tag, bool)) {
        self.chain.seek(&siblings.parent);
        if self.chain.unused().count_ones() <= 4 && self.floor < self.up_to {
            with_simd!(self.kernel, simd => self.for_each_child(simd, siblings, visit));
        }
    }

    #[inline(always)]
    fn for_each_child<S: Simd>(
        &mut self,
        simd: S,
        siblings: Siblings,
        mut visit: impl FnMut(&Self, &Set, Tag, bool),
    ) {
        self.children.clear();
        for code in siblings.children {
            let step = Step::from_code(code.into());
            self.children.push((step, self.chain.result(step)));
        }
        let parent_unused = self.chain.unused();
        let parent_largest = self.chain.members().iter().copied().fold(1, Tag::max);
        let fits_lanes = parent_largest.max(self.up_to) < LANE_LIMIT;
        if fits_lanes {
            self.screen.set_parent(self.chain.members(), &self.children, self.floor, self.up_to);
        }

        let mut later = siblings.children;
        for place in 0..self.children.len() {
            let (code, (step, newest)) = (later.next().unwrap_or_default(), self.children[place]);
            let unused = parent_unused & !step.operands();
            if unused.count_ones() > 2 {
                continue;
            }
            let is_screened = fits_lanes && newest < LANE_LIMIT;
            if is_screened {
                self.screen.make_ends(simd, place, step.op, unused);
            }
            let set = Set { key: siblings.parent.child(code), newest, later, unused };
            visit(self, &set, parent_largest.max(newest), is_screened);
        }
    }

    /// The members of the set, with room for more, and their number.
    #[inline(always)]
    fn members_of(&self, set: &Set) -> ([Tag; 16], usize) {
        let (mut members, older) = ([0; 16], self.chain.members());
        members[..older.len()].copy_from_slice(older);
        members[older.len()] = set.newest;
        (members, older.len() + 1)
    }

    #[inline(never)]
    fn offer_in_words(&self, set: &Set, largest: u64, collector: &mut Collector) {
        let (mut values, count) = self.members_of(set);
        set.for_each_choice(|code, last_operands| {
            let step = Step::from_code(code);
            let [a, b] = [step.early, step.late].map(|at| values[usize::from(at)]);
            let x = saturating_results(a, b)[step.op as usize];
            if x > self.up_to + largest || (x + 1).saturating_mul(largest.max(x)) <= self.floor {
                return;
            }
            values[count] = x;
            for at in positions(last_operands) {
                for (op, n) in saturating_results(x, values[at]).into_iter().enumerate() {
                    if n > self.floor && n <= self.up_to && !collector.seen().has_bit(n) {
                        collector.offer_small(n, set.key_with(code, at, op));
                    }
                }
            }
        });
    }

    /// The same in exact arithmetic, for the few sets with a member past [`WORD_LIMIT`].
    #[inline(never)]
    fn offer_exactly(&self, set: &Set, collector: &mut Collector) {
        let mut values = self.chain.values();
        values.push(self.chain.value(set.newest));
        let up_to = UBig::from(self.up_to);
        set.for_each_choice(|code, last_operands| {
            let x = Step::from_code(code).apply(&values);
            for at in positions(last_operands) {
                let c = values.get(at).unwrap_or(&x);
                let is_small = x <= up_to && *c <= up_to;
                for op in Op::ALL {
                    if (is_small || op == Op::Difference)
                        && let Ok(n) = u64::try_from(op.apply(&x, c))
                        && n > self.floor
                        && n <= self.up_to
                    {
                        collector.offer_small(n, set.key_with(code, at, op as usize));
                    }
                }
            }
        });
    }
}
