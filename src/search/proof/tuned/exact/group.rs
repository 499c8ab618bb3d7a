//! Up to 32 targets, and what one value is to each: whether it divides it, and whether it has roots.
//!
//! A root needs one of six numbers to be a square (see [`Goal::roots`]). Each of a few primes shows
//! half of all numbers to be none, and a table for each prime does so for all the targets at once.

use dashu_int::ops::Gcd;

use super::goal::Goal;
use super::window::{Log, Window, saturated};
use crate::number::{UBig, divides};
use crate::simd::positions;
use crate::walk::{Chain, INTERNED, Tag};

/// The targets that share a table and a cache, a bit each.
pub const GROUP: usize = 32;

/// They seldom divide a target, and their product fits a word.
const PRIMES: [u64; 10] = [59, 61, 67, 71, 73, 79, 83, 89, 97, 101];
/// A row for each residue of the largest.
const ROWS: usize = PRIMES[PRIMES.len() - 1] as usize;

/// For each of N + v, N - v, v - N, v v + 4 N, v v - 4 N and N v: the targets for which it may be a
/// square. The last two places are spare, and make it a whole vector.
type Squares = [u32; 8];

pub struct Group {
    pub goals: Vec<Goal>,
    /// For each target: at most its logarithm, and that of its distance to a square.
    pub logs: [Log; GROUP],
    pub square_gap_logs: [Log; GROUP],
    /// Unless a member wakes the target, every shape is at most 4 M^6. So M needs this logarithm.
    pub waking_logs: [Log; GROUP],
    /// A value that does not divide this divides none of the targets.
    common_multiple: UBig,
    /// The same, if it fits.
    pub short_multiple: Option<u128>,
    /// For each prime, by the residue of v.
    squares: Box<[[Squares; ROWS]; PRIMES.len()]>,
}

fn squares_modulo(prime: u64, targets: &[UBig]) -> [Squares; ROWS] {
    let mut is_square = vec![false; prime as usize];
    (0..prime).for_each(|root| is_square[(root * root % prime) as usize] = true);
    let mut table = [Squares::default(); ROWS];
    for (bit, target) in targets.iter().enumerate() {
        let n = target % prime;
        let minus_n = prime - n;
        for (v, squares) in (0..prime).zip(&mut table) {
            let numbers =
                [n + v, n + prime - v, v + minus_n, v * v + 4 * n, v * v + 4 * minus_n, n * v];
            for (targets, number) in squares.iter_mut().zip(numbers) {
                *targets |= u32::from(is_square[(number % prime) as usize]) << bit;
            }
        }
    }
    table
}

/// Splits the targets of a pass into groups, in their order.
pub fn groups(targets: &[UBig]) -> Vec<Group> {
    targets.chunks(GROUP).map(Group::new).collect()
}

impl Group {
    fn new(targets: &[UBig]) -> Group {
        let goals: Vec<Goal> = targets.iter().map(Goal::new).collect();
        let common_multiple = targets
            .iter()
            .fold(UBig::ONE, |multiple, target| target / (&multiple).gcd(target) * multiple);
        let logs = |size: fn(&Goal) -> Window| {
            std::array::from_fn(|bit| {
                goals.get(bit).map_or(0, |goal| saturated(size(goal).least_log()))
            })
        };
        Group {
            logs: logs(|goal| goal.approximation.size),
            square_gap_logs: logs(|goal| Window::of(&goal.square_gap())),
            waking_logs: logs(|goal| goal.approximation.size.shifted(-2).root(6)),
            goals,
            short_multiple: u128::try_from(&common_multiple).ok(),
            common_multiple,
            squares: Box::new(PRIMES.map(|prime| squares_modulo(prime, targets))),
        }
    }

    /// All of them, as bits.
    #[inline(always)]
    pub fn targets(&self) -> u32 {
        u32::MAX >> (GROUP - self.goals.len())
    }

    /// The targets, as bits, that a value divides.
    #[inline(never)]
    pub fn divided_by(&self, chain: &Chain, value: Tag) -> u32 {
        if value < INTERNED && &self.common_multiple % value != 0 {
            return 0;
        }
        let value = chain.value(value);
        self.goals
            .iter()
            .rev()
            .fold(0, |bits, goal| bits << 1 | u32::from(divides(&value, &goal.value)))
    }

    /// The targets, as bits, for which a value has roots.
    #[inline(never)]
    pub fn with_roots(&self, chain: &Chain, value: Tag) -> u32 {
        let residue = match value {
            ..INTERNED => value,
            _ => chain.value(value) % PRIMES.iter().product::<u64>(),
        };
        let mut squares = [u32::MAX; 8];
        // By index, so that the loop unrolls and each division becomes a multiplication.
        #[expect(clippy::needless_range_loop)]
        for at in 0..PRIMES.len() {
            let allowed = &self.squares[at][(residue % PRIMES[at]) as usize];
            for (squares, allowed) in squares.iter_mut().zip(allowed) {
                *squares &= allowed;
            }
        }
        let mut with_roots = 0;
        for bit in positions(squares.iter().fold(0, |any, targets| any | targets)) {
            with_roots |= u32::from(!self.goals[bit].roots(&chain.value(value)).is_empty()) << bit;
        }
        with_roots
    }
}
