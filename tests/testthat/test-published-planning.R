# The worked examples on power, sample size and efficiency, and on Schmeiser's
# tools. Their recomputed values win over the printed ones.

schmeiser <- function(id) published("component-randomization")[[id]]
gibbons_early <- function(id) published("one-and-two-sample")[[id]]
gibbons_late <- function(id) published("ranks-association-counts")[[id]]
boos_example <- function(id) published("permutation-and-rank-tests")[[id]]

# One field of the plans for several effects.
planned <- function(field, deltas, ..., alternative = "greater") {
  vapply(deltas, function(delta) {
    unname(
      power.rank.test(delta = delta, ..., alternative = alternative)[[field]]
    )
  }, 0)
}

# Shares against those of `count` other samples.
expect_shares <- function(found, wanted, replicates, count = Inf) {
  se <- sqrt(wanted * (1 - wanted) * (1 / replicates + 1 / count))
  testthat::expect_length(found, length(wanted))
  testthat::expect_lt(max(abs(found - wanted) / se), 3.5)
}

test_that("the power of the sign test is reproduced", {
  sign <- function(...) planned(..., test = "sign", effect = "probability")
  expect_results(gibbons_early("sign-power-exact"),
    critical = sign("critical", 0.85, n = 16),
    size = sign("size", 0.85, n = 16), power = sign("power", 0.85, n = 16),
    power_at_theta_pnorm_1.04 = planned("power", 1.04, n = 16, test = "sign")
  )
  example <- gibbons_early("sign-power-normal")
  expect_results(example,
    power = sign("power", example$settings$theta, n = 16, method = "normal")
  )
  example <- gibbons_late("sign-test-randomized-power")
  each <- function(field, ...) {
    vapply(example$settings$n, function(n) sign(field, 0.85, n = n, ...), 0)
  }
  expect_results(example,
    size = each("size"), power = each("power"),
    boundary_probability = each("chance", randomized = TRUE),
    randomized_power = each("power", randomized = TRUE)
  )
})

test_that("the sizes for the sign test are reproduced", {
  sign <- function(...) {
    power.rank.test(delta = 0.6, test = "sign", effect = "probability", ...)
  }
  one <- sign(power = 0.85, alternative = "greater", method = "normal")
  two <- sign(power = 0.85, method = "normal")
  exact <- sign(power = 0.85, alternative = "greater")
  example <- gibbons_early("sign-n-theta06")
  expect_results(example,
    n_raw = one$n.raw, n = one$n, power = one$power, n_two_sided = two$n,
    exact_power_at_177 = sign(n = 177, alternative = "greater")$power,
    exact_n_first_and_stable = c(exact$n, exact$n.stable)
  )
  # The book leaves out rejections on the wrong side.
  wrong <- pnorm(-(0.1 * sqrt(222) + qnorm(0.975) / 2) / sqrt(0.24))
  expect_results(example, power_two_sided = two$power - wrong)
})

test_that("the power and sizes for signed ranks are reproduced", {
  signed <- function(...) planned(..., test = "signed.rank")
  example <- gibbons_early("signed-rank-n-table")
  expect_results(example, n_raw = signed(
    "n.raw", example$settings$shift, power = 0.95, method = "null.variance"
  ))
  noether <- given(
    signed, deltas = c(0.556, 0.921), power = 0.95, effect = "probability",
    method = "noether"
  )
  expect_results(gibbons_early("signed-rank-n-noether"),
    n = noether("n"), n_raw = noether("n.raw")
  )
  example <- gibbons_early("sign-signed-rank-simulated-power")
  shifts <- qnorm(example$settings$theta)
  expect_results(example,
    sign = planned("power", shifts, n = 13, test = "sign"),
    signed_rank_size = signed("size", 1, n = 13)
  )
  expect_shares(
    example$recomputed$signed_rank, signed("power", shifts, n = 13), 1e5
  )
})

test_that("local power and sizes are reproduced", {
  local <- function(...) planned(..., test = "signed.rank", method = "local")
  example <- boos_example("power-signed-rank")
  expect_results(example,
    power = local("power", example$settings$shift_in_sd, n = 10),
    tolerance = 1e-6
  )
  # The book's two-sided formula is the one-sided one at half the level.
  size <- given(local, "n.raw", 0.5, power = 0.8, sig.level = 0.025)
  expect_results(boos_example("one-sample-size"),
    N_signed_rank = size(), N_t = size(scores = "identity"), tolerance = 1e-6
  )
})

