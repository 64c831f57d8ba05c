# Tests for a trend over ordered groups.

#' Tests for a trend over ordered groups
#'
#' Tests whether the response rises or falls over groups in a given order, in
#' independent samples, in strata or in blocks. All are exact with ties.
#'
#' @details
#' | `statistic` | Is |
#' |---|---|
#' | `"jonckheere"` | The pairs that rise with the groups, a tie as one half |
#' | `"page"` | The sum of each rank within its block times its group's place |
#' | `"pearson"` | The correlation of the values with the doses |
#' | `"spearman"` | That of their ranks |
#' | `"isotonic"` | The spread of the best monotone fit to the group means |
#'
#' With strata or blocks, values are compared and shuffled within each.
#'
#' The isotonic statistic is the likelihood ratio for ordered normal means, as
#' the share of the sum of squares that the fit explains, times its degrees of
#' freedom. Its two-sided version takes the better direction. Its limit law is
#' the chi-bar-squared of equal groups.
#'
#' A series without groups is tested against its own order, which for the first
#' and fourth statistic gives the tests of Mann and of Daniels.
#'
#' @param x Numeric vector of responses, a list or data frame of samples in
#'   their order, or a matrix of blocks by treatments.
#' @param g Vector or factor: the group of each value. Numbers and factors give
#'   the order; text does not, and needs `doses`.
#' @param statistic String: see Details.
#' @param doses Numeric vector with a value for each group, perhaps named, which
#'   gives their order. By default, labels that are numbers, or else 1, 2, 3,
#'   ... Page's test uses 1, 2, 3, ... unless `doses` is given.
#' @param alternative String: `"greater"` for a rising trend, `"less"` or
#'   `"two.sided"`.
#' @param approximation String, or `NULL` for the usual one. The three sums have
#'   those of [twosample.test()].
#' @inheritParams ksample.test
#' @inheritParams twosample.test
#'
#' @return A [permexact_test] result of class `trend_test`. It also holds
#'   `doses`, and but for the isotonic test `z` and `moments`. Page's test holds
#'   `mean.rho`, the mean correlation of a block's ranks with the places,
#'   over the blocks whose values are not all tied.
#'   Jonckheere's holds, for up to 20 groups without strata, the matrix of
#'   `counts` for each pair.
#' @inherit scores references
#' @seealso [correlation.test()], and [contingency.test()] for trends in counts.
#' @concept Jonckheere-Terpstra test
#' @concept Page's test
#' @concept Mann-Kendall trend test
#' @concept dose-response
#' @concept Bartholomew's isotonic test
#' @concept Daniels's test
#' @examples
#' trend.test(breaks ~ tension, data = warpbreaks, alternative = "less")
#' trend.test(len ~ dose | supp, data = ToothGrowth, statistic = "spearman")
#'
#' # Page's test, with a row for each block
#' blocks <- rbind(c(1, 3, 2, 4), c(2, 1, 3, 4), c(1, 2, 4, 3))
#' trend.test(blocks, statistic = "page")
#' @export
trend.test <- function(x, ...) {
  UseMethod("trend.test", dispatch_object(x, ...))
}

#' @rdname trend.test
#' @export
trend.test.default <- function(x, g = NULL, statistic = "jonckheere",
                               doses = NULL, strata = NULL,
                               alternative = "two.sided",
                               two.sided = "distance", method = "auto",
                               approximation = NULL, nsim = NULL,
                               correct = FALSE, keep.null = FALSE, ...) {
  check_dots(trend.test.default, ...)
  request <- rank_request(
    method, nsim, keep.null, approximation, alternative, two.sided, correct
  )
  exprs <- as.list(substitute(list(x, g, strata)))[-1L]
  if (missing(statistic) && names_option(x, g)) {
    statistic <- g
    g <- NULL
  }
  statistic <- check_choice(statistic, names(trend_titles))
  if (!missing(x) && is.atomic(x) && !is.matrix(x) && is.null(g)) {
    g <- seq_along(x)
    exprs[[2L]] <- quote(position)
  }
  is_page <- statistic == "page"
  grouped <- grouped_or_blocked(x, g, strata, exprs, is_page, doubt = 0L)
  warn_if_unblocked(grouped, is_page)
  doses <- check_doses(doses, grouped, is_page)
  trend <- trend_model(statistic, grouped, doses, request)
  course <- trend_course(request$alternative)
  rank_result(trend$model, request, grouped, "trend_test",
    method = paste0(
      trend_titles[[statistic]], if (max(grouped$strata) > 1L) ", within blocks"
    ),
    hypothesis = paste(
      "the response", course, "over", listing(names(sort(doses)))
    ),
    nobs = length(grouped$y), doses = doses, counts = trend$counts,
    mean.rho = trend$mean.rho
  )
}

