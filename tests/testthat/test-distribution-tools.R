# The chance that the standardized sum of n differences is above x
upper_sum <- list(
  norm = function(x, n) pnorm(-x),
  unif = function(x, n) {
    k <- 0:(2 * n)
    room <- pmax(0, n - x * sqrt(n / 6) - k)
    sum((-1)^k * choose(2 * n, k) * room^(2 * n)) / factorial(2 * n)
  },
  exp = function(x, n) {
    integrate(function(y) {
      dgamma(y, n) * pgamma(y + x * sqrt(2 * n), n, lower.tail = FALSE)
    }, max(0, -x * sqrt(2 * n)), Inf, rel.tol = 1e-11)$value +
      pgamma(-x * sqrt(2 * n), n)
  }
)

# The mean, variance, skewness and kurtosis of a quantile function. A change of
# variable tames the ends of each piece, where it may be unbounded.
quantile_moments <- function(quantile, split = 0.5) {
  mean_of <- function(f) {
    side <- function(width, lower) {
      if (width == 0) {
        return(0)
      }
      integrate(function(t) {
        f(quantile(width * t^8, lower.tail = lower)) * 8 * width * t^7
      }, 0, 1, rel.tol = 1e-9, stop.on.error = FALSE)$value
    }
    side(split, TRUE) + side(1 - split, FALSE)
  }
  mean <- mean_of(identity)
  central <- vapply(2:4, function(k) mean_of(function(x) (x - mean)^k), 0)
  c(mean, central / central[[1L]]^c(0, 1.5, 2))
}

absolute_quantile <- function(location, scale, shape, split) {
  function(p, lower.tail = TRUE) {
    room <- if (lower.tail) split else 1 - split
    size <- if (shape > 0) abs(room - p) else ifelse(p <= room, p, 1 - p)
    location + scale * size^shape * ifelse((p <= room) == lower.tail, -1, 1)
  }
}

test_that("the exact law of a sum of differences has the right tails", {
  probs <- c(0.1, 0.5, 0.8, 0.999)
  excess <- c(norm = 0, unif = -1.2, exp = 6)
  for (law in names(upper_sum)) {
    ratios <- vapply(c(1, 2, 7), function(n) {
      found <- randomization.sums(n, law, probs = probs)
      c(
        vapply(found$quantiles$estimate, upper_sum[[law]], 0, n) / (1 - probs),
        found$moments$estimate / c(1, 3 + excess[[law]] / (2 * n))
      )
    }, numeric(6L))
    expect_relative(ratios, 1, 1e-7)
  }
})

test_that("all signed sums gain what the formulas say", {
  normal <- randomization.sums(7)
  even <- randomization.sums(7, cost = (2^7 - 7) / 42)
  expect_relative(
    c(
      normal$variance.ratio, normal$effort.ratio, normal$break.even,
      even$effort.ratio, randomization.sums(3, "exp")$variance.ratio
    ),
    c(1 / 7, 7128 / 7001 / 7, 121 / 42, 1, (1 + 2 / 3) / 3), 1e-7
  )
})

test_that("every way of sampling estimates the exact law", {
  skip_on_cran()
  set.seed(41)
  cases <- expand.grid(
    law = names(upper_sum), sampling = c("random", "stratified", "antithetic"),
    stringsAsFactors = FALSE
  )
  gaps <- mapply(function(law, sampling) {
    found <- randomization.sums(
      4, law, probs = c(0.2, 0.95), method = "simulated", sampling = sampling,
      samples = 501, batches = 25
    )
    quantiles <- vapply(c(0.8, 0.05), function(tail) {
      uniroot(function(x) upper_sum[[law]](x, 4) - tail, 2 * c(-1, 1))$root
    }, 0)
    kurtosis <- 3 + c(norm = 0, unif = -1.2, exp = 6)[[law]] / 8
    both <- rbind(found$quantiles[-1L], found$moments[-1L])
    (both$estimate - c(quantiles, 1, kurtosis)) / both$se
  }, cases$law, cases$sampling)
  expect_lt(max(abs(gaps)), 4)
  many <- randomization.sums(
    20, probs = 0.95, method = "simulated", samples = 50
  )$quantiles
  expect_lt(abs(many$estimate - qnorm(0.95)), 4 * many$se)
})

