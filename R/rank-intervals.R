# Estimates and intervals of the classical tests. A model's `interval` names its
# `kind`, and holds the data for it.

#' The estimate and the limits of a classical test
#'
#' @param spec List: a model's `interval`.
#' @param request List from `rank_request()`.
#' @return A list of fields: `estimate`, `conf.int`, `conf.method` and perhaps
#'   `conf.attained`.
#' @noRd
find_interval <- function(spec, request) {
  if (request$conf.type %in% c("interpolated", "guilbaud") &&
    !spec$kind %in% c("median", "percentile")) {
    abort("`conf.type` \"", request$conf.type, "\" is only for the sign test.")
  }
  if (!spec$kind %in% c("correlation", "percentile") &&
    any(is.infinite(c(spec$x, spec$y)))) {
    abort(
      "An interval needs finite values, but there is an infinite one. The ",
      "test alone uses only ranks."
    )
  }
  finder <- switch(spec$kind,
    shift = shift_interval,
    ratio = ratio_interval,
    walsh = walsh_interval,
    median = median_interval,
    percentile = percentile_interval,
    mood = mood_interval,
    mean = mean_interval,
    correlation = correlation_interval
  )
  sided_interval(finder, spec, request)
}

#' How many ordered values to count in from each end
#'
#' @param cdf Numeric: the chance of a count of at most 0, 1, 2, ...
#' @param request List with the probability `miss` of each of its `tails`, and
#'   `conf.type`.
#' @noRd
depth_from <- function(cdf, request) {
  cdf <- c(0, cdf)
  depth <- sum(cdf[-1L] <= level_bound(request$miss))
  deeper <- cdf[[min(depth + 2L, length(cdf))]]
  if (request$conf.type == "closest" &&
    deeper + cdf[[depth + 1L]] < 2 * request$miss) {
    depth <- depth + 1L
  }
  list(
    depth = depth, conf.attained = max(0, 1 - request$tails * cdf[[depth + 1L]])
  )
}

#' The same for a large untied count, without listing its distribution
#'
#' @param sizes Numeric: the size of one sample, or those of pairs of samples.
#' @param guess Number: the depth by the normal approximation.
#' @inheritParams depth_from
#' @return The depth with its fields, or `NULL` if `"auto"` cannot afford it.
#' @noRd
searched_depth <- function(sizes, guess, request) {
  job <- list(
    sizes = as.double(sizes), guess = guess,
    level = min(level_bound(request$miss), 1 - tolerance$given),
    is.demanded = request$method == "exact"
  )
  found <- engine_call(
    function(settings) .Call(wrap__interval_depth, job, settings)
  )
  if (is.null(found)) {
    return(NULL)
  }
  is_deeper <- request$conf.type == "closest" &&
    sum(found$tails) < 2 * request$miss
  list(
    depth = found$depth + is_deeper,
    conf.attained = max(0, 1 - request$tails * found$tails[[1L + is_deeper]]),
    conf.method = "exact"
  )
}

#' The same for the count of an untied model, by any method
#'
#' @param model Function that returns a model whose sum runs over whole numbers.
#' @param count,sd Numbers: the largest count, and its standard deviation.
#' @param is_large Logical: whether its whole distribution is slow to list, and
#'   near to a normal one.
#' @inheritParams searched_depth
#' @noRd
count_depth <- function(model, sizes, count, sd, is_large, request) {
  depth <- count / 2 + 0.5 + stats::qnorm(request$miss) * sd
  depth <- max(0, floor(depth + 0.5 * (request$conf.type == "closest")))
  if (request$method %in% c("auto", "exact") &&
    count > auto_limits$listed.counts) {
    searched <- searched_depth(sizes, depth, request)
    if (!is.null(searched)) {
      return(searched)
    }
  }
  if (choose_method(request$method, !is_large, TRUE) == "asymptotic") {
    missed <- if (depth > 0) stats::pnorm((depth - 0.5 - count / 2) / sd) else 0
    return(list(
      depth = depth, conf.attained = 1 - request$tails * missed,
      conf.method = "asymptotic"
    ))
  }
  model <- model()
  model$job$sound <- FALSE
  request[c("test", "keep.null", "approximation")] <- list(FALSE, TRUE, NULL)
  answer <- model_answer(model, request)
  values <- round(answer$observed + answer$null$offset + count / 2)
  cdf <- cumsum(answer$null$probability)
  # Between two values that were drawn the distribution is flat, so the last
  # count before the next is taken.
  chosen <- depth_from(cdf, request)
  chosen$depth <- if (chosen$depth > 0L) {
    c(values, count)[[chosen$depth + 1L]]
  } else {
    0
  }
  c(chosen, conf.method = answer$null$method)
}

