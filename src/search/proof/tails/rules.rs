//! The rules that the table gives to a family: what each asks of the members in two or three of its slots,
//! for a target N. A rule is a bit, so a filling is held to all of them by one mask. `pairs` and
//! `triples` work out which members break them.

/// Rules as bits.
pub type Rules = u16;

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

/// For the members a, b and c in three slots.
#[derive(Debug, Clone, Copy)]
pub enum Triple {
    /// The tail is a multiple of ab + c or of ab - c.
    ProductSumDivisor,
    /// The tail is ±bc modulo a.
    RemainderProduct,
}

impl Triple {
    pub fn named(name: &str) -> Triple {
        match name {
            "product-sum-divisor" => Triple::ProductSumDivisor,
            "remainder-product" => Triple::RemainderProduct,
            _ => unreachable!("the table has no rule {name}"),
        }
    }

    /// The rule for the other slots, if one of these is among the pivot's, which are bits.
    pub fn with_pivot(self, [a, b, c]: [usize; 3], pivot: usize) -> Option<(Rule, usize, usize)> {
        use Rule::*;
        let rules = match self {
            Triple::ProductSumDivisor => &[(PivotFactor, b, c), (PivotFactor, a, c)][..],
            Triple::RemainderProduct => {
                &[(PivotModulus, b, c), (PivotRemainder, c, a), (PivotRemainder, b, a)]
            }
        };
        rules.iter().zip([a, b, c]).find(|(_, slot)| pivot >> slot & 1 == 1).map(|(&rule, _)| rule)
    }
}
