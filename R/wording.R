#' An alternative hypothesis in words
#'
#' @param alternative String.
#' @return For `direction()`, how one group lies to another; for `relation()`,
#'   how a parameter lies to its null value.
#' @noRd
direction <- function(alternative) {
  switch(alternative,
    two.sided = "tends to be above or below",
    less = "tends to be below",
    greater = "tends to be above"
  )
}

relation <- function(alternative) {
  if (alternative == "two.sided") "not" else paste(alternative, "than")
}

#' The least exact of some methods, which is that of a result that uses them all
#'
#' @param methods Character vector.
#' @noRd
least_exact <- function(methods) {
  intersect(c("asymptotic", "simulated", "exact"), methods)[[1L]]
}

#' A count with its noun
#'
#' @param n Whole number.
#' @param one,many Strings: the noun's singular and plural.
#' @noRd
counted <- function(n, one, many = paste0(one, "s")) {
  paste(format_count(n), if (n == 1) one else many)
}

#' @param alternative String.
#' @noRd
trend_course <- function(alternative) {
  switch(alternative, greater = "rises", less = "falls", "rises or falls")
}

chance_relation <- function(alternative) {
  paste(
    switch(
      alternative, greater = "larger", less = "smaller", "larger or smaller"
    ),
    "than by chance"
  )
}
