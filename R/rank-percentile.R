# The test of a quantile, and its interval between order statistics.

#' Test and interval for a quantile
#'
#' Tests whether the quantile `p` of the population is `mu`, from the number of
#' values above `mu`, and gives limits for it between order statistics. Nothing
#' is assumed of the population. Both are exact for any size.
#'
#' @details
#' The count is binomial with the chance `1 - p`. Values equal to `mu` are
#' counted against the alternative, which keeps the level for discrete and
#' rounded data. Gibbons and Chakraborti drop them, as the sign test of
#' [paired.test()] does; that can reject a true quantile. They also double the
#' smaller tail.
#'
#' By default each limit misses with at most half the chance allowed. If one
#' limit would be infinite, the other gets all of it. `"shortest"` takes the
#' fewest order statistics that reach the level. `"interpolated"` moves each
#' limit towards the next value, for about the level asked for (Hettmansperger
#' and Sheather; Nyblom). With `method = "asymptotic"` the ranks come from the
#' normal approximation. The attained level is that of untied data; ties can
#' only raise it.
#'
#' @param x Numeric vector, or a table of its values. An ordered factor gives
#'   its labels if they are numbers, and otherwise its codes.
#' @param formula Formula: `response ~ 1`.
#' @param p Number between 0 and 1: which quantile.
#' @param mu Number or date: its value under the null hypothesis.
#' @param alternative String: `"greater"` if the quantile is above `mu`,
#'   `"less"` or `"two.sided"`.
#' @param zeros String: values equal to `mu` count `"against"` the alternative;
#'   or are left out, `"drop"`; or are shared as the null hypothesis expects,
#'   `"split"`, or at `"random"`.
#' @param conf.type String: `"conservative"`, `"shortest"` or `"interpolated"`;
#'   or `"inverted"`, for the values of `mu` that the test does not reject under
#'   its rules for `zeros` and two sides, as in [twosample.test()].
#' @param type Whole number: the estimate's type in [quantile()]. Gibbons and
#'   Chakraborti use 1, and Schmeiser 6.
#' @inheritParams twosample.test
#' @return A [permexact_test] result of class `percentile_test`. With an
#'   interval it holds the limits' `ranks`.
#' @inherit order.statistics references
#' @seealso [tolerance.interval()], [grouped.quantile()]
#' @concept quantile test
#' @concept confidence interval for a median or quantile
#' @examples
#' percentile.test(rivers, p = 0.75, mu = 500, conf.int = TRUE)
#' @export
percentile.test <- function(x, ...) {
  UseMethod("percentile.test", dispatch_object(x, ...))
}

#' @rdname percentile.test
#' @export
percentile.test.default <- function(x, p = 0.5, mu = 0,
                                    alternative = "two.sided",
                                    two.sided = "distance", zeros = "against",
                                    method = "auto", nsim = NULL,
                                    correct = FALSE, conf.int = FALSE,
                                    conf.level = 0.95,
                                    conf.type = "conservative", type = 2,
                                    keep.null = FALSE, ...) {
  check_dots(percentile.test.default, ...)
  request <- rank_request(
    method, nsim, keep.null, NULL, alternative, two.sided, correct, conf.int,
    conf.level
  )
  request$conf.type <- check_conf_type(conf.type, percentile_conf_types)
  p <- check_number(p, 0, 1, open = TRUE)
  zeros <- check_choice(zeros, c("against", "drop", "split", "random"))
  type <- check_number(type, 1, 9, whole = TRUE)
  input <- as_sample(x, substitute(x))
  mu <- check_shift(in_units_of(mu, x))
  values <- input$values
  signs <- sign(exact_differences(values, rep(mu, length(values))))
  counts <- counts_above(signs, p, zeros, request)
  model <- above_model(
    counts[[1L]], counts[[2L]], 1 - p, signed_tail(request)
  )
  model$interval <- list(
    kind = "percentile", x = values, p = p, rules = list(zeros = zeros)
  )
  name <- if (p == 0.5) "median" else paste0(format(100 * p), "% quantile")
  rank_result(model, request, input, "percentile_test",
    method = "Quantile test",
    hypothesis = paste(
      "the", name, "is", relation(request$alternative), format(mu)
    ),
    estimate = stats::setNames(percentile_estimate(values, p, type), name),
    null.value = stats::setNames(mu, name), nobs = length(values),
    n.zeros = length(values) - counts[[2L]]
  )
}

#' @rdname percentile.test
#' @export
percentile.test.formula <- function(formula, data, subset, na.action, ...) {
  call <- match.call()
  env <- parent.frame()
  percentile.test.default(formula_sample(formula, call, env), ...)
}

