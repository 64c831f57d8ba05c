# The distributions of order statistics, the median and the range.

#' Order statistics, the median and the range
#'
#' The density, distribution function, quantiles and random values of the
#' `r`-th smallest of `n` independent values from any law.
#'
#' @details
#' One order statistic follows from a beta law, and its parent may also be a law
#' on whole numbers. The range, and the median of an even number of values, are
#' integrals, good to about nine digits.
#'
#' For several increasing ranks, `dorder()` gives the joint density and
#' `rorder()` joint values.
#'
#' @param x,q Numeric vector of values. For several ranks, `x` has one value or
#'   matrix column for each.
#' @param p Numeric vector of probabilities.
#' @param nn Whole number of random values.
#' @param r Whole number from 1 to `n`; or the string `"median"` or `"range"`.
#' @param n Whole number: the size of the sample.
#' @param distribution String, function or list: see [distributions].
#' @param ... Its parameters.
#' @param lower.tail Logical: whether probabilities are of at most `q`.
#' @return A numeric vector; from `rorder()` with several ranks, a matrix.
#' @seealso [order.moments()], [percentile.test()], [tolerance.interval()]
#' @references
#' Gibbons, J. D. and Chakraborti, S. *Nonparametric Statistical Inference*,
#' chapters 2 to 6.
#'
#' Schmeiser, B. W. (1975). *On Monte Carlo Distribution Sampling, with
#' Application to the Component Randomization Test*. Thesis, Georgia Institute
#' of Technology.
#' @concept sample median
#' @concept sample range
#' @examples
#' porder(2.5, r = 20, n = 20, lower.tail = FALSE)
#' qorder(c(0.025, 0.975), "median", 10, "exp", rate = 2)
#' curve(dorder(x, "range", 5), 0, 6)
#' @name order.statistics
NULL

#' The ranks that a statistic is made of, with their weights
#'
#' @inheritParams order.statistics
#' @noRd
check_ranks <- function(r, n) {
  n <- check_number(if (!missing(n)) n, 1, 1e12, whole = TRUE, name = "n")
  if (missing(r) || !is.character(r)) {
    return(list(n = n, r = check_numbers(r, 1, n, whole = TRUE)))
  }
  name <- check_choice(r, c("median", "range"))
  if (name == "range") {
    check_number(n, 2, 1e12)
    return(list(n = n, r = c(1, n), weights = c(-1, 1), name = name))
  }
  r <- unique(c(floor((n + 1) / 2), ceiling((n + 1) / 2)))
  list(n = n, r = r, weights = rep(1 / length(r), length(r)), name = name)
}

#' The checked ranks and parent of a call
#'
#' @inheritParams as_parent
#' @param joint Logical: whether several ranks are allowed.
#' @noRd
as_order_statistic <- function(r, n, distribution, parameters, env, caller,
                      joint = FALSE) {
  statistic <- check_ranks(r, n)
  is_several <- length(statistic$r) > 1L
  statistic$is.joint <- is_several && is.null(statistic$weights)
  if (statistic$is.joint &&
    (!joint || is.unsorted(statistic$r, strictly = TRUE))) {
    abort("`r` must be ", if (joint) "increasing." else "one rank.")
  }
  statistic$parent <- as_parent(
    distribution, parameters, env, caller, is_several
  )
  statistic
}

#' @rdname order.statistics
#' @export
dorder <- function(x, r, n, distribution = "norm", ...) {
  statistic <- as_order_statistic(
    r, n, distribution, list(...), parent.frame(), dorder, TRUE
  )
  points <- check_points(x)
  if (length(points) == 0L) {
    return(points)
  }
  if (!is.null(statistic$weights) && length(statistic$r) > 1L) {
    return(vapply(points, two_order_integral, 0, statistic, "density"))
  }
  if (statistic$parent$is.discrete) {
    tails <- lapply(c(TRUE, FALSE), function(lower) {
      abs(order_tail(points, statistic, lower) -
        order_tail(points - 1, statistic, lower))
    })
    is_low <- order_tail(points, statistic, TRUE) < 0.5
    return(ifelse(is_low, tails[[1L]], tails[[2L]]) * (points == round(points)))
  }
  columns <- if (is.matrix(x)) ncol(x) else length(x)
  if (statistic$is.joint && columns != length(statistic$r)) {
    abort("`x` must have one value, or one column, for each rank in `r`.")
  }
  joint_density(matrix(points, ncol = length(statistic$r)), statistic)
}

#' The joint density of one or more order statistics
#'
#' @param x Numeric matrix with a column for each rank.
#' @param statistic List from `as_order_statistic()`.
#' @noRd
joint_density <- function(x, statistic) {
  logits <- cbind(
    -Inf, matrix(statistic$parent$logit(c(x)), nrow(x), ncol(x)), Inf
  )
  between <- diff(c(0, statistic$r, statistic$n + 1)) - 1
  logs <- lfactorial(statistic$n) - sum(lfactorial(between)) +
    rowSums(matrix(log(statistic$parent$density(c(x))), nrow(x), ncol(x)))
  for (gap in which(between > 0)) {
    low <- logits[, gap]
    high <- logits[, gap + 1L]
    logs <- logs + between[[gap]] * (
      stats::plogis(-low, log.p = TRUE) + stats::plogis(high, log.p = TRUE) +
        log(-expm1(pmin(0, low - high, na.rm = TRUE)))
    )
  }
  is_ordered <- rowSums(x[, -1L, drop = FALSE] < x[, -ncol(x)]) == 0 &
    !is.na(x[, 1L])
  density <- replace(exp(logs), is.nan(logs) | !is_ordered, 0)
  replace(density, rowSums(is.na(x)) > 0, NA)
}

