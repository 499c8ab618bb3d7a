//! A program as someone wrote it.

use super::claim::Claim;
use crate::input::Place;
use crate::number::{IBig, evaluate};
use crate::program::Op;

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
}

/// One step: `24`, `24 = 4 * 6`, `x4 = x2 * x3 = 24` or the like.
#[derive(Debug, Clone)]
pub struct Item {
    /// What the equals signs join; never empty.
    pub sides: Vec<Side>,
    pub line: u64,
    pub column: u32,
}

/// The paper's `{i,j,op}`: positions count from 1.
#[derive(Debug, Clone, Copy)]
pub struct Tuple {
    pub left: usize,
    pub right: usize,
    pub op: Op,
    /// It had `-1` for `-`.
    pub is_misprinted: bool,
}

#[derive(Debug, Clone)]
pub enum Body {
    /// Values may be negative, and the leading 1 may be left out.
    Items(Vec<Item>),
    Tuples(Vec<Tuple>),
}

#[derive(Debug, Clone)]
pub struct Listing {
    pub place: Place,
    pub claims: Vec<Claim>,
    pub body: Body,
    /// What was read leniently, or is not checked.
    pub notes: Vec<String>,
}

impl Side {
    pub fn name(&self) -> Option<&str> {
        match self {
            Side::Operand(Operand::Name(name)) => Some(name),
            _ => None,
        }
    }

    /// The side as an expression, if it has no name in it.
    pub fn formula(&self) -> Option<String> {
        match self {
            Side::Operand(Operand::Value(formula)) => Some(formula.clone()),
            Side::Operation(Operand::Value(left), op, Operand::Value(right)) => {
                Some(format!("{left}{}{right}", op.symbol()))
            }
            _ => None,
        }
    }
}

impl Item {
    pub fn of_value(formula: String, line: u64) -> Item {
        Item { sides: vec![Side::Operand(Operand::Value(formula))], line, column: 1 }
    }

    /// Whether it says how its value is made, or names it.
    pub fn is_equation(&self) -> bool {
        let is_plain = |side: &Side| matches!(side, Side::Operand(Operand::Value(_)));
        self.sides.len() > 1 && !self.sides.iter().all(is_plain)
    }

    /// Its one expression, if that is all that it is.
    pub fn lone_formula(&self) -> Option<String> {
        let [only] = &self.sides[..] else { return None };
        only.formula()
    }

    /// Its value, where that needs no earlier step.
    fn value(&self) -> Option<IBig> {
        evaluate(&self.sides.iter().find_map(Side::formula)?).ok()
    }

    /// Whether it is the 1 that a program starts from, named or not.
    pub fn is_initial(&self) -> bool {
        let has_operation = self.sides.iter().any(|side| matches!(side, Side::Operation(..)));
        !has_operation && self.value() == Some(IBig::ONE)
    }

    pub fn is_one_plus_one(&self) -> bool {
        let one = || Operand::Value("1".into());
        self.sides.contains(&Side::Operation(one(), Op::Sum, one()))
    }

    /// Whether it is 1, or one step from 1.
    pub fn may_come_first(&self) -> bool {
        self.value().is_some_and(|value| (IBig::ZERO..=IBig::from(2)).contains(&value))
    }
}

impl Body {
    /// Its items or tuples.
    pub fn len(&self) -> usize {
        match self {
            Body::Items(items) => items.len(),
            Body::Tuples(tuples) => tuples.len(),
        }
    }
}
