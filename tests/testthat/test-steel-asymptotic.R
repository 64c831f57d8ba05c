test_that("the IQ data give the normal approximation of Scholz (2023)", {
  result <- steel.test(iq_samples(), NULL, NULL, "less", "asymptotic")
  expect_equal(round(result$p.value, 4), 0.0946)
  expect_null(result$p.mid)
})

test_that("two groups give wilcox.test's approximation, corrected or not", {
  x <- c(1, 2, 2, 4, 5, 5, 9)
  y <- c(2, 5, 6, 6, 7, 11)
  for (alternative in alternatives) {
    for (correct in c(FALSE, TRUE)) {
      expected <- wilcox.test(y, x, alternative, 0, FALSE, FALSE, correct)
      for (test in list(steel.test, steel.dwass.test)) {
        result <- test(list(x, y),
          alternative = alternative, method = "asymptotic", correct = correct
        )
        expect_relative(result$p.value, expected$p.value, 1e-8)
      }
    }
  }
})

# The normal tail for counts with the covariances of complete enumeration.
normal_tail <- function(counts, level, alternative) {
  upper <- rep(level, ncol(counts))
  lower <- if (alternative == "two.sided") -upper else upper - Inf
  1 - mvtnorm::pmvnorm(lower, upper,
    sigma = cor(counts),
    algorithm = mvtnorm::GenzBretz(maxpts = 2e5, abseps = 1e-5)
  )[[1L]]
}

test_that("adjusted p-values are multivariate normal probabilities", {
  skip_if_not_installed("mvtnorm")
  withr::local_seed(21)
  x <- list(c(1, 2, 2), c(2, 5, 6, 6), c(1, 3), 7)
  for (alternative in alternatives) {
    evidence <- function(z) {
      switch(alternative, two.sided = abs(z), less = -z, greater = z)
    }
    naive <- naive_test(x, control_pairs(x), alternative)
    levels <- evidence(naive$z)
    stepped <- vapply(levels, function(level) {
      among <- levels <= level
      normal_tail(naive$counts[, among, drop = FALSE], level, alternative)
    }, 0)
    result <- steel.test(x, NULL, NULL, alternative, "asymptotic", "step.down")
    expect_relative(
      result$comparisons$p.adj[order(-levels)], cummax(stepped[order(-levels)]),
      1e-3
    )
    naive <- naive_test(x, all_pairs(x), alternative)
    expect_relative(
      steel.dwass.test(x, NULL, "pooled", alternative, "asymptotic")$
        comparisons$p.adj,
      vapply(evidence(naive$z), normal_tail, 0,
        counts = naive$counts, alternative = alternative
      ),
      2e-3
    )
  }
})

test_that("the classical all-pairs test uses the studentized range", {
  x <- split(InsectSprays$count, InsectSprays$spray)
  x$B <- x$B[1:7]
  result <- steel.dwass.test(x, ties = "pairwise", method = "asymptotic")
  z <- apply(all_pairs(x), 2L, function(pair) {
    p <- wilcox.test(x[[pair[2L]]], x[[pair[1L]]], "less",
      exact = FALSE, correct = FALSE
    )$p.value
    qnorm(p)
  })
  expect_equal(result$comparisons$z, z)
  expect_equal(
    result$comparisons$p.adj,
    ptukey(sqrt(2) * abs(z), 6, Inf, lower.tail = FALSE),
    tolerance = 1e-7
  )
})

test_that("the one-sided classical limit is that of differences of means", {
  skip_if_not_installed("mvtnorm")
  withr::local_seed(22)
  x <- lapply(c(8, 12, 20), function(n) round(rnorm(n, n / 15)))
  result <- steel.dwass.test(x, NULL, "pairwise", "greater", "asymptotic")
  contrasts <- rbind(c(-1, 1, 0), c(-1, 0, 1), c(0, -1, 1))
  correlation <- cov2cor(contrasts %*% diag(1 / lengths(x)) %*% t(contrasts))
  expected <- 1 - mvtnorm::pmvnorm(
    upper = rep(result$statistic, 3), corr = correlation,
    algorithm = mvtnorm::GenzBretz(maxpts = 1e6, abseps = 1e-6)
  )
  expect_relative(result$p.value, expected, 5e-3)
})

test_that("tiny p-values are positive and relatively accurate", {
  x <- list(1:200, 201:400, 101:300)
  # So far out, two comparisons are almost never extreme together.
  result <- steel.test(x, method = "asymptotic")
  expect_relative(result$p.value, 4 * pnorm(-result$statistic), 1e-8)
  expect_output(print(result), "p-value = [1-9][.0-9]*e-6")
  for (ties in c("pooled", "pairwise")) {
    result <- steel.dwass.test(x, ties = ties, method = "asymptotic")
    expect_relative(result$p.value, 6 * pnorm(-result$statistic), 1e-8)
  }
  result <- steel.test(list(1:2000, 2001:4000), method = "asymptotic")
  expect_identical(result$p.value, .Machine$double.xmin)
  expect_output(print(result), "p-value < 2.3e-308", fixed = TRUE)
})

test_that("a tiny control beside huge treatments is integrated accurately", {
  x <- list(c(-3, 0.2), seq(0, 1, length.out = 3e4), seq(0.1, 2, by = 1e-4))
  result <- steel.test(x, alternative = "greater", method = "asymptotic")
  # Correlations near 1: by Slepian's inequality the tail is just above one's.
  ratio <- result$p.value / pnorm(-result$statistic[[1L]])
  expect_gt(ratio, 1)
  expect_lt(ratio, 1.02)
})

test_that("the asymptotic null distribution is the normal law on a grid", {
  null <- steel.test(list(1:5, 3:9),
    alternative = "less", method = "asymptotic", keep.null = TRUE
  )$null.distribution
  expect_equal(null$p.value, pnorm(null$statistic), tolerance = 1e-5)
  expect_equal(sum(null$probability), 1)
})