#' A tail probability of an order statistic, the median or the range
#'
#' @param q Numeric vector.
#' @param lower Logical: which tail.
#' @inheritParams joint_density
#' @noRd
order_tail <- function(q, statistic, lower) {
  if (length(statistic$r) > 1L) {
    return(
      vapply(
        q, two_order_integral, 0, statistic, if (lower) "lower" else "upper"
      )
    )
  }
  logit <- statistic$parent$logit(q)
  shapes <- c(statistic$r, statistic$n + 1 - statistic$r)
  near <- stats::plogis(-abs(logit))
  ifelse(
    logit < 0,
    stats::pbeta(near, shapes[[1L]], shapes[[2L]], lower.tail = lower),
    stats::pbeta(near, shapes[[2L]], shapes[[1L]], lower.tail = !lower)
  )
}

#' The density or a tail probability of the range or of an even median
#'
#' The values above that one are a sample from the parent's rest.
#'
#' @param x Number.
#' @param what String: `"density"`, `"lower"` or `"upper"`.
#' @inheritParams joint_density
#' @noRd
two_order_integral <- function(x, statistic, what) {
  is_range <- statistic$name == "range"
  if (!is.finite(x) || (is_range && x < 0)) {
    outside <- switch(what, density = 0, lower = x > 0, upper = x < 0)
    return(outside + 0 * sign(x))
  }
  parent <- statistic$parent
  r <- statistic$r[[1L]]
  end <- min(parent$reach[[2L]], if (!is_range) parent$logit(x))
  breaks <- logit_breaks(r, statistic$n + 1 - r, parent$reach)
  breaks <- c(breaks[breaks < end], end)
  past <- if (!is_range && what == "upper") {
    order_tail(x, list(parent = parent, r = r, n = statistic$n), FALSE)
  }
  terms <- function(logit) two_order_terms(logit, x, statistic, what)
  total <- sum(past, if (length(breaks) > 1L) integral(terms, breaks))
  if (what == "density") total else min(1, total)
}

#' The integrand of `two_order_integral()`, over the lower order statistic
#'
#' @param logit Numeric vector: where the lower value lies.
#' @inheritParams two_order_integral
#' @noRd
two_order_terms <- function(logit, x, statistic, what) {
  is_range <- statistic$name == "range"
  parent <- statistic$parent
  r <- statistic$r[[1L]]
  rest <- statistic$n - r
  other <- if (is_range) x + parent$at(logit) else 2 * x - parent$at(logit)
  above <- stats::plogis(-logit, log.p = TRUE)
  # The log of the chance that one of the rest falls on the side that counts.
  each <- pmin(0, stats::plogis(-parent$logit(other), log.p = TRUE) - above)
  each <- if (is_range) log1mexp(each) else each
  given <- if (what == "density") {
    (2 - is_range) * rest * parent$density(other) * exp(-above) *
      exp(each)^(rest - 1)
  } else if (is_range == (what == "lower")) {
    exp(rest * each)
  } else {
    -expm1(rest * each)
  }
  given <- given * exp(logit_log_density(logit, r, rest + 1))
  replace(given, !is.finite(given), 0)
}

#' @rdname order.statistics
#' @export
porder <- function(q, r, n, distribution = "norm", ..., lower.tail = TRUE) {
  statistic <- as_order_statistic(
    r, n, distribution, list(...), parent.frame(), porder
  )
  order_tail(check_points(q), statistic, check_flag(lower.tail))
}

#' @rdname order.statistics
#' @export
qorder <- function(p, r, n, distribution = "norm", ..., lower.tail = TRUE) {
  statistic <- as_order_statistic(
    r, n, distribution, list(...), parent.frame(), qorder
  )
  lower <- check_flag(lower.tail)
  at_rank <- function(p, r) {
    above <- statistic$n + 1 - r
    statistic$parent$at(
      log(stats::qbeta(p, r, above, lower.tail = lower)) -
        log(stats::qbeta(p, above, r, lower.tail = !lower))
    )
  }
  p <- check_points(p, TRUE)
  if (length(statistic$r) == 1L) {
    return(at_rank(p, statistic$r))
  }
  vapply(p, function(p) {
    ends <- c(at_rank(p, statistic$r[[1L]]), at_rank(p, statistic$r[[2L]]))
    if (statistic$name == "range") {
      # The range passes this only if one of its two values is as far out.
      beyond <- (if (lower) 1 - p else p) / (2 * statistic$n)
      ends <- c(0, diff(statistic$parent$at(c(1, -1) * stats::qlogis(beyond))))
    }
    if (is.na(p) || p %in% c(0, 1)) {
      return(ends[1L + (p == lower)])
    }
    gap <- function(x) order_tail(x, statistic, lower) - p
    stats::uniroot(gap, ends, tol = 1e-11 * diff(ends), extendInt = "yes")$root
  }, 0)
}

#' @rdname order.statistics
#' @export
rorder <- function(nn, r, n, distribution = "norm", ...) {
  statistic <- as_order_statistic(
    r, n, distribution, list(...), parent.frame(), rorder, TRUE
  )
  count <- length(statistic$r)
  nn <- check_draws(nn, 6 * count)
  shapes <- rep(diff(c(0, statistic$r, statistic$n + 1)), each = nn)
  gaps <- matrix(stats::rgamma(length(shapes), shapes), nn, count + 1L)
  is_below <- outer(seq_len(count + 1L), seq_len(count), `<=`)
  logits <- log(gaps %*% is_below) - log(gaps %*% !is_below)
  values <- matrix(statistic$parent$at(c(logits)), nn, count)
  if (statistic$is.joint) {
    values
  } else {
    c(values %*% c(statistic$weights, 1)[seq_len(count)])
  }
}
