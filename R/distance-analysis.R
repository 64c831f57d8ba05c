# What the tests on distances share: the call into the engine, the Pearson
# curves and the result.

# Moments past the variance are computed unasked only if they take fewer steps.
spare_work <- 1e6

#' Check the arguments that choose a distance test's p-value
#'
#' @param method,approximation,nsim,keep.null The arguments of `mrpp.test()`.
#' @noRd
distance_request <- function(method, approximation, nsim, keep.null) {
  c(
    common_request("two.sided", method, nsim, FALSE, FALSE, 0.95, keep.null),
    approximation = check_choice(
      approximation, c("pearson3", "pearson4moment")
    )
  )
}

#' The engine's description of the groups and distances
#'
#' @param data List from `distance_data()`.
#' @noRd
distance_job <- function(data) {
  groups <- as.integer(data$groups)
  groups[is.na(groups)] <- nlevels(data$groups) + 1L
  c(data[c("p", "v", "weights")], list(
    labels = list(groups, data$strata), classified = nlevels(data$groups),
    is.dist = !is.matrix(data$values)
  ))
}

#' Answer a problem on distances without making a result of it
#'
#' @param data List from `distance_data()`.
#' @param request List of checked arguments.
#' @param ... Changes to the engine's job.
#' @noRd
distance_answer <- function(data, request, ...) {
  run_test(new_problem("permexact_distance", data, job = list(...)), request)
}

#' Compute delta, its moments and its test
#'
#' @inheritParams run_test
#' @noRd
#' @rawNamespace S3method(compute_answer, permexact_distance, compute_distances)
compute_distances <- function(problem, request) {
  data <- problem$data
  order <- if (request$approximation == "pearson3") 3 else 4
  if (order == 4 && max(data$strata) > 1L) {
    abort(
      "With strata or blocks only three moments are computed. Use ",
      "`approximation = \"pearson3\"`."
    )
  }
  job <- c(
    problem[["job"]], distance_job(data), order = order,
    moment.work = spare_work
  )
  answer <- distance_call(data, job, request)
  if (!is.finite(answer$expected)) {
    engine_failure("range", "the distances overflow")
  }
  # On a line the engine itself sets an outlier aside.
  is_exposed <- is.matrix(data$values) &&
    any(ncol(data$values) > 1L, data$v != 1)
  # Below this, the deltas differ only in the last half of their digits.
  least_sd <- 1e-8 * answer$scale
  if (all(request$test, is_exposed, isTRUE(answer$moments$sd < least_sd))) {
    warn_if_swamped(data$values, 1e5)
  }
  if (identical(answer$moments$sd, 0)) {
    return(utils::modifyList(answer, constant_answer(request)))
  }
  if (identical(answer$method, "asymptotic")) {
    p <- curve_p_value(answer$moments, request$approximation, data)
    answer <- asymptotic_answer(p, "Pearson curve", answer)
  }
  answer
}

#' The engine's answer, with the `scale` of the deltas that it compared
#'
#' Where the levels of strata only add a constant to delta, they are taken out
#' before the test, so that they cannot hide the rest in their rounding error.
#'
#' @inheritParams distance_answer
#' @param job List.
#' @noRd
distance_call <- function(data, job, request) {
  ask <- function(values, job, request) {
    answer <- engine_call(request = request, function(settings) {
      .Call(wrap__mrpp_test, values, job, request, settings)
    })
    c(answer, scale = answer$expected)
  }
  if (!ignores_levels(data)) {
    return(ask(data$values, job, request))
  }
  levelled <- apply(data$values, 2L, aligned, data$strata, "median")
  answer <- ask(levelled, job, request)
  request[c("method", "test", "keep.null")] <- list("auto", FALSE, FALSE)
  job$moment.work <- 0
  observed <- c(
    "delta", "expected", "within", if (!is.null(job$symmetric)) "symmetric"
  )
  answer[observed] <- ask(data$values, job, request)[observed]
  answer
}

#' Whether delta is a sum of squares in strata that all mix the groups alike
#'
#' @inheritParams distance_answer
#' @noRd
ignores_levels <- function(data) {
  is_squares <- all(
    data$v == 2, is.matrix(data$values), data$p == 2 || NCOL(data$values) == 1L
  )
  strata <- data$strata
  if (!is_squares || max(strata) == 1L || anyNA(data$groups)) {
    return(FALSE)
  }
  groups <- as.integer(data$groups)
  sizes <- as.double(tabulate(groups))
  cells <- crossed(strata, groups)
  (data$weights == "df" || all(sizes == sizes[[1L]])) &&
    all(
      tabulate(cells)[cells] * sum(sizes) == sizes[groups] *
        tabulate(strata)[strata]
    )
}

#' The lower tail of the curve through delta's moments, at standardized values
#'
#' @param z Numeric vector.
#' @param moments List from the engine.
#' @param approximation String.
#' @noRd
curve_cdf <- function(z, moments, approximation) {
  pearson_cdf(
    z, moments$skewness, if (approximation != "pearson3") moments$kurtosis
  )
}

#' The p-value of delta from a Pearson curve, kept above zero
#'
#' @inheritParams curve_cdf
#' @param data List from `distance_data()`.
#' @noRd
curve_p_value <- function(moments, approximation, data) {
  p <- curve_cdf(moments$standardized, moments, approximation)
  if (p >= .Machine$double.xmin) {
    return(min(p, 1))
  }
  p <- max(least_p_value(data), .Machine$double.xmin)
  if (p > .Machine$double.xmin) {
    warn(
      "Delta lies beyond the end of the Pearson curve. Its p-value is given ",
      "as the least that the design allows, and may be too small: prefer ",
      "`method = \"exact\"` or \"simulated\"."
    )
  }
  p
}

