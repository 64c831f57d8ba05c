//! Bindings for power.

use crate::call::call;
use crate::convert::Fields;
use extendr_api::prelude::*;
use permexact_engine::exact::orderings::{lehmann, Densities};
use permexact_engine::methods::power::fisher::{self, Region};
use permexact_engine::methods::power::signs;
use permexact_engine::run::Meter;

/// The law of a rank sum for the job's one or two `sizes`, under its `power` or its two densities.
#[extendr]
fn shifted_law(job: List, settings: List) -> List {
    call(settings, |run| {
        let (job, meter) = (Fields::new(job), &mut Meter::new(run.budget.demanded_work()));
        let sizes: Vec<usize> = job.numbers("sizes")?.iter().map(|&size| size as usize).collect();
        if let (Ok(power), &[m, n]) = (job.number("power"), &sizes[..]) {
            return Ok(lehmann(run, meter, m, n, power)?.into());
        }
        let (first, second) = (job.numbers("first")?, job.numbers("second")?);
        let densities = Densities { masses: [&first, &second], below: &job.numbers("below")? };
        Ok(match sizes[..] {
            [m, n] => densities.rank_sum(run, meter, m, n)?,
            _ => densities.signed_rank(run, meter, sizes[0])?,
        }
        .into())
    })
}

/// The power of Fisher's test, and the chance of a count next to its region.
#[extendr]
fn fisher_power(job: List, settings: List) -> List {
    call(settings, |run| {
        use Region::{Blaker, Central, Lower, Minlike, Upper};
        let (job, meter) = (Fields::new(job), &mut Meter::new(run.budget.demanded_work()));
        let regions = [
            ("upper", Upper),
            ("lower", Lower),
            ("double", Central),
            ("minlike", Minlike),
            ("blaker", Blaker),
        ];
        let test = (job.choice("tail", &regions)?, job.number("level")?);
        let (sizes, chances) = (job.numbers("sizes")?, job.numbers("chances")?);
        let sizes = [sizes[0] as u64, sizes[1] as u64];
        Ok(fisher::power(run, meter, sizes, [chances[0], chances[1]], test)?.to_vec().into())
    })
}

/// For the job's samples of `n` `differences`: a histogram of their signed sums in so many
/// `cells`, or else their p-values, from any number of `draws`.
#[extendr]
fn signed_sums(job: List, settings: List) -> List {
    call(settings, |run| {
        let job = Fields::new(job);
        let (differences, n) = (job.numbers("differences")?, job.number("n")? as usize);
        if let Ok(cells) = job.number("cells") {
            return Ok(signs::histogram(run, &differences, n, cells as usize)?.into());
        }
        let simulation = match job.number("draws") {
            Ok(draws) => Some((draws as usize, run.seed()?)),
            Err(_) => None,
        };
        Ok(signs::p_values(run, &differences, n, simulation)?.into())
    })
}

extendr_module! {
    mod power;
    fn shifted_law;
    fn fisher_power;
    fn signed_sums;
}
