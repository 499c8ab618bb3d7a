//! Serde form of an integer: its decimal digits, which no JSON reader rounds.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::{MAX_BITS, UBig};

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Decimal(pub UBig);

impl Serialize for Decimal {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

impl<'de> Deserialize<'de> for Decimal {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let digits = String::deserialize(deserializer)?;
        if digits.len() > MAX_BITS / 3 {
            return Err(de::Error::custom("an integer is too long"));
        }
        digits.parse().map(Decimal).map_err(de::Error::custom)
    }
}
