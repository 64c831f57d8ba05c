# The test of effects above a biomarker's cutpoints: its arguments and result.

#' Effects in subpopulations, with a mismeasured biomarker
#'
#' Tests whether a randomized treatment changes the chance of a response above
#' any of a few cutpoints of a biomarker, and estimates the cutpoint and the
#' effect. It corrects for a normal error of known size in the biomarker (Ma and
#' Yin 2013).
#'
#' @details
#' The model is a binary regression on the true biomarker, with a term for the
#' treated units above a cutpoint. Two to five `cutpoints` are enough. Ma and
#' Yin space them equally over the biomarker's range, which for a skewed
#' biomarker leaves few units above the last, so the default takes quantiles.
#'
#' # The score test
#' The response is regressed on the measured biomarker alone. A unit's score at
#' a cutpoint is its residual if it is above the cutpoint, and otherwise 0. With
#' an error, it is the residual times the chance that the true biomarker is
#' above the cutpoint, given the measured one and the `working` distribution.
#' The statistic is the quadratic form of the treated units' sums of scores,
#' about their permutation mean and in their permutation covariance. Its degrees
#' of freedom are the rank of that covariance, so subgroups that coincide count
#' once.
#'
#' The p-value comes from shuffling the treatment. It is valid under complete
#' randomization whether or not the model or `error.sd` is right, but not if the
#' treatment depends on the biomarker; arms that differ grossly in it get a
#' warning. For another design, use [threshold.test()]. `"auto"` is exact for
#' about 30 units, or more with ties, and otherwise simulates. Beyond 5000 units
#' it takes the chi-squared distribution, unless a few units carry much of the
#' variance.
#'
#' The p-value needs none of the estimates. Those whose fit fails are `NA` or
#' absent, with a warning. If the biomarker separates the responses, the
#' residuals are taken about the mean response.
#'
#' # Wald's test
#' `statistic = "wald"` is Ma and Yin's test. It takes the estimated effects at
#' the `cutpoints` together, with their sandwich covariance. It is only
#' asymptotic, needs some hundreds of units, and is an error if a fit fails.
#'
#' **Wald's test can reject far too often.** If the biomarker's own effect is
#' not linear on the scale of the link, the subgroup's term absorbs the
#' curvature and is taken for an effect of treatment. With the arms of
#' `survival::pbc` shuffled, death as the response and bilirubin as the
#' biomarker, it rejects most of the time at the 5% level; see
#' `vignette("validation")`.
#'
#' # The estimates
#' They are the same for both tests, and rest on the model. Curvature biases the
#' effects and the cutpoint, and makes the p-values in `coefficients` too small,
#' so transform a skewed biomarker first.
#'
#' With an error the estimator is semiparametric: it is consistent whatever the
#' true biomarker's law, and most precise if that is the `working` one. Its
#' integral equation is solved on nodes 1.25 `error.sd` apart, and single
#' estimates can move by a part of their standard error when the nodes do. An
#' error below 1/250 of the biomarker's range is ignored. Nothing allows for
#' having estimated `error.sd`. The `cutpoints` must be at least a quarter of it
#' apart.
#'
#' The estimated cutpoint is the one in `search` with the largest statistic, and
#' means something only if the test rejects. `conf.int` adds its bootstrap
#' standard error and percentile limits, and widens the coefficients' errors to
#' allow for it. The resamples come from a fixed seed.
#'
#' @param cutpoints Numeric vector, in which `-Inf` stands for all units. The
#'   default is that and the biomarker's four quintiles.
#' @param search Numeric vector: where to look for the cutpoint. The default is
#'   `-Inf` and the biomarker's quantiles from 5% to 90%, in steps of 5%.
#' @param profile String: the statistic of that search, `"score"` or `"wald"`.
#'   The probit link has only the second if there is an error.
#' @param nsim Whole number of shuffles and of resamples; `method = "auto"`
#'   takes at least 10000 shuffles. With `"auto"` or `NULL` the shuffles are as
#'   in [twosample.test()], and there are 200 resamples.
#' @param method String: `"auto"`, `"exact"`, `"simulated"` or `"asymptotic"`.
#' @param statistic String: `"score"` or `"wald"`.
#' @inheritParams threshold.test
#' @inheritParams twosample.test
#' @return A [permexact_test] result of class `subpopulation_test`. It also
#' holds: \item{effects, covariance}{The `effect` at each cutpoint with its `se`
#' and the other two coefficients; and the effects' covariance.}
#' \item{overall}{The coefficients of the model for all units, by the
#' conditional score for the logit link.} \item{profile}{The statistic at each
#' cutpoint of the search.} \item{coefficients, vcov}{The fit at the estimated
#' cutpoint.} \item{se}{With `conf.int`, the cutpoint's standard error.}
#' @inherit heterogeneity.test references
#' @seealso `vignette("heterogeneity")`
#' @concept measurement error
#' @concept permutation score test
#' @concept conditional score
#' @concept subgroup analysis
#' @concept cutpoint
#' @examples
#' set.seed(1)
#' x <- runif(800, 0, 3)
#' trial <- data.frame(treated = 0:1, marker = rnorm(800, x, 0.2))
#' trial$y <- rbinom(800, 1, plogis(x - 1.5 + trial$treated * (x > 1)))
#' result <- subpopulation.test(
#'   y ~ treated, trial, marker, error.sd = 0.2, nsim = 2000
#' )
#' result
#' result$coefficients
#' plot(result)
#' @export
subpopulation.test <- function(formula, data = NULL, biomarker,
                               cutpoints = NULL, error.sd = 0,
                               working = "uniform", link = "logit",
                               search = NULL, profile = NULL, control = NULL,
                               subset = NULL, method = "auto", nsim = NULL,
                               conf.int = FALSE, conf.level = 0.95,
                               keep.null = FALSE, ...,
                               statistic = c("score", "wald")) {
  check_dots(subpopulation.test, ...)
  statistic <- check_choice(statistic, c("score", "wald"))
  request <- subpopulation_request(
    statistic, method, nsim, conf.int, conf.level, keep.null
  )
  trial <- biomarker_trial(
    formula, match.call(), parent.frame(), control, error.sd, link
  )
  trial$working <- working
  cutpoints <- subgroup_cutpoints(cutpoints, trial, statistic)
  trial$search <- check_cutpoints(
    or_default(search, c(-Inf, marker_quantiles(trial, 1:18 / 20))), trial,
    "search"
  )
  has_score <- trial$error == 0 || trial$link == "logit"
  trial$form <- profile_form(
    or_default(profile, c("wald", "score")[[1L + has_score]]), trial,
    c("score", "wald"), "profile"
  )
  model <- if (statistic == "score") score_model(trial, cutpoints)
  estimates <- subgroup_estimates(trial, cutpoints, statistic == "wald")
  model <- or_default(model, list(
    statistic = estimates$statistic, limit = asymptotic_chisq(length(cutpoints))
  ))
  if (statistic == "score" && request$conf.int && is.null(estimates$final)) {
    warn("There is no fit at an estimated cutpoint, so there is no interval.")
    request$conf.int <- FALSE
  }
  subpopulation_result(
    c(model, list(tail = "upper", trial = trial, final = estimates$final)),
    request, estimates$fields
  )
}

