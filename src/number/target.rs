//! Targets, and ranges of them.

use std::fmt;
use std::str::FromStr;

use super::expression::{SEQUENCES, split_outside_brackets};
use super::{
    IBig, UBig, UnsignedAbs, evaluate, factorial, is_small_prime, plain_characters, primorial,
};
use crate::error::{Error, Result, quoted, refuse};
use crate::terms::{Term, command};

/// An integer, with the name that it was given.
///
/// ```
/// let target: slpdb::Target = "3*7!".parse()?;
/// assert_eq!(target.value().to_string(), "15120");
/// assert_eq!(target.to_string(), "3*7!");
/// # Ok::<(), slpdb::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Target {
    /// `None` for a value named by its digits.
    name: Option<String>,
    value: UBig,
    is_negative: bool,
    /// The n of n! or n# within a range of those.
    term: Option<u32>,
    /// The k of a member of a family, such as 3^k - 2.
    index: Option<i64>,
}

impl Target {
    /// The absolute value.
    pub fn magnitude(&self) -> &UBig {
        &self.value
    }

    /// The integer, with its sign.
    pub fn value(&self) -> IBig {
        let size = IBig::from(self.value.clone());
        if self.is_negative { -size } else { size }
    }

    /// Whether it is below zero.
    pub fn is_negative(&self) -> bool {
        self.is_negative
    }

    /// Its place in a sequence: the k of a [`Family`](crate::Family), the n of n! or n# in a range of
    /// those, or its index in a b-file.
    pub fn index(&self) -> Option<i64> {
        self.index.or(self.term.map(i64::from))
    }

    /// A bound on integers. Unlike a target it need not be exact to the last digit, so `1.3e8` will do.
    pub fn parse_bound(text: &str) -> Result<Target> {
        let in_digits = || {
            let (mantissa, exponent) = text.trim().split_once(['e', 'E'])?;
            let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
            let zeros = exponent.parse::<usize>().ok()?.checked_sub(fraction.len())?;
            Some(format!("{}e{zeros}", format!("{whole}{fraction}").parse::<UBig>().ok()?))
        };
        in_digits().as_deref().unwrap_or(text).parse()
    }

    pub(crate) fn with_index(self, index: Option<i64>) -> Self {
        Target { index, ..self }
    }

    pub(crate) fn named(name: String, value: impl Into<Target>) -> Self {
        Target { name: Some(name), ..value.into() }
    }

    /// Any expression in plain characters, even one that looks like a range.
    pub(crate) fn of_formula(formula: &str) -> Result<Self> {
        let value = evaluate(formula).map_err(|error| about(error, formula))?;
        Ok(Target::named(formula.to_owned(), value))
    }

    pub(crate) fn without_sign(&self) -> Target {
        if self.is_negative { self.value.clone().into() } else { self.clone() }
    }

    /// For what takes only positive integers. `taker` names that.
    pub(crate) fn refuse_if_negative(&self, taker: &str) -> Result<()> {
        if self.is_negative {
            let name = quoted(&self.to_string());
            let [tau, check] = ["tau", "check"].map(command);
            refuse!("{taker} no negative target such as {name}; {tau} and {check} do");
        }
        Ok(())
    }

    pub(crate) fn is_in_range(&self) -> bool {
        self.term.is_some()
    }

    /// The same as a term of a range, if its name is that of a factorial or a primorial.
    pub(crate) fn in_range(mut self) -> Self {
        self.term = self.name.as_deref().and_then(|name| term_of(name, '!').or(term_of(name, '#')));
        self
    }

    /// Whether both are terms of one range, and this is the one after `other`.
    pub(crate) fn follows(&self, other: &Target) -> bool {
        let range = format!("{other}..{self}").parse::<Targets>();
        self.term.is_some()
            && range.is_ok_and(|range| range.take(3).eq([other.clone(), self.clone()]))
    }

    /// The first column of its line in a b-file. With `count_primes`, that of p# is the number of
    /// primes up to p, as in the OEIS.
    pub(crate) fn sequence_index(&self, count_primes: bool) -> IBig {
        match self.term {
            Some(p)
                if count_primes && self.name.as_ref().is_some_and(|name| name.ends_with('#')) =>
            {
                (2..=p).filter(|&n| is_small_prime(n)).count().into()
            }
            Some(n) => n.into(),
            None => self.index.map_or_else(|| self.value(), IBig::from),
        }
    }
}

