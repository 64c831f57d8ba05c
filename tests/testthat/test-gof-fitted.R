# Samples are the sorted columns of a matrix. Each family gives their fitted
# probabilities, and draws from a member that is not the standard one.

by_column <- function(x, values) rep(values, each = nrow(x))

standardized <- function(x, mean = NULL, sd = NULL) {
  x <- x - by_column(x, if (is.null(mean)) colMeans(x) else mean)
  if (is.null(sd)) {
    sd <- sqrt(colSums(x^2) / (nrow(x) - is.null(mean)))
  }
  x / by_column(x, sd)
}

over_mean <- function(x) x / by_column(x, colMeans(x))

# The root of the likelihood equation, by bisection.
weibull_shape <- function(x) {
  logs <- log(x) - by_column(x, colMeans(log(x)))
  shape <- rep(2, ncol(x))
  for (step in 2^(1:-30)) {
    powers <- exp(logs * by_column(x, shape))
    slope <- 1 / shape - colSums(powers * logs) / colSums(powers)
    shape <- shape * exp(step * sign(slope))
  }
  shape
}

family_of <- function(draw, fit, ...) {
  list(draw = draw, fit = fit, arguments = list(...))
}

draw_normal <- function(n) rnorm(n, 3, 2)

families <- list(
  given = family_of(rexp, pexp, "pexp"),
  normal = family_of(draw_normal, function(x) pnorm(standardized(x)), "normal"),
  known.mean = family_of(
    draw_normal, function(x) pnorm(standardized(x, 3)), "normal", mean = 3
  ),
  known.sd = family_of(
    draw_normal, function(x) pnorm(standardized(x, sd = 2)), "normal", sd = 2
  ),
  lognormal = family_of(
    rlnorm, function(x) pnorm(standardized(log(x))), "lognormal"
  ),
  exponential = family_of(
    function(n) rexp(n, 3), function(x) pexp(over_mean(x)), "exponential"
  ),
  rayleigh = family_of(
    function(n) rweibull(n, 2, 5), function(x) pexp(over_mean(x^2)), "rayleigh"
  ),
  shifted = family_of(function(n) 4 + rexp(n, 3), function(x) {
    n <- nrow(x)
    pexp(over_mean(x - by_column(x, x[1L, ])) * (n - 1) / n + 1 / n)
  }, "shifted.exponential"),
  weibull = family_of(function(n) rweibull(n, 1.5, 2), function(x) {
    pexp(over_mean(x^by_column(x, weibull_shape(x))))
  }, "weibull")
)

sorted_samples <- function(family, n, count) {
  x <- matrix(family$draw(n * count), n)
  matrix(x[order(col(x), x)], n)
}

cell_statistics <- function(counts, expected) {
  list(
    chisq = colSums((counts - expected)^2 / expected),
    lr = 2 * colSums(counts * log(pmax(counts, 1) / expected))
  )
}

edf_statistics <- function(u) {
  n <- nrow(u)
  i <- seq_len(n)
  less <- row_max(t(i / n - u))
  greater <- row_max(t(u - (i - 1) / n))
  counts <- matrix(tabulate(pmax(1, ceiling(5 * u)) + 5 * (col(u) - 1),
                            5 * ncol(u)), 5L)
  c(list(
    ks = pmax(less, greater), less = less, greater = greater,
    cvm = 1 / (12 * n) + colSums((u - (i - 0.5) / n)^2),
    ad = -n - colMeans((2 * i - 1) * (log(u) + log1p(-u[n:1, ])))
  ), cell_statistics(counts, n / 5))
}

fit_by <- function(name, x, arguments, cells, ...) {
  chosen <- if (name %in% alternatives) {
    list(statistic = "ks", alternative = name)
  } else {
    c(list(statistic = name), if (name %in% c("chisq", "lr")) cells)
  }
  do.call(gof.test, c(list(x), arguments, chosen, list(...)))
}

p_mismatch <- function(result, p, margin, label) {
  if (!isTRUE(abs(result$p.value - p) <= margin)) {
    paste(label, "gives", result$p.value, "for", p)
  }
}

# The drawn sample that has about the p-value `at` is tested by the package.
drawn_mismatches <- function(name, n, count, at, slack, ...) {
  family <- families[[name]]
  x <- sorted_samples(family, n, count)
  every <- edf_statistics(family$fit(x))
  unlist(Map(function(statistic, values) {
    pick <- order(-values)[[at * count]]
    p <- mean(values >= values[[pick]] - 1e-9)
    result <- fit_by(
      statistic, x[, pick], family$arguments, list(breaks = 5), ...
    )
    error <- sqrt(p * (1 - p) * (1 / count + sum(1 / result$nsim)))
    label <- paste(name, statistic)
    c(
      p_mismatch(result, p, 4 * error + slack, label),
      mismatches(list(result$statistic), list(value = values[[pick]]), label)
    )
  }, names(every), every))
}

# Every sample of `n` counts with this `total`, as a column of how often each of
# 0 to `top` occurs.
samples_with_total <- function(n, total, top) {
  every <- all_draws(rep(top, n), total)
  unique(apply(every + 1, 1L, tabulate, top + 1), MARGIN = 2L)
}

