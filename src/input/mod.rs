//! Text files as people save them. All decoding and tidying happens here, a line at a time.

mod json;
pub mod programs;
mod records;
pub mod targets;
pub mod units;

use std::fmt;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::os::fd::AsFd;
use std::path::Path;
use std::sync::Arc;

use encoding_rs_io::DecodeReaderBytes;
use rustix::event::{PollFd, PollFlags, Timespec, poll};

use crate::error::{AtPath, Error, Result, refuse};
use crate::number::plain_characters;
use programs::Spot;

/// Enough for a program of 10,000 steps to 2^4096, as JSON.
pub const MAX_LINE_BYTES: usize = 8 << 20;

/// A pipe or a terminal that sends nothing for this long has paused.
const PAUSE: Timespec = Timespec { tv_sec: 0, tv_nsec: 200_000_000 };

/// Opens a file that a user named.
pub fn open(path: &Path) -> Result<File> {
    if path.is_dir() {
        refuse!("{} is a folder; name a file", path.display());
    }
    File::open(path)
        .map_err(|cause| Error::Input(format!("cannot read {}: {cause}", path.display())))
}

/// What stands in a line for a byte that is not UTF-8.
const UNDECODED: char = char::REPLACEMENT_CHARACTER;

/// Such a byte does no harm in a comment or a title, and is refused in any other text.
fn require_utf8(text: &str) -> Result<()> {
    if text.contains(UNDECODED) {
        refuse!("it has a byte that is not UTF-8; save the file as UTF-8");
    }
    Ok(())
}

/// A line of a file, for messages.
#[derive(Debug, Clone)]
pub struct Place {
    file: Arc<Path>,
    pub line: u64,
}

impl Place {
    pub fn at_line(&self, line: u64) -> Place {
        Place { file: self.file.clone(), line }
    }

    /// For a spot anywhere in the same file.
    pub fn refusal(&self, Spot(line, column): Spot, cause: &str) -> Error {
        Error::Input(format!("{}, column {column}: {cause}", self.at_line(line)))
    }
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
    /// The source, if it is a pipe or a terminal, which may pause.
    stream: Option<File>,
    /// The spaces that were taken off the start of the last line.
    pub indent: u32,
    /// The last line, only decoded.
    saved: String,
    peeked: Option<String>,
}

/// What follows the `#` in the cell of a formula that failed. Taking it for a comment would drop
/// the row.
const SPREADSHEET_ERRORS: [&str; 9] =
    ["N/A", "VALUE!", "REF!", "DIV/0!", "NAME?", "NUM!", "NULL!", "SPILL!", "ERROR!"];

/// `#` starts a comment, except right after a number, where it is the primorial.
fn comment_start(line: &str) -> Option<usize> {
    line.match_indices('#').map(|(at, _)| at).find(|&at| {
        let (before, after) = (&line[..at], &line[at + 1..]);
        let is_primorial = before.ends_with(|c: char| c.is_ascii_digit() || c == ')' || c == '\\');
        let is_failed_cell = SPREADSHEET_ERRORS.iter().any(|error| after.starts_with(error));
        !(is_primorial || is_failed_cell)
    })
}

impl Lines {
    /// `-` is standard input.
    pub fn open(path: &Path) -> Result<Lines> {
        let (file, name) = if path == Path::new("-") {
            let name = Path::new("standard input");
            (io::stdin().as_fd().try_clone_to_owned().at(name)?.into(), name)
        } else {
            (open(path)?, path)
        };
        let is_stream = !file.metadata().at(name)?.is_file();
        let stream = is_stream.then(|| file.try_clone()).transpose().at(name)?;
        Ok(Lines { stream, ..Lines::new(file, name)? })
    }

    pub fn new(source: impl Read + Send + 'static, name: &Path) -> Result<Lines> {
        let mut source = BufReader::new(source);
        // The decoder waits for a fourth byte, which would hold up a typed line such as `5`.
        let reader: Box<dyn Read + Send> = match source.fill_buf().at(name)? {
            [b'\n'] | [_, b'\n'] | [_, _, b'\n'] => Box::new(source),
            _ => Box::new(DecodeReaderBytes::new(source)),
        };
        Ok(Lines {
            reader: BufReader::new(reader),
            stream: None,
            place: Place { file: name.into(), line: 0 },
            after_return: false,
            indent: 0,
            saved: String::new(),
            peeked: None,
        })
    }

    pub fn name(&self) -> &Path {
        &self.place.file
    }

    /// Whether it is a pipe or a terminal, and so may never end.
    pub fn is_stream(&self) -> bool {
        self.stream.is_some()
    }

    /// Whether no further line has come for a moment, so that what was read should be answered.
    pub fn has_paused(&mut self) -> Result<bool> {
        while let Some(stream) = &self.stream {
            if let Some(line) = &self.peeked {
                if self.tidied(line).is_some() {
                    break;
                }
                self.decoded_line()?;
                continue;
            }
            let buffer = self.reader.buffer();
            let is_empty = buffer.is_empty() || (self.after_return && buffer == b"\n");
            if is_empty && poll(&mut [PollFd::new(stream, PollFlags::IN)], Some(&PAUSE)) == Ok(0) {
                return Ok(true);
            }
            if self.peek()?.is_none() {
                // A terminal reports its end only once.
                self.reader = BufReader::new(Box::new(io::empty()));
                self.stream = None;
            }
        }
        Ok(false)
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

    /// The next line, whatever it holds.
    fn decoded_line(&mut self) -> Result<Option<String>> {
        if let Some(line) = self.peeked.take() {
            self.place.line += 1;
            return Ok(Some(line));
        }
        let Some(bytes) = self.raw_line()? else { return Ok(None) };
        if bytes.contains(&0) {
            refuse!("{}: this is not text; save the file as UTF-8 text or CSV", self.place);
        }
        Ok(Some(String::from_utf8_lossy(&bytes).into_owned()))
    }

    /// The line that [`Lines::decoded_line`] will give.
    fn peek(&mut self) -> Result<Option<&str>> {
        self.peeked = self.decoded_line()?;
        self.place.line -= 1;
        Ok(self.peeked.as_deref())
    }

    /// The line and its indent, unless it holds nothing.
    fn tidied(&self, text: &str) -> Option<(String, u32)> {
        let mut plain = plain_characters(text);
        if !json::is_json(&plain) {
            plain.truncate(comment_start(&plain).unwrap_or(plain.len()));
        }
        // A leading tab is an empty cell.
        let line = plain.trim_start_matches(' ');
        let holds_something = line.contains(|c| !" \t,;\"=-`".contains(c));
        holds_something.then(|| (line.trim_end().to_owned(), (plain.len() - line.len()) as u32))
    }

    /// bc and dc break a long number with a backslash.
    fn join_broken_number(&mut self, text: &mut String) -> Result<()> {
        let is_digit = |c: char| c.is_ascii_digit();
        while text.strip_suffix('\\').is_some_and(|digits| digits.ends_with(is_digit))
            && text.len() <= MAX_LINE_BYTES
            && self.peek()?.is_some_and(|next| next.starts_with(is_digit))
        {
            text.pop();
            text.extend(self.decoded_line()?);
        }
        Ok(())
    }

    pub fn next_line(&mut self) -> Result<Option<String>> {
        while let Some(mut text) = self.decoded_line()? {
            self.join_broken_number(&mut text)?;
            if let Some((line, indent)) = self.tidied(&text) {
                (self.indent, self.saved) = (indent, text);
                return Ok(Some(line));
            }
        }
        Ok(None)
    }
}
