//! Integers as people write them: `20!`, `31#`, `2^64-1`, `1e9`, `3*7!`, `40!/(20!*20!)`,
//! and as programming languages do: `factorial(20)`, `Binomial[10,5]`, `0x10`, `1<<20`.
//!
//! Each operation is sized before it is done, so an absurd input costs nothing.

use super::sequences::{self, fitting, too_large};
use super::{BitTest, IBig, UnsignedAbs};
use crate::error::{Error, Result, refuse};

/// No value in an expression or a program has more bits.
pub const MAX_BITS: usize = 1 << 16;
const MAX_NESTING: usize = 64;
const MAX_OPERATIONS: usize = 256;

/// Replaces the typographic forms that word processors and web pages produce.
pub fn plain_characters(text: &str) -> String {
    const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";
    let mut plain = String::with_capacity(text.len());
    let mut in_exponent = false;
    for c in text.chars() {
        let superscript =
            (!c.is_ascii()).then(|| SUPERSCRIPTS.chars().position(|s| s == c)).flatten();
        if superscript.is_some() && !in_exponent {
            plain.push('^');
        }
        in_exponent = superscript.is_some();
        match (c, superscript) {
            (_, Some(digit)) => plain.push(char::from(b'0' + digit as u8)),
            ('−' | '‐' | '‑' | '‒' | '–', _) => plain.push('-'),
            ('×' | '·' | '⋅' | '∗' | '✕', _) => plain.push('*'),
            ('“' | '”', _) => plain.push('"'),
            ('…', _) => plain.push_str("..."),
            ('\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{1a}', _) => {}
            ('\t', _) => plain.push(c),
            ('\u{ff01}'..='\u{ff5e}', _) => plain.push(char::from((c as u32 - 0xfee0) as u8)),
            _ if c.is_whitespace() => plain.push(' '),
            _ => plain.push(c),
        }
    }
    plain
}

/// The value of an expression in plain characters.
pub fn evaluate(text: &str) -> Result<IBig> {
    let mut parser = Parser { rest: text, nesting: 0, operations: 0 };
    let value = parser.shifted()?;
    match parser.rest.trim_start().chars().next() {
        None => Ok(value),
        Some(',') => refuse!(
            "a comma could group digits or separate numbers; write 1000 or 1_000, one target at a time"
        ),
        Some('0'..='9') => refuse!(
            "a space could group digits or separate numbers; write 1000 or 1_000, one target at a time"
        ),
        Some(_) => Err(parser.unexpected()),
    }
}

fn power(base: IBig, exponent: &IBig) -> Result<IBig> {
    if *exponent < IBig::ZERO {
        refuse!("a negative exponent gives no integer");
    }
    let doublings = base.clone().unsigned_abs().bit_len().saturating_sub(1);
    match usize::try_from(exponent) {
        Ok(exponent) if exponent.saturating_mul(doublings.max(1)) <= MAX_BITS => {
            fitting(base.pow(exponent))
        }
        _ => Err(too_large()),
    }
}

/// Those whose terms are numbered by their one argument.
pub const SEQUENCES: [&str; 4] = ["fibonacci", "lucas", "catalan", "prime"];

/// Whether an expression knows a function of this name.
pub fn is_function(name: &str) -> bool {
    let others = ["factorial", "binomial", "comb", "choose", "pow", "power", "primorial", "lcm"];
    others.iter().chain(&SEQUENCES).any(|known| name.eq_ignore_ascii_case(known))
}

/// The text before and after the first `separator` that stands outside all brackets.
pub fn split_outside_brackets<'a>(text: &'a str, separator: &str) -> Option<(&'a str, &'a str)> {
    let mut depth = 0i32;
    for (at, c) in text.char_indices() {
        if let Some(rest) = text[at..].strip_prefix(separator).filter(|_| depth <= 0) {
            return Some((&text[..at], rest));
        }
        depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
    }
    None
}

struct Parser<'a> {
    rest: &'a str,
    nesting: usize,
    operations: usize,
}

impl<'a> Parser<'a> {
    fn take(&mut self, token: &str) -> bool {
        let rest = self.rest.trim_start().strip_prefix(token);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn count_operation(&mut self) -> Result<()> {
        self.operations += 1;
        if self.operations > MAX_OPERATIONS {
            refuse!("it passes the limit of {MAX_OPERATIONS} operations");
        }
        Ok(())
    }

    fn unexpected(&self) -> Error {
        let found = match self.rest.trim_start().chars().next() {
            None => "it ends too early".to_owned(),
            Some(c) => format!("unexpected {c:?}"),
        };
        Error::Input(format!("{found}; write an integer such as 5040, 20!, 31# or 2^64-1"))
    }

    /// A shift binds more loosely than a sum, as in C and Python.
    fn shifted(&mut self) -> Result<IBig> {
        let mut value = self.sum()?;
        while self.take("<<") {
            value = fitting(value * power(2.into(), &self.sum()?)?)?;
        }
        Ok(value)
    }

    fn sum(&mut self) -> Result<IBig> {
        let mut value = self.product()?;
        loop {
            if self.take("+") {
                value = fitting(value + self.product()?)?;
            } else if self.take("-") {
                value = fitting(value - self.product()?)?;
            } else {
                return Ok(value);
            }
        }
    }

    fn product(&mut self) -> Result<IBig> {
        let mut value = self.signed()?;
        loop {
            if self.take("*") {
                value = fitting(value * self.signed()?)?;
            } else if self.take("/") {
                let divisor = self.signed()?;
                if divisor.is_zero() || !(&value % &divisor).is_zero() {
                    refuse!("the division gives no integer");
                }
                value /= divisor;
            } else {
                return Ok(value);
            }
        }
    }

    /// Every recursion passes through here, so this bounds the stack.
    fn signed(&mut self) -> Result<IBig> {
        self.count_operation()?;
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            refuse!("it passes the limit of {MAX_NESTING} levels of nesting");
        }
        let value = if self.take("-") {
            -self.signed()?
        } else if self.take("+") {
            self.signed()?
        } else {
            let base = self.suffixed()?;
            if self.take("^") || self.take("**") { power(base, &self.signed()?)? } else { base }
        };
        self.nesting -= 1;
        Ok(value)
    }

