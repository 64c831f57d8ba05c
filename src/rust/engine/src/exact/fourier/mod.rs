//! Sums of whole scores at any size, by inverting the characteristic function.
//!
//! 1. The sum is tilted until the value of interest lies at its mean, so that a far tail keeps its
//!    relative accuracy (Keich 2005).
//! 2. Chernoff's bound gives a window, about 16 standard deviations wide, that holds the tilted
//!    sum. A discrete transform of that period then misplaces next to nothing.
//! 3. With a few hundred units the function is negligible at all but some dozens of frequencies,
//!    and a scan proves at which. Otherwise all are taken.
//! 4. A tail is a weighted mean of the function over those frequencies.
//!
//! Everything that is left out is bounded for the data at hand, and there is no answer unless the
//! bounds together prove a relative accuracy of 1e-10. Rounding is allowed for, not bounded: past
//! 100,000 units it can reach 1e-9. Time and memory are O(N) for ranks. Time also grows with the
//! spread of the scores, in steps of their lattice.

mod atoms;
mod chances;
mod circle;
mod coins;
mod conditioned;
mod distribution;
mod draws;
mod inversions;
mod part;
mod parts;
mod product;
mod scan;
mod series;
mod small_sample;
mod spectrum;
mod tails;
mod tilt;

pub use parts::Terms;

use crate::run::{Meter, Run};
use crate::{algorithm, Error, Result, Tail};
use part::Cumulants;
use parts::Parts;
use spectrum::Spectrum;
use tilt::Tilt;

/// Each thing that is left out is below `exp(-DEPTH)`. A few hundred times that must be within the
/// accuracy of the tilted tail, which is about 0.01 where p-values underflow.
const DEPTH: f64 = 36.0;

/// A tail takes about this many passes over the parts, with the work at its frequencies.
const PASSES_PER_TAIL: f64 = 14.0;

const UNPROVED: Error = Error::TooLarge("the scores are too uneven for an exact sum");

/// A sum that is ready for any of its tails.
pub struct Inversion {
    parts: Parts,
    null: Cumulants,
    /// The last one, which also serves the values nearby.
    spectrum: Option<Spectrum>,
}

impl Inversion {
    /// # Errors
    /// `Work`, `Memory`, `TooLarge` or `Interrupted`.
    ///
    /// ```
    /// use permexact_engine::exact::fourier::{Inversion, Terms};
    /// use permexact_engine::exact::urn::Urn;
    /// use permexact_engine::run::{Budget, Meter, Run, Unattended};
    ///
    /// // Three of the ranks 1 to 100 sum to 296 or more in two ways.
    /// let mut terms = Terms::default();
    /// terms.add_urn(&Urn { blocks: (1..=100).map(|rank| (rank, 1)).collect(), draws: 3 });
    /// let (run, mut meter) = (Run::new(&Unattended, 1, Budget::default()), Meter::new(1e9));
    /// let mut sum = Inversion::new(&run, &mut meter, terms)?;
    /// let tail = sum.upper_tail(&run, &mut meter, false, (296, 296))?;
    /// assert!((tail.p_value() * 161_700.0 - 2.0).abs() < 1e-10);
    /// # Ok::<(), permexact_engine::Error>(())
    /// ```
    pub fn new(run: &Run, meter: &mut Meter, terms: Terms) -> Result<Self> {
        let parts = Parts::new(run, meter, terms)?;
        meter.foresee(PASSES_PER_TAIL * parts.pass_work())?;
        Ok(Self { null: parts.cumulants(run, meter, 0.0)?, parts, spectrum: None })
    }

    /// The chance that the sum, or with `negated` its negative, is past `high`, and from `low` to
    /// `high`. Those two hold at most one whole number.
    ///
    /// # Errors
    /// `TooLarge` if the accuracy cannot be proved; `Work`, `Memory` or `Interrupted`.
    pub fn upper_tail(
        &mut self,
        run: &Run,
        meter: &mut Meter,
        negated: bool,
        (low, high): (i64, i64),
    ) -> Result<Tail> {
        debug_assert!(high <= low, "the band is too wide");
        let Parts { offset, spacing, range, is_symmetric, .. } = self.parts;
        let sign = if negated { -1 } else { 1 };
        // The first sum of the parts that counts, times the sign.
        let first = -(sign * offset - low).div_euclid(spacing);
        let tail = match negated && is_symmetric {
            true => self.tail(run, meter, range.0 + range.1 + first, 1)?,
            false => self.tail(run, meter, sign * first, sign)?,
        };
        meter.record_algorithm(algorithm::FOURIER);
        let is_equal = first * spacing + sign * offset <= high;
        Ok(if is_equal { tail } else { Tail { beyond: tail.beyond + tail.equal, equal: 0.0 } })
    }

    /// The chance that the parts' sum passes `value` in the direction of `sign`, and that it equals it.
    fn tail(&mut self, run: &Run, meter: &mut Meter, value: i64, sign: i64) -> Result<Tail> {
        let (least, most) = self.parts.range;
        if !(least..=most).contains(&value) {
            return Ok(Tail { beyond: f64::from((value < least) == (sign > 0)), equal: 0.0 });
        }
        let last = self.spectrum.as_ref().filter(|last| (last.tilt.tilt > 0.0) == (sign > 0));
        if let Some(tail) = last.map_or(Ok(None), |last| last.tail(run, meter, value))? {
            return Ok(tail);
        }
        self.spectrum = None;
        let sum = (&self.parts, &self.null);
        let Some(tilt) = Tilt::towards(run, meter, sum, sign as f64, [value; 2])? else {
            return Ok(Tail::default());
        };
        let spectrum = self.spectrum.insert(Spectrum::new(run, meter, &self.parts, tilt, DEPTH)?);
        spectrum.tail(run, meter, value)?.ok_or(UNPROVED)
    }

    /// Each sum, in increasing order, with its probability, unless that underflows.
    ///
    /// # Errors
    /// As for [`Self::upper_tail`].
    pub fn distribution(&self, run: &Run, meter: &mut Meter) -> Result<Vec<(i64, f64)>> {
        let mut atoms = distribution::distribution(run, meter, (&self.parts, &self.null), DEPTH)?;
        atoms.iter_mut().for_each(|atom| atom.0 = self.parts.offset + self.parts.spacing * atom.0);
        meter.record_algorithm(algorithm::FOURIER);
        Ok(atoms)
    }
}
