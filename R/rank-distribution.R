# Tests of whether samples come from the same distribution.

#' Tests that samples have one distribution
#'
#' Tests against any difference between the distributions of two or more
#' samples: in location, spread or shape. All are exact with ties.
#'
#' @details
#' * `"ad"` is the k-sample Anderson-Darling statistic of Scholz and Stephens
#'   (1987), which weights the tails. Its second `version` is on midranks. Over
#'   strata the statistics are added. The limit law is computed, not tabled.
#' * `"smirnov"` is the largest distance between two empirical distribution
#'   functions. Unlike in [ks.test()], `"greater"` means that the first sample
#'   tends to be larger.
#' * `"runs"` counts the runs of the two samples in the pooled order (Wald and
#'   Wolfowitz); few are extreme. Within ties it takes the order with the most.
#' * `"empty"` counts the gaps between and around the second sample's values
#'   that hold none of the first's; many are extreme. It has no asymptotic
#'   method.
#' * `"quantiles"` is the chi-squared test of the groups by the cells between
#'   pooled quantiles (Massey), as a result of [contingency.test()].
#'
#' By default the exact method for `"ad"` reaches about two groups of 25 or
#' three of 13, and `"smirnov"` tens of thousands. The limit laws assume
#' no ties, and `"auto"` does not use them if there are many.
#'
#' @param g Vector or factor: the group of each value of `x`. It is taken as a
#'   second sample if it is numeric and cannot well be labels: if its length
#'   differs, or it has too many distinct values. A list of samples is never
#'   ambiguous.
#' @param statistic String: see Details.
#' @param version Whole number: 1 or 2.
#' @param probs Numeric vector: the shares at which `"quantiles"` cuts.
#' @param alternative String: for `"smirnov"`, `"two.sided"`, `"less"` or
#'   `"greater"`.
#' @param correct Logical: whether the normal approximation for runs moves their
#'   count by a half.
#' @inheritParams ksample.test
#'
#' @return A [permexact_test] result of class `distribution_test`. For `"ad"` it
#'   also holds the statistic `standardized` by its moments without ties.
#' @references
#' Scholz, F. W. and Stephens, M. A. (1987). K-sample Anderson-Darling tests.
#' *Journal of the American Statistical Association* 82, 918--924.
#'
#' Gibbons, J. D. and Chakraborti, S. *Nonparametric Statistical Inference*,
#' chapter 6.
#' @concept Anderson-Darling k-sample test
#' @concept Kolmogorov-Smirnov two-sample test
#' @concept Wald-Wolfowitz runs test
#' @concept Massey's test
#' @concept empty blocks
#' @examples
#' set.seed(1)
#' distribution.test(weight ~ group, data = PlantGrowth)
#' distribution.test(len ~ supp, data = ToothGrowth, statistic = "smirnov")
#' @export
distribution.test <- function(x, ...) {
  UseMethod("distribution.test", dispatch_object(x, ...))
}

#' @rdname distribution.test
#' @export
distribution.test.default <- function(x, g = NULL, statistic = "ad",
                                      strata = NULL, version = 1,
                                      probs = c(0.25, 0.5, 0.75),
                                      alternative = "two.sided",
                                      method = "auto", nsim = NULL,
                                      correct = FALSE, keep.null = FALSE, ...) {
  check_dots(distribution.test.default, ...)
  request <- rank_request(
    method, nsim, keep.null, alternative = alternative, correct = correct
  )
  if (missing(statistic) && names_option(x, g)) {
    statistic <- g
    g <- NULL
  }
  statistic <- check_choice(statistic, names(distribution_titles))
  two <- !statistic %in% c("ad", "quantiles")
  exprs <- as.list(substitute(list(x, g, strata)))[-1L]
  grouped <- as_grouped_or_two(x, g, strata, exprs, two)
  title <- distribution_titles[[statistic]]
  check_design(grouped, paste("The", title), two, statistic != "ad")
  if (statistic != "smirnov") {
    check_undirected(request, "`statistic = \"smirnov\"` has one.")
  }
  if (statistic == "quantiles") {
    return(quantiles_result(grouped, check_shares(probs), request))
  }
  model <- switch(statistic,
    ad = ad_model(grouped, check_number(version, 1, 2, whole = TRUE)),
    smirnov = smirnov_model(grouped, request$alternative),
    runs = runs_model(grouped),
    empty = empty_model(grouped)
  )
  labels <- levels(grouped$groups)
  result <- rank_result(model, request, grouped, "distribution_test",
    method = paste0(
      title,
      if (!two) paste0(" for ", length(labels), " groups, version ", version),
      if (max(grouped$strata) > 1L) {
        paste(", summed over", max(grouped$strata), "strata")
      }
    ),
    hypothesis = if (request$alternative == "two.sided") {
      "the distributions differ"
    } else {
      twosample_hypothesis(labels, NULL, request)
    },
    nobs = length(grouped$y)
  )
  if (isTRUE(model$limit[["variance"]] > tolerance$fitted)) {
    result$standardized <- (result$statistic[[1L]] - model$limit$df) /
      sqrt(model$limit$variance)
  }
  result
}

