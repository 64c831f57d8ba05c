# What a column is. R's subsetting, arithmetic and cbind() lose or misread a
# class whose package is not loaded, so columns are made plain before those run.

#' A column, or each column of a data frame, in a form that base R reads rightly
#'
#' 64-bit integers become doubles, and the codes that an SPSS file declares as
#' missing become `NA`. Value labels stay.
#'
#' @param x Any object. One that needs no change is returned as it is.
#' @noRd
plain_values <- function(x) {
  if (is.null(attributes(x))) {
    return(x)
  }
  if (is.data.frame(x)) {
    columns <- unclass(x)
    is_wrapped <- lengths(lapply(columns, attributes)) > 0L
    plain <- lapply(columns[is_wrapped], plain_values)
    if (identical(plain, columns[is_wrapped])) {
      return(x)
    }
    columns[is_wrapped] <- plain
    return(`oldClass<-`(columns, oldClass(x)))
  }
  if (inherits(x, "integer64")) {
    return(plain_integers(x))
  }
  if (inherits(x, "haven_labelled") || has_missing_codes(x)) {
    return(plain_labelled(x))
  }
  x
}

#' 64-bit integers as doubles, unless some are too large for that
#'
#' @param x Vector or matrix of class `integer64`, whose doubles only store the
#'   bits of the integers.
#' @noRd
plain_integers <- function(x) {
  bytes <- writeBin(as.vector(unclass(x)), raw(), endian = "little")
  digits <- matrix(nrow = 4L, readBin(
    bytes, "integer", length(bytes) / 2, size = 2L, signed = FALSE,
    endian = "little"
  ))
  values <- digits[4L, ] - 65536 * (digits[4L, ] >= 32768L)
  for (place in 3:1) {
    values <- 65536 * values + digits[place, ]
  }
  values[values == -2^63] <- NA
  if (any(abs(values) >= 2^53, na.rm = TRUE)) {
    # They can still serve as labels, through bit64's own methods.
    requireNamespace("bit64", quietly = TRUE)
    return(x)
  }
  shape <- intersect(c("names", "dim", "dimnames"), names(attributes(x)))
  `attributes<-`(values, attributes(x)[shape])
}

#' Whether a vector has codes that an SPSS file declares as missing
#'
#' @param x A vector.
#' @noRd
has_missing_codes <- function(x) {
  !is.null(attr(x, "na_values")) || !is.null(attr(x, "na_range"))
}

#' A labelled vector with `NA` for its missing codes
#'
#' @param x A vector with haven's attributes.
#' @noRd
plain_labelled <- function(x) {
  values <- unclass(x)
  range <- attr(x, "na_range")
  is_missing <- values %in% attr(x, "na_values")
  if (!is.null(range)) {
    is_missing <- is_missing | (values >= range[[1L]] & values <= range[[2L]])
  }
  values[which(is_missing)] <- NA
  attr(values, "na_values") <- NULL
  attr(values, "na_range") <- NULL
  # Without haven's methods, those of vctrs refuse every comparison.
  lost <- if (!isNamespaceLoaded("haven")) "vctrs_vctr"
  `oldClass<-`(values, setdiff(oldClass(x), c("haven_labelled_spss", lost)))
}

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
      "censoring. Use a log-rank test, such as `survival::survdiff()`. If no ",
      "time is censored, pass the times themselves."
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
