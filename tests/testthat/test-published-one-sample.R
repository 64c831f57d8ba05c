# The worked examples on order statistics, randomness, fit and quantiles
# (Gibbons and Chakraborti, chapters 2 to 5; Schmeiser, chapter 3). Their
# recomputed values win over the printed ones.

textbook <- function(id) published("one-and-two-sample")[[id]]
thesis <- function(id) published("component-randomization")[[id]]

quantile_of <- function(x, p, type) {
  percentile.test(x, p, type = type)$estimate
}

# The examples simulated 200,000 samples.
expect_simulated <- function(result, wanted) {
  error <- sqrt(wanted * (1 - wanted) * (1 / result$nsim + 1 / 2e5))
  testthat::expect_lt(abs(result$p.value - wanted), 4 * error)
}

# The three distances of an example's sample from a law.
distance_tests <- function(example, ...) {
  lapply(c(D = "ks", W2 = "cvm", A2 = "ad"), function(statistic) {
    gof.test(example$data$x, ..., statistic = statistic, nsim = 4e4)
  })
}

lilliefors_points <- function(x, family) {
  law <- null.law(gof.test(x, family, nsim = 5e4, keep.null = TRUE))
  qlaw(c(0.9, 0.95, 0.99), law)
}

test_that("the moments of normal order statistics are reproduced", {
  exact <- order.moments(19, 4)
  first <- order.moments(19, 4, method = "first")
  expect_results(textbook("normal-order-stat-4-of-19"),
    mean_exact = exact$mean, var_exact = exact$variance,
    mean_approx = first$mean, var_approx = first$variance
  )
  expect_results(textbook("normal-order-stat-1-of-2"),
    mean_exact = order.moments(2, 1)$mean
  )
})

test_that("the sample quantiles and Schmeiser's sizes are reproduced", {
  example <- textbook("empirical-quantile")
  # The last is the largest value, and `p` must be below 1.
  p <- pmin(example$settings$p, 1 - 1e-9)
  expect_results(example,
    quantile = vapply(p, quantile_of, 0, x = example$data$x, type = 1)
  )
  example <- thesis("order-quantile-p0.8-k10")
  expect_results(example, estimate = quantile_of(example$data$x, 0.8, 6))
  example <- thesis("quantile-sample-size")
  expect_results(example,
    K_mean = vapply(example$data$delta_mean, percentile.size, 0, p = 0.99),
    K_variance = percentile.size(0.99, 0.001, moment = "variance")
  )
})

test_that("the runs of temperatures are reproduced", {
  example <- textbook("runs-temperature")
  test <- given(randomness.test, example$data$symbols, alternative = "greater")
  result <- test()
  limit <- test(method = "asymptotic", correct = TRUE)
  law <- null.law("runs", 6, 4)
  expect_results(example,
    runs = result$statistic, mean = result$moments$mean,
    sd = sqrt(result$moments$variance), p_upper_exact = exact_p(result),
    p_point = point_p(result), p_upper_normal = limit$p.value,
    z = qnorm(limit$p.value, lower.tail = FALSE),
    p_le_2 = plaw(2, law), p_ge_9 = plaw(8, law, lower.tail = FALSE)
  )
})

test_that("the laws of the lengths of runs are reproduced", {
  expect_results(textbook("longest-run-5-6"),
    counts_type1_k1_to_5 = 462 * dlaw(1:5, null.law("longest.first", 5, 6)),
    counts_either_type_k1_to_6 = 462 * dlaw(1:6, null.law("longest", 5, 6))
  )
  example <- textbook("updown-lengths-5")
  patterns <- strsplit(example$settings$patterns_r4_r3_r2_r1, "")
  expect_results(example, counts = vapply(patterns, function(counts) {
    120 * dupdown(rep(4:1, as.integer(counts)))
  }, 0))
})

