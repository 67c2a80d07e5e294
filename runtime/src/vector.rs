//! Runs a loop with the widest vector instructions that the processor has. This is the crate's only `unsafe`.
#![allow(unsafe_code)]

/// `work` must be inlined to gain anything, since it is compiled once for each instruction set.
#[inline]
pub(crate) fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if std::arch::is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: `with_avx2` needs only that the processor has AVX2, which was just checked.
        return unsafe { with_avx2(work) };
    }
    work()
}
