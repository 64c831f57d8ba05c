//! Bindings for the tests under a design.

use crate::answer::{chosen, Answer};
use crate::call::call;
use crate::convert::{doubles, Fields};
use crate::design::{blocks, counts, design, flags, protocol, surveyed};
use extendr_api::prelude::*;
use permexact_engine::methods::causal::bootstrap;
use permexact_engine::methods::causal::estimator::{Estimator, Kind, Sample, Scratch};
use permexact_engine::methods::causal::precise::BlockTest;
use permexact_engine::methods::causal::randomization::{Comparison, Yardstick};
use permexact_engine::methods::causal::worst::{Maximum, WorstCase};
use permexact_engine::run::{Choice, Method, Sampling};
use permexact_engine::sample::design::{Tally, Trace};
use permexact_engine::{Error, Result};

fn estimator(job: &Fields) -> Result<Estimator> {
    let kinds =
        [("sum", Kind::Sum), ("regression", Kind::Regression), ("weighted", Kind::Weighted)];
    let labels: [Vec<u32>; 2] =
        job.indices("labels")?.try_into().map_err(|_| Error::Invalid("no labels"))?;
    let ([units, clusters], outcomes) = (labels, job.numbers("outcomes")?);
    let covariates = job.numbers("covariates")?.chunks(units.len()).map(<[f64]>::to_vec).collect();
    let sample = Sample { units, clusters, outcomes, covariates };
    Ok(Estimator::new(job.choice("kind", &kinds)?, job.flag("is.studentized")?, sample))
}

/// The estimate and its standard error for the job's `treated` units.
#[extendr]
fn effect_estimate(job: List, settings: List) -> List {
    call(settings, |_| {
        let job = Fields::new(job);
        Ok(estimator(&job)?
            .fit(&flags(&job, "treated")?, true, &mut Scratch::default())
            .to_vec()
            .into())
    })
}

/// Its three bootstrap p-values.
#[extendr]
fn effect_bootstrap(job: List, request: List, settings: List) -> List {
    call(settings, |run| {
        let (job, request) = (Fields::new(job), Fields::new(request));
        let (draws, seed) =
            (request.number("nsim")? as u64, request.seed().map_or_else(|| run.seed(), Ok)?);
        let p = bootstrap::p_values(run, &estimator(&job)?, &flags(&job, "treated")?, draws, seed)?;
        let choice = Choice { algorithm: Some("bootstrap"), ..Choice::simulated(draws, seed) };
        Ok(Answer::new(choice).with("tails", p.to_vec()).into())
    })
}

/// The randomization test of the first of the job's `estimators` under a design.
#[extendr]
fn design_test(design_job: List, job: List, request: List, settings: List) -> List {
    call(settings, |run| {
        let (design_job, job) = (Fields::new(design_job), Fields::new(job));
        let (design, request) = (design(&design_job)?, Fields::new(request));
        let estimators: Vec<Estimator> =
            job.parts("estimators")?.iter().map(estimator).collect::<Result<_>>()?;
        let treated = flags(&job, "treated")?;
        let yardstick = Yardstick::new(&estimators[0], &treated, job.number("centre")?);
        let mut empty = Comparison::new(&estimators, &treated, yardstick, job.flag("keeps")?);
        empty.sides = job.sides().ok();
        let (mut choice, mut found) = surveyed(run, &request, &*design, empty)?;
        let (Sampling { draws, precision }, mut precise) = (request.sampling()?, None);
        let precision = precision.filter(|&precision| !found.is_precise(precision));
        if let (Some(seed), Some(precision), Some(sides), Ok(design)) =
            (choice.seed, precision, found.sides, blocks(&design_job))
        {
            let (side, factor) = found.weights.reported(sides);
            let test = BlockTest { design: &design, estimator: &estimators[0], yardstick, side };
            let estimate = test.tail(run, (precision.multiplied(factor), draws), seed)?;
            let estimate = estimate.scaled(factor);
            (choice, precise) = (estimate.choice(seed), Some(estimate.tail));
        }
        if choice.method == Method::Simulated {
            found.add(&treated, 1.0, Trace::default());
        }
        let weights = found.weights;
        let observed = |own: &Estimator| own.statistic(&treated, &mut Scratch::default());
        Ok(Answer::new(choice)
            .with_tail(precise)
            .with("observed", doubles(&estimators, observed))
            .with("tolerance", yardstick.tolerance)
            .with(
                "tails",
                doubles(&weights.tails, |tail| tail.scaled(weights.total.recip()).p_value()),
            )
            .with(
                "mid.tails",
                doubles(&weights.tails, |tail| tail.scaled(weights.total.recip()).mid_p()),
            )
            .with("undefined", weights.undefined / weights.total)
            .with("capped", weights.capped / weights.total)
            .with("own", weights.own / weights.total)
            .with("distinct", found.distinct.len() as f64)
            .with_some("kept", found.kept)
            .into())
    })
}

/// The greatest p-value under a satisficing design, for each of its `boxes`.
#[extendr]
fn worst_case(design_job: List, job: List, request: List, settings: List) -> List {
    call(settings, |run| {
        let (design, job) = (Fields::new(design_job), Fields::new(job));
        let (estimator, cohorts) = (estimator(&job)?, design.parts("cohorts")?);
        let range = |cohort: &Fields| Ok([cohort.number("least")?, cohort.number("most")?]);
        let question = WorstCase {
            protocol: &protocol(&design)?,
            ranges: cohorts.iter().map(range).collect::<Result<_>>()?,
            halves: cohorts.iter().map(|cohort| flags(cohort, "half")).collect::<Result<_>>()?,
            capacities: design
                .parts("boxes")?
                .iter()
                .map(|own| counts(own, "capacities"))
                .collect::<Result<_>>()?,
            yardstick: Yardstick::new(&estimator, &flags(&job, "treated")?, 0.0),
            estimator: &estimator,
            side: job.number("side")? as usize,
            points: job.number("points")? as usize,
        };
        let (choice, found) = chosen(run, &Fields::new(request), &question)?;
        let joined = |part: fn(&Maximum) -> &[f64]| {
            found.boxes.iter().flat_map(part).copied().collect::<Vec<f64>>()
        };
        Ok(Answer::new(choice)
            .with("p", doubles(&found.boxes, |own| own.p_value))
            .with("se", doubles(&found.boxes, |own| own.error))
            .with("undefined", doubles(&found.boxes, |own| own.undefined))
            .with("thresholds", joined(|own| &own.thresholds))
            .with("corners", joined(|own| &own.corners))
            .with("sampled", joined(|own| &own.sampled))
            .with("shares", found.shares.clone())
            .into())
    })
}

extendr_module! {
    mod causal;
    fn effect_estimate;
    fn effect_bootstrap;
    fn design_test;
    fn worst_case;
}
