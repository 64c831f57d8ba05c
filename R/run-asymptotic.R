# Tests that have only an asymptotic distribution. Their model is a plain list
# of the `limit` (see dist-asymptotic.R) and its `tail`; for intervals the
# `estimate`, its `se` and the `range` that it can lie in, with the `df` of each
# `se` if the limits are Student's, or the estimates' `logits` if they are found
# on that scale; and whatever else their methods need.

#' Run a test that is only asymptotic, and build its result
#'
#' @param model List: see the head of this file.
#' @param ... Further fields: at least `method`, `hypothesis` and `nobs`.
#' @inheritParams new_result
#' @noRd
asymptotic_result <- function(class, statistic, model, request, ...) {
  problem <- new_problem(
    c(class, "permexact_limit"), model, statistic = statistic
  )
  df <- model$limit[["df"]]
  if (!is.null(df)) {
    names(df) <- if (length(df) == 1L) "df" else c("num df", "denom df")
  }
  new_result(
    problem, run_test(problem, request), request, list(..., parameter = df)
  )
}

#' Refer a statistic to its asymptotic distribution
#'
#' @inheritParams run_test
#' @noRd
#' @rawNamespace S3method(compute_answer, permexact_limit, compute_asymptotic)
compute_asymptotic <- function(problem, request) {
  if (!request$test) {
    return(list())
  }
  model <- problem$data
  form <- approximations_of(model$limit)[[1L]]
  p <- asymptotic_p_value(
    list(limit = model$limit, job = model["tail"]), unname(problem$statistic),
    form, FALSE
  )
  asymptotic_answer(p, approximation_name(model$limit, form))
}

#' Add the asymptotic null distribution to a result
#'
#' @inheritParams add_parts
#' @noRd
#' @rawNamespace S3method(add_null, permexact_limit, add_asymptotic_null)
add_asymptotic_null <- function(result, answer, request) {
  model <- result$inputs$data
  grid <- asymptotic_grid(model$limit, approximations_of(model$limit)[[1L]])
  add_null_distribution(
    result, grid$values, grid$probability, "asymptotic", model$tail,
    model$limit[["mean"]]
  )
}

#' A result with Wald's limits, which for several estimates are Bonferroni's
#'
#' @inheritParams add_parts
#' @noRd
#' @rawNamespace S3method(add_interval, permexact_limit, add_wald_intervals)
add_wald_intervals <- function(result, answer, request) {
  model <- result$inputs$data
  is_closed <- request$alternative != c("less", "greater")
  count <- length(model$estimate)
  tail <- (1 - request$conf.level) / sum(is_closed) / count
  scale <- or_default(model[["logits"]], model)
  df <- or_default(model[["df"]], Inf)
  ends <- wald_limits(scale$estimate, scale$se, tail, df)
  limits <- lapply(1:2, function(end) {
    limit <- if (is_closed[[end]]) {
      ends[, end]
    } else {
      scale$estimate + c(-Inf, Inf)[[end]]
    }
    if (!is.null(model[["logits"]])) {
      # An estimate of 0 or 1 was moved inwards to give it a logit.
      outer_of <- list(pmin, pmax)[[end]]
      limit <- stats::plogis(limit)
      limit <- ifelse(scale$is.extreme, outer_of(limit, model$estimate), limit)
    }
    pmin(pmax(limit, model$range[[1L]]), model$range[[2L]])
  })
  if (!is.null(result[["comparisons"]])) {
    result$comparisons[c("conf.low", "conf.high")] <- limits
  }
  if (count == 1L) {
    result$conf.int <- structure(
      unlist(limits), conf.level = request$conf.level
    )
  }
  result$conf.level <- request$conf.level
  result$conf.method <-
    if (count > 1L) "asymptotic, Bonferroni" else "asymptotic"
  result
}