#' Check the arguments that choose the p-value and the interval
#'
#' @return A request whose `nsim` counts resamples, beside its `shuffles`.
#' @inheritParams subpopulation.test
#' @noRd
subpopulation_request <- function(statistic, method, nsim, conf.int,
                                  conf.level, keep.null) {
  request <- common_request(
    "two.sided", method, nsim, FALSE, conf.int, conf.level, keep.null
  )
  if (statistic == "wald" && request$method %in% c("exact", "simulated")) {
    abort(
      "Wald's test is only asymptotic. Leave out `method`, or use ",
      "`statistic = \"score\"`."
    )
  }
  # A small `nsim` that is meant for the bootstrap must not coarsen the p-value.
  least <- if (request$method == "auto") usual_draws
  request$shuffles <- max(request$nsim, least)
  resamples <- if (is.numeric(nsim)) request$nsim else 200
  request$nsim <- if (request$conf.int || statistic == "wald") {
    check_number(resamples, 10, 1e6, whole = TRUE, name = "nsim")
  } else {
    min(1e6, max(10, resamples))
  }
  c(request, two.sided = "distance")
}

#' The cutpoints of the test, less any that leave no unit above them
#'
#' @inheritParams check_cutpoints
#' @inheritParams subpopulation.test
#' @noRd
subgroup_cutpoints <- function(cutpoints, trial, statistic) {
  cutpoints <- check_numbers(
    or_default(cutpoints, c(-Inf, marker_quantiles(trial, 1:4 / 5))), -Inf, Inf,
    name = "cutpoints"
  )
  is_empty <- cutpoints >= max(trial$marker)
  if (statistic == "score" && any(is_empty) && !all(is_empty)) {
    warn(
      "The `cutpoints` ", toString(signif(cutpoints[is_empty], 4L)),
      " are left out: no unit is above them, as the biomarker's largest value ",
      "is ", format(max(trial$marker)), "."
    )
    cutpoints <- cutpoints[!is_empty]
  }
  check_cutpoints(cutpoints, trial)
}

