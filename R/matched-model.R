# The sum of one pick from each matched set; see `matched_study()`.

#' The responses less an effect, adjusted and scored, as `values` in a `unit`
#'
#' @param study List.
#' @param mu Number.
#' @noRd
matched_scores <- function(study, mu) {
  sets <- study$picks$sets
  e <- if (mu == 0) study$y else exact_differences(study$y, mu * study$treated)
  found <- unit_scores(e, NULL)
  if (!is.null(study$basis)) {
    found$values <- c(residuals_on(cbind(found$values), study$basis))
  }
  scores <- check_scores(study$scores)
  if (is.null(scores)) {
    return(found)
  }
  aligned <- less_means(found$values, sets)
  unit_scores(round(aligned / max(abs(aligned), 1e-300), 12L), scores)
}

#' What each unit would add to the statistic, were it the pick, beyond what the
#' real pick adds
#'
#' @param values Numeric: one for each row.
#' @param picks List from `set_picks()`.
#' @param common Number by which the result is multiplied.
#' @noRd
pick_gains <- function(values, picks, common = 1 / length(picks$sizes)) {
  sets <- picks$sets
  own <- numeric(length(picks$sizes))
  own[sets[picks$is.pick]] <- values[picks$is.pick]
  picks$sign * (picks$sizes * (common / (picks$sizes - 1)))[sets] *
    (values - own[sets])
}

#' The multiple that keeps the gains of whole values whole, if it is not vast
#'
#' @inheritParams pick_gains
#' @noRd
pick_multiple <- function(picks) {
  Reduce(function(multiple, size) {
    steps <- multiple * seq_len(size)
    min(1e6, steps[steps %% size == 0][[1L]])
  }, unique(picks$sizes) - 1, 1)
}

#' The statistic of some values
#'
#' @inheritParams pick_gains
#' @noRd
mean_difference <- function(values, picks) {
  -sum(pick_gains(values, picks) / picks$sizes[picks$sets])
}

#' The normal limit of the sum of the picks' gains, with its exact moments
#'
#' @param gains,chances Numeric: one for each row.
#' @param sets Integer vector.
#' @param fit List from `fit_correction()`, or `NULL`.
#' @noRd
picks_limit <- function(gains, chances, sets, fit = NULL) {
  size <- max(abs(gains), 1e-300)
  means <- stratum_sums(chances * gains, sets)
  deviations <- (gains - means[sets]) / size
  squares <- stratum_sums(chances * deviations^2, sets)
  variance <- sum(squares)
  if (!is.null(fit)) {
    slopes <- crossprod(fit$x, chances * deviations)
    return(
      normal_law(
        size * sqrt(max(0, variance + sum(slopes * fit$form %*% slopes))),
        sum(means)
      )
    )
  }
  normal_law(
    size * sqrt(variance), sum(means),
    skewness = sum(chances * deviations^3) / variance^1.5,
    kurtosis = 3 + (sum(chances * deviations^4) - 3 * sum(squares^2)) /
      variance^2
  )
}

#' What a fitted propensity adds to the variance: a `form` in the gradient of
#' the null mean
#'
#' @param model List or `NULL`: see `as_propensity()`.
#' @param variance String.
#' @param sets Factor: `NA` for the rows that are not tested.
#' @noRd
fit_correction <- function(model, variance, sets) {
  if (is.null(model)) {
    abort(
      "This `variance` needs `propensity` as a formula or a logistic `glm`."
    )
  }
  if (is.null(model$rows) != (variance == "pilot")) {
    abort(
      "The propensity was fitted to ",
      if (is.null(model$rows)) "other" else "these",
      " units, so `variance` must be \"",
      if (is.null(model$rows)) "pilot" else "fitted", "\" or \"plain\"."
    )
  }
  is_used <- !is.na(sets)
  parts <- eigen(crossprod(model$x * sqrt(stats::dlogis(model$logits))), TRUE)
  kept <- parts$values > 1e-9 * parts$values[[1L]]
  inverse <-
    parts$vectors %*% (ifelse(kept, 1 / parts$values, 0) * t(parts$vectors))
  clusters <- nlevels(sets) + seq_along(model$logits)
  clusters[model$rows[is_used]] <-
    as.integer(sets)[is_used][seq_along(model$rows[is_used])]
  scores <- rowsum(
    model$x * (model$treated - stats::plogis(model$logits)), clusters
  )
  list(
    x = unname(model$own[is_used, , drop = FALSE]),
    form = inverse %*% crossprod(scores) %*% inverse - 2 *
      (variance == "fitted") * inverse
  )
}

#' @param tail String.
#' @inheritParams matched_scores
#' @noRd
matched_model <- function(study, mu, tail) {
  scores <- matched_scores(study, mu)
  picks <- study$picks
  common <- pick_multiple(picks)
  gains <- pick_gains(scores$values, picks, common)
  model <- picks_model(gains, study$chances, study, tail)
  model$slope <- scores$unit / common / length(picks$sizes)
  model$statistic <- c(T = scores$unit * mean_difference(scores$values, picks))
  model
}

