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
//! A large block costs least while the states are few, so a sweep starts from the end
//! with the lower forecast.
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
mod plan;
mod states;
mod transfer;
mod walk;
mod window;

pub use design::{Comparison, Scale};

use crate::numeric::histogram::Histogram;
use crate::run::{Meter, Run};
use crate::{algorithm, Alternative, Result};
use design::Band;
use plan::{Plan, Planner};
use std::ops::Range;

/// How fast a band widens the windows, relative to the range of their sums; fitted.
const WIDENING: f64 = 3.0;

/// Groups of fixed sizes, to be filled from fixed blocks of ties.
pub struct Sweep<'a> {
    group_sizes: &'a [u32],
    /// The values placed after each block, from the bottom and from the top.
    block_ends: [Vec<u32>; 2],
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
        let from_top = tie_sizes.iter().rev().scan(0, running_total).collect();
        Self {
            group_sizes,
            block_ends: [tie_sizes.iter().scan(0, running_total).collect(), from_top],
        }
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
        let mut planner = Planner::new(run, forecast, forecast.clone());
        self.plans(run, &mut planner, events)?;
        *forecast = planner.forecast;
        Ok(())
    }

    /// The sweep of each band of `events` that are not certain, with their places; the costliest
    /// first, so that a failure shows early.
    fn plans(
        &self,
        run: &Run,
        planner: &mut Planner,
        events: &[Event],
    ) -> Result<Vec<(Plan<'_>, Range<usize>)>> {
        let (mut plans, mut start) = (Vec::new(), 0);
        for (band, events) in self.bands(events) {
            if !events[0].is_certain() {
                let plan = planner.plan(run, self, events[0].comparisons, band)?;
                plans.push((plan, start..start + events.len()));
            }
            start += events.len();
        }
        plans.sort_by(|a, b| b.0.work().total_cmp(&a.0.work()));
        Ok(plans)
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
        let plans = self.plans(run, &mut Planner::with_trial(run, meter, self), events)?;
        let mut review = plan::review(meter, plans.iter().map(|plan| &plan.0));
        meter.record_algorithm(algorithm::SWEEP);
        let (mut tails, mut before) = (vec![1.0; events.len()], 0.0);
        let total = plans.iter().map(|plan| plan.0.work()).sum::<f64>().max(1.0);
        for (plan, places) in &plans {
            let overall = |done: f64| (before + done * plan.work()) / total;
            let outcome = walk::walk(run, meter, &plan.design, overall, &mut review)?;
            let (tails, events) = (&mut tails[places.clone()], &events[places.clone()]);
            tails.fill(outcome.rejected.min(1.0));
            before += plan.work();
            outcome.for_each(run, &plan.design, |evidence, mass| {
                for (tail, event) in tails.iter_mut().zip(events) {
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
        let mut planner = Planner::new(run, meter, meter.for_forecast());
        let design = planner.plan(run, self, comparisons, everything)?.design;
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
