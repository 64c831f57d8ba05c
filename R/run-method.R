# The choice of method where R must make it. For a p-value the engine usually
# does, by the same rule (run/choice.rs), as only it can count its work. R
# decides where it does the work itself, or where one method must serve many
# tests.

# What "auto" allows at an effort of 1. Each is about a second of work.
auto_limits <- list(
  # Simulation is judged at no more draws than this, so that asking for more
  # precision never brings an approximation instead.
  draws = 1e4,
  # Arrangements on which an R function is called, at some microseconds each.
  arrangements = 5e4,
  # Values times draws, past which the engine need not sort the values to find
  # that only an approximation is quick; and the distinct values among the first
  # thousand that rule out a quick exact answer from heavy ties.
  vast.steps = 5e9, vast.distinct = 500,
  # Values of a sum of scores, up to which Fourier inversion may still be quick.
  # A stratum costs as much as six of them.
  inverted.values = 4e6,
  # Counts past which an interval searches for its depth, and lists none.
  listed.counts = 1e4,
  # Steps for the exact distribution of untied ranks behind an interval, and the
  # sample size from which its normal approximation is adequate.
  untied.steps = 2e9, normal.size = 50,
  # An interval by search repeats its test some forty times. These are the
  # base-2 logarithm of the arrangements of each exact test, the values times
  # draws of each simulated one, and the pairs of clusters for that.
  searched.bits = 32, searched.steps = 5e7, searched.pairs = 1000,
  # A sensitivity analysis repeats its test for each bias, and for each way to
  # cut the sets.
  biased.steps = 1e7, biased.cuts = 256,
  # Values in an exact band around a distribution function, whose cost grows as
  # their number to the power 1.5.
  band.values = 1e4,
  # Units in a shuffled score test of subpopulations.
  score.units = 5000
)

# What `method = "exact"` allows where R does the work: a few minutes.
demanded_limits <- list(arrangements = 1e7, biased.cuts = 1e4)

#' The method to use: the one asked for, or else the best that is quick
#'
#' @param method String: the one asked for.
#' @param is_exact_quick Logical.
#' @param is_approximated Logical: whether simulation is slow too, and the
#'   approximation adequate. Each is evaluated only if it matters.
#' @noRd
choose_method <- function(method, is_exact_quick, is_approximated = FALSE) {
  if (method != "auto") {
    method
  } else if (is_exact_quick) {
    "exact"
  } else if (is_approximated) {
    "asymptotic"
  } else {
    "simulated"
  }
}

#' The steps by which a simulation is judged slow or quick
#'
#' @param size Number: the steps of one draw.
#' @param request List with `nsim`.
#' @noRd
simulation_steps <- function(size, request) {
  size * min(request$nsim, auto_limits$draws)
}

#' Whether an exact test is quick enough to be repeated in a search
#'
#' @param bits Number: the base-2 logarithm of its arrangements. Meeting in the
#'   middle takes about the square root of their number.
#' @noRd
is_search_exact <- function(bits) {
  bits <= auto_limits$searched.bits + 2 * log2(work_effort())
}

#' The request for each of several tests that make one result
#'
#' Together they may spend what "auto" allows three tests.
#'
#' @param request List of checked arguments.
#' @param count Number of tests.
#' @noRd
shared_request <- function(request, count) {
  request$effort.share <- min(1, 3 / count)
  request
}

#' Refuse the asymptotic method for a statistic that has none
#'
#' @param request List with `method`.
#' @noRd
check_not_asymptotic <- function(request) {
  if (request$method == "asymptotic") {
    abort("This statistic has no asymptotic method. Use `method = \"auto\"`.")
  }
}
