# Words and number formats that the results of many tests share.

#' How one group compares with another under the alternative, in words
#'
#' @param alternative String.
#' @noRd
direction <- function(alternative) {
  switch(alternative,
    two.sided = "tends to be above or below",
    less = "tends to be below",
    greater = "tends to be above"
  )
}

#' How a parameter compares with its null value under the alternative, in words
#'
#' @inheritParams direction
#' @noRd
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

#' The direction of a trend under the alternative, in words
#'
#' @param alternative String.
#' @noRd
trend_course <- function(alternative) {
  switch(alternative, greater = "rises", less = "falls", "rises or falls")
}

#' How a statistic compares with chance under the alternative, in words
#'
#' @inheritParams direction
#' @noRd
chance_relation <- function(alternative) {
  paste(
    switch(
      alternative, greater = "larger", less = "smaller", "larger or smaller"
    ),
    "than by chance"
  )
}

#' Format a level as a percentage
#'
#' @param level Number from 0 to 1.
#' @noRd
format_percent <- function(level) {
  # Enough digits that a level below 1 is never shown as 100%.
  digits <- min(15, 3 - floor(log10(1 - level) + 1))
  paste0(format(100 * level, digits = max(4, digits)), "%")
}
