# The worked examples of Boos and Stefanski (2013, chapter 12), who compare y
# with x. Their recomputed values win over the printed ones.

# The example's own p-value comes from 100,000 draws.
expect_simulated <- function(test, example) {
  p <- example$recomputed$p_monte_carlo
  found <- test(method = "simulated", nsim = 20000)$p.value
  testthat::expect_lt(abs(found - p), 4.5 * sqrt(p * (1 - p) * 6e-5))
}

expect_spread <- function(test, example) {
  expect_results(example,
    Q = test(method = "asymptotic")$statistic, p_chisq = limit_p(test),
    p_F = limit_p(test, "F"), p_box_andersen = limit_p(test, "box.andersen")
  )
  if (!is.null(example$recomputed$p_monte_carlo)) {
    expect_simulated(test, example)
  }
}

y_above_x <- function(example, ...) {
  data <- example$data
  given(twosample.test, data$y, data$x, alternative = "greater", ...)
}

boos <- function(id) published("permutation-and-rank-tests")[[id]]

test_that("the fractions example is reproduced", {
  example <- boos("fractions-t")
  test <- y_above_x(example, scores = "identity")
  result <- test()
  expect_results(example,
    sum_y = result$statistic, p_exact = exact_p(result), z = result$z,
    mean_sum = result$moments$mean, var_sum = result$moments$variance,
    p_normal = limit_p(test, "normal"), p_t = limit_p(test, "t")
  )
  student <- function(d) t.test(d$y, d$x, var.equal = TRUE)$statistic
  result <- permutation.test(example$data, student, alternative = "greater")
  law <- null.law(result)
  expect_results(example,
    t = result$statistic, p_exact = exact_p(result),
    t_sorted = rep(law$values, round(15 * law$probability))
  )

  example <- boos("fractions-wilcoxon")
  test <- y_above_x(example)
  result <- test()
  law <- null.law("rank.sum", 4, 2)
  expect_results(example,
    W = result$groups$total[[1L]], p_exact = exact_p(result), z = result$z,
    mean_W = law$mean, var_W = result$moments$variance,
    p_normal = limit_p(test), p_normal_cc = limit_p(test, correct = TRUE),
    counts_W_10_to_18 = 15 * dlaw(10:18, law)
  )
})

test_that("the approximations for rank sums of 6 among 16 are reproduced", {
  ranked <- function(y) y_above_x(list(data = list(y = y, x = (1:16)[-y])))
  tests <- list(ranked(c(8, 12:16)), ranked(c(10, 12:16)))
  expect_results(boos("edgeworth-10-6"),
    p_exact = vapply(tests, function(test) exact_p(test()), 0),
    p_edgeworth = vapply(tests, limit_p, 0, "edgeworth", correct = TRUE)
  )
  test <- ranked(c(1, 8, 13:16))
  expect_results(boos("box-andersen-wilcoxon-10-6"),
    p_exact = exact_p(test()), p_normal = limit_p(test),
    p_d1 = limit_p(test, "t"), p_box_andersen = limit_p(test, "box.andersen"),
    p_box_andersen_cc = limit_p(test, "box.andersen", correct = TRUE)
  )
})

test_that("the two drugs example is reproduced", {
  example <- boos("two-drugs-t")
  test <- y_above_x(example, scores = "identity")
  expect_results(example,
    p_exact = exact_p(test()), p_t = limit_p(test, "t"),
    p_box_andersen = limit_p(test, "box.andersen")
  )
  example <- boos("two-drugs-wilcoxon")
  test <- y_above_x(example)
  result <- test()
  expect_results(example,
    W = result$groups$total[[1L]], var_W = result$moments$variance,
    z = result$z, theta = result$theta, p_exact = exact_p(result),
    p_normal = limit_p(test), p_t = limit_p(test, "t"),
    p_box_andersen_full = limit_p(test, "box.andersen")
  )
  # The book's series ignores the skewness and kurtosis that ties bring.
  expect_results(example,
    p_edgeworth = limit_p(test, "edgeworth"),
    p_edgeworth_cc = limit_p(test, "edgeworth", correct = TRUE),
    tolerance = 1e-3
  )
})

