# The distribution of the number of one sample's values that precede an order
# statistic of another.

#' The distribution of the number of `m` values below one order statistic of `n`
#' others
#'
#' @param m,n,order Whole numbers.
#' @param values Whole numbers: the counts whose probabilities are wanted.
#' @noRd
placement_distribution <- function(m, n, order, values = 0:m) {
  before <- values + order - 1
  list(
    values = values,
    probability = stats::dhyper(values, m, n, before) * (n - order + 1) /
      (m + n - before)
  )
}
