# Tests of whether groups differ in dispersion.

#' Tests of dispersion
#'
#' Tests whether samples differ in spread, by statistics that are not sums of
#' rank scores. For those that are, such as Ansari and Bradley's, see [scores].
#'
#' @details
#' These measure each value's distance from a `centre`:
#'
#' * `"deviations"` ranks the distances, for Wilcoxon's test or the
#'   Kruskal-Wallis test. Other `scores` give the tests of Fligner and Killeen
#'   (`"fligner"`), Conover (`"taha"`) and Levene (`"identity"`).
#' * `"sukhatme"` counts the pairs on one side of the centre in which the second
#'   sample is further out. It is tested given how many of each sample lie on
#'   each side; a value at the centre counts as above it. [null.law()] has the
#'   unconditional law.
#' * `"blair.thompson"` gives Savage scores to the distances between the values
#'   within each sample, and adds the first's. The centres do not change it, but
#'   align the samples before their values are shuffled. It has no asymptotic
#'   method, and each draw takes time in the square of the sample size.
#'
#' These need no centre:
#'
#' * `"ratio"` is Wilcoxon's test for positive values, such as lifetimes, whose
#'   spread is measured from zero.
#' * `"rosenbaum"` counts the first sample's values outside the second's
#'   extremes, or outside its values of a greater `depth`.
#' * `"kamat"` is the range of the first sample's ranks less that of the
#'   second's, plus the second's size. It and the last assume equal medians.
#' * `"moses"` cuts each sample at random into subsets of one `size`, and
#'   applies Wilcoxon's test to their `spread`. It allows unequal medians, but
#'   its result depends on the seed whatever the `method`.
#' * `"trend"` and `"isotonic"` test for a spread that rises or falls over
#'   groups of one size. They shuffle the groups' standard deviations, and use
#'   their correlation with the order, or the normal likelihood ratio of ordered
#'   variances.
#'
#' `"deviations"`, `"sukhatme"` and `"ratio"` give two samples an interval for
#' the ratio of their scales, from the ratios of their distances. A ratio of two
#' zeros counts as 1.
#'
#' @param statistic String: see Details.
#' @param centre String or numeric. `"pooled"` is the median of all values,
#'   which gives an exact test if the groups have equal medians. Numbers are the
#'   known medians: one, or one for each group. `"own"` is each group's sample
#'   median; that allows unequal medians, but the level is then only
#'   approximate.
#' @param scores String or function: the [scores] of the distances.
#' @param ties String: `"average"` or `"midrank"`; see [scores].
#' @param depth Whole number: for `"rosenbaum"`.
#' @param size Whole number of at least 2: for `"moses"`.
#' @param spread String: for `"moses"`, each subset's `"variance"`, its
#'   `"range"`, or its mean absolute `"deviation"` from its mean.
#' @param alternative String: `"greater"` if the first sample is more dispersed,
#'   or for a trend if the spread rises; `"less"`; or `"two.sided"`.
#' @param formula Formula: `response ~ group`.
#' @inheritParams distribution.test
#' @inheritParams twosample.test
#'
#' @return A [permexact_test] result of class `dispersion_test`. For `"moses"`,
#'   `n.unused` counts the values that filled no subset.
#' @inherit scores references
#' @concept scale test
#' @concept Levene's test
#' @concept Brown-Forsythe test
#' @concept Fligner-Killeen test
#' @concept Sukhatme's test
#' @concept Rosenbaum's test
#' @concept Kamat's test
#' @concept Moses's test
#' @concept Blair-Thompson test
#' @concept Conover's squared ranks
#' @examples
#' x <- c(28, 29, 11, -30, 17, -12, -27, -18, 22, -23)
#' y <- c(-2, 16, 5, -1, 0, 8, -5, -9, 1, -19)
#' dispersion.test(x, y, centre = 0, conf.int = TRUE)
#' dispersion.test(x, y, statistic = "rosenbaum", alternative = "greater")
#'
#' set.seed(1)
#' dispersion.test(
#'   count ~ spray, InsectSprays, centre = "own", scores = "identity"
#' )
#' @export
dispersion.test <- function(x, ...) {
  UseMethod("dispersion.test", dispatch_object(x, ...))
}

