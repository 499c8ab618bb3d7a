//! The case analysis of the last step: one function for each way in which four steps from a parent, of
//! which the first makes z, reach the target N. docs/method.md shows that these are all.
//!
//! As in `shapes`, a to d are members of the parent, and y is an entry of it. x is one step from the
//! parent with z, and w two.
//!
//! Take N = 10^12 + 7 and the parent 1, 2, 4, 16, 256, 65536. In [`Rules::plus_member`] every member is
//! small, so w lies within 65536 of N. For the shape z y, the larger factor is at least 10^6, which
//! leaves the entries 2^20, 2^24 and 2^32. The other factor would be 953674.3, 59604.6 or 232.8.
//! Three scans find no entry that near to those, and so rule out this shape for every child at
//! once.

use super::goal::{Approximation, Goal};
use super::parent::{is_plus_or_minus, sum_and_difference};
use super::roles::Roles;
use super::shapes::{Candidates, SMALL_ADDEND_BITS, Shape, Shapes};
use super::window::Window;
use crate::search::proof::fingerprint::Tried;
use crate::simd::{Simd, positions};
use crate::walk::Walker;

/// One parent and one target.
pub struct Rules<'a, S> {
    shapes: Shapes<'a, S>,
    walker: &'a Walker,
    pub goal: &'a Goal,
    children: Candidates<'a>,
    /// The children that divide the target.
    dividing_children: Candidates<'a>,
    /// The positions, as bits, of the members that divide it.
    dividing_members: u32,
    /// At least the largest of those.
    largest_dividing_member: Window,
}

impl<'a, S: Simd> Rules<'a, S> {
    /// For the target with this bit in its group.
    #[inline(always)]
    pub fn new(
        shapes: Shapes<'a, S>,
        walker: &'a Walker,
        largest: Window,
        roles: &'a Roles,
        bit: usize,
    ) -> Self {
        let entries = shapes.children.clone();
        let children = Candidates { entries, is_single: false, largest, dividing: None };
        let dividing_children = Candidates {
            largest: roles.largest_divisor().min(largest),
            dividing: Some((roles.divides(), 1 << bit)),
            ..children.clone()
        };
        // A last product with the member 1 stands for a shorter program.
        let unwanted = u32::from(!shapes.parent.wants_every_program());
        Rules {
            walker,
            goal: &roles.group.goals[bit],
            children,
            dividing_children,
            dividing_members: roles.dividing_members(shapes.simd, bit) & !unwanted,
            largest_dividing_member: roles.largest_dividing_member(),
            shapes,
        }
    }

    #[inline(always)]
    pub fn tried(&self) -> Tried {
        self.shapes.tried
    }

    /// The rules that every target needs. The shapes that a rule leaves out regroup as another rule.
    #[inline(always)]
    pub fn apply(&mut self) {
        let (any, dividing) = (&self.children.clone(), &self.dividing_children.clone());
        self.times_member(Shape::Product, dividing);
        self.times_member(Shape::ProductThenSum, any);
        self.times_member(Shape::ProductWithSum, dividing);
        self.sum_times_member();
        self.plus_member(Shape::Product);
        self.plus_member(Shape::ProductWithSum);
        self.plus_member(Shape::Cube);
        self.sum_plus_member();
        self.times_child();
        self.sum_times_entry();
        self.square_times_small_entry();
        self.product_plus_large_entry();
        if self.is_near_square_times_member() {
            self.times_member(Shape::SquareThenSum, any);
            self.plus_member(Shape::SquareThenProduct);
        }
        if self.is_near_child_times_member() {
            self.plus_member(Shape::SumThenProduct);
            self.sum_times_member_plus_child();
            self.product_plus_small_entry();
        }
    }

    /// Both (z z ± b) d and z z a ± c lie within M D of z z times a member.
    #[inline(always)]
    fn is_near_square_times_member(&self) -> bool {
        let (parent, largest) = (self.shapes.parent, self.children.largest);
        let distance = parent.largest_member().times(self.largest_dividing_member);
        let product = self.target().size.plus_or_minus(distance.or_less());
        !largest.power(2).times(parent.largest_member()).is_below(product)
            && parent.has_product_in(self.shapes.simd, true, largest, product)
    }

