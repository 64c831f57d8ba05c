# What steel.test() and steel.dwass.test() share: one call into the engine, and
# the shaping of its answer.

#' Check the arguments of intervals for shifts
#'
#' @param conf.type String.
#' @param rounding Number.
#' @noRd
shift_request <- function(conf.type, rounding) {
  list(
    conf.type = check_choice(conf.type, steel_interval_types()),
    rounding = check_number(rounding, 0, .Machine$double.xmax)
  )
}

#' Refuse more groups than a test allows
#'
#' @param samples List from `as_samples()`.
#' @param most Whole number: the most groups allowed.
#' @noRd
check_group_count <- function(samples, most) {
  if (length(samples$values) > most) {
    abort(
      "There are ", format_count(length(samples$values)), " groups, and the ",
      "limit of this test is ", most, ". Check that the grouping holds labels ",
      "and not measurements.",
      class = "permexact_limit_error"
    )
  }
}

#' Run a test and build its result
#'
#' @param samples List from `as_samples()`.
#' @param request List of checked arguments.
#' @param class String: the result's own class.
#' @param ... Further fields of the result.
#' @noRd
steel_result <- function(samples, request, class, ...) {
  values <- samples$values
  # The critical value of the intervals is precise too, now or later.
  request$conf.precision <- request[["precision"]]
  problem <- new_problem(c(class, "permexact_steel"), values)
  answer <- run_test(problem, request)
  test <- answer$pairs
  labels <- paste(names(values)[test$second], "-", names(values)[test$first])
  moments <- list(comparison = labels, mu = test$mean, tau = test$sd)
  if (!is.null(request$control)) {
    moments[c("sigma0", "sigma")] <- test[c("common_sd", "own_sd")]
  }
  if (request$adjust != "closed" && !identical(request$ties, "pairwise")) {
    warn_pooled_ties(values, test, labels, if (is.null(request$control)) {
      "ties = \"pairwise\""
    } else {
      "adjust = \"closed\""
    })
  }
  problem$statistic <- switch(request$alternative,
    two.sided = c("max |z|" = max(abs(test$z))),
    less = c("min z" = min(test$z)),
    greater = c("max z" = max(test$z))
  )
  comparisons <- list2DF(list(
    comparison = labels, W = test$count, z = test$z, p.adj = answer$p.adj
  ))
  comparisons$p.method <- answer[["p.methods"]]
  comparisons$p.adj.se <- answer[["p.adj.se"]]
  comparisons[pair_column_names] <- pair_columns(
    rbind(test$first, test$second), lengths(values), test$count / test$mean / 2
  )
  new_result(problem, answer, request, list(
    data.name = samples$data.name, n.dropped = samples$n.dropped,
    view = samples$view,
    nobs = sum(lengths(values)), comparisons = comparisons,
    adjust = request$adjust, sizes = lengths(values),
    n.distinct = as.integer(answer$distinct), moments = list2DF(moments), ...
  ))
}

#' Compute Steel's statistics as `pairs`, with `p.adj` and any `intervals`
#'
#' @inheritParams run_test
#' @noRd
#' @rawNamespace S3method(compute_answer, permexact_steel, compute_steel)
compute_steel <- function(problem, request) {
  values <- problem$data
  if (request$adjust != "closed") {
    return(steel_engine(values, request))
  }
  if (request$test) {
    return(closed_steel(values, request))
  }
  # Intervals and the null distribution are the same under every adjustment.
  steel_engine(values, replace(request, "adjust", "single.step"))
}

#' One call into the engine, which knows every adjustment but closed testing
#'
#' @param values Named list of double vectors.
#' @param request List of checked arguments.
#' @noRd
steel_engine <- function(values, request) {
  if (request$conf.int) {
    check_finite(values, "Confidence intervals")
  }
  request$precision <- request[["conf.precision"]]
  answer <- engine_call(request = request, function(settings) {
    .Call(wrap__steel, values, request, settings)
  })
  answer[["p.adj"]] <- answer$pairs$p_adjusted
  if (is.null(answer[["p.adj.se"]]) && !is.null(answer[["draws"]])) {
    answer$p.adj.se <- share_error(answer$p.adj, answer$draws)
  }
  if (identical(answer$method, "asymptotic")) {
    answer <- asymptotic_answer(answer$p.value, "multivariate normal", answer)
  }
  answer
}

#' Add the simultaneous intervals of Steel's tests to a result
#'
#' @inheritParams add_parts
#' @noRd
#' @rawNamespace S3method(add_interval, permexact_steel, add_steel_intervals)
add_steel_intervals <- function(result, answer, request) {
  intervals <- answer$intervals
  result$comparisons[c("estimate", "conf.low", "conf.high")] <- list(
    intervals$estimate, intervals$lower - request$rounding,
    intervals$upper + request$rounding
  )
  result[c("conf.level", "conf.attained", "conf.method", "rounding")] <- list(
    request$conf.level, intervals$attained, intervals$method, request$rounding
  )
  unbounded <- is.infinite(intervals$lower) & is.infinite(intervals$upper)
  if (any(unbounded)) {
    warn(
      "No finite limits reach `conf.level` = ", request$conf.level, " for ",
      listing(result$comparisons$comparison[unbounded]), ". Lower the level",
      if (intervals$method == "simulated") ", raise `nsim`",
      " or use larger groups."
    )
  }
  result
}

#' The values of `conf.type` that Steel's tests have
#'
#' @inheritParams interval_types
#' @noRd
#' @rawNamespace S3method(interval_types, permexact_steel, steel_interval_types)
steel_interval_types <- function(result) {
  c("conservative", "closest")
}

#' Add the null distribution of the most extreme comparison to a result
#'
#' @inheritParams add_parts
#' @noRd
#' @rawNamespace S3method(add_null, permexact_steel, add_steel_null)
add_steel_null <- function(result, answer, request) {
  null <- answer$null
  is_less <- request$alternative == "less"
  add_null_distribution(
    result, if (is_less) 0 - null$evidence else null$evidence, null$probability,
    null$method, if (is_less) "lower" else "upper"
  )
}
