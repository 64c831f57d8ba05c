# Computes the test, the estimate and the null distribution of a study from
# `effect_study()`. Its `unknowns`, if any, are those of a design that is known
# only in part; see design-worst-case-search.R.

#' Describe to the engine the estimator for the responses less an effect
#'
#' Its outcomes are scaled to at most 1 in size; `unit` scales them back.
#'
#' @param study List.
#' @param mu Number, or one for each row.
#' @noRd
shifted_estimator <- function(study, mu = study$mu) {
  estimator <- study$estimator
  is_seen <- !is.na(study$y)
  shifts <- mu * study$arms[estimator$labels[[1L]]]
  values <- unit_scores(
    exact_differences(study$y[is_seen], shifts[is_seen]), NULL
  )
  size <- max(abs(values$values))
  estimator$outcomes <- replace(
    study$y, is_seen, values$values / (size + (size == 0))
  )
  c(estimator, list(
    treated = study$arms, unit = (size + (size == 0)) * values$unit,
    is.constant = size == 0
  ))
}

#' The estimate and its standard error, which is `NaN` where it would be 0
#'
#' @param estimator List from `shifted_estimator()`.
#' @noRd
effect_fit <- function(estimator) {
  estimator$unit * engine_call(
    function(settings) .Call(wrap__effect_estimate, estimator, settings)
  )
}

#' The weights that give the null mean of the difference in means from the
#' outcomes
#'
#' @inheritParams shifted_estimator
#' @return 0 if distances are from 0, and `NULL` if the mean is not known.
#' @noRd
mean_weights <- function(study) {
  job <- study$design
  chances <- if (job$kind == "blocks") treated_chances(job) else 0
  units <- study$estimator$labels[[1L]]
  has_equal_chances <- diff(range(chances)) < tolerance$formula
  if (has_equal_chances || !is.null(study[["unknowns"]])) {
    return(0)
  }
  is_plain <- study$statistic == "difference" && !study$estimator$is.studentized
  if (is_plain && identical(units, seq_along(chances)) &&
    length(job$coins) == 0L) {
    chances / sum(chances) - (1 - chances) / sum(1 - chances)
  }
}

#' The tail of a study's test
#'
#' @param request List from `rank_request()`.
#' @inheritParams shifted_estimator
#' @noRd
effect_tail <- function(study, request) {
  tail <- signed_tail(request)
  is_lopsided <- is.null(request$approximation) && is.null(mean_weights(study))
  if (tail == "distance" && is_lopsided) "double" else tail
}

#' Pick a tail's p-value from the upper, lower and two-sided ones
#'
#' @param p Three numbers, or `NULL`.
#' @param tail String.
#' @noRd
in_tail <- function(p, tail) {
  if (length(p) > 0L) {
    place <- match(tail, c("upper", "lower", "distance", "double"))
    min(1, c(p, 2 * min(p[1:2]))[[place]])
  }
}

#' Test the first of some estimators over the design's assignments
#'
#' @param estimators List of results of `shifted_estimator()`.
#' @inheritParams tally_assignments
#' @inheritParams effect_tail
#' @noRd
design_tally <- function(study, estimators, request, keeps = FALSE,
                         tail = NULL) {
  request$repeats <- simulation_count(study, request)
  tally_assignments(
    study$design, study$arms, estimators, request, keeps,
    sum(mean_weights(study) * estimators[[1L]]$outcomes, na.rm = TRUE), tail
  )
}

#' About how often a request runs its simulation
#'
#' The engine allows for all of them from the first, so that an interval which
#' would take too long is refused before its test is run.
#'
#' @inheritParams effect_tail
#' @noRd
simulation_count <- function(study, request) {
  # The worst case over thresholds draws from ranked splits, and rejects none.
  if (!is.null(study$unknowns$variants)) {
    return(1)
  }
  sides <- 1 + (request$alternative == "two.sided")
  # The search for one limit makes about 22 tests.
  interval <- if (study$estimator$is.studentized) 22 * sides else 1
  or_default(request[["responses"]], 1) + request$keep.null +
    request$conf.int * interval
}

