# For the worked examples of the classical tests.

# Each figure is named as in the example, and the tolerance is relative.
expect_results <- function(example, ..., tolerance = 1e-8) {
  found <- list(...)
  for (name in names(found)) {
    wanted <- example$recomputed[[name]]
    actual <- found[[name]]
    agrees <- length(wanted) > 0L && length(actual) == length(wanted) &&
      all(abs(actual - wanted) <= tolerance * abs(wanted) + 1e-14)
    testthat::expect(isTRUE(agrees), paste(
      example$id, name, "is", toString(actual), "and not", toString(wanted)
    ))
  }
}

exact_p <- function(result) {
  stopifnot(result$p.method == "exact")
  result$p.value
}

limit_p <- function(test, approximation = NULL, ...) {
  test(method = "asymptotic", approximation = approximation, ...)$p.value
}

# A test with its data and some options filled in.
given <- function(test, ...) {
  fixed <- list(...)
  function(...) do.call(test, c(fixed, list(...)))
}

point_p <- function(result) 2 * (result$p.value - result$p.mid)
