//! The values w that two more steps make from a child z, and how to find the z that give a wanted w.
//!
//! Here a and b are members of the parent, and y is an entry of it. Each shape is turned round: the
//! window of w gives a window for z, one scan finds the children in it, and their residues decide.
//! Signs are ignored throughout, as a step takes the absolute difference.

use std::ops::Range;

use super::goal::Approximation;
use super::parent::{Column, Parent, is_plus_or_minus, sum_and_difference};
use super::window::Window;
use crate::search::proof::fingerprint::Tried;
use crate::simd::{Simd, positions};

/// An addend this many bits below a sum leaves it a narrow window, so all such are taken together.
pub const SMALL_ADDEND_BITS: i64 = 8;

/// All shapes of w but z ± y, which is [`Shapes::sum`], and the squares, which are found by their
/// roots.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Shape {
    /// z y
    Product,
    /// z a ± b
    ProductThenSum,
    /// (z ± a) b
    SumThenProduct,
    /// z z a
    SquareThenProduct,
    /// z z ± b
    SquareThenSum,
    /// z (z ± a)
    ProductWithSum,
    /// z z z
    Cube,
}

/// The entries that z is looked for among.
#[derive(Clone)]
pub struct Candidates<'a> {
    pub entries: Range<usize>,
    /// Whether that is just one, which needs no scan.
    pub is_single: bool,
    /// At least the largest z or y.
    pub largest: Window,
    /// If z and y must divide the target: the column that says which do, and the target's bit.
    pub dividing: Option<(&'a Column, u32)>,
}

pub struct Shapes<'a, S> {
    pub simd: S,
    pub parent: &'a Parent,
    pub children: Range<usize>,
    /// The children that may lead to the target.
    pub found: &'a mut Vec<usize>,
    pub tried: Tried,
}

/// Members to add or subtract, and the window of what they make a wanted sum with.
pub struct Addends {
    /// Their positions, as bits.
    pub members: u32,
    pub rest: Window,
}

impl<'a, S: Simd> Shapes<'a, S> {
    #[inline(always)]
    pub fn report(&mut self, entry: usize) {
        if self.children.contains(&entry) {
            self.found.push(entry);
        }
    }

    /// The residue of an entry whose size has passed, and which the fingerprint therefore notes.
    #[inline(always)]
    pub fn candidate(&mut self, entry: usize) -> u64 {
        let residue = self.parent.entry(entry).residue;
        self.tried.add(residue);
        residue
    }

    /// Of two entries that reach the target together, one must be a child. These go with `entry`.
    #[inline(always)]
    pub fn partners(&self, entry: usize) -> Range<usize> {
        if entry >= self.children.start { self.parent.partners() } else { self.children.clone() }
    }

