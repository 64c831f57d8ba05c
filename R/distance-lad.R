# lad(): regression by least absolute deviations.

#' Regression by least absolute deviations
#'
#' Fits a linear model by minimising the sum of the absolute residuals, which
#' outlying responses hardly move. With several responses it minimises the sum
#' of the Euclidean lengths of the residual vectors.
#'
#' @details
#' One response is fitted by the simplex method, and several by Newton's method
#' on a smoothed sum. Each fit is checked against the dual problem, which gives
#' a bound that no fit can beat. A fit that is not within 1e-7 of its bound,
#' relatively, comes with a warning.
#'
#' In designed experiments many fits are often equally good, as any value
#' between the two middle ones is a median. `unique` tells if that is so. For
#' one response the fit is then the optimal one with the least sum of squared
#' residuals, and for several a central one. So the order of the rows and the
#' coding of factors do not change it, and it need not pass through as many
#' points as it has coefficients. Other programs return other optimal fits.
#'
#' The second multivariate fit of Berry, Mielke and Johnston (2016, section 4.4)
#' is not optimal: its sum is 119.005 where 118.853 is possible.
#'
#' @param formula Formula, as for [lm()]. Several responses are given as
#'   `cbind(a, b, ...)` or a matrix, and should be on comparable scales.
#' @param contrasts List or `NULL`: the coding of factors, as for
#'   [model.matrix()].
#' @inheritParams steel.test
#' @param x,object A fit of class `permexact_lad`.
#' @param newdata Data frame of predictors; by default those of the fit.
#' @param digits Whole number: significant digits.
#' @param ... For `plot()`, graphical parameters. Otherwise not used.
#'
#' @return A list of class `permexact_lad`:
#' \item{coefficients, residuals, fitted.values}{As for [lm()]: matrices if
#'   there are several responses. An aliased coefficient is `NA`.}
#' \item{objective}{The sum that was minimised, which `deviance()` returns.}
#' \item{gap, optimal}{How far that is above its bound, and whether so little.}
#' \item{unique}{Whether no other fit is optimal.}
#' \item{rank, df.residual, n.dropped}{The number of estimable coefficients, the
#'   observations less that, and the rows dropped as missing.}
#' \item{call, terms, model, xlevels, contrasts, format.version}{What the
#'   methods need.}
#'
#' `summary()` adds the `mean.deviation` and the `agreement` of observed and
#' fitted values. `plot()` shows the residuals against the fitted values.
#' `coef()`, `residuals()`, `fitted()`, `predict()`, `update()`, `nobs()`,
#' `formula()` and `model.matrix()` work as for `lm()`.
#'
#' @references
#' Berry, K. J., Mielke, P. W. and Johnston, J. E. (2016). *Permutation
#' Statistical Methods*, chapter 4. Springer.
#' @seealso [mrbp.test()] for a test of the whole fit, and [mrpp.anova()] for
#'   tests of factors.
#' @concept median regression
#' @concept L1 regression
#' @concept spatial median
#' @examples
#' fit <- lad(stack.loss ~ ., data = stackloss)
#' summary(fit)
#' plot(fit)
#' predict(fit, data.frame(Air.Flow = 60, Water.Temp = 20, Acid.Conc. = 85))
#'
#' # The spatial median of each species
#' lad(cbind(Petal.Length, Petal.Width) ~ 0 + Species, data = iris)
#' @order 1
#' @export
lad <- function(formula, data, subset, na.action, contrasts = NULL, ...) {
  check_dots(lad, ...)
  if (!is.null(contrasts) && !is.list(contrasts)) {
    abort(
      "`contrasts` must be a list named by factors, not ", describe(contrasts),
      "."
    )
  }
  call <- match.call()
  model <- lad_model(formula, call, parent.frame())
  frame <- model$frame
  terms <- attr(frame, "terms")
  design <- formula_errors(terms, stats::model.matrix(terms, frame, contrasts))
  span <- model_span(design)
  responses <- model$responses - model_offset(frame)
  fit <- lad_fit(span, responses)
  shaped <- function(x) {
    if (ncol(x) == 1L) stats::setNames(c(x), rownames(x)) else x
  }
  structure(
    list(
      coefficients = shaped(
        model_coefficients(span, responses - fit$residuals)
      ),
      residuals = shaped(fit$residuals),
      fitted.values = shaped(model$responses - fit$residuals),
      objective = fit$objective, gap = fit$gap, optimal = fit$optimal,
      unique = fit$unique, rank = ncol(span$basis),
      df.residual = nrow(frame) - ncol(span$basis), n.dropped = model$dropped,
      na.action = model$na.action, call = model$call, terms = terms,
      model = frame, xlevels = stats::.getXlevels(terms, frame),
      contrasts = attr(design, "contrasts"), units = model$units,
      format.version = result_format
    ),
    class = "permexact_lad"
  )
}
