# Shifted normal samples, which are tied if they are rounded.
shifted_samples <- function(sizes, digits = 8L) {
  lapply(seq_along(sizes), function(i) {
    round(rnorm(sizes[[i]], i / 3, 1.5), digits)
  })
}

# The same in long form, in one stratum for each vector of sizes.
shifted_frame <- function(..., digits = 0L) {
  sizes <- list(...)
  do.call(rbind, lapply(seq_along(sizes), function(s) {
    data.frame(
      y = unlist(shifted_samples(sizes[[s]], digits)),
      g = factor(rep(seq_along(sizes[[s]]), sizes[[s]])), s = factor(s)
    )
  }))
}

by_stratum <- function(data) {
  unname(lapply(split(data, data$s), function(d) unname(split(d$y, d$g))))
}

expect_peer <- function(actual, expected, tolerance = 1e-8) {
  testthat::expect_equal(
    as.numeric(actual), as.numeric(expected),
    tolerance = tolerance
  )
}

expect_htest <- function(result, peer, fields = c("statistic", "p.value")) {
  for (field in fields) {
    expect_peer(result[[field]], peer[[field]])
  }
}

expect_coin <- function(result, peer) {
  expect_peer(result$p.value, coin::pvalue(peer))
}

coin_laws <- c("exact", "asymptotic")
with_interval <- c("statistic", "p.value", "estimate", "conf.int")

# stats ------------------------------------------------------------------------

test_that("wilcox.test() has the same exact p-values and intervals", {
  withr::local_seed(51)
  for (side in rep(alternatives, 3L)) {
    x <- shifted_samples(sample(7:20, 2L))
    level <- sample(c(0.8, 0.9, 0.95), 1L)
    both <- function(test, ...) {
      test(...,
        alternative = side, mu = 0.2, conf.int = TRUE, conf.level = level
      )
    }
    expect_htest(
      both(twosample.test, x), both(wilcox.test, x[[1L]], x[[2L]]),
      with_interval
    )
    expect_htest(
      both(paired.test, x[[1L]]), both(wilcox.test, x[[1L]]), with_interval
    )
  }
})

test_that("wilcox.test() has the same normal p-values with ties and zeros", {
  withr::local_seed(52)
  for (side in alternatives) {
    for (correct in c(FALSE, TRUE)) {
      x <- shifted_samples(c(25, 25), 0L)
      both <- function(test, ...) {
        test(x[[1L]], x[[2L]], alternative = side, correct = correct, ...)
      }
      expect_htest(
        both(twosample.test, method = "asymptotic"),
        both(wilcox.test, exact = FALSE)
      )
      expect_htest(
        both(paired.test, method = "asymptotic"),
        both(wilcox.test, paired = TRUE, exact = FALSE)
      )
    }
  }
})

test_that("binom.test() is the sign test, and the test against a standard", {
  withr::local_seed(53)
  for (side in alternatives) {
    x <- shifted_samples(c(30, 12), 0L)
    d <- x[[1L]]
    expect_htest(
      paired.test(d, scores = "sign", alternative = side),
      binom.test(sum(d > 0), sum(d != 0), alternative = side)
    )
    y <- unlist(x)
    share <- if (side == "two.sided") 0.5 else 0.25
    expect_peer(
      control.test(x, standard = 0, probs = share, alternative = side)$p.value,
      binom.test(sum(y > 0), sum(y != 0), 1 - share, side)$p.value
    )
  }
})

test_that("t.test() and oneway.test() are the F approximation", {
  withr::local_seed(54)
  as_f <- function(test, ...) {
    test(..., scores = "identity", method = "asymptotic", approximation = "F")
  }
  for (side in alternatives) {
    x <- shifted_samples(c(9, 14))
    expect_htest(
      as_f(twosample.test, x, alternative = side, conf.int = TRUE),
      t.test(x[[1L]], x[[2L]], alternative = side, var.equal = TRUE),
      c("p.value", "conf.int")
    )
    expect_htest(
      as_f(paired.test, x[[2L]], alternative = side, conf.int = TRUE),
      t.test(x[[2L]], alternative = side), c("p.value", "estimate", "conf.int")
    )
  }
  data <- shifted_frame(c(5, 8, 6, 9), digits = 1L)
  expect_htest(
    as_f(ksample.test, y ~ g, data), oneway.test(y ~ g, data, var.equal = TRUE),
    "p.value"
  )
})

test_that("t.test() has the same p-value when some differences are zero", {
  d <- c(rep(0, 6L), 1, 1.1, 1.2)
  expect_htest(
    paired.test(d,
      scores = "identity", method = "asymptotic", approximation = "t",
      conf.int = TRUE
    ),
    t.test(d), c("p.value", "conf.int")
  )
})

