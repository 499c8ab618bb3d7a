//! What each rule of the table asks of the members a and b in its slots, for a target N.

use super::parent::{MEMBERS, Parent};
use crate::number::{UBig, abs_diff, divides, exact_sqrt};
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
    /// The tail is a multiple of a.
    Divisor,
    /// The tail is x².
    Square,
    /// The tail is x²a.
    SquareTimes,
    /// The tail is x² ± a.
    SquarePlus,
    /// The tail is x(x ± a), so a² + 4N or a² - 4N is a square.
    TimesNeighbour,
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
            "divisor" => Rule::Divisor,
            "square" => Rule::Square,
            "square-times" => Rule::SquareTimes,
            "square-plus" => Rule::SquarePlus,
            "times-neighbour" => Rule::TimesNeighbour,
            _ => unreachable!("the table has no rule {name}"),
        }
    }

    #[inline(always)]
    pub fn bit(self) -> Rules {
        1 << self as u16
    }

    #[inline(always)]
    fn broken_unless(self, holds: bool) -> Rules {
        u16::from(!holds) << self as u16
    }

    pub fn reversed(self) -> Rule {
        if self == Rule::Remainder { Rule::RemainderBack } else { self }
    }
}

/// The rules that do not depend on the target. Sizes are rounded in favour of the members.
#[inline(always)]
pub fn broken_by_order(parent: &Parent) -> Broken {
    let unused = positions(parent.unused()).map(|at| parent.members[at].size.low);
    let floor = unused.fold(0.0, f32::max) + 0.5;
    let (mut sizes, mut broken) = ([0.0; MEMBERS], Broken::default());
    sizes.iter_mut().zip(&parent.members).for_each(|(size, member)| *size = member.size.high);
    for a in 0..parent.members.len() {
        for b in 0..MEMBERS {
            let is_late_product = (a > 0) & (b > 0) & (sizes[a] * sizes[b] > floor);
            broken[a][b] = Rule::LateSum.broken_unless(sizes[a] + sizes[b] > floor)
                | Rule::LateProduct.broken_unless(is_late_product)
                | Rule::Order.broken_unless(b <= a);
        }
    }
    broken
}

/// The rules for one slot that `a` breaks.
pub fn broken_by_one(n: &UBig, a: &UBig) -> Rules {
    let is_square = |value: UBig| exact_sqrt(&value).is_some();
    let (square, four_n) = (a.sqr(), n << 2);
    let has_neighbour =
        is_square(&square + &four_n) || square >= four_n && is_square(square - four_n);
    Rule::Divisor.broken_unless(divides(a, n))
        | Rule::Square.broken_unless(is_square(n.clone()))
        | Rule::SquareTimes.broken_unless(divides(a, n) && is_square(n / a))
        | Rule::SquarePlus.broken_unless(is_square(n + a) || is_square(abs_diff(n, a)))
        | Rule::TimesNeighbour.broken_unless(has_neighbour)
}

/// The rules for two slots that `a` and `b` break, in that order and in the other. Each comes with
/// the remainder of N modulo it.
pub fn broken_by_two(n: &UBig, a: [&UBig; 2], b: [&UBig; 2]) -> [Rules; 2] {
    let leaves = |[modulus, of_n]: [&UBig; 2], other: &UBig| {
        let of_other = other % modulus;
        of_other == *of_n || of_other + of_n == *modulus
    };
    let sum_divides = divides(&(a[0] + b[0]), n) || divides(&abs_diff(a[0], b[0]), n);
    let (forth, back) = (leaves(a, b[0]), leaves(b, a[0]));
    [(forth, back), (back, forth)].map(|(forth, back)| {
        Rule::Remainder.broken_unless(forth)
            | Rule::RemainderBack.broken_unless(back)
            | Rule::SumDivisor.broken_unless(sum_divides)
    })
}