#' @rdname trend.test
#' @export
trend.test.formula <- function(formula, data, subset, na.action, ...) {
  call <- match.call()
  env <- parent.frame()
  trend.test.default(formula_grouped(formula, call, env), ...)
}

#' Warn of Page's test on independent samples
#'
#' @param grouped List from `as_grouped()`.
#' @param is_page Logical: whether the test is Page's.
#' @noRd
warn_if_unblocked <- function(grouped, is_page) {
  if (is_page && max(grouped$strata) == 1L && anyDuplicated(grouped$groups)) {
    warn(
      "Page's test is for blocks, but there are none, so all values are ",
      "ranked together. Give the blocks as in `y ~ g | block`; or, for ",
      "independent samples, use `statistic = \"spearman\"`."
    )
  }
}

trend_titles <- c(
  jonckheere = "Jonckheere-Terpstra test", page = "Page's test",
  pearson = "Permutation test for a linear trend",
  spearman = "Rank correlation test for a trend",
  isotonic = "Isotonic test for a trend"
)

#' Whether a test's second argument names an option, as no labels are needed
#'
#' @param x,g Its first two arguments.
#' @noRd
names_option <- function(x, g) {
  !missing(x) && is.character(g) && length(g) == 1L && length(x) > 1L
}

#' The dose of each group, by name
#'
#' @param doses The argument of `trend.test()`.
#' @param grouped List from `as_grouped()`.
#' @param places Logical: whether the default is the places, whatever the
#'   labels.
#' @noRd
check_doses <- function(doses, grouped, places) {
  labels <- levels(grouped$groups)
  if (is.null(doses)) {
    doses <- default_doses(labels, isTRUE(grouped$is.text), places)
    warn_group_order(labels, !isTRUE(grouped$is.factor))
    return(stats::setNames(doses, labels))
  }
  doses <- plain_values(doses)
  if (all(is.numeric(doses), !is.null(names(doses)))) {
    doses <- doses[match(labels, as_utf8(names(doses)))]
  } else {
    warn_if_sorted(labels, isTRUE(grouped$is.text))
  }
  if (!is.numeric(doses) || length(doses) != length(labels) ||
    !all(is.finite(doses)) || all(doses == doses[[1L]])) {
    abort(
      "`doses` must hold a number for each of the groups ", listing(labels),
      ", not all equal."
    )
  }
  stats::setNames(as.double(doses), labels)
}

#' Warn of doses without names, for groups whose order was probably not chosen
#'
#' @inheritParams default_doses
#' @noRd
warn_if_sorted <- function(labels, is_text) {
  places <- label_places(labels)
  is_rising <- !is.null(places) && !is.unsorted(places)
  if (!is_rising && (is_text || is_text_order(labels, TRUE))) {
    warn(
      "`doses` has no names, so it is matched to the groups in the order ",
      listing(labels), ". Name the doses to confirm or change that."
    )
  }
}

#' The doses that the groups' labels imply, or else the groups' positions
#'
#' @param labels Character: the groups.
#' @param is_text Logical: whether their order is only alphabetical.
#' @inheritParams check_doses
#' @noRd
default_doses <- function(labels, is_text, places) {
  numbers <- suppressWarnings(as.double(labels))
  if (all(grepl("^[0-9]{4}-[0-9]{2}-[0-9]{2}$", labels))) {
    numbers <- as.double(as.Date(labels, "%Y-%m-%d"))
  }
  if (all(is.finite(numbers))) {
    if (is_text || !is.unsorted(numbers)) {
      return(if (places) rank(numbers) else numbers)
    }
    if (is.unsorted(-numbers)) {
      warn(
        "The groups are taken in the order of their levels, ", listing(labels),
        ". Give `doses` to confirm or change that."
      )
    }
  }
  if (is_text && length(labels) > 2L) {
    abort(
      "The groups ", listing(labels), " are text, which has no order. Make ",
      "them a factor with its levels in order, or give named `doses`."
    )
  }
  as.double(seq_along(labels))
}

