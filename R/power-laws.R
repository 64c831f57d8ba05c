# The power of a study at given sizes, exactly or from a normal distribution.

#' The power of a study at one size and level
#'
#' @param study List from `power_study()`.
#' @param n,level Numbers.
#' @param method String.
#' @param whole Logical: whether the second size is rounded up.
#' @return A list with the `power`. If exact, also the `edge`, the chance of a
#'   value next to the rejection region.
#' @noRd
power_at <- function(study, n, level, method, whole = TRUE) {
  power_function(study, n, method, whole)(level)
}

#' The power of a study at one size, as a function of the level
#'
#' @inheritParams power_at
#' @noRd
power_function <- function(study, n, method, whole = TRUE) {
  sizes <- sample_sizes(study, n, whole)
  if (method != "exact" && study$test %in% c("precedence", "median")) {
    return(function(level) quantile_power(study, sizes, level))
  }
  if (method != "exact") {
    moments <- approximate_moments(study, sizes, method)
    return(function(level) normal_power(moments, study$alternative, level))
  }
  if (sum(sizes) > most_exact_values(study)) {
    abort(
      "Exact power is limited to ", format_count(most_exact_values(study)),
      " values. Use `method = \"normal\"`.", class = "permexact_limit_error"
    )
  }
  if (study$test == "fisher") {
    return(function(level) fisher_power(study, sizes, level))
  }
  refuse <- function(error) {
    abort(
      "Exact power is beyond reach at n = ", format_count(n),
      ". Use `method = \"normal\"`, or raise ",
      "`options(permexact.effort)`.", class = "permexact_limit_error"
    )
  }
  distributions <- tryCatch(
    exact_distributions(study, sizes), permexact_limit_error = refuse
  )
  tail <- directed_tail(study, study$test == "precedence")
  function(level) region_power(distributions, tail, level, study$randomized)
}

#' The exact power and size of Fisher's test
#'
#' @inheritParams power_at
#' @param sizes Numeric vector.
#' @noRd
fisher_power <- function(study, sizes, level) {
  at <- function(chance) {
    job <- list(
      sizes = sizes, chances = c(chance, study$baseline), level = level,
      tail = signed_tail(study)
    )
    engine_call(function(settings) .Call(wrap__fisher_power, job, settings))
  }
  answer <- at(study$probability)
  list(
    power = min(1, answer[[1L]]), edge = answer[[2L]],
    size = at(study$baseline)[[1L]]
  )
}

#' The exact distributions of a statistic under both hypotheses
#'
#' The statistic has consecutive `values`, with the probabilities `null` under
#' the null hypothesis and the function `cdf` under the alternative.
#'
#' @inheritParams fisher_power
#' @noRd
exact_distributions <- function(study, sizes) {
  n <- sizes[[1L]]
  shifted <- function(...) {
    job <- list(sizes = sizes, below = c(t(gauss_rule$below)), ...)
    engine_call(function(settings) .Call(wrap__shifted_law, job, settings))
  }
  listed <- function(null, distribution) {
    list(
      values = seq_along(null) - 1, null = null,
      cdf = function(value) {
        c(0, cumsum(distribution) / sum(distribution))[value + 2]
      }
    )
  }
  switch(study$test,
    sign = {
      # Counts in a smaller tail cannot matter at any level that is solved for.
      negligible <- 1e-30
      ends <- stats::qbinom(c(negligible, 0.5), n, min(study$p, 1 - study$p))
      half_width <- 2 * diff(ends) + 150
      middle <- round(n * (1 - study$p))
      check_power_size(half_width, 1e6)
      values <- max(0, middle - half_width):min(n, middle + half_width)
      list(
        values = values, null = stats::dbinom(n - values, n, study$p),
        cdf = function(value) stats::pbinom(value, n, study$probability)
      )
    },
    signed.rank = {
      check_power_size(n, 1000)
      grid <- common_grid(study[c("first", "second")], max(20, n), 0)
      distribution <- shifted(
        first = grid$masses$first, second = grid$masses$second
      )
      listed(stats::dsignrank(seq_along(distribution) - 1, n), distribution)
    },
    rank.sum = {
      check_power_size(sum(sizes), 1e4)
      grid <- common_grid(study[c("first", "second")], max(20, sum(sizes) / 2))
      distribution <- shifted(
        first = grid$masses$first, second = grid$masses$second
      )
      listed(shifted(power = 1), distribution)
    },
    precedence = {
      order <- quantile_ranks(sizes[[2L]], study$p)
      ends <- likely_placements(sizes, study$p)
      distribution <- placement_distribution(
        n, sizes[[2L]], order, ends[[1L]]:ends[[2L]]
      )
      list(
        values = distribution$values, null = distribution$probability,
        cdf = function(value) ahead_chance(study, sizes, value + 1, order)
      )
    },
    median = {
      high <- sum(sizes) %/% 2
      values <- max(0, high - sizes[[2L]]):min(n, high)
      list(
        values = values, null = stats::dhyper(values, n, sizes[[2L]], high),
        cdf = function(value) {
          1 - ahead_chance(
            study, sizes, n - value, sizes[[2L]] + value + 1 - high
          )
        }
      )
    }
  )
}