test_that("each way of sampling draws the uniform values that it names", {
  set.seed(46)
  # The last batch's values are the last that the quantile function sees.
  drawn <- function(sampling) {
    seen <- NULL
    law <- list(q = function(p) {
      if (length(p) == 6L * 202L) seen <<- matrix(p, 202L)
      qlogis(p)
    })
    randomization.sums(3, law, samples = 202, batches = 2, sampling = sampling)
    seen
  }
  strata <- ceiling(202 * drawn("stratified"))
  expect_equal(apply(strata, 2L, sort), matrix(1:202, 202L, 6L))
  expect_lt(max(abs(cor(strata) - diag(6L))), 4 / sqrt(202))
  pairs <- matrix(drawn("antithetic"), 2L)
  expect_equal(pairs[2L, ], (pairs[1L, ] + 0.5) %% 1)
  expect_gt(ks.test(pairs[1L, ], punif)$p.value, 1e-3)
})

test_that("strata leave only the variance of the products", {
  skip_on_cran()
  set.seed(47)
  # Of the variance 2 * kurtosis + 2 of (x - y)^2, the term 2xy has 4, and a
  # Latin hypercube removes nearly all the rest, which is additive.
  variances <- vapply(c("random", "stratified"), function(sampling) {
    200 * randomization.sums(
      2, method = "simulated", samples = 200, batches = 200, sampling = sampling
    )$moments$se[[1L]]^2
  }, 0)
  wanted <- c(8, 4) / 4 / (2 * 200)
  expect_relative(variances, wanted, 3 * sqrt(2 / 199))
})

test_that("a grouped quantile is that of values spread evenly in their cells", {
  counts <- c(3, 0, 5, 1, 10)
  breaks <- c(-2, 0, 1, 4, 4.5, 10)
  cell <- rep(1:5, counts)
  values <- breaks[cell] + diff(breaks)[cell] * sequence(counts) /
    (counts[cell] + 1)
  at <- function(...) grouped.quantile(counts, breaks, ...)$estimate
  p <- 1:19 / 20
  expect_equal(at(p), values)
  expect_equal(at(0.62), quantile(values, 0.62, type = 6, names = FALSE))
  expect_equal(
    cbind(at(p, "lower"), at(p, "upper"), 2 * at(p, "middle")),
    cbind(breaks[cell], breaks[cell + 1], breaks[cell] + breaks[cell + 1])
  )
  expect_refusal(at(0.01), "from 0.05 to 0.95")
})

test_that("the law of the quantile's cell is that of all samples", {
  chances <- c(0.2, 0.5, 0.3)
  every <- as.matrix(expand.grid(rep(list(1:3), 5L)))
  mass <- apply(every, 1L, function(cells) prod(chances[cells]))
  law <- as.vector(tapply(mass, apply(every, 1L, sort)[4L, ], sum))
  found <- grouped.quantile(chances, 2 * 0:3, 0.7, n = 5, conf.level = 0.9)
  mean <- sum(law * c(1, 3, 5))
  variance <- sum(law * (c(1, 3, 5) - mean)^2)
  se <- sqrt(variance + 4 / 12)
  expect_equal(c(attr(found, "cells")), law)
  expect_equal(
    with(found, c(mean, variance, se, mean.low, conf.high - estimate)),
    c(mean, variance, se, mean - 1, qnorm(0.95) * se)
  )
})

test_that("an interval from batches is the t interval of their estimates", {
  set.seed(42)
  x <- rexp(605)
  parts <- matrix(x[1:600], 100)
  limits <- function(...) {
    found <- batch.interval(..., conf.level = 0.9)
    c(found$conf.low, found$conf.high)
  }
  wanted <- list(
    x, colMeans(parts), apply(parts, 2L, sd), apply(parts, 2L, sort)[29L, ]
  )
  expect_equal(
    list(
      limits(x), limits(x, 6), limits(x, 6, statistic = sd), limits(x, 6, 0.29)
    ),
    lapply(wanted, function(x) c(t.test(x, conf.level = 0.9)$conf.int))
  )
  expect_equal(batch.interval(x, 6)$n.unused, 5)
})