#' @inheritParams picks_limit
#' @inheritParams matched_model
#' @noRd
picks_model <- function(gains, chances, study, tail) {
  sets <- study$picks$sets
  limit <- picks_limit(gains, chances, sets, study[["fit"]])
  if (limit$sd == 0 && any(gains != 0)) {
    abort("The corrected variance is not positive. Use `variance = \"plain\"`.")
  }
  order <- order(sets, gains)
  job <- list(
    kind = "picks", values = gains[order], probability = chances[order],
    sizes = study$picks$sizes,
    tail = tail, sound = !is.null(limit$kurtosis) && is_near_normal(limit),
    is.centred = FALSE
  )
  list(job = if (any(gains != 0)) job, observed = 0, limit = limit, slope = 1)
}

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
  if (abs(excess[[2L]]) < 1e-12) {
    abort(
      "The effect cannot be estimated: the covariates or the propensity ",
      "determine the treatment."
    )
  }
  estimate <- excess[[1L]] / excess[[2L]]
  sd <- picks_limit(
    gains[, 1L] - estimate * gains[, 2L], study$chances, study$picks$sets
  )$sd
  step <- c(sd / abs(excess[[2L]]), abs(estimate), 1)
  step <- step[step > 1e-9 * abs(estimate)][[1L]]
  if (is.null(check_scores(study$scores))) {
    return(list(inverted = estimate, wald = excess[[1L]], step = step))
  }
  deviation <- function(mu) {
    values <- matched_scores(study, mu)$values
    -sum(study$chances * pick_gains(values, study$picks)) /
      max(abs(values), 1e-300)
  }
  list(inverted = sign_change(deviation, estimate, step), step = step)
}

#' @inheritParams find_interval
#' @noRd
matched_interval <- function(spec, request) {
  study <- spec$study
  estimates <- matched_estimates(study)
  is_linear <- !is.null(estimates$wald)
  if (request$conf.type == "wald") {
    if (!is_linear) {
      abort("`conf.type = \"wald\"` needs `scores = \"identity\"`.")
    }
    model <- matched_model(study, 0, "upper")
    reach <- stats::qnorm(request$miss) * model$limit$sd * model$slope
    return(
      list(conf.int = estimates$wald + c(reach, -reach), conf.method = "Wald")
    )
  }
  request$method <- interval_method(study, estimates$inverted, request)
  is_listed <- request$method == "simulated" || sum(
    log2(study$picks$sizes)
  ) <= 16
  limits <- if (is_linear && request$method == "asymptotic") {
    quadratic_limits(study, estimates, request$miss)
  } else if (is_linear && is_listed) {
    listed_limits(study, request)
  } else {
    p_value <- function(mu, tail) tail_test(
      matched_model(study, mu, tail), tail, request
    )$p_value
    searched_limits(
      p_value, estimates$inverted, estimates$step, request,
      if (request$method == "exact") 1e-9 else 1e-4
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
  effort <- engine_options()$effort
  if (request$method != "auto") {
    return(request$method)
  }
  if (sum(log2(study$picks$sizes)) <= 32 + 2 * log2(effort)) {
    return("exact")
  }
  is_slow <- length(study$y) * min(request$nsim, 1e4) > 5e7 * effort
  if (is_slow &&
    is_near_normal(matched_model(study, estimate, "upper")$limit)) {
    "asymptotic"
  } else {
    "simulated"
  }
}

#' The limits in closed form, from the assignments of the sets' design
#'
#' @inheritParams interval_method
#' @noRd
listed_limits <- function(study, request) {
  picks <- study$picks
  both <- apply(adjusted_pair(study), 2L, less_means, picks$sets) *
    (picks$sizes / (picks$sizes - 1))[picks$sets] / length(picks$sizes)
  unit <- max(sum(abs(both[, 1L])), 1e-300)
  rows <- seq_along(study$y)
  estimator <- list(
    kind = "sum", is.studentized = FALSE, labels = list(rows, rows),
    covariates = numeric(),
    outcomes = both[, 1L] / unit, unit = unit
  )
  design <- list(
    kind = "blocks", treated = study$treated, blocks = picks$sets - 1L,
    chances = study$chances, coins = list()
  )
  request$seed <- or_default(request[["seed"]], fixed_seed)
  own <- list(
    design = design, arms = study$treated, statistic = "sum",
    estimator = estimator
  )
  crossed_interval(own, estimator, both[, 2L], request)$conf.int
}

#' The limits of the normal test, whose variance is quadratic in the effect
#'
#' @param estimates List from `matched_estimates()`.
#' @param miss Number.
#' @inheritParams matched_scores
#' @noRd
quadratic_limits <- function(study, estimates, miss) {
  gains <- apply(adjusted_pair(study), 2L, pick_gains, study$picks)
  left <- (gains[, 1L] - estimates$inverted * gains[, 2L]) / estimates$step
  variances <- vapply(-1:1, function(shift) {
    picks_limit(
      left - shift * gains[, 2L], study$chances, study$picks$sets,
      study[["fit"]]
    )$sd^2
  }, 0)
  z <- stats::qnorm(miss)
  square <- sum(gains[, 2L] * study$chances)^2 / z^2 -
    (mean(variances[-2L]) - variances[[2L]])
  half <- (variances[[3L]] - variances[[1L]]) / 4
  if (square <= 0) {
    return(c(-Inf, Inf))
  }
  roots <-
    (half + c(1, -1) * sign(z) * sqrt(half^2 + square * variances[[2L]])) /
      square
  estimates$inverted + estimates$step * replace(roots, z == 0, 0)
}
