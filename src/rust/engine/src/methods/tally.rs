//! Counting the values of a statistic that are as extreme as the observed one.
//!
//! One pass over the values counts both tails, from the observed value and from
//! its mirror image. A centre that must be estimated takes two passes more.

use crate::{Result, Sides, Tail};
use std::cmp::Ordering;

/// The mirror image of the data is uncertain by this many standard errors of a drawn mean:
/// twice 4.5, since reflection doubles the error.
pub(super) const MIRROR_ERRORS: f64 = 9.0;

/// How much further out than the data a value lies.
pub type Key<'a> = Box<dyn Fn(f64) -> f64 + Sync + 'a>;

/// The statistic of the data.
#[derive(Clone, Copy, Debug)]
pub struct Observed {
    /// Its value.
    pub value: f64,
    /// Values this close to it are equal to it.
    pub tolerance: f64,
}

impl Observed {
    /// On which side of zero it lies.
    pub(super) fn side(self) -> Ordering {
        if self.value.abs() <= self.tolerance {
            Ordering::Equal
        } else {
            self.value.total_cmp(&0.0)
        }
    }
}

/// The lower and upper tail, from the observed value and from its mirror image.
#[derive(Default)]
pub(super) struct Tally([[Tail; 2]; 2]);

impl Tally {
    #[inline]
    pub(super) fn count(&mut self, observed: Observed, value: f64, mass: f64) {
        for (tails, from) in self.0.iter_mut().zip([observed.value, -observed.value]) {
            tails[0].count(from - value, observed.tolerance, mass);
            tails[1].count(value - from, observed.tolerance, mass);
        }
    }

    /// The counts as shares of `total`.
    pub(super) fn shares_of(mut self, total: f64) -> Self {
        for tail in self.0.iter_mut().flatten() {
            *tail = Tail { beyond: tail.beyond / total, equal: tail.equal / total };
        }
        self
    }

    pub(super) fn combine(&self, observed: Observed, sides: Sides) -> Result<Tail> {
        sides.combine(observed.side(), |upper, mirrored| {
            Ok(self.0[usize::from(mirrored)][usize::from(upper)])
        })
    }
}

/// Each value less the mean of some `draws`, and the same of the data.
///
/// That mean is uncertain, and could put the data's mirror image just inside them.
/// So the nearest value within its error counts as that image.
/// `each_value` shows every draw to its argument, and is called twice.
pub(super) fn drawn_centre(
    Observed { value: own, tolerance }: Observed,
    draws: u64,
    each_value: impl Fn(&mut dyn FnMut(f64)) -> Result<()>,
) -> Result<(Key<'static>, Observed)> {
    // With the data among the draws, their mean keeps all exchangeable.
    let (count, mut sum, mut squares) = ((draws + 1) as f64, 0.0, 0.0);
    each_value(&mut |value| (sum, squares) = (sum + value - own, squares + (value - own).powi(2)))?;
    let mean = own + sum / count;
    let error = MIRROR_ERRORS * (squares - sum * sum / count).max(0.0).sqrt() / count;
    let (mirror, mut nearest) = (2.0 * mean - own, own);
    each_value(&mut |value| {
        if (value - mirror).abs() < (nearest - mirror).abs() {
            nearest = value;
        }
    })?;
    let has_mirror = (nearest - mirror).abs() <= error && (nearest - own).abs() > tolerance;
    let key = move |value: f64| {
        if has_mirror && (value - nearest).abs() <= tolerance {
            mean - own
        } else {
            value - mean
        }
    };
    Ok((Box::new(key), Observed { value: own - mean, tolerance }))
}

/// Values of a statistic that the host has computed itself.
pub struct Listed<'a> {
    /// The value for the data, and then those for other arrangements.
    pub values: &'a [f64],
    /// The probability of each, or `None` if all are equally likely.
    pub weights: Option<&'a [f64]>,
    /// Whether the other arrangements are a random sample.
    pub is_drawn: bool,
    /// Values this close to the first are equal to it.
    pub tolerance: f64,
}

impl Listed<'_> {
    /// The probability of a value as extreme as the first. Distances are from the values' mean.
    ///
    /// ```
    /// use permexact_engine::{methods::tally::Listed, Sides};
    /// let values = [3.0, 1.0, 3.0, f64::INFINITY];
    /// let listed = Listed { values: &values, weights: None, is_drawn: false, tolerance: 0.0 };
    /// let tail = listed.tail(Sides::Upper)?;
    /// assert_eq!((tail.p_value(), tail.mid_p()), (0.75, 0.5));
    /// # Ok::<(), permexact_engine::Error>(())
    /// ```
    ///
    /// # Errors
    /// None in practice; the counting shares its signature with the simulations.
    pub fn tail(&self, sides: Sides) -> Result<Tail> {
        // A power of two scales exactly, and keeps squares finite.
        let finite = self.values.iter().filter(|value| value.is_finite());
        let largest = finite.fold(f64::MIN_POSITIVE, |most, value| most.max(value.abs()));
        let unit = if sides == Sides::Distance { largest.log2().floor().exp2() } else { 1.0 };
        // Equal infinities must have a difference of zero.
        let values = || self.values.iter().map(|value| (value / unit).clamp(f64::MIN, f64::MAX));
        let weight = |place: usize| self.weights.map_or(1.0, |weights| weights[place]);
        let total = if self.weights.is_some() { 1.0 } else { self.values.len() as f64 };
        let own = values().next().unwrap_or_default();
        let observed = Observed { value: own, tolerance: self.tolerance / unit };
        let (key, observed): (Key, _) = if sides != Sides::Distance {
            (Box::new(|value| value), observed)
        } else if self.is_drawn {
            drawn_centre(observed, self.values.len() as u64 - 1, |visit| {
                values().skip(1).for_each(visit);
                Ok(())
            })?
        } else {
            let gains = values().enumerate().map(|(place, value)| weight(place) * (value - own));
            let mean = own + gains.sum::<f64>() / total;
            (Box::new(move |value| value - mean), Observed { value: own - mean, ..observed })
        };
        let mut tally = Tally::default();
        for (place, value) in values().enumerate() {
            tally.count(observed, key(value), weight(place));
        }
        tally.shares_of(total).combine(observed, sides)
    }
}
