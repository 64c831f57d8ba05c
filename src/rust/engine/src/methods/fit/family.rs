//! Families of location and scale, and their fits.
//!
//! Each fit moves with the data, so the law of a statistic of the standardized
//! sample is that for the standard member (David and Johnson 1948).

use crate::numeric::normal;

/// Newton's method stops at a step of this share of the scale.
const LAST_STEP: f64 = 1e-11;

/// A family, with what is fitted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    /// The normal law. A fitted variance has the divisor `n - 1` about a fitted mean, else `n`.
    Normal {
        /// Whether the mean is fitted.
        location: bool,
        /// Whether the standard deviation is.
        scale: bool,
    },
    /// The exponential law from 0, or from an origin that is fitted without bias.
    Exponential {
        /// Whether the origin is fitted.
        location: bool,
    },
    /// The law of the log of a Weibull variable, by maximum likelihood.
    Gumbel,
}

impl Family {
    /// The location and scale of an increasing sample.
    pub fn fit(self, sorted: &[f64]) -> (f64, f64) {
        let n = sorted.len() as f64;
        let mean = sorted[0] + sorted.iter().map(|x| x - sorted[0]).sum::<f64>() / n;
        let squares = |centre: f64| sorted.iter().map(|x| (x - centre).powi(2)).sum::<f64>();
        match self {
            Self::Normal { scale: false, .. } => (mean, 1.0),
            Self::Normal { location: false, .. } => (0.0, (squares(0.0) / n).sqrt()),
            Self::Normal { .. } => (mean, (squares(mean) / (n - 1.0)).sqrt()),
            Self::Exponential { location: false } => (0.0, mean),
            Self::Exponential { location: true } => {
                let scale = n * (mean - sorted[0]) / (n - 1.0);
                (sorted[0] - scale / n, scale)
            }
            Self::Gumbel => gumbel_fit(sorted, mean, 0.78 * (squares(mean) / n).sqrt()),
        }
    }

    /// The standard member's value with these chances below and above it.
    #[inline]
    pub(super) fn quantile(self, [lower, upper]: [f64; 2]) -> f64 {
        let exponential = || if lower < 0.5 { -(-lower).ln_1p() } else { -upper.ln() };
        match self {
            Self::Normal { .. } => normal::upper_quantile(lower.min(upper)).copysign(lower - upper),
            Self::Exponential { .. } => exponential(),
            Self::Gumbel => exponential().ln(),
        }
    }

    /// The standard member's chances below and above `x`.
    #[inline]
    pub(super) fn tails(self, x: f64) -> [f64; 2] {
        let exponential = |x: f64| [-(-x).exp_m1(), (-x).exp()];
        match self {
            Self::Normal { .. } => {
                let far = normal::upper_tail(x.abs());
                if x < 0.0 {
                    [far, 1.0 - far]
                } else {
                    [1.0 - far, far]
                }
            }
            Self::Exponential { .. } => exponential(x),
            Self::Gumbel => exponential(x.exp()),
        }
    }
}

/// The scale is the excess over `mean` of the mean that is tilted by it; Newton's steps stay in a bracket.
fn gumbel_fit(sorted: &[f64], mean: f64, mut scale: f64) -> (f64, f64) {
    let top = sorted[sorted.len() - 1];
    let (mut low, mut high, mut location) = (0.0, top - mean, mean);
    for _ in 0..200 {
        let mut sums = [0.0; 3];
        for x in sorted.iter().map(|x| (x - top) / scale) {
            let weight = x.exp();
            sums = [sums[0] + weight, sums[1] + weight * x, sums[2] + weight * x * x];
        }
        let tilted = sums[1] / sums[0];
        location = top + scale * (sums[0] / sorted.len() as f64).ln();
        let step =
            (top - mean + scale * (tilted - 1.0)) / (1.0 + sums[2] / sums[0] - tilted * tilted);
        if step.is_nan() || step.abs() <= LAST_STEP * scale {
            break;
        }
        (low, high) = if step > 0.0 { (scale, high) } else { (low, scale) };
        scale =
            Some(scale + step).filter(|&new| new > low && new < high).unwrap_or(0.5 * (low + high));
    }
    (location, scale)
}
