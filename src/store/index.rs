//! The tau index: a layer for each tau, mapping its integers to their least canonical keys.
//!
//! A record packs consecutive entries under the encoding of its last integer. An entry is the
//! encoded gap from the entry before, then the key.

use xxhash_rust::xxh3::xxh3_64;

use super::tables::Cursor;
use super::{Content, Database, Put, Table};
use crate::error::Result;
use crate::number::UBig;
use crate::number::encoding::{decode, encode};
use crate::program::{Key, Program};
use crate::tuning::INDEX_PACK_ENTRIES;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry<V = UBig> {
    pub value: V,
    pub key: Key,
}

/// Appends an entry that follows `previous`.
#[inline]
pub fn write_entry(previous: &UBig, Entry { value, key }: &Entry, out: &mut Vec<u8>) {
    encode(&(value - previous), out);
    out.extend_from_slice(key.codes());
}

/// Takes the entry that follows `previous` off the front of `bytes`.
#[inline]
pub fn read_entry(previous: &UBig, steps: usize, bytes: &mut &[u8]) -> Option<Entry> {
    let value = decode(bytes)? + previous;
    Some(Entry { value, key: Key::new(bytes.split_off(..steps)?)? })
}

/// What one entry adds to its layer's count and digest.
#[inline]
pub fn entry_content(entry: &Entry, buffer: &mut Vec<u8>) -> Content {
    buffer.clear();
    write_entry(&UBig::ZERO, entry, buffer);
    Content { count: 1, digest: xxh3_64(buffer) }
}

/// Packs ascending entries into records.
pub fn write_packs(entries: impl Iterator<Item = Result<Entry>>, put: Put) -> Result<Content> {
    let (mut content, mut pack, mut buffer) = (Content::default(), Vec::new(), Vec::new());
    let mut entries = entries.peekable();
    while entries.peek().is_some() {
        let mut last = UBig::ZERO;
        pack.clear();
        for entry in entries.by_ref().take(INDEX_PACK_ENTRIES) {
            let entry = entry?;
            content += entry_content(&entry, &mut buffer);
            write_entry(&last, &entry, &mut pack);
            last = entry.value;
        }
        buffer.clear();
        encode(&last, &mut buffer);
        put(&buffer, &pack)?;
    }
    Ok(content)
}

/// Moves upward through one layer.
pub struct LayerReader<'a> {
    database: &'a Database,
    cursor: Cursor<'a>,
    table: Table,
    /// The rest of the current record, the next entry last.
    pack: Vec<Entry>,
    ended: bool,
}

impl LayerReader<'_> {
    /// The least entry whose integer is at least `value`, which must not go down between calls.
    #[inline]
    pub fn first_from(&mut self, value: &UBig) -> Result<Option<&Entry>> {
        if self.pack.first().is_none_or(|last| last.value < *value) && !self.ended {
            let mut key = Vec::new();
            encode(value, &mut key);
            self.cursor.seek(&key);
            self.load()?;
        }
        while self.pack.last().is_some_and(|entry| entry.value < *value) {
            self.pack.pop();
        }
        Ok(self.pack.last())
    }

    /// The entry of `value`, which must not go down between calls.
    #[inline]
    pub fn find(&mut self, value: &UBig) -> Result<Option<&Entry>> {
        Ok(self.first_from(value)?.filter(|entry| entry.value == *value))
    }

    fn load(&mut self) -> Result<()> {
        self.pack.clear();
        let Some((_, mut bytes)) = self.cursor.record()? else {
            self.ended = true;
            return Ok(());
        };
        while !bytes.is_empty() {
            let zero = UBig::ZERO;
            let previous = self.pack.last().map_or(&zero, |entry| &entry.value);
            let entry = read_entry(previous, self.table.steps(), &mut bytes);
            let malformed = || self.database.damaged(self.table, "has a malformed record");
            self.pack.push(entry.ok_or_else(malformed)?);
        }
        self.pack.reverse();
        Ok(())
    }
}

/// Consecutive records of a table of the index, not yet decoded.
pub struct Records {
    steps: usize,
    /// The key of the record before them, and then each with its key.
    previous: UBig,
    records: Vec<(UBig, Vec<u8>)>,
}

