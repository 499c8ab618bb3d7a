//! A byte encoding of natural numbers that sorts as they do and marks its own end.
//!
//! A value below 192 is its own byte. Otherwise the first byte is 191 plus the length, or 255
//! and the length in four bytes from 64 bytes on, and the big-endian digits follow.

use super::UBig;

const DIRECT: u8 = 192;
const LONG: u8 = 255;

pub fn encode(value: &UBig, out: &mut Vec<u8>) {
    match u128::try_from(value) {
        Ok(small) if small < DIRECT.into() => out.push(small as u8),
        Ok(small) => append(&small.to_be_bytes()[small.leading_zeros() as usize / 8..], out),
        Err(_) => append(&value.to_be_bytes(), out),
    }
}

fn append(digits: &[u8], out: &mut Vec<u8>) {
    if digits.len() <= usize::from(LONG - DIRECT) {
        out.push(DIRECT - 1 + digits.len() as u8);
    } else {
        out.push(LONG);
        out.extend((digits.len() as u32).to_be_bytes());
    }
    out.extend_from_slice(digits);
}

/// Takes one value off the front of `bytes`; `None` if they end inside it.
pub fn decode(bytes: &mut &[u8]) -> Option<UBig> {
    let length = match *bytes.split_off_first()? {
        direct @ ..DIRECT => return Some(direct.into()),
        LONG => u32::from_be_bytes(bytes.split_off(..4)?.try_into().ok()?) as usize,
        short => usize::from(short - DIRECT) + 1,
    };
    let digits = bytes.split_off(..length)?;
    Some(match length {
        ..=8 => digits.iter().fold(0u64, |value, &digit| value << 8 | u64::from(digit)).into(),
        _ => UBig::from_be_bytes(digits),
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{near_edges, seeded};

    fn encoded(value: &UBig) -> Vec<u8> {
        let mut bytes = Vec::new();
        encode(value, &mut bytes);
        bytes
    }

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn sorts_numerically_and_round_trips(a in near_edges(), b in near_edges()) {
            prop_assert_eq!(encoded(&a).cmp(&encoded(&b)), a.cmp(&b));
            let both = [encoded(&a), encoded(&b)].concat();
            let mut rest = &both[..];
            prop_assert_eq!(decode(&mut rest), Some(a));
            prop_assert_eq!(decode(&mut rest), Some(b));
            prop_assert!(rest.is_empty());
        }

        #[test]
        fn any_bytes_decode_or_are_refused(bytes in any::<Vec<u8>>()) {
            let mut rest = &bytes[..];
            if let Some(value) = decode(&mut rest) {
                prop_assert!(encoded(&value).len() <= bytes.len() - rest.len());
            }
        }
    }
}
