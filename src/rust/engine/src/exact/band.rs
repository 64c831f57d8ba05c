//! The chance that an empirical distribution function leaves a band.
//!
//! The sample is a Poisson process that is given its total. The chance of each
//! count moves from gate to gate by convolution, and what a gate refuses is
//! weighted by its chance of ending on the total. No difference is taken, so far
//! tails keep their digits. The cost is the gates times the band's width times
//! the spread of one step.

use crate::numeric::hypergeometric::ln_poisson;
use crate::numeric::simd::vectorised;
use crate::numeric::square::add_multiple;
use crate::numeric::unimodal::Law;
use crate::run::{Meter, Run};
use crate::{algorithm, Result};

/// A point at which the count of values so far must lie in a range.
#[derive(Clone, Copy, Debug)]
pub struct Gate {
    /// The probability between the gate before and this one.
    pub width: f64,
    /// The probability after this gate.
    pub rest: f64,
    /// The least count that passes.
    pub least: i64,
    /// The greatest.
    pub most: i64,
}

/// The gates that keep each uniform order statistic between its `lower` and `upper` bound.
///
/// Neither list may decrease.
pub fn gates_between(lower: &[f64], upper: &[f64]) -> Vec<Gate> {
    let n = lower.len() as i64;
    let early = lower.iter().zip(0..).map(|(&at, before)| (at, 0, before));
    let late = upper.iter().zip(1..).map(|(&at, rank)| (at, rank, n));
    let mut points: Vec<_> = early.chain(late).filter(|point| point.0 > 0.0).collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut before = 0.0;
    let gate = |(at, least, most): (f64, i64, i64)| Gate {
        width: at - std::mem::replace(&mut before, at),
        rest: 1.0 - at,
        least,
        most,
    };
    points.into_iter().filter(|point| point.0 < 1.0).map(gate).collect()
}

/// The chance that `n` values fail some gate. Chances below `negligible` are dropped on the way.
///
/// Between gates, about `width` counts pass.
///
/// # Errors
/// `Work` or `Interrupted`.
pub fn crossing(
    run: &Run,
    meter: &mut Meter,
    n: u64,
    gates: &[Gate],
    (width, negligible): (f64, f64),
) -> Result<f64> {
    let (total, depth) = (n as f64, -negligible.ln());
    let width = width.min(total).min((2.0 * depth * total).sqrt()) + 1.0;
    let spread = |gate: &Gate| ((8.0 * depth * total * gate.width).sqrt() + depth / 5.0).min(total);
    let work: f64 = gates.iter().map(|gate| 300.0 + spread(gate) * (50.0 + 0.2 * width)).sum();
    meter.foresee(work)?;
    meter.charge(work)?;
    meter.record_algorithm(algorithm::BOUNDARY_CROSSING);
    let ending = ln_poisson(total, total);
    let (mut masses, mut next, mut first, mut failed) = (vec![1.0], Vec::new(), 0, 0.0);
    for (number, gate) in gates.iter().enumerate() {
        let mean = total * gate.width;
        let step = Law::tilted((0, n), mean, negligible, |count| (1.0, (count + 1) as f64));
        // That law is scaled to sum to one, although it stops at the total.
        let peak = (mean as u64).clamp(step.first, n);
        let scale = ln_poisson(peak as f64, mean).exp() / step.at(peak);
        next.clear();
        next.resize(masses.len() + step.probabilities.len() - 1, 0.0);
        for (jump, &chance) in step.probabilities.iter().enumerate() {
            if (jump + number) % 256 == 255 {
                run.report("Following paths", number as f64 / gates.len() as f64);
                run.check()?;
            }
            let sums = &mut next[jump..jump + masses.len()];
            vectorised(
                #[inline(always)]
                || add_multiple(sums, scale * chance, &masses),
            );
        }
        let counts = first + step.first as i64..=n as i64;
        masses.clear();
        for (count, &mass) in counts.zip(&next) {
            if count < gate.least || count > gate.most {
                let left = total - count as f64;
                failed += mass * (ln_poisson(left, total * gate.rest) - ending).exp();
            } else if mass > negligible || !masses.is_empty() {
                first = if masses.is_empty() { count } else { first };
                masses.push(mass);
            }
        }
        while masses.last().is_some_and(|&mass| mass <= negligible) {
            masses.pop();
        }
        if masses.is_empty() {
            break;
        }
    }
    Ok(failed.min(1.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::{Budget, Unattended};

    #[test]
    fn two_values_pass_by_the_area_of_their_region() {
        let run = Run::new(&Unattended, 1, Budget::default());
        let gates = gates_between(&[0.1, 0.3], &[0.5, 0.9]);
        let found = crossing(&run, &mut Meter::new(1e9), 2, &gates, (2.0, 1e-30)).unwrap();
        assert!((found - (1.0 - 2.0 * (0.4 * 0.6 - 0.02))).abs() < 1e-14);
    }
}
