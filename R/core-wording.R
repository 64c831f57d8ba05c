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

#' Format p-values, however small, each to its own significant digits
#'
#' @param p Numeric vector.
#' @param digits Whole number.
#' @param aligned Logical: whether to keep trailing zeros, as in a column.
#' @noRd
format_p <- function(p, digits, aligned = FALSE) {
  digits <- max(1L, digits - 3L)
  text <- vapply(p, format, "", digits = digits, nsmall = aligned * digits)
  ifelse(p <= .Machine$double.xmin, "< 2.3e-308", text)
}

format_percent <- function(level) {
  # Enough digits that a level below 1 is never shown as 100%.
  digits <- min(15, 3 - floor(log10(1 - level) + 1))
  paste0(format(100 * level, digits = max(4, digits)), "%")
}
