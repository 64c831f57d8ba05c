//! The binding for many responses against one design.

use crate::answer::{chosen, Answer};
use crate::call::call;
use crate::convert::{doubles, Fields};
use extendr_api::prelude::*;
use permexact_engine::methods::many::{Family, Layout, Responses, Shape};
use permexact_engine::run::Candidates;
use permexact_engine::sample::allocation::Allocation;
use permexact_engine::Error;

/// Each response's statistic, and its own, step-down and single-step p-value.
///
/// With a precision, also the draws that its work makes `affordable`.
#[extendr]
fn many_tests(values: &[f64], job: List, request: List, settings: List) -> List {
    call(settings, |run| {
        let (job, request) = (Fields::new(job), Fields::new(request));
        let shapes = [
            ("two.sample", Shape::Two),
            ("k.sample", Shape::Several),
            ("steel", Shape::Steel),
            ("paired", Shape::Signs),
        ];
        let [groups, strata]: [Vec<u32>; 2] =
            job.indices("labels")?.try_into().map_err(|_| Error::Invalid("no labels"))?;
        let layout = Layout {
            allocation: Allocation::new(groups, &strata),
            shape: job.choice("test", &shapes)?,
            alternative: request.alternative()?,
        };
        let family =
            Family::new(run, Responses::new(run, layout, values, job.flag("is.ranked")?)?)?;
        let (choice, p) = chosen(run, &request, &family)?;
        let affordable = request
            .sampling()?
            .precision
            .map_or(0.0, |precision| precision.work(run.budget) / family.work_per_draw());
        Ok(Answer::new(choice)
            .with("p", p)
            .with("affordable", affordable)
            .with("statistic", doubles(&family.observed, |own| own.0))
            .with("treatment", doubles(&family.observed, |own| own.1.into()))
            .into())
    })
}

extendr_module! {
    mod many;
    fn many_tests;
}
