//! The estimators at one cutpoint.
//!
//! With an error, the efficient score needs the solution of an integral equation
//! of the first kind. It is imposed at the working law's m nodes, which costs
//! O(m^3) steps and a little for each unit. Nodes about one error apart keep it
//! well posed, and a small ridge keeps closer ones from breaking it.

use super::binary::{Link, Point, Regression};
use super::equations::{root, Root};
use super::Trial;
use crate::numeric::normal;
use crate::numeric::square::add_multiple;
use crate::run::Run;
use crate::Result;
use nalgebra::{DMatrix, Vector3};
use std::ops::Range;

/// The equation's matrix has rows that add up to 1, and this is added to its diagonal.
const RIDGE: f64 = 1e-11;

/// The trapezoid rule over the measured values takes so many steps in one error.
const STEPS: f64 = 4.0;

/// Why there is no estimate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Failure {
    /// The subgroup's treated units are none, or add nothing to the other columns.
    Empty,
    /// The ordinary regression has no finite coefficients.
    Separated,
    /// The equations have no root near it.
    Unsolved,
}

/// A trial, with what its fits share.
pub struct Estimators<'a> {
    trial: &'a Trial,
    /// [`Trial::nearby`] for each unit, and for each point of the trapezoid rule.
    units: Vec<(Range<usize>, Vec<f64>)>,
    points: Vec<(Range<usize>, Vec<f64>)>,
    /// The weight that each of a point's nodes gives it in that rule.
    densities: Vec<Vec<f64>>,
}

impl<'a> Estimators<'a> {
    /// For a trial that has nodes if it has an error.
    pub fn new(trial: &'a Trial) -> Self {
        let (mut units, mut points, mut densities) = (Vec::new(), Vec::new(), Vec::new());
        if let (true, [first, .., last]) = (trial.error > 0.0, &trial.nodes[..]) {
            units.extend(trial.markers.iter().map(|&marker| trial.nearby(marker)));
            for step in 0..=(STEPS * ((last - first) / trial.error + 14.0)) as usize {
                let marker = first + trial.error * (step as f64 / STEPS - 7.0);
                let own = trial.nearby(marker);
                let density = |node: &f64| normal::density((marker - node) / trial.error) / STEPS;
                densities.push(trial.nodes[own.0.clone()].iter().map(density).collect());
                points.push(own);
            }
        }
        Self { trial, units, points, densities }
    }

    /// About the steps of one fit.
    pub fn work(&self) -> f64 {
        let (nodes, width) =
            (self.trial.nodes.len(), self.points.get(28).map_or(0, |own| own.0.len()));
        let each = nodes.pow(3) + 16 * self.points.len() * width.pow(2);
        35.0 * (each + self.trial.markers.len() * (20 + 10 * width)) as f64
    }

    /// For one arm, no response and then a response: each node's chance of it, and its corrected score.
    fn node_scores(&self, beta: Vector3<f64>, cutpoint: f64) -> [Vec<(f64, Vector3<f64>)>; 2] {
        let nodes = &self.trial.nodes;
        let mut found = [false, true].map(|response| {
            let of_node = |&node: &f64| {
                let row = Vector3::new(1.0, node, f64::from(node > cutpoint));
                let Point { chance, score, .. } = self.trial.link.at(row.dot(&beta), response);
                (chance, row * score)
            };
            nodes.iter().map(of_node).collect::<Vec<_>>()
        });
        let mut matrix = DMatrix::from_diagonal_element(nodes.len(), nodes.len(), RIDGE);
        let mut right = DMatrix::zeros(nodes.len(), 3);
        for own in &found {
            for ((near, chances), densities) in self.points.iter().zip(&self.densities) {
                let (total, mean) = posterior(&own[near.clone()], chances);
                let weights: Vec<f64> =
                    near.clone().zip(densities).map(|(k, density)| own[k].0 * density).collect();
                let add = |matrix: &mut DMatrix<f64>, column: usize, value: f64| {
                    let entries = &mut matrix.as_mut_slice()[column * nodes.len() + near.start..];
                    add_multiple(entries, value, &weights);
                };
                near.clone()
                    .zip(chances)
                    .for_each(|(j, by)| add(&mut matrix, j, own[j].0 * by / total));
                (0..3).for_each(|column| add(&mut right, column, mean[column]));
            }
        }
        if !matrix.lu().solve_mut(&mut right) {
            right.fill(f64::NAN);
        }
        for (k, own) in found.iter_mut().flat_map(|own| own.iter_mut().enumerate()) {
            own.1 -= Vector3::from_fn(|column, _| right[(k, column)]);
        }
        found
    }

    /// The estimate at a `cutpoint`; by the conditional score if that is `None`, for everyone.
    ///
    /// # Errors
    /// `Interrupted`.
    pub fn fit(
        &self,
        run: &Run,
        treated: &[bool],
        cutpoint: Option<f64>,
    ) -> Result<std::result::Result<Root<3>, Failure>> {
        let Trial { markers, responses, link, error, .. } = self.trial;
        let edge = cutpoint.unwrap_or(f64::NEG_INFINITY);
        let rows = self.trial.rows(treated, edge);
        let naive = Regression::new(*link, &rows, responses, Vector3::zeros());
        if !naive.is_settled {
            return Ok(Err(Failure::Separated));
        }
        if naive.variance().is_none() {
            return Ok(Err(Failure::Empty));
        }
        let units = || rows.iter().zip(responses);
        let found = if *error == 0.0 {
            root(run, naive.coefficients, |beta| {
                units().map(|(row, &y)| row * link.at(row.dot(&beta), y).score).collect()
            })
        } else if cutpoint.is_none() && *link == Link::Logit {
            root(run, naive.coefficients, |beta| {
                let shift = error * error * beta[1];
                let of_unit = |(row, &y): (&Vector3<f64>, &bool)| {
                    let row = row + Vector3::new(0.0, shift * f64::from(y), 0.0);
                    row * link.at(row.dot(&beta) - 0.5 * shift * beta[1], y).score
                };
                units().map(of_unit).collect()
            })
        } else {
            root(run, naive.coefficients, |beta| {
                let arms = [f64::INFINITY, edge].map(|edge| self.node_scores(beta, edge));
                let of_unit = |unit: usize| {
                    let (near, chances) = &self.units[unit];
                    let own = &arms[usize::from(treated[unit])][usize::from(responses[unit])];
                    posterior(&own[near.clone()], chances).1
                };
                (0..markers.len()).map(of_unit).collect()
            })
        };
        Ok(found?.ok_or(Failure::Unsolved))
    }
}

/// The total of some nodes' chances times their `factors`, and the mean of their scores by those.
#[inline]
fn posterior(nodes: &[(f64, Vector3<f64>)], factors: &[f64]) -> (f64, Vector3<f64>) {
    let (mut total, mut sum) = (0.0, Vector3::zeros());
    for ((chance, score), factor) in nodes.iter().zip(factors) {
        total += chance * factor;
        sum += score * (chance * factor);
    }
    (total, sum / total)
}
