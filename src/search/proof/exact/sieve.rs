//! A quick test, between waking and the shapes, that few sets pass.
//!
//! While the members are small beside N, adding one hardly changes a product. So the last three steps
//! can reach N only if some member times some value one step away is nearly N. That takes one or two
//! scans of the parent's values, and nothing has to be made for the child. Each rule below is one
//! row of the table in docs/method.md; a rule that cannot tell lets the set through.
//!
//! For N = 10^12 + 7, the parent 1, 2, 4, 16, 256, 65536 and the child z = 256 * 65536, the quotient N / z
//! is 59604.6. No value one step away is within 65536 / z of that, and no other rule applies, so the set
//! is ruled out.
//!
//! P is the parent, z the child and S both. K holds the members of S and all values one step away.
//! M is the largest member, and D the largest that divides N.

use super::goal::Goal;
use super::windows::{Child, Parent, ROUNDING, Window};
use crate::simd::{Simd, positions};

/// The rules, as bits, so that a test can leave one out.
pub mod rule {
    pub const SQUARE_OF_X: u32 = 1;
    pub const LARGE_MEMBER: u32 = 1 << 1;
    pub const Z_IS_FACTOR: u32 = 1 << 2;
    pub const Z_IS_ADDED_LAST: u32 = 1 << 3;
    pub const Z_IS_ADDED_FIRST: u32 = 1 << 4;
    pub const PRODUCT_WITH_SUM: u32 = 1 << 5;
    pub const PRODUCT_WITH_PRODUCT: u32 = 1 << 6;
    pub const SUM_OF_TWO: u32 = 1 << 7;
    pub const ALL: u32 = (1 << 8) - 1;
}

/// What the children of one parent share for one target.
#[derive(Clone, Copy, Default)]
pub struct Shared {
    /// The positions, as bits, of the parent's members that divide N.
    pub divisors: u32,
    /// The largest of those.
    pub largest_divisor: f64,
    /// No smaller z completes x c ± z or (x ± z) c, with x and c from the parent.
    pub least_addend: f64,
}

impl Shared {
    #[inline(always)]
    pub fn new<S: Simd>(simd: S, parent: &Parent, goal: &Goal, divisors: u32) -> Shared {
        let target = goal.approximation.size;
        let largest_divisor = positions(divisors).map(|at| parent.member(at)).fold(1.0, larger);
        // Where x c is below N / 2, z makes up the other half.
        let mut least_addend = target / 2.0 / largest_divisor;
        for at in positions(parent.members_from(simd, target / 2.0 / parent.top())) {
            let (c, divides) = (parent.member(at), divisors >> at & 1 != 0);
            let gap = parent.distance_to_entries(simd, target / c);
            least_addend = least_addend.min(if divides { gap } else { gap * c });
        }
        Shared { divisors, largest_divisor, least_addend: least_addend * (1.0 - ROUNDING) }
    }
}

#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// One set and one target.
pub struct Sieve<'a, S> {
    pub simd: S,
    pub parent: &'a Parent,
    pub child: Child,
    pub goal: &'a Goal,
    pub shared: &'a Shared,
    pub child_divides: bool,
    /// Some member allows a shape that uses x twice, or N is a square or a cube.
    pub may_square_x: bool,
}

