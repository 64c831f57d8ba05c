# The weights of paired clusters, from the moments of their shares `Q`.

weight_names <- c("local", "optimal", "averaged", "size")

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
  variance <- max(near_zero, sum(weights^2 * moments$shifted))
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
  name <- if (is.numeric(weights)) {
    "given"
  } else {
    check_choice(weights, weight_names)
  }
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
  is_usable <- all(is.finite(weights) & weights >= 0) && any(weights > 0)
  if (length(weights) != length(labels) || !is_usable) {
    abort(
      "`weights` must hold a finite number of at least 0 for each of the ",
      length(labels), " pairs, not all 0."
    )
  }
  given <- for_each(weights, factor(labels, labels), "weights", FALSE)
  list(name = name, given = given / max(given))
}

#' The pairs' weights under a rule, scaled to add up to 1
#'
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
  weights / sum(weights)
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
  # Below this variance the effect is certain, and dividing by it may overflow.
  least_variance <- 1e-200
  if (moments$mean == 0 || min(moments$shifted) < least_variance) {
    return(local)
  }
  z <- -stats::qnorm(level)
  # The weights add up to 1, so a smaller move is little more than rounding.
  least_move <- 1e-13
  for (step in 1:500) {
    ratio <- sqrt(
      sum(weights^2 * moments$null) / sum(weights^2 * moments$shifted)
    )
    k <- power_deviate(weights, moments, level) * ratio / z
    divisors <- moments$null + k * moments$shifted
    moves <- abs(proportions(1 / divisors) - weights)
    if (any(divisors <= 0) || max(moves) < least_move) {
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
