//! Sums over a vector that take R several passes. They are too short to need limits or a poll.

use extendr_api::prelude::*;
use permexact_engine::approx::linear::ProductSum;
use permexact_engine::approx::placements::superiority;

/// The sum of the `values` with each label, from 1 to the greatest of `labels`.
#[extendr]
fn label_sums(values: &[f64], labels: &[i32]) -> Vec<f64> {
    let mut sums = vec![0.0; labels.iter().max().map_or(0, |&most| most as usize)];
    labels.iter().zip(values).for_each(|(&label, value)| sums[label as usize - 1] += value);
    sums
}

/// Whether each of the `values` times `factor` is a whole number.
#[extendr]
fn are_whole(values: &[f64], factor: f64) -> bool {
    values.iter().all(|value| value * factor == (value * factor).trunc())
}

/// The fields of a [`ProductSum`], in their order. The `strata` are counted from 1.
#[extendr]
fn product_moments(scores: &[f64], constants: &[f64], strata: &[i32]) -> Vec<f64> {
    let units = strata.iter().zip(scores).zip(constants);
    let sum = ProductSum::new(units.map(|((&stratum, &a), &b)| (stratum as usize - 1, a, b)));
    vec![sum.observed, sum.sd, sum.skewness, sum.kurtosis, f64::from(sum.varies)]
}

/// The Mann-Whitney probability and its standard error.
#[extendr]
fn rank_superiority(midranks: &[f64], is_first: Robj) -> Vec<f64> {
    let is_first = is_first.as_logical_slice().unwrap_or_default().iter().map(Rbool::is_true);
    let (estimate, se) = superiority(midranks.len(), midranks.iter().copied().zip(is_first));
    vec![estimate, se]
}

extendr_module! {
    mod sums;
    fn label_sums;
    fn are_whole;
    fn product_moments;
    fn rank_superiority;
}
