//! The fingerprint of a search: evidence that its rules ran.
//!
//! The count of sets is the same for every target, so it says nothing of what was tried on them.
//! Each method therefore notes the candidates that get as far as a test of their residues. Their
//! hashes are added up, so the order of the work does not matter, and neither does its cut into
//! threads, shards and runs.

use std::fmt;
use std::ops::{Add, AddAssign};

use serde::{Deserialize, Serialize};

use crate::hash::spread;

/// A count and an order-free hash of the candidates that got deep into the rules of a search. It is
/// written as the count, a colon and 16 hexadecimal digits.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Fingerprint {
    count: u64,
    hash: u64,
}

impl Fingerprint {
    /// The number of candidates.
    pub fn count(self) -> u64 {
        self.count
    }

    #[inline(always)]
    pub(super) fn note(&mut self, candidate: u64) {
        self.note_all(Tried { count: 1, sum: candidate });
    }

    #[inline(always)]
    pub(super) fn note_all(&mut self, Tried { count, sum }: Tried) {
        // Without the shift, the sum of the hashes would be the hash of the sum.
        let spread = spread(sum);
        *self += Fingerprint { count, hash: spread ^ spread >> 32 };
    }
}

/// Candidates of one parent and one target. They are hashed together, which costs far less.
#[derive(Clone, Copy, Default)]
pub struct Tried {
    count: u64,
    sum: u64,
}

impl Tried {
    #[inline(always)]
    pub fn add(&mut self, candidate: u64) {
        self.count += 1;
        self.sum = self.sum.wrapping_add(candidate);
    }
}

impl Add for Fingerprint {
    type Output = Fingerprint;

    #[inline(always)]
    fn add(self, other: Fingerprint) -> Fingerprint {
        Fingerprint {
            count: self.count.wrapping_add(other.count),
            hash: self.hash.wrapping_add(other.hash),
        }
    }
}

impl AddAssign for Fingerprint {
    #[inline(always)]
    fn add_assign(&mut self, other: Fingerprint) {
        *self = *self + other;
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{:016x}", self.count, self.hash)
    }
}

impl From<Fingerprint> for String {
    fn from(fingerprint: Fingerprint) -> String {
        fingerprint.to_string()
    }
}

impl TryFrom<String> for Fingerprint {
    type Error = std::num::ParseIntError;

    fn try_from(text: String) -> Result<Fingerprint, Self::Error> {
        let (count, hash) = text.split_once(':').unwrap_or_default();
        Ok(Fingerprint { count: count.parse()?, hash: u64::from_str_radix(hash, 16)? })
    }
}
