//! Random hypergeometric and binomial counts, by a search outward from the mode.
//!
//! This is the step of Patefield's (1981) algorithm. It is exact at any size, and
//! takes time in proportion to the standard deviation.

use crate::numeric::hypergeometric::{ln_poisson, probability};
use crate::numeric::unimodal::Count;
use crate::run::Stream;
use rand::Rng;
use std::sync::LazyLock;

/// Binomial coefficients are tabled for urns up to this size; they fit a float to 1029.
const LARGEST_TABLED: usize = 1000;

/// Pascal's triangle, row after row, each up to its middle.
static CHOOSE: LazyLock<Vec<Vec<f64>>> = LazyLock::new(|| {
    let mut rows = vec![vec![1.0]];
    for n in 1..=LARGEST_TABLED {
        let above = |k: usize| rows[n - 1][k.min(n - 1 - k)];
        rows.push(
            (0..=n / 2).map(|k| if k == 0 { 1.0 } else { above(k - 1) + above(k) }).collect(),
        );
    }
    rows
});

#[inline]
fn probability_of(count: Count, x: u64) -> f64 {
    match count {
        Count::Hypergeometric { good, bad, draws } if good + bad <= LARGEST_TABLED as u64 => {
            let rows = &*CHOOSE;
            let choose = |n: u64, k: u64| rows[n as usize][k.min(n - k) as usize];
            choose(good, x) * choose(bad, draws - x) / choose(good + bad, draws)
        }
        Count::Hypergeometric { good, bad, draws } => {
            probability(x as f64, good as f64, bad as f64, draws as f64)
        }
        Count::Heads(tosses) => {
            let (x, tosses) = (x as f64, tosses as f64);
            (ln_poisson(x, tosses / 2.0) + ln_poisson(tosses - x, tosses / 2.0)
                - ln_poisson(tosses, tosses))
            .exp()
        }
    }
}

/// The steps that [`draw`] takes.
pub fn work(count: Count) -> f64 {
    let is_tabled = matches!(count, Count::Hypergeometric { good, bad, .. } if good + bad <= LARGEST_TABLED as u64);
    8.0 * count.moments().1.sqrt() + if is_tabled { 35.0 } else { 250.0 }
}

/// A random value of `count`.
#[inline]
pub fn draw(count: Count, stream: &mut Stream) -> u64 {
    let (least, most) = count.range();
    if least == most {
        return least;
    }
    let mode = count.mode();
    outward((least, most), (mode, probability_of(count, mode)), |x| count.ratio(x), stream)
}

/// The random number of so many `trials` that take the first of two ways with these `weights`.
pub fn binomial(trials: u64, weights: [f64; 2], stream: &mut Stream) -> u64 {
    if trials == 0 || weights[0] == 0.0 || weights[1] == 0.0 {
        return if weights[0] == 0.0 { 0 } else { trials };
    }
    let (size, shares) = (trials as f64, weights.map(|weight| weight / (weights[0] + weights[1])));
    let mode = ((size + 1.0) * shares[0]).floor().min(size);
    let ln = ln_poisson(mode, size * shares[0]) + ln_poisson(size - mode, size * shares[1])
        - ln_poisson(size, size);
    let ratio = |x: u64| ((trials - x) as f64 * shares[0], (x + 1) as f64 * shares[1]);
    outward((0, trials), (mode as u64, ln.exp()), ratio, stream)
}

/// A random count in a range, from its mode's probability and the `ratio` of each to the one before.
#[inline(always)]
fn outward(
    (least, most): (u64, u64),
    (mode, at_mode): (u64, f64),
    ratio: impl Fn(u64) -> (f64, f64),
    stream: &mut Stream,
) -> u64 {
    loop {
        let mut rest = stream.random::<f64>() - at_mode;
        if rest < 0.0 {
            return mode;
        }
        let (mut up, mut down) = ((mode, at_mode), (mode, at_mode));
        // Rounding can leave a sliver of the unit interval unclaimed; then draw again.
        while up.1 + down.1 > 1e-20 {
            if up.0 < most {
                let (above, below) = ratio(up.0);
                up = (up.0 + 1, up.1 * (above / below));
            } else {
                up.1 = 0.0;
            }
            if down.0 > least {
                let (above, below) = ratio(down.0 - 1);
                down = (down.0 - 1, down.1 * (below / above));
            } else {
                down.1 = 0.0;
            }
            if rest < up.1 + down.1 {
                return if rest < up.1 { up.0 } else { down.0 };
            }
            rest -= up.1 + down.1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::Seed;

    #[test]
    fn draws_have_the_right_mean_and_variance() {
        let urn = |good, bad, draws| Count::Hypergeometric { good, bad, draws };
        let mut stream = Seed(1).stream(0);
        for (count, mean, variance) in [
            (urn(3, 7, 9), 2.7, 0.21),
            (urn(500, 500, 100), 50.0, 22.5225),
            (urn(2_000_000, 6_000_000, 4000), 1000.0, 749.625),
            (Count::Heads(41), 20.5, 10.25),
        ] {
            let n = 40_000.0;
            let z: Vec<f64> = (0..n as usize)
                .map(|_| (draw(count, &mut stream) as f64 - mean) / f64::sqrt(variance))
                .collect();
            assert!((z.iter().sum::<f64>() / n).abs() < 0.025);
            assert!((z.iter().map(|z| z * z).sum::<f64>() / n - 1.0).abs() < 0.035);
        }
    }
}
