//! A tail from a spectrum, with a bound on its error.

use super::circle::{chord, Complex, Frequency, SINE_WORK};
use super::spectrum::Spectrum;
use crate::numeric::compensated::Sum;
use crate::numeric::tolerance::{EXACT_ACCURACY, TRANSFORM_ROUNDING};
use crate::run::{Meter, Run};
use crate::{Result, Tail};

/// The steps for each node, fitted to timings.
const NODE_WORK: f64 = 4.0 * SINE_WORK;

/// Nodes in one task.
const CHUNK: usize = 1 << 13;

/// `1 - exp(-rate + i angle)`, which keeps its digits near zero.
fn one_less(rate: f64) -> impl Fn(f64) -> Complex {
    let (lost, kept) = (-(-rate).exp_m1(), (-rate).exp());
    move |angle| lost + kept * chord(angle)
}

impl Spectrum {
    /// The null chance of passing `value` in the direction of the tilt, and that of equalling it.
    ///
    /// `None` unless the bound on the error proves the accuracy of an exact result.
    ///
    /// # Errors
    /// `Work` or `Interrupted`.
    pub(super) fn tail(&self, run: &Run, meter: &mut Meter, value: i64) -> Result<Option<Tail>> {
        let (tilt, cumulants) = (self.tilt.tilt, self.tilt.cumulants);
        let (sign, near, far) = match tilt > 0.0 {
            true => (1, self.window.0, self.window.1),
            false => (-1, self.window.1, self.window.0),
        };
        // Under a real tilt, what lies before the window may be most of the null distribution.
        let is_before = sign * (near - value) > 0;
        if sign * (value - far) > 0 || (is_before && !self.tilt.is_least) {
            return Ok(None);
        }
        let first = if is_before { near } else { value };
        let (length, period) = (sign * (far - first) + 1, self.period);
        let (whole, single) = (one_less(tilt.abs() * length as f64), one_less(tilt.abs()));
        let chunks: Vec<&[(i64, Complex)]> = self.nodes.chunks(CHUNK).collect();
        let of_chunk = |(): &mut (), index: usize| {
            let mut sums = [Sum::default(); 4];
            for &(node, transform) in chunks[index] {
                let frequency = Frequency { node, period };
                let point = transform * frequency.phase(cumulants.base - first);
                // The geometric sum that undoes the tilt, from the first value to the window's end.
                let kernel =
                    whole(frequency.angle(-sign * length)) / single(frequency.angle(-sign));
                let term = point * kernel;
                let terms = [term.re, point.re, term.l1_norm(), 2.0 * kernel.l1_norm()];
                sums.iter_mut().zip(terms).for_each(|(sum, term)| sum.add(term));
            }
            Ok(sums.map(Sum::value))
        };
        let work = NODE_WORK * self.nodes.len() as f64;
        meter.charge(work)?;
        let parts = run.map(chunks.len(), run.workers_for(work), || (), of_chunk)?;
        let [at_least, equal, terms, kernels] =
            std::array::from_fn(|k| parts.iter().map(|part| part[k]).sum::<f64>() / period as f64);

        // The mean size of the kernel over all nodes is below 2 + ln(period), by Abel's summation.
        let omitted = (self.negligible + self.value_error) * (2.0 + (period as f64).ln());
        let outside_window = 5.0 * self.negligible;
        let error =
            omitted + outside_window + self.value_error * kernels + TRANSFORM_ROUNDING * terms;
        if at_least.is_nan() || error > EXACT_ACCURACY * at_least {
            return Ok(None);
        }
        let equal = if is_before { 0.0 } else { equal.clamp(0.0, at_least) };
        let tail = Tail { beyond: at_least - equal, equal };
        Ok(Some(tail.scaled(cumulants.ln_ratio(tilt, first).exp())))
    }
}
