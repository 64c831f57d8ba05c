//! Statistics that add a convex term for each cell, summed over strata.

use super::measure::SMALL_TERMS;
use super::table::{sample_strata, sampling_cost};
use super::{Atoms, Observed, Statistic, TwoWay};
use crate::exact::network::columns::ln_nodes;
use crate::exact::network::convex::Convex;
use crate::exact::network::{Graph, LARGEST_SUM};
use crate::methods::question::law_of;
use crate::numeric::hypergeometric::deviance;
use crate::numeric::lattice::logarithms;
use crate::numeric::tolerance::{for_cell_sum, CELL_SUM_RATIO, TOLERANCE};
use crate::run::{Meter, Run, Stream};
use crate::sample::tables::Cell;
use crate::sample::walk::tables::{CellTerms, TableWalk};
use crate::sample::walk::AnyWalk;
use crate::{Error, Result, Sides, Tail};

pub use super::measure::Measure;

/// The network tables each cell's terms up to its largest count.
const LARGEST_TOTAL: f64 = 1e7;

/// A measure, summed over strata.
pub struct Discrepancy {
    /// The tables, each of which can vary.
    pub strata: Vec<TwoWay>,
    /// The measure.
    pub measure: Measure,
}

/// The networks of all strata, with integer terms on one scale.
struct Networks {
    networks: Vec<Convex>,
    scale: f64,
    observed: i64,
    tolerance: i64,
}

impl Discrepancy {
    #[inline]
    fn value(&self, table: &TwoWay, total: f64, cells: &[Cell]) -> f64 {
        if let (Measure::Fisher | Measure::Ratio, true) =
            (self.measure, total < SMALL_TERMS.len() as f64)
        {
            let (terms, kind) =
                (SMALL_TERMS.as_slice(), usize::from(self.measure == Measure::Ratio));
            return cells.iter().map(|cell| terms[cell.count as usize][kind]).sum();
        }
        let term = |cell: &Cell| {
            let column = table.columns[cell.part] as i64 as f64;
            self.measure.term(
                cell.count,
                || table.rows[cell.level] as i64 as f64 * column / total,
                column,
                total,
            )
        };
        cells.iter().map(term).sum()
    }

    fn networks(&self, run: &Run, meter: &mut Meter) -> Result<Networks> {
        let total: f64 = self.strata.iter().map(TwoWay::total).sum();
        if total > LARGEST_TOTAL {
            return Err(Error::TooLarge("the tables have more than 1e7 observations"));
        }
        let widest = self
            .strata
            .iter()
            .map(|table| table.rows.len().min(table.columns.len()))
            .max()
            .unwrap_or(0);
        let largest_sum = 4.0 * (total + 1.0) * (widest as f64 + total.ln_1p());
        let scale = (LARGEST_SUM as f64 / largest_sum).min(1e15);
        let mut logs = Vec::new();
        if self.measure == Measure::Fisher {
            let most =
                self.strata.iter().flat_map(|table| table.rows.iter().chain(&table.columns)).max();
            let most = most.map_or(0, |&most| most as usize);
            run.budget.afford(10.0 * most as f64)?;
            logs = logarithms(most, 2.0 * scale);
        }
        let mut all = Networks { networks: Vec::new(), scale, observed: 0, tolerance: 0 };
        for table in &self.strata {
            let (network, observed) = self.network(run, meter, table, scale, &logs)?;
            all.networks.push(network);
            all.observed += observed;
            all.tolerance += (table.rows.len() * table.columns.len()) as i64;
        }
        all.tolerance = match self.measure {
            Measure::Fisher => 0,
            // The terms are centred, so their rounding is far below the tolerance of their sum.
            _ => {
                16 * all.tolerance
                    + (TOLERANCE * (10.0 * scale + all.observed as f64 / CELL_SUM_RATIO)) as i64
            }
        };
        Ok(all)
    }

