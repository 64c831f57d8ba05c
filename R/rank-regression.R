# Permutation tests of a linear regression, or of some of its terms.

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
#' No permutation test of some terms given the others is exact. With `given`,
#' the residuals of the fit to those others are shuffled, and the statistic is
#' the partial F (Freedman and Lane). That p-value is always simulated, and
#' approximate. For the factors of an experiment, see [mrpp.anova()].
#'
#' @param formula Formula, as for [lm()]. An intercept is always fitted.
#' @param scores String or function: the [scores] that replace the response.
#' @param approximation String, or `NULL` for `"F"`; or `"chisq"`.
#' @param given Formula or `NULL`: the terms of `formula` that are not tested.
#' @inheritParams ksample.test
#' @return A [permexact_test] result of class `regression_test`, with the share
#'   explained as its `estimate`, and the `f.ratio`; with `given`, without
#'   those two.
#' @inherit scores references
#' @concept multiple correlation
#' @concept overall regression F test
#' @examples
#' set.seed(1)
#' summary(regression.test(Fertility ~ Agriculture + Catholic, data = swiss))
#' regression.test(mpg ~ wt + hp, mtcars, given = ~wt, nsim = 2000)
#' @export
regression.test <- function(formula, data, subset, na.action,
                            scores = "identity", shape = NULL, ties = "average",
                            method = "auto", approximation = NULL,
                            nsim = NULL, keep.null = FALSE, ...,
                            given = NULL) {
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
  values <- unit_scores(y, scores)$values
  about <- list(
    data.name = data_label(stats::formula(terms), names(frame)[[1L]]),
    n.dropped = input$dropped, view = regression_view(y, design, names(frame))
  )
  if (!is.null(given)) {
    is_kept <- attr(design, "assign") %in% given_terms(given, terms)
    return(partial_result(values, design, is_kept, request, about))
  }
  model <- regression_model(values, cbind(1, design))
  rank_result(model, request, about, "regression_test",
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
    limit = c(asymptotic_chisq(ncol(basis), total), default = "F")
  )
}

#' The numbers of the terms that are not tested
#'
#' @param given The user's argument.
#' @param terms Terms of the model.
#' @noRd
given_terms <- function(given, terms) {
  labels <- attr(terms, "term.labels")
  places <- if (inherits(given, "formula")) {
    untested <- formula_errors(given, stats::terms(given))
    match(term_variables(untested), term_variables(terms))
  }
  if (length(places) == 0L || anyNA(places)) {
    abort("`given` must be a formula of some of ", listing(labels, "`"), ".")
  }
  places
}

#' Each term's variables, in an order that does not depend on the formula
#'
#' @param terms Terms of a formula.
#' @noRd
term_variables <- function(terms) {
  factors <- attr(terms, "factors")
  vapply(seq_along(attr(terms, "term.labels")), function(term) {
    toString(sort(rownames(factors)[factors[, term] > 0L], method = "radix"))
  }, "")
}

#' Freedman and Lane's test of the columns that are not kept
#'
#' @param is_kept Logical: for each column of `design`.
#' @param request List from `rank_request()`.
#' @param about List with `data.name` and `n.dropped`.
#' @inheritParams regression_model
#' @noRd
partial_result <- function(values, design, is_kept, request, about) {
  if (!request$method %in% c("auto", "simulated")) {
    abort("With `given`, the test is only simulated. Leave out `method`.")
  }
  request$method <- "simulated"
  kept <- whiten_covariates(design[, is_kept, drop = FALSE])
  tested <- whiten_covariates(
    residuals_on(design[, !is_kept, drop = FALSE], kept)
  )
  n <- length(values)
  df <- c(ncol(tested), n - 1 - ncol(kept) - ncol(tested))
  if (min(df) < 1) {
    abort(
      "The test needs a predictor that adds something to those `given`, and ",
      "more rows than the model has coefficients."
    )
  }
  basis <- cbind(tested, kept) / sqrt(n - 1)
  ratio <- function(residuals) {
    along <- crossprod(basis, residuals)
    sums <- c(
      sum(along[seq_len(df[[1L]])]^2), sum((residuals - basis %*% along)^2)
    )
    # A sum of squares below this share of the total is only rounding error.
    noise_share <- 1e-20
    sums[sums <= noise_share * sum(residuals^2)] <- 0
    c(F = if (sums[[1L]] > 0) Reduce(`/`, sums / df) else 0)
  }
  shuffled_result(
    vector_shuffler(c(residuals_on(cbind(values), kept))), ratio, "upper",
    request, "regression_test",
    c(about, list(
      method = "Freedman-Lane test of part of a regression", nobs = n,
      hypothesis = "the response depends on the predictors that are not given",
      notes = "residuals are shuffled, so the level is approximate"
    ))
  )
}

#' The view of a regression: its response against the one predictor or the fit
#'
#' @param y Double vector.
#' @param design Numeric matrix.
#' @param names Character: the variables, the response first.
#' @noRd
regression_view <- function(y, design, names) {
  design <- design[, attr(design, "assign") > 0L, drop = FALSE]
  if (ncol(design) == 1L) {
    columns <- list(y, unname(design[, 1L]))
    names[[2L]] <- colnames(design)
  } else if (all(is.finite(y), is.finite(design))) {
    fitted <- stats::lm.fit(cbind(1, design), y)$fitted.values
    columns <- list(y, unname(fitted))
    names[[2L]] <- "least-squares fit"
  } else {
    return(NULL)
  }
  list(kind = "columns", columns = columns, names = names[1:2], is.fit = TRUE)
}
