# The permutation score test of effects above some cutpoints. Each unit has a
# vector of scores that does not depend on its arm. Once those are whitened, the
# statistic is their sum of squares between the arms. That is a constant less a
# multiple of MRPP's delta for squared distances, whose engine does the work.

#' The units' whitened `scores`, the `statistic`, its asymptotic distribution
#' (`limit`) and any `note`
#'
#' @inheritParams check_cutpoints
#' @noRd
score_model <- function(trial, cutpoints) {
  afford_numbers(
    6 * length(trial$marker) * length(cutpoints), "The subgroups' scores"
  )
  warn_if_confounded(trial)
  fit <- null_residuals(trial)
  scores <- whitened_scores(
    fit$residuals * subgroup_chances(trial, cutpoints),
    sqrt(sum(fit$residuals^2))
  )
  sizes <- tabulate(trial$treated + 1, 2L)
  list(
    scores = scores, limit = asymptotic_chisq(ncol(scores)), note = fit$note,
    statistic = sum(crossprod(scores, trial$treated)^2) * sum(1 / sizes)
  )
}

#' Warn if the arms' biomarkers differ more than randomization can explain
#'
#' @inheritParams check_cutpoints
#' @noRd
warn_if_confounded <- function(trial) {
  z <- stats::cor(rank(trial$marker), trial$treated) *
    sqrt(length(trial$marker) - 1)
  # About one randomized trial in two million goes past this.
  if (abs(z) > 5) {
    warn(
      "The biomarker is far ", if (z > 0) "higher" else "lower",
      " in the treated (rank sum z = ", format(z, digits = 2L), "), but the ",
      "score test assumes complete randomization. Give `threshold.test()` the ",
      "`design`, or use `statistic = \"wald\"`, which rests on the model."
    )
  }
}

#' The score `residuals` of the regression on the measured biomarker alone
#'
#' Any residuals that ignore the arms give a valid test. So where that model has
#' no fit, those of a constant chance serve, with a `note`.
#'
#' @inheritParams check_cutpoints
#' @noRd
null_residuals <- function(trial) {
  y <- trial$responses
  x <- (trial$marker - trial$centre) / trial$unit
  ranges <- vapply(split(x, y), range, numeric(2L))
  overlaps <- all(ranges[2L, ] > rev(ranges[1L, ]))
  residuals <- if (overlaps) fitted_residuals(x, y, trial$link)
  list(
    residuals = or_default(residuals, y - mean(y)),
    note = if (is.null(residuals)) {
      "the scores are not adjusted for the biomarker, whose model has no fit"
    }
  )
}

#' The score residuals of a binary regression, or `NULL` if it has no fit
#'
#' Sums of residuals tie only if the fit has converged to rounding error, which
#' `glm.fit()` does not reach for the probit link. So this is Newton's method.
#'
#' @param x,y Numeric vectors: the standardized biomarker, and 0 or 1.
#' @param link String.
#' @noRd
fitted_residuals <- function(x, y, link) {
  columns <- (2 * y - 1) * cbind(1, x)
  fit_at <- function(beta) {
    eta <- beta[[1L]] * columns[, 1L] + beta[[2L]] * columns[, 2L]
    if (link == "logit") {
      logs <- stats::plogis(eta, log.p = TRUE)
      slopes <- stats::plogis(-eta)
      weights <- stats::dlogis(eta)
    } else {
      logs <- stats::pnorm(eta, log.p = TRUE)
      slopes <- exp(stats::dnorm(eta, log = TRUE) - logs)
      weights <- slopes * (slopes + eta)
    }
    list(beta = beta, log = sum(logs), slopes = slopes, weights = weights)
  }
  # Just above the condition at which `solve()` refuses a matrix.
  least_rcond <- 1e-15
  fit <- fit_at(c(0, 0))
  for (iteration in 1:200) {
    information <- crossprod(columns, fit$weights * columns)
    if (!isTRUE(rcond(information) > least_rcond)) {
      return(NULL)
    }
    step <- solve(information, colSums(fit$slopes * columns))
    for (halving in 0:30) {
      tried <- fit_at(fit$beta + step / 2^halving)
      if (isTRUE(tried$log >= fit$log * (1 + tolerance$derived))) break
    }
    fit <- tried
    if (max(abs(step)) < tolerance$fitted * max(1, abs(fit$beta))) {
      return((2 * y - 1) * fit$slopes)
    }
  }
  NULL
}

