//! What is worked out once for a target, and the rules by which one member wakes it.
//!
//! A set in which no member wakes the target cannot reach it in three steps (docs/method.md).

use crate::number::{
    CubicRoot, SquareRoot, UBig, abs_diff, approximate, divides, exact_sqrt, is_small_prime,
    least_base, least_with, low_word,
};
use crate::walk::INTERNED;

/// An integer as the screen sees it.
#[derive(Debug, Clone, Copy)]
pub struct Approximation {
    /// The nearest float.
    pub size: f64,
    /// The value modulo 2^64.
    pub residue: u64,
}

impl Approximation {
    pub fn of(value: &UBig) -> Approximation {
        Approximation { size: approximate(value), residue: low_word(value) }
    }
}

/// How one member bears on one target.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Role {
    pub wakes: bool,
    pub divides: bool,
    /// It divides the target and leaves a square.
    pub leaves_square: bool,
    /// As c or d, it allows x x ± d, x x d or x (x ± c) for some integer x.
    pub may_square_x: bool,
}

/// With a member below this and a target below its square, a root is right to within a quarter.
const WORD_LIMIT: u64 = 1 << 46;

/// Whether an integer may be a square, given its size to a few roundings and its residue.
#[inline(always)]
fn is_square_by(size: f64, residue: u64) -> bool {
    let root = (size.sqrt() + 0.5) as i64 as u64;
    root.wrapping_mul(root) == residue
}

#[derive(Clone, Copy)]
pub struct InWords {
    waking_size: u64,
    is_power: bool,
}

#[derive(Clone)]
pub struct Goal {
    pub value: UBig,
    pub approximation: Approximation,
    pub square_root: Option<Approximation>,
    pub cube_root: Option<Approximation>,
    /// The distance to the nearest square, as a float.
    pub square_gap: f64,
    /// Any member from this size on wakes the target.
    pub waking_size: UBig,
    /// So does any divisor from this size on.
    pub waking_divisor: UBig,
    /// So does a member from this size on whose sum with or distance to the target is a square.
    pub waking_gap: UBig,
    /// No smaller member wakes the target.
    pub least_waking: u64,
    /// The square of c in x (x ± c) is at least this: the distance of 4 N from the next square.
    neighbour_gap: UBig,
    /// For a target below the square of [`WORD_LIMIT`].
    pub in_words: Option<InWords>,
}

/// Primes that seldom divide a target, and whose product fits a word. Each rules out half of all values.
const SQUARE_MODULI: [u64; 8] = [251, 241, 239, 233, 229, 227, 223, 211];

static IS_SQUARE_MODULO: [[bool; 256]; SQUARE_MODULI.len()] = {
    let (mut tables, mut at) = ([[false; 256]; SQUARE_MODULI.len()], 0);
    while at < 256 * SQUARE_MODULI.len() {
        let root = (at % 256) as u64;
        tables[at / 256][(root * root % SQUARE_MODULI[at / 256]) as usize] = true;
        at += 1;
    }
    tables
};

fn is_square(value: &UBig) -> bool {
    let residue = value % SQUARE_MODULI.iter().product::<u64>();
    let tables = SQUARE_MODULI.iter().zip(&IS_SQUARE_MODULO);
    let may_be =
        tables.fold(true, |all, (modulus, table)| all & table[(residue % modulus) as usize]);
    may_be && exact_sqrt(value).is_some()
}

/// At most any v for which `value` / v is a square. Such a v has each prime of odd exponent.
fn divisor_of_square_free_part(value: &UBig) -> UBig {
    const PRIMES_BELOW: u32 = 256;
    let (mut rest, mut divisor) = (value.clone(), UBig::ONE);
    for prime in (2..PRIMES_BELOW).filter(|&n| is_small_prime(n)) {
        let mut exponent = 0;
        while &rest % prime == 0 {
            (rest, exponent) = (rest / prime, exponent + 1);
        }
        if exponent % 2 == 1 {
            divisor *= prime;
        }
    }
    divisor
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
        let waking_divisor = least_with(|d| d.sqr() * (d.sqr() + &cube_root) >= *value);
        let mut least_waking = (&waking_size).min(&waking_divisor).min(&gap).clone();
        if !is_square {
            least_waking = least_waking.min(divisor_of_square_free_part(value));
        }
        let quadruple = value << 2;
        let in_words = u64::try_from(&waking_size).ok().filter(|_| root < WORD_LIMIT.into());
        Goal {
            in_words: in_words
                .map(|waking_size| InWords { waking_size, is_power: is_square || is_cube }),
            least_waking: u64::try_from(least_waking).unwrap_or(u64::MAX).min(INTERNED),
            neighbour_gap: (quadruple.sqrt() + UBig::ONE).sqr() - quadruple,
            value: value.clone(),
            approximation: Approximation::of(value),
            square_root: is_square.then(|| Approximation::of(&root)),
            cube_root: is_cube.then(|| Approximation::of(&cube_root)),
            square_gap: approximate(&gap),
            waking_divisor,
            waking_size,
            waking_gap: gap,
        }
    }

    /// `may_divide` is false where the member is known not to divide the target.
    pub fn role(&self, member: &UBig, may_divide: bool) -> Role {
        let divides = may_divide && divides(member, &self.value);
        let leaves_square = divides && is_square(&(&self.value / member));
        let is_square_away = *member >= self.waking_gap
            && (is_square(&(&self.value + member)) || is_square(&abs_diff(&self.value, member)));
        let wakes = *member >= self.waking_size
            || (divides && *member >= self.waking_divisor)
            || (leaves_square && self.square_root.is_none())
            || is_square_away;
        let is_power = self.square_root.is_some() || self.cube_root.is_some();
        let may_square_x =
            is_power || leaves_square || is_square_away || self.has_neighbours(member);
        Role { wakes, divides, leaves_square, may_square_x }
    }

    /// The same, sooner, for a member that does not divide the target. `None` if either is too large.
    #[inline]
    pub fn role_of_word(&self, member: u64) -> Option<Role> {
        let (Approximation { size, residue }, thresholds) = (self.approximation, self.in_words?);
        if member >= WORD_LIMIT {
            return None;
        }
        let v = member as i64 as f64;
        let is_square_away = is_square_by(size + v, residue.wrapping_add(member))
            | is_square_by(size - v, residue.wrapping_sub(member));
        let (square, quadruple) = (member.wrapping_mul(member), residue << 2);
        let has_neighbours = is_square_by(v * v + 4.0 * size, square.wrapping_add(quadruple));
        // Floats cannot tell a square from a difference of nearly equal sizes.
        let is_unsure = v > size / 2.0 || (v * v - 4.0 * size).abs() < size;
        let has_complements =
            v * v > 4.0 * size && is_square_by(v * v - 4.0 * size, square.wrapping_sub(quadruple));
        (!is_unsure).then_some(Role {
            wakes: member >= thresholds.waking_size || is_square_away,
            divides: false,
            leaves_square: false,
            may_square_x: thresholds.is_power
                || is_square_away
                || has_neighbours
                || has_complements,
        })
    }

    /// Whether N is the product of two integers that differ by c or add up to c.
    fn has_neighbours(&self, c: &UBig) -> bool {
        let square = c.sqr();
        if square < self.neighbour_gap {
            return false;
        }
        let quadruple = &self.value << 2;
        is_square(&(&square + &quadruple))
            || (square >= quadruple && is_square(&(square - quadruple)))
    }
}
