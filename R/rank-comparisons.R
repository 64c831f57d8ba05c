# Pairwise comparisons of the groups' mean scores.

#' Comparisons of mean ranks
#'
#' Compares pairs of groups by the difference of their mean ranks among all
#' groups (Dunn), or of their mean ranks within blocks, and adjusts the p-values
#' for making several comparisons.
#'
#' @details
#' Each difference is referred to its permutation distribution over all groups,
#' given the ties. `method = "asymptotic"` with `adjust = "bonferroni"` is the
#' textbook procedure, except that its variance allows for ties. Under `"auto"`
#' the method is chosen for each pair, and `p.method` is the least exact one
#' that was used.
#'
#' Since all groups are ranked together, a comparison depends on the other
#' groups too, and the error rate is certain only if none differs.
#' [steel.dwass.test()] and [steel.test()] rank each pair alone.
#'
#' Gibbons and Chakraborti's variance for Durbin's design (section 12.5) has the
#' size of a block where the number of treatments is meant.
#'
#' @param x Numeric vector of responses, or a list or data frame of samples, or
#'   a matrix of blocks by treatments.
#' @param formula Formula: `response ~ group` or `response ~ treatment | block`.
#' @param strata Vector or factor: the block or stratum of each value.
#' @param alternative String: `"greater"` if the first-named group of a
#'   comparison tends to be higher, `"less"` or `"two.sided"`.
#' @inheritParams ksample.test
#' @inheritParams pairwise.mrpp.test
#'
#' @return A [permexact_test] result of class `rank_comparisons`. Its `p.value`
#'   is the least adjusted one, and its `statistic` that comparison's `z`. Its
#'   `comparisons` has the columns `comparison`, `difference`, `z`, `p.value`,
#'   `p.adj` and `p.method`. `plot()` shows each `z` with its adjusted p-value.
#' @inherit scores references
#' @concept Dunn's test
#' @concept post hoc comparisons after Kruskal-Wallis or Friedman
#' @examples
#' rank.comparisons(weight ~ group, data = PlantGrowth)
#' rank.comparisons(decrease ~ treatment | rowpos, OrchardSprays, control = "A")
#' @export
rank.comparisons <- function(x, ...) {
  UseMethod("rank.comparisons", dispatch_object(x, ...))
}

#' @rdname rank.comparisons
#' @export
rank.comparisons.default <- function(x, g = NULL, scores = "wilcoxon",
                                     strata = NULL, control = NULL,
                                     adjust = "holm", alternative = "two.sided",
                                     shape = NULL, ties = "average",
                                     method = "auto", approximation = NULL,
                                     nsim = NULL, ...) {
  check_dots(rank.comparisons.default, ...)
  request <- rank_request(method, nsim, FALSE, approximation, alternative)
  request$adjust <- check_choice(adjust, stats::p.adjust.methods)
  scores <- check_scores(scores, shape, ties)
  grouped <- grouped_or_blocked(
    x, g, strata, as.list(substitute(list(x, g, strata)))[-1L]
  )
  if (isTRUE(scores$spread != 0)) {
    grouped$view$spread <- scores$spread
  }
  labels <- levels(grouped$groups)
  request$control <- if (!is.null(control)) match_label(control, labels)
  data <- c(grouped[c("groups", "strata")], list(
    scores = unit_scores(grouped$y, scores, grouped$strata)
  ))
  comparisons_result(
    "rank_comparisons", data, request, grouped,
    list(
      method = paste0(
        "Comparisons of mean ",
        sub("wilcoxon scores", "ranks", c(scores$label, "values")[[1L]]),
        if (max(grouped$strata) > 1L) " within blocks" else " (Dunn)"
      ),
      hypothesis = paste(
        "some group", direction(request$alternative),
        if (is.null(control)) "another" else "the control"
      )
    )
  )
}

#' @rdname rank.comparisons
#' @export
rank.comparisons.formula <- function(formula, data, subset, na.action, ...) {
  call <- match.call()
  env <- parent.frame()
  rank.comparisons.default(formula_grouped(formula, call, env), ...)
}

#' Test each pair of groups by its mean scores
#'
#' @inheritParams run_test
#' @noRd
#' @rawNamespace S3method(compute_answer, rank_comparisons, compute_comparisons)
compute_comparisons <- function(problem, request) {
  if (!request$test) {
    return(list())
  }
  data <- problem$data
  pairs <- testable_pairs(
    compared_pairs(levels(data$groups), request$control), data
  )
  groups <- as.integer(data$groups)
  sizes <- as.double(tabulate(groups))
  pair_model <- function(pair) {
    # Whole constants keep the sums on the scores' lattice.
    constants <- numeric(length(sizes))
    constants[pair] <- c(-1, 1) * sizes[rev(pair)]
    linear_model(
      data$scores, constants[groups], data$strata, signed_tail(request),
      c(z = 0)
    )
  }
  answers <- if (is.null(request[["precision"]]) || request$method == "exact") {
    request <- shared_request(request, ncol(pairs))
    apply(pairs, 2L, simplify = FALSE, function(pair) {
      model <- pair_model(pair)
      c(model_answer(model, request), model_figures(model))
    })
  } else {
    precise_pairs(pairs, pair_model, data, request)
  }
  rows <- Map(function(answer, scale) {
    list(difference = answer$sum / scale, z = answer$z, answer = answer)
  }, answers, sizes[pairs[1L, ]] * sizes[pairs[2L, ]])
  family_answer(rows, pairs, levels(data$groups), "z", request)
}

#' The weighted `sum` of a pair's model, and its `z`
#'
#' @param model List from `linear_model()`.
#' @param sign Number: -1 if the model has the pair the other way round.
#' @noRd
model_figures <- function(model, sign = 1) {
  observed <- if (is.null(model$job)) 0 else sign * model$observed
  list(
    sum = observed * model$slope,
    z = if (is.null(model$job)) 0 else observed / model$limit$sd
  )
}

#' Precise answers for pairs of groups, each with its `model_figures()`
#'
#' Pairs whose groups have the same sizes in every stratum have the same null
#' distribution, and one computation serves them all.
#'
#' @param pairs Matrix from `compared_pairs()`.
#' @param pair_model Function of one of its columns.
#' @param data List with the `groups` and the `strata`.
#' @param request List of checked arguments.
#' @noRd
precise_pairs <- function(pairs, pair_model, data, request) {
  profiles <- identical_classes(lapply(split(data$strata, data$groups), sort))
  # Without a direction, the order within a pair does not matter either.
  is_turned <- request$alternative == "two.sided" &
    profiles[pairs[1L, ]] > profiles[pairs[2L, ]]
  pairs[, is_turned] <- pairs[2:1, is_turned]
  keys <- paste(profiles[pairs[1L, ]], profiles[pairs[2L, ]])
  request$multiple <- largest_multiple(request$adjust, ncol(pairs))
  shared_answers(keys, request, function(place) {
    model <- pair_model(pairs[, place])
    c(model, list(figures = model_figures(model, 1 - 2 * is_turned[[place]])))
  })
}

#' @export
plot.rank_comparisons <- function(x, which = "comparisons", ...) {
  columns <- c(z = "z", `adjusted p` = "p.adj")
  plot_own_or_data(
    x, which, "comparisons",
    terms_scene(x, check_result(x)$comparisons, columns), ...
  )
}
