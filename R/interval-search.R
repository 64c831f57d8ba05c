# Confidence limits as the effects that one-sided tests accept.

#' The limits where each assignment crosses the observed one once
#'
#' At the effect `theta`, an assignment's statistic exceeds the observed one by
#' `gaps + theta * slopes`, both of a size about 1 (Zhu and Liu, Theorem 1). If
#' that is undefined, it counts as extreme.
#'
#' @param gaps,slopes,weights Numeric: one for each assignment.
#' @param tail_probability Number: the level of each one-sided test.
#' @return A list of the `conf.int`, and of the chance `missed` at each end if
#'   the assignments are equally likely.
#' @noRd
crossing_limits <- function(gaps, slopes, weights, tail_probability) {
  weights <- weights / sum(weights)
  allowed <- level_bound(tail_probability)
  is_undefined <- is.na(gaps + slopes)
  is_level <- !is_undefined & abs(slopes) < tolerance$fitted
  moves <- !is_undefined & !is_level
  lower <- function(gaps) {
    start <- sum(
      weights[
        is_undefined | (is_level & gaps > -tolerance$fitted) |
          (moves & slopes < 0)
      ]
    )
    crossings <- -gaps[moves] / slopes[moves]
    # Where assignments come and go at one effect, all of them count there.
    order <- order(crossings + tolerance$derived * (slopes[moves] < 0))
    p <- start + cumsum(c(0, (sign(slopes) * weights)[moves][order]))
    c(-Inf, crossings[order], Inf)[[match(TRUE, c(p, 1) > allowed)]]
  }
  limits <- c(lower(gaps), -lower(-gaps))
  is_even <- diff(range(weights)) <= tolerance$fitted * weights[[1L]]
  attained <- floor(allowed / weights[[1L]]) * weights[[1L]]
  list(conf.int = limits, missed = if (is_even) is.finite(limits) * attained)
}

#' The outermost effect at which a condition holds
#'
#' The condition need not be monotone, so it is tried at several distances
#' first.
#'
#' @param holds Function of an effect.
#' @param from Number: an effect at which it should.
#' @param step Number: about a standard error, negative for a lower limit.
#' @param precision Number: the width of the answer, in steps.
#' @return Two numbers: it holds at the first and not at the second. Both are
#'   infinite if it never stops.
#' @noRd
outermost_effect <- function(holds, from, step, precision) {
  probes <- c(1e7, 1000, 64, 16, 8, 6, 4, 3, 2, 1, 0, -1, -4, -64, -1e7)
  first <- Position(function(probe) holds(from + probe * step), probes)
  if (is.na(first) || first == 1L) {
    return(rep(if (is.na(first)) -Inf else Inf, 2L) * step)
  }
  ends <- probes[first - 0:1]
  for (halving in seq_len(ceiling(log2(diff(ends) / precision)))) {
    middle <- mean(ends)
    ends[[2L - holds(from + middle * step)]] <- middle
  }
  from + ends * step
}

#' Both limits by that search
#'
#' @param p_value Function of an effect and a tail, `"upper"` or `"lower"`.
#' @param request List with the `alternative` and each tail's probability,
#'   `miss`.
#' @param settle Function that picks the limit from two close numbers.
#' @inheritParams outermost_effect
#' @noRd
searched_limits <- function(p_value, from, step, request, precision,
                            settle = function(ends) ends[[2L]]) {
  vapply(1:2, function(end) {
    side <- c(-1, 1)[[end]]
    if (request$alternative == c("less", "greater")[[end]]) {
      return(side * Inf)
    }
    accepts <- function(effect) {
      p_value(effect, c("upper", "lower")[[end]]) > level_bound(request$miss)
    }
    ends <- outermost_effect(accepts, from, side * step, precision)
    if (is.finite(ends[[1L]])) settle(ends) else ends[[1L]]
  }, 0)
}

#' Where a falling step function changes sign: the middle, if it rests at 0
#'
#' @param f Function of an effect, of a size about 1.
#' @inheritParams searched_limits
#' @noRd
sign_change <- function(f, from, step, settle = mean) {
  mean(vapply(c(-1, 1), function(side) {
    ends <- outermost_effect(
      function(x) side * f(x) > -tolerance$formula, from, side * step,
      tolerance$fitted
    )
    if (is.finite(ends[[1L]])) settle(ends) else NA_real_
  }, 0))
}

#' A model's one-sided p-value, by the draws of a result if it is simulated
#'
#' @param tail String.
#' @inheritParams model_answer
#' @return The engine's answer, with its `p_value` and `method`.
#' @noRd
tail_test <- function(model, tail, request) {
  if (!is.null(model$job)) {
    model$job$tail <- tail
  }
  request[c("test", "keep.null")] <- list(TRUE, FALSE)
  request$seed <- or_default(request[["seed"]], fixed_seed)
  model_answer(model, request)
}

#' Warn of an infinite limit on a side that should be bounded
#'
#' @param limits Two numbers.
#' @param request List with the `alternative`.
#' @noRd
warn_if_unbounded <- function(limits, request) {
  if (any(is.infinite(limits[request$alternative != c("less", "greater")]))) {
    warn(
      "The design has too few likely assignments for this `conf.level`, so a ",
      "limit is infinite.", draws_advice(request)
    )
  }
}

#' Limits, of which any that a search has left next to `mu` are moved onto it
#'
#' @param limits Two numbers.
#' @param mu Number: the effect under the null hypothesis. `NULL` for a saved
#'   result that lacks it.
#' @param precision Number: that of the search.
#' @noRd
snapped_limits <- function(limits, mu, precision) {
  if (is.null(mu)) limits else ifelse(abs(limits - mu) <= precision, mu, limits)
}

#' A p-value in the search for a limit, whose far probes should not warn that
#' the Edgeworth series fails there
#'
#' @inheritParams tail_test
#' @noRd
probed_p <- function(model, tail, request) {
  suppressWarnings(tail_test(model, tail, request)$p.value)
}

#' The closed-form limits of a statistic that is linear in its outcomes
#'
#' @param estimator List: the engine's description of it, with no effect taken
#'   off, and the `unit` of its outcomes.
#' @param response Numeric: what an effect of 1 adds to those outcomes.
#' @inheritParams tally_assignments
#' @noRd
crossed_interval <- function(design, treated, estimator, response, request) {
  estimators <- list(estimator, replace(estimator, "outcomes", list(response)))
  tally <- tally_assignments(design, treated, estimators, request, TRUE)
  limits <- crossing_limits(
    tally$kept[, 2L] - tally$observed[[1L]],
    tally$observed[[2L]] - tally$kept[, 3L],
    tally$kept[, 1L], request$miss
  )
  limits$conf.int <- round(limits$conf.int, 13L) * estimator$unit
  c(limits, conf.method = tally$method)
}
