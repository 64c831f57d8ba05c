# The distribution of a sum of paired differences, exact or simulated.

#' The law of a sum of paired differences
#'
#' The quantiles and moments of the sum of `n` differences `x - y` over
#' `sqrt(n)`, where all values follow one law, scaled so that a difference has
#' variance 1. These are the critical values of the test that knows that law.
#'
#' @details
#' For normal, uniform and exponential values the law is exact. Otherwise it is
#' estimated in Schmeiser's way. Every change of signs in a sample gives another
#' sum with the same law, so each sample yields `2^n` of them; beyond 17 pairs,
#' 16 of the signs are changed. The sums of one sample are dependent, so the
#' standard errors come from independent batches.
#'
#' `"stratified"` sampling takes a Latin hypercube across the samples of a
#' batch. `"antithetic"` pairs each uniform value `u` with `(u + 0.5) %% 1`.
#' Both are unbiased. See `vignette("validation")` for what they gain.
#'
#' @param n Whole number of pairs, at most 1000.
#' @param probs Numeric vector of probabilities. A simulated quantile is biased
#'   inwards if few samples of a batch reach it.
#' @param method String: `"auto"`, `"exact"` or `"simulated"`.
#' @param samples,batches Whole numbers: the samples in a batch, and the
#'   batches.
#' @param sampling String: `"random"`, `"stratified"` or `"antithetic"`.
#' @param cost Positive number: the effort of drawing a difference over that of
#'   counting a sum.
#' @param conf.level Number between 0 and 1.
#' @inheritParams order.statistics
#' @return A list with the `method`; the data frames `quantiles` and `moments`,
#'   with standard errors and limits if simulated; and three figures for
#'   estimating the variance from all signed sums and not from one a sample: the
#'   `variance.ratio`, the `effort.ratio` for equal precision, and the
#'   `break.even` cost.
#' @inherit order.statistics references
#' @seealso [power.simulation()], [cornish.fisher()]
#' @concept randomization sample
#' @concept Irwin-Hall distribution
#' @examples
#' randomization.sums(7, "exp", probs = 127 / 128)$quantiles
#' randomization.sums(7, "lnorm", sdlog = 0.5)$quantiles
#' @export
randomization.sums <- function(n, distribution = "norm", ...,
                               probs = c(0.9, 0.95, 0.975, 0.99),
                               method = "auto", samples = 500, batches = 20,
                               sampling = "random", cost = 1000,
                               conf.level = 0.95) {
  n <- check_number(if (!missing(n)) n, 1, 1000, whole = TRUE, name = "n")
  probs <- check_numbers(probs, 0, 1, open = TRUE)
  method <- check_choice(method, c("auto", "exact", "simulated"))
  design <- list(
    samples = check_number(samples, 2, 1e7, whole = TRUE),
    batches = check_number(batches, 2, 1e4, whole = TRUE),
    sampling = check_choice(sampling, c("random", "stratified", "antithetic"))
  )
  cost <- check_number(cost, 0, Inf, open = TRUE)
  level <- check_number(conf.level, 0, 1, open = TRUE)
  parent <- difference_parent(
    as_parent(distribution, list(...), parent.frame(), randomization.sums)
  )
  is_exact <- length(parent$shape) > 0L && method != "simulated"
  if (method == "exact" && !is_exact) {
    abort(
      "The exact law is known only for normal, uniform and exponential values."
    )
  }
  kurtosis <- 3 + (parent_moments(parent, 4L)[[4L]] - 3) / (2 * n)
  table <- if (is_exact) {
    list2DF(list(estimate = c(sum_quantiles(parent, n, probs), 1, kurtosis)))
  } else {
    batch_table(drawn_sums(parent, n, probs, design), level)
  }
  ratio <- 1 - 2 * (1 - 1 / n) / (kurtosis - 1)
  places <- seq_along(probs)
  list(
    method = if (is_exact) "exact" else "simulated",
    quantiles = list2DF(c(list(p = probs), table[places, , drop = FALSE])),
    moments = list2DF(c(list(order = c(2, 4)), table[-places, , drop = FALSE])),
    variance.ratio = ratio,
    effort.ratio = ratio * (n * cost + 2^n) / (n * cost + 1),
    break.even = if (ratio < 1) (ratio * 2^n - 1) / (n * (1 - ratio)) else Inf
  )
}

