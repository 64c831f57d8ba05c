expect_power <- function(result, wanted) {
  se <- sqrt(wanted * (1 - wanted) / result$replicates)
  testthat::expect_length(result$power, length(wanted))
  testthat::expect_lt(max(abs(result$power - wanted) / se), 3.7)
}

test_that("at the least level the power is that of all signs being positive", {
  set.seed(21)
  effect <- c(0, 0.5, 1.2)
  positive <- list(
    norm = pnorm(effect), exp = 1 - exp(-sqrt(2) * effect) / 2,
    unif = 1 - (1 - effect / sqrt(6))^2 / 2
  )
  for (law in names(positive)) {
    run <- function(...) {
      power.simulation("randomization", law, 5, ..., replicates = 4000)
    }
    up <- positive[[law]]
    expect_power(run(effect, sig.level = 1 / 32), up^5)
    expect_power(run(-effect, sig.level = 0.06, alternative = "less"), up^5)
    expect_power(
      run(effect, sig.level = 1 / 16, alternative = "two.sided"),
      up^5 + (1 - up)^5
    )
  }
  never <- power.simulation("randomization", "norm", 4, 9, replicates = 50)
  expect_identical(never$power, 0)
})

test_that("each row for normal data has the power of its z or t test", {
  set.seed(22)
  for (rho in c(0, 0.6)) {
    found <- power.simulation(
      c("t", "z", "known"), "norm", c(4, 9), c(0.3, 0.6), mean = 7, sd = 3,
      rho = rho, sig.level = c(0.05, 0.2), replicates = 4000
    )
    rows <- as.data.frame(found)
    gain <- sqrt(rows$n) * rows$effect
    sd <- sqrt(1 - rho)
    expect_power(found, ifelse(
      rows$test == "t",
      1 - pt(qt(1 - rows$sig.level, rows$n - 1), rows$n - 1, gain / sd),
      pnorm(gain, qnorm(1 - rows$sig.level), sd)
    ))
  }
})

test_that("the test that knows the law has its size and power", {
  skip_on_cran()
  set.seed(23)
  # The difference of two exponential values is Laplace's.
  expect_power(
    power.simulation(
      "known", "exp", 1, c(0, 1), sig.level = 0.02, replicates = 20000
    ),
    0.02 * exp(sqrt(2) * 0:1)
  )
  expect_power(
    power.simulation(
      "known", "lnorm", 3, sdlog = 0.7, alternative = "two.sided",
      sig.level = c(0.01, 0.3), replicates = 20000
    ),
    c(0.01, 0.3)
  )
})

test_that("the randomization test has the power of a plain enumeration", {
  set.seed(24)
  d <- matrix(rexp(6 * 20000) - rexp(6 * 20000), ncol = 6) / sqrt(2) + 0.6
  p <- rowMeans(tcrossprod(d, all_signs(6)) >= rowSums(d) - 1e-12)
  expect_power(
    power.simulation(
      "randomization", "exp", 6, 0.6, sig.level = c(0.05, 0.25),
      replicates = 4000
    ),
    c(mean(p <= 0.05), mean(p <= 0.25))
  )
})

test_that("the randomization test keeps its level, also with drawn signs", {
  set.seed(25)
  found <- power.simulation(
    "randomization", "exp", c(5, 18, 30), sig.level = 0.12, nsim = 19,
    replicates = 3000
  )
  expect_power(found, c(3 / 32, 0.12, 0.1))
})

test_that("a user's test and generator give the known power", {
  skip_on_cran()
  set.seed(26)
  tests <- list(
    z = function(x) pnorm(-sum(x) / sqrt(length(x))),
    sign = function(x) list(p.value = 2^-(length(x) * all(x > 0)))
  )
  found <- power.simulation(
    tests, rnorm, c(3, 4), c(0, 1), sig.level = c(1 / 8, 0.3)
  )
  rows <- found$results
  expect_power(found, ifelse(
    rows$test == "z", pnorm(sqrt(rows$n) * rows$effect + qnorm(rows$sig.level)),
    pnorm(rows$effect)^rows$n
  ))
  limits <- vapply(round(1000 * rows$power), function(count) {
    c(binom.test(count, 1000)$conf.int)
  }, numeric(2L))
  expect_equal(rbind(rows$conf.low, rows$conf.high), limits)
  expect_equal(found$se, sqrt(rows$power * (1 - rows$power) / 1000))
})

test_that("a seed fixes the result, however the data reach the test", {
  run <- function(test, generator, ...) {
    set.seed(27)
    power.simulation(test, generator, 5, 1, ..., replicates = 60)$power
  }
  named <- function(n, effect) list(x = rnorm(n, effect), y = rnorm(n))
  framed <- function(n, effect) stack(named(n, effect))
  p_value <- function(both) t.test(both[, 1L], both[, 2L], "greater")$p.value
  found <- c(
    run(t.test, named, alternative = "greater"),
    run(t.test, framed, values ~ ind, alternative = "greater")
  )
  wanted <- run(p_value, function(...) do.call(cbind, named(...)))
  expect_equal(found, rep(wanted, 2L))
  expect_gt(wanted, 0.2)
  expect_identical(run("randomization", "exp"), run("randomization", "exp"))
})

test_that("failures name their cause", {
  expect_refusal(power.simulation(function(x) 2, rnorm, 3), "one p-value")
  expect_refusal(
    power.simulation(t.test, function(n, effect) stop("no data"), 3, 2),
    "failed at n = 3 and effect = 2: no data"
  )
  expect_refusal(power.simulation("t", "cauchy", 5), "finite variance")
  expect_refusal(power.simulation("t", "norm", 1), "at least 2")
})
