//! The choice among the exact engines.
//!
//! Enumeration serves any distances and can tell its cost beforehand. A dynamic
//! programme that fits the distances is tried first, but may not spend much more
//! than the enumeration would.

use super::{Mrpp, Statistic};
use crate::exact::enumeration::{Forecast, PairSums, Unit, MOST_UNITS};
use crate::methods::question::Atoms;
use crate::run::{Meter, Run};
use crate::{Error, Result, Tail};

/// A programme may always spend this, as its forecasts are cautious.
const LEAST_ALLOWANCE: f64 = 2e7;

/// The lower tail of delta, or its whole law.
pub(super) trait Goal: Sized {
    /// Whether values past the observed one matter.
    const IS_LAW: bool;

    /// Calls the closure that finds this goal.
    fn either(
        meter: &mut Meter,
        tail: impl FnOnce(&mut Meter) -> Result<Tail>,
        law: impl FnOnce(&mut Meter) -> Result<Atoms>,
    ) -> Result<Self>;
}

impl Goal for Tail {
    const IS_LAW: bool = false;

    fn either(
        meter: &mut Meter,
        tail: impl FnOnce(&mut Meter) -> Result<Tail>,
        _: impl FnOnce(&mut Meter) -> Result<Atoms>,
    ) -> Result<Self> {
        tail(meter)
    }
}

impl Goal for Atoms {
    const IS_LAW: bool = true;

    fn either(
        meter: &mut Meter,
        _: impl FnOnce(&mut Meter) -> Result<Tail>,
        law: impl FnOnce(&mut Meter) -> Result<Atoms>,
    ) -> Result<Self> {
        let mut atoms = law(meter)?;
        atoms.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(atoms)
    }
}

impl Mrpp<'_> {
    pub(super) fn exactly<G: Goal>(&self, run: &Run, meter: &mut Meter) -> Result<G> {
        let (observed, limit) = (self.observed(), meter.limit());
        let band = (observed.value - observed.tolerance, observed.value + observed.tolerance);
        let cutoff = if G::IS_LAW { f64::INFINITY } else { band.1 };
        let sums = self.pair_sums();
        let forecast = match sums.as_ref().map(|sums| Forecast::new(run, sums, cutoff, limit)) {
            Some(Err(error)) if !error.is_out_of_reach() => return Err(error),
            other => other.and_then(Result::ok),
        };
        let work =
            forecast.as_ref().map(|ahead| if G::IS_LAW { ahead.law_work() } else { ahead.work });
        let allowance = work.map_or(limit, |work| work.max(LEAST_ALLOWANCE).min(limit));

        let mut refusal = Error::Work { limit };
        for programme in [Self::by_totals::<G>, Self::by_sweep::<G>, Self::by_table::<G>] {
            match programme(self, run, &mut Meter::new(allowance)) {
                Ok(Some(found)) => return Ok(found),
                Err(error) if !error.is_out_of_reach() => return Err(error),
                Err(error @ Error::Memory { .. }) => refusal = error,
                _ => {}
            }
        }
        match (sums, forecast) {
            (Some(sums), Some(forecast)) if work <= Some(limit) => G::either(
                meter,
                |meter| sums.lower_tail(run, meter, &forecast, band),
                |meter| sums.law(run, meter, &forecast),
            ),
            _ => Err(refusal),
        }
    }

    /// The problem for enumeration, unless it is too deep.
    fn pair_sums(&self) -> Option<PairSums<'_>> {
        let (strata, groups) = (&self.design.allocation.strata, self.design.groups());
        if strata.len().max(groups).max(self.space.counts.len()) > MOST_UNITS {
            return None;
        }
        let (mut units, mut kinds) = (Vec::new(), Vec::new());
        for (number, stratum) in strata.iter().enumerate() {
            // Single objects go last, where they are tabled.
            let mut cells = self.cells(number);
            cells.sort_by_key(|cell| std::cmp::Reverse(cell.1));
            for (place, (kind, count)) in cells.into_iter().enumerate() {
                units.push(Unit { count, opens: (place == 0).then(|| stratum.places(groups)) });
                kinds.push(kind);
            }
        }
        (units.len() <= MOST_UNITS).then(|| PairSums {
            units,
            distances: kinds
                .iter()
                .flat_map(|&a| kinds.iter().map(move |&b| self.space.between(a, b)))
                .collect(),
            weights: &self.design.weights,
            twins: &self.design.twins,
        })
    }
}
