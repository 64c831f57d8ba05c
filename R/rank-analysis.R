# What the classical tests share. Each turns its data into a model, a plain list
# that its result keeps:
#
#   job        The engine's description of the statistic, with its `tail` and
#              whether its limit law is `sound`; NULL if it is constant.
#   statistic  Its reported value, named. If NA, `origin` plus `slope` times the
#              engine's value.
#   slope      How much it grows with the engine's value.
#   observed   The engine's value, where R has it already.
#   limit      Its limit law in the engine's terms; see rank-limits.R.
#   misses.ties  Whether that law ignores ties of which there are many.
#   interval   What its estimate and interval are found from; see intervals.R.

#' Check the arguments that the classical tests share
#'
#' @param ... As for `common_request()`, by name; others take their defaults.
#' @param two.sided,approximation,conf.type The arguments of `twosample.test()`.
#' @noRd
rank_request <- function(method, nsim, keep.null, approximation = NULL,
                         alternative = "two.sided", two.sided = "distance",
                         correct = FALSE, conf.int = FALSE, conf.level = 0.95,
                         conf.type = "conservative") {
  forms <- c(
    "normal", "chisq", "F", "t", "box.andersen", "edgeworth", "limit", "many",
    "beta"
  )
  c(
    common_request(
      alternative, method, nsim, correct, conf.int, conf.level, keep.null
    ),
    list(
      two.sided = check_choice(two.sided, c("distance", "double")),
      approximation = if (!is.null(approximation)) {
        sub("^t$", "F", check_choice(approximation, forms))
      },
      conf.type = check_conf_type(conf.type),
      test = TRUE
    )
  )
}

#' The tail of a signed statistic, or of one that runs against the alternative
#'
#' @param request List with `alternative` and `two.sided`.
#' @param reversed Logical.
#' @noRd
directed_tail <- function(request, reversed = FALSE) {
  tail <- signed_tail(request)
  if (reversed) switch(tail, upper = "lower", lower = "upper", tail) else tail
}

