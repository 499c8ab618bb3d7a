//! The binary seed file: a sealed header, then fixed-width groups of siblings (the parent's key and the
//! mask of its children), then the number of seeds and a checksum of all before it.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use super::{SeedSelection, Shard};
use crate::error::{AtPath, Error, Result};
use crate::program::{CodeSet, Key, MAX_KEY_STEPS, Siblings, codes_on};
use crate::runtime::Runtime;
use crate::store::sealed::Format;
use crate::terms::EXPORT;

/// Version 2 adds contiguous parts.
const FORMAT: Format = Format { name: "seed file", magic: *b"slpdbSED", version: 2 };
const MAX_HEADER_BYTES: u64 = 1 << 16;
const TRAILER_BYTES: u64 = 16;
const BUFFER_BYTES: usize = 1 << 16;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Header {
    pub selection: SeedSelection,
    /// The size of the whole level.
    pub level_programs: u64,
}

/// Returns the number of seeds written. `name` is for errors.
pub fn write(
    header: &Header,
    sibling_groups: impl Iterator<Item = Result<Siblings>>,
    out: &mut dyn Write,
    name: &Path,
) -> Result<u64> {
    let (mut buffer, mut hash, mut seeds) = (FORMAT.seal(header)?, Xxh3::new(), 0u64);
    for siblings in sibling_groups {
        let Siblings { parent, children } = siblings?;
        if children != CodeSet::default() {
            seeds += children.size();
            buffer.extend_from_slice(parent.codes());
            children.write(header.selection.level, &mut buffer);
        }
        if buffer.len() >= BUFFER_BYTES {
            hash.update(&buffer);
            out.write_all(&buffer).at(name)?;
            buffer.clear();
        }
    }
    buffer.extend(seeds.to_le_bytes());
    hash.update(&buffer);
    buffer.extend(hash.digest().to_le_bytes());
    out.write_all(&buffer).and_then(|()| out.flush()).at(name)?;
    Ok(seeds)
}

/// A seed file whose checksum and counts have been checked.
pub struct SeedFile {
    path: PathBuf,
    pub header: Header,
    header_bytes: Vec<u8>,
    sibling_groups: u64,
    seeds: u64,
    pub checksum: u64,
}

fn start_of(path: &Path) -> Result<Vec<u8>> {
    let mut start = Vec::new();
    crate::input::open(path)?.take(MAX_HEADER_BYTES).read_to_end(&mut start).at(path)?;
    Ok(start)
}

impl SeedFile {
    /// Whether the file is meant as a binary seed file, even if its first bytes are damaged.
    pub fn is_binary(path: &Path) -> Result<bool> {
        let matching = start_of(path)?.iter().zip(FORMAT.magic).filter(|(a, b)| *a == b).count();
        Ok(matching >= FORMAT.magic.len() - 1)
    }

    /// Reads the whole file once, so that damage shows before any work is spent on it.
    pub fn open(path: &Path, runtime: &Runtime) -> Result<SeedFile> {
        let mut header_bytes = start_of(path)?;
        let (header, length): (Header, _) = FORMAT.unseal_prefix(&header_bytes, path)?;
        header_bytes.truncate(length);
        let damaged =
            |cause| Error::damaged(path, format_args!("{cause}; export it again with {EXPORT}"));
        let level = header.selection.level;
        if !(1..=MAX_KEY_STEPS).contains(&level) {
            return Err(damaged("its header names no level"));
        }
        let mut file = File::open(path).at(path)?;
        let width = (level - 1 + CodeSet::bytes_on(level)) as u64;
        let body = file.metadata().at(path)?.len().checked_sub(length as u64 + TRAILER_BYTES);
        let body =
            body.filter(|body| body % width == 0).ok_or_else(|| damaged("it is cut short"))?;
        let mut trailer = [[0; 8]; 2];
        file.seek(SeekFrom::End(-(TRAILER_BYTES as i64)))
            .and_then(|_| file.read_exact(trailer.as_flattened_mut()))
            .at(path)?;
        let [seeds, checksum] = trailer.map(u64::from_le_bytes);
        let file = SeedFile {
            path: path.to_owned(),
            header,
            header_bytes,
            sibling_groups: body / width,
            seeds,
            checksum,
        };
        file.sibling_groups()?
            .try_for_each(|siblings| siblings.and_then(|_| runtime.check_cancelled()))?;
        if file.claimed_seeds().is_some_and(|claimed| claimed != seeds) {
            return Err(damaged("it does not hold the number of seeds that its header claims"));
        }
        Ok(file)
    }

    /// The number of seeds, where the header determines it.
    fn claimed_seeds(&self) -> Option<u64> {
        let Header { selection, level_programs } = &self.header;
        let in_shard = |shard: Shard| {
            level_programs.saturating_sub(shard.index().into()).div_ceil(shard.count().into())
        };
        (selection.filter.is_none() && !selection.shard.is_contiguous())
            .then(|| in_shard(selection.shard).min(selection.limit.unwrap_or(u64::MAX)))
    }

    /// The groups of siblings in order. The last item is an error unless the checksum matches.
    pub fn sibling_groups(&self) -> Result<impl Iterator<Item = Result<Siblings>> + Send + '_> {
        let (path, level) = (&*self.path, self.header.selection.level);
        let mut file = BufReader::with_capacity(BUFFER_BYTES, File::open(path).at(path)?);
        file.seek_relative(self.header_bytes.len() as i64).at(path)?;
        let (mut hash, mut seeds) = (Xxh3::new(), 0u64);
        hash.update(&self.header_bytes);
        let mut record = vec![0; level - 1 + CodeSet::bytes_on(level)];
        let damaged = move || {
            Error::damaged(
                path,
                format!("its checksum does not match; export it again with {EXPORT}"),
            )
        };
        let mut read = move |number| {
            if number == self.sibling_groups {
                hash.update(&seeds.to_le_bytes());
                return if (seeds, hash.digest()) == (self.seeds, self.checksum) {
                    Ok(None)
                } else {
                    Err(damaged())
                };
            }
            file.read_exact(&mut record).at(path)?;
            hash.update(&record);
            let (parent, mask) = record.split_at(level - 1);
            let children = CodeSet::from_bytes(mask);
            let in_range =
                u32::from(mask[mask.len() - 1]) >> (codes_on(level) + 8 - 8 * mask.len()) == 0;
            seeds += children.size();
            if !in_range {
                return Err(damaged());
            }
            let parent = Key::new(parent).ok_or_else(damaged)?;
            Ok(Some(Siblings { parent, children }))
        };
        Ok((0..=self.sibling_groups).map_while(move |number| read(number).transpose()))
    }
}
