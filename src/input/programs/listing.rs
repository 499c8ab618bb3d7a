//! A program as someone wrote it.

use super::claim::Claim;
use crate::input::Place;
use crate::number::{IBig, evaluate};
use crate::program::Op;
use Operand::{Name, Value};

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Operand {
    /// An expression, not yet evaluated: a few characters can stand for kilobytes.
    Value(String),
    /// Only letters and digits, so that `x_3` is `x3`.
    Name(String),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Side {
    Operand(Operand),
    Operation(Operand, Op, Operand),
    /// An expression of several operations. It can be a value, but no step.
    Several(String),
    /// It is all of its item, and a program has either only tuples or none.
    Tuple(Tuple),
}

/// One step: `24`, `24 = 4 * 6`, `x4 = x2 * x3 = 24` or the like.
#[derive(Debug, Clone)]
pub struct Item {
    /// What the equals signs join; never empty.
    pub sides: Vec<Side>,
    pub line: u64,
    pub column: u32,
    /// The three digits after it may go on with its last number, as in 6,561 or 6 561.
    pub precedes_group: bool,
}

/// The paper's `{i,j,op}`: positions count from 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Tuple {
    pub left: usize,
    pub right: usize,
    pub op: Op,
    /// It had `-1` for `-`.
    pub is_misprinted: bool,
}

#[derive(Debug, Clone)]
pub struct Listing {
    pub place: Place,
    pub claims: Vec<Claim>,
    /// Its number, until the next one shows that to be the numbering of a list.
    pub number: Option<Claim>,
    /// Its first value cannot start a program, and it stands right under another.
    pub may_go_on_from_last: bool,
    /// Values may be negative, and the leading 1 may be left out.
    pub items: Vec<Item>,
    /// What was read leniently, or is not checked.
    pub notes: Vec<String>,
}

impl Listing {
    pub fn new(place: &Place, items: Vec<Item>, claims: Vec<Claim>) -> Listing {
        let (place, notes) = (place.clone(), Vec::new());
        Listing { place, claims, number: None, may_go_on_from_last: false, items, notes }
    }

    /// Whether its last value is written, and is this.
    pub fn ends_in(&self, value: impl Into<IBig>) -> bool {
        self.items.last().and_then(Item::value) == Some(value.into())
    }
}

impl Side {
    pub fn name(&self) -> Option<&str> {
        if let Side::Operand(Name(name)) = self { Some(name) } else { None }
    }

    /// The side as an expression, if it has no name in it.
    pub fn formula(&self) -> Option<String> {
        match self {
            Side::Operand(Value(formula)) | Side::Several(formula) => Some(formula.clone()),
            Side::Operation(Value(a), op, Value(b)) => Some(format!("{a}{}{b}", op.symbol())),
            _ => None,
        }
    }
}

impl Item {
    pub fn new(side: Side, line: u64) -> Item {
        Item { sides: vec![side], line, column: 1, precedes_group: false }
    }

    pub fn tuple(&self) -> Option<Tuple> {
        if let Side::Tuple(tuple) = self.sides[0] { Some(tuple) } else { None }
    }

    pub fn has_operation(&self) -> bool {
        self.sides.iter().any(|side| matches!(side, Side::Operation(..)))
    }

    pub fn has_name(&self) -> bool {
        self.sides.iter().any(|side| side.name().is_some())
    }

    /// Whether it says how its value is made, or names it.
    pub fn is_equation(&self) -> bool {
        self.sides.len() > 1 && (self.has_operation() || self.has_name())
    }

    /// Its one expression, if that is all that it is.
    pub fn lone_formula(&self) -> Option<String> {
        let [only] = &self.sides[..] else { return None };
        only.formula()
    }

    /// Its value, where that needs no earlier step.
    pub fn value(&self) -> Option<IBig> {
        evaluate(&self.sides.iter().find_map(Side::formula)?).ok()
    }

    /// Whether it is the 1 that a program starts from, named or not.
    pub fn is_initial(&self) -> bool {
        !self.has_operation() && self.value() == Some(IBig::ONE)
    }

    pub fn is_one_plus_one(&self) -> bool {
        self.sides.contains(&Side::Operation(Value("1".into()), Op::Sum, Value("1".into())))
    }

    /// Whether only a program begins so: with 1, or with a step from 1.
    pub fn starts_afresh(&self) -> bool {
        let is_first_tuple = self.tuple().is_some_and(|it| (it.left, it.right) == (1, 1));
        is_first_tuple || self.is_initial() || self.is_one_plus_one()
    }

    /// Whether it is 1, or one step from 1.
    pub fn may_come_first(&self) -> bool {
        self.value().is_some_and(|value| (IBig::ZERO..=IBig::from(2)).contains(&value))
    }
}
