test_that("rounding does not break a tie with the observed sum", {
  y <- c(0.3, -0.9, 1.6, 0.2, 10.1, 9.3, 11.4, 10.6) / 7
  for (values in list(y, y * 1e-12, y * 1e12, y + 1e6)) {
    expect_equal(twosample.test(values, gl(2, 4), "identity")$p.value, 2 / 70)
    expect_equal(ksample.test(values, gl(2, 4), "identity")$p.value, 2 / 70)
    gap <- function(samples) mean(samples[[1L]]) - mean(samples[[2L]])
    expect_equal(permutation.test(split(values, gl(2, 4)), gap)$p.value, 2 / 70)
  }
})

test_that("the observed signs are counted", {
  for (scores in c("wilcoxon", "sign", "identity", "normal")) {
    result <- paired.test(sqrt(1:10), scores = scores, alternative = "greater")
    expect_equal(result$p.value, 1 / 1024)
  }
})

test_that("decimal differences tie as whole ones do", {
  decimal <- paired.test(c(0.3, 0.5, 1.3, 0.7), c(0.1, 0.3, 1.5, 0.2))
  # The ranks are 2, 2, -2 and 4: 4 of 16 patterns reach 8.
  expect_equal(unname(c(decimal$statistic, decimal$p.value)), c(8, 2 * 4 / 16))
})

test_that("constant data give 1 by every method", {
  same <- list(rep(2, 4), rep(2, 4))
  for (method in c("auto", "exact", "simulated", "asymptotic")) {
    for (test in list(
      twosample.test, ksample.test, trend.test, distribution.test,
      dispersion.test, control.test, rank.comparisons
    )) {
      expect_identical(test(same, method = method)$p.value, 1)
    }
    for (test in list(paired.test, block.test, interchange.test)) {
      expect_identical(test(cbind(1:4, 1:4), method = method)$p.value, 1)
    }
  }
  expect_output(print(paired.test(1:4, 1:4)), "4 zero differences dropped")
})

test_that("unpaired lengths are refused, and incomplete pairs counted", {
  for (test in list(paired.test, correlation.test, interchange.test)) {
    expect_refusal(test(1:5, 1:4), "lengths 5, 4")
    result <- test(c(1, 4, NA, 9, 3), c(2, 1, 5, 5, 8))
    expect_identical(result$n.dropped, 1L)
    expect_equal(result$p.value, test(c(1, 4, 9, 3), c(2, 1, 5, 8))$p.value)
  }
})

test_that("incomplete blocks are dropped aloud, or used by Durbin's test", {
  d <- expand.grid(treatment = gl(3, 1), block = gl(4, 1))
  d$y <- c(1, 2, 3, 2, 4, 9, 1, 5, 6, 7, 2, 1)
  expect_warning(
    result <- block.test(y ~ treatment | block, d[-12, ]), "left out: \"4\""
  )
  expect_equal(result$p.value, 6 / 6^3)
  expect_identical(
    block.test(y ~ treatment | block, d[-12, ], scores = "durbin")$nobs, 4L
  )
  expect_refusal(
    block.test(y ~ treatment | block, d[c(1, 1:12), ]), "more than one"
  )
})

test_that("a design that does not fit the test is refused", {
  three <- list(a = 1:3, b = 4:6, c = 7:9)
  expect_refusal(twosample.test(three), "two groups")
  expect_refusal(ksample.test(1:5, 1:5), "only one value")
  expect_refusal(twosample.test(c(1, Inf), 3:5, "identity"), "finite")
  expect_refusal(trend.test(1:6, rep(c("low", "mid", "high"), 2)), "no order")
  expect_refusal(distribution.test(three, alternative = "less"), "smirnov")
  expect_refusal(permutation.test(three, range), "one number")
  expect_refusal(ksample.test(three, approximation = "edgeworth"), "one of")
})

test_that("exact beyond reach is an error, and \"auto\" says what it did", {
  withr::local_seed(1)
  samples <- split(rnorm(300), gl(6, 50))
  expect_error(
    ksample.test(samples, method = "exact"), class = "permexact_limit_error"
  )
  expect_identical(ksample.test(samples)$p.method, "simulated")
})

test_that("values that swamp the others get a warning", {
  far <- list(1:5, 11:15, 1e9 + 1:5)
  expect_warning(ksample.test(far, scores = "identity"), "far from the rest")
})

