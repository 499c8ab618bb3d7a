//! A line without its wrappers, as tokens. Only spacing is dropped.

use super::wrappers::unwrapped;
use crate::error::{Result, refuse};
use crate::input::Place;
use crate::number::is_function;

/// Ten times what the longest program takes.
pub const MAX_TOKENS: usize = 1 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Digits, with the letters and points that cling to them.
    Number,
    /// Letters with an index: `x3`, `x_3`, `x_{3}`, `x[3]` or `a(3)`.
    Indexed,
    /// Also a date, a time of day, or a label such as `#3`.
    Word,
    Arrow,
    /// `≤` and `≥` stand for `<=` and `>=`, `«` for `<<`, `^` for `**`, and `¶` for LaTeX's `\\`.
    Symbol(char),
}

#[derive(Debug, Clone)]
pub struct Token {
    pub kind: Kind,
    pub text: String,
    pub line: u64,
    /// In characters, from 1.
    pub column: u32,
    /// Whether spacing comes before it.
    pub spaced: bool,
}

/// Longer spellings come before their own beginnings.
const SPELLINGS: [(&str, Kind); 15] = [
    ("--> -> => → ⇒ ⟶ ↦ \\to \\rightarrow \\Rightarrow \\longrightarrow \\mapsto", Kind::Arrow),
    (":= == ← \\gets \\leftarrow", Kind::Symbol('=')),
    ("<= \\leq \\le", Kind::Symbol('≤')),
    (">= \\geq \\ge", Kind::Symbol('≥')),
    ("<<", Kind::Symbol('«')),
    ("**", Kind::Symbol('^')),
    ("\\times \\cdot \\ast \\*", Kind::Symbol('*')),
    ("\\ldots \\dots \\cdots", Kind::Symbol('.')),
    ("⟨ \\langle", Kind::Symbol('(')),
    ("⟩ \\rangle", Kind::Symbol(')')),
    ("\\{", Kind::Symbol('{')),
    ("\\}", Kind::Symbol('}')),
    ("\\#", Kind::Symbol('#')),
    ("\\\\", Kind::Symbol('¶')),
    ("\\tau' \\tau", Kind::Word),
];

fn prefix_length(text: &str, belongs: impl Fn(char) -> bool) -> usize {
    text.find(|c| !belongs(c)).unwrap_or(text.len())
}

/// Whether `text` starts as `pattern` does, in which 0 stands for a digit, and no digit follows.
fn starts_like(text: &str, pattern: &str) -> bool {
    let mut bytes = text.bytes();
    let fits = |wanted: u8| {
        bytes.next().is_some_and(|b| b == wanted || (wanted == b'0' && b.is_ascii_digit()))
    };
    pattern.bytes().all(fits) && !text[pattern.len()..].starts_with(|c: char| c.is_ascii_digit())
}

fn number(text: &str) -> (Kind, usize) {
    let dates = ["0000-00-00", "00/00/0000", "0/00/0000", "00/0/0000", "0/0/0000", "00.00.0000"];
    for pattern in dates.into_iter().chain(["00:00:00", "00:00"]) {
        if starts_like(text, pattern) {
            return (Kind::Word, pattern.len());
        }
    }
    let mut length = prefix_length(text, |c| c.is_ascii_alphanumeric() || "_.'".contains(c));
    length = text[..length].find("..").unwrap_or(length);
    // The x of `2x3` multiplies.
    if !text.starts_with("0x") && !text.starts_with("0X") {
        length = text[..length].find(['x', 'X']).unwrap_or(length);
    }
    (Kind::Number, text[..length].trim_end_matches(['.', '\'']).len())
}

fn word(text: &str, follows_number: bool) -> (Kind, usize) {
    if follows_number && text.starts_with(['x', 'X']) {
        return (Kind::Symbol('*'), 1);
    }
    let letters = prefix_length(text, char::is_alphabetic);
    if is_function(&text[..letters]) || ["tau", "τ"].contains(&&text[..letters]) {
        return (Kind::Word, letters + usize::from(text[letters..].starts_with('\'')));
    }
    let whole = prefix_length(text, |c| c.is_alphanumeric() || c == '_');
    for (open, close) in [("_{", "}"), ("[", "]"), ("(", ")"), ("_", ""), ("", "")] {
        let Some(index) = text[letters..].strip_prefix(open) else { continue };
        let digits = prefix_length(index, |c| c.is_ascii_digit());
        let length = letters + open.len() + digits + close.len();
        // An OEIS number has six digits.
        if (1..=5).contains(&digits) && index[digits..].starts_with(close) && length >= whole {
            return (Kind::Indexed, length);
        }
    }
    (Kind::Word, whole)
}

/// The kind and the length of the token that `text` starts with.
fn next_token(text: &str, first: char, spaced: bool, follows_number: bool) -> (Kind, usize) {
    let is_letter = |c: char| c.is_ascii_alphabetic();
    let is_spelled = |spelling: &&str| {
        let rest = text.strip_prefix(*spelling);
        rest.is_some_and(|rest| !(spelling.ends_with(is_letter) && rest.starts_with(is_letter)))
    };
    let of_kind =
        |&(all, kind): &(&str, Kind)| Some((kind, all.split(' ').find(is_spelled)?.len()));
    let spelled = || SPELLINGS.iter().find_map(of_kind);
    match first {
        '0'..='9' => number(text),
        ',' => (Kind::Symbol(','), 1),
        // The digits of other scripts are then refused as values, and not taken for signs.
        _ if first.is_numeric() => (Kind::Number, prefix_length(text, char::is_numeric)),
        _ if first.is_alphabetic() => word(text, follows_number),
        '#' if spaced => (Kind::Word, 1 + prefix_length(&text[1..], |c| c.is_ascii_digit())),
        '\\' => spelled().unwrap_or((Kind::Word, 1 + prefix_length(&text[1..], is_letter))),
        _ => spelled().unwrap_or((Kind::Symbol(first), first.len_utf8())),
    }
}

/// `text` starts at `column` of the line at `place`.
pub fn tokens(text: &str, place: &Place, mut column: u32) -> Result<Vec<Token>> {
    let text = unwrapped(text);
    let (mut rest, mut tokens, mut spaced) = (&text[..], Vec::<Token>::new(), true);
    while let Some(first) = rest.chars().next() {
        let is_spacing = first == ' ' || first == '\'';
        let mut length = 1;
        if !is_spacing {
            let follows_number = !spaced && tokens.last().is_some_and(|it| it.kind == Kind::Number);
            let kind;
            (kind, length) = next_token(rest, first, spaced, follows_number);
            let text = rest[..length].into();
            tokens.push(Token { kind, text, line: place.line, column, spaced });
        }
        if tokens.len() > MAX_TOKENS {
            refuse!("{place}: the line passes the limit of {MAX_TOKENS} values and signs");
        }
        column += rest[..length].chars().count() as u32;
        (rest, spaced) = (&rest[length..], is_spacing);
    }
    Ok(tokens)
}
