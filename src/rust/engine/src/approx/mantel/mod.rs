//! Exact moments of a sum over the pairs of objects that share a group.
//!
//! The sum is a Mantel statistic: the product of a matrix of distances with a
//! matrix that the groups define, whose objects are shuffled. Both matrices are
//! centred first, so the formulas give central moments without cancellation.
//! The variance costs O(m^2) for m kinds of object, and higher moments O(m^3).
//! On a line, and for squared Euclidean distances, three moments cost O(m).

pub mod dense;
pub mod graphs;
pub mod strata;
pub mod structured;

use crate::run::Run;
use crate::Result;

/// A symmetric matrix over objects, of which alike ones form a kind and have the entry 0.
pub trait Matrix: Sync {
    /// The objects of each kind.
    fn counts(&self) -> &[f64];

    /// The entries between `kind` and each later kind, perhaps held in `buffer`.
    fn later<'a>(&'a self, kind: usize, buffer: &'a mut Vec<f64>) -> &'a [f64];

    /// The sum of each kind's row.
    ///
    /// # Errors
    /// `Interrupted`.
    fn row_sums(&self, run: &Run) -> Result<Vec<f64>> {
        let counts = self.counts();
        let (mut sums, mut buffer) = (vec![0.0; counts.len()], Vec::new());
        for (kind, &count) in counts.iter().enumerate() {
            if kind % 64 == 0 {
                run.check()?;
            }
            let entries = self.later(kind, &mut buffer);
            sums[kind] += crate::numeric::square::dot(entries, &counts[kind + 1..]);
            crate::numeric::square::add_multiple(&mut sums[kind + 1..], count, entries);
        }
        Ok(sums)
    }
}

/// What is subtracted from a matrix.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Centring {
    /// Nothing.
    Raw,
    /// Its mean.
    Mean,
    /// Its row effects too. That changes nothing if the other matrix has equal row sums.
    Rows,
}

impl Centring {
    /// For each kind, what to subtract from an entry on its account.
    fn effects(self, counts: &[f64], row_sums: &[f64]) -> Vec<f64> {
        let objects: f64 = counts.iter().sum();
        let mean_row = crate::numeric::square::dot(counts, row_sums) / objects;
        let half_mean = 0.5 * mean_row / (objects - 1.0).max(1.0);
        let effect = |sum: &f64| match self {
            Self::Raw => 0.0,
            Self::Rows if objects > 2.0 => half_mean + (sum - mean_row) / (objects - 2.0),
            _ => half_mean,
        };
        row_sums.iter().map(effect).collect()
    }
}
