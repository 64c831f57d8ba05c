//! Several responses, by Newton's method on a smoothed sum of distances.
//!
//! Each distance is replaced by `sqrt(distance^2 + smoothing^2)`, and the smoothing
//! shrinks in stages. Reweighted least squares would stall at a data point that
//! is not optimal; this does not. A step costs O(N (p r)^2 + (p r)^3) for p
//! predictors and r responses.

use super::{lengths, Basis, Fit};
use crate::numeric::square::{add_multiple, dot};
use crate::numeric::Checkpoint;
use crate::Result;
use nalgebra::{DMatrix, DVector};

/// A residual below this share of the longest does not count towards the typical length.
const NEGLIGIBLE_LENGTH: f64 = 1e-12;

/// Least-squares residuals within this share of the responses are the rounding of a perfect
/// fit.
const PERFECT_FIT: f64 = 1e-14;

/// At the last smoothing, Newton's method stops at a gain of this share of the smoothing.
const LAST_GAIN: f64 = 1e-14;

/// At an earlier one it stops much sooner, since it only gives the next its start.
const ROUGH_GAIN: f64 = 1e-2;

/// A fit is unique if its curvature passes this in every direction.
const LEAST_CURVATURE: f64 = 1e-12;

/// The last smoothing, relative to a typical residual.
const LAST_SMOOTHING: f64 = 1e-11;

/// Residuals below this, relative to a typical one, are zero.
const ZERO: f64 = 1e-8;

/// The matrix of the sum over rows of `x x' (identity - direction direction') * weight`.
fn curvature(
    basis: Basis,
    directions: &[f64],
    weights: &[f64],
    check: Checkpoint,
) -> Result<DMatrix<f64>> {
    let (rows, width) = (basis.rows, basis.columns().len());
    let responses: Vec<&[f64]> = directions.chunks_exact(rows).collect();
    let mut matrix = DMatrix::zeros(width * responses.len(), width * responses.len());
    let (mut factors, mut weighted) = (vec![0.0; rows], vec![0.0; rows]);
    for (a, b) in (0..responses.len()).flat_map(|a| (0..=a).map(move |b| (a, b))) {
        (0..rows).for_each(|row| {
            factors[row] =
                weights[row] * (f64::from(a == b) - responses[a][row] * responses[b][row])
        });
        for (j, column) in basis.columns().enumerate() {
            if rows * width > 10_000 {
                check()?;
            }
            (0..rows).for_each(|row| weighted[row] = factors[row] * column[row]);
            for (k, other) in basis.columns().enumerate().take(j + 1) {
                let entry = dot(&weighted, other);
                for (left, right) in
                    [(a * width + j, b * width + k), (a * width + k, b * width + j)]
                {
                    (matrix[(left, right)], matrix[(right, left)]) = (entry, entry);
                }
            }
        }
    }
    Ok(matrix)
}

/// The residuals over their smoothed lengths, and the reciprocals of those lengths.
fn directions(residuals: &[f64], rows: usize, smoothing: f64) -> (Vec<f64>, Vec<f64>) {
    let weights: Vec<f64> = lengths(residuals, rows)
        .map(|length| (length * length + smoothing * smoothing).sqrt().recip())
        .collect();
    (
        residuals
            .iter()
            .zip(weights.iter().cycle())
            .map(|(residual, weight)| residual * weight)
            .collect(),
        weights,
    )
}

/// A typical length of the rows that are not zero, which no outlier sets.
fn typical(residuals: &[f64], rows: usize) -> f64 {
    let mut all: Vec<f64> = lengths(residuals, rows).collect();
    all.sort_by(f64::total_cmp);
    let small = all.partition_point(|&length| length < NEGLIGIBLE_LENGTH * all[rows - 1]);
    all[small + 3 * (rows - 1 - small) / 4]
}

