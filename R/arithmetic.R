# Arithmetic on data that leaves equal decimal results equal.

#' Finite numbers as `steps` of a `unit` from some origin
#'
#' On a lattice the steps are whole, so their sums and differences are exact.
#'
#' @param x Double vector.
#' @noRd
as_steps <- function(x) {
  if (length(x) == 0L) {
    return(list(steps = x, unit = 1))
  }
  engine_call(function(settings) .Call(wrap__column_steps, x, settings))
}

#' Differences without the rounding error of their terms
#'
#' @param x,y Double vectors of one length. Equal infinities differ by 0.
#' @noRd
exact_differences <- function(x, y) {
  differences <- ifelse(x == y, 0, x - y)
  finite <- which(is.finite(x) & is.finite(y))
  both <- as_steps(c(x[finite], y[finite]))
  steps <- matrix(both$steps, ncol = 2L)
  replace(differences, finite, (steps[, 1L] - steps[, 2L]) * both$unit)
}

#' Numbers less the centre of their stratum, without rounding error
#'
#' @param x Finite double vector.
#' @param strata Integer: the stratum of each, using all of `1:max(strata)`.
#' @param centre String: `"median"` or `"mean"`.
#' @noRd
aligned <- function(x, strata, centre) {
  x <- as_steps(x)
  sizes <- tabulate(strata)
  steps <- x$steps - stratum_medians(x$steps, strata)[strata]
  if (centre == "mean") {
    totals <- rowsum(steps, strata)[strata]
    steps <- (steps * sizes[strata] - totals) / sizes[strata]
  }
  steps * x$unit
}

#' The median of each stratum
#'
#' @inheritParams aligned
#' @noRd
stratum_medians <- function(x, strata) {
  sizes <- tabulate(strata)
  sorted <- x[order(strata, x)]
  before <- cumsum(sizes) - sizes
  sorted[before + (sizes + 1L) %/% 2L] / 2 +
    sorted[before + sizes %/% 2L + 1L] / 2
}

#' A sum of probabilities, which is 1 if it falls short only by rounding
#'
#' @param p Number.
#' @noRd
whole_probability <- function(p) {
  if (p > 1 - 1e-13) 1 else p
}

#' Numbers less their median, without rounding error
#'
#' @param x Finite double vector.
#' @noRd
centred <- function(x) {
  aligned(x, rep(1L, length(x)), "median")
}
