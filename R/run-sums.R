# What the classical tests share. Each turns its data into a model, a plain list
# that its result keeps:
#
#   job        The engine's description of the statistic, with its `tail` and
#              whether its asymptotic distribution is adequate (`sound`); NULL
#              if it is constant.
#   statistic  Its reported value, named. If NA, `origin` plus `slope` times the
#              engine's value.
#   slope      How much it grows with the engine's value.
#   observed   The engine's value, where R has it already.
#   limit      Its asymptotic distribution in the engine's terms; see
#              dist-asymptotic.R.
#   misses.ties  Whether that distribution ignores ties of which there are many.
#   interval   The data for its estimate and interval; see rank-intervals.R.

#' Answer a model's problem without making a result of it
#'
#' @param model List: see the head of this file.
#' @param request List from `rank_request()`.
#' @noRd
model_answer <- function(model, request) {
  run_test(new_problem("permexact_rank", model), request)
}

#' Compute a model's answer, with the engine's value of it as `observed`
#'
#' @inheritParams run_test
#' @noRd
#' @rawNamespace S3method(compute_answer, permexact_rank, compute_model)
compute_model <- function(problem, request) {
  model <- problem$data
  if (!any(request$test, request$keep.null)) {
    return(list())
  }
  if (is.null(model$job)) {
    return(c(constant_answer(request), observed = 0))
  }
  approximation <- function() {
    choose_approximation(model$limit, request$approximation, request$method)
  }
  if (!is.null(request$approximation) || request$method == "asymptotic") {
    # A wrong choice is refused before any work is done.
    approximation()
  }
  answer <- if (needs_no_engine(model, request)) {
    list(
      observed = model$observed, method = if (request$test) "asymptotic",
      null = if (request$keep.null) list(method = "asymptotic")
    )
  } else {
    engine_call(request = request, function(settings) {
      if (!is.null(request[["seed"]])) {
        settings$seed <- function() request$seed
      }
      .Call(wrap__rank_test, model$job, request, settings)
    })
  }
  answer$tail <- model$job$tail
  if (identical(answer$method, "asymptotic")) {
    form <- approximation()
    answer <- asymptotic_answer(
      asymptotic_p_value(model, answer$observed, form, request$correct),
      approximation_name(model$limit, form), c(answer, form = form)
    )
  }
  if (identical(answer$null$method, "asymptotic")) {
    grid <- asymptotic_grid(model$limit, approximation())
    answer$null$offset <- grid$values - answer$observed
    answer$null$probability <- grid$probability
  }
  answer
}

#' Whether R has the statistic, and its p-value is sure to be asymptotic
#'
#' So many values with so many distinct scores are far past the engine's own
#' limits, and it need not sort them to find that out.
#'
#' @inheritParams model_answer
#' @noRd
needs_no_engine <- function(model, request) {
  scores <- model$job[["scores"]]
  is_vast <- function() {
    effort <- max(1, work_effort(request))
    is_inverted <- model$job$kind == "sum" &&
      length(scores) + 6 * max(model$job$labels[[2L]]) <=
        auto_limits$inverted.values * effort
    model$job$sound && !is_inverted &&
      simulation_steps(length(scores), request) >=
        auto_limits$vast.steps * effort &&
      length(unique(scores[seq_len(1000L)])) > auto_limits$vast.distinct
  }
  !is.null(model[["observed"]]) &&
    choose_method(request$method, FALSE, is_vast()) == "asymptotic"
}

#' Run a classical test and build its result
#'
#' @inheritParams model_answer
#' @param input List with `data.name`, `n.dropped` and any `view`.
#' @param class String: the result's own class.
#' @param ... Further fields: at least `method`, `hypothesis` and `nobs`.
#' @param .fields List: the fields that `...` may replace.
#' @noRd
rank_result <- function(model, request, input, class, ..., .fields = list()) {
  if (request$conf.int && is.null(model[["interval"]])) {
    warn(
      "`conf.int` is ignored: with these settings the test estimates nothing ",
      "with an interval."
    )
    request$conf.int <- FALSE
  }
  problem <- new_problem(c(class, "permexact_rank"), model)
  answer <- run_test(problem, request)
  if (is.na(answer$observed)) {
    abort(
      "The statistic is undefined: a variable is constant, or determines ",
      "another."
    )
  }
  if (is.na(model$statistic)) {
    model$statistic[] <- c(model[["origin"]], 0)[[1L]] +
      model$slope * answer$observed
  }
  model$observed <- answer$observed
  if (answer$method != "asymptotic") {
    check_resolution(model$job)
  }
  problem[c("data", "statistic")] <- list(model, model$statistic)
  request$correct <- request$correct && isTRUE(model$limit$step > 0)
  df <- model$limit[["df"]]
  new_result(problem, answer, request, c(
    with_fields(.fields, list(...)), moment_fields(model),
    referred_statistic(model, answer[["form"]], request$correct),
    list(
      parameter = if (!is.null(df)) c(df = df),
      approximation = answer[["form"]],
      data.name = input$data.name, n.dropped = input$n.dropped,
      view = input[["view"]]
    )
  ))
}

