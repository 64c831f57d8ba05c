# Why an interval and a p-value can disagree about the null value.

#' A sentence on an interval that contradicts its p-value, or `NULL`
#'
#' @param result A `permexact_test` with an interval.
#' @param reason String: why they can differ. It is evaluated only if they do.
#' @noRd
conflict_note <- function(result, reason) {
  null <- unname(result[["null.value"]])
  limits <- result$conf.int
  if (length(null) != 1L || anyNA(limits)) {
    return(NULL)
  }
  is_limit <- is_at_limit(result)
  is_held <- if (any(is_limit)) {
    all(or_default(result[["conf.closed"]], c(TRUE, TRUE))[is_limit])
  } else {
    null > limits[[1L]] && null < limits[[2L]]
  }
  if (is_held == is_rejected(result$p.value, result$conf.level)) {
    paste0(
      "the interval ", if (is_held) "holds " else "excludes ", format(null),
      ", which the test ", if (is_held) "rejects" else "does not reject",
      " at the ", format_percent(1 - result$conf.level), " level: ", reason
    )
  }
}

#' Whether each limit is the null value, but for rounding
#'
#' @inheritParams conflict_note
#' @noRd
is_at_limit <- function(result) {
  null <- unname(result$null.value)
  c(abs(result$conf.int - null) <= 1e-12 * abs(null))
}

#' The note on the interval of a classical test, or `NULL`
#'
#' @inheritParams inverted_interval
#' @noRd
rank_interval_note <- function(result, request) {
  kind <- result$inputs$data$interval$kind
  if (kind == "correlation") {
    return(conflict_note(result, standard_error_reason))
  }
  if (!kind %in% inverted_kinds) {
    return(conflict_note(result, searched_conflict_reason(result, request)))
  }
  if (request$conf.type != "inverted") {
    return(conflict_note(result, paste0(
      rank_conflict_reason(result, request),
      ". `conf.type = \"inverted\"`",
      if (inherits(result, "control_test")) " in `confint()`",
      " inverts the test itself"
    )))
  }
  conflict_note(
    result, "given the ties there, it rejects that value but not all beyond it"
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
    isTRUE(abs(or_default(model$limit[["skewness"]], 0)) > 1e-9)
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

#' Why an interval of matched sets, clusters or a design disagrees with its test
#'
#' @inheritParams inverted_interval
#' @noRd
searched_conflict_reason <- function(result, request) {
  if (identical(request$conf.type, "wald")) {
    return(paste(
      "Wald's limits are normal, with the variance at an effect of 0.",
      "`conf.type = \"inverted\"` inverts the test itself"
    ))
  }
  if (all(
    is.null(result[["two.sided"]]), request$alternative == "two.sided",
    inherits(result, "permexact_effect")
  )) {
    return(paste(
      "the limits put half of that level in each tail, as the test does with",
      "`two.sided = \"double\"`"
    ))
  }
  if (any(is_at_limit(result)) && is.null(result[["conf.closed"]])) {
    paste0(
      "responses of the two arms are tied at that effect, which the limit ",
      "only approaches",
      if (inherits(result, "paired_cluster_test")) {
        ". `conf.type = \"inverted\"` tests the limits too"
      }
    )
  } else if (result$p.method == "exact" && result$conf.method == "exact") {
    "the effects that the test accepts do not form one interval"
  } else {
    "they are not both exact, and their approximations differ"
  }
}

#' Why the interval of a test on a table disagrees with its p-value
#'
#' @inheritParams conflict_note
#' @noRd
table_conflict_reason <- function(result) {
  if (result$conf.method == "asymptotic") {
    standard_error_reason
  } else if (result$p.method != "exact") {
    paste("the limits are exact, and the p-value is", result$p.method)
  } else if (isTRUE(result[["two.sided"]] %in% c("minlike", "blaker"))) {
    "under this two-sided rule, it rejects that value but not all beyond it"
  } else {
    paste(
      "the limits put half of that level in each tail, as the test does with",
      "`two.sided = \"central\"`"
    )
  }
}

standard_error_reason <- paste(
  "the limits come from a large-sample standard error at the estimate, and",
  "the p-value from the null distribution"
)

#' The words on limits that are themselves rejected, or `NULL`
#'
#' @param result A `permexact_test` with an interval.
#' @param number Function that formats a limit.
#' @noRd
open_limits_text <- function(result, number) {
  is_open <- !or_default(result[["conf.closed"]], TRUE) &
    is.finite(result$conf.int)
  if (any(is_open)) {
    limits <- vapply(result$conf.int[is_open], number, "")
    paste(paste(limits, collapse = " and "), "excluded")
  }
}
