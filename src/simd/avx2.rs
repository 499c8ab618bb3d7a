//! Lanes in 256-bit registers.
//!
//! Every type here can be had only through an [`Avx2`], which exists only where AVX2 was detected.

use std::arch::x86_64::*;
use std::sync::LazyLock;

use zerocopy::transmute;

use super::{LANES, Lanes, Simd};

/// The proof that the processor has AVX2.
#[derive(Clone, Copy)]
pub struct Avx2(());

#[target_feature(enable = "avx2,fma,bmi1,bmi2,lzcnt,popcnt")]
fn enabled<R>(body: impl FnOnce() -> R) -> R {
    body()
}

impl Avx2 {
    #[inline]
    pub fn detect() -> Option<Avx2> {
        // A search asks for every parent.
        static IS_DETECTED: LazyLock<bool> = LazyLock::new(|| {
            use std::arch::is_x86_feature_detected as has;
            let has_bit_operations =
                has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt");
            has!("avx2") && has!("fma") && has_bit_operations
        });
        IS_DETECTED.then_some(Avx2(()))
    }

    /// Runs `body`, an `#[inline(always)]` closure, compiled for AVX2.
    #[inline(always)]
    pub fn run<R>(self, body: impl FnOnce() -> R) -> R {
        // SAFETY: `self` proves that the features were detected.
        unsafe { enabled(body) }
    }
}

#[derive(Clone, Copy)]
pub struct Bytes([__m256i; 1]);
#[derive(Clone, Copy)]
pub struct Halves([__m256i; 2]);
#[derive(Clone, Copy)]
pub struct Words([__m256i; 4]);

impl Lanes for Bytes {
    register_operations!(
        and = _mm256_and_si256,
        or = _mm256_or_si256,
        xor = _mm256_xor_si256,
        add = _mm256_add_epi8,
        sub = _mm256_sub_epi8,
        least = _mm256_min_epu8,
        most = _mm256_max_epu8
    );

    #[inline(always)]
    fn zeros(self) -> u32 {
        // SAFETY: `self` exists, so AVX2 does.
        unsafe { _mm256_movemask_epi8(_mm256_cmpeq_epi8(self.0[0], _mm256_setzero_si256())) as u32 }
    }
}

impl Lanes for Halves {
    register_operations!(
        and = _mm256_and_si256,
        or = _mm256_or_si256,
        xor = _mm256_xor_si256,
        add = _mm256_add_epi16,
        sub = _mm256_sub_epi16,
        least = _mm256_min_epu16,
        most = _mm256_max_epu16
    );

    #[inline(always)]
    fn zeros(self) -> u32 {
        // SAFETY: `self` exists, so AVX2 does.
        unsafe {
            let zero = _mm256_setzero_si256();
            let packed = _mm256_packs_epi16(
                _mm256_cmpeq_epi16(self.0[0], zero),
                _mm256_cmpeq_epi16(self.0[1], zero),
            );
            // Packing interleaves the registers' halves.
            _mm256_movemask_epi8(_mm256_permute4x64_epi64::<0b11_01_10_00>(packed)) as u32
        }
    }
}

impl Lanes for Words {
    register_operations!(
        and = _mm256_and_si256,
        or = _mm256_or_si256,
        xor = _mm256_xor_si256,
        add = _mm256_add_epi32,
        sub = _mm256_sub_epi32,
        least = _mm256_min_epu32,
        most = _mm256_max_epu32
    );

    #[inline(always)]
    fn zeros(self) -> u32 {
        let mut bits = 0;
        for (index, register) in self.0.into_iter().enumerate() {
            // SAFETY: `self` exists, so AVX2 does.
            let mask = unsafe {
                _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpeq_epi32(
                    register,
                    _mm256_setzero_si256(),
                )))
            };
            bits |= (mask as u32) << (8 * index);
        }
        bits
    }
}

/// For each byte, the positions of its set bits, a byte each.
static SET_BITS: [u64; 256] = {
    let (mut table, mut byte) = ([0; 256], 1usize);
    while byte < 256 {
        table[byte] = table[byte & (byte - 1)] << 8 | byte.trailing_zeros() as u64;
        byte += 1;
    }
    table
};

impl Simd for Avx2 {
    type Bytes = Bytes;
    type Halves = Halves;
    type Words = Words;

    register_conversions!(bytes, byte_array: [u8; LANES], Bytes);
    register_conversions!(halves, half_array: [u16; LANES], Halves);
    register_conversions!(words, word_array: [u32; LANES], Words);

    #[inline(always)]
    fn equal_bytes(self, a: Bytes, b: Bytes) -> Bytes {
        // SAFETY: `self` proves that AVX2 was detected.
        Bytes([unsafe { _mm256_cmpeq_epi8(a.0[0], b.0[0]) }])
    }

    #[inline(always)]
    fn multiply(self, mut a: Words, b: Words) -> Words {
        for (a, b) in a.0.iter_mut().zip(b.0) {
            // SAFETY: `self` proves that AVX2 was detected.
            *a = unsafe { _mm256_mullo_epi32(*a, b) };
        }
        a
    }

    #[inline(always)]
    fn saturate(self, words: Words) -> Halves {
        // The pack reads its input as signed, so it must be in range already.
        let [a, b, c, d] = words.least(self.word(u16::MAX.into())).0;
        // SAFETY: `self` proves that AVX2 was detected.
        Halves(unsafe {
            [
                _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_packus_epi32(a, b)),
                _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_packus_epi32(c, d)),
            ]
        })
    }

    #[inline(always)]
    fn pack(self, words: Words, lanes: u32, out: &mut [u32; LANES]) {
        let mut count = 0;
        for (register, chosen) in words.0.into_iter().zip(lanes.to_le_bytes()) {
            // SAFETY: `self` proves that AVX2 was detected. Each store takes 8 lanes, from lane 24
            // at most.
            unsafe {
                let order =
                    _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(SET_BITS[usize::from(chosen)] as i64));
                let packed = _mm256_permutevar8x32_epi32(register, order);
                _mm256_storeu_si256(out.as_mut_ptr().add(count).cast(), packed);
            }
            count += chosen.count_ones() as usize;
        }
    }

    #[inline(always)]
    fn select(self, bytes: [u8; 16], places: [u8; 16]) -> [u8; 16] {
        // SAFETY: `self` proves that AVX2 was detected.
        transmute!(unsafe { _mm_shuffle_epi8(transmute!(bytes), transmute!(places)) })
    }

    #[inline(always)]
    fn count_equal(self, counts: [u64; 4], lanes: &[u64; 4], value: u64) -> [u64; 4] {
        let (counts, lanes) = (transmute!(counts), transmute!(*lanes));
        // SAFETY: `self` proves that AVX2 was detected.
        transmute!(unsafe {
            _mm256_sub_epi64(counts, _mm256_cmpeq_epi64(lanes, _mm256_set1_epi64x(value as i64)))
        })
    }
}