test_that("the Cornish-Fisher series has the known terms", {
  p <- c(0.01, 0.3, 0.5, 0.975)
  z <- qnorm(p)
  odd <- function(...) c(outer(z, c(1, 3, 5, 7), `^`) %*% c(...))
  k <- c(0.3, 0.4, -0.5)
  expect_equal(
    cornish.fisher(p, c(0, 1, 0, k[[1L]], 0, k[[2L]], 0, k[[3L]])),
    z + k[[1L]] * odd(-3, 1, 0, 0) / 24 + k[[2L]] * odd(15, -10, 1, 0) / 720 -
      k[[1L]]^2 * odd(29, -24, 3, 0) / 384 +
      k[[3L]] * odd(-105, 105, -21, 1) / 40320 -
      k[[1L]] * k[[2L]] * odd(-57, 69, -17, 1) / 1152 +
      k[[1L]]^3 * odd(-321, 451, -131, 9) / 3072
  )
  found <- cornish.fisher(p, c(5, 4, 8 * 0.6, 16 * 0.7), details = TRUE)
  terms <- cbind(
    z, 0.6 * (z^2 - 1) / 6,
    0.7 * odd(-3, 1, 0, 0) / 24 - 0.36 * odd(-5, 2, 0, 0) / 36
  )
  expect_equal(
    unname(as.matrix(found[-1L])),
    unname(5 + 2 * cbind(
      t(apply(terms, 1L, cumsum)), -sqrt(1 / p - 1), sqrt(p / (1 - p))
    ))
  )
  expect_relative(
    cornish.fisher(p, factorial(0:13), n = 20), qgamma(p, 20, 20), 1e-10
  )
  expect_warning(cornish.fisher(0.01, c(0, 1, 3)), "falls")
})

test_that("the moments of sums are those of known laws", {
  gamma <- moments.of.sum("exp", rate = 2, n = 3)
  expect_relative(gamma$cumulant, 3 * factorial(0:7) / 2^(1:8), 1e-7)
  central <- vapply(2:8, function(k) {
    integrate(function(x) (x - 1.5)^k * dgamma(x, 3, 2), 0, Inf)$value
  }, 0)
  expect_relative(gamma$moment, c(1.5, central), 1e-6)
  laplace <- moments.of.sum("exp", difference = TRUE)
  expect_equal(laplace$moment, factorial(1:8) * 0:1, tolerance = 1e-7)

  # A value of -1/2 or 2, with the chances 0.8 and 0.2, is standardized.
  two <- vapply(3:8, function(k) 0.8 * (-0.5)^k + 0.2 * 2^k, 0)
  sums <- 2.5 * outer(0:3, 0:3, `-`)
  mass <- tcrossprod(dbinom(0:3, 3, 0.2))
  expect_equal(
    moments.of.sum(two, n = 3, difference = TRUE)$standardized,
    vapply(1:8, function(k) sum(mass * sums^k) / 6^(k / 2), 0)
  )
  expect_refusal(moments.of.sum("t", df = 5), "first 4 moments")
})

test_that("the absolute lambda functions agree with their definition", {
  p <- c(0.001, 0.1, 0.29, 0.31, 0.6, 0.999)
  cases <- expand.grid(shape = c(-0.6, -0.1, 0.4, 1, 2.5), split = c(0, 0.3, 1))
  found <- wanted <- list()
  for (case in asplit(cases, 1L)) {
    own <- function(f, x, ...) f(x, 0, 2, case[[1L]], case[[2L]], ...)
    quantile <- absolute_quantile(0, 2, case[[1L]], case[[2L]])
    x <- quantile(p)
    slope <- (quantile(p + 1e-8) - quantile(p - 1e-8)) / 2e-8
    found[[toString(case)]] <- c(
      own(qabslambda, p), own(qabslambda, 1 - p, FALSE), own(pabslambda, x),
      own(pabslambda, x, FALSE), round(own(dabslambda, x) * slope, 4L),
      own(pabslambda, c(-Inf, 0, Inf))
    )
    wanted[[toString(case)]] <- c(x, x, p, 1 - p, p^0, 0, case[[2L]], 1)
  }
  expect_numbers(found, wanted, "absolute lambda")
  expect_equal(dabslambda(c(-1, 0, 1), shape = -0.2), c(0, 0, 0))
})

