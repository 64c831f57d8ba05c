# When two computed numbers count as equal. Each margin is relative to a scale
# that its user supplies. Whether two observations are tied is the engine's
# decision (numeric/tolerance.rs), which R asks for through tie_levels(). An
# iteration names its own stopping rule.

tolerance <- list(
  # One product or quotient, such as a share times a sample size.
  product = 1e-14,
  # A plain sum, against the sum of its terms' sizes. That scale is far above a
  # usual sum, so a wider margin would join distinct sums.
  sum = 1e-13,
  # A short formula. This is the engine's margin for a statistic too.
  formula = 1e-12,
  # A long recursion or a matrix product, where rounding builds up.
  recursion = 1e-11,
  # A value that has lost digits through a matrix inverse, a distribution
  # function or a long product. Exact p-values are good to about this.
  derived = 1e-10,
  # The outcome of a fit, a search or a numerical integral.
  fitted = 1e-9,
  # Numbers that a user typed, or that a user's function computed.
  given = 1e-6
)

#' The largest p-value that attains a significance level
#'
#' An exact p-value often equals a level such as 1/20, but for rounding.
#'
#' @param level Numeric vector.
#' @noRd
level_bound <- function(level) {
  level * (1 + tolerance$derived)
}

#' Round down a number that may fall short of a whole one only by rounding
#'
#' @param x Numeric vector, such as a share of a sample size.
#' @noRd
floor_count <- function(x) {
  floor(x + tolerance$fitted)
}

# What stands for zero in a divisor or under a logarithm. It is far enough from
# underflow to be multiplied by a small factor.
near_zero <- 1e-300

# A null distribution holds an infinite statistic as 1e100, so that its sums
# stay finite. Any value of at least this size stands for infinity.
near_infinity <- 1e99
