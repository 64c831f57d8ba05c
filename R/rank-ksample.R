# Tests of several independent samples: Kruskal-Wallis and other scores.

#' Rank and permutation tests for several samples
#'
#' Tests whether two or more independent samples come from one distribution, by
#' the spread of their mean [scores]. That gives the Kruskal-Wallis test, the
#' permutation analysis of variance, the k-sample median test and others, all
#' exact with ties.
#'
#' @details
#' The statistic is the sum over groups of the squared total of the centred
#' scores over the group's size, divided by the scores' variance. For two
#' samples it is the square of the `z` of [twosample.test()].
#'
#' With strata, values are ranked and shuffled within each. `combine = "sum"`
#' adds the strata's statistics, and finds differences whose direction varies.
#' `"cmh"` adds each group's totals first, which is more powerful against a
#' common effect.
#'
#' By default the exact method reaches about 3 groups of 25 or 4 of 8 for tied
#' ranks, and 3 of 7 or 4 of 5 for scores that lie on no lattice. Without ties,
#' `method = "exact"` takes a few seconds for 3 groups of 35 or 4 of 10.
#'
#' @section Approximations:
#' `"chisq"` is the usual one, and is conservative in small samples. `"F"` is
#' the analysis of variance of the scores, and `"box.andersen"` adjusts its
#' degrees of freedom to the exact variance; that is usually the closest.
#' Two suit many small groups: `"normal"`, and for groups of one size `"many"`,
#' the normal limit of the F ratio (Brownie and Boos). `summary()` sets them
#' beside the p-value.
#'
#' @param x Numeric vector of responses, or a list or data frame with one sample
#'   in each element.
#' @param formula Formula: `response ~ group` or `response ~ group | stratum`.
#' @param strata Vector or factor: the stratum of each value.
#' @param combine String: `"sum"` or `"cmh"`.
#' @param weights String: each squared total is divided by its group's `"size"`,
#'   or all count `"equal"`, which is Rijkoort's S and has no approximation.
#' @param ties String: `"average"` or `"midrank"`; see [scores].
#' @inheritParams twosample.test
#' @inheritParams steel.test
#'
#' @return A [permexact_test] result of class `ksample_test`. It also holds:
#' \item{groups}{Each group's size, its total and mean score, and that total
#'   standardized as `z`.}
#' \item{f.ratio, box.andersen.d}{The F ratio of the scores, and the factor by
#'   which Box and Andersen multiply both its degrees of freedom.}
#' \item{chisq}{For scores of 0 and 1 without strata, Pearson's statistic.}
#' @inherit scores references
#' @seealso [rank.comparisons()] and [steel.dwass.test()] for which groups
#'   differ, and [trend.test()] for ordered groups.
#' @concept Kruskal-Wallis test
#' @concept one-way permutation ANOVA
#' @concept k-sample median test
#' @concept QN rank score test
#' @concept Rijkoort's test
#' @examples
#' summary(ksample.test(weight ~ group, data = PlantGrowth))
#'
#' set.seed(1)
#' ksample.test(breaks ~ tension | wool, data = warpbreaks, scores = "vdw")
#' @export
ksample.test <- function(x, ...) {
  UseMethod("ksample.test", dispatch_object(x, ...))
}

#' @rdname ksample.test
#' @export
ksample.test.default <- function(x, g = NULL, scores = "wilcoxon",
                                 strata = NULL, combine = "sum",
                                 weights = "size", shape = NULL,
                                 ties = "average", method = "auto",
                                 approximation = NULL, nsim = NULL,
                                 keep.null = FALSE, ...) {
  check_dots(ksample.test.default, ...)
  request <- rank_request(method, nsim, keep.null, approximation)
  scores <- check_scores(scores, shape, ties)
  combine <- check_choice(combine, c("sum", "cmh"))
  weights <- check_choice(weights, c("size", "equal"))
  grouped <- as_grouped(
    x, g, strata, list(substitute(x), substitute(g), substitute(strata))
  )
  ksample_result(
    grouped, scores, request, if (weights == "equal") weights else combine
  )
}