#' Each unit's chance of a true biomarker above each cutpoint, given its
#' measurement
#'
#' @inheritParams check_cutpoints
#' @noRd
subgroup_chances <- function(trial, cutpoints) {
  if (trial$error == 0) {
    return(1 * outer(trial$marker, cutpoints, ">"))
  }
  working <- working_distribution(trial$working, trial, cutpoints, 0.25)
  values <- sort(unique(trial$marker))
  # Every value has a node within 8 errors, so those beyond 16 add nothing.
  first <- findInterval(working$nodes - 16 * trial$error, values)
  last <- findInterval(working$nodes + 16 * trial$error, values)
  # A positive mass at every node keeps each unit's divisor from underflowing.
  least_mass <- 1e-100
  masses <- pmax(working$masses / max(working$masses), least_mass)
  sums <- matrix(0, length(values), length(cutpoints) + 1L)
  for (k in which(last > first)) {
    rows <- (first[[k]] + 1L):last[[k]]
    is_above <- working$nodes[[k]] > c(-Inf, cutpoints)
    sums[rows, is_above] <- sums[rows, is_above] + masses[[k]] *
      stats::dnorm((values[rows] - working$nodes[[k]]) / trial$error)
  }
  (sums[, -1L, drop = FALSE] / sums[, 1L])[
    match(trial$marker, values), , drop = FALSE
  ]
}

#' Uncorrelated columns of variance 1, without the directions that barely vary
#'
#' @param scores Numeric matrix.
#' @param size Number: the length of a column beside which others are small.
#' @noRd
whitened_scores <- function(scores, size) {
  centred <- sweep(scores, 2L, colMeans(scores))
  parts <- svd(centred, nu = 0L)
  # Whitening a direction with less spread than this would magnify its noise.
  least_spread <- 1e-6 * size
  kept <- which(parts$d > least_spread)
  # Unlike a matrix product, this keeps equal rows equal to the last bit.
  vapply(kept, function(k) {
    rowSums(sweep(centred, 2L, parts$v[, k], "*")) *
      (sqrt(nrow(scores) - 1) / parts$d[[k]])
  }, numeric(nrow(scores)))
}

#' Whether no unit weighs so much that the chi-squared approximation fails
#'
#' @param model List from `score_model()`, with the `trial`.
#' @noRd
has_even_scores <- function(model) {
  sizes <- tabulate(model$trial$treated + 1, 2L)
  min(sizes) * ncol(model$scores) >= 20 * max(rowSums(model$scores^2))
}

#' The score test's answer; if asymptotic, only its `method`
#'
#' @param request List of checked arguments, with the number of `shuffles`.
#' @inheritParams has_even_scores
#' @noRd
shuffled_scores <- function(model, request) {
  scores <- model$scores
  if (ncol(scores) == 0L) {
    return(constant_answer(replace(request, "nsim", request$shuffles)))
  }
  is_vast <- request$test &&
    nrow(scores) > auto_limits$score.units * work_effort() &&
    has_even_scores(model)
  if (choose_method(request$method, FALSE, is_vast) == "asymptotic") {
    return(list(method = "asymptotic"))
  }
  job <- list(
    p = 2, v = 2, weights = "df", classified = 2L, is.dist = FALSE, order = 2,
    moment.work = 0,
    labels = list(as.integer(model$trial$treated) + 1L, rep(1L, nrow(scores)))
  )
  request$nsim <- request$shuffles
  shuffle <- function(request) {
    engine_call(function(settings) {
      .Call(wrap__mrpp_test, scores, job, request, settings)
    })
  }
  answer <- shuffle(request)
  if ("asymptotic" %in% c(answer$method, answer$null$method)) {
    answer <- shuffle(replace(request, "method", "simulated"))
  }
  if (identical(answer$moments$sd, 0)) constant_answer(request) else answer
}

#' A result of the score test with its permutation distribution
#'
#' @param result A `subpopulation_test`.
#' @inheritParams shuffled_scores
#' @noRd
with_score_null <- function(result, request) {
  model <- result$inputs$data
  if (result$p.method == "simulated") {
    request$method <- "simulated"
  }
  null <- shuffled_scores(model, replace(request, "test", FALSE))$null
  values <- model$statistic - null$offset * (nrow(model$scores) - 2) / 2
  # Values carry the rounding error of the total sum of squares.
  sorted <- sort(values)
  margin <- tolerance$formula * length(model$scores)
  starts <- sorted[c(TRUE, diff(sorted) > margin)]
  add_null_distribution(
    result, pmax(0, starts[findInterval(values, starts)]), null$probability,
    null$method, "upper"
  )
}

#' Add the chi-squared p-value to the summary of a subpopulation test
#'
#' @param result A result of class `subpopulation_test`.
#' @noRd
#' @rawNamespace S3method(add_approximations, subpopulation_test,
#'   with_chisq_tail)
with_chisq_tail <- function(result) {
  p <- chisq_tail(result$statistic, result$parameter)
  list(result = result, asymptotic = list(p.value = p))
}

#' The asymptotic p-value of either statistic
#'
#' @param statistic,df Numbers.
#' @noRd
chisq_tail <- function(statistic, df) {
  max(.Machine$double.xmin, stats::pchisq(statistic, df, lower.tail = FALSE))
}