impl From<UBig> for Target {
    fn from(value: UBig) -> Self {
        Target { name: None, value, is_negative: false, term: None, index: None }
    }
}

impl From<IBig> for Target {
    fn from(value: IBig) -> Self {
        Target { is_negative: value < IBig::ZERO, ..value.unsigned_abs().into() }
    }
}

impl From<u64> for Target {
    fn from(value: u64) -> Self {
        UBig::from(value).into()
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.name {
            Some(name) => f.pad(name),
            None if self.is_negative => self.value().fmt(f),
            None => self.value.fmt(f),
        }
    }
}

impl FromStr for Target {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let name = plain_characters(text).trim().to_owned();
        let value = unless_range(&name).map_err(|error| about(error, text))?;
        Ok(Target::named(name, value))
    }
}

fn about(error: Error, text: &str) -> Error {
    error.located(format_args!("target {}", quoted(text)))
}

/// The value of an expression. `1-100` and `13!-22!` are more likely ranges than negative integers.
fn unless_range(text: &str) -> Result<IBig> {
    let value = evaluate(text)?;
    let is_end = |end: &str| end.trim().trim_end_matches(['!', '#']).parse::<UBig>().is_ok();
    match text.split_once('-').map(|(first, last)| (first.trim(), last.trim())) {
        Some((first, last)) if value < IBig::ZERO && is_end(first) && is_end(last) => refuse!(
            "for a range write {}, and for a negative integer {}",
            quoted(&format!("{first}..{last}")),
            quoted(&format!("({first}-{last})"))
        ),
        _ => Ok(value),
    }
}

/// The n of a name such as `20!`, `factorial(20)` or `31#`.
fn term_of(name: &str, suffix: char) -> Option<u32> {
    let name = name.trim().to_lowercase();
    let argument = match name.strip_prefix("factorial") {
        Some(argument) if suffix == '!' => argument.trim_matches(['(', ')', '[', ']']),
        _ => name.strip_suffix(suffix)?,
    };
    argument.trim().parse().ok()
}

/// One target or a range of them, produced lazily: `1..1000`, `13!..22!` (the factorials) or
/// `2#..31#` (the primorials), both ends included.
///
/// ```
/// let names: Vec<_> = "3#..10#".parse::<slpdb::Targets>()?.map(|t| t.to_string()).collect();
/// assert_eq!(names, ["3#", "5#", "7#"]);
/// # Ok::<(), slpdb::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Targets(Span);

#[derive(Debug, Clone)]
enum Span {
    One(Option<Target>),
    Integers { next: IBig, last: IBig },
    Factorials(std::ops::RangeInclusive<u32>),
    Primorials(std::ops::RangeInclusive<u32>),
}

impl Span {
    fn between(first: &str, last: &str) -> Result<Span> {
        let (next, end) = (evaluate(first)?, evaluate(last)?);
        let is_term = |name: &&str, end: &str| end.trim().to_lowercase().starts_with(name);
        if let Some(name) = SEQUENCES.iter().find(|it| is_term(it, first) && is_term(it, last)) {
            let over = Term("k over a range such as 1..10", "--over k=1..10");
            refuse!(
                "for the terms write {name}(k) with {over}; for every integer between two of \
                 them, put each end in brackets"
            );
        }
        let terms = |suffix| (term_of(first, suffix), term_of(last, suffix));
        let span = match (terms('!'), terms('#')) {
            ((Some(first), Some(last)), _) => Span::Factorials(first..=last),
            (_, (Some(first), Some(last))) => Span::Primorials(first..=last),
            ((None, None), (None, None)) => Span::Integers { next, last: end },
            _ => refuse!(
                "its ends are of different kinds; write 5!..9! for factorials, 2#..7# for \
                 primorials, or 1..(7!) for every integer"
            ),
        };
        if Targets(span.clone()).next().is_none() {
            refuse!("the range is empty; write the smaller end first");
        }
        Ok(span)
    }
}

impl Targets {
    /// A single target with this index. A range stays as it is.
    pub(crate) fn with_index(self, index: Option<i64>) -> Targets {
        match self.0 {
            Span::One(target) => Targets(Span::One(target.map(|it| it.with_index(index)))),
            range => Targets(range),
        }
    }
}

impl FromStr for Targets {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let plain = plain_characters(text);
        Ok(Targets(
            match split_outside_brackets(&plain, "...")
                .or_else(|| split_outside_brackets(&plain, ".."))
            {
                Some((first, last)) => {
                    Span::between(first, last).map_err(|error| about(error, text))?
                }
                None => Span::One(Some(text.parse()?)),
            },
        ))
    }
}

