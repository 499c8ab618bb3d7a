//! Vectors of 32 lanes on each instruction set, and the run-time choice among them.
//!
//! A kernel is safe code, generic over [`Simd`], that [`with_simd`] compiles once for each. The
//! instruction sets differ only in the few lane operations here.

#![allow(unsafe_code)]

/// Lane operations of a newtype over an array of registers, an intrinsic each.
#[cfg(target_arch = "x86_64")]
macro_rules! register_operations {
    ($($name:ident = $intrinsic:ident),*) => {$(
        #[inline(always)]
        fn $name(mut self, other: Self) -> Self {
            for (a, b) in self.0.iter_mut().zip(other.0) {
                // SAFETY: a value of this type exists only where its instruction set was detected.
                *a = unsafe { $intrinsic(*a, b) };
            }
            self
        }
    )*};
}

/// Conversions between an array of lanes and a newtype over registers of the same size.
#[cfg(target_arch = "x86_64")]
macro_rules! register_conversions {
    ($load:ident, $store:ident: $array:ty, $registers:ty) => {
        #[inline(always)]
        fn $load(self, lanes: $array) -> $registers {
            // SAFETY: the sizes are equal, and any bits are valid registers.
            unsafe { std::mem::transmute::<$array, $registers>(lanes) }
        }

        #[inline(always)]
        fn $store(self, registers: $registers) -> $array {
            // SAFETY: the sizes are equal, and any bits are valid integers.
            unsafe { std::mem::transmute::<$registers, $array>(registers) }
        }
    };
}

#[cfg(target_arch = "x86_64")]
pub mod avx2;
#[cfg(target_arch = "x86_64")]
pub mod avx512;
pub mod portable;

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result, quoted, refuse};

pub const LANES: usize = 32;

/// Thirty-two unsigned integers, operated on lane by lane. Sums and differences wrap.
pub trait Lanes: Copy {
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn least(self, other: Self) -> Self;
    fn most(self, other: Self) -> Self;
    /// The lanes that are zero, as bits.
    fn zeros(self) -> u32;

    /// The lanes, as bits, that equal those of `other`.
    #[inline(always)]
    fn equal(self, other: Self) -> u32 {
        self.xor(other).zeros()
    }

    /// The lanes, as bits, that do not exceed those of `other`.
    #[inline(always)]
    fn at_most(self, other: Self) -> u32 {
        self.least(other).equal(self)
    }
}

/// An instruction set that the processor has.
pub trait Simd: Copy {
    type Bytes: Lanes;
    type Halves: Lanes;
    type Words: Lanes;

    fn bytes(self, lanes: [u8; LANES]) -> Self::Bytes;
    fn halves(self, lanes: [u16; LANES]) -> Self::Halves;
    fn words(self, lanes: [u32; LANES]) -> Self::Words;
    fn byte_array(self, bytes: Self::Bytes) -> [u8; LANES];
    fn half_array(self, halves: Self::Halves) -> [u16; LANES];
    fn word_array(self, words: Self::Words) -> [u32; LANES];
    /// All ones where the lanes are equal, else zero.
    fn equal_bytes(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
    /// Modulo 2^32.
    fn multiply(self, a: Self::Words, b: Self::Words) -> Self::Words;
    /// Lanes that do not fit become `u16::MAX`.
    fn saturate(self, words: Self::Words) -> Self::Halves;
    /// Writes the lanes chosen by the bits of `lanes` to the start of `out`, and anything after them.
    fn pack(self, words: Self::Words, lanes: u32, out: &mut [u32; LANES]);

    /// The bytes at these places, each of which is below 16.
    #[inline(always)]
    fn select(self, bytes: [u8; 16], places: [u8; 16]) -> [u8; 16] {
        places.map(|place| bytes[usize::from(place) % 16])
    }

    /// Adds 1 to the count of each lane that holds the value.
    #[inline(always)]
    fn count_equal(self, counts: [u64; 4], lanes: &[u64; 4], value: u64) -> [u64; 4] {
        std::array::from_fn(|lane| counts[lane] + u64::from(lanes[lane] == value))
    }

    #[inline(always)]
    fn byte(self, value: u8) -> Self::Bytes {
        self.bytes([value; LANES])
    }

    #[inline(always)]
    fn half(self, value: u16) -> Self::Halves {
        self.halves([value; LANES])
    }

    #[inline(always)]
    fn word(self, value: u32) -> Self::Words {
        self.words([value; LANES])
    }
}

/// The positions of the set bits, ascending.
#[inline(always)]
pub fn positions(bits: u32) -> impl Iterator<Item = usize> {
    long_positions(bits.into())
}

#[inline(always)]
pub fn long_positions(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        position
    })
}

/// Starts to bring `word` into the cache.
#[inline(always)]
pub fn prefetch(word: &std::sync::atomic::AtomicU64) {
    prefetch_item(word);
    #[cfg(not(target_arch = "x86_64"))]
    std::hint::black_box(word.load(std::sync::atomic::Ordering::Relaxed));
}

/// The same for any item. Without an instruction for it, it does nothing.
#[inline(always)]
pub fn prefetch_item<T>(item: &T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch changes nothing that a program sees.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(item).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = item;
}

