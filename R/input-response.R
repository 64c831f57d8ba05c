# Reading one numeric response, and catching common slips in it.

#' A response as plain numbers
#'
#' @param x A vector as users hold it.
#' @param name String: what messages call it, already quoted.
#' @return A double vector, `NA` where a value is missing.
#' @noRd
as_response <- function(x, name) {
  if (!is.numeric(x) || !is.null(attributes(x))) {
    x <- as_column(x, name)
  }
  if (is.ordered(x)) {
    warn_level_order(x, name)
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
  warn_if_total(values, name)
  warn_if_integer_bits(values, name)
  values
}

#' Catch 64-bit integers that have lost their class
#'
#' Read as doubles, their bits are subnormal numbers, or `NaN` if negative.
#'
#' @inheritParams warn_if_total
#' @noRd
warn_if_integer_bits <- function(values, name) {
  largest <- max(0, values, na.rm = TRUE)
  if (largest > 0 && largest < .Machine$double.xmin &&
    !any(values < 0, na.rm = TRUE)) {
    warn(
      name, " has no value above ", format(largest, digits = 2L), ", as when ",
      "64-bit integers lose their class. Call `library(bit64)` before you ",
      "subset or bind them."
    )
  }
}

#' Catch the row of totals that ends many a spreadsheet
#'
#' @param values Double vector.
#' @inheritParams as_response
#' @noRd
warn_if_total <- function(values, name) {
  n <- length(values)
  last <- if (n >= 7L) values[[n]] else 0
  excess <- abs(sum(values, na.rm = TRUE) / last - 2)
  is_total <- !is.na(excess) && excess < tolerance$fitted &&
    abs(last) > 3 * max(abs(values[-n]), na.rm = TRUE) &&
    length(unique(values)) >= 7L
  if (is_total) {
    warn(
      name, " ends with ", format(last), ", which is the sum of its other ",
      "values. If that row is a total, remove it."
    )
  }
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
