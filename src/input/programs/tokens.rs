//! A line as tokens. Only spacing is dropped: blanks, quotation marks, and LaTeX's layout.

use crate::error::{Error, Result};
use crate::number::is_function;

/// Ten times what the longest program takes.
const MAX_TOKENS: usize = 1 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Digits, with the letters and points that cling to them.
    Number,
    /// Letters with an index: `x3`, `x_3`, `x_{3}`, `x[3]` or `a(3)`.
    Indexed,
    /// Also a date, a time of day, or a label such as `#3`.
    Word,
    Arrow,
    /// `≤` and `≥` stand for `<=` and `>=`, `«` for `<<`, and `^` for `**` too.
    Symbol(char),
}

#[derive(Debug, Clone, Copy)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    /// In characters, from 1.
    pub column: u32,
    /// Whether spacing comes before it.
    pub spaced: bool,
}

/// Longer spellings come before their own beginnings. `None` is spacing.
const SPELLINGS: [(&str, Option<Kind>); 27] = [
    ("-->", Some(Kind::Arrow)),
    ("->", Some(Kind::Arrow)),
    ("=>", Some(Kind::Arrow)),
    ("→", Some(Kind::Arrow)),
    ("⇒", Some(Kind::Arrow)),
    ("⟶", Some(Kind::Arrow)),
    ("↦", Some(Kind::Arrow)),
    (":=", Some(Kind::Symbol('='))),
    ("==", Some(Kind::Symbol('='))),
    ("←", Some(Kind::Symbol('='))),
    ("<=", Some(Kind::Symbol('≤'))),
    (">=", Some(Kind::Symbol('≥'))),
    ("<<", Some(Kind::Symbol('«'))),
    ("**", Some(Kind::Symbol('^'))),
    ("⟨", Some(Kind::Symbol('('))),
    ("⟩", Some(Kind::Symbol(')'))),
    ("\\{", Some(Kind::Symbol('{'))),
    ("\\}", Some(Kind::Symbol('}'))),
    ("\\#", Some(Kind::Symbol('#'))),
    ("//", None),
    ("{\\ }", None),
    ("\\ ", None),
    ("\\,", None),
    ("\\;", None),
    ("\\[", None),
    ("\\]", None),
    ("\\!", None),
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

fn latex_command(text: &str) -> (Option<Kind>, usize) {
    let length = 1 + prefix_length(&text[1..], |c| c.is_ascii_alphabetic());
    let kind = match &text[1..length] {
        "times" | "cdot" | "ast" => Some(Kind::Symbol('*')),
        "to" | "rightarrow" | "Rightarrow" | "mapsto" => Some(Kind::Arrow),
        "le" | "leq" => Some(Kind::Symbol('≤')),
        "ge" | "geq" => Some(Kind::Symbol('≥')),
        "ldots" | "dots" | "cdots" => Some(Kind::Symbol('.')),
        "left" | "right" | "quad" | "qquad" | "hline" | "toprule" | "midrule" | "bottomrule"
        | "item" | "newline" | "centering" => None,
        "tau" => return (Some(Kind::Word), length + usize::from(text[length..].starts_with('\''))),
        // These lay a table out, and the numbers in their arguments are widths.
        "begin" | "end" => return (None, length + arguments_length(&text[length..])),
        _ => Some(Kind::Word),
    };
    (kind, length)
}

/// The length of the groups in brackets that `text` starts with, up to one that has a comma.
fn arguments_length(text: &str) -> usize {
    let (mut depth, mut end) = (0usize, 0);
    for (at, c) in text.char_indices() {
        match c {
            '{' | '[' => depth += 1,
            _ if depth == 0 || c == ',' => break,
            '}' | ']' => depth -= 1,
            _ => {}
        }
        if depth == 0 {
            end = at + 1;
        }
    }
    end
}

/// The kind and the length of what `text` starts with.
fn next_token(
    text: &str,
    first: char,
    spaced: bool,
    follows_number: bool,
) -> (Option<Kind>, usize) {
    let some = |(kind, length)| (Some(kind), length);
    if first.is_ascii_digit() {
        return some(number(text));
    }
    // The digits of other scripts are then refused as values, and not taken for signs.
    if first.is_numeric() {
        return (Some(Kind::Number), prefix_length(text, char::is_numeric));
    }
    if first.is_alphabetic() {
        return some(word(text, follows_number));
    }
    if let Some((spelling, kind)) =
        SPELLINGS.iter().find(|(spelling, _)| text.starts_with(spelling))
    {
        return (*kind, spelling.len());
    }
    match first {
        '#' if spaced => (Some(Kind::Word), 1 + prefix_length(&text[1..], |c| c.is_ascii_digit())),
        '\\' => latex_command(text),
        ' ' | '\t' | '$' | '~' | '"' | '\'' | '`' => (None, 1),
        _ => (Some(Kind::Symbol(first)), first.len_utf8()),
    }
}

/// `text` starts at `column` of its line.
pub fn tokens(mut text: &str, mut column: u32) -> Result<Vec<Token<'_>>> {
    let (mut tokens, mut spaced): (Vec<Token>, _) = (Vec::new(), true);
    while let Some(first) = text.chars().next() {
        let follows_number = !spaced && tokens.last().is_some_and(|last| last.kind == Kind::Number);
        let (kind, length) = next_token(text, first, spaced, follows_number);
        let (own, rest) = text.split_at(length);
        if let Some(kind) = kind {
            tokens.push(Token { kind, text: own, column, spaced });
        }
        if tokens.len() > MAX_TOKENS {
            return Err(Error::Input(format!(
                "the line passes the limit of {MAX_TOKENS} values and signs"
            )));
        }
        text = rest;
        spaced = kind.is_none();
        column += own.chars().count() as u32;
    }
    Ok(tokens)
}
