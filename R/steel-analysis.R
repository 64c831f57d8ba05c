# What steel.test() and steel.dwass.test() share: one call into the engine, and
# the shaping of its answer.

#' Check the arguments of intervals for shifts
#'
#' @param conf.type String.
#' @param rounding Number.
#' @noRd
shift_request <- function(conf.type, rounding) {
  list(
    conf.type = check_choice(conf.type, c("conservative", "closest")),
    rounding = check_number(rounding, 0, .Machine$double.xmax)
  )
}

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
  answer <- steel_answer(values, c(request, test = TRUE))
  test <- answer$test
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
  request$seed <- test$seed
  result <- new_result(
    c(class, "permexact_steel"),
    switch(request$alternative,
      two.sided = c("max |z|" = max(abs(test$z))),
      less = c("min z" = min(test$z)),
      greater = c("max z" = max(test$z))
    ),
    test$p_value, test$method, values, request,
    fields = list(
      p.mid = test$p_mid, data.name = samples$data.name,
      n.dropped = samples$n.dropped, nobs = sum(lengths(values)),
      comparisons = list2DF(list(
        comparison = labels, W = test$count, z = test$z, p.adj = test$p_adjusted
      )),
      adjust = request$adjust, sizes = lengths(values),
      n.distinct = as.integer(answer$distinct), moments = list2DF(moments), ...
    )
  )
  result$comparisons$p.method <- test$methods
  add_steel_parts(result, answer, request)
}

#' Compute the parts of a test that a request turns on
#'
#' @param values Named list of double vectors.
#' @param request List of checked arguments, and whether to run the `test`.
#' @noRd
steel_answer <- function(values, request) {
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
#' @inheritParams steel_answer
#' @noRd
steel_engine <- function(values, request) {
  if (request$conf.int) {
    check_finite(values, "Confidence intervals")
  }
  engine_call(function(settings) .Call(wrap__steel, values, request, settings))
}

#' Add the intervals and the null distribution that the engine has returned
#'
#' @param result A result of either test.
#' @param answer List from `steel_engine()`.
#' @param request List of checked arguments.
#' @noRd
add_steel_parts <- function(result, answer, request) {
  intervals <- answer$intervals
  if (!is.null(intervals)) {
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
  }
  if (!is.null(answer$null)) {
    is_less <- request$alternative == "less"
    result <- add_null_distribution(
      result, if (is_less) 0 - answer$null$evidence else answer$null$evidence,
      answer$null$probability, answer$null$method,
      if (is_less) "lower" else "upper"
    )
  }
  result
}

#' @rawNamespace S3method(revisit, permexact_steel, revisit_steel)
revisit_steel <- function(result, request) {
  answer <- steel_answer(result$inputs$data, request)
  if (request$test) {
    result$p.value <- answer$test$p_value
    result$comparisons$p.adj <- answer$test$p_adjusted
  }
  add_steel_parts(result, answer, request)
}