#' @rdname ksample.test
#' @export
ksample.test.formula <- function(formula, data, subset, na.action, ...) {
  call <- match.call()
  env <- parent.frame()
  ksample.test.default(formula_grouped(formula, call, env), ...)
}

#' Run a k-sample test and build its result
#'
#' @inheritParams twosample_result
#' @param form String: `"sum"`, `"cmh"` or `"equal"`.
#' @noRd
ksample_result <- function(grouped, scores, request, form = "sum",
                           class = "ksample_test", ...) {
  strata <- grouped$strata
  groups <- as.integer(grouped$groups)
  if (all(tabulate(groups) == 1L)) {
    abort(
      "Each group has only one value, so the statistic is constant. Check the ",
      "labels; pass separate samples as a list."
    )
  }
  scored <- unit_scores(grouped$y, scores, strata)
  is_ranks <- identical(scores$name, "wilcoxon")
  model <- ksample_model(
    scored, groups, strata, form, if (is_ranks) "H" else "Q"
  )
  is_binary <- !is.null(scores) && max(strata) == 1L &&
    all(scored$values %in% 0:1)
  fields <- list(
    method = paste0(
      if (is_ranks) {
        "Kruskal-Wallis test"
      } else if (is.null(scores)) {
        "Permutation analysis of variance"
      } else {
        paste("Test with", scores$label)
      },
      " for ", nlevels(grouped$groups), " groups",
      if (max(strata) > 1L) {
        paste0(
          ", ", if (form == "sum") "summed over " else "within ", max(strata),
          " strata"
        )
      }
    ),
    hypothesis = paste(
      "the groups differ in",
      if (isTRUE(scores$spread != 0)) "dispersion" else "location"
    ),
    nobs = length(groups),
    groups = group_scores(grouped, scored, is.null(scores)),
    chisq = if (is_binary && form != "equal") {
      model$observed / (1 - 1 / length(groups))
    }
  )
  rank_result(model, request, grouped, class, ..., .fields = fields)
}

#' The model of a k-sample statistic, with its strata combined as `form` says
#'
#' @inheritParams spread_model
#' @inheritParams ksample_result
#' @noRd
ksample_model <- function(scores, groups, strata, form, name) {
  if (form == "equal") {
    model <- pooled_model(scores, groups, strata, "S")
    variance <- sum(less_means(scores$values, strata)^2) / max(groups)
    if (!is.null(model$job)) {
      model$job[c("vectors", "variance", "sound")] <- list(
        c(diag(max(groups))), variance, FALSE
      )
    }
    return(list(
      job = model$job, statistic = c(S = NA_real_),
      slope = variance * scores$unit^2
    ))
  }
  if (form == "cmh" && max(strata) > 1L) {
    return(pooled_model(scores, groups, strata, name))
  }
  if (max(strata) == 1L) {
    return(spread_model(scores, groups, strata, name))
  }
  combined_model(strata, function(rows) {
    stratum_groups <- renumbered(groups[rows])
    if (max(stratum_groups) > 1L) {
      spread_model(
        list(values = scores$values[rows]), stratum_groups,
        rep(1L, length(rows)), name
      )
    }
  })
}

#' Each group's scores, with its total standardized
#'
#' @inheritParams twosample_result
#' @param scored List from `unit_scores()`.
#' @param is_raw Logical: whether the scores stand for the values themselves.
#' @noRd
group_scores <- function(grouped, scored, is_raw) {
  table <- score_table(if (is_raw) grouped$y else scored$values, grouped$groups)
  strata <- grouped$strata
  groups <- as.integer(grouped$groups)
  values <- less_means(scored$values, strata)
  sizes <- tabulate(strata)
  variances <- stratum_sums(values^2, strata) / pmax.int(1, sizes - 1)
  cells <- if (max(strata) > 1L) crossed(strata, groups) else groups
  variance <- stratum_sums(
    variances[strata] * (1 - tabulate(cells)[cells] / sizes[strata]), groups
  )
  z <- stratum_sums(values, groups) / sqrt(variance)
  as_frame(c(table, list(z = replace(z, !variance > 0, 0))))
}