impl Records {
    /// Whether all their integers are above this one.
    pub fn follow(&self, value: &UBig) -> bool {
        self.previous >= *value
    }

    /// Whether the entries are well formed and ascend, and `accepts` takes each.
    pub fn for_each_entry(self, mut accepts: impl FnMut(&Entry) -> bool) -> bool {
        let mut previous = self.previous;
        self.records.iter().all(|(last, bytes)| {
            let (mut rest, mut base) = (&bytes[..], &UBig::ZERO);
            while !rest.is_empty() {
                match read_entry(base, self.steps, &mut rest) {
                    Some(entry) if entry.value > previous && accepts(&entry) => {
                        previous = entry.value
                    }
                    _ => return false,
                }
                base = &previous;
            }
            previous == *last
        })
    }
}

impl Database {
    /// A table of the index in batches that threads can decode apart.
    pub(crate) fn index_records(
        &self,
        table: Table,
    ) -> Result<impl Iterator<Item = Result<Records>> + Send> {
        let (mut cursor, mut last) = (self.cursor(table)?, UBig::ONE);
        cursor.seek(&[]);
        let mut next = move || {
            let mut batch =
                Records { steps: table.steps(), previous: last.clone(), records: Vec::new() };
            while batch.records.len() < 64
                && let Some((mut key, record)) = cursor.record()?
            {
                last = decode(&mut key)
                    .ok_or_else(|| self.damaged(table, "has a malformed record"))?;
                batch.records.push((last.clone(), record.to_vec()));
                cursor.advance();
            }
            Ok((!batch.records.is_empty()).then_some(batch))
        };
        Ok(std::iter::from_fn(move || next().transpose()))
    }

    pub(crate) fn layer(&self, table: Table) -> Result<LayerReader<'_>> {
        let cursor = self.cursor(table)?;
        Ok(LayerReader { database: self, cursor, table, pack: Vec::new(), ended: false })
    }

    /// A reader for each table of the layers below `steps`.
    pub(crate) fn layers_below(&self, steps: usize) -> Result<Vec<LayerReader<'_>>> {
        let tables = (1..steps).flat_map(|lower| self.catalog.layer_tables(lower));
        tables.map(|table| self.layer(table)).collect()
    }

    /// [`Database::scan_index`] for a whole layer.
    pub(crate) fn scan_layer(
        &self,
        steps: usize,
        visit: impl FnMut(&Entry) -> Result<bool>,
    ) -> Result<()> {
        self.scan_index(Table::Layer(steps), visit)
    }

    /// Visits a table of the index in ascending order until `visit` returns false. A scan that
    /// reaches the end checks the count and digest.
    pub(crate) fn scan_index(
        &self,
        table: Table,
        mut visit: impl FnMut(&Entry) -> Result<bool>,
    ) -> Result<()> {
        let mut reader = self.layer(table)?;
        let (mut seen, mut buffer) = (Content::default(), Vec::new());
        reader.cursor.seek(&[]);
        loop {
            reader.load()?;
            if reader.ended {
                return self.check_content(table, seen);
            }
            for entry in reader.pack.iter().rev() {
                seen += entry_content(entry, &mut buffer);
                if !visit(entry)? {
                    return Ok(());
                }
            }
            reader.cursor.advance();
        }
    }

    /// Replays an entry of the index.
    pub(crate) fn replay(&self, Entry { value, key }: &Entry) -> Result<Program> {
        let program = Program::from_key(key);
        if program.magnitude() != value {
            return Err(self.damaged(Table::Layer(key.steps()), "holds a wrong program"));
        }
        Ok(program)
    }

    /// The end of the run 1, 2, 3, ... within the steps of a table that is being installed. For a
    /// bounded layer it is 0 if the run passes the bound.
    pub(super) fn initial_interval(&self, table: Table) -> Result<u64> {
        let mut layers = self.layers_below(table.steps() + 1)?;
        layers.push(self.layer(table)?);
        layers.reverse();
        let mut end = self.catalog.initial_interval(table.steps());
        'extend: while table.range().is_none_or(|range| end < range.up_to) {
            let next = UBig::from(end + 1);
            for layer in &mut layers {
                if layer.find(&next)?.is_some() {
                    end += 1;
                    continue 'extend;
                }
            }
            return Ok(end);
        }
        Ok(0)
    }
}
