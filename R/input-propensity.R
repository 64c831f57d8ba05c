# Propensity scores, and the chances that they give within matched sets.

#' Check propensity scores, and return their logits
#'
#' @param scores The user's numbers, of which some may be missing.
#' @noRd
score_logits <- function(scores) {
  if (!is.numeric(scores)) {
    abort(
      "`propensity` must be numbers, a formula or a `glm`, or for ",
      "`matched.test()` a `matchit` result, not ", describe(scores), "."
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
    x <- chosen_covariates(propensity, input, "propensity")
    fitted <- fitted_propensity(x, input$treated, is_used)
    left_out <- sum(!input$is.chosen & !is.na(fitted$logits))
    if (left_out > 0L) {
      warn(
        "The propensity is fitted to all rows, with ", left_out, " outside ",
        "`subset`. Give a fitted `glm` to confirm that; to fit it to the ",
        "chosen rows, subset `data` first."
      )
    }
    return(c(fitted, list(covariates = x)))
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

#' The covariates of all rows, with `NA` for any infinite value in a row that
#' `subset` leaves out
#'
#' @inheritParams as_covariates
#' @inheritParams as_propensity
#' @noRd
chosen_covariates <- function(x, input, name) {
  rows <- length(input$treated)
  if (is.null(x) || all(input$is.chosen)) {
    return(as_covariates(x, input$data, name, rows))
  }
  x <- if (inherits(x, "formula")) {
    formula_covariates(x, input$data, rows, FALSE)
  } else {
    frame_covariates(covariate_frame(x, name))
  }
  check_rows(x, rows, paste0("`", name, "`"))
  x[is.infinite(x) & !input$is.chosen] <- NA
  if (any(is.infinite(x))) as_covariates(x, NULL, name) else x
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
  basis <- cbind(1, whiten_covariates(x[is_whole, , drop = FALSE]))
  rows <- replace(cumsum(is_whole), !is_whole, NA)
  model <- list(
    x = basis, treated = as.double(treated[is_whole]),
    logits = fitted_logits(basis, as.double(treated[is_whole])),
    own = basis[rows, , drop = FALSE], rows = rows
  )
  check_overlap(model, is_used)
  list(logits = model$logits[rows], model = model)
}

#' The linear predictors of a logistic regression
#'
#' @param x Numeric matrix, with its intercept.
#' @param treated Numeric vector of 0 and 1.
#' @noRd
fitted_logits <- function(x, treated) {
  fit <- suppressWarnings(stats::glm.fit(
    x, treated,
    family = stats::binomial(), control = list(epsilon = 1e-11, maxit = 50L)
  ))
  unname(fit$linear.predictors)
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

#' The propensity of a fitted `glm`, as `as_propensity()` describes it
#'
#' @param fit A `glm`.
#' @inheritParams as_propensity
#' @noRd
glm_propensity <- function(fit, input, is_used) {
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
  propensity <- as_propensity(unname(scores), input, is_used)
  rows <- glm_rows(fit, scores, is_used & !is.na(scores))
  check_modelled_arm(fit, rows, input)
  if (class(fit)[[1L]] != "glm" || is.null(fit$y) || !all(fit$y %in% 0:1)) {
    return(propensity)
  }
  design <- glm_design(fit, input$data)
  design$covariates[is.infinite(design$covariates)] <- NA
  is_plain <- fit$family$link == "logit" && all(fit$prior.weights == 1)
  model <- list(
    x = design$x, treated = unname(fit$y), own = design$own,
    # Whether the arms are separated depends on neither link nor weights.
    logits = if (is_plain) {
      unname(fit$linear.predictors)
    } else {
      fitted_logits(design$x, fit$y)
    },
    rows = if (all((fit$y[rows] == input$treated)[is_used], na.rm = TRUE)) rows
  )
  check_overlap(model, is_used)
  c(
    propensity, list(covariates = design$covariates,
    model = if (is_plain) model)
  )
}

#' Where the data's rows stand among those of a fit, if their names and scores
#' agree; or `NULL`
#'
#' @param scores Numeric: the fit's predictions for the data.
#' @inheritParams glm_propensity
#' @noRd
glm_rows <- function(fit, scores, is_used) {
  rows <- match(
    or_default(names(scores), seq_along(scores)), names(fit$fitted.values)
  )
  gaps <- abs(fit$fitted.values[rows] - scores)[is_used]
  if (isTRUE(all(gaps < tolerance$fitted))) rows
}

#' Refuse a fit whose event is the control arm
#'
#' @param rows From `glm_rows()`.
#' @inheritParams glm_propensity
#' @noRd
check_modelled_arm <- function(fit, rows, input) {
  response <- stats::formula(fit)[[2L]]
  events <- fit$y[rows]
  if (all(all.vars(response) %in% names(input$data))) {
    events <- eval(response, input$data, environment(stats::formula(fit)))
    if (!is.numeric(events) && !is.logical(events)) {
      events <- as.character(events) != levels(fit$model[[1L]])[1L]
    }
  }
  agrees <- if (length(events) == length(input$treated)) events == input$treated
  if (!all(is.na(agrees)) && !any(agrees, na.rm = TRUE)) {
    abort(
      "The `propensity` model gives the chance of the control arm. Name the ",
      "other arm as `control`, or fit it again."
    )
  }
}

#' A fit's design `x` made orthonormal, the data's `own` rows on the same axes,
#' and their `covariates`
#'
#' @param data Data frame or `NULL`.
#' @inheritParams glm_propensity
#' @noRd
glm_design <- function(fit, data) {
  kept <- !is.na(fit$coefficients)
  x <- stats::model.matrix(fit)[, kept, drop = FALSE]
  terms <- stats::delete.response(stats::terms(fit))
  frame <- stats::model.frame(
    terms, data,
    na.action = stats::na.pass, xlev = fit$xlevels
  )
  data_design <- stats::model.matrix(terms, frame, fit$contrasts)
  data_design <- data_design[, kept, drop = FALSE]
  rotation <- backsolve(qr.R(qr(x, tol = 0)), diag(ncol(x)))
  list(
    x = x %*% rotation, own = data_design %*% rotation,
    covariates =
      data_design[, colnames(data_design) != "(Intercept)", drop = FALSE]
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
      counted(sizes[[set]] - counts[[set]], "control"), ". For strata of any ",
      "size, such as those of a subclass, exact or coarsened match, use ",
      "`twosample.test(response ~ treated | set)`, or give the match's ",
      "`weights` to `adjusted.wilcox.test()`."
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
  weights <- pmax(near_zero, exp(logits - largest[picks$sets]))
  weights / stratum_sums(weights, picks$sets)[picks$sets]
}
