# The worked examples of matched sets and of paired clusters.

part_of <- function(example, name) {
  list(id = paste(example$id, name), recomputed = example$recomputed[[name]])
}

test_that("the welders give the published tests", {
  example <- published("covariate-adaptive-matching")[["welders-tests"]]
  men <- as.data.frame(example$data)
  men$pair[men$pair == 0] <- NA
  model <- welder ~ african_american + age + smoker
  for (name in c("uniform", "adaptive")) {
    test <- given(
      matched.test, dpc ~ welder | pair, men,
      propensity = if (name == "adaptive") model
    )
    found <- test(alternative = "greater")
    threshold <- function(method) {
      sensitivity.analysis(found, 1, method = method)$threshold
    }
    expect_results(part_of(example, name),
      statistic = found$statistic, null_mean = found$moments$mean,
      null_variance = found$moments$variance, deviate = found$z,
      p_normal_greater = limit_p(test, alternative = "greater"),
      estimate_paper = found$estimate.wald,
      estimate_hodges_lehmann = found$estimate,
      ci95_paper = test(conf.int = TRUE, conf.type = "wald")$conf.int,
      p_exact_greater = exact_p(found),
      gamma_threshold_exact = threshold("auto"),
      gamma_threshold_normal = threshold("asymptotic"), tolerance = 1e-6
    )
  }
  for (propensity in list(model, glm(model, binomial, men))) {
    found <- matched.test(
      dpc ~ welder | pair, men, propensity, variance = "fitted"
    )
    expect_results(example,
      propensity = found$propensity,
      variance_in_sample_corrected = found$moments$variance, tolerance = 1e-6
    )
  }
  gaps <- with(found$balance, matched.treated - matched.control)
  expect_results(published("covariate-adaptive-matching")[["welders-match"]],
    mean_african_american = gaps[[1L]], mean_age = gaps[[2L]],
    mean_smoker = gaps[[3L]], mean_propensity = gaps[[4L]], tolerance = 1e-6
  )
})

test_that("sets of unequal size give the exact figures", {
  example <- published("covariate-adaptive-matching")[["synthetic-mixed-sets"]]
  study <- as.data.frame(example$data)
  test <- given(matched.test, y ~ treated | set, study, study$propensity)
  found <- test(alternative = "greater")
  adjusted <- test(covariates = ~x, alternative = "greater")
  bound <- function(...) sensitivity.analysis(found, 2, ...)$bounds$p.high
  expect_results(example,
    assignment_probabilities = found$chance, statistic = found$statistic,
    null_mean = found$moments$mean, null_variance = found$moments$variance,
    deviate = found$z,
    p_normal_greater = limit_p(test, alternative = "greater"),
    estimate_paper = found$estimate.wald,
    estimate_hodges_lehmann = found$estimate,
    ci95_paper = test(conf.int = TRUE, conf.type = "wald")$conf.int,
    p_exact_greater = exact_p(found),
    p_exact_less = exact_p(test(alternative = "less")),
    p_exact_uniform_greater = exact_p(
      matched.test(y ~ treated | set, study, alternative = "greater")
    ),
    ci90_exact = confint(test(), level = 0.9), p_bound_exact = bound(),
    p_bound_separable = bound(method = "asymptotic", bound = "separable"),
    p_bound_linear = bound(method = "asymptotic"),
    ols_adjusted_statistic = adjusted$statistic,
    ols_adjusted_p_exact_greater = exact_p(adjusted)
  )
})

test_that("the Prospect sizes give the published weights and power", {
  examples <- published("paired-cluster-trials")
  example <- examples[["prospect-weights"]]
  sizes <- cbind(example$data$n_treated, example$data$n_control)
  plan <- given(power.cluster.test, sizes = sizes, alternative = "one.sided")
  expect_results(
    example, weights = plan(delta = -2.7, weights = "local")$groups$weight
  )
  expect_equal(
    round(plan(delta = -2.7, sd = 8)$groups$weight, 4L), example$printed$weights
  )
  chances <- sapply(0:1, function(icc) plan(delta = 0, icc = icc)$probabilities)
  expect_results(
    examples[["null-comparison-probabilities"]], p = chances["p", ],
    q = chances["q", ]
  )
  example <- examples[["design-prospect-sizes"]]
  found <- plan(delta = -2, sd = sqrt(13.92), icc = 1.67 / 13.92)
  expect_equal(found$probabilities, unlist(example$recomputed$alt_probs))
  expect_results(example,
    E = found$mean, V0 = found$groups$null.variance, V1 = found$groups$variance,
    weights = found$groups$weight, approx_power = found$power
  )
})

test_that("the seven pairs give every weighting's figures", {
  example <- published("paired-cluster-trials")[["synthetic-seven-pairs"]]
  test <- given(
    paired.cluster.test, y ~ treated | pair, as.data.frame(example$data)
  )
  optimal <- given(test, "optimal", effect = -6)
  expect_tails_of <- function(test, wanted) {
    p <- vapply(
      c("less", "greater", "two.sided"),
      function(side) exact_p(test(alternative = side)), 0
    )
    expect_equal(unname(p), unname(unlist(wanted)))
  }
  expect_tails_of(given(test, "size"), example$recomputed$p_W)
  expect_tails_of(test, example$recomputed$p_local)
  expect_tails_of(optimal, example$recomputed$p_optimal)
  found <- optimal(alternative = "less", conf.int = TRUE)
  size <- test("size", alternative = "less", conf.int = TRUE)
  averaged <- test("averaged", effect = -6)
  expect_results(example,
    W_s = found$groups$W, Q_s = found$groups$Q, W = size$statistic,
    W_bound_one_sided_95 = size$conf.int[[2L]],
    W_ci_two_sided_90 = confint(test("size"), level = 0.9),
    var_cluster = found$variances[[1L]], var_individual = found$variances[[2L]],
    icc = found$icc,
    weights_optimal = found$weights, U_optimal = found$statistic,
    optimal_bound_one_sided_95 = found$conf.int[[2L]],
    weights_local = test()$weights, U_local = test()$statistic,
    weights_averaged = averaged$weights, U_averaged = averaged$statistic
  )
  adjusted <- optimal(covariates = ~x, alternative = "less")
  expect_results(part_of(example, "ols_adjusted"),
    Q_s = adjusted$groups$Q, weights_optimal = adjusted$weights,
    U_optimal = adjusted$statistic
  )
  expect_tails_of(
    given(optimal, covariates = ~x), example$recomputed$ols_adjusted$p_optimal
  )
})
