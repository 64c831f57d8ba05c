//! Tests that fit a model again to each shuffle of the responses.
//!
//! For a term of a design the responses are residuals without that term, which
//! makes this the scheme of Freedman and Lane (1983). A draw costs one fit.

use super::{lengths, Basis, Fit};
use crate::exact::listing;
use crate::methods::mrpp::space::Space;
use crate::methods::mrpp::triangle::Minkowski;
use crate::methods::mrpp::{Grouping, Mrpp};
use crate::methods::question::{Atoms, Observed, Statistic};
use crate::numeric::tolerance::{FIT_TOLERANCE, ITERATIVE_FIT_TOLERANCE};
use crate::run::{Meter, Run, Stream};
use crate::sample::allocation::Allocation;

use crate::Result;

/// Residuals within this share of the responses are the rounding of a perfect fit.
const PERFECT_FIT: f64 = 1e-13;

/// What is measured after each fit. Small values are extreme.
#[derive(Clone, Copy)]
pub enum Measure<'a> {
    /// The mean distance between observed and fitted, squared for least squares.
    Misfit,
    /// Delta of the residuals over its mean, which their scale does not change.
    Clustering(Grouping<'a>, Minkowski),
}

/// A model, its responses and how they are shuffled.
pub struct Refit<'a> {
    basis: Basis<'a>,
    responses: &'a [f64],
    is_least_squares: bool,
    measure: Measure<'a>,
    /// Each bundle of rows is a group of its own.
    shuffling: Allocation,
    observed: f64,
}

impl<'a> Refit<'a> {
    /// The rows of `responses` form equal bundles of neighbours, which are shuffled within their `strata`.
    ///
    /// # Errors
    /// `Memory`, `Range` or `Interrupted`.
    pub fn new(
        run: &Run,
        basis: Basis<'a>,
        responses: &'a [f64],
        strata: &[u32],
        is_least_squares: bool,
        measure: Measure<'a>,
    ) -> Result<Self> {
        let shuffling = Allocation::new((0..strata.len() as u32).collect(), strata);
        let mut refit =
            Self { basis, responses, is_least_squares, measure, shuffling, observed: 0.0 };
        run.budget.afford(refit.sampling_cost().1)?;
        refit.observed = refit.value(run, &refit.shuffling.groups)?;
        Ok(refit)
    }

    fn value(&self, run: &Run, order: &[u32]) -> Result<f64> {
        let rows = self.basis.rows;
        let (width, mut residuals) = (rows / order.len(), Vec::with_capacity(self.responses.len()));
        for column in self.responses.chunks_exact(rows) {
            residuals.extend(order.iter().flat_map(|&at| &column[at as usize * width..][..width]));
        }
        let size = lengths(&residuals, rows).fold(0.0, f64::max);
        if self.is_least_squares {
            run.check()?;
            self.basis.remove_fit(&mut residuals);
        } else {
            residuals = Fit::new(self.basis, &residuals, &|| run.check())?.residuals;
        }
        if lengths(&residuals, rows).all(|length| length <= PERFECT_FIT * size) {
            residuals.fill(0.0);
        }
        match self.measure {
            Measure::Misfit => {
                let power = if self.is_least_squares { 2 } else { 1 };
                Ok(lengths(&residuals, rows).map(|length| length.powi(power)).sum::<f64>()
                    / rows as f64)
            }
            Measure::Clustering(grouping, metric) => {
                let space = Space::of_points(run, &residuals, rows, metric, 1)?;
                let summary = Mrpp::new(run, space, grouping)?.summary();
                Ok(if summary.expected > 0.0 { summary.delta / summary.expected } else { 1.0 })
            }
        }
    }
}

impl Statistic for Refit<'_> {
    fn observed(&self) -> Observed {
        let is_iterative = !self.is_least_squares && self.responses.len() > self.basis.rows;
        let relative = if is_iterative { ITERATIVE_FIT_TOLERANCE } else { FIT_TOLERANCE };
        let scale = if matches!(self.measure, Measure::Misfit) { self.observed } else { 1.0 };
        Observed { value: self.observed, tolerance: relative * scale }
    }

    fn law(&self, run: &Run, meter: &mut Meter) -> Result<Atoms> {
        listing::law(run, meter, &self.shuffling, self.sampling_cost().0, |order| {
            self.value(run, order)
        })
    }

    fn sampling_cost(&self) -> (f64, f64) {
        let (rows, responses) = (self.basis.rows as f64, self.responses.len() / self.basis.rows);
        let (work, bytes) = self.basis.cost(responses);
        let fitting = if self.is_least_squares {
            (self.basis.entries.len() * responses) as f64
        } else {
            work
        };
        let pairs = if responses > 1 { rows * rows } else { 0.0 };
        match self.measure {
            Measure::Misfit => (fitting + 30.0 * rows, bytes),
            Measure::Clustering(..) => (
                fitting + 3000.0 + 200.0 * self.responses.len() as f64 + 3.0 * pairs,
                bytes + 4.0 * pairs,
            ),
        }
    }

    fn draw(&self, run: &Run, stream: &mut Stream, values: &mut [f64]) -> Result<()> {
        let (mut order, mut scratch) = (self.shuffling.first(), Vec::new());
        for value in values {
            self.shuffling.shuffle(stream, &mut order, &mut scratch);
            *value = self.value(run, &order)?;
        }
        Ok(())
    }
}
