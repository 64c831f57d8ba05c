# What every test shares, because one pipeline answers them all.

test_that("every test says how its p-value was found", {
  withr::local_seed(15)
  env <- robust_env()
  for (call in c(design_calls, test_calls)) {
    result <- suppressWarnings(eval(call, env))
    if (inherits(result, "permexact_test")) {
      expect_match(result$p.algorithm, "^[A-Za-z -]+$", info = deparse1(call))
      expect_identical(
        endsWith(result$p.algorithm, "approximation"),
        result$p.method == "asymptotic", info = deparse1(call)
      )
      expect_identical(
        c("p.se", "nsim") %in% names(result),
        rep(result$p.method == "simulated", 2L), info = deparse1(call)
      )
    }
  }
})

test_that("the algorithm is the one that gave the answer", {
  algorithm <- function(result) result$p.algorithm
  counts <- rbind(c(3, 1, 4), c(1, 5, 2))
  expect_identical(algorithm(contingency.test(counts)), "network algorithm")
  expect_identical(algorithm(contingency.test(counts[, 1:2])), "closed form")
  expect_identical(
    algorithm(contingency.test(counts, NULL, "chisq", method = "asymptotic")),
    "chi-squared approximation"
  )
  expect_identical(algorithm(twosample.test(1:30, 11:40)), "shift algorithm")
  expect_identical(
    algorithm(steel.test(weight ~ group, PlantGrowth)), "sweep over ties"
  )
  expect_identical(
    algorithm(permutation.test(1:4, function(x) x[[1L]])),
    "complete enumeration"
  )
  expect_identical(
    algorithm(withr::with_seed(1, twosample.test(1:5, 3:9, method = "sim"))),
    "random draws"
  )
})

test_that("\"central\" and \"double\" are one rule wherever either is taken", {
  x <- c(1, 1, 1, 2, 7)
  y <- c(1, 3, 3, 4, 4, 4, 9)
  counts <- rbind(c(7, 1), c(2, 9))
  grid <- rbind(c(5, 1, 0), c(1, 2, 1), c(0, 1, 1))
  trial <- data.frame(y = c(x, y), treated = rep(1:0, c(5, 7)))
  calls <- alist(
    twosample.test(x, y), paired.test(x, y[1:5]), dispersion.test(x, y),
    correlation.test(x, y[1:5]), trend.test(y ~ treated, trial),
    percentile.test(y, mu = 2, p = 0.3), precedence.test(x, y),
    randomness.test(trial$y), randomization.test(y ~ treated, trial),
    permutation.test(x, function(x) x[[1L]] + x[[2L]]),
    contingency.test(counts), contingency.test(grid, statistic = "linear"),
    association.test(grid), agreement.test(grid), mcnemar.exact.test(counts)
  )
  for (call in calls) {
    p <- vapply(c("central", "double"), function(rule) {
      call$two.sided <- rule
      eval(call)$p.value
    }, 0)
    tails <- vapply(c("less", "greater"), function(side) {
      call$alternative <- side
      eval(call)$p.value
    }, 0)
    expect_equal(
      unname(p), rep(min(1, 2 * tails), 2L), info = deparse1(call)
    )
  }
  power <- function(rule) power.rank.test(6, 1, two.sided = rule)$power
  expect_identical(power("central"), power("double"))
})

test_that("two plain samples and two plain columns are read as any others", {
  same <- function(first, second) {
    fields <- setdiff(names(first), c("data.name", "inputs", "hypothesis"))
    expect_equal(unclass(first)[fields], unclass(second)[fields])
  }
  a <- c(3, NA, 5, 5, 9)
  b <- c(1L, 5L, 2L, 2L)
  same(twosample.test(a, b), twosample.test(list(a = a, b = b)))
  frame <- data.frame(
    y = c(a, b), g = factor(rep(c("w", "u", "v"), 3), c("w", "x", "v", "u"))
  )
  for (test in list(ksample.test, steel.test)) {
    same(test(y ~ g, frame), test(y ~ g, frame, subset = TRUE))
  }
  # The same labels warn on every call, and not only on the first.
  levels(frame$g) <- c("w", "x", "W", "u")
  for (repeated in 1:2) {
    expect_warning(ksample.test(y ~ g, frame), "differ only in case")
  }
})

test_that("the Mann-Whitney probability and its error follow from all pairs", {
  x <- c(2, 2, 5, 7, 7, 9)
  y <- c(1, 2, 2, 5, 8)
  pairs <- (sign(outer(x, y, "-")) + 1) / 2
  result <- twosample.test(x, y)
  expect_equal(result$theta, mean(pairs))
  expect_equal(
    result$theta.se, sqrt(var(rowMeans(pairs)) / 6 + var(colMeans(pairs)) / 5)
  )
  expect_identical(twosample.test(3, y)$theta.se, NA_real_)
})