    /// The network of one stratum, and its observed sum.
    ///
    /// A term may differ from the measure's by any multiple of the count that
    /// depends on the row or the column alone, as the margins fix the sum of those.
    fn network(
        &self,
        run: &Run,
        meter: &mut Meter,
        table: &TwoWay,
        scale: f64,
        logs: &[i64],
    ) -> Result<(Convex, i64)> {
        let (rows, columns) = table.small_margins()?;
        let transposed = (rows.len(), ln_nodes(&rows)) > (columns.len(), ln_nodes(&columns));
        let (rows, columns) = if transposed { (columns, rows) } else { (rows, columns) };
        let (total, measure) = (table.total(), self.measure);
        let rows_are_alike = matches!(measure, Measure::Fisher | Measure::Ratio)
            || (measure == Measure::Concentration && !transposed);
        let terms = |row: usize, column: usize, most: u32| -> Vec<i64> {
            if measure == Measure::Fisher {
                let next = |sum: &mut i64, log: &i64| {
                    *sum += log - logs[columns[column] as usize];
                    Some(*sum)
                };
                return std::iter::once(0)
                    .chain(logs[1..=most as usize].iter().scan(0, next))
                    .collect();
            }
            let (row, column) = (f64::from(rows[row]), f64::from(columns[column]));
            let expected =
                column * if rows_are_alike { 1.0 / rows.len() as f64 } else { row / total };
            let divisor = match measure {
                Measure::Concentration if transposed => row,
                Measure::Concentration => column,
                Measure::Unbiased => expected * total / (total - 1.0),
                _ => expected,
            };
            let term = |x: f64| match measure {
                Measure::Ratio => 2.0 * deviance(x, expected),
                _ => (x - expected).powi(2) / divisor,
            };
            (0..=most).map(|x| (term(x.into()) * scale).round() as i64).collect()
        };
        let kind = |row: usize| if rows_are_alike { 0 } else { rows[row] };
        let network = Convex::new(run, meter, (&rows, &columns), kind, terms)?;
        let empty =
            (0..rows.len()).flat_map(|row| (0..columns.len()).map(move |column| (row, column)));
        let mut observed: i64 = empty.map(|(row, column)| network.term(row, column, 0)).sum();
        for cell in &table.cells {
            let (row, column) =
                if transposed { (cell.part, cell.level) } else { (cell.level, cell.part) };
            observed += network.term(row, column, cell.count as u32) - network.term(row, column, 0);
        }
        Ok((network, observed))
    }
}

impl Networks {
    fn graph(&self, run: &Run, meter: &mut Meter, cutoff: Option<i64>) -> Result<Graph> {
        let least: i64 = self.networks.iter().map(Convex::least).sum();
        Graph::sum(run, meter, self.networks.len(), |index, meter| {
            let network = &self.networks[index];
            Graph::new(
                run,
                meter,
                network,
                self.tolerance,
                cutoff.map(|cutoff| cutoff - least + network.least()),
            )
        })
    }
}

impl Statistic for Discrepancy {
    fn observed(&self) -> Observed {
        let value: f64 =
            self.strata.iter().map(|table| self.value(table, table.total(), &table.cells)).sum();
        let total: f64 = self.strata.iter().map(TwoWay::total).sum();
        Observed { value, tolerance: for_cell_sum(value, total) }
    }

    fn law(&self, run: &Run, meter: &mut Meter) -> Result<Atoms> {
        let (all, observed) = (self.networks(run, meter)?, self.observed().value);
        let graph = all.graph(run, meter, None)?;
        law_of(run, meter, &graph, |sum| observed + (sum - all.observed) as f64 / all.scale)
    }

    fn tail(&self, run: &Run, meter: &mut Meter, _: Sides) -> Result<Tail> {
        let all = self.networks(run, meter)?;
        let (low, high) = (all.observed - all.tolerance, all.observed + all.tolerance);
        // The margin covers rounding in the bounds, and keeps every tie with the data in the graph.
        let cutoff = high + 4 * all.tolerance;
        all.graph(run, meter, Some(cutoff))?.upper_tail(run, meter, low, high)
    }

    fn sampling_cost(&self) -> (f64, f64) {
        sampling_cost(&self.strata, 4.0)
    }

    fn draw(&self, run: &Run, stream: &mut Stream, values: &mut [f64]) -> Result<()> {
        let totals: Vec<f64> = self.strata.iter().map(TwoWay::total).collect();
        sample_strata(run, stream, &self.strata, values.len(), |stratum, draw, cells| {
            values[draw] += self.value(&self.strata[stratum], totals[stratum], cells);
        })
    }

    fn walk(&self, _: &Run) -> Result<AnyWalk<'_>> {
        let totals: Vec<f64> = self.strata.iter().map(TwoWay::total).collect();
        let term = move |stratum: usize, level, part, count: u32| {
            let cell = Cell { part, level, count: count.into() };
            self.value(&self.strata[stratum], totals[stratum], &[cell])
        };
        Ok(TableWalk::boxed(
            CellTerms { term, mean: 0.0, is_linear: false },
            self.strata.iter().map(TwoWay::margins),
        ))
    }
}
