//! What each independent part of a sum must offer.
//!
//! To *tilt* a variable is to multiply the probability of each value `v` by
//! `exp(tilt * v)` and to rescale. The tilt of a sum is that of each of its parts.

use super::circle::{Combs, Complex, Frequency, Weights};
use crate::run::Run;
use crate::Result;

/// A tilted variable, counted from a whole number near its mean so that no digits cancel.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cumulants {
    pub base: i64,
    /// The log of the null mean of `exp(tilt * (value - base))`, or a little more.
    pub ln_mgf: f64,
    /// The tilted mean less `base`, roughly.
    pub mean: f64,
    /// The tilted variance, roughly.
    pub variance: f64,
}

impl std::ops::Add for Cumulants {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            base: self.base + other.base,
            ln_mgf: self.ln_mgf + other.ln_mgf,
            mean: self.mean + other.mean,
            variance: self.variance + other.variance,
        }
    }
}

/// A random whole number.
pub(super) trait Part: Sync {
    /// Its least and greatest value.
    fn range(&self) -> (i64, i64);

    /// Whether its distribution is its own mirror image.
    fn is_symmetric(&self) -> bool;

    /// The number of terms that a pass over it visits.
    fn size(&self) -> usize;

    /// Enough to choose a tilt, and to bound the far ends.
    fn cumulants(&self, run: &Run, tilt: f64) -> Result<Cumulants>;

    /// Its characteristic function under `tilt`, within [`ERRORS_PER_PART`] times `exp(-depth)`.
    fn tilted(&self, run: &Run, tilt: f64, depth: f64) -> Result<Box<dyn Tilted>>;
}

/// A part leaves out at most so many things, each of a size below `exp(-depth)`: units that are
/// all but decided, far counts, far frequencies, and the remainders of two series. Dividing by
/// the value at the origin doubles each.
pub(super) const ERRORS_PER_PART: f64 = 12.0;

/// The characteristic function of a tilted variable less its base.
pub(super) trait Tilted: Sync {
    /// Its cumulants, with `ln_mgf` to full accuracy.
    fn cumulants(&self) -> Cumulants;

    /// A bound on its size, if it has one below 1.
    fn envelope(&self) -> Option<Envelope<'_>>;

    /// The steps of [`Self::value`].
    fn work(&self, frequency: Frequency) -> f64;

    /// Its value.
    fn value(&self, frequency: Frequency) -> Complex;

    /// The steps of [`Self::comb`].
    fn comb_work(&self, combs: &Combs) -> f64 {
        // A quarter turn is far from any short cut.
        combs.len as f64 * self.work(Frequency { node: 1, period: 4 })
    }

    /// Its value at each tooth of one comb.
    fn comb(&self, run: &Run, combs: &Combs, comb: usize) -> Result<Vec<Complex>> {
        let value = |tooth| run.check().map(|()| self.value(combs.frequency(comb, tooth)));
        (0..combs.len).map(value).collect()
    }
}

/// A bound on a characteristic function, through the transform of some weights.
pub(super) struct Envelope<'a> {
    pub weights: &'a Weights,
    /// Whether the transform's real part matters, and not its modulus.
    pub is_real: bool,
    /// The log of the bound, as an increasing function of that real part or modulus.
    pub ln_bound: Box<dyn Fn(f64) -> f64 + Sync + 'a>,
}
