# The test of how many values of one sample precede an order statistic of
# another.

#' Precedence test, and the control median test
#'
#' Counts the values of `x` that lie below one order statistic of `y`. By
#' default that is its median, which gives the control median test.
#'
#' @details
#' A value that ties with the order statistic counts one half, and the exact
#' p-value is conditional on the ties. An even sample has no single middle
#' value, so the upper one is used.
#'
#' The count is known once that value of `y` has been seen, so a life test can
#' stop there; give the units that are still running as `Inf`. At a fixed
#' `sig.level` it can stop even sooner, when so many of `x` have failed that no
#' further one can change the decision.
#'
#' @param y Numeric vector: the second sample, which is the control.
#' @param order Whole number: the rank of the order statistic within `y`.
#' @param alternative String: `"greater"` if `x` tends to be larger, so that few
#'   precede; `"less"`; or `"two.sided"`.
#' @param sig.level Number between 0 and 1: the level for `stopping`.
#' @param formula Formula: `response ~ group`. The second level is the control.
#' @inheritParams twosample.test
#'
#' @return A [permexact_test] result of class `precedence_test`. It also holds
#'   `z` and `moments`, which ignore ties; the `order` and its value, the
#'   `threshold`; and the `placements`, the count for each order statistic of
#'   `y`. Their differences are the block frequencies. `stopping` is the number
#'   of failures at which the curtailed test could have decided, if none tie.
#' @inherit scores references
#' @seealso [control.test()] for several treatments.
#' @concept control median test
#' @concept placements
#' @examples
#' precedence.test(c(3, 4, 9, 10), c(1, 2, 5, 7, 8), alternative = "greater")
#' precedence.test(len ~ supp, data = ToothGrowth, order = 5)
#' @export
precedence.test <- function(x, ...) {
  UseMethod("precedence.test", dispatch_object(x, ...))
}

#' @rdname precedence.test
#' @export
precedence.test.default <- function(x, y = NULL, order = NULL,
                                    alternative = "two.sided",
                                    two.sided = "distance", method = "auto",
                                    nsim = NULL, correct = FALSE,
                                    keep.null = FALSE, sig.level = 0.05, ...) {
  check_dots(precedence.test.default, ...)
  request <- rank_request(
    method, nsim, keep.null, NULL, alternative, two.sided, correct
  )
  grouped <- two_samples(x, y, NULL, list(substitute(x), substitute(y), NULL))
  check_design(grouped, "The precedence test", pooled = TRUE)
  sig.level <- check_number(sig.level, 0, 1, open = TRUE)
  result <- precedence_result(
    grouped, order, request, "precedence_test", "Precedence test"
  )
  result$stopping <- stopping_index(result, grouped, request, sig.level)
  result
}

#' @rdname precedence.test
#' @export
precedence.test.formula <- function(formula, data, subset, na.action, ...) {
  call <- match.call()
  env <- parent.frame()
  precedence.test.default(formula_grouped(formula, call, env), ...)
}

#' Run a precedence test and build its result
#'
#' @param order The argument of `precedence.test()`.
#' @param title String.
#' @inheritParams twosample_result
#' @noRd
precedence_result <- function(grouped, order, request, class, title, ...) {
  is_first <- as.integer(grouped$groups) == 1L
  m <- as.double(sum(is_first))
  n <- as.double(sum(!is_first))
  order <- if (is.null(order)) {
    quantile_ranks(n, 0.5)
  } else {
    check_number(order, 1, n, whole = TRUE)
  }
  variance <- order * (n - order + 1) * m * (m + n + 1) / ((n + 1)^2 * (n + 2))
  limit <- asymptotic_normal(sqrt(variance), m * order / (n + 1), 0.5)
  model <- path_model(
    "precedence", grouped$y, grouped$groups, directed_tail(request, TRUE), "V",
    limit, ranks = order
  )
  model$job$sound <- model$job$sound && min(order, n + 1 - order) >= 100
  levels <- model$job$labels[[1L]]
  counts <- tabulate(levels[is_first], max(levels))
  placements <- (cumsum(counts) - counts / 2)[sort(levels[!is_first])]
  model <- with_closed_form(model, placements[[order]], function() {
    placement_distribution(m, n, order)
  })
  fields <- list(
    method = paste0(title, ", at value ", order, " of ", n), nobs = m + n,
    hypothesis = twosample_hypothesis(levels(grouped$groups), NULL, request),
    order = order, threshold = sort(grouped$y[!is_first])[[order]],
    placements = placements
  )
  do.call(rank_result, c(
    list(model, request, grouped, class), utils::modifyList(fields, list(...))
  ))
}

#' The fewest of the smallest values that decide the test
#'
#' @param result A `precedence_test`.
#' @param sig.level Number.
#' @inheritParams twosample_result
#' @noRd
stopping_index <- function(result, grouped, request, sig.level) {
  sizes <- as.double(tabulate(grouped$groups))
  distribution <- placement_distribution(sizes[[1L]], sizes[[2L]], result$order)
  rejects <- level_bound(sig.level) >= tail_probabilities(
    distribution$probability, directed_tail(request, TRUE),
    abs(
      distribution$values - sum(distribution$values * distribution$probability)
    )
  )
  # From this count on, the decision stays the same.
  settled <- max(0L, which(rejects != rejects[[length(rejects)]]))
  is_first <- as.integer(grouped$groups)[order(grouped$y)] == 1L
  min(which(!is_first)[[result$order]], c(0L, which(is_first))[[settled + 1L]])
}
