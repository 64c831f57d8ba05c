# P-values that are simulated to a relative error.

precisely <- function(test, ...) {
  suppressWarnings(test(..., method = "simulated", nsim = "auto"))
}

allowed <- function(p, precision = 0.01) precision * pmax(1, -log10(p) - 1)

# Every p-value lies within four of its errors, which keep their promise.
expect_precise <- function(p, se, exact, precision = 0.01, info = NULL) {
  expect_true(all(abs(p - exact) <= 4 * se + 1e-12 * exact), info = info)
  expect_true(all(se <= 1.0001 * p * allowed(p, precision)), info = info)
}

test_that("complete separation gets the chance that counting gives", {
  withr::local_seed(160)
  withr::local_options(permexact.precision = 0.02)
  g <- gl(4, 6)
  cases <- list(
    list(precisely(twosample.test, 1:12, 13:42), 2 / choose(42, 12)),
    list(precisely(paired.test, 1:45, alternative = "greater"), 2^-45),
    list(precisely(ksample.test, 1:24, g), 24 * factorial(6)^4 / factorial(24)),
    list(precisely(trend.test, 1:24, g), 2 * factorial(6)^4 / factorial(24)),
    list(precisely(block.test, matrix(1:48, 12)), 24^-11),
    list(precisely(correlation.test, 1:14, 3 * 1:14), 2 / factorial(14)),
    list(precisely(correlation.test, 1:14, 14:1, "kendall"), 2 / factorial(14)),
    list(precisely(contingency.test, diag(3) * 7), 6 / choose(21, 7) / 3432),
    list(precisely(mrpp.test, c(1:15, 51:65), gl(2, 15)), 2 / choose(30, 15))
  )
  for (case in cases) {
    result <- case[[1L]]
    expect_identical(result$p.algorithm, "multilevel splitting")
    expect_precise(result$p.value, result$p.se, case[[2L]], 0.02, result$method)
  }
})

