//! One measured variable, in a form whose differences are free of rounding.
//!
//! Values that tie become equal, and values on a lattice become whole numbers,
//! so that neither the unit nor the origin of the data can split a tie between
//! sums of differences. One sort, O(N log N).

use super::lattice::Lattice;
use super::ties::Pooled;
use super::tolerance::{ROUNDING, TOLERANCE};
use super::Checkpoint;
use crate::Result;

/// Values that, but for a constant, are `steps` times `unit`.
#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    /// Whole numbers from 0 on a lattice, and otherwise at most 2 in size.
    pub steps: Vec<f64>,
    /// The size of one step.
    pub unit: f64,
    /// Whether the values lie on a lattice.
    pub is_whole: bool,
}

impl Column {
    /// Takes finite `values`.
    ///
    /// ```
    /// use permexact_engine::numeric::column::Column;
    /// let column = Column::new(&[1e9 + 0.3, 1e9 + 0.1, 1e9 + 0.7], &|| Ok(())).unwrap();
    /// assert_eq!((column.steps, column.unit), (vec![1.0, 0.0, 3.0], 0.2));
    /// ```
    ///
    /// # Errors
    /// `Invalid` for a NaN or no value, and those of `check`.
    pub fn new(values: &[f64], check: Checkpoint) -> Result<Self> {
        let pooled = Pooled::new(values.iter().copied().zip(0..).collect(), values.len(), check)?;
        let distinct: Vec<f64> = pooled.blocks().map(|block| block[0].0).collect();
        let (least, most) = (distinct[0], distinct[distinct.len() - 1]);
        let size = least.abs().max(most.abs()).max(f64::MIN_POSITIVE);
        let apart = |lattice: &Lattice| lattice.steps.windows(2).all(|pair| pair[0] < pair[1]);
        let lattice = Lattice::decimal(&distinct).filter(apart).or_else(|| {
            let margin = TOLERANCE.max(ROUNDING * size / (most - least));
            (most - least).is_finite().then(|| Lattice::within(&distinct, margin))?.filter(apart)
        });
        // Dividing by a power of two is exact.
        let unit = lattice.as_ref().map_or(size.log2().floor().min(1023.0).exp2(), |on| on.unit);
        let mut steps = vec![0.0; values.len()];
        for (number, block) in pooled.blocks().enumerate() {
            let step = lattice.as_ref().map_or(block[0].0 / unit, |on| on.steps[number] as f64);
            block.iter().for_each(|&(_, place)| steps[place as usize] = step);
        }
        Ok(Self { steps, unit, is_whole: lattice.is_some() })
    }

    /// The steps from the least value to the greatest.
    pub fn span(&self) -> f64 {
        let ends = |(least, most): (f64, f64), &step: &f64| (least.min(step), most.max(step));
        let (least, most) = self.steps.iter().fold((f64::INFINITY, f64::NEG_INFINITY), ends);
        most - least
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn column(values: &[f64]) -> Column {
        Column::new(values, &|| Ok(())).unwrap()
    }

    #[test]
    fn finds_a_lattice_of_sevenths_far_from_zero() {
        let values = [0.3, -0.9, 1.6, 11.4].map(|value| value / 7.0 + 1e6);
        assert_eq!(column(&values).steps, [12.0, 0.0, 25.0, 123.0]);
    }

    #[test]
    fn small_values_beside_a_large_one_stay_apart() {
        let found = column(&[1e-20, 2e-20, 1.0]);
        assert!(!found.is_whole && found.steps[0] < found.steps[1]);
        assert!(column(&[-f64::MAX, 1.0, f64::MAX]).span().is_finite());
    }
}
