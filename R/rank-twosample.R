# Tests of two independent samples, with any scores.

#' Two-sample rank and permutation tests
#'
#' Compares two independent samples by the sum of the first one's [scores]. That
#' gives the tests of Wilcoxon, Mann and Whitney; Fisher and Pitman; van der
#' Waerden; the median test; and the scale tests of Mood, Ansari and Bradley,
#' Siegel and Tukey, Klotz and others. All are exact with ties.
#'
#' @details
#' The p-value is the share of all splits of the pooled values whose sum is at
#' least as extreme. With strata, values are ranked and split within each, and
#' Wilcoxon's ranks are divided by the stratum's size plus one (van Elteren).
#'
#' By default the exact method reaches a million values or more for ranks, tied
#' or not, and 200,000 for values with one decimal. For scores that lie on no
#' lattice it reaches about 50. The whole null distribution is exact for some
#' hundreds.
#'
#' Boos and Stefanski (2013) sum the second sample's ranks and estimate `y - x`.
#' Here the first sample is compared with the second, as in [wilcox.test()].
#'
#' @section Approximations:
#' `summary()` sets these beside the p-value.
#'
#' * `"normal"` uses the exact mean and variance, given the ties.
#' * `"F"` or `"t"` is the t test of the scores. With strata it refers the
#'   squared `z` to the degrees of freedom within them, which is the test of
#'   [lm()] only if the design is balanced.
#' * `"box.andersen"` adjusts that test's degrees of freedom to the scores'
#'   kurtosis.
#' * `"edgeworth"` corrects the normal law for the exact skewness and kurtosis.
#'   Where the series fails, far out, it gives the normal tail with a warning.
#'
#' @section Intervals:
#' If one sample is the other shifted, three tests give an interval for the
#' shift:
#'
#' * Wilcoxon's: order statistics of all differences, about their median (Hodges
#'   and Lehmann). The attained level is that without ties; with them, the
#'   closed interval covers at least that often.
#' * `"identity"`: the shifts that the one-sided permutation tests accept, about
#'   the difference of the means. The asymptotic version is the t interval. This
#'   one allows strata.
#' * `"median"`: the shifts that the median test accepts, with the least likely
#'   counts refused first.
#'
#' Such an interval can hold `mu` though the test rejects it, or the reverse,
#' above all with ties. The printed result then says why. `conf.type =
#' "inverted"` runs the test itself at each shift, with the ties that arise
#' there and with its own `two.sided`, `ties` and `method`, and gives the
#' outermost shifts that it does not reject. That takes dozens of tests. If
#' exact, it covers at least as often as its level. A limit can itself be
#' rejected while the shifts just inside it are not: it is then printed as
#' excluded, and `conf.closed` is `FALSE`. Ties make the p-value uneven, so a
#' shift between the limits can be rejected too. On each side the search ends
#' once six distinct differences in a row, and the gaps between them, are
#' rejected.
#'
#' @section Breaking ties:
#' `ties = "least"` and `"most"` give the largest and the smallest p-value among
#' all orders within the ties. The largest two-sided one needs the order whose
#' sum is nearest to the centre of the null distribution. With many ties and
#' unevenly spaced scores the search for it may be incomplete, and a printed
#' note then says so.
#'
#' @param x Numeric vector: the first sample. Or a list of two samples; or all
#'   values, if `y` is a factor or text that labels them.
#' @param y Numeric vector: the second sample.
#' @param formula Formula: `response ~ group` or `response ~ group | stratum`.
#'   The first level is compared with the second.
#' @param scores String or function: see [scores]. A function takes ranks and
#'   their number.
#' @param alternative String: `"greater"` if the first sample tends to be
#'   larger, or for scale scores more dispersed; `"less"`; or `"two.sided"`.
#' @param two.sided String: a two-sided p-value counts the statistics at least
#'   as far from the null mean, `"distance"`, or is `"double"` the smaller tail,
#'   which may also be written `"central"`. They differ only if the null
#'   distribution is skew.
#' @param mu Number: the shift under the null hypothesis.
#' @param strata Vector or factor: the stratum of each value, those of `x`
#'   first.
#' @param shape Numeric: the parameter of a family of [scores].
#' @param ties String: tied values get the `"average"` of their ranks' scores or
#'   the score of their `"midrank"`. `twosample.test()` also breaks ties in
#'   `"random"` order, or in the order `"least"` or `"most"` favourable to the
#'   alternative, which gives the range of p-values; or it can `"drop"` the
#'   values that both samples hold. The last two do not hold the level.
#'   [tie.rules()] sets all rules side by side, for any rank test.
#' @param approximation String, or `NULL` for the usual one: the asymptotic law.
#' @param nsim Whole number: how many random arrangements a simulation draws. Or
#'   `"auto"`, for as many as a precise p-value needs: see [permexact]. `NULL`
#'   means `"auto"` under `method = "auto"`, and otherwise 10000.
#' @param correct Logical: whether an asymptotic p-value moves a sum of whole or
#'   half numbers by half a unit against its tail.
#' @param conf.int Logical: whether to add an estimate with its interval.
#' @param conf.level Number between 0 and 1: the level of the interval.
#' @param conf.type String: a `"conservative"` interval attains at least
#'   `conf.level`, and the `"closest"` one the nearest level on either side.
#'   The `"inverted"` one holds the effects that the test does not reject, given
#'   the ties; see the section on intervals of [twosample.test()].
#' @inheritParams steel.test
#'
#' @return A [permexact_test] result of class `twosample_test`. Its `statistic`
#'   is the sum `T` of the first sample's scores; for Wilcoxon's test without
#'   strata, the count `W` of pairs in which the first sample is higher. It also
#'   holds:
#' \item{z, moments}{The standardized statistic, and its exact null `mean`,
#'   `variance`, `skewness` and `kurtosis`, which is 3 for a normal law.}
#' \item{t.ratio, box.andersen.d}{The t statistic of the scores, and the factor
#'   by which Box and Andersen multiply its degrees of freedom.}
#' \item{groups}{Each sample's size, and its total and mean score.}
#' \item{theta, theta.se}{For Wilcoxon's test, `W` as a share of all pairs,
#'   which is the area under the ROC curve, and its standard error from the
#'   placements (DeLong's).}
#' \item{n.tied}{The values that `ties = "drop"` or `"siegel.even"` left out.}
#'
#' @inherit scores references
#' @seealso [paired.test()], [ksample.test()], [dispersion.test()] and
#'   `vignette("which-test")`.
#' @concept Wilcoxon rank-sum test
#' @concept Mann-Whitney U test
#' @concept Hodges-Lehmann estimate
#' @concept van Elteren test
#' @concept van der Waerden normal scores
#' @concept Ansari-Bradley test
#' @concept Mood's scale test
#' @concept Siegel-Tukey test
#' @concept Klotz test
#' @concept Brown-Mood median test
#' @concept Pitman permutation t test
#' @concept Savage logrank scores
#' @concept Wilcoxon-Mann-Whitney test
#' @concept Fisher-Pitman permutation test
#' @concept Terry-Hoeffding normal scores
#' @concept Gastwirth's percentile scores
#' @concept Conover-Salsburg scores
#' @concept Johnson's scores
#' @concept Taha's scores
#' @concept Mielke's scores
#' @concept David-Barton test
#' @concept Capon's test
#' @concept Westenberg's test
#' @concept Mood's median test
#' @examples
#' result <- twosample.test(len ~ supp, data = ToothGrowth, conf.int = TRUE)
#' summary(result)
#' plot(result)
#'
#' # Van Elteren's test, within doses
#' twosample.test(len ~ supp | dose, data = ToothGrowth)
#'
#' twosample.test(c(46, 56, 60, 49), c(35, 66, 58, 83, 71), scores = "ansari")
#' @export
twosample.test <- function(x, ...) {
  UseMethod("twosample.test", dispatch_object(x, ...))
}

