test_that("efficiencies for location are their closed forms", {
  wanted <- cbind(
    unif = c(1, 1 / 3), norm = c(3, 2) / pi, logis = pi^2 / c(9, 12),
    laplace = c(1.5, 2)
  )
  for (type in c("location", "signed")) {
    found <- vapply(colnames(wanted), function(law) {
      pitman.efficiency(c("wilcoxon", "sign"), law, type = type)
    }, numeric(2L))
    expect_relative(found, wanted, 1e-5)
  }
  expect_relative(
    c(
      pitman.efficiency(c("wilcoxon", "median"), "exp", rate = 3),
      pitman.efficiency(c("normal", "vdw"), mean = 100, sd = 0.01),
      pitman.efficiency("normal", "logis"),
      pitman.efficiency("normal", "laplace", type = "signed"),
      pitman.efficiency("wilcoxon", "t", df = 3),
      pitman.efficiency("wilcoxon", "beta", 2, 2),
      pitman.efficiency("wilcoxon", "cauchy", versus = "sign"),
      pitman.efficiency("wilcoxon", sd = 2, versus = NULL)
    ),
    c(3, 1, 1, 1, pi / 3, 4 / pi, 75 / (4 * pi^2), 0.864, 0.75, 0.75 / pi), 1e-5
  )
})

test_that("efficiencies are infinite where they should be", {
  expect_identical(
    c(
      pitman.efficiency("wilcoxon", "cauchy"), pitman.efficiency("vdw", "unif"),
      pitman.efficiency("vdw", "exp"), pitman.efficiency("mood", "t", df = 4)
    ),
    rep(Inf, 4L)
  )
})

test_that("a test that is blind to the effect has no efficacy", {
  expect_identical(
    c(
      pitman.efficiency("mood", type = "location"),
      pitman.efficiency("klotz", "unif", type = "location"),
      pitman.efficiency("mood", versus = "wilcoxon")
    ),
    c(0, 0, Inf)
  )
})

test_that("efficiencies for scale are their closed forms", {
  quartile <- qnorm(0.75)
  expect_relative(
    c(
      pitman.efficiency(c("mood", "ansari", "siegel", "klotz", "capon")),
      pitman.efficiency("westenberg"),
      pitman.efficiency(c("mood", "ansari"), "unif"),
      pitman.efficiency("ansari", "laplace", location = 4),
      pitman.efficiency(
        c("savage", "wilcoxon"), "exp", type = "scale", centre = 0,
        versus = NULL
      )
    ),
    c(
      7.5 / pi^2, 6 / pi^2, 6 / pi^2, 1, 1, 8 * (quartile * dnorm(quartile))^2,
      1, 0.6, 15 / 16, 1, 0.75
    ), 1e-5
  )
})

test_that("percentile scores have their published efficiencies", {
  found <- pitman.efficiency(c("percentile", "percentile.scale"))
  expect_lt(max(abs(found - c(0.968, 0.8487))), 5e-4)
})

test_that("a user's law and scores give the integrals of the definition", {
  mixture <- function(x) 0.9 * dnorm(x) + 0.1 * dnorm(x, 0, 3)
  square <- (0.81 / sqrt(2) + 0.18 / sqrt(10) + 0.01 / sqrt(18)) / sqrt(2 * pi)
  cubic <- integrate(function(x) 3 * pnorm(x)^2 * dnorm(x)^2, -Inf, Inf)$value
  expect_relative(
    c(
      pitman.efficiency("wilcoxon", mixture),
      pitman.efficiency("wilcoxon", list(p = plogis)),
      pitman.efficiency("wilcoxon", list(q = qlogis)),
      pitman.efficiency(function(u) u^3),
      pitman.efficiency(function(r, n) r^3, versus = qnorm),
      pitman.efficiency(function(u) as.double(u > 0.8))
    ),
    c(
      12 * 1.8 * square^2, rep(pi^2 / 9, 2L),
      rep(cubic^2 / (1 / 7 - 1 / 16), 2L), dnorm(qnorm(0.8))^2 / 0.16
    ), 1e-5
  )
})

test_that("blocks and few pairs have their own efficiencies", {
  k <- c(2, 3, 10)
  expect_relative(
    vapply(k, function(k) pitman.efficiency(treatments = k), 0),
    3 / pi * k / (k + 1), 1e-5
  )
  # The slope of the statistic's mean at no shift, over its null variance
  slope <- k * dnorm(0) + choose(k, 2) * sqrt(2) * dnorm(0)
  expect_relative(
    vapply(k, function(n) pitman.efficiency(type = "signed", n = n, sd = 3), 0),
    slope^2 / (k * (k + 1) * (2 * k + 1) / 24) / k, 1e-5
  )
  expect_refusal(pitman.efficiency("vdw", treatments = 3), "treatments")
  expect_refusal(pitman.efficiency("sign", "exp", type = "signed"), "symmetric")
})

test_that("the chance of ranks is that of a race", {
  set.seed(31)
  ratios <- vapply(c(2, 3, 5, 8, 20), function(n) {
    ranks <- sample(n)
    rates <- sample(c(0.3, 1, 2, 5), n, TRUE)
    own <- rates[order(ranks)]
    wanted <- prod(own / rev(cumsum(rev(own))))
    # The log of a Weibull value turns its stretch into a shift.
    logs <- list(
      d = function(x) exp(x - exp(x)), p = function(x) -expm1(-exp(x)),
      q = function(p) log(-log1p(-p))
    )
    c(
      rank.probability(ranks, 0, "exp", stretch = 1 / rates),
      rank.probability(ranks, -log(rates), logs)
    ) / wanted
  }, numeric(2L))
  expect_relative(ratios, 1, 1e-6)
})

test_that("the chance of ranks has its other closed forms", {
  expect_relative(
    c(
      rank.probability(c(2, 4, 1, 3), distribution = "cauchy"),
      rank.probability(1:50),
      rank.probability(2:1, c(1, 0), stretch = c(3, 4)),
      rank.probability(1:2, c(0.4, 0), "unif"),
      rank.probability(1:3, stretch = c(1, 2, 1))
    ),
    c(
      1 / 24, 1 / factorial(50), pnorm(0.2), 0.18,
      1 / 4 + asin(-0.8) / (2 * pi)
    ), 1e-7
  )
  expect_lt(rank.probability(1:2, c(2, 0), "unif"), 1e-12)
  expect_refusal(rank.probability(c(1, 1, 3)), "each whole number")
})
