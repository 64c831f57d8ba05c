//! The sweep over ties: the exact law of the most extreme of several sign sums.
//!
//! Blocks of tied values are dealt to the groups in increasing order. A *node*
//! says how many places each group has left; a *state* adds the sign sum that
//! each comparison has secured so far. Four reductions keep the states few:
//!
//! 1. A state that is certain to reject adds its probability to the tail and
//!    is dropped, so a tiny tail is summed directly.
//! 2. The sums from which a comparison can no longer reject become one.
//! 3. Exchangeable groups are put in order, and so are their sums.
//! 4. Groups that are in no comparison become one.
//!
//! Nearby thresholds share a sweep, which keeps the states that end between them.
//!
//! Time is proportional to states times ways to deal a block, and memory to the
//! states of two consecutive blocks. A forecast over the nodes alone refuses
//! hopeless problems before any state is made.

mod batch;
mod design;
mod forecast;
mod graph;
mod merge;
mod states;
mod transfer;
mod walk;
mod window;

pub use design::{Comparison, Scale};

use crate::numeric::histogram::Histogram;
use crate::run::{Meter, Run};
use crate::{algorithm, Alternative, Error, Result};
use design::{Band, Design};

/// How fast a band widens the windows, relative to the range of their sums; fitted.
const WIDENING: f64 = 3.0;

/// With ties a forecast is 1.3 to 9 times too high, so one up to this many times the limit
/// earns a trial.
const TIED_FORECAST_EXCESS: f64 = 2.0;

/// Past about this many nodes, a longer forecast would itself waste more than a trial.
const MOST_TRIAL_NODES: f64 = 3e4;

/// Once a trial has spent this share of the limit, the rest of its forecast is scaled by
/// how much of it has come true, and must fit.
const TRIAL_SHARE: f64 = 0.05;

/// Groups of fixed sizes, to be filled from fixed blocks of ties.
pub struct Sweep<'a> {
    group_sizes: &'a [u32],
    block_ends: Vec<u32>,
}

/// The event that some comparison's evidence reaches `edge`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Event<'a> {
    /// The comparisons; no pair of groups occurs twice.
    pub comparisons: &'a [Comparison],
    /// The least evidence that counts, with any tolerance already applied.
    pub edge: f64,
}

impl<'a> Sweep<'a> {
    /// The sweep of `tie_sizes`, which must sum to the total of `group_sizes`.
    pub fn new(group_sizes: &'a [u32], tie_sizes: &[u32]) -> Self {
        let running_total = |total: &mut u32, size: &u32| {
            *total += size;
            Some(*total)
        };
        Self { group_sizes, block_ends: tie_sizes.iter().scan(0, running_total).collect() }
    }

    /// The range of edges that one sweep covers for at most about twice the work of one edge.
    pub fn affordable_span(&self, comparisons: &[Comparison]) -> f64 {
        let share = |comparison: &Comparison| {
            comparison.sd(self.group_sizes, 0) / comparison.largest_sum(self.group_sizes) as f64
        };
        let count = comparisons.len() as f64;
        let mean_share = comparisons.iter().map(share).sum::<f64>() / count;
        (count.recip().exp2() - 1.0) / (WIDENING * mean_share)
    }

