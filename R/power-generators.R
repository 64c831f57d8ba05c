# Bivariate distributions for simulations of power.

#' Random pairs from five bivariate laws
#'
#' The families of Ernst and Schucany's study of power, for use with
#' [power.simulation()].
#'
#' @details
#' `"t"` has 4 degrees of freedom. `"laplace"` is the generalized Laplace law
#' with the exponent 5, whose tails are short. `"cook.johnson"` has normal
#' margins that depend more in their lower tails; its `rho` must be from 0 to
#' 0.95. `"lognormal"` has the shape 1, and its `rho` must be above -0.36.
#'
#' @param n Whole number of pairs.
#' @param family String: `"normal"`, `"t"`, `"laplace"`, `"cook.johnson"` or
#'   `"lognormal"`.
#' @param rho Number: the correlation.
#' @param mean,sd One or two numbers each: those of the two members.
#' @return A numeric matrix with the columns `x` and `y`.
#' @inherit interchange.test references
#' @examples
#' wider <- function(n, effect) rpairs(n, "t", rho = 0.5, sd = c(1, effect))
#' power.simulation(interchange.test, wider, 12, 2, replicates = 100)
#' @export
rpairs <- function(n, family = "normal", rho = 0, mean = 0, sd = 1) {
  n <- check_draws(n, 12)
  family <- check_choice(
    family, c("normal", "t", "laplace", "cook.johnson", "lognormal")
  )
  ends <- switch(
    family, cook.johnson = c(0, 0.95), lognormal = c(-0.36, 1), c(-1, 1)
  )
  rho <- check_number(rho, ends[[1L]], ends[[2L]])
  mean <- check_numbers(mean, -Inf, Inf, open = TRUE)
  sd <- check_numbers(sd, 0, Inf, open = TRUE)
  if (max(length(mean), length(sd)) > 2L) {
    abort("`mean` and `sd` must have one value, or one for each member.")
  }
  z <- matrix(stats::rnorm(2 * n), n, 2L)
  mixed <- function(z, rho) z %*% cbind(1:0, c(rho, sqrt(1 - rho^2)))
  # Below this correlation the Cook-Johnson shape is too large to solve for.
  least_rho <- 1e-4
  pairs <- switch(family,
    normal = mixed(z, rho),
    t = mixed(z, rho) / sqrt(stats::rchisq(n, 4) / 2),
    laplace = mixed(z, rho) / sqrt(rowSums(z^2)) * stats::rgamma(n, 0.4)^0.2 *
      sqrt(2 * gamma(0.4) / gamma(0.8)),
    cook.johnson = if (rho < least_rho) z else cook_johnson(z, rho),
    lognormal = (exp(mixed(z, min(1, log1p(rho * expm1(1)))) - 0.5) - 1) /
      sqrt(expm1(1))
  )
  each <- function(values) rep(rep_len(values, 2L), each = n)
  matrix(
    each(mean) + each(sd) * pairs, n, 2L, dimnames = list(NULL, c("x", "y"))
  )
}

#' Transform independent normal pairs to Cook-Johnson pairs of correlation `rho`
#'
#' @param z Numeric matrix of independent normal pairs.
#' @param rho Number.
#' @noRd
cook_johnson <- function(z, rho) {
  shape <- remembered("cook.johnson", cook_johnson_shape, list(rho))
  # A gamma value of small shape can underflow, but its log cannot.
  shared <- log(stats::rgamma(nrow(z), shape + 1)) +
    log(stats::runif(nrow(z))) / shape
  odds <- log(-stats::pnorm(z, log.p = TRUE)) - shared
  stats::qnorm(shape * stats::plogis(-odds, log.p = TRUE), log.p = TRUE)
}

#' The shape that gives a correlation, by Hoeffding's integral
#'
#' @param rho Number.
#' @noRd
cook_johnson_shape <- function(rho) {
  grid <- panels(seq(-6, 6, by = 0.4))
  logs <- stats::pnorm(grid$nodes, log.p = TRUE)
  low <- outer(logs, logs, pmin)
  high <- outer(logs, logs, pmax)
  gap <- function(log.shape) {
    shape <- exp(log.shape)
    joint <- exp(
      low - shape * log1p(exp((low - high) / shape) - exp(low / shape))
    )
    sum((joint - exp(low + high)) * tcrossprod(grid$weights)) - rho
  }
  exp(stats::uniroot(gap, c(-5, 11), tol = 1e-8)$root)
}
