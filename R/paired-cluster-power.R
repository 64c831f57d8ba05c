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
#' @param sig.level,power Numbers between 0 and 1.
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
  found <- solved_clusters(plan, pairs, delta, power)
  at <- cluster_power(plan, found$pairs, found$delta)
  new_record(c("cluster_power", "power.htest"),
    pairs = found$pairs, delta = found$delta, sd = plan$sd, icc = plan$icc,
    sig.level = sig.level,
    power = at$power, alternative = alternative, weights = plan$name,
    mean = at$mean,
    probabilities = at$probabilities, groups = at$groups,
    method = "Approximate power of the rank test of paired clusters"
  )
}

weight_names <- c("local", "optimal", "averaged", "size")

#' @inheritParams power.cluster.test
#' @noRd
pair_sizes <- function(sizes) {
  if (is.data.frame(sizes)) {
    sizes <- as.matrix(sizes)
  }
  values <- check_numbers(sizes, 1, 1e9, whole = TRUE)
  if (if (is.matrix(sizes)) ncol(sizes) != 2L else length(sizes) > 2L) {
    abort("`sizes` must be one or two numbers, or have two columns.")
  }
  matrix(values, ncol = 2L)
}

#' @param plan List: the other arguments, checked.
#' @inheritParams power.cluster.test
#' @noRd
solved_clusters <- function(plan, pairs, delta, power) {
  if (is.null(pairs) + is.null(delta) + is.null(power) != 1L) {
    abort("Exactly one of `pairs`, `delta` and `power` must be NULL.")
  }
  least <- ceiling(-log2(plan$level) - 1e-9)
  if (!is.null(pairs) && check_number(pairs, 1, 1e6, whole = TRUE) < least) {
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
    gap <- function(shift) cluster_power(plan, pairs, shift * plan$sd)$power -
      power
    if (gap(8) < 0) {
      abort("No effect gives this `power`. Use more `pairs`.")
    }
    return(
      list(
        pairs = pairs,
        delta = plan$sd * stats::uniroot(gap, c(0, 8), tol = 1e-10)$root
      )
    )
  }
  pairs <- least_whole(
    function(pairs) cluster_power(plan, pairs, delta)$power >= power, least, 1e5
  )
  if (is.na(pairs)) {
    abort(
      "Even 100,000 pairs do not reach this `power`. Choose a larger `delta`."
    )
  }
  list(pairs = pairs, delta = delta)
}