#' @rdname twosample.test
#' @export
twosample.test.default <- function(x, y = NULL, scores = "wilcoxon",
                                   alternative = "two.sided",
                                   two.sided = "distance", mu = 0,
                                   strata = NULL, shape = NULL,
                                   ties = "average", method = "auto",
                                   approximation = NULL, nsim = NULL,
                                   correct = FALSE, conf.int = FALSE,
                                   conf.level = 0.95,
                                   conf.type = "conservative",
                                   keep.null = FALSE, ...) {
  check_dots(twosample.test.default, ...)
  request <- rank_request(
    method, nsim, keep.null, approximation, alternative, two.sided, correct,
    conf.int, conf.level, conf.type
  )
  ties <- check_choice(
    ties, c("average", "midrank", "random", "least", "most", "drop")
  )
  scores <- check_scores(
    scores, shape, if (ties == "midrank") ties else "average"
  )
  exprs <- list(substitute(x), substitute(y), substitute(strata))
  grouped <- two_samples(x, y, strata, exprs)
  twosample_result(grouped, scores, request, check_shift(mu), ties)
}

#' @rdname twosample.test
#' @export
twosample.test.formula <- function(formula, data, subset, na.action, ...) {
  call <- match.call()
  env <- parent.frame()
  twosample.test.default(formula_grouped(formula, call, env), ...)
}

