# The Cornish-Fisher expansion, and the cumulants of sums.

#' Quantiles from cumulants, and the moments of sums
#'
#' `cornish.fisher()` approximates quantiles by the series of Cornish and
#' Fisher, to any order. `moments.of.sum()` gives the moments and cumulants of a
#' sum of independent values, or of their differences.
#'
#' @details
#' The series is asymptotic. More terms can make it worse, and it need not rise
#' with `p`; there is a warning where it falls. `details = TRUE` shows whether
#' it settles. Schmeiser's printed table of it is wrong: it follows the normal
#' approximation.
#'
#' @param p Numeric vector of probabilities.
#' @param cumulants Numeric vector: the mean, the variance and up to 12 further
#'   cumulants.
#' @param n Whole number. For `cornish.fisher()`, the quantiles are those of the
#'   mean of so many values. For `moments.of.sum()`, the terms of the sum.
#' @param details Logical: whether to give the quantile of each order.
#' @param distribution String, function or list: see [distributions]. Or a
#'   numeric vector: the standardized moments from the third on.
#' @param ... The law's parameters.
#' @param difference Logical: whether each term is the difference of two values.
#' @param order Whole number from 2 to 14: the last moment of a law.
#' @return `cornish.fisher()` returns a numeric vector. With `details`, it
#'   returns a data frame with a column for each order, and the bounds between
#'   which any law with that mean and variance has its quantile: `chebyshev.low`
#'   and `chebyshev.high`, in Cantelli's one-sided form.
#'
#' `moments.of.sum()` returns a data frame with a row for each `order`: the
#' `cumulant`, the central `moment` (first the mean), and the `standardized`
#' moment.
#' @inherit order.statistics references
#' @concept Cornish-Fisher expansion
#' @concept Chebyshev's inequality
#' @examples
#' # The mean of three exponential values
#' cornish.fisher(0.95, factorial(0:7), n = 3)
#' qgamma(0.95, 3, 3)
#'
#' sum <- moments.of.sum("exp", n = 4, difference = TRUE)
#' sum
#' cornish.fisher(0.975, sum$cumulant, details = TRUE)
#' @export
cornish.fisher <- function(p, cumulants, n = 1, details = FALSE) {
  p <- check_numbers(p, 0, 1, open = TRUE)
  cumulants <- check_numbers(cumulants, -Inf, Inf, open = TRUE)
  orders <- seq_along(cumulants)
  if (!length(orders) %in% 2:14 || cumulants[[2L]] <= 0) {
    abort(
      "`cumulants` must be the mean, a positive variance, and at most 12 more."
    )
  }
  n <- check_number(n, 1, 1e15, whole = TRUE)
  sd <- sqrt(cumulants[[2L]])
  shape <- (cumulants / sd^orders / n^(orders / 2 - 1))[-(1:2)]
  z <- stats::qnorm(p)
  # The series is also taken a small step further on, to see whether it rises.
  step <- 1e-4
  terms <- quantile_terms(c(z, z + step), shape)
  sums <- terms %*% upper.tri(diag(ncol(terms)), diag = TRUE)
  at_p <- seq_along(p)
  if (!all(is.finite(sums))) {
    abort("The `cumulants` are too large for the series.")
  }
  is_falling <- sums[-at_p, ncol(sums)] <= sums[at_p, ncol(sums)]
  if (any(is_falling)) {
    warn(
      "The series falls at p = ", format(p[is_falling][[1L]]), ", so it is no ",
      "quantile there. Give fewer `cumulants`."
    )
  }
  scaled <- function(x) cumulants[[1L]] + sd / sqrt(n) * x
  quantiles <- scaled(sums[at_p, , drop = FALSE])
  if (!check_flag(details)) {
    return(quantiles[, ncol(quantiles)])
  }
  colnames(quantiles) <- paste0("order", seq_len(ncol(quantiles)) - 1L)
  data.frame(
    p = p, quantiles, chebyshev.low = scaled(-sqrt((1 - p) / p)),
    chebyshev.high = scaled(sqrt(p / (1 - p)))
  )
}