#' @rdname distribution.test
#' @export
distribution.test.formula <- function(formula, data, subset, na.action, ...) {
  call <- match.call()
  env <- parent.frame()
  distribution.test.default(formula_grouped(formula, call, env), ...)
}

distribution_titles <- c(
  ad = "Anderson-Darling test", smirnov = "Kolmogorov-Smirnov test",
  runs = "Wald-Wolfowitz runs test", empty = "Test of empty blocks",
  quantiles = "Test of pooled quantiles"
)

#' Check the probabilities of some quantiles, and sort the distinct ones
#'
#' @param probs The argument of that name.
#' @noRd
check_shares <- function(probs) {
  if (!is.numeric(probs) || length(probs) == 0L ||
    !isTRUE(all(probs > 0 & probs < 1))) {
    abort("`probs` must hold numbers strictly between 0 and 1.")
  }
  sort(unique(as.double(probs)))
}

#' The model of the k-sample Anderson-Darling test, summed over strata
#'
#' @param grouped List from `as_grouped()`.
#' @param version Number: 1 or 2.
#' @noRd
ad_model <- function(grouped, version) {
  combined_model(grouped$strata, function(rows) {
    groups <- renumbered(grouped$groups[rows])
    sizes <- tabulate(groups)
    # Groups of one size must be neighbours for the engine to merge their
    # orders.
    groups <- order(order(sizes))[groups]
    if (length(sizes) > 1L) {
      limit <- list(
        family = "ad", df = length(sizes) - 1,
        variance = ad_variance(as.double(sizes))
      )
      model <- path_model(
        "ad", grouped$y[rows], groups, "upper", "AD", limit,
        midranks = version == 2
      )
      if (max(model$job$labels[[1L]]) == 1L) {
        model$job <- NULL
      }
      model
    }
  })
}

#' The model of the two-sample Kolmogorov-Smirnov test
#'
#' @inheritParams ad_model
#' @param alternative String.
#' @noRd
smirnov_model <- function(grouped, alternative) {
  sizes <- as.double(tabulate(grouped$groups))
  limit <- list(
    family = "smirnov", scale = 1 / sqrt(prod(sizes) * sum(sizes)),
    tails = 1 + (alternative == "two.sided")
  )
  model <- path_model(
    "smirnov", grouped$y, grouped$groups, "upper", "D", limit,
    alternative = alternative
  )
  model$slope <- 1 / prod(sizes)
  model
}

#' The model of the Wald-Wolfowitz runs test
#'
#' @inheritParams ad_model
#' @noRd
runs_model <- function(grouped) {
  sizes <- as.double(tabulate(grouped$groups))
  moments <- runs_moments(sizes)
  limit <- if (sum(sizes) > 2) {
    asymptotic_normal(sqrt(moments[[2L]]), moments[[1L]], 0.5)
  }
  model <- path_model("runs", grouped$y, grouped$groups, "lower", "runs", limit)
  if (is.null(limit)) {
    return(model)
  }
  runs <- 1 + sum(diff(as.integer(grouped$groups)[order(grouped$y)]) != 0L)
  with_closed_form(
    model, runs, function() runs_distribution(sizes[[1L]], sizes[[2L]])
  )
}

#' The model of the test of empty blocks
#'
#' @inheritParams ad_model
#' @noRd
empty_model <- function(grouped) {
  model <- path_model("empty", grouped$y, grouped$groups, "upper", "empty")
  model$origin <- sum(as.integer(grouped$groups) == 2L) + 1
  model
}

#' The chi-squared test of the groups' counts between pooled quantiles
#'
#' @inheritParams twosample_result
#' @param probs Increasing numeric vector.
#' @noRd
quantiles_result <- function(grouped, probs, request) {
  levels <- tie_levels(grouped$y)
  cuts <- unique(sort(levels)[quantile_ranks(length(levels), probs)])
  cell <- findInterval(levels, cuts, left.open = TRUE) + 1L
  result <- contingency.test(table(cell, group = grouped$groups),
    statistic = "chisq", method = request$method,
    nsim = if (is.null(request[["precision"]])) request$nsim else "auto",
    keep.null = request$keep.null
  )
  result[c("data.name", "n.dropped")] <- grouped[c("data.name", "n.dropped")]
  result$inputs$view <- grouped$view
  result
}
