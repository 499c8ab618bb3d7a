//! What each rule of the table asks of the members a and b in its slots, for a target N.

use std::ops::{Add, Mul, Rem, Sub};

use super::parent::{MEMBERS, Parent};
use crate::program::Op;
use crate::simd::positions;

/// Rules as bits.
pub type Rules = u16;
/// For two members a and b, at `[a][b]`, the rules that they break.
pub type Broken = [[Rules; MEMBERS]; MEMBERS];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rule {
    /// The tail can begin with a ± b, so a + b exceeds each unused member.
    LateSum,
    /// The tail can begin with ab, so neither is 1, and ab exceeds each unused member.
    LateProduct,
    /// The tail is ±b modulo a, so a divides N + b or N - b.
    Remainder,
    /// The same with the slots the other way round.
    RemainderBack,
    /// The tail is a multiple of a + b or of a - b.
    SumDivisor,
    /// With a = b, an earlier family stands for the tail.
    Distinct,
    /// The same with a = 1.
    NotOne,
    /// The tail is a multiple of ab.
    ProductDivisor,
    /// With the pivot m of `triples`, the tail is a multiple of ma + b or of ma - b.
    PivotFactor,
    PivotFactorBack,
    /// The tail is ±ab modulo m.
    PivotModulus,
    /// The tail is ±ma modulo b.
    PivotRemainder,
    PivotRemainderBack,
    /// The tail is a quadratic form in one of its values and in a and b, so that has a root.
    Quadratic,
    /// The same for a form of higher degree.
    Higher,
    /// The slots can be exchanged and both are free, so b comes no later in the parent than a.
    Order,
}

impl Rule {
    pub fn named(name: &str) -> Rule {
        match name {
            "late-sum" => Rule::LateSum,
            "late-product" => Rule::LateProduct,
            "remainder" => Rule::Remainder,
            "sum-divisor" => Rule::SumDivisor,
            // A tail that is ±a modulo a is a multiple of it.
            "divisor" => Rule::Remainder,
            "distinct" => Rule::Distinct,
            "not-one" => Rule::NotOne,
            "product-divisor" => Rule::ProductDivisor,
            "quadratic" => Rule::Quadratic,
            "higher" => Rule::Higher,
            _ => unreachable!("the table has no rule {name}"),
        }
    }

    #[inline(always)]
    pub fn bit(self) -> Rules {
        1 << self as u16
    }

    #[inline(always)]
    pub fn broken_unless(self, holds: bool) -> Rules {
        u16::from(!holds) << self as u16
    }

    #[inline(always)]
    pub fn reversed(self) -> Rule {
        match self {
            Rule::Remainder => Rule::RemainderBack,
            Rule::PivotFactor => Rule::PivotFactorBack,
            Rule::PivotRemainder => Rule::PivotRemainderBack,
            symmetric => symmetric,
        }
    }
}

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
