//! An enumeration that is ready to run, and that sets the allowance of quicker programmes.

use super::forecast::Forecast;
use super::sides::Sides;
use super::{PairSums, Unit, MOST_UNITS};
use crate::run::{Meter, Run};
use crate::sample::allocation::Allocation;
use crate::{algorithm, Error, Result, Tail};

/// A programme may always spend this, as its forecasts are cautious.
const LEAST_ALLOWANCE: f64 = 2e7;

impl<'a> PairSums<'a> {
    /// For the objects of `allocation`, of which `alike` ones are neighbours; `None` if they are too many.
    pub fn new(
        allocation: &Allocation,
        alike: impl Fn(u32, u32) -> bool,
        between: impl Fn(u32, u32) -> f64,
        weights: &'a [f64],
        twins: &'a [bool],
    ) -> Option<Self> {
        let (mut units, mut firsts) = (Vec::new(), Vec::new());
        for stratum in &allocation.strata {
            let mut cells: Vec<&[u32]> =
                stratum.objects.chunk_by(|&a, &b| alike(a, b)).take(MOST_UNITS + 1).collect();
            if (units.len() + cells.len()).max(weights.len()) > MOST_UNITS {
                return None;
            }
            // Single objects go last, where they are tabled.
            cells.sort_by_key(|cell| std::cmp::Reverse(cell.len()));
            for (place, cell) in cells.into_iter().enumerate() {
                units.push(Unit {
                    count: cell.len() as u32,
                    opens: (place == 0).then(|| stratum.places(weights.len())),
                });
                firsts.push(cell[0]);
            }
        }
        let distances = (0..firsts.len().pow(2))
            .map(|k| between(firsts[k / firsts.len()], firsts[k % firsts.len()]))
            .collect();
        Some(Self { units, distances, weights, twins })
    }
}

/// A walk that takes less work than this is not worth comparing with two sides.
const LEAST_FOR_SIDES: f64 = 3e6;

enum Route {
    Walk(Forecast),
    Sides(Sides),
}

/// The enumeration of a tail or of a law, if it is within reach.
pub struct Enumeration<'a> {
    ready: Option<(PairSums<'a>, Route)>,
    band: (f64, f64),
    /// The steps that a programme may take in its place.
    allowance: f64,
}

impl<'a> Enumeration<'a> {
    /// For the tail up to a `band` of sums that equal the observed one, or with `None` for the law.
    ///
    /// # Errors
    /// `Interrupted`.
    pub fn plan(
        run: &Run,
        sums: Option<PairSums<'a>>,
        band: Option<(f64, f64)>,
        meter: &Meter,
    ) -> Result<Self> {
        let (limit, cutoff) = (meter.limit(), band.map_or(f64::INFINITY, |band| band.1));
        let forecast = match sums.as_ref().map(|sums| Forecast::new(run, sums, cutoff, limit)) {
            Some(Err(error)) if !error.is_out_of_reach() => return Err(error),
            other => other.and_then(Result::ok),
        };
        let work = forecast.as_ref().map_or(f64::INFINITY, |ahead| {
            if band.is_some() {
                ahead.work
            } else {
                ahead.law_work()
            }
        });
        let sides = sums.as_ref().filter(|_| band.is_some() && work > LEAST_FOR_SIDES);
        let (work, route) = match sides.and_then(|sums| Sides::new(sums, run.budget.memory)) {
            Some(sides) if sides.work < work => (sides.work, Some(Route::Sides(sides))),
            _ => (work, forecast.map(Route::Walk)),
        };
        let ready = sums.zip(route).filter(|_| work <= limit);
        Ok(Self {
            ready,
            band: band.unwrap_or_default(),
            allowance: work.max(LEAST_ALLOWANCE).min(limit),
        })
    }

    /// Tries a `programme` that may not spend much more than the enumeration would.
    ///
    /// If it lacks memory, that becomes the `refusal`.
    ///
    /// # Errors
    /// Those of `programme` that do not just put it out of reach.
    pub fn try_first<T>(
        &self,
        meter: &mut Meter,
        refusal: &mut Error,
        programme: impl FnOnce(&mut Meter) -> Result<T>,
    ) -> Result<Option<T>> {
        let mut trial = Meter::new(self.allowance);
        match programme(&mut trial) {
            Ok(answer) => {
                meter.adopt_algorithm(&trial);
                return meter.charge(trial.spent()).map(|()| Some(answer));
            }
            Err(error) if !error.is_out_of_reach() => return Err(error),
            Err(error @ Error::Memory { .. }) => *refusal = error,
            Err(_) => {}
        }
        Ok(None)
    }

    /// The chance of a sum below the band, and of one within it.
    ///
    /// # Errors
    /// `refusal` if it is out of reach; `Work`, `Memory` or `Interrupted`.
    pub fn tail(&self, run: &Run, meter: &mut Meter, refusal: &Error) -> Result<Tail> {
        match self.ready.as_ref().ok_or_else(|| refusal.clone())? {
            (sums, Route::Walk(forecast)) => {
                meter.record_algorithm(algorithm::PRUNED_ENUMERATION);
                sums.lower_tail(run, meter, forecast, self.band)
            }
            (sums, Route::Sides(sides)) => {
                meter.record_algorithm(algorithm::MEETING_IN_THE_MIDDLE);
                sides.lower_tail(run, meter, sums, self.band)
            }
        }
    }

    /// Each sum, in increasing order, with its probability.
    ///
    /// # Errors
    /// As for [`Self::tail`].
    pub fn law(&self, run: &Run, meter: &mut Meter, refusal: &Error) -> Result<Vec<(f64, f64)>> {
        let Some((sums, Route::Walk(forecast))) = &self.ready else { return Err(refusal.clone()) };
        meter.record_algorithm(algorithm::COMPLETE_ENUMERATION);
        sums.law(run, meter, forecast)
    }
}
