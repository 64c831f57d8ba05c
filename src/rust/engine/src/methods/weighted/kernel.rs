//! The kernels of U-statistics, as their means with one value held.

use super::differences::{Differences, Gap};
use crate::numeric::square::{add_multiple, dot};
use crate::run::Run;
use crate::Result;
use std::ops::Range;

/// A function of one value from each sample.
#[derive(Clone)]
pub enum Kernel<'a> {
    /// Its value for every tuple, the first sample varying fastest.
    Table(&'a [f64]),
    /// Whether the second stratum's difference is above the first's, from all of them in order.
    Ahead(&'a Differences, Vec<Gap>),
}

impl<'a> Kernel<'a> {
    /// That of two strata.
    ///
    /// # Errors
    /// `Memory`, `TooLarge` or `Interrupted`.
    pub fn ahead(run: &Run, differences: &'a Differences) -> Result<Self> {
        run.budget.afford(64.0 * differences.count())?;
        let mut gaps = Vec::new();
        differences.each_band(run, |band| gaps.extend_from_slice(band))?;
        Ok(Self::Ahead(differences, gaps))
    }

    /// The steps that [`Self::means`] takes.
    pub fn work(&self) -> f64 {
        match self {
            Self::Table(table) => table.len() as f64,
            Self::Ahead(_, gaps) => 10.0 * gaps.len() as f64,
        }
    }

    /// The same kernel, but quicker and only for the values that are `kept`.
    pub fn restricted(&self, is_kept: impl Fn(usize) -> bool) -> Self {
        let Self::Ahead(differences, gaps) = self else { return self.clone() };
        let both = |gap: &&Gap| is_kept(gap.treated as usize) && is_kept(gap.control as usize);
        Self::Ahead(differences, gaps.iter().filter(both).copied().collect())
    }

    /// Its mean with each value held, where each of the `samples` has `weights` that add up to 1.
    pub fn means(&self, samples: &[Range<usize>], weights: &[f64]) -> Vec<f64> {
        match self {
            Self::Table(table) => table_means(table, samples, weights),
            Self::Ahead(differences, gaps) => {
                let mut sums = vec![0.0; 2 * weights.len()];
                differences.merge(gaps, weights, &mut [0.0; 2], &mut sums);
                let second = samples[2].start;
                let mean = |at| if at < second { 1.0 - sums[2 * at + 1] } else { sums[2 * at] };
                (0..weights.len()).map(mean).collect()
            }
        }
    }
}

fn table_means(table: &[f64], samples: &[Range<usize>], weights: &[f64]) -> Vec<f64> {
    let [first, others @ ..] = samples else { return Vec::new() };
    if others.is_empty() {
        return table.to_vec();
    }
    let mut means = vec![0.0; first.len()];
    let mut products = vec![1.0];
    for sample in others {
        let times = |&weight: &f64| products.iter().map(move |product| product * weight);
        products = weights[sample.clone()].iter().flat_map(times).collect();
    }
    let columns = || table.chunks_exact(first.len());
    columns().zip(products).for_each(|(column, product)| add_multiple(&mut means, product, column));
    let rest: Vec<f64> = columns().map(|column| dot(column, &weights[first.clone()])).collect();
    means.extend(table_means(&rest, others, weights));
    means
}
