# Tests that have only a limit law. Their model is a plain list of the `limit`
# (see rank-limits.R) and its `tail`; for intervals the `estimate`, its `se` and
# the `range` that it can lie in, with the `df` of each `se` if the limits are
# Student's, or the estimates' `logits` if they are found on that scale; and
# whatever else their methods need.

#' Check the shared arguments of such a test
#'
#' @inheritParams twosample.test
#' @noRd
limit_request <- function(method, alternative, conf.int, conf.level,
                          keep.null) {
  request <- common_request(
    alternative, method, 1, FALSE, conf.int, conf.level, keep.null
  )
  if (request$method %in% c("exact", "simulated")) {
    abort(
      "This test is only asymptotic: its null hypothesis does not make any ",
      "labels exchangeable. Leave out `method`."
    )
  }
  request$two.sided <- "distance"
  request
}

#' @param model List: see the head of this file.
#' @param ... Further fields: at least `method`, `hypothesis` and `nobs`.
#' @inheritParams new_result
#' @noRd
limit_result <- function(class, statistic, model, request, ...) {
  limit <- model$limit
  p <- limit_p_value(
    list(limit = limit, job = model["tail"]), unname(statistic),
    limit_forms(limit)[[1L]], FALSE
  )
  df <- limit[["df"]]
  if (!is.null(df)) {
    names(df) <- if (length(df) == 1L) "df" else c("num df", "denom df")
  }
  result <- new_result(
    c(class, "permexact_limit"), statistic, p, "asymptotic", model, request,
    list(..., parameter = df)
  )
  revisit(result, request)
}

#' @rawNamespace S3method(revisit, permexact_limit, revisit_limit)
#' @rawNamespace S3method(approximated, permexact_limit, without_approximation)
revisit_limit <- function(result, request) {
  model <- result$inputs$data
  if (request$conf.int) {
    result <- with_normal_limits(result, model, request)
  }
  if (!request$keep.null) {
    return(result)
  }
  grid <- limit_atoms(model$limit, limit_forms(model$limit)[[1L]])
  add_null_distribution(
    result, grid$values, grid$probability, "asymptotic", model$tail,
    model$limit[["mean"]]
  )
}

#' A result with Wald's limits, which for several estimates are Bonferroni's
#'
#' @param result A `permexact_limit`.
#' @inheritParams limit_result
#' @noRd
with_normal_limits <- function(result, model, request) {
  is_closed <- request$alternative != c("less", "greater")
  count <- length(model$estimate)
  tail <- (1 - request$conf.level) / sum(is_closed) / count
  scale <- or_default(model[["logits"]], model)
  half_width <- -stats::qt(tail, or_default(model[["df"]], Inf)) * scale$se
  limits <- lapply(1:2, function(end) {
    limit <- scale$estimate +
      c(-1, 1)[[end]] * if (is_closed[[end]]) half_width else Inf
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
