# Which interval a classical test gets, and why it can disagree with the
# p-value.

#' Add the interval of a classical test to its result
#'
#' @inheritParams add_parts
#' @noRd
#' @rawNamespace S3method(add_interval, permexact_rank, add_rank_interval)
add_rank_interval <- function(result, answer, request) {
  spec <- result$inputs$data[["interval"]]
  if (is.null(spec)) {
    refuse_interval()
  }
  is_inverted <- request$conf.type == "inverted" &&
    spec$kind %in% inverted_kinds
  interval <- if (is_inverted) {
    inverted_interval(result, request)
  } else {
    find_interval(spec, request)
  }
  with_interval(result, interval, request, rank_interval_reason)
}

#' The values of `conf.type` that a classical test has
#'
#' @inheritParams interval_types
#' @noRd
#' @rawNamespace S3method(interval_types, permexact_rank, rank_interval_types)
rank_interval_types <- function(result) {
  kind <- result$inputs$data[["interval"]]$kind
  if (!isTRUE(kind %in% inverted_kinds)) {
    refuse_interval_type()
  }
  if (kind == "percentile") percentile_conf_types else rank_conf_types
}

#' Why the interval of a classical test disagrees with its p-value
#'
#' @inheritParams add_parts
#' @noRd
rank_interval_reason <- function(result, request) {
  if (result$inputs$data$interval$kind == "correlation") {
    return(standard_error_reason)
  }
  if (request$conf.type == "inverted") {
    return("given the ties there, it rejects that value but not all beyond it")
  }
  paste0(
    rank_conflict_reason(result, request), ". `conf.type = \"inverted\"`",
    if (inherits(result, "control_test")) " in `confint()`",
    " inverts the test itself"
  )
}

#' Why a classical test's usual interval disagrees with its p-value
#'
#' @inheritParams inverted_interval
#' @noRd
rank_conflict_reason <- function(result, request) {
  model <- result$inputs$data
  spec <- model$interval
  values <- switch(spec$kind,
    mean = NULL,
    walsh = c(0, abs(spec$x - result$null.value)),
    median = ,
    percentile = c(unique(spec$x), result$null.value),
    ratio = c(spec$x, spec$y),
    c(spec$x - result$null.value, spec$y)
  )
  is_skew <- identical(model$job$tail, "distance") &&
    isTRUE(abs(or_default(model$limit[["skewness"]], 0)) > tolerance$fitted)
  if (max(0L, tie_levels(values)) < length(values)) {
    paste0(
      "the test allows for ties, while the limits are found as for untied data",
      if (any(is_at_limit(result))) " and belong to the interval"
    )
  } else if (request$conf.type != "conservative") {
    paste0("the \"", request$conf.type, "\" limits have another level")
  } else if (result$p.method != "exact" || result$conf.method != "exact") {
    "they are not both exact, and their approximations differ"
  } else if (is_skew || spec$kind %in% c("mood", "percentile")) {
    "they share that level between the two tails in different ways"
  } else {
    "a limit belongs to the interval even if the test rejects it"
  }
}
