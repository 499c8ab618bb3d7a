//! Run-time choice of instruction set.
//!
//! A kernel is safe code over fixed-width lane arrays, inlined into [`Kernel::run`] and so
//! compiled once per instruction set. The paths share their source and cannot drift apart.

use std::fmt;

/// An instruction set for the vector kernels. All give identical results.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kernel {
    /// Any processor.
    Portable,
    /// x86-64 with AVX2.
    Avx2,
    /// x86-64 with AVX-512 (F, BW, DQ and VL).
    Avx512,
}

impl Kernel {
    /// The kernels that this processor runs, narrowest first.
    pub fn available() -> Vec<Kernel> {
        [Kernel::Portable, Kernel::Avx2, Kernel::Avx512]
            .into_iter()
            .filter(|kernel| kernel.is_detected())
            .collect()
    }

    pub(crate) fn widest() -> Kernel {
        Kernel::available().pop().unwrap_or(Kernel::Portable)
    }

    #[cfg(target_arch = "x86_64")]
    fn is_detected(self) -> bool {
        use std::arch::is_x86_feature_detected as has;
        let avx2 = has!("avx2") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt");
        match self {
            Kernel::Portable => true,
            Kernel::Avx2 => avx2,
            Kernel::Avx512 => {
                avx2 && has!("avx512f") && has!("avx512bw") && has!("avx512dq") && has!("avx512vl")
            }
        }
    }

    #[cfg(not(target_arch = "x86_64"))]
    fn is_detected(self) -> bool {
        self == Kernel::Portable
    }

    /// Runs `body`, an `#[inline(always)]` closure, compiled for this instruction set.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub(crate) fn run<R>(self, body: impl FnOnce() -> R) -> R {
        match self {
            // SAFETY: the guard has detected every feature that `with_avx2` enables.
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx2 if Kernel::Avx2.is_detected() => unsafe { with_avx2(body) },
            // SAFETY: the guard has detected every feature that `with_avx512` enables or implies.
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx512 if Kernel::Avx512.is_detected() => unsafe { with_avx512(body) },
            _ => body(),
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
fn with_avx2<R>(body: impl FnOnce() -> R) -> R {
    body()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,bmi1,bmi2,lzcnt,popcnt")]
fn with_avx512<R>(body: impl FnOnce() -> R) -> R {
    body()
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
