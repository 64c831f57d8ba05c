# At least `r` of `n` values are at most one that has the chance `u` below it.
at_least <- function(u, r, n) {
  vapply(u, function(u) sum(dbinom(r:n, n, u)), 0)
}

test_that("one order statistic has its binomial law", {
  x <- c(0.01, 0.4, 1, 3)
  for (r in c(1, 3, 7)) {
    u <- pgamma(x, 2, 3)
    density <- r * choose(7, r) * u^(r - 1) * (1 - u)^(7 - r) * dgamma(x, 2, 3)
    law <- function(f, x, ...) f(x, r, 7, "gamma", shape = 2, rate = 3, ...)
    p <- c(1e-12, 0.1, 0.5, 0.99)
    above <- function(x) at_least(pgamma(x, 2, 3, lower.tail = FALSE), 8 - r, 7)
    expect_relative(
      c(
        law(dorder, x), law(porder, x), law(porder, x, lower.tail = FALSE),
        at_least(pgamma(law(qorder, p), 2, 3), r, 7),
        above(law(qorder, p, lower.tail = FALSE))
      ),
      c(density, at_least(u, r, 7), above(x), p, p), 1e-8
    )
  }
})

test_that("the extremes keep their digits in the far tail", {
  expect_relative(
    c(
      porder(30, 1, 10, "exp", lower.tail = FALSE), porder(-30, 1, 10),
      porder(30, 10, 10, lower.tail = FALSE), dorder(30, 1, 10, "exp"),
      qorder(1e-100, 10, 10, "exp", lower.tail = FALSE)
    ),
    c(exp(-300), rep(10 * pnorm(-30), 2L), 10 * exp(-300), 101 * log(10)), 1e-9
  )
})

test_that("a parent on whole numbers gives the law of every sample", {
  every <- as.matrix(expand.grid(rep(list(0:3), 4L)))
  mass <- apply(matrix(dbinom(every, 3, 0.3), ncol = 4L), 1L, prod)
  sorted <- apply(every, 1L, sort)
  for (r in 1:4) {
    chances <- c(rowsum(mass, sorted[r, ]))
    law <- function(f, x, ...) f(x, r, 4, "binom", size = 3, prob = 0.3, ...)
    below <- cumsum(chances)
    expect_numbers(
      list(
        law(dorder, 0:3), law(porder, 0:3 + 0.5),
        law(porder, 0:3, lower.tail = FALSE), law(qorder, below - chances / 2),
        law(qorder, below[1:3])
      ),
      list(d = chances, p = below, upper = 1 - below, q = 0:3, edge = 0:2), r
    )
  }
})

test_that("the range and the even median have their closed forms", {
  skip_on_cran()
  w <- c(0.001, 0.2, 0.45, 0.9)
  p <- c(0.01, 0.6)
  u <- w[1:3]
  expect_relative(
    c(
      dorder(w, "range", 6, "unif"), porder(w, "range", 6, "unif"),
      qorder(p, "range", 6, "unif"), porder(10 * w, "range", 5, "exp"),
      porder(20, "range", 5, "exp", lower.tail = FALSE),
      porder(5 * w, "range", 2), dorder(5 * w, "range", 2),
      porder(12, "range", 2, lower.tail = FALSE),
      dorder(u, "median", 4, "unif"), porder(u, "median", 4, "unif"),
      porder(1 - u, "median", 4, "unif", lower.tail = FALSE),
      porder(c(-6, w), "median", 2), qorder(p, "median", 2, "exp"),
      dorder(20 * w, "median", 2, "cauchy"), porder(w, "median", 5, "unif")
    ),
    c(
      dbeta(w, 5, 2), pbeta(w, 5, 2), qbeta(p, 5, 2), pexp(10 * w)^4,
      -expm1(4 * log1p(-exp(-20))), pchisq(12.5 * w^2, 1),
      2 * dnorm(5 * w, 0, sqrt(2)), pchisq(72, 1, lower.tail = FALSE),
      8 * u^2 * (3 - 4 * u), rep(8 * u^3 * (1 - u), 2L),
      pnorm(sqrt(2) * c(-6, w)), qgamma(p, 2, 2), dcauchy(20 * w),
      pbeta(w, 3, 3)
    ), 1e-7
  )
  expect_relative(porder(2:5, "range", 10), ptukey(2:5, 10, Inf), 1e-6)
})

test_that("several ranks have their joint density", {
  x <- rbind(c(-1, 0.2), c(0.3, 0.4), c(1, 0))
  u <- pnorm(x)
  wanted <- factorial(7) / 4 * u[, 1L] * (u[, 2L] - u[, 1L])^2 *
    (1 - u[, 2L])^2 * dnorm(x[, 1L]) * dnorm(x[, 2L]) * (x[, 1L] < x[, 2L])
  expect_equal(dorder(x, c(2, 5), 7), wanted, tolerance = 1e-10)
  expect_relative(dorder(1:3, 1:3, 3, "exp"), 6 * exp(-6))
})

