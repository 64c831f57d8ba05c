//! The whole distribution, from a row of tilts.
//!
//! One tilt gives the probabilities within about 3.5 standard deviations of its mean to full
//! relative accuracy, so a dozen reach from the middle to where floats end. A value that is
//! impossible, or far less likely than its neighbours, has no such accuracy and ends the attempt.

use super::circle::Combs;
use super::part::Cumulants;
use super::parts::Parts;
use super::spectrum::Spectrum;
use super::tilt::Tilt;
use crate::numeric::tolerance::{EXACT_ACCURACY, TRANSFORM_ROUNDING};
use crate::run::{filled, reserve, Meter, Run};
use crate::{Error, Result};

/// The standard deviations from the mean at which a normal density underflows.
const FARTHEST: f64 = 38.5;

/// Each tilt aims this many standard deviations past the values that are known.
const STRIDE: f64 = 3.0;

/// The steps and bytes for each value, with what the host then spends on holding and showing it.
const ATOM_WORK: f64 = 600.0;
const ATOM_BYTES: f64 = 120.0;

const UNEVEN: Error =
    Error::TooLarge("the distribution is too uneven to be found by its transform");

impl Spectrum {
    /// The null probabilities from `first` on in the direction of the tilt, as far as they are exact.
    fn masses_from(&self, run: &Run, meter: &mut Meter, first: i64) -> Result<Vec<f64>> {
        let (tilt, cumulants, period) = (self.tilt.tilt, self.tilt.cumulants, self.period);
        let (combs, range) = (Combs::new(self.comb_length, period as f64), (0, period / 2));
        let work = combs.count as f64 * combs.work(range, self.nodes.len());
        run.budget.afford(32.0 * period as f64)?;
        meter.foresee(work)?;
        meter.charge(work)?;
        // Frequencies and values trade places in the inverse transform.
        let of_comb = |(): &mut (), comb: usize| {
            let mut masses = filled(0.0, combs.len)?;
            let sums = combs.sums(comb, range, &self.nodes)?;
            masses.iter_mut().zip(sums).for_each(|(mass, sum)| *mass = sum.re / period as f64);
            Ok(masses)
        };
        let wrapped = run.map(combs.count as usize, run.workers_for(work), || (), of_comb)?;

        let sizes = self.nodes.iter().map(|node| node.1.l1_norm()).sum::<f64>() / period as f64;
        let error = 3.0 * self.negligible + self.value_error + TRANSFORM_ROUNDING * sizes;
        let mass = |value: i64| {
            let place = (cumulants.base - value).rem_euclid(period);
            let tilted = wrapped[(place % combs.count) as usize][(place / combs.count) as usize];
            let is_inside = (self.window.0..=self.window.1).contains(&value);
            (is_inside && error <= EXACT_ACCURACY * tilted)
                .then(|| (tilted.ln() + cumulants.ln_ratio(tilt, value)).exp())
        };
        Ok((0..).map_while(|step| mass(first + step * tilt.signum() as i64)).collect())
    }
}

/// The probabilities from `first` outward in the direction of `sign`, until they end or underflow.
fn outward(
    run: &Run,
    meter: &mut Meter,
    (parts, null): (&Parts, &Cumulants),
    (first, sign): (i64, i64),
    depth: f64,
) -> Result<Vec<f64>> {
    let (mut masses, mut stride) = (Vec::new(), STRIDE * null.sd());
    loop {
        let next = first + sign * masses.len() as i64;
        if !(parts.range.0..=parts.range.1).contains(&next) {
            return Ok(masses);
        }
        let goals = [next, next + sign * stride as i64];
        let Some(tilt) = Tilt::towards(run, meter, (parts, null), sign as f64, goals)? else {
            return Ok(masses);
        };
        // A probability is about one over the standard deviation.
        let spectrum = Spectrum::new(run, meter, parts, tilt, depth + tilt.cumulants.sd().ln())?;
        let more = spectrum.masses_from(run, meter, next)?;
        stride = match more.is_empty() {
            true if stride < 1.0 => return Err(UNEVEN),
            true if stride < tilt.cumulants.sd() => 0.0,
            true => 0.3 * stride,
            false => STRIDE * tilt.cumulants.sd(),
        };
        reserve(&mut masses, more.len())?;
        masses.extend(more);
    }
}

/// Each sum of the parts, in increasing order, with its probability.
///
/// # Errors
/// `Work`, `Memory`, `TooLarge` or `Interrupted`.
pub(super) fn distribution(
    run: &Run,
    meter: &mut Meter,
    (parts, null): (&Parts, &Cumulants),
    depth: f64,
) -> Result<Vec<(i64, f64)>> {
    let (least, most) = parts.range;
    let count = ((most - least + 1) as f64).min(2.0 * FARTHEST * null.sd());
    run.budget.afford(ATOM_BYTES * count)?;
    meter.foresee(ATOM_WORK * count)?;
    let middle = match parts.is_symmetric {
        true => (least + most + 1).div_euclid(2),
        false => null.base + null.mean.round() as i64,
    };
    let upper = outward(run, meter, (parts, null), (middle, 1), depth)?;
    let lower = match parts.is_symmetric {
        true => upper[usize::from(2 * middle == least + most)..].to_vec(),
        false => outward(run, meter, (parts, null), (middle - 1, -1), depth)?,
    };
    let values = middle - lower.len() as i64..;
    Ok(values.zip(lower.into_iter().rev().chain(upper)).filter(|atom| atom.1 > 0.0).collect())
}
