# The test for an effect in all units or above an unknown biomarker threshold.

#' Test for an effect in all units or above a biomarker's threshold
#'
#' Tests whether a randomized treatment changes the chance of a response, either
#' overall or only in the units whose biomarker is above an unknown cutpoint.
#' These are the procedures of Jiang, Freidlin and Simon, as Ma and Yin extend
#' them to a biomarker that is measured with error.
#'
#' @details
#' The model is a binary regression on the biomarker, with a term for the
#' treated units above a cutpoint. `S(c)` is the chi-squared statistic of that
#' term at the cutpoint `c`. The p-values come from shuffling the treatment, so
#' they are valid whether or not the model holds.
#'
#' * `"B"` takes the largest `S(c)`, after adding `bonus` to that of all units.
#' * `"A"` tests all units with the share `split` of the level, and the largest
#'   `S(c)` of the subgroups with the rest. Its p-value is the least level at
#'   which either rejects.
#'
#' The score statistic is by far the quickest, and exact for about 20 units.
#' Wald's counts as 0 where the effect has no finite estimate. With `error.sd`,
#' the score has a closed form for the logit link, and Wald's statistic needs
#' the fits of [subpopulation.test()] for every shuffle, which is slow. For all
#' units and the logit link, that fit is by the conditional score.
#'
#' The estimate is the least cutpoint at which the likelihood is largest, or
#' with `error.sd` the statistic; `-Inf` stands for all units. It means
#' something only if the test rejects. The source counts only larger statistics,
#' which is not valid with ties.
#'
#' @param formula Formula: `response ~ treated`. The response has two values.
#' @param data Data frame or `NULL`.
#' @param biomarker Numeric vector, or a column's name without quotes.
#' @param cutpoints Numeric vector; by default the biomarker's deciles. `"all"`
#'   takes every value.
#' @param procedure String: `"B"` or `"A"`.
#' @param statistic String: `"score"`, `"lr"` or `"wald"`.
#' @param error.sd Number: the known standard deviation of the biomarker's
#'   normal error, or 0.
#' @param working String: the law that the true biomarker is taken to have,
#'   `"uniform"`, `"normal"` or `"exponential"`. A wrong one costs only
#'   precision. Or its nodes; or a list of the nodes `x` and their `mass`.
#' @param link String: `"logit"` or `"probit"`.
#' @param bonus Number of at least 0, for `"B"`.
#' @param split,sig.level Numbers between 0 and 1, for `"A"` and its verdict.
#' @param design A [permexact_design], or `NULL` for complete randomization.
#'   With one, no row may be missing.
#' @param subset Logical vector or row numbers: the rows to use.
#' @param method String: `"auto"`, `"exact"` or `"simulated"`.
#' @param x A result.
#' @param which String: `"profile"` or `"null"`.
#' @param ... For `plot()`, graphical parameters.
#' @inheritParams randomization.test
#' @return A [permexact_test] result of class `threshold_test`. It also holds
#'   `p.overall` and `p.subset`; for `"A"` the `verdict`, which is `"overall"`,
#'   `"subset"` or `"none"`; and the data frame `profile`, with each `cutpoint`,
#'   the units `n` above it, its `statistic`, and without error its likelihood
#'   ratio `lr`.
#' @inherit heterogeneity.test references
#' @concept biomarker-adaptive threshold design
#' @concept Jiang-Freidlin-Simon procedures
#' @concept cutpoint
#' @examples
#' set.seed(1)
#' trial <- data.frame(marker = runif(300), treated = 0:1)
#' trial$y <- with(trial, rbinom(300, 1, 0.3 + 0.4 * treated * (marker > 0.6)))
#' result <- threshold.test(y ~ treated, trial, marker)
#' result
#' plot(result)
#' @export
threshold.test <- function(formula, data = NULL, biomarker, cutpoints = NULL,
                           procedure = c("B", "A"), statistic = "score",
                           error.sd = 0, working = "uniform", link = "logit",
                           bonus = 2.2, split = 0.8, sig.level = 0.05,
                           design = NULL, control = NULL, subset = NULL,
                           method = "auto", nsim = NULL, keep.null = FALSE,
                           ...) {
  check_dots(threshold.test, ...)
  request <- rank_request(method, nsim, keep.null)
  check_not_asymptotic(request)
  rule <- list(
    procedure = check_choice(procedure, c("B", "A")),
    bonus = check_number(bonus, 0, 1e6),
    split = check_number(split, 0, 1, open = TRUE),
    level = check_number(sig.level, 0, 1, open = TRUE)
  )
  trial <- biomarker_trial(
    formula, match.call(), parent.frame(), control, error.sd, link
  )
  trial$working <- working
  cutpoints <- threshold_cutpoints(cutpoints, trial)
  job <- trial_job(
    trial, cutpoints, profile_form(statistic, trial, c("score", "lr", "wald"))
  )
  profile <- data.frame(
    cutpoint = cutpoints,
    n = length(trial$marker) - findInterval(cutpoints, sort(trial$marker)),
    statistic = cutpoint_profile(job)
  )
  if (anyNA(profile$statistic)) {
    warn(
      "The effect has no finite estimate above ",
      toString(signif(cutpoints[is.na(profile$statistic)], 4L), width = 60L),
      ", so Wald's statistic counts as 0 there. Prefer `statistic = \"score\"`."
    )
    profile$statistic[is.na(profile$statistic)] <- 0
  }
  if (trial$error == 0) {
    profile$lr <- cutpoint_profile(replace(job, "form", "lr"))
  }
  evidence <- profile[[ncol(profile)]]
  is_best <- evidence >= max(evidence) * (1 - tolerance$fitted)
  problem <- new_problem(
    c("threshold_test", "permexact_shuffled"),
    list(tail = "upper", name = trial$name),
    design = threshold_design(design, trial$treated == 1), job = job,
    profile = profile$statistic, rule = rule
  )
  answer <- run_test(problem, request)
  problem$data$law <- answer$atoms
  new_result(
    problem, answer, request,
    utils::modifyList(trial$fields, c(answer$fields, list(
      method = paste("Biomarker threshold test, procedure", rule$procedure),
      hypothesis = "the treatment has an effect, overall or above a cutpoint",
      estimate = c(cutpoint = cutpoints[[which.max(is_best)]]),
      profile = profile, notes = c(trial$fields$notes, answer[["note"]])
    )))
  )
}

