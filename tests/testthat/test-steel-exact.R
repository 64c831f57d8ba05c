test_that("Steel's IQ data give the figures of Scholz (2023, section 5)", {
  result <- steel.test(iq ~ group, data = steel.iq, alternative = "less")
  expect_equal(result$comparisons$W, c(7, 17, 12.5))
  expect_equal(result$statistic, c("min z" = -1.7713), tolerance = 1e-4)
  expect_equal(result$moments$mu, rep(18, 3))
  expect_equal(result$moments$tau, rep(6.210249, 3), tolerance = 1e-7)
  expect_equal(result$moments$sigma0, rep(0.7062328, 3), tolerance = 1e-7)
  expect_equal(result$moments$sigma, rep(4.540007, 3), tolerance = 1e-7)
  expect_identical(result$p.method, "exact")
})

test_that("exact p-values equal values from an independent sweep", {
  p <- function(x, alternative) steel.test(x, alternative = alternative)$p.value
  expect_relative(p(iq_samples(), "less"), 0.104255649832019, 1e-12)
  expect_relative(p(iq_samples(), "two.sided"), 0.207803743074529, 1e-12)
  small <- list(c(1, 2, 2, 4, 5), c(2, 5, 6, 6, 7), c(1, 3, 4, 4, 6))
  expect_relative(p(small, "greater"), 0.0550084835799, 1e-11)
  expect_relative(p(small, "two.sided"), 0.110508539080, 1e-11)
})

test_that("every exact many-to-one p-value equals complete enumeration", {
  withr::local_seed(1)
  for (case in 1:60) {
    samples <- random_samples()
    control <- sample(length(samples), 1L)
    for (alternative in alternatives) {
      naive <- naive_test(samples, control_pairs(samples, control), alternative)
      for (adjust in c("single.step", "step.down")) {
        result <- ignoring_ties(steel.test(samples,
          control = control, alternative = alternative, adjust = adjust,
          method = "exact"
        ))
        expect_relative(
          c(result$p.value, result$p.mid, result$comparisons$p.adj),
          c(naive$p.value, naive$p.mid, naive[[adjust]])
        )
      }
    }
    expect_equal(result$comparisons[c("W", "z")], list2DF(naive[c("W", "z")]))
  }
})

test_that("every exact all-pairs p-value equals complete enumeration", {
  withr::local_seed(2)
  for (case in 1:45) {
    samples <- random_samples(most_splits = 6000)
    for (alternative in alternatives) {
      for (ties in c("pooled", "pairwise")) {
        own <- ties == "pairwise"
        naive <- naive_test(samples, all_pairs(samples), alternative, own)
        result <- ignoring_ties(steel.dwass.test(samples,
          ties = ties, alternative = alternative, method = "exact"
        ))
        expect_relative(
          c(result$p.value, result$p.mid, result$comparisons$p.adj),
          c(naive$p.value, naive$p.mid, naive$single.step)
        )
        expect_equal(result$comparisons$z, naive$z)
      }
    }
  }
})

test_that("designs with many exchangeable groups equal complete enumeration", {
  skip_on_cran()
  withr::local_seed(3)
  for (sizes in list(rep(3, 4), rep(2, 5), c(4, 2, 2, 2, 1), rep(1, 7))) {
    samples <- lapply(seq_along(sizes), function(i) {
      round(rnorm(sizes[[i]], i, 1.5))
    })
    naive <- naive_test(samples, control_pairs(samples), "two.sided")
    result <- steel.test(samples, adjust = "step.down", method = "exact")
    expect_relative(result$comparisons$p.adj, naive$step.down)
    for (ties in c("pooled", "pairwise")) {
      own <- ties == "pairwise"
      naive <- naive_test(samples, all_pairs(samples), "two.sided", own)
      result <- steel.dwass.test(samples, ties = ties, method = "exact")
      expect_relative(result$comparisons$p.adj, naive$single.step)
    }
  }
})

test_that("the null distribution equals complete enumeration", {
  withr::local_seed(4)
  expect_law <- function(result, naive) {
    ignoring_ties(result)
    side <- if (result$alternative == "less") -1 else 1
    evidence <- side * result$null.distribution$statistic
    share <- function(f) vapply(evidence, function(z) mean(f(z)), 0)
    expect_equal(sum(result$null.distribution$probability), 1)
    expect_relative(
      unlist(result$null.distribution[c("probability", "p.value")]),
      c(
        share(function(z) abs(naive$largest - z) < 1e-9),
        share(function(z) naive$largest > z - 1e-9)
      )
    )
  }
  for (alternative in rep(alternatives, 6L)) {
    x <- random_samples(most_splits = 3000)
    expect_law(
      steel.test(x, alternative = alternative, keep.null = TRUE),
      naive_test(x, control_pairs(x), alternative)
    )
    for (ties in c("pooled", "pairwise")) {
      expect_law(
        steel.dwass.test(x, NULL, ties, alternative, keep.null = TRUE),
        naive_test(x, all_pairs(x), alternative, ties == "pairwise")
      )
    }
  }
})

test_that("a null distribution too wide for one sweep is built from tails", {
  skip_on_cran()
  samples <- lapply(iq_samples(), utils::head, 4L)
  roomy <- steel.dwass.test(samples, method = "exact", keep.null = TRUE)
  withr::local_options(permexact.memory = 4e6)
  tight <- steel.dwass.test(samples, method = "exact", keep.null = TRUE)
  expect_equal(tight$null.distribution, roomy$null.distribution)
})

