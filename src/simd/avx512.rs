//! Lanes in 512-bit registers. Thirty-two bytes fill only half of one, so they use AVX2.
//!
//! Every type here can be had only through an [`Avx512`], which exists only where it was detected.

use std::arch::x86_64::*;

use super::avx2::{Avx2, Bytes};
use super::{LANES, Lanes, Simd};

/// The proof that the processor has AVX-512.
#[derive(Clone, Copy)]
pub struct Avx512(Avx2);

#[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,bmi1,bmi2,lzcnt,popcnt")]
fn enabled<R>(body: impl FnOnce() -> R) -> R {
    body()
}

impl Avx512 {
    #[inline]
    pub fn detect() -> Option<Avx512> {
        use std::arch::is_x86_feature_detected as has;
        let has_all = has!("avx512f") && has!("avx512bw") && has!("avx512dq") && has!("avx512vl");
        if has_all { Avx2::detect().map(Avx512) } else { None }
    }

    /// Runs `body`, an `#[inline(always)]` closure, compiled for AVX-512.
    #[inline(always)]
    pub fn run<R>(self, body: impl FnOnce() -> R) -> R {
        // SAFETY: `self` proves that the features were detected.
        unsafe { enabled(body) }
    }
}

#[derive(Clone, Copy)]
pub struct Halves([__m512i; 1]);
#[derive(Clone, Copy)]
pub struct Words([__m512i; 2]);

impl Lanes for Halves {
    register_operations!(
        and = _mm512_and_si512,
        or = _mm512_or_si512,
        xor = _mm512_xor_si512,
        add = _mm512_add_epi16,
        sub = _mm512_sub_epi16,
        least = _mm512_min_epu16,
        most = _mm512_max_epu16
    );

    #[inline(always)]
    fn zeros(self) -> u32 {
        // SAFETY: `self` exists, so AVX-512 does.
        unsafe { _mm512_cmpeq_epi16_mask(self.0[0], _mm512_setzero_si512()) }
    }
}

impl Lanes for Words {
    register_operations!(
        and = _mm512_and_si512,
        or = _mm512_or_si512,
        xor = _mm512_xor_si512,
        add = _mm512_add_epi32,
        sub = _mm512_sub_epi32,
        least = _mm512_min_epu32,
        most = _mm512_max_epu32
    );

    #[inline(always)]
    fn zeros(self) -> u32 {
        // SAFETY: `self` exists, so AVX-512 does.
        let (low, high) = unsafe {
            let zero = _mm512_setzero_si512();
            (_mm512_cmpeq_epi32_mask(self.0[0], zero), _mm512_cmpeq_epi32_mask(self.0[1], zero))
        };
        u32::from(low) | u32::from(high) << 16
    }
}

impl Simd for Avx512 {
    type Bytes = Bytes;
    type Halves = Halves;
    type Words = Words;

    register_conversions!(halves, half_array: [u16; LANES], Halves);
    register_conversions!(words, word_array: [u32; LANES], Words);

    #[inline(always)]
    fn bytes(self, lanes: [u8; LANES]) -> Bytes {
        self.0.bytes(lanes)
    }

    #[inline(always)]
    fn byte_array(self, bytes: Bytes) -> [u8; LANES] {
        self.0.byte_array(bytes)
    }

    #[inline(always)]
    fn equal_bytes(self, a: Bytes, b: Bytes) -> Bytes {
        self.0.equal_bytes(a, b)
    }

    #[inline(always)]
    fn multiply(self, a: Words, b: Words) -> Words {
        // SAFETY: `self` proves that AVX-512 was detected.
        Words(unsafe { [_mm512_mullo_epi32(a.0[0], b.0[0]), _mm512_mullo_epi32(a.0[1], b.0[1])] })
    }

    #[inline(always)]
    fn saturate(self, words: Words) -> Halves {
        // SAFETY: `self` proves that AVX-512 was detected.
        Halves([unsafe {
            let (low, high) =
                (_mm512_cvtusepi32_epi16(words.0[0]), _mm512_cvtusepi32_epi16(words.0[1]));
            _mm512_inserti64x4::<1>(_mm512_castsi256_si512(low), high)
        }])
    }

    #[inline(always)]
    fn pack(self, words: Words, lanes: u32, out: &mut [u32; LANES]) {
        let (low, high) = (lanes as u16, (lanes >> 16) as u16);
        // SAFETY: `self` proves that AVX-512 was detected. Each store takes 16 lanes, from lane 16
        // at most.
        unsafe {
            let start = out.as_mut_ptr();
            _mm512_storeu_si512(start.cast(), _mm512_maskz_compress_epi32(low, words.0[0]));
            let rest = start.add(low.count_ones() as usize);
            _mm512_storeu_si512(rest.cast(), _mm512_maskz_compress_epi32(high, words.0[1]));
        }
    }
}
