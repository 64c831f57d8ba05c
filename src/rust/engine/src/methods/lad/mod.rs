//! Regression by least absolute deviations, or for several responses by the
//! least sum of Euclidean distances.
//!
//! The predictors come as an orthonormal basis, so a fit does not depend on how
//! the model is coded. Every fit carries a dual solution, from which anyone can
//! bound its distance from the optimum.

pub mod refit;
mod simplex;
mod spatial;

use crate::numeric::square::{add_multiple, dot};
use crate::numeric::Checkpoint;
use crate::Result;

/// Orthonormal columns that span the predictors.
#[derive(Clone, Copy)]
pub struct Basis<'a> {
    /// The number of observations.
    pub rows: usize,
    /// The columns, one after another.
    pub entries: &'a [f64],
}

impl Basis<'_> {
    fn columns(&self) -> std::slice::ChunksExact<'_, f64> {
        self.entries.chunks_exact(self.rows)
    }

    /// Turns each column of `values` into its least-squares residuals.
    pub fn remove_fit(&self, values: &mut [f64]) {
        for values in values.chunks_exact_mut(self.rows) {
            self.columns().for_each(|axis| add_multiple(values, -dot(axis, values), axis));
        }
    }

    /// The steps and the bytes of a fit to so many `responses`.
    pub fn cost(&self, responses: usize) -> (f64, f64) {
        let (rows, width) = (self.rows as f64, (self.columns().len() * responses) as f64);
        let work = if responses == 1 {
            2000.0 + 3.0 * width * rows * (25.0 + 0.7 * width)
        } else {
            60.0 * (500.0 + rows * (60.0 + 0.3 * width * width) + 0.3 * width.powi(3))
        };
        (work, 8.0 * (3.0 * rows * (width + 4.0 * responses as f64) + 3.0 * width * width))
    }
}

/// An optimal fit. Its matrices have one column for each response.
#[derive(Clone, Debug)]
pub struct Fit {
    /// The residuals.
    pub residuals: Vec<f64>,
    /// Rows of length at most 1, in columns orthogonal to the predictors.
    dual: Vec<f64>,
}

impl Fit {
    /// The optimal fit with the least squared residuals; for several responses, a central one.
    ///
    /// # Errors
    /// Those of `check`.
    pub fn new(basis: Basis, responses: &[f64], check: Checkpoint) -> Result<Self> {
        if responses.len() > basis.rows {
            return spatial::fit(basis, responses, check);
        }
        let vertex = simplex::Vertex::optimal(basis, responses, check)?;
        Ok(Self { residuals: vertex.least_squares(check)?, dual: vertex.dual() })
    }

    /// The fit of [`Self::new`], and whether no other is optimal.
    ///
    /// # Errors
    /// Those of `check`.
    pub fn with_uniqueness(
        basis: Basis,
        responses: &[f64],
        check: Checkpoint,
    ) -> Result<(Self, bool)> {
        if responses.len() > basis.rows {
            let fit = spatial::fit(basis, responses, check)?;
            let is_unique = spatial::is_unique(basis, &fit.residuals, check)?;
            return Ok((fit, is_unique));
        }
        let vertex = simplex::Vertex::optimal(basis, responses, check)?;
        Ok((
            Self { residuals: vertex.least_squares(check)?, dual: vertex.dual() },
            vertex.is_unique(check)?,
        ))
    }

    /// A number that no fit's sum of distances is below.
    pub fn lower_bound(&self, basis: Basis, responses: &[f64]) -> f64 {
        let mut dual = self.dual.clone();
        basis.remove_fit(&mut dual);
        let mut centred = responses.to_vec();
        basis.remove_fit(&mut centred);
        dot(&dual, &centred) / lengths(&dual, basis.rows).fold(1.0, f64::max)
    }
}

/// The Euclidean length of each of the `rows` of a matrix.
fn lengths(matrix: &[f64], rows: usize) -> impl Iterator<Item = f64> + '_ {
    (0..rows).map(move |row| {
        matrix[row..].iter().step_by(rows).map(|entry| entry * entry).sum::<f64>().sqrt()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn location(responses: &[f64], rows: usize) -> (Fit, bool, f64) {
        let entries = vec![(rows as f64).sqrt().recip(); rows];
        let basis = Basis { rows, entries: &entries };
        let (fit, is_unique) = Fit::with_uniqueness(basis, responses, &|| Ok(())).unwrap();
        let gap = lengths(&fit.residuals, rows).sum::<f64>() - fit.lower_bound(basis, responses);
        (fit, is_unique, gap)
    }

    #[test]
    fn of_many_medians_the_nearest_to_the_mean_is_taken() {
        let (fit, is_unique, gap) = location(&[0.0, 1.0, 5.0, 6.0], 4);
        assert!(!is_unique && gap.abs() < 1e-12 && (fit.residuals[0] + 3.0).abs() < 1e-12);
        let (fit, is_unique, _) = location(&[0.0, 1.0, 1.0, 6.0], 4);
        assert!(is_unique && fit.residuals[1] == 0.0);
    }

    #[test]
    fn a_wide_angle_is_the_spatial_median_of_its_triangle() {
        let (fit, is_unique, gap) = location(&[0.0, 5.0, -5.0, 0.0, 1.0, 1.0], 3);
        assert!(
            is_unique && gap.abs() < 1e-8 && fit.residuals[0] == 0.0 && fit.residuals[3] == 0.0
        );
    }
}