test_that("stats has the same limits for several samples and for blocks", {
  withr::local_seed(55)
  for (digits in c(8L, 0L)) {
    x <- shifted_samples(c(5, 9, 7, 6), digits)
    expect_htest(
      ksample.test(x, method = "asymptotic"), kruskal.test(x),
      c("statistic", "parameter", "p.value")
    )
    blocks <- do.call(cbind, shifted_samples(rep(9, 4L), digits))
    expect_htest(
      block.test(blocks, method = "asymptotic"), friedman.test(blocks),
      c("statistic", "parameter", "p.value")
    )
    expect_htest(
      block.test(blocks, "quade", method = "asymptotic", approximation = "F"),
      quade.test(blocks), "p.value"
    )
  }
})

test_that("ansari.test() and mood.test() have the same p-values", {
  withr::local_seed(56)
  for (side in rep(alternatives, 2L)) {
    x <- shifted_samples(sample(6:15, 2L))
    ours <- function(...) twosample.test(x, alternative = side, ...)
    peer <- function(test, ...) test(x[[1L]], x[[2L]], alternative = side, ...)
    expect_htest(
      ours(scores = "ansari", two.sided = "double"), peer(ansari.test)
    )
    expect_htest(
      ours(scores = "ansari", method = "asymptotic"),
      peer(ansari.test, exact = FALSE)
    )
    expect_htest(
      ours(scores = "mood", method = "asymptotic"), peer(mood.test), "p.value"
    )
    # With ties their moments are not the conditional ones; those of coin are.
    x <- lapply(x, round)
    expect_htest(
      ours(scores = "ansari", ties = "midrank"),
      peer(ansari.test, exact = FALSE), "statistic"
    )
  }
})

test_that("cor.test() has the same coefficients and p-values", {
  withr::local_seed(57)
  fields <- c("estimate", "p.value")
  for (side in alternatives) {
    ours <- function(...) {
      correlation.test(x[[1L]], x[[2L]], alternative = side, ...)
    }
    peer <- function(...) cor.test(x[[1L]], x[[2L]], alternative = side, ...)
    # For more than 9 pairs, cor.test() approximates Spearman's law.
    x <- shifted_samples(c(9, 9))
    expect_htest(ours("spearman"), peer(method = "spearman"), fields)
    x <- shifted_samples(c(30, 30))
    expect_htest(ours("kendall"), peer(method = "kendall"), fields)
    x <- lapply(x, round)
    # cor.test() corrects towards zero, so agrees only in the smaller tail.
    if (peer(method = "kendall", exact = FALSE)$p.value > 0.5) {
      x[[2L]] <- -x[[2L]]
    }
    for (correct in c(FALSE, TRUE)) {
      expect_htest(
        ours("kendall", method = "asymptotic", correct = correct),
        peer(method = "kendall", exact = FALSE, continuity = correct), fields
      )
    }
    expect_htest(
      ours("spearman", method = "asymptotic", approximation = "t"),
      peer(method = "spearman", exact = FALSE), fields
    )
    expect_htest(
      ours(method = "asymptotic", approximation = "t", conf.int = TRUE),
      peer(), c(fields, "conf.int")
    )
  }
})

test_that("ks.test() has the same p-values, with the sides reversed", {
  withr::local_seed(58)
  for (side in alternatives) {
    ours <- function(...) {
      distribution.test(x, statistic = "smirnov", alternative = side, ...)
    }
    # With ties, the exact "less" of ks.test() in R 4.2 disagrees with
    # enumeration, so the samples are swapped for its "greater".
    peer <- function(...) {
      pair <- if (side == "greater") rev(x) else x
      tail <- if (side == "two.sided") side else "greater"
      ks.test(pair[[1L]], pair[[2L]], alternative = tail, ...)
    }
    for (digits in c(0L, 1L, 8L)) {
      x <- shifted_samples(sample(10:40, 2L), digits)
      expect_htest(ours(), peer(exact = TRUE))
    }
    expect_peer(
      ours(method = "asymptotic")$p.value, peer(exact = FALSE)$p.value, 1e-4
    )
  }
})

