//! Sorted runs of index entries on disk, and their merge.
//!
//! A run is cut into sections by bit length, so that threads merge different sections at once.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::fs::File;
use std::io::Write;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::Xxh3;

use crate::error::{AtPath, Error, Result};
use crate::number::{BitTest, UBig};
use crate::store::index::{Entry, read_entry, write_entry};
use crate::store::staging::{Run, Section, StagedFile};

pub const SECTIONS: usize = 129;
/// More than the entry of 2^2048 takes.
const MAX_ENTRY_BYTES: usize = 512;
const WRITE_BYTES: usize = 1 << 16;

/// Writes ascending entries as the run `name`.
pub fn write(
    folder: &Path,
    name: String,
    entries: &mut dyn Iterator<Item = Result<Entry>>,
) -> Result<Run> {
    let path = folder.join(&name);
    let mut file = File::create(&path).at(&path)?;
    let mut entries = entries.peekable();
    let (mut sections, mut buffer) = (Vec::new(), Vec::new());
    let (mut offset, mut whole) = (0, Xxh3::new());
    for section in 0..SECTIONS {
        let (mut previous, mut hash, mut bytes) = (UBig::ZERO, Xxh3::new(), 0);
        // An error belongs to any section, so that it comes out at once.
        let belongs = |entry: &Result<Entry>| match entry {
            Ok(entry) => entry.value.bit_len().min(SECTIONS - 1) <= section,
            Err(_) => true,
        };
        let mut ended = false;
        while !ended {
            match entries.next_if(belongs).transpose()? {
                Some(entry) => {
                    write_entry(&previous, &entry, &mut buffer);
                    previous = entry.value;
                }
                None => ended = true,
            }
            if ended || buffer.len() >= WRITE_BYTES {
                file.write_all(&buffer).at(&path)?;
                hash.update(&buffer);
                whole.update(&buffer);
                bytes += buffer.len() as u64;
                buffer.clear();
            }
        }
        sections.push(Section { offset, bytes, checksum: hash.digest() });
        offset += bytes;
    }
    // Not synced: a run that a power cut spoils fails its checksum and is made again.
    Ok(Run { file: StagedFile { name, checksum: whole.digest() }, sections })
}

/// Reads one section of one run. It opens the file for each refill, to spare descriptors.
struct SectionReader {
    path: PathBuf,
    unread: Section,
    hash: Xxh3,
    buffer: Vec<u8>,
    position: usize,
    refill_bytes: usize,
}

impl SectionReader {
    #[inline]
    fn next_after(&mut self, previous: &UBig, steps: usize) -> Result<Option<Entry>> {
        if self.buffer.len() - self.position < MAX_ENTRY_BYTES && self.unread.bytes > 0 {
            self.refill()?;
        }
        let mut rest = &self.buffer[self.position..];
        if rest.is_empty() {
            return Ok(None);
        }
        let entry = read_entry(previous, steps, &mut rest).ok_or_else(|| self.damaged())?;
        self.position = self.buffer.len() - rest.len();
        Ok(Some(entry))
    }

    fn damaged(&self) -> Error {
        Error::damaged(&self.path, "it is not the file that was written; run the same build again")
    }

    fn refill(&mut self) -> Result<()> {
        self.buffer.drain(..std::mem::take(&mut self.position));
        let (kept, count) = (self.buffer.len(), self.unread.bytes.min(self.refill_bytes as u64));
        self.buffer.reserve_exact(count as usize);
        self.buffer.resize(kept + count as usize, 0);
        let file = File::open(&self.path).at(&self.path)?;
        file.read_exact_at(&mut self.buffer[kept..], self.unread.offset).at(&self.path)?;
        self.hash.update(&self.buffer[kept..]);
        self.unread.offset += count;
        self.unread.bytes -= count;
        if self.unread.bytes == 0 && self.hash.digest() != self.unread.checksum {
            return Err(self.damaged());
        }
        Ok(())
    }
}

/// The next entry of a reader.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Head {
    entry: Entry,
    reader: usize,
}

/// One section of many runs: each integer once, ascending, under its least key.
struct Merge {
    readers: Vec<SectionReader>,
    heads: BinaryHeap<Reverse<Head>>,
    steps: usize,
}

impl Merge {
    fn new(
        folder: &Path,
        runs: &[Run],
        section: usize,
        steps: usize,
        memory: usize,
    ) -> Result<Merge> {
        let refill_bytes = (memory / runs.len().max(1)).clamp(2 * MAX_ENTRY_BYTES, 1 << 18);
        let mut merge = Merge { readers: Vec::new(), heads: BinaryHeap::new(), steps };
        for run in runs {
            let mut reader = SectionReader {
                path: folder.join(&run.file.name),
                unread: run.sections.get(section).copied().unwrap_or_default(),
                hash: Xxh3::new(),
                buffer: Vec::new(),
                position: 0,
                refill_bytes,
            };
            if let Some(entry) = reader.next_after(&UBig::ZERO, steps)? {
                merge.heads.push(Reverse(Head { entry, reader: merge.readers.len() }));
                merge.readers.push(reader);
            }
        }
        Ok(merge)
    }

    #[inline]
    fn pop(&mut self) -> Result<Option<Entry>> {
        let Some(mut head) = self.heads.peek_mut() else { return Ok(None) };
        let Reverse(Head { entry, reader }) = &mut *head;
        Ok(Some(match self.readers[*reader].next_after(&entry.value, self.steps)? {
            Some(next) => std::mem::replace(entry, next),
            None => PeekMut::pop(head).0.entry,
        }))
    }

    fn next_distinct(&mut self) -> Result<Option<Entry>> {
        let Some(least) = self.pop()? else { return Ok(None) };
        while self.heads.peek().is_some_and(|Reverse(head)| head.entry.value == least.value) {
            self.pop()?;
        }
        Ok(Some(least))
    }
}

/// The distinct integers of some sections of `runs`, ascending, each under its least key.
pub fn merged<'a>(
    folder: &'a Path,
    runs: &'a [Run],
    mut sections: std::ops::Range<usize>,
    steps: usize,
    memory: usize,
) -> impl Iterator<Item = Result<Entry>> + 'a {
    let mut merge: Option<Merge> = None;
    let mut next = move || loop {
        if let Some(entry) = merge.as_mut().map(Merge::next_distinct).transpose()?.flatten() {
            return Ok(Some(entry));
        }
        merge = None;
        let Some(section) = sections.next() else { return Ok(None) };
        merge = Some(Merge::new(folder, runs, section, steps, memory)?);
    };
    std::iter::from_fn(move || next().transpose())
}
