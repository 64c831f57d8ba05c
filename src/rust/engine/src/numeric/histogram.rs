//! Weights summed by value, to hold a discrete null distribution.

use super::tolerance;
use std::collections::BTreeMap;

/// The total weight at each distinct value. Adding costs O(log size).
#[derive(Clone, Debug, Default)]
pub struct Histogram(BTreeMap<i64, f64>);

/// Maps float bits to integers of the same order, and back.
fn ordered(bits: i64) -> i64 {
    bits ^ ((bits >> 63) & i64::MAX)
}

impl Histogram {
    /// Adds `weight` at `value`.
    pub fn add(&mut self, value: f64, weight: f64) {
        // Adding zero turns -0 into 0.
        *self.0.entry(ordered((value + 0.0).to_bits() as i64)).or_default() += weight;
    }

    /// The bytes held, with those of the list that it becomes.
    pub fn bytes(&self) -> f64 {
        64.0 * self.0.len() as f64
    }

    /// `(value, weight)` in increasing order, with values equal within tolerance joined.
    pub fn into_atoms(self) -> Vec<(f64, f64)> {
        let mut atoms: Vec<(f64, f64)> = Vec::with_capacity(self.0.len());
        for (key, weight) in self.0 {
            let value = f64::from_bits(ordered(key) as u64);
            match atoms.last_mut() {
                Some(last) if value < tolerance::more_than(last.0) => last.1 += weight,
                _ => atoms.push((value, weight)),
            }
        }
        atoms
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sorts_and_joins_equal_values() {
        let mut histogram = Histogram::default();
        for value in [0.1 + 0.2, -1.0, 0.0, -2.0, 0.3, -0.0] {
            histogram.add(value, 1.0);
        }
        assert_eq!(histogram.into_atoms(), [(-2.0, 1.0), (-1.0, 1.0), (0.0, 2.0), (0.3, 2.0)]);
    }
}
