//! The values of the program being walked, as exact one-word tags.
//!
//! A value below 2^63 is its own tag. A larger one is interned and tagged with its number, so equal
//! tags mean equal values at any size and bignums cost nothing until one appears.

use rustc_hash::FxHashMap;

use crate::number::{UBig, approximate, low_word};
use crate::program::{Key, Op, Step, codes_on};
use crate::tuning::INTERNED_VALUES;

pub type Tag = u64;
/// The least tag of an interned value.
pub const INTERNED: Tag = 1 << 63;

#[derive(Clone)]
pub struct Chain {
    members: Vec<Tag>,
    codes: Vec<u16>,
    interned: Vec<UBig>,
    tags: FxHashMap<UBig, Tag>,
}

impl Default for Chain {
    fn default() -> Self {
        Chain {
            members: vec![1],
            codes: Vec::new(),
            interned: Vec::new(),
            tags: FxHashMap::default(),
        }
    }
}

impl Chain {
    #[inline(always)]
    pub fn members(&self) -> &[Tag] {
        &self.members
    }

    #[inline(always)]
    pub fn steps(&self) -> usize {
        self.codes.len()
    }

    pub fn codes(&self) -> &[u16] {
        &self.codes
    }

    /// The largest member as a float.
    #[inline]
    pub fn largest(&self) -> f64 {
        match self.members.iter().fold(1, |largest, &member| member.max(largest)) {
            // Interned tags are in no order.
            INTERNED.. => self.members.iter().map(|&member| self.size(member)).fold(1.0, f64::max),
            largest => self.size(largest),
        }
    }

    /// Whether the value of `tag` is at least `floor`.
    #[inline]
    pub fn at_least(&self, tag: Tag, floor: &UBig) -> bool {
        self.big(tag).map_or_else(
            || u64::try_from(floor).is_ok_and(|floor| tag >= floor),
            |big| big >= floor,
        )
    }

    #[inline]
    pub fn has_member_from(&self, floor: &UBig) -> bool {
        self.members.iter().any(|&member| self.at_least(member, floor))
    }

    pub fn values(&self) -> Vec<UBig> {
        self.members.iter().map(|&tag| self.value(tag)).collect()
    }

    #[inline]
    pub fn value(&self, tag: Tag) -> UBig {
        self.big(tag).map_or_else(|| tag.into(), UBig::clone)
    }

    #[inline(always)]
    fn big(&self, tag: Tag) -> Option<&UBig> {
        (tag >= INTERNED).then(|| &self.interned[(tag - INTERNED) as usize])
    }

    /// The value modulo 2^64.
    #[inline(always)]
    pub fn residue(&self, tag: Tag) -> u64 {
        self.big(tag).map_or(tag, low_word)
    }

    /// The nearest float to the value, or infinity.
    #[inline(always)]
    pub fn size(&self, tag: Tag) -> f64 {
        self.big(tag).map_or(tag as i64 as f64, approximate)
    }

    pub fn intern(&mut self, value: UBig) -> Tag {
        match u64::try_from(&value) {
            Ok(small) if small < INTERNED => small,
            _ => *self.tags.entry(value).or_insert_with_key(|value| {
                self.interned.push(value.clone());
                INTERNED + self.interned.len() as u64 - 1
            }),
        }
    }

    #[inline(always)]
    pub fn apply(&mut self, op: Op, a: Tag, b: Tag) -> Tag {
        let (product, overflows) = a.overflowing_mul(b);
        let result = [a.wrapping_add(b), a.abs_diff(b), product][op as usize];
        if (a | b | result) < INTERNED && !(overflows && op == Op::Product) {
            result
        } else {
            self.apply_big(op, a, b)
        }
    }

    /// The sum, the difference and the product.
    #[inline(always)]
    pub fn results(&mut self, a: Tag, b: Tag) -> [Tag; 3] {
        match a.checked_mul(b) {
            Some(product) if (a | b | product) < INTERNED / 2 => [a + b, a.abs_diff(b), product],
            _ => [
                self.apply(Op::Sum, a, b),
                self.apply(Op::Difference, a, b),
                self.apply(Op::Product, a, b),
            ],
        }
    }

    #[cold]
    fn apply_big(&mut self, op: Op, a: Tag, b: Tag) -> Tag {
        self.intern(op.apply(&self.value(a), &self.value(b)))
    }

    /// The value that a step would yield.
    #[inline(always)]
    pub fn result(&mut self, step: Step) -> Tag {
        self.apply(
            step.op,
            self.members[usize::from(step.early)],
            self.members[usize::from(step.late)],
        )
    }

    #[inline(always)]
    pub fn push(&mut self, code: u16, value: Tag) {
        self.codes.push(code);
        self.members.push(value);
    }

    #[inline(always)]
    pub fn truncate(&mut self, steps: usize) {
        self.codes.truncate(steps);
        self.members.truncate(steps + 1);
    }

    /// Goes back to the steps shared with `codes` and returns their number. When too much is
    /// interned it goes back to the start, which voids all earlier tags.
    #[inline]
    pub fn rewind_for<C: Copy + Into<u16>>(&mut self, codes: &[C]) -> usize {
        if self.interned.len() > INTERNED_VALUES {
            *self = Chain::default();
        }
        let same = |(own, other): &(&u16, &C)| **own == (**other).into();
        let shared = self.codes.iter().zip(codes).take_while(same).count();
        self.truncate(shared);
        shared
    }

    #[inline]
    pub fn seek(&mut self, key: &Key) {
        for &code in &key.codes()[self.rewind_for(key.codes())..] {
            let value = self.result(Step::from_code(code.into()));
            self.push(code.into(), value);
        }
    }

    /// The positions, as bits, of the members that no step uses.
    #[inline]
    pub fn unused(&self) -> u32 {
        let all = (1 << self.members.len()) - 1;
        self.codes
            .iter()
            .fold(all, |unused, &code| unused & !Step::from_code(code.into()).operands())
    }

    /// The canonical key of the members with `extra`: at each step, the least code that yields a
    /// value not yet computed. The values must be distinct and form a program of key length.
    pub fn canonical_key(&mut self, extra: Tag) -> Key {
        let mut order = [1; crate::program::MAX_KEY_STEPS + 1];
        let mut pending = order;
        let steps = self.members.len();
        pending[..steps].copy_from_slice(&self.members);
        pending[0] = extra;
        let (mut key, mut code) = (Key::default(), 0);
        // A code that yields nothing pending never will, so one ascending scan finds each step.
        while key.steps() < steps && code < codes_on(key.steps() + 1) {
            let step = Step::from_code(code);
            let value =
                self.apply(step.op, order[usize::from(step.early)], order[usize::from(step.late)]);
            let left = steps - key.steps();
            if let Some(found) = pending[..left].iter().position(|&member| member == value) {
                pending[found] = pending[left - 1];
                key = key.child(code as u8);
                order[key.steps()] = value;
            }
            code += 1;
        }
        key
    }
}
