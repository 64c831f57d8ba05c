//! How far to count in from each end of the ordered differences, for a confidence interval.
//!
//! That is a quantile of an untied Mann-Whitney or signed rank count. A search from the normal
//! quantile finds it in a few dozen tails, which one Fourier inversion serves.

use crate::exact::score_sum::ScoreSum;
use crate::exact::urn::Urn;
use crate::run::{Meter, Run};
use crate::Result;

/// The least steps and bytes for each observation.
const OBSERVATION_WORK: f64 = 300.0;
const OBSERVATION_BYTES: f64 = 200.0;

/// The null distribution of a count.
pub enum Count<'a> {
    /// The sum of the Mann-Whitney counts of pairs of samples with these sizes.
    MannWhitney(&'a [[u32; 2]]),
    /// The signed rank statistic of so many values.
    SignedRank(u32),
}

/// The least count whose lower tail passes a level.
pub struct Depth {
    /// That count.
    pub count: i64,
    /// The chance of a smaller count, and that of one as small.
    pub tails: [f64; 2],
}

impl Count<'_> {
    fn observations(&self) -> f64 {
        match self {
            Self::MannWhitney(sizes) => sizes.iter().flatten().map(|&size| f64::from(size)).sum(),
            Self::SignedRank(size) => f64::from(*size),
        }
    }

    /// The count as a sum of scores, and what to take from that sum.
    fn sum(&self) -> (ScoreSum, i64) {
        let (urns, least) = match *self {
            Self::MannWhitney(sizes) => {
                let urn = |&[draws, rest]: &[u32; 2]| Urn {
                    blocks: (0..i64::from(draws) + i64::from(rest)).map(|rank| (rank, 1)).collect(),
                    draws,
                };
                let least = |&[draws, _]: &[u32; 2]| i64::from(draws) * (i64::from(draws) - 1) / 2;
                (sizes.iter().map(urn).collect(), sizes.iter().map(least).sum())
            }
            Self::SignedRank(size) => {
                let urn = |rank| Urn { blocks: vec![(0, 1), (rank, 1)], draws: 1 };
                ((1..=i64::from(size)).map(urn).collect(), 0)
            }
        };
        (ScoreSum::new(urns, 0), least)
    }

    /// The depth for a `level` below 1, searched outward from a `guess`.
    ///
    /// # Errors
    /// `Work`, `Memory`, `TooLarge` or `Interrupted`.
    pub fn depth(&self, run: &Run, meter: &mut Meter, level: f64, guess: i64) -> Result<Depth> {
        meter.foresee(OBSERVATION_WORK * self.observations())?;
        run.budget.afford(OBSERVATION_BYTES * self.observations())?;
        let (sum, least) = self.sum();
        let mut tails = sum.tails(run);
        let mut point = |count: i64| -> Result<(i64, f64)> {
            let tail = tails(meter, true, (-least - count, -least - count))?;
            Ok((count, tail.beyond + tail.equal))
        };
        let (mut near, mut step) = (point(guess)?, 1);
        let direction = if near.1 > level { -1 } else { 1 };
        let mut far = point(guess + direction)?;
        while (far.1 > level) == (near.1 > level) {
            (near, step) = (far, 2 * step);
            far = point(near.0 + direction * step)?;
        }
        while (far.0 - near.0).abs() > 1 {
            let middle = point((near.0 + far.0).div_euclid(2))?;
            *if (middle.1 > level) == (near.1 > level) { &mut near } else { &mut far } = middle;
        }
        let (below, above) = if direction > 0 { (near, far) } else { (far, near) };
        Ok(Depth { count: above.0, tails: [below.1, above.1] })
    }
}
