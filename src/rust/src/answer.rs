//! The one answer that every test's binding returns, as an R list.

use crate::convert::{doubles, method_name, seed_to_r, Fields};
use extendr_api::prelude::*;
use permexact_engine::methods::question::{Options, Statistic};
use permexact_engine::run::{Candidates, Choice, Method, Run, Seed};
use permexact_engine::{Result, Sides, Tail};

/// The options of a `request`.
pub fn options(request: &Fields, sides: Sides, approximation_is_sound: bool) -> Result<Options> {
    Ok(Options {
        sides,
        method: request.method()?,
        sampling: request.sampling()?,
        approximation_is_sound,
    })
}

/// Answers `question` by the method of `request`, from its seed if it has one.
pub fn chosen<C: Candidates>(
    run: &Run,
    request: &Fields,
    question: &C,
) -> Result<(Choice, C::Output)> {
    run.choose(question, request.method()?, request.sampling()?, request.seed())
}

/// The fields `method`, `algorithm`, `draws`, `p.se`, `seed`, `p.value`, `p.mid` and `null`, as far as
/// they apply, and then the test's own.
#[derive(Default)]
pub struct Answer {
    fields: Vec<(&'static str, Robj)>,
    /// Whether the p-value or the null distribution is left to R's approximation.
    pub needs_limit: bool,
}

impl Answer {
    /// An answer that says how it was found.
    pub fn new(choice: Choice) -> Self {
        Self { fields: Vec::new(), needs_limit: choice.method == Method::Asymptotic }
            .with("method", method_name(choice.method))
            .with_some("algorithm", choice.algorithm)
            .with_some("draws", choice.draws.map(|draws| draws as f64))
            .with_some("p.se", choice.se)
            .with_some("seed", choice.seed.map(|seed| seed_to_r(Some(seed))))
    }

    /// The same with one more field.
    pub fn with(mut self, name: &'static str, value: impl Into<Robj>) -> Self {
        self.fields.push((name, value.into()));
        self
    }

    /// The same with one more field, if it has a value.
    pub fn with_some(self, name: &'static str, value: Option<impl Into<Robj>>) -> Self {
        match value {
            Some(value) => self.with(name, value),
            None => self,
        }
    }

    /// The same with the p-value and the mid-p value of any `tail`.
    pub fn with_tail(self, tail: Option<Tail>) -> Self {
        self.with_some("p.value", tail.map(Tail::p_value)).with_some("p.mid", tail.map(Tail::mid_p))
    }

    /// The parts `test` and `keep.null` for a statistic, where a request turns them on.
    ///
    /// Null values are given as their `offset` from the observed one.
    /// `unit` is the size in R's terms of the statistic's value 1.
    pub fn of_statistic(
        run: &Run,
        request: &Fields,
        options: Options,
        statistic: &dyn Statistic,
        unit: f64,
    ) -> Result<Self> {
        let mut answer = Self::default();
        let (mut null_method, mut seed) = (options.method, request.seed());
        if request.flag("test")? {
            let (choice, tail) = options.tail(run, statistic)?;
            (null_method, seed) = (choice.method.for_whole_law(options.method), choice.seed);
            answer = Self::new(choice).with_tail(tail);
        }
        if !request.flag("keep.null")? {
            return Ok(answer);
        }
        let options = Options { method: null_method, ..options };
        let (method, atoms) = options.null_law(run, statistic, seed.unwrap_or(Seed::FIXED))?;
        answer.needs_limit |= method == Method::Asymptotic;
        let observed = statistic.observed();
        let offset = |value: f64| {
            Some(value - observed.value).filter(|offset| offset.abs() > observed.tolerance)
        };
        let null = list!(
            offset = doubles(&atoms, |atom| unit * offset(atom.0).unwrap_or(0.0)),
            probability = doubles(&atoms, |atom| atom.1),
            method = method_name(method)
        );
        Ok(answer.with("null", null))
    }
}

impl From<Answer> for Robj {
    fn from(answer: Answer) -> Self {
        List::from_pairs(answer.fields).into()
    }
}
