# Ma and Yin's (2013) estimates of the effect above a cutpoint, and of the
# cutpoint.

#' The estimates that a result holds, its `final` fit and Wald's `statistic`
#'
#' @param is_needed Logical: whether the test rests on them, so that their
#'   failure is an error and not a warning.
#' @inheritParams check_cutpoints
#' @noRd
subgroup_estimates <- function(trial, cutpoints, is_needed) {
  losses <- NULL
  attempt <- function(what, expr, must = FALSE) {
    tryCatch(expr, permexact_error = function(error) {
      if (must) stop(error)
      losses <<- c(losses, paste0(what, " left out. ", conditionMessage(error)))
      NULL
    })
  }
  statistics <- attempt(
    "The estimated cutpoint is", cutpoint_profile(search_job(trial)), is_needed
  )
  fits <- attempt("The effects are", spaced_fits(trial, cutpoints), is_needed)
  attempt("Some effects are", check_fits(fits, cutpoints), is_needed)
  joint <- joint_effects(or_default(fits, as.list(cutpoints)), cutpoints, trial)
  estimate <- trial$search[which.max(statistics)]
  final <- if (!is.null(statistics)) {
    attempt(
      "The coefficients at the estimated cutpoint are",
      single_fit(trial, estimate)
    )
  }
  overall <- attempt("The overall coefficients are", single_fit(trial, NaN))
  statistic <- if (is_needed) wald_statistic(joint)
  if (length(losses) > 0L) {
    warn(paste(c(losses, "The p-value is not affected."), collapse = "\n"))
  }
  list(statistic = statistic, final = final, fields = c(joint, list(
    estimate = if (length(estimate) > 0L) c(cutpoint = estimate),
    overall = coefficient_table(overall),
    coefficients = coefficient_table(final), vcov = final$vcov,
    profile = data.frame(
      cutpoint = trial$search, statistic = or_default(statistics, NA_real_)
    )
  )))
}

#' The engine's job for the search of the cutpoint
#'
#' @inheritParams check_cutpoints
#' @noRd
search_job <- function(trial) {
  replace(trial_job(trial, trial$search, trial$form), "is.empirical", TRUE)
}

#' At each cutpoint the `coefficients`, the units' `influences` and the `vcov`;
#' or why there are none
#'
#' @param cutpoints Numeric vector. `NaN` asks for the conditional score.
#' @inheritParams trial_job
#' @noRd
cutpoint_fits <- function(trial, cutpoints, edges = cutpoints) {
  job <- trial_job(trial, cutpoints, "wald", edges)
  fits <- engine_call(
    function(settings) .Call(wrap__cutpoint_fits, job, settings)
  )
  causes <- c(
    empty = "no treated unit is above it, or no other unit is left",
    separated = "the responses are separated, so that the effect is infinite",
    unsolved = "the estimating equations did not converge"
  )
  back <- rbind(c(1, 0, 0), c(-trial$centre, 1, 0) / trial$unit, c(0, 0, 1))
  colnames(back) <- c("intercept", "biomarker", "effect")
  lapply(fits, function(fit) {
    if (is.character(fit)) {
      return(causes[[fit]])
    }
    rows <- matrix(fit, ncol = 3L, byrow = TRUE) %*% back
    list(
      coefficients = rows[1L, ], influences = rows[-1L, 3L],
      vcov = crossprod(rows[-1L, ])
    )
  })
}

#' The fits at the cutpoints of the test, which must not be too close
#'
#' @inheritParams check_cutpoints
#' @noRd
spaced_fits <- function(trial, cutpoints) {
  # Nodes so close would differ only by the noise of an ill-posed equation.
  if (any(diff(cutpoints) < trial$error / 4)) {
    abort(
      "Two `cutpoints` are within a quarter of `error.sd`, so their subgroups ",
      "cannot be told apart. Use fewer, further apart."
    )
  }
  cutpoint_fits(trial, cutpoints)
}

#' Signal the first of some fits that failed
#'
#' @param fits List from `cutpoint_fits()`.
#' @inheritParams check_cutpoints
#' @noRd
check_fits <- function(fits, cutpoints) {
  for (k in utils::head(which(vapply(fits, is.character, NA)), 1L)) {
    abort(
      "There is no estimate at the cutpoint ",
      format(cutpoints[[k]], digits = 4L), ": ", fits[[k]],
      ". Choose other `cutpoints`; the score test needs no estimate."
    )
  }
}

#' The `effects` at some cutpoints and their `covariance`; `NA` without a fit
#'
#' @inheritParams check_fits
#' @noRd
joint_effects <- function(fits, cutpoints, trial) {
  fits[!vapply(fits, is.list, NA)] <- list(list(
    coefficients = rep(NA_real_, 3L), influences = NA * trial$treated,
    vcov = diag(NA_real_, 3L)
  ))
  coefficients <- t(vapply(fits, `[[`, numeric(3L), "coefficients"))
  se <- vapply(fits, function(fit) sqrt(fit$vcov[3L, 3L]), 0)
  list(
    effects = data.frame(
      cutpoint = cutpoints, effect = coefficients[, 3L], se = se,
      z = coefficients[, 3L] / se, intercept = coefficients[, 1L],
      biomarker = coefficients[, 2L], row.names = NULL
    ),
    covariance = crossprod(vapply(fits, `[[`, trial$treated, "influences"))
  )
}