    /// (z ± a) b ± c, (z ± a) b ± z and z a ± y lie within 2 M M of z times a member.
    #[inline(always)]
    fn is_near_child_times_member(&self) -> bool {
        let (parent, largest) = (self.shapes.parent, self.children.largest);
        let distance = parent.largest_member().shifted(1).times(parent.largest_member());
        let product = self.target().size.plus_or_minus(distance.or_less());
        !largest.times(parent.largest_member()).is_below(product)
            && parent.has_product_in(self.shapes.simd, false, largest, product)
    }

    #[inline(always)]
    fn target(&self) -> Approximation {
        self.goal.approximation
    }

    /// The positions of the members that divide the target and may leave at most `largest`.
    #[inline(always)]
    fn divisors_leaving(&self, largest: Window) -> impl Iterator<Item = usize> + use<S> {
        let large_enough = self.target().size.over(largest.or_less());
        positions(
            self.shapes.parent.members_in(self.shapes.simd, large_enough) & self.dividing_members,
        )
    }

    /// N = w d. With d = 1, that takes in the shorter programs.
    #[inline(always)]
    fn times_member(&mut self, shape: Shape, zs: &Candidates) {
        let n = self.target();
        for position in self.divisors_leaving(self.shapes.largest(shape, zs)) {
            let d = self.shapes.parent.member(position);
            self.shapes.find(shape, zs, n.size.over(d.size), |w| {
                is_plus_or_minus(w.wrapping_mul(d.residue), n.residue)
            });
        }
    }

    /// N = (z ± y) d.
    #[inline(always)]
    fn sum_times_member(&mut self) {
        let chain = self.walker.chain();
        for position in self.divisors_leaving(self.children.largest.shifted(1)) {
            self.shapes.sum(self.goal.over(chain, chain.members()[position]));
        }
    }

    /// N = w ± c.
    #[inline(always)]
    fn plus_member(&mut self, shape: Shape) {
        let (parent, n) = (self.shapes.parent, self.target());
        let largest = self.shapes.largest(shape, &self.children);
        // Each shape's bound is above c.
        if largest.shifted(1).is_below(n.size) {
            return;
        }
        for c in self.shapes.addends(n.size) {
            self.shapes.find(shape, &self.children, c.rest, |w| {
                parent.has_member(n.residue.wrapping_sub(w))
                    || parent.has_member(n.residue.wrapping_add(w))
            });
        }
    }

    /// N = z ± y ± c.
    #[inline(always)]
    fn sum_plus_member(&mut self) {
        let (parent, n) = (self.shapes.parent, self.target());
        if self.children.largest.shifted(2).is_below(n.size) {
            return;
        }
        for position in positions(parent.members()) {
            for sum in n.sum_and_difference(parent.member(position)) {
                self.shapes.sum(sum);
            }
        }
    }

    /// N = w z. The shapes here are at most 2 z max(z, M), where M is the largest member.
    #[inline(always)]
    fn times_child(&mut self) {
        let (simd, parent, n) = (self.shapes.simd, self.shapes.parent, self.target());
        let half = n.size.shifted(-1);
        let least = half.root(3).min(half.over(parent.largest_member()).root(2));
        if self.dividing_children.largest.is_below(least) {
            return;
        }
        let large_enough = parent.scan(simd, self.children.entries.clone(), least.or_more());
        for entry in large_enough.among(self.dividing_children.dividing) {
            self.times_one_child(Shape::ProductThenSum, entry);
            self.times_one_child(Shape::SquareThenSum, entry);
            self.times_one_child(Shape::ProductWithSum, entry);
        }
    }

    #[inline(always)]
    fn times_one_child(&mut self, shape: Shape, entry: usize) {
        let (z, n) = (self.shapes.parent.entry(entry), self.target());
        let only = Candidates {
            entries: entry..entry + 1,
            is_single: true,
            largest: z.size,
            ..self.children
        };
        self.shapes.find(shape, &only, n.size.over(z.size), |w| {
            is_plus_or_minus(w.wrapping_mul(z.residue), n.residue)
        });
    }

