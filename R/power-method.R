# The choice between exact and approximate power.

#' The method that gives a plan's power at one size
#'
#' @inheritParams sample_sizes
#' @noRd
power_method <- function(plan, n) {
  if (plan$method != "auto") {
    return(plan$method)
  }
  sizes <- sample_sizes(plan, n)
  is_exact <- plan$randomized || is_small_study(plan, sizes) ||
    has_small_count(plan, sizes)
  if (is_exact && plan$is.plain) "exact" else rough_method(plan)
}

#' The approximation that a plan names, or else its default one
#'
#' @inheritParams sample_sizes
#' @noRd
rough_method <- function(plan) {
  named <- setdiff(plan$method, c("auto", "exact"))
  intersect(c(named, "normal", "local"), plan$methods)[[1L]]
}

#' Whether the sizes alone make exact power quick
#'
#' @param plan List from `power_plan()`.
#' @param sizes Numeric vector.
#' @noRd
is_small_study <- function(plan, sizes) {
  work <- switch(plan$test,
    rank.sum = prod(sizes)^2 * (sum(sizes) + 50) / (625^2 * 100),
    signed.rank = (sizes / 80)^4,
    sign = (sizes / 5e4)^1.5,
    (sum(sizes) / 2000)^1.5
  )
  # The normal approximation is poor while either sample is small.
  work <= engine_options()$effort * if (min(sizes) < 10) 5 else 1
}

#' The probability of the event that a test counts, under the null hypothesis
#'
#' @inheritParams is_small_study
#' @return A number, or `NULL` for the tests that add up ranks.
#' @noRd
event_probability <- function(plan) {
  switch(plan$test,
    fisher = plan$baseline, sign = , precedence = , median = plan$p
  )
}

#' The variance that decides how nearly normal a count of events is
#'
#' @param probability Number: that of an event.
#' @inheritParams is_small_study
#' @noRd
event_count_variance <- function(probability, sizes) {
  probability * (1 - probability) / sum(1 / sizes)
}

#' The probability of an event in both samples of Fisher's test together
#'
#' @inheritParams is_small_study
#' @noRd
pooled_probability <- function(plan, sizes) {
  first <- if (is.null(plan$delta)) plan$baseline else first_chance(plan)
  stats::weighted.mean(c(first, plan$baseline), sizes)
}

#' Whether a large study counts so few events that exact power is needed
#'
#' That happens when events are rare or one sample is much the smaller. The cost
#' follows the spread of the count, so exact power is then usually quick too.
#'
#' @inheritParams is_small_study
#' @noRd
has_small_count <- function(plan, sizes) {
  probability <- event_probability(plan)
  # 125 is the variance of the largest balanced study that counts as small.
  most <- if (plan$test == "sign") 1000 else 125
  if (is.null(probability) || event_count_variance(probability, sizes) > most) {
    return(FALSE)
  }
  work <- switch(plan$test,
    sign = 0,
    fisher = {
      pooled <- pooled_probability(plan, sizes)
      sqrt(pooled * (1 - pooled) * sum(sizes)) *
        sqrt(1 + event_count_variance(pooled, sizes)) / 2e4
    },
    median = 0,
    precedence = diff(likely_placements(sizes, plan$p)) / 2e5
  )
  sum(sizes) <= most_exact_values(plan) && work <= engine_options()$effort
}

#' The most values for which exact power is computed
#'
#' @inheritParams is_small_study
#' @noRd
most_exact_values <- function(plan) {
  if (plan$test %in% c("sign", "fisher")) 1e13 else 1e7
}

#' Warn when `"auto"` had to take an approximation that is poor
#'
#' @param plan List with its size `n`.
#' @param method String: the one that gave the power.
#' @noRd
warn_if_rough <- function(plan, method) {
  if (plan$method != "auto" || method == "exact") {
    return(invisible())
  }
  sizes <- sample_sizes(plan, plan$n)
  probability <- if (plan$test == "fisher") {
    pooled_probability(plan, sizes)
  } else {
    event_probability(plan)
  }
  cause <- if (min(sizes) < 10) {
    paste("a sample of", min(sizes))
  } else if (isTRUE(event_count_variance(probability, sizes) < 25)) {
    "a test that counts so few values"
  } else if (min(sizes) < 3 * score_kurtosis(plan$scores)) {
    "scores that put their weight on so few values"
  }
  if (!is.null(cause)) {
    warn(
      "This power is approximate, and poor for ", cause, ". Try ",
      if (plan$is.plain) "`method = \"exact\"`, or ", "`power.simulation()`."
    )
  }
}

#' The kurtosis of rank scores, or 0 for the values themselves
#'
#' For scores that mark a rare event, it is about the reciprocal of its
#' probability.
#'
#' @param scores List from `score_function()`.
#' @noRd
score_kurtosis <- function(scores) {
  if (scores$name == "identity") {
    return(0)
  }
  logits <- seq(-20, 20, by = 0.02) + 0.01
  weights <- stats::dlogis(logits) / sum(stats::dlogis(logits))
  values <- scores$at(logits)
  squares <- (values - sum(weights * values))^2
  if (all(squares == 0)) {
    return(0)
  }
  sum(weights * squares^2) / sum(weights * squares)^2
}

#' The least and the greatest precedence count that are not negligible
#'
#' Under the null hypothesis the count is binomial with a beta probability.
#'
#' @param p Number: the second sample's quantile.
#' @inheritParams fisher_power
#' @noRd
likely_placements <- function(sizes, p) {
  if (sizes[[1L]] <= 2000) {
    return(c(0, sizes[[1L]]))
  }
  order <- quantile_ranks(sizes[[2L]], p)
  # Bernstein's bound leaves less than 1e-30 beyond this, for either sample.
  margin <- function(share, n) 12 * sqrt(share * (1 - share) / n) + 150 / n
  share <- order / (sizes[[2L]] + 1)
  shares <- pmin(1, pmax(0, share + c(-1, 1) * margin(share, sizes[[2L]])))
  shares <- shares + c(-1, 1) * margin(shares, sizes[[1L]])
  round(sizes[[1L]] * pmin(1, pmax(0, shares)))
}