#' Build the model of the chosen test for a trend
#'
#' @param statistic String.
#' @param doses Numeric vector from `check_doses()`.
#' @inheritParams twosample_result
#' @return A list of the `model` and any further fields.
#' @noRd
trend_model <- function(statistic, grouped, doses, request) {
  y <- grouped$y
  strata <- grouped$strata
  tail <- signed_tail(request)
  places <- tie_levels(doses)[grouped$groups]
  constants <- unname(doses)[grouped$groups]
  switch(statistic,
    jonckheere = list(
      model = jonckheere_model(y, places, strata, tail),
      counts = rising_counts(grouped, doses)
    ),
    page = {
      ranks <- unit_scores(y, check_scores("wilcoxon"), strata)
      sum <- c(L = sum(ranks$values * constants))
      list(
        model = linear_model(ranks, constants, strata, tail, sum),
        mean.rho = mean_correlation(ranks$values, constants, strata)
      )
    },
    isotonic = list(
      model = isotonic_model(y, places, strata, request$alternative)
    ),
    list(model = correlation_model(y, constants, strata, statistic, tail))
  )
}

#' The mean of the blocks' own correlations, where they are defined
#'
#' @inheritParams within_correlation
#' @noRd
mean_correlation <- function(a, b, strata) {
  is_defined <- varies_within(a, strata) & varies_within(b, strata)
  a <- less_means(a, strata)
  b <- less_means(b, strata)
  correlations <- stratum_sums(a * b, strata) /
    sqrt(stratum_sums(a^2, strata) * stratum_sums(b^2, strata))
  if (!any(is_defined)) {
    return(NA_real_)
  }
  max(-1, min(1, mean(correlations[is_defined])))
}

#' The model of the Jonckheere-Terpstra statistic, summed over strata
#'
#' @param y Double vector.
#' @param places Integer: the place of each value's group.
#' @inheritParams linear_model
#' @noRd
jonckheere_model <- function(y, places, strata, tail) {
  levels <- tie_levels(y)
  combined_model(strata, function(rows) {
    groups <- renumbered(places[rows])
    pairs <-
      (as.double(length(rows))^2 - sum(as.double(tabulate(groups))^2)) / 2
    kendall_model(renumbered(levels[rows]), groups, tail, "J", pairs / 2, 0.5)
  })
}

#' For each pair of groups, the pairs of values in which the later is higher
#'
#' @inheritParams trend_model
#' @noRd
rising_counts <- function(grouped, doses) {
  if (length(doses) > 20L || max(grouped$strata) > 1L) {
    return(NULL)
  }
  levels <- tie_levels(grouped$y)
  by_group <- split(levels, grouped$groups)[order(doses)]
  counts <- vapply(by_group, function(earlier) {
    level_counts <- tabulate(earlier, max(levels))
    below <- cumsum(level_counts) - level_counts / 2
    vapply(by_group, function(later) sum(below[later]), 0)
  }, numeric(length(doses)))
  replace(t(counts), lower.tri(counts, diag = TRUE), NA)
}

#' The model of the chi-bar-squared statistic of an isotonic fit
#'
#' @inheritParams jonckheere_model
#' @param alternative String.
#' @noRd
isotonic_model <- function(y, places, strata, alternative) {
  scores <- unit_scores(y, NULL, strata)
  model <- spread_model(scores, places, strata, "chi-bar-squared")
  sizes <- tabulate(places)
  if (!is.null(model$job)) {
    variance <- sum(less_means(scores$values, strata)^2) / model$limit$total
    sound <- model$job$sound && max(strata) == 1L && all(sizes == sizes[[1L]])
    model$job[c("kind", "alternative", "variance", "sound")] <- list(
      "isotonic", alternative, variance, sound
    )
  }
  model$statistic[] <- NA
  model$observed <- NULL
  model$limit <- list(
    family = "chibar", groups = length(sizes),
    tails = 1 + (alternative == "two.sided")
  )
  model
}