#' The estimate and limits from the differences within one or more sets
#'
#' @inheritParams ordered_differences
#' @inheritParams depth_from
#' @noRd
differences_interval <- function(sets, request) {
  sizes <- vapply(sets, function(set) as.double(lengths(set)), c(0, 0))
  pairs <- sizes[1L, ] * sizes[2L, ]
  untied <- function() {
    totals <- colSums(sizes)
    ranks <- list(values = as.double(sequence(totals)), unit = 1)
    is_second <- rep(rep(c(FALSE, TRUE), length(sets)), sizes)
    linear_model(
      ranks, is_second, rep(seq_along(sets), totals), "lower", c(U = 0)
    )
  }
  least <- pmin(sizes[1L, ], sizes[2L, ])
  is_large <- max(least) >= auto_limits$normal.size &&
    sum(pairs * least * colSums(sizes)) >
      auto_limits$untied.steps * work_effort()
  sd <- sqrt(sum(pairs * (colSums(sizes) + 1)) / 12)
  chosen <- count_depth(untied, sizes, sum(pairs), sd, is_large, request)
  values <- ordered_differences(sets, chosen$depth)
  c(chosen[-1L], list(estimate = values[[1L]], conf.int = values[-1L]))
}

#' Hodges and Lehmann's (1963) shift of `x` from `y`
#'
#' @inheritParams find_interval
#' @noRd
shift_interval <- function(spec, request) {
  both <- as_steps(c(spec$x, spec$y))
  x_places <- seq_along(spec$x)
  interval <- differences_interval(
    list(list(first = both$steps[-x_places], second = both$steps[x_places])),
    request
  )
  interval$estimate <- c(shift = interval$estimate * both$unit)
  interval$conf.int <- interval$conf.int * both$unit
  interval
}

#' The ratio of scales, from the ratios of `x` to `y` within each of the `sides`
#'
#' @inheritParams find_interval
#' @noRd
ratio_interval <- function(spec, request) {
  # A zero is far below all else, and two zeros have the ratio 1.
  logs <- function(x) pmax(log(x), -1e6)
  sets <- lapply(unique(spec$sides[[1L]]), function(side) {
    list(
      first = logs(spec$y[spec$sides[[2L]] == side]),
      second = logs(spec$x[spec$sides[[1L]] == side])
    )
  })
  sets <- Filter(function(set) length(set$first) > 0L, sets)
  interval <- differences_interval(sets, request)
  interval$estimate <- c(ratio = exp(interval$estimate))
  interval$conf.int <- exp(interval$conf.int)
  interval
}

#' The median of the averages of two values of `x`, or of one with itself
#'
#' @inheritParams find_interval
#' @noRd
walsh_interval <- function(spec, request) {
  n <- as.double(length(spec$x))
  untied <- function() {
    sign_model(list(values = as.double(seq_len(n)), unit = 1), "lower", "V")
  }
  is_large <- n >= auto_limits$normal.size &&
    n^3 > auto_limits$untied.steps * work_effort()
  chosen <- count_depth(
    untied, n, n * (n + 1) / 2, sqrt(n * (n + 1) * (2 * n + 1) / 24), is_large,
    request
  )
  values <- ordered_differences(walsh_sets(spec$x), 2 * chosen$depth)
  c(chosen[-1L], list(
    estimate = c(pseudomedian = values[[1L]]), conf.int = values[-1L]
  ))
}

#' The median of `x`, between two order statistics or by interpolation
#'
#' @inheritParams find_interval
#' @noRd
median_interval <- function(spec, request) {
  n <- length(spec$x)
  cdf <- stats::pbinom(0:n, n, 0.5)
  interval <- depth_from(cdf, request)
  depth <- interval$depth
  sorted <- c(-Inf, sort(spec$x), Inf)
  limits <- function(depth) sorted[c(depth, n + 1L - depth) + 1L]
  interval$conf.int <- limits(depth)
  share <- if (depth > 0L && 2L * depth < n) {
    (request$miss - cdf[[depth]]) / (cdf[[depth + 1L]] - cdf[[depth]])
  }
  if (request$conf.type == "guilbaud" && isTRUE(share >= 0.5)) {
    interval$conf.int <- (limits(depth) + limits(depth + 1L)) / 2
    interval$conf.attained <- 1 - request$tails * mean(cdf[depth + 0:1])
  }
  if (request$conf.type == "interpolated" && !is.null(share)) {
    weight <- inward_weight(n, depth, share, 0.5)
    interval$conf.int <- (1 - weight) * limits(depth) +
      weight * limits(depth + 1L)
    interval$conf.attained <- NULL
  }
  c(interval[-1L], list(
    estimate = c(median = stats::median(spec$x)),
    conf.method =
      if (is.null(interval$conf.attained)) "interpolated" else "exact"
  ))
}

