//! One of several interleaved parts of a list.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, quoted, refuse};

/// Part I of N, counted from 0: the items whose position is I modulo N.
///
/// ```
/// assert_eq!("3/64".parse::<slpdb::Shard>()?, slpdb::Shard::new(3, 64)?);
/// assert!(slpdb::Shard::new(64, 64).is_err());
/// # Ok::<(), slpdb::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Shard {
    index: u32,
    count: u32,
}

impl Shard {
    /// Everything: part 0 of 1.
    pub const WHOLE: Shard = Shard { index: 0, count: 1 };

    /// Part `index` of `count`.
    pub fn new(index: u32, count: u32) -> Result<Shard> {
        if index >= count {
            refuse!(
                "there is no shard {index}/{count}; shards count from 0, so give I/N with I below N"
            );
        }
        Ok(Shard { index, count })
    }

    pub(crate) fn index(self) -> u32 {
        self.index
    }

    pub(crate) fn count(self) -> u32 {
        self.count
    }

    /// How many items from `position` on belong to other parts.
    pub(crate) fn first_from(self, position: u64) -> u64 {
        let count = u64::from(self.count);
        (u64::from(self.index) + count - position % count) % count
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Shard> {
        match text
            .split_once('/')
            .map(|(index, count)| (index.trim().parse(), count.trim().parse()))
        {
            Some((Ok(index), Ok(count))) => Shard::new(index, count),
            _ => refuse!("{} is no shard; write I/N, such as 0/64", quoted(text)),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

impl TryFrom<String> for Shard {
    type Error = Error;

    fn try_from(text: String) -> Result<Shard> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> String {
        shard.to_string()
    }
}
