//! The score statistic at every cutpoint, from one fit without treatment.
//!
//! Each statistic is a function of six sums over the treated. Without an error a
//! unit adds to the cutpoints below it, so an assignment costs O(n + K). With one,
//! the logistic model has its score in closed form, and it costs O(n K).

use super::binary::Regression;
use super::equations::{root, STEP};
use super::Trial;
use crate::numeric::square::add_multiple;
use crate::run::{filled, Run};
use crate::Result;
use nalgebra::{Matrix2, Vector2};

/// A score has no variance of its own if the adjustment leaves less than this share of it.
const LEAST_SHARE: f64 = 1e-7;

/// What is added to that bound, for a score whose variance is rounding from the start.
const LEAST_VARIANCE: f64 = 1e-14;

/// The score; its variance; its slope in the two other coefficients; its product with their errors.
const SUMS: usize = 6;

/// The units' terms.
pub struct Scores {
    /// Each unit's, for one cutpoint or for all.
    terms: Vec<f64>,
    /// In the first case, how many cutpoints are below each unit.
    below: Option<Vec<usize>>,
    cutpoints: usize,
    /// The form in the slopes that is added to the variance.
    form: Matrix2<f64>,
    /// The share of the squared score that is taken from it.
    centring: f64,
}

impl Trial {
    /// A unit's residual without treatment, its expected biomarker, and its chance of being above each of some cutpoints.
    fn null_score(
        &self,
        unit: usize,
        beta: Vector2<f64>,
        cutpoints: &[f64],
    ) -> (f64, f64, Vec<f64>) {
        let (marker, response) = (self.markers[unit], self.responses[unit]);
        let shift = self.error * self.error * beta[1];
        // This is sufficient for the true value.
        let moved = marker + shift * f64::from(response);
        let residual = self.link.at(beta[0] + beta[1] * (moved - 0.5 * shift), response).score;
        if self.error == 0.0 {
            return (
                residual,
                marker,
                cutpoints.iter().map(|&own| f64::from(marker > own)).collect(),
            );
        }
        let (near, mut above) = self.nearby(moved);
        let (nodes, mut total, mut mean) = (&self.nodes[near], 0.0, 0.0);
        for (node, chance) in nodes.iter().zip(&mut above).rev() {
            *chance *= self.link.at(beta[0] + beta[1] * node, false).chance;
            (total, mean) = (total + *chance, mean + *chance * node);
            *chance = total;
        }
        let share = |&cutpoint: &f64| {
            above
                .get(nodes.partition_point(|&node| node <= cutpoint))
                .map_or(0.0, |own| own / total)
        };
        (residual, mean / total, cutpoints.iter().map(share).collect())
    }
}

impl Scores {
    /// Rao's statistic for a trial without error, at increasing `cutpoints`.
    pub fn rao(trial: &Trial, null: &Regression, cutpoints: &[f64]) -> Option<Self> {
        let of_unit = |(&marker, &response): (&f64, &bool)| {
            let own = trial.link.at(null.coefficients[0] + null.coefficients[1] * marker, response);
            [own.score, own.information, own.information, own.information * marker, 0.0, 0.0]
        };
        let below = |&marker: &f64| cutpoints.partition_point(|&cutpoint| cutpoint < marker);
        Some(Self {
            terms: trial.markers.iter().zip(&trial.responses).flat_map(of_unit).collect(),
            below: Some(trial.markers.iter().map(below).collect()),
            cutpoints: cutpoints.len(),
            form: -null.information.fixed_view::<2, 2>(0, 0).try_inverse()?,
            centring: 0.0,
        })
    }

    /// The statistic with the sandwich variance; `None` if the fit without treatment fails.
    ///
    /// # Errors
    /// `Memory` or `Interrupted`.
    pub fn empirical(
        run: &Run,
        trial: &Trial,
        null: &Regression,
        cutpoints: &[f64],
    ) -> Result<Option<Self>> {
        let (size, width) = (trial.markers.len(), SUMS * cutpoints.len());
        run.budget.afford(8.0 * size as f64 * width as f64)?;
        let found = root(run, null.coefficients.xy(), |beta| {
            let scores = (0..size).map(|unit| trial.null_score(unit, beta, &[]));
            scores.map(|(residual, mean, _)| Vector2::new(residual, residual * mean)).collect()
        })?;
        let Some(fit) = found else { return Ok(None) };
        let mut terms = filled(0.0, size * width)?;
        for (unit, (terms, error)) in terms.chunks_exact_mut(width).zip(&fit.influences).enumerate()
        {
            if unit % 256 == 0 {
                run.check()?;
            }
            let nudges = [[0.0, 0.0], [-STEP, 0.0], [STEP, 0.0], [0.0, -STEP], [0.0, STEP]];
            let near = nudges
                .map(|by| trial.null_score(unit, fit.coefficients + Vector2::from(by), cutpoints));
            for (k, terms) in terms.chunks_exact_mut(SUMS).enumerate() {
                let [own, a, b, c, d] = [0, 1, 2, 3, 4].map(|at| near[at].0 * near[at].2[k]);
                let slopes = [a - b, c - d].map(|change| change / (2.0 * STEP));
                terms.copy_from_slice(&[
                    own,
                    own * own,
                    slopes[0],
                    slopes[1],
                    own * error[0],
                    own * error[1],
                ]);
            }
        }
        let form = fit.influences.iter().map(|own| own * own.transpose()).sum();
        let centring = (size as f64).recip();
        Ok(Some(Self { terms, below: None, cutpoints: cutpoints.len(), form, centring }))
    }

    /// The steps that one assignment takes.
    pub fn work(&self) -> f64 {
        (self.terms.len() + 20 * self.cutpoints) as f64
    }

    /// The statistic at each cutpoint; 0 where it has no variance.
    pub fn statistics(&self, treated: &[bool]) -> Vec<f64> {
        let mut sums = vec![0.0; SUMS * (self.cutpoints + 1)];
        let units = self.terms.chunks_exact(self.terms.len() / treated.len()).enumerate();
        for (unit, terms) in units.filter(|own| treated[own.0]) {
            let start = self.below.as_ref().map_or(1, |below| below[unit]);
            add_multiple(&mut sums[SUMS * start..], 1.0, terms);
        }
        if self.below.is_some() {
            (SUMS..sums.len() - SUMS).rev().for_each(|at| sums[at] += sums[at + SUMS]);
        }
        let of_cutpoint = |own: &[f64]| {
            let (square, slopes) = (own[0] * own[0], Vector2::new(own[2], own[3]));
            let variance = own[1] - 2.0 * (own[2] * own[4] + own[3] * own[5])
                + slopes.dot(&(self.form * slopes))
                - self.centring * square;
            if variance > LEAST_SHARE * own[1] + LEAST_VARIANCE {
                square / variance
            } else {
                0.0
            }
        };
        sums[SUMS..].chunks_exact(SUMS).map(of_cutpoint).collect()
    }
}