test_that("stats has the same laws of the rank sum and the signed ranks", {
  p <- c(0.001, 0.025, 0.3, 0.77, 0.99)
  law <- null.law("mann.whitney", 13, 18)
  q <- c(-1, 0:234, 240)
  expect_peer(dlaw(q, law), dwilcox(q, 13, 18))
  expect_relative(plaw(0:234, law), pwilcox(0:234, 13, 18))
  expect_peer(plaw(q, law, FALSE), pwilcox(q, 13, 18, FALSE))
  expect_peer(qlaw(p, law), qwilcox(p, 13, 18))
  expect_peer(plaw(q + 91, null.law("rank.sum", 13, 18)), pwilcox(q, 13, 18))
  law <- null.law("signed.rank", 21)
  expect_peer(dlaw(q, law), dsignrank(q, 21))
  expect_relative(plaw(0:231, law), psignrank(0:231, 21))
  expect_peer(plaw(q, law, FALSE), psignrank(q, 21, FALSE))
  expect_peer(qlaw(p, law), qsignrank(p, 21))
})

test_that("fligner.test() has the same statistic", {
  withr::local_seed(59)
  x <- shifted_samples(c(7, 11, 9))
  result <- dispersion.test(x,
    centre = "own", scores = "fligner", ties = "midrank", method = "asymptotic"
  )
  expect_peer(result$statistic, fligner.test(x)$statistic)
})

# coin -------------------------------------------------------------------------

test_that("coin has the same two-sample p-values with ties", {
  skip_if_not_installed("coin")
  withr::local_seed(61)
  peers <- list(
    vdw = coin::normal_test, savage = coin::savage_test,
    mood = coin::mood_test, klotz = coin::klotz_test,
    ansari = coin::ansari_test, taha = coin::taha_test
  )
  rules <- c(average = "average-scores", midrank = "mid-ranks")
  for (side in alternatives) {
    data <- shifted_frame(sample(6:10, 2L))
    for (law in coin_laws) {
      ours <- function(...) {
        twosample.test(y ~ g, data, alternative = side, method = law, ...)
      }
      peer <- function(test, ...) {
        test(y ~ g, data, alternative = side, distribution = law, ...)
      }
      expect_coin(ours(), peer(coin::wilcox_test))
      expect_coin(ours(scores = "identity"), peer(coin::oneway_test))
      expect_coin(ours(scores = "above.median"), peer(coin::median_test))
      for (scores in names(peers)) {
        # coin has other Savage scores at midranks, and does not average Taha's.
        shared <- switch(scores,
          savage = "average", taha = "midrank", names(rules)
        )
        for (ties in shared) {
          expect_coin(
            ours(scores = scores, ties = ties),
            peer(peers[[scores]], ties.method = rules[[ties]])
          )
        }
      }
    }
  }
})

test_that("coin has the same two-sample p-values in strata", {
  skip_if_not_installed("coin")
  withr::local_seed(62)
  for (side in alternatives) {
    data <- shifted_frame(c(4, 5), c(2, 2), c(8, 6))
    # coin ranks across strata, so give it van Elteren's scores, made whole.
    data$r <- ave(data$y, data$s, FUN = function(y) {
      60 * rank(y) / (length(y) + 1)
    })
    for (law in coin_laws) {
      ours <- function(...) {
        twosample.test(y ~ g | s, data, alternative = side, method = law, ...)
      }
      peer <- function(formula) {
        coin::oneway_test(formula, data, alternative = side, distribution = law)
      }
      expect_coin(ours(), peer(r ~ g | s))
      expect_coin(ours(scores = "identity"), peer(y ~ g | s))
    }
  }
})

test_that("coin has the same paired p-values with ties and zeros", {
  skip_if_not_installed("coin")
  withr::local_seed(63)
  rules <- c(drop = "Wilcoxon", pratt = "Pratt")
  for (side in alternatives) {
    data <- setNames(data.frame(shifted_samples(c(20, 20), 0L)), c("a", "b"))
    for (law in coin_laws) {
      ours <- function(...) {
        paired.test(data$a, data$b, alternative = side, method = law, ...)
      }
      peer <- function(test, ...) {
        test(a ~ b, data, alternative = side, distribution = law, ...)
      }
      expect_coin(ours(scores = "sign"), peer(coin::sign_test))
      for (zeros in names(rules)) {
        expect_coin(
          ours(zeros = zeros),
          peer(coin::wilcoxsign_test, zero.method = rules[[zeros]])
        )
      }
    }
  }
})

test_that("coin has the same exact interval for a shift", {
  skip_if_not_installed("coin")
  withr::local_seed(64)
  data <- shifted_frame(c(9, 12), digits = 8L)
  peer <- coin::confint(
    coin::wilcox_test(y ~ g, data, distribution = "exact", conf.int = TRUE)
  )
  expect_htest(
    twosample.test(y ~ g, data, conf.int = TRUE), peer,
    c("estimate", "conf.int")
  )
})

