# Recognizing, checking and subsetting distances between objects.

#' Whether a matrix holds distances between its rows, and not responses
#'
#' @param x Any object.
#' @param name String: what messages call it, already quoted.
#' @noRd
is_distance_matrix <- function(x, name) {
  is_square <- all(
    is.matrix(x), is.numeric(x), NROW(x) == NCOL(x), NROW(x) > 1L
  )
  if (!is_square || !isTRUE(all(diag(x) == 0))) {
    return(FALSE)
  }
  symmetric <- isSymmetric(unname(unclass(x)))
  is_labelled <- !is.null(rownames(x)) && identical(rownames(x), colnames(x))
  if (!symmetric && (is_labelled || mean(x != 0, na.rm = TRUE) > 0.8)) {
    abort(
      name, " is square with a zero diagonal, like distances, but is not ",
      "symmetric. Correct it and pass it through `as.dist()`; or, if its ",
      "columns are responses, through `as.data.frame()`."
    )
  }
  symmetric
}

#' Warn of responses that look like the distances between their own rows
#'
#' @param columns List of vectors. The first may hold the objects' labels.
#' @param name String: their name.
#' @noRd
warn_if_distances <- function(columns, name) {
  size <- length(columns[[1L]])
  has_labels <- length(columns) == size + 1L
  columns <- if (has_labels) columns[-1L] else columns
  if (!is_hollow_square(columns)) {
    return(invisible())
  }
  x <- matrix(unlist(lapply(columns, as.double), use.names = FALSE), size)
  lower <- x[lower.tri(x)]
  upper <- t(x)[lower.tri(x)]
  is_blank <- function(half) all(half %in% c(0, NA))
  if (isTRUE(all.equal(lower, upper)) != (is_blank(lower) || is_blank(upper))) {
    warn(
      "The columns of `", name, "` are taken as responses, but look like the ",
      "distances between its rows. If they are, pass `as.dist(",
      if (is_blank(lower)) "t(", name, if (has_labels) "[-1]",
      if (is_blank(lower)) ")", ")` to `mrpp.test()`. If not, pass `dist(",
      name, ")`."
    )
  }
}

#' Whether three or more columns of numbers form a square with a zero diagonal
#'
#' @param columns List of vectors.
#' @noRd
is_hollow_square <- function(columns) {
  size <- length(columns)
  size >= 3L &&
    all(vapply(columns, is.numeric, NA) & lengths(columns) == size) &&
    all(vapply(seq_len(size), function(i) isTRUE(columns[[i]][i] == 0), NA))
}

#' The number of objects in a `dist`
#'
#' @inheritParams is_distance_matrix
#' @noRd
dist_size <- function(x, name) {
  size <- attr(x, "Size")
  valid <- is.numeric(x) && is.numeric(size) && length(size) == 1L
  if (!valid || !isTRUE(size >= 0 && length(x) == size * (size - 1) / 2)) {
    abort(
      name, " is not a valid `dist` object: its length does not fit its size. ",
      "Make it with `dist()` or `as.dist()`."
    )
  }
  as.integer(size)
}

#' The distances among some objects, checked; not copied if all are kept
#'
#' @param x Numeric vector: a triangle in the layout of `dist`.
#' @param rows Integer: the objects, perhaps repeated or in another order.
#' @param name String: what messages call it, already quoted.
#' @noRd
dist_rows <- function(x, rows, name) {
  size <- round((1 + sqrt(1 + 8 * length(x))) / 2)
  if (!identical(rows, seq_len(size))) {
    afford_numbers(length(rows)^2, "The distances among the objects used")
    later <- function(place) {
      others <- rows[-seq_len(place)]
      first <- pmin(rows[[place]], others)
      gaps <- abs(others - rows[[place]])
      places <- (first - 1) * (size - first / 2) + gaps
      replace(.subset(x, pmax(places, 1)), gaps == 0L, 0)
    }
    x <- unlist(lapply(seq_along(rows), later), use.names = FALSE)
  }
  if (!is.double(x)) {
    x <- as.double(x)
  }
  if (length(x) > 0L && (anyNA(x) || min(x) < 0 || max(x) == Inf)) {
    abort(
      "The distances in ", name, " must be finite and not negative, but ",
      "include ", format(x[which(!is.finite(x) | x < 0)[1L]]), ". Leave out ",
      "the objects whose distances are undefined, such as empty rows."
    )
  }
  x
}
