//! The range of independent standard normal variables, by one quadrature.

use crate::numeric::normal::{density, upper_tail, UNDERFLOW};
use crate::numeric::quadrature::integrate;
use std::f64::consts::SQRT_2;

/// The chance that some two of `groups` means differ by `z` standard errors or more.
///
/// ```
/// use permexact_engine::approx::range::tail;
/// assert!((tail(2, 1.959964) - 0.05).abs() < 1e-7);
/// ```
pub fn tail(groups: usize, z: f64) -> f64 {
    if z <= 0.0 || z > UNDERFLOW {
        return if z <= 0.0 { 1.0 } else { 0.0 };
    }
    let (range, others) = (SQRT_2 * z, groups as f64 - 1.0);
    // Given the least value: all others lie above it, and not all within the range.
    let integrand = |least: f64| {
        let above = upper_tail(least);
        let beyond = (upper_tail(least + range) / above).min(1.0);
        -density(least) * above.powf(others) * (others * (-beyond).ln_1p()).exp_m1()
    };
    let breaks = (-9..=9).map(|offset| f64::from(offset) - range / 2.0).collect();
    (groups as f64 * integrate(integrand, breaks)).min(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_far_tail_is_the_sum_over_pairs() {
        assert!((tail(5, 30.0) / (20.0 * upper_tail(30.0)) - 1.0).abs() < 1e-8);
    }
}
