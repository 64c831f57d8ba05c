//! The sweeps that some events need, each from its cheaper end, and whether to go on with them.

use super::design::{Band, Comparison, Design};
use super::{forecast, Sweep};
use crate::run::{Meter, Run};
use crate::{Error, Result};

/// A sweep with a lower forecast than this is not worth a second one from the other end.
const LEAST_WORK_TO_TURN: f64 = 3e7;

/// Nor is one that spends more than this share on its nodes and edges, which both ends have alike.
const MOST_GRAPH_SHARE: f64 = 0.03;

/// With ties a forecast can be 3 times too high, so one up to this many times the limit
/// earns a trial.
const TIED_FORECAST_EXCESS: f64 = 2.0;

/// Once a trial has spent this share of the limit, the rest of its forecast is scaled by
/// how much of it has come true, and must fit.
const TRIAL_SHARE: f64 = 0.05;

/// Less of a forecast comes true as the states multiply: later, about this share as much.
const LATER_SHARE: f64 = 0.7;

/// One sweep, with its forecast for each block.
pub(super) struct Plan<'a> {
    pub design: Design<'a>,
    works: Vec<f64>,
}

impl Plan<'_> {
    pub fn work(&self) -> f64 {
        self.works.iter().sum()
    }
}

/// The forecasts of one question so far.
pub(super) struct Planner {
    pub forecast: Meter,
    /// The part of it that goes to nodes and edges. It takes one thread, and a forecast really does it.
    graph: Meter,
    /// The question's limit.
    limit: f64,
}

impl Planner {
    /// For a `forecast` of work that will be counted on `meter`.
    pub fn new(run: &Run, meter: &Meter, forecast: Meter) -> Self {
        let is_demanded = run.budget.is_demanded(meter);
        let limit = if is_demanded { f64::INFINITY } else { run.budget.automatic_work() };
        Self { forecast, graph: Meter::new(limit).for_forecast(), limit: meter.limit() }
    }

    /// For what is left on `meter`, and more where a trial may show that the forecast is too high.
    pub fn with_trial(run: &Run, meter: &Meter, sweep: &Sweep) -> Self {
        let block_ends = &sweep.block_ends[0];
        let is_tied = block_ends.last().is_some_and(|&end| end as usize > block_ends.len());
        let may_try = is_tied && !run.budget.is_demanded(meter);
        let excess = if may_try { TIED_FORECAST_EXCESS } else { 1.0 };
        Self::new(run, meter, Meter::new(excess * meter.left()).for_forecast())
    }

    /// Adds the cheaper of the sweeps from the two ends.
    ///
    /// # Errors
    /// `Work`, `Memory` or `TooLarge` if it is out of reach; `Interrupted`.
    pub fn plan<'a>(
        &mut self,
        run: &Run,
        sweep: &'a Sweep,
        comparisons: &[Comparison],
        band: Band,
    ) -> Result<Plan<'a>> {
        let from = |is_from_top: bool| {
            let (mut forecast, mut graph) = (self.forecast.clone(), self.graph.clone());
            let plan = Design::new(sweep, comparisons, band, is_from_top).and_then(|design| {
                Ok(Plan {
                    works: forecast::walk(run, (&mut forecast, &mut graph), &design)?,
                    design,
                })
            });
            (plan, forecast, graph)
        };
        let work = |plan: &Result<Plan>| plan.as_ref().map_or(f64::INFINITY, Plan::work);
        let (mut plan, mut forecast, mut graph) = from(false);
        let on_graph = graph.spent() - self.graph.spent();
        if work(&plan) > LEAST_WORK_TO_TURN
            && on_graph < MOST_GRAPH_SHARE * work(&plan).min(self.forecast.left())
            && sweep.block_ends[0] != sweep.block_ends[1]
        {
            let other = from(true);
            if work(&other.0) < work(&plan) {
                (plan, forecast, graph) = other;
            }
            run.check()?;
        }
        (self.forecast, self.graph) = (forecast, graph);
        plan.map_err(|error| match error {
            Error::Work { .. } => Error::Work { limit: self.limit },
            other => other,
        })
    }
}

/// Sees `meter` after each block of the `plans`, and ends a trial that will not fit.
pub(super) fn review<'a>(
    meter: &Meter,
    plans: impl Iterator<Item = &'a Plan<'a>>,
) -> impl FnMut(&Meter) -> Result<()> {
    let works: Vec<f64> = plans.flat_map(|plan| plan.works.clone()).collect();
    let (before, total, mut expected) = (meter.spent(), works.iter().sum::<f64>(), 0.0);
    let mut works = works.into_iter();
    move |meter| {
        expected += works.next().unwrap_or(0.0);
        let spent = meter.spent() - before;
        if before + total > meter.limit() && spent > TRIAL_SHARE * meter.limit() {
            return meter.foresee(LATER_SHARE * spent / expected * (total - expected));
        }
        Ok(())
    }
}
