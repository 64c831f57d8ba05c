# Linear models as the engine takes them: an orthonormal basis and responses.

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

#' The coefficients that give some fitted values, for uncentred predictors
#'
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
  solution <- engine_call(function(settings) {
    .Call(wrap__lad_fit, span$basis, values, nrow(values), settings)
  })
  responses[] <- solution$residuals
  objective <- sum(sqrt(rowSums(responses^2)))
  gap <- abs(objective - solution$bound)
  # The relative duality gap that the help page of lad() promises.
  allowed_gap <- 1e-7 * objective
  optimal <- gap <= allowed_gap + tolerance$formula * sum(abs(values))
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
    gap = gap * unit, optimal = optimal, unique = solution$unique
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
  residuals * (abs(residuals) > tolerance$sum * max(abs(responses)))
}
