# Why an interval of matched sets or paired clusters can contradict its test.

#' A result, with a note if its interval contradicts its p-value
#'
#' @param result A `permexact_test`, with or without `conf.int`.
#' @param reason String: why they can differ, unless the null value is a limit.
#' @param tied String: the reason if it is one.
#' @noRd
with_conflict_note <- function(result, reason, tied) {
  limits <- result[["conf.int"]]
  if (is.null(limits) || anyNA(limits)) {
    return(result)
  }
  mu <- unname(result$null.value)
  is_limit <- limits == mu
  is_held <- limits[[1L]] <= mu && mu <= limits[[2L]] &&
    all(result[["conf.closed"]][is_limit])
  if (is_held == (result$p.value <= (1 - result$conf.level) * (1 + 1e-10))) {
    result$notes <- c(result[["notes"]], paste0(
      "the interval ", if (is_held) "holds " else "excludes ", format(mu),
      ", which the test ", if (is_held) "rejects" else "does not reject",
      " at the ", format_percent(1 - result$conf.level), " level: ",
      if (any(is_limit)) tied else reason
    ))
  }
  result
}

#' Why an interval that inverts a result's test can still disagree with it
#'
#' @inheritParams with_conflict_note
#' @noRd
inversion_reason <- function(result) {
  if (identical(c(result$p.method, result$conf.method), rep("exact", 2L))) {
    "the effects that the test accepts do not form one interval"
  } else {
    "they are not both exact, and their approximations differ"
  }
}

tied_limit_reason <- paste(
  "responses of the two arms are tied at that effect, which the limit only",
  "approaches"
)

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
