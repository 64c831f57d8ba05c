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
  c(abs(result$conf.int - null) <= tolerance$formula * abs(null))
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

standard_error_reason <- paste(
  "the limits come from a large-sample standard error at the estimate, and",
  "the p-value from the null distribution"
)

#' Whether a p-value rejects at the level that matches a confidence level
#'
#' @param p Number: a p-value.
#' @param level Number: the confidence level.
#' @noRd
is_rejected <- function(p, level) {
  p <= level_bound(1 - level)
}
