//! The exact distribution of a sum of counts times whole weights, over tables with fixed margins.
//!
//! A network allocates the columns of each table. Large problems go to Fourier inversion
//! first: a table of two rows or columns is an urn of scores, and any other one is listed, once
//! for all strata that are alike.

use super::TwoWay;
use crate::exact::fourier::Terms;
use crate::exact::handover::{self, Tails};
use crate::exact::network::columns::{dealing_order, ln_nodes, ColumnStatistic, Columns};
use crate::exact::network::Graph;
use crate::exact::urn::Urn;
use crate::run::{Meter, Run};
use crate::{Error, Result};
use std::collections::BTreeMap;

/// A column is allocated one observation at a time if that divides its edges by more than this.
/// A smaller gain does not pay for the further stages.
const SPLITTING_GAIN: f64 = 4.0;

/// With fewer strata than this, listing a wide table is most of the work, and inversion gains nothing.
const MANY_STRATA: usize = 12;

/// The network's steps for each pair of strata, as their sums are added up, and for each edge of a
/// table of two rows. Both are fitted to timings.
const STRATA_WORK: f64 = 2000.0;
const EDGE_WORK: f64 = 100.0;

/// The weights of each stage's column.
struct Linear(Vec<Vec<i64>>, Vec<usize>);

impl ColumnStatistic for Linear {
    #[inline]
    fn value(&self, stage: usize, taken: &[u32], _: &[u32]) -> i64 {
        self.0[self.1[stage]]
            .iter()
            .zip(taken)
            .map(|(weight, &count)| weight * i64::from(count))
            .sum()
    }
}

/// The sum over `strata` of each count times `weight(table, row, column)`.
pub(crate) struct CellSum<'a, W> {
    pub strata: &'a [TwoWay],
    /// Sums this close are equal.
    pub tolerance: i64,
    pub weight: W,
}

impl TwoWay {
    fn is_narrow(&self) -> bool {
        self.rows.len().min(self.columns.len()) == 2
    }
}

