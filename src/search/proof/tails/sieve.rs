//! The sieve: which forms can equal a target, modulo small primes, for two given members.
//!
//! A form is a polynomial in an unknown integer and two members. If it is never ±N modulo some
//! prime, then no integer makes it ±N.

use std::array::from_fn;

use super::rules::{Rule, Rules};
use super::table::{Form, MAX_DEGREE};
use crate::number::{UBig, divides, is_small_prime};

/// Each prime rules out about half of the forms that are left.
pub const PRIMES: usize = 14;

/// For each prime, where a member's remainder leads in the tables: to a row, and to a place in a row.
#[derive(Clone, Copy, Default)]
pub struct Remainders {
    rows: [u32; PRIMES],
    columns: [u32; PRIMES],
}

struct Prime {
    value: u8,
    /// At b, where both members are b: the forms that have a root, with N and with -N.
    equal: Vec<[u64; 2]>,
    /// Where its part of [`Sieve::pairs`] starts.
    start: u32,
}

pub struct Sieve {
    primes: Vec<Prime>,
    /// For each prime p, at pb + c: the same for the members b and c, in that order and in the other.
    /// It has only the forms that use both, which keeps it small. The first entry stands for no prime.
    pairs: Vec<[[u32; 2]; 2]>,
    /// Among those with both members, and among all.
    quadratics: [u64; 2],
}

impl Sieve {
    /// Primes that divide the target would rule out little.
    pub fn new(target: &UBig, primes: usize) -> Sieve {
        let all = Vec::from_iter(Form::all());
        let with_both = Vec::from_iter(Form::all().iter().filter(|form| form.uses_both_members()));
        let mut pairs = vec![[[u32::MAX; 2]; 2]];
        let add_prime = |p: u8| {
            let roots = |forms, b, c| with_roots(forms, p, target % p, b, c);
            let members = (0..p).flat_map(|b| (0..p).map(move |c| (b, c)));
            let ordered = Vec::from_iter(members.clone().map(|(b, c)| roots(&with_both, b, c)));
            let of = |b: u8, c: u8| {
                ordered[usize::from(p) * usize::from(b) + usize::from(c)].map(|forms| forms as u32)
            };
            let start = pairs.len() as u32;
            pairs.extend(members.map(|(b, c)| [of(b, c), of(c, b)]));
            Prime { value: p, equal: (0..p).map(|b| roots(&all, b, b)).collect(), start }
        };
        let is_useful = |&p: &u8| is_small_prime(p.into()) && !divides(&p.into(), target);
        let primes = (23..128).filter(is_useful).take(primes).map(add_prime).collect();
        let quadratics = [with_both, all].map(|forms| bits(forms.iter().map(|it| it.degree == 2)));
        Sieve { primes, pairs, quadratics }
    }

    pub fn remainders(&self, member: &UBig) -> Remainders {
        let mut remainders = Remainders::default();
        for (at, prime) in self.primes.iter().enumerate() {
            remainders.columns[at] = (member % prime.value).into();
            remainders.rows[at] = prime.start + u32::from(prime.value) * remainders.columns[at];
        }
        remainders
    }

    /// The rules of roots that `b` breaks with itself.
    #[inline(always)]
    pub fn broken_alone(&self, b: &Remainders) -> Rules {
        let mut left = [u64::MAX; 2];
        for (prime, &b) in self.primes.iter().zip(&b.columns) {
            left = from_fn(|sign| left[sign] & prime.equal[b as usize][sign]);
        }
        broken(left[0] | left[1], self.quadratics[1])
    }

    /// The rules of roots that no form with both members keeps, in either order.
    #[inline(always)]
    pub fn broken_together(&self, b: &Remainders, c: &Remainders) -> Rules {
        let mut left = u128::MAX;
        for (row, column) in b.rows.iter().zip(c.columns) {
            let with_root: u128 = zerocopy::transmute!(self.pairs[(row + column) as usize]);
            left &= with_root;
        }
        let left = (0..4).fold(0, |forms, word| forms | (left >> (32 * word)) as u32);
        broken(left.into(), self.quadratics[0])
    }
}

#[inline(always)]
fn broken(with_root: u64, quadratics: u64) -> Rules {
    Rule::Quadratic.broken_unless(with_root & quadratics != 0)
        | Rule::Higher.broken_unless(with_root & !quadratics != 0)
}

/// The forms, as bits, that can be the target modulo p, and those that can be its negative.
fn with_roots(forms: &[&Form], p: u8, target: u8, b: u8, c: u8) -> [u64; 2] {
    // All forms are walked through the values of the unknown at once, by their finite differences.
    let mut differences = [[0u8; 64]; MAX_DEGREE + 1];
    for (number, form) in forms.iter().enumerate() {
        let mut values =
            form.values::<{ MAX_DEGREE + 1 }>(from_fn(|x| x as i64), b.into(), c.into());
        for differences in &mut differences {
            differences[number] = values[0].rem_euclid(p.into()) as u8;
            values = from_fn(|x| values.get(x + 1).map_or(0, |next| next - values[x]));
        }
    }
    let mut has_root = [[false; 64]; 2];
    for _ in 0..p {
        for number in 0..64 {
            has_root[0][number] |= differences[0][number] == target;
            has_root[1][number] |= differences[0][number] == p - target;
            for order in 0..MAX_DEGREE {
                let sum = differences[order][number] + differences[order + 1][number];
                differences[order][number] = sum.min(sum.wrapping_sub(p));
            }
        }
    }
    has_root.map(|has_root| bits(has_root.into_iter()))
}

fn bits(flags: impl DoubleEndedIterator<Item = bool>) -> u64 {
    flags.rev().fold(0, |bits, flag| bits << 1 | u64::from(flag))
}
