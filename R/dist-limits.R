# Asymptotic distributions that R lacks. Each function gives the upper tail.

#' Kolmogorov's distribution, or its one-sided version
#'
#' @param x Numeric vector.
#' @param tails Number: 1 or 2.
#' @noRd
smirnov_upper <- function(x, tails) {
  if (tails == 1) {
    return(exp(-2 * x^2))
  }
  k <- 1:6
  vapply(x, function(x) {
    if (x >= 1) {
      return(-2 * sum((-1)^k * exp(-2 * k^2 * x^2)))
    }
    if (x < 0.1) {
      1
    } else {
      1 - sqrt(2 * pi) / x * sum(exp(-((2 * k - 1) * pi / x)^2 / 8))
    }
  }, 0)
}

#' The chi-bar-squared distribution of an isotonic fit to groups of one size
#'
#' @param x Numeric vector.
#' @param groups Whole number.
#' @param tails Number: 1, or 2 for the better of both directions.
#' @noRd
chibar_upper <- function(x, groups, tails) {
  # The fit has as many levels as a random permutation has cycles.
  levels <- 1
  for (count in seq_len(groups)[-1L]) {
    levels <- utils::head(c(levels * (count - 1), 0) + c(0, levels), 200L) /
      count
  }
  vapply(x, function(x) {
    upper <- sum(
      levels[-1L] * pchisq(x, seq_along(levels[-1L]), lower.tail = FALSE)
    )
    if (x <= tolerance$formula) 1 else min(1, tails * upper)
  }, 0)
}

#' The exact variance of the k-sample Anderson-Darling statistic without ties
#'
#' From Scholz and Stephens (1987), equation 4.
#'
#' @param sizes Numeric: the groups' sizes.
#' @noRd
ad_variance <- function(sizes) {
  n <- sum(sizes)
  k <- length(sizes)
  if (n < 4) {
    return(NULL)
  }
  harmonic <- cumsum(1 / seq_len(n - 1))
  h <- harmonic[[n - 1]]
  g <- sum((h - harmonic[seq_len(n - 2)]) / (n - seq_len(n - 2)))
  inverse <- sum(1 / sizes)
  terms <- c(
    (4 * g - 6) * (k - 1) + (10 - 6 * g) * inverse,
    (2 * g - 4) * k^2 + 8 * h * k + (2 * g - 14 * h - 4) * inverse - 8 * h +
      4 * g - 6,
    (6 * h + 2 * g - 2) * k^2 + (4 * h - 4 * g + 6) * k +
      (2 * h - 6) * inverse + 4 * h,
    (2 * h + 6) * k^2 - 4 * h * k
  )
  sum(terms * n^(3:0)) / prod(n - 1:3)
}

#' The asymptotic upper tail of that statistic, rescaled to the limit's variance
#'
#' The limit is the sum over `j` of chi-squared variables divided by `j (j +
#' 1)`.
#'
#' @param value Number.
#' @param limit List with the `df` and the exact `variance`.
#' @noRd
ad_upper <- function(value, limit) {
  df <- limit$df
  variance <- 2 * df * (pi^2 / 3 - 3)
  x <- df + (value - df) *
    if (isTRUE(limit$variance > 0)) sqrt(variance / limit$variance) else 1
  weights <- 1 / (1:400 * 2:401)
  squares_upper(x, weights, c(1 / 401, pi^2 / 3 - 3 - sum(weights^2)), df)
}

