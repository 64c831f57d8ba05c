# The log-rank family of tests, for right-censored times.

#' Log-rank tests for censored times
#'
#' Compares the survival of two or more groups, or tests for a trend over them,
#' perhaps within strata. The p-value is the share of all assignments of the
#' subjects to the groups that are at least as extreme, given the ties.
#'
#' @details
#' Each subject's score is its expected less its observed number of events, with
#' a weight for each time, so longer survival scores higher. Two groups are
#' compared by the first one's standardized sum `z`, and more by the quadratic
#' form of their sums. A trend is the sum of each score times its group's dose.
#' With strata, subjects are scored and shuffled within each.
#'
#' | `weights` | At a time with n subjects at risk | Stresses |
#' |---|---|---|
#' | `"logrank"` | 1 | Proportional hazards |
#' | `"gehan"` | n | Early times |
#' | `"tarone.ware"` | The square root of n | Between those |
#' | `"peto.prentice"` | The product of 1 - events / (n + 1) so far | Early |
#' | `"fleming.harrington"` | S^rho (1 - S)^gamma | As `shape` says |
#'
#' There S is the Kaplan-Meier estimate from all groups, just before that time.
#' A time that is censored at an event's time is still at risk of that event.
#'
#' By default the exact method reaches about 50 subjects in two groups, and far
#' more with Gehan's weights, whose scores are whole numbers.
#'
#' @section Censoring:
#' The test is exact if the groups are censored in the same way, as they are in
#' a randomized trial whose treatment does not affect follow-up. If not, it can
#' reject too often, above all when the smaller group has the longer follow-up;
#' see `vignette("validation")`.
#' So it warns if a log-rank test of the censored times finds a difference at
#' the level 1%. `survival::survdiff()` does not assume equal censoring. It uses
#' the same sums with another variance, so its p-value differs from the
#' asymptotic one here.
#'
#' @param x A `Surv` object of the survival package with right-censored times,
#'   or a list with one for each group.
#' @param g Vector or factor: the group of each time.
#' @param formula Formula: `Surv(time, event) ~ group`, perhaps with `| stratum`
#'   or `+ strata(stratum)`.
#' @param weights String: see Details.
#' @param ties String: tied events have one `"shared"` risk set, or get the
#'   `"average"` of the scores that they would have if they were untied.
#' @param shape Two numbers of at least 0: rho and gamma for
#'   `"fleming.harrington"`. `NULL` is `c(1, 0)`.
#' @param trend Logical: whether to test for a trend over the groups.
#' @param doses Numeric vector with a value for each group, perhaps named, for a
#'   trend. By default, labels that are numbers, or else 1, 2, 3, ...
#' @param alternative String: `"greater"` if the first of two groups survives
#'   longer, or for a trend if higher doses do; `"less"`; or `"two.sided"`.
#' @inheritParams ksample.test
#' @inheritParams twosample.test
#'
#' @return A [permexact_test] result of class `logrank_test`. It also holds:
#' \item{groups}{Each group's size `n`, its `events`, those `expected` without
#'   weights, and its Kaplan-Meier `median`, which is `NA` if not reached.
#'   Where the curve rests at one half, it is the middle of that stretch.}
#' \item{doses}{For a trend, the dose of each group.}
#'
#' `plot()` draws the Kaplan-Meier curves.
#'
#' @references
#' Peto, R. and Peto, J. (1972). Asymptotically efficient rank invariant test
#' procedures. *Journal of the Royal Statistical Society A* 135, 185--207.
#'
#' Letón, E. and Zuluaga, P. (2001). Equivalence between score and weighted
#' tests for survival curves. *Communications in Statistics: Theory and Methods*
#' 30, 591--608.
#' @seealso [twosample.test()] and [ksample.test()] for times without censoring.
#' @concept Mantel-Cox test
#' @concept Gehan-Breslow test
#' @concept Peto-Prentice test
#' @concept Tarone-Ware test
#' @concept Fleming-Harrington test
#' @concept Kaplan-Meier curves
#' @examplesIf requireNamespace("survival", quietly = TRUE)
#' # Weeks in remission from leukaemia, with and without further chemotherapy
#' result <- logrank.test(Surv(time, status) ~ x, data = survival::aml)
#' result
#' plot(result)
#'
#' # Survival of men and women with lung cancer, by their level of activity
#' logrank.test(Surv(time, status) ~ ph.ecog | sex,
#'   data = survival::lung, trend = TRUE, method = "asymptotic"
#' )
#' @export
logrank.test <- function(x, ...) {
  UseMethod("logrank.test", dispatch_object(x, ...))
}

