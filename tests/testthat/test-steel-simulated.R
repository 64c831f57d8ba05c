test_that("simulated p-values lie within Monte Carlo error of enumeration", {
  withr::local_seed(11)
  nsim <- 40000
  expect_near <- function(result, exact) {
    ignoring_ties(result)
    error <- abs(c(result$p.mid, result$comparisons$p.adj) - exact)
    allowed <- 4.5 * sqrt(exact * (1 - exact) / nsim) + 2 / nsim
    expect_true(all(error <= allowed))
  }
  for (alternative in rep(alternatives, 6L)) {
    x <- random_samples(most_splits = 3000)
    naive <- naive_test(x, control_pairs(x), alternative)
    for (adjust in c("single.step", "step.down")) {
      expect_near(
        steel.test(x, NULL, NULL, alternative, "simulated", adjust, nsim),
        c(naive$p.mid, naive[[adjust]])
      )
    }
    for (ties in c("pooled", "pairwise")) {
      naive <- naive_test(x, all_pairs(x), alternative, ties == "pairwise")
      expect_near(
        steel.dwass.test(x, NULL, ties, alternative, "simulated", nsim),
        c(naive$p.mid, naive$single.step)
      )
    }
  }
})

test_that("simulation agrees with the sweep past the reach of enumeration", {
  withr::local_seed(12)
  designs <- list(
    lapply(c(14, 12, 12), function(n) round(rnorm(n, n / 3), 1)),
    lapply(c(400, 300), function(n) rbinom(n, 2, 0.5 + n / 2e4))
  )
  for (x in designs) {
    simulated <- steel.test(x, method = "simulated", nsim = 1e5)
    exact <- steel.test(x, method = "exact")
    expect_lt(abs(simulated$p.value - exact$p.value), 4.5 * simulated$p.se)
  }
})

test_that("counts past 32 bits are simulated correctly", {
  skip_on_cran()
  withr::local_seed(13)
  x <- list(rnorm(70000), rnorm(70000, 0.005))
  result <- steel.test(x, method = "simulated", nsim = 1000)
  normal <- wilcox.test(x[[2L]], x[[1L]])$p.value
  expect_lt(abs(result$p.value - normal), 4.5 * result$p.se)
})

test_that("the observed arrangement is counted", {
  withr::local_seed(14)
  for (nsim in c(1, 63, 513)) {
    result <- steel.test(list(1:40, 41:80), method = "simulated", nsim = nsim)
    expect_equal(result$p.value, 1 / (nsim + 1))
    expect_equal(result$nsim, nsim)
  }
  expect_equal(result$p.se, sqrt(1 / 514 * 513 / 514 / 513))
})

test_that("the kept draws are the ones behind the p-value", {
  withr::local_seed(15)
  result <- steel.test(iq_samples(),
    method = "simulated", nsim = 999, keep.null = TRUE
  )
  null <- result$null.distribution
  extreme <- sum(null$probability[null$statistic > result$statistic - 1e-9])
  expect_equal(result$p.value, (999 * extreme + 1) / 1000)
})