#' Compute a study's `p.value`, with its `method`, any `seed`, and the engine's
#' tallies
#'
#' @param tail String.
#' @inheritParams shifted_estimator
#' @inheritParams effect_tail
#' @noRd
effect_test <- function(study, request, mu = study$mu,
                        tail = effect_tail(study, request)) {
  estimator <- shifted_estimator(study, mu)
  if (estimator$is.constant) {
    return(constant_answer(request)[
      c("method", "algorithm", "p.value", "draws")
    ])
  }
  if (!is.null(study[["unknowns"]])) {
    return(c(worst_test(study, estimator, request, tail), tail = tail))
  }
  answer <- switch(or_default(request$approximation, "none"),
    none = design_tally(study, list(estimator), request, tail = tail),
    bootstrap = engine_call(function(settings) {
      .Call(wrap__effect_bootstrap, estimator, request, settings)
    }),
    normal = {
      z <- Reduce(`/`, effect_fit(estimator))
      tails <- stats::pnorm(c(-z, z, -abs(z))) * c(1, 1, 2)
      asymptotic_answer(NA, "normal", list(tails = tails))
    }
  )
  if (is.null(answer[["p.se"]])) {
    answer$p.value <- in_tail(answer$tails, tail)
    answer$p.mid <- in_tail(answer[["mid.tails"]], tail)
  }
  c(answer, tail = tail)
}

#' Test a study's effect under its design
#'
#' @inheritParams run_test
#' @noRd
#' @rawNamespace S3method(compute_answer, permexact_effect, compute_effect)
compute_effect <- function(problem, request) {
  if (request$test) effect_test(problem$data, request) else list()
}

#' A study's statistic, which must be defined
#'
#' @inheritParams effect_tail
#' @noRd
effect_statistic <- function(study, request) {
  estimator <- shifted_estimator(study)
  null <- effect_fit(estimator)
  if (is.na(null[[1L]])) {
    abort(
      "The effect cannot be estimated: the covariates determine the treatment."
    )
  }
  needs_error <- estimator$is.studentized ||
    identical(request$approximation, "normal")
  if (needs_error && is.na(null[[2L]]) && !estimator$is.constant) {
    abort(
      "The standard error is 0 or undefined, because the fit is perfect. Use ",
      "`studentize = FALSE`, and the design's own law."
    )
  }
  if (estimator$is.studentized) {
    c(t = if (estimator$is.constant) 0 else null[[1L]] / null[[2L]])
  } else {
    c(difference = null[[1L]])
  }
}

#' A study's `estimate` and `se`
#'
#' @inheritParams effect_tail
#' @noRd
effect_figures <- function(study, request) {
  fit <- effect_fit(shifted_estimator(study, 0))
  weights <- if (is.null(request$approximation)) mean_weights(study)
  if (length(weights) > 1L &&
    sum(weights * study$arms) < 1 - tolerance$fitted) {
    fit[[1L]] <- (fit[[1L]] - sum(weights * (study$y - study$y[[1L]]))) /
      (1 - sum(weights * study$arms))
    fit[[2L]] <- NA
  }
  list(estimate = c(effect = fit[[1L]]), se = if (!is.na(fit[[2L]])) fit[[2L]])
}

#' Test a study and build its result
#'
#' @param input List from `designed_trial()`.
#' @param class,title Strings.
#' @inheritParams effect_tail
#' @noRd
effect_result <- function(study, request, input, class, title) {
  problem <- new_problem(
    c(class, "permexact_effect"), study,
    statistic = effect_statistic(study, request)
  )
  test <- run_test(problem, request)
  # A listing that lacks the data's assignment has no cap that could excuse it.
  check_doubt(study$doubt, if (identical(test[["own"]], 0)) 0 else test$capped)
  is_constant <- length(study$mu) == 1L
  new_result(
    problem, test, request,
    c(effect_figures(study, request), test$fields, list(
      method = paste0(
        title, " of the ", effect_titles[[study$statistic]],
        if (is.null(request$approximation)) paste(", under", input$design$label)
      ),
      hypothesis = paste(
        "the effect is", relation(request$alternative),
        if (is_constant) format(study$mu) else "that given"
      ),
      null.value = if (is_constant) c(effect = study$mu),
      approximation = request$approximation,
      two.sided = if (effect_tail(study, request) == "double") "double",
      data.name = input$data.name, control = input$control,
      view = design_view(input, study),
      nobs = length(study$y), n.dropped = study$n.dropped,
      undefined = test[["undefined"]],
      n.assignments = pmin(1000, test[["distinct"]]),
      notes = effect_notes(test, request)
    ))
  )
}

