test_that("auto is exact, then simulated, then asymptotic as data grow", {
  withr::local_seed(61)
  method <- function(size) steel.test(rnorm(4 * size), gl(4, size))$p.method
  expect_identical(method(6), "exact")
  expect_identical(method(60), "simulated")
  expect_identical(method(25000), "asymptotic")
  tied <- steel.test(rbinom(1e5, 3, 0.5), gl(4, 25000))
  expect_identical(tied$p.method, "asymptotic")
})

test_that("auto does not approximate where a group is small", {
  withr::local_seed(62)
  withr::local_options(permexact.effort = 1e-6)
  expect_identical(steel.test(lapply(c(3, 90), rnorm))$p.method, "simulated")
  expect_identical(steel.test(lapply(c(30, 90), rnorm))$p.method, "asymptotic")
})

test_that("effort and memory move auto, but never a demand for exact", {
  withr::with_options(list(permexact.effort = 0), {
    expect_identical(steel.test(iq_samples())$p.method, "simulated")
    exact <- steel.test(iq_samples(), method = "exact")
    expect_identical(exact$p.method, "exact")
  })
  withr::local_options(permexact.memory = 3e4)
  expect_identical(steel.test(iq_samples())$p.method, "simulated")
  expect_error(
    steel.test(iq_samples(), method = "exact"), "permexact.memory",
    class = "permexact_limit_error"
  )
})

test_that("exact beyond reach is an error that names the limit and a way out", {
  withr::local_seed(63)
  for (test in list(steel.test, steel.dwass.test)) {
    for (design in list(c(5, 100), c(4, 25000), c(80, 5))) {
      y <- round(rnorm(prod(design)), 1)
      expect_error(
        test(y, gl(design[[1L]], design[[2L]]), method = "exact"),
        "limit.*method",
        class = "permexact_limit_error"
      )
    }
  }
})

test_that("sizes past a limit are refused", {
  expect_error(steel.test(as.list(1:1001)), "limit of this test is 1000")
  expect_error(steel.dwass.test(as.list(1:101)), "limit of this test is 100")
  withr::local_options(permexact.memory = 1e4)
  expect_error(
    steel.test(list(1:500, 1:500), method = "asymptotic"), "memory",
    class = "permexact_limit_error"
  )
})

test_that("a million observations work, with intervals", {
  skip_on_cran()
  withr::local_seed(64)
  shifts <- c(0, 0.002, 0.5, -1)
  g <- gl(4, 250000)
  y <- rnorm(1e6, shifts[g])
  table <- steel.test(y ~ g, conf.int = TRUE, conf.level = 0.999)$comparisons
  expect_equal(table$W[[1L]], sum(rank(y[1:5e5])[-(1:250000)] - 125000.5))
  expect_true(all(table$conf.low < shifts[-1L] & shifts[-1L] < table$conf.high))
  expect_lt(max(table$conf.high - table$conf.low), 0.025)
})

test_that("auto is exact where sums crowd a lattice", {
  skip_on_cran()
  skip_if_not_installed("MASS")
  # The litter weights at four doses, as in the package multcomp.
  weight <- c(
    28.05, 33.33, 36.37, 35.52, 36.77, 29.6, 27.72, 33.67, 32.55, 32.78,
    31.05, 33.4, 30.2, 28.63, 33.38, 33.43, 29.63, 33.08, 31.53, 35.48,
    34.83, 26.33, 24.28, 38.63, 27.92, 33.85, 24.95, 33.2, 36.03, 26.8,
    31.67, 30.33, 26.83, 32.18, 33.77, 21.3, 25.78, 19.9, 28.28, 31.28, 35.8,
    27.97, 33.13, 30.6, 30.17, 27.07, 32.02, 36.72, 28.5, 21.58, 30.82,
    30.55, 27.63, 22.97, 29.55, 31.93, 29.3, 24.55, 33.78, 32.98, 25.38,
    30.32, 19.22, 26.37, 28.6, 19.7, 32.88, 26.12, 33.2, 32.97, 38.75, 33.15,
    30.7, 35.32
  )
  dose <- rep(1:4, c(20, 19, 18, 17))
  results <- list(
    correlation.test(stackloss$Acid.Conc., stackloss$stack.loss, "spearman"),
    trend.test(weight ~ dose),
    trend.test(bwt ~ race, MASS::birthwt)
  )
  for (result in results) expect_identical(result$p.method, "exact")
  expect_equal(results[[1L]]$p.value, 0.02303210043034, tolerance = 1e-10)
  expect_equal(results[[2L]]$p.value, 0.09943333272111, tolerance = 1e-10)
})

test_that("forecasts do not refuse exact answers that are within reach", {
  skip_on_cran()
  skip_if_not_installed("MASS")
  # The recovery times under four blankets, as in the package multcomp.
  minutes <- c(
    15, 13, 12, 16, 16, 17, 13, 13, 16, 17, 17, 19, 17, 15, 13, 12, 16, 10,
    17, 12, 13, 16, 9, 5, 8, 9, 14, 16, 16, 12, 7, 12, 13, 13, 9, 16, 13, 18,
    13, 12, 13
  )
  blanket <- rep(1:4, c(20, 3, 3, 15))
  results <- list(
    steel.dwass.test(minutes ~ blanket),
    twosample.test(bwt ~ smoke | race, MASS::birthwt),
    distribution.test(len ~ supp, ToothGrowth),
    block.test(Y1 ~ Var | Loc, MASS::immer, scores = "quade"),
    ksample.test(qsec ~ cyl, mtcars)
  )
  for (result in results) expect_identical(result$p.method, "exact")
})

test_that("auto simulates where the exact work is well past its limit", {
  withr::local_seed(65)
  results <- list(
    twosample.test(rnorm(40), rnorm(40), scores = "identity"),
    correlation.test(longley$Unemployed, longley$Armed.Forces),
    ksample.test(weight ~ feed, chickwts),
    steel.dwass.test(round(rnorm(90), 1), gl(3, 30))
  )
  for (result in results) expect_identical(result$p.method, "simulated")
})
