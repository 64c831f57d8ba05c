//! Independent draws until enough are extreme (Besag and Clifford 1991).
//!
//! An event stops at the very draw, the L-th, that gives it the h extreme ones which its precision
//! needs. Then h / L is a valid p-value, with a relative variance of about (1 - p) / h. If the
//! draws run out first, the data count as one more. Time is about h / p draws.

use super::event::{Estimate, Event};
use crate::algorithm;
use crate::run::{Precision, Run, Seed};
use crate::sample::driver::{simulate_in_stages, Portable, CHUNK};
use crate::{Result, Tail};

/// No event stops before this draw. Until then, a share near 1 says too little about its error.
const LEAST_DRAWS: u64 = CHUNK;

/// A stage makes this share of the draws that seem to be missing, so that few are wasted.
const STAGE_SHARE: f64 = 0.8;

/// A stage is at least this long, so that threads have work to share.
const LEAST_STAGE: u64 = 4 * CHUNK;

/// The values of a wave of chunks are held at once. With more statistics than this, stages are
/// kept short instead.
const FEW_STATISTICS: usize = 16;

/// What one event has seen.
#[derive(Clone, Copy, Default)]
struct Count {
    beyond: u64,
    extreme: u64,
    draws: u64,
    is_precise: bool,
    is_abandoned: bool,
}

/// The counts of some events in one stream of draws.
pub(super) struct Sequence<'a> {
    events: &'a [Event],
    statistics: usize,
    precision: Precision,
    counts: Vec<Count>,
    drawn: u64,
}

/// The relative variance of the share of so many `draws` that are `extreme`.
fn relative_variance(extreme: u64, draws: u64) -> f64 {
    (1.0 - extreme as f64 / (draws + 1) as f64) / extreme as f64
}

impl Count {
    fn add(&mut self, event: Event, values: &[f64], precision: Precision) {
        let excess = |value: &f64| event.direction.score(*value) - event.score;
        let count =
            |least: f64| values.iter().filter(|value| excess(value) >= least).count() as u64;
        let (extreme, size) = (count(-event.tolerance), values.len() as u64);
        // The least variance and the widest allowance that any of these draws could bring.
        let variance = relative_variance(self.extreme + extreme, self.draws + extreme);
        let allowance = precision.allowance((self.extreme + 1) as f64 / (self.draws + size) as f64);
        if variance > allowance.powi(2) {
            if extreme > 0 {
                let beyond = values.iter().filter(|value| excess(value) > event.tolerance);
                self.beyond += beyond.count() as u64;
            }
            (self.extreme, self.draws) = (self.extreme + extreme, self.draws + size);
            return;
        }
        for excess in values.iter().map(excess) {
            self.draws += 1;
            if excess >= -event.tolerance {
                self.extreme += 1;
                self.beyond += u64::from(excess > event.tolerance);
                let allowance = precision.allowance(self.extreme as f64 / self.draws as f64);
                self.is_precise = self.draws >= LEAST_DRAWS
                    && relative_variance(self.extreme, self.draws) <= allowance.powi(2);
            }
            if self.is_precise {
                return;
            }
        }
    }
}

impl<'a> Sequence<'a> {
    /// Before any draw of so many `statistics`.
    pub fn new(events: &'a [Event], statistics: usize, precision: Precision) -> Self {
        let counts = vec![Count::default(); events.len()];
        Self { events, statistics, precision, counts, drawn: 0 }
    }

    /// The number of draws so far that some event has used.
    pub fn drawn(&self) -> u64 {
        self.counts.iter().map(|count| count.draws).max().unwrap_or(0)
    }

    /// Whether an event wants more draws.
    pub fn is_open(&self, index: usize) -> bool {
        !self.counts[index].is_precise && !self.counts[index].is_abandoned
    }

    /// Stops drawing for an event that is estimated otherwise.
    pub fn abandon(&mut self, index: usize) {
        self.counts[index].is_abandoned = true;
    }

    /// The draws to make next; 0 once no event is open.
    fn next_stage(&self) -> u64 {
        let open = (0..self.counts.len()).filter(|&index| self.is_open(index));
        let Some(rarest) = open.map(|index| self.counts[index].extreme).min() else { return 0 };
        // A few extreme draws more than were seen keep the forecast on the short side.
        let tail = ((rarest + 4) as f64 / (self.drawn + 4) as f64).min(1.0);
        let missing = STAGE_SHARE * (self.precision.draws_for(tail) - self.drawn as f64);
        let most = if self.statistics > FEW_STATISTICS { 2 * LEAST_STAGE } else { u64::MAX };
        (missing as u64).clamp(LEAST_STAGE, most)
    }

    /// Draws until no event is open, or there are `most` draws in all.
    pub fn draw<S: Portable<Tally = Vec<f64>>>(
        &mut self,
        run: &Run,
        sampler: &S,
        most: u64,
        seed: Seed,
    ) -> Result<()> {
        let (from, first_stage) = (self.drawn, self.next_stage());
        simulate_in_stages(run, sampler, from..most, first_stage, seed, |values| {
            let size = values.len() / self.statistics;
            for (index, &event) in self.events.iter().enumerate() {
                if self.is_open(index) {
                    let values = &values[event.statistic * size..][..size];
                    self.counts[index].add(event, values, self.precision);
                }
            }
            self.drawn += size as u64;
            Ok(self.next_stage())
        })
    }

    /// The estimate of an event from its draws so far.
    pub fn estimate(&self, index: usize) -> Estimate {
        let Count { beyond, extreme, draws, is_precise, .. } = self.counts[index];
        let data = u64::from(!is_precise);
        let (extreme, total) = (extreme + data, draws + data);
        let share = |count: u64| count as f64 / total as f64;
        Estimate {
            tail: Tail { beyond: share(beyond), equal: share(extreme - beyond) },
            se: share(extreme) * relative_variance(extreme, total).sqrt(),
            draws,
            algorithm: algorithm::SEQUENTIAL,
        }
    }
}
