//! Bindings for Steel's tests.

use crate::answer::Answer;
use crate::call::call;
use crate::convert::{doubles, method_name, pooled, Fields};
use extendr_api::prelude::*;
use permexact_engine::methods::steel::{Analysis, Layout, Observed, Options};
use permexact_engine::run::{Choice, Run, Seed};
use permexact_engine::Result;

fn options(request: &Fields) -> Result<Options> {
    let layout = match request.get("control") {
        Some(_) => Layout::Control((request.number("control")? - 1.0) as usize),
        None => request.choice(
            "ties",
            &[("pooled", Layout::AllPairs), ("pairwise", Layout::AllPairsOwnTies)],
        )?,
    };
    Ok(Options {
        layout,
        alternative: request.alternative()?,
        step_down: request.choice("adjust", &[("single.step", false), ("step.down", true)])?,
        correct: request.flag("correct")?,
        method: request.method()?,
        sampling: request.sampling()?,
    })
}

/// The statistics and p-values, and how they were found.
fn test(run: &Run, analysis: &Analysis, sizes: &[u32]) -> Result<(Choice, Answer)> {
    let observed = analysis.observed(run)?;
    let (choice, p_values) = analysis.p_values(run, &observed)?;
    let (pairs, moments) = (&analysis.family.pairs, analysis.family.moments);
    let components =
        |&(first, second): &(usize, usize)| moments.components(sizes[first], sizes[second]);
    let pairs = list!(
        first = doubles(pairs, |pair| pair.0 as f64 + 1.0),
        second = doubles(pairs, |pair| pair.1 as f64 + 1.0),
        count = doubles(&observed, |observed| observed.count),
        mean = doubles(&observed, |observed| observed.mean),
        sd = doubles(&observed, |observed| observed.sd),
        z = doubles(&observed, Observed::z),
        common_sd = doubles(pairs, |pair| components(pair).0),
        own_sd = doubles(pairs, |pair| components(pair).1),
        p_adjusted = &p_values.adjusted
    );
    let answer =
        Answer::new(choice).with("p.value", p_values.global()).with_some("p.mid", p_values.mid);
    Ok((choice, answer.with("pairs", pairs).with_some("p.adj.se", p_values.errors)))
}

/// Computes the parts of an analysis that `request` turns on: `test`, `conf.int` and `keep.null`.
#[extendr]
fn steel(samples: List, request: List, settings: List) -> List {
    call(settings, |run| {
        let request = Fields::new(request);
        let options = options(&request)?;
        let pooled = pooled(run, &samples)?;
        let analysis = Analysis::new(&pooled, options)?;
        let (mut answer, mut intervals, mut null) = (Answer::default(), None, None);
        let (mut null_method, mut seed) = (options.method, request.seed());
        if request.flag("test")? {
            let choice;
            (choice, answer) = test(run, &analysis, pooled.group_sizes())?;
            (null_method, seed) = (choice.method.for_whole_law(options.method), choice.seed);
        }
        let seed = seed.unwrap_or(Seed::FIXED);
        if request.flag("conf.int")? {
            let closest =
                request.choice("conf.type", &[("conservative", false), ("closest", true)])?;
            let (method, found) =
                analysis.intervals(run, request.number("conf.level")?, closest, seed)?;
            intervals = Some(list!(
                estimate = found.estimates,
                lower = found.lower,
                upper = found.upper,
                attained = found.attained,
                method = method_name(method)
            ));
        }
        if request.flag("keep.null")? {
            let (method, atoms) = analysis.null_law(run, null_method, seed)?;
            null = Some(list!(
                evidence = doubles(&atoms, |atom| atom.0),
                probability = doubles(&atoms, |atom| atom.1),
                method = method_name(method)
            ));
        }
        let distinct = pooled.tie_sizes().len() as f64;
        Ok(answer
            .with_some("intervals", intervals)
            .with_some("null", null)
            .with("distinct", distinct)
            .into())
    })
}

extendr_module! {
    mod steel;
    fn steel;
}
