//! Any statistic, for each distinct order of some labels within their strata.
//!
//! This is the last resort: it costs one evaluation for every arrangement.

use crate::numeric::histogram::Histogram;
use crate::numeric::hypergeometric::ln_factorial;
use crate::run::{reserve, Meter, Run};
use crate::sample::allocation::Allocation;
use crate::{algorithm, Result};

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
    let mut histogram = Histogram::default();
    let orders = visit(run, meter, allocation, work + TALLY_WORK, &mut |labels| {
        histogram.add(value(labels)?, 1.0);
        run.budget.afford(histogram.bytes())
    })?;
    Ok(histogram.into_atoms().into_iter().map(|(value, count)| (value, count / orders)).collect())
}

/// The same as a list of every order's value, unsorted, which is quicker where few are equal.
///
/// # Errors
/// As for [`law`].
pub fn values(
    run: &Run,
    meter: &mut Meter,
    allocation: &Allocation,
    work: f64,
    mut value: impl FnMut(&[u32]) -> Result<f64>,
) -> Result<Vec<(f64, f64)>> {
    let mut atoms = Vec::new();
    let orders = visit(run, meter, allocation, work + TALLY_WORK, &mut |labels| {
        if atoms.len() == atoms.capacity() {
            let more = atoms.len().max(1024);
            run.budget.afford(48.0 * more as f64)?;
            reserve(&mut atoms, more)?;
        }
        atoms.push((value(labels)?, 0.0));
        Ok(())
    })?;
    atoms.iter_mut().for_each(|atom| atom.1 = orders.recip());
    Ok(atoms)
}

/// Shows each order to `visitor`, and returns their number.
fn visit(
    run: &Run,
    meter: &mut Meter,
    allocation: &Allocation,
    work: f64,
    visitor: &mut dyn FnMut(&[u32]) -> Result<()>,
) -> Result<f64> {
    let ln = |count: usize| ln_factorial(count as f64);
    let ln_orders = allocation.strata.iter().map(|stratum| {
        ln(stratum.objects.len())
            - stratum.shares.iter().map(|share| ln(share.1 as usize)).sum::<f64>()
    });
    let orders = ln_orders.sum::<f64>().exp();
    meter.foresee(orders * work)?;
    meter.charge(orders * work)?;
    meter.record_algorithm(algorithm::COMPLETE_ENUMERATION);
    let (mut labels, mut scratch, mut done) = (allocation.first(), Vec::new(), 0_u64);
    loop {
        visitor(&labels)?;
        done += 1;
        if done % 256 == 0 {
            run.report("Enumerating", done as f64 / orders);
            run.check()?;
        }
        if !allocation.advance(&mut labels, &mut scratch) {
            return Ok(done as f64);
        }
    }
}