test_that("the scores for nonresponders are reproduced", {
  example <- boos("sgot-scores")
  test <- y_above_x(example, ties = "midrank")
  conover <- test(scores = "conover.salsburg")
  expect_results(example,
    p_wilcoxon_exact = exact_p(test()),
    p_t = limit_p(test, "t", scores = "identity"),
    p_sum_exact = exact_p(test(scores = "identity")),
    conover_salsburg_sum = conover$statistic,
    p_conover_salsburg_exact = exact_p(conover),
    p_johnson_delta1_exact = exact_p(test(scores = "johnson")),
    p_johnson_delta2_exact = exact_p(test(scores = "johnson", shape = 2))
  )
})

test_that("the examples on several samples are reproduced", {
  set.seed(1)
  scores <- c(
    "housing-anova-79" = "identity", "housing-kruskal-79" = "wilcoxon",
    "housing-as-listed-80" = "wilcoxon", "cadmium-kruskal" = "wilcoxon",
    "dose-anova" = "identity"
  )
  for (id in names(scores)) {
    example <- boos(id)
    test <- given(ksample.test, example$data, scores = scores[[id]])
    expect_spread(test, example)
  }
  example <- boos("cadmium-kruskal")
  expect_results(example, p_exact = exact_p(ksample.test(example$data)))
  example <- boos("three-pairs-anova")
  test <- given(ksample.test, example$data, scores = "identity")
  expect_results(example, p_exact = exact_p(test()), p_F = limit_p(test, "F"))
})

test_that("the trends in the dose-response example are reproduced", {
  for (statistic in c("pearson", "spearman")) {
    example <- boos(paste0("dose-", statistic))
    for (each in list(trend.test, correlation.test)) {
      test <- given(each, example$data$y, example$data$dose,
        statistic = statistic, alternative = "less"
      )
      result <- test(method = "exact")
      expect_results(example,
        r = result$statistic, p_exact = exact_p(result),
        p_normal = limit_p(test, "normal"), p_t = limit_p(test, "t"),
        p_box_watson = limit_p(test, "box.andersen")
      )
    }
  }
  example <- boos("dose-jonckheere")
  result <- trend.test(example$data, alternative = "less")
  expect_results(example,
    J = result$statistic, z = result$z, p_exact = exact_p(result),
    mean = result$moments$mean, var = result$moments$variance
  )
  spread <- given(dispersion.test, example$data, alternative = "greater")
  result <- spread(statistic = "trend")
  expect_results(boos("dose-sd-trend"),
    r = result$statistic, p_exact = exact_p(result)
  )
  result <- spread(statistic = "isotonic")
  expect_results(boos("dose-variance-lrt"),
    lr = result$statistic, p_exact = exact_p(result)
  )
  # Section 12.6.6 also shuffles the five means.
  means <- vapply(example$data, mean, 0)
  result <- trend.test(means, 0:4, "pearson", alternative = "less")
  expect_relative(exact_p(result), 2 / 120)
})

