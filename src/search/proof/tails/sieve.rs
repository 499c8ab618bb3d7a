//! The sieve: which forms can equal a target, modulo small primes, for two given members.
//!
//! A form is a polynomial in an unknown integer and two members. If it is never ±N modulo some
//! prime, then no integer makes it ±N.

use std::array::from_fn;

use super::parent::MEMBERS;
use super::table::{Form, MAX_DEGREE};
use crate::number::{UBig, divides, is_small_prime};

/// Each prime rules out about half of the forms that are left.
pub const PRIMES: usize = 14;

/// A bit for each form: with N and with -N, and then the same with the members exchanged.
type Forms = [u64; 4];
/// A member modulo each prime.
pub type Remainders = [u8; PRIMES];

pub struct Sieve {
    /// A prime p, and at pb + c the forms that have a root for b and c.
    tables: Vec<(u8, Vec<Forms>)>,
    quadratics: u64,
}

impl Sieve {
    /// Primes that divide the target would rule out little.
    pub fn new(target: &UBig, primes: usize) -> Sieve {
        let forms = Form::all();
        let is_useful = |&p: &u8| is_small_prime(p.into()) && !divides(&p.into(), target);
        let useful = (23..128).filter(is_useful).take(primes);
        let quadratics = bits(forms.iter().map(|form| form.degree == 2));
        Sieve { tables: useful.map(|p| (p, table(forms, p, target % p))).collect(), quadratics }
    }

    pub fn remainders(&self, member: &UBig) -> Remainders {
        from_fn(|at| self.tables.get(at).map_or(0, |(p, _)| member % *p))
    }

    /// For each of the others: whether a quadratic form, and whether a higher one, may have a root
    /// for it and `b`, in either order.
    #[inline(always)]
    pub fn roots(&self, b: &Remainders, others: &[Remainders]) -> [[bool; 2]; MEMBERS] {
        let mut left = [[u64::MAX; 4]; MEMBERS];
        for (at, ((p, table), &b)) in self.tables.iter().zip(b).enumerate() {
            for (left, c) in left.iter_mut().zip(others) {
                let with_root = &table[usize::from(*p) * usize::from(c[at]) + usize::from(b)];
                *left = from_fn(|word| left[word] & with_root[word]);
            }
        }
        left.map(|left| {
            let left = left[0] | left[1] | left[2] | left[3];
            [left & self.quadratics != 0, left & !self.quadratics != 0]
        })
    }
}

fn table(forms: &[Form], p: u8, target: u8) -> Vec<Forms> {
    // All forms are walked through the values of the unknown at once, by their finite differences.
    let mut table = Vec::new();
    for (b, c) in (0..p).flat_map(|b| (0..p).map(move |c| (b, c))) {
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
        table.push(has_root.map(|has_root| bits(has_root.into_iter())));
    }
    let p = usize::from(p);
    let both_orders = |at: usize| zerocopy::transmute!([table[at], table[at % p * p + at / p]]);
    (0..p * p).map(both_orders).collect()
}

fn bits(flags: impl DoubleEndedIterator<Item = bool>) -> u64 {
    flags.rev().fold(0, |bits, flag| bits << 1 | u64::from(flag))
}
