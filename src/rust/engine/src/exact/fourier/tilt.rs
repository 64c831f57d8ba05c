//! The tilt that puts a value in the middle of a sum's distribution, and the window that then
//! holds all but a negligible part of it.
//!
//! Neither needs to be exact. Any tilt gives the right answer, and Chernoff's bound holds for any
//! exponent.

use super::part::Cumulants;
use super::parts::Parts;
use crate::run::{Meter, Run};
use crate::Result;

/// The least tilt, over the null standard deviation. It keeps the formulas away from 0 / 0.
const LEAST_TILT: f64 = 0.01;

/// At this tilt a sum is at its end but for less than rounding.
const LARGEST_TILT: f64 = 40.0;

/// A tilted mean within this many standard deviations of its goal costs almost no accuracy.
const CLOSE_MEAN: f64 = 0.3;
const MOST_TILTS: usize = 50;

/// The log of the least positive float.
const LN_UNDERFLOW: f64 = -745.0;

/// An end of the window is good enough at this multiple of a normal distribution's.
const CLOSE_END: f64 = 1.25;
const MOST_EXPONENTS: usize = 8;

/// A tilt with its cumulants.
#[derive(Clone, Copy)]
pub(super) struct Tilt {
    pub tilt: f64,
    pub cumulants: Cumulants,
    /// Whether it is so small that the distribution is almost the null one.
    pub is_least: bool,
}

impl Cumulants {
    /// The log of the null probability of `value` over its probability under `tilt`.
    pub(super) fn ln_ratio(&self, tilt: f64, value: i64) -> f64 {
        self.ln_mgf - tilt * (value - self.base) as f64
    }

    pub(super) fn sd(&self) -> f64 {
        self.variance.sqrt().max(0.5)
    }
}

impl Tilt {
    /// The tilt of this `sign` whose mean is about `goal`, or the least one if `goal` lies the other way.
    ///
    /// `None` if the chance of reaching `reached` is below the least float.
    ///
    /// # Errors
    /// `Work` or `Interrupted`.
    pub fn towards(
        run: &Run,
        meter: &mut Meter,
        (parts, null): (&Parts, &Cumulants),
        sign: f64,
        [reached, goal]: [i64; 2],
    ) -> Result<Option<Self>> {
        let end = if sign > 0.0 { parts.range.1 } else { parts.range.0 };
        // The mean nears the end as some power of the tilt, so Newton's method works on logs.
        let gap = |cumulants: &Cumulants| sign * ((end - cumulants.base) as f64 - cumulants.mean);
        let wanted = (sign * (end - goal) as f64).max(0.5);
        let least = LEAST_TILT / null.sd();
        let mut size = ((gap(null) - wanted) / null.sd().powi(2)).clamp(least, LARGEST_TILT);
        let (mut low, mut high, mut found) = (least, LARGEST_TILT, None);
        for _ in 0..MOST_TILTS {
            let cumulants = parts.cumulants(run, meter, sign * size)?;
            if cumulants.ln_ratio(sign * size, reached) < LN_UNDERFLOW {
                return Ok(None);
            }
            found = Some(Self { tilt: sign * size, cumulants, is_least: size == least });
            let gap = gap(&cumulants);
            let is_close = (gap - wanted).abs() <= CLOSE_MEAN * cumulants.sd();
            *if gap > wanted { &mut low } else { &mut high } = size;
            if is_close || high <= 1.01 * low {
                break;
            }
            let factor = (gap / wanted).powf(gap / (size * cumulants.variance));
            let next = size * factor.clamp(0.01, 100.0);
            size = if low < next && next < high { next } else { (low * high).sqrt() };
        }
        Ok(found)
    }

    /// The least and greatest sum past which the tilted chance is below `exp(-depth)`.
    ///
    /// The cumulants must be those of full accuracy.
    ///
    /// # Errors
    /// `Work` or `Interrupted`.
    pub fn window(
        &self,
        run: &Run,
        meter: &mut Meter,
        parts: &Parts,
        depth: f64,
    ) -> Result<(i64, i64)> {
        let (own, spread) = (&self.cumulants, (2.0 * depth).sqrt());
        let mut end = |sign: f64, last: i64| -> Result<i64> {
            // Distances are from the base, outward.
            let mut best = sign * (last - own.base) as f64;
            let (mut exponent, mut previous) = (spread / own.sd(), f64::INFINITY);
            for _ in 0..MOST_EXPONENTS {
                if best - sign * own.mean <= CLOSE_END * spread * own.sd() {
                    break;
                }
                let tilt = self.tilt + sign * exponent;
                let ln_ratio = parts.cumulants(run, meter, tilt)?.ln_ratio(tilt, own.base);
                let distance = (ln_ratio - own.ln_mgf + depth) / exponent;
                if distance > previous {
                    break;
                }
                (best, previous, exponent) = (best.min(distance), distance, 0.5 * exponent);
            }
            Ok(own.base + (sign * best.ceil()) as i64)
        };
        Ok((end(-1.0, parts.range.0)?, end(1.0, parts.range.1)?))
    }
}
