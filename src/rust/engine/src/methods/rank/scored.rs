//! Scores in groups and strata, and the same as whole numbers.

use crate::exact::network::LARGEST_SUM;
use crate::numeric::column::Column;
use crate::numeric::compensated::sum;
use crate::numeric::tolerance::{LARGEST_WHOLE_SUM, LATTICE_TOLERANCE, ROUNDING, SUM_TOLERANCE};
use crate::run::Run;
use crate::sample::allocation::Allocation;
use crate::Result;

/// Objects in order of stratum and score. Scores count from their stratum's median.
pub struct Scored {
    /// The groups and strata.
    pub allocation: Allocation,
    /// The score of each object, in steps.
    pub steps: Vec<f64>,
    /// The size of a step.
    pub unit: f64,
    /// Whether the steps are whole numbers, and so few that their sums are exact.
    pub is_whole: bool,
}

impl Scored {
    /// From each object's finite score, and its group and stratum counted from 0.
    ///
    /// # Errors
    /// `Memory` or `Interrupted`.
    pub fn new(run: &Run, scores: &[f64], groups: &[u32], strata: &[u32]) -> Result<Self> {
        run.budget.afford(150.0 * scores.len() as f64)?;
        Ok(Self::of_column(Column::new(scores, &|| run.check())?, groups, strata))
    }

    /// The same without the rule for ties, for scores whose least difference matters.
    pub(super) fn as_given(scores: &[f64], groups: &[u32], strata: &[u32]) -> Self {
        Self::of_column(
            Column { steps: scores.to_vec(), unit: 1.0, is_whole: false },
            groups,
            strata,
        )
    }

    fn of_column(Column { steps, unit, is_whole }: Column, groups: &[u32], strata: &[u32]) -> Self {
        let mut objects: Vec<(u32, f64, u32)> =
            (0..steps.len()).map(|at| (strata[at], steps[at], groups[at])).collect();
        objects
            .sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)).then(a.2.cmp(&b.2)));
        let mut steps = Vec::with_capacity(objects.len());
        for stratum in objects.chunk_by(|a, b| a.0 == b.0) {
            steps
                .extend(stratum.iter().map(|object| object.1 - stratum[(stratum.len() - 1) / 2].1));
        }
        let (strata, groups): (Vec<u32>, Vec<u32>) =
            objects.iter().map(|object| (object.0, object.2)).unzip();
        let mut scored =
            Self { allocation: Allocation::new(groups, &strata), steps, unit, is_whole };
        scored.is_whole &= scored.size() < LARGEST_WHOLE_SUM;
        scored
    }

    /// The sum of the steps' sizes, which bounds every sum of them.
    pub(super) fn size(&self) -> f64 {
        self.steps.iter().map(|step| step.abs()).sum()
    }

    /// What to multiply sums up to `size` by, so that they are whole but for rounding.
    pub(super) fn factor(is_whole: bool, size: f64) -> f64 {
        if is_whole {
            1.0
        } else {
            0.5 * LARGEST_SUM as f64 / size.max(1e-200)
        }
    }

    /// How far apart two equal sums of `terms`, of at most `size`, can be.
    pub(super) fn tolerance(is_whole: bool, size: f64, terms: usize) -> f64 {
        if is_whole {
            // Only the null mean is rounded.
            (4.0 * ROUNDING * size).min(LATTICE_TOLERANCE)
        } else {
            size * (SUM_TOLERANCE + terms as f64 / LARGEST_SUM as f64)
        }
    }

    /// The steps of one stratum, in increasing order.
    pub(super) fn of_stratum(&self, stratum: usize) -> &[f64] {
        let objects = &self.allocation.strata[stratum].objects;
        &self.steps[objects[0] as usize..][..objects.len()]
    }

    /// The mean of each stratum.
    pub(super) fn means(&self) -> Vec<f64> {
        let mean = |steps: &[f64]| sum(steps.iter().copied()) / steps.len() as f64;
        (0..self.allocation.strata.len()).map(|stratum| mean(self.of_stratum(stratum))).collect()
    }

    /// The null mean of each group's total.
    pub(super) fn expected_totals(&self) -> Vec<f64> {
        let mut terms = vec![Vec::new(); self.allocation.sizes.len()];
        for (stratum, mean) in self.allocation.strata.iter().zip(self.means()) {
            stratum
                .shares
                .iter()
                .for_each(|&(group, count)| terms[group as usize].push(mean * f64::from(count)));
        }
        terms.into_iter().map(sum).collect()
    }

    /// Each group's total, if the objects have these `labels`.
    pub(super) fn totals(&self, labels: &[u32]) -> Vec<f64> {
        let mut totals = vec![0.0; self.allocation.sizes.len()];
        labels.iter().zip(&self.steps).for_each(|(&label, step)| totals[label as usize] += step);
        totals
    }
}
