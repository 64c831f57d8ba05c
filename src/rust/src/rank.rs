//! Bindings for the classical rank and permutation tests.

use crate::answer::{options, Answer};
use crate::call::call;
use crate::convert::{seed_to_r, Fields};
use extendr_api::prelude::*;
use permexact_engine::methods::question::Statistic;
use permexact_engine::methods::rank::combined::{Combined, Known};
use permexact_engine::methods::rank::depth::Count;
use permexact_engine::methods::rank::footrule::Footrule;
use permexact_engine::methods::rank::interchange::{self, Interchange};
use permexact_engine::methods::rank::linear::Linear;
use permexact_engine::methods::rank::partial::Partial;
use permexact_engine::methods::rank::paths::{Path, Rule};
use permexact_engine::methods::rank::shifts::Shifts;
use permexact_engine::methods::rank::sums::FirstSum;
use permexact_engine::methods::rank::totals::{Form, OfTotals};
use permexact_engine::methods::rank::Scored;
use permexact_engine::methods::series::{self, Series};
use permexact_engine::methods::tables::ordinal::Ordinal;
use permexact_engine::methods::tables::Counts;
use permexact_engine::methods::tally::Listed;
use permexact_engine::numeric::selection::{self, Differences};
use permexact_engine::run::{Meter, Run, Seed};
use permexact_engine::sample::allocation::Allocation;
use permexact_engine::{Error, Result};

const UNKNOWN: Error = Error::Invalid("the kind of statistic is unknown");

/// The job's list of so many vectors of `labels`.
fn labels<const N: usize>(job: &Fields) -> Result<[Vec<u32>; N]> {
    job.indices("labels")?.try_into().map_err(|_| UNKNOWN)
}

fn scored(run: &Run, job: &Fields) -> Result<Scored> {
    let [groups, strata] = labels(job)?;
    Scored::new(run, &job.numbers("scores")?, &groups, &strata)
}

fn rule(job: &Fields, name: &str) -> Result<Rule> {
    let ranks =
        || Ok(job.numbers("ranks")?.into_iter().map(|rank| rank as u32).collect::<Vec<u32>>());
    Ok(match name {
        "ad" => Rule::AndersonDarling { midranks: job.flag("midranks")? },
        "smirnov" => Rule::Smirnov(job.alternative()?),
        "runs" => Rule::Runs,
        "empty" => Rule::Empty,
        "precedence" => Rule::Precedence(ranks()?[0]),
        "outside" => Rule::Outside(ranks()?[0]),
        "ranges" => Rule::Ranges,
        "cells" => Rule::ControlCells(ranks()?),
        _ => return Err(UNKNOWN),
    })
}

fn interchange(job: &Fields) -> Result<Interchange> {
    let vectors = job
        .numbers("vectors")?
        .chunks_exact(3)
        .map(|three| [three[0], three[1], three[2]])
        .collect();
    let form = match job.numbers("squares").as_deref() {
        Ok(&[plain, tilted, bent]) => interchange::Form::PlugIn {
            pairs: job.number("pairs")?,
            squares: [plain, tilted, bent],
        },
        _ => interchange::Form::Length,
    };
    Ok(Interchange { vectors, form })
}

fn series(job: &Fields) -> Result<Series> {
    let ([levels], rule) = (labels(job)?, job.get("rule"));
    let rule = match rule.as_ref().and_then(Robj::as_str).unwrap_or_default() {
        "runs" => series::Rule::Runs,
        "longest" => series::Rule::Longest { either: job.flag("either")? },
        "updown" => series::Rule::UpDown(job.number("length")? as u32),
        "bartels" => series::Rule::Squares(job.numbers("ranks")?),
        "serial" => series::Rule::Serial(job.numbers("values")?, job.number("lag")? as usize),
        _ => return Err(UNKNOWN),
    };
    Ok(Series::new(rule, levels, job.number("mean").ok()))
}

/// A sum with one pick from each of some sets, given their increasing `values`. The data's picks are 0.
fn picks(job: &Fields) -> Result<Combined<'static>> {
    let mut atoms = job.numbers("values")?.into_iter().zip(job.numbers("probability")?);
    let of_set =
        |size: f64| Box::new(Known::new(atoms.by_ref().take(size as usize).collect(), 0.0)) as _;
    Ok(Combined(job.numbers("sizes")?.into_iter().map(of_set).collect()))
}