    /// Splits `events` into runs that are cheaper to sweep together than apart.
    fn bands<'e>(&self, mut events: &'e [Event<'e>]) -> Vec<(Band, &'e [Event<'e>])> {
        let mut bands = Vec::new();
        while let Some(first) = events.first() {
            let span = self.affordable_span(first.comparisons);
            let joins = |event: &&Event| {
                event.edge <= first.edge
                    && event.is_certain() == first.is_certain()
                    && event.comparisons == first.comparisons
                    && first.edge - event.edge <= span
            };
            let (together, later) =
                events.split_at(1 + events[1..].iter().take_while(joins).count());
            let low = together.iter().map(|event| event.edge).fold(first.edge, f64::min);
            bands.push((Band { low, high: first.edge }, together));
            events = later;
        }
        bands
    }

    /// Adds the forecast work of `events` to `forecast`, and does none of it.
    ///
    /// # Errors
    /// `Work`, `Memory` or `TooLarge` if the events are out of reach; `Interrupted`.
    pub fn forecast(&self, run: &Run, forecast: &mut Meter, events: &[Event]) -> Result<()> {
        self.forecast_by_block(run, forecast, events).map(drop)
    }

    /// The same, with the count of `forecast` after each block of each sweep.
    fn forecast_by_block(
        &self,
        run: &Run,
        forecast: &mut Meter,
        events: &[Event],
    ) -> Result<Vec<f64>> {
        let mut counts = Vec::new();
        for (band, events) in self.bands(events) {
            if !events[0].is_certain() {
                let design = Design::new(self, events[0].comparisons, band)?;
                counts.extend(forecast::walk(run, forecast, &design)?);
            }
        }
        Ok(counts)
    }

    /// Refuses hopeless `events`, and returns the review of a sweep whose forecast passed the limit.
    fn admit(
        &self,
        run: &Run,
        meter: &Meter,
        events: &[Event],
    ) -> Result<impl FnMut(&Meter) -> Result<()>> {
        let (before, limit) = (meter.spent(), meter.limit());
        let is_tied =
            self.block_ends.last().is_some_and(|&end| end as usize > self.block_ends.len());
        let sizes = self.group_sizes.iter().map(|&size| f64::from(size) + 1.0);
        let nodes = self.block_ends.len() as f64 * sizes.clone().product::<f64>()
            / sizes.fold(1.0, f64::max);
        let excess = if is_tied && nodes <= MOST_TRIAL_NODES && !run.budget.is_demanded(meter) {
            TIED_FORECAST_EXCESS
        } else {
            1.0
        };
        let mut forecast = Meter::new(excess * (limit - before)).for_forecast();
        let counts =
            self.forecast_by_block(run, &mut forecast, events).map_err(|error| match error {
                Error::Work { .. } => Error::Work { limit },
                other => other,
            })?;
        let (total, mut counts) = (forecast.spent(), counts.into_iter());
        Ok(move |meter: &Meter| {
            let (expected, spent) = (counts.next().unwrap_or(total), meter.spent() - before);
            if before + total > limit && spent > TRIAL_SHARE * limit {
                return meter.foresee(spent / expected * (total - expected));
            }
            Ok(())
        })
    }

    /// The exact probability of each event. List events by decreasing edge, so that they can share sweeps.
    ///
    /// # Errors
    /// As for [`Self::forecast`].
    ///
    /// ```
    /// use permexact_engine::exact::sweep::{Comparison, Event, Scale, Sweep};
    /// use permexact_engine::run::{Budget, Meter, Run, Unattended};
    /// use permexact_engine::Alternative::Greater;
    ///
    /// // Three values all lie above three others in 1 split of 20.
    /// let comparison = Comparison { first: 0, second: 1, alternative: Greater, scale: Scale::Fixed(1.0) };
    /// let event = Event { comparisons: &[comparison], edge: 9.0 };
    /// let run = Run::new(&Unattended, 1, Budget::default());
    /// let tails = Sweep::new(&[3, 3], &[1; 6]).tails(&run, &mut Meter::new(1e9), &[event]);
    /// assert!((tails.unwrap()[0] - 0.05).abs() < 1e-15);
    /// ```
    pub fn tails(&self, run: &Run, meter: &mut Meter, events: &[Event]) -> Result<Vec<f64>> {
        let mut review = self.admit(run, meter, events)?;
        meter.record_algorithm(algorithm::SWEEP);
        let bands = self.bands(events);
        let mut tails = Vec::with_capacity(events.len());
        for (index, &(band, events)) in bands.iter().enumerate() {
            let start = tails.len();
            if events[0].is_certain() {
                tails.resize(start + events.len(), 1.0);
                continue;
            }
            let design = Design::new(self, events[0].comparisons, band)?;
            let overall = |done: f64| (index as f64 + done) / bands.len() as f64;
            let outcome = walk::walk(run, meter, &design, overall, &mut review)?;
            tails.resize(start + events.len(), outcome.rejected.min(1.0));
            outcome.for_each(run, &design, |evidence, mass| {
                for (tail, event) in tails[start..].iter_mut().zip(events) {
                    if evidence >= event.edge {
                        *tail = (*tail + mass).min(1.0);
                    }
                }
            })?;
        }
        Ok(tails)
    }

    /// The whole law of the largest evidence, from one sweep that drops no state.
    ///
    /// # Errors
    /// As for [`Self::forecast`].
    pub fn distribution(
        &self,
        run: &Run,
        meter: &mut Meter,
        comparisons: &[Comparison],
    ) -> Result<Histogram> {
        let everything = Band { low: f64::NEG_INFINITY, high: f64::INFINITY };
        let design = Design::new(self, comparisons, everything)?;
        forecast::walk(run, &mut meter.for_forecast(), &design)?;
        meter.record_algorithm(algorithm::SWEEP);
        let mut histogram = Histogram::default();
        let outcome = walk::walk(run, meter, &design, |done| done, |_| Ok(()))?;
        outcome.for_each(run, &design, |evidence, mass| histogram.add(evidence, mass))?;
        Ok(histogram)
    }
}

impl Event<'_> {
    fn is_certain(&self) -> bool {
        let two_sided = |comparison: &Comparison| comparison.alternative == Alternative::TwoSided;
        self.edge <= 0.0 && self.comparisons.iter().any(two_sided)
    }
}
