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
//! Time is proportional to states times ways to deal a block, and memory to the
//! states of two consecutive blocks. A forecast over the nodes alone refuses
//! hopeless problems before any state is made.

mod design;
mod forecast;
mod graph;
mod merge;
mod states;
mod transfer;
mod window;

pub use design::{Comparison, Scale};

use crate::numeric::histogram::Histogram;
use crate::run::{Meter, Run};
use crate::Result;
use design::Design;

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

    /// The forecast work of `events`, of which none is done or charged.
    ///
    /// # Errors
    /// `Work`, `Memory` or `TooLarge` if the events are out of reach; `Interrupted`.
    pub fn forecast(&self, run: &Run, meter: &Meter, events: &[Event]) -> Result<f64> {
        meter.rehearse(forecast::SLACK, |meter| {
            events.iter().filter(|event| !event.is_certain()).try_for_each(|event| {
                let design = Design::new(self, event.comparisons, Some(event.edge))?;
                forecast::walk(run, meter, &design)
            })
        })
    }

    /// The exact probability of each event. Events that repeat in a row are swept once.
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
        let repeats: Vec<&[Event]> = events.chunk_by(|a, b| a == b).collect();
        let distinct: Vec<Event> = repeats.iter().map(|same| same[0]).collect();
        self.forecast(run, meter, &distinct)?;
        let mut tails = Vec::with_capacity(events.len());
        for (index, event) in distinct.iter().enumerate() {
            let tail = if event.is_certain() {
                1.0
            } else {
                let design = Design::new(self, event.comparisons, Some(event.edge))?;
                let overall = |done: f64| (index as f64 + done) / distinct.len() as f64;
                states::walk(run, meter, &design, overall)?.rejected.min(1.0)
            };
            tails.resize(tails.len() + repeats[index].len(), tail);
        }
        Ok(tails)
    }

    /// The forecast work of [`Self::distribution`].
    ///
    /// # Errors
    /// As for [`Self::forecast`].
    pub fn forecast_distribution(
        &self,
        run: &Run,
        meter: &Meter,
        comparisons: &[Comparison],
    ) -> Result<f64> {
        let design = Design::new(self, comparisons, None)?;
        meter.rehearse(forecast::SLACK, |meter| forecast::walk(run, meter, &design))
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
        self.forecast_distribution(run, meter, comparisons)?;
        let design = Design::new(self, comparisons, None)?;
        let mut histogram = Histogram::default();
        for (node, states) in states::walk(run, meter, &design, |done| done)?.last {
            for (state, &mass) in states.masses.iter().enumerate() {
                if state % 4096 == 0 {
                    run.check()?;
                }
                let evidence = |(column, comparison): (usize, &Comparison)| {
                    let (sum, tie_terms) =
                        node.windows[column].decode(states.column(column)[state]);
                    comparison.evidence(&design.group_sizes, sum, tie_terms)
                };
                let all = design.comparisons.iter().enumerate().map(evidence);
                histogram.add(all.fold(f64::NEG_INFINITY, f64::max), mass);
            }
        }
        Ok(histogram)
    }
}

impl Event<'_> {
    fn is_certain(&self) -> bool {
        let two_sided =
            |comparison: &Comparison| comparison.alternative == crate::Alternative::TwoSided;
        self.edge <= 0.0 && self.comparisons.iter().any(two_sided)
    }
}
