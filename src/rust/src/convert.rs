//! Conversions between R values and the engine's types.
//!
//! R has checked the user's input already, so a mismatch here is a bug.

use extendr_api::prelude::*;
use permexact_engine::numeric::ties::Pooled;
use permexact_engine::run::{Method, Precision, Run, Sampling, Seed};
use permexact_engine::{Alternative, Error, Result, Sides};

const MISMATCH: Error =
    Error::Invalid("an argument of the engine is missing or has the wrong type");

/// A named R list of arguments.
pub struct Fields {
    list: List,
    /// Read once, as each R value that Rust holds costs a protection.
    names: Vec<&'static str>,
}

impl Fields {
    pub fn new(list: List) -> Self {
        Self { names: list.names().map(Iterator::collect).unwrap_or_default(), list }
    }

    /// The element `name`, unless it is absent or `NULL`.
    pub fn get(&self, name: &str) -> Option<Robj> {
        let place = self.names.iter().position(|&key| key == name)?;
        self.list.elt(place).ok().filter(|value| !value.is_null())
    }

    fn read<T>(&self, name: &str, convert: impl FnOnce(&Robj) -> Option<T>) -> Result<T> {
        self.get(name).as_ref().and_then(convert).ok_or(MISMATCH)
    }

    pub fn number(&self, name: &str) -> Result<f64> {
        self.read(name, |value| value.as_real().or_else(|| value.as_integer().map(f64::from)))
    }

    /// A numeric vector.
    pub fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        self.read(name, |value| {
            let integers =
                || Some(value.as_integer_slice()?.iter().map(|&x| f64::from(x)).collect());
            value.as_real_vector().or_else(integers)
        })
    }

    /// A list of integer vectors counted from 1, as vectors counted from 0.
    pub fn indices(&self, name: &str) -> Result<Vec<Vec<u32>>> {
        let from_zero = |way: Robj| {
            way.as_integer_slice()?.iter().map(|&x| u32::try_from(x).ok()?.checked_sub(1)).collect()
        };
        self.read(name, |value| value.as_list()?.values().map(from_zero).collect())
    }

    /// A list of named lists.
    pub fn parts(&self, name: &str) -> Result<Vec<Self>> {
        self.read(name, |value| {
            value.as_list()?.values().map(|part| part.as_list().map(Self::new)).collect()
        })
    }

    pub fn flag(&self, name: &str) -> Result<bool> {
        self.read(name, Robj::as_bool)
    }

    pub fn function(&self, name: &str) -> Result<Function> {
        self.read(name, Robj::as_function)
    }

    /// The value that `choices` gives the string `name`.
    pub fn choice<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> Result<T> {
        self.read(name, |value| {
            let text = value.as_str()?;
            choices.iter().find(|choice| choice.0 == text).map(|choice| choice.1)
        })
    }

    pub fn alternative(&self) -> Result<Alternative> {
        use Alternative::{Greater, Less, TwoSided};
        self.choice("alternative", &[("two.sided", TwoSided), ("less", Less), ("greater", Greater)])
    }

    /// The job's `tail`.
    pub fn sides(&self) -> Result<Sides> {
        use Sides::{Distance, Double, Lower, Upper};
        self.choice(
            "tail",
            &[("upper", Upper), ("lower", Lower), ("distance", Distance), ("double", Double)],
        )
    }

    pub fn method(&self) -> Result<Option<Method>> {
        let named = |method| (method_name(method), Some(method));
        let choices = [
            ("auto", None),
            named(Method::Exact),
            named(Method::Simulated),
            named(Method::Asymptotic),
        ];
        self.choice("method", &choices)
    }

    /// The size of a request's simulation.
    pub fn sampling(&self) -> Result<Sampling> {
        let multiple = self.number("multiple").unwrap_or(1.0);
        let precision = self.number("precision").ok().map(|error| Precision { error, multiple });
        Ok(Sampling { draws: self.number("nsim")? as u64, precision })
    }

    /// The seed of an earlier result, if it has one.
    pub fn seed(&self) -> Option<Seed> {
        seed_from_r(&self.get("seed")?)
    }
}

pub fn method_name(method: Method) -> &'static str {
    match method {
        Method::Exact => "exact",
        Method::Simulated => "simulated",
        Method::Asymptotic => "asymptotic",
    }
}

/// R holds a seed as its two 32-bit halves, high first.
pub fn seed_from_r(halves: &Robj) -> Option<Seed> {
    match halves.as_real_slice()? {
        &[high, low] => Some(Seed((high as u64) << 32 | low as u64)),
        _ => None,
    }
}

pub fn seed_to_r(seed: Option<Seed>) -> Robj {
    or_null(seed.map(|Seed(bits)| vec![(bits >> 32) as f64, f64::from(bits as u32)]))
}

/// `NULL` for `None`, where extendr would give `NA`.
pub fn or_null(value: Option<impl Into<Robj>>) -> Robj {
    value.map_or_else(|| ().into(), Into::into)
}

/// A double vector with one element from each item.
pub fn doubles<T>(items: &[T], element: impl Fn(&T) -> f64) -> Robj {
    items.iter().map(element).collect_robj()
}

/// Pools a list of double vectors, one for each group.
pub fn pooled(run: &Run, samples: &List) -> Result<Pooled> {
    let total: usize = samples.values().map(|sample| sample.len()).sum();
    run.budget.afford(Pooled::BYTES_PER_OBSERVATION * total as f64)?;
    let mut observations = permexact_engine::run::filled((0.0, 0), total)?;
    observations.clear();
    for (sample, group) in samples.values().zip(0..) {
        observations
            .extend(sample.as_real_slice().ok_or(MISMATCH)?.iter().map(|&value| (value, group)));
    }
    Pooled::new(observations, samples.len(), &|| run.check())
}
