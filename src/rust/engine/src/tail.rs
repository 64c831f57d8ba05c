//! Tail probabilities of one statistic, and the rules that make p-values of them.

use crate::Result;
use std::cmp::Ordering;

/// A smaller tail is computed directly, since one less the other tail would lose its digits.
const LEAST_COMPLEMENT: f64 = 1e-3;

/// The probability of being at least as extreme as the data, in two parts.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tail {
    /// Of being more extreme.
    pub beyond: f64,
    /// Of being just as extreme.
    pub equal: f64,
}

impl Tail {
    /// The p-value; never below the smallest positive normal float.
    pub fn p_value(self) -> f64 {
        (self.beyond + self.equal).clamp(f64::MIN_POSITIVE, 1.0)
    }

    /// The p-value less half the probability of a tie (Lancaster 1961).
    pub fn mid_p(self) -> f64 {
        (self.beyond + 0.5 * self.equal).clamp(f64::MIN_POSITIVE, 1.0)
    }

    /// Both parts times `weight`.
    pub fn scaled(self, weight: f64) -> Self {
        Self { beyond: weight * self.beyond, equal: weight * self.equal }
    }

    /// Counts `weight` at a value that lies `excess` further out than the data.
    #[inline]
    pub fn count(&mut self, excess: f64, tolerance: f64, weight: f64) {
        self.beyond += if excess > tolerance { weight } else { 0.0 };
        self.equal += if excess.abs() <= tolerance { weight } else { 0.0 };
    }
}

impl std::ops::Add for Tail {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { beyond: self.beyond + other.beyond, equal: self.equal + other.equal }
    }
}

/// Which values of a statistic are extreme.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sides {
    /// Large ones.
    Upper,
    /// Small ones.
    Lower,
    /// Those far from the centre.
    Distance,
    /// Those in the smaller tail, whose probability is doubled.
    Double,
}

impl Sides {
    /// Combines one-sided tails, for data that lie to the given `side` of the centre.
    ///
    /// `tail(upper, mirrored)` is the upper or lower tail, from the observed
    /// value or from its mirror image in the centre.
    ///
    /// # Errors
    /// Those of `tail`.
    pub fn combine(
        self,
        side: Ordering,
        mut tail: impl FnMut(bool, bool) -> Result<Tail>,
    ) -> Result<Tail> {
        Ok(match self {
            Self::Upper | Self::Lower => tail(self == Self::Upper, false)?,
            Self::Distance if side.is_eq() => {
                let equal = tail(true, false)?.equal;
                Tail { beyond: 1.0 - equal, equal }
            }
            Self::Distance => tail(side.is_gt(), false)? + tail(side.is_lt(), true)?,
            Self::Double => {
                let near = tail(side.is_gt(), false)?;
                let other = Tail { beyond: 1.0 - near.beyond - near.equal, equal: near.equal };
                // A complement is accurate enough here, unless it is tiny.
                let other = if other.p_value() < LEAST_COMPLEMENT {
                    tail(!side.is_gt(), false)?
                } else {
                    other
                };
                if near.beyond <= other.beyond { near } else { other }.scaled(2.0)
            }
        })
    }
}
