//! What depends on the processor or the kernel: vector instructions and huge pages. Neither changes a result, and other
//! platforms go without. This is the only `unsafe` in binspec's published crates.
#![allow(unsafe_code)]

/// Runs a loop with the widest vector instructions that the processor has.
///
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

const HUGE_PAGE: usize = 2 << 20;

/// Says that a list is about to be filled to its capacity. For a large one, a fault for each small page would cost more
/// than decoding does.
#[inline]
pub fn about_to_fill<T>(list: &mut Vec<T>) {
    let size = list.capacity().saturating_mul(size_of::<T>());
    if size >= 2 * HUGE_PAGE {
        advise_huge_pages(list.as_mut_ptr().cast(), size);
    }
}

#[cfg(target_os = "linux")]
#[cold]
fn advise_huge_pages(allocation: *mut u8, size: usize) {
    let skipped = allocation.addr().next_multiple_of(HUGE_PAGE) - allocation.addr();
    let (start, length) = (allocation.wrapping_add(skipped), (size - skipped) / HUGE_PAGE * HUGE_PAGE);
    // SAFETY: the range is whole pages within a live allocation, and this advice changes neither their contents nor
    // their protection. A kernel that declines leaves small pages, so the outcome does not matter.
    unsafe { libc::madvise(start.cast(), length, libc::MADV_HUGEPAGE) };
}

#[cfg(not(target_os = "linux"))]
fn advise_huge_pages(_: *mut u8, _: usize) {}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Input, Limits, Number, Output};
    use std::io::Cursor;

    fn noise(size: usize) -> Vec<u8> {
        (0..size as u64).map(|index| (index.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as u8).collect()
    }

    /// Bulk conversion against one number at a time, at each alignment and across the lengths of vectors and blocks.
    fn agrees<T: Number + PartialEq + std::fmt::Debug, const N: usize>(plain: fn([u8; N]) -> T, big: bool) {
        let limits = Limits::default();
        for (count, misalignment) in (0..70).chain([4095, 4096, 4097, 40_001]).zip((0..33).cycle()) {
            let noise = noise(misalignment + count * N);
            let bytes = &noise[misalignment..];
            let expected: Vec<T> = bytes.as_chunks().0.iter().map(|&number| plain(number)).collect();
            let mut stream = Cursor::new(bytes);
            for mut input in [Input::from_slice(bytes, limits), Input::from_stream(&mut stream, Vec::new(), limits)] {
                assert_eq!(input.numbers::<T, N>(count, big).unwrap(), expected);
            }
            let mut output = Output::new(limits);
            output.numbers::<T, N>(&expected, big).unwrap();
            assert_eq!(output.into_bytes(), bytes);
        }
    }

    #[test]
    fn vector_instructions_give_what_a_plain_loop_does() {
        agrees(u16::from_be_bytes, true);
        agrees(i32::from_be_bytes, true);
        agrees(u64::from_be_bytes, true);
        agrees(i16::from_le_bytes, false);
        agrees(u32::from_le_bytes, false);
        agrees(i64::from_le_bytes, false);
    }

    #[test]
    fn advice_leaves_a_list_as_it_was() {
        let plain = noise(3 * HUGE_PAGE + 5);
        for size in [0, 2 * HUGE_PAGE - 1, 2 * HUGE_PAGE, plain.len()] {
            let mut list = Vec::with_capacity(size);
            list.extend_from_slice(&plain[..size / 2]);
            about_to_fill(&mut list);
            list.extend_from_slice(&plain[size / 2..size]);
            assert!(list == plain[..size]);
        }
        about_to_fill(&mut vec![(); 10]);
    }
}
