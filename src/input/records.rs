//! The rows of a CSV file. The `csv` crate says where a cell and a row end, so a quoted cell may hold
//! separators and line breaks.

use std::io::{self, Read};

use super::{Lines, MAX_LINE_BYTES, comment_start};
use crate::error::{Error, Result};
use crate::number::plain_characters;

pub struct Record {
    /// Never empty.
    pub cells: Vec<String>,
    /// `None` for a single cell.
    pub delimiter: Option<u8>,
}

/// What stands outside quotation marks, with its place.
fn unquoted(line: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut start = 0;
    let pieces = line.split('"').map(move |piece| {
        start += piece.len() + 1;
        (start - piece.len() - 1, piece)
    });
    pieces.step_by(2)
}

/// The `usual` one if the line has it, or else the first of tab, semicolon and comma that it has.
/// A comma within brackets, as in `binomial(10,5)`, does not count.
fn delimiter_of(line: &str, usual: Option<u8>) -> Option<u8> {
    let has = |&delimiter: &u8| {
        let mut depth = 0i32;
        unquoted(line).flat_map(|(_, piece)| piece.bytes()).any(|byte| {
            depth += i32::from(b"([".contains(&byte)) - i32::from(b")]".contains(&byte));
            byte == delimiter && (depth <= 0 || byte != b',')
        })
    };
    usual.into_iter().chain(*b"\t;,").find(has)
}

/// A spreadsheet marks text with `'` or `="..."`.
fn tidied(cell: &str) -> String {
    let cell = plain_characters(cell);
    cell.trim().trim_start_matches(['\'', '=']).trim_matches('"').trim().to_owned()
}

/// Hands the reader one line, and a further one each time that it finds itself within quotes.
struct Feed<'a> {
    lines: &'a mut Lines,
    unread: io::Cursor<String>,
    bytes: usize,
    failure: Option<Error>,
}

impl Read for Feed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.unread.read(buffer)?;
        self.bytes += read;
        if read > 0 || self.failure.is_some() {
            return Ok(read);
        }
        match self.lines.decoded_line() {
            Ok(Some(line)) if self.bytes <= MAX_LINE_BYTES => {
                self.unread = io::Cursor::new(line + "\n")
            }
            Ok(_) => {
                self.failure =
                    Some(Error::Input("a quotation mark opens here and never closes".into()))
            }
            Err(error) => self.failure = Some(error),
        }
        self.unread.read(buffer)
    }
}

impl Lines {
    /// The row that starts with `line`, which was the last one read.
    pub fn record(&mut self, line: &str, usual_delimiter: Option<u8>) -> Result<Record> {
        // The line as it was saved: within quotes, `#` is no comment and `“` no quote.
        let saved = std::mem::take(&mut self.saved);
        if !saved.contains('"') || !line.contains('"') {
            let delimiter = delimiter_of(line, usual_delimiter);
            let cells = line.split(|c| Some(c) == delimiter.map(char::from)).map(tidied).collect();
            return Ok(Record { cells, delimiter });
        }
        let comment =
            unquoted(&saved).find_map(|(start, piece)| Some(start + comment_start(piece)?));
        let first =
            saved[..comment.unwrap_or(saved.len())].trim_start_matches([' ', '\u{a0}', '\u{feff}']);
        let delimiter = delimiter_of(first, usual_delimiter);
        // People type a space after the separator, which would make the quotes part of the cell.
        let separator = char::from(delimiter.or(usual_delimiter).unwrap_or(b'\t'));
        let first = first.replace(&format!("{separator} \""), &format!("{separator}\""));

        let place = self.place.clone();
        let mut feed =
            Feed { lines: self, unread: io::Cursor::new(first + "\n"), bytes: 0, failure: None };
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(separator as u8).has_headers(false).buffer_capacity(256);
        let mut record = csv::StringRecord::new();
        let read = builder.from_reader(&mut feed).read_record(&mut record);
        match feed.failure.or(read.err().map(|cause| Error::Input(cause.to_string()))) {
            Some(error) => Err(error.located(place)),
            None => Ok(Record {
                cells: record.iter().chain(record.is_empty().then_some("")).map(tidied).collect(),
                delimiter,
            }),
        }
    }
}