test_that("Noether's sizes for the rank sum are reproduced", {
  noether <- given(power.rank.test, method = "noether")
  plan <- noether(
    delta = 0.1, power = 0.9, effect = "probability", alternative = "less",
    ratio = 5 / 4
  )
  expect_results(gibbons_early("mann-whitney-n"),
    N_raw = plan$n.raw * 9 / 4, N = ceiling(plan$n.raw * 9 / 4)
  )
  half <- given(noether, power = 0.8, alternative = "greater")
  expect_results(boos_example("noether-sample-size"),
    theta = half(delta = 0.5)$probability, N = 2 * half(delta = 0.5)$n.raw,
    N_with_theta_0.638 = 2 * half(delta = 0.638, effect = "probability")$n.raw
  )
})

test_that("the power of Fisher's test is reproduced", {
  expect_results(gibbons_late("fisher-power"),
    power = power.rank.test(10, 0.3, test = "fisher", baseline = 0.5)$power
  )
})

test_that("the tables of efficiencies are reproduced", {
  laws <- list(
    "norm", "unif", "logis", "laplace", list("t", df = 6), list("t", df = 3)
  )
  are <- function(scores, laws, ...) {
    vapply(laws, function(law) {
      do.call(pitman.efficiency, c(scores, as.list(law), list(...)))
    }, 0)
  }
  wilcoxon <- are("wilcoxon", laws)
  sign <- are("sign", laws)
  ratio <- are("sign", laws, versus = "wilcoxon")
  expect_results(boos_example("are-tables"),
    W_t = wilcoxon, S_t = sign, S_W = ratio,
    cauchy_S_W = are("sign", "cauchy", versus = "wilcoxon"),
    exponential_W_t = are("wilcoxon", "exp"), tolerance = 1e-5
  )
  rows <- c(2L, 1L, 3L, 4L)
  expect_results(gibbons_late("are-location"),
    wilcoxon_vs_t = wilcoxon[rows], sign_vs_t = sign[rows],
    sign_vs_wilcoxon = ratio[rows], tolerance = 1e-5
  )
  example <- boos_example("are-friedman")
  blocks <- vapply(example$settings$k, function(k) {
    are("wilcoxon", laws[c(1L, 2L, 6L)], treatments = k)
  }, numeric(3L))
  expect_results(example,
    normal = blocks[1L, ], uniform = blocks[2L, ], t3 = blocks[3L, ],
    tolerance = 1e-5
  )
  expect_results(gibbons_late("are-scale-and-percentile"),
    mood_normal = are("mood", "norm"), ansari_normal = are("ansari", "norm"),
    klotz_normal = are("klotz", "norm"),
    ansari_double_exponential = are("ansari", "laplace"),
    ansari_uniform = are("ansari", "unif"),
    percentile_location_042 = are("percentile", "norm"),
    percentile_scale_one_eighth = are("percentile.scale", "norm"),
    tolerance = 1e-5
  )
})

test_that("the test of the guns is reproduced", {
  example <- schmeiser("guns-paired")
  test <- with(example$data, given(paired.test, x, y, scores = "identity"))
  greater <- test(alternative = "greater")
  expect_results(example,
    p_value = exact_p(greater), p_two_sided = exact_p(test()),
    count_equal = 1024 * point_p(greater),
    p_strict = greater$p.value - point_p(greater)
  )
})

test_that("the quantiles from histograms are reproduced", {
  for (id in c("cell-midpoint-k20", "cell-midpoint-k100")) {
    example <- schmeiser(id)
    size <- example$settings$k
    cells <- function(width) {
      breaks <- seq(-9, 9, by = width)
      grouped.quantile(diff(pnorm(breaks)), breaks, example$data$p, n = size)
    }
    wide <- cells(1)
    narrow <- cells(0.1)
    expect_results(example,
      mean_b1 = wide$mean, k_var_b1 = size * wide$variance,
      mean_b0.1 = narrow$mean, k_var_b0.1 = size * narrow$variance
    )
  }
  expect_results(schmeiser("grouped-quantile-one-cell"),
    estimate = grouped.quantile(19, 0:1, 0.8)$estimate
  )
})

