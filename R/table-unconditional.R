# unconditional.test(): its arguments and its result.

#' Barnard's and Boschloo's tests of two proportions
#'
#' Compares the chances of an event in two groups whose sizes are fixed. Unlike
#' Fisher's test, these do not condition on the number of events, so they are
#' usually more powerful. They also test a margin, as for non-inferiority, and
#' give exact intervals for the risk difference and the risk ratio.
#'
#' @details
#' The tables that could have occurred are ordered by a statistic. The chance of
#' one at least as extreme as the data depends on the unknown chance of an
#' event, and the p-value is its supremum under the null hypothesis. That is
#' bounded from above, to about eight digits and down to 1e-298, so no peak is
#' missed as on a grid.
#'
#' * `"z"` is the score statistic: with no margin, the difference of the shares
#'   over its pooled standard error (Suissa and Shuster 1985), and otherwise
#'   that of Farrington and Manning (1990). This is usually called Barnard's
#'   test.
#' * `"boschloo"` is Fisher's one-sided p-value (Boschloo 1970). Its two-sided
#'   p-value is twice the smaller one-sided one. It takes no margin.
#'
#' Unless `event` names it, the event is `TRUE`, 1, "yes", "present" or
#' "positive" where the labels are those, and otherwise the first column. The
#' output names it. The first group is compared with the second. To show that it
#' is not worse by 10 points, write `mu = -0.1` and `alternative = "greater"` if
#' the event is a success, or `mu = 0.1` and `"less"` if it is a harm.
#'
#' With `berger.boos`, the supremum is taken over a confidence interval for the
#' common chance, and the chance that this misses is added (Berger and Boos
#' 1994). That helps where the groups' sizes are very unequal.
#'
#' The asymptotic p-value is that of the score statistic. The default method
#' turns to it if the search is slow, as from some tens of thousands of
#' subjects, and then warns of a small count. A simulation draws tables at the
#' least favourable chance, which it must find first, so it saves no time.
#'
#' @section Intervals:
#' The limits are the outermost effects that two one-sided tests by `"z"` do not
#' reject (Chan and Zhang 1999), whatever `statistic` and `berger.boos` are. The
#' search for each errs only outwards. Beyond 1000 subjects the default method
#' gives the asymptotic score interval.
#'
#' @param x A 2 x 2 table or matrix of counts, with the groups in the rows; or a
#'   vector of group labels.
#' @param y Vector with each subject's outcome, if `x` is a vector.
#' @param formula Formula: `outcome ~ group` or `cbind(events, others) ~ group`.
#' @param statistic String: `"z"` or `"boschloo"`.
#' @param effect String: the first chance less the second, `"difference"`, or
#'   their `"ratio"`.
#' @param mu Number: that effect under the null hypothesis. `NULL` is none: a
#'   difference of 0 or a ratio of 1.
#' @param alternative String: `"greater"` if the effect is above `mu`, `"less"`
#'   or `"two.sided"`.
#' @param two.sided String: for `"z"`, a two-sided p-value counts the statistics
#'   at least as far from 0, `"distance"`, or is `"double"` the smaller
#'   one-sided p-value, which agrees with the interval.
#' @param berger.boos Number from 0 to 0.05: the chance that the interval for
#'   the common chance misses, usually 0.001. With 0 there is no restriction.
#' @param event One label: the outcome that is the event. Or `NULL`: see
#'   Details.
#' @inheritParams twosample.test
#'
#' @return A [permexact_test] result of class `unconditional_test`. It also
#'   holds:
#' \item{estimate}{The observed risk difference or risk ratio.}
#' \item{chances}{The least favourable chances of the two groups, at which the
#'   null distribution is given too. An asymptotic test has none.}
#' \item{observed}{The table, events first.}
#'
#' @references
#' Berger, R. L. and Boos, D. D. (1994). P values maximized over a confidence
#' set for the nuisance parameter. *Journal of the American Statistical
#' Association* 89, 1012--1016.
#'
#' Boschloo, R. D. (1970). Raised conditional level of significance for the 2 x
#' 2-table when testing the equality of two probabilities. *Statistica
#' Neerlandica* 24, 1--35.
#'
#' Chan, I. S. F. and Zhang, Z. (1999). Test-based exact confidence intervals
#' for the difference of two binomial proportions. *Biometrics* 55, 1202--1209.
#'
#' Farrington, C. P. and Manning, G. (1990). Test statistics and sample size
#' formulae for comparative binomial trials with null hypothesis of non-zero
#' risk difference or non-unity relative risk. *Statistics in Medicine* 9,
#' 1447--1454.
#'
#' Suissa, S. and Shuster, J. J. (1985). Exact unconditional sample sizes for
#' the 2 x 2 binomial trial. *Journal of the Royal Statistical Society A* 148,
#' 317--327.
#' @seealso [contingency.test()] for Fisher's test and the odds ratio.
#' @concept Barnard's test
#' @concept Boschloo's test
#' @concept non-inferiority
#' @concept risk difference
#' @concept relative risk
#' @examples
#' trial <- rbind(drug = c(cured = 4, not = 8), surgery = c(9, 2))
#' unconditional.test(trial, conf.int = TRUE)
#' unconditional.test(trial, statistic = "boschloo")
#'
#' # Is a cure rate of 83 in 88 at most 10 points below one of 69 in 76?
#' unconditional.test(rbind(c(83, 5), c(69, 7)),
#'   mu = -0.1, alternative = "greater"
#' )
#' @export
unconditional.test <- function(x, ...) {
  UseMethod("unconditional.test", dispatch_object(x, ...))
}

