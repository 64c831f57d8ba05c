# How far the covariates of two arms differ.

#' Tabulate each covariate's means and standardized difference between arms
#'
#' @param x Numeric matrix with names.
#' @param treated Logical vector.
#' @param sets Factor or `NULL`.
#' @noRd
balance_of <- function(x, treated, sets) {
  rows <- lapply(seq_len(ncol(x)), function(j) {
    is_seen <- !is.na(x[, j]) & !is.na(treated)
    size <- max(abs(x[is_seen, j]), .Machine$double.xmin)
    arms <- lapply(
      c(TRUE, FALSE), function(arm) x[is_seen & treated == arm, j] / size
    )
    variances <- vapply(arms, stats::var, 0)
    if (length(unique(x[is_seen, j])) == 2L) {
      variances <- replace(variances, is.na(variances), 0) *
        (1 - 1 / lengths(arms))
    }
    compared <- function(means) {
      gap <- means[[1L]] - means[[2L]]
      c(means * size, if (isTRUE(gap == 0)) 0 else gap / sqrt(mean(variances)))
    }
    c(
      compared(vapply(arms, mean, 0)),
      if (!is.null(sets)) {
        is_whole <- is_seen & !is.na(sets)
        compared(matched_means(x[, j] / size, treated, sets, is_whole))
      },
      sum(!is_seen)
    )
  })
  table <- data.frame(colnames(x), do.call(rbind, rows))
  names <- c("treated", "control", "difference")
  names(table) <- c(
    "covariate", names, if (!is.null(sets)) paste0("matched.", names),
    "n.missing"
  )
  if (all(table$n.missing == 0)) {
    table$n.missing <- NULL
  }
  structure(table, class = c("balance_table", "data.frame"))
}

#' Each arm's mean over the sets that have both
#'
#' @param x Numeric vector.
#' @inheritParams has_both_arms
#' @noRd
matched_means <- function(x, treated, sets, is_whole) {
  is_used <- has_both_arms(treated, sets, is_whole)
  vapply(c(TRUE, FALSE), function(arm) {
    rows <- which(is_used & treated == arm)
    set_codes <- as.integer(sets[rows])
    stats::weighted.mean(x[rows], 1 / tabulate(set_codes)[set_codes])
  }, 0)
}

#' Which of some rows are in a set where they include both arms
#'
#' @param treated,is_whole Logical vectors.
#' @param sets Factor.
#' @noRd
has_both_arms <- function(treated, sets, is_whole) {
  count <- function(is_arm) tabulate(sets[is_whole & is_arm], nlevels(sets))
  is_whole & (count(treated) > 0L & count(!treated) > 0L)[sets]
}
