# The worked examples of Gibbons and Chakraborti on several samples,
# association and blocks (chapters 10 to 12), and their tables. The recomputed
# values win over the printed ones.

gibbons <- function(id) published("ranks-association-counts")[[id]]

test_that("the k-sample median tests are reproduced", {
  for (id in c("snoring-median-strict", "snoring-median-weak")) {
    example <- gibbons(id)
    scores <- if (endsWith(id, "weak")) "above.median" else "below.median"
    test <- given(ksample.test, example$data, scores = scores)
    result <- test()
    expect_results(example,
      counts = 5 - result$groups$total, Q = result$chisq,
      Q_adjusted = result$statistic, p_chisq_adjusted = limit_p(test),
      p_exact = exact_p(result), p_point = point_p(result)
    )
  }
  # The last of these is Massey's test with one cut.
  massey <- distribution.test(example$data, NULL, "quantiles", probs = 0.5)
  expect_results(example, Q = massey$statistic, p_exact = exact_p(massey))
})

test_that("the Kruskal-Wallis, Dunn and normal scores tests are reproduced", {
  example <- gibbons("snoring-kruskal-wallis-dunn")
  test <- given(ksample.test, example$data)
  result <- test()
  pairs <- rank.comparisons(
    example$data, adjust = "bonferroni", method = "asymptotic"
  )$comparisons
  expect_results(example,
    rank_sums = result$groups$total, H = result$statistic,
    group_z = result$groups$z, p_exact = exact_p(result),
    p_point = point_p(result), p_chisq = limit_p(test), dunn_z = -pairs$z
  )
  expect_relative(
    pairs$p.adj, 6 * pnorm(-abs(example$recomputed$dunn_z))
  )
  expect_identical(pairs$p.adj <= 0.2, c(FALSE, FALSE, TRUE))

  example <- gibbons("therapy-normal-scores")
  test <- given(ksample.test, example$data, method = "asymptotic")
  result <- test(scores = "vdw")
  expect_results(example,
    statistic = result$statistic, p_chisq = result$p.value,
    statistic_expected_normal_scores = test(scores = "normal")$statistic
  )
})

test_that("the tests of order and against a control are reproduced", {
  example <- gibbons("speakers-jonckheere")
  test <- given(trend.test, example$data, alternative = "greater")
  result <- test()
  expect_results(example,
    U = result$counts[upper.tri(result$counts)], B = result$statistic,
    mean = result$moments$mean, variance = result$moments$variance,
    z = result$z, p_exact = exact_p(result), p_point = point_p(result),
    p_normal = limit_p(test)
  )
  test <- given(control.test, example$data,
    control = "g1", alternative = "greater"
  )
  result <- test(statistic = "precedence")
  limit <- test(statistic = "precedence", method = "asymptotic", correct = TRUE)
  expect_results(gibbons("speakers-chakraborti-desu"),
    "T" = result$threshold, W = result$statistic, p_exact = exact_p(result),
    mean = result$moments$mean, variance = result$moments$variance,
    p_normal_cc = limit$p.value
  )
  result <- test()
  expect_results(gibbons("speakers-fligner-wolfe"),
    statistic = result$statistic, p_exact = exact_p(result),
    control_rank_sum = result$groups$total[[2L]]
  )
})

test_that("the rank correlations are reproduced", {
  on_pairs <- function(example, ...) {
    given(correlation.test, example$data$x, example$data$y,
      alternative = "greater", ...
    )
  }
  for (id in c("scores-kendall-variance", "kendall-negative-variance",
               "teas-kendall")) {
    example <- gibbons(id)
    test <- on_pairs(example, statistic = "kendall")
    result <- test(conf.int = TRUE)
    expect_results(example,
      tau = result$estimate, variance = result$unbiased.variance,
      ase_u_statistic = result$se
    )
  }
  expect_results(example,
    z = result$z, p_exact = exact_p(result), p_point = point_p(result),
    p_normal = limit_p(test)
  )
  example <- gibbons("teas-spearman")
  test <- on_pairs(example, statistic = "spearman")
  result <- test()
  expect_results(example,
    R = result$estimate, z = result$z, p_exact = exact_p(result),
    p_point = point_p(result), p_t = limit_p(test, "t")
  )
  example <- gibbons("partial-tau")
  result <- on_pairs(example, statistic = "kendall")(z = example$data$z)
  expect_results(example, partial = result$estimate, p_exact = exact_p(result))
})

