//! Bindings for designs and their assignments.

use crate::answer::{chosen, Answer};
use crate::call::call;
use crate::convert::{doubles, Fields};
use extendr_api::prelude::*;
use permexact_engine::methods::causal::assignments::{Assignments, BitRows};
use permexact_engine::run::{Choice, Run};
use permexact_engine::sample::allocation::Allocation;
use permexact_engine::sample::design::balanced::{Balanced, Search, Stage};
use permexact_engine::sample::design::blocks::Blocks;
use permexact_engine::sample::design::cohort::{Cohort, Criterion};
use permexact_engine::sample::design::pilot::Allowance;
use permexact_engine::sample::design::satisficing::{Protocol, Satisficing};
use permexact_engine::sample::design::{Design, Survey, Tally};
use permexact_engine::{Error, Result};

/// The element `name`, whose numbers are 0 or 1.
pub fn flags(job: &Fields, name: &str) -> Result<Vec<bool>> {
    Ok(job.numbers(name)?.into_iter().map(|value| value > 0.0).collect())
}

fn whole(job: &Fields, name: &str) -> Result<Vec<u32>> {
    Ok(job.numbers(name)?.into_iter().map(|value| value as u32).collect())
}

/// The element `name`, as counts.
pub fn counts(job: &Fields, name: &str) -> Result<Vec<usize>> {
    Ok(job.numbers(name)?.into_iter().map(|value| value as usize).collect())
}

fn balanced(job: &Fields) -> Result<Balanced> {
    let searches = [
        ("reject", Search::Reject),
        ("switch", Search::Switch(job.number("gamma")?)),
        ("greedy", Search::Greedy),
    ];
    let stage = |stage: &Fields| {
        let (rows, ends) = (stage.numbers("rows")?, counts(stage, "ends")?);
        Ok(Stage {
            units: ends[0]..ends[1],
            treated: stage.number("treated")? as usize,
            width: rows.len() / ends[1],
            rows,
            threshold: stage.number("threshold").ok(),
            chance: stage.number("chance")?,
            cap: stage.number("cap")? as u64,
        })
    };
    Ok(Balanced {
        search: job.choice("search", &searches)?,
        stages: job.parts("stages")?.iter().map(stage).collect::<Result<_>>()?,
        given: flags(job, "given").unwrap_or_default(),
    })
}

fn cohort(job: &Fields) -> Result<Cohort> {
    use Criterion::{Hotelling, Largest, Mahalanobis};
    let criteria = [("hotelling", Hotelling), ("largest.t", Largest), ("mahalanobis", Mahalanobis)];
    let units = whole(job, "units")?.into_iter().map(|unit| unit - 1).collect();
    Ok(Cohort::new(units, &job.numbers("covariates")?, job.choice("criterion", &criteria)?))
}

/// The satisficing design that `job` describes, but for its parameters.
pub fn protocol(job: &Fields) -> Result<Protocol> {
    Ok(Protocol {
        cohorts: job.parts("cohorts")?.iter().map(cohort).collect::<Result<_>>()?,
        pools: job.indices("pools")?,
        is_reversed: job.flag("is.reversed")?,
    })
}

/// The design in blocks that `job` describes; an error for any other.
pub fn blocks(job: &Fields) -> Result<Blocks> {
    Ok(Blocks {
        allocation: Allocation::new(whole(job, "treated")?, &whole(job, "blocks")?),
        chances: job.numbers("chances").ok(),
        coins: job.indices("coins")?,
    })
}

/// The design that `job` describes.
pub fn design(job: &Fields) -> Result<Box<dyn Design>> {
    Ok(match job.get("kind").as_ref().and_then(Robj::as_str).unwrap_or_default() {
        "blocks" => Box::new(blocks(job)?),
        "balanced" => Box::new(balanced(job)?),
        "satisficing" => Box::new(Satisficing {
            protocol: protocol(job)?,
            thresholds: job.numbers("thresholds")?,
            capacities: counts(job, "capacities")?,
        }),
        _ => return Err(Error::Invalid("unknown design")),
    })
}

/// A tally of a design's assignments, by the method of `request`.
///
/// The request may say that its draws are part of so many `planned`, and that those have `repeats`.
pub fn surveyed<T: Tally>(
    run: &Run,
    request: &Fields,
    design: &dyn Design,
    empty: T,
) -> Result<(Choice, T)> {
    // Whoever names the method is taken to be more patient.
    let share = if request.method()?.is_some() { 1.0 } else { 0.25 };
    let allowance = Allowance {
        draws: request.number("planned").or_else(|_| request.number("nsim"))? as u64,
        repeats: request.number("repeats").unwrap_or(1.0),
        limit: share * run.budget.demanded_work(),
    };
    chosen(run, request, &Survey { design, empty, allowance })
}

/// The assignments of a design, listed or drawn, for a host that spends `work` on each.
#[extendr]
fn design_assignments(job: List, request: List, settings: List) -> List {
    call(settings, |run| {
        let (design, request) = (design(&Fields::new(job))?, Fields::new(request));
        let empty = Assignments { later_work: request.number("work")?, ..Assignments::default() };
        let (choice, found) = surveyed(run, &request, &*design, empty)?;
        Ok(Answer::new(choice)
            .with(
                "treated",
                found.treated.iter().map(|&treated| i32::from(treated)).collect::<Vec<i32>>(),
            )
            .with("weight", doubles(&found.traces, |own| own.0))
            .with("imbalance", doubles(&found.traces, |own| own.1.imbalance))
            .with("tries", doubles(&found.traces, |own| own.1.tries))
            .with("capped", doubles(&found.traces, |own| own.1.is_capped.into()))
            .into())
    })
}

/// The audit of a rerandomization's `given` assignment, one group after another.
#[extendr]
fn balance_audit(job: List, settings: List) -> List {
    call(settings, |run| {
        let design = balanced(&Fields::new(job))?;
        Ok(design.audit(run, &design.given)?.concat().into())
    })
}

/// The imbalance of each of a cohort's `halves`.
#[extendr]
fn cohort_imbalances(job: List, settings: List) -> List {
    call(settings, |run| {
        let job = Fields::new(job);
        let (cohort, halves, mut scratch) = (cohort(&job)?, flags(&job, "halves")?, Vec::new());
        let of_half = |half| run.check().map(|()| cohort.imbalance(half, &mut scratch));
        Ok(halves
            .chunks_exact(cohort.units.len())
            .map(of_half)
            .collect::<Result<Vec<f64>>>()?
            .into())
    })
}

/// In how many places each two columns of 0 and 1 differ, or else a histogram of that.
#[extendr]
fn column_differences(columns: &[i32], job: List, settings: List) -> List {
    call(settings, |run| {
        let job = Fields::new(job);
        let rows = BitRows::new(columns, job.number("length")? as usize);
        if job.flag("histogram")? {
            return Ok(rows.histogram(run)?.into());
        }
        Ok(doubles(&rows.differences(run)?, |&count| count.into()))
    })
}

extendr_module! {
    mod design;
    fn design_assignments;
    fn balance_audit;
    fn cohort_imbalances;
    fn column_differences;
}