#' @rdname logrank.test
#' @export
logrank.test.default <- function(x, g = NULL, weights = "logrank",
                                 ties = "shared", strata = NULL, shape = NULL,
                                 trend = !is.null(doses), doses = NULL,
                                 alternative = "two.sided",
                                 two.sided = "distance", method = "auto",
                                 nsim = NULL, keep.null = FALSE, ...) {
  check_dots(logrank.test.default, ...)
  request <- rank_request(method, nsim, keep.null, NULL, alternative, two.sided)
  weights <- check_choice(weights, names(logrank_titles))
  shape <- check_logrank_shape(shape, weights)
  ties <- check_choice(ties, c("shared", "average"))
  grouped <- as_survival(
    x, g, strata, list(substitute(x), substitute(g), substitute(strata))
  )
  doses <- logrank_doses(check_flag(trend), doses, grouped, request)
  warn_of_censoring(grouped)
  sets <- risk_sets(grouped$y, grouped$event, grouped$strata, ties == "average")
  scores <- logrank_scores(sets, logrank_weights(sets, weights, shape))
  rank_result(
    logrank_model(list(values = scores, unit = 1), grouped, doses, request),
    request, grouped, "logrank_test",
    method = paste0(
      logrank_titles[[weights]],
      if (!is.null(shape)) {
        sprintf(" (rho = %g, gamma = %g)", shape[1], shape[2])
      },
      if (trend) " for a trend", if (max(grouped$strata) > 1L) ", within strata"
    ),
    hypothesis = logrank_hypothesis(levels(grouped$groups), doses, request),
    nobs = length(scores), groups = survival_table(grouped), doses = doses
  )
}

#' @rdname logrank.test
#' @export
logrank.test.formula <- function(formula, data, subset, na.action, ...) {
  call <- match.call()
  env <- parent.frame()
  logrank.test.default(formula_survival(formula, call, env), ...)
}

#' @rdname logrank.test
#' @param which String: `"data"` for the curves, or `"null"`.
#' @export
plot.logrank_test <- function(x, which = "data", ...) {
  plot.permexact_test(x, check_choice(which, c("data", "null")), ...)
}

logrank_titles <- c(
  logrank = "Log-rank test", gehan = "Gehan-Breslow test",
  tarone.ware = "Tarone-Ware test", peto.prentice = "Peto-Prentice test",
  fleming.harrington = "Fleming-Harrington test"
)

#' The two powers of Fleming and Harrington's weights, or `NULL` for others
#'
#' @inheritParams logrank.test
#' @noRd
check_logrank_shape <- function(shape, weights) {
  if (weights != "fleming.harrington") {
    if (!is.null(shape)) {
      abort("`shape` is only for `weights = \"fleming.harrington\"`.")
    }
    return(NULL)
  }
  shape <- or_default(plain_values(shape), c(1, 0))
  if (setequal(names(shape), c("rho", "gamma"))) {
    shape <- shape[c("rho", "gamma")]
  }
  if (!is.numeric(shape) || length(shape) != 2L ||
    !all(is.finite(shape), shape >= 0, names(shape) == c("rho", "gamma"))) {
    abort("`shape` must be two numbers of at least 0: `c(rho = , gamma = )`.")
  }
  as.double(shape)
}

#' The doses of a trend, or `NULL` once the groups are known to need none
#'
#' @inheritParams logrank.test
#' @param grouped List from `as_survival()`.
#' @param request List from `rank_request()`.
#' @noRd
logrank_doses <- function(trend, doses, grouped, request) {
  if (trend) {
    return(check_doses(doses, grouped, FALSE))
  }
  count <- nlevels(grouped$groups)
  fault <- if (!is.null(doses)) {
    "`doses` are only for a trend"
  } else if (count > max(2, 0.7 * length(grouped$y))) {
    paste("There are", count, "groups for", length(grouped$y), "times")
  } else if (count > 2L && request$alternative != "two.sided") {
    paste("A test of", count, "groups without an order has no one side")
  }
  if (!is.null(fault)) {
    abort(fault, ". For a trend over the groups, set `trend = TRUE`.")
  }
}

