# What power.rank.test() chooses for its user: the statistic, the side, the
# method, and the edges of a randomized test.

test_that("the values as scores give the power of a test of means", {
  fisher_pitman <- function(...) {
    power.rank.test(..., effect = "scale", scores = "identity")$power
  }
  for (method in c("auto", "local", "null.variance")) {
    expect_equal(fisher_pitman(30, 2, method = method), 0.05)
  }
  # Unequal sizes make the pooled variance the wrong one.
  ratio <- (0.2 * 4 + 0.8) * (1 / 20 + 1 / 80) / (4 / 20 + 1 / 80)
  expect_relative(
    fisher_pitman(c(20, 80), 2), 2 * pnorm(qnorm(0.025) * sqrt(ratio)), 1e-6
  )
  # The exponential's mean is 1 - log(2) standard deviations above its median.
  gain <- log(1.2) * (1 - log(2)) * sqrt(500)
  expect_relative(
    fisher_pitman(1000, 1.2, distribution = "exp", method = "local"),
    sum(pnorm(c(-gain, gain) + qnorm(0.025))), 1e-6
  )
  set.seed(1)
  draw <- function() rexp(300) - log(2)
  p <- replicate(2000, t.test(2 * draw(), draw(), var.equal = TRUE)$p.value)
  found <- fisher_pitman(300, 2, distribution = "exp")
  expect_lt(abs(found - mean(p <= 0.05)), 0.04)

  expect_refusal(
    power.rank.test(delta = 2, power = 0.8, effect = "scale", scores = "ident"),
    "nil for this test"
  )
  expect_refusal(
    power.rank.test(30, 1, scores = "identity", distribution = "cauchy"),
    "finite variance"
  )
  expect_match(power.rank.test(30, 1, scores = "normal")$method, "normal sc")
})

test_that("\"one.sided\" is the side with the greater power", {
  # Its median is above the standard normal's, but most of its ranks are below.
  lopsided <- list(q = function(p) 0.5 - (qexp(1 - p) - log(2)) * 8)
  plans <- list(
    list(3, effect = "scale", test = "precedence", p = 0.9),
    list(3, effect = "scale", test = "precedence", p = 0.1),
    list(0.3, effect = "scale", test = "precedence", p = 0.1),
    list(0.3, effect = "scale", distribution = "exp"),
    list(0.3, effect = "scale", scores = "savage"),
    list(0.3, effect = "scale", scores = "savage", method = "local"),
    list(0.3, effect = "scale", scores = "identity", distribution = "exp"),
    list(0.3, effect = "scale", scores = "ansari"),
    list(-2, scores = "mood", ratio = 3),
    list(1, scores = "mood", distribution = "exp", method = "local"),
    list(1, scores = function(u) -u),
    list(4, effect = "hazard", test = "precedence", p = 0.2),
    list(lopsided, test = "median"),
    list(list(d = function(x) dnorm(x, sd = 0.3)), scores = "mood"),
    list(-0.5, test = "sign", p = 0.8),
    list(-0.5, test = "signed.rank", scores = "normal"),
    list(-0.2, test = "fisher", baseline = 0.4)
  )
  for (plan in plans) {
    power <- function(side) {
      do.call(power.rank.test, c(40, plan, alternative = side))$power
    }
    expect_equal(
      power("one.sided"), max(power("less"), power("greater")),
      label = deparse1(plan)
    )
  }
})

test_that("an effect is sought on the side that the test can detect", {
  for (side in c("less", "greater")) {
    run <- function(...) {
      power.rank.test(
        60, ..., effect = "scale", test = "precedence", p = 0.1,
        alternative = side
      )
    }
    delta <- run(power = 0.8)$delta
    expect_identical(delta > 1, side == "less")
    expect_relative(run(delta)$power, 0.8, 1e-5)
  }
})