test_that("Darwin's and the telephone example are reproduced", {
  example <- boos("darwin")
  test <- given(paired.test, example$data$d, scores = "identity")
  result <- test(conf.int = TRUE)
  expect_results(example,
    mean = result$estimate, z = result$z, p_exact = exact_p(result),
    n_equal = 2^15 * (result$p.value - result$p.mid),
    p_normal = limit_p(test, "normal"), p_t = limit_p(test, "t"),
    p_box_andersen = limit_p(test, "box.andersen")
  )
  expect_results(boos("darwin-interval"),
    lower = result$conf.int[[1L]], upper = result$conf.int[[2L]]
  )

  example <- boos("telephone-sign")
  test <- given(paired.test, example$data$d, alternative = "greater")
  result <- test(scores = "sign")
  expect_results(example,
    positives = result$statistic, n = 14 - result$n.zeros,
    p_exact = exact_p(result)
  )
  result <- permutation.test(example$data$d, median, "signs", "greater")
  expect_results(boos("telephone-median"),
    median = result$statistic, p_exact = exact_p(result)
  )
  for (zeros in c("drop", "pratt")) {
    ranked <- given(test, zeros = zeros)
    result <- ranked()
    expect_results(boos(paste0("telephone-signed-rank-", zeros)),
      sum = 2 * (result$statistic - result$moments$mean), z = result$z,
      p_exact = exact_p(result),
      n_equal = 2^14 * (result$p.value - result$p.mid),
      p_normal = limit_p(ranked), p_t = limit_p(ranked, "t"),
      p_box_andersen = limit_p(ranked, "box.andersen")
    )
  }
})

test_that("the crepe myrtle example is reproduced", {
  set.seed(1)
  scores <- c(
    "F" = "raw", friedman = "friedman", aligned = "aligned",
    "rank-transform" = "rank.transform"
  )
  for (id in names(scores)) {
    example <- boos(paste0("crepe-myrtle-", id))
    blocks <- example$data$blocks_by_treatments
    expect_spread(given(block.test, blocks, scores = scores[[id]]), example)
  }
})

test_that("the intervals of section 12.11 are reproduced", {
  example <- boos("walsh-interval")
  test <- given(paired.test, example$data$d, conf.int = TRUE)
  result <- test()
  expect_results(example,
    lower = result$conf.int[[1L]], upper = result$conf.int[[2L]],
    level = result$conf.attained, estimate = result$estimate,
    tail = plaw(2, null.law("signed.rank", 7))
  )
  signs <- given(test, scores = "sign")
  guilbaud <- signs(conf.type = "guilbaud", conf.level = 0.92)
  expect_results(boos("median-intervals"),
    sign_interval = signs()$conf.int, sign_level = signs()$conf.attained,
    guilbaud_interval = guilbaud$conf.int,
    guilbaud_level = guilbaud$conf.attained,
    hs_interval = signs(conf.type = "interpolated")$conf.int
  )
})

test_that("the optimal scores of section 12.5 are the classical ones", {
  ranks <- 1:9
  u <- ranks / 10
  at <- function(...) optimal.scores(...)(ranks, 9)
  expect_equal(at("norm"), qnorm(u), tolerance = 1e-7)
  expect_equal(at("logis"), 2 * u - 1, tolerance = 1e-7)
  expect_equal(at("norm", type = "signed"), qnorm(0.5 + u / 2),
    tolerance = 1e-7
  )
})

test_that("the optimal scores for an exponential scale are Savage's", {
  scores <- optimal.scores("exp", type = "scale", expected = TRUE)
  expect_equal(scores(1:9, 9), cumsum(1 / (9:1)) - 1, tolerance = 1e-6)
})

test_that("the limit for many groups is that of equation 12.32", {
  f <- oneway.test(rank(weight) ~ group, PlantGrowth, var.equal = TRUE)
  result <- ksample.test(
    weight ~ group, PlantGrowth, method = "asymptotic", approximation = "many"
  )
  expect_equal(result$f.ratio, unname(f$statistic))
  expect_equal(
    result$p.value, pnorm(unname(1 - f$statistic) / sqrt(2 * 10 / (3 * 9)))
  )
  expect_refusal(
    ksample.test(weight ~ feed, chickwts, approximation = "many"), "must be"
  )
})

test_that("the draws for a standard error are those of section 12.4.8", {
  expect_identical(simulation.size(0.001, 0.005), 4975)
  expect_identical(simulation.size(0.001, 0.005, alpha = 0.05), 4979)
  expect_identical(simulation.size(0.01, c(0.05, 0.5)), c(475, 2500))
  expect_refusal(simulation.size(0), "above 0")
})
