# Estimates that are quick to find, for a result that was given no interval.

# The pairs times the values up to which each pair's shift takes under a second.
most_shift_steps <- 5e6

#' A result with the estimates that it lacks and that are quick to find
#'
#' @param result A `permexact_test`.
#' @noRd
with_estimates <- function(result) {
  result <- with_pair_columns(check_result(result))
  table <- result[["comparisons"]]
  if (is.null(table) && is.null(result[["estimate"]])) {
    result$estimate <- quick_estimate(result$inputs$data[["interval"]])
  }
  has_ranks <- !is.null(table[["group1"]]) && !anyNA(table$superiority)
  if (has_ranks && is.null(table[["estimate"]])) {
    result$comparisons$estimate <- pair_shifts(table, data_view(result))
  }
  result
}

#' The named estimate that goes with an interval, or `NULL`
#'
#' @param spec List or `NULL`: a model's `interval`; see rank-intervals.R.
#' @noRd
quick_estimate <- function(spec) {
  if (is.null(spec[["x"]]) || !all(is.finite(c(spec$x, spec[["y"]])))) {
    return(NULL)
  }
  switch(spec$kind,
    shift = c(shift = median_difference(spec$x, spec$y)),
    mood = c(shift = stats::median(spec$x) - stats::median(spec$y)),
    walsh = c(pseudomedian = ordered_differences(walsh_sets(spec$x), 0)[[1L]]),
    median = c(median = stats::median(spec$x)),
    mean = stats::setNames(within_difference(spec), spec$name)
  )
}

#' The difference of two groups' means within strata, by least squares
#'
#' @inheritParams quick_estimate
#' @noRd
within_difference <- function(spec) {
  scores <- unit_scores(spec$x, NULL, spec$strata)
  first <- less_means(as.double(spec$is.first), spec$strata)
  scores$unit * sum(first * scores$values) / sum(first^2)
}

#' Each comparison's median difference, or `NULL` if there are none to give
#'
#' @param table Data frame with `group1` and `group2`.
#' @param view List from `data_view()`, or `NULL`.
#' @noRd
pair_shifts <- function(table, view) {
  is_plain <- identical(view$kind, "groups") && is.null(view$strata) &&
    !is.ordered(view$scale) && is.null(view[["spread"]])
  if (is_plain && sum(table$n1 + table$n2 + 2000) <= most_shift_steps) {
    samples <- split(view$y, view$groups)
    unlist(use.names = FALSE, Map(
      median_difference, samples[table$group2], samples[table$group1]
    ))
  }
}
