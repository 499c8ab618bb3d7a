//! Text files as people save them. All decoding and tidying happens here, a line at a time.

pub mod listing;
pub mod programs;
pub mod targets;

use std::fmt;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;
use std::sync::Arc;

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::error::{AtPath, Error, Result, refuse};
use crate::number::plain_characters;

/// Enough for a program of 10,000 steps to 2^4096, as JSON.
pub const MAX_LINE_BYTES: usize = 8 << 20;

/// Opens a file that a user named.
pub fn open(path: &Path) -> Result<File> {
    if path.is_dir() {
        refuse!("{} is a folder; name a file", path.display());
    }
    File::open(path)
        .map_err(|cause| Error::Input(format!("cannot read {}: {cause}", path.display())))
}

/// UTF-8 from UTF-8 or UTF-16, with a byte-order mark or without.
pub fn decoded<R: Read>(mut source: R) -> io::Result<impl Read + use<R>> {
    let mut start = Vec::new();
    source.by_ref().take(2).read_to_end(&mut start)?;
    let unmarked = match start[..] {
        [1..=255, 0] => Some(UTF_16LE),
        [0, 1..=255] => Some(UTF_16BE),
        _ => None,
    };
    let mut builder = DecodeReaderBytesBuilder::new();
    Ok(builder.encoding(unmarked).bom_override(true).build(io::Cursor::new(start).chain(source)))
}

/// A line of a file, for messages.
#[derive(Debug, Clone)]
pub struct Place {
    file: Arc<Path>,
    pub line: u64,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, line {}", self.file.display(), self.line)
    }
}

/// The lines that hold something, in plain characters, without comments or outer spaces.
pub struct Lines {
    reader: BufReader<Box<dyn Read + Send>>,
    pub place: Place,
    after_return: bool,
}

/// `#` starts a comment, except right after a number, where it is the primorial.
fn without_comment(line: &str) -> &str {
    let is_comment =
        |&(at, _): &(usize, _)| !line[..at].ends_with(|c: char| c.is_ascii_digit() || c == ')');
    line.match_indices('#').find(is_comment).map_or(line, |(at, _)| &line[..at])
}

/// Whether a line is words and not data: a title, or a table's header. A lone letter among digits
/// is taken for a slip of the finger.
fn is_heading(line: &str) -> bool {
    let text = line.trim_start_matches(|c: char| !c.is_alphanumeric());
    let has_word =
        text.chars().zip(text.chars().skip(1)).any(|(a, b)| a.is_alphabetic() && b.is_alphabetic());
    text.starts_with(char::is_alphabetic)
        && (has_word || !text.contains(|c: char| c.is_ascii_digit()))
}

impl Lines {
    /// `-` is standard input.
    pub fn open(path: &Path) -> Result<Lines> {
        match path == Path::new("-") {
            true => Lines::new(io::stdin(), Path::new("standard input")),
            false => Lines::new(open(path)?, path),
        }
    }

    pub fn new(source: impl Read + Send + 'static, name: &Path) -> Result<Lines> {
        let reader = BufReader::new(Box::new(decoded(source).at(name)?) as Box<dyn Read + Send>);
        Ok(Lines { reader, place: Place { file: name.into(), line: 0 }, after_return: false })
    }

    pub fn name(&self) -> &Path {
        &self.place.file
    }

    /// A line ends with LF, CRLF or CR.
    fn raw_line(&mut self) -> Result<Option<Vec<u8>>> {
        let mut line = Vec::new();
        self.place.line += 1;
        loop {
            let buffer = self.reader.fill_buf().at(&self.place.file)?;
            if buffer.is_empty() {
                return Ok((!line.is_empty()).then_some(line));
            }
            if std::mem::take(&mut self.after_return) && buffer[0] == b'\n' {
                self.reader.consume(1);
                continue;
            }
            let end = buffer.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            line.extend_from_slice(&buffer[..end.unwrap_or(buffer.len())]);
            self.after_return = end.is_some_and(|end| buffer[end] == b'\r');
            let used = end.map_or(buffer.len(), |end| end + 1);
            self.reader.consume(used);
            if line.len() > MAX_LINE_BYTES {
                refuse!(
                    "{}: the line passes the limit of {} MiB",
                    self.place,
                    MAX_LINE_BYTES >> 20
                );
            }
            if end.is_some() {
                return Ok(Some(line));
            }
        }
    }

