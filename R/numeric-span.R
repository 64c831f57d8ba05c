# The span of a model's columns.

#' The span of a model's columns
#'
#' Columns are centred where the first is constant, so that a predictor far from
#' zero keeps its digits.
#'
#' @param design Numeric matrix.
#' @return A list: the orthonormal `basis`, the `qr` of the columns less their
#'   `centres`, and whether the span `has.constant`.
#' @noRd
model_span <- function(design) {
  check_finite_model(design, "A predictor")
  afford_numbers(4 * length(design), "The model's columns")
  centres <- numeric(ncol(design))
  if (ncol(design) > 1L && all(design[, 1L] == 1)) {
    centres[-1L] <- apply(design[, -1L, drop = FALSE], 2L, stats::median)
  }
  decomposed <- qr(sweep(design, 2L, centres))
  if (!all(is.finite(decomposed$qr))) {
    abort("A predictor is too large or too small to compute with. Rescale it.")
  }
  if (decomposed$rank == 0L) {
    abort("The model has no predictor. Keep at least the intercept.")
  }
  basis <- qr.qy(decomposed, diag(1, nrow(design), decomposed$rank))
  list(
    basis = unname(basis), qr = decomposed, centres = centres,
    has.constant = max(abs(qr.resid(decomposed, rep(1, nrow(design))))) <
      tolerance$derived
  )
}

#' Refuse infinite values in a part of a linear model
#'
#' @param values Numeric matrix without missing values.
#' @param name String: what messages call it.
#' @noRd
check_finite_model <- function(values, name) {
  if (!all(is.finite(values))) {
    abort(name, " has an infinite value. Remove or transform it.")
  }
}
