# MRPP for each pair of groups, with adjusted p-values.

#' Pairwise comparisons after MRPP
#'
#' Tests each pair of groups by [mrpp.test()], shuffling only that pair's
#' labels, and adjusts the p-values for making several comparisons.
#'
#' @details
#' Scores and commensuration are computed once from all objects, so every pair
#' is judged by the same distances. Each pair's test is valid whatever the other
#' groups do, and Holm's adjustment then controls the chance of any false
#' rejection. With a number for `nsim`, a simulated p-value is at least
#' `1 / (nsim + 1)`, so many comparisons then need many draws.
#'
#' Under `method = "auto"` the method is chosen for each pair. `p.method` is the
#' least exact one that was used.
#'
#' @inheritParams mrpp.test
#' @param control String or other single value: the label of a group with which
#'   to compare each other group. By default all pairs are compared.
#' @param adjust String: one of [p.adjust.methods].
#' @param unclassified Vector of the labels of groups to leave out of all pairs.
#'
#' @return A [permexact_test] result of class `pairwise_mrpp_test`. Its
#'   `p.value` is the least adjusted one, and its `statistic` that pair's delta.
#'   Its `comparisons` has the columns `comparison`, `delta`, `agreement`, `z`
#'   (delta less its null mean, in standard deviations), `p.value`, `p.adj` and
#'   `p.method`. `plot()` shows each pair's agreement and adjusted p-value.
#' @seealso [mrpp.test()]
#' @examples
#' pairs <- pairwise.mrpp.test(weight ~ group, data = PlantGrowth)
#' pairs
#' plot(pairs)
#' @export
pairwise.mrpp.test <- function(x, ...) {
  UseMethod("pairwise.mrpp.test", dispatch_object(x, ...))
}

#' @rdname pairwise.mrpp.test
#' @export
pairwise.mrpp.test.default <- function(x, g = NULL, p = 2, v = 1,
                                       weights = "size", commensurate = "none",
                                       scores = "identity", strata = NULL,
                                       control = NULL, adjust = "holm",
                                       method = "auto",
                                       approximation = "pearson3", nsim = NULL,
                                       unclassified = NULL, nominal = FALSE,
                                       shape = NULL, ties = "average", ...) {
  check_dots(pairwise.mrpp.test.default, ...)
  request <- distance_request(method, approximation, nsim, FALSE)
  request$adjust <- check_choice(adjust, stats::p.adjust.methods)
  distance <- check_distance(p, v, weights, commensurate)
  scores <- check_scores(scores, shape, ties)
  exprs <- as.list(substitute(list(x, g, strata)))[-1L]
  objects <- as_objects(x, g, strata, exprs, nominal, unclassified)
  data <- mrpp_data(objects, distance, scores)
  labels <- levels(data$groups)
  request$control <- if (!is.null(control)) match_label(control, labels)
  comparisons_result("pairwise_mrpp_test", data, request, objects, list(
    method = paste0(
      "Pairwise MRPP (", data$label, ", ", data$weights, " weights)"
    ),
    hypothesis = "some pair of groups differs"
  ))
}

#' @rdname pairwise.mrpp.test
#' @export
pairwise.mrpp.test.formula <- function(formula, data, subset, na.action, ...) {
  call <- match.call()
  env <- parent.frame()
  pairwise.mrpp.test.default(formula_objects(formula, call, env), ...)
}

#' Test each pair of groups by MRPP
#'
#' @inheritParams run_test
#' @noRd
#' @rawNamespace S3method(compute_answer, pairwise_mrpp_test, compute_pairwise)
compute_pairwise <- function(problem, request) {
  if (!request$test) {
    return(list())
  }
  data <- problem$data
  labels <- levels(data$groups)
  pairs <- testable_pairs(compared_pairs(labels, request$control), data)
  members <- split(seq_along(data$groups), data$groups)
  request <- shared_request(request, ncol(pairs))
  request$multiple <- largest_multiple(request$adjust, ncol(pairs))
  answers <- apply(pairs, 2L, simplify = FALSE, function(pair) {
    rows <- sort(unlist(members[pair], use.names = FALSE))
    data$values <- if (is.matrix(data$values)) {
      data$values[rows, , drop = FALSE]
    } else {
      dist_rows(data$values, rows, "`x`")
    }
    data$groups <- keep_rows(data$groups, rows)
    data$strata <- renumbered(data$strata[rows])
    answer <- distance_answer(data, request)
    list(
      delta = answer$delta,
      agreement = chance_corrected(answer$delta, answer$expected),
      z = c(answer$moments$standardized, NA)[[1L]], answer = answer
    )
  })
  family_answer(answers, pairs, labels, "delta", request)
}

#' @export
plot.pairwise_mrpp_test <- function(x, which = "comparisons", ...) {
  columns <- c(
    `Chance-corrected agreement within groups` = "agreement",
    `adjusted p` = "p.adj"
  )
  plot_own_or_data(
    x, which, "comparisons",
    terms_scene(x, check_result(x)$comparisons, columns), ...
  )
}