lattice_statistics <- function(counts, p, cells) {
  n <- sum(counts[, 1L])
  k <- length(p)
  counts <- rbind(counts, matrix(0, k - nrow(counts), ncol(counts)))
  gaps <- apply(counts / n - p, 2L, function(x) -rev(cumsum(rev(x))))[-1L, ]
  squares <- n * gaps^2 * (p[-k] + p[-1L]) / 2
  c(list(
    ks = row_max(t(abs(gaps))), less = pmax(0, row_max(t(gaps))),
    greater = pmax(0, row_max(t(-gaps))), cvm = colSums(squares),
    ad = colSums(squares / (cumsum(p)[-k] * rev(cumsum(rev(p)))[-1L]))
  ), cell_statistics(rowsum(counts, cells), n * c(rowsum(p, cells))))
}

# Given their total, the chance of counts does not depend on the parameter.
total_mismatches <- function(x, p, cells, arguments, least) {
  top <- min(sum(x), length(p) - 1)
  counts <- samples_with_total(length(x), sum(x), top)
  mass <- proportions(apply(counts, 2L, dmultinom, prob = p[0:top + 1]))
  every <- lattice_statistics(cbind(tabulate(x + 1, top + 1), counts), p, cells)
  unlist(Map(function(name, values) {
    wanted <- min(1, sum(mass[values[-1L] >= values[[1L]] - 1e-9]))
    result <- fit_by(name, x, arguments, list(min.expected = least), nsim = 2e4)
    error <- sqrt(wanted * (1 - wanted) / 2e4)
    c(
      p_mismatch(result, wanted, 4.5 * error + 2e-4, name),
      mismatches(list(result$statistic), list(value = values[[1L]]), name)
    )
  }, names(every), every))
}

test_that("the fitted parameters are those that the help names", {
  x <- c(0.8, 1.9, 2.4, 3.1, 4.7, 9.5)
  shape <- weibull_shape(cbind(x))
  scale <- (mean(x) - 0.8) * 6 / 5
  wanted <- list(
    normal = c(mean(x), sd(x)), lognormal = c(mean(log(x)), sd(log(x))),
    exponential = 1 / mean(x), rayleigh = sqrt(mean(x^2) / 2),
    shifted.exponential = c(0.8 - scale / 6, 1 / scale),
    weibull = c(shape, mean(x^shape)^(1 / shape))
  )
  expect_numbers(
    lapply(names(wanted), function(name) gof.test(x, name, nsim = 100)$fitted),
    wanted, "fitted"
  )
})

test_that("each simulated sample is fitted again", {
  skip_on_cran()
  set.seed(1)
  expect_none(unlist(lapply(
    names(families), drawn_mismatches, n = 8, count = 10000, at = 0.1,
    slack = 0, method = "simulated"
  )))
})

test_that("the limit laws allow for what was fitted", {
  skip_on_cran()
  set.seed(2)
  expect_none(unlist(lapply(
    c("given", "normal", "exponential"), drawn_mismatches, n = 150,
    count = 4000, at = 0.1, slack = 0.01, method = "asymptotic"
  )))
})

test_that("the limits of W2 and A2 have their published points", {
  skip_on_cran()
  x <- ppoints(1000)
  p_at <- function(statistic, point) {
    value <- function(power) edf_statistics(cbind(x, x)^power)[[statistic]][1L]
    power <- uniroot(function(a) value(a) - point, 1:2, tol = 1e-10)$root
    gof.test(
      x^power, "punif", statistic = statistic, method = "asymptotic"
    )$p.value
  }
  found <- mapply(
    p_at, rep(c("cvm", "ad"), each = 3L),
    c(0.34730, 0.46136, 0.74346, 1.93296, 2.49237, 3.87813)
  )
  expect_relative(found, c(0.1, 0.05, 0.01), 1e-4)
})

test_that("fitted counts are tested given their total", {
  set.seed(3)
  expect_none(c(
    total_mismatches(
      c(0, 0, 1, 4, 2), dpois(0:40, 1.4), pmin(0:40, 2), list("poisson"), 1
    ),
    total_mismatches(
      c(0, 3, 1, 3, 0, 1), dbinom(0:3, 3, 8 / 18), 0:3,
      list("binomial", size = 3), 0
    )
  ))
})

test_that("the limit laws of counts agree with simulation", {
  skip_on_cran()
  set.seed(4)
  x <- replicate(4000L, rbinom(600L, 4L, 0.4))
  counts <- apply(x + 1L, 2L, tabulate, 5L)
  # A sample with a common total stands for all that have it.
  same <- replicate(4000L, {
    tabulate(1L + tabulate((sample(2400L, 960L) + 3L) %/% 4L, 600L), 5L)
  })
  check <- function(counts, arguments) {
    every <- lattice_statistics(counts, dbinom(0:4, 4, 0.4), 0:4)
    unlist(Map(function(name, values) {
      pick <- order(-values)[[400L]]
      result <- fit_by(
        name, rep(0:4, counts[, pick]), arguments, NULL, method = "asymptotic"
      )
      p_mismatch(result, 0.1, 0.03, paste(arguments[[1L]], name))
    }, names(every), every))
  }
  expect_none(c(
    check(counts, list("pbinom", size = 4, prob = 0.4)),
    check(same, list("binomial", size = 4))
  ))
})

test_that("the textbook approximation takes a degree for each parameter", {
  result <- gof.test(
    precip, "normal", statistic = "chisq", breaks = 5, method = "asymptotic",
    approximation = "chisq"
  )
  x <- cbind(sort(precip), sort(precip))
  value <- edf_statistics(families$normal$fit(x))$chisq[[1L]]
  expect_relative(result$p.value, pchisq(value, 2, lower.tail = FALSE))
})
