//! Any statistic, for each distinct order of some labels within their strata.
//!
//! This is the last resort: it costs one evaluation for every arrangement.

use crate::numeric::histogram::Histogram;
use crate::numeric::hypergeometric::ln_factorial;
use crate::run::{Meter, Run};
use crate::sample::allocation::Allocation;
use crate::Result;

/// The steps of counting one value.
const TALLY_WORK: f64 = 200.0;

/// The law of `value`, which takes `work` steps, over the groups of `allocation`.
///
/// # Errors
/// `Work`, `Memory`, `Interrupted`, and those of `value`.
pub fn law(
    run: &Run,
    meter: &mut Meter,
    allocation: &Allocation,
    work: f64,
    mut value: impl FnMut(&[u32]) -> Result<f64>,
) -> Result<Vec<(f64, f64)>> {
    let ln = |count: usize| ln_factorial(count as f64);
    let ln_orders = allocation.strata.iter().map(|stratum| {
        ln(stratum.objects.len())
            - stratum.shares.iter().map(|share| ln(share.1 as usize)).sum::<f64>()
    });
    let orders = ln_orders.sum::<f64>().exp();
    meter.foresee(orders * (work + TALLY_WORK))?;
    meter.charge(orders * (work + TALLY_WORK))?;
    let (mut labels, mut scratch) = (allocation.first(), Vec::new());
    let (mut histogram, mut done) = (Histogram::default(), 0_u64);
    loop {
        histogram.add(value(&labels)?, 1.0);
        done += 1;
        if done % 256 == 0 {
            run.budget.afford(histogram.bytes())?;
            run.report("Enumerating", done as f64 / orders);
            run.check()?;
        }
        if !allocation.advance(&mut labels, &mut scratch) {
            let share = |(value, count): (f64, f64)| (value, count / done as f64);
            return Ok(histogram.into_atoms().into_iter().map(share).collect());
        }
    }
}
