#' Permutation test of a whole regression
#'
#' Tests whether a response is independent of all its predictors together, by
#' shuffling it against them. That is the permutation version of the overall F
#' test of [lm()].
#'
#' @details
#' The statistic is `(n - 1)` times the share of the variance that the least
#' squares fit explains, so it orders the arrangements as F does. By default the
#' exact method reaches about 10 distinct rows of predictors, and more rows if
#' they repeat.
#'
#' No permutation test of one term given the others is exact. [mrpp.anova()]
#' gives an approximate one, from residuals.
#'
#' @param formula Formula, as for [lm()]. An intercept is always fitted.
#' @param scores String or function: the [scores] that replace the response.
#' @param approximation String, or `NULL` for `"F"`; or `"chisq"`.
#' @inheritParams ksample.test
#' @return A [permexact_test] result of class `regression_test`, with the share
#'   explained as its `estimate`, and the `f.ratio`.
#' @inherit scores references
#' @concept multiple correlation
#' @concept overall regression F test
#' @examples
#' set.seed(1)
#' summary(regression.test(Fertility ~ Agriculture + Catholic, data = swiss))
#' @export
regression.test <- function(formula, data, subset, na.action,
                            scores = "identity", shape = NULL, ties = "average",
                            method = "auto", approximation = NULL,
                            nsim = 10000, keep.null = FALSE, ...) {
  check_dots(regression.test, ...)
  request <- rank_request(method, nsim, keep.null, approximation)
  scores <- check_scores(scores, shape, ties)
  input <- lad_model(formula, match.call(), parent.frame())
  if (ncol(input$responses) > 1L) {
    abort("This test takes one response. For several, use `mrpp.anova()`.")
  }
  frame <- input$frame
  terms <- attr(frame, "terms")
  design <- formula_errors(terms, stats::model.matrix(terms, frame))
  y <- exact_differences(
    unname(c(input$responses)), rep_len(model_offset(frame), nrow(frame))
  )
  model <- regression_model(unit_scores(y, scores)$values, cbind(1, design))
  rank_result(model, request,
    list(
      data.name = data_label(stats::formula(terms), names(frame)[[1L]]),
      n.dropped = input$dropped
    ),
    "regression_test",
    method = paste0(
      "Permutation test of a regression",
      if (!is.null(scores)) paste(" with", scores$label)
    ),
    hypothesis = "the response depends on the predictors", nobs = length(y),
    estimate = c(R2 = model$observed / (length(y) - 1))
  )
}

#' The explained part of some scores; rows with equal predictors form a group
#'
#' @param values Numeric vector.
#' @param design Numeric matrix whose first column is constant.
#' @noRd
regression_model <- function(values, design) {
  basis <- model_span(design)$basis[, -1L, drop = FALSE]
  total <- length(values) - 1
  if (ncol(basis) == 0L || ncol(basis) >= total) {
    abort(
      "The test needs a predictor that varies, and more rows than the model ",
      "has coefficients."
    )
  }
  groups <- Reduce(crossed, apply(design, 2L, tie_levels, simplify = FALSE))
  centred <- values - mean(values)
  variance <- sum(centred^2) / total
  observed <- if (variance > 0) sum(crossprod(basis, centred)^2) / variance
  job <- list(
    kind = "products", scores = values,
    labels = list(groups, rep(1L, length(groups))),
    vectors = c(basis[match(seq_len(max(groups)), groups), ]),
    variance = variance, tail = "upper",
    sound = 20 * max(centred^2) * max(rowSums(basis^2)) <= variance
  )
  list(
    job = if (variance > 0) job, slope = 1, observed = sum(observed),
    statistic = c(Q = sum(observed)),
    limit = c(chisq_law(ncol(basis), total), default = "F")
  )
}
