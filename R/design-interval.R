# The interval for a constant effect under a design.

#' @param result Its result.
#' @inheritParams effect_tail
#' @noRd
effect_interval <- function(study, request, result) {
  is_closed <- request$alternative != c("less", "greater")
  request$miss <- (1 - request$conf.level) / sum(is_closed)
  raw <- shifted_estimator(study, 0)
  fit <- effect_fit(raw)
  if (identical(request$approximation, "normal")) {
    reach <- stats::qnorm(request$miss) * max(0, fit[[2L]], na.rm = TRUE)
    limits <- fit[[1L]] + c(reach, -reach)
    return(list(conf.int = limits, conf.method = "asymptotic"))
  }
  if (raw$is.studentized ||
    length(c(request$approximation, study[["unknowns"]])) > 0L) {
    return(searched_interval(study, request, result, fit, raw$unit))
  }
  found <- crossed_interval(
    study, raw, study$arms[raw$labels[[1L]]] + 0 * study$y, request
  )
  c(
    found,
    conf.attained = if (!is.null(found$missed)) 1 - sum(found$missed[is_closed])
  )
}

#' The limits of any statistic, by a search in which one method serves
#'
#' @param fit Numeric: the estimate and its standard error.
#' @param unit Number: the size of the responses.
#' @inheritParams effect_interval
#' @noRd
searched_interval <- function(study, request, result, fit, unit) {
  from <- fit[[1L]]
  is_perfect <- is.na(fit[[2L]])
  step <- if (is_perfect) unit else fit[[2L]]
  # A constant response has an exact p-value however large the design is.
  request$method <- if (shifted_estimator(study)$is.constant) {
    effect_test(study, request, from + step, "upper")$method
  } else {
    result$p.method
  }
  p_value <- function(mu, tail) effect_test(study, request, mu, tail)$p.value
  settle <- function(ends) {
    if (is_perfect && ends[[1L]] == from) from else ends[[2L]]
  }
  list(
    conf.int = searched_limits(p_value, from, step, request, 1e-4, settle),
    conf.method = request$method
  )
}

#' The closed-form limits of a statistic that is linear in its outcomes
#'
#' @param estimator List from `shifted_estimator()`, with no effect taken off.
#' @param response Numeric: what an effect of 1 adds to its outcomes.
#' @inheritParams effect_tail
#' @noRd
crossed_interval <- function(study, estimator, response, request) {
  estimators <- list(estimator, replace(estimator, "outcomes", list(response)))
  found <- design_tally(study, estimators, request, TRUE)
  limits <- crossing_limits(
    found$kept[, 2L] - found$observed[[1L]],
    found$observed[[2L]] - found$kept[, 3L],
    found$kept[, 1L], request$miss
  )
  limits$conf.int <- round(limits$conf.int, 13L) * estimator$unit
  c(limits, conf.method = found$method)
}
