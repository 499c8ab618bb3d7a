//! Integers: how they are written, encoded and factored.

pub mod decimal;
pub mod encoding;
mod expression;
pub mod factor;
mod family;
mod sequences;
mod target;

pub use dashu_int::ops::{BitTest, CubicRoot, SquareRoot, UnsignedAbs};
pub use dashu_int::{IBig, UBig};
pub use expression::{MAX_BITS, evaluate, is_function, plain_characters};
pub use family::Family;
pub use target::{Target, Targets};

pub fn abs_diff(a: &UBig, b: &UBig) -> UBig {
    if a >= b { a - b } else { b - a }
}

/// Whether `divisor` is nonzero and divides `value`.
pub fn divides(divisor: &UBig, value: &UBig) -> bool {
    !divisor.is_zero() && (value % divisor).is_zero()
}

pub fn exact_sqrt(value: &UBig) -> Option<UBig> {
    Some(value.sqrt()).filter(|root| root.sqr() == *value)
}

/// `value` modulo 2^64.
pub fn low_word(value: &UBig) -> u64 {
    const _: () = assert!(dashu_int::Word::BITS == 64, "slpdb needs a 64-bit processor");
    value.as_words().first().copied().unwrap_or(0)
}

/// The inverse of an odd word modulo 2^64. Each round of Newton's method doubles the correct bits.
pub const fn inverse_of_odd(odd: u64) -> u64 {
    let (mut inverse, mut bits) = (odd, 3);
    while bits < 64 {
        inverse = inverse.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(inverse)));
        bits *= 2;
    }
    inverse
}

/// The nearest float, or infinity.
pub fn approximate(value: &UBig) -> f64 {
    value.to_f64().value()
}

/// The least largest member from which `steps` more steps can reach `value`: a step at most
/// squares the largest member, except that the first makes 2.
pub fn least_base(value: &UBig, steps: usize) -> UBig {
    let root = (0..steps).fold(value.clone(), |value, _| {
        exact_sqrt(&value).unwrap_or_else(|| value.sqrt() + UBig::ONE)
    });
    let from_one = steps > 0 && least_base(value, steps - 1) <= UBig::from(2u8);
    if from_one { UBig::ONE } else { root }
}

pub fn is_small_prime(n: u32) -> bool {
    n >= 2 && (2..=n.isqrt()).all(|divisor| !n.is_multiple_of(divisor))
}

pub fn factorial(n: u32) -> UBig {
    (1..=n).map(UBig::from).product()
}

/// The product of the primes up to `n`.
pub fn primorial(n: u32) -> UBig {
    (1..=n).filter(|&p| is_small_prime(p)).map(UBig::from).product()
}

/// `20!` or `31#` if the value is one of those, and else its digits.
pub fn short_name(value: &UBig) -> String {
    let term = |suffix: char, is_factor: fn(u32) -> bool| {
        let mut product = UBig::ONE;
        let last = (2..).filter(|&n| is_factor(n)).find(|&n| {
            product *= n;
            product >= *value
        });
        last.filter(|_| product == *value).map(|n| format!("{n}{suffix}"))
    };
    term('!', |_| true).or_else(|| term('#', is_small_prime)).unwrap_or_else(|| value.to_string())
}

/// `1 step` or `2 steps`.
pub fn counted(count: impl ToString, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// The fewest steps in which a program can grow to `value`. With l steps it is at most 2^(2^(l - 1)).
pub fn steps_for_size(value: &UBig) -> usize {
    if *value <= UBig::ONE {
        return 0;
    }
    let doublings = value.bit_len() - usize::from(value.count_ones() == 1);
    1 + doublings.next_power_of_two().ilog2() as usize
}

/// A size such as `23.2 MB`.
pub fn bytes_text(bytes: u64) -> String {
    match unit_prefix::NumberPrefix::decimal(bytes as f64) {
        unit_prefix::NumberPrefix::Standalone(number) => format!("{number} B"),
        unit_prefix::NumberPrefix::Prefixed(prefix, number) => format!("{number:.2} {prefix}B"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn least_base_is_tight() {
        let base = |value: u64, steps| least_base(&value.into(), steps);
        assert_eq!(base(81, 2), UBig::from(3u8));
        assert_eq!(base(82, 2), UBig::from(4u8));
        assert_eq!(base(82, 0), UBig::from(82u8));
        assert_eq!(base(16, 3), UBig::ONE);
        assert_eq!(base(17, 3), UBig::from(2u8));
    }

    #[test]
    fn the_steps_for_a_size_are_those_of_squaring() {
        let steps = [1u32, 2, 3, 4, 5, 16, 17, 256, 257].map(|value| steps_for_size(&value.into()));
        assert_eq!(steps, [0, 1, 2, 2, 3, 3, 4, 4, 5]);
    }
}