test_that("every walk finds the exact far tail of tied data", {
  withr::local_seed(161)
  withr::local_options(permexact.precision = 0.02)
  g <- factor(rep(1:3, c(8, 11, 14)))
  y <- round(rnorm(33, 2.2 * as.integer(g)))
  d <- data.frame(y = y, g = g, s = 1:3, t = as.integer(g == 3))
  x <- round(rnorm(40, 1.2), 1)
  grid <- round(matrix(rnorm(48), 16) + rep(1:3 * 1.5, each = 16))
  counts <- rbind(c(11, 2, 0), c(2, 8, 3), c(0, 2, 9))
  layers <- array(c(7, 1, 1, 4, 0, 5, 6, 0, 2, 5, 0, 4), c(2, 3, 2))
  judges <- cbind(rep(1:2, 9), rep(1:2, 9), c(rep(1:2, 8), 2, 2))
  waves <- c(1, 1, 1, 2, 1, 1, 2, 2, 2, 3, 2, 3, 3, 3, 3, 4, 3, 4, 4, 4)
  sets <- data.frame(y = c(t(grid)), t = c(0, 0, 1), set = gl(16, 3))
  calls <- alist(
    twosample.test(y ~ t, d), twosample.test(y ~ t | s, d, two.sided = "do"),
    twosample.test(y ~ t, d, scores = "vdw", alternative = "less"),
    paired.test(x, scores = "identity"), paired.test(x, scores = "sign"),
    ksample.test(y ~ g, d), ksample.test(y ~ g | s, d), block.test(grid),
    trend.test(y ~ g, d), trend.test(y ~ g | s, d),
    trend.test(grid, statistic = "page"), correlation.test(y, as.integer(g)^2),
    trend.test(y ~ g, d, statistic = "isotonic"),
    correlation.test(1:12, c(2, 1, 3:10, 12, 11), "footrule"),
    distribution.test(y ~ t, d), distribution.test(y ~ t, d, statistic = "sm"),
    mrpp.test(y ~ g, d), mrbp.test(grid[1:9, ]), cochran.q.test(grid > 3),
    interchange.test(x[1:22] + 1, x[19:40] - 1),
    randomness.test(waves, "bartels"), randomness.test(rep(1:2, c(14, 16))),
    contingency.test(counts), contingency.test(counts, statistic = "chisq"),
    contingency.test(counts[1:2, 1:2] * 3), contingency.test(diag(6) * 2),
    contingency.test(counts, statistic = "linear"),
    contingency.test(counts, statistic = "kruskal"),
    contingency.test(layers, statistic = "chisq"),
    contingency.test(layers, statistic = "lr", independence = "mutual"),
    association.test(counts), association.test(counts, measure = "gamma"),
    association.test(diag(5) * 3 + (row(diag(5)) == 2), measure = "gamma"),
    agreement.test(counts, weights = "linear"), agreement.test(judges),
    mcnemar.exact.test(rbind(c(5, 25), c(2, 9))),
    steel.test(y ~ g, d), steel.test(y ~ g, d, adjust = "step.down"),
    steel.test(y ~ g, d, adjust = "closed", alternative = "greater"),
    steel.dwass.test(y ~ g, d), steel.dwass.test(y ~ g, d, ties = "pairwise"),
    rank.comparisons(y ~ g, d), pairwise.mrpp.test(y ~ g, d),
    matched.test(y ~ t | set, sets),
    randomization.test(y ~ t, d[c(1:10, 24:33), ]),
    randomization.test(y ~ t, d[c(1:10, 24:33), ], statistic = "studentized"),
    randomization.test(y + 3 * t ~ t, d[c(1:10, 24:33), ], NULL, "ols", ~s)
  )
  for (call in calls) {
    call$method <- "exact"
    exact <- suppressWarnings(eval(call))
    call[c("method", "nsim")] <- list("simulated", "auto")
    result <- suppressWarnings(eval(call))
    info <- deparse1(call)
    expect_identical(result$p.algorithm, "multilevel splitting", info = info)
    expect_precise(result$p.value, result$p.se, exact$p.value, 0.02, info)
    if (!is.null(exact$comparisons)) {
      with(result$comparisons, expect_precise(
        p.adj, p.adj.se, exact$comparisons$p.adj, 0.02, info
      ))
    }
  }
})

test_that("sequential draws stop at the draw that completes their count", {
  withr::local_seed(162)
  x <- c(1, 2, 2, 3, 5, 7)
  y <- c(2, 4, 5, 5, 8, 9, 9)
  sums <- combn(rank(c(x, y)), 6L, sum)
  observed <- sum(rank(c(x, y))[1:6])
  exact <- c(
    less = mean(sums <= observed), greater = mean(sums >= observed),
    two.sided = mean(abs(sums - 42) >= abs(observed - 42))
  )
  for (side in names(exact)) {
    result <- precisely(twosample.test, x, y, alternative = side)
    expect_identical(result$p.algorithm, "sequential random draws")
    expect_precise(result$p.value, result$p.se, exact[[side]])
    extreme <- result$p.value * result$nsim
    expect_equal(extreme, round(extreme))
    # One extreme draw less would not have been enough.
    expect_lt(extreme, max(520, 1e4 * (1 - result$p.value) + 2))
  }
  doubled <- precisely(twosample.test, x, y, two.sided = "double")
  expect_precise(doubled$p.value, doubled$p.se, 2 * exact[["less"]])
})

test_that("sequential p-values hold their level", {
  withr::local_seed(163)
  withr::local_options(permexact.precision = 0.5)
  p <- replicate(1500, precisely(paired.test, rnorm(12), scores = "id")$p.value)
  for (level in c(0.05, 0.2, 0.5)) {
    expect_lt(abs(mean(p <= level) - level), 4 * sqrt(level / 1500))
  }
})

