//! The noncentral chi-squared law, from a series of positive terms.

use crate::numeric::root;
use crate::Result;
use statrs::function::gamma::ln_gamma;

/// The series stops at a term of this share, which no longer changes the sum.
const NEGLIGIBLE_TERM: f64 = 1e-17;

/// The chance of at most `x`: gamma terms, each weighted by a Poisson law's lower tail.
fn lower_tail(x: f64, df: f64, centre: f64) -> f64 {
    let (half, shape, mean) = (0.5 * x, 0.5 * df, 0.5 * centre);
    let (ln_half, ln_mean) = (half.ln(), mean.ln());
    let mut ln_term = shape * ln_half - half - ln_gamma(shape + 1.0);
    let (mut ln_poisson, mut below, mut sum, mut count) = (-mean, 0.0, 0.0, 0.0_f64);
    loop {
        below += ln_poisson.exp();
        let term = ln_term.exp();
        sum += term * below;
        count += 1.0;
        if shape + count > half && term <= NEGLIGIBLE_TERM * sum {
            return sum;
        }
        ln_term += ln_half - (shape + count).ln();
        ln_poisson += ln_mean - count.ln();
    }
}

/// The quantile `p`, for `df` above 0 and the noncentrality `centre`.
///
/// # Errors
/// None arise.
///
/// ```
/// let median = permexact_engine::approx::noncentral::quantile(0.5, 2.0, 0.0).unwrap();
/// assert!((median - 4f64.ln()).abs() < 1e-10);
/// ```
pub fn quantile(p: f64, df: f64, centre: f64) -> Result<f64> {
    if p >= 1.0 - 1e-9 {
        return Ok(f64::INFINITY);
    }
    let gap = |ln: f64| Ok((lower_tail(ln.exp(), df, centre).max(1e-300) / p).ln());
    Ok(root::increasing((df + centre).ln(), 0.5, gap)?.exp())
}
