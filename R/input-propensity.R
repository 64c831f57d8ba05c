# Propensity scores, and the chances that they give within matched sets.

#' @param scores The user's numbers, of which some may be missing.
#' @noRd
score_logits <- function(scores) {
  if (!is.numeric(scores)) {
    abort(
      "`propensity` must be numbers, a formula, a `glm` or a `matchit` ",
      "result, not ", describe(scores), "."
    )
  }
  scores <- as_response(scores, "`propensity`")
  for (row in utils::head(which(scores <= 0 | scores >= 1), 1L)) {
    abort(
      "`propensity` must lie strictly between 0 and 1, but is ",
      format(scores[[row]]), " in row ", row,
      ". A unit whose arm is certain cannot be compared; leave it out."
    )
  }
  stats::qlogis(scores)
}

#' The `logits` of a propensity, with its logistic `model` if it has one
#'
#' The model is a list of the matrix `x`, the 0 and 1 of `treated` and the
#' `logits` of the units that it was fitted to; the matrix `own` of the data's
#' rows; and where those stand among the first, `rows`, if they do.
#'
#' @param propensity The argument's value.
#' @param input List from `trial_columns()`.
#' @param is_used Logical: the rows whose score matters.
#' @noRd
as_propensity <- function(propensity, input, is_used) {
  rows <- length(input$treated)
  if (is.null(propensity)) {
    return(list(logits = numeric(rows)))
  }
  if (inherits(propensity, "formula")) {
    x <- as_covariates(propensity, input$data, "propensity", rows)
    return(
      c(fitted_propensity(x, input$treated, is_used), list(covariates = x))
    )
  }
  if (inherits(propensity, "glm")) {
    return(glm_propensity(propensity, input, is_used))
  }
  if (is.numeric(propensity)) {
    check_rows(propensity, rows, "`propensity`")
    propensity[which(!is_used & abs(propensity - 0.5) >= 0.5)] <- NA
  }
  list(logits = score_logits(propensity))
}

#' An additive logistic regression on all rows that are complete
#'
#' @param x Numeric matrix.
#' @param treated Logical vector.
#' @inheritParams as_propensity
#' @noRd
fitted_propensity <- function(x, treated, is_used) {
  is_whole <- !is.na(treated) & rowSums(is.na(x)) == 0
  if (length(unique(treated[is_whole])) < 2L) {
    abort("The propensity cannot be fitted: an arm has no complete row.")
  }
  basis <- cbind(1, sphered(x[is_whole, , drop = FALSE]))
  fit <- suppressWarnings(stats::glm.fit(
    basis, as.double(treated[is_whole]), family = stats::binomial(),
    control = list(epsilon = 1e-11, maxit = 50L)
  ))
  rows <- replace(cumsum(is_whole), !is_whole, NA)
  model <- list(
    x = basis, treated = as.double(treated[is_whole]),
    logits = unname(fit$linear.predictors),
    own = basis[rows, , drop = FALSE], rows = rows
  )
  check_overlap(model, is_used)
  list(logits = model$logits[rows], model = model)
}

#' Refuse a fit whose scores are still running off to 0 or 1
#'
#' Where covariates separate the arms, each Newton step moves the logits by
#' about 1.
#'
#' @param model List: see `as_propensity()`.
#' @inheritParams as_propensity
#' @noRd
check_overlap <- function(model, is_used) {
  logits <- pmin(30, pmax(-30, model$logits))
  sides <- 2 * model$treated - 1
  step <- stats::lm.wfit(
    model$x, sides / stats::plogis(sides * logits), stats::dlogis(logits),
    tol = 1e-11
  )$coefficients
  moves <- abs(model$own %*% replace(step, is.na(step), 0))
  for (row in utils::head(which(moves > 0.1 & is_used), 1L)) {
    abort(
      "The covariates separate the arms, so the propensity of row ", row,
      " is 0 or 1. Use fewer covariates, or join rare levels."
    )
  }
}

