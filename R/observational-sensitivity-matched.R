# Bounds on the p-value and the estimate of matched sets under hidden bias.
#
# The worst bias favours units above a cut of a set's sorted gains (Pimentel and
# Huang 2023, Theorem 3). The sets of one size are the rows of a matrix, so they
# are sorted once and each bias costs a few passes over the data. A `gamma`
# below 1 disfavours those units, which gives the other end of the range.

#' A function of the bias, for the most extreme p-value and the one that decides
#' whether the test rejects
#'
#' @param alternative String.
#' @param request List with the `method`, the `bound` and the one-sided `level`.
#' @inheritParams matched_scores
#' @noRd
p_bounds <- function(study, mu, alternative, request) {
  gains <- pick_gains(
    matched_scores(study, mu)$values, study$picks, pick_multiple(study$picks)
  )
  if (all(gains == 0)) {
    return(function(gamma) c(1, 1))
  }
  bound_of <-
    if (request$method == "asymptotic") normal_bound else enumerated_bound
  signs <- switch(alternative, greater = 1, less = -1, c(1, -1))
  sides <- lapply(signs, function(sign) bound_of(sign * gains, study, request))
  function(gamma) {
    p_values <- vapply(sides, function(bound) bound(gamma), c(0, 0))
    pmin(1, length(signs) * apply(p_values, 1L, min))
  }
}

#' The upper tail's bounds as a function of the bias, by testing under every cut
#' of every set
#'
#' @inheritParams p_bounds
#' @inheritParams picks_asymptotics
#' @noRd
enumerated_bound <- function(gains, study, request) {
  sets <- study$picks$sets
  sizes <- study$picks$sizes
  ranks <- replace(sets, order(sets, gains), sequence(sizes))
  is_free <- sizes > 2L
  ways <- as.matrix(expand.grid(lapply(sizes[is_free] - 1L, seq_len)))
  p_under <- function(way, gamma) {
    cuts <- rep(1L, length(sizes))
    if (any(is_free)) {
      cuts[is_free] <- ways[way, ]
    }
    weights <- study$chances * gamma^(ranks > cuts[sets])
    chances <- weights / stratum_sums(weights, sets)[sets]
    model <- picks_model(gains, chances, study, "upper")
    tail_test(model, "upper", request)$p.value
  }
  function(gamma) {
    count <- if (gamma == 1) 1L else prod(sizes - 1)
    p <- vapply(seq_len(count), p_under, 0, gamma)
    rep(whole_probability(if (gamma < 1) min(p) else max(p)), 2L)
  }
}

#' The upper tail's bounds as a function of the bias, by the normal
#' approximation (Rosenbaum 2018)
#'
#' @inheritParams enumerated_bound
#' @noRd
normal_bound <- function(gains, study, request) {
  gains <- gains / max(abs(gains))
  blocks <- lapply(set_rows(study$picks, gains), function(rows) {
    cut_parts(at_rows(gains, rows), at_rows(study$chances, rows))
  })
  p_of <- function(sums) stats::pnorm(sums[[1L]] / sqrt(sums[[2L]]))
  function(gamma) {
    cuts <- lapply(blocks, cut_moments, gamma)
    total <- function(...) rowSums(vapply(cuts, best_moments, c(0, 0), ...))
    first <- total(if (gamma < 1) -1 else 1, 0)
    if (request$bound == "separable" || gamma <= 1) {
      return(rep(p_of(first), 2L))
    }
    sd <- sqrt(first[[2L]])
    slope <- -stats::qnorm(request$level) / (2 * sd)
    second <- total(1, slope)
    tangent <- second[[1L]] + slope * (second[[2L]] - first[[2L]])
    c(max(p_of(first), p_of(second)), stats::pnorm(tangent / sd))
  }
}

#' For each size of set, a matrix with the row numbers of one set in each row
#'
#' @param picks List from `set_picks()`.
#' @param key Numeric vector by which each set is sorted.
#' @noRd
set_rows <- function(picks, key = picks$sets) {
  order <- order(picks$sets, key)
  lapply(split(order, picks$sizes[picks$sets[order]]), function(rows) {
    matrix(rows, ncol = picks$sizes[[picks$sets[[rows[[1L]]]]]], byrow = TRUE)
  })
}

#' Arrange a vector's values in the shape of a matrix of row numbers
#'
#' @param x Vector.
#' @param rows Matrix from `set_rows()`.
#' @noRd
at_rows <- function(x, rows) {
  array(x[c(rows)], dim(rows))
}