#' The result of either test
#'
#' @param model List of the `statistic`, its `limit`, the `trial`, the `final`
#'   fit, and for the score test the `scores` and any `note`.
#' @param fields List: the estimates.
#' @inheritParams shuffled_scores
#' @noRd
subpopulation_result <- function(model, request, fields) {
  trial <- model$trial
  is_score <- !is.null(model[["scores"]])
  problem <- new_problem(
    c("subpopulation_test", "permexact_limit"), model,
    statistic = c(T = model$statistic)
  )
  answer <- run_test(problem, request)
  df <- c(df = as.integer(model$limit$df))
  notes <- c(
    trial$fields$notes, model[["note"]],
    if (!is_score) {
      sparse_note(trial, fields$effects$cutpoint)
    } else if (answer$method == "asymptotic" && df > 0 &&
      !has_even_scores(model)) {
      "a few units carry much of the variance, so prefer a shuffled p-value"
    }
  )
  new_result(
    problem, answer, request,
    c(replace(trial$fields, "notes", list(notes)), fields, list(
      method = paste0(
        if (is_score) "Score" else "Joint Wald",
        " test of subpopulation effects",
        if (trial$error > 0) ", corrected for measurement error"
      ),
      hypothesis = "the treatment has an effect above some cutpoint",
      parameter = df
    ))
  )
}

#' Compute the p-value of the score test or of Wald's
#'
#' @inheritParams run_test
#' @noRd
#' @rawNamespace S3method(compute_answer, subpopulation_test,
#'   compute_subpopulations)
compute_subpopulations <- function(problem, request) {
  if (!request$test) {
    return(list())
  }
  model <- problem$data
  answer <- if (!is.null(model[["scores"]])) {
    shuffled_scores(model, replace(request, "keep.null", FALSE))
  }
  if (is.null(answer[["p.value"]])) {
    p <- chisq_tail(model$statistic, model$limit$df)
    answer <- asymptotic_answer(p, "chi-squared")
  }
  answer
}

#' Add the null distribution of either statistic to its result
#'
#' @inheritParams add_parts
#' @noRd
#' @rawNamespace S3method(add_null, subpopulation_test, add_subpopulation_null)
add_subpopulation_null <- function(result, answer, request) {
  if (result$p.method == "asymptotic" && result$parameter > 0) {
    add_asymptotic_null(result, answer, request)
  } else {
    with_score_null(result, request)
  }
}

#' @rdname subpopulation.test
#' @export
plot.subpopulation_test <- function(x, which = "profile", ...) {
  if (check_choice(which, c("profile", "null", "data")) != "profile") {
    return(plot.permexact_test(x, which, ...))
  }
  draw_profile(
    check_result(x)$profile, x[["estimate"]], x$inputs$data$trial$name, ...
  )
  invisible(x)
}
