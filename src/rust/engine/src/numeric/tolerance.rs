//! The one rule for deciding that two floating-point numbers are equal.
//!
//! Rounding must not separate an arrangement from an observed one that it
//! ties with, nor two observations that differ only by how they were computed.

/// Numbers closer than this, relative to their scale, are equal.
pub const TOLERANCE: f64 = 1e-12;

/// Observations get a wider margin, as a difference keeps the error of its larger terms.
const DATA_TOLERANCE: f64 = 100.0 * TOLERANCE;

/// The smallest value that counts as at least `observed`.
pub fn at_least(observed: f64) -> f64 {
    observed - TOLERANCE * observed.abs()
}

/// The smallest value that counts as more than `observed`.
pub fn more_than(observed: f64) -> f64 {
    // Above zero by a margin that survives multiplication by a scale.
    observed + (TOLERANCE * observed.abs()).max(1e-200)
}

/// Whether two observations, `low <= high`, are tied.
///
/// The scale is their own size or the `spread` of the data, whichever is
/// smaller, so neither a large common offset nor a wide range merges distinct
/// values. Neighbouring floats always tie, and distinct whole numbers never do.
///
/// ```
/// use permexact_engine::numeric::tolerance::tied;
/// assert!(tied(0.3, 0.1 + 0.2, 1.0));
/// assert!(!tied(1e-20, 2e-20, 1.0));
/// ```
pub fn tied(low: f64, high: f64, spread: f64) -> bool {
    if low == high {
        return true;
    }
    let gap = high - low;
    let size = low.abs().max(high.abs());
    let exact_integers = low.fract() == 0.0 && high.fract() == 0.0 && size <= 2.0_f64.powi(53);
    gap.is_finite()
        && gap <= (DATA_TOLERANCE * size.min(spread)).max(f64::EPSILON * size)
        && !exact_integers
}

/// Whether `value` looks like what a cancellation such as `0.1 + 0.2 - 0.3` leaves of zero.
///
/// Such a residue is tiny and has only a few significant bits, which a measurement has not.
pub fn is_residue(value: f64, spread: f64) -> bool {
    value.abs() <= DATA_TOLERANCE * spread.min(1.0) && value.to_bits().trailing_zeros() >= 44
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimal_differences_tie() {
        assert!(tied(10_000.3 - 10_000.1, 0.2, 1.0));
        assert!(tied(0.3, 0.1 + 0.2, 0.0));
    }

    #[test]
    fn distinct_values_stay_distinct() {
        assert!(!tied(1.7e9 + 1e-4, 1.7e9 + 2e-4, 60.0));
        assert!(!tied(9e15, 9e15 + 1.0, 9e15));
        assert!(!tied(f64::MAX, f64::INFINITY, f64::INFINITY));
    }

    #[test]
    fn edges_bracket_the_observed_value() {
        for observed in [-2.5, 0.0, 2.5] {
            assert!(at_least(observed) <= observed && observed < more_than(observed));
        }
    }
}
