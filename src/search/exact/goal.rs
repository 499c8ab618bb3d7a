//! What is worked out once for a target, and the rules by which one member wakes it.
//!
//! A set in which no member wakes the target cannot reach it in three steps (docs/method.md).

use crate::number::{
    CubicRoot, SquareRoot, UBig, approximate, divides, exact_sqrt, least_base, least_with, low_word,
};

/// An integer as the screen sees it.
#[derive(Debug, Clone, Copy)]
pub struct Sketch {
    /// The nearest float.
    pub size: f64,
    /// The value modulo 2^64.
    pub residue: u64,
}

impl Sketch {
    pub fn of(value: &UBig) -> Sketch {
        Sketch { size: approximate(value), residue: low_word(value) }
    }
}

/// How one member bears on one target.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Role {
    pub wakes: bool,
    pub divides: bool,
    /// It divides the target and leaves a square.
    pub leaves_square: bool,
}

#[derive(Clone)]
pub struct Goal {
    pub value: UBig,
    pub sketch: Sketch,
    pub square_root: Option<Sketch>,
    pub cube_root: Option<Sketch>,
    /// The distance to the nearest square, as a float.
    pub square_gap: f64,
    /// Any member from this size on wakes the target.
    pub waking_size: UBig,
    /// So does any divisor from this size on.
    pub waking_divisor: UBig,
    /// So does a member from this size on whose sum with or distance to the target is a square.
    pub waking_gap: UBig,
}

impl Goal {
    pub fn new(value: &UBig) -> Goal {
        let (root, cube_root) = (value.sqrt(), value.cbrt());
        let is_square = root.sqr() == *value;
        let is_cube = cube_root.cubic() == *value;
        let below = value - root.sqr();
        let gap = ((&root + UBig::ONE).sqr() - value).min(if is_square {
            (&root << 1) - UBig::ONE
        } else {
            below
        });
        let mut waking_size = least_with(|m| m.sqr() * (m + UBig::ONE).max(6u8.into()) >= *value);
        if is_square {
            waking_size = waking_size.min(least_base(value, 3));
        }
        if is_cube {
            waking_size = waking_size.min(least_base(&cube_root, 1));
        }
        Goal {
            value: value.clone(),
            sketch: Sketch::of(value),
            square_root: is_square.then(|| Sketch::of(&root)),
            cube_root: is_cube.then(|| Sketch::of(&cube_root)),
            square_gap: approximate(&gap),
            waking_divisor: least_with(|d| d.sqr() * (d.sqr() + &cube_root) >= *value),
            waking_size,
            waking_gap: gap,
        }
    }

    /// `may_divide` is false where the member is known not to divide the target.
    pub fn role(&self, member: &UBig, may_divide: bool) -> Role {
        let is_square = |value: UBig| exact_sqrt(&value).is_some();
        let divides = may_divide && divides(member, &self.value);
        let leaves_square = divides && is_square(&self.value / member);
        // A member below the waking size is below the target too.
        let wakes = *member >= self.waking_size
            || (divides && *member >= self.waking_divisor)
            || (leaves_square && self.square_root.is_none())
            || (*member >= self.waking_gap
                && (is_square(&self.value + member) || is_square(&self.value - member)));
        Role { wakes, divides, leaves_square }
    }
}