test_that("coin has the same limits for several samples and in strata", {
  skip_if_not_installed("coin")
  withr::local_seed(65)
  ours <- function(test, ...) test(..., data = data, method = "asymptotic")
  data <- shifted_frame(c(4, 7, 5), c(6, 3, 8))
  expect_coin(ours(ksample.test, y ~ g), coin::kruskal_test(y ~ g, data))
  expect_coin(
    ours(ksample.test, y ~ g, scores = "vdw", ties = "midrank"),
    coin::normal_test(y ~ g, data)
  )
  expect_coin(
    ours(ksample.test, y ~ g | s, scores = "identity", combine = "cmh"),
    coin::oneway_test(y ~ g | s, data)
  )
  means <- vapply(split(data$y, data$g), mean, 0)
  expect_coin(
    ours(dispersion.test, y ~ g, centre = means, scores = "identity"),
    coin::oneway_test(abs(y - ave(y, g)) ~ g, data)
  )
  data$x <- round(data$y + rnorm(33L, sd = 4))
  expect_coin(
    ours(correlation.test, y ~ x, statistic = "spearman"),
    coin::spearman_test(y ~ x, data)
  )
  expect_coin(
    ours(correlation.test, y ~ x | s), coin::independence_test(y ~ x | s, data)
  )
  expect_coin(
    ours(trend.test, y ~ g | s, statistic = "pearson", doses = c(0, 1, 5)),
    coin::oneway_test(y ~ g | s, data, scores = list(g = c(0, 1, 5)))
  )
})

test_that("coin has the same limits for blocks", {
  skip_if_not_installed("coin")
  withr::local_seed(66)
  ours <- function(test, ...) test(y ~ g | s, data, method = "asymptotic", ...)
  data <- do.call(shifted_frame, rep(list(rep(1, 4L)), 9L))
  expect_coin(ours(block.test), coin::friedman_test(y ~ g | s, data))
  expect_coin(
    ours(block.test, scores = "quade"), coin::quade_test(y ~ g | s, data)
  )
  expect_coin(
    ours(block.test, scores = "raw"),
    coin::symmetry_test(y ~ g | s, data, teststat = "quadratic")
  )
  expect_coin(
    ours(trend.test, statistic = "page"),
    coin::friedman_test(y ~ g | s, data, scores = list(g = 1:4))
  )
})

# kSamples ---------------------------------------------------------------------

test_that("qn.test() has the same statistic and p-values", {
  skip_if_not_installed("kSamples")
  withr::local_seed(71)
  tests <- c(wilcoxon = "KW", vdw = "vdW", normal = "NS")
  for (digits in c(8L, 0L)) {
    x <- shifted_samples(c(3, 4, 4), digits)
    for (scores in names(tests)) {
      peer <- kSamples::qn.test(x,
        test = tests[[scores]], method = "exact", Nsim = 1e5
      )$qn
      exact <- ksample.test(x, scores = scores)
      limit <- ksample.test(x, scores = scores, method = "asymptotic")
      # kSamples approximates the expected normal order statistics.
      tolerance <- if (scores == "normal") 1e-3 else 1e-7
      expect_peer(exact$statistic, peer[[1L]], tolerance)
      expect_peer(limit$p.value, peer[[2L]], tolerance)
      expect_peer(exact$p.value, peer[[3L]], tolerance)
    }
  }
})

test_that("qn.test.combined() is the sum over strata", {
  skip_if_not_installed("kSamples")
  withr::local_seed(72)
  for (digits in c(8L, 0L)) {
    data <- shifted_frame(c(2, 3, 2), c(2, 2, 2), digits = digits)
    peer <- kSamples::qn.test.combined(by_stratum(data),
      method = "exact", Nsim = 1e5
    )$qn.c
    exact <- ksample.test(y ~ g | s, data)
    limit <- ksample.test(y ~ g | s, data, method = "asymptotic")
    expect_peer(c(exact$statistic, limit$p.value, exact$p.value), peer, 1e-6)
  }
})

# kSamples rounds the statistics to as few as three digits. Its own p-values can
# miss splits that tie with the observed one, so these are counted in its law.
expect_ad <- function(result, table, law) {
  expect_peer(result$statistic, table[[1L]], 5e-3)
  testthat::expect_lt(abs(result$standardized - table[[2L]]), 0.02)
  expect_peer(result$p.value, mean(law >= result$statistic - 1e-7))
}