#' Quantiles of the standardized sum: exact if known, else closely estimated
#'
#' @param parent List from `difference_parent()`.
#' @inheritParams randomization.sums
#' @noRd
sum_quantiles <- function(parent, n, probs) {
  if (n > 1000 && !identical(parent$shape, "norm")) {
    moments <- parent_moments(parent, 4L)
    return(cornish.fisher(probs, c(0, 1, 0, (moments[[4L]] - 3) / (2 * n))))
  }
  if (length(parent$shape) == 0L) {
    design <- list(
      samples = ceiling(2e5 / n), batches = 5, sampling = "stratified"
    )
    return(colMeans(drawn_sums(parent, n, probs, design))[seq_along(probs)])
  }
  upper <- switch(parent$shape,
    norm = function(x) stats::pnorm(-x),
    unif = function(x) irwin_hall(n - x * sqrt(n / 6), 2 * n),
    # By how many events the second gamma variable ends, the first has a Poisson
    # number left.
    exp = function(x) {
      sum(
        stats::dnbinom(0:(n - 1), n, 0.5) *
          stats::ppois((n - 1):0, x * sqrt(2 * n))
      )
    }
  )
  # A tail that underflows must still have a finite log.
  least_tail <- 1e-320
  vapply(probs, function(p) {
    gap <- function(x) log(max(least_tail, upper(x))) - log(min(p, 1 - p))
    if (p == 0.5) {
      0
    } else {
      sign(p - 0.5) * stats::uniroot(
        gap, c(0, 3), tol = 1e-12, extendInt = "downX"
      )$root
    }
  }, 0)
}

#' The chance that so many uniform values add up to at most `x`
#'
#' The recursion has no negative term, unlike the usual sum.
#'
#' @param x Number.
#' @param count Whole number.
#' @noRd
irwin_hall <- function(x, count) {
  points <- x - 0:max(0, min(count, floor(x)))
  chances <- as.double(points >= 0)
  for (k in seq_len(count)) {
    within <- pmax(0, pmin(points, k))
    chances <- (within * chances + (k - within) * c(chances[-1L], 0)) / k
  }
  chances[[1L]]
}

#' Each batch's quantiles, and its second and fourth moment, as a row
#'
#' @param design List of `samples`, `batches` and `sampling`.
#' @inheritParams sum_quantiles
#' @noRd
drawn_sums <- function(parent, n, probs, design) {
  m <- design$samples
  afford_numbers(12 * n * m, "The samples of a batch")
  uniforms <- function() {
    u <- matrix(stats::runif(2 * n * m), m)
    odd <- seq(1L, m - 1L, by = 2L)
    switch(design$sampling,
      stratified = u <- (apply(u, 2L, function(u) sample.int(m)) - u) / m,
      antithetic = u[odd + 1L, ] <- (u[odd, ] + 0.5) %% 1 + 2^-54
    )
    u
  }
  cells <- 2e4
  of_batch <- function(batch) {
    values <- matrix(parent$at(stats::qlogis(c(uniforms()))), m)
    d <- t(values[, seq_len(n), drop = FALSE] - values[, n + seq_len(n)]) /
      sqrt(n)
    width <- min(100, max(colSums(abs(d)))) / (cells - 1)
    job <- list(differences = c(d) / width, n = n, cells = cells)
    counts <- engine_call(function(settings) {
      .Call(wrap__signed_sums, job, settings)
    })
    squares <- colSums(d^2)
    list(
      counts / sum(counts), width,
      c(mean(squares), mean(3 * squares^2 - 2 * colSums(d^4)))
    )
  }
  t(vapply(seq_len(design$batches), function(batch) {
    tally <- of_batch(batch)
    sizes <- stats::approx(
      c(0, cumsum(tally[[1L]])), tally[[2L]] * 0:cells, abs(2 * probs - 1),
      rule = 2L, ties = "ordered"
    )$y
    c(sign(probs - 0.5) * sizes, tally[[3L]])
  }, numeric(length(probs) + 2L)))
}
