//! The sum of the scores that are drawn from one urn.
//!
//! Drawing without replacement is taking each unit independently, given the number taken. That
//! stays true under a tilt, and all log odds may be lifted alike until that number is the mean.

use super::chances::{Chances, Totals};
use super::conditioned::Conditioned;
use super::part::{Cumulants, Part, Tilted};
use super::small_sample::SmallSample;
use crate::numeric::hypergeometric::ln_poisson;
use crate::run::Run;
use crate::Result;

/// No count of independent coins is likelier than this over its standard deviation (Baillon,
/// Cominetti and Vaisman 2016).
const LARGEST_DENSITY: f64 = 0.4689;

/// The lift is good enough when the mean count is within this many standard deviations. Any lift
/// gives the right answer, and a poor one only a weaker bound on its error.
const CLOSE_COUNT: f64 = 0.05;
const MOST_LIFTS: usize = 60;

/// Past this change of the log odds over all scores, the units that vary lie about the last one drawn.
const STEEP_RISE: f64 = 4.0;

/// At most half of the units are drawn.
pub(super) struct Draws {
    /// Each distinct score with its count, in increasing order.
    scores: Vec<(i64, u32)>,
    draws: i64,
    units: i64,
    mean: i64,
    /// For the least sum and for the greatest: that sum, and the last score that it takes.
    ends: [(i64, i64); 2],
}

/// The sum of the first `draws` units, and the last one's score.
fn first_units<'a>(scores: impl Iterator<Item = &'a (i64, u32)>, mut draws: i64) -> (i64, i64) {
    let (mut sum, mut last) = (0, 0);
    for &(score, count) in scores {
        if draws == 0 {
            break;
        }
        let taken = draws.min(count.into());
        (sum, last, draws) = (sum + taken * score, score, draws - taken);
    }
    (sum, last)
}

impl Draws {
    /// For at least two distinct `scores`, in increasing order.
    pub fn new(scores: Vec<(i64, u32)>, draws: i64) -> Self {
        let units: i64 = scores.iter().map(|score| i64::from(score.1)).sum();
        let mean = first_units(scores.iter(), units).0 / units;
        let ends = [first_units(scores.iter(), draws), first_units(scores.iter().rev(), draws)];
        Self { scores, draws, units, mean, ends }
    }

    /// Chances whose mean count is near the draws, by Newton's method on its log within a bracket.
    fn lifted(&self, run: &Run, tilt: f64) -> Result<(Chances, Totals)> {
        let (least, most) = (self.scores[0].0, self.scores[self.scores.len() - 1].0);
        let is_steep = tilt.abs() * (most - least) as f64 > STEEP_RISE;
        let centre = if is_steep { self.ends[usize::from(tilt > 0.0)].1 } else { self.mean };
        let (draws, rises) =
            (self.draws as f64, [least, most].map(|at| tilt * (centre - at) as f64));
        let (mut low, mut high) = (rises[0].min(rises[1]), rises[0].max(rises[1]));
        let mut chances = Chances { share: draws / self.units as f64, centre, lift: 0.0, tilt };
        let mut totals = chances.totals(run, &self.scores)?;
        for _ in 0..MOST_LIFTS {
            let excess = (totals.usual[0] - self.draws) as f64 + totals.means[0];
            let variance = totals.variances[0];
            if excess.abs() <= CLOSE_COUNT * variance.sqrt().min(variance) + f64::EPSILON {
                break;
            }
            *if excess > 0.0 { &mut high } else { &mut low } = chances.lift;
            let step = -(excess / draws).ln_1p() * (draws + excess) / variance;
            // Where almost no unit varies, the slope says little.
            let longest = STEEP_RISE + 2.0 * chances.lift.abs();
            let next = chances.lift + step.clamp(-longest, longest);
            chances.lift = if low < next && next < high { next } else { 0.5 * (low + high) };
            totals = chances.totals(run, &self.scores)?;
        }
        Ok((chances, totals))
    }

    /// The cumulants, where `ln_mgf` lacks the log of the tilted chance of the count.
    fn joint_cumulants(&self, chances: &Chances, totals: &Totals) -> Cumulants {
        let Totals { usual, ln_mgf, means, variances } = *totals;
        let (draws, units) = (self.draws as f64, self.units as f64);
        let ln_null_chance = ln_poisson(draws, draws) + ln_poisson(units - draws, units - draws)
            - ln_poisson(units, units);
        let surplus = (usual[0] - self.draws) as f64;
        // The regression of the sum on the count gives its moments under the condition.
        let slope = if variances[0] > 0.0 { variances[1] / variances[0] } else { 0.0 };
        Cumulants {
            base: self.draws * chances.centre + usual[1],
            ln_mgf: ln_mgf + chances.lift * surplus - ln_null_chance,
            mean: means[1] - slope * (surplus + means[0]),
            variance: (variances[2] - slope * variances[1]).max(0.0),
        }
    }
}

impl Part for Draws {
    fn range(&self) -> (i64, i64) {
        (self.ends[0].0, self.ends[1].0)
    }

    fn is_symmetric(&self) -> bool {
        let ends = self.scores[0].0 + self.scores[self.scores.len() - 1].0;
        let mut pairs = self.scores.iter().zip(self.scores.iter().rev());
        2 * self.draws == self.units
            || pairs.all(|(low, high)| low.0 + high.0 == ends && low.1 == high.1)
    }

    fn size(&self) -> usize {
        self.scores.len()
    }

    fn cumulants(&self, run: &Run, tilt: f64) -> Result<Cumulants> {
        let (chances, totals) = self.lifted(run, tilt)?;
        let joint = self.joint_cumulants(&chances, &totals);
        let largest_chance = (LARGEST_DENSITY / totals.variances[0].sqrt()).min(1.0);
        Ok(Cumulants { ln_mgf: joint.ln_mgf + largest_chance.ln(), ..joint })
    }

    fn tilted(&self, run: &Run, tilt: f64, depth: f64) -> Result<Box<dyn Tilted>> {
        let (chances, totals) = self.lifted(run, tilt)?;
        let joint = self.joint_cumulants(&chances, &totals);
        let blocks = chances.blocks(run, &self.scores)?;
        Ok(if SmallSample::suits(&blocks, self.draws) {
            // No unit is usually taken, so the base is that of the centre.
            Box::new(SmallSample::new(run, &blocks, self.draws, joint, depth)?)
        } else {
            Box::new(Conditioned::new(run, blocks, (self.draws, totals.usual[1]), joint, depth)?)
        })
    }
}
