//! The sum of each score times its group's constant, less its null mean.
//!
//! This is a permuted correlation, or a trend over doses. The exact law is that of
//! a weighted table of scores by groups, or against untied ranks that of
//! [`crate::exact::patterns`]. A draw costs O(N).

use super::scored::Scored;
use crate::exact::patterns::Orders;
use crate::methods::question::{Atoms, Observed, Statistic};
use crate::methods::tables::cell_sum::CellSum;
use crate::methods::tables::{Counts, TwoWay};
use crate::numeric::column::Column;
use crate::numeric::compensated::sum;
use crate::numeric::square::dot;
use crate::numeric::tolerance::LARGEST_WHOLE_SUM;
use crate::run::{Meter, Run, Stream};
use crate::sample::shuffle::shuffle;
use crate::sample::totals::Totals;
use crate::sample::walk::sums::Terms;
use crate::sample::walk::swaps::Swaps;
use crate::sample::walk::AnyWalk;
use crate::{Result, Sides, Tail};

/// Up to this many groups, drawing their totals is quicker than shuffling all objects. Changing
/// it changes seeded results.
const FEW_GROUPS: usize = 8;

/// A table with more distinct scores and groups than this, on both sides, is hopeless.
const MOST_LEVELS: usize = 40;

/// The least steps of an exact test for each distinct score of a stratum.
const SCORE_WORK: f64 = 700.0;

/// With fewer objects than this, the network is as quick as the table of patterns.
const LEAST_FOR_PATTERNS: usize = 10;

/// The statistic, in the units of the scores and constants.
pub struct Linear {
    scored: Scored,
    /// The constant of each group in steps, from the median object's.
    constants: Vec<f64>,
    unit: f64,
    /// These are in products of steps.
    mean: f64,
    observed: Observed,
    factor: f64,
}

impl Linear {
    /// For finite `constants`, one for each group.
    ///
    /// # Errors
    /// `Interrupted`.
    pub fn new(run: &Run, scored: Scored, constants: &[f64]) -> Result<Self> {
        let Column { mut steps, unit, is_whole } = Column::new(constants, &|| run.check())?;
        let middle = steps[steps.len() / 2];
        steps.iter_mut().for_each(|step| *step -= middle);
        let size = scored.size() * steps.iter().fold(0.0, |most: f64, step| most.max(step.abs()));
        let is_whole = is_whole && scored.is_whole && size < LARGEST_WHOLE_SUM;
        let of_stratum = |(stratum, mean): (&crate::sample::allocation::Stratum, f64)| {
            mean * sum(stratum
                .shares
                .iter()
                .map(|&(group, count)| steps[group as usize] * f64::from(count)))
        };
        let mean = sum(scored.allocation.strata.iter().zip(scored.means()).map(of_stratum));
        let products = scored
            .steps
            .iter()
            .zip(&scored.allocation.groups)
            .map(|(score, &group)| score * steps[group as usize]);
        let observed = Observed {
            value: sum(products) - mean,
            tolerance: Scored::tolerance(is_whole, size, scored.steps.len()),
        };
        let (unit, factor) = (unit * scored.unit, Scored::factor(is_whole, size));
        Ok(Self { scored, constants: steps, unit, mean, observed, factor })
    }

    /// The table of scores by groups in each stratum that can vary, and the score of each row.
    fn tables(&self, run: &Run, meter: &Meter) -> Result<(Vec<TwoWay>, Vec<f64>)> {
        let (allocation, mut scores) = (&self.scored.allocation, Vec::new());
        let (mut rows, mut strata) = (Vec::new(), Vec::new());
        for (number, stratum) in allocation.strata.iter().enumerate() {
            let before = scores.len();
            for tie in self.scored.of_stratum(number).chunk_by(f64::eq) {
                rows.extend(tie.iter().map(|_| scores.len() as u32));
                scores.push(tie[0]);
            }
            strata.resize(rows.len(), number as u32);
            let levels = (scores.len() - before).min(stratum.shares.len());
            meter.foresee(if levels > MOST_LEVELS {
                f64::INFINITY
            } else {
                SCORE_WORK * scores.len() as f64
            })?;
        }
        let ones = vec![1; rows.len()];
        let tables = Counts::new(run, &[rows, allocation.groups.clone(), strata], &ones)?.strata();
        Ok((tables, scores))
    }