#' @rdname unconditional.test
#' @export
unconditional.test.default <- function(x, y = NULL, statistic = "z",
                                       effect = "difference", mu = NULL,
                                       alternative = "two.sided",
                                       two.sided = "distance", berger.boos = 0,
                                       event = NULL, method = "auto",
                                       nsim = NULL, conf.int = FALSE,
                                       conf.level = 0.95, keep.null = FALSE,
                                       ...) {
  check_dots(unconditional.test.default, ...)
  request <- rank_request(
    method, nsim, keep.null, NULL, alternative, two.sided, FALSE, conf.int,
    conf.level
  )
  if (!missing(x) && missing(statistic) && names_statistic(x, y)) {
    statistic <- y
    y <- NULL
  }
  study <- check_unconditional(statistic, effect, mu, berger.boos)
  input <- as_counts(x, y, substitute(x), substitute(y))
  table <- events_table(input, event)
  is_ratio <- study$effect == "ratio"
  if (is.null(event)) {
    is_directed <- any(request$alternative != "two.sided", study$mu != 0)
    warn_of_event(table, x, input, is_directed)
  }
  study[c("events", "sizes")] <- list(
    unname(table[, 1L]), unname(rowSums(table))
  )
  problem <- new_problem("unconditional_test", study)
  answer <- run_test(problem, request)
  if (all(
    request$method == "auto", answer$method == "asymptotic", min(table) < 30
  )) {
    warn(
      "The groups are too large for a quick exact test, but a count of ",
      min(table), " is too small for the approximation. Set `method = ",
      "\"exact\"`; with `berger.boos = 0.001` that is faster."
    )
  }
  shares <- study$events / study$sizes
  name <- paste("risk", study$effect)
  new_result(problem, answer, request, list(
    method = unconditional_title(answer, study),
    hypothesis = unconditional_hypothesis(table, study, request$alternative),
    estimate = stats::setNames(
      if (is_ratio) shares[[1L]] / shares[[2L]] else -diff(shares), name
    ),
    null.value = stats::setNames(study$mu, name), observed = table,
    chances = answer[["chances"]], nobs = sum(table),
    data.name = input$data.name, n.dropped = input$n.dropped,
    view = list(kind = "table", counts = table)
  ))
}

#' @rdname unconditional.test
#' @export
unconditional.test.formula <- function(formula, data, subset, na.action, ...) {
  call <- match.call()
  env <- parent.frame()
  unconditional.test.default(formula_counts(formula, call, env), ...)
}

#' Whether a table is followed by the name of a statistic
#'
#' @inheritParams unconditional.test
#' @noRd
names_statistic <- function(x, y) {
  length(dim(x)) == 2L && is.character(y) && length(y) == 1L
}

#' Check the arguments that say what is tested, and gather them in a list
#'
#' @inheritParams unconditional.test
#' @noRd
check_unconditional <- function(statistic, effect, mu, berger.boos) {
  statistic <- check_choice(statistic, c("z", "boschloo"))
  effect <- check_choice(effect, c("difference", "ratio"))
  berger.boos <- check_number(berger.boos, 0, 0.05)
  none <- as.double(effect == "ratio")
  mu <- or_default(mu, none)
  ends <- if (effect == "ratio") c(0, Inf) else c(-1, 1)
  mu <- check_number(mu, ends[[1L]], ends[[2L]], open = TRUE)
  if (mu != none && (statistic == "boschloo" || berger.boos > 0)) {
    abort(
      "A margin `mu` needs `statistic = \"z\"`, without `berger.boos`: the ",
      "others assume that the groups have a common chance."
    )
  }
  list(
    statistic = statistic, effect = effect, mu = mu, berger.boos = berger.boos
  )
}

#' The name of the test that an answer is of
#'
#' @param answer List from `run_test()`.
#' @inheritParams unconditional_hypothesis
#' @noRd
unconditional_title <- function(answer, study) {
  if (answer$method == "asymptotic") {
    return("Score test of two proportions")
  }
  paste0(
    if (study$statistic == "z") "Barnard's" else "Boschloo's",
    " unconditional test",
    if (study$berger.boos > 0) ", with Berger and Boos's restriction"
  )
}

#' The alternative hypothesis of an unconditional test, in words
#'
#' @param table Matrix from `events_table()`.
#' @param study List: the problem's data.
#' @param alternative String.
#' @noRd
unconditional_hypothesis <- function(table, study, alternative) {
  rows <- way_labels(table, 1L)
  paste(
    "the chance of", way_labels(table, 2L)[[1L]], "in", rows[[1L]],
    if (study$effect == "ratio") "divided by" else "minus", "that in",
    rows[[2L]], "is",
    switch(alternative, two.sided = "not", less = "below", "above"),
    format(study$mu)
  )
}