#' @param fit A `glm`.
#' @inheritParams as_propensity
#' @noRd
glm_propensity <- function(fit, input, is_used) {
  rows <- length(input$treated)
  if (!fit$family$family %in% c("binomial", "quasibinomial")) {
    abort("A `glm` as `propensity` must be of the binomial family.")
  }
  scores <- tryCatch(
    suppressWarnings(stats::predict(fit, input$data, type = "response")),
    error = function(error) {
      abort(
        "The `propensity` model cannot be applied to `data`: ",
        conditionMessage(error), "."
      )
    }
  )
  found <- as_propensity(unname(scores), input, is_used)
  places <- match(
    or_default(names(scores), seq_len(rows)), names(fit$fitted.values)
  )
  is_own <- isTRUE(
    all(
      (abs(fit$fitted.values[places] - scores) < 1e-9)[is_used & !is.na(scores)]
    )
  )
  if (is_own && all(fit$y[places] != input$treated, na.rm = TRUE)) {
    abort(
      "The `propensity` model gives the chance of the control arm. Name the ",
      "other arm as `control`, or fit it again."
    )
  }
  is_plain <- class(fit)[[1L]] == "glm" && fit$family$link == "logit" && all(
    fit$prior.weights == 1
  )
  if (!is_plain || is.null(fit$y)) {
    return(found)
  }
  kept <- !is.na(fit$coefficients)
  x <- stats::model.matrix(fit)[, kept, drop = FALSE]
  terms <- stats::delete.response(stats::terms(fit))
  own <- stats::model.matrix(
    terms,
    stats::model.frame(
      terms, input$data, na.action = stats::na.pass, xlev = fit$xlevels
    ), fit$contrasts
  )[, kept, drop = FALSE]
  found$covariates <- own[, colnames(own) != "(Intercept)", drop = FALSE]
  rotation <- backsolve(qr.R(qr(x, tol = 0)), diag(ncol(x)))
  found$model <- list(
    x = x %*% rotation, treated = unname(fit$y),
    logits = unname(fit$linear.predictors),
    own = own %*% rotation, rows = if (is_own) places
  )
  check_overlap(found$model, is_used)
  found
}

#' The `sets`, the `propensity` and the `covariates` that a `matchit` result
#' gives the data's rows
#'
#' @param match That result.
#' @inheritParams as_propensity
#' @noRd
matchit_parts <- function(match, input) {
  rows <- length(input$treated)
  places <- if (rows == length(match$treat)) seq_len(rows) else match(
    rownames(input$data), names(match$treat)
  )
  if (length(places) != rows || anyNA(places) ||
    any(match$treat[places] != input$treated, na.rm = TRUE)) {
    abort(
      "The `matchit` result is not one of these rows and this treatment. Give ",
      "the data that were matched, in their order."
    )
  }
  if (is.null(match$subclass)) {
    abort(
      "The `matchit` result has no disjoint sets. Match without replacement."
    )
  }
  if (is.null(match$distance)) {
    abort(
      "The `matchit` result has no propensity scores. Put its `subclass` in ",
      "`formula`, and give `propensity` as a formula or NULL."
    )
  }
  fit <- match$model
  scores <- unname(match$distance[places])
  is_linear <- isTRUE(startsWith(as.character(match$info$link), "linear"))
  if (is_linear && inherits(fit, "glm")) {
    scores <- fit$family$linkinv(scores)
  }
  has_fit <- inherits(fit, "glm") && !is.null(input$data) && all(
    all.vars(stats::formula(fit)[[3L]]) %in% names(input$data)
  )
  list(
    sets = factor(unname(match$subclass[places])), fit = if (has_fit) fit,
    scores = scores,
    covariates = if (length(match$X) > 0L) match$X[places, , drop = FALSE]
  )
}

#' The unit of each set that differs from the rest
#'
#' @param treated Logical vector.
#' @param sets Factor without unused levels.
#' @return A list of the integer `sets`; for each row, whether it `is.pick`, and
#'   the `sign`, which is -1 if its set's pick is a control; and the sets'
#'   `sizes`.
#' @noRd
set_picks <- function(treated, sets) {
  sizes <- tabulate(sets)
  counts <- tabulate(sets[treated], nlevels(sets))
  for (set in utils::head(which(pmin(counts, sizes - counts) != 1L), 1L)) {
    abort(
      "Each set needs both arms, and just one unit in one of them, but ",
      listing(levels(sets)[[set]]), " has ", counts[[set]], " treated and ",
      counted(sizes[[set]] - counts[[set]], "control"), "."
    )
  }
  sets <- as.integer(sets)
  is_single <- counts[sets] == 1L
  list(
    sets = sets, is.pick = treated == is_single, sign = 2 * is_single - 1,
    sizes = sizes
  )
}

#' Each unit's chance of being its set's pick
#'
#' @param logits Numeric: the logs of the units' weights for treatment.
#' @param picks List from `set_picks()`.
#' @noRd
pick_chances <- function(logits, picks) {
  logits <- logits * picks$sign
  largest <- logits[order(picks$sets, logits)][cumsum(picks$sizes)]
  weights <- pmax(1e-300, exp(logits - largest[picks$sets]))
  weights / stratum_sums(weights, picks$sets)[picks$sets]
}