    /// N = (z ± a) b ± z, which is z (b ± 1) ± a b. So z is (N / b ± a) b / (b ± 1).
    #[inline(always)]
    fn sum_times_member_plus_child(&mut self) {
        let (parent, n) = (self.shapes.parent, self.target());
        let largest = self.children.largest.plus_or_minus(parent.largest_member()).shifted(1);
        // N bounds b only from below: (z ± a) b may nearly cancel z, however large both are.
        for b in self.shapes.members_in(n.size.over(largest.or_less()).or_more()) {
            let factors = b.sum_and_difference(parent.member(0));
            for a in self.shapes.addends(n.size.over(b.size)) {
                for factor in factors {
                    self.shapes.find_in(
                        &self.children,
                        a.rest.times(b.size).over(factor.size),
                        |z| {
                            let rests =
                                sum_and_difference(n.residue, z.wrapping_mul(factor.residue));
                            positions(a.members).any(|position| {
                                let product =
                                    parent.member(position).residue.wrapping_mul(b.residue);
                                rests.iter().any(|&rest| is_plus_or_minus(rest, product))
                            })
                        },
                    );
                }
            }
        }
    }

    /// N = z a ± y, where y is far below N. Either entry may be the child.
    #[inline(always)]
    fn product_plus_small_entry(&mut self) {
        let (simd, parent, n) = (self.shapes.simd, self.shapes.parent, self.target());
        let (largest, limit) = (self.children.largest, n.size.shifted(-SMALL_ADDEND_BITS));
        let product = n.size.plus_or_minus(largest.or_less().below(limit));
        for a in self.shapes.members_in(product.over(largest.or_less())) {
            for z in parent.scan(simd, parent.partners(), product.over(a.size)).seldom() {
                let product = parent.entry(z).residue.wrapping_mul(a.residue);
                self.shapes.report_with_entry(z, n.residue.wrapping_sub(product));
            }
        }
    }

    /// The same for each other y.
    #[inline(always)]
    fn product_plus_large_entry(&mut self) {
        let (simd, parent, n) = (self.shapes.simd, self.shapes.parent, self.target());
        let limit = n.size.shifted(-SMALL_ADDEND_BITS);
        if self.children.largest.is_below(limit) {
            return;
        }
        for y in parent.scan(simd, parent.partners(), limit.or_more()) {
            for product in n.sum_and_difference(parent.entry(y)) {
                self.product_with(y, product);
            }
        }
    }

    /// Reports `y` and each entry z for which z a is `product`.
    #[inline(always)]
    fn product_with(&mut self, y: usize, product: Approximation) {
        let (simd, parent) = (self.shapes.simd, self.shapes.parent);
        for a in self.shapes.members_in(product.size.over(self.children.largest.or_less())) {
            for z in parent.scan(simd, self.shapes.partners(y), product.size.over(a.size)).seldom()
            {
                if is_plus_or_minus(
                    self.shapes.candidate(z).wrapping_mul(a.residue),
                    product.residue,
                ) {
                    self.shapes.report(z);
                    self.shapes.report(y);
                }
            }
        }
    }

    /// N = (z ± a) y. Either entry may be the child.
    #[inline(always)]
    fn sum_times_entry(&mut self) {
        let (simd, parent, n) = (self.shapes.simd, self.shapes.parent, self.target());
        let largest_sum = self.children.largest.plus_or_minus(parent.largest_member());
        let large_enough = n.size.over(largest_sum.or_less());
        if self.dividing_children.largest.is_below(large_enough) {
            return;
        }
        for y in parent
            .scan(simd, parent.partners(), large_enough)
            .among(self.dividing_children.dividing)
        {
            let factor = parent.entry(y);
            let is_sum = |sum: u64| is_plus_or_minus(sum.wrapping_mul(factor.residue), n.residue);
            for a in self.shapes.addends(n.size.over(factor.size)) {
                for z in parent.scan(simd, self.shapes.partners(y), a.rest).seldom() {
                    if parent.any_sum(self.shapes.candidate(z), a.members, is_sum) {
                        self.shapes.report(z);
                        self.shapes.report(y);
                    }
                }
            }
        }
    }

