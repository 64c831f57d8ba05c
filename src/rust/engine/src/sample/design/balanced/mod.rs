//! Rerandomization: assignments whose covariates are balanced (Zhu and Liu).
//!
//! The covariates come whitened, so the imbalance is the squared length of the
//! treated units' sum, and a switch of two units changes it in O(p) steps. Units
//! arrive in one or more groups, each assigned given those before it.

mod distribution;
mod stage;

pub use stage::{Search, Stage};

use super::pilot::Cost;
use super::{Design, Trace, Visitor};
use crate::numeric::simd::vectorised;
use crate::numeric::square::dot;
use crate::run::{Meter, Run, Stream};
use crate::Result;
use stage::{at_most, Arms, Best};

/// A design that searches for a balanced assignment of each group in turn.
pub struct Balanced {
    /// How each group is assigned.
    pub search: Search,
    /// The groups in order.
    pub stages: Vec<Stage>,
    /// The assignment of the first groups, if it is already made.
    pub given: Vec<bool>,
}

impl Balanced {
    /// For each group of an assignment: its imbalance, its threshold, and 1 if a search could stop there.
    ///
    /// # Errors
    /// `Interrupted`.
    pub fn audit(&self, run: &Run, treated: &[bool]) -> Result<Vec<[f64; 3]>> {
        let mut before = 0.0;
        let of_stage = |stage: &Stage| {
            let (mut arms, threshold) = (stage.arms_of(treated), stage.threshold(before)?);
            before = dot(&arms.sum, &arms.sum);
            let is_final = match self.search {
                Search::Greedy => stage.best_switch(run, &mut arms)?.is_none(),
                _ => before <= at_most(at_most(threshold)),
            };
            Ok([before, threshold, f64::from(is_final)])
        };
        self.stages.iter().map(of_stage).collect()
    }

    /// Assigns each group that is not given, unless that takes more than `most` steps.
    fn assign(
        &self,
        run: &Run,
        stream: &mut Stream,
        (arms, best): (&mut Arms, &mut Best),
        most: f64,
        treated: &mut [bool],
    ) -> Result<(Trace, Cost)> {
        let (mut trace, mut work) = (Trace::default(), 0.0);
        for stage in &self.stages {
            if stage.units.end <= self.given.len() {
                let sum = stage.sum_of(&treated[..stage.units.end]);
                trace.imbalance = dot(&sum, &sum);
                continue;
            }
            let (earlier, each) =
                (stage.sum_of(&treated[..stage.units.start]), stage.work_per_try(self.search));
            let cap = stage.cap.min(((most - work) / each).ceil() as u64);
            let goal = (&earlier[..], stage.threshold(trace.imbalance)?, cap);
            arms.order.clear();
            arms.order.extend(stage.units.clone().map(|unit| unit as u32));
            let own = vectorised(
                #[inline(always)]
                || match self.search {
                    Search::Greedy => {
                        stage.allocate(stream, arms, &earlier);
                        stage.descend(run, arms, &earlier)
                    }
                    Search::Reject => stage.search(run, stream, (arms, best), goal, None),
                    Search::Switch(power) => {
                        stage.search(run, stream, (arms, best), goal, Some(power))
                    }
                },
            )?;
            stage.assign(arms, treated);
            let (tries, is_capped) = (trace.tries + own.tries, trace.is_capped | own.is_capped);
            trace = Trace { imbalance: own.imbalance, tries, is_capped };
            work += own.tries * each + (stage.units.end * (5 + stage.width)) as f64;
            if own.is_capped && cap < stage.cap {
                return Ok((trace, Cost { work, tries, is_abandoned: true }));
            }
        }
        Ok((trace, Cost { work, tries: trace.tries, is_abandoned: false }))
    }

    /// The assignment before any search.
    fn start(&self) -> Vec<bool> {
        let mut treated = self.given.clone();
        treated.resize(self.units(), false);
        treated
    }
}

impl Design for Balanced {
    fn units(&self) -> usize {
        self.stages.last().map_or(0, |stage| stage.units.end)
    }

    fn work_per_draw(&self) -> f64 {
        let of_stage = |stage: &Stage| {
            let size = stage.units.len() as f64;
            let rows = match self.search {
                Search::Reject => size / stage.chance,
                Search::Switch(_) => 100.0 + size,
                Search::Greedy => size * size,
            };
            (rows + stage.units.end as f64) * (5 + stage.width) as f64
        };
        self.stages.iter().map(of_stage).sum()
    }

    fn search_cost(&self, run: &Run, stream: &mut Stream, most: f64) -> Result<Option<Cost>> {
        if self.stages.iter().all(|stage| stage.threshold == Some(f64::INFINITY)) {
            return Ok(None);
        }
        let scratch = (&mut Arms::default(), &mut Best::default());
        Ok(Some(self.assign(run, stream, scratch, most, &mut self.start())?.1))
    }

    fn draw(&self, run: &Run, stream: &mut Stream, count: usize, visit: Visitor) -> Result<()> {
        let (mut treated, mut arms, mut best) = (self.start(), Arms::default(), Best::default());
        for _ in 0..count {
            let (trace, _) =
                self.assign(run, stream, (&mut arms, &mut best), f64::INFINITY, &mut treated)?;
            visit(&treated, 1.0, trace)?;
        }
        Ok(())
    }

    fn list(&self, run: &Run, meter: &mut Meter, each: f64, visit: Visitor) -> Result<()> {
        distribution::list(&self.stages, self.search, run, meter, each, visit)
    }
}