    /// The sum in whole numbers, from the result of [`Self::tables`].
    fn cell_sum<'a>(
        &'a self,
        (strata, scores): &'a (Vec<TwoWay>, Vec<f64>),
    ) -> CellSum<'a, impl Fn(&TwoWay, usize, usize) -> i64 + 'a> {
        let weight = move |table: &TwoWay, row, column| {
            let (row, group) = table.levels(row, column);
            (scores[row] * self.constants[group] * self.factor).round() as i64
        };
        CellSum { strata, tolerance: (self.observed.tolerance * self.factor) as i64, weight }
    }

    /// The null mean without the strata that cannot vary, which the tables leave out.
    fn varying_mean(&self) -> f64 {
        let fixed = self
            .scored
            .allocation
            .strata
            .iter()
            .enumerate()
            .filter(|(_, stratum)| stratum.shares.len() == 1);
        let of_stratum = |(number, stratum): (usize, &crate::sample::allocation::Stratum)| {
            self.constants[stratum.shares[0].0 as usize]
                * sum(self.scored.of_stratum(number).iter().copied())
        };
        // A stratum with one score counts from it, and adds nothing.
        self.mean - sum(fixed.map(of_stratum))
    }

    /// If one variable is evenly spaced and untied, the other's increasing whole values from 0.
    fn against_places(&self) -> Option<Vec<u32>> {
        let Scored { allocation, steps, .. } = &self.scored;
        if self.factor != 1.0 || allocation.strata.len() > 1 || steps.len() < LEAST_FOR_PATTERNS {
            return None;
        }
        let mut constants: Vec<f64> =
            allocation.groups.iter().map(|&group| self.constants[group as usize]).collect();
        constants.sort_unstable_by(f64::total_cmp);
        let is_even = |values: &[f64]| values.windows(2).all(|pair| pair[1] - pair[0] == 1.0);
        let other =
            if is_even(steps) { &constants } else { is_even(&constants).then_some(steps)? };
        Some(other.iter().map(|value| (value - other[0]) as u32).collect())
    }

    /// The tail of the sum of `values` times their places.
    fn tail_by_patterns(
        &self,
        run: &Run,
        meter: &mut Meter,
        values: &[u32],
        sides: Sides,
    ) -> Result<Tail> {
        let orders = Orders::new(run, meter, values)?;
        // Reversing the order takes each sum to this less it.
        let mirror =
            values.iter().map(|&value| i64::from(value)).sum::<i64>() * (values.len() as i64 - 1);
        let mut last = None;
        self.observed.tail_by(meter, 0.5 * mirror as f64, sides, |meter, negated, band| {
            let band = if negated { (band.0 + mirror, band.1 + mirror) } else { band };
            match last {
                Some((known, tail)) if known == band => Ok(tail),
                _ => Ok(last.insert((band, orders.upper_tail(run, meter, band)?)).1),
            }
        })
    }

    fn sampler(&self) -> Option<Totals<'_>> {
        let (allocation, wanted) = (&self.scored.allocation, self.constants.len());
        (wanted <= FEW_GROUPS).then_some(Totals { allocation, scores: &self.scored.steps, wanted })
    }
}

impl Statistic for Linear {
    fn observed(&self) -> Observed {
        self.observed.scaled(self.unit)
    }

    fn law(&self, run: &Run, meter: &mut Meter) -> Result<Atoms> {
        let (tables, mean) = (self.tables(run, meter)?, self.varying_mean());
        let real = |(sum, mass): (i64, f64)| ((sum as f64 / self.factor - mean) * self.unit, mass);
        let sums = self.cell_sum(&tables).distribution(run, meter)?;
        Ok(sums.into_iter().map(real).collect())
    }

    fn tail(&self, run: &Run, meter: &mut Meter, sides: Sides) -> Result<Tail> {
        if let Some(values) = self.against_places() {
            match self.tail_by_patterns(run, meter, &values, sides) {
                Err(error) if error.is_out_of_reach() => {}
                tail => return tail,
            }
        }
        let (tables, mean) = (self.tables(run, meter)?, self.varying_mean() * self.factor);
        let sum = self.cell_sum(&tables);
        let tails = sum.tails(run);
        self.observed.scaled(self.factor).tail_by(meter, mean, sides, tails)
    }

    fn sampling_cost(&self) -> (f64, f64) {
        let shuffled =
            (self.scored.allocation.work_per_draw(), 16.0 * self.scored.steps.len() as f64);
        self.sampler().map_or(shuffled, |sampler| sampler.cost())
    }

    fn draw(&self, run: &Run, stream: &mut Stream, values: &mut [f64]) -> Result<()> {
        if let Some(sampler) = self.sampler() {
            return sampler.draw(run, stream, values, |totals| {
                (dot(totals, &self.constants) - self.mean) * self.unit
            });
        }
        let allocation = &self.scored.allocation;
        let mut constants: Vec<f64> =
            allocation.first().iter().map(|&group| self.constants[group as usize]).collect();
        for value in values {
            if constants.len() > 200 {
                run.check()?;
            }
            for stratum in &allocation.strata {
                shuffle(
                    stream,
                    &mut constants[stratum.objects[0] as usize..][..stratum.objects.len()],
                );
            }
            *value = (dot(&constants, &self.scored.steps) - self.mean) * self.unit;
        }
        Ok(())
    }

    fn walk(&self, _: &Run) -> Result<AnyWalk<'_>> {
        let Scored { allocation, steps, .. } = &self.scored;
        let constants: Vec<f64> = self.constants.iter().map(|step| step * self.unit).collect();
        let term = move |place: usize, group: u32| steps[place] * constants[group as usize];
        Ok(Swaps::of_allocation(Terms { term, mean: self.mean * self.unit }, allocation))
    }
}
