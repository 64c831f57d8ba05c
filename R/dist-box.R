# The distribution of the largest absolute value of correlated normal variables.

#' The chance that some normal values are not all within each of some limits
#'
#' Each value in turn is put past the limit, and the draw counts by the
#' reciprocal of how many then are (Owen, Maximov and Chertkov 2019). So the
#' relative error is small in the far tail too. The draws are a fixed lattice.
#'
#' @param limits Numeric vector. Many are interpolated, for a plot.
#' @param covariance Matrix.
#' @noRd
box_upper <- function(limits, covariance) {
  if (length(limits) > 20L) {
    knots <- seq(min(limits), max(limits), length.out = 20L)
    logs <- cummin(log(pmax(box_upper(knots, covariance), near_zero)))
    return(exp(stats::splinefun(knots, logs, "hyman")(limits)))
  }
  is_random <- diag(covariance) > 0
  covariance <- covariance[is_random, is_random, drop = FALSE]
  sd <- sqrt(diag(covariance))
  count <- length(sd)
  size <- ceiling(min(5e4, max(50, 1e7 / count^2 / length(limits))))
  numbers <- 2:(12L * count + 12L)
  primes <- Filter(
    function(n) all(n %% seq_len(floor(sqrt(n)))[-1L] > 0), numbers
  )
  parts <- eigen(covariance, TRUE)
  lattice <- outer(seq_len(size), sqrt(primes[seq_len(count)])) %% 1
  root <- sqrt(pmax(0, parts$values)) * t(parts$vectors)
  draws <- stats::qnorm(lattice) %*% root
  shares <- log((seq_len(size) - 0.5) / size)
  vapply(limits, function(limit) {
    tails <- stats::pnorm(-limit / sd, log.p = TRUE)
    parts <- vapply(seq_len(count), function(k) {
      exceeding <- -sd[[k]] * stats::qnorm(tails[[k]] + shares, log.p = TRUE)
      given <- draws +
        outer(exceeding - draws[, k], covariance[k, ] / sd[[k]]^2)
      mean(1 / pmax(1, rowSums(abs(given) >= limit)))
    }, 0)
    min(1, 2 * sum(exp(tails) * parts))
  }, 0)
}
