//! The cost of drawing from a design that searches for an acceptable assignment.
//!
//! How many candidates a search rejects depends on the data, so a few searches
//! are made and their steps counted. They use a fixed stream of their own: the
//! verdict is the same in every session, and no seeded draw changes.

use super::Design;
use crate::run::{Run, Seed};
use crate::{Error, Result};

/// No more draws than this are made without a pilot, which would cost as much.
const FEW_DRAWS: f64 = 10.0;

/// The searches of a full pilot. Their mean has a relative error of about a fifth.
const SEARCHES: u32 = 32;

/// After so many searches a pilot ends if the simulation is plainly affordable.
const FIRST_SEARCHES: u32 = 4;

/// A simulation is judged at no more draws than this, so that asking for more
/// precision never brings a refusal.
pub(crate) const USUAL_DRAWS: u64 = 10_000;

/// What one search took.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    /// Its steps.
    pub work: f64,
    /// The candidates that it looked at.
    pub tries: f64,
    /// Whether it was given up before its end.
    pub is_abandoned: bool,
}

/// What the host means to spend on a design's draws, in this call and in others.
#[derive(Clone, Copy, Debug)]
pub struct Allowance {
    /// The draws of one simulation.
    pub draws: u64,
    /// How often the simulation is run, as in the search for a confidence limit.
    pub repeats: f64,
    /// The steps allowed for all of them.
    pub limit: f64,
}

impl Allowance {
    /// The steps of one draw, by a pilot if the design searches.
    ///
    /// # Errors
    /// `Search` if the draws would pass the limit; `Interrupted`.
    pub fn work_per_draw(self, run: &Run, design: &dyn Design) -> Result<f64> {
        let draws = self.draws.min(USUAL_DRAWS) as f64 * self.repeats;
        if draws <= FEW_DRAWS {
            return Ok(design.work_per_draw());
        }
        let (each, budget) = (self.limit / draws, self.limit / 100.0);
        let (mut stream, mut total, mut ended) = (Seed::FIXED.stream(0), Cost::default(), 0);
        while ended < SEARCHES && total.work < budget {
            let Some(cost) = design.search_cost(run, &mut stream, budget.max(each))? else {
                return Ok(design.work_per_draw());
            };
            (total.work, total.tries) = (total.work + cost.work, total.tries + cost.tries);
            ended += u32::from(!cost.is_abandoned);
            if ended >= FIRST_SEARCHES && total.work / f64::from(ended) < each / 30.0 {
                break;
            }
            run.check()?;
        }
        // This is infinite if no search ended.
        let work = total.work / f64::from(ended);
        if work > each {
            return Err(Error::Search {
                tries: total.tries / f64::from(ended.max(1)),
                feasible: self.limit / self.repeats / work,
                excess: work / each,
            });
        }
        Ok(work)
    }
}
