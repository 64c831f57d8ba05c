//! The standard normal law, accurate to about 1e-10 relative in the tails.

use statrs::function::erf::{erfc, erfc_inv};
use std::f64::consts::{SQRT_2, TAU};

/// Bisection stops when a quantile is bracketed this closely.
const LAST_BRACKET: f64 = 1e-10;

/// Past this value the upper tail underflows.
pub const UNDERFLOW: f64 = 38.5;

/// The density at `z`.
pub fn density(z: f64) -> f64 {
    (-0.5 * z * z).exp() / TAU.sqrt()
}

/// The probability of `z` or more.
pub fn upper_tail(z: f64) -> f64 {
    0.5 * erfc(z / SQRT_2)
}

/// The value whose upper tail is `p`.
pub fn upper_quantile(p: f64) -> f64 {
    SQRT_2 * erfc_inv(2.0 * p)
}

/// The `z` at which the decreasing function `tail` equals `p`, by bisection.
pub fn invert_tail<E>(p: f64, tail: impl Fn(f64) -> Result<f64, E>) -> Result<f64, E> {
    let (mut low, mut high) = (-16.0, 16.0);
    while high - low > LAST_BRACKET {
        let middle = 0.5 * (low + high);
        if tail(middle)? > p {
            low = middle;
        } else {
            high = middle;
        }
    }
    Ok(high)
}