#' @rdname dispersion.test
#' @export
dispersion.test.default <- function(x, g = NULL, statistic = "deviations",
                                    centre = "pooled", scores = "wilcoxon",
                                    depth = 1, size = 3,
                                    alternative = "two.sided",
                                    two.sided = "distance", method = "auto",
                                    approximation = NULL, nsim = NULL,
                                    correct = FALSE, conf.int = FALSE,
                                    conf.level = 0.95,
                                    conf.type = "conservative",
                                    keep.null = FALSE, ties = "average",
                                    spread = "variance", ...) {
  check_dots(dispersion.test.default, ...)
  request <- rank_request(
    method, nsim, keep.null, approximation, alternative, two.sided, correct,
    conf.int, conf.level, conf.type
  )
  if (missing(statistic) && names_option(x, g)) {
    statistic <- g
    g <- NULL
  }
  statistic <- check_choice(statistic, names(dispersion_titles))
  two <- !statistic %in% c("deviations", "trend", "isotonic")
  exprs <- list(substitute(x), substitute(g), NULL)
  grouped <- as_grouped_or_two(x, g, NULL, exprs, two)
  title <- dispersion_titles[[statistic]]
  check_design(grouped, title, two, TRUE)
  if (statistic %in% c("trend", "isotonic")) {
    return(ordered_spread_result(grouped, statistic, title, request))
  }
  if (statistic %in% c("deviations", "sukhatme", "blair.thompson")) {
    deviations <- subtract_centres(grouped, centre)
    grouped$y <- deviations$values
    title <- paste0(title, ", ", deviations$label)
  }
  if (statistic == "blair.thompson") {
    return(blair_thompson_result(grouped, title, request))
  }
  scores <- check_scores(scores, NULL, ties)
  if (nlevels(grouped$groups) > 2L) {
    check_undirected(
      request, "Two groups have one, and so has `statistic = \"trend\"`."
    )
    grouped$y <- abs(grouped$y)
    return(ksample_result(grouped, scores, request,
      class = "dispersion_test", method = title,
      hypothesis = "the groups differ in dispersion"
    ))
  }
  settings <- list(depth = depth, size = size, spread = spread)
  model <- dispersion_model(statistic, grouped, scores, settings, request)
  rank_result(model, request, grouped, "dispersion_test",
    method = title, nobs = length(grouped$y), n.unused = model$n.unused,
    hypothesis = twosample_hypothesis(
      levels(grouped$groups), list(spread = 1), request
    ),
    null.value = if (!is.null(model[["interval"]])) c(ratio = 1)
  )
}

#' @rdname dispersion.test
#' @export
dispersion.test.formula <- function(formula, data, subset, na.action, ...) {
  call <- match.call()
  env <- parent.frame()
  dispersion.test.default(formula_grouped(formula, call, env), ...)
}

dispersion_titles <- c(
  deviations = "Test of absolute deviations", sukhatme = "Sukhatme's test",
  ratio = "Scale test for positive values", rosenbaum = "Rosenbaum's test",
  kamat = "Kamat's test", moses = "Moses's test",
  blair.thompson = "Blair-Thompson test",
  trend = "Test for a trend in standard deviations",
  isotonic = "Likelihood-ratio test for ordered variances"
)

#' The values less their centres, and a label that says which
#'
#' @param centre The argument of `dispersion.test()`.
#' @inheritParams twosample_result
#' @noRd
subtract_centres <- function(grouped, centre) {
  groups <- as.integer(grouped$groups)
  if (is.numeric(centre)) {
    centre <- plain_values(centre)
    if (length(centre) > 1L && !is.null(names(centre))) {
      centre <- centre[match(levels(grouped$groups), as_utf8(names(centre)))]
    }
    if (!length(centre) %in% c(1L, max(groups)) || !all(is.finite(centre))) {
      abort("`centre` must hold one finite median, or one for each group.")
    }
    values <- exact_differences(
      grouped$y, rep_len(as.double(centre), max(groups))[groups]
    )
    return(list(values = values, label = "from known medians"))
  }
  is_own <- check_choice(centre, c("pooled", "own")) == "own"
  deviations <- unit_scores(grouped$y, NULL, if (is_own) groups else 1L)
  list(
    values = deviations$values * deviations$unit,
    label = if (is_own) {
      "from each group's median, so the level is approximate"
    } else {
      "from the pooled median"
    }
  )
}

#' Build the model of the chosen two-sample test of dispersion
#'
#' @param statistic String.
#' @param settings List: the `depth`, `size` and `spread` of
#'   `dispersion.test()`.
#' @inheritParams twosample_result
#' @noRd
dispersion_model <- function(statistic, grouped, scores, settings, request) {
  y <- grouped$y
  is_first <- as.integer(grouped$groups) == 1L
  tail <- signed_tail(request)
  second <- sum(!is_first)
  if (statistic == "ratio" && any(y < 0)) {
    abort("`statistic = \"ratio\"` needs values of at least 0.")
  }
  switch(statistic,
    rosenbaum = {
      depth <- check_number(
        settings$depth, 1, max(1, second %/% 2L), whole = TRUE, name = "depth"
      )
      path_model("outside", y, grouped$groups, tail, "R", ranks = depth)
    },
    kamat = c(
      path_model("ranges", y, grouped$groups, tail, "D"), origin = second
    ),
    moses = moses_model(y, is_first, settings$size, settings$spread, tail),
    sukhatme = sukhatme_model(y, is_first, directed_tail(request, TRUE)),
    distances_model(abs(y), is_first, scores, tail)
  )
}

