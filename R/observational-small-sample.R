# The small-sample forms of the weighted tests. For groups, see input-weights.R.

# Below the first of these effective sizes a test warns, and below the second it
# has a note. The halves keep rounding error from deciding for whole sizes.
small_cell_sizes <- c(warning = 14.5, note = 19.5)

#' The size of an unweighted sample that would be as precise (Kish's)
#'
#' @param weights Numeric vector that adds up to 1.
#' @noRd
effective_size <- function(weights) {
  1 / sum(weights^2)
}

#' The note on a cell that is too small for the large-sample test, or `NULL`
#'
#' A still smaller cell also gets a warning, unless the caller chose that test.
#'
#' @param size Number: the least effective size of a cell.
#' @param cell String: what to call a cell.
#' @param correct Logical: the test's argument.
#' @param call Call: the test's.
#' @noRd
small_cell_note <- function(size, cell, correct, call) {
  if (correct || size >= small_cell_sizes[["note"]]) {
    return(NULL)
  }
  shown <- format(size, digits = 2L)
  if (size < small_cell_sizes[["warning"]] && is.null(call[["correct"]])) {
    warn(
      "The effective size of ", cell, " is only ", shown, ", so the test can ",
      "reject too often. Use `correct = TRUE` for the small-sample form, or ",
      "`correct = FALSE` to keep this one without the warning."
    )
  }
  paste0(
    cell, " counts for only ", shown,
    " units, so the test may exceed its level; see `correct = TRUE`"
  )
}

#' The logits of some U-statistics, with their covariance by the delta method
#'
#' A statistic of 0 or 1 has no logit. It is taken as if one tuple of units of
#' average weight were tied, which leaves one influential unit in each cell, and
#' so a variance of 1 from each.
#'
#' @param estimate Numeric vector.
#' @param covariance Matrix.
#' @param sizes Numeric matrix: for each statistic, a row of its cells'
#'   effective sizes.
#' @return A list of the `estimate`, `covariance`, `se` and `null` value, and
#'   whether each statistic `is.extreme`.
#' @noRd
logit_scale <- function(estimate, covariance, sizes) {
  is_extreme <- abs(estimate - 0.5) > 0.5 - tolerance$formula
  gaps <- 0.5 / unname(apply(sizes, 1L, prod))
  logits <- ifelse(
    is_extreme, sign(0.5 - estimate) * stats::qlogis(gaps),
    stats::qlogis(estimate)
  )
  slopes <- (!is_extreme) / stats::dlogis(logits)
  covariance <- covariance * outer(slopes, slopes)
  diag(covariance)[is_extreme] <- ncol(sizes)
  list(
    estimate = logits, covariance = covariance, se = sqrt(diag(covariance)),
    null = 0, is.extreme = is_extreme
  )
}

#' Satterthwaite's degrees of freedom of a sum of independent variances
#'
#' @param variances,df Numeric vectors: the terms, and their degrees of freedom.
#' @noRd
satterthwaite_df <- function(variances, df) {
  1 / sum(proportions(variances)^2 / df)
}

#' The degrees of freedom of the variance of a group's weighted mean
#'
#' Each unit adds a term with 1 degree of freedom, in proportion to its squared
#' weight. The mean itself takes one away.
#'
#' @param group List.
#' @noRd
variance_df <- function(group) {
  max(1, satterthwaite_df(group$weights^2, 1) - 1)
}

#' Welch's (1951) F for Cochran's Q, as a `statistic` and its approximate
#' distribution (`limit`)
#'
#' @param q Number: Cochran's Q of some effects.
#' @param variances,df Numeric: each effect's variance, and the degrees of
#'   freedom of that.
#' @noRd
welch_form <- function(q, variances, df) {
  count <- length(variances)
  noise <- sum((1 - proportions(1 / variances))^2 / df) / (count^2 - 1)
  list(
    statistic = c(F = q / (count - 1) / (1 + 2 * (count - 2) * noise)),
    limit = list(family = "fisher", df = c(count - 1, 1 / (3 * noise)))
  )
}