#' Refuse an exact power calculation that is too large
#'
#' @param size,most Numbers: the size of the calculation, and its limit.
#' @noRd
check_power_size <- function(size, most) {
  if (size > most) {
    abort("Too many values.", class = "permexact_limit_error")
  }
}

#' The probability that a first-sample order statistic is above a second's
#'
#' A rank outside its sample stands for an infinite value.
#'
#' @param first,second Whole numbers: those ranks.
#' @inheritParams fisher_power
#' @noRd
ahead_chance <- function(study, sizes, first, second) {
  if (first < 1 || second > sizes[[2L]]) {
    return(0)
  }
  if (first > sizes[[1L]] || second < 1) {
    return(1)
  }
  above <- sizes[[2L]] + 1 - second
  terms <- function(logit) {
    chance <- stats::plogis(study$first$logit(study$second$at(logit)))
    stats::pbinom(first - 1, sizes[[1L]], chance) *
      exp(logit_log_density(logit, second, above))
  }
  integral(
    terms, logit_breaks(second, above, c(-33, 33) + c(-1, 0) * log(above))
  )
}

#' The power of the exact test, from its rejection region
#'
#' @param distributions List from `exact_distributions()`.
#' @param tail String.
#' @param level Number.
#' @param randomized Logical.
#' @noRd
region_power <- function(distributions, tail, level, randomized) {
  values <- distributions$values
  # Counted from the least value, equal distances stay equal in huge samples.
  offsets <- values - values[[1L]]
  distance <- abs(offsets - sum(offsets * distributions$null))
  p <- tail_probabilities(distributions$null, tail, distance)
  # A doubled p-value can leave every value but the middle one rejected.
  kept <- which(p > level_bound(level) | p == max(p))
  ends <- range(kept)
  is_open <- c(tail != "upper", tail != "lower")
  # The chances beyond each end of the values that are kept, and at it.
  below <- vapply(
    values[ends[c(1L, 1L, 2L, 2L)]] - c(1, 0, 1, 0), distributions$cdf, 0
  )
  beyond <- c(below[[1L]], 1 - below[[4L]])[is_open]
  at_ends <- diff(below)[c(1L, 3L)] * is_open
  chances <- randomized * edge_chances(distributions$null, p, ends, tail, level)
  critical <- c(
    lower = values[[ends[[1L]]]] - 1, upper = values[[ends[[2L]]]] + 1
  )
  edges <- distributions$null[ends] * (chances > 0)
  list(
    power = min(1, max(0, sum(beyond, chances * at_ends))),
    edge = sum(at_ends) * !randomized,
    chance = sum(chances * edges) / max(sum(edges), near_zero),
    chances = chances,
    size = sum(distributions$null[-kept], chances * distributions$null[ends]),
    critical = replace(critical, !critical %in% values, NA)[is_open], steps = p
  )
}

#' The randomized test's probabilities of rejecting at the edges of its region
#'
#' With doubled tails, each tail is filled up to half the level. Otherwise the
#' values with the next p-value share what is left of the level.
#'
#' @param null,p Numeric vectors: each value's probability and p-value.
#' @param ends Whole numbers: the places of the least and the greatest value
#'   that are not rejected outright.
#' @inheritParams region_power
#' @return The numbers `lower` and `upper`.
#' @noRd
edge_chances <- function(null, p, ends, tail, level) {
  places <- seq_along(null)
  spent <- c(sum(null[places < ends[[1L]]]), sum(null[places > ends[[2L]]]))
  is_open <- c(tail != "upper", tail != "lower")
  if (tail == "double") {
    chances <- (level / 2 - spent) / null[ends]
    if (diff(ends) == 0L) {
      chances <- c(sum(chances), 0)
    }
  } else {
    is_next <- is_open & p[ends] <= level_bound(min(p[ends[is_open]]))
    is_next[[2L]] <- is_next[[2L]] && !(is_next[[1L]] && diff(ends) == 0L)
    chances <- is_next * (level - sum(spent)) / sum(null[ends[is_next]])
  }
  stats::setNames(pmin(1, pmax(0, chances)), c("lower", "upper"))
}

#' The power of a test whose statistic is normal
#'
#' @param moments Named numeric: the `null.mean`, `null.sd`, `mean` and `sd` of
#'   a statistic that grows with the first sample.
#' @param alternative String.
#' @param level Number.
#' @noRd
normal_power <- function(moments, alternative, level) {
  sides <- switch(alternative, greater = 1, less = -1, c(-1, 1))
  critical_distance <- -stats::qnorm(level / length(sides)) *
    moments[["null.sd"]]
  gain <- sides * (moments[["mean"]] - moments[["null.mean"]])
  list(
    power = sum(stats::pnorm(gain, critical_distance, moments[["sd"]])),
    moments = moments
  )
}
