# Exact and approximate moments of order statistics.

#' Moments of order statistics
#'
#' The means, variances and covariances of order statistics, of the median or of
#' the range, from any continuous law.
#'
#' @details
#' `"exact"` integrates: means and variances to about nine digits, and
#' covariances to about six. A moment that does not exist, or hardly does, is
#' infinite or `NaN`.
#'
#' `"first"` and `"second"` expand the quantile function about
#' \eqn{r / (n + 1)}. The second-order terms are David and Johnson's, because
#' the variance printed by Gibbons and Chakraborti omits some and is worse than
#' the first order. `"limit"` gives the moments of the normal limit of the
#' sample quantile at \eqn{r / n}.
#'
#' `percentile.size()` gives Schmeiser's least size from which one order
#' statistic estimates a quantile nearly as well as interpolation does.
#'
#' @param r Whole numbers from 1 to `n`, by default all; or the string
#'   `"median"` or `"range"`.
#' @param method String: `"exact"`, `"first"`, `"second"` or `"limit"`.
#' @param covariance Logical: whether to give the matrix of covariances.
#' @param p Number between 0 and 1: which quantile.
#' @param error Positive number: the change that may be ignored.
#' @param moment String: whether it is a change in the `"mean"` or in the
#'   `"variance"`.
#' @inheritParams order.statistics
#' @return `order.moments()` returns a list of the vectors `mean` and
#'   `variance`, any `covariance`, and the `rank.correlation` of a value with
#'   its own rank. `percentile.size()` returns a number.
#' @inherit order.statistics references
#' @concept expected normal scores
#' @examples
#' order.moments(19, 4)
#' order.moments(19, 4, method = "second")$variance
#' order.moments(5, "range")$mean # The control chart's d2
#' percentile.size(0.99, 0.1)
#' @export
order.moments <- function(n, r = NULL, distribution = "norm", ...,
                          method = "exact", covariance = FALSE) {
  n <- check_ranks(1, n)$n
  method <- check_choice(method, c("exact", "first", "second", "limit"))
  count <- if (is.null(r)) n else length(r)
  most <- if (check_flag(covariance)) c(100, 2000) else c(1e4, 1e7)
  if (count > most[[1L + (method != "exact")]]) {
    abort(
      "That is too many ranks: the limit is ", format_count(most[[1L]]),
      ", or ", format_count(most[[2L]]), " for an approximate `method`. ",
      "Choose some with `r`.",
      class = "permexact_limit_error"
    )
  }
  statistic <- check_ranks(if (is.null(r)) seq_len(n) else r, n)
  parent <- as_parent(distribution, list(...), parent.frame(), order.moments)
  is_sum <- !is.null(statistic$weights)
  moments <- if (method == "exact") {
    exact_order_moments(parent, statistic$r, n, covariance || is_sum)
  } else {
    series_order_moments(parent, statistic$r, n, covariance || is_sum, method)
  }
  labels <- if (is_sum) statistic$name else sprintf("%.0f", statistic$r)
  if (is_sum) {
    spread <- crossprod(
      statistic$weights, moments$covariance %*% statistic$weights
    )
    spread[any(is.infinite(moments$variance))] <- Inf
    moments <- list(
      mean = sum(statistic$weights * moments$mean), variance = c(spread),
      covariance = spread
    )
  }
  Filter(length, list(
    mean = stats::setNames(moments$mean, labels),
    variance = stats::setNames(moments$variance, labels),
    covariance = if (covariance) {
      structure(moments$covariance, dimnames = list(labels, labels))
    },
    rank.correlation = value_rank_correlation(parent, n)
  ))
}

