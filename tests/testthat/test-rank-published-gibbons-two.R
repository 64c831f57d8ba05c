# The worked examples of Gibbons and Chakraborti on one or two samples
# (chapters 5 to 9). Their recomputed values win over the printed ones.

# Chapters 5 and 6, and the later ones
early <- function(id) published("one-and-two-sample")[[id]]
later <- function(id) published("ranks-association-counts")[[id]]

on_samples <- function(test, example, ...) {
  given(test, example$data$x, example$data$y, ...)
}

# `tails` are the alternatives that give the lower and the upper tail. `offset`
# turns a count of pairs into a sum of ranks.
expect_sum <- function(test, example, tails = c("less", "greater"),
                       offset = 0) {
  lower <- test(alternative = tails[[1L]])
  expect_results(example,
    statistic = lower$statistic + offset, mean = lower$moments$mean + offset,
    variance = lower$moments$variance, p_exact_lower = exact_p(lower),
    p_exact_upper = exact_p(test(alternative = tails[[2L]])),
    p_point = point_p(lower), p_exact_two_sided = exact_p(test())
  )
}

test_that("the sign tests and their intervals are reproduced", {
  example <- early("sign-hypnosis")
  test <- given(paired.test, example$data$after, example$data$before,
    scores = "sign"
  )
  expect_results(example,
    K = test()$statistic, p_two_sided = exact_p(test()),
    p = exact_p(test(alternative = "greater")),
    p_normal_no_correction = limit_p(test, alternative = "greater")
  )
  example <- early("median-ci-dose")
  test <- given(paired.test, example$data$x, scores = "sign", conf.int = TRUE)
  inner <- test(conf.level = 0.8)
  expect_results(example,
    median = test()$estimate, ci = test()$conf.int,
    level = test()$conf.attained, inner_ci = inner$conf.int,
    inner_level = inner$conf.attained,
    interpolated_ci = test(conf.type = "interpolated")$conf.int
  )
})

test_that("the signed-rank tests and their intervals are reproduced", {
  example <- early("signed-rank-safety")
  test <- given(paired.test, example$data$before, example$data$after)
  upper <- given(test, alternative = "greater")
  result <- test(conf.int = TRUE)
  expect_results(example,
    T_plus = result$statistic, sd = sqrt(result$moments$variance), z = result$z,
    hodges_lehmann = result$estimate, p_two_sided = exact_p(result),
    p_exact = exact_p(upper()), p_normal = limit_p(upper),
    p_normal_continuity = limit_p(upper, correct = TRUE),
    sign_p_two_sided = exact_p(test(scores = "sign"))
  )
  example <- early("walsh-ci-hypnosis")
  test <- given(paired.test, example$data$after, example$data$before)
  result <- test(conf.int = TRUE, conf.level = 0.9)
  expect_results(example,
    ci = result$conf.int, level = result$conf.attained,
    hodges_lehmann = result$estimate, T_plus = result$statistic, z = result$z,
    p_upper_exact_midranks = exact_p(test(alternative = "greater"))
  )
})

test_that("the Wald-Wolfowitz and Smirnov tests are reproduced", {
  example <- early("wald-wolfowitz")
  test <- given(distribution.test, example$data, statistic = "runs")
  result <- test()
  expect_results(example,
    runs = result$statistic, p_exact = exact_p(result),
    p_point = point_p(result), p_normal = test(method = "asymptotic")$p.value,
    p_continuity = test(method = "asymptotic", correct = TRUE)$p.value
  )
  example <- early("ks2-normal-chisq")
  test <- given(distribution.test, example$data, statistic = "smirnov")
  plus <- given(test, alternative = "less")
  minus <- given(test, alternative = "greater")
  expect_results(example,
    D = test()$statistic, D_plus = plus()$statistic,
    D_minus = minus()$statistic, p_exact = exact_p(test()),
    p_plus_exact = exact_p(plus()), p_minus_exact = exact_p(minus()),
    p_asymptotic = test(method = "asymptotic")$p.value,
    p_plus_asymptotic = plus(method = "asymptotic")$p.value,
    p_minus_asymptotic = minus(method = "asymptotic")$p.value
  )
})

test_that("the median and control median tests are reproduced", {
  # The book counts the values below the median, and the package the others.
  example <- early("median-test-music")
  test <- on_samples(twosample.test, example, scores = "below.median")
  result <- test(alternative = "greater")
  expect_results(example,
    U = 4 - result$statistic, p_exact = exact_p(result),
    z_exact_variance = -result$z, p_upper = exact_p(test(alternative = "less")),
    chisq = ksample.test(example$data, scores = "below.median")$chisq
  )
  # Negating puts the middle value on the book's side, and estimates y - x.
  example <- early("median-test-ci")
  result <- twosample.test(
    -example$data$x, -example$data$y, "median", conf.int = TRUE
  )
  expect_results(example,
    ci = result$conf.int, level = result$conf.attained,
    pmf = null.law(result)$probability
  )
  example <- early("control-median-music")
  result <- on_samples(precedence.test, example)(alternative = "greater")
  expect_results(example, V = result$statistic, p_exact = exact_p(result))
})