#' The chance of the observed allocation, or of one that only swaps like groups
#'
#' @param data List from `distance_data()`.
#' @noRd
least_p_value <- function(data) {
  groups <- distance_job(data)$labels[[1L]]
  profiles <- vapply(split(data$strata, data$groups), function(strata) {
    paste(sort(strata), collapse = " ")
  }, "")
  twins <- tabulate(match(profiles, profiles))
  exp(sum(lfactorial(twins)) - ln_orders(data$strata, groups))
}

#' Run a test on distances and build its result
#'
#' @param data List from `distance_data()`.
#' @param request List from `distance_request()`.
#' @param input List with `data.name` and `n.dropped`.
#' @param class String: the result's own class.
#' @param fields List of further fields.
#' @noRd
distance_result <- function(data, request, input, class, fields) {
  problem <- new_problem(c(class, "permexact_distance"), data)
  answer <- run_test(problem, request)
  answer$statistic <- c(delta = answer$delta)
  agreement <- chance_corrected(answer$delta, answer$expected)
  new_result(problem, answer, request, with_moments(c(fields, list(
    data.name = input$data.name, n.dropped = input$n.dropped,
    view = input[["view"]],
    approximation = if (answer$method == "asymptotic") request$approximation,
    estimate = c(agreement = agreement), expected = answer$expected,
    agreement = agreement, groups = group_table(data, answer$within)
  )), answer))
}

#' The chance-corrected agreement: 1 less delta over its null mean
#'
#' @param delta,expected Numbers.
#' @noRd
chance_corrected <- function(delta, expected) {
  if (expected > 0) 1 - delta / expected else NA_real_
}

#' Tabulate each group's size, weight and mean distance
#'
#' @param data List from `distance_data()`.
#' @param within Numeric: the mean distance in each group.
#' @noRd
group_table <- function(data, within) {
  n <- tabulate(data$groups, nlevels(data$groups))
  weight <- switch(data$weights,
    size = n,
    df = n - 1,
    pairs = n * (n - 1),
    equal = n^0
  )
  list2DF(list(
    group = levels(data$groups), n = n, weight = weight / sum(weight),
    distance = within
  ))
}

#' A result or its fields, with the moments of delta that were computed
#'
#' @param result List.
#' @param answer List from `distance_answer()`.
#' @noRd
with_moments <- function(result, answer) {
  moments <- answer$moments
  computed <- c(moments[-1L], list(variance = moments$sd^2))
  for (field in c("variance", "standardized", "skewness", "kurtosis")) {
    known <- c(computed[[field]], result[[field]])
    result[[field]] <- c(known[!is.na(known)], NA_real_)[[1L]]
  }
  result
}

#' Add the null distribution of delta to its result
#'
#' @inheritParams add_parts
#' @noRd
#' @rawNamespace S3method(add_null, permexact_distance, add_distance_null)
add_distance_null <- function(result, answer, request) {
  null <- answer$null
  moments <- answer$moments
  if (null$method == "asymptotic" && moments$sd > 0) {
    z <- seq(-10, 6, by = 0.04)
    edges <- curve_cdf(z[-1L] - 0.02, moments, request$approximation)
    null$offset <- (z - moments$standardized) * moments$sd
    null$probability <- pmax(0, diff(c(0, edges, 1)))
  }
  add_null_distribution(
    with_moments(result, answer), answer$delta + null$offset, null$probability,
    null$method, "lower"
  )
}

#' Add delta's higher moments and its Pearson curve's p-value, for a summary
#'
#' @param result A `permexact_distance`.
#' @noRd
#' @rawNamespace S3method(add_approximations, permexact_distance, with_curve)
with_curve <- function(result) {
  data <- result$inputs$data
  request <- utils::modifyList(result$inputs$request, list(
    method = "auto", test = FALSE, keep.null = FALSE
  ))
  # A summary may take some seconds, but not minutes.
  answer <- distance_answer(
    data, request, moment.work = 2e10 * engine_options()$effort
  )
  result <- with_moments(result, answer)
  p <- if (identical(result$variance, 0)) {
    1
  } else if (isTRUE(is.finite(answer$moments$skewness))) {
    quiet_curve(answer$moments, request$approximation, data)
  }
  list(result = result, asymptotic = if (!is.null(p)) list(p.value = p))
}

#' A curve's p-value for display; `NULL` if there is no such curve
#'
#' @inheritParams curve_p_value
#' @noRd
quiet_curve <- function(moments, approximation, data) {
  tryCatch(
    curve_p_value(moments, approximation, data),
    permexact_error = function(error) NULL,
    permexact_warning = function(warning) NULL
  )
}

#' Print the groups and moments of a test on distances
#'
#' @param result A `permexact_distance`.
#' @param digits Whole number.
#' @noRd
#' @rawNamespace S3method(print_details, permexact_distance, print_distances)
print_distances <- function(result, summary, digits) {
  print_groups(result$groups, "Mean distance within groups", digits)
  if (isTRUE(result[["n.unclassified"]] > 0L)) {
    cat(counted(result$n.unclassified, "object"), "unclassified\n")
  }
  if (is.na(result$skewness) && !identical(result$variance, 0)) {
    cat("Moments past the variance would take too much time or memory.\n")
  }
}