#' Moments of order statistics by numerical integration
#'
#' @param parent List from `as_parent()`.
#' @param r,n Whole numbers: the ranks, and the number of values.
#' @param covariance Logical.
#' @noRd
exact_order_moments <- function(parent, r, n, covariance) {
  moments <- vapply(r, function(r) parent_moments(parent, 2L, r, n), c(0, 0))
  result <- list(mean = moments[1L, ], variance = moments[2L, ]^2)
  if (!covariance) {
    return(result)
  }
  beta_grid <- function(below, above) {
    breaks <- logit_breaks(below, above, c(-1, 1) * min(parent$reach[[2L]], 60))
    grid <- panels(breaks)
    masses <- grid$weights * exp(logit_log_density(grid$nodes, below, above))
    # Lighter nodes add nothing to a covariance of six digits.
    least_mass <- 1e-25
    kept <- masses > least_mass
    list(
      log.upper = stats::plogis(-grid$nodes[kept], log.p = TRUE),
      masses = masses[kept]
    )
  }
  at <- function(log.upper) {
    parent$at(pmin(parent$reach[[2L]], log1mexp(log.upper) - log.upper))
  }
  # Given the lower one, the higher is an order statistic of the rest.
  of_pair <- function(i, j) {
    if (r[[i]] == r[[j]] || !all(is.finite(result$variance[c(i, j)]))) {
      return(if (r[[i]] == r[[j]]) result$variance[[i]] else NaN)
    }
    low <- beta_grid(r[[i]], n + 1 - r[[i]])
    high <- beta_grid(r[[j]] - r[[i]], n + 1 - r[[j]])
    values <- at(c(outer(high$log.upper, low$log.upper, `+`))) -
      result$mean[[j]]
    given <- colSums(matrix(values * high$masses, length(high$masses)))
    sum((at(low$log.upper) - result$mean[[i]]) * given * low$masses)
  }
  pairs <- which(outer(r, r, `<=`), arr.ind = TRUE)
  result$covariance <- diag(0, length(r))
  result$covariance[rbind(pairs, pairs[, 2:1])] <-
    mapply(of_pair, pairs[, 1L], pairs[, 2L])
  result
}

#' Moments of order statistics from a Taylor series of the quantile function
#'
#' @inheritParams exact_order_moments
#' @param method String.
#' @noRd
series_order_moments <- function(parent, r, n, covariance, method) {
  is_limit <- method == "limit"
  if (is_limit && any(r == n)) {
    abort("The largest value has no normal limit. Choose another `method`.")
  }
  p <- r / (n + !is_limit)
  size <- n + 2 * !is_limit
  slope_at <- function(p) 1 / parent$density(parent$at(stats::qlogis(p)))
  slope <- slope_at(p)
  step <- 1e-3 * p * (1 - p)
  is_second <- method == "second"
  bend <- is_second * (slope_at(p + step) - slope_at(p - step)) / (2 * step)
  third <- is_second *
    (slope_at(p + step) - 2 * slope + slope_at(p - step)) / step^2
  curvature <- (1 - 2 * p) * bend + p * (1 - p) * third / 2
  of_pair <- function(i, j) {
    share <- pmin(p[i], p[j]) * (1 - pmax(p[i], p[j]))
    share / size * (slope[i] * slope[j] + (
      curvature[i] * slope[j] + curvature[j] * slope[i] +
        share * bend[i] * bend[j] / 2
    ) / size)
  }
  places <- seq_along(r)
  list(
    mean = parent$at(stats::qlogis(p)) + p * (1 - p) / size * bend / 2,
    variance = of_pair(places, places),
    covariance = if (covariance) outer(places, places, of_pair)
  )
}

#' The correlation of a value with its rank (Stuart 1954)
#'
#' @inheritParams exact_order_moments
#' @noRd
value_rank_correlation <- function(parent, n) {
  moments <- parent_moments(parent)
  larger <- parent_mean(parent, function(x) x - moments[[1L]], 2, 2)
  sqrt(3 * (n - 1) / (n + 1)) * larger / moments[[2L]]
}

#' @rdname order.moments
#' @export
percentile.size <- function(p, error, distribution = "norm", ...,
                            moment = c("mean", "variance")) {
  p <- check_number(if (!missing(p)) p, 0, 1, open = TRUE, name = "p")
  error <- check_number(
    if (!missing(error)) error, 0, Inf, TRUE, name = "error"
  )
  moment <- check_choice(moment, c("mean", "variance"))
  parent <- as_parent(distribution, list(...), parent.frame(), percentile.size)
  is_enough <- function(size) {
    x <- parent$at(stats::qlogis(pmin(1, p * c(1, (size + 1) / size))))
    change <- switch(moment,
      mean = diff(x),
      variance = p * (1 - p) / size * diff(parent$density(x)^-2)
    )
    isTRUE(abs(change) < error)
  }
  smallest <- floor(p / (1 - p) * (1 + tolerance$formula)) + 1
  size <- least_whole(is_enough, smallest, 1e12)
  if (is.na(size)) {
    abort("No size up to 1e12 reaches so small an `error`.")
  }
  size
}
