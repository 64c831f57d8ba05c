//! Bindings for goodness of fit and for confidence bands.

use crate::call::call;
use crate::convert::Fields;
use extendr_api::prelude::*;
use permexact_engine::exact::band::{crossing, gates_between};
use permexact_engine::methods::fit::continuous::Continuous;
use permexact_engine::methods::fit::discrete::{Discrete, Fitted};
use permexact_engine::methods::fit::family::Family;
use permexact_engine::methods::fit::{kolmogorov, Measure};
use permexact_engine::run::Meter;
use permexact_engine::Result;

fn measure(job: &Fields) -> Result<Measure> {
    use Measure::{AndersonDarling, CramerVonMises, Kolmogorov, Pearson, Ratio};
    let choices = [
        ("ks", Kolmogorov(job.alternative()?)),
        ("cvm", CramerVonMises),
        ("ad", AndersonDarling),
        ("chisq", Pearson),
        ("lr", Ratio),
    ];
    job.choice("measure", &choices)
}

fn family(job: &Fields) -> Result<Family> {
    let (location, scale) = (job.flag("location")?, job.flag("scale")?);
    let choices = [
        ("normal", Family::Normal { location, scale }),
        ("exponential", Family::Exponential { location }),
        ("gumbel", Family::Gumbel),
    ];
    job.choice("family", &choices)
}

/// The fit to a continuous law that `job` describes.
pub fn continuous(job: &Fields) -> Result<Continuous> {
    let family = job.get("family").map(|_| family(job)).transpose()?;
    let logs = job.numbers("lower")?.into_iter().zip(job.numbers("upper")?);
    let logs: Vec<[f64; 2]> = logs.map(Into::into).collect();
    let probability = job.numbers("probability").unwrap_or_else(|_| {
        // A result saved in format 1 holds the cumulative probabilities.
        let ends = job.numbers("ends").unwrap_or_default();
        ends.iter().zip([0.0].iter().chain(&ends)).map(|(end, start)| end - start).collect()
    });
    Ok(Continuous::new(measure(job)?, family, (probability, job.numbers("counts").ok()), &logs))
}

/// The fit of counts that `job` describes.
pub fn discrete(job: &Fields) -> Result<Discrete> {
    let counts: Vec<u64> = job.numbers("counts")?.into_iter().map(|count| count as u64).collect();
    let fitted = job.number("total").ok().map(|total| Fitted {
        total: total as u64,
        trials: job.number("trials").ok().map(|trials| trials as u64),
        ends: job.numbers("ends").unwrap_or_default(),
    });
    Ok(Discrete::new(measure(job)?, &counts, job.numbers("probability")?, fitted))
}

/// The location and scale of the job's sorted `values` in its family.
#[extendr]
fn family_fit(job: List, settings: List) -> List {
    call(settings, |_| {
        let job = Fields::new(job);
        let (location, scale) = family(&job)?.fit(&job.numbers("values")?);
        Ok(vec![location, scale].into())
    })
}

/// The chance that `n` values pass a `distance`, or else the job's `lower` and `upper` bounds.
#[extendr]
fn band_crossing(job: List, settings: List) -> List {
    call(settings, |run| {
        let (job, meter) = (Fields::new(job), &mut Meter::new(run.budget.demanded_work()));
        let n = job.number("n")?;
        let chance = match job.number("distance") {
            Ok(d) => kolmogorov::upper_tail(run, meter, n as u64, (d, 1.0 - d), job.flag("both")?)?,
            Err(_) => {
                let gates = gates_between(&job.numbers("lower")?, &job.numbers("upper")?);
                crossing(run, meter, n as u64, &gates, (n, 1e-24))?
            }
        };
        Ok(chance.into())
    })
}

extendr_module! {
    mod fit;
    fn family_fit;
    fn band_crossing;
}