test_that("the moments are those of complete enumeration", {
  withr::local_seed(5)
  for (case in 1:10) {
    samples <- random_samples(groups = 3L)
    counts <- naive_test(samples, control_pairs(samples), "less")$counts
    covariance <- stats::cov.wt(counts, method = "ML")$cov
    moments <- ignoring_ties(steel.test(samples))$moments
    n <- lengths(samples)[-1L]
    expect_equal(moments$mu, colMeans(counts))
    expect_equal(moments$tau^2, diag(covariance))
    expect_equal(prod(n, moments$sigma0), covariance[1L, 2L])
    expect_equal((n * moments$sigma0)^2 + moments$sigma^2, diag(covariance))
  }
})

test_that("the far tail keeps its relative accuracy", {
  expect_relative(
    steel.test(list(1:300, 301:600), alternative = "greater")$p.value,
    exp(-lchoose(600, 300))
  )
  # One treatment lies wholly above the control, or the other, or both do.
  expect_relative(
    steel.test(list(1:40, 41:80, 81:120), alternative = "greater")$p.value,
    2 / choose(80, 40) - 1 / choose(120, 40)
  )
})

test_that("two groups give the exact Wilcoxon and Fisher tests", {
  withr::local_seed(6)
  x <- rnorm(31)
  y <- rnorm(44, 0.6)
  for (alternative in alternatives) {
    expect_relative(
      steel.test(list(x, y), alternative = alternative)$p.value,
      wilcox.test(y, x, alternative, exact = TRUE)$p.value
    )
  }
  binary <- list(rep(0:1, c(9000, 1000)), rep(0:1, c(10000, 1400)))
  result <- steel.test(binary, alternative = "greater")
  expect_identical(result$p.method, "exact")
  expect_relative(
    result$p.value, phyper(1399, 2400, 19000, 11400, lower.tail = FALSE)
  )
})

test_that("binary responses in large groups equal a sum over tables", {
  sizes <- c(60, 45, 45)
  ones <- c(10, 18, 12)
  tables <- expand.grid(0:40, 0:40)
  tables <- as.matrix(cbind(tables, 40 - rowSums(tables)))
  tables <- tables[tables[, 3L] >= 0, ]
  mass <- exp(colSums(lchoose(sizes, t(tables))) - lchoose(150, 40))
  gaps <- abs(tables[, 2:3] * 60 - tables[, 1L] * 45)
  samples <- Map(function(n, k) rep(0:1, c(n - k, k)), sizes, ones)
  expect_relative(
    steel.test(samples)$p.value, sum(mass[row_max(gaps) >= 18 * 60 - 10 * 45])
  )
})

test_that("the level is at most alpha over all arrangements", {
  y <- c(1, 1, 2, 3, 3, 3, 4)
  p <- apply(all_splits(c(3, 2, 2)), 1L, function(g) steel.test(y, g)$p.value)
  for (alpha in unique(round(p, 12))) {
    expect_equal(mean(p <= alpha + 1e-10), alpha)
  }
})

test_that("row order, units and labels change no exact result", {
  withr::local_seed(7)
  y <- c(.3, -.9, 1.6, .2, 10.1, 9.3, 11.4, 10.6) / 7
  g <- rep(1:2, each = 4)
  for (changed in list(y, y * 1e-12, y * 1e12, y + 1e6)) {
    expect_relative(steel.test(changed, g)$p.value, 2 / 70)
  }
  expected <- steel.test(iq ~ group, steel.iq)$comparisons
  shuffled <- steel.iq[sample(24), ]
  expect_identical(steel.test(iq ~ group, shuffled)$comparisons, expected)
  expect_identical(steel.test(exp(iq) ~ group, shuffled)$comparisons, expected)
  reversed <- steel.test(rev(iq_samples()), control = "control")
  expect_equal(rev(reversed$comparisons$p.adj), expected$p.adj)
})

test_that("decimal differences tie as the same integers do", {
  x <- c(.3, .5, 1.3, .7, 100.3, 2.2, .9)
  y <- c(.1, .3, 1.5, .2, 100.1, 1.7, 1.1)
  g <- c(1, 2, 1, 2, 3, 3, 1)
  expect_equal(
    steel.test(x - y, g)$comparisons,
    steel.test(c(2, 2, -2, 5, 2, 5, -2), g)$comparisons
  )
})

test_that("change scores tie however large the baseline", {
  change <- c(.1, .1, 0, .2, .2, .1, .2, 0, .2, .3)
  expected <- steel.test(change, gl(2, 5))$comparisons
  for (baseline in c(1, 1000, 10000)) {
    before <- baseline + (1:10)^2 / 10
    scores <- round(before + change, 1) - round(before, 1)
    expect_equal(steel.test(scores, gl(2, 5))$comparisons, expected)
  }
  change[[3L]] <- 0.1 + 0.2 - 0.3
  expect_equal(steel.test(change, gl(2, 5))$comparisons, expected)
})

test_that("constant and minimal data give the defined result", {
  for (method in c("auto", "exact", "simulated", "asymptotic")) {
    for (alternative in alternatives) {
      x <- list(rep(2, 300), rep(2, 400), 2)
      results <- list(
        steel.test(x, alternative = alternative, method = method, nsim = 50),
        steel.dwass.test(x, NULL, "pairwise", alternative, method, nsim = 50)
      )
      for (result in results) {
        expect_true(all(result$comparisons$p.adj == 1))
        expect_true(all(result$comparisons$z == 0))
      }
    }
  }
  expect_equal(steel.test(list(1, 2), alternative = "greater")$p.value, 0.5)
  expect_equal(
    steel.test(list(1, 2), method = "asymptotic")$p.value, 2 * pnorm(-1)
  )
})