test_that("only a default nsim under auto, or \"auto\" itself, is precise", {
  withr::local_seed(164)
  kruskal <- function(...) ksample.test(count ~ spray, InsectSprays, ...)
  result <- kruskal()
  # The reference comes from independent simulations, to within 1.5%.
  expect_precise(result$p.value, result$p.se, 3.58e-18)
  expect_identical(kruskal(method = "simulated")$p.value, 1 / 10001)
  expect_identical(kruskal(nsim = 999)$p.value, 1 / 1000)
  expect_identical(kruskal(method = "simulated", nsim = NULL)$nsim, 1e4)
  for (nsim in list("many", "a", NA, 0, 2.5, c(9, 9), TRUE)) {
    expect_refusal(kruskal(nsim = nsim), "`nsim` must be \"auto\" or one whole")
  }
  for (precision in list(0, 1, -0.1, "fine", NA, c(0.1, 0.2))) {
    withr::local_options(permexact.precision = precision)
    expect_refusal(kruskal(), "permexact.precision")
    expect_identical(kruskal(nsim = 9)$nsim, 9)
  }
})

test_that("a precise result depends on the seed alone", {
  results <- function(threads) {
    withr::local_options(permexact.threads = threads, permexact.effort = 0.05)
    withr::local_seed(165)
    list(
      steel.test(weight ~ feed, chickwts, adjust = "step.down"),
      ksample.test(mpg ~ carb, mtcars), rank.comparisons(mpg ~ carb, mtcars),
      correlation.test(cars$speed, cars$dist), runif(1L)
    )
  }
  expect_identical(results(3), results(1))
})

test_that("comparisons of many groups are not held up by a floor", {
  withr::local_seed(166)
  g <- gl(33, 6)
  result <- rank.comparisons(seq_along(g) ~ g)
  # The lowest six against the highest six, in either order, times 528 pairs.
  expect_equal(
    result$p.value / (528 * 2 / choose(198, 6) / choose(192, 6)), 1,
    tolerance = 0.5
  )
  expect_true(all(with(result$comparisons, p.adj[abs(z) > 4] < 0.05)))
})

test_that("an adjusted p-value has the error of the one that decides it", {
  p <- c(0.011, 0.01, 0.4, 0.04, 0.039)
  se <- p * c(1, 2, 3, 4, 5) / 100
  relative <- function(adjust) {
    adjusted <- p.adjust(p, adjust)
    100 * adjusted_errors(p, se, adjusted, adjust) / adjusted
  }
  expect_equal(relative("holm"), c(2, 2, 3, 5, 5))
  expect_equal(relative("BH"), c(1, 1, 3, 4, 4))
  expect_equal(relative("bonferroni"), c(1, 2, 0, 4, 5))
})

test_that("many responses get false discovery rates below the floor", {
  withr::local_seed(167)
  withr::local_options(permexact.precision = 0.03)
  g <- gl(2, 20)
  y <- matrix(rnorm(40 * 30), 40)
  y[g == 1, 1:3] <- y[g == 1, 1:3] + 2.5
  y[, 2L] <- round(y[, 2L])
  single <- list(
    two.sample = function(y) twosample.test(y, g, method = "exact"),
    k.sample = function(y) twosample.test(y, g, method = "exact"),
    steel = function(y) twosample.test(y, g, method = "exact"),
    paired = function(y) paired.test(y, method = "exact")
  )
  for (test in names(single)) {
    table <- many.tests(y, if (test != "paired") g, test)$comparisons
    exact <- apply(y, 2L, function(y) single[[test]](y)$p.value)
    expect_precise(
      table$p.fdr, pmax(table$p.fdr.se, 0.01 * (table$p.fdr == 1)),
      p.adjust(exact, "BH"), 0.03, test
    )
  }
})

test_that("a response with gaps keeps the distribution of the shuffles", {
  withr::local_seed(172)
  withr::local_options(permexact.effort = 0.01)
  y <- cbind(gaps = c(rep(NA, 15), 21:25, 1:20), whole = 40:1)
  result <- many.tests(y, gl(2, 20))
  # With the group sizes held fixed it would be 2 / choose(25, 5), or 3.8e-5.
  expect_gt(result$comparisons$p.se[[1L]], 0)
  expect_equal(result$comparisons$p.value[[2L]], 2 / choose(40, 20))
  expect_output(print(result), "rests on Holm")
})

