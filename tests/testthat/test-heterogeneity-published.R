# The worked examples of Dai, and of Ma and Yin.

as_matrix <- function(x) if (is.list(x)) do.call(rbind, x) else x

expect_strata <- function(found, wanted, tolerance = 1e-6) {
  testthat::expect_equal(
    found$Sigma, as_matrix(wanted$Sigma), tolerance = tolerance,
    ignore_attr = TRUE
  )
  expect_results(list(id = found$method, recomputed = wanted),
    N = found$nobs, U = found$comparisons$estimate, se = found$comparisons$se,
    statistic = found$statistic, p_value = found$p.value, tolerance = tolerance
  )
}

test_that("the randomized examples give their tests", {
  examples <- published("effect-heterogeneity")
  ids <- c(
    "nsw-age-quartiles", "nsw-income-1974", "synthetic-three-strata-ties"
  )
  for (id in ids) {
    example <- examples[[id]]
    test <- given(
      heterogeneity.test, y ~ treat | stratum, as.data.frame(example$data),
      correct = FALSE
    )
    expect_strata(test(), example$recomputed, 1e-5)
    found <- test(statistic = "gail.simon")
    expect_results(list(id = id, recomputed = example$recomputed$gail_simon),
      effects = found$groups$effect, variances = found$groups$variance,
      H = found$statistic, p_value = found$p.value
    )
  }
  expect_warning(wald <- test(statistic = "wald"), "singular")
  largest <- test(statistic = "maximum")
  expect_results(
    example, wald = wald$statistic, wald_df = wald$parameter,
    max_statistic = largest$statistic
  )
  expect_results(example, max_p_value = largest$p.value, tolerance = 2e-3)
  example <- examples[["nsw-mann-whitney"]]
  found <- adjusted.wilcox.test(y ~ treat, example$data, conf.int = TRUE)
  expect_results(
    example, U = found$statistic, se = found$se,
    conf_int = 1 - rev(found$conf.int), p_value = found$p.value
  )
})

test_that("every target and the trimming give the adjusted example", {
  example <- published("effect-heterogeneity")[["synthetic-adjusted"]]
  study <- as.data.frame(example$data)
  test <- given(
    heterogeneity.test, y ~ treat | stratum, study, ~x, correct = FALSE
  )
  targets <- c(ATE = "ate", ATT = "att", ATC = "atc", ATO = "overlap")
  for (name in names(targets)) {
    expect_strata(test(target = targets[[name]]), example$recomputed[[name]])
  }
  expect_strata(test(trim = "both"), example$recomputed$ATE_overlap_trimmed)
  found <- test("gail.simon")
  expect_results(
    list(recomputed = example$recomputed$gail_simon_regression),
    H = found$statistic, p_value = found$p.value
  )
  found <- adjusted.wilcox.test(
    y ~ treat, study, ~x, subset = stratum == 1, correct = FALSE
  )
  wanted <- example$recomputed$stratum1_adjusted_mann_whitney_ATE
  expect_results(list(recomputed = wanted),
    U = found$statistic, se = found$se, p_value = found$p.value,
    tolerance = 1e-6
  )
})

range_at <- function(result, ...) {
  bounds <- sensitivity.analysis(result, ..., conf.int = FALSE)$bounds
  c(bounds$estimate.low, bounds$estimate.high)
}

test_that("the ranges are those over all corners", {
  examples <- published("effect-heterogeneity")
  example <- examples[["synthetic-sensitivity"]]
  study <- as.data.frame(example$data)
  test <- given(adjusted.wilcox.test, y ~ treat, study, ~x, correct = FALSE)
  mean <- ipw.test(ifelse(treat == 1, y, NA) ~ 1, study, ~x, correct = FALSE)
  expect_results(example,
    ATE_U = test()$statistic, ATE_range = 1 - rev(range_at(test(), 2, 1.5)),
    ATT_range = 1 - rev(range_at(test("att"), 2, 1.5)),
    ipw_mean = mean$estimate, ipw_mean_range = range_at(mean, 2),
    tolerance = 1e-6
  )
  example <- examples[["synthetic-four-sample-sensitivity"]]
  found <- heterogeneity.test(
    y ~ treat | stratum, as.data.frame(example$data), ~x, correct = FALSE
  )
  expect_results(
    example, U = found$estimate, range = range_at(found, 1.5), tolerance = 1e-6
  )
})

