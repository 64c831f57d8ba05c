//! A regression estimate as a function of a few sums over the treated units.

use super::estimator::{Estimator, Kind, COLLINEAR};
use crate::numeric::square::add_multiple;
use crate::numeric::tolerance::TOLERANCE;

/// An estimator as a function of sums over the treated units.
///
/// They are of the rows, of their outcomes' residuals, and of each column of the basis. For a
/// standard error, three more follow: of the squares and the product of the clusters' first two.
pub struct UnitSums<'a> {
    estimator: &'a Estimator,
    /// The terms of one unit after another.
    terms: Vec<f64>,
    /// The sums over all units.
    totals: Vec<f64>,
}

impl Estimator {
    /// Its sums, if it has such. Their terms follow the order of `units`, which has each unit once.
    pub fn unit_sums(&self, units: &[usize]) -> Option<UnitSums<'_>> {
        let has_error = self.is_studentized;
        if self.kind == Kind::Weighted || (has_error && self.basis.len() > 1) {
            return None;
        }
        let width = 2 + self.basis.len() + 3 * usize::from(has_error);
        let mut by_unit = vec![vec![0.0; width]; units.len()];
        let mut clusters = vec![(None, 0.0, 0.0); self.clusters];
        for (row, &unit) in self.sample.units.iter().enumerate() {
            let columns = self.basis.iter().map(|column| column[row]);
            let terms = [1.0, self.prepared[row]].into_iter().chain(columns);
            by_unit[unit as usize].iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
            let (home, rows, outcomes) = &mut clusters[self.sample.clusters[row] as usize];
            // A cluster that spans units can have both arms.
            if *home.get_or_insert(unit) != unit && has_error {
                return None;
            }
            (*rows, *outcomes) = (*rows + 1.0, *outcomes + self.prepared[row]);
        }
        for (home, rows, outcomes) in clusters.into_iter().filter(|_| has_error) {
            let products = [rows * rows, rows * outcomes, outcomes * outcomes];
            add_multiple(&mut by_unit[home? as usize][width - 3..], 1.0, &products);
        }
        let totals = (0..width).map(|k| by_unit.iter().map(|terms| terms[k]).sum()).collect();
        let terms = units.iter().flat_map(|&unit| by_unit[unit].iter().copied()).collect();
        Some(UnitSums { estimator: self, terms, totals })
    }
}

impl UnitSums<'_> {
    /// The number of sums.
    pub fn width(&self) -> usize {
        self.totals.len()
    }

    /// The terms of the unit at this `place`.
    #[inline(always)]
    pub fn terms(&self, place: usize) -> &[f64] {
        &self.terms[place * self.width()..][..self.width()]
    }

    /// The statistic for these `sums`; NaN if it is undefined.
    #[inline(always)]
    pub fn statistic(&self, sums: &[f64]) -> f64 {
        let Estimator { kind, is_studentized, basis, clusters, .. } = self.estimator;
        if *kind == Kind::Sum {
            return sums[1];
        }
        let along = &sums[2..2 + basis.len()];
        let square = sums[0] - along.iter().map(|sum| sum * sum).sum::<f64>();
        let estimate = if square > COLLINEAR { sums[1] / square } else { f64::NAN };
        if !is_studentized {
            return estimate;
        }
        // An arm's treatment less the mean treatment is the same in all its rows.
        let of_arm = |residual: f64, [rows, product, outcomes]: [f64; 3]| {
            let fitted = estimate * residual;
            residual * residual * (outcomes - 2.0 * fitted * product + fitted * fitted * rows)
        };
        let (share, count) = (sums[0] / self.totals[0], *clusters as f64);
        let squares = of_arm(1.0 - share, [3, 4, 5].map(|k| sums[k]))
            + of_arm(-share, [3, 4, 5].map(|k| self.totals[k] - sums[k]));
        if squares > TOLERANCE * self.totals[5] {
            estimate * square / (squares * count / (count - 1.0)).sqrt()
        } else {
            f64::NAN
        }
    }
}
