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
    totals <- stratum_sums(steps, strata)[strata]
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
  if (p > 1 - tolerance$sum) 1 else p
}

#' Numbers less their median, without rounding error
#'
#' @param x Finite double vector.
#' @noRd
centred <- function(x) {
  aligned(x, rep(1L, length(x)), "median")
}

#' Warn if some values dwarf the gaps between most, so that rounding hides them
#'
#' @param values Numeric vector or matrix.
#' @param most Number: the greatest safe ratio of the range to the usual spread.
#' @noRd
warn_if_swamped <- function(values, most) {
  # Ranks, for example, are no closer than a half.
  if (are_whole(values, 2) && isTRUE(4 * max(0, abs(values)) <= most)) {
    return(invisible())
  }
  ratios <- apply(as.matrix(values), 2L, function(column) {
    gaps <- diff(sort(column))
    gaps <- gaps[gaps > 0]
    mean(gaps) / stats::quantile(gaps, 0.5, names = FALSE, type = 1L)
  })
  if (any(ratios > most, na.rm = TRUE)) {
    warn(
      "Some values lie so far from the rest that rounding can make different ",
      "arrangements tie, and the p-value too large. Check those values, or ",
      "use ranks or logarithms."
    )
  }
}

#' The log of one less a probability, from the log of that probability
#'
#' @param x Numeric vector.
#' @noRd
log1mexp <- function(x) {
  ifelse(x > -0.7, log(-expm1(x)), log1p(-exp(x)))
}

#' The sum of `values` at each of the `places` from 1 to `size`
#'
#' @param values,places Numeric vectors.
#' @param size Whole number.
#' @noRd
sum_by <- function(values, places, size) {
  sums <- numeric(size)
  if (!anyDuplicated(places)) {
    sums[places] <- values
    return(sums)
  }
  places <- as.integer(places)
  sums[unique(places)] <- rowsum(values, places, reorder = FALSE)
  sums
}

#' Residuals, made equal where they differ only by the rounding error of a fit
#'
#' @param x Numeric vector.
#' @param size Number: that of the terms from which they were found.
#' @noRd
without_noise <- function(x, size) {
  order <- order(x)
  sorted <- x[order]
  is_new <- c(TRUE, diff(sorted) > tolerance$formula * size)
  replace(x, order, sorted[is_new][cumsum(is_new)])
}

#' Whether numbers are all whole, once they are multiplied by a factor
#'
#' @param x Numeric or logical vector.
#' @param factor Number.
#' @noRd
are_whole <- function(x, factor = 1) {
  .Call(wrap__are_whole, as.double(x), factor)
}