#' Warn where squared totals lose the smaller differences among their scores
#'
#' @param job List: a model's job, or `NULL`.
#' @noRd
check_resolution <- function(job) {
  if (any(job$kind == c("spread", "products", "isotonic"))) {
    warn_if_swamped(job$scores, 1e5)
  }
  for (part in job[["parts"]]) {
    check_resolution(part)
  }
}

#' A statistic's F ratio, or if its limit is normal its t ratio and null moments
#'
#' @inheritParams model_answer
#' @noRd
moment_fields <- function(model) {
  limit <- model$limit
  if (is.null(model$job)) {
    return(NULL)
  }
  forms <- approximations_of(limit)
  factor <- if ("box.andersen" %in% forms) {
    df_factor(or_default(limit[["df"]], 1), limit, "box.andersen")
  }
  if (!identical(limit$family, "normal")) {
    has_f <- isTRUE(limit[["total"]] > limit[["df"]])
    return(list(
      f.ratio = if (has_f) f_ratio(model$observed, limit),
      box.andersen.d = factor
    ))
  }
  deviation <- model$observed - limit$mean
  list(
    z = deviation / limit$sd,
    t.ratio = if ("F" %in% forms) t_ratio(deviation, limit),
    box.andersen.d = factor,
    moments = as_frame(as.vector(mode = "list", c(
      mean = model$statistic[[1L]] - model$slope * deviation,
      variance = (model$slope * limit$sd)^2, skewness = limit$skewness,
      kurtosis = limit$kurtosis
    )))
  )
}

#' The statistic that an approximation refers to t, F or, for a sum of squares,
#' the normal distribution
#'
#' @param form String from `choose_approximation()`, or `NULL` if none was used.
#' @inheritParams asymptotic_p_value
#' @return A list of the `test.statistic` and its `test.df`, or `NULL`.
#' @noRd
referred_statistic <- function(model, form, correct) {
  limit <- model$limit
  if (!isTRUE(form %in% c("F", "box.andersen"))) {
    is_normal <- isTRUE(form %in% c("normal", "many")) &&
      limit$family == "chisq"
    return(if (is_normal) {
      list(test.statistic = c(z = chisq_deviate(model$observed, limit, form)))
    })
  }
  df <- or_default(limit[["df"]], 1)
  df <- df_factor(df, limit, form) * c(df, limit$total - df)
  names(df) <- c("num df", "denom df")
  if (limit$family != "normal") {
    return(list(
      test.statistic = c(F = f_ratio(model$observed, limit)), test.df = df
    ))
  }
  deviation <- towards_null(
    model$observed - limit$mean, correct * limit$step, model$job$tail
  )
  t <- t_ratio(deviation, limit)
  if (form == "F") {
    list(test.statistic = c(t = t), test.df = c(df = df[[2L]]))
  } else {
    list(test.statistic = c(t = t, F = t^2), test.df = df)
  }
}

#' Add a model's null distribution to its result
#'
#' @inheritParams add_parts
#' @noRd
#' @rawNamespace S3method(add_null, permexact_rank, add_model_null)
add_model_null <- function(result, answer, request) {
  model <- result$inputs$data
  null <- answer$null
  statistic <- unname(result$statistic)
  is_centred <- !isFALSE(model$job$is.centred)
  if (identical(model$job$kind, "continuous") && null$method == "exact") {
    null$method <- "gridded"
  }
  add_null_distribution(
    result, statistic + model$slope * null$offset, null$probability,
    null$method, c(model$job$tail, "upper")[[1L]],
    if (is_centred) statistic - model$slope * model$observed else NA
  )
}

#' @rawNamespace S3method(add_approximations, permexact_rank,
#'   add_all_approximations)
add_all_approximations <- function(result) {
  model <- result$inputs$data
  request <- result$inputs$request
  forms <- if (!is.null(model$job)) approximations_of(model$limit)
  p <- vapply(forms, function(form) {
    tryCatch(
      asymptotic_p_value(model, model$observed, form, request$correct),
      permexact_warning = function(warning) NA_real_
    )
  }, 0)
  usual <- unname(p[c(request$approximation, forms)[1L]])
  list(
    result = result, approximations = p,
    asymptotic = if (isFALSE(is.na(usual))) list(p.value = usual)
  )
}

#' Print the groups of a classical test, and any counts
#'
#' @inheritParams print_details
#' @noRd
#' @rawNamespace S3method(print_details, permexact_rank, print_ranks)
print_ranks <- function(result, summary, digits) {
  groups <- renamed_columns(result[["groups"]], score_names(result))
  print_groups(groups, "Groups", digits)
  print_counts(result, digits)
}