test_that("the Wilcoxon-Mann-Whitney examples are reproduced", {
  expect_results(early("mann-whitney-null-4-5"),
    p_lower = plaw(0:3, null.law("mann.whitney", 4, 5))
  )
  law <- null.law("rank.sum", 3, 4)
  expect_results(later("rank-sum-null-3-4"),
    frequency = 35 * dlaw(12:18, law),
    p_ge_17 = plaw(16, law, lower.tail = FALSE)
  )
  example <- early("mann-whitney-ci")
  result <- twosample.test(
    example$data$y, example$data$x, conf.int = TRUE, conf.level = 0.9
  )
  expect_results(example,
    ci = result$conf.int, level = result$conf.attained,
    hodges_lehmann = result$estimate, U = 15 - result$statistic
  )
  example <- later("pouring-wilcoxon")
  test <- on_samples(twosample.test, example)
  expect_sum(test, example, offset = 21)
  result <- test(conf.int = TRUE)
  expect_results(example,
    z = result$z, estimate = result$estimate, ci = result$conf.int,
    conf_level = result$conf.attained,
    p_normal = limit_p(test, alternative = "less"),
    p_normal_cc = limit_p(test, alternative = "less", correct = TRUE)
  )
  example <- later("risk-ordered-wilcoxon")
  counts <- example$data$table
  test <- given(twosample.test, rep(1:3, counts[1L, ]), rep(1:3, counts[2L, ]))
  expect_sum(test, example, offset = 55)
})

test_that("the normal scores tests are reproduced", {
  ids <- c(vdw = "pouring-van-der-waerden", normal = "pouring-terry-hoeffding")
  for (scores in names(ids)) {
    example <- later(ids[[scores]])
    test <- on_samples(twosample.test, example, scores = scores)
    expect_sum(test, example)
    expect_results(example,
      z = test()$z, p_normal = limit_p(test, alternative = "less")
    )
  }
  expect_results(example,
    p_t = limit_p(test, "t", alternative = "less"),
    scores_low = optimal.scores("norm", expected = TRUE)(1:6, 12),
    tolerance = 1e-7
  )
})

test_that("the Siegel-Tukey tests are reproduced", {
  for (id in c("slides-siegel-tukey", "lamps-siegel-tukey-odd")) {
    example <- later(id)
    test <- on_samples(twosample.test, example)
    expect_sum(given(test, scores = "siegel"), example, c("greater", "less"))
  }
  result <- test(scores = "siegel.even", alternative = "less")
  expect_results(example,
    statistic = result$statistic, p_exact_upper_middle_dropped = exact_p(result)
  )
})

test_that("the tests and intervals for a ratio of scales are reproduced", {
  example <- later("slides-absolute-deviations")
  test <- given(dispersion.test, example$data, centre = 0)
  expect_sum(test, example)
  result <- test(conf.int = TRUE)
  expect_results(example,
    ci_x_over_y = result$conf.int, conf_level = result$conf.attained
  )
  example <- later("slides-sukhatme")
  result <- test(statistic = "sukhatme", alternative = "greater")
  expect_results(example,
    "T" = result$statistic, p_exact_given_signs = exact_p(result)
  )
  example <- later("lamps-positive-variables")
  test <- given(dispersion.test, example$data, statistic = "ratio")
  result <- test(conf.int = TRUE, conf.type = "closest")
  expect_results(example,
    W = result$statistic, ci = result$conf.int,
    conf_level = result$conf.attained,
    p_wilcoxon_lower = exact_p(test(alternative = "less"))
  )
})

test_that("the other scale tests match enumeration on Example 9.10.1", {
  samples <- later("slides-siegel-tukey")$data
  # The statistic, its mean and variance, and the p-value
  wanted <- list(
    mood = c(550.5, 332.5, 4620, 0.0002056767),
    ansari = c(33, 55, 43.421053, 0.0001840265),
    david.barton = c(77, 55, 43.421053, 0.0001840265),
    klotz = c(13.19013, 7.54596, 3.833556, 0.0002273269),
    capon = c(17.08556, 10, 6.506044, 0.0002273269),
    percentile.scale = c(9, 4.5, 3.539474, 0.0054179567),
    westenberg = c(2, 5, 1.315789, 0.0115070688)
  )
  for (scores in names(wanted)) {
    result <- twosample.test(samples, scores = scores, alternative = "greater")
    moments <- unlist(result$moments[c("mean", "variance")])
    found <- c(result$statistic, moments, exact_p(result))
    expect_relative(found, wanted[[scores]], 1e-6)
  }
  wanted <- list(rosenbaum = c(7, 0.009883306), kamat = c(17, 0.007620862))
  for (statistic in names(wanted)) {
    result <- dispersion.test(samples, NULL, statistic, alternative = "greater")
    found <- c(result$statistic, exact_p(result))
    expect_relative(found, wanted[[statistic]], 1e-6)
  }
})
