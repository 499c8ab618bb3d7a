//! The shapes of the last three steps (docs/method.md). In each, x and y are members or one step
//! from the members, and c and d are members.
//!
//! The newest member z is used by one of the three steps, or the parent would be a step nearer.
//!
//! A shape names the narrow window in which x must lie, and tests the few values there modulo 2^64.
//! So "no" is certain, and "yes" is checked afterwards in exact arithmetic.

use std::cell::Cell;

use super::goal::{Approximation, Goal};
use super::reach::{Reach, SLACK};
use crate::number::UBig;
use crate::simd::{Simd, positions};
use crate::walk::Chain;

/// The shapes, as bits, so that a test can leave one out.
pub mod shape {
    /// N = x + y or x - y.
    pub const SUM: u32 = 1;
    /// N = x c + d, x c - d or d - x c.
    pub const PRODUCT_THEN_SUM: u32 = 1 << 1;
    /// N = x x + d, x x - d or d - x x.
    pub const SQUARE_THEN_SUM: u32 = 1 << 2;
    /// N = x y, both sums or differences.
    pub const PRODUCT: u32 = 1 << 3;
    /// N = x (x + c), x (x - c) or x (c - x).
    pub const NEIGHBOURS: u32 = 1 << 4;
    /// N = x c d.
    pub const TWO_PRODUCTS: u32 = 1 << 5;
    /// N = (x + c) d, (x - c) d or (c - x) d.
    pub const SUM_THEN_PRODUCT: u32 = 1 << 6;
    /// N = x x d.
    pub const SQUARE_THEN_PRODUCT: u32 = 1 << 7;
    /// N = x x x.
    pub const CUBE: u32 = 1 << 8;
    /// N = (x c)^2.
    pub const SQUARED_PRODUCT: u32 = 1 << 9;
    /// N = (x + c)^2 or (x - c)^2.
    pub const SQUARED_SUM: u32 = 1 << 10;
    /// N = (x x)^2.
    pub const FOURTH_POWER: u32 = 1 << 11;
    pub const ALL: u32 = (1 << 12) - 1;
}

/// Past this a product of four sizes could overflow, and the screen lets everything through.
const LARGEST_SIZE: f64 = 1e75;
/// Covers the rounding of a few f64 operations.
const ROUNDING: f64 = 1e-13;
/// A member below this share of what it is added to is covered by one window for all such.
const MINOR: f64 = 1.0 / 128.0;

/// One set and one target.
pub struct Question<'a, S> {
    pub simd: S,
    pub set: &'a Reach,
    pub chain: &'a Chain,
    /// The tag of the member that the chain lacks.
    pub child: u64,
    pub goal: &'a Goal,
    /// The positions, as bits, of the members that divide the target.
    pub divisors: u32,
    /// Those of them that leave a square.
    pub square_cofactors: u32,
    /// At most the distance from N of the parent's nearest x c, once it is known. Siblings share it.
    pub product_gap: &'a Cell<Option<f64>>,
}

/// The window around the distance between two approximate sizes.
#[inline(always)]
fn distance(a: f64, b: f64, error: f64) -> (f64, f64) {
    let (distance, margin) = ((a - b).abs(), (a + b) * error);
    (distance - margin, distance + margin)
}

/// A closure takes an attribute only as an argument.
fn inlined<F>(closure: F) -> F {
    closure
}

#[inline(always)]
fn equal_up_to_sign(a: u64, b: u64) -> bool {
    a == b || a == b.wrapping_neg()
}

