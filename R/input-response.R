#' A response as plain numbers
#'
#' @param x A vector as users hold it.
#' @param name String: what messages call it, already quoted.
#' @return A double vector, `NA` where a value is missing.
#' @noRd
as_response <- function(x, name) {
  x <- as_column(x, name)
  if (is.ordered(x)) {
    return(as.double(factor(x, levels(x), exclude = NA)))
  }
  if (is.character(x) || is.factor(x)) {
    if (all(is.na(x))) {
      return(rep(NA_real_, length(x)))
    }
    refuse_text(x, name)
  }
  if (!typeof(x) %in% c("double", "integer", "logical")) {
    abort(name, " must be numeric, not of type ", typeof(x), ".")
  }
  values <- as.double(unclass(x))
  values[declared_missing(x)] <- NA
  warn_if_total(values, name)
  values
}

#' Catch the row of totals that ends many a spreadsheet
#'
#' @param values Double vector.
#' @inheritParams as_response
#' @noRd
warn_if_total <- function(values, name) {
  n <- length(values)
  last <- if (n >= 7L) values[[n]] else 0
  is_total <- isTRUE(abs(sum(values, na.rm = TRUE) / last - 2) < 1e-9) &&
    abs(last) > 3 * max(abs(values[-n]), na.rm = TRUE) &&
    length(unique(values)) >= 7L
  if (is_total) {
    warn(
      name, " ends with ", format(last), ", which is the sum of its other ",
      "values. If that row is a total, remove it."
    )
  }
}

#' One column of data, without the wrappers that hide its values
#'
#' @inheritParams as_response
#' @noRd
as_column <- function(x, name) {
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
  if (inherits(x, "integer64")) {
    # Its doubles are only storage for the bits of an integer.
    if (!requireNamespace("bit64", quietly = TRUE)) {
      abort(name, " holds 64-bit integers. Install bit64 to read them.")
    }
    x <- suppressWarnings(as.double(x))
    if (any(abs(x) >= 2^53, na.rm = TRUE)) {
      abort(name, " has integers past 2^53. Pass their ranks, or text labels.")
    }
  }
  x
}

#' The positions of the codes that an SPSS file declares as missing
#'
#' @param x A vector, perhaps with haven's attributes.
#' @noRd
declared_missing <- function(x) {
  codes <- attr(x, "na_values")
  range <- attr(x, "na_range")
  if (is.null(codes) && is.null(range)) {
    return(integer())
  }
  x <- as.vector(unclass(x))
  in_range <- if (is.null(range)) FALSE else x >= range[[1L]] & x <= range[[2L]]
  which(x %in% codes | in_range)
}

#' Refuse text, showing the value that most likely made it so
#'
#' @inheritParams as_response
#' @param more String or `NULL`: a further remedy.
#' @noRd
refuse_text <- function(x, name, more = NULL) {
  text <- as_utf8(as.character(unclass(if (is.factor(x)) levels(x)[x] else x)))
  given <- !is.na(text) & nzchar(trim_space(text))
  not_numbers <- which(given & is.na(suppressWarnings(as.double(text))))
  place <- c(not_numbers, which(given), which(!is.na(text)))[1L]
  remedy <- if (length(not_numbers) == 0L) {
    "Convert it with `as.numeric(as.character(.))`."
  } else if (grepl("^ *[-+]?[0-9]*,[0-9]+ *$", text[[place]])) {
    "If the comma is a decimal mark, read the file with `dec = \",\"`."
  } else {
    "Correct such values or make them NA; make grades an ordered factor."
  }
  abort(
    name, " must be numeric, but is ",
    if (is.factor(x)) "an unordered factor" else "text", ": value ", place,
    " is ", listing(text[place]), ". ", remedy, more
  )
}
