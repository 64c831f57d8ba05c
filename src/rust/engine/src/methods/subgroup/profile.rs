//! The statistic of no effect at each cutpoint, and its maximum over a design's assignments.

use super::binary::Regression;
use super::scores::Scores;
use super::semiparametric::Estimators;
use super::Trial;
use crate::numeric::tolerance::LIKELIHOOD_TOLERANCE;
use crate::run::Run;
use crate::sample::design::{Tally, Trace};
use crate::Result;
use nalgebra::Vector3;

/// Which statistic it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    /// The score's.
    Score,
    /// The likelihood ratio's, which needs a trial without error.
    Ratio,
    /// Wald's.
    Wald,
}

enum Source<'a> {
    Scores(Scores),
    Regression(Regression, Form),
    Estimators(Estimators<'a>),
}

/// A function of the assignment.
pub struct Profile<'a> {
    trial: &'a Trial,
    cutpoints: &'a [f64],
    source: Source<'a>,
}

impl<'a> Profile<'a> {
    /// For increasing `cutpoints`; `None` if the fit without treatment fails.
    ///
    /// The variances come from the model, unless there is an error or they are to be `empirical`.
    ///
    /// # Errors
    /// `Memory` or `Interrupted`.
    pub fn new(
        run: &Run,
        trial: &'a Trial,
        cutpoints: &'a [f64],
        (form, empirical): (Form, bool),
    ) -> Result<Option<Self>> {
        let rows = trial.rows(&vec![false; trial.markers.len()], 0.0);
        let null = Regression::new(trial.link, &rows, &trial.responses, Vector3::zeros());
        let source = match (form, empirical || trial.error > 0.0) {
            _ if !null.is_settled => None,
            (Form::Score, false) => Scores::rao(trial, &null, cutpoints).map(Source::Scores),
            (Form::Score, true) => {
                Scores::empirical(run, trial, &null, cutpoints)?.map(Source::Scores)
            }
            (Form::Wald, true) => Some(Source::Estimators(Estimators::new(trial))),
            _ => Some(Source::Regression(null, form)),
        };
        Ok(source.map(|source| Self { trial, cutpoints, source }))
    }

    /// The steps that one assignment takes.
    pub fn work(&self) -> f64 {
        let count = self.cutpoints.len() as f64;
        match &self.source {
            Source::Scores(scores) => scores.work(),
            Source::Regression(..) => 200.0 * count * self.trial.markers.len() as f64,
            Source::Estimators(estimators) => count * estimators.work(),
        }
    }

    /// The statistic at each cutpoint. It is NaN where the effect has no finite estimate and Wald's needs one.
    ///
    /// # Errors
    /// `Interrupted`.
    pub fn statistics(&self, run: &Run, treated: &[bool]) -> Result<Vec<f64>> {
        let each = |statistic: &dyn Fn(f64) -> Result<f64>| {
            self.cutpoints.iter().map(|&own| run.check().and_then(|()| statistic(own))).collect()
        };
        match &self.source {
            Source::Scores(scores) => Ok(scores.statistics(treated)),
            Source::Regression(null, form) => each(&|cutpoint| {
                let Trial { link, responses, .. } = self.trial;
                let rows = self.trial.rows(treated, cutpoint);
                let own = Regression::new(*link, &rows, responses, null.coefficients);
                Ok(match (form, own.variance().filter(|_| own.is_settled)) {
                    (Form::Ratio, _) => Some(own.fit - null.fit)
                        .filter(|&gain| gain > LIKELIHOOD_TOLERANCE)
                        .unwrap_or(0.0),
                    (_, variance) => own.coefficients[2].powi(2) / variance.unwrap_or(f64::NAN),
                })
            }),
            Source::Estimators(estimators) => each(&|cutpoint| {
                let found =
                    estimators.fit(run, treated, Some(cutpoint).filter(|own| own.is_finite()))?;
                Ok(found.map_or(f64::NAN, |own| {
                    let variance: f64 = own.influences.iter().map(|own| own[2] * own[2]).sum();
                    own.coefficients[2].powi(2) / variance
                }))
            }),
        }
    }
}

/// A tally of the statistic at the first cutpoint, and of the greatest of the others. NaN counts as 0.
#[derive(Clone)]
pub struct Maxima<'a> {
    /// The statistic.
    pub profile: &'a Profile<'a>,
    /// Where an interrupt is looked for.
    pub run: &'a Run<'a>,
    /// For each assignment, its weight and those two.
    pub kept: Vec<f64>,
}

impl Tally for Maxima<'_> {
    fn work(&self) -> f64 {
        // The host sorts what is kept.
        5000.0 + self.profile.work()
    }

    fn bytes(&self) -> f64 {
        100.0 * self.kept.len() as f64
    }

    fn add(&mut self, treated: &[bool], weight: f64, _: Trace) {
        // An interrupt stays set, and ends the survey at its next check.
        if let Ok(found) = self.profile.statistics(self.run, treated) {
            self.kept.extend([
                weight,
                found[0].max(0.0),
                found[1..].iter().copied().fold(0.0, f64::max),
            ]);
        }
    }

    fn merge(&mut self, later: Self) {
        self.kept.extend(later.kept);
    }

    fn pack(self) -> Vec<f64> {
        self.kept
    }

    fn unpack(&mut self, numbers: &[f64]) {
        self.kept = numbers.to_vec();
    }
}