#' The `mass`, `mean` and `variance` of the gains `below` and `above` each cut
#'
#' @param gains,chances Numeric matrices, with one sorted set in each row.
#' @noRd
cut_parts <- function(gains, chances) {
  last <- ncol(gains)
  along <- function(columns) {
    mass <- chances[, columns, drop = FALSE]
    mean <- gains[, columns, drop = FALSE]
    variance <- 0 * mean
    for (j in seq_along(columns)[-1L]) {
      total <- mass[, j - 1L] + mass[, j]
      old <- mass[, j - 1L] / total
      new <- mass[, j] / total
      gap <- mean[, j] - mean[, j - 1L]
      variance[, j] <- old * (variance[, j - 1L] + new * gap^2)
      mean[, j] <- mean[, j] - old * gap
      mass[, j] <- total
    }
    parts <- list(mass = mass, mean = mean, variance = variance)
    lapply(parts, function(part) part[, order(columns), drop = FALSE])
  }
  list(below = along(seq_len(last - 1L)), above = along(last:2L))
}

#' Each set's `mean` and `variance` under each cut, as a mixture of two parts
#'
#' @param parts List from `cut_parts()`.
#' @param gamma Number.
#' @noRd
cut_moments <- function(parts, gamma) {
  below <- parts$below
  above <- parts$above
  total <- below$mass + gamma * above$mass
  low <- below$mass / total
  high <- gamma * above$mass / total
  list(
    mean = low * below$mean + high * above$mean,
    variance = high * above$variance +
      low * (below$variance + high * (above$mean - below$mean)^2)
  )
}

#' The sums of the means and of the variances, where each set takes the cut with
#' the largest `sign * mean + slope * variance`, and among equals the largest
#' variance
#'
#' @param cuts List from `cut_moments()`.
#' @param sign,slope Numbers.
#' @noRd
best_moments <- function(cuts, sign, slope) {
  count <- nrow(cuts$mean)
  largest <- function(x) seq_len(count) + count * (max.col(x, "first") - 1L)
  key <- sign * cuts$mean + slope * cuts$variance
  top <- key[largest(key)]
  is_lower <- key < top - tolerance$derived * abs(top)
  best <- largest(replace(cuts$variance, is_lower, -1))
  c(sum(cuts$mean[best]), sum(cuts$variance[best]))
}

#' The least and the greatest estimates under each bias, as two vectors
#'
#' @param gamma Numeric vector.
#' @inheritParams matched_scores
#' @noRd
estimate_bounds <- function(study, gamma) {
  gains <- apply(adjusted_pair(study), 2L, pick_gains, study$picks)
  gains <- -sign(sum(gains[, 2L] * study$chances)) * gains
  blocks <- lapply(set_rows(study$picks), function(rows) {
    list(
      response = at_rows(gains[, 1L], rows),
      treated = at_rows(gains[, 2L], rows),
      chances = at_rows(study$chances, rows)
    )
  })
  low <- vapply(gamma, function(gamma) least_estimate(blocks, gamma, 1), 0)
  high <- vapply(gamma, function(gamma) -least_estimate(blocks, gamma, -1), 0)
  # A ratio that leaves at one end comes back from the other.
  is_open <- is.infinite(high - low)
  list(replace(low, is_open, -Inf), replace(high, is_open, Inf))
}

#' The least effect at which the statistic equals a biased null mean
#'
#' The estimate is a ratio of two mean gains. Each step favours the units whose
#' gain at the present estimate exceeds their set's mean, which can only lower
#' the ratio (Dinkelbach's method), until none changes sides. If the divisor can
#' change its sign, the ratio has no bound.
#'
#' @param blocks List: for each size of set, the matrices of the `chances`, and
#'   of the gains of the `response` and of being `treated`.
#' @param gamma Number of at least 1.
#' @param sign Number, 1 or -1, by which the response is multiplied.
#' @noRd
least_estimate <- function(blocks, gamma, sign) {
  weighted <- function(block, weights) {
    ones <- rep(1, ncol(weights))
    cbind(
      (weights * block$response) %*% ones, (weights * block$treated) %*% ones
    ) / c(weights %*% ones)
  }
  means <- lapply(blocks, function(block) weighted(block, block$chances))
  estimate <- Inf
  for (step in 1:200) {
    sums <- rowSums(vapply(means, colSums, c(0, 0)))
    if (sums[[2L]] >= 0) {
      return(-Inf)
    }
    ratio <- sums[[1L]] / sums[[2L]]
    if (sign * ratio >= estimate) {
      break
    }
    estimate <- sign * ratio
    means <- Map(function(block, mean) {
      excess <- block$response - ratio * block$treated -
        c(mean %*% c(1, -ratio))
      weighted(block, block$chances * (1 + (gamma - 1) * (sign * excess > 0)))
    }, blocks, means)
  }
  estimate
}
