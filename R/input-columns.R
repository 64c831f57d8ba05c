# What a column is. R's subsetting, arithmetic and cbind() lose or misread a
# class whose package is not loaded, so columns are made plain before those run.

#' Some rows of a column or data frame, with any value labels kept
#'
#' @param x Vector, matrix or data frame.
#' @param rows Integer or logical vector.
#' @noRd
take_rows <- function(x, rows) {
  taken <- if (length(dim(x)) == 2L) x[rows, , drop = FALSE] else x[rows]
  with_labels_of(taken, x)
}

#' Give back the value labels that subsetting has dropped
#'
#' @param part,whole Vectors or data frames: some rows, and their source.
#' @noRd
with_labels_of <- function(part, whole) {
  if (is.data.frame(whole)) {
    for (place in which(vapply(whole, inherits, NA, "haven_labelled"))) {
      part[[place]] <- with_labels_of(part[[place]], whole[[place]])
    }
  } else if (inherits(whole, "haven_labelled")) {
    attr(part, "labels") <- attr(whole, "labels")
    oldClass(part) <- oldClass(whole)
  }
  part
}

#' Refuse the objects whose numbers are not one observation each
#'
#' @param x Any object.
#' @param name String: what messages call it, already quoted.
#' @noRd
check_observations <- function(x, name) {
  if (!is.object(x)) {
    return(invisible())
  }
  if (inherits(x, c("Surv", "Surv2"))) {
    abort(
      name, " holds censored times, and this function has no way to allow for ",
      "censoring. Pass it straight to `logrank.test()`. If no time is ",
      "censored, pass the times themselves."
    )
  }
  if (inherits(x, "dist")) {
    abort(
      name, " holds distances, which are not independent values: each object ",
      "enters many. Compare groups of objects with `mrpp.test()`, or shuffle ",
      "the objects' numbers with `permutation.test()`."
    )
  }
}

#' One column of data, without the wrappers that hide its values
#'
#' @param x A vector as users hold it.
#' @param name String: what messages call it, already quoted.
#' @noRd
as_column <- function(x, name) {
  check_observations(x, name)
  if (inherits(x, "POSIXlt")) {
    x <- as.POSIXct(x)
  }
  if (is.null(x) || !is.atomic(x)) {
    abort(name, " must be a vector, not ", describe(x), ".")
  }
  if (length(x) != NROW(x)) {
    abort(
      name, " has ", length(x) / NROW(x), " columns, but must be one vector. ",
      "Pick a column, or pass samples as a list."
    )
  }
  x <- plain_values(x)
  if (inherits(x, "integer64")) {
    abort(name, " has integers past 2^53. Pass their ranks, or text labels.")
  }
  x
}

#' A matrix or array of data without its class, which `as_column()` would check
#'
#' @param x Matrix or array.
#' @inheritParams as_column
#' @noRd
as_plain_array <- function(x, name) {
  if (!is.object(x)) {
    return(x)
  }
  check_observations(x, name)
  x <- plain_values(x)
  if (inherits(x, "integer64")) {
    abort(name, " has integers past 2^53. Pass their ranks.")
  }
  unclass(x)
}

#' Whether a vector holds labels without an order
#'
#' @param x A vector.
#' @noRd
is_text <- function(x) {
  is.character(x) || (is.factor(x) && !is.ordered(x))
}

#' The columns by which dplyr has grouped a data frame
#'
#' @param data Any object.
#' @noRd
grouping_columns <- function(data) {
  if (inherits(data, "grouped_df")) {
    intersect(names(attr(data, "groups")), names(data))
  }
}

#' A short name for an argument's data
#'
#' @param expr The argument's expression; under `do.call()`, its whole value.
#' @param fallback String: the name if the expression is long.
#' @noRd
data_label <- function(expr, fallback) {
  text <- if (is.name(expr)) {
    as.character(expr)
  } else if (is.language(expr)) {
    deparse(expr, 500L, TRUE, NULL, 1L)
  }
  if (length(text) == 1L && nchar(text, "bytes") <= 60L) text else fallback
}

#' Whether a column is a factor and nothing more
#'
#' @param x Any object.
#' @noRd
is_bare_factor <- function(x) {
  length(attributes(x)) == 2L && inherits(x, "factor")
}

#' Whether a column is numbers, text or a factor, with no further attribute
#'
#' @inheritParams is_bare_factor
#' @noRd
is_bare_column <- function(x) {
  is_bare_factor(x) ||
    (is.null(attributes(x)) && (is.numeric(x) || is.character(x)))
}