/// The statistic that `job` describes.
fn statistic(run: &Run, job: &Fields) -> Result<Box<dyn Statistic>> {
    let of_totals = |form| Ok(OfTotals::new(scored(run, job)?, form, job.number("variance")?));
    let kind = job.get("kind");
    Ok(match kind.as_ref().and_then(Robj::as_str).unwrap_or_default() {
        "sum" => Box::new(FirstSum::new(scored(run, job)?)),
        "linear" => Box::new(Linear::new(run, scored(run, job)?, &job.numbers("constants")?)?),
        "spread" => Box::new(of_totals(Form::Spread)?),
        "products" => Box::new(of_totals(Form::Products(job.numbers("vectors")?))?),
        "isotonic" => Box::new(of_totals(Form::Isotonic(job.alternative()?))?),
        "williams" => Box::new(of_totals(Form::Williams)?),
        "kendall" => {
            let levels: [Vec<u32>; 2] = labels(job)?;
            let table = Counts::new(run, &levels, &vec![1; levels[0].len()])?.strata().pop();
            Box::new(Ordinal::new(table.ok_or(Error::Invalid("no table can vary"))?, false))
        }
        "series" => Box::new(series(job)?),
        "continuous" => Box::new(crate::fit::continuous(job)?),
        "discrete" => Box::new(crate::fit::discrete(job)?),
        "partial" => Box::new(Partial::new(labels(job)?)),
        "footrule" => Box::new(Footrule::new(run, &job.numbers("scores")?)?),
        "interchange" => Box::new(interchange(job)?),
        "known" => {
            let atoms = job.numbers("values")?.into_iter().zip(job.numbers("probability")?);
            Box::new(Known::new(atoms.collect(), job.number("observed")?))
        }
        "picks" => Box::new(picks(job)?),
        "combined" => {
            let parts = job.parts("parts")?;
            Box::new(Combined(
                parts.iter().map(|part| statistic(run, part)).collect::<Result<_>>()?,
            ))
        }
        name => {
            let [levels, groups] = labels(job)?;
            Box::new(Path::new(run, rule(job, name)?, &levels, &groups)?)
        }
    })
}

/// The statistic of `job`, and the parts of its test that `request` turns on.
#[extendr]
fn rank_test(job: List, request: List, settings: List) -> List {
    call(settings, |run| {
        let (job, request) = (Fields::new(job), Fields::new(request));
        let statistic = statistic(run, &job)?;
        let observed = statistic.observed().value;
        if observed.is_nan() {
            return Ok(Answer::default().with("observed", observed).into());
        }
        let options = options(&request, job.sides()?, job.flag("sound")?)?;
        let answer = Answer::of_statistic(run, &request, options, &*statistic, 1.0)?;
        Ok(answer.with("observed", observed).into())
    })
}

/// The answers for the job's `parts`, which have one null distribution, the most extreme first.
#[extendr]
fn shared_tests(job: List, request: List, settings: List) -> List {
    call(settings, |run| {
        let (jobs, request) = (Fields::new(job).parts("parts")?, Fields::new(request));
        let parts = jobs.iter().map(|job| statistic(run, job)).collect::<Result<Vec<_>>>()?;
        let options = options(&request, jobs[0].sides()?, jobs[0].flag("sound")?)?;
        let tails =
            options.shared_tails(run, &parts.iter().map(|part| &**part).collect::<Vec<_>>())?;
        let answers = tails.into_iter().map(|(choice, tail)| Answer::new(choice).with_tail(tail));
        Ok(List::from_values(answers.map(Robj::from).collect::<Vec<_>>()).into())
    })
}

/// The p-value of the first of some `values` that R has computed, among them all.
#[extendr]
fn listed_test(values: &[f64], job: List, settings: List) -> List {
    call(settings, |_| {
        let job = Fields::new(job);
        let weights = job.numbers("weights").ok();
        let listed = Listed {
            values,
            weights: weights.as_deref(),
            is_drawn: job.flag("is.drawn")?,
            tolerance: job.number("tolerance")?,
        };
        Ok(Answer::default().with_tail(Some(listed.tail(job.sides()?)?)).into())
    })
}

/// The form of an interchange `job` at each of its vectors.
#[extendr]
fn interchange_forms(job: List, settings: List) -> List {
    call(settings, |_| {
        let Interchange { vectors, form } = interchange(&Fields::new(job))?;
        Ok(vectors.into_iter().map(|sums| form.of(sums)).collect::<Vec<f64>>().into())
    })
}

