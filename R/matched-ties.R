# What ties do to the intervals of matched sets and paired clusters.

#' The note on an interval that seems to contradict its test, or `NULL`
#'
#' @param result A result with `conf.int`.
#' @param reason String: why they can differ, unless the null value is a limit.
#' @param tied String: the reason if it is one.
#' @noRd
disagreement_note <- function(result, reason, tied = reason) {
  limits <- result[["conf.int"]]
  mu <- unname(result$null.value)
  if (is.null(limits) || anyNA(limits)) {
    return(NULL)
  }
  rejects <- result$p.value <= (1 - result$conf.level) * (1 + 1e-10)
  is_limit <- limits == mu
  holds <- limits[[1L]] <= mu && mu <= limits[[2L]] &&
    !any(result[["conf.open"]] & is_limit)
  if (rejects == holds) {
    paste0(
      "The interval ", if (holds) "holds " else "excludes ", format(mu),
      ", which the test ", if (holds) "rejects: " else "does not reject: ",
      if (any(is_limit)) tied else reason
    )
  }
}

#' Limits, of which any that a search has left next to a value are moved onto it
#'
#' @param limits Two numbers.
#' @param mu Number or `NULL`: the effect under the null hypothesis.
#' @param precision Number: that of the search.
#' @noRd
snapped_limits <- function(limits, mu, precision) {
  replace(limits, which(abs(limits - mu) <= precision), mu)
}
