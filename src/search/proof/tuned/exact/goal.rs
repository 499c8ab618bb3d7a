//! A target as the screen sees it, and the roots that a value has for it.

use super::window::{BIT, Window, log_of_word};
use crate::number::{CubicRoot, SquareRoot, UBig, abs_diff, divides, exact_sqrt, low_word};
use crate::walk::{Chain, Tag};

/// An integer, by its size and its residue modulo 2^64.
#[derive(Debug, Clone, Copy, Default)]
pub struct Approximation {
    pub size: Window,
    pub residue: u64,
}

impl Approximation {
    pub fn of(value: &UBig) -> Approximation {
        Approximation { size: Window::of(value), residue: low_word(value) }
    }

    #[inline(always)]
    fn of_word(value: u64) -> Approximation {
        Approximation { size: Window::at(log_of_word(value)), residue: value }
    }

    /// Of two positive integers. The residue of the difference may be that of its negative.
    #[inline(always)]
    pub fn sum_and_difference(self, other: Approximation) -> [Approximation; 2] {
        let (a, b) = (self.residue, other.residue);
        // The residue of a small value is the value itself.
        if self.size.max(other.size).most_log() < 63 * BIT {
            return [Approximation::of_word(a + b), Approximation::of_word(a.abs_diff(b))];
        }
        let size = self.size.plus_or_minus(other.size);
        [a.wrapping_add(b), a.wrapping_sub(b)].map(|residue| Approximation { size, residue })
    }
}

/// Primes modulo which a third of all residues are cubes, each with those as bits.
const CUBES: [(u64, u128); 4] = [cubes(61), cubes(67), cubes(73), cubes(79)];

const fn cubes(prime: u64) -> (u64, u128) {
    let (mut residues, mut root) = (0, 0);
    while root < prime {
        residues |= 1 << (root * root * root % prime);
        root += 1;
    }
    (prime, residues)
}

fn exact_cbrt(value: &UBig) -> Option<UBig> {
    // A root is slow to take.
    if CUBES.iter().any(|&(prime, residues)| residues >> (value % prime) & 1 == 0) {
        return None;
    }
    Some(value.cbrt()).filter(|root| root.cubic() == *value)
}

pub struct Goal {
    pub value: UBig,
    pub approximation: Approximation,
    pub square_root: Option<Approximation>,
    /// Its cube root and its fourth root, where they are whole.
    pub higher_roots: Vec<Approximation>,
}

impl Goal {
    pub fn new(value: &UBig) -> Goal {
        let square_root = exact_sqrt(value);
        let cube_root = exact_cbrt(value);
        let fourth_root = square_root.as_ref().and_then(exact_sqrt);
        Goal {
            value: value.clone(),
            approximation: Approximation::of(value),
            square_root: square_root.as_ref().map(Approximation::of),
            higher_roots: cube_root.iter().chain(&fourth_root).map(Approximation::of).collect(),
        }
    }

    /// The distance to the nearest square other than itself.
    pub fn square_gap(&self) -> UBig {
        let root = self.value.sqrt();
        let below = if root.sqr() == self.value { &root - UBig::ONE } else { root.clone() };
        (&self.value - below.sqr()).min((root + UBig::ONE).sqr() - &self.value)
    }

    /// Whether a member that divides the target may lead to it however small the parent is: as a in
    /// z z z a or z (z a)^2, or as 1, which stands for the shapes that have no member at all.
    pub fn is_woken_by_divisor(&self, member: &UBig) -> bool {
        let target = &self.value;
        let leaves_cube =
            |factor: &UBig| divides(factor, target) && exact_cbrt(&(target / factor)).is_some();
        leaves_cube(member)
            || leaves_cube(&member.sqr())
            || member.is_one() && self.needs_no_member()
    }

    /// Whether the target is z^5, z^4 ± z or z^4 ± z^3.
    fn needs_no_member(&self) -> bool {
        let (target, below) = (&self.value, self.value.nth_root(4));
        let is_away = |z: UBig| [z.cubic(), z.clone()].contains(&abs_diff(&z.pow(4), target));
        target.nth_root(5).pow(5) == *target || is_away(&below + UBig::ONE) || is_away(below)
    }

    /// The quotient by a divisor.
    #[inline(never)]
    pub fn over(&self, chain: &Chain, divisor: Tag) -> Approximation {
        match u64::try_from(&self.value) {
            Ok(word) => Approximation::of_word(word / chain.residue(divisor)),
            Err(_) => Approximation::of(&(&self.value / chain.value(divisor))),
        }
    }

    /// The roots of v: each x for which the target is x x v, x x ± v or x (x ± v).
    pub fn roots(&self, v: &UBig) -> Vec<Approximation> {
        let target = &self.value;
        let mut roots = Vec::new();
        if divides(v, target) {
            roots.extend(exact_sqrt(&(target / v)));
        }
        roots.extend(exact_sqrt(&(target + v)));
        roots.extend(exact_sqrt(&abs_diff(target, v)));
        // Two factors that differ by v, or add up to v, solve a quadratic equation.
        let (square, quadruple) = (v.sqr(), target << 2);
        let of_difference = exact_sqrt(&(&square + &quadruple));
        let of_sum = if square >= quadruple { exact_sqrt(&(square - quadruple)) } else { None };
        for discriminant_root in of_difference.iter().chain(&of_sum) {
            roots.push((v + discriminant_root) >> 1);
            roots.push(abs_diff(v, discriminant_root) >> 1);
        }
        roots.iter().filter(|root| !root.is_zero()).map(Approximation::of).collect()
    }
}