impl<S: Simd> Question<'_, S> {
    /// False only if none of the given shapes reaches the target.
    #[inline(always)]
    pub fn may_reach(&self, shapes: u32) -> bool {
        if self.set.largest >= LARGEST_SIZE {
            return true;
        }
        let (target, largest) = (self.goal.approximation, self.largest());
        let top = largest * largest;
        if target.size > top * top * top * top && top < LARGEST_SIZE {
            return false;
        }
        if target.size == f64::INFINITY {
            return true;
        }
        let has = |shape| shapes & shape != 0;
        (4.0 * top >= target.size
            && ((has(shape::SUM) && self.sum()) || (has(shape::PRODUCT) && self.product())))
            || self.ends_in_sum(shapes)
            || (has(shape::NEIGHBOURS) && self.neighbours())
            || self.ends_in_product(shapes)
            || self.goal.cube_root.is_some_and(|root| {
                has(shape::CUBE)
                    && self
                        .set
                        .any_between(self.simd, root.size, root.size, |x, _| x == root.residue)
            })
            || self.goal.square_root.is_some_and(|root| self.squared(root, shapes))
    }

    /// At least the largest member.
    #[inline(always)]
    fn largest(&self) -> f64 {
        self.set.largest * (1.0 + ROUNDING)
    }

    #[inline(always)]
    fn member(&self, position: usize) -> Approximation {
        Approximation {
            size: self.set.member_sizes[position],
            residue: self.set.member_residues[position],
        }
    }

    /// The largest member outside `positions`, or zero.
    #[inline(always)]
    fn largest_outside(&self, left_out: u32) -> f64 {
        if left_out == 0 {
            return self.largest();
        }
        let others = positions(!left_out & self.set.all_members());
        others.map(|position| self.set.member_sizes[position]).fold(0.0, f64::max)
            * (1.0 + ROUNDING)
    }

    /// The position of z, as a bit.
    #[inline(always)]
    fn newest(&self) -> u32 {
        1 << (self.set.count - 1)
    }

    /// The members c for which x c can reach `low` with x up to `top`.
    #[inline(always)]
    fn factors_for(&self, low: f64, top: f64) -> u32 {
        self.set.members_from(self.simd, low / top)
    }

    /// It looks at the first child that asks, whose own values can only bring the distance down.
    #[inline(always)]
    fn product_gap(&self, top: f64) -> f64 {
        if let Some(distance) = self.product_gap.get() {
            return distance;
        }
        let target = self.goal.approximation.size;
        let (low, high, mut distance) =
            (target * (1.0 - 2.0 * MINOR), target * (1.0 + 2.0 * MINOR), f64::INFINITY);
        for position in positions(self.factors_for(low, top)) {
            let c = self.member(position).size;
            self.set.any_between(
                self.simd,
                low / c,
                high / c,
                #[inline(always)]
                |_, x| {
                    distance = distance.min(if x.is_finite() {
                        (f64::from(x) * c - target).abs() - target * SLACK
                    } else {
                        0.0
                    });
                    false
                },
            );
        }
        self.product_gap.set(Some(distance));
        distance
    }

    /// Whether `test` accepts some x c from `low` to `high`, with c among `factors`.
    #[inline(always)]
    fn any_product(
        &self,
        (low, high): (f64, f64),
        factors: u32,
        test: impl Fn(u64) -> bool,
    ) -> bool {
        for position in positions(factors) {
            let c = self.member(position);
            let inverse = 1.0 / c.size;
            if self.set.any_between(
                self.simd,
                low * inverse,
                high * inverse,
                #[inline(always)]
                |x, _| test(x.wrapping_mul(c.residue)),
            ) {
                return true;
            }
        }
        false
    }

    #[inline(always)]
    fn any_square(&self, (low, high): (f64, f64), test: impl Fn(u64) -> bool) -> bool {
        self.set.any_between(
            self.simd,
            low.max(0.0).sqrt(),
            high.sqrt(),
            #[inline(always)]
            |x, _| test(x.wrapping_mul(x)),
        )
    }

    /// Whether `wanted` may be x + c, x - c or c - x.
    #[inline(always)]
    fn any_sum(&self, wanted: Approximation) -> bool {
        let set = self.set;
        let margin = self.largest() + wanted.size * ROUNDING;
        set.any_between(
            self.simd,
            wanted.size - margin,
            wanted.size + margin,
            #[inline(always)]
            |x, _| {
                set.has_signed_member(self.simd, wanted.residue.wrapping_sub(x))
                    || (wanted.size <= margin
                        && set.has_signed_member(self.simd, wanted.residue.wrapping_add(x)))
            },
        )
    }

    /// The larger operand is at least N / 2, and the other is its distance from N.
    #[inline(always)]
    fn sum(&self) -> bool {
        let (set, target) = (self.set, self.goal.approximation);
        set.any_between(
            self.simd,
            target.size / 2.0,
            f64::INFINITY,
            #[inline(always)]
            |x, size| {
                let (low, high) = if size.is_finite() {
                    distance(target.size, size.into(), SLACK)
                } else {
                    (0.0, f64::INFINITY)
                };
                set.any_between(
                    self.simd,
                    low,
                    high,
                    #[inline(always)]
                    |y, _| equal_up_to_sign(y, target.residue.wrapping_sub(x)),
                )
            },
        )
    }

    /// The larger operand lies from the root of N up to twice the largest member.
    #[inline(always)]
    fn product(&self) -> bool {
        let (set, target) = (self.set, self.goal.approximation);
        let root = target.size.sqrt();
        root <= 2.0 * self.largest()
            && set.new_sum_may_divide(target.size)
            && set.any_between(
                self.simd,
                root,
                2.0 * self.largest(),
                #[inline(always)]
                |x, size| {
                    let other = target.size / f64::from(size);
                    let (low, high) =
                        if size.is_finite() { (other, other) } else { (0.0, f64::INFINITY) };
                    set.any_between(
                        self.simd,
                        low,
                        high,
                        #[inline(always)]
                        |y, _| x.wrapping_mul(y) == target.residue,
                    )
                },
            )
    }

    /// N = y ± d, where y is x c or x x.
    #[inline(always)]
    fn ends_in_sum(&self, shapes: u32) -> bool {
        let (set, target, largest) = (self.set, self.goal.approximation, self.largest());
        let top = largest * largest;
        let products =
            shapes & shape::PRODUCT_THEN_SUM != 0 && top * largest + largest >= target.size;
        let squares = shapes & shape::SQUARE_THEN_SUM != 0 && largest >= self.goal.square_gap;
        if !products && !squares {
            return false;
        }
        let major = if largest > target.size * MINOR {
            self.set.members_from(self.simd, target.size * MINOR)
        } else {
            0
        };
        let minor = self.largest_outside(major);
        let near = (target.size - minor, target.size + minor);
        let leaves_member = inlined(
            #[inline(always)]
            |y: u64| set.has_signed_member(self.simd, target.residue.wrapping_sub(y)),
        );
        // If x is z a, regroup so that c is z. Otherwise x is z ± a, or z is d and makes up the gap.
        let old_top = if products && self.member(set.count - 1).size >= self.product_gap(top) {
            top
        } else {
            2.0 * largest
        };
        let factors =
            self.factors_for(near.0, old_top) | self.factors_for(near.0, top) & self.newest();
        if (products && self.any_product(near, factors, leaves_member))
            || (squares && self.any_square(near, leaves_member))
        {
            return true;
        }
        for d in positions(major).map(|position| self.member(position)) {
            let sum = (
                (target.size + d.size, target.size + d.size),
                target.residue.wrapping_add(d.residue),
            );
            let difference =
                (distance(target.size, d.size, ROUNDING), target.residue.wrapping_sub(d.residue));
            for (window, residue) in [sum, difference] {
                let matches = |y| equal_up_to_sign(y, residue);
                if (products && self.any_product(window, self.factors_for(window.0, top), matches))
                    || (squares && self.any_square(window, matches))
                {
                    return true;
                }
            }
        }
        false
    }

    /// The two factors differ by c or add up to c, which fixes them.
    #[inline(always)]
    fn neighbours(&self) -> bool {
        let (set, target) = (self.set, self.goal.approximation);
        let root = target.size.sqrt();
        let fits = |x: u64, c: u64| {
            let (product, square) = (x.wrapping_mul(c), x.wrapping_mul(x));
            equal_up_to_sign(product, target.residue.wrapping_sub(square))
                || product == target.residue.wrapping_add(square)
        };
        let major = if self.largest() > root * MINOR {
            self.set.members_from(self.simd, root * MINOR)
        } else {
            0
        };
        let margin = self.largest_outside(major) * 0.51;
        let members = &set.member_residues[..set.count];
        if set.any_between(
            self.simd,
            root - margin,
            root + margin,
            #[inline(always)]
            |x, _| members.iter().any(|&c| fits(x, c)),
        ) {
            return true;
        }
        for c in positions(major).map(|position| self.member(position)) {
            let (square, four) = (c.size * c.size, 4.0 * target.size);
            // Near a double root the error is the root of the rounding, still within the slack.
            for discriminant in [square + four, square - four] {
                if discriminant < -four * ROUNDING {
                    continue;
                }
                let gap = discriminant.max(0.0).sqrt();
                // Away from a double root, and while it is small, the gap must be seen to be whole.
                let fraction = gap - (gap + 0.5) as i64 as f64;
                if discriminant > square * MINOR
                    && gap < 1e12
                    && fraction.abs() > gap * 1e3 * f64::EPSILON
                {
                    continue;
                }
                let larger = (c.size + gap) / 2.0;
                for x in [larger, target.size / larger] {
                    if set.any_between(
                        self.simd,
                        x,
                        x,
                        #[inline(always)]
                        |x, _| fits(x, c.residue),
                    ) {
                        return true;
                    }
                }
            }
        }
        false
    }

    /// N = y d, where y is x c, x ± c or x x.
    #[inline(always)]
    fn ends_in_product(&self, shapes: u32) -> bool {
        let (target, largest) = (self.goal.approximation, self.largest());
        let top = largest * largest;
        let divisor = self.largest_outside(!self.divisors);
        let with_products = shapes & shape::TWO_PRODUCTS != 0;
        // In x c d, regroup so that d is z, unless x is z ± a.
        if with_products && self.divisors & self.newest() != 0 {
            let z = self.member(self.set.count - 1);
            let size = target.size / z.size;
            // An x that divides N is a sum, a difference or a product of two divisors.
            let factors =
                self.divisors & self.factors_for(size, (divisor * divisor).max(2.0 * largest));
            if self
                .any_product((size, size), factors, |y| y.wrapping_mul(z.residue) == target.residue)
            {
                return true;
            }
        }
        let products = if with_products { 2.0 * largest * divisor } else { 0.0 };
        let sums = if shapes & shape::SUM_THEN_PRODUCT != 0 { top + largest } else { 0.0 };
        let squares =
            if shapes & shape::SQUARE_THEN_PRODUCT != 0 { self.square_cofactors } else { 0 };
        let large_enough = self.set.members_from(self.simd, target.size / products.max(sums));
        for position in positions(self.divisors & large_enough | squares) {
            let d = self.member(position);
            let size = target.size / d.size;
            let completes = |y: u64| y.wrapping_mul(d.residue) == target.residue;
            // Each pair of divisors is tried once.
            let partners = self.divisors & !(large_enough & ((1 << position) - 1));
            if (products >= size
                && self.any_product(
                    (size, size),
                    partners & self.factors_for(size, 2.0 * largest),
                    completes,
                ))
                || (squares >> position & 1 != 0 && self.any_square((size, size), completes))
                // With d = 1 this is the shape x ± y.
|| (position > 0 && sums >= size && self.any_sum(self.quotient(position, size)))
            {
                return true;
            }
        }
        false
    }

    /// The target over the member at `position`, which divides it.
    #[inline(always)]
    fn quotient(&self, position: usize, size: f64) -> Approximation {
        if size < (1u64 << 49) as f64 {
            return Approximation { size, residue: (size + 0.5) as i64 as u64 };
        }
        let member: UBig =
            self.chain.value(self.chain.members().get(position).copied().unwrap_or(self.child));
        Approximation::of(&(&self.goal.value / member))
    }

    /// N = y y, where y is x c, x ± c or x x.
    #[inline(always)]
    fn squared(&self, root: Approximation, shapes: u32) -> bool {
        let (window, top) = ((root.size, root.size), self.largest() * self.largest());
        let matches = |y| y == root.residue;
        (shapes & shape::SQUARED_PRODUCT != 0
            && self.any_product(window, self.divisors & self.factors_for(root.size, top), matches))
            || (shapes & shape::SQUARED_SUM != 0 && self.any_sum(root))
            || (shapes & shape::FOURTH_POWER != 0 && self.any_square(window, matches))
    }
}