test_that("far tails are positive and keep their digits", {
  expect_relative(twosample.test(1:100, 101:200)$p.value, 2 / choose(200, 100))
  expect_relative(paired.test(1:500)$p.value, 2 / 2^500)
  expect_relative(
    correlation.test(1:50, 1:50, "kendall")$p.value, 2 / factorial(50)
  )
})

test_that("laws add by convolution", {
  coin <- null.law(data.frame(statistic = c(1, 0, 1), probability = 1:3 / 6))
  expect_equal(dlaw(0:1, coin), c(1, 2) / 3)
  expect_equal(dlaw(0:3, coin + coin + coin), dbinom(0:3, 3, 2 / 3))
  signs <- null.law("sign", 4) + null.law("sign", 7)
  expect_equal(plaw(0:11, signs), pbinom(0:11, 11, 0.5))
  expect_refusal(coin + 1, "result of `null.law")
  expect_refusal(
    null.law(data.frame(statistic = 1:2, probability = 0.4)), "sum to 1"
  )
})

test_that("the Anderson-Darling limit has the classical points", {
  points <- (c(1.933, 2.492, 3.878) - 1) / sqrt(2 * (pi^2 / 3 - 3))
  expect_equal(pad.limit(points, 1), c(0.9, 0.95, 0.99), tolerance = 1e-4)
  expect_identical(pad.limit(c(-Inf, NA, Inf), 2), c(0, NA, 1))
})

test_that("the probability plot sets exact beside approximate tails", {
  withr::local_pdf(NULL)
  result <- paired.test(1:4, alternative = "greater", keep.null = TRUE)
  tails <- tail_pairs(result)
  expect_equal(tails$null, psignrank(10:0, 4))
  expect_equal(tails$asymptotic, pnorm(10:0, 5, sqrt(7.5)))
  expect_invisible(plot(result, "pp"))
  expect_refusal(plot(paired.test(1:4, method = "asymptotic"), "pp"), "exact")
})

test_that("draws of many whole scores follow the law of the rank sum", {
  withr::local_seed(3)
  for (y in list(1:30, c(1:18, 18, 18, 21:30))) {
    first <- c(2, 5, 9, 11)
    sums <- combn(rank(y), 4L, sum)
    wanted <- mean(abs(sums - 62) >= abs(sum(first) - 62))
    for (test in list(twosample.test, ksample.test)) {
      found <- test(list(y[first], y[-first]), method = "simulated", nsim = 1e5)
      expect_lt(abs(found$p.value - wanted), 4.5 * found$p.se)
    }
  }
})

test_that("limit laws that ignore ties are not trusted with many", {
  x <- rep(0:1, c(70, 30))
  expect_warning(precedence.test(x, x, method = "asymptotic"), "ignores ties")
  expect_null(summary(precedence.test(x, x))$asymptotic)
  withr::local_options(permexact.effort = 0)
  y <- rep(c(0, 0, 1, 1), 1000)
  result <- distribution.test(
    y, gl(2, 2, 4000), strata = gl(1000, 4), nsim = 99
  )
  expect_equal(result$p.value, 1 / 100)
})

test_that("arguments that could be misread are matched or flagged", {
  x <- c(1.2, 3.4, 2.2, 5.1, 0.3, 4.4)
  y <- c(2.5, 6.1, 7.3, 3.9, 8.8, 5.6)
  named <- dispersion.test(list(x = x, y = y), centre = c(y = 5, x = 3))
  expect_equal(
    unname(named$statistic), sum(rank(round(abs(c(x - 3, y - 5)), 1))[1:6])
  )
  days <- c(0, 1, 2, 3, 50, 400)
  dated <- trend.test(x, as.Date("2020-01-01") + days, "pearson")
  expect_equal(unname(dated$statistic), cor(x, days))
  expect_warning(trend.test(x, factor(rep(c("5", "10", "20"), 2))), "order")
  expect_warning(distribution.test(rep(1:3, 2), rep(4:5, 3)), "group labels")
  expect_warning(control.test(x, y), "only one value")
  expect_refusal(optimal.scores("t", df = -1), "other parameters")
  withr::local_pdf(NULL)
  binary <- interchange.test(c(0, 1, 1, 1, 0, 1), c(0, 0, 1, 0, 1, 0), "normal")
  expect_invisible(plot(binary))
})
