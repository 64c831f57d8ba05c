//! Bindings for weighted U-statistics.

use crate::call::call;
use crate::convert::Fields;
use crate::design::{counts, flags};
use extendr_api::prelude::*;
use permexact_engine::methods::weighted::bias::{Arm, Group, Ranges, Sensitivity};
use permexact_engine::methods::weighted::differences::Differences;
use permexact_engine::methods::weighted::extremes::Monotone;
use permexact_engine::methods::weighted::kernel::Kernel;
use permexact_engine::methods::weighted::places;
use permexact_engine::numeric::tolerance::TOLERANCE;
use permexact_engine::Result;

/// The means of a `table`'s kernel with each value held; or else the placements of the `values`.
#[extendr]
fn kernel_means(job: List, settings: List) -> List {
    call(settings, |run| {
        let job = Fields::new(job);
        let (samples, weights) = (places(&counts(&job, "sizes")?), job.numbers("weights")?);
        Ok(match job.numbers("table") {
            Ok(table) => Kernel::Table(&table).means(&samples, &weights),
            Err(_) => {
                Differences::new(job.numbers("values")?, samples).placements(run, &weights)?
            }
        }
        .into())
    })
}

fn group(job: &Fields) -> Result<Group> {
    Ok(Group {
        rows: job.numbers("rows")?,
        logits: job.numbers("logits")?,
        treated: flags(job, "treated")?,
        places: counts(job, "places")?.into_iter().map(|place| place.checked_sub(1)).collect(),
        pools: job.indices("pools")?,
    })
}

/// The ranges of such a statistic under hidden bias, and with a `depth` those of its interval.
#[extendr]
fn bias_ranges(job: List, settings: List) -> List {
    call(settings, |run| {
        let job = Fields::new(job);
        let (samples, table) = (places(&counts(&job, "sizes")?), job.numbers("table"));
        let differences = job.numbers("values").map(|own| Differences::new(own, samples.clone()));
        let kernel = match &differences {
            Ok(differences) => Kernel::ahead(run, differences)?,
            Err(_) => Kernel::Table(table.as_ref().map_err(Clone::clone)?),
        };
        let (plain, biased) = (job.numbers("plain")?, job.numbers("biased")?);
        let needs = flags(&job, "needs.overlap")?;
        let question = Sensitivity {
            statistic: Monotone {
                kernel,
                samples: &samples,
                rises: &flags(&job, "rises")?,
                slack: TOLERANCE,
            },
            groups: job.parts("groups")?.iter().map(group).collect::<Result<_>>()?,
            arms: [0, 1].map(|k| Arm {
                plain: plain[k],
                biased: biased[k],
                needs_overlap: needs[k],
            }),
            cases: job.numbers("cases")?.chunks(samples.len()).map(<[f64]>::to_vec).collect(),
            null: job.number("null")?,
            side: job.number("side")?,
        };
        let shown = |own: Ranges| {
            list!(limits = own.limits, tipping = own.tipping, failures = own.failures)
        };
        let mut found = vec![shown(question.ranges(run)?)];
        if let Ok(depth) = job.number("depth") {
            let draws = job.number("nsim")? as u64;
            found.push(shown(question.intervals(run, depth as usize, draws, run.seed()?)?));
        }
        Ok(List::from_values(found).into())
    })
}

extendr_module! {
    mod weighted;
    fn kernel_means;
    fn bias_ranges;
}