#' Two samples, where a numeric second argument is always the second sample
#'
#' @param x,y The first two arguments of a test.
#' @inheritParams as_grouped
#' @noRd
two_samples <- function(x, y, strata, exprs) {
  if (!missing(x) && all(is.null(y), is.atomic(x))) {
    abort(
      "`y` is missing. Give a second sample, or a formula such as `y ~ g`. ",
      "For one sample, or pairs in two columns, write ",
      as_call_of("paired.test"),
      "."
    )
  }
  is_sample <- !missing(x) && !any(is.null(y), is.list(x), is_text(y))
  grouped <- as_grouped(x, y, strata, exprs, is_sample)
  check_design(grouped, "This test", two = TRUE)
  if (is_sample && could_label(y, x)) {
    warn(
      "`y` is taken as a second sample, but holds only two values. If it ",
      "labels the groups, pass `factor(y)`."
    )
  }
  grouped
}

#' Whether a second sample looks like two group labels for the first
#'
#' @param y,x Vectors.
#' @noRd
could_label <- function(y, x) {
  # Three distinct values at the start settle it for a long sample.
  length(x) == length(y) && anyDuplicated.default(y[1:3]) > 0L &&
    length(unique(y)) == 2L && length(unique(x)) > 6L
}

#' Run a two-sample test and build its result
#'
#' @param grouped List from `as_grouped()`, with two groups.
#' @param scores List from `check_scores()`, or `NULL`.
#' @param request List from `rank_request()`.
#' @param mu Number.
#' @param ties String.
#' @param class String: the result's class.
#' @param ... Fields that replace the usual ones.
#' @noRd
twosample_result <- function(grouped, scores, request, mu = 0, ties = "average",
                             class = "twosample_test", ...) {
  is_first <- unclass(grouped$groups) == 1L
  interval <- twosample_interval(grouped, is_first, scores, ties)
  if (mu != 0) {
    grouped$y <- exact_differences(grouped$y, mu * is_first)
  }
  tail <- directed_tail(request, identical(scores$spread, -1))
  scored <- twosample_scores(grouped, is_first, scores, ties, request)
  given <- length(is_first)
  if (!is.null(scored$kept)) {
    columns <- c("y", "groups", "strata")
    grouped[columns] <- lapply(grouped[columns], `[`, scored$kept)
    viewed <- intersect(columns, names(Filter(length, grouped$view)))
    grouped$view[viewed] <- lapply(grouped$view[viewed], `[`, scored$kept)
    is_first <- is_first[scored$kept]
  }
  strata <- renumbered(grouped$strata)
  reported <- if (is.null(scores)) grouped$y else scored$values
  statistic <- c(T = sum(reported[is_first]))
  is_count <- identical(scores$name, "wilcoxon") && max(strata) == 1L
  if (is_count) {
    statistic <- c(W = statistic[[1L]] - choose(sum(is_first) + 1, 2))
  }
  model <- linear_model(scored, is_first, strata, tail, statistic)
  model$interval <- interval
  if (isTRUE(scores$spread != 0)) {
    grouped$view$spread <- scores$spread
  }
  fields <- list(
    method = twosample_title(scores, max(strata) > 1L),
    hypothesis = twosample_hypothesis(
      attr(grouped$groups, "levels"), scores, request, mu
    ),
    null.value = if (!is.null(interval)) c(shift = mu), nobs = length(is_first),
    groups = score_table(reported, grouped$groups),
    n.tied = given - length(is_first)
  )
  if (is_count) {
    fields <- c(fields, theta_fields(scored$values, is_first))
  }
  result <- rank_result(model, request, grouped, class, ..., .fields = fields)
  if (!scored$is.best && result$p.value < 1) {
    result$notes <- paste(
      "the orders of the ties are too many to search in full, so another may",
      "give a slightly larger p-value"
    )
  }
  result
}

