#' Effects in subpopulations, with a mismeasured biomarker
#'
#' Tests whether a treatment changes the chance of a response above any of a few
#' cutpoints of a biomarker, and estimates the cutpoint and the effect. It
#' corrects for a normal error of known size in the biomarker (Ma and Yin).
#' Without an error it is the ordinary analysis, with sandwich variances.
#'
#' @details
#' The model is a binary regression on the true biomarker, with a term for the
#' treated units above a cutpoint. The effect is estimated at each of the
#' `cutpoints`, and Wald's test takes the estimates together, with their
#' covariance. Two to five cutpoints are enough. The test needs some hundreds of
#' units; [threshold.test()] is exact.
#'
#' The source spaces the cutpoints equally over the biomarker's range. Unless
#' its law is about uniform, that leaves few units above the last, and the test
#' fails or rejects far too often. So the default takes quantiles, and the
#' result has a note if the treated above a cutpoint have fewer than five of
#' either response.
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
#' @param nsim Whole number of resamples.
#' @param method String: `"auto"` or `"asymptotic"`.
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
#' @concept conditional score
#' @concept subgroup analysis
#' @concept cutpoint
#' @examples
#' set.seed(1)
#' x <- runif(800, 0, 3)
#' trial <- data.frame(treated = 0:1, marker = rnorm(800, x, 0.2))
#' trial$y <- rbinom(800, 1, plogis(x - 1.5 + trial$treated * (x > 1)))
#' result <- subpopulation.test(y ~ treated, trial, marker, error.sd = 0.2)
#' result
#' result$coefficients
#' plot(result)
#' @export
subpopulation.test <- function(formula, data = NULL, biomarker,
                               cutpoints = NULL, error.sd = 0,
                               working = "uniform", link = "logit",
                               search = NULL, profile = NULL, control = NULL,
                               subset = NULL, method = "auto", nsim = 200,
                               conf.int = FALSE, conf.level = 0.95,
                               keep.null = FALSE, ...) {
  check_dots(subpopulation.test, ...)
  request <- limit_request(method, "two.sided", conf.int, conf.level, keep.null)
  request$nsim <- check_number(nsim, 10, 1e6, whole = TRUE)
  trial <- biomarker_trial(
    formula, match.call(), parent.frame(), control, error.sd, link
  )
  trial$working <- working
  usual <- c(-Inf, marker_quantiles(trial, 1:4 / 5))
  cutpoints <- check_cutpoints(or_default(cutpoints, usual), trial)
  trial$search <- check_cutpoints(
    or_default(search, c(-Inf, marker_quantiles(trial, 1:18 / 20))), trial,
    "search"
  )
  has_score <- trial$error == 0 || trial$link == "logit"
  trial$form <- profile_form(
    or_default(profile, c("wald", "score")[[1L + has_score]]), trial,
    c("score", "wald"), "profile"
  )
  statistics <- cutpoint_profile(search_job(trial))
  joint <- joint_effects(trial, cutpoints)
  trial$fields$notes <- c(trial$fields$notes, sparse_note(trial, cutpoints))
  estimate <- trial$search[which.max(statistics)]
  final <- optional_fit(
    trial, estimate, "The coefficients at the estimated cutpoint"
  )
  overall <- optional_fit(trial, NaN, "The overall coefficients")
  model <- list(
    limit = chisq_law(length(cutpoints)), tail = "upper", trial = trial,
    final = final
  )
  do.call(limit_result, c(trial$fields, list(
    "subpopulation_test", c(T = joint$statistic), model, request,
    method = paste0(
      "Joint Wald test of subpopulation effects",
      if (trial$error > 0) ", corrected for measurement error"
    ),
    hypothesis = "the treatment has an effect above some cutpoint",
    estimate = if (length(estimate) > 0L) c(cutpoint = estimate),
    effects = joint$effects, covariance = joint$covariance,
    overall = coefficient_table(overall),
    coefficients = coefficient_table(final), vcov = final$vcov,
    profile = data.frame(cutpoint = trial$search, statistic = statistics)
  )), quote = TRUE)
}

