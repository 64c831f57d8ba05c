//! The spread of the columns' mean scores, summed over strata; on midranks, the Kruskal-Wallis statistic.

use super::table::{sample_strata, sampling_cost};
use super::{Atoms, Observed, Statistic, TwoWay};
use crate::exact::network::columns::{dealing_order, ColumnStatistic, Columns};
use crate::exact::network::{Graph, LARGEST_SUM};
use crate::methods::question::law_of;
use crate::numeric::tolerance::TOLERANCE;
use crate::run::{Meter, Run, Stream};
use crate::sample::tables::Cell;
use crate::sample::walk::tables::{Cells, TableWalk, WholeTables};
use crate::sample::walk::AnyWalk;
use crate::{Result, Sides, Tail};

/// The sum over columns of the squared total score over the column's size.
pub struct MeanScores {
    strata: Vec<TwoWay>,
    /// The score of each row of each stratum.
    scores: Vec<Vec<f64>>,
}

impl MeanScores {
    /// For `scores` with mean 0 and variance 1 in each stratum, `height` of them to a stratum.
    pub fn new(strata: Vec<TwoWay>, scores: &[f64], height: usize) -> Self {
        let own = |table: &TwoWay| {
            table.row_levels.iter().map(|level| scores[level + height * table.stratum]).collect()
        };
        Self { scores: strata.iter().map(own).collect(), strata }
    }

    fn value(&self, stratum: usize, cells: &[Cell]) -> f64 {
        let of_column = |cells: &[Cell]| {
            let sum: f64 =
                cells.iter().map(|cell| self.scores[stratum][cell.level] * cell.count as f64).sum();
            sum * sum / self.strata[stratum].columns[cells[0].part] as f64
        };
        cells.chunk_by(|a, b| a.part == b.part).map(of_column).sum()
    }

    /// The graph, and the integer that stands for 1. The statistic is below the total count.
    fn graph(&self, run: &Run, meter: &mut Meter) -> Result<(Graph, f64)> {
        let scale =
            LARGEST_SUM as f64 / self.strata.iter().map(TwoWay::total).sum::<f64>().max(1024.0);
        let tolerance = (self.observed().tolerance * scale) as i64;
        let graph = Graph::sum(run, meter, self.strata.len(), |index, meter| {
            let (rows, columns) = self.strata[index].small_margins()?;
            let columns: Vec<u32> =
                dealing_order(rows.len(), &columns).iter().map(|&column| columns[column]).collect();
            let statistic = Squares { scores: &self.scores[index], columns: &columns, scale };
            Graph::new(
                run,
                meter,
                &Columns { rows: &rows, columns: &columns, statistic },
                tolerance,
                None,
            )
        })?;
        Ok((graph, scale))
    }
}

struct Squares<'a> {
    scores: &'a [f64],
    columns: &'a [u32],
    scale: f64,
}

impl ColumnStatistic for Squares<'_> {
    #[inline]
    fn value(&self, stage: usize, taken: &[u32], _: &[u32]) -> i64 {
        let sum: f64 =
            self.scores.iter().zip(taken).map(|(score, &count)| score * f64::from(count)).sum();
        (sum * sum / f64::from(self.columns[stage]) * self.scale) as i64
    }
}

impl Statistic for MeanScores {
    fn observed(&self) -> Observed {
        let value: f64 = self
            .strata
            .iter()
            .enumerate()
            .map(|(index, table)| self.value(index, &table.cells))
            .sum();
        let total: f64 = self.strata.iter().map(TwoWay::total).sum();
        Observed { value, tolerance: TOLERANCE * (value + 10.0 + total / 1000.0) }
    }

    fn law(&self, run: &Run, meter: &mut Meter) -> Result<Atoms> {
        let (graph, scale) = self.graph(run, meter)?;
        law_of(run, meter, &graph, |sum| sum as f64 / scale)
    }

    fn tail(&self, run: &Run, meter: &mut Meter, _: Sides) -> Result<Tail> {
        let ((graph, scale), Observed { value, tolerance }) =
            (self.graph(run, meter)?, self.observed());
        Observed { value: value * scale, tolerance: tolerance * scale }.tail_in(
            run,
            meter,
            graph,
            0.0,
            Sides::Upper,
        )
    }

    fn sampling_cost(&self) -> (f64, f64) {
        sampling_cost(&self.strata, 4.0)
    }

    fn draw(&self, run: &Run, stream: &mut Stream, values: &mut [f64]) -> Result<()> {
        sample_strata(run, stream, &self.strata, values.len(), |stratum, draw, cells| {
            values[draw] += self.value(stratum, cells);
        })
    }

    fn walk(&self, _: &Run) -> Result<AnyWalk<'_>> {
        let value = |stratum: usize, cells: Cells, _: &mut [f64]| {
            let of_column = |(counts, &size): (&[u32], &u64)| {
                let terms = counts.iter().zip(&self.scores[stratum]);
                terms.map(|(&count, score)| f64::from(count) * score).sum::<f64>().powi(2)
                    / size as f64
            };
            cells
                .counts
                .chunks(cells.height)
                .zip(&self.strata[stratum].columns)
                .map(of_column)
                .sum()
        };
        let cells = self.strata.iter().map(|table| table.rows.len() * table.columns.len());
        let work = 10.0 + 1.5 * cells.max().unwrap_or(0) as f64;
        let update =
            WholeTables { value, strata: self.strata.len(), height: 0, work, has_modes: true };
        Ok(TableWalk::boxed(update, self.strata.iter().map(TwoWay::margins)))
    }
}