#' @param model List: see the head of this file.
#' @param request List from `rank_request()`.
#' @noRd
rank_engine <- function(model, request) {
  if (is.null(model$job)) {
    return(c(constant_answer(request), observed = 0))
  }
  form <- limit_form(model$limit, request$approximation, request$method)
  answer <- if (needs_no_engine(model, request)) {
    asymptotic <- list(method = "asymptotic")
    list(
      observed = model$observed, test = asymptotic,
      null = if (request$keep.null) asymptotic
    )
  } else {
    engine_call(function(settings) {
      if (!is.null(request[["seed"]])) {
        settings$seed <- function() request$seed
      }
      .Call(wrap__rank_test, model$job, request, settings)
    })
  }
  if (identical(answer$test$method, "asymptotic")) {
    answer$test$p_value <- limit_p_value(
      model, answer$observed, form, request$correct
    )
    answer$test$form <- form
  }
  if (identical(answer$null$method, "asymptotic")) {
    grid <- limit_atoms(model$limit, form)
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
#' @inheritParams rank_engine
#' @noRd
needs_no_engine <- function(model, request) {
  scores <- model$job[["scores"]]
  draws <- length(scores) * min(request$nsim, 1e4)
  is_vast <- request$method == "auto" && model$job$sound &&
    draws >= 5e9 * max(1, engine_options()$effort) &&
    length(unique(scores[seq_len(1000L)])) > 500L
  (is_vast || request$method == "asymptotic") && !is.null(model[["observed"]])
}

#' Run a classical test and build its result
#'
#' @inheritParams rank_engine
#' @param input List with `data.name` and `n.dropped`.
#' @param class String: the result's own class.
#' @param ... Further fields: at least `method`, `hypothesis` and `nobs`.
#' @noRd
rank_result <- function(model, request, input, class, ...) {
  if (request$conf.int && is.null(model[["interval"]])) {
    warn(
      "`conf.int` is ignored: with these settings the test estimates nothing ",
      "with an interval."
    )
    request$conf.int <- FALSE
  }
  answer <- rank_engine(model, request)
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
  test <- answer$test
  if (test$method != "asymptotic") {
    check_resolution(model$job)
  }
  request$seed <- test$seed
  request$correct <- request$correct && isTRUE(model$limit$step > 0)
  limit <- model$limit
  referred <- referred_statistic(model, test$form, request$correct)
  result <- new_result(
    c(class, "permexact_rank"), model$statistic,
    whole_probability(test$p_value), test$method, model, request,
    c(list(...), limit_fields(model), referred, list(
      parameter = if (!is.null(limit[["df"]])) c(df = limit$df),
      p.mid = test$p_mid, approximation = test$form,
      data.name = input$data.name, n.dropped = input$n.dropped,
      two.sided = if (identical(model$job$tail, "double")) "double"
    ))
  )
  add_rank_parts(result, answer, request)
}

#' Warn where squared totals lose the smaller differences among their scores
#'
#' @param job List: a model's job, or `NULL`.
#' @noRd
check_resolution <- function(job) {
  if (isTRUE(job$kind %in% c("spread", "products", "isotonic"))) {
    warn_if_swamped(job$scores, 1e5)
  }
  lapply(job[["parts"]], check_resolution)
}

#' A statistic's F ratio, or if its limit is normal its t ratio and null moments
#'
#' @inheritParams rank_engine
#' @noRd
limit_fields <- function(model) {
  limit <- model$limit
  if (is.null(model$job)) {
    return(NULL)
  }
  forms <- limit_forms(limit)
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
    moments = list2DF(as.list(c(
      mean = unname(model$statistic) - model$slope * deviation,
      variance = (model$slope * limit$sd)^2, skewness = limit$skewness,
      kurtosis = limit$kurtosis
    )))
  )
}

#' The statistic that an approximation refers to t, F or, for a sum of squares,
#' the normal distribution
#'
#' @param form String from `limit_form()`, or `NULL` if none was used.
#' @inheritParams limit_p_value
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

#' Add the interval and the null distribution that were asked for
#'
#' @param result A result of a classical test.
#' @param answer List from `rank_engine()`, or `NULL`.
#' @inheritParams rank_engine
#' @noRd
add_rank_parts <- function(result, answer, request) {
  model <- result$inputs$data
  if (request$conf.int) {
    found <- if (request$conf.type == "inverted" &&
      model$interval$kind %in% inverted_kinds) {
      inverted_interval(result, request)
    } else {
      find_interval(model$interval, request)
    }
    found$conf.int <- structure(
      unname(found$conf.int), conf.level = request$conf.level
    )
    result[c("conf.attained", "conf.closed")] <- NULL
    result[names(found)] <- found
    result$conf.level <- request$conf.level
    result$conf.note <- rank_interval_note(result, request)
  }
  null <- answer$null
  if (is.null(null)) {
    return(result)
  }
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

#' @rawNamespace S3method(revisit, permexact_rank, revisit_rank)
revisit_rank <- function(result, request) {
  model <- result$inputs$data
  if (is.null(model[["interval"]])) {
    check_no_interval(request)
  }
  add_rank_parts(
    result, if (request$keep.null) rank_engine(model, request), request
  )
}

#' @rawNamespace S3method(approximated, permexact_rank, with_all_limits)
with_all_limits <- function(result) {
  model <- result$inputs$data
  request <- result$inputs$request
  forms <- if (!is.null(model$job)) limit_forms(model$limit)
  p <- vapply(forms, function(form) {
    tryCatch(
      limit_p_value(model, model$observed, form, request$correct),
      permexact_warning = function(warning) NA_real_
    )
  }, 0)
  usual <- unname(p[c(request$approximation, forms)[1L]])
  list(
    result = result, approximations = p,
    asymptotic = if (isFALSE(is.na(usual))) list(p.value = usual)
  )
}

#' Print the groups of a classical test, and its approximate p-values
#'
#' @param x A `summary.permexact_test`.
#' @param digits Whole number.
#' @noRd
print_ranks <- function(x, digits) {
  p <- x$approximations[!is.na(x$approximations)]
  if (length(p) > 1L) {
    cat("\nApproximate p-values:\n")
    print(noquote(format_p(p, digits)))
  }
  print_groups(x$result[["groups"]], "Groups", digits)
  print_counts(x$result, digits)
}