#' The distribution of a weighted sum of chi-squared variables
#'
#' Its moment generating function is inverted along a parabola through the
#' saddlepoint, which keeps the relative error small in the far tail.
#'
#' @param x Number.
#' @param weights Positive numeric vector.
#' @param rest Two numbers: the sum of any further, small weights, and that of
#'   their squares.
#' @param df Number: the degrees of freedom of each variable.
#' @noRd
squares_upper <- function(x, weights, rest = c(0, 0), df = 1) {
  top <- max(weights)
  terms <- weights / top
  rest <- rest / c(top, top^2)
  x <- x / top / 2
  mean <- df / 2 * (sum(terms) + rest[[1L]])
  # Below this share of the mean, the upper tail is 1 but for rounding.
  least_share <- if (rest[[1L]] > 0) 0.02 else 1e-20
  if (x <= mean * least_share) {
    return(1)
  }
  if (x > 1000 + 3 * mean) {
    return(0)
  }
  derivative <- function(s, k) df / 2 * sum((terms / (1 - s * terms))^k)
  saddle <- stats::uniroot(
    function(s) derivative(s, 1) + df / 2 * rest[[1L]] - x,
    c(-max(1e4, df * length(terms) / x), 1 - tolerance$formula), tol = 1e-9
  )$root
  # The path must also keep clear of the pole at 0.
  least <- 0.3 / sqrt(df / 2 * (sum(terms^2) + rest[[2L]]))
  saddle <- if (abs(saddle) < least) least else saddle
  width <- 1 / sqrt(derivative(saddle, 2))
  bend <- derivative(saddle, 3) * width^2 / 3
  integrand <- function(t) {
    t <- t * width
    s <- complex(real = saddle + bend * t^2, imaginary = t)
    cumulant <- df / 2 * (
      s * rest[[1L]] + s^2 * rest[[2L]] / 2 - colSums(log(1 - outer(terms, s)))
    )
    Re(exp(cumulant - s * x) / s * complex(real = 1, imaginary = -2 * bend * t))
  }
  area <- stats::integrate(
    integrand, 0, 40, rel.tol = 1e-8, abs.tol = 0, stop.on.error = FALSE
  )
  min(1, max(0, (saddle < 0) + area$value * width / pi))
}

#' The limit law of the k-sample Anderson-Darling statistic
#'
#' The distribution function of the `standardized` statistic of
#' [distribution.test()] for large samples, by numerical inversion of its
#' characteristic function.
#'
#' @param q Numeric vector: values of the standardized statistic.
#' @param df Whole number: the groups less one, summed over any strata.
#' @param lower.tail Logical: whether to give the chance of at most `q`. The
#'   upper tail keeps its relative accuracy however small it is.
#' @return A numeric vector of probabilities.
#' @examples
#' pad.limit(c(1.96, 3.752), 1, lower.tail = FALSE)
#' @export
pad.limit <- function(q, df, lower.tail = TRUE) {
  if (missing(q) || missing(df) || !is.numeric(q)) {
    abort("Give numeric `q`, and the degrees of freedom `df`.")
  }
  df <- check_number(df, 1, 1e4, whole = TRUE)
  limit <- list(df = df)
  values <- df + check_points(q) * sqrt(2 * df * (pi^2 / 3 - 3))
  upper <- as.double(values < df)
  known <- which(values < 1000 + 3 * df)
  upper[known] <- vapply(values[known], ad_upper, 0, limit)
  if (check_flag(lower.tail)) 1 - upper else upper
}

#' The upper tail of Williams's (1971) statistic for normal values of known
#' variance
#'
#' Less the control's mean, the pooled means of ever fewer top doses are a
#' random walk. The tail is the sum of its chances to pass the value at each
#' step.
#'
#' @param value Number.
#' @param sizes Numeric vector: the groups' sizes, from the control up.
#' @noRd
williams_upper <- function(value, sizes) {
  variances <- 1 / rev(cumsum(rev(sizes[-1L]))) + 1 / sizes[[1L]]
  variances <- variances / variances[[length(variances)]]
  steps <- sqrt(diff(c(0, variances)))
  # Simpson's rule over the places from which the walk can still pass.
  span <- max(value, 0) + 8
  count <- 2L * min(1000L, ceiling(4 * span / min(steps)))
  grid <- seq(value - span, value, length.out = count + 1L)
  weights <- c(1, rep_len(c(4, 2), count - 1L), 1) * span / count / 3
  masses <- weights * stats::dnorm(grid, sd = steps[[1L]])
  tail <- stats::pnorm(-value / steps[[1L]])
  for (step in steps[-1L]) {
    tail <- tail + sum(masses * stats::pnorm((grid - value) / step))
    kernel <- stats::toeplitz(stats::dnorm(grid - grid[[1L]], sd = step))
    masses <- weights * drop(kernel %*% masses)
  }
  min(tail, 1)
}
