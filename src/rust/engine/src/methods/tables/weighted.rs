//! A weighted sum of the counts, over strata: linear-by-linear association and kappa.

use super::cell_sum::CellSum;
use super::table::{sample_strata, sampling_cost};
use super::{Atoms, Observed, Statistic, TwoWay};
use crate::exact::network::LARGEST_SUM;
use crate::numeric::lattice::Lattice;
use crate::numeric::tolerance::SUM_TOLERANCE;
use crate::run::{Meter, Run, Stream};
use crate::sample::tables::Cell;
use crate::sample::walk::tables::{CellTerms, TableWalk};
use crate::sample::walk::AnyWalk;
use crate::{Result, Sides, Tail};

/// Real weights as whole steps of a unit, for sums of a given number of them.
pub(super) struct Steps {
    pub lattice: Lattice,
    /// Sums this many steps apart are equal; less than one on a true lattice.
    pub tolerance: f64,
}

impl Steps {
    pub fn new(weights: &[f64], terms: f64) -> Self {
        let found = Lattice::find(weights);
        let rounding = if found.is_some() { 0.0 } else { terms };
        let lattice = found
            .unwrap_or_else(|| Lattice::rounded(weights, LARGEST_SUM as f64 / terms.max(1024.0)));
        let largest_sum = terms * lattice.steps.iter().max().map_or(1.0, |&most| most as f64);
        Self { lattice, tolerance: rounding + SUM_TOLERANCE * largest_sum }
    }
}

/// The sum of each count times its cell's weight, less the null mean, in steps.
pub struct Weighted {
    strata: Vec<TwoWay>,
    /// The caller's rows, by which weights are stored column after column.
    height: usize,
    steps: Steps,
    mean: f64,
}

impl Weighted {
    /// For finite `weights` in a matrix with `height` rows, stored column after column.
    pub fn new(strata: Vec<TwoWay>, weights: &[f64], height: usize) -> Self {
        let steps = Steps::new(weights, strata.iter().map(TwoWay::total).sum());
        let mut statistic = Self { strata, height, steps, mean: 0.0 };
        // Whole and fractional parts apart, so that many strata add no rounding.
        let (mut whole, mut fraction) = (0, 0.0);
        for table in &statistic.strata {
            let of_column = |(column, &size): (usize, &u64)| -> i128 {
                let weighted = |(row, &total): (usize, &u64)| {
                    i128::from(statistic.weight(table, row, column)) * i128::from(total)
                };
                i128::from(size) * table.rows.iter().enumerate().map(weighted).sum::<i128>()
            };
            let (sum, total) = (
                table.columns.iter().enumerate().map(of_column).sum::<i128>(),
                table.total() as i128,
            );
            whole += sum / total;
            fraction += (sum % total) as f64 / total as f64;
        }
        statistic.mean = whole as f64 + fraction;
        statistic
    }

    /// The weight that one step stands for.
    pub fn unit(&self) -> f64 {
        self.steps.lattice.unit
    }

    #[inline]
    fn weight(&self, table: &TwoWay, row: usize, column: usize) -> i64 {
        self.steps.lattice.steps[table.row_levels[row] + self.height * table.column_levels[column]]
    }

    fn sum(&self, table: &TwoWay, cells: &[Cell]) -> i128 {
        cells
            .iter()
            .map(|cell| {
                i128::from(self.weight(table, cell.level, cell.part)) * i128::from(cell.count)
            })
            .sum()
    }

    fn cell_sum(&self) -> CellSum<'_, impl Fn(&TwoWay, usize, usize) -> i64 + '_> {
        let weight = |table: &TwoWay, row, column| self.weight(table, row, column);
        CellSum { strata: &self.strata, tolerance: self.steps.tolerance as i64, weight }
    }
}

impl Statistic for Weighted {
    fn observed(&self) -> Observed {
        let sum: i128 = self.strata.iter().map(|table| self.sum(table, &table.cells)).sum();
        Observed { value: sum as f64 - self.mean, tolerance: self.steps.tolerance }
    }

    fn law(&self, run: &Run, meter: &mut Meter) -> Result<Atoms> {
        let sums = self.cell_sum().distribution(run, meter)?;
        Ok(sums.into_iter().map(|(sum, mass)| (sum as f64 - self.mean, mass)).collect())
    }

    fn tail(&self, run: &Run, meter: &mut Meter, sides: Sides) -> Result<Tail> {
        self.observed().tail_by(meter, self.mean, sides, self.cell_sum().tails(run))
    }

    fn sampling_cost(&self) -> (f64, f64) {
        sampling_cost(&self.strata, 4.0)
    }

    fn draw(&self, run: &Run, stream: &mut Stream, values: &mut [f64]) -> Result<()> {
        let mut sums = vec![0; values.len()];
        sample_strata(run, stream, &self.strata, values.len(), |stratum, draw, cells| {
            sums[draw] += self.sum(&self.strata[stratum], cells);
        })?;
        values.iter_mut().zip(sums).for_each(|(value, sum)| *value = sum as f64 - self.mean);
        Ok(())
    }

    fn walk(&self, _: &Run) -> Result<AnyWalk<'_>> {
        let term = |stratum: usize, row, column, count: u32| {
            self.weight(&self.strata[stratum], row, column) as f64 * f64::from(count)
        };
        Ok(TableWalk::boxed(
            CellTerms { term, mean: self.mean, is_linear: true },
            self.strata.iter().map(TwoWay::margins),
        ))
    }
}