test_that("ad.test() has the same statistics and p-values in both versions", {
  skip_if_not_installed("kSamples")
  withr::local_seed(73)
  for (digits in c(8L, 0L)) {
    for (sizes in list(c(6, 8), c(3, 4, 4))) {
      x <- shifted_samples(sizes, digits)
      peer <- kSamples::ad.test(x, method = "exact", dist = TRUE, Nsim = 1e5)
      for (version in 1:2) {
        expect_ad(
          distribution.test(x, version = version), peer$ad[version, ],
          peer[[paste0("null.dist", version)]]
        )
        limit <- distribution.test(x, version = version, method = "asymptotic")
        expect_lt(abs(limit$p.value - peer$ad[version, 3L]), 0.01)
      }
    }
  }
})

test_that("ad.test.combined() is the sum over strata", {
  skip_if_not_installed("kSamples")
  withr::local_seed(74)
  for (digits in c(8L, 0L)) {
    data <- shifted_frame(c(4, 3), c(4, 5), digits = digits)
    peer <- kSamples::ad.test.combined(by_stratum(data),
      method = "exact", dist = TRUE, Nsim = 1e5
    )
    for (version in 1:2) {
      expect_ad(
        distribution.test(y ~ g | s, data, version = version),
        peer$ad.c[version, ], peer[[paste0("null.dist", version)]]
      )
    }
  }
})

test_that("ad.pval() is close to the computed limit law", {
  skip_if_not_installed("kSamples")
  withr::local_seed(75)
  for (k in c(2L, 3L, 5L, 9L)) {
    x <- lapply(seq_len(k) / k, rnorm, n = 20L)
    limit <- distribution.test(x, method = "asymptotic")
    peer <- kSamples::ad.pval(limit$standardized, k - 1L, 1L)
    expect_relative(limit$p.value, peer, 0.1)
    expect_relative(1 - pad.limit(limit$standardized, k - 1L), peer, 0.1)
  }
})

test_that("jt.test() has the same statistic, moments and upper tails", {
  skip_if_not_installed("kSamples")
  withr::local_seed(76)
  for (digits in c(8L, 0L, 0L)) {
    x <- shifted_samples(c(4, 3, 4), digits)
    peer <- kSamples::jt.test(x, method = "exact", Nsim = 1e5)$JT
    exact <- trend.test(x, alternative = "greater")
    limit <- trend.test(x, alternative = "greater", method = "asymptotic")
    expect_peer(exact$statistic, peer[[1L]])
    expect_peer(exact$z, (peer[[1L]] - peer[[2L]]) / peer[[3L]], 1e-6)
    expect_peer(c(limit$p.value, exact$p.value), peer[4:5], 1e-6)
  }
})

test_that("djt(), pjt() and qjt() are Jonckheere's law", {
  skip_if_not_installed("kSamples")
  p <- c(0.001, 0.05, 0.4, 0.9, 0.995)
  for (sizes in list(c(3, 5), c(4, 2, 6), c(7, 5, 8, 6))) {
    law <- null.law("jonckheere", sizes)
    q <- 0:max(law$values)
    expect_peer(dlaw(q, law), kSamples::djt(q, sizes))
    expect_peer(plaw(q, law), kSamples::pjt(q, sizes))
    expect_peer(qlaw(p, law), kSamples::qjt(p, sizes))
  }
})

test_that("contingency2xt() and its combined form have the same p-values", {
  skip_if_not_installed("kSamples")
  tables <- list(
    rbind(c(5, 2, 1), c(2, 4, 6)), rbind(c(1, 3, 4), c(4, 2, 1))
  )
  as_sum <- function(x, ...) {
    contingency.test(x, statistic = "chisq", combine = "sum", ...)
  }
  expect_sum <- function(x, peer) {
    exact <- as_sum(x)
    limit <- as_sum(x, method = "asymptotic")
    expect_peer(c(exact$statistic, limit$p.value, exact$p.value), peer, 1e-6)
  }
  rows <- lapply(tables, function(x) list(x[1L, ], x[2L, ]))
  peer <- kSamples::contingency2xt.comb(rows, method = "exact", dist = TRUE)
  # Its own p-value misses tables that tie with the observed one.
  law <- peer$null.dist
  upper <- sum(law[law[, 1L] >= peer$kw.c[[1L]] - 1e-5, 2L])
  expect_sum(tables, c(peer$kw.c[1:2], upper))
  x <- tables[[1L]]
  peer <- kSamples::contingency2xt(x[1L, ], x[2L, ], method = "exact")$KW.cont
  expect_sum(list(x), peer)
  # Its statistic is that of Kruskal and Wallis for the binary response.
  expect_peer(
    contingency.test(t(x), statistic = "kruskal")$statistic, peer[[1L]], 1e-6
  )
})
