//! Run-time choice of vector instructions.
//!
//! The same source is compiled twice. Rust neither reorders nor fuses
//! floating-point operations, so both versions give the same bits.

/// Runs `kernel`, with AVX2 where the processor has it.
///
/// Only inlined code gains: mark the closure and its hot callees `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<T>(kernel: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if std::arch::is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        unsafe fn with_avx2<T>(kernel: impl FnOnce() -> T) -> T {
            kernel()
        }
        // SAFETY: the processor was just found to support AVX2.
        return unsafe { with_avx2(kernel) };
    }
    kernel()
}
