# The sizes and limits of the stages in which units arrive.

#' The size of each group that arrives, from `group` or the planned `sizes`
#'
#' @param rows Whole number: those of `x`.
#' @inheritParams rerandomize
#' @noRd
group_sizes <- function(group, sizes, rows) {
  if (is.null(sizes)) {
    return(as.double(if (is.null(group)) rows else tabulate(group)))
  }
  check_unused(list(group = group), NULL, "planned `sizes`")
  sizes <- check_numbers(sizes, 1, 1e8, whole = TRUE)
  if (!rows %in% cumsum(sizes)) {
    abort(
      "`x` must hold the first one or more whole groups, but has ",
      counted(rows, "row"), " where `sizes` starts with ", sizes[[1L]], "."
    )
  }
  sizes
}

#' The most tries of each group
#'
#' @param budget Numeric: for each group.
#' @inheritParams rerandomize
#' @noRd
group_caps <- function(max.tries, budget) {
  groups <- length(budget)
  if (is.null(max.tries)) {
    usual <- if (groups > 1L) 10 * budget else max(1e5, round(1000 * budget))
    return(pmin(1e9, ceiling(usual)))
  }
  max.tries <- check_numbers(max.tries, 1, 1e12, whole = TRUE)
  if (!length(max.tries) %in% c(1L, groups)) {
    abort("`max.tries` must be one number, or one for each group.")
  }
  rep_len(max.tries, groups)
}

#' The expected draws of each group (Zhou and others 2018)
#'
#' @param budget The user's argument.
#' @param sizes Numeric vector.
#' @param rank Whole number.
#' @param total Number.
#' @noRd
group_budgets <- function(budget, sizes, rank, total) {
  last <- length(sizes)
  if (!is.null(budget)) {
    return(check_rows(check_numbers(budget, 1, 1e15), last, "`budget`"))
  }
  least <- max(1, min(10, floor(total / last)))
  if (last == 1L || total <= last) {
    return(rep(max(1, total / last), last))
  }
  factor <- 2 / (rank + 2) * exp(lgamma(rank / 2 + 1) * 2 / rank)
  before <- function(ratio, later) {
    max(least, (factor * ratio * later)^(rank / (rank + 2)))
  }
  ratios <- sizes[-last] / sizes[-1L]
  from_last <- function(log) {
    Reduce(before, ratios, exp(log), right = TRUE, accumulate = TRUE)
  }
  root <- stats::uniroot(
    function(log) sum(from_last(log)) - total, c(-200, log(total)), tol = 1e-10
  )$root
  earlier <- round(from_last(root)[-last])
  c(earlier, max(1, total - sum(earlier)))
}