    fn suffixed(&mut self) -> Result<IBig> {
        let value = self.atom()?;
        let function = if self.take("!") {
            sequences::factorial_of
        } else if self.take("#") {
            sequences::primorial_of
        } else {
            return Ok(value);
        };
        if self.take("!") {
            refuse!("a second `!` could be a double factorial; use parentheses, as in (3!)!");
        }
        function(&value)
    }

    fn call(&mut self, name: &str) -> Result<IBig> {
        let close = if self.take("(") {
            ")"
        } else if self.take("[") {
            "]"
        } else {
            return Err(self.unexpected());
        };
        let first = self.shifted()?;
        let is_range = name.eq_ignore_ascii_case("lcm");
        if is_range && !(self.take("...") || self.take("..")) {
            refuse!("lcm takes a range; write lcm(1..20)");
        }
        let second = if is_range || self.take(",") { Some(self.shifted()?) } else { None };
        if !self.take(close) {
            return Err(self.unexpected());
        }
        match (name.to_lowercase().as_str(), second) {
            ("primorial", _) => refuse!(
                "primorial(n) is ambiguous: SymPy takes the first n primes, PARI those up to n; write 31# for the primes up to 31"
            ),
            ("factorial", None) => sequences::factorial_of(&first),
            ("fibonacci", None) => sequences::fibonacci(&first),
            ("lucas", None) => sequences::lucas(&first),
            ("catalan", None) => sequences::catalan(&first),
            ("prime", None) => sequences::prime(&first),
            ("lcm", Some(last)) => sequences::lcm_of_range(&first, &last),
            ("pow" | "power", Some(exponent)) => power(first, &exponent),
            ("binomial" | "comb" | "choose", Some(k)) => sequences::binomial(&first, &k),
            _ => refuse!("{name} has the wrong number of arguments"),
        }
    }

    fn atom(&mut self) -> Result<IBig> {
        for (open, close) in [("(", ")"), ("{", "}")] {
            if self.take(open) {
                let value = self.shifted()?;
                return if self.take(close) { Ok(value) } else { Err(self.unexpected()) };
            }
        }
        self.rest = self.rest.trim_start();
        let (name, rest) =
            self.rest.split_at(self.rest.find(|c: char| !c.is_alphabetic()).unwrap_or(0));
        if is_function(name) {
            self.rest = rest;
            return self.call(name);
        }
        for (prefix, radix) in [("0x", 16), ("0X", 16), ("0o", 8), ("0b", 2)] {
            if self.take(prefix) {
                return self.digits(radix);
            }
        }
        let value = self.digits(10)?;
        if let Some(fraction) = self.rest.strip_prefix('.').filter(|rest| !rest.starts_with('.')) {
            // A data frame writes `5040.0`, which is exact while a float holds it.
            let zeros = fraction.bytes().take_while(|&digit| digit == b'0').count();
            self.rest = &fraction[zeros..];
            let goes_on = self.rest.starts_with(|c: char| c.is_ascii_alphanumeric() || c == '.');
            if goes_on || !(1..=2).contains(&zeros) || value.bit_len() > 53 {
                refuse!("a number with a point may be rounded or grouped; write all its digits");
            }
        } else if let Some(exponent) = self.rest.strip_prefix(['e', 'E']) {
            if exponent.starts_with(['+', '-']) {
                refuse!("a spreadsheet may have rounded this number; write all its digits");
            }
            self.rest = exponent;
            return fitting(value * power(10.into(), &self.digits(10)?)?);
        }
        Ok(value)
    }

    fn digits(&mut self, radix: u32) -> Result<IBig> {
        if !self.rest.starts_with(|c: char| c.is_digit(radix)) {
            return Err(self.unexpected());
        }
        let rest: &'a str = self.rest.trim_start_matches(|c: char| c.is_digit(radix) || c == '_');
        let digits = &self.rest[..self.rest.len() - rest.len()];
        self.rest = rest;
        if digits.len() > MAX_BITS / 2 {
            return Err(too_large());
        }
        fitting(
            IBig::from_str_radix(&digits.replace('_', ""), radix).map_err(|_| self.unexpected())?,
        )
    }
}
