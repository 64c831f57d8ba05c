//! Estimating equations in a few unknowns, by damped Newton steps, with their sandwich.

use crate::run::Run;
use crate::Result;
use nalgebra::{DMatrix, SMatrix, SVector};

/// Newton's method stops after a step this small, which leaves about its square as the error.
const LAST_STEP: f64 = 1e-6;

/// The step of the central differences.
pub(super) const STEP: f64 = 1e-4;

/// A root.
pub struct Root<const N: usize> {
    /// The coefficients.
    pub coefficients: SVector<f64, N>,
    /// What each unit adds to their error. The sum of the squares is their covariance.
    pub influences: Vec<SVector<f64, N>>,
}

/// The root near `start` of the sum of the units' `scores`; `None` if there is none, or it is not regular.
///
/// # Errors
/// `Interrupted`.
pub fn root<const N: usize>(
    run: &Run,
    start: SVector<f64, N>,
    scores: impl Fn(SVector<f64, N>) -> Vec<SVector<f64, N>>,
) -> Result<Option<Root<N>>> {
    let total = |at| run.check().map(|()| scores(at).iter().sum::<SVector<f64, N>>());
    let (mut at, mut now) = (start, total(start)?);
    for _ in 0..40 {
        let mut jacobian = DMatrix::zeros(N, N);
        for k in 0..N {
            let nudge = SVector::from_fn(|row, _| STEP * f64::from(row == k));
            jacobian.set_column(k, &((total(at - nudge)? - total(at + nudge)?) / (2.0 * STEP)));
        }
        let Some(inverse) = jacobian.try_inverse() else { break };
        let inverse = SMatrix::<f64, N, N>::from_column_slice(inverse.as_slice());
        let step = inverse * now;
        if !step.iter().all(|by| by.is_finite()) || at.amax() > 30.0 + 2.0 * start.amax() {
            break;
        }
        if step.amax() < LAST_STEP {
            let coefficients = at + step;
            let influences = scores(coefficients).iter().map(|own| inverse * own).collect();
            return Ok(Some(Root { coefficients, influences }));
        }
        let mut share = step.amax().recip().min(1.0);
        for halvings in 0.. {
            now = total(at + step * share)?;
            if (inverse * now).norm() < step.norm() {
                break;
            }
            if halvings == 8 {
                return Ok(None);
            }
            share *= 0.5;
        }
        at += step * share;
    }
    Ok(None)
}
