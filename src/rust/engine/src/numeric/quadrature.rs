//! Adaptive Gauss-Legendre quadrature of a non-negative function.
//!
//! A panel is halved until its halves agree with it, relative to the whole
//! integral, so a tiny integral is as accurate as a large one.

use nalgebra::DMatrix;
use std::sync::LazyLock;

const ORDER: usize = 12;
const RELATIVE_ERROR: f64 = 1e-10;
const MOST_HALVINGS: u32 = 30;

/// Nodes and weights on [-1, 1], from the Jacobi matrix (Golub and Welsch 1969).
static RULE: LazyLock<Vec<(f64, f64)>> = LazyLock::new(|| {
    let jacobi = DMatrix::from_fn(ORDER, ORDER, |row, column| {
        let k = row.max(column) as f64;
        if row.abs_diff(column) == 1 {
            k / (4.0 * k * k - 1.0).sqrt()
        } else {
            0.0
        }
    });
    let eigen = jacobi.symmetric_eigen();
    (0..ORDER).map(|i| (eigen.eigenvalues[i], 2.0 * eigen.eigenvectors[(0, i)].powi(2))).collect()
});

/// The integral of `f` from the least to the greatest of `breaks`.
///
/// The breaks should mark every narrow peak and steep step of `f`.
///
/// ```
/// use permexact_engine::numeric::quadrature::integrate;
/// assert!((integrate(f64::exp, vec![0.0, 1.0]) - 1f64.exp_m1()).abs() < 1e-13);
/// ```
pub fn integrate(f: impl Fn(f64) -> f64, mut breaks: Vec<f64>) -> f64 {
    let panel = |from: f64, to: f64| {
        let (centre, half) = (0.5 * (from + to), 0.5 * (to - from));
        half * RULE.iter().map(|(node, weight)| weight * f(centre + half * node)).sum::<f64>()
    };
    breaks.sort_by(f64::total_cmp);
    breaks.dedup();
    let mut pending: Vec<_> =
        breaks.windows(2).map(|ends| (ends[0], ends[1], panel(ends[0], ends[1]), 0)).collect();
    let mut total: f64 = pending.iter().map(|part| part.2).sum();
    while let Some((from, to, whole, halvings)) = pending.pop() {
        let middle = 0.5 * (from + to);
        let (left, right) = (panel(from, middle), panel(middle, to));
        let change = left + right - whole;
        total += change;
        if change.abs() > (RELATIVE_ERROR * total).max(f64::MIN_POSITIVE)
            && halvings < MOST_HALVINGS
        {
            pending.push((from, middle, left, halvings + 1));
            pending.push((middle, to, right, halvings + 1));
        }
    }
    total
}
