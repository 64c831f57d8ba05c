//! The first of two groups' sum of scores over strata, less its null mean.
//!
//! Sign changes are the case of strata that hold a score and a zero.

use super::scored::Scored;
use crate::exact::score_sum::ScoreSum;
use crate::exact::urn::Urn;
use crate::methods::question::{Atoms, Observed, Statistic};
use crate::numeric::compensated::sum;
use crate::run::{Meter, Run, Stream};
use crate::sample::walk::sums::Terms;
use crate::sample::walk::swaps::Swaps;
use crate::sample::walk::AnyWalk;
use crate::sample::{signs, totals::Totals};
use crate::{Result, Sides, Tail};

/// The statistic, in the units of the scores.
pub struct FirstSum {
    scored: Scored,
    /// These are in steps.
    mean: f64,
    observed: Observed,
    /// Half of each difference, if all strata are pairs.
    halves: Option<Vec<[f64; 1]>>,
}

impl FirstSum {
    /// For scores in the groups 0 and 1.
    pub fn new(scored: Scored) -> Self {
        let mean = scored.expected_totals()[0];
        let own =
            scored.steps.iter().zip(&scored.allocation.groups).filter(|object| *object.1 == 0);
        let observed = Observed {
            value: sum(own.map(|object| *object.0)) - mean,
            tolerance: Scored::tolerance(scored.is_whole, scored.size(), scored.steps.len()),
        };
        let are_pairs =
            scored.allocation.strata.iter().all(|stratum| stratum.shares == [(0, 1), (1, 1)]);
        let halves = are_pairs
            .then(|| scored.steps.chunks(2).map(|pair| [0.5 * (pair[1] - pair[0])]).collect());
        Self { scored, mean, observed, halves }
    }

    /// The sum in whole numbers, and how many of them make a step.
    fn whole(&self) -> (ScoreSum, f64) {
        let factor = Scored::factor(self.scored.is_whole, self.scored.size());
        let urn = |(number, stratum): (usize, &crate::sample::allocation::Stratum)| Urn {
            blocks: self
                .scored
                .of_stratum(number)
                .chunk_by(f64::eq)
                .map(|tie| ((tie[0] * factor).round() as i64, tie.len() as u32))
                .collect(),
            draws: stratum.places(2)[0],
        };
        let urns = self.scored.allocation.strata.iter().enumerate().map(urn).collect();
        (ScoreSum::new(urns, (self.observed.tolerance * factor) as i64), factor)
    }

    fn sampler(&self) -> Totals<'_> {
        Totals { allocation: &self.scored.allocation, scores: &self.scored.steps, wanted: 1 }
    }
}

impl Statistic for FirstSum {
    fn observed(&self) -> Observed {
        self.observed.scaled(self.scored.unit)
    }

    fn law(&self, run: &Run, meter: &mut Meter) -> Result<Atoms> {
        let (sum, factor) = self.whole();
        let real =
            |(sum, mass): (i64, f64)| ((sum as f64 / factor - self.mean) * self.scored.unit, mass);
        Ok(sum.law(run, meter)?.into_iter().map(real).collect())
    }

    fn tail(&self, run: &Run, meter: &mut Meter, sides: Sides) -> Result<Tail> {
        let (sum, factor) = self.whole();
        self.observed.scaled(factor).tail_by(meter, self.mean * factor, sides, sum.tails(run))
    }

    fn sampling_cost(&self) -> (f64, f64) {
        self.halves.as_ref().map_or_else(
            || self.sampler().cost(),
            |halves| (signs::work_per_draw(halves.len(), 1), 1e4),
        )
    }

    fn draw(&self, run: &Run, stream: &mut Stream, values: &mut [f64]) -> Result<()> {
        let unit = self.scored.unit;
        let Some(halves) = &self.halves else {
            return self
                .sampler()
                .draw(run, stream, values, |totals| (totals[0] - self.mean) * unit);
        };
        let sums = signs::draw(run, stream, halves, values.len())?;
        values.iter_mut().zip(sums).for_each(|(value, [sum])| *value = sum * unit);
        Ok(())
    }

    fn walk(&self, _: &Run) -> Result<AnyWalk<'_>> {
        let Scored { allocation, steps, unit, .. } = &self.scored;
        let term = move |place: usize, group| f64::from(group == 0) * steps[place] * unit;
        Ok(Swaps::of_allocation(Terms { term, mean: self.mean * unit }, allocation))
    }
}