#' Wald's statistic of all the effects together
#'
#' @param joint List from `joint_effects()`.
#' @noRd
wald_statistic <- function(joint) {
  parts <- truncated_eigen(stats::cov2cor(joint$covariance), "joined", 1)
  if (length(parts$values) < nrow(joint$covariance)) {
    abort(
      "The effects' covariance is singular, because two `cutpoints` give the ",
      "same subgroup. Use fewer, further apart."
    )
  }
  sum(crossprod(parts$whitening, joint$effects$z)^2)
}

#' A note if the smallest subgroup is too small for Wald's test, or `NULL`
#'
#' @inheritParams check_cutpoints
#' @noRd
sparse_note <- function(trial, cutpoints) {
  is_above <- trial$treated == 1 & trial$marker > max(cutpoints)
  least <- min(tabulate(trial$responses[is_above] + 1, 2L))
  if (least < 5L) {
    paste(
      "the treated above the last cutpoint have only", least,
      "of one response, so the test may exceed its level"
    )
  }
}

#' The `coefficients` and `vcov` at one cutpoint
#'
#' @param cutpoint Number, or none.
#' @inheritParams check_cutpoints
#' @noRd
single_fit <- function(trial, cutpoint) {
  fit <- if (length(cutpoint) > 0L) {
    cutpoint_fits(trial, cutpoint)[[1L]]
  } else {
    "no cutpoint has a statistic"
  }
  if (!is.list(fit)) {
    abort("There is no fit: ", fit, ".")
  }
  fit[c("coefficients", "vcov")]
}

#' A fit's coefficients with their errors and Wald tests
#'
#' @param fit List from `single_fit()`, or `NULL`.
#' @noRd
coefficient_table <- function(fit) {
  if (!is.null(fit)) {
    se <- sqrt(diag(fit$vcov))
    z <- fit$coefficients / se
    data.frame(
      estimate = fit$coefficients, se = se, z = z,
      p.value = 2 * stats::pnorm(-abs(z))
    )
  }
}

#' A result with the cutpoint's bootstrap interval, and widened errors
#'
#' @param result A `subpopulation_test`.
#' @param request List of checked arguments.
#' @noRd
#' @rawNamespace S3method(add_interval, subpopulation_test,
#'   add_cutpoint_interval)
add_cutpoint_interval <- function(result, answer, request) {
  model <- result$inputs$data
  if (is.null(model$final)) {
    abort("There is no fit at an estimated cutpoint, so there is no interval.")
  }
  draws <- with_own_seed(drawn_cutpoints(model$trial, request$nsim))
  tail_probability <- (1 - request$conf.level) / 2
  result$conf.int <- structure(
    stats::quantile(
      draws, c(tail_probability, 1 - tail_probability), names = FALSE, type = 1L
    ),
    conf.level = request$conf.level
  )
  result$conf.level <- request$conf.level
  result$conf.method <- "bootstrap"
  lowest <- min(model$trial$marker)
  unit <- model$trial$unit
  result$se <- unit * stats::sd(pmax(draws, lowest) / unit)
  changes <- cutpoint_changes(model, max(result$estimate, lowest), result$se)
  model$final$vcov <- result$vcov <- model$final$vcov + tcrossprod(changes)
  table <- coefficient_table(model$final)
  table[c("conf.low", "conf.high")] <-
    wald_limits(table$estimate, table$se, tail_probability)
  result$coefficients <- table
  result
}

#' The estimated cutpoints of resamples of the units
#'
#' @param count Whole number.
#' @inheritParams check_cutpoints
#' @noRd
drawn_cutpoints <- function(trial, count) {
  job <- search_job(trial)
  progress <- progress_line(engine_options()$progress)
  on.exit(progress$clear())
  columns <- c("markers", "responses", "treated")
  draws <- unlist(lapply(seq_len(count), function(draw) {
    progress$show("Resampling", draw / count)
    rows <- sample.int(length(job$markers), replace = TRUE)
    drawn <- replace(job, columns, lapply(job[columns], `[`, rows))
    trial$search[which.max(cutpoint_profile(drawn, FALSE))]
  }))
  if (length(draws) < count) {
    (if (length(draws) < count / 2) abort else warn)(
      "The model could not be fitted to ", count - length(draws), " of the ",
      count, " resamples."
    )
  }
  draws
}

#' How far the coefficients move when the cutpoint moves by its standard error
#'
#' @param model List: the result's.
#' @param estimate,se Numbers: the cutpoint's.
#' @noRd
cutpoint_changes <- function(model, estimate, se) {
  if (se == 0) {
    return(numeric(3L))
  }
  # A smaller step would pass no node.
  sides <- estimate + c(-1, 0, 1) * max(se, 1.25 * model$trial$error)
  fits <- cutpoint_fits(model$trial, sides, estimate)
  known <- which(vapply(fits, is.list, NA))
  if (length(known) < 2L) {
    warn(
      "The coefficients' errors ignore that of the cutpoint: the fits beside ",
      "it fail."
    )
    return(numeric(3L))
  }
  ends <- range(known)
  (fits[[ends[[2L]]]]$coefficients - fits[[ends[[1L]]]]$coefficients) *
    (se / diff(sides[ends]))
}