test_that("an exact p-value among simulated comparisons is called exact", {
  withr::local_seed(173)
  withr::local_options(permexact.precision = 0.1)
  result <- rank.comparisons(Petal.Length ~ Species, iris)
  expect_output(print(result), "this p-value is exact")
})

test_that("a level beyond the draws of an interval names `nsim`", {
  withr::local_seed(174)
  result <- precisely(twosample.test, sin(1:30), cos(1:30), scores = "identity")
  expect_warning(confint(result, level = 1 - 1e-6), "`nsim` of at least")
})

test_that("R functions and searching designs cost no more than 10000 draws", {
  withr::local_seed(168)
  x <- c(lh)
  lagged <- function(x) sum(x[-1L] * x[-48L])
  rare <- permutation.test(x, lagged, alternative = "greater")
  expect_identical(rare$nsim, 1e4)
  common <- permutation.test(x, lagged, alternative = "less")
  expect_lt(common$nsim, 2000)
  expect_identical(common$p.algorithm, "sequential random draws")
  design <- rerandomize(swiss[2:3], 20)
  trial <- data.frame(t = simulate(design)[, 1L], y = swiss$Fertility)
  draws <- vapply(c("greater", "less"), function(side) {
    randomization.test(y + 40 * t ~ t, trial, design, alternative = side)$nsim
  }, 0)
  expect_true(draws[["greater"]] == 1e4 && draws[["less"]] < 2000)
})

test_that("a simulation of power keeps to a fixed number of draws", {
  withr::local_seed(169)
  withr::local_options(permexact.effort = 0.01)
  draws <- NULL
  test <- function(x) {
    result <- ksample.test(x, gl(6, 10))
    draws <<- c(draws, result$nsim)
    result
  }
  power.simulation(test, function(n, effect) sin(1:n) + 1:n, 60, replicates = 3)
  expect_identical(draws, rep(1e4, 3L))
  expect_false(test(1:60)$nsim == 1e4)
})

test_that("without work or memory for a walk, the answer is a bound", {
  withr::local_seed(170)
  limits <- list(list(permexact.effort = 0), list(permexact.memory = 1e5))
  for (limit in limits) {
    result <- withr::with_options(limit, ksample.test(1:60, gl(6, 10)))
    expect_identical(result$p.value, 1 / (result$nsim + 1))
    expect_output(print(result), "p-value < [0-9.e-]+ \\(simulated\\)")
  }
})

test_that("only the digits that the error supports are shown", {
  shown <- function(p, se) format_p(p, 7L, se = se)
  expect_identical(
    shown(
      c(0.043859, 0.51234, 3.58e-18, 0.00996, 1 / 10001, 2 / 10001, 0.12345, 1),
      c(4.4e-4, 5.1e-3, 5e-19, 1e-4, 1e-4, 1.41e-4, 0, 1e-3)
    ),
    c(
      "0.0439", "0.512", "3.6e-18", "0.0100", "< 3e-04", "0.0002", "0.1235",
      "1.000"
    )
  )
  withr::local_seed(171)
  withr::local_pdf(NULL)
  floor <- rank.comparisons(
    count ~ spray, InsectSprays, method = "simulated", nsim = 999
  )
  expect_output(print(floor), "none as extreme")
  expect_output(print(floor), "< 0.003 +< 0.045")
  expect_false(any(grepl("p.adj.se", capture.output(print(floor)))))
  expect_output(print(summary(floor)), "p.adj.se")

  split <- ksample.test(count ~ spray, InsectSprays)
  expect_output(print(split), "p-value = [1-9](.[0-9])?e-18 \\(simulated\\)")
  limits <- summary(split)$p.interval
  expect_equal(log(limits / split$p.value) / (split$p.se / split$p.value),
    c(-1.96, 1.96), tolerance = 0.02
  )
  expect_invisible(plot(split))
})
