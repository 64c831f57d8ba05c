//! The fit of a sample to a continuous law.
//!
//! A random sample comes already sorted, from exponential spacings, so a draw
//! takes O(n) steps. A family is fitted again to each (Lilliefors 1967).

use super::family::Family;
use super::{cell_tails, gap, kolmogorov, Measure, LARGEST};
use crate::methods::question::{Atoms, Observed, Statistic};
use crate::numeric::tolerance::{TOLERANCE, WIDE_TOLERANCE};
use crate::run::{Meter, Run, Stream};
use crate::{Alternative, Error, Result, Sides, Tail};
use rand::distr::Open01;
use rand::Rng;

const NO_LAW: Error = Error::TooLarge("this statistic has no exact law");

/// The cells of the grid on which Kolmogorov's law is given.
const GRID: u32 = 140;

/// The statistic of one sample.
pub struct Continuous {
    measure: Measure,
    family: Option<Family>,
    /// For a statistic of cells, the probability of each.
    probability: Vec<f64>,
    /// The probabilities below and above the end of each of those cells.
    ends: Vec<[f64; 2]>,
    size: usize,
    observed: f64,
    /// One less Kolmogorov's distance, with its own digits.
    rest: f64,
}

impl Continuous {
    /// `logs` holds, for each value in increasing order, the logs of the chances below and above it.
    ///
    /// Any `counts` of the cells are taken as given, since a probability cannot place a far value.
    pub fn new(
        measure: Measure,
        family: Option<Family>,
        (probability, counts): (Vec<f64>, Option<Vec<f64>>),
        logs: &[[f64; 2]],
    ) -> Self {
        let (ends, size) = (cell_tails(&probability), logs.len());
        let mut fit = Self { measure, family, probability, ends, size, observed: 0.0, rest: 0.0 };
        let n = logs.len() as f64;
        if let Measure::Kolmogorov(alternative) = measure {
            let nearness = |([lower, upper], before): (&[f64; 2], u32)| {
                let before = f64::from(before);
                gap(alternative, -lower.exp() - (n - 1.0 - before) / n, -upper.exp() - before / n)
            };
            fit.rest = -logs.iter().zip(0..).map(nearness).fold(-1.0, f64::max);
        }
        fit.observed = match (measure, counts) {
            (_, Some(counts)) => fit.value_of_counts(counts.into_iter()),
            (Measure::AndersonDarling, _) => anderson_darling(n, logs.iter().copied()),
            _ => fit.value(&logs.iter().map(|pair| pair.map(f64::exp)).collect::<Vec<_>>()),
        };
        fit
    }

    fn value(&self, tails: &[[f64; 2]]) -> f64 {
        let n = tails.len() as f64;
        let steps = || tails.iter().zip(0..).map(|(pair, before)| (pair[0], f64::from(before) / n));
        match self.measure {
            Measure::Kolmogorov(alternative) => steps()
                .map(|(lower, before)| gap(alternative, before + n.recip() - lower, lower - before))
                .fold(0.0, f64::max),
            Measure::CramerVonMises => {
                let squares = steps().map(|(lower, before)| (lower - before - 0.5 / n).powi(2));
                (12.0 * n).recip() + squares.sum::<f64>()
            }
            Measure::AndersonDarling => anderson_darling(n, tails.iter().map(|x| x.map(f64::ln))),
            _ => {
                let mut before = 0;
                self.value_of_counts(self.ends.iter().map(|&[below, above]| {
                    // The smaller tail is the one that keeps its digits.
                    let so_far = if below < above {
                        tails.partition_point(|pair| pair[0] <= below * (1.0 + TOLERANCE))
                    } else {
                        tails.partition_point(|pair| pair[1] >= above * (1.0 - TOLERANCE))
                    };
                    let so_far = so_far.max(before);
                    (so_far - std::mem::replace(&mut before, so_far)) as f64
                }))
            }
        }
    }

    fn value_of_counts(&self, counts: impl Iterator<Item = f64>) -> f64 {
        let term = |(count, p): (f64, &f64)| self.measure.of_cell(count, self.size as f64 * p);
        counts.zip(&self.probability).map(term).sum::<f64>().min(LARGEST)
    }

