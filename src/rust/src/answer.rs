//! The p-value and null law of any statistic, as R's lists.

use crate::convert::{doubles, method_name, or_null, seed_to_r, Fields};
use extendr_api::prelude::*;
use permexact_engine::methods::question::{Options, Statistic};
use permexact_engine::run::{Method, Run, Seed};
use permexact_engine::{Result, Sides};

/// The options of a `request`.
pub fn options(request: &Fields, sides: Sides, approximation_is_sound: bool) -> Result<Options> {
    Ok(Options {
        sides,
        method: request.method()?,
        draws: request.number("nsim")? as u64,
        approximation_is_sound,
    })
}

/// The parts `test` and `keep.null`, where a request turns them on.
pub struct Answer {
    pub test: Robj,
    /// Null values are given as their distance from the observed one.
    pub null: Robj,
    /// Whether either part is left to the limit law.
    pub needs_limit: bool,
}

impl Answer {
    /// `unit` is the size in R's terms of the statistic's value 1.
    pub fn new(
        run: &Run,
        request: &Fields,
        options: Options,
        statistic: &dyn Statistic,
        unit: f64,
    ) -> Result<Self> {
        let (mut test, mut null, mut needs_limit) = (None, None, false);
        let (mut null_method, mut seed) = (options.method, request.seed());
        if request.flag("test")? {
            let (method, tail, used_seed) = options.tail(run, statistic)?;
            (null_method, seed) = (method.for_whole_law(options.method), used_seed);
            needs_limit = method == Method::Asymptotic;
            test = Some(list!(
                method = method_name(method),
                p_value = or_null(tail.map(|tail| tail.p_value())),
                p_mid = or_null(tail.map(|tail| tail.mid_p())),
                seed = seed_to_r(seed)
            ));
        }
        if request.flag("keep.null")? {
            let options = Options { method: null_method, ..options };
            let (method, atoms) = options.null_law(run, statistic, seed.unwrap_or(Seed::FIXED))?;
            needs_limit |= method == Method::Asymptotic;
            let observed = statistic.observed();
            let offset = |value: f64| {
                Some(value - observed.value).filter(|offset| offset.abs() > observed.tolerance)
            };
            null = Some(list!(
                offset = doubles(&atoms, |atom| unit * offset(atom.0).unwrap_or(0.0)),
                probability = doubles(&atoms, |atom| atom.1),
                method = method_name(method)
            ));
        }
        Ok(Self { test: or_null(test), null: or_null(null), needs_limit })
    }
}
