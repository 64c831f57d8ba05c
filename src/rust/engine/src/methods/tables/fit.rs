//! The counts expected under independence, the residuals, and the statistics that add over cells.
//!
//! One pass over a dense table, O(cells). Every sum is of terms that vanish at
//! the expected count, so large counts cause no cancellation.

use super::measure::Measure;
use super::table::for_each_cell;
use crate::numeric::hypergeometric::{deviance, ln_poisson};
use std::f64::consts::TAU;

/// The fit of mutual independence within each stratum.
#[derive(Clone, Debug, Default)]
pub struct Fit {
    /// For each way, its totals in one stratum after another.
    pub margins: Vec<Vec<f64>>,
    /// The total of each stratum.
    pub totals: Vec<f64>,
    /// For each cell, the expected count.
    pub expected: Vec<f64>,
    /// For each cell, its departure over the root of that; 0 where the margins fix the cell.
    pub residuals: Vec<f64>,
    /// For each cell, its departure over its large-sample standard deviation; 0 likewise.
    pub standardized: Vec<f64>,
    /// The degrees of freedom, without empty categories.
    pub df: f64,
    /// The least positive expected count.
    pub least_expected: f64,
    /// The statistic, on the scale of chi-squared.
    pub statistic: f64,
}

/// Minus twice the log of a Poisson probability, less the same for the peak of its normal approximation.
fn surprise(count: f64, mean: f64) -> f64 {
    -2.0 * ln_poisson(count, mean) - (TAU * mean).ln()
}

impl Fit {
    /// For `counts` of one stratum after another, each with these `dims` and the first way varying fastest.
    ///
    /// ```
    /// use permexact_engine::methods::tables::{discrepancy::Measure, fit::Fit};
    /// let fit = Fit::new(&[3.0, 1.0, 1.0, 3.0], &[2, 2], Measure::Pearson);
    /// assert!((fit.statistic - 2.0).abs() < 1e-14 && fit.df == 1.0);
    /// ```
    pub fn new(counts: &[f64], dims: &[usize], measure: Measure) -> Self {
        let mut fit = Self {
            margins: vec![Vec::new(); dims.len()],
            least_expected: f64::INFINITY,
            ..Self::default()
        };
        for stratum in counts.chunks_exact(dims.iter().product()) {
            fit.add(stratum, dims, measure);
        }
        fit
    }

    fn add(&mut self, counts: &[f64], dims: &[usize], measure: Measure) {
        let (total, further) = (counts.iter().sum::<f64>(), dims.len() as f64 - 1.0);
        let mut margins: Vec<Vec<f64>> = dims.iter().map(|&dim| vec![0.0; dim]).collect();
        for_each_cell(counts, dims, |levels, count| {
            margins.iter_mut().zip(levels).for_each(|(margin, &level)| margin[level] += count);
        });
        for_each_cell(counts, dims, |levels, count| {
            // The variance over the expected count is the chance that an
            // observation would differ from the cell in two or more ways.
            let (mut in_none, mut in_one, mut in_more) = (1.0, 0.0, 0.0);
            for (margin, &level) in margins.iter().zip(levels) {
                let (same, other) = (margin[level] / total, (total - margin[level]) / total);
                (in_none, in_one, in_more) =
                    (in_none * same, in_one * same + in_none * other, in_more + in_one * other);
            }
            let expected = total * in_none;
            let residual = if in_more > 0.0 && expected > 0.0 {
                (count - expected) / expected.sqrt()
            } else {
                0.0
            };
            self.expected.push(expected);
            self.residuals.push(residual);
            self.standardized.push(if in_more > 0.0 { residual / in_more.sqrt() } else { 0.0 });
            if expected > 0.0 && in_more > 0.0 {
                self.least_expected = self.least_expected.min(expected);
            }
            if expected > 0.0 {
                self.statistic += match measure {
                    Measure::Fisher => surprise(count, expected),
                    Measure::Ratio => 2.0 * deviance(count, expected),
                    Measure::Unbiased => residual * residual * (1.0 - 1.0 / total),
                    Measure::Pearson | Measure::Concentration => residual * residual,
                };
            }
        });
        let occupied = || margins.iter().map(|margin| margin.iter().filter(|&&size| size > 0.0));
        if measure == Measure::Fisher {
            // A table's probability is a ratio of Poisson probabilities.
            self.statistic += further * surprise(total, total)
                - occupied().flatten().map(|&size| surprise(size, size)).sum::<f64>();
        }
        let sizes = || occupied().map(|margin| margin.count() as f64);
        self.df += sizes().product::<f64>() - sizes().sum::<f64>() + further;
        self.totals.push(total);
        self.margins.iter_mut().zip(&margins).for_each(|(all, own)| all.extend(own));
    }
}