test_that("the CPS analyses are reproduced", {
  examples <- published("effect-heterogeneity")
  example <- examples[["cps1-adjusted-heterogeneity"]]
  cps <- as.data.frame(example$data)
  test <- given(heterogeneity.test, re78 ~ treat | age > 25, cps)
  found <- test(
    lapply(example$settings$propensity, as.formula), target = "att",
    trim = "controls"
  )
  fixed <- test(weights = found$weights)
  plain <- test()
  expect_results(example,
    N = found$nobs, n_control = found$groups$n.control, U = found$estimate,
    se = found$comparisons$se,
    p_value = found$p.value, se_weights_fixed = fixed$comparisons$se,
    p_value_weights_fixed = fixed$p.value,
    unadjusted_U = plain$estimate, unadjusted_p_value = plain$p.value,
    tolerance = 1e-4
  )
  example <- examples[["cps1-att-sensitivity"]]
  test <- given(adjusted.wilcox.test, re78 ~ treat, cps, conf.int = TRUE)
  found <- test(as.formula(example$settings$propensity), "att")
  plain <- test()
  means <- setNames(found$balance$control, found$balance$covariate)
  expect_results(example,
    U = found$statistic, se = found$se, conf_int = 1 - rev(found$conf.int),
    p_value = found$p.value,
    range_1.1 = 1 - rev(range_at(found, 1.1)),
    range_1.4 = 1 - rev(range_at(found, 1.4)),
    weighted_control_age = means[["age"]],
    weighted_control_re74 = means[["re74"]],
    unadjusted_U = plain$statistic,
    unadjusted_conf_int = 1 - rev(plain$conf.int), tolerance = 1e-5
  )
})

test_that("the mismeasured example gives every estimator", {
  example <- published(
    "subpopulation-measurement-error"
  )[["synthetic-mismeasured"]]
  trial <- as.data.frame(example$data)
  test <- given(
    subpopulation.test, y ~ treat, trial, "w", c(-Inf, 0.6, 1.2, 1.8),
    statistic = "wald"
  )
  found <- test(0.25, seq(0.1, 2.9, 0.2))
  part <- function(name) {
    list(id = name, recomputed = lapply(example$recomputed[[name]], as_matrix))
  }
  expect_results(
    part("conditional_score"), beta = found$overall$estimate,
    se = found$overall$se, tolerance = 1e-5
  )
  expect_results(part("semiparametric"),
    beta = as.matrix(found$effects[c("intercept", "biomarker", "effect")]),
    V3 = found$covariance,
    statistic = found$statistic, df = found$parameter, p_value = found$p.value,
    tolerance = 1e-4
  )
  found <- test()
  expect_results(part("naive"),
    beta3 = found$effects$effect, V3 = found$covariance,
    statistic = found$statistic, p_value = found$p.value, tolerance = 1e-5
  )
  found <- threshold.test(
    y ~ treat, trial, w, example$settings$profile_cutpoints,
    error.sd = 0.25, working = (1:3000 - 0.5) / 1000, nsim = 1
  )
  expect_results(
    part("score_profile"), statistic = found$profile$statistic[-1L],
    c_hat = found$estimate, tolerance = 1e-4
  )
})

test_that("procedures A and B give the enumerated example", {
  example <- published(
    "subpopulation-measurement-error"
  )[["synthetic-threshold-permutation"]]
  test <- given(
    threshold.test, y ~ treat, as.data.frame(example$data), "x",
    example$settings$cutpoints
  )
  a <- test("A")
  b <- test("B")
  expect_results(example,
    S = b$profile$statistic, T_B = b$statistic, p_B = exact_p(b),
    p_B_strict = b$p.value - point_p(b),
    p_overall = a$p.overall, p_A = a$p.subset, likelihood_ratio = b$profile$lr,
    profile_c_hat = b$estimate,
    tolerance = 1e-6
  )
  expect_equal(a$p.value, example$recomputed$p_overall / 0.8)
  expect_equal(a$verdict, "none")
})