test_that("the trend in tourists is reproduced", {
  example <- textbook("updown-tourists")
  test <- given(randomness.test, example$data$x, alternative = "less")
  expect_results(example,
    runs = test("updown")$statistic, p_exact = exact_p(test("updown")),
    p_le_4 = plaw(4, null.law("updown", 13)),
    z_continuity = qnorm(limit_p(test, statistic = "updown", correct = TRUE))
  )
  result <- test("bartels")
  expect_results(textbook("bartels-tourists"),
    NM = result$numerator, RVN = result$statistic, p_exact = exact_p(result),
    variance_exact = result$moments$variance, z_exact_variance = result$z,
    p_beta = limit_p(test, "beta", statistic = "bartels")
  )
})

test_that("Bartels' table is reproduced", {
  example <- textbook("bartels-table-10")
  law <- null.law("bartels", 10)
  expect_results(example,
    p_lower = plaw(example$settings$nm_lower, law),
    p_upper = plaw(example$settings$nm_upper - 1, law, lower.tail = FALSE)
  )
})

test_that("the fit of a Poisson law is reproduced", {
  example <- textbook("chisq-poisson")
  test <- given(gof.test, rep(example$data$value, example$data$count),
    "poisson",
    min.expected = 1.5, method = "asymptotic", approximation = "chisq"
  )
  result <- test(statistic = "chisq")
  expect_results(example,
    Q = result$statistic, df = result$parameter, p = result$p.value,
    probabilities = result$expected / 50, G2 = test(statistic = "lr")$statistic
  )
  expect_named(result$observed, c(0:3, "4+"))
})

test_that("Kolmogorov's test of the square roots is reproduced", {
  example <- textbook("ks1-square-roots")
  both <- given(gof.test, example$data$x, "punif")
  plus <- given(both, alternative = "less")
  minus <- given(both, alternative = "greater")
  expect_results(example,
    D = both()$statistic, p_exact = exact_p(both()),
    D_plus = plus()$statistic, p_plus_exact = exact_p(plus()),
    D_minus = minus()$statistic, p_minus_exact = exact_p(minus()),
    p_plus_asymptotic = limit_p(plus), p_minus_asymptotic = limit_p(minus),
    p_asymptotic = limit_p(both),
    D_unrounded_roots = gof.test(sqrt(example$data$unrooted), "punif")$statistic
  )
})

test_that("the widths of bands and their sample size are reproduced", {
  example <- textbook("ks1-critical-values")
  widths <- function(level) {
    vapply(example$settings$n, function(n) {
      ecdf.band(n = n, conf.level = level)$critical
    }, 0)
  }
  expect_results(example, alpha_0.05 = widths(0.95), alpha_0.01 = widths(0.99))
  expect_results(textbook("ks-sample-size-025"),
    n = ecdf.band(error = 0.25, conf.level = 0.98)$n
  )
})

test_that("the fitted normal and exponential laws are reproduced", {
  set.seed(1)
  for (id in c("lilliefors-normal-income", "lilliefors-exponential")) {
    example <- textbook(id)
    family <- example$settings$family
    found <- distance_tests(example, family)
    expect_results(example,
      D = found$D$statistic, W2 = found$W2$statistic, A2 = found$A2$statistic
    )
    for (name in names(found)) {
      wanted <- example$recomputed[[paste0("p_", name, "_mc")]]
      expect_simulated(found[[name]], wanted)
    }
    expect_results(example,
      critical_D_0.10_0.05_0.01 = lilliefors_points(example$data$x, family),
      tolerance = 0.015
    )
  }
})

test_that("the estimates and Stephens's modified values are reproduced", {
  limit <- function(example) {
    gof.test(
      example$data$x, example$settings$family,
      statistic = "ad", method = "asymptotic"
    )
  }
  example <- textbook("lilliefors-normal-income")
  result <- limit(example)
  expect_results(example,
    mean = result$fitted[["mean"]], sd = result$fitted[["sd"]]
  )
  # Stephens's formula is a curve fitted to the limit law.
  expect_results(example, p_A2_stephens = result$p.value, tolerance = 0.03)
  example <- textbook("lilliefors-exponential")
  result <- limit(example)
  expect_results(example, mean = 1 / result$fitted, A_star = result$modified)
})

