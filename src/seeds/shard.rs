//! One of several parts of a list.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, abridged, quoted, refuse};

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
    /// Set within a selection of seeds, for a part whose items follow one another.
    is_contiguous: bool,
}

/// How stored files mark a contiguous part.
const CONTIGUOUS: &str = " contiguous";

/// The shards that are not among these, as ranges.
pub fn gaps<T>(present: &BTreeMap<Shard, T>) -> Option<String> {
    let count = present.first_key_value()?.0.count();
    let (mut gaps, mut next) = (Vec::new(), 0);
    for index in present.keys().map(|shard| shard.index()).chain([count]) {
        match index - next {
            0 => {}
            1 => gaps.push(format!("{next}/{count}")),
            _ => gaps.push(format!("{next}/{count} to {}/{count}", index - 1)),
        }
        next = index.saturating_add(1);
    }
    (!gaps.is_empty()).then(|| abridged(gaps, ", "))
}

impl Shard {
    /// Everything: part 0 of 1.
    pub const WHOLE: Shard = Shard { index: 0, count: 1, is_contiguous: false };

    /// Part `index` of `count`.
    pub fn new(index: u32, count: u32) -> Result<Shard> {
        if index >= count {
            refuse!(
                "there is no shard {index}/{count}; shards count from 0, so give I/N with I below N"
            );
        }
        Ok(Shard { index, count, is_contiguous: false })
    }

    pub(crate) fn contiguous(self) -> Shard {
        Shard { is_contiguous: self.count > 1, ..self }
    }

    pub(crate) fn is_contiguous(self) -> bool {
        self.is_contiguous
    }

    pub(crate) fn is_of_same_cut(self, other: Shard) -> bool {
        (self.count, self.is_contiguous) == (other.count, other.is_contiguous)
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
        text.strip_suffix(CONTIGUOUS)
            .map_or_else(|| text.parse(), |part| part.parse().map(Shard::contiguous))
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> String {
        format!("{shard}{}", if shard.is_contiguous { CONTIGUOUS } else { "" })
    }
}