test_that("Friedman's and Page's tests are reproduced", {
  example <- gibbons("questions-friedman")
  blocks <- example$data$blocks_by_treatments
  test <- given(block.test, blocks)
  result <- test()
  expect_results(example,
    rank_sums = result$groups$total, Q = result$statistic,
    p_exact = exact_p(result), p_chisq = limit_p(test)
  )
  # The book's variance ignores the ties. Allowing for them also separates the
  # second treatment from the fourth.
  wanted <- example$recomputed
  sd <- wanted$threshold / wanted$z_star * sqrt(wanted$Q_untied / wanted$Q)
  pairs <- rank.comparisons(
    blocks, adjust = "bonferroni", method = "asymptotic"
  )$comparisons
  expect_relative(pairs$z, c(dist(wanted$rank_sums)) / sd)
  expect_identical(which(pairs$p.adj <= 0.15), c(2L, 3L, 5L))

  example <- gibbons("learning-page")
  test <- given(trend.test, example$data$blocks_by_treatments,
    statistic = "page", doses = 4:1, alternative = "greater"
  )
  result <- test()
  expect_results(example,
    L = result$statistic, mean = result$moments$mean, z_untied = result$z,
    mean_spearman = result$mean.rho, p_exact = exact_p(result),
    p_point = point_p(result), p_normal = limit_p(test),
    z_cc = -qnorm(limit_p(test, correct = TRUE))
  )
})

test_that("complete and incomplete concordance are reproduced", {
  example <- gibbons("students-concordance")
  test <- given(block.test, -example$data$judges_by_objects)
  result <- test(method = "exact")
  # The F approximation of section 12.4 has Box and Andersen's degrees of
  # freedom.
  expect_results(example,
    rank_sums = result$groups$total, W = result$estimate, Q = result$statistic,
    mean_spearman = result$mean.rho, p_exact = exact_p(result),
    p_point = point_p(result), p_chisq = limit_p(test),
    p_F = limit_p(test, "box.andersen")
  )
  example <- gibbons("wines-durbin")
  blocks <- example$data$blocks_by_treatments
  test <- given(block.test, blocks, scores = "durbin")
  result <- test()
  expect_results(example,
    rank_sums = result$groups$total, W = result$estimate, Q = result$statistic,
    p_exact = exact_p(result), p_chisq = limit_p(test)
  )
  wanted <- example$recomputed
  pairs <- rank.comparisons(blocks, method = "asymptotic")$comparisons
  expect_relative(
    abs(pairs$z),
    c(dist(wanted$rank_sums)) /
      sqrt(wanted$null_variance_of_rank_sum_difference)
  )
})

test_that("the entries of tables K to R are reproduced", {
  laws <- list(
    "table-k-555" = null.law("kruskal", c(5, 5, 5)),
    "table-l-20" = null.law("kendall", 20),
    "table-m-12" = null.law("spearman", 12),
    "table-q-4-6" = null.law("page", treatments = 4, blocks = 6),
    "table-r-456" = null.law("jonckheere", 4:6)
  )
  for (id in names(laws)) {
    example <- gibbons(id)
    table <- critical.values(laws[[id]], example$settings$alpha)
    expect_results(example, critical = table$critical)
  }
  expect_results(example, tail = table$level)

  example <- gibbons("table-n-4-4")
  law <- null.law("concordance", 4, 4)
  at <- example$settings$S
  expect_results(example, p = plaw(at, law, lower.tail = FALSE) + dlaw(at, law))

  example <- gibbons("table-p-6")
  law <- null.law("partial.tau", 6)
  alpha <- example$settings$alpha
  expect_results(example, critical = critical.values(law, alpha)$boundary)
  expect_results(example, critical = qlaw(1 - alpha, law))
})

test_that("the randomized sign tests of Table 13.1.1 are reproduced", {
  example <- gibbons("sign-test-randomized-power")
  table <- do.call(rbind, lapply(example$settings[["n"]], function(n) {
    critical.values(null.law("sign", n), 0.05)
  }))
  expect_equal(table$critical, example$settings[["k"]])
  expect_results(example,
    size = table$level, boundary_probability = table$chance
  )
})
