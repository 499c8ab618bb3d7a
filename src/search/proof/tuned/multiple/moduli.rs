//! The small moduli that stand in for a target of any size.

use crate::hash::spread;
use crate::number::{UBig, factor};
use crate::simd::positions;
use crate::walk::ValueCache;
use crate::walk::{Chain, INTERNED, Tag};

pub const KEYS: usize = 8;
pub const ALL_KEYS: u8 = u8::MAX;

/// The moduli by which one target is screened.
pub struct Moduli {
    /// p^ceil(e/4) for the strongest prime powers p^e of the target: a product of four factors that
    /// p^e divides has one that the key divides. Unused places hold 1.
    keys: [u64; KEYS],
    primes: [u64; KEYS],
    key_products: [f32; 1 << KEYS],
    /// A divisor of the target.
    word: u64,
    /// For each key that divides the word: 2^64 over the key, rounded down.
    reciprocals: [Option<u64>; KEYS],
}

/// Spares a division. For a value below 2^63 the quotient is short by at most one.
#[inline(always)]
fn remainder(value: u64, modulus: u64, reciprocal: u64) -> u64 {
    let rest = value - ((u128::from(value) * u128::from(reciprocal)) >> 64) as u64 * modulus;
    rest.min(rest.wrapping_sub(modulus))
}

/// A value modulo the moduli. Residues are cut to the lane width, which only lets more through.
#[derive(Clone, Copy, Default)]
pub struct Residues {
    /// Modulo each key; and the negative's.
    pub keys: [[u8; KEYS]; 2],
    pub word: u64,
    /// The keys that divide it, as bits.
    pub cover: u8,
    /// The keys whose primes divide it.
    pub primes: u8,
}

/// The moduli, and the residues of values that were met lately.
pub struct Reducer {
    pub moduli: Moduli,
    cache: ValueCache<Residues>,
}

impl Reducer {
    /// One of `sharing` in a thread.
    pub fn new(target: &UBig, sharing: usize) -> Reducer {
        Reducer { moduli: Moduli::new(target), cache: ValueCache::new(sharing) }
    }

    #[inline(always)]
    pub fn residues(&mut self, chain: &Chain, value: Tag) -> Residues {
        self.cache.get(value, || self.moduli.residues(chain, value))
    }
}

impl Moduli {
    pub fn new(target: &UBig) -> Moduli {
        let mut powers = factor::word_sized_factors(target);
        let mut word = 1u64;
        for &(prime, exponent) in powers.iter().rev() {
            for _ in 0..exponent {
                word = word.checked_mul(prime).filter(|&larger| larger < 1 << 63).unwrap_or(word);
            }
        }
        let key = |&(prime, exponent): &(u64, u32)| {
            (1..=exponent.div_ceil(4)).map_while(|e| prime.checked_pow(e)).last().unwrap_or(1)
        };
        powers.sort_by_key(|power| std::cmp::Reverse(key(power)));
        let keys: [u64; KEYS] = std::array::from_fn(|place| powers.get(place).map_or(1, key));
        let reciprocals = keys.map(|key| word.is_multiple_of(key).then_some(u64::MAX / key));
        let primes = std::array::from_fn(|place| powers.get(place).map_or(1, |&(prime, _)| prime));
        let key_products = std::array::from_fn(|bits| {
            let product: f64 = positions(bits as u32).map(|place| keys[place] as f64).product();
            (product as f32).min(f32::MAX) * (1.0 - 1e-6)
        });
        Moduli { keys, primes, key_products, word, reciprocals }
    }

    #[inline(never)]
    pub fn residues(&self, chain: &Chain, value: Tag) -> Residues {
        let big = (value >= INTERNED).then(|| chain.value(value));
        let modulo =
            |modulus: u64| big.as_ref().map_or_else(|| value % modulus, |big| big % modulus);
        let mut residues = Residues { word: modulo(self.word), ..Residues::default() };
        for (place, &key) in self.keys.iter().enumerate() {
            let residue = match self.reciprocals[place] {
                Some(reciprocal) => remainder(residues.word, key, reciprocal),
                None => modulo(key),
            };
            residues.keys[0][place] = residue as u8;
            residues.keys[1][place] = if residue == 0 { 0 } else { (key - residue) as u8 };
            residues.cover |= u8::from(residue == 0) << place;
            let prime = self.primes[place];
            let has_prime = if prime == key { residue == 0 } else { residue.is_multiple_of(prime) };
            residues.primes |= u8::from(has_prime) << place;
        }
        residues
    }

    /// Just below the product of the keys with these bits.
    #[inline(always)]
    pub fn product_of_keys(&self, bits: u8) -> f64 {
        f64::from(self.key_products[usize::from(bits)])
    }

    /// Equal for two residues whose sum or difference vanishes.
    #[inline(always)]
    pub fn folded(&self, residue: u64) -> u32 {
        let least = residue.min(self.word - residue);
        (spread(least) >> 32) as u32
    }

    #[inline(always)]
    pub fn product(&self, a: u64, b: u64) -> u64 {
        match a.checked_mul(b) {
            Some(product) if product < self.word => product,
            Some(product) => product % self.word,
            None => (u128::from(a) * u128::from(b) % u128::from(self.word)) as u64,
        }
    }
}