    /// All members as addends in `sum`: the small ones together, then each large one.
    #[inline(always)]
    pub fn addends(&self, sum: Window) -> impl Iterator<Item = Addends> + use<'a, S> {
        let (parent, limit) = (self.parent, sum.shifted(-SMALL_ADDEND_BITS));
        let mut large = parent.members_in(self.simd, limit.or_more());
        let mut small = parent.members() & !large;
        std::iter::from_fn(
            #[inline(always)]
            move || {
                let (members, size) = if small != 0 {
                    (std::mem::take(&mut small), parent.largest_member().or_less().below(limit))
                } else {
                    let position = positions(large).next()?;
                    large &= large - 1;
                    (1 << position, parent.member(position).size)
                };
                Some(Addends { members, rest: sum.plus_or_minus(size) })
            },
        )
    }

    /// At least the largest value of the shape.
    #[inline(always)]
    pub fn largest(&self, shape: Shape, candidates: &Candidates) -> Window {
        let (z, member) = (candidates.largest, self.parent.largest_member());
        match shape {
            Shape::Product => z.power(2),
            Shape::ProductThenSum => z.times(member).shifted(1),
            Shape::SumThenProduct => z.max(member).shifted(1).times(member),
            Shape::SquareThenProduct => z.power(2).times(member),
            Shape::SquareThenSum => z.power(2).max(member).shifted(1),
            Shape::ProductWithSum => z.max(member).shifted(1).times(z),
            Shape::Cube => z.power(3),
        }
    }

    /// Reports each z that gives the shape a value in the window `w` whose residue `is_w` accepts.
    #[inline(always)]
    pub fn find(&mut self, shape: Shape, zs: &Candidates, w: Window, is_w: impl Fn(u64) -> bool) {
        match shape {
            Shape::Product => self.product(zs, w, is_w),
            Shape::ProductThenSum => self.product_then_sum(zs, w, is_w),
            Shape::SumThenProduct => self.sum_then_product(zs, w, is_w),
            Shape::SquareThenProduct => self.square_then_product(zs, w, is_w),
            Shape::SquareThenSum => self.square_then_sum(zs, w, is_w),
            Shape::ProductWithSum => self.product_with_sum(zs, w, is_w),
            Shape::Cube => self.find_in(zs, w.root(3), |z| is_w(z.wrapping_pow(3))),
        }
    }

    /// Reports each z in the window whose residue `is_z` accepts.
    #[inline(always)]
    pub fn find_in(&mut self, zs: &Candidates, window: Window, is_z: impl Fn(u64) -> bool) {
        let parent = self.parent;
        if zs.is_single {
            let (z, size) = (zs.entries.start, parent.entry(zs.entries.start).size);
            if !size.is_below(window) & !window.is_below(size) && is_z(self.candidate(z)) {
                self.report(z);
            }
            return;
        }
        for z in parent.scan(self.simd, zs.entries.clone(), window).seldom() {
            if is_z(self.candidate(z)) {
                self.report(z);
            }
        }
    }

    /// The members by which some z may be multiplied to land in the window.
    #[inline(always)]
    pub fn factors(
        &self,
        zs: &Candidates,
        product: Window,
    ) -> impl Iterator<Item = Approximation> + use<'a, S> {
        self.members_in(product.over(zs.largest.or_less()))
    }

    #[inline(always)]
    pub fn members_in(&self, window: Window) -> impl Iterator<Item = Approximation> + use<'a, S> {
        let parent = self.parent;
        positions(parent.members_in(self.simd, window)).map(|position| parent.member(position))
    }

    /// The larger of z and y is at least the root of w.
    #[inline(always)]
    fn product(&mut self, zs: &Candidates, w: Window, is_w: impl Fn(u64) -> bool) {
        let (simd, parent) = (self.simd, self.parent);
        let larger_factors = parent.scan(simd, parent.partners(), w.or_less().not_below(w.root(2)));
        for larger in larger_factors.among(zs.dividing) {
            let factor = parent.entry(larger);
            for smaller in parent.scan(simd, self.partners(larger), w.over(factor.size)).seldom() {
                if is_w(factor.residue.wrapping_mul(self.candidate(smaller))) {
                    self.report(larger);
                    self.report(smaller);
                }
            }
        }
    }

    #[inline(always)]
    fn product_then_sum(&mut self, zs: &Candidates, w: Window, is_w: impl Fn(u64) -> bool) {
        let parent = self.parent;
        for b in self.addends(w) {
            for a in self.factors(zs, b.rest) {
                self.find_in(zs, b.rest.over(a.size), |z| {
                    parent.any_sum(z.wrapping_mul(a.residue), b.members, &is_w)
                });
            }
        }
    }

    #[inline(always)]
    fn sum_then_product(&mut self, zs: &Candidates, w: Window, is_w: impl Fn(u64) -> bool) {
        let parent = self.parent;
        let largest_sum = zs.largest.plus_or_minus(parent.largest_member());
        for b in self.members_in(w.over(largest_sum.or_less())) {
            for a in self.addends(w.over(b.size)) {
                self.find_in(zs, a.rest, |z| {
                    parent.any_sum(z, a.members, |sum| is_w(sum.wrapping_mul(b.residue)))
                });
            }
        }
    }

    #[inline(always)]
    fn square_then_product(&mut self, zs: &Candidates, w: Window, is_w: impl Fn(u64) -> bool) {
        for a in self.members_in(w.over(zs.largest.power(2).or_less())) {
            self.find_in(zs, w.over(a.size).root(2), |z| {
                is_w(z.wrapping_mul(z).wrapping_mul(a.residue))
            });
        }
    }

    #[inline(always)]
    fn square_then_sum(&mut self, zs: &Candidates, w: Window, is_w: impl Fn(u64) -> bool) {
        let parent = self.parent;
        for b in self.addends(w) {
            self.find_in(zs, b.rest.root(2), |z| {
                parent.any_sum(z.wrapping_mul(z), b.members, &is_w)
            });
        }
    }

    /// Two factors differ by a or add up to a. So the larger lies between the sum and the
    /// difference of a and the root of w, and z is either that or w over that.
    #[inline(always)]
    fn product_with_sum(&mut self, zs: &Candidates, w: Window, is_w: impl Fn(u64) -> bool) {
        let parent = self.parent;
        for a in self.addends(w.root(2)) {
            let larger = a.rest.not_below(w.root(2));
            let is_z = |z: u64| parent.any_sum(z, a.members, |sum| is_w(sum.wrapping_mul(z)));
            self.find_in(zs, larger, is_z);
            self.find_in(zs, w.over(larger), is_z);
        }
    }

    /// z ± y, for one value w. The larger of the two is at least half of w, and leaves a residue
    /// for the other.
    #[inline(always)]
    pub fn sum(&mut self, w: Approximation) {
        let (simd, parent) = (self.simd, self.parent);
        for larger in parent.scan(simd, parent.partners(), w.size.shifted(-1).or_more()) {
            for rest in sum_and_difference(w.residue, parent.entry(larger).residue) {
                self.report_with_entry(larger, rest);
            }
        }
    }

    /// If an entry or its negative has this residue, reports it, and `other` with it.
    #[inline(always)]
    pub fn report_with_entry(&mut self, other: usize, residue: u64) {
        let parent = self.parent;
        self.tried.add(residue);
        for entry in parent.scan_residue(self.simd, residue).seldom() {
            if is_plus_or_minus(parent.entry(entry).residue, residue) {
                self.report(entry);
                self.report(other);
            }
        }
    }
}
