//! Bindings for the tests on distances.

use crate::answer::{options, Answer};
use crate::call::call;
use crate::convert::{doubles, Fields};
use extendr_api::prelude::*;
use permexact_engine::methods::mrpp::design::Weighting;
use permexact_engine::methods::mrpp::moments::Moments;
use permexact_engine::methods::mrpp::space::Space;
use permexact_engine::methods::mrpp::triangle::Minkowski;
use permexact_engine::methods::mrpp::{Grouping, Mrpp};
use permexact_engine::run::{Method, Run};
use permexact_engine::{Error, Result, Sides};

/// The labels of a job, counted from 0.
pub struct Labels {
    pub groups: Vec<u32>,
    pub strata: Vec<u32>,
}

impl Labels {
    pub fn new(job: &Fields) -> Result<Self> {
        let mut labels = job.indices("labels")?.into_iter();
        Ok(Self {
            groups: labels.next().unwrap_or_default(),
            strata: labels.next().unwrap_or_default(),
        })
    }

    pub fn grouping(&self, job: &Fields) -> Result<Grouping<'_>> {
        use Weighting::{Equal, Freedom, Pairs, Size};
        Ok(Grouping {
            groups: &self.groups,
            strata: &self.strata,
            classified: job.number("classified")? as usize,
            weighting: job.choice(
                "weights",
                &[("size", Size), ("df", Freedom), ("pairs", Pairs), ("equal", Equal)],
            )?,
        })
    }
}

pub fn metric(job: &Fields) -> Result<Minkowski> {
    Ok(Minkowski { p: job.number("p")?, v: job.number("v")? })
}

/// `values` are the responses, or with the job's flag `is.dist` the distances.
fn test<'a>(run: &Run, values: &'a [f64], job: &Fields) -> Result<Mrpp<'a>> {
    let (labels, metric) = (Labels::new(job)?, metric(job)?);
    let objects = labels.groups.len();
    let space = if job.flag("is.dist")? {
        Space::of_distances(run, values, objects, metric.v)?
    } else {
        Space::of_points(run, values, objects, metric, usize::MAX)?
    };
    Mrpp::new(run, space, labels.grouping(job)?)
}

/// The moments up to `order`, unless they take more steps than `limit` or too much memory.
fn moments_within(run: &Run, test: &Mrpp, order: usize, limit: f64) -> Result<Option<Moments>> {
    match (test.moments_work(order) <= limit).then(|| test.moments(run, order)) {
        Some(Err(error)) if !error.is_out_of_reach() => Err(error),
        other => Ok(other.and_then(Result::ok)),
    }
}

fn needed_moments(run: &Run, test: &Mrpp, order: usize) -> Result<Moments> {
    moments_within(run, test, order, run.budget.demanded_work())?.ok_or(Error::TooLarge(
        "the moments of so many distinct objects need more work or memory than the options allow",
    ))
}

fn moments_to_r(moments: Moments) -> Robj {
    let or_na = |value: Option<f64>| Robj::from(value.map_or(Rfloat::na(), Rfloat::from));
    list!(
        sd = moments.sd,
        standardized = or_na(moments.standardized),
        skewness = or_na(moments.skewness),
        kurtosis = or_na(moments.kurtosis)
    )
    .into()
}

/// Delta, and the parts of its test that `request` turns on.
///
/// The job's `order` of moments is computed if a curve needs it, and otherwise
/// as much of it as takes `moment.work` steps.
#[extendr]
fn mrpp_test(values: &[f64], job: List, request: List, settings: List) -> List {
    call(settings, |run| {
        let (job, request) = (Fields::new(job), Fields::new(request));
        let mut test = test(run, values, &job)?;
        let summary = test.summary();
        let symmetric = job.get("symmetric").map(|_| test.symmetric_functions(run)).transpose()?;
        test.tame_outliers(run)?;

        let (order, spare) = (job.number("order")? as usize, job.number("moment.work")?);
        let mut moments = if request.method()? == Some(Method::Asymptotic) {
            Some(needed_moments(run, &test, order)?)
        } else {
            moments_within(run, &test, order, spare)?
        };
        if moments.is_none() {
            moments = moments_within(run, &test, 2, run.budget.automatic_work() / 3.0)?;
        }
        let is_constant = moments.is_some_and(|moments| moments.sd == 0.0);
        let mut answer = Answer::default();
        if !is_constant {
            let is_sound = moments.is_some_and(|moments| test.curve_is_sound(&moments, order));
            let options = options(&request, Sides::Lower, is_sound)?;
            answer = Answer::of_statistic(run, &request, options, &test, test.unit())?;
            if answer.needs_limit && moments.is_some_and(|moments| moments.skewness.is_none()) {
                moments = Some(needed_moments(run, &test, order)?);
            }
        }
        let symmetric = symmetric.map(|means| {
            list!(
                edges = means.iter().map(|mean| mean.0).collect_robj(),
                mean = doubles(&means, |mean| mean.1)
            )
        });
        Ok(answer
            .with("within", summary.within)
            .with("delta", summary.delta)
            .with("expected", summary.expected)
            .with_some("moments", moments.map(moments_to_r))
            .with_some("symmetric", symmetric)
            .into())
    })
}

/// The null mean of delta for each response alone.
#[extendr]
fn mrpp_means(responses: &[f64], job: List, settings: List) -> List {
    call(settings, |run| {
        let job = Fields::new(job);
        let objects = Labels::new(&job)?.groups.len();
        let mean = |response| Ok(test(run, response, &job)?.summary().expected);
        Ok(responses.chunks_exact(objects).map(mean).collect::<Result<Vec<f64>>>()?.into())
    })
}

extendr_module! {
    mod mrpp;
    fn mrpp_test;
    fn mrpp_means;
}