    /// N = z z y, where y is at most 2 M. Either entry may be the child. A larger y has z for a root.
    #[inline(always)]
    fn square_times_small_entry(&mut self) {
        let (simd, parent, n) = (self.shapes.simd, self.shapes.parent, self.target());
        let large_enough = n.size.over(parent.largest_member().shifted(1).or_less()).root(2);
        if self.dividing_children.largest.is_below(large_enough) {
            return;
        }
        for z in parent
            .scan(simd, parent.partners(), large_enough)
            .among(self.dividing_children.dividing)
        {
            let factor = parent.entry(z);
            let square = factor.residue.wrapping_mul(factor.residue);
            for y in parent
                .scan(simd, self.shapes.partners(z), n.size.over(factor.size.power(2)))
                .seldom()
            {
                if square.wrapping_mul(self.shapes.candidate(y)) == n.residue {
                    self.shapes.report(z);
                    self.shapes.report(y);
                }
            }
        }
    }

    /// N = z z z d, N = w w, N = x x x or N = (x x) (x x). Each needs a member that wakes the target.
    #[inline(always)]
    pub fn power(&mut self) {
        self.times_member(Shape::Cube, &self.dividing_children.clone());
        if let Some(w) = self.goal.square_root {
            // The square of z z z is the cube of z z.
            for shape in [
                Shape::Product,
                Shape::ProductThenSum,
                Shape::SumThenProduct,
                Shape::SquareThenProduct,
                Shape::SquareThenSum,
                Shape::ProductWithSum,
            ] {
                if !self.shapes.largest(shape, &self.children).is_below(w.size) {
                    self.shapes.find(shape, &self.children, w.size, |own| {
                        is_plus_or_minus(own, w.residue)
                    });
                }
            }
            self.shapes.sum(w);
        }
        for &x in &self.goal.higher_roots {
            self.one_step_before(x, |_| true);
        }
    }

    /// Whether the roots of an entry may matter that is no member and does not divide N. Such a
    /// root x is an entry, or z ± a.
    #[inline(always)]
    pub fn needs_all_roots(&self) -> bool {
        let (simd, parent, n) = (self.shapes.simd, self.shapes.parent, self.target().size);
        let largest = self.children.largest;
        if largest.shifted(2).power(2).is_below(n) {
            return false;
        }
        let members = parent.largest_member().shifted(2).or_less();
        let near_root = n.plus_or_minus(largest.or_less()).root(2).plus_or_minus(members);
        let near_root_of_half = n.shifted(-1).root(2).plus_or_minus(members);
        // x (x ± v), where x is an entry.
        !self.dividing_children.largest.times(largest.shifted(1)).is_below(n)
            // x x ± v and (z ± a) (z ± b).
            || parent.has_entry_in(simd, near_root)
            // (z ± a) (2 z ± a).
            || parent.has_entry_in(simd, near_root_of_half)
    }

    /// The entry v has the root x: N = x x v, x x ± v or x (x ± v). Both must be at hand within
    /// three steps.
    #[inline(always)]
    pub fn root(&mut self, v: usize, x: Approximation) {
        let (parent, n) = (self.shapes.parent, self.target());
        if self.children.largest.power(2).is_below(x.size) {
            return;
        }
        self.shapes.report_with_entry(v, x.residue);
        let v = parent.entry(v).residue;
        let is_member = parent.has_member(v);
        // In (z ± a) (z ± b) the factors differ by an entry, or add up to one, that is never computed.
        let is_other_factor = |sum: u64| is_plus_or_minus(sum.wrapping_mul(x.residue), n.residue);
        self.one_step_before(x, |z| {
            is_member || z == v || parent.any_sum(z, parent.members(), is_other_factor)
        });
    }

    /// Reports each child z that `accepts` takes and for which x is z a, z ± a or z z.
    #[inline(always)]
    fn one_step_before(&mut self, x: Approximation, accepts: impl Fn(u64) -> bool) {
        let (parent, zs) = (self.shapes.parent, &self.children);
        let is_x = |residue: u64| is_plus_or_minus(residue, x.residue);
        for a in self.shapes.factors(zs, x.size) {
            self.shapes.find_in(zs, x.size.over(a.size), |z| {
                is_x(z.wrapping_mul(a.residue)) && accepts(z)
            });
        }
        for a in self.shapes.addends(x.size) {
            self.shapes.find_in(zs, a.rest, |z| parent.any_sum(z, a.members, is_x) && accepts(z));
        }
        self.shapes.find_in(zs, x.size.root(2), |z| is_x(z.wrapping_mul(z)) && accepts(z));
    }
}