impl Iterator for Targets {
    type Item = Target;

    fn next(&mut self) -> Option<Target> {
        let term = |n, suffix, value| Target {
            term: Some(n),
            ..Target::named(format!("{n}{suffix}"), value)
        };
        match &mut self.0 {
            Span::One(target) => target.take(),
            Span::Integers { next, last } => (next <= last).then(|| {
                let following = &*next + IBig::ONE;
                std::mem::replace(next, following).into()
            }),
            Span::Factorials(terms) => terms.next().map(|n| term(n, '!', factorial(n))),
            Span::Primorials(terms) => {
                terms.find(|&p| is_small_prime(p)).map(|p| term(p, '#', primorial(p)))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn values(text: &str) -> String {
        let targets: Targets = text.parse().unwrap();
        targets.map(|target| target.value().to_string()).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn reads_what_people_write() {
        for (text, expected) in [
            ("2^64-1", "18446744073709551615"),
            ("2**64 − 1", "18446744073709551615"),
            ("2^3^2", "512"),
            ("2¹⁰", "1024"),
            ("2^{10}", "1024"),
            ("1e9", "1000000000"),
            ("1_000_000", "1000000"),
            (" 3 × 7! ", "15120"),
            ("10#", "210"),
            ("-2^2+5", "1"),
            ("10!/(5!*5!)", "252"),
            ("5040.0", "5040"),
            ("factorial(5)", "120"),
            ("Factorial[2+3]", "120"),
            ("binomial(10, 5)", "252"),
            ("Binomial[10^20,1]-comb(3,4)", "100000000000000000000"),
            ("pow(2,10)", "1024"),
            ("fibonacci(0)+Fibonacci[90]", "2880067194370816120"),
            ("lucas(0)*lucas(11)", "398"),
            ("catalan(10)", "16796"),
            ("prime(1)*prime(10^6)", "30971726"),
            ("lcm(1..20)", "232792560"),
            ("lcm(1..3)..lcm(8..8)", "6 7 8"),
            ("0x1e+0b11", "33"),
            ("1<<19+1", "1048576"),
            ("factorial(3)..factorial(5)", "6 24 120"),
            ("-2..1", "-2 -1 0 1"),
            ("−3!", "-6"),
            ("(1-100)", "-99"),
            ("0..3", "0 1 2 3"),
            ("3!..5!", "6 24 120"),
            ("2#..7#", "2 6 30 210"),
            ("5..(3!)", "5 6"),
        ] {
            assert_eq!(values(text), expected, "{text}");
        }
    }

    #[test]
    fn refuses_with_the_cause() {
        for (text, cause) in [
            ("", "ends too early"),
            ("1-100", "`1..100`"),
            ("13!-22!", "`13!..22!`"),
            ("primorial(31)", "ambiguous"),
            ("factorial(3,4)", "arguments"),
            ("binomial(10^9,10^8)", "limit"),
            ("1<<10^9", "limit"),
            ("fibonacci(10^9)", "limit"),
            ("catalan(10^9)", "limit"),
            ("prime(0)", "from 1"),
            ("lcm(1..10^9)", "limit"),
            ("lcm(4,6)", "range"),
            ("prime(2)..prime(9)", "over a range"),
            ("1,000", "comma"),
            ("1 000", "space"),
            ("1.000", "point"),
            ("6.2E+09", "point"),
            ("6E+09", "spreadsheet"),
            ("5!!", "double factorial"),
            ("7/2", "division"),
            ("7/0", "division"),
            ("9..3", "empty"),
            ("3!..7#", "different kinds"),
            ("9^9^9^9", "limit"),
            ("1000000000!", "limit"),
            ("1e99999999999999999999", "limit"),
            (&"(".repeat(100_000), "nesting"),
            (&"1+".repeat(100_000), "operations"),
        ] {
            let error = text.parse::<Targets>().unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }

    proptest! {
        #![proptest_config(seeded(3000))]

        #[test]
        fn a_name_reads_back_as_its_value(text in "[0-9()!#^*+e._ /²-]{0,10}|\\PC{0,6}") {
            for target in text.parse::<Targets>().into_iter().flatten().take(2) {
                prop_assert_eq!(target.to_string().parse::<Target>().unwrap().value, target.value);
            }
        }
    }
}