test_that("rare events and lopsided sizes get exact power", {
  fisher <- function(sizes, chances, most) {
    tables <- expand.grid(x = 0:most[[1L]], y = 0:most[[2L]])
    p <- mapply(function(x, y) {
      null <- dhyper(0:(x + y), sizes[[1L]], sizes[[2L]], x + y)
      sum(null[null <= null[[x + 1]] * (1 + 1e-9)])
    }, tables$x, tables$y)
    mass <- Map(dbinom, tables, sizes, chances)
    found <- power.rank.test(
      sizes, chances[[1L]], test = "fisher", baseline = chances[[2L]],
      effect = "probability"
    )
    expect_relative(found$power, sum((mass$x * mass$y)[p <= 0.05]), 1e-6)
  }
  fisher(c(2000, 100), c(0.032, 0.002), c(130, 10))
  fisher(c(1e9, 3e9), c(8e-9, 1e-9), c(40, 25))

  # Beside so many, the small sample is as good as tested against a known
  # median.
  rejects <- abs(0:20 - 10) >= 5
  for (sizes in list(c(20, 5e6), c(5e6, 20))) {
    expect_relative(
      power.rank.test(sizes, 0.5, test = "median")$power,
      sum(dbinom(0:20, 20, pnorm(0.5))[rejects]), 1e-4
    )
  }

  found <- power.rank.test(
    1e6, 1.2e-5, test = "sign", p = 1 - 5e-6, effect = "probability",
    alternative = "greater"
  )
  expect_relative(
    found$power, 1 - pbinom(qbinom(0.95, 1e6, 5e-6), 1e6, 1.2e-5), 1e-6
  )

  # With proportional hazards, the count below the control's sixth value is
  # binomial given that value, which is a beta quantile.
  null <- choose(0:3000 + 5, 5) * exp(
    lchoose(3000 - 0:3000 + 2494, 2494) - lchoose(5500, 2500)
  )
  most <- sum(cumsum(null) < 0.95) + 1
  wanted <- integrate(function(u) {
    dbeta(u, 6, 2495) * pbinom(most - 1, 3000, 1 - (1 - u)^3, FALSE)
  }, 0, 0.03, rel.tol = 1e-9)$value
  found <- power.rank.test(
    c(3000, 2500), 3, test = "precedence", p = 0.002, effect = "hazard",
    alternative = "less"
  )
  expect_relative(found$power, wanted, 1e-6)
})

test_that("a size for rare events is that of a full scan", {
  n <- 1:250000
  for (chance in c(2e-4, 2.5e-4, 3e-4)) {
    power <- 1 - pbinom(qbinom(0.95, n, 1e-4), n, chance)
    found <- power.rank.test(
      delta = chance, power = 0.8, test = "sign", p = 1 - 1e-4,
      effect = "probability", alternative = "greater"
    )
    expect_equal(
      c(found$n, found$n.stable),
      c(which(power >= 0.8)[[1L]], max(which(power < 0.8)) + 1)
    )
  }
  # Here the power dips once more, over a hundred sizes after it seemed safe.
  power <- vapply(1:3000, function(n) {
    distance <- abs(0:100 - n * 0.005)
    null <- dbinom(0:100, n, 0.005)
    p <- colSums(null * outer(distance, distance - 1e-9, `>`))
    sum(dbinom(0:100, n, 0.01)[p <= 0.05])
  }, 0)
  found <- power.rank.test(
    delta = 0.01, power = 0.8, test = "sign", p = 0.995, effect = "probability"
  )
  expect_equal(found$n.stable, max(which(power < 0.8)) + 1)

  run <- function(...) power.rank.test(..., test = "fisher", baseline = 1e-8)
  expect_relative(run(1e9, run(1e9, power = 0.8)$delta)$power, 0.8, 1e-5)
})

test_that("an approximation that rests on few values comes with a warning", {
  expect_warning(
    power.rank.test(c(5e6, 20), 0.5, test = "precedence"), "counts so few"
  )
  expect_warning(
    power.rank.test(100, 1, scores = function(u) u > 0.99), "weight on so few"
  )
  expect_silent(power.rank.test(10, 1, scores = "normal"))
  expect_silent(power.rank.test(5000, 0.03, test = "fisher", baseline = 0.3))
})

test_that("a randomized test has the size that was asked for", {
  plans <- list(
    list(12, test = "sign", p = 0.1), list(2, test = "sign"),
    list(c(6, 4), test = "precedence", p = 0.9), list(c(4, 7), test = "median"),
    list(c(1, 2)), list(4, test = "signed.rank")
  )
  for (plan in plans) {
    for (rule in c("distance", "double")) {
      for (level in c(0.05, 0.7)) {
        found <- do.call(power.rank.test, c(
          plan, delta = 0, sig.level = level, two.sided = rule,
          randomized = TRUE
        ))
        expect_relative(c(found$size, found$power), c(level, level), 1e-6)
      }
    }
  }
  found <- power.rank.test(
    12, 0.5, test = "sign", p = 0.1, two.sided = "double", randomized = TRUE
  )
  edges <- dbinom(c(lower = 8, upper = 12), 12, 0.9)
  spare <- 0.025 - c(pbinom(7, 12, 0.9), 0)
  expect_equal(found$edge.chances, spare / edges)
  expect_equal(found$chance, sum(spare) / sum(edges))
})
