//! Bindings for the effects above a biomarker's cutpoint.

use crate::answer::Answer;
use crate::call::call;
use crate::convert::{or_null, Fields};
use crate::design::{design, flags, surveyed};
use extendr_api::prelude::*;
use permexact_engine::methods::subgroup::binary::Link;
use permexact_engine::methods::subgroup::profile::{Form, Maxima, Profile};
use permexact_engine::methods::subgroup::semiparametric::{Estimators, Failure};
use permexact_engine::methods::subgroup::Trial;
use permexact_engine::{Error, Result};

fn trial(job: &Fields) -> Result<Trial> {
    Ok(Trial {
        markers: job.numbers("markers")?,
        responses: flags(job, "responses")?,
        link: job.choice("link", &[("logit", Link::Logit), ("probit", Link::Probit)])?,
        error: job.number("error")?,
        nodes: job.numbers("nodes").unwrap_or_default(),
        masses: job.numbers("masses").unwrap_or_default(),
    })
}

fn form(job: &Fields) -> Result<(Form, bool)> {
    let forms = [("score", Form::Score), ("lr", Form::Ratio), ("wald", Form::Wald)];
    Ok((job.choice("form", &forms)?, job.flag("is.empirical")?))
}

/// The statistic at each of the job's `cutpoints`, or `NULL` if the fit without treatment fails.
#[extendr]
fn cutpoint_profile(job: List, settings: List) -> List {
    call(settings, |run| {
        let job = Fields::new(job);
        let (trial, cutpoints, treated) =
            (trial(&job)?, job.numbers("cutpoints")?, flags(&job, "treated")?);
        let profile = Profile::new(run, &trial, &cutpoints, form(&job)?)?;
        Ok(or_null(profile.map(|own| own.statistics(run, &treated)).transpose()?))
    })
}

/// The first of those statistics and the greatest of the others, for the assignments of a design.
#[extendr]
fn cutpoint_maxima(design_job: List, job: List, request: List, settings: List) -> List {
    call(settings, |run| {
        let (design, job) = (design(&Fields::new(design_job))?, Fields::new(job));
        let (trial, cutpoints) = (trial(&job)?, job.numbers("cutpoints")?);
        let profile = Profile::new(run, &trial, &cutpoints, form(&job)?)?
            .ok_or(Error::Invalid("no null fit"))?;
        let empty = Maxima { profile: &profile, run, kept: Vec::new() };
        let (choice, found) = surveyed(run, &Fields::new(request), &*design, empty)?;
        run.check()?;
        Ok(Answer::new(choice).with("kept", found.kept).into())
    })
}

/// For each cutpoint, where NaN asks for the conditional score: the coefficients and then each unit's influence, or why there are none.
#[extendr]
fn cutpoint_fits(job: List, settings: List) -> List {
    call(settings, |run| {
        let job = Fields::new(job);
        let (trial, cutpoints, treated) =
            (trial(&job)?, job.numbers("cutpoints")?, flags(&job, "treated")?);
        run.budget.afford(trial.markers.len() as f64 * (400 + 72 * cutpoints.len()) as f64)?;
        let estimators = Estimators::new(&trial);
        let at = |(): &mut (), k: usize| {
            estimators.fit(run, &treated, Some(cutpoints[k]).filter(|own| !own.is_nan()))
        };
        let fits = run.map(cutpoints.len(), run.workers_for(estimators.work()), || (), at)?;
        let shown = fits.into_iter().map(|fit| match fit {
            Ok(own) => {
                let rows = std::iter::once(&own.coefficients).chain(&own.influences);
                Robj::from(rows.flatten().copied().collect::<Vec<f64>>())
            }
            Err(Failure::Empty) => "empty".into(),
            Err(Failure::Separated) => "separated".into(),
            Err(Failure::Unsolved) => "unsolved".into(),
        });
        Ok(List::from_values(shown).into())
    })
}

extendr_module! {
    mod subgroup;
    fn cutpoint_profile;
    fn cutpoint_maxima;
    fn cutpoint_fits;
}