    pub fn next_line(&mut self) -> Result<Option<String>> {
        while let Some(bytes) = self.raw_line()? {
            if bytes.contains(&0) {
                refuse!("{}: this is not text; save the file as UTF-8 text or CSV", self.place);
            }
            // The spaces and signs of Western code pages are where Windows-1252 has them.
            let text = String::from_utf8(bytes).unwrap_or_else(|error| {
                encoding_rs::WINDOWS_1252
                    .decode_without_bom_handling(error.as_bytes())
                    .0
                    .into_owned()
            });
            let plain = plain_characters(&text);
            let is_json = plain.trim_start().starts_with("{\"");
            // A leading tab is an empty cell.
            let line = if is_json { &plain } else { without_comment(&plain) }
                .trim_end()
                .trim_start_matches(' ');
            if line.contains(|c| !" \t,;\"=-`".contains(c)) {
                return Ok(Some(line.to_owned()));
            }
        }
        Ok(None)
    }
}

/// The target and whether a multiple will do, from a line such as `tau(7!) = 7` of our own text.
fn own_heading(line: &str) -> Option<(&str, bool)> {
    let line = line.trim_start();
    let (rest, multiple) = line
        .strip_prefix("tau(")
        .map(|rest| (rest, false))
        .or(line.strip_prefix("tau'(").map(|rest| (rest, true)))?;
    let end = [") = ", ") >= ", ") <= ", "): "].iter().filter_map(|mark| rest.find(mark)).min()?;
    Some((&rest[..end], multiple))
}

/// The cells of a table's row. The delimiter is the first of tab, semicolon and comma that it has.
fn cells(line: &str) -> Vec<String> {
    let Some(delimiter) =
        [b'\t', b';', b',', b'"'].into_iter().find(|&byte| line.as_bytes().contains(&byte))
    else {
        return vec![line.trim().to_owned()];
    };
    let mut builder = csv::ReaderBuilder::new();
    builder
        .delimiter(if delimiter == b'"' { b',' } else { delimiter })
        .has_headers(false)
        .buffer_capacity(256);
    let record = builder
        .from_reader(line.as_bytes())
        .into_records()
        .next()
        .and_then(|record| record.ok())
        .unwrap_or_default();
    // A spreadsheet marks text with ' or ="...".
    record
        .iter()
        .map(|cell| cell.trim().trim_start_matches(['\'', '=']).trim_matches('"').trim().to_owned())
        .collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn lines(bytes: &[u8]) -> Lines {
        Lines::new(io::Cursor::new(bytes.to_vec()), Path::new("file")).unwrap()
    }

    fn fragments() -> impl Strategy<Value = Vec<u8>> {
        let parts = [
            "1",
            "2",
            "4",
            "7!",
            "-",
            "+",
            "*",
            ",",
            ";",
            " ",
            "\n",
            "\r",
            "\t",
            "{",
            "}",
            "{1,1,+}",
            "{2,2,*}",
            "\\",
            "$",
            "&",
            "=",
            " = ",
            "#",
            "\"",
            "tau(",
            ") = ",
            "{\"program\":",
            "{\"target\":",
            "[",
            "]",
            "program",
            "target",
            "é",
            "..",
            ":",
        ];
        prop::collection::vec(prop::sample::select(parts.to_vec()), 0..16)
            .prop_map(|parts| parts.concat().into_bytes())
    }

    proptest! {
        #![proptest_config(seeded(20_000))]

        #[test]
        fn any_bytes_are_read_or_refused_on_one_line(bytes in prop_oneof![any::<Vec<u8>>(), fragments()]) {
            let targets = targets::TargetFile::new(lines(&bytes), None, crate::Runtime::new());
            let mut errors: Vec<Error> = targets.take(20).filter_map(Result::err).collect();
            for listing in programs::Listings::new(lines(&bytes)).take(20) {
                match listing.map(|listing| listing.replay(None)) {
                    Ok(Ok(replayed)) => prop_assert!(crate::Program::from_values(replayed.program.values().to_vec()).is_ok()),
                    Ok(Err(_)) => {}
                    Err(error) => errors.push(error),
                }
            }
            prop_assert!(errors.iter().all(|error| !error.to_string().contains('\n')));
        }
    }
}
