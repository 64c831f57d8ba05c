# What all tests on tables share. Each turns its data and request into a plan:
#
#   job        The engine's description of the statistic; NULL if constant.
#   statistic  Its observed value, named, and any `parameter`.
#   tail       Which of its values are extreme.
#   at         Function: its value at the engine's offsets from the data.
#   centre     Its null mean if that is not zero; NA if it is not known.
#   limit      Its limit law, from chisq_limit() or normal_limit().
#   interval   Function of a level: asymptotic limits for the `estimate`.
#   corrected  The statistic after a continuity correction, if that changes it.
#   interval.estimate  The named estimate at the centre of the asymptotic
#              limits, if it is not the `estimate`.
#   fields     Further fields of the result.

#' The plan of the test that `request$family` names
#'
#' @param data List: the test's cleaned data.
#' @param request List of checked arguments.
#' @noRd
table_plan <- function(data, request) {
  planner <- switch(request$family,
    contingency = contingency_plan,
    association = association_plan,
    agreement = agreement_plan,
    mcnemar = mcnemar_plan,
    cochran = cochran_plan
  )
  planner(data, request)
}

#' The tail of a signed statistic
#'
#' @param request List with `alternative` and `two.sided`.
#' @noRd
signed_tail <- function(request) {
  switch(request$alternative,
    greater = "upper",
    less = "lower",
    two.sided = switch(request$two.sided, central = "double", request$two.sided)
  )
}

#' Refuse a direction for a statistic that has none
#'
#' @param request List with `alternative`.
#' @param remedy String: what does have a direction.
#' @noRd
check_undirected <- function(request, remedy) {
  if (request$alternative != "two.sided") {
    abort(
      "`alternative` must be \"two.sided\" here, as the statistic has no ",
      "direction. ", remedy
    )
  }
}

#' Limit laws
#'
#' @param value Number: the statistic to refer to chi-squared.
#' @param df Number: its degrees of freedom.
#' @param deviation,sd Numbers: a sum less its null mean, and its standard
#'   deviation.
#' @param correction Number: how far to move the sum towards the null.
#' @param tail String: which values are extreme.
#' @param scale Numeric: the null mean and standard deviation of the statistic
#'   as reported.
#' @importFrom stats pchisq
#' @noRd
chisq_limit <- function(value, df, correction = 0) {
  list(
    p.value = pchisq(value, df, lower.tail = FALSE), df = df,
    corrected = correction > 0
  )
}

normal_limit <- function(deviation, sd, correction, tail, scale = c(0, 1)) {
  p <- switch(tail,
    upper = stats::pnorm((correction - deviation) / sd),
    lower = stats::pnorm((deviation + correction) / sd),
    min(1, 2 * stats::pnorm((correction - abs(deviation)) / sd))
  )
  list(p.value = p, scale = scale, corrected = correction > 0)
}

#' A deviation from the null mean, after a continuity correction
#'
#' @inheritParams chisq_limit
#' @noRd
towards_null <- function(deviation, correction, tail) {
  switch(tail,
    upper = deviation - correction,
    lower = deviation + correction,
    sign(deviation) * max(0, abs(deviation) - correction)
  )
}

#' An interval from an estimate and its standard error
#'
#' @param estimate,se Numbers.
#' @param range Numeric: the least and greatest possible value.
#' @param alternative String.
#' @return A function of the level.
#' @noRd
wald_interval <- function(estimate, se, range, alternative) {
  function(level) {
    tails <- if (alternative == "two.sided") 2 else 1
    reach <- stats::qnorm((1 - level) / tails, lower.tail = FALSE) * se
    open <- c(alternative == "less", alternative == "greater") | !is.finite(se)
    limits <- ifelse(open, range, estimate + c(-reach, reach))
    pmin(pmax(limits, range[[1L]]), range[[2L]])
  }
}

#' The standard error of a function of the cells' shares, by the delta method
#'
#' @param gradient Numeric: its change for one more observation in each cell.
#' @param counts Numeric: the cells' counts.
#' @noRd
delta_se <- function(gradient, counts) {
  sqrt(sum(counts * (gradient - sum(counts * gradient) / sum(counts))^2))
}