#' The weight of each risk set
#'
#' @inheritParams logrank_scores
#' @inheritParams logrank.test
#' @noRd
logrank_weights <- function(sets, weights, shape) {
  product <- function(extra, running) {
    shares <- 1 - sets$events / (sets$at.risk + extra)
    within_strata(shares, sets$stratum, running)
  }
  switch(weights,
    logrank = rep(1, length(sets$size)),
    gehan = sets$at.risk,
    tarone.ware = sqrt(sets$at.risk),
    peto.prentice = product(1, cumprod),
    fleming.harrington = {
      before <- product(0, function(x) cumprod(c(1, x[-length(x)])))
      before^shape[[1L]] * (1 - before)^shape[[2L]]
    }
  )
}

#' The model of a standardized sum of scores, or of the groups' quadratic form
#'
#' @inheritParams linear_model
#' @inheritParams logrank_doses
#' @noRd
logrank_model <- function(scores, grouped, doses, request) {
  groups <- as.integer(grouped$groups)
  strata <- grouped$strata
  if (is.null(doses) && max(groups) > 2L) {
    return(ksample_model(scores, groups, strata, "cmh", "Q"))
  }
  constants <- if (is.null(doses)) groups == 1L else unname(doses)[groups]
  model <- linear_model(
    scores, constants, strata, signed_tail(request), c(z = 0)
  )
  if (!is.null(model$job)) {
    model$slope <- 1 / model$limit$sd
    z <- model$slope * model$observed
    model$statistic[] <- if (abs(z) > tolerance$derived) z else 0
  }
  model
}

#' The alternative hypothesis of a log-rank test, in words
#'
#' @param labels Character: the groups.
#' @inheritParams logrank_doses
#' @noRd
logrank_hypothesis <- function(labels, doses, request) {
  if (!is.null(doses)) {
    course <- trend_course(request$alternative)
    return(paste("survival", course, "over", listing(names(sort(doses)))))
  }
  if (length(labels) > 2L) {
    return("the groups differ in survival")
  }
  words <- c(
    two.sided = "longer or shorter", less = "shorter", greater = "longer"
  )
  paste(
    "the time to the event is", words[[request$alternative]], "in",
    paste(quote_labels(labels), collapse = " than in ")
  )
}

#' Each group's size, its observed and expected events, and its median
#'
#' @inheritParams logrank_doses
#' @noRd
survival_table <- function(grouped) {
  groups <- grouped$groups
  sets <- risk_sets(grouped$y, grouped$event, grouped$strata)
  events <- tabulate(groups[grouped$event], nlevels(groups))
  medians <- Map(
    median_survival, split(grouped$y, groups), split(grouped$event, groups)
  )
  as_frame(list(
    group = levels(groups), n = tabulate(groups), events = events,
    expected = events + stratum_sums(logrank_scores(sets, 1), unclass(groups)),
    median = unlist(medians, use.names = FALSE)
  ))
}

# The censoring of at most this many groups is checked, the largest first.
most_censoring_checks <- 20L

#' Warn of data without events, or whose groups are censored unequally
#'
#' @inheritParams logrank_doses
#' @noRd
warn_of_censoring <- function(grouped) {
  if (!any(grouped$event)) {
    return(warn(
      "Every time is censored, so the p-value is 1. In `Surv(time, event)`, ",
      "an event is `TRUE` or 1."
    ))
  }
  # A subject is not at risk of being censored at the time of its own event.
  places <- 2 * tie_levels(grouped$y) - grouped$event
  sets <- risk_sets(places, !grouped$event, grouped$strata)
  groups <- as.integer(grouped$groups)
  sizes <- tabulate(groups)
  checked <- utils::head(order(-sizes), most_censoring_checks)
  if (length(sizes) == 2L) {
    checked <- checked[[1L]]
  }
  # The normal approximation says nothing of a smaller group.
  checked <- checked[pmin(sizes, length(groups) - sizes)[checked] >= 5L]
  z <- vapply(checked, function(group) mantel_z(groups == group, sets), 0)
  p <- length(z) * 2 * stats::pnorm(-abs(z))
  if (any(p < 0.01)) {
    worst <- which.min(p)
    warn(
      "The group ", listing(levels(grouped$groups)[[checked[[worst]]]]),
      " is censored ", if (z[[worst]] > 0) "earlier" else "later",
      " than the rest (p = ", format(min(p), digits = 2L), "). This test ",
      "assumes equal censoring, and `survival::survdiff()` does not."
    )
  }
}
