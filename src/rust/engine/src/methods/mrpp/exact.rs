//! The choice among the exact engines.
//!
//! Enumeration serves any distances and can tell its cost beforehand. A dynamic
//! programme that fits the distances is tried first, but may not spend much more
//! than the enumeration would.

use super::{Mrpp, Statistic};
use crate::exact::enumeration::{Enumeration, PairSums};
use crate::methods::question::Goal;
use crate::run::{Meter, Run};
use crate::{Error, Result};

impl Mrpp<'_> {
    pub(super) fn exactly<G: Goal>(&self, run: &Run, meter: &mut Meter) -> Result<G> {
        let (observed, design) = (self.observed(), &self.design);
        let band = (observed.value - observed.tolerance, observed.value + observed.tolerance);
        let kind = |object: u32| self.space.kinds[object as usize] as usize;
        let between = |a, b| self.space.between(kind(a), kind(b));
        let sums = PairSums::new(
            &design.allocation,
            |a, b| kind(a) == kind(b),
            between,
            &design.weights,
            &design.twins,
        );
        let enumeration = Enumeration::plan(run, sums, (!G::IS_LAW).then_some(band), meter)?;
        let mut refusal = Error::Work { limit: meter.limit() };
        for programme in [Self::by_totals::<G>, Self::by_sweep::<G>, Self::by_table::<G>] {
            if let Some(Some(found)) =
                enumeration.try_first(meter, &mut refusal, |meter| programme(self, run, meter))?
            {
                return Ok(found);
            }
        }
        G::either(
            meter,
            |meter| enumeration.tail(run, meter, &refusal),
            |meter| enumeration.law(run, meter, &refusal),
        )
    }
}
