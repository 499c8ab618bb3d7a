//! Finding JSON among the lines of a file, also where it is indented over several.

use std::fmt;

use serde::de::{self, Deserialize, Deserializer, MapAccess};
use serde_json::value::RawValue;

use super::{Lines, MAX_LINE_BYTES};
use crate::error::{Error, Result, quoted, refuse};

/// The members of an object in order. Values stay raw, since a parsed number of more than 64 bits
/// would be rounded.
#[derive(Default)]
pub struct Object<'a>(pub Vec<(String, &'a RawValue)>);

impl<'a> Object<'a> {
    pub fn get(&self, key: &str) -> Option<&'a RawValue> {
        self.0.iter().find(|member| member.0 == key).map(|member| member.1)
    }
}

impl<'a> Deserialize<'a> for Object<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_map(Object::default())
    }
}

impl<'a> de::Visitor<'a> for Object<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(mut self, mut map: M) -> std::result::Result<Self, M::Error> {
        let mut keys = std::collections::HashSet::new();
        while let Some((key, value)) = map.next_entry::<String, _>()? {
            if !keys.insert(key.clone()) {
                return Err(de::Error::custom(format_args!("{} is repeated", quoted(&key))));
            }
            self.0.push((key, value));
        }
        Ok(self)
    }
}

pub fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T> {
    serde_json::from_str(text).map_err(|cause| Error::Input(format!("bad JSON: {cause}")))
}

/// The elements of an array, or the one object.
pub fn objects(text: &str) -> Result<Vec<&RawValue>> {
    if text.starts_with('[') { parse(text) } else { Ok(vec![parse(text)?]) }
}

pub fn is_nested(value: &RawValue) -> bool {
    value.get().starts_with(['[', '{'])
}

/// A string's content, or a number's digits.
pub fn text_of(value: &RawValue) -> String {
    parse(value.get()).unwrap_or_else(|_| value.get().to_owned())
}

/// Whether the text, after its opening brackets, starts with a key: a name in quotes and a colon.
fn starts_with_key(text: &str) -> bool {
    let Some(rest) = text.trim_start_matches(['[', '{', ' ', '\t']).strip_prefix('"') else {
        return false;
    };
    rest.split_once('"').is_some_and(|(_, after)| after.trim_start().starts_with(':'))
}

pub(super) fn is_json(line: &str) -> bool {
    line.trim_start().starts_with(['[', '{']) && starts_with_key(line)
}

/// How many more brackets a line opens than it closes, outside strings.
fn brackets_opened(line: &str) -> i64 {
    let (mut opened, mut in_string, mut bytes) = (0, false, line.bytes());
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => drop(bytes.next()),
            b'"' => in_string = !in_string,
            b'[' | b'{' if !in_string => opened += 1,
            b']' | b'}' if !in_string => opened -= 1,
            _ => {}
        }
    }
    opened
}

impl Lines {
    /// Whether `line`, which was the last one read, starts a JSON object or an array of objects.
    pub fn starts_json(&mut self, line: &str) -> Result<bool> {
        let line = line.trim();
        if !["{", "[", "[{"].contains(&line) {
            return Ok(is_json(line));
        }
        let next = self.peek()?.unwrap_or_default().trim();
        Ok(starts_with_key(next) || (line == "[" && next == "{"))
    }

    /// `line` and the further lines that its brackets enclose.
    pub fn whole_json(&mut self, line: &str) -> Result<String> {
        let (place, mut text, mut open) =
            (self.place.clone(), line.trim().to_owned(), brackets_opened(line));
        while open > 0
            && let Some(line) = self.decoded_line()?
        {
            open += brackets_opened(&line);
            text += &crate::number::plain_characters(&line);
            text.push('\n');
            if text.len() > MAX_LINE_BYTES {
                refuse!("{place}: the JSON passes the limit of {} MiB", MAX_LINE_BYTES >> 20);
            }
        }
        Ok(text)
    }
}