impl<W: Fn(&TwoWay, usize, usize) -> i64> CellSum<'_, W> {
    fn graph_of(&self, run: &Run, meter: &mut Meter, table: &TwoWay) -> Result<Graph> {
        let (rows, columns) = table.small_margins()?;
        let transposed = ln_nodes(&rows) > ln_nodes(&columns);
        let (rows, columns) = if transposed { (columns, rows) } else { (rows, columns) };
        let cell = |row, column| {
            if transposed {
                (self.weight)(table, column, row)
            } else {
                (self.weight)(table, row, column)
            }
        };
        let weights = (0..columns.len())
            .map(|column| (0..rows.len()).map(|row| cell(row, column)).collect())
            .collect();
        let mut order = dealing_order(rows.len(), &columns);
        let mut sizes: Vec<u32> = order.iter().map(|&column| columns[column]).collect();

        // A column may be dealt one observation at a time: more stages, but few edges at each node.
        let (height, middle) = (rows.len() as f64, 1..order.len() - 1);
        let edges = |size: u32| {
            (1..rows.len()).map(|row| 1.0 + f64::from(size) / row as f64).product::<f64>()
        };
        let one_by_one = |size: u32| {
            edges(size).min(ln_nodes(&rows).exp()) > SPLITTING_GAIN * height * f64::from(size)
        };
        for stage in middle.rev() {
            let (column, size) = (order[stage], sizes[stage]);
            if one_by_one(size) {
                meter.foresee(1e3 * (order.len() as f64 + f64::from(size)))?;
                order.splice(stage..=stage, vec![column; size as usize]);
                sizes.splice(stage..=stage, vec![1; size as usize]);
            }
        }
        let network = Columns { rows: &rows, columns: &sizes, statistic: Linear(weights, order) };
        Graph::new(run, meter, &network, self.tolerance, None)
    }

    /// The network of all strata.
    pub(super) fn graph(&self, run: &Run, meter: &mut Meter) -> Result<Graph> {
        let of_stratum = |index, meter: &mut Meter| self.graph_of(run, meter, &self.strata[index]);
        Graph::sum(run, meter, self.strata.len(), of_stratum)
    }

    /// Adds a table of two rows or columns to `terms`. The first draws the differences of the weights.
    fn add_narrow(&self, terms: &mut Terms, table: &TwoWay) -> Result<()> {
        let (rows, columns) = table.small_margins()?;
        let is_wide = rows.len() == 2;
        let (draws, sizes) = if is_wide { (rows[0], columns) } else { (columns[0], rows) };
        let weight = |side: usize, level: usize| match is_wide {
            true => (self.weight)(table, side, level),
            false => (self.weight)(table, level, side),
        };
        let mut blocks = Vec::with_capacity(sizes.len());
        for (level, size) in sizes.into_iter().enumerate() {
            terms.add_constant(weight(1, level) * i64::from(size));
            blocks.push((weight(0, level) - weight(1, level), size));
        }
        blocks.sort_unstable();
        blocks.dedup_by(|later, earlier| {
            earlier.1 += if later.0 == earlier.0 { later.1 } else { 0 };
            later.0 == earlier.0
        });
        terms.add_urn(&Urn { blocks, draws });
        Ok(())
    }

    fn terms(&self, run: &Run, meter: &mut Meter) -> Result<Terms> {
        if self.tolerance > 0 {
            return Err(Error::TooLarge("the scores lie on no lattice"));
        }
        let (mut terms, mut alike) = (Terms::default(), BTreeMap::new());
        for table in self.strata {
            run.check()?;
            if table.is_narrow() {
                self.add_narrow(&mut terms, table)?;
                continue;
            }
            let (height, width) = (table.rows.len(), table.columns.len());
            meter.charge(STRATA_WORK + EDGE_WORK * height as f64 * width as f64)?;
            let weight = |cell| (self.weight)(table, cell % height, cell / height);
            let weights: Vec<i64> = (0..height * width).map(weight).collect();
            alike.entry((table.margins(), weights)).or_insert((table, 0)).1 += 1;
        }
        let (before, kinds) = (meter.spent(), alike.len() as f64);
        for (done, (table, copies)) in (1..).zip(alike.into_values()) {
            terms.add_listed(self.graph_of(run, meter, table)?.distribution(run, meter)?, copies);
            // The tables to come are taken to cost half as much each.
            meter.foresee((meter.spent() - before) * 0.5 * (kinds / f64::from(done) - 1.0))?;
        }
        Ok(terms)
    }

    /// About the steps of the network; 0 if inversion cannot do better.
    fn network_work(&self) -> f64 {
        if self.strata.len() < MANY_STRATA && !self.strata.iter().all(TwoWay::is_narrow) {
            return 0.0;
        }
        // Each of the middle columns joins counts so far to counts of its own, and each such edge
        // carries a list of sums.
        let of_table = |table: &TwoWay| {
            let (levels, total) = (table.rows.len().max(table.columns.len()) as f64, table.total());
            EDGE_WORK * total.powf((0.5 * levels - 0.5).min(3.0))
        };
        self.strata.len() as f64
            * self.strata.iter().map(|t| STRATA_WORK + of_table(t)).sum::<f64>()
    }

    /// Each sum, in increasing order, with its probability.
    ///
    /// # Errors
    /// `Work`, `Memory`, `TooLarge` or `Interrupted`.
    pub fn distribution(&self, run: &Run, meter: &mut Meter) -> Result<Vec<(i64, f64)>> {
        let terms = (|trial: &mut Meter| self.terms(run, trial), self.network_work());
        match handover::distribution(run, meter, terms)? {
            Some(sums) => Ok(sums),
            None => self.graph(run, meter)?.distribution(run, meter),
        }
    }

    /// Its tails, each of which can fail as [`Self::distribution`] does.
    pub fn tails<'a>(&'a self, run: &'a Run) -> Tails<'a> {
        let terms = (move |trial: &mut Meter| self.terms(run, trial), self.network_work());
        handover::tails(run, terms, move |meter| Ok(Box::new(self.graph(run, meter)?.tails(run))))
    }
}
