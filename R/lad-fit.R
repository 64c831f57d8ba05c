# Linear models as the engine takes them: an orthonormal basis and responses.

#' A model function's formula and call, checked
#'
#' @inheritParams formula_frame
#' @noRd
model_input <- function(formula, call, env) {
  if (missing(formula)) {
    abort("`formula` must be a formula such as `y ~ a + b`.")
  }
  formula_input(formula, call, env)
}

#' A predictor as numbers, a numeric matrix or a factor
#'
#' @param x A column of a model frame.
#' @param name String: its name.
#' @noRd
as_predictor <- function(x, name) {
  described <- paste0("The predictor `", name, "`")
  if (is.matrix(x)) {
    return(x)
  }
  if (is.character(x) && looks_numeric(x)) {
    refuse_text(x, described, " If they are labels, use `factor()`.")
  }
  if (is.character(x) || is.factor(x) || is.logical(x)) {
    groups <- as_groups(x, described)
    # A factor that is already clean keeps its order and contrasts.
    return(if (identical(levels(groups), levels(x))) x else as_like(groups, x))
  }
  as_response(x, described)
}

#' @param groups Factor.
#' @param x The vector that it was made from.
#' @noRd
as_like <- function(groups, x) {
  if (is.ordered(x)) as.ordered(groups) else groups
}

#' @param values Numeric matrix without missing values.
#' @param name String: what messages call it.
#' @noRd
check_finite_model <- function(values, name) {
  if (!all(is.finite(values))) {
    abort(name, " has an infinite value. Remove or transform it.")
  }
}

#' @param frame Model frame.
#' @noRd
model_offset <- function(frame) {
  offset <- tryCatch(stats::model.offset(frame), condition = function(problem) {
    abort("An `offset()` must be numeric.")
  })
  check_finite_model(offset, "The offset")
  if (is.null(offset)) 0 else as.vector(offset)
}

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
    has.constant = max(abs(qr.resid(decomposed, rep(1, nrow(design))))) < 1e-10
  )
}

#' Responses with the same residuals, and as few leading digits as possible
#'
#' @param span List from `model_span()`.
#' @param responses Numeric matrix.
#' @noRd
model_responses <- function(span, responses) {
  responses <- unname(responses)
  if (span$has.constant) {
    responses[] <- apply(responses, 2L, centred)
  }
  if (!all(is.finite(responses))) {
    engine_failure("range", "the differences between responses overflow")
  }
  responses
}

#' @inheritParams model_responses
#' @param fitted Numeric matrix in the span.
#' @noRd
model_coefficients <- function(span, fitted) {
  coefficients <- qr.coef(span$qr, fitted)
  shift <- colSums(span$centres * coefficients, na.rm = TRUE)
  coefficients[1L, ] <- coefficients[1L, ] - shift
  coefficients
}

#' Fit by least absolute deviations, and check the result
#'
#' @inheritParams model_responses
#' @return A list of the matrix of `residuals`, the `objective`, its `gap` to
#'   the dual bound, and whether the fit is `optimal` and `unique`.
#' @noRd
lad_fit <- function(span, responses) {
  values <- model_responses(span, responses)
  # A power of two scales exactly, and keeps squares from overflowing.
  unit <- 2^floor(log2(max(abs(values), .Machine$double.xmin)))
  values <- values / unit
  found <- engine_call(function(settings) {
    .Call(wrap__lad_fit, span$basis, values, nrow(values), settings)
  })
  responses[] <- found$residuals
  objective <- sum(sqrt(rowSums(responses^2)))
  gap <- abs(objective - found$bound)
  optimal <- gap <= 1e-7 * objective + 1e-12 * sum(abs(values))
  if (!optimal) {
    warn(
      "The fit is not certain to be optimal: its sum of deviations may be ",
      format(gap * unit, digits = 2L),
      " too large. Rescale the predictors, or ",
      "drop some that are nearly collinear."
    )
  }
  list(
    residuals = responses * unit, objective = objective * unit,
    gap = gap * unit, optimal = optimal, unique = found$unique
  )
}

#' The residuals of either kind of fit
#'
#' @inheritParams model_responses
#' @param fit String: `"lad"` or `"ols"`.
#' @noRd
model_residuals <- function(span, responses, fit) {
  if (fit == "lad") {
    return(lad_fit(span, responses)$residuals)
  }
  responses <- model_responses(span, responses)
  residuals <- qr.resid(span$qr, responses)
  # What rounding leaves of a perfect fit must not be tested.
  residuals * (abs(residuals) > 1e-13 * max(abs(responses)))
}