#' A sample quantile that the rounding of `n * p` cannot carry past a jump
#'
#' @param x Double vector.
#' @inheritParams percentile.test
#' @noRd
percentile_estimate <- function(x, p, type) {
  place <- length(x) * p
  rank <- round(place)
  if (type > 2 || rank == length(x) ||
    abs(place - rank) > tolerance$product * place) {
    return(stats::quantile(x, p, names = FALSE, type = type))
  }
  ranks <- rank + seq_len(type) - 1
  sum(sort(x, partial = ranks)[ranks] / type)
}

#' How many values count as above the null value, and how many count at all
#'
#' @param signs Numeric: the side on which each lies.
#' @param request List from `rank_request()`.
#' @inheritParams percentile.test
#' @noRd
counts_above <- function(signs, p, zeros, request) {
  above <- sum(signs > 0)
  equal <- sum(signs == 0)
  n <- length(signs)
  if (zeros == "drop" || equal == 0L) {
    return(c(above, n - equal))
  }
  middle <- switch(request$two.sided,
    distance = round(n * (1 - p)),
    double = stats::qbinom(0.5, n, 1 - p)
  )
  more <- switch(if (zeros == "against") request$alternative else zeros,
    greater = 0,
    less = equal,
    two.sided = min(equal, max(0, middle - above)),
    split = round(equal * (1 - p)),
    random = stats::rbinom(1L, equal, 1 - p)
  )
  c(above + more, n)
}

#' The binomial model of the number of values above the null quantile
#'
#' @param count,n Whole numbers: the successes and the trials.
#' @param chance Number.
#' @param tail String.
#' @noRd
above_model <- function(count, n, chance, tail) {
  mean <- n * chance
  variance <- mean * (1 - chance)
  job <- known_job(0:n - mean, stats::dbinom(0:n, n, chance), count - mean)
  list(
    job = if (n > 0) c(job, tail = tail, sound = FALSE),
    statistic = c(above = as.double(count)), slope = 1, observed = count - mean,
    limit = asymptotic_normal(sqrt(variance), step = 0.5)
  )
}

#' A quantile of `x` between two order statistics
#'
#' @inheritParams find_interval
#' @noRd
percentile_interval <- function(spec, request) {
  n <- length(spec$x)
  chances <- c(spec$p, 1 - spec$p)
  # For each end, the chance that the limit at depth 0, 1, 2, ... misses.
  tail_by_depth <- lapply(chances, function(p) stats::pbinom(-1:(n - 1), n, p))
  depth_at <- function(end, tail_probability) {
    if (request$method != "asymptotic") {
      return(sum(tail_by_depth[[end]] <= level_bound(tail_probability)) - 1)
    }
    offset <- stats::qnorm(tail_probability) * sqrt(n * prod(chances))
    min(n, max(0, floor(n * chances[[end]] + 0.5 + offset)))
  }
  is_closed <- request$alternative != c("less", "greater")
  depths <- is_closed * vapply(1:2, depth_at, 0, request$miss)
  is_lopsided <- all(is_closed) && sum(depths > 0) == 1L
  allowed <- request$miss * (1 + is_lopsided)
  depths <- (depths > 0) * vapply(1:2, depth_at, 0, allowed)
  if (request$conf.type == "shortest" && all(is_closed)) {
    depths <- shortest_depths(tail_by_depth, 1 - request$conf.level)
  }
  missed <- mapply(`[[`, tail_by_depth, depths + 1)
  sorted <- c(-Inf, sort(spec$x), Inf)
  ranks <- c(depths[[1L]], n + 1 - depths[[2L]])
  interval <- list(
    conf.int = sorted[ranks + 1], ranks = ranks,
    conf.attained = 1 - sum(missed), conf.method = "exact"
  )
  is_moved <- depths > 0 & depths < n & diff(ranks) > 1
  if (request$conf.type != "interpolated" || !any(is_moved)) {
    return(interval)
  }
  deeper <- mapply(`[`, tail_by_depth, depths + 2)
  share <- pmin(1, pmax(0, (allowed - missed) / (deeper - missed)))
  weights <- inward_weight(n, depths, share, chances)
  between <- (1 - weights) * interval$conf.int +
    weights * sorted[ranks + c(2, 0)]
  is_moved <- is_moved & is.finite(between)
  interval$conf.int[is_moved] <- between[is_moved]
  c(interval[1:2], conf.method = "interpolated")
}

#' The deepest limits whose tail probabilities add up to at most `allowed`
#'
#' @param tail_by_depth List of two numeric vectors, by depth from 0.
#' @param allowed Number.
#' @noRd
shortest_depths <- function(tail_by_depth, allowed) {
  left <- level_bound(allowed) - tail_by_depth[[1L]]
  lower <- which(left >= 0)
  upper <- findInterval(left[lower], tail_by_depth[[2L]])
  best <- order(
    -lower - upper, tail_by_depth[[1L]][lower] + tail_by_depth[[2L]][upper]
  )[[1L]]
  c(lower[[best]], upper[[best]]) - 1
}
