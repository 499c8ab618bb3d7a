//! Small files that are whole or refused: magic, format version, bincode, checksum.
//!
//! Only this module names bincode, whose bytes a test pins.

use std::io::Write;
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;
use xxhash_rust::xxh3::xxh3_64;

use super::files::{read_whole, replace_file};
use crate::error::{AtPath, Error, Result};

/// Keeps a wrong length from becoming a huge allocation.
const MAX_DECODED_BYTES: usize = 1 << 28;

/// A kind of stored file.
pub struct Format {
    pub name: &'static str,
    pub magic: [u8; 8],
    /// The one that is written. Earlier ones are accepted too.
    pub version: u32,
}

/// The refusal of a format version that this release does not know.
pub fn unknown_version(path: &Path, name: &str, found: u64, known: u32) -> Error {
    if found < known.into() {
        return Error::damaged(path, format_args!("no {name} has format version {found}"));
    }
    Error::Failed(format!(
        "{} is a {name} of format version {found}, newer than version {known} that this slpdb \
         reads; upgrade slpdb",
        path.display()
    ))
}

impl Format {
    pub fn seal(&self, content: &impl Serialize) -> Result<Vec<u8>> {
        let mut bytes = [&self.magic[..], &self.version.to_le_bytes()].concat();
        bincode::serde::encode_into_std_write(content, &mut bytes, bincode::config::standard())
            .map_err(|cause| Error::Failed(format!("cannot encode a {}: {cause}", self.name)))?;
        bytes.extend(xxh3_64(&bytes).to_le_bytes());
        Ok(bytes)
    }

    /// Checks the magic and version at the start of `bytes`, and returns what follows them.
    pub fn check_start<'a>(&self, bytes: &'a [u8], path: &Path) -> Result<&'a [u8]> {
        let start = bytes.strip_prefix(&self.magic).and_then(<[u8]>::split_first_chunk);
        match start.map(|(version, rest)| (u32::from_le_bytes(*version), rest)) {
            Some((version, rest)) if (1..=self.version).contains(&version) => Ok(rest),
            Some((version, _)) => {
                Err(unknown_version(path, self.name, version.into(), self.version))
            }
            None => {
                Err(Error::damaged(path, format_args!("it does not start as a {} does", self.name)))
            }
        }
    }

    /// The version that `bytes` start with, if this release reads it.
    pub fn version_of(&self, bytes: &[u8], path: &Path) -> Result<u32> {
        self.check_start(bytes, path)?;
        Ok(u32::from_le_bytes(std::array::from_fn(|at| bytes[self.magic.len() + at])))
    }

    /// Reads sealed content from the start of `bytes`; also returns how many bytes it took.
    pub fn unseal_prefix<T: DeserializeOwned>(
        &self,
        bytes: &[u8],
        path: &Path,
    ) -> Result<(T, usize)> {
        let body = self.check_start(bytes, path)?;
        let config = bincode::config::standard().with_limit::<MAX_DECODED_BYTES>();
        let decoded =
            bincode::serde::decode_from_slice(body, config).ok().and_then(|(content, used)| {
                let (covered, rest) = bytes.split_at(bytes.len() - body.len() + used);
                rest.starts_with(&xxh3_64(covered).to_le_bytes())
                    .then_some((content, covered.len() + 8))
            });
        decoded.ok_or_else(|| Error::damaged(path, "its checksum does not match"))
    }

    pub fn read<T: DeserializeOwned>(&self, path: &Path) -> Result<T> {
        self.unseal(&read_whole(path)?, path)
    }

    pub fn unseal<T: DeserializeOwned>(&self, bytes: &[u8], path: &Path) -> Result<T> {
        match self.unseal_prefix(bytes, path)? {
            (content, used) if used == bytes.len() => Ok(content),
            _ => Err(Error::damaged(path, "bytes follow its checksum")),
        }
    }

    pub fn write(&self, path: &Path, content: &impl Serialize) -> Result<()> {
        let bytes = self.seal(content)?;
        replace_file(path, |file| file.write_all(&bytes).at(path))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    const SAMPLE: Format = Format { name: "sample", magic: *b"slpdbXXX", version: 1 };
    type Content = (u64, Option<String>, Vec<u32>);

    #[test]
    fn the_bytes_of_bincode_are_pinned() {
        let bytes = SAMPLE.seal(&(1u64 << 40, Some("ab"), vec![7u32, 300])).unwrap();
        let expected = b"slpdbXXX\x01\0\0\0\xfd\0\0\0\0\0\x01\0\0\x01\x02ab\x02\x07\xfb\x2c\x01";
        assert_eq!(bytes[..bytes.len() - 8], *expected);
    }

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn any_change_is_refused(content in any::<Content>(), at in any::<usize>(), flip in 1..=255u8) {
            let mut bytes = SAMPLE.seal(&content).unwrap();
            let unseal = |bytes: &[u8]| SAMPLE.unseal_prefix::<Content>(bytes, Path::new("f")).ok();
            prop_assert_eq!(unseal(&bytes), Some((content, bytes.len())));
            let at = at % bytes.len();
            prop_assert_eq!(unseal(&bytes[..at]), None);
            bytes[at] ^= flip;
            prop_assert_eq!(unseal(&bytes), None);
        }
    }
}
