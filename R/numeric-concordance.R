# Concordant and discordant pairs, and the variances that follow from them.

#' The concordant and discordant partners of each filled cell of a table
#'
#' @param data List: the `levels` of two variables that vary, and `counts`.
#' @noRd
cell_partners <- function(data) {
  engine_call(function(settings) .Call(wrap__table_partners, data, settings))
}

#' The null variance of S, given the sizes of the ties in each variable
#'
#' @param rows,columns Numeric vectors.
#' @noRd
kendall_variance <- function(rows, columns) {
  total <- sum(rows)
  # The ordered pairs that are not tied, and the triples that are not all tied.
  pairs <- function(ties) sum(ties * (total - ties))
  triples <- function(ties) sum(ties * (total - ties) * (total + ties - 3))
  pairs(rows) * pairs(columns) / (2 * total * max(1, total - 1)) +
    triples(rows) * triples(columns) /
      (9 * total * max(1, total - 1) * max(1, total - 2))
}