    /// Whether the exact law is that of two sides; an error if there is none.
    fn exact_sides(&self) -> Result<bool> {
        match (self.measure, self.family) {
            (Measure::Kolmogorov(alternative), None) => Ok(alternative == Alternative::TwoSided),
            _ => Err(NO_LAW),
        }
    }
}

fn anderson_darling(n: f64, logs: impl Iterator<Item = [f64; 2]>) -> f64 {
    let term = |([lower, upper], before): ([f64; 2], u32)| {
        let share = (2.0 * f64::from(before) + 1.0) / n;
        -1.0 - share * lower - (2.0 - share) * upper
    };
    logs.zip(0..).map(term).sum::<f64>().min(LARGEST)
}

impl Statistic for Continuous {
    fn observed(&self) -> Observed {
        Observed { value: self.observed, tolerance: WIDE_TOLERANCE * self.observed }
    }

    /// Each cell of a grid has its exact chance, at its lower end. The observed value is such an end.
    fn law(&self, run: &Run, meter: &mut Meter) -> Result<Atoms> {
        let (two_sided, n) = (self.exact_sides()?, self.size as u64);
        let step = (2.8 / (n as f64).sqrt()).min(1.0) / f64::from(GRID);
        let first = self.observed % step;
        let mut values: Vec<f64> = (0..GRID).map(|cell| first + step * f64::from(cell)).collect();
        values.insert(0, 0.0);
        values.extend(
            (self.observed > first + step * (f64::from(GRID) - 0.5)).then_some(self.observed),
        );
        meter.foresee(f64::from(GRID) * 2000.0 * n as f64)?;
        let (mut atoms, mut above) = (Vec::new(), 0.0);
        for &d in values.iter().rev() {
            let tail = kolmogorov::upper_tail(run, meter, n, (d, 1.0 - d), two_sided)?;
            atoms.extend((tail > above).then_some((d, tail - above)));
            above = tail.max(above);
        }
        atoms.reverse();
        Ok(atoms)
    }

    fn tail(&self, run: &Run, meter: &mut Meter, _: Sides) -> Result<Tail> {
        let (distance, two_sided) = ((self.observed, self.rest), self.exact_sides()?);
        let beyond = kolmogorov::upper_tail(run, meter, self.size as u64, distance, two_sided)?;
        Ok(Tail { beyond, equal: 0.0 })
    }

    fn sampling_cost(&self) -> (f64, f64) {
        let fitting = match self.family {
            None => 0.0,
            Some(Family::Gumbel) => 90.0,
            Some(_) => 40.0,
        };
        (50.0 + (15.0 + fitting) * self.size as f64, 24.0 * self.size as f64)
    }

    fn draw(&self, run: &Run, stream: &mut Stream, values: &mut [f64]) -> Result<()> {
        let (mut tails, mut sample) = (vec![[0.0; 2]; self.size], Vec::new());
        for value in values {
            if self.size > 300 {
                run.check()?;
            }
            sorted_uniforms(stream, &mut tails);
            if let Some(family) = self.family {
                sample.clear();
                sample.extend(tails.iter().map(|&pair| family.quantile(pair)));
                let (location, scale) = family.fit(&sample);
                for (pair, x) in tails.iter_mut().zip(&sample) {
                    *pair = family.tails((x - location) / scale);
                }
            }
            *value = self.value(&tails);
        }
        Ok(())
    }
}

/// Fills `tails` with increasing uniform values, each beside its distance from 1.
fn sorted_uniforms(stream: &mut Stream, tails: &mut [[f64; 2]]) {
    let mut spacing = || -stream.sample::<f64, _>(Open01).ln();
    let mut below = 0.0;
    for pair in tails.iter_mut() {
        let gap = spacing();
        below += gap;
        *pair = [below, gap];
    }
    let mut above = spacing();
    let share = (below + above).recip();
    for pair in tails.iter_mut().rev() {
        (*pair, above) = ([pair[0] * share, above * share], above + pair[1]);
    }
}