#' The terms of the series, with a column for each order from 0
#'
#' Edgeworth's series is expanded about `z`, and the step from `z` that keeps
#' its value is solved for one order after another.
#'
#' @param z Numeric vector of normal quantiles.
#' @param shape Numeric: the standardized cumulants from the third.
#' @noRd
quantile_terms <- function(z, shape) {
  last <- length(shape)
  width <- 3L * last + 1L
  # Row s + 1 holds the derivatives of the normal distribution in the term of
  # order s.
  edgeworth <- matrix(0, last + 1L, width)
  edgeworth[[1L]] <- 1
  for (s in seq_len(last)) {
    for (j in seq_len(s)) {
      moved_up <- c(numeric(j + 2L), edgeworth[s - j + 1L, ])[seq_len(width)]
      edgeworth[s + 1L, ] <- edgeworth[s + 1L, ] + j / s * shape[[j]] /
        factorial(j + 2) * moved_up
    }
  }
  hermite <- cbind(0, 1, matrix(0, length(z), 4L * last))
  for (k in seq_len(4L * last)) {
    hermite[, k + 2L] <- z * hermite[, k + 1L] - (k - 1) * hermite[, k]
  }
  times <- function(a, b) {
    vapply(0:last, function(s) {
      rowSums(a[, 0:s + 1L, drop = FALSE] * b[, s:0 + 1L, drop = FALSE])
    }, z)
  }
  step <- matrix(0, length(z), last + 1L)
  for (s in seq_len(last)) {
    total <- 0 * step
    for (power in s:0) {
      taylor <- tcrossprod(hermite[, power + seq_len(width)], edgeworth)
      total <- times(total, step) - (-1)^power / factorial(power) * taylor
    }
    step[, s + 1L] <- -total[, s + 1L]
  }
  cbind(z, step[, -1L], deparse.level = 0L)
}

#' @rdname cornish.fisher
#' @export
moments.of.sum <- function(distribution, ..., n = 1, difference = FALSE,
                           order = 8) {
  n <- check_number(n, 1, 1e15, whole = TRUE)
  order <- check_number(order, 2, 14, whole = TRUE)
  given <- if (!missing(distribution) && is.numeric(distribution)) {
    check_dots(moments.of.sum, ...)
    possible_moments(check_numbers(distribution, -Inf, Inf, open = TRUE))
  } else {
    given_distribution <- if (!missing(distribution)) distribution
    parent_moments(
      as_parent(given_distribution, list(...), parent.frame(), moments.of.sum),
      order
    )
  }
  if (!all(is.finite(given)) || length(given) > 14L) {
    abort(
      "Only the first ", min(14L, which(!is.finite(given)) - 1L),
      " moments can ",
      "be had. Lower `order`."
    )
  }
  orders <- seq_along(given)
  # What the lower orders contribute to a moment, beside its own cumulant.
  lower <- function(k, cumulants, moments) {
    j <- seq_len(k - 1L)
    sum(choose(k - 1, j - 1) * cumulants[j] * moments[k - j])
  }
  moments <- cumulants <- c(0, 1, given[-(1:2)])
  for (k in orders) {
    cumulants[[k]] <- moments[[k]] - lower(k, cumulants, moments)
  }
  copies <- n * (1 + check_flag(difference) * (-1)^orders)
  cumulants <- copies * cumulants * given[[2L]]^orders
  for (k in orders) {
    moments[[k]] <- cumulants[[k]] + lower(k, cumulants, moments)
  }
  mean <- copies[[1L]] * given[[1L]]
  list2DF(list(
    order = orders, cumulant = c(mean, cumulants[-1L]),
    moment = c(mean, moments[-1L]),
    standardized = moments / moments[[2L]]^(orders / 2)
  ))
}

#' Standardized moments from the first, if some distribution has them
#'
#' @param higher Numeric vector: those from the third.
#' @noRd
possible_moments <- function(higher) {
  moments <- c(1, 0, 1, higher)
  half <- seq_len(min(8L, (length(moments) + 1L) %/% 2L))
  hankel <- matrix(moments[outer(half, half, `+`) - 1L], length(half))
  # Moments copied from a table are rounded to a few digits.
  rounding <- 1e-3
  is_possible <- all(diag(hankel) > 0) &&
    min(eigen(stats::cov2cor(hankel), TRUE, TRUE)$values) > -rounding
  if (!is_possible) {
    abort(
      "No law has these standardized moments. Give the skewness first, then ",
      "the kurtosis, which is 3 for the normal law, and so on."
    )
  }
  moments[-1L]
}
