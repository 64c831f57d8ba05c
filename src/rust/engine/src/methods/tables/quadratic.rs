//! The generalized Cochran-Mantel-Haenszel statistic (Landis, Heyman and Koch 1978).
//!
//! It is a quadratic form in some weighted sums of the counts over strata. It
//! does not add over columns, but the sums do: they are packed into the digits
//! of one integer, whose whole law the network finds.

use super::cell_sum::CellSum;
use super::table::{sample_strata, sampling_cost};
use super::{Atoms, Observed, Statistic, TwoWay};
use crate::exact::network::LARGEST_SUM;
use crate::methods::question::law_of;
use crate::numeric::square::add_multiple;
use crate::numeric::tolerance::WIDE_TOLERANCE;
use crate::run::{Meter, Run, Stream};
use crate::sample::tables::Cell;
use crate::sample::walk::tables::{Cells, Minor, TableWalk, Update};
use crate::sample::walk::AnyWalk;
use crate::sample::walk::{Cost, Region};
use crate::{Error, Result};

/// The squared length of `root` times the sums less their null means.
pub struct Quadratic {
    strata: Vec<TwoWay>,
    height: usize,
    weights: Vec<f64>,
    means: Vec<f64>,
    root: Vec<f64>,
}

impl Quadratic {
    /// For this many `sums` over tables whose cells are numbered down columns of `height`.
    ///
    /// `weights` has, for each cell, its whole, non-negative weight in each sum.
    /// `root` has the rows of a square root of the sums' inverse covariance matrix.
    pub fn new(
        strata: Vec<TwoWay>,
        height: usize,
        sums: usize,
        weights: Vec<f64>,
        root: Vec<f64>,
    ) -> Self {
        let mut statistic = Self { strata, height, weights, means: vec![0.0; sums], root };
        let mut means = vec![0.0; sums];
        for table in &statistic.strata {
            let total = table.total();
            for (column, &size) in table.columns.iter().enumerate() {
                for (row, &row_total) in table.rows.iter().enumerate() {
                    let expected = row_total as f64 * size as f64 / total;
                    let weights = statistic.weights(table, row, column);
                    means
                        .iter_mut()
                        .zip(weights)
                        .for_each(|(mean, weight)| *mean += weight * expected);
                }
            }
        }
        statistic.means = means;
        statistic
    }

    fn weights(&self, table: &TwoWay, row: usize, column: usize) -> &[f64] {
        let cell = table.row_levels[row] + self.height * table.column_levels[column];
        &self.weights[cell * self.means.len()..][..self.means.len()]
    }

    fn add(&self, sums: &mut [f64], table: &TwoWay, cells: &[Cell]) {
        for cell in cells {
            let weights = self.weights(table, cell.level, cell.part);
            sums.iter_mut()
                .zip(weights)
                .for_each(|(sum, weight)| *sum += weight * cell.count as f64);
        }
    }

    fn value(&self, sums: &[f64]) -> f64 {
        let centred = || sums.iter().zip(&self.means).map(|(sum, mean)| sum - mean);
        let component = |row: &[f64]| row.iter().zip(centred()).map(|(a, b)| a * b).sum::<f64>();
        self.root.chunks_exact(sums.len()).map(|row| component(row).powi(2)).sum()
    }
}

impl Statistic for Quadratic {
    fn observed(&self) -> Observed {
        let mut sums = vec![0.0; self.means.len()];
        self.strata.iter().for_each(|table| self.add(&mut sums, table, &table.cells));
        let value = self.value(&sums);
        // The margin allows for the rounding in a matrix inverse.
        Observed { value, tolerance: WIDE_TOLERANCE * (1.0 + value) }
    }

    fn law(&self, run: &Run, meter: &mut Meter) -> Result<Atoms> {
        let mut bases = vec![1.0; self.means.len()];
        for table in &self.strata {
            let full = |(part, &column): (usize, &u64)| {
                table.rows.iter().enumerate().map(move |(level, &row)| Cell {
                    part,
                    level,
                    count: row.min(column),
                })
            };
            self.add(
                &mut bases,
                table,
                &table.columns.iter().enumerate().flat_map(full).collect::<Vec<_>>(),
            );
        }
        if bases.iter().product::<f64>() > LARGEST_SUM as f64 {
            return Err(Error::TooLarge("the statistic depends on too many sums of counts"));
        }
        let packed = |table: &TwoWay, row, column| {
            let digits = self.weights(table, row, column).iter().zip(&bases);
            digits.rev().fold(0, |packed, (&weight, &base)| packed * base as i64 + weight as i64)
        };
        let graph =
            CellSum { strata: &self.strata, tolerance: 0, weight: packed }.graph(run, meter)?;
        law_of(run, meter, &graph, |mut packed| {
            let digit = |&base: &f64| {
                let digit = packed % base as i64;
                packed /= base as i64;
                digit as f64
            };
            self.value(&bases.iter().map(digit).collect::<Vec<_>>())
        })
    }

    fn sampling_cost(&self) -> (f64, f64) {
        let (work, bytes) = sampling_cost(&self.strata, 4.0 + 0.5 * self.means.len() as f64);
        (work + self.root.len() as f64, bytes + 8192.0 * self.means.len() as f64)
    }

    fn draw(&self, run: &Run, stream: &mut Stream, values: &mut [f64]) -> Result<()> {
        let mut sums = vec![vec![0.0; self.means.len()]; values.len()];
        sample_strata(run, stream, &self.strata, values.len(), |stratum, draw, cells| {
            self.add(&mut sums[draw], &self.strata[stratum], cells);
        })?;
        values.iter_mut().zip(&sums).for_each(|(value, sums)| *value = self.value(sums));
        Ok(())
    }

    fn walk(&self, _: &Run) -> Result<AnyWalk<'_>> {
        Ok(TableWalk::boxed(self, self.strata.iter().map(TwoWay::margins)))
    }
}

impl Update for &Quadratic {
    fn cost(&self) -> Cost {
        let proposal = (6 * self.means.len() + self.root.len()) as f64;
        Cost { sums: self.means.len(), proposal, ..Cost::default() }
    }

    fn start(&self, strata: &mut dyn Iterator<Item = Cells>, sums: &mut [f64]) -> f64 {
        sums.fill(0.0);
        for (table, cells) in self.strata.iter().zip(strata) {
            for (row, column, count) in cells.occupied() {
                add_multiple(sums, count.into(), self.weights(table, row, column));
            }
        }
        self.value(sums)
    }

    fn moved(
        &self,
        _: Cells,
        sums: &mut [f64],
        _: f64,
        minor: Minor,
        region: Region,
    ) -> Option<f64> {
        // The weights are whole, so taking a move back restores the sums exactly.
        let shift = |sums: &mut [f64], sign: i32| {
            for (row, column, gain) in minor.cells() {
                let weights = self.weights(&self.strata[minor.stratum], row, column);
                add_multiple(sums, (sign * gain).into(), weights);
            }
        };
        shift(sums, 1);
        let admitted = region.admit(self.value(sums));
        if admitted.is_none() {
            shift(sums, -1);
        }
        admitted
    }
}
