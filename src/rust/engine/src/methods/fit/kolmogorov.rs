//! The exact law of Kolmogorov's statistic for a continuous law.
//!
//! One side is a sum of n positive terms (Birnbaum and Tingey 1951). Two sides
//! are twice that where both can hardly be passed, and otherwise follow the band,
//! in O(n^1.5) steps.

use crate::exact::band::{crossing, gates_between};
use crate::numeric::hypergeometric::ln_poisson;
use crate::run::{Meter, Run};
use crate::{algorithm, Result};

/// Probabilities below this are dropped within the band, which serves only for tails far above
/// it.
pub const NEGLIGIBLE: f64 = 1e-24;

/// From this `n d^2` on, passing both sides is 1e-14 times as likely as passing one.
const ONE_SIDE_SUFFICES: f64 = 5.5;

/// The chance of a distance of at least `d` among `n` values. `rest` is `1 - d`, with its own digits.
///
/// # Errors
/// `Work`, `Memory` or `Interrupted`.
pub fn upper_tail(
    run: &Run,
    meter: &mut Meter,
    n: u64,
    (d, rest): (f64, f64),
    two_sided: bool,
) -> Result<f64> {
    let size = n as f64;
    if d <= if two_sided { 0.5 / size } else { 0.0 } {
        return Ok(1.0);
    }
    if two_sided && d < 0.5 && size * d * d < ONE_SIDE_SUFFICES {
        meter.foresee(1000.0 * size)?;
        run.budget.afford(200.0 * size)?;
        let bounds = |from: f64| (0..n).map(|i| i as f64 / size + from).collect::<Vec<f64>>();
        let gates = gates_between(&bounds(size.recip() - d), &bounds(d));
        return crossing(run, meter, n, &gates, (2.0 * size * d, NEGLIGIBLE));
    }
    meter.charge(100.0 * size)?;
    meter.record_algorithm(algorithm::CLOSED_FORM);
    let (mut sum, ending) = (0.0, ln_poisson(size, size));
    for count in (0..n).map(|count| count as f64).take_while(|&count| count < size * rest) {
        if count % 65536.0 == 0.0 {
            run.check()?;
        }
        let (before, after) = (size * d + count, size * rest - count);
        let ln = ln_poisson(count, before) + ln_poisson(size - count, after) - ending;
        sum += size * d / before * ln.exp();
    }
    Ok((sum * if two_sided { 2.0 } else { 1.0 }).min(1.0))
}