#' The first sample's sum of the scores of some distances
#'
#' @param distances Double vector, at least 0.
#' @param is_first Logical: the first sample's values.
#' @param scores List from `check_scores()`, or `NULL`.
#' @inheritParams linear_model
#' @noRd
distances_model <- function(distances, is_first, scores, tail) {
  scored <- unit_scores(distances, scores)
  sum <- c(
    T = sum((if (is.null(scores)) distances else scored$values)[is_first])
  )
  model <- linear_model(scored, is_first, rep(1L, length(distances)), tail, sum)
  if (identical(scores$name, "wilcoxon")) {
    model$interval <- ratio_spec(
      distances, is_first, rep(1L, length(distances))
    )
  }
  model
}

#' What the interval for a ratio of scales is computed from
#'
#' @param sides Integer: only values on one side are compared.
#' @inheritParams distances_model
#' @noRd
ratio_spec <- function(distances, is_first, sides) {
  list(
    kind = "ratio", x = distances[is_first], y = distances[!is_first],
    sides = list(sides[is_first], sides[!is_first]), range = c(0, Inf)
  )
}

#' The model of Sukhatme's test, which ranks each side of the centre separately
#'
#' @param y Double vector: the values less their centres.
#' @inheritParams distances_model
#' @noRd
sukhatme_model <- function(y, is_first, tail) {
  sides <- renumbered(1L + (y >= 0))
  ranks <- unit_scores(abs(y), check_scores("wilcoxon"), sides)
  count <- sum(ranks$values[!is_first]) -
    sum(choose(tabulate(sides[!is_first]) + 1, 2))
  model <- linear_model(ranks, !is_first, sides, tail, c(T = count))
  if (any(varies_within(is_first, sides))) {
    model$interval <- ratio_spec(abs(y), is_first, sides)
  }
  model
}

#' Test whether the spread rises or falls over ordered groups
#'
#' @param statistic,title Strings.
#' @inheritParams twosample_result
#' @noRd
ordered_spread_result <- function(grouped, statistic, title, request) {
  sizes <- tabulate(grouped$groups)
  if (any(sizes != sizes[[1L]] | sizes < 2L)) {
    abort(
      "Standard deviations can be shuffled only among groups of one size, of ",
      "at least 2, but the sizes are ", toString(sizes), "."
    )
  }
  doses <- check_doses(NULL, grouped, FALSE)
  values <- unit_scores(grouped$y, NULL, as.integer(grouped$groups))$values
  variances <- vapply(
    split(values, grouped$groups), stats::var, 0
  )[order(doses)]
  hypothesis <- paste(
    "the spread", trend_course(request$alternative), "over",
    listing(names(variances))
  )
  if (statistic == "trend") {
    model <- correlation_model(
      sqrt(variances), sort(doses), rep(1L, length(sizes)), "pearson",
      signed_tail(request)
    )
    model$interval <- NULL
    return(rank_result(
      model, request, grouped, "dispersion_test", method = title,
      hypothesis = hypothesis, nobs = sum(sizes)
    ))
  }
  if (any(variances == 0)) {
    abort("The likelihood ratio needs some spread in every group.")
  }
  rising <- function(variances) {
    sizes[[1L]] * sum(log(mean(variances) / stats::isoreg(variances)$yf))
  }
  ratio <- function(variances) {
    both <- c(greater = rising(variances), less = rising(rev(variances)))
    c(
      LR = max(
        if (request$alternative == "two.sided") {
          both
        } else {
          both[[request$alternative]]
        }
      )
    )
  }
  variances <- unname(variances / mean(variances))
  shuffled_result(
    vector_shuffler(variances), ratio, "upper", request, "dispersion_test",
    c(grouped[c("data.name", "n.dropped", "view")], list(
      method = title, hypothesis = hypothesis, nobs = sum(sizes)
    ))
  )
}

#' The distribution of Sukhatme's count, when each value falls on either side by
#' chance
#'
#' @param m,n Whole numbers.
#' @noRd
sukhatme_distribution <- function(m, n) {
  if (m * n > 900) {
    abort(
      "The law is beyond reach: `m` times `n` must be at most 900.",
      class = "permexact_limit_error"
    )
  }
  counts <- function(m, n) {
    if (m * n > 0) stats::dwilcox(0:(m * n), m, n) else 1
  }
  probability <- numeric(m * n + 1)
  for (x in 0:m) {
    for (y in 0:n) {
      below <- counts(x, y) * prod(stats::dbinom(c(x, y), c(m, n), 0.5))
      above <- counts(m - x, n - y)
      for (place in seq_along(below)) {
        sums <- place - 1L + seq_along(above)
        probability[sums] <- probability[sums] + below[[place]] * above
      }
    }
  }
  list(values = as.double(0:(m * n)), probability = probability)
}