test_that("the absolute lambda laws with normal moments are reproduced", {
  fit <- abslambda.fit(0, 1, 0, 3)
  quantile <- function(p, row) do.call(qabslambda, c(list(p), fit[row, 2:5]))
  expect_results(schmeiser("ald-fit-normal"),
    lambda3_type1 = fit$shape[[1L]], lambda3_type2 = fit$shape[[2L]],
    lambda4 = unique(round(fit$split, 10L)),
    divisor_type1 = 1 / fit$scale[[1L]],
    abs_divisor_type2 = 1 / fit$scale[[2L]],
    gap_edge_type2 = quantile(0.5 + 1e-10, 2L)
  )
  for (type in 1:2) {
    example <- schmeiser(paste0("ald-type", type, "-quantiles"))
    expect_results(example, quantile = quantile(example$data$p, type))
  }
})

test_that("the replicates, moments and series are reproduced", {
  expect_results(schmeiser("power-replicates"),
    N = max(simulation.size(0.01, c(0.05, 0.01))),
    N_worst_case = simulation.size(0.01)
  )
  example <- schmeiser("sum-kurtosis-exponential")
  for (law in list("exp", example$data$parent_moments_3_to_8)) {
    moments <- moments.of.sum(law, n = 4, difference = TRUE)$standardized
    expect_results(example,
      alpha4 = moments[[4L]], alpha6 = moments[[6L]], alpha8 = moments[[8L]]
    )
  }
  example <- schmeiser("cornish-fisher-exponential")
  series <- function(cumulants) {
    vapply(example$data$n, cornish.fisher, 0, p = 0.95, cumulants = cumulants)
  }
  expect_results(example,
    cornish_fisher = series(factorial(0:7)), normal = series(c(1, 1))
  )
})

test_that("the test that knows the parent is reproduced", {
  set.seed(51)
  for (law in c("exponential", "uniform")) {
    example <- schmeiser(paste0("sdd-", law, "-a128"))
    name <- c(exponential = "exp", uniform = "unif")[[law]]
    sizes <- example$data$n
    wanted <- example$recomputed
    quantiles <- vapply(seq_along(sizes), function(k) {
      probs <- c(127 / 128, wanted$beta[[k]], 1 - wanted$size_of_normal_test[k])
      randomization.sums(sizes[[k]], name, probs = probs)$quantiles$estimate
    }, numeric(3L))
    expect_results(example, critical = quantiles[1L, ])
    expect_results(example, critical = quantiles[2L, ] + sqrt(sizes))
    expect_relative(quantiles[3L, ], qnorm(127 / 128), 1e-8)
    found <- power.simulation(
      "known", name, sizes, 1, sig.level = 1 / 128, replicates = 5000
    )
    expect_shares(1 - found$power, wanted$beta, 5000)
  }
})

test_that("the power of the randomization test is reproduced", {
  set.seed(52)
  for (law in c("normal", "uniform")) {
    example <- schmeiser(paste0("power-", law))
    found <- power.simulation(
      "randomization", substr(law, 1L, 4L), example$data$n, example$data$shift,
      sig.level = 1 / 16, replicates = 10000
    )
    expect_shares(1 - found$power, c(t(example$recomputed$beta)), 1e4, 1e5)
  }
})

# These two are coarse, to be quick. The scripts interchange-power.R and
# mrpp-power.R in inst/validation run every row at length.
test_that("the power of the tests of interchangeability is reproduced", {
  skip_on_cran()
  set.seed(53)
  examples <- published("bivariate-interchangeability")
  tests <- list(
    E_C = function(x) interchange.test(x, method = "simulated", nsim = 499),
    F = function(x) interchange.test(x, NULL, "normal", "asymptotic", "F")
  )
  pairs <- function(n, effect) rpairs(n, rho = 0.8, sd = c(1, sqrt(effect)))
  found <- power.simulation(tests, pairs, 20, 2, replicates = 400)$power
  wanted <- c(
    examples[["power-normal-0.8-0-2"]]$recomputed$E_C,
    examples[["power-normal-F-exact"]]$recomputed$power[1L, 8L]
  )
  expect_shares(found, wanted / 100, 400, c(1e4, Inf))
})

test_that("the power of rank MRPP is reproduced", {
  skip_on_cran()
  set.seed(54)
  ranks <- function(n, effect) {
    list(x = rank(c(rnorm(n, effect), rnorm(n))), g = gl(2L, n))
  }
  found <- power.simulation(
    mrpp.test, ranks, 10, 1, method = "asymptotic", replicates = 400
  )
  example <- published("mrpp-moments")[["power-normal-10"]]
  expect_shares(found$power, example$recomputed$delta1_type3, 400, 1e4)
})