test_that("random values follow those laws", {
  set.seed(1)
  joint <- rorder(4000, c(2, 5, 6), 7, "unif")
  uniforms <- list(
    pbeta(joint[, 1L], 2, 6), pbeta(joint[, 2L] - joint[, 1L], 3, 5),
    pbeta(joint[, 2L] / joint[, 3L], 5, 1),
    at_least(pnorm(rorder(4000, 3, 9, mean = 2), 2), 3, 9),
    pexp(rorder(4000, "range", 5, "exp"))^4,
    pgamma(rorder(4000, "median", 2, "exp"), 2, 2)
  )
  p <- vapply(uniforms, function(u) ks.test(u, "punif")$p.value, 0)
  expect_gt(min(p), 1e-4)
})

test_that("moments have their closed forms", {
  r <- 1:5
  uniform <- order.moments(5, distribution = "unif", covariance = TRUE)
  exponential <- order.moments(5, NULL, "exp", rate = 2, covariance = TRUE)
  logistic <- order.moments(200, c(1, 60, 200), "logis")
  normal <- order.moments(3, covariance = TRUE)
  variances <- cumsum(1 / (5:1)^2) / 4
  expect_relative(
    c(
      uniform$mean, uniform$variance, exponential$mean, exponential$variance,
      logistic$mean, logistic$variance, normal$mean[[3L]], normal$variance[2:3]
    ),
    c(
      r / 6, r * (6 - r) / 252, cumsum(1 / 5:1) / 2, variances,
      digamma(c(1, 60, 200)) - digamma(c(200, 141, 1)),
      trigamma(c(1, 60, 200)) + trigamma(c(200, 141, 1)),
      1.5 / sqrt(pi), 1 - sqrt(3) / pi, 1 + (sqrt(3) - 4.5) / (2 * pi)
    ), 1e-8
  )
  expect_relative(
    c(uniform$covariance, exponential$covariance, rowSums(normal$covariance)),
    c(
      outer(r, r, pmin) * (6 - outer(r, r, pmax)) / 252,
      variances[outer(r, r, pmin)], 1, 1, 1
    ), 1e-5
  )
  expect_relative(
    c(uniform$rank.correlation, exponential$rank.correlation,
      normal$rank.correlation),
    sqrt(c(4 / 6, 4 / 6 * 3 / 4, 2 / 4 * 3 / pi)), 1e-8
  )
})

test_that("the median and the range have their moments", {
  both <- function(...) unlist(order.moments(...)[c("mean", "variance")])
  expect_relative(
    c(
      both(6, "range", "exp"), both(2, "range"), both(4, "median", "unif"),
      both(4, "median", "exp"), both(5, "median", "unif")
    ),
    c(
      sum(1 / 1:5), sum(1 / (1:5)^2), 2 / sqrt(pi), 2 - 4 / pi, 0.5, 1 / 30,
      5 / 6, 1 / 8 + 1 / 9, 0.5, 1 / 28
    ), 1e-5
  )
})

test_that("heavy tails have only the moments that exist", {
  pareto <- list(q = function(u) (1 - u)^(-1 / 1.5))
  raw <- function(r, k) beta(r, 7 - r - k / 1.5) / beta(r, 7 - r)
  found <- order.moments(6, c(1, 4), pareto)
  expect_relative(
    c(found$mean, found$variance),
    c(raw(c(1, 4), 1), raw(c(1, 4), 2) - raw(c(1, 4), 1)^2), 1e-6
  )
  cauchy <- order.moments(5, distribution = "cauchy")
  expect_identical(
    unname(is.finite(c(cauchy$mean, cauchy$variance))),
    c(1:5 %in% 2:4, 1:5 == 3)
  )
})

test_that("the expansions are those of David and Johnson", {
  r <- c(2, 10, 15)
  p <- r / 20
  v <- p * (1 - p) / 21
  # The derivatives of the exponential quantile function.
  q <- lapply(1:3, function(k) factorial(k - 1) / (1 - p)^k)
  by <- function(method) {
    unlist(order.moments(19, r, "exp", method = method)[c("mean", "variance")])
  }
  second <- 2 * (1 - 2 * p) * q[[1L]] * q[[2L]] +
    p * (1 - p) * (q[[1L]] * q[[3L]] + q[[2L]]^2 / 2)
  expect_relative(c(by("first"), by("second"), by("limit")), c(
    qexp(p), v * q[[1L]]^2, qexp(p) + v * q[[2L]] / 2,
    v * q[[1L]]^2 + v / 21 * second, qexp(r / 19), r / (19 - r) / 19
  ), 1e-5)
  first <- order.moments(19, r, "exp", method = "first", covariance = TRUE)
  expect_relative(first$covariance, outer(p / (1 - p), p / (1 - p), pmin) / 21,
                  1e-6)
})

test_that("Schmeiser's size is the least that meets the error", {
  cases <- expand.grid(p = c(0.05, 0.3, 0.5, 0.9, 0.99), error = c(0.1, 0.003))
  expect_none(unlist(.mapply(function(p, error) {
    k <- seq(floor(p / (1 - p) + 1e-9) + 1, 20000)
    moved <- qnorm(p * (k + 1) / k)
    change <- p * (1 - p) / k * (dnorm(moved)^-2 - dnorm(qnorm(p))^-2)
    mismatches(
      list(
        percentile.size(p, error),
        percentile.size(p, error, moment = "variance")
      ),
      list(
        mean = k[moved - qnorm(p) < error][[1L]],
        variance = k[abs(change) < error][[1L]]
      ), paste(p, error)
    )
  }, cases, NULL)))
})
