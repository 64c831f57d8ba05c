//! Bindings for the tests on tables.

use crate::answer::{options, Answer};
use crate::call::call;
use crate::convert::{doubles, Fields};
use extendr_api::prelude::*;
use permexact_engine::methods::question::{Options, Statistic};
use permexact_engine::methods::tables::cochran::Cochran;
use permexact_engine::methods::tables::count_sum::{CountSum, Order};
use permexact_engine::methods::tables::discrepancy::{Discrepancy, Measure};
use permexact_engine::methods::tables::fit::Fit;
use permexact_engine::methods::tables::mean_scores::MeanScores;
use permexact_engine::methods::tables::multiway::Multiway;
use permexact_engine::methods::tables::ordinal::Ordinal;
use permexact_engine::methods::tables::pairs::partners;
use permexact_engine::methods::tables::quadratic::Quadratic;
use permexact_engine::methods::tables::supremum::{Line, Outcomes};
use permexact_engine::methods::tables::weighted::Weighted;
use permexact_engine::methods::tables::{Counts, TwoWay};
use permexact_engine::numeric::unimodal::Count;
use permexact_engine::run::{Meter, Method, Run};
use permexact_engine::{Error, Result, Sides};

fn whole(job: &Fields, name: &str) -> Result<Vec<u64>> {
    Ok(job.numbers(name)?.into_iter().map(|count| count as u64).collect())
}

fn dims(table: &Robj) -> Option<Vec<usize>> {
    Some(
        table
            .get_attrib(dim_symbol())?
            .as_integer_slice()?
            .iter()
            .map(|&dim| dim as usize)
            .collect(),
    )
}

/// The counts and dimensions of an array.
fn dense(table: &Robj) -> Option<(&[f64], Vec<usize>)> {
    Some((table.as_real_slice()?, dims(table)?))
}

fn counts(run: &Run, job: &Fields) -> Result<Counts> {
    match job.get("table") {
        Some(table) => {
            run.budget.afford(100.0 * table.len() as f64)?;
            let (counts, dims) =
                dense(&table).ok_or(Error::Invalid("a table is not an array of doubles"))?;
            Ok(Counts::dense(counts, &dims))
        }
        None => Counts::new(run, &job.indices("levels")?, &whole(job, "counts")?),
    }
}

fn strata(run: &Run, job: &Fields) -> Result<Vec<TwoWay>> {
    Some(counts(run, job)?.strata())
        .filter(|strata| !strata.is_empty())
        .ok_or(Error::Invalid("no table can vary"))
}

const MEASURES: [(&str, Measure); 5] = [
    ("fisher", Measure::Fisher),
    ("lr", Measure::Ratio),
    ("chisq", Measure::Pearson),
    ("unbiased", Measure::Unbiased),
    ("concentration", Measure::Concentration),
];

fn measure(job: &Fields) -> Result<Measure> {
    job.choice("measure", &MEASURES)
}

fn sides(job: &Fields) -> Result<Sides> {
    let keyed = ["minlike", "blaker", "deviance"].map(|name| (name, Sides::Distance));
    job.sides().or_else(|_| job.choice("tail", &keyed))
}

fn count_sum(job: &Fields) -> Result<CountSum> {
    let parts = match job.get("tosses") {
        Some(_) => whole(job, "tosses")?.into_iter().map(Count::Heads).collect(),
        None => {
            let urns =
                whole(job, "good")?.into_iter().zip(whole(job, "bad")?).zip(whole(job, "draws")?);
            urns.map(|((good, bad), draws)| Count::Hypergeometric { good, bad, draws }).collect()
        }
    };
    let orders = [
        ("minlike", Order::Probability),
        ("blaker", Order::SmallerTail),
        ("deviance", Order::Deviance),
    ];
    Ok(CountSum {
        parts,
        observed: job.number("observed")? as u64,
        order: job.choice("tail", &orders).unwrap_or(Order::Value),
    })
}

/// The statistic that `job` describes, and the size in R's terms of its value 1.
fn statistic(run: &Run, job: &Fields) -> Result<(Box<dyn Statistic>, f64)> {
    let height = || job.number("height").map(|height| height as usize);
    let small = |name| {
        whole(job, name).map(|counts| counts.into_iter().map(|count| count as u32).collect())
    };
    let kind = job.get("kind");
    let statistic: Box<dyn Statistic> = match kind
        .as_ref()
        .and_then(Robj::as_str)
        .unwrap_or_default()
    {
        "weighted" => {
            let statistic = Weighted::new(strata(run, job)?, &job.numbers("weights")?, height()?);
            let unit = statistic.unit();
            return Ok((Box::new(statistic), unit));
        }
        "judges" => {
            let statistic = Multiway::pairwise_agreement(
                &counts(run, job)?,
                &job.numbers("weights")?,
                height()?,
            );
            let unit = statistic.unit();
            return Ok((Box::new(statistic), unit));
        }
        "count" => Box::new(count_sum(job)?),
        "discrepancy" => {
            Box::new(Discrepancy { strata: strata(run, job)?, measure: measure(job)? })
        }
        "scores" => {
            Box::new(MeanScores::new(strata(run, job)?, &job.numbers("scores")?, height()?))
        }
        "quadratic" => {
            let (weights, root) = (job.numbers("weights")?, job.numbers("root")?);
            Box::new(Quadratic::new(
                strata(run, job)?,
                height()?,
                job.number("sums")? as usize,
                weights,
                root,
            ))
        }
        name @ ("kendall" | "gamma") => {
            Box::new(Ordinal::new(strata(run, job)?.swap_remove(0), name == "gamma"))
        }
        "multiway" => Box::new(Multiway::independence(&counts(run, job)?, measure(job)?)),
        "unanimity" => Box::new(Multiway::unanimity(&counts(run, job)?)),
        "cochran" => Box::new(Cochran { successes: small("successes")?, totals: small("totals")? }),
        _ => return Err(Error::Invalid("the kind of statistic is unknown")),
    };
    Ok((statistic, 1.0))
}

