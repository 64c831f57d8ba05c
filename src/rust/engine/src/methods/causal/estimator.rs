//! Estimates of a treatment's effect, with standard errors that allow for clusters.
//!
//! The difference in means is the regression without covariates. It takes O(n p)
//! steps, and the weighted estimate five fits (Heckman and Karapakula).

use crate::numeric::fits::{basis, remove, Rows};
use crate::numeric::square::dot;
use crate::numeric::tolerance::TOLERANCE;

/// A smaller standard error is the rounding of zero, and leaves no studentized statistic.
const LEAST_ERROR: f64 = 1e-13;

/// The treatment is collinear with the covariates if its residual sum of squares is at most
/// this.
pub(super) const COLLINEAR: f64 = 1e-9;

/// How the effect is estimated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// The sum of the treated outcomes, which has no standard error.
    Sum,
    /// The coefficient of treatment by least squares.
    Regression,
    /// Augmented inverse probability weighting, for which outcomes may be missing.
    Weighted,
}

/// The rows from which it is estimated.
#[derive(Clone, Debug, Default)]
pub struct Sample {
    /// The unit of the design that each follows.
    pub units: Vec<u32>,
    /// The cluster of each, counted from 0 without gaps.
    pub clusters: Vec<u32>,
    /// Outcomes of a size about 1; NaN where missing.
    pub outcomes: Vec<f64>,
    /// The columns of covariates, centred.
    pub covariates: Vec<Vec<f64>>,
}

/// Space that one thread keeps between estimates.
#[derive(Clone, Debug, Default)]
pub struct Scratch {
    rows: Vec<f64>,
    clusters: Vec<f64>,
}

/// A function of the assignment.
pub struct Estimator {
    /// How it estimates.
    pub kind: Kind,
    /// Whether its statistic is the estimate over its standard error.
    pub is_studentized: bool,
    /// Its data.
    pub sample: Sample,
    pub(super) basis: Vec<Vec<f64>>,
    /// For a regression the outcomes' residuals, and for weighting the covariates row after row.
    pub(super) prepared: Vec<f64>,
    pub(super) clusters: usize,
}

const UNDEFINED: [f64; 2] = [f64::NAN; 2];

impl Estimator {
    /// For a sample that is not empty.
    pub fn new(kind: Kind, is_studentized: bool, sample: Sample) -> Self {
        let size = sample.units.len();
        let (basis, kept) = basis(size, &sample.covariates);
        let mut prepared = sample.outcomes.clone();
        match kind {
            Kind::Sum => {}
            Kind::Regression => remove(&basis, &mut prepared),
            Kind::Weighted => {
                // Unmixed, a covariate that is constant in one arm drops out of that arm's fits.
                let of_row = |row| std::iter::once(1.0).chain(kept.iter().map(move |own| own[row]));
                prepared = (0..size).flat_map(of_row).collect();
            }
        }
        let clusters = sample.clusters.iter().max().map_or(0, |&most| most as usize + 1);
        Self { kind, is_studentized, sample, basis, prepared, clusters }
    }

    /// The steps that one statistic takes.
    pub fn work(&self) -> f64 {
        let (size, width) = (self.sample.units.len(), self.basis.len());
        let each = match self.kind {
            Kind::Weighted => 20 * (15 + 3 * width + width * width / 2),
            _ => 1 + width + 3 * usize::from(self.is_studentized),
        };
        (20 + size * each) as f64
    }

    /// Statistics this close to `value` equal it.
    pub fn tolerance(&self, value: f64) -> f64 {
        let size = match self.kind {
            Kind::Sum => self.sample.outcomes.iter().map(|value| value.abs()).sum(),
            Kind::Regression => 1.0 + 99.0 * f64::from(self.is_studentized),
            Kind::Weighted => 1e4,
        };
        TOLERANCE * size * (1.0 + value.abs() * f64::from(self.kind != Kind::Sum))
    }

    /// The statistic; NaN if it is undefined.
    #[inline]
    pub fn statistic(&self, treated: &[bool], scratch: &mut Scratch) -> f64 {
        let [estimate, error] = self.fit(treated, self.is_studentized, scratch);
        if self.is_studentized {
            estimate / error
        } else {
            estimate
        }
    }

    /// The estimate, and if wanted its standard error, which is NaN where it would be 0.
    pub fn fit(&self, treated: &[bool], with_error: bool, scratch: &mut Scratch) -> [f64; 2] {
        let Scratch { rows, clusters } = scratch;
        rows.clear();
        rows.extend(self.sample.units.iter().map(|&unit| f64::from(treated[unit as usize])));
        let found = match self.kind {
            Kind::Sum => return [dot(rows, &self.prepared), f64::NAN],
            Kind::Regression => self.regression(rows, with_error),
            Kind::Weighted => self.weighted(rows),
        };
        let Some(estimate) = found else { return UNDEFINED };
        if !with_error {
            return [estimate, f64::NAN];
        }
        clusters.clear();
        clusters.resize(self.clusters, 0.0);
        self.sample.clusters.iter().zip(&*rows).for_each(|(&at, own)| clusters[at as usize] += own);
        let count = self.clusters as f64;
        let error = (dot(clusters, clusters) * count / (count - 1.0)).sqrt();
        [estimate, if error > LEAST_ERROR && error.is_finite() { error } else { f64::NAN }]
    }

    /// Turns each row's treatment into its influence on the estimate.
    #[inline]
    fn regression(&self, rows: &mut [f64], with_error: bool) -> Option<f64> {
        remove(&self.basis, rows);
        let square = Some(dot(rows, rows)).filter(|&square| square > COLLINEAR)?;
        let estimate = dot(rows, &self.prepared) / square;
        if with_error {
            let pairs = rows.iter_mut().zip(&self.prepared);
            pairs.for_each(|(own, outcome)| *own *= (outcome - estimate * *own) / square);
        }
        Some(estimate)
    }

    /// The same for the weighted estimate.
    fn weighted(&self, rows: &mut [f64]) -> Option<f64> {
        let (covariates, outcomes) =
            (Rows { entries: &self.prepared, width: self.basis.len() }, &self.sample.outcomes);
        let (all, is_seen): (Vec<usize>, _) =
            ((0..rows.len()).collect(), |row: usize| !outcomes[row].is_nan());
        let own_arm = covariates.logistic(&all, |row| rows[row] == 1.0);
        let arms: (Vec<usize>, Vec<usize>) = all.iter().partition(|&&row| rows[row] == 1.0);
        rows.fill(0.0);
        for (arm, sign) in [(arms.0, 1.0), (arms.1, -1.0)] {
            arm.iter().find(|&&row| is_seen(row))?;
            let seen = arm.iter().filter(|&&row| is_seen(row));
            let slopes = covariates.linear(seen.map(|&row| (row, 1.0, outcomes[row])));
            let predicted = |row: usize| dot(covariates.at(row), &slopes);
            all.iter().for_each(|&row| rows[row] += sign * predicted(row));
            for (&row, responds) in arm.iter().zip(covariates.logistic(&arm, is_seen)) {
                if is_seen(row) {
                    rows[row] +=
                        sign * (outcomes[row] - predicted(row)) / (responds * own_arm[row]);
                }
            }
        }
        let count = rows.len() as f64;
        let estimate = rows.iter().sum::<f64>() / count;
        rows.iter_mut().for_each(|own| *own = (*own - estimate) / count);
        estimate.is_finite().then_some(estimate)
    }
}