#' The scores under a rule for ties, with the rows `kept` if it drops some
#'
#' `is.best` says whether a favoured order is known to be the best one.
#'
#' @inheritParams twosample_result
#' @param is_first Logical: the first sample's values.
#' @noRd
twosample_scores <- function(grouped, is_first, scores, ties, request) {
  y <- grouped$y
  strata <- grouped$strata
  kept <- favoured <- NULL
  if (!ties %in% c("average", "midrank") && !is.null(scores)) {
    cells <- crossed(tie_levels(y), strata)
    favoured <- if (ties %in% c("least", "most")) {
      favoured_order(cells, is_first, scores, strata, request, ties == "most")
    }
    if (ties == "drop") {
      kept <- which(!varies_within(is_first, cells)[cells])
      check_left(is_first[kept])
      strata <- renumbered(strata[kept])
    }
    y <- switch(ties,
      random = order(order(cells, sample.int(length(y)))),
      drop = y[kept],
      favoured$ranks
    )
  }
  scored <- sample_scores(y, scores, strata)
  if (anyNA(scored$values)) {
    kept <- or_default(kept, seq_along(y))[!is.na(scored$values)]
    check_left(is_first[kept])
    scored$values <- scored$values[!is.na(scored$values)]
  }
  c(scored, list(kept = kept, is.best = !isFALSE(favoured$is.best)))
}

#' The scores that a two-sample test sums, with van Elteren's weights
#'
#' @inheritParams rank_scores
#' @noRd
sample_scores <- function(x, scores, strata) {
  scored <- unit_scores(x, scores, strata, allow_na = TRUE)
  if (identical(scores$name, "wilcoxon") && max(strata) > 1L) {
    scored$values <- scored$values / (tabulate(strata) + 1)[strata]
  }
  scored
}

#' Refuse scores or a rule for ties that leave a sample empty
#'
#' @param is_first Logical: whether each remaining value is in the first sample.
#' @noRd
check_left <- function(is_first) {
  if (all(is_first) || !any(is_first)) {
    abort(
      "With this rule for `ties` or these `scores`, a sample has no value ",
      "left.",
      class = "permexact_empty_error"
    )
  }
}

#' What the interval of a two-sample test is found from, if it has one
#'
#' @inheritParams twosample_result
#' @noRd
twosample_interval <- function(grouped, is_first, scores, ties) {
  if (is.null(scores)) {
    return(list(
      kind = "mean", x = grouped$y, is.first = is_first,
      strata = grouped$strata, name = "shift"
    ))
  }
  kind <- c(
    wilcoxon = "shift", median = "mood", above.median = "mood",
    below.median = "mood"
  )[scores$name]
  if (!is.na(kind) && max(grouped$strata) == 1L) {
    list(
      kind = unname(kind), x = grouped$y[is_first], y = grouped$y[!is_first],
      lower = (length(is_first) + (scores$name != "below.median")) %/% 2L,
      rules = list(scores = scores$name, ties = ties)
    )
  }
}

#' The share of pairs in which the first sample is higher, from the placements
#'
#' @param ranks Numeric: the pooled midranks.
#' @inheritParams twosample_scores
#' @noRd
theta_fields <- function(ranks, is_first) {
  theta <- .Call(wrap__rank_superiority, ranks, is_first)
  list(
    theta = theta[[1L]],
    theta.se = if (is.nan(theta[[2L]])) NA_real_ else theta[[2L]]
  )
}

#' The name of a two-sample test
#'
#' @inheritParams twosample_result
#' @param is_stratified Logical.
#' @noRd
twosample_title <- function(scores, is_stratified) {
  if (identical(scores$name, "wilcoxon")) {
    return(
      if (is_stratified) "Van Elteren's test" else "Wilcoxon-Mann-Whitney test"
    )
  }
  paste0(
    if (is.null(scores)) {
      "Fisher-Pitman permutation test"
    } else {
      paste("Two-sample test with", scores$label)
    },
    if (is_stratified) ", within strata"
  )
}

#' The alternative hypothesis of a two-sample test, in words
#'
#' @param labels Character: the two groups.
#' @inheritParams twosample_result
#' @noRd
twosample_hypothesis <- function(labels, scores, request, mu = 0) {
  labels <- quote_labels(labels)
  verb <- if (isTRUE(scores$spread != 0)) {
    paste(
      "is",
      switch(
        request$alternative, two.sided = "more or less", less = "less",
        greater = "more"
      ),
      "dispersed than"
    )
  } else {
    direction(request$alternative)
  }
  paste0(
    labels[[1L]], " ", verb, " ", labels[[2L]],
    if (mu != 0) paste(" shifted by", format(mu))
  )
}