effect_titles <- c(
  difference = "difference in means", studentized = "difference in means",
  ols = "least-squares effect", aipw = "AIPW effect"
)

#' Refuse an assignment past its threshold, or only warn if some searches end at
#' `max.tries`
#'
#' @param doubt String or `NULL`: what is wrong with it.
#' @param capped Number or `NULL`: the share of such searches.
#' @noRd
check_doubt <- function(doubt, capped) {
  if (is.null(doubt)) {
    return(invisible())
  }
  if (identical(capped, 0)) {
    refuse_assignment(doubt)
  }
  warn(
    "This assignment is not acceptable: ", doubt,
    ". The test holds only if the search that made it ended at `max.tries`."
  )
}

#' The notes on undefined statistics, capped searches and coarse p-values
#'
#' @param test List from `effect_test()`.
#' @inheritParams effect_result
#' @noRd
effect_notes <- function(test, request) {
  share <- function(x) {
    paste0(format(100 * x, digits = 2L), "% of the assignments")
  }
  c(
    test[["notes"]],
    if (isTRUE(test[["undefined"]] > 0)) {
      paste("undefined, and counted as extreme:", share(test$undefined))
    },
    if (isTRUE(test[["capped"]] > 0)) {
      paste("ended at max.tries:", share(test$capped))
    },
    if (isTRUE(test[["distinct"]] < min(40, request$nsim / 2))) {
      paste0(
        "the design has only ", counted(test$distinct, "assignment"),
        ", so the p-value is coarse"
      )
    }
  )
}

#' The request for a result's interval or null distribution
#'
#' They come from the draws behind its p-value, if it has any.
#'
#' @inheritParams add_parts
#' @noRd
effect_request <- function(result, request) {
  if (!is.null(result[["comparisons"]])) {
    abort("Test one response alone for its interval or null distribution.")
  }
  request$seed <- or_default(request[["seed"]], fixed_seed)
  if (result$p.method == "simulated") {
    request$method <- choose_method(request$method, FALSE)
  }
  request
}

#' Add the null distribution under a design to a result
#'
#' @inheritParams add_parts
#' @noRd
#' @rawNamespace S3method(add_null, permexact_effect, add_effect_null)
add_effect_null <- function(result, answer, request) {
  request <- effect_request(result, request)
  study <- result$inputs$data
  tail <- effect_tail(study, request)
  if (identical(request$approximation, "bootstrap")) {
    abort("The bootstrap keeps no null distribution.")
  }
  estimator <- shifted_estimator(study)
  unit <- if (estimator$is.studentized) 1 else estimator$unit
  if (estimator$is.constant) {
    return(add_null_distribution(result, 0, 1, result$p.method, tail))
  }
  if (result$p.method == "asymptotic") {
    sd <- if (estimator$is.studentized) 1 else effect_fit(estimator)[[2L]]
    grid <- asymptotic_grid(asymptotic_normal(sd), "normal")
    return(add_null_distribution(
      result, grid$values, grid$probability, "asymptotic", tail
    ))
  }
  study$design <- or_default(result[["maximiser"]], study$design)
  tally <- design_tally(study, list(estimator), request, TRUE)
  values <- tally$kept[, 2L]
  is_low <- tail == "lower" ||
    (tail == "double" && tally$tails[[2L]] < tally$tails[[1L]])
  values[is.na(values)] <- if (is_low) -Inf else Inf
  values[abs(values - tally$observed) <= tally$tolerance] <- tally$observed
  # Infinite statistics are stored as finite ones whose squares do not overflow.
  largest <- 1e100
  add_null_distribution(
    result, pmin(largest, pmax(-largest, values * unit)),
    tally$kept[, 1L] / sum(tally$kept[, 1L]), tally$method, tail,
    tally$centre * unit
  )
}

#' Add the normal approximation's p-value to the summary of a design's test
#'
#' @param result A result of class `permexact_effect`.
#' @noRd
#' @rawNamespace S3method(add_approximations, permexact_effect,
#'   with_normal_effect)
with_normal_effect <- function(result) {
  request <- result$inputs$request
  request$approximation <- "normal"
  study <- result$inputs$data
  study$unknowns <- NULL
  p <- if (is.null(result[["comparisons"]])) effect_test(study, request)$p.value
  list(result = result, asymptotic = if (isFALSE(is.na(p))) list(p.value = p))
}
