//! The Mann-Whitney probability and its standard error, from placements (DeLong and others 1988).
//!
//! A value's placement is the share of the other sample below it, with ties counted half. Counting
//! the midranks gives all placements in linear time.

/// The share of pairs in which the first sample is higher, and its standard error.
///
/// Each of the `count` units is a midrank and whether it belongs to the first sample. The error is
/// NaN if a sample has one value.
pub fn superiority(count: usize, units: impl Iterator<Item = (f64, bool)>) -> (f64, f64) {
    // Different midranks are at least 1 apart, so their whole parts differ too.
    let mut blocks = vec![[0_u32; 2]; count + 1];
    units.for_each(|(midrank, is_first)| blocks[midrank as usize][usize::from(!is_first)] += 1);
    // Doubled counts of values below are whole, so their sums and squares are exact.
    let (mut sizes, mut sums, mut squares) = ([0_u64; 2], [0_u128; 2], [0_u128; 2]);
    for block in blocks.iter().map(|block| block.map(u64::from)) {
        for (sample, other) in [(0, 1), (1, 0)] {
            let doubled = 2 * sizes[other] + block[other];
            sums[sample] += u128::from(block[sample] * doubled);
            squares[sample] += u128::from(block[sample] * doubled) * u128::from(doubled);
        }
        sizes = [sizes[0] + block[0], sizes[1] + block[1]];
    }
    let doubled_pairs = 2.0 * sizes[0] as f64 * sizes[1] as f64;
    let spread = |sample: usize| {
        let excess = u128::from(sizes[sample]) * squares[sample] - sums[sample].pow(2);
        excess as f64 / (sizes[sample] as f64 - 1.0)
    };
    (sums[0] as f64 / doubled_pairs, (spread(0) + spread(1)).sqrt() / doubled_pairs)
}
