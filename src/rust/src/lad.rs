//! Bindings for least absolute deviations, and for tests that refit a model.

use crate::answer::{options, Answer};
use crate::call::call;
use crate::convert::Fields;
use crate::mrpp::{metric, Labels};
use extendr_api::prelude::*;
use permexact_engine::methods::lad::refit::{Measure, Refit};
use permexact_engine::methods::lad::{Basis, Fit};
use permexact_engine::methods::question::Statistic;
use permexact_engine::Sides;

/// The fit of `responses` to the orthonormal columns of `basis`, both with so many `rows`.
#[extendr]
fn lad_fit(basis: &[f64], responses: &[f64], rows: i32, settings: List) -> List {
    call(settings, |run| {
        let basis = Basis { rows: rows as usize, entries: basis };
        run.budget.afford(basis.cost(responses.len() / basis.rows).1)?;
        run.report("Fitting", 0.0);
        let (fit, is_unique) = Fit::with_uniqueness(basis, responses, &|| run.check())?;
        let bound = fit.lower_bound(basis, responses);
        Ok(list!(residuals = fit.residuals, unique = is_unique, bound = bound).into())
    })
}

/// The parts of a refitting test that `request` turns on. A job without `classified` groups measures the misfit.
#[extendr]
fn refit_test(basis: &[f64], responses: &[f64], job: List, request: List, settings: List) -> List {
    call(settings, |run| {
        let (job, request) = (Fields::new(job), Fields::new(request));
        let labels = Labels::new(&job)?;
        let basis = Basis { rows: labels.groups.len(), entries: basis };
        let pooled = vec![0; basis.rows];
        let measure = match job.get("classified") {
            Some(_) => {
                let mut grouping = labels.grouping(&job)?;
                grouping.strata = &pooled;
                Measure::Clustering(grouping, metric(&job)?)
            }
            None => Measure::Misfit,
        };
        let is_least_squares = job.choice("fit", &[("lad", false), ("ols", true)])?;
        let refit = Refit::new(run, basis, responses, &labels.strata, is_least_squares, measure)?;
        let options = options(&request, Sides::Lower, false)?;

        let answer = Answer::of_statistic(run, &request, options, &refit, 1.0)?;
        Ok(answer.with("observed", refit.observed().value).into())
    })
}

extendr_module! {
    mod lad;
    fn lad_fit;
    fn refit_test;
}