pub(super) fn fit(basis: Basis, responses: &[f64], check: Checkpoint) -> Result<Fit> {
    let (rows, mut residuals) = (basis.rows, responses.to_vec());
    basis.remove_fit(&mut residuals);
    let largest =
        |matrix: &[f64]| matrix.iter().fold(0.0, |most: f64, entry| most.max(entry.abs()));
    let scale = largest(&residuals);
    if scale <= PERFECT_FIT * largest(responses) {
        return Ok(Fit { residuals: vec![0.0; responses.len()], dual: vec![0.0; responses.len()] });
    }
    residuals.iter_mut().for_each(|residual| *residual /= scale);
    let (mut smoothing, mut size) = (1.0, 1.0);
    loop {
        // Residuals that shrink with the smoothing are on their way to zero.
        let far = lengths(&residuals, rows).filter(|&length| length > 1e3 * smoothing);
        let (count, logs) =
            far.fold((0.0, 0.0), |(count, logs), length| (count + 1.0, logs + length.ln()));
        if count > 0.0 {
            size = f64::exp(logs / count).min(typical(&residuals, rows).max(1e-4));
        }
        let is_last = smoothing <= LAST_SMOOTHING * size;
        for _ in 0..50 {
            check()?;
            if newton_step(basis, &mut residuals, smoothing, check)?
                < smoothing * if is_last { LAST_GAIN } else { ROUGH_GAIN }
            {
                break;
            }
        }
        if is_last {
            break;
        }
        smoothing *= 0.1;
    }
    let dual = directions(&residuals, rows, smoothing).0;
    let factors: Vec<f64> = lengths(&residuals, rows)
        .map(|length| if length > ZERO * size { scale } else { 0.0 })
        .collect();
    residuals
        .iter_mut()
        .zip(factors.iter().cycle())
        .for_each(|(residual, factor)| *residual = *residual * factor + 0.0);
    Ok(Fit { residuals, dual })
}

/// Moves towards the minimum. Returns the fall that a full step promised.
fn newton_step(
    basis: Basis,
    residuals: &mut [f64],
    smoothing: f64,
    check: Checkpoint,
) -> Result<f64> {
    let (rows, width) = (basis.rows, basis.columns().len());
    let (pulls, weights) = directions(residuals, rows, smoothing);
    let gradient =
        pulls.chunks_exact(rows).flat_map(|pulls| basis.columns().map(|axis| dot(axis, pulls)));
    let gradient = DVector::from_vec(gradient.collect());
    let mut matrix = curvature(basis, &pulls, &weights, check)?;
    // Where many fits are optimal the surface is flat, and rounding must not set the step.
    let damping =
        1e-8 * weights.iter().copied().fold(f64::MAX, f64::min) + 1e-14 * matrix.diagonal().max();
    (0..gradient.len()).for_each(|k| matrix[(k, k)] += damping);
    let Some(factor) = matrix.cholesky() else { return Ok(0.0) };
    let step = factor.solve(&gradient);
    let mut change = vec![0.0; residuals.len()];
    for (change, step) in
        change.chunks_exact_mut(rows).zip(step.as_slice().chunks_exact(width.max(1)))
    {
        basis.columns().zip(step).for_each(|(axis, &amount)| add_multiple(change, amount, axis));
    }
    // The sum itself changes too little to see, but its slope along the step keeps its digits.
    let (promised, mut share, mut moved) = (step.dot(&gradient), 1.0, residuals.to_vec());
    for _ in 0..60 {
        moved.copy_from_slice(residuals);
        add_multiple(&mut moved, -share, &change);
        if dot(&directions(&moved, rows, smoothing).0, &change) >= -0.1 * promised {
            residuals.copy_from_slice(&moved);
            return Ok(promised);
        }
        share *= 0.5;
    }
    Ok(0.0)
}

/// Whether no change of a central fit keeps zero residuals at zero and the others along their lines.
pub(super) fn is_unique(basis: Basis, residuals: &[f64], check: Checkpoint) -> Result<bool> {
    let directions = directions(residuals, basis.rows, f64::MIN_POSITIVE.sqrt()).0;
    let mut matrix = curvature(basis, &directions, &vec![1.0; basis.rows], check)?;
    (0..matrix.nrows()).for_each(|k| matrix[(k, k)] -= LEAST_CURVATURE);
    Ok(matrix.cholesky().is_some())
}
