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

/// A member modulo each prime.
pub type Remainders = [u8; PRIMES];

/// For a prime p, the forms that have a root: a bit for each, with N and with -N.
struct Table {
    prime: u8,
    /// At b, where both members are b.
    equal: Vec<[u64; 2]>,
    /// At pb + c, for the members in that order and in the other. It has only the forms that use
    /// both, which keeps it small.
    pairs: Vec<[[u32; 2]; 2]>,
}

pub struct Sieve {
    tables: Vec<Table>,
    /// Among those with both members, and among all.
    quadratics: [u64; 2],
}

impl Sieve {
    /// Primes that divide the target would rule out little.
    pub fn new(target: &UBig, primes: usize) -> Sieve {
        let all = Vec::from_iter(Form::all());
        let with_both = Vec::from_iter(Form::all().iter().filter(|form| form.uses_both_members()));
        let table = |p: u8| {
            let roots = |forms, b, c| with_roots(forms, p, target % p, b, c);
            let pairs = (0..p).flat_map(|b| (0..p).map(move |c| (b, c)));
            let ordered = Vec::from_iter(pairs.clone().map(|(b, c)| roots(&with_both, b, c)));
            let of = |b, c| ordered[place(p, b, c)].map(|forms| forms as u32);
            let equal = (0..p).map(|b| roots(&all, b, b)).collect();
            Table { prime: p, equal, pairs: pairs.map(|(b, c)| [of(b, c), of(c, b)]).collect() }
        };
        let is_useful = |&p: &u8| is_small_prime(p.into()) && !divides(&p.into(), target);
        let tables = (23..128).filter(is_useful).take(primes).map(table).collect();
        let quadratics = [with_both, all].map(|forms| bits(forms.iter().map(|it| it.degree == 2)));
        Sieve { tables, quadratics }
    }

    pub fn remainders(&self, member: &UBig) -> Remainders {
        from_fn(|at| self.tables.get(at).map_or(0, |table| member % table.prime))
    }

    /// The rules of roots that `b` breaks with itself.
    #[inline(always)]
    pub fn broken_alone(&self, b: &Remainders) -> Rules {
        let mut left = [u64::MAX; 2];
        for (table, &b) in self.tables.iter().zip(b) {
            left = from_fn(|sign| left[sign] & table.equal[usize::from(b)][sign]);
        }
        broken(left[0] | left[1], self.quadratics[1])
    }

    /// The rules of roots that no form with both members keeps, in either order.
    #[inline(always)]
    pub fn broken_together(&self, b: &Remainders, c: &Remainders) -> Rules {
        let mut left = u128::MAX;
        for (table, (&b, &c)) in self.tables.iter().zip(b.iter().zip(c)) {
            let with_root: u128 = zerocopy::transmute!(table.pairs[place(table.prime, b, c)]);
            left &= with_root;
        }
        let left = (0..4).fold(0, |forms, word| forms | (left >> (32 * word)) as u32);
        broken(left.into(), self.quadratics[0])
    }
}

#[inline(always)]
fn place(p: u8, b: u8, c: u8) -> usize {
    usize::from(p) * usize::from(b) + usize::from(c)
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
        let mut values: [i64; MAX_DEGREE + 1] =
            from_fn(|x| form.value([x as i64, b.into(), c.into()]));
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
