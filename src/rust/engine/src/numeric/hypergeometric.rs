//! Hypergeometric probabilities that keep their relative accuracy at any size.
//!
//! Differences of log-factorials lose digits as the counts grow. The
//! saddle-point form of Loader (2000) has no such cancellation and costs O(1)
//! a group. Small draws use plain products, which are faster.

use std::f64::consts::TAU;
use std::sync::LazyLock;

/// Up to this many draws, every intermediate product fits a float.
const SMALL_DRAW: u32 = 24;

/// `ln(n!)` less Stirling's formula, for the `n` where its series is too short.
static SMALL_STIRLING_ERRORS: LazyLock<[f64; 16]> = LazyLock::new(|| {
    std::array::from_fn(|n| {
        let factorial: f64 = (1..=n).map(|i| i as f64).product();
        let n = n as f64;
        (factorial * n.exp() / (n.powf(n) * (TAU * n).sqrt())).ln()
    })
});

fn stirling_error(n: f64) -> f64 {
    if n < 16.0 {
        return SMALL_STIRLING_ERRORS[n as usize];
    }
    let series = [1.0 / 12.0, -1.0 / 360.0, 1.0 / 1260.0, -1.0 / 1680.0, 1.0 / 1188.0];
    series.iter().rev().fold(0.0, |sum, term| term + sum / (n * n)) / n
}

/// `count ln(count / mean) + mean - count`, without cancellation near the mean.
pub fn deviance(count: f64, mean: f64) -> f64 {
    if count == 0.0 {
        return mean;
    }
    let ratio = (count - mean) / (count + mean);
    if ratio.abs() >= 0.1 {
        return count * (count / mean).ln() + mean - count;
    }
    let square = ratio * ratio;
    let series = (1..=8).rev().fold(0.0, |sum, j| (sum + 1.0 / f64::from(2 * j + 1)) * square);
    ratio * (count - mean + 2.0 * count * series)
}

/// The log of the Poisson probability of `count`.
pub fn ln_poisson(count: f64, mean: f64) -> f64 {
    if count == 0.0 {
        return -mean;
    }
    -stirling_error(count) - deviance(count, mean) - 0.5 * (TAU * count).ln()
}

/// The log of the binomial probability of `taken` in `size`, at the rate `drawn / total`.
fn ln_binomial(taken: f64, size: f64, drawn: f64, total: f64) -> f64 {
    ln_poisson(taken, size * drawn / total)
        + ln_poisson(size - taken, size * (total - drawn) / total)
        - ln_poisson(size, size)
}

/// The probability of `taken` good items among `draws` from `good` and `bad` ones.
pub fn probability(taken: f64, good: f64, bad: f64, draws: f64) -> f64 {
    let ln = |taken, size| ln_binomial(taken, size, draws, good + bad);
    (ln(taken, good) + ln(draws - taken, bad) - ln(draws, good + bad)).exp()
}

/// `ln(n!)` for a whole number `n`.
pub fn ln_factorial(n: f64) -> f64 {
    if n < 2.0 {
        return 0.0;
    }
    n * n.ln() - n + 0.5 * (TAU * n).ln() + stirling_error(n)
}

fn choose(size: u32, taken: u32) -> f64 {
    let factors = (0..taken).map(|i| (f64::from(size - i), f64::from(i + 1)));
    let (top, bottom) = factors.fold((1.0, 1.0), |(top, bottom), (a, b)| (top * a, bottom * b));
    top / bottom
}

/// The probability that drawing without replacement takes an urn's counts from `before` to `after`.
///
/// ```
/// use permexact_engine::numeric::hypergeometric::transition;
/// assert!((transition(&[2, 2], &[1, 1]) - 4.0 / 6.0).abs() < 1e-15);
/// ```
pub fn transition(before: &[u32], after: &[u32]) -> f64 {
    let total: u32 = before.iter().sum();
    let drawn = total - after.iter().sum::<u32>();
    let groups = before.iter().zip(after).map(|(&size, &left)| (size, size - left));
    if drawn <= SMALL_DRAW {
        return groups.map(|(size, taken)| choose(size, taken)).product::<f64>()
            / choose(total, drawn);
    }
    let ln = |(size, taken): (u32, u32)| {
        ln_binomial(taken.into(), size.into(), drawn.into(), total.into())
    };
    (groups.map(ln).sum::<f64>() - ln((total, drawn))).exp()
}

/// In how many ways `size` items can be dealt to groups with these places `left`, in O(groups * size).
pub fn count_deals(left: &[u32], size: u32) -> f64 {
    // Choosing who is dealt and choosing who is not are the same.
    let size = size.min(left.iter().sum::<u32>() - size) as usize;
    let mut ways = vec![0.0_f64; size + 1];
    ways[0] = 1.0;
    for &places in left {
        for dealt in 1..=size {
            ways[dealt] += ways[dealt - 1];
        }
        for dealt in (places as usize + 1..=size).rev() {
            ways[dealt] -= ways[dealt - places as usize - 1];
        }
    }
    ways[size].clamp(1.0, f64::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_exact_integers() {
        let mut pascal = vec![vec![1_u128]];
        for n in 1..=120 {
            let above: &Vec<u128> = &pascal[n - 1];
            let entry =
                |k: usize| above.get(k).unwrap_or(&0) + if k > 0 { above[k - 1] } else { 0 };
            pascal.push((0..=n).map(entry).collect());
        }
        for (a, b, c) in [(0, 0, 1), (3, 9, 12), (50, 0, 0), (20, 17, 13), (50, 40, 30), (1, 40, 2)]
        {
            let ways = pascal[50][a] * pascal[40][b] * pascal[30][c];
            let expected = ways as f64 / pascal[120][a + b + c] as f64;
            let after = [50 - a as u32, 40 - b as u32, 30 - c as u32];
            assert!((transition(&[50, 40, 30], &after) / expected - 1.0).abs() < 1e-13);
        }
    }

    #[test]
    fn sums_to_one_with_counts_of_a_billion() {
        let size = 1_000_000_000;
        let left = size / 2 - 120_000..=size / 2 + 120_000;
        let sum: f64 = left.map(|left| transition(&[size, size], &[left, size - left])).sum();
        assert!((sum - 1.0).abs() < 1e-11);
    }
}
