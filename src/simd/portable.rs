//! Lanes as plain arrays, for any processor. This is also the definition of each operation.

use super::{LANES, Lanes, Simd};

#[derive(Clone, Copy)]
pub struct Portable;

macro_rules! array_lanes {
    ($lane:ty: $($name:ident = $operation:expr),*) => {
        impl Lanes for [$lane; LANES] {
            $(#[inline(always)]
            fn $name(mut self, other: Self) -> Self {
                let operation: fn($lane, $lane) -> $lane = $operation;
                for lane in 0..LANES {
                    self[lane] = operation(self[lane], other[lane]);
                }
                self
            })*

            #[inline(always)]
            fn zeros(self) -> u32 {
                let mut bits = 0;
                for (lane, &value) in self.iter().enumerate() {
                    bits |= u32::from(value == 0) << lane;
                }
                bits
            }
        }
    };
    ($($lane:ty),*) => {$(
        array_lanes!($lane: and = |a, b| a & b, or = |a, b| a | b, xor = |a, b| a ^ b,
            add = <$lane>::wrapping_add, sub = <$lane>::wrapping_sub, least = Ord::min, most = Ord::max);
    )*};
}
array_lanes!(u8, u16, u32);

impl Simd for Portable {
    type Bytes = [u8; LANES];
    type Halves = [u16; LANES];
    type Words = [u32; LANES];

    #[inline(always)]
    fn bytes(self, lanes: [u8; LANES]) -> Self::Bytes {
        lanes
    }

    #[inline(always)]
    fn halves(self, lanes: [u16; LANES]) -> Self::Halves {
        lanes
    }

    #[inline(always)]
    fn words(self, lanes: [u32; LANES]) -> Self::Words {
        lanes
    }

    #[inline(always)]
    fn byte_array(self, bytes: Self::Bytes) -> [u8; LANES] {
        bytes
    }

    #[inline(always)]
    fn half_array(self, halves: Self::Halves) -> [u16; LANES] {
        halves
    }

    #[inline(always)]
    fn word_array(self, words: Self::Words) -> [u32; LANES] {
        words
    }

    #[inline(always)]
    fn equal_bytes(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes {
        std::array::from_fn(|lane| if a[lane] == b[lane] { u8::MAX } else { 0 })
    }

    #[inline(always)]
    fn multiply(self, a: Self::Words, b: Self::Words) -> Self::Words {
        std::array::from_fn(|lane| a[lane].wrapping_mul(b[lane]))
    }

    #[inline(always)]
    fn saturate(self, words: Self::Words) -> Self::Halves {
        std::array::from_fn(|lane| words[lane].min(u16::MAX.into()) as u16)
    }

    #[inline(always)]
    fn pack(self, words: Self::Words, lanes: u32, out: &mut [u32; LANES]) {
        for (place, lane) in out.iter_mut().zip(super::positions(lanes)) {
            *place = words[lane];
        }
    }
}