#' Run a test and build its result
#'
#' @param data List: the cleaned data.
#' @param request List of checked arguments.
#' @param input List with `data.name` and `n.dropped`.
#' @param class String: the result's own class.
#' @noRd
table_result <- function(data, request, input, class) {
  plan <- table_plan(data, request)
  if (request$conf.int && is.null(plan[["interval"]])) {
    warn("`conf.int` is ignored: this test estimates nothing with an interval.")
    request$conf.int <- FALSE
  }
  request$test <- TRUE
  answer <- table_engine(plan, request)
  test <- answer$test
  request$seed <- test$seed
  request$correct <- isTRUE(plan$limit$corrected)
  if (plan$tail == "double" && is.null(plan$fields[["two.sided"]])) {
    plan$fields$two.sided <- "double"
  }
  result <- new_result(
    c(class, "permexact_table"), plan$statistic, test$p_value, test$method,
    data, request,
    c(
      list(
        parameter = plan$parameter, p.mid = test$p_mid,
        test.statistic = if (test$method == "asymptotic") plan[["corrected"]],
        data.name = input$data.name, n.dropped = input$n.dropped
      ),
      plan$fields
    )
  )
  add_table_parts(result, answer, plan, request)
}

#' @param plan List from `table_plan()`.
#' @param request List of checked arguments, and whether to run the `test`.
#' @noRd
table_engine <- function(plan, request) {
  job <- plan$job
  if (is.null(job)) {
    return(constant_answer(request))
  }
  answer <- engine_call(function(settings) {
    .Call(wrap__table_test, job, request, settings)
  })
  if (request$test && answer$test$method == "asymptotic") {
    answer$test$p_value <- max(plan$limit$p.value, .Machine$double.xmin)
  }
  answer
}

#' Add the estimate, interval and null distribution that were asked for
#'
#' @param result A result of a test on a table.
#' @param answer List from `table_engine()`.
#' @inheritParams table_engine
#' @noRd
add_table_parts <- function(result, answer, plan, request) {
  if (!is.null(answer$odds)) {
    result$estimate[] <- answer$odds
  }
  if (request$conf.int) {
    is_exact <- !is.null(answer$limits)
    limits <- if (is_exact) answer$limits else plan$interval(request$conf.level)
    result$conf.int <- structure(limits, conf.level = request$conf.level)
    result$conf.level <- request$conf.level
    result$conf.method <- if (is_exact) "exact" else "asymptotic"
    result$conf.estimate <- if (!is_exact) plan[["interval.estimate"]]
    result$conf.note <- conflict_note(result, table_conflict_reason(result))
  }
  null <- answer$null
  if (is.null(null)) {
    return(result)
  }
  law <- if (is.null(plan$job)) {
    list(values = unname(plan$statistic), probability = 1)
  } else if (null$method == "asymptotic") {
    limit_grid(plan$limit)
  } else {
    list(values = unname(plan$at(null$offset)), probability = null$probability)
  }
  add_null_distribution(
    result, law$values, law$probability, null$method, plan$tail, plan$centre
  )
}

#' A limit law on a grid
#'
#' @param limit List from `chisq_limit()` or `normal_limit()`.
#' @noRd
limit_grid <- function(limit) {
  if (is.null(limit$df)) {
    z <- (-200:200) / 40
    edges <- stats::pnorm(c(-Inf, z[-1L] - 1 / 80, Inf))
    values <- limit$scale[[1L]] + limit$scale[[2L]] * z
  } else {
    ends <- stats::qchisq(c(1e-6, 1 - 1e-6), limit$df)
    values <- seq(ends[[1L]], ends[[2L]], length.out = 401L)
    edges <- stats::pchisq(c(0, values[-1L], Inf), limit$df)
  }
  list(values = values, probability = diff(edges))
}

#' @rawNamespace S3method(revisit, permexact_table, revisit_table)
revisit_table <- function(result, request) {
  plan <- table_plan(result$inputs$data, request)
  if (is.null(plan[["interval"]])) {
    check_no_interval(request)
  }
  answer <- table_engine(plan, request)
  if (request$test) {
    result$p.value <- answer$test$p_value
  }
  add_table_parts(result, answer, plan, request)
}
