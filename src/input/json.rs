//! Finding JSON among the lines of a file, also where it is indented over several.

use super::{Lines, MAX_LINE_BYTES};
use crate::error::{Result, refuse};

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
