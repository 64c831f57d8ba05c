# P-values as text, with no more digits than are known.

# A simulated p-value with a larger relative error than this is only a bound. If
# no draw was as extreme, the error equals the p-value; with one, it is 0.7.
bound_error <- 0.9

#' Whether simulated p-values are only upper bounds
#'
#' @param p Numeric vector.
#' @param se Numeric vector or `NULL`: their standard errors, 0 or `NA` if none.
#' @noRd
is_bound <- function(p, se) {
  (or_default(se, 0) > bound_error * p) %in% TRUE
}

#' The upper 95% confidence limit of such a p-value
#'
#' If none of n draws was as extreme, this is 3 / n.
#'
#' @inheritParams is_bound
#' @noRd
upper_bound <- function(p, se) {
  pmin(1, p + 2 * se)
}

#' Format p-values, however small, each to its own significant digits
#'
#' A simulated one ends at the first digit of its standard error.
#'
#' @inheritParams is_bound
#' @param digits Whole number, counted as in `print.htest()`.
#' @param aligned Logical: whether to pad to a common number of decimals.
#' @noRd
format_p <- function(p, digits, aligned = FALSE, se = NULL) {
  digits <- max(1L, digits - 3L)
  text <- vapply(p, format, "", digits = digits, nsmall = aligned * digits)
  for (place in which(se > 0)) {
    text[[place]] <- format_simulated(p[[place]], se[[place]], digits)
  }
  ifelse(p <= .Machine$double.xmin, "< 2.3e-308", text)
}

#' Format one simulated p-value
#'
#' @param p,se Positive numbers.
#' @param most Whole number: the most significant digits.
#' @noRd
format_simulated <- function(p, se, most) {
  place_of <- function(x) floor(log10(x))
  if (is_bound(p, se)) {
    bound <- upper_bound(p, se)
    unit <- 10^(place_of(bound) - 1)
    rounded_up <- unit * ceiling(bound / unit - tolerance$given)
    return(paste("<", format(rounded_up, digits = 2L)))
  }
  digits <- min(most, max(1, place_of(p) - place_of(se) + 1))
  rounded <- signif(p, digits)
  if (rounded < 1e-4) {
    return(formatC(rounded, digits - 1, format = "e"))
  }
  formatC(rounded, digits - 1 - place_of(p), format = "f")
}

#' Format a table's column of p-values, with the errors that the table holds
#'
#' @param table Data frame.
#' @param name String: the column.
#' @inheritParams format_p
#' @noRd
format_column <- function(table, name, digits, aligned = FALSE) {
  errors <- if (name == "p.value") "p.se" else paste0(name, ".se")
  format_p(table[[name]], digits, aligned, table[[errors]])
}
