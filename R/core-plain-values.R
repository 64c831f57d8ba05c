# Columns and arguments in a form that base R reads rightly, whether or not
# their package is loaded.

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

#' A data frame of columns that are known to be equally long
#'
#' The checks of `list2DF()` take longer than a small test does.
#'
#' @param columns Named list of vectors.
#' @noRd
as_frame <- function(columns) {
  `attributes<-`(columns, list(
    names = names(columns), class = "data.frame",
    row.names = .set_row_names(length(columns[[1L]]))
  ))
}

#' A factor from its codes
#'
#' @param codes Integer vector.
#' @param levels Character vector.
#' @noRd
as_factor <- function(codes, levels) {
  `attributes<-`(codes, list(levels = levels, class = "factor"))
}