#' @inheritParams check_cutpoints
#' @noRd
search_job <- function(trial) {
  replace(trial_job(trial, trial$search, trial$form), "is.empirical", TRUE)
}

#' At each cutpoint the `coefficients`, the units' `influences` and the `vcov`;
#' or why there are none
#'
#' @param cutpoints Numeric vector. `NaN` asks for the conditional score.
#' @inheritParams trial_job
#' @noRd
cutpoint_fits <- function(trial, cutpoints, edges = cutpoints) {
  job <- trial_job(trial, cutpoints, "wald", edges)
  fits <- engine_call(
    function(settings) .Call(wrap__cutpoint_fits, job, settings)
  )
  causes <- c(
    empty = "no treated unit is above it, or no other unit is left",
    separated = "the responses are separated, so that the effect is infinite",
    unsolved = "the estimating equations did not converge"
  )
  back <- rbind(c(1, 0, 0), c(-trial$centre, 1, 0) / trial$unit, c(0, 0, 1))
  colnames(back) <- c("intercept", "biomarker", "effect")
  lapply(fits, function(fit) {
    if (is.character(fit)) {
      return(causes[[fit]])
    }
    rows <- matrix(fit, ncol = 3L, byrow = TRUE) %*% back
    list(
      coefficients = rows[1L, ], influences = rows[-1L, 3L],
      vcov = crossprod(rows[-1L, ])
    )
  })
}

#' The `effects` at some cutpoints, their `covariance` and Wald's `statistic`
#'
#' @inheritParams check_cutpoints
#' @noRd
joint_effects <- function(trial, cutpoints) {
  # Nodes so close would differ only by the noise of an ill-posed equation.
  if (any(diff(cutpoints) < trial$error / 4)) {
    abort(
      "Two `cutpoints` are within a quarter of `error.sd`, so their subgroups ",
      "cannot be told apart. Use fewer, further apart."
    )
  }
  fits <- cutpoint_fits(trial, cutpoints)
  for (k in utils::head(which(vapply(fits, is.character, NA)), 1L)) {
    abort(
      "There is no estimate at the cutpoint ",
      format(cutpoints[[k]], digits = 4L), ": ", fits[[k]],
      ". Choose other `cutpoints`, or use `threshold.test()`."
    )
  }
  coefficients <- t(vapply(fits, `[[`, numeric(3L), "coefficients"))
  errors <- t(vapply(fits, function(fit) sqrt(diag(fit$vcov)), numeric(3L)))
  covariance <- crossprod(vapply(fits, `[[`, trial$treated, "influences"))
  parts <- eigen(stats::cov2cor(covariance), TRUE)
  if (min(parts$values) < 1e-7) {
    abort(
      "The effects' covariance is singular, because two `cutpoints` give the ",
      "same subgroup. Use fewer, further apart."
    )
  }
  z <- coefficients[, 3L] / errors[, 3L]
  list(
    statistic = sum(crossprod(parts$vectors, z)^2 / parts$values),
    covariance = covariance,
    effects = data.frame(
      cutpoint = cutpoints, effect = coefficients[, 3L], se = errors[, 3L],
      z = z, intercept = coefficients[, 1L], biomarker = coefficients[, 2L],
      row.names = NULL
    )
  )
}

#' A note if the smallest subgroup is too small for Wald's test, or `NULL`
#'
#' @inheritParams check_cutpoints
#' @noRd
sparse_note <- function(trial, cutpoints) {
  is_above <- trial$treated == 1 & trial$marker > max(cutpoints)
  least <- min(tabulate(trial$responses[is_above] + 1, 2L))
  if (least < 5L) {
    paste(
      "the treated above the last cutpoint have only", least,
      "of one response, so the test may exceed its level"
    )
  }
}

#' A fit that the test does not need, or `NULL` with a warning
#'
#' @param cutpoint Number, or none.
#' @param what String.
#' @inheritParams check_cutpoints
#' @noRd
optional_fit <- function(trial, cutpoint, what) {
  fit <- if (length(cutpoint) > 0L) {
    cutpoint_fits(trial, cutpoint)[[1L]]
  } else {
    "no cutpoint has a statistic"
  }
  if (is.list(fit)) {
    return(fit[c("coefficients", "vcov")])
  }
  warn(what, " are left out: ", fit, ".")
  NULL
}

