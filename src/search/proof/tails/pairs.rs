//! Which rules for two slots each two members of a parent break. Those of order say that the tail's first
//! step could not have been taken earlier, and those of division that the tail could be the target.

use std::ops::{Add, Mul, Rem, Sub};

use super::parent::{MEMBERS, Parent};
use super::rules::{Rule, Rules};
use crate::program::Op;
use crate::simd::positions;

/// For two members a and b, at `[a][b]`, the rules that they break.
pub type Broken = [[Rules; MEMBERS]; MEMBERS];

/// The rules that do not depend on the target. Sizes are rounded in favour of the members.
#[inline(always)]
pub fn broken_by_order(parent: &Parent) -> Broken {
    let unused = positions(parent.history().unused).map(|at| parent.members[at].size.low);
    let floor = unused.fold(0.0, f32::max) + 0.5;
    let (mut sizes, mut broken) = ([0.0; MEMBERS], Broken::default());
    sizes.iter_mut().zip(&parent.members).for_each(|(size, member)| *size = member.size.high);
    for a in 0..parent.members.len() {
        for b in 0..MEMBERS {
            let is_late_product = (a > 0) & (b > 0) & (sizes[a] * sizes[b] > floor);
            broken[a][b] = Rule::LateSum.broken_unless(sizes[a] + sizes[b] > floor)
                | Rule::LateProduct.broken_unless(is_late_product)
                | Rule::Distinct.broken_unless(a != b)
                | Rule::NotOne.broken_unless(a > 0)
                | Rule::Order.broken_unless(b <= a);
        }
    }
    broken
}

/// What each member breaks with an unused one, u = pq or u = p + q, that fills no other slot. A
/// member below q could join p in the parent, in the place of u, and q could follow in the tail.
#[inline(always)]
pub fn broken_by_regrouping(parent: &Parent, at: usize) -> [Rules; MEMBERS] {
    let mut broken = [0; MEMBERS];
    let is_unused = parent.history().unused >> at & 1 == 1;
    if is_unused
        && let Some((op @ (Op::Sum | Op::Product), q)) = parent.members[at].history.last_step
    {
        let rule = if op == Op::Sum { Rule::LateSum } else { Rule::LateProduct };
        for (broken, member) in broken.iter_mut().zip(&parent.members) {
            *broken = rule.broken_unless(member.size.high >= q);
        }
    }
    broken
}

/// The rules of divisibility that `a` and `b` break, in that order and in the other. Each comes with
/// the remainder of N modulo it.
pub fn broken_by_division<T: Ord + Default>(n: &T, a: [&T; 2], b: [&T; 2]) -> [Rules; 2]
where
    for<'a> &'a T: Add<Output = T> + Sub<Output = T> + Mul<Output = T> + Rem<Output = T>,
{
    let leaves = |[modulus, of_n]: [&T; 2], other: &T| {
        let of_other = other % modulus;
        of_other == *of_n || &of_other + of_n == *modulus
    };
    let divides = |divisor: T| divisor != T::default() && n % &divisor == T::default();
    let sum_divides = divides(a[0] + b[0]) || divides(a[0].max(b[0]) - a[0].min(b[0]));
    let both_divide = *a[1] == T::default() && *b[1] == T::default();
    let product_divides = both_divide && divides(a[0] * b[0]);
    let (forth, back) = (leaves(a, b[0]), leaves(b, a[0]));
    [(forth, back), (back, forth)].map(|(forth, back)| {
        Rule::Remainder.broken_unless(forth)
            | Rule::RemainderBack.broken_unless(back)
            | Rule::SumDivisor.broken_unless(sum_divides)
            | Rule::ProductDivisor.broken_unless(product_divides)
    })
}
