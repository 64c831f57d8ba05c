//! How much a simulation draws: a fixed number, or as many as a precision needs.

use super::Budget;

/// The relative standard error that the automatic work is meant to buy.
const USUAL_ERROR: f64 = 0.01;

/// A precise simulation may spend this multiple of the automatic work. Few need half of it.
const WORK_SHARE: f64 = 1.5;

/// The error that a simulated p-value may have.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Precision {
    /// The relative standard error of a p-value of 0.01 or more.
    pub error: f64,
    /// The most that a tail probability is multiplied by before it is reported, as by Bonferroni.
    pub multiple: f64,
}

impl Precision {
    /// The relative standard error that is allowed to the probability `tail`.
    ///
    /// Below a p-value of 0.01, each power of ten adds the basic error once more.
    ///
    /// ```
    /// let precision = permexact_engine::run::Precision { error: 0.01, multiple: 1.0 };
    /// assert_eq!(precision.allowance(0.3), 0.01);
    /// assert!((precision.allowance(1e-10) - 0.09).abs() < 1e-12);
    /// ```
    pub fn allowance(self, tail: f64) -> f64 {
        self.error * (-(self.multiple * tail).log10() - 1.0).max(1.0)
    }

    /// The independent draws that attain it for the probability `tail`.
    pub fn draws_for(self, tail: f64) -> f64 {
        (1.0 - tail) / (tail * self.allowance(tail).powi(2))
    }

    /// The usual error over this one.
    pub fn strictness(self) -> f64 {
        USUAL_ERROR / self.error
    }

    /// The steps that may be spent. Whoever asks for a smaller error is given the work for it.
    pub fn work(self, budget: Budget) -> f64 {
        let stricter = self.strictness().powi(2).max(1.0);
        (WORK_SHARE * stricter * budget.automatic_work()).min(budget.demanded_work())
    }

    /// The same for a tail that is multiplied by a further `factor`.
    #[must_use]
    pub fn multiplied(self, factor: f64) -> Self {
        Self { multiple: factor * self.multiple, ..self }
    }
}

/// The size of a simulation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sampling {
    /// The number of draws. With a precision, this many are affordable whatever they cost.
    pub draws: u64,
    /// The precision of its p-values, if that decides the number.
    pub precision: Option<Precision>,
}

impl From<u64> for Sampling {
    fn from(draws: u64) -> Self {
        Self { draws, precision: None }
    }
}
