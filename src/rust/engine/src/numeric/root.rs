//! The root of an increasing function on the real line.

use crate::Result;

/// The search stops when the root is bracketed this closely.
const LAST_BRACKET: f64 = 1e-12;

/// It also stops when two successive estimates are this close.
const LAST_STEP: f64 = 1e-13;

/// Roots are logarithms of odds; none further out is finite in any useful sense.
const FARTHEST: f64 = 700.0;

/// Where the increasing `f` turns positive, searched outward from `start` in growing multiples of `step`.
///
/// # Errors
/// Those of `f`.
///
/// ```
/// let root = permexact_engine::numeric::root::increasing(0.0, 0.1, |x| Ok(x.exp() - 9.0));
/// assert!((root.unwrap() - 9f64.ln()).abs() < 1e-11);
/// ```
pub fn increasing(start: f64, mut step: f64, f: impl Fn(f64) -> Result<f64>) -> Result<f64> {
    let mut near = (start, f(start)?);
    let direction = if near.1 > 0.0 { -1.0 } else { 1.0 };
    loop {
        let x = (near.0 + direction * step).clamp(-FARTHEST, FARTHEST);
        let far = (x, f(x)?);
        if (far.1 > 0.0) != (near.1 > 0.0) {
            return between(near, far, f);
        }
        if x.abs() == FARTHEST {
            return Ok(x);
        }
        (near, step) = (far, 2.0 * step);
    }
}

/// The root between two `(x, f(x))`, one positive and one not, by the method of Ridders (1979).
///
/// # Errors
/// Those of `f`.
pub fn between(
    mut a: (f64, f64),
    mut b: (f64, f64),
    f: impl Fn(f64) -> Result<f64>,
) -> Result<f64> {
    let mut estimate = f64::NAN;
    while (b.0 - a.0).abs() > LAST_BRACKET {
        let middle = 0.5 * (a.0 + b.0);
        let middle = (middle, f(middle)?);
        let x = middle.0
            + (middle.0 - a.0) * (a.1 - b.1).signum() * middle.1
                / (middle.1.powi(2) - a.1 * b.1).sqrt();
        // Where f is flat at zero the formula says nothing, and halving alone goes on.
        let informative = a.1 * b.1 < 0.0 && x.is_finite();
        if informative && (x - estimate).abs() < LAST_STEP {
            return Ok(x);
        }
        estimate = x;
        for point in [middle, if informative { (x, f(x)?) } else { middle }] {
            if (point.0 - a.0) * (point.0 - b.0) < 0.0 {
                *if (point.1 > 0.0) == (a.1 > 0.0) { &mut a } else { &mut b } = point;
            }
        }
    }
    Ok(0.5 * (a.0 + b.0))
}