#' @inheritParams solved_clusters
#' @noRd
cluster_power <- function(plan, pairs, delta) {
  sizes <- plan$sizes[rep_len(seq_len(nrow(plan$sizes)), pairs), , drop = FALSE]
  rule <- list(name = plan$name, shift = delta, level = plan$level)
  weights <- pair_weights(rule, sizes, plan$icc, plan$sd)$weights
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

#' The chances `c`, `p` and `q` (Zhang, Traskin and Small, Section 3)
#'
#' @param shift Number: the effect, in standard deviations.
#' @param icc Number.
#' @noRd
comparison_chances <- function(shift, icc) {
  height <- shift / sqrt(2)
  grid <- panels(0:8 / 8)
  both <- function(correlation) {
    angle <- asin(correlation)
    stats::pnorm(height)^2 + angle / (2 * pi) * sum(
      grid$weights * exp(-height^2 / (1 + sin(angle * grid$nodes)))
    )
  }
  c(c = stats::pnorm(height), p = both((1 + icc) / 2), q = both(icc))
}

#' The `mean` of each pair's share, and its variance under the `null` hypothesis
#' and when `shifted`
#'
#' @param sizes Numeric matrix of two columns.
#' @inheritParams comparison_chances
#' @noRd
share_moments <- function(sizes, icc, shift) {
  products <- sizes[, 1L] * sizes[, 2L]
  # The variance is the same on either side, and on this one nothing cancels.
  variance_at <- function(shift) {
    k <- as.list(comparison_chances(-abs(shift), icc))
    shrinking <- k$c - 2 * k$p + k$q + (k$p - k$q) * rowSums(sizes)
    4 * (shrinking / products + k$q - k$c^2)
  }
  list(
    mean = 2 * stats::pnorm(shift / sqrt(2)) - 1, null = variance_at(0),
    shifted = pmax(0, variance_at(shift))
  )
}

#' The normal quantile of the power that some weights give
#'
#' @param weights Numeric vector that adds up to 1.
#' @param moments List from `share_moments()`.
#' @param level Number: the one-sided one.
#' @noRd
power_deviate <- function(weights, moments, level) {
  critical <- -stats::qnorm(level) * sqrt(sum(weights^2 * moments$null))
  variance <- max(1e-300, sum(weights^2 * moments$shifted))
  (abs(moments$mean) - critical) / sqrt(variance)
}

#' The checked rule for the pairs' weights
#'
#' @param weights The user's argument.
#' @param labels Character: the pairs'.
#' @param shift Number or `NULL`: the effect to detect, less that of the null
#'   hypothesis.
#' @inheritParams power_deviate
#' @noRd
weight_rule <- function(weights, labels, shift, level) {
  name <- if (is.numeric(weights)) "given" else check_choice(
    weights, weight_names
  )
  if (!name %in% c("optimal", "averaged")) {
    check_unused(list(effect = shift), NULL, paste(name, "weights"))
  } else if (is.null(shift)) {
    abort(
      "The weights \"", name, "\" need the `effect` that is to be detected."
    )
  }
  if (name != "given") {
    return(list(name = name, shift = shift, level = level))
  }
  if (length(weights) != length(labels) || !all(is.finite(weights)) ||
    !any(weights > 0)) {
    abort(
      "`weights` must hold a finite number for each of the ", length(labels),
      " pairs, not all 0."
    )
  }
  given <- for_each(weights, factor(labels, labels), "weights", FALSE)
  list(name = name, given = given / max(given))
}

#' @param rule List from `weight_rule()`.
#' @param sd Number: that of one response.
#' @inheritParams share_moments
#' @noRd
pair_weights <- function(rule, sizes, icc, sd) {
  weights <- rule$given
  if (is.null(weights)) {
    shift <- if (isTRUE(sd > 0)) sum(rule$shift) / sd else 0
    moments <- share_moments(sizes, if (rule$name == "size") 0 else icc, shift)
    weights <- switch(rule$name,
      averaged = 1 / (moments$null + moments$shifted),
      optimal = optimal_weights(moments, rule$level),
      1 / moments$null
    )
  }
  list(weights = weights / sum(weights))
}

#' The weights of the greatest approximate power
#'
#' At a maximum they are in proportion to `1 / (null + k * shifted)`, where `k`
#' depends on them. Below a power of one half there can be several maxima, so
#' the best of the fixed point, the local weights and each single pair is taken.
#'
#' @inheritParams power_deviate
#' @noRd
optimal_weights <- function(moments, level) {
  local <- weights <- proportions(1 / moments$null)
  if (moments$mean == 0 || min(moments$shifted) < 1e-200) {
    return(local)
  }
  z <- -stats::qnorm(level)
  for (step in 1:500) {
    ratio <- sqrt(
      sum(weights^2 * moments$null) / sum(weights^2 * moments$shifted)
    )
    divisors <- moments$null + power_deviate(weights, moments, level) * ratio /
      z * moments$shifted
    if (any(divisors <= 0) ||
      max(abs(proportions(1 / divisors) - weights)) < 1e-13) {
      break
    }
    weights <- proportions(1 / divisors)
  }
  alone <- (abs(moments$mean) - z * sqrt(moments$null)) / sqrt(moments$shifted)
  candidates <- list(
    weights, local, as.double(seq_along(alone) == which.max(alone))
  )
  candidates[[which.max(vapply(candidates, power_deviate, 0, moments, level))]]
}

#' @rdname power.cluster.test
#' @export
print.cluster_power <- function(x, digits = getOption("digits"), ...) {
  print_record(
    x, x$method,
    c(
      "pairs", "delta", "sd", "icc", "sig.level", "power", "alternative",
      "weights"
    ), digits
  )
}