/// The exact limits of the odds ratio, or `None` where the host is to approximate them.
fn odds_limits(
    run: &Run,
    sum: &CountSum,
    options: Options,
    level: f64,
) -> Result<Option<Vec<f64>>> {
    let work = match options.method {
        Some(Method::Asymptotic) => return Ok(None),
        Some(Method::Exact) => run.budget.demanded_work(),
        _ => run.budget.automatic_work(),
    };
    match sum.odds_limits(run, &mut Meter::new(work), options.sides, level) {
        Err(error) if error.is_out_of_reach() && options.method != Some(Method::Exact) => Ok(None),
        other => other.map(|(lower, upper)| Some(vec![lower, upper])),
    }
}

/// Computes the parts of a test that `request` turns on: `test`, `conf.int` and `keep.null`.
#[extendr]
fn table_test(job: List, request: List, settings: List) -> List {
    call(settings, |run| {
        let (job, request) = (Fields::new(job), Fields::new(request));
        let options = options(&request, sides(&job)?, job.flag("sound")?)?;
        let (statistic, unit) = statistic(run, &job)?;
        let answer = Answer::of_statistic(run, &request, options, &*statistic, unit)?;
        let (mut odds, mut limits) = (None, None);
        if job.get("odds").is_some() {
            let sum = count_sum(&job)?;
            odds = Some(sum.odds_ratio(run)?);
            if request.flag("conf.int")? {
                limits = odds_limits(run, &sum, options, request.number("conf.level")?)?;
            }
        }
        Ok(answer.with_some("odds", odds).with_some("limits", limits).into())
    })
}

/// The fit of independence among the first `ways` of a table, within the strata that its last way holds.
///
/// It takes one pass over the table, so it needs no limits and no callbacks.
#[extendr]
fn table_fit(table: Robj, ways: i32, measure: &str) -> Robj {
    let measure =
        MEASURES.iter().find(|known| known.0 == measure).map_or(Measure::Pearson, |known| known.1);
    let Some((counts, dims)) = dense(&table) else { return ().into() };
    let fit = Fit::new(counts, &dims[..ways as usize], measure);
    let margin = |way: usize| {
        RMatrix::new_matrix(dims[way], fit.totals.len(), |level, stratum| {
            fit.margins[way][level + dims[way] * stratum]
        })
    };
    list!(
        rows = margin(0),
        columns = margin(1),
        total = &fit.totals,
        expected = fit.expected,
        residuals = fit.residuals,
        stdres = fit.standardized,
        df = fit.df,
        least = fit.least_expected,
        statistic = fit.statistic
    )
    .into()
}

/// The occupied cells of a two-way table, each with its concordant and discordant partners.
#[extendr]
fn table_partners(job: List, settings: List) -> List {
    call(settings, |run| {
        let cells = partners(&strata(run, &Fields::new(job))?[0]);
        Ok(list!(
            row = doubles(&cells, |cell| cell.row as f64 + 1.0),
            column = doubles(&cells, |cell| cell.column as f64 + 1.0),
            count = doubles(&cells, |cell| cell.count),
            concordant = doubles(&cells, |cell| cell.concordant),
            discordant = doubles(&cells, |cell| cell.discordant)
        )
        .into())
    })
}

/// The largest chance of a set of 2 x 2 tables, or `NULL` if that is slow and not demanded.
#[extendr]
fn table_supremum(job: List, settings: List) -> List {
    call(settings, |run| {
        let job = Fields::new(job);
        let counts = |name| -> Result<Vec<usize>> {
            Ok(job.numbers(name)?.into_iter().map(|count| count as usize).collect())
        };
        let outcomes = Outcomes {
            trials: job.number("trials")? as usize,
            lowest: counts("lowest")?,
            highest: counts("highest")?,
        };
        let line = Line {
            intercept: job.number("intercept")?,
            slope: job.number("slope")?,
            ends: job.numbers("ends")?.try_into().or(Err(Error::Invalid("a line has two ends")))?,
        };
        let is_demanded = job.flag("is.demanded")?;
        let limit =
            if is_demanded { run.budget.demanded_work() } else { run.budget.automatic_work() };
        match outcomes.supremum(run, &mut Meter::new(limit), line, job.number("level").ok()) {
            Err(error) if error.is_out_of_reach() && !is_demanded => Ok(().into()),
            found => found.map(|top| list!(bound = top.bound, chance = top.chance).into()),
        }
    })
}

extendr_module! {
    mod tables;
    fn table_test;
    fn table_fit;
    fn table_partners;
    fn table_supremum;
}
