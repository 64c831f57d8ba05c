# The approximate power and size of a trial of paired clusters.

#' Power and size of a trial of paired clusters
#'
#' Computes whichever of `pairs`, `delta` and `power` is `NULL` for
#' [paired.cluster.test()], under normal responses.
#'
#' @details
#' The statistic is taken as normal, which is optimistic for few pairs: for the
#' ten pairs of the source it gives 0.87 where the exact test has 0.81. Check
#' the final plan with [power.simulation()]. A two-sided test's power counts
#' only the side of `delta`.
#'
#' @param pairs Whole number. The default is the rows of `sizes` if it has
#'   several and `delta` and `power` are not both given.
#' @param delta Number: the effect.
#' @param sizes Whole number: the individuals in each cluster. Or a matrix or
#'   data frame with the two sizes of each pair, whose rows are recycled.
#' @param sd Positive number: the standard deviation of one response, between
#'   and within clusters together.
#' @param icc Number from 0 to 1: the share of its variance that lies between
#'   the clusters of a pair.
#' @param sig.level Number between 0 and 0.5.
#' @param power Number between the one-sided level and 1.
#' @param alternative String: `"two.sided"` or `"one.sided"`.
#' @param weights String: as in [paired.cluster.test()].
#' @param x A result.
#' @param digits Whole number: significant digits.
#' @param ... Not used.
#' @return A list of class `cluster_power` and `power.htest`, with those
#'   numbers. It also holds the `mean` of each `Q`; the data frame `groups`, of
#'   each pair's sizes, `weight`, and variance of `Q` under either hypothesis;
#'   and the `probabilities` that a treated response exceeds a control (`c`),
#'   that it exceeds two (`p`), and that two exceed one each (`q`).
#' @inherit permexact_design references
#' @examples
#' power.cluster.test(delta = 2, sizes = 25, sd = 3.7, icc = 0.12, power = 0.9)
#' @export
power.cluster.test <- function(pairs = NULL, delta = NULL, sizes, sd = 1,
                               icc = 0, sig.level = 0.05, power = NULL,
                               alternative = c("two.sided", "one.sided"),
                               weights = "optimal") {
  sizes <- pair_sizes(if (!missing(sizes)) sizes)
  if (is.null(pairs) && nrow(sizes) > 1L && length(c(delta, power)) < 2L) {
    pairs <- nrow(sizes)
  }
  alternative <- check_choice(alternative, c("two.sided", "one.sided"))
  plan <- list(
    sizes = sizes, sd = check_number(sd, 0, Inf, open = TRUE),
    icc = check_number(icc, 0, 1),
    level = check_number(sig.level, 0, 0.5, open = TRUE) /
      (1 + (alternative == "two.sided")),
    name = check_choice(weights, weight_names)
  )
  solution <- solve_cluster_plan(plan, pairs, delta, power)
  at <- cluster_power(plan, solution$pairs, solution$delta)
  new_record(c("cluster_power", "power.htest"),
    pairs = solution$pairs, delta = solution$delta, sd = plan$sd,
    icc = plan$icc, sig.level = sig.level, power = at$power,
    alternative = alternative, weights = plan$name, mean = at$mean,
    probabilities = at$probabilities, groups = at$groups,
    method = "Approximate power of the rank test of paired clusters"
  )
}

#' Check the clusters' sizes, and return a matrix with a row for each pair
#'
#' @inheritParams power.cluster.test
#' @noRd
pair_sizes <- function(sizes) {
  if (is.data.frame(sizes)) {
    sizes <- as.matrix(plain_values(sizes))
  }
  values <- check_numbers(sizes, 1, 1e9, whole = TRUE)
  if (if (is.matrix(sizes)) ncol(sizes) != 2L else length(sizes) > 2L) {
    abort("`sizes` must be one or two numbers, or have two columns.")
  }
  matrix(values, ncol = 2L)
}

#' Solve for whichever of `pairs` and `delta` is not given
#'
#' @param plan List: the other arguments, checked.
#' @inheritParams power.cluster.test
#' @noRd
solve_cluster_plan <- function(plan, pairs, delta, power) {
  if (is.null(pairs) + is.null(delta) + is.null(power) != 1L) {
    abort("Exactly one of `pairs`, `delta` and `power` must be NULL.")
  }
  least <- ceiling(-log2(plan$level) - tolerance$fitted)
  pairs <- if (!is.null(pairs)) check_number(pairs, 1, 1e6, whole = TRUE)
  if (isTRUE(pairs < least)) {
    abort(
      "With fewer than ", least,
      " pairs, the test never rejects at this `sig.level`."
    )
  }
  if (!is.null(delta)) {
    delta <- check_number(delta, -Inf, Inf, open = TRUE)
  }
  if (is.null(power)) {
    return(list(pairs = pairs, delta = delta))
  }
  power <- check_number(power, plan$level, 1, open = TRUE)
  if (is.null(delta)) {
    delta <- detectable_effect(plan, pairs, power)
  } else {
    pairs <- needed_pairs(plan, delta, power, least)
  }
  list(pairs = pairs, delta = delta)
}

#' The effect at which a number of pairs has a given power
#'
#' @inheritParams solve_cluster_plan
#' @noRd
detectable_effect <- function(plan, pairs, power) {
  gap <- function(shift) {
    cluster_power(plan, pairs, shift * plan$sd)$power - power
  }
  if (gap(8) < 0) {
    abort("No effect gives this `power`. Use more `pairs`.")
  }
  plan$sd * stats::uniroot(gap, c(0, 8), tol = 1e-10)$root
}

#' The fewest pairs that have a given power against an effect
#'
#' @param least Whole number: the fewest pairs with which the test can reject.
#' @inheritParams solve_cluster_plan
#' @noRd
needed_pairs <- function(plan, delta, power, least) {
  reaches <- function(pairs) cluster_power(plan, pairs, delta)$power >= power
  pairs <- least_whole(reaches, least, 1e5)
  if (is.na(pairs)) {
    abort(
      "Even 100,000 pairs do not reach this `power`. Choose a larger `delta`."
    )
  }
  pairs
}

#' The approximate power of a plan, with the moments and weights behind it
#'
#' @inheritParams solve_cluster_plan
#' @noRd
cluster_power <- function(plan, pairs, delta) {
  sizes <- plan$sizes[rep_len(seq_len(nrow(plan$sizes)), pairs), , drop = FALSE]
  rule <- list(name = plan$name, shift = delta, level = plan$level)
  weights <- pair_weights(rule, sizes, plan$icc, plan$sd)
  moments <- share_moments(sizes, plan$icc, delta / plan$sd)
  list(
    power = stats::pnorm(power_deviate(weights, moments, plan$level)),
    mean = moments$mean,
    probabilities = comparison_chances(delta / plan$sd, plan$icc),
    groups = data.frame(
      n.treated = sizes[, 1L], n.control = sizes[, 2L], weight = weights,
      null.variance = moments$null, variance = moments$shifted
    )
  )
}

#' @rdname power.cluster.test
#' @export
print.cluster_power <- function(x, digits = getOption("digits"), ...) {
  shown <- c(
    "pairs", "delta", "sd", "icc", "sig.level", "power", "alternative",
    "weights"
  )
  print_record(x, x$method, shown, digits)
}
