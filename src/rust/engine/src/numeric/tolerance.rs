//! The one rule for deciding that two floating-point numbers are equal.
//!
//! Rounding must not separate an arrangement from an observed one that it
//! ties with, nor two observations that differ only by how they were computed.
//! Every margin for the equality of statistics or probabilities is named here; a
//! statistic supplies only its own scale. An iteration names its stopping rule itself.

/// Numbers closer than this, relative to their scale, are equal.
pub const TOLERANCE: f64 = 1e-12;

/// Observations get a wider margin, as a difference keeps the error of its larger terms.
const DATA_TOLERANCE: f64 = 100.0 * TOLERANCE;

/// For a value that has lost digits on its way: through a long product of probabilities, a
/// matrix inverse or a distribution function.
pub const WIDE_TOLERANCE: f64 = 100.0 * TOLERANCE;

/// For a plain sum, relative to the sum of its terms' sizes. That scale is far above a usual
/// sum, so a wider margin would join distinct sums.
pub const SUM_TOLERANCE: f64 = 0.1 * TOLERANCE;

/// For the standardized statistics of many responses, whose size is about 1. Each has been
/// centred and scaled, which costs digits.
pub const STANDARDIZED_TOLERANCE: f64 = 1e-10;

/// For a statistic of a model that is fitted again to each arrangement, relative to its size.
/// Least squares and the simplex method agree with themselves to about this.
pub const FIT_TOLERANCE: f64 = 1e-10;

/// The same for least absolute deviations with several responses, whose iteration converges
/// less far.
pub const ITERATIVE_FIT_TOLERANCE: f64 = 1e-7;

/// Twice a gain in log-likelihood of at most this is rounding, and the two models fit equally
/// well.
pub const LIKELIHOOD_TOLERANCE: f64 = 1e-11;

/// For a statistic on a lattice, in its steps. Under half a step, it cannot join two
/// neighbours.
pub const LATTICE_TOLERANCE: f64 = 0.25;

/// For a statistic that adds up counts or half counts. They are exact, so any small margin
/// serves.
pub const COUNT_TOLERANCE: f64 = 1e-6;

/// For a count less its null mean. Only the mean is rounded, which [`MEAN_ROUNDING`] allows
/// for.
pub const CENTRED_COUNT_TOLERANCE: f64 = 1e-7;

/// The relative error of a null mean that a short formula gives.
pub const MEAN_ROUNDING: f64 = 1e-15;

/// A p-value within this share of a significance level attains it. Exact p-values are good to
/// about this, and often equal a level such as 1/20.
pub const LEVEL_TOLERANCE: f64 = 1e-10;

/// The relative accuracy of an exact probability. An engine that leaves out anything must prove it.
pub const EXACT_ACCURACY: f64 = 1e-10;

/// What is allowed for the rounding of a characteristic function, relative to the sizes of the
/// terms that invert it.
pub const TRANSFORM_ROUNDING: f64 = 1e-13;

/// Outcomes whose probabilities differ by less than this share enter a rejection region
/// together. Each probability is a long product of ratios.
pub const PROBABILITY_TOLERANCE: f64 = 1e-9;

/// Two boundary-crossing probabilities that differ by less than this share are one tail, summed
/// in two orders. No value lies between their boundaries.
pub const TAIL_TOLERANCE: f64 = 1e-13;

/// For the imbalances of a rerandomization, relative to their size. A search updates them
/// switch by switch, so rounding builds up.
pub const IMBALANCE_TOLERANCE: f64 = 1e-10;

/// What is added to that size, so that a perfect balance has a margin too.
pub const IMBALANCE_FLOOR: f64 = 1e-4;

/// For the imbalances of a cohort's splits, relative to their size. Each solves a linear system
/// in covariances that are differences of moments.
pub const COHORT_TOLERANCE: f64 = 1e-9;

/// What is added to that size, so that a perfect balance has a margin too.
pub const COHORT_FLOOR: f64 = 1e-3;

/// The relative error that a few floating-point operations leave. A longer calculation is
/// allowed a multiple.
pub const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// Sums of whole numbers below this are exact in floating point, with room to spare under 2^53,
/// and are compared as whole numbers.
pub const LARGEST_WHOLE_SUM: f64 = 1e15;

/// Relative to its value, a sum over cells has a margin this many times narrower than
/// [`TOLERANCE`]. Its terms are positive, so no digits cancel.
pub const CELL_SUM_RATIO: f64 = 30.0;

/// The margin above an observed zero. It is large enough to survive multiplication by a scale.
const LEAST_MARGIN: f64 = 1e-200;

/// The smallest value that counts as at least `observed`.
pub fn at_least(observed: f64) -> f64 {
    observed - TOLERANCE * observed.abs()
}

/// The smallest value that counts as more than `observed`.
pub fn more_than(observed: f64) -> f64 {
    observed + (TOLERANCE * observed.abs()).max(LEAST_MARGIN)
}

/// The margin for a `value` that adds a term for each cell of tables with this `total` count.
///
/// It grows with the count, and with the value itself once that is far larger.
pub fn for_cell_sum(value: f64, total: f64) -> f64 {
    TOLERANCE * total.max(value / CELL_SUM_RATIO)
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