#' The cutpoints of the subgroups, after `-Inf`
#'
#' @inheritParams check_cutpoints
#' @noRd
threshold_cutpoints <- function(cutpoints, trial) {
  if (identical(cutpoints, "all")) {
    cutpoints <- utils::head(sort(unique(trial$marker)), -1L)
  }
  cutpoints <- or_default(cutpoints, marker_quantiles(trial, 1:9 / 10))
  checked <- union(-Inf, check_cutpoints(cutpoints, trial))
  if (length(checked) < 2L) {
    abort(
      "`cutpoints` must have one within the biomarker's range, ",
      paste(format(range(trial$marker)), collapse = " to "), "."
    )
  }
  checked
}

#' A statistic that a trial's model has
#'
#' @param form The user's argument.
#' @inheritParams check_cutpoints
#' @inheritParams check_choice
#' @noRd
profile_form <- function(form, trial, choices,
                         name = deparse1(substitute(form))) {
  choice <- check_choice(form, choices, name)
  offered <- c("score", "wald")[c(trial$link == "logit", TRUE)]
  if (trial$error > 0 && !choice %in% offered) {
    abort(
      "With `error.sd` and this `link`, `", name, "` must be ",
      if (length(offered) > 1L) "one of ", listing(offered), "."
    )
  }
  choice
}

#' The design that assigned a trial's units
#'
#' @param design The user's argument.
#' @param treated Logical vector.
#' @noRd
threshold_design <- function(design, treated) {
  rows <- seq_along(treated)
  design <- or_default(
    design,
    shuffle_design(list(treated = treated, units = rows), factor(rows > 0L))
  )
  if (as_design(design)$n != length(rows) || !identical(design$units, rows)) {
    abort(
      "`design` must assign the ", length(rows),
      " complete rows one by one, in their order."
    )
  }
  doubt <- audit_assignment(design, treated)$doubt
  check_doubt(doubt, if (length(design[["sizes"]]) == 0L) 0)
  warn_if_unknown(design)
  design
}