#' @param fit List from `optional_fit()`, or `NULL`.
#' @noRd
coefficient_table <- function(fit) {
  if (!is.null(fit)) {
    se <- sqrt(diag(fit$vcov))
    z <- fit$coefficients / se
    data.frame(
      estimate = fit$coefficients, se = se, z = z,
      p.value = 2 * stats::pnorm(-abs(z))
    )
  }
}

#' @rawNamespace S3method(revisit, subpopulation_test, revisit_subpopulation)
revisit_subpopulation <- function(result, request) {
  result <- revisit_limit(result, replace(request, "conf.int", FALSE))
  if (!request$conf.int) {
    return(result)
  }
  model <- result$inputs$data
  if (is.null(model$final)) {
    abort("There is no fit at an estimated cutpoint, so there is no interval.")
  }
  draws <- with_own_seed(drawn_cutpoints(model$trial, request$nsim))
  miss <- (1 - request$conf.level) / 2
  result$conf.int <- structure(
    stats::quantile(draws, c(miss, 1 - miss), names = FALSE, type = 1L),
    conf.level = request$conf.level
  )
  result$conf.level <- request$conf.level
  result$conf.method <- "bootstrap"
  lowest <- min(model$trial$marker)
  unit <- model$trial$unit
  result$se <- unit * stats::sd(pmax(draws, lowest) / unit)
  changes <- cutpoint_changes(model, max(result$estimate, lowest), result$se)
  model$final$vcov <- result$vcov <- model$final$vcov + tcrossprod(changes)
  table <- coefficient_table(model$final)
  table[c("conf.low", "conf.high")] <- table$estimate +
    outer(table$se, stats::qnorm(c(miss, 1 - miss)))
  result$coefficients <- table
  result
}

#' The estimated cutpoints of resamples of the units
#'
#' @param count Whole number.
#' @inheritParams check_cutpoints
#' @noRd
drawn_cutpoints <- function(trial, count) {
  job <- search_job(trial)
  progress <- progress_line(engine_options()$progress)
  on.exit(progress$clear())
  columns <- c("markers", "responses", "treated")
  draws <- unlist(lapply(seq_len(count), function(draw) {
    progress$show("Resampling", draw / count)
    rows <- sample.int(length(job$markers), replace = TRUE)
    drawn <- replace(job, columns, lapply(job[columns], `[`, rows))
    trial$search[which.max(cutpoint_profile(drawn, FALSE))]
  }))
  if (length(draws) < count) {
    (if (length(draws) < count / 2) abort else warn)(
      "The model could not be fitted to ", count - length(draws), " of the ",
      count, " resamples."
    )
  }
  draws
}

#' How far the coefficients move when the cutpoint moves by its standard error
#'
#' @param model List: the result's.
#' @param estimate,se Numbers: the cutpoint's.
#' @noRd
cutpoint_changes <- function(model, estimate, se) {
  if (se == 0) {
    return(numeric(3L))
  }
  # A smaller step would pass no node.
  sides <- estimate + c(-1, 0, 1) * max(se, 1.25 * model$trial$error)
  fits <- cutpoint_fits(model$trial, sides, estimate)
  known <- which(vapply(fits, is.list, NA))
  if (length(known) < 2L) {
    warn(
      "The coefficients' errors ignore that of the cutpoint: the fits beside ",
      "it fail."
    )
    return(numeric(3L))
  }
  ends <- range(known)
  (fits[[ends[[2L]]]]$coefficients - fits[[ends[[1L]]]]$coefficients) *
    (se / diff(sides[ends]))
}

#' @rdname subpopulation.test
#' @export
plot.subpopulation_test <- function(x, which = c("profile", "null"), ...) {
  if (check_choice(which, c("profile", "null")) == "null") {
    return(plot.permexact_test(x, "null", ...))
  }
  draw_profile(
    check_result(x)$profile, x[["estimate"]], x$inputs$data$trial$name, ...
  )
  invisible(x)
}