/// Evaluates `$body` with `$simd` bound to the instruction set of `$kernel`. All that it calls with
/// lanes must be `#[inline(always)]`, or it is compiled without that instruction set, and slowly.
macro_rules! with_simd {
    ($kernel:expr, $simd:ident => $body:expr $(,)?) => {
        match $kernel {
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Kernel::Avx512
                if let Some($simd) = $crate::simd::avx512::Avx512::detect() =>
            {
                $simd.run(
                    #[inline(always)]
                    || $body,
                )
            }
            kernel => $crate::simd::with_narrow_simd!(kernel, $simd => $body),
        }
    };
}

/// The same with AVX2 in the place of AVX-512, for a body whose rows have 32 bytes.
macro_rules! with_narrow_simd {
    ($kernel:expr, $simd:ident => $body:expr $(,)?) => {
        match $kernel {
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Kernel::Avx2 | $crate::simd::Kernel::Avx512
                if let Some($simd) = $crate::simd::avx2::Avx2::detect() =>
            {
                $simd.run(
                    #[inline(always)]
                    || $body,
                )
            }
            _ => {
                let $simd = $crate::simd::portable::Portable;
                $body
            }
        }
    };
}
pub(crate) use {with_narrow_simd, with_simd};

/// An instruction set for the vector kernels. All give identical results.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kernel {
    /// Any processor.
    Portable,
    /// x86-64 with AVX2 and FMA.
    Avx2,
    /// x86-64 with AVX-512 (F, BW, DQ and VL).
    Avx512,
}

/// Every lane operation on awkward values.
#[inline(always)]
fn exercise<S: Simd>(simd: S) -> Vec<u32> {
    #[inline(always)]
    fn all<L: Lanes>(a: L, b: L, results: &mut Vec<u32>) -> [L; 7] {
        results.extend([a.zeros(), a.equal(b), a.at_most(b)]);
        [a.and(b), a.or(b), a.xor(b), a.add(b), a.sub(b), a.least(b), a.most(b)]
    }
    const EDGES: [u32; 10] = [0, 1, 127, 128, 255, 0x8000, 0xffff, 0x1_0000, 1 << 31, u32::MAX];
    let (mut rng, mut results) = (fastrand::Rng::with_seed(1), Vec::new());
    for _ in 0..8 {
        let [a, b] = [(); 2].map(|()| {
            [(); LANES].map(|()| EDGES.get(rng.usize(..13)).copied().unwrap_or(rng.u32(..)))
        });
        let (words, other) = (simd.words(a), simd.words(b));
        for lanes in
            all(words, other, &mut results).into_iter().chain([simd.multiply(words, other)])
        {
            results.extend(simd.word_array(lanes));
        }
        let (chosen, mut packed) = (rng.u32(..), [0; LANES]);
        simd.pack(words, chosen, &mut packed);
        results.extend(&packed[..chosen.count_ones() as usize]);
        for lanes in all(simd.saturate(words), simd.halves(b.map(|lane| lane as u16)), &mut results)
        {
            results.extend(simd.half_array(lanes).map(u32::from));
        }
        let (bytes, other) =
            (simd.bytes(a.map(|lane| lane as u8)), simd.bytes(b.map(|lane| lane as u8)));
        for lanes in
            all(bytes, other, &mut results).into_iter().chain([simd.equal_bytes(bytes, other)])
        {
            results.extend(simd.byte_array(lanes).map(u32::from));
        }
        let [bytes, places] = [u8::MAX, 15].map(|most| [(); 16].map(|()| rng.u8(..=most)));
        results.extend(simd.select(bytes, places).map(u32::from));
        let lanes = [(); 4].map(|()| rng.u64(..2) << 32 | rng.u64(..2));
        results.extend(simd.count_equal([0, 1, 2, 3], &lanes, lanes[0]).map(|count| count as u32));
    }
    results
}

impl Kernel {
    /// The kernels that this processor runs, narrowest first. Each has just been seen to agree with
    /// the portable one on every lane operation.
    pub fn available() -> Vec<Kernel> {
        let expected = exercise(portable::Portable);
        let agrees = |kernel: &Kernel| with_simd!(*kernel, simd => exercise(simd)) == expected;
        Kernel::detected().into_iter().filter(agrees).collect()
    }

    fn detected() -> Vec<Kernel> {
        #[cfg(target_arch = "x86_64")]
        let wide = [
            avx2::Avx2::detect().map(|_| Kernel::Avx2),
            avx512::Avx512::detect().map(|_| Kernel::Avx512),
        ];
        #[cfg(not(target_arch = "x86_64"))]
        let wide = [None];
        std::iter::once(Kernel::Portable).chain(wide.into_iter().flatten()).collect()
    }

    pub(crate) fn widest() -> Kernel {
        static WIDEST: std::sync::OnceLock<Kernel> = std::sync::OnceLock::new();
        *WIDEST.get_or_init(|| Kernel::available().pop().unwrap_or(Kernel::Portable))
    }
}

impl fmt::Display for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Kernel::Portable => "portable",
            Kernel::Avx2 => "avx2",
            Kernel::Avx512 => "avx512",
        })
    }
}

impl FromStr for Kernel {
    type Err = Error;

    fn from_str(name: &str) -> Result<Kernel> {
        match name {
            "portable" => Ok(Kernel::Portable),
            "avx2" => Ok(Kernel::Avx2),
            "avx512" => Ok(Kernel::Avx512),
            _ => refuse!("{} is no kernel; give portable, avx2 or avx512", quoted(name)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_detected_instruction_set_agrees_with_the_portable_one() {
        assert_eq!(Kernel::available(), Kernel::detected());
    }
}