#' Test the overall effect and the greatest in a subset, and combine the two
#'
#' @inheritParams run_test
#' @noRd
#' @rawNamespace S3method(compute_answer, threshold_test, compute_threshold)
compute_threshold <- function(problem, request) {
  if (!request$test) {
    return(list())
  }
  rule <- problem$rule
  design <- problem$design$job
  job <- problem$job
  maxima <- engine_call(function(settings) {
    .Call(wrap__cutpoint_maxima, design, job, request, settings)
  })
  kept <- matrix(
    c(0, problem$profile[[1L]], max(problem$profile[-1L]), maxima$kept),
    ncol = 3L, byrow = TRUE
  )
  maxima$weights <- if (maxima$method == "exact") kept[, 1L]
  columns <- list(
    overall = kept[, 2L], subset = kept[, 3L],
    B = pmax(kept[, 2L] + rule$bonus, kept[, 3L])
  )
  answers <- lapply(columns, function(values) {
    # The fits leave noise past the ninth digit, even in a statistic of 0.
    margin <- tolerance$derived + 10 * tolerance$fitted * values[[1L]]
    is_tied <- abs(values - values[[1L]]) < margin
    listed_answer(replace(values, is_tied, values[[1L]]), "upper", maxima)
  })
  p <- vapply(answers, function(answer) whole_probability(answer$p.value), 0)
  answer <- c(answers$B, list(statistic = c(T = columns$B[[1L]])))
  verdict <- NULL
  if (rule$procedure == "A") {
    shares <- c(rule$split, 1 - rule$split)
    best <- unname(which.min(p[1:2] / shares))
    rejects <- p[1:2] <= level_bound(shares * rule$level)
    verdict <- c("overall", "subset", "none")[[which.max(c(rejects, TRUE))]]
    answer <- multiplied_answer(answers[[best]], 1 / shares[[best]])
    answer$statistic <- stats::setNames(
      columns[[best]][[1L]], c("S(all)", "max S")[[best]]
    )
    p_text <- function(part) {
      se <- monte_carlo_error(answers[[part]])
      sub("-value", "", p_value_text(p[[part]], 7L, se), fixed = TRUE)
    }
    answer$note <- paste0(
      "overall ", p_text(1L), ", subset ", p_text(2L),
      "; verdict at ", rule$level, ": ", verdict
    )
  }
  answer$fields <- list(
    p.overall = p[[1L]], p.subset = p[[2L]], verdict = verdict
  )
  answer
}

#' @rdname threshold.test
#' @export
plot.threshold_test <- function(x, which = "profile", ...) {
  if (check_choice(which, c("profile", "null", "data")) != "profile") {
    return(plot.permexact_test(x, which, ...))
  }
  draw_profile(check_result(x)$profile, x$estimate, x$inputs$data$name, ...)
  invisible(x)
}

#' Draw a statistic against the cutpoint
#'
#' @param .profile Data frame of the `cutpoint` and the `statistic`.
#' @param .estimate Number or `NULL`: the cutpoint to mark.
#' @param .name String: the biomarker's.
#' @param ... Graphical parameters.
#' @noRd
draw_profile <- function(.profile, .estimate, .name, ...) {
  is_inner <- is.finite(.profile$cutpoint)
  x <- .profile$cutpoint
  span <- range(x[is_inner], if (!any(is_inner)) 0)
  x[!is_inner] <- span[[1L]] - if (diff(span) > 0) diff(span) / 8 else 1
  start_plot(list(
    xlim = range(x), ylim = range(0, .profile$statistic, na.rm = TRUE),
    xaxt = "n", xlab = paste("Cutpoint of", .name), ylab = "Statistic",
    main = "Evidence of an effect above each cutpoint"
  ), ...)
  ticks <- graphics::axTicks(1L)
  graphics::axis(1L, ticks[ticks >= span[[1L]] - diff(span) / 20])
  graphics::axis(1L, x[!is_inner], rep("all", sum(!is_inner)))
  graphics::lines(x[is_inner], .profile$statistic[is_inner])
  is_best <- .profile$cutpoint %in% .estimate
  graphics::points(
    x, .profile$statistic, pch = 16L, cex = 0.7 + 0.6 * is_best,
    col = ifelse(is_best, "firebrick", "black")
  )
}
