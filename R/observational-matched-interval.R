# The estimate and the confidence limits of an effect in matched sets.

#' The responses and the treatment as two columns, adjusted for any covariates
#'
#' @inheritParams matched_scores
#' @noRd
adjusted_pair <- function(study) {
  both <- cbind(study$y - stats::median(study$y), study$treated)
  if (is.null(study$basis)) both else residuals_on(both, study$basis)
}

#' The estimates for each `conf.type`, and a `step` of about a standard error
#'
#' @inheritParams matched_scores
#' @noRd
matched_estimates <- function(study) {
  gains <- apply(adjusted_pair(study), 2L, pick_gains, study$picks)
  excess <- -colSums(gains * study$chances)
  if (abs(excess[[2L]]) < tolerance$formula) {
    abort(
      "The effect cannot be estimated: the covariates or the propensity ",
      "determine the treatment."
    )
  }
  estimate <- excess[[1L]] / excess[[2L]]
  sd <- picks_asymptotics(
    gains[, 1L] - estimate * gains[, 2L], study$chances, study$picks$sets
  )$sd
  step <- c(sd / abs(excess[[2L]]), abs(estimate), 1)
  step <- step[step > tolerance$fitted * abs(estimate)][[1L]]
  if (is.null(check_scores(study$scores))) {
    return(list(inverted = estimate, wald = excess[[1L]], step = step))
  }
  deviation <- function(mu) {
    values <- matched_scores(study, mu)$values
    -sum(study$chances * pick_gains(values, study$picks)) /
      max(abs(values), near_zero)
  }
  list(inverted = sign_change(deviation, estimate, step), step = step)
}

#' Find the confidence limits of a constant effect in matched sets
#'
#' @inheritParams find_interval
#' @noRd
matched_interval <- function(spec, request) {
  study <- spec$study
  estimates <- matched_estimates(study)
  if (request$conf.type == "wald") {
    model <- matched_model(study, 0, "upper")
    se <- model$limit$sd * model$slope
    limits <- c(wald_limits(estimates$wald, se, request$miss))
    return(list(conf.int = limits, conf.method = "Wald"))
  }
  request$method <- interval_method(study, estimates$inverted, request)
  has_closed_form <- !is.null(estimates$wald) && switch(request$method,
    exact = sum(log2(study$picks$sizes)) <= 16,
    simulated = TRUE,
    asymptotic = !identical(request$approximation, "edgeworth")
  )
  limits <- if (has_closed_form && request$method == "asymptotic") {
    quadratic_limits(study, estimates, request$miss)
  } else if (has_closed_form) {
    listed_limits(study, request)
  } else {
    p_value <- function(mu, tail) {
      probed_p(matched_model(study, mu, tail), tail, request)
    }
    # In steps. An approximate p-value does not repay a finer search.
    precision <- if (request$method == "exact") tolerance$fitted else 1e-4
    snapped_limits(
      searched_limits(
        p_value, estimates$inverted, estimates$step, request, precision
      ),
      spec[["mu"]], precision * estimates$step
    )
  }
  warn_if_unbounded(limits, request)
  list(conf.int = limits, conf.method = request$method)
}

#' How an interval is found: its many tests must each be quick
#'
#' @param estimate Number.
#' @inheritParams matched_scores
#' @inheritParams find_interval
#' @noRd
interval_method <- function(study, estimate, request) {
  choose_method(
    request$method, is_search_exact(sum(log2(study$picks$sizes))),
    simulation_steps(length(study$y), request) >
      auto_limits$searched.steps * work_effort() &&
      is_near_normal(matched_model(study, estimate, "upper")$limit)
  )
}

#' The limits in closed form, from the assignments of the sets' design
#'
#' @inheritParams interval_method
#' @noRd
listed_limits <- function(study, request) {
  picks <- study$picks
  both <- apply(adjusted_pair(study), 2L, less_means, picks$sets) *
    (picks$sizes / (picks$sizes - 1))[picks$sets] / length(picks$sizes)
  unit <- max(sum(abs(both[, 1L])), near_zero)
  rows <- seq_along(study$y)
  estimator <- list(
    kind = "sum", is.studentized = FALSE, labels = list(rows, rows),
    covariates = numeric(), outcomes = both[, 1L] / unit, unit = unit
  )
  design <- list(
    kind = "blocks", treated = study$treated, blocks = picks$sets - 1L,
    chances = study$chances, coins = list()
  )
  request$seed <- or_default(request[["seed"]], fixed_seed)
  crossed_interval(
    design, study$treated, estimator, both[, 2L], request
  )$conf.int
}

#' The limits of the normal test, whose variance is quadratic in the effect
#'
#' @param estimates List from `matched_estimates()`.
#' @param tail_probability Number.
#' @inheritParams matched_scores
#' @noRd
quadratic_limits <- function(study, estimates, tail_probability) {
  gains <- apply(adjusted_pair(study), 2L, pick_gains, study$picks)
  residuals <- (gains[, 1L] - estimates$inverted * gains[, 2L]) / estimates$step
  variances <- vapply(-1:1, function(shift) {
    picks_asymptotics(
      residuals - shift * gains[, 2L], study$chances, study$picks$sets,
      study[["fit"]]
    )$sd^2
  }, 0)
  z <- stats::qnorm(tail_probability)
  square <- sum(gains[, 2L] * study$chances)^2 / z^2 -
    (mean(variances[-2L]) - variances[[2L]])
  half <- (variances[[3L]] - variances[[1L]]) / 4
  if (square <= 0) {
    return(c(-Inf, Inf))
  }
  half_width <- sign(z) * sqrt(half^2 + square * variances[[2L]])
  roots <- (half + c(half_width, -half_width)) / square
  estimates$inverted + estimates$step * replace(roots, z == 0, 0)
}

#' Add the interval of matched sets to their result
#'
#' @inheritParams add_parts
#' @noRd
#' @rawNamespace S3method(add_interval, matched_test, add_matched_interval)
add_matched_interval <- function(result, answer, request) {
  spec <- result$inputs$data[["interval"]]
  if (is.null(spec)) {
    refuse_interval()
  }
  interval <- sided_interval(matched_interval, spec, request)
  with_interval(result, interval, request, searched_conflict_reason)
}
