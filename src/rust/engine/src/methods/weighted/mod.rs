//! Weighted U-statistics with one argument from each sample, and their range under hidden bias (Dai 2021).
//!
//! The samples' distinct values stand in one list, each sample's in increasing order.

pub mod bias;
pub mod differences;
pub mod extremes;
pub mod kernel;

use std::ops::Range;

/// The places of samples of these `sizes` in that list.
pub fn places(sizes: &[usize]) -> Vec<Range<usize>> {
    let next = |end: &mut usize, size: &usize| {
        *end += size;
        Some(*end - size..*end)
    };
    sizes.iter().scan(0, next).collect()
}