impl<S: Simd> Sieve<'_, S> {
    /// False only if no three steps that use z reach the target by a shape of the given rules.
    #[inline(always)]
    pub fn lets_through(&self, rules: u32) -> bool {
        let has = |rule| rules & rule != 0;
        if has(rule::SQUARE_OF_X) && self.may_square_x
            || has(rule::LARGE_MEMBER) && self.has_large_member()
            || has(rule::Z_IS_ADDED_LAST) && self.z_is_added_last()
            || has(rule::Z_IS_FACTOR) && self.z_is_factor()
        {
            return true;
        }
        // The other shapes are at most this.
        let largest = self.largest();
        let factor =
            if self.child_divides { self.child.size * self.largest_divisor() } else { 0.0 };
        if larger(factor, 2.0 * largest) * self.largest_divisor_in_k() < self.target() {
            return false;
        }
        has(rule::PRODUCT_WITH_PRODUCT) && self.product_with_product()
            || has(rule::PRODUCT_WITH_SUM) && self.product_with_sum()
            || has(rule::Z_IS_ADDED_FIRST) && self.z_is_added_first()
            || has(rule::SUM_OF_TWO) && self.sum_of_two()
    }

    #[inline(always)]
    fn target(&self) -> f64 {
        self.goal.approximation.size
    }

    /// At least M.
    #[inline(always)]
    fn largest(&self) -> f64 {
        larger(self.parent.largest, self.child.size) * (1.0 + ROUNDING)
    }

    /// At least D.
    #[inline(always)]
    fn largest_divisor(&self) -> f64 {
        let own = if self.child_divides { self.child.size } else { 1.0 };
        larger(self.shared.largest_divisor, own) * (1.0 + ROUNDING)
    }

    /// A value of K that divides N is a sum, a difference, or a product of two divisors.
    #[inline(always)]
    fn largest_divisor_in_k(&self) -> f64 {
        larger(2.0 * self.largest(), self.largest_divisor() * self.largest_divisor())
    }

    /// A sum or a difference may be about N, or floats cannot hold the sizes or their differences.
    #[inline(always)]
    fn has_large_member(&self) -> bool {
        let (z, target) = (self.child.size, self.target());
        (5.0 * self.parent.largest >= target) | (5.0 * z >= target && z <= 2.0 * target)
            || !self.parent.is_precise_with(self.child, target)
    }

    /// x c ± z and (x ± z) c, with x and c from the parent. Sizes rule out most z, and residues the rest.
    #[inline(always)]
    fn z_is_added_last(&self) -> bool {
        if self.child.size < self.shared.least_addend {
            return false;
        }
        let (parent, z, target) =
            (self.parent, self.child.residue, self.goal.approximation.residue as u32);
        let gap =
            (self.target() - self.child.size).abs() - (self.target() + self.child.size) * ROUNDING;
        let large_enough = parent.members_from(self.simd, gap / parent.top());
        for at in positions(large_enough) {
            if parent.has_multiple_beside(self.simd, parent.member_residue(at), target, z) {
                return true;
            }
        }
        for c in positions(self.shared.divisors).map(|at| parent.member_residue(at)) {
            if parent.has_multiple_beside(self.simd, c, target, z.wrapping_mul(c)) {
                return true;
            }
        }
        false
    }

    /// x z ± d, (x ± c) z, and with x = a d also (z a ± c) d: N / z is near some x.
    #[inline(always)]
    fn z_is_factor(&self) -> bool {
        let inverse = 1.0 / self.child.size;
        let mut radius = self.parent.largest * self.shared.largest_divisor * inverse;
        if self.child_divides {
            radius = larger(radius, self.largest());
        }
        self.parent.may_reach(
            self.simd,
            self.child,
            Window::around(self.target() * inverse, radius),
        )
    }

    /// (z ± a) c ± d and (z ± a ± d) c, with c from the parent: N / c is near some z ± a.
    #[inline(always)]
    fn z_is_added_first(&self) -> bool {
        let largest = self.largest();
        for at in positions(self.parent.members_from(self.simd, self.target() / (3.0 * largest))) {
            let inverse = 1.0 / self.parent.member(at);
            // With d = z, the second shape and c = 1 in the first have 2 z ± a, and z is a factor.
            let added_after = if at == 0 { 0.0 } else { largest * inverse };
            let added_before =
                if self.shared.divisors >> at & 1 != 0 { self.parent.largest } else { 0.0 };
            let radius = larger(added_after, added_before);
            if self.parent.may_add_up(
                self.simd,
                self.child,
                Window::around(self.target() * inverse, radius),
            ) {
                return true;
            }
        }
        false
    }

    /// (z a) y, which stands for all products of four members too: z and a divide N.
    #[inline(always)]
    fn product_with_product(&self) -> bool {
        if !self.child_divides {
            return false;
        }
        let (rest, most) = (self.target() / self.child.size, self.largest_divisor_in_k());
        let leaves = |a: f64| Window::around(rest / a, 0.0);
        for at in positions(self.shared.divisors & self.parent.members_from(self.simd, rest / most))
        {
            if self.parent.may_reach(self.simd, self.child, leaves(self.parent.member(at))) {
                return true;
            }
        }
        self.parent.may_reach(self.simd, self.child, leaves(self.child.size))
    }

    /// (z ± a) y: the quotient of N by z ± a is whole, and lies in K.
    #[inline(always)]
    fn product_with_sum(&self) -> bool {
        let most = self.largest_divisor_in_k();
        if 2.0 * self.largest() * most < self.target() {
            return false;
        }
        self.parent.any_whole_quotient(
            self.child,
            self.target(),
            most,
            #[inline(always)]
            |quotient| self.parent.may_reach(self.simd, self.child, Window::around(quotient, 0.0)),
        )
    }

    /// x ± y: one is a product or an entry of at least N / 2, and the other has the residue that is left.
    #[inline(always)]
    fn sum_of_two(&self) -> bool {
        let (parent, child, half) = (self.parent, self.child, self.target() / 2.0);
        if self.largest() * self.largest() < half {
            return false;
        }
        let left_by = |x: u32| (self.goal.approximation.residue as u32).wrapping_sub(x);
        let is_left_by_product = |a: u32| left_by(child.residue.wrapping_mul(a));
        for at in positions(parent.members_from(self.simd, half / child.size)) {
            if parent.may_have_residue(
                self.simd,
                child,
                is_left_by_product(parent.member_residue(at)),
            ) {
                return true;
            }
        }
        if child.size * child.size * (1.0 + ROUNDING) >= half
            && parent.may_have_residue(self.simd, child, is_left_by_product(child.residue))
        {
            return true;
        }
        parent.any_entry_from(
            self.simd,
            half,
            #[inline(always)]
            |x| {
                // The entry may also be taken from a larger z ± a.
                parent.child_may_give_residue(self.simd, child, left_by(x))
                    | parent.child_may_give_residue(self.simd, child, left_by(x.wrapping_neg()))
            },
        )
    }
}