#' How far to move a limit towards the next order statistic (Nyblom 1992)
#'
#' @param n,depth Whole numbers.
#' @param share Numeric: the part of the step in level that is to be taken.
#' @param p Numeric: the chance of a value on that limit's side of the quantile.
#' @noRd
inward_weight <- function(n, depth, share, p) {
  inward <- (n - depth) * p * share
  inward / (inward + depth * (1 - p) * (1 - share))
}

#' The shifts of `x` from `y` that the median test accepts
#'
#' @inheritParams find_interval
#' @noRd
mood_interval <- function(spec, request) {
  sizes <- c(length(spec$x), length(spec$y))
  lower <- spec$lower
  counts <- max(0L, lower - sizes[[2L]]):min(lower, sizes[[1L]])
  probability <- stats::dhyper(counts, sizes[[1L]], sizes[[2L]], lower)
  # The least likely counts are refused first, from whichever end can be.
  order <- switch(request$alternative,
    two.sided = order(probability),
    greater = seq_along(counts),
    less = rev(seq_along(counts))
  )
  refused <- order[
    cumsum(probability[order]) <= level_bound(1 - request$conf.level)
  ]
  kept <- range(counts[setdiff(seq_along(counts), refused)])
  ordered <- function(x, rank) c(-Inf, sort(x), Inf)[rank + 1L]
  list(
    estimate = c(shift = stats::median(spec$x) - stats::median(spec$y)),
    conf.int = ordered(spec$x, kept + 0:1) -
      ordered(spec$y, lower - kept + 1:0),
    conf.attained = 1 - sum(probability[refused]), conf.method = "exact"
  )
}

#' The shift of the first group's mean, by inverting the permutation test
#'
#' `spec` holds the values `x`, whether each `is.first`, and their `strata`.
#'
#' @inheritParams find_interval
#' @noRd
mean_interval <- function(spec, request) {
  strata <- spec$strata
  scores <- unit_scores(spec$x, NULL, strata)
  first <- less_means(as.double(spec$is.first), strata)
  estimate <- sum(first * scores$values) / sum(first^2)
  residuals <- less_means(scores$values, strata) - estimate * first
  limit <- linear_moments(residuals, first, strata)$limit
  job <- list(
    scores = residuals, labels = list(2L - spec$is.first, strata),
    miss = request$miss, sound = is_near_normal(limit)
  )
  answer <- engine_call(
    function(settings) .Call(wrap__shift_limits, job, request, settings)
  )
  orders <- switch(answer$method,
    exact = prod(
      choose(tabulate(strata), tabulate(strata[spec$is.first], max(strata)))
    ),
    simulated = answer$draws + 1
  )
  limits <- answer$limits
  if (is.null(limits)) {
    df <- limit$total - 1
    se <- sqrt(sum(residuals^2) / df / sum(first^2))
    limits <- if (df > 0) {
      c(wald_limits(0, se, request$miss, df))
    } else {
      c(-Inf, Inf)
    }
  }
  # The floor on the scale keeps `digits` within the range of a double.
  least_scale <- 1e-290
  # Bisection leaves noise past the tenth digit.
  digits <- 10 - floor(log10(max(abs(residuals), least_scale)))
  missed <- if (all(is.finite(limits))) {
    floor(orders * level_bound(request$miss)) / orders
  } else {
    0
  }
  Filter(length, list(
    estimate = stats::setNames(estimate * scores$unit, spec$name),
    conf.int = round(estimate + limits, digits) * scores$unit,
    conf.attained = 1 - request$tails * missed, conf.method = answer$method
  ))
}

#' An asymptotic interval for a correlation, from its `se`, perhaps on Fisher's
#' scale
#'
#' @inheritParams find_interval
#' @noRd
correlation_interval <- function(spec, request) {
  if (!is.null(spec[["levels"]])) {
    errors <- kendall_errors(spec$levels)
    limits <- c(wald_limits(errors$estimate, errors$se, request$miss))
  } else {
    errors <- NULL
    limits <- c(wald_limits(atanh(spec$estimate), spec$se, request$miss))
    limits <- tanh(limits) / spec$shrinkage
  }
  limits <- ifelse(is.na(limits), c(-1, 1), pmin(1, pmax(-1, limits)))
  c(errors, list(conf.int = limits, conf.method = "asymptotic"))
}
