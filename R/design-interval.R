# The interval for a constant effect under a design.

#' Find the confidence limits of a constant effect
#'
#' @param result The result of the study's test.
#' @inheritParams effect_tail
#' @noRd
effect_interval <- function(study, request, result) {
  is_closed <- request$alternative != c("less", "greater")
  request$miss <- (1 - request$conf.level) / sum(is_closed)
  raw <- shifted_estimator(study, 0)
  fit <- effect_fit(raw)
  if (identical(request$approximation, "normal")) {
    se <- max(0, fit[[2L]], na.rm = TRUE)
    limits <- c(wald_limits(fit[[1L]], se, request$miss))
    return(list(conf.int = limits, conf.method = "asymptotic"))
  }
  if (raw$is.studentized ||
    length(c(request$approximation, study[["unknowns"]])) > 0L) {
    return(searched_interval(study, request, result, fit, raw$unit))
  }
  request$repeats <- simulation_count(study, request)
  interval <- crossed_interval(
    study$design, study$arms, raw, study$arms[raw$labels[[1L]]] + 0 * study$y,
    request
  )
  c(
    interval,
    conf.attained = if (!is.null(interval$missed)) {
      1 - sum(interval$missed[is_closed])
    }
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
  # In steps. It is coarse because every probe repeats the whole test.
  precision <- 1e-4
  list(
    conf.int = searched_limits(p_value, from, step, request, precision, settle),
    conf.method = request$method
  )
}

#' Add the interval of a constant effect to its result
#'
#' @inheritParams add_parts
#' @noRd
#' @rawNamespace S3method(add_interval, permexact_effect, add_effect_interval)
add_effect_interval <- function(result, answer, request) {
  request <- effect_request(result, request)
  interval <- effect_interval(result$inputs$data, request, result)
  is_open <- request$alternative == c("less", "greater")
  interval$conf.int[is_open] <- c(-Inf, Inf)[is_open]
  warn_if_unbounded(interval$conf.int, request)
  interval$missed <- NULL
  with_interval(result, interval, request, searched_conflict_reason)
}