test_that("the generalized lambda and Burr laws are as defined", {
  p <- c(0.01, 0.4, 0.9)
  expect_equal(qgenlambda(p, 1, 2, 0.3, 2), 1 + 2 * (p^0.3 - (1 - p)^2))
  expect_equal(
    qgenlambda(p, 0, -1, -0.1, -0.2, FALSE), p^-0.2 - (1 - p)^-0.1
  )
  expect_equal(1 - (1 + qburr(p, 3, 2)^3)^-2, p)
  expect_equal((1 + qburr(p, 3, 2, FALSE)^3)^-2, p)
  raw <- 6 * beta(6 - 1:2 / 4, 1 + 1:2 / 4)
  expect_relative(
    moments.of.sum("burr", shape = 4, tail = 6, order = 2)$moment,
    c(raw[[1L]], raw[[2L]] - raw[[1L]]^2), 1e-7
  )
  set.seed(43)
  below <- function(x, quantiles) colMeans(outer(x, quantiles, `<=`))
  shares <- cbind(
    below(rburr(1e4, 3, 2), ((1 - p)^-0.5 - 1)^(1 / 3)),
    below(rgenlambda(1e4, 1, 2, 0.3, 2), 1 + 2 * (p^0.3 - (1 - p)^2)),
    below(
      rabslambda(1e4, 1, 2, -0.2, 0.3), absolute_quantile(1, 2, -0.2, 0.3)(p)
    )
  )
  expect_lt(max(abs(shares - p) / sqrt(p * (1 - p) / 1e4)), 3.5)
})

test_that("the symmetric fit is the closed form", {
  fit <- abslambda.fit(2, 1, 0, 3)
  fit <- fit[abs(fit$split - 0.5) < 1e-6, ]
  expect_relative(
    c(fit$shape, 1 / fit$scale, fit$location),
    c(1 + c(1, -1) * sqrt(1.5), 0.0916447, 1.574970, 2, 2), 1e-6
  )
  expect_refusal(abslambda.fit(0, 1, 2, 4), "above 5")
})

test_that("the fit finds a law that lies on one side of its location", {
  # The root of a uniform value has a triangular density.
  fits <- abslambda.fit(2 / 3, 1 / 18, -sqrt(8) / 5, 2.4, "I")
  expect_equal(
    unlist(fits[nrow(fits), 2:5], use.names = FALSE), c(0, 1, 0.5, 0)
  )
})

test_that("a fit to four moments finds the law, and no law without them", {
  skip_on_cran()
  cases <- expand.grid(
    shape = c(-0.2, -0.03, 0.2, 1.6, 6), split = c(0.04, 0.45, 0.8)
  )
  cases <- rbind(cases, list(c(-0.1, 3), 0:1))
  expect_none(unlist(Map(function(shape, split) {
    target <- quantile_moments(absolute_quantile(3, 2, shape, split), split)
    fits <- do.call(abslambda.fit, as.list(target))[2:5]
    gaps <- apply(fits, 1L, function(fit) {
      law <- do.call(absolute_quantile, as.list(fit))
      max(abs(quantile_moments(law, fit[["split"]]) / target - 1))
    })
    distance <- min(colSums(abs(t(fits) - c(3, 2, shape, split))))
    if (max(gaps) > 1e-5 || distance > 1e-3) {
      paste(shape, split, "has the gaps", max(gaps), "and", distance)
    }
  }, cases$shape, cases$split)))
})

test_that("random pairs have their means, spreads and correlation", {
  set.seed(44)
  cases <- data.frame(
    family = rep(c("normal", "t", "laplace", "cook.johnson", "lognormal"), 2L),
    rho = c(-0.6, -0.6, -0.6, 0.2, -0.3, rep(0.8, 5L))
  )
  gaps <- mapply(function(family, rho) {
    pairs <- rpairs(5e4, family, rho, c(1, -2), c(2, 0.5))
    z <- scale(pairs, c(1, -2), c(2, 0.5))
    terms <- cbind(z, z^2 - 1, z[, 1L] * z[, 2L] - rho)
    colMeans(terms) / apply(terms, 2L, sd) * sqrt(5e4)
  }, cases$family, cases$rho)
  expect_lt(max(abs(gaps)), 4)
})

test_that("random pairs have their families' shapes", {
  set.seed(45)
  radius <- function(family) {
    mahalanobis(rpairs(5000, family, 0.5), c(0, 0), diag(0.5, 2L) + 0.5)
  }
  skewed <- rpairs(5000, "cook.johnson", 0.6)
  lognormal <- rpairs(5000, "lognormal", 0.6)[, 2L]
  uniform <- cbind(
    pchisq(radius("normal"), 2), pf(radius("t"), 2, 4), pnorm(skewed),
    pgamma((radius("laplace") * gamma(0.8) / gamma(0.4) / 2)^2.5, 0.4),
    plnorm(exp(0.5) + lognormal * sqrt(exp(2) - exp(1)))
  )
  p <- apply(uniform, 2L, function(u) ks.test(u, punif)$p.value)
  expect_gt(min(p), 1e-3)
  expect_gt(sum(rowSums(skewed < -1) == 2), 1.3 * sum(rowSums(skewed > 1) == 2))
})
