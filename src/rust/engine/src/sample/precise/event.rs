//! What a precise simulation is asked, and what it answers.

use crate::run::{Choice, Seed};
use crate::sample::walk::Direction;
use crate::Tail;

/// That a statistic is at least as extreme as the data.
#[derive(Clone, Copy, Debug)]
pub struct Event {
    /// Which of a sampler's statistics it is.
    pub statistic: usize,
    /// Which way is extreme.
    pub direction: Direction,
    /// The data's score in that direction.
    pub score: f64,
    /// Scores this close to it are equal to it.
    pub tolerance: f64,
}

/// The probability of an event.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    /// Its estimate.
    pub tail: Tail,
    /// Its standard error. If nothing as extreme was seen, this is about the estimate itself.
    pub se: f64,
    /// The number of arrangements that were looked at.
    pub draws: u64,
    /// A few words on how they were drawn.
    pub algorithm: &'static str,
}

/// An estimate whose relative error is above this only bounds the probability.
const BOUND_ERROR: f64 = 0.9;

impl Estimate {
    /// Whether it only bounds the probability from above.
    pub fn is_bound(self) -> bool {
        self.se > BOUND_ERROR * self.tail.p_value()
    }

    /// The same for `factor` times the probability.
    #[must_use]
    pub fn scaled(self, factor: f64) -> Self {
        Self { tail: self.tail.scaled(factor), se: factor * self.se, ..self }
    }

    /// How it was found, from `seed`.
    pub fn choice(self, seed: Seed) -> Choice {
        let simulated = Choice::simulated(self.draws, seed);
        Choice { algorithm: Some(self.algorithm), se: Some(self.se), ..simulated }
    }
}
