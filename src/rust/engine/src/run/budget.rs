//! Limits on work and memory.
//!
//! Work is counted in steps, each one to two nanoseconds of a core. Counts depend
//! on the problem alone, so every machine reaches the same decisions.

use crate::{Error, Result};
use std::sync::atomic::{AtomicU64, Ordering};

/// What an automatic choice spends on one method: about a second on two cores.
const AUTOMATIC_WORK: f64 = 1.5e9;

/// What a demand for an exact result may spend: a few minutes.
const DEMANDED_WORK: f64 = 3e11;

/// Work that was forecast to fit may pass its limit by this factor, so that
/// little is thrown away when a forecast was low.
const OVERRUN: f64 = 3.0;

/// The limits of one call.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// Bytes that the engine may hold.
    pub memory: f64,
    /// A multiplier on the work limits.
    pub effort: f64,
}

impl Default for Budget {
    fn default() -> Self {
        Self { memory: 2e9, effort: 1.0 }
    }
}

impl Budget {
    /// The steps that an automatic choice may spend on one method.
    pub fn automatic_work(&self) -> f64 {
        AUTOMATIC_WORK * self.effort
    }

    /// The steps allowed when the caller insists. A low effort does not reduce them.
    pub fn demanded_work(&self) -> f64 {
        DEMANDED_WORK * self.effort.max(1.0)
    }

    /// Whether `meter` has the limit of a caller who insists, whom a rough forecast must not refuse.
    pub fn is_demanded(&self, meter: &Meter) -> bool {
        meter.limit >= self.demanded_work()
    }

    /// Checks, before they are allocated, that `bytes` fit.
    ///
    /// # Errors
    /// `Memory` if they do not.
    pub fn afford(&self, bytes: f64) -> Result<()> {
        if bytes > self.memory {
            return Err(Error::Memory { needed: bytes });
        }
        Ok(())
    }
}

/// A running count of work against a limit.
#[derive(Clone, Debug)]
pub struct Meter {
    spent: f64,
    limit: f64,
    ceiling: f64,
    algorithm: Option<&'static str>,
}

impl Meter {
    /// A count of zero, for work that should take at most `limit` steps.
    pub fn new(limit: f64) -> Self {
        Self { spent: 0.0, limit, ceiling: OVERRUN * limit, algorithm: None }
    }

    /// A copy on which to count a forecast. It allows no overrun.
    pub fn for_forecast(&self) -> Self {
        Self { ceiling: self.limit, ..*self }
    }

    /// Counts `work` that is about to be done.
    ///
    /// # Errors
    /// `Work` if the count is too far past the limit.
    pub fn charge(&mut self, work: f64) -> Result<()> {
        self.spent += work;
        if self.spent > self.ceiling {
            return Err(Error::Work { limit: self.limit });
        }
        Ok(())
    }

    /// Checks that `work` more steps would keep within the limit, and counts none.
    ///
    /// # Errors
    /// `Work` if they would not.
    pub fn foresee(&self, work: f64) -> Result<()> {
        self.for_forecast().charge(work)
    }

    /// Records the exact algorithm that the work goes to, by its name in [`crate::algorithm`].
    ///
    /// The last one stands, so an attempt that gave up leaves no trace.
    pub fn record_algorithm(&mut self, name: &'static str) {
        self.algorithm = Some(name);
    }

    /// Takes over the algorithm of work that was counted on a meter of its own, if it recorded one.
    pub fn adopt_algorithm(&mut self, other: &Self) {
        self.algorithm = other.algorithm.or(self.algorithm);
    }

    /// The exact algorithm that was last recorded.
    pub fn algorithm(&self) -> Option<&'static str> {
        self.algorithm
    }

    /// The steps that the work should keep within.
    pub fn limit(&self) -> f64 {
        self.limit
    }

    /// The steps that are left within the limit.
    pub fn left(&self) -> f64 {
        (self.limit - self.spent).max(0.0)
    }

    /// The steps counted so far.
    pub fn spent(&self) -> f64 {
        self.spent
    }
}

/// Bytes that threads claim from a share of the memory budget.
///
/// Claims only add up, so whether they fit does not depend on their order.
pub struct Ledger {
    claimed: AtomicU64,
    share: f64,
    budget: Budget,
}

impl Ledger {
    /// A ledger over `share` of the memory, of which `held` bytes are in use.
    pub fn new(budget: Budget, share: f64, held: f64) -> Self {
        Self { claimed: AtomicU64::new(held as u64), share, budget }
    }

    /// Claims `bytes` before they are allocated.
    ///
    /// # Errors
    /// `Memory` if they do not fit.
    pub fn claim(&self, bytes: f64) -> Result<()> {
        let before = self.claimed.fetch_add(bytes as u64, Ordering::Relaxed);
        self.budget.afford((before as f64 + bytes) / self.share)
    }

    /// The bytes claimed so far.
    pub fn claimed(&self) -> f64 {
        self.claimed.load(Ordering::Relaxed) as f64
    }
}

/// Makes room for `more` elements, where `reserve` would abort the process.
///
/// # Errors
/// `Memory` if the system refuses.
pub fn reserve<T>(vector: &mut Vec<T>, more: usize) -> Result<()> {
    let needed = (vector.len() as f64 + more as f64) * size_of::<T>() as f64;
    vector.try_reserve(more).map_err(|_| Error::Memory { needed })
}

/// A vector of `len` copies of `value`, where `vec!` would abort the process.
///
/// # Errors
/// `Memory` if the system refuses.
pub fn filled<T: Clone>(value: T, len: usize) -> Result<Vec<T>> {
    let mut vector = Vec::new();
    reserve(&mut vector, len)?;
    vector.resize(len, value);
    Ok(vector)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_impossible_allocation_is_an_error() {
        assert!(matches!(filled(0_u64, usize::MAX / 16), Err(Error::Memory { .. })));
    }

    #[test]
    fn work_may_overrun_but_a_forecast_may_not() {
        let mut meter = Meter::new(10.0);
        assert_eq!(meter.for_forecast().charge(15.0), Err(Error::Work { limit: 10.0 }));
        assert_eq!(meter.charge(15.0), Ok(()));
        assert_eq!(meter.charge(100.0), Err(Error::Work { limit: 10.0 }));
    }
}