test_that("the fit of given exponential laws is reproduced", {
  set.seed(2)
  example <- textbook("edf-exponential-mean5")
  found <- distance_tests(example, "pexp", rate = 1 / 5)
  expect_results(example,
    D = found$D$statistic, W2 = found$W2$statistic, A2 = found$A2$statistic,
    p_D = exact_p(found$D)
  )
  expect_simulated(found$W2, example$recomputed$p_W2)
  expect_simulated(found$A2, example$recomputed$p_A2)
  example <- textbook("ad-exponential-mean4")
  result <- distance_tests(example, "pexp", rate = 1 / 4)$A2
  expect_results(example, A2 = result$statistic)
  expect_simulated(result, example$recomputed$p_A2)
})

test_that("the Q-Q plots are reproduced", {
  example <- textbook("qq-blom")
  normal <- gof.test(example$data$x, "normal", nsim = 1)
  exponential <- gof.test(example$data$x, "exponential", nsim = 1)
  expect_results(example,
    normal_quantiles = normal$points$quantile,
    normal_intercept = normal$qq[["intercept"]],
    normal_slope = normal$qq[["slope"]],
    exponential_quantiles = exponential$points$quantile,
    exponential_intercept = exponential$qq[["intercept"]],
    exponential_slope = exponential$qq[["slope"]]
  )
})

test_that("the limits for quantiles are reproduced", {
  limits <- given(percentile.test, 1:10, conf.int = TRUE)
  equal <- limits(0.35)
  shortest <- limits(0.35, conf.type = "shortest")
  expect_results(textbook("quantile-ci-10-035"),
    equal_tails = equal$ranks, level = equal$conf.attained,
    shortest = shortest$ranks, level_shortest = shortest$conf.attained,
    normal = limits(0.35, method = "asymptotic")$ranks
  )
  # One limit does not exist, so the other may miss twice as often.
  low <- suppressWarnings(limits(0.1))
  expect_results(textbook("quantile-ci-10-010"),
    s = low$ranks[[2L]], level = low$conf.attained
  )
  high <- suppressWarnings(limits(0.8))
  expect_results(textbook("quantile-ci-10-080"),
    r = high$ranks[[1L]], level = high$conf.attained,
    level_at_r5 = limits(0.8, 0, "greater", conf.level = 0.99)$conf.attained
  )
})

test_that("the test of a quartile and the limits of a median are reproduced", {
  example <- textbook("quantile-test-gre")
  test <- given(percentile.test, example$data$x, p = 0.75, mu = 693)
  result <- test(two.sided = "double", conf.int = TRUE)
  expect_results(example,
    K = result$statistic, p_two_sided = exact_p(result),
    p_upper = exact_p(test(alternative = "greater")),
    p_lower = exact_p(test(alternative = "less")),
    ci = result$conf.int, level = result$conf.attained
  )
  example <- textbook("median-ci-dose")
  limits <- given(percentile.test, example$data$x, conf.int = TRUE)
  inner <- limits(conf.level = 0.8)
  expect_results(example,
    median = limits()$estimate, ci = limits()$conf.int,
    level = limits()$conf.attained, inner_ci = inner$conf.int,
    inner_level = inner$conf.attained,
    interpolated_ci = limits(conf.type = "interpolated")$conf.int
  )
})

test_that("the limit laws of A2 have the points of Table 4.7.1", {
  # Powers of a sample that fits well move its modified A2 onto each point.
  levels_at <- function(points, bent, ...) {
    test <- function(power) {
      gof.test(bent(power), ..., statistic = "ad", method = "asymptotic")
    }
    vapply(points, function(point) {
      gap <- function(power) {
        result <- test(power)
        c(result$modified, result$statistic)[[1L]] - point
      }
      test(uniroot(gap, c(1, 2), tol = 1e-4)$root)$p.value
    }, 0)
  }
  z <- qnorm(ppoints(200))
  normal <- function(power) sign(z) * abs(z)^power
  exponential <- function(power) qexp(ppoints(200))^power
  found <- cbind(
    levels_at(c(0.894, 1.087, 1.551), normal, "normal", sd = 1),
    levels_at(c(1.743, 2.308, 3.702), normal, "normal", mean = 0),
    levels_at(c(0.631, 0.752, 1.035), normal, "normal"),
    levels_at(c(1.062, 1.321, 1.959), exponential, "exponential")
  )
  expect_relative(found, c(0.1, 0.05, 0.01), 0.02)
})