/// The limits of a shift by the permutation test of the sum, unless they are left to R.
#[extendr]
fn shift_limits(job: List, request: List, settings: List) -> List {
    call(settings, |run| {
        let (job, request) = (Fields::new(job), Fields::new(request));
        let ([groups, strata], values) = (labels(&job)?, job.numbers("scores")?);
        let shifts = Shifts {
            values: &values,
            groups: &groups,
            strata: &strata,
            miss: job.number("miss")?,
            approximation_is_sound: job.flag("sound")?,
        };
        let (draws, seed) = (request.number("nsim")? as u64, request.seed().unwrap_or(Seed::FIXED));
        let (choice, limits) = run.choose(&shifts, request.method()?, draws, Some(seed))?;
        Ok(Answer::new(choice).with_some("limits", limits.map(Vec::from)).into())
    })
}

/// The exact depth of an interval for one sample or for pairs of the job's `sizes`, with its two `tails`.
///
/// Unless it `is.demanded`, a depth that is out of reach gives `NULL`.
#[extendr]
fn interval_depth(job: List, settings: List) -> List {
    call(settings, |run| {
        let job = Fields::new(job);
        let (sizes, is_demanded) = (job.numbers("sizes")?, job.flag("is.demanded")?);
        let pairs: Vec<[u32; 2]> =
            sizes.chunks_exact(2).map(|pair| [pair[0] as u32, pair[1] as u32]).collect();
        let count = match sizes[..] {
            [size] => Count::SignedRank(size as u32),
            _ => Count::MannWhitney(&pairs),
        };
        let limit =
            if is_demanded { run.budget.demanded_work() } else { run.budget.automatic_work() };
        let (level, guess) = (job.number("level")?, job.number("guess")? as i64);
        match count.depth(run, &mut Meter::new(limit), level, guess) {
            Err(error) if error.is_out_of_reach() && !is_demanded => Ok(().into()),
            found => {
                found.map(|at| list!(depth = at.count as f64, tails = at.tails.to_vec()).into())
            }
        }
    })
}

/// The median, and those of these `ranks`, among the differences `second - first` of the job's sorted `sets`.
#[extendr]
fn ordered_differences(job: List, settings: List) -> List {
    call(settings, |run| {
        let job = Fields::new(job);
        let samples = |set: &Fields| Ok((set.numbers("first")?, set.numbers("second")?));
        let samples = job.parts("sets")?.iter().map(samples).collect::<Result<Vec<_>>>()?;
        let sets: Vec<Differences> =
            samples.iter().map(|(first, second)| Differences { first, second }).collect();
        let (ranks, values) = (
            job.numbers("ranks")?,
            samples.iter().map(|set| set.0.len() + set.1.len()).sum::<usize>(),
        );
        let select = |(): &mut (), task: usize| match task {
            0 => selection::median(&sets, &|| run.check()),
            _ => selection::nth(&sets, ranks[task - 1] as u64, &|| run.check()),
        };
        Ok(run.map(ranks.len() + 1, run.workers_for(100.0 * values as f64), || (), select)?.into())
    })
}

/// The next `count` orders of the job's `labels` within its strata, counted from 1, one after another.
///
/// With a `chunk` they are random, from that stream of the request's seed or of a new one.
#[extendr]
fn arrangements(job: List, request: List, settings: List) -> List {
    call(settings, |run| {
        let (job, request) = (Fields::new(job), Fields::new(request));
        let ([mut labels, strata], count) = (labels(&job)?, job.number("count")? as usize);
        let allocation = Allocation::new(labels.clone(), &strata);
        let (mut seed, mut stream) = (None, None);
        if let Ok(chunk) = job.number("chunk") {
            seed = Some(request.seed().map_or_else(|| run.seed(), Ok)?);
            (stream, labels) = (seed.map(|seed| seed.stream(chunk as u64)), allocation.first());
        }
        let (mut all, mut scratch) = (Vec::new(), Vec::new());
        for _ in 0..count {
            match &mut stream {
                Some(stream) => allocation.shuffle(stream, &mut labels, &mut scratch),
                None => _ = allocation.advance(&mut labels, &mut scratch),
            }
            all.extend(labels.iter().map(|&label| label as i32 + 1));
        }
        Ok(list!(labels = all, seed = seed_to_r(seed)).into())
    })
}

extendr_module! {
    mod rank;
    fn rank_test;
    fn shared_tests;
    fn listed_test;
    fn interchange_forms;
    fn shift_limits;
    fn interval_depth;
    fn ordered_differences;
    fn arrangements;
}
