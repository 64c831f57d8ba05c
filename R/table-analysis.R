# What all tests on tables share. Each turns its data and request into a plan:
#
#   job        The engine's description of the statistic; NULL if constant.
#   statistic  Its observed value, named, and any `parameter`.
#   tail       Which of its values are extreme.
#   at         Function: its value at the engine's offsets from the data.
#   centre     Its null mean if that is not zero; NA if it is not known.
#   limit      Its asymptotic distribution: chisq_limit() or normal_limit().
#   interval   Function of a level: asymptotic limits for the `estimate`.
#   corrected  The statistic after a continuity correction, if that changes it.
#   interval.estimate  The named estimate at the centre of the asymptotic
#              limits, if it is not the `estimate`.
#   fields     Further fields of the result.

#' The plan of a problem's test
#'
#' @inheritParams run_test
#' @noRd
table_plan <- function(problem, request) {
  UseMethod("table_plan", `oldClass<-`(list(), problem$class))
}

#' The chi-squared approximation to a test, with its p-value
#'
#' @param value Number: the statistic to refer to chi-squared.
#' @param df Number: its degrees of freedom.
#' @param correction Number: the continuity correction that `value` includes.
#' @importFrom stats pchisq
#' @noRd
chisq_limit <- function(value, df, correction = 0) {
  list(
    p.value = pchisq(value, df, lower.tail = FALSE), df = df,
    corrected = correction > 0
  )
}

#' The normal approximation to a test, with its p-value
#'
#' @param deviation,sd Numbers: a sum less its null mean, and its standard
#'   deviation.
#' @param correction Number: how far to move the sum towards the null.
#' @param tail String: which values are extreme.
#' @param scale Numeric: the null mean and standard deviation of the statistic
#'   as reported.
#' @noRd
normal_limit <- function(deviation, sd, correction, tail, scale = c(0, 1)) {
  p <- switch(tail,
    upper = stats::pnorm((correction - deviation) / sd),
    lower = stats::pnorm((deviation + correction) / sd),
    min(1, 2 * stats::pnorm((correction - abs(deviation)) / sd))
  )
  list(p.value = p, scale = scale, corrected = correction > 0)
}

#' Run a test and build its result
#'
#' @param data List: the cleaned data.
#' @param request List of checked arguments.
#' @param input List with `data.name` and `n.dropped`.
#' @param class String: the result's own class.
#' @noRd
table_result <- function(data, request, input, class) {
  problem <- new_problem(c(class, "permexact_table"), data)
  plan <- problem$plan <- table_plan(problem, request)
  if (request$conf.int && is.null(plan[["interval"]])) {
    warn("`conf.int` is ignored: this test estimates nothing with an interval.")
    request$conf.int <- FALSE
  }
  answer <- run_test(problem, request)
  request$correct <- isTRUE(plan$limit$corrected)
  if (!is.null(answer[["odds"]])) {
    plan$fields$estimate[] <- answer$odds
  }
  new_result(problem, answer, request, c(
    list(
      parameter = plan$parameter,
      test.statistic = if (answer$method == "asymptotic") plan[["corrected"]],
      data.name = input$data.name, n.dropped = input$n.dropped,
      view = input[["view"]]
    ),
    plan$fields
  ))
}

#' Compute the answer for a table, which keeps its `plan`
#'
#' @inheritParams run_test
#' @noRd
#' @rawNamespace S3method(compute_answer, permexact_table, compute_table)
compute_table <- function(problem, request) {
  plan <- or_default(problem[["plan"]], table_plan(problem, request))
  job <- plan$job
  answer <- if (is.null(job)) {
    constant_answer(request)
  } else {
    engine_call(function(settings) {
      .Call(wrap__table_test, job, request, settings)
    })
  }
  if (!is.null(job) && identical(answer$method, "asymptotic")) {
    is_normal <- is.null(plan$limit[["df"]])
    answer <- asymptotic_answer(
      plan$limit$p.value, if (is_normal) "normal" else "chi-squared", answer
    )
  }
  c(answer, list(statistic = plan$statistic, tail = plan$tail, plan = plan))
}

#' Add the interval of a table's estimate to its result
#'
#' @inheritParams add_parts
#' @noRd
#' @rawNamespace S3method(add_interval, permexact_table, add_table_interval)
add_table_interval <- function(result, answer, request) {
  plan <- answer$plan
  if (is.null(plan[["interval"]])) {
    refuse_interval()
  }
  interval <- if (is.null(answer[["limits"]])) {
    list(
      conf.int = plan$interval(request$conf.level), conf.method = "asymptotic",
      conf.estimate = plan[["interval.estimate"]]
    )
  } else {
    list(conf.int = answer$limits, conf.method = "exact")
  }
  with_interval(result, interval, request, table_conflict_reason)
}

#' Add the null distribution of a table's statistic to its result
#'
#' @inheritParams add_parts
#' @noRd
#' @rawNamespace S3method(add_null, permexact_table, add_table_null)
add_table_null <- function(result, answer, request) {
  plan <- answer$plan
  null <- answer$null
  atoms <- if (is.null(plan$job)) {
    list(values = unname(plan$statistic), probability = 1)
  } else if (null$method == "asymptotic") {
    limit_grid(plan$limit)
  } else {
    list(values = unname(plan$at(null$offset)), probability = null$probability)
  }
  add_null_distribution(
    result, atoms$values, atoms$probability, null$method, plan$tail, plan$centre
  )
}

#' Print the counts of a test on a table
#'
#' @inheritParams print_details
#' @noRd
#' @rawNamespace S3method(print_details, permexact_table, print_table)
print_table <- function(result, summary, digits) {
  print_counts(result, digits)
}

#' An asymptotic distribution on a grid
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

#' Why the interval of a test on a table disagrees with its p-value
#'
#' @inheritParams add_parts
#' @noRd
table_conflict_reason <- function(result, request) {
  if (result$conf.method == "asymptotic") {
    standard_error_reason
  } else if (result$p.method != "exact") {
    paste("the limits are exact, and the p-value is", result$p.method)
  } else if (isTRUE(result[["two.sided"]] %in% c("minlike", "blaker"))) {
    "under this two-sided rule, it rejects that value but not all beyond it"
  } else {
    paste(
      "the limits put half of that level in each tail, as the test does with",
      "`two.sided = \"central\"`"
    )
  }
}
