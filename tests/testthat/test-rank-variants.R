# Random rules, intervals, limit laws and further fields of the classical tests.

# Each run gives the statistic and p-value in one row of `outcomes`. The rows
# are equally likely, so an outcome's frequency is binomial.
expect_outcomes <- function(run, outcomes, runs = 120L) {
  # The offset keeps binary fractions off the boundaries of the rounding.
  label <- function(rows) apply(round(rows + pi * 1e-9, 7L), 1L, toString)
  wanted <- table(label(outcomes)) / nrow(outcomes)
  found <- label(t(vapply(seq_len(runs), function(seed) {
    result <- withr::with_seed(seed, run())
    c(result$statistic, result$p.value)
  }, c(0, 0))))
  testthat::expect_identical(setdiff(found, names(wanted)), character())
  counts <- table(factor(found, names(wanted)))
  tails <- pmin(
    pbinom(counts, runs, wanted), 1 - pbinom(counts - 1, runs, wanted)
  )
  testthat::expect_gt(min(tails), 1e-4)
}

test_that("random ties give each order within the ties equally often", {
  y <- c(1, 2, 2, 4, 6, 2, 3, 4, 5)
  g <- rep(1:2, 5:4)
  for (scores in c("wilcoxon", "savage")) {
    a <- naive_scores(rank(y, ties.method = "first"), scores) -
      if (scores == "wilcoxon") 3 else 0
    untied <- drop((all_allocations(g, y) == 1L) %*% a)
    p <- rowMeans(outer(untied + 1e-9, sum_law(a, g)$every, ">="))
    expect_outcomes(
      given(twosample.test, split(y, g),
        scores = scores, ties = "random", alternative = "less"
      ),
      cbind(untied, p)
    )
  }
})

test_that("random zeros get each sign as by a fair coin", {
  d <- c(0, 0, 0, 1, -1, 2, 4, 4)
  for (scores in c("wilcoxon", "sign")) {
    a <- naive_scores(abs(d), scores, signed = TRUE)
    signed <- sum(a[d > 0]) + signs_law(a[d == 0], TRUE)$every
    p <- rowMeans(outer(signed, signs_law(a, TRUE)$every, "<="))
    expect_outcomes(
      given(paired.test, d,
        scores = scores, zeros = "random", alternative = "greater"
      ),
      cbind(signed, p)
    )
  }
})

test_that("Moses's test makes each cut into subsets equally often", {
  samples <- list(c(0, 0.1, 0.3, 0.7, 0.7, 1.2, 2), c(0, 0.2, 0.6, 0.6, 1, 1.3))
  # Two subsets of three, in a row for each cut; label 3 is left over.
  spreads <- lapply(samples, function(y) {
    cuts <- all_allocations(rep(1:3, each = 3L)[seq_along(y)])
    t(apply(cuts, 1L, function(cut) tapply(y, cut, var)[1:2]))
  })
  ranks <- apply(expand.grid(1:140, 1:20), 1L, function(i) {
    midranks(c(spreads[[1L]][i[[1L]], ], spreads[[2L]][i[[2L]], ]))
  })
  totals <- colSums(ranks[1:2, ])
  every <- (all_splits(c(2L, 2L)) == 1L) %*% ranks
  test <- given(dispersion.test, samples,
    statistic = "moses", alternative = "greater"
  )
  expect_outcomes(test, cbind(totals, rowMeans(t(every) >= totals)))
  expect_equal(withr::with_seed(1L, test())$n.unused, 1)
})

tied_pairs <- list(
  x = c(1, 2, 2, 3, 5, 5, 5, 6, 8, 9, 11, 12),
  y = c(2, 1, 4, 4, 9, 3, 7, 4, 12, 6, 5, 10)
)

# How many standard errors lie between an estimate and each 90% limit.
reaches <- list(
  two.sided = qnorm(c(0.05, 0.95)), less = c(-Inf, qnorm(0.9)),
  greater = c(qnorm(0.1), Inf)
)

correlation_limits <- function(statistic, alternative, pairs = tied_pairs) {
  c(correlation.test(
    pairs$x, pairs$y, statistic,
    alternative = alternative, method = "asymptotic", conf.int = TRUE,
    conf.level = 0.9
  )$conf.int)
}

test_that("product-moment limits are those of Fisher's transformation", {
  n <- length(tied_pairs$x)
  scores <- c(pearson = "identity", spearman = "wilcoxon", normal = "normal")
  for (statistic in names(scores)) {
    a <- lapply(tied_pairs, naive_scores, scores[[statistic]])
    sd <- sqrt((if (statistic == "spearman") 1.06 else 1) / (n - 3))
    # Fieller's coefficient estimates this multiple of the correlation.
    bias <- if (statistic == "normal") 1 - 0.6 / (n + 8) else 1
    for (side in alternatives) {
      limits <- tanh(atanh(cor(a$x, a$y)) + reaches[[side]] * sd) / bias
      expect_equal(
        correlation_limits(statistic, side), pmin(1, pmax(-1, limits))
      )
    }
    three <- list(x = 1:3, y = c(1, 3, 2))
    expect_equal(correlation_limits(statistic, "two.sided", three), c(-1, 1))
  }
})

# The delta method, from the change in tau-b as each point's weight moves.
naive_tau_se <- function(x, y) {
  weighted <- function(w) {
    total <- function(a, b) {
      sum(outer(w, w) * sign(outer(a, a, "-")) * sign(outer(b, b, "-")))
    }
    total(x, y) / sqrt(total(x, x) * total(y, y))
  }
  steps <- diag(1e-5, length(x))
  slopes <- apply(steps, 1L, function(h) weighted(1 + h) - weighted(1 - h))
  sqrt(sum((slopes / 2e-5)^2))
}

test_that("Kendall's limits and test of another tau use the delta method", {
  untied <- list(x = 1:7, y = c(2, 1, 3, 4, 5, 6, 7))
  for (pairs in list(tied_pairs, untied)) {
    tau <- naive_tau(pairs$x, pairs$y)
    se <- naive_tau_se(pairs$x, pairs$y)
    z <- (tau - 0.3) / se
    p <- c(two.sided = 2 * pnorm(-abs(z)), less = pnorm(z), greater = pnorm(-z))
    for (side in alternatives) {
      expect_equal(
        correlation_limits("kendall", side, pairs),
        pmin(1, pmax(-1, tau + reaches[[side]] * se)), tolerance = 1e-7
      )
      result <- correlation.test(
        pairs$x, pairs$y, "kendall", tau = 0.3, alternative = side
      )
      expect_relative(result$p.value, p[[side]], 1e-6)
    }
  }
})

test_that("the four null moments equal enumeration, with ties", {
  check <- function(result, law) {
    central <- function(k) mean((law$every - mean(law$every))^k)
    wanted <- list(
      mean = mean(law$every), variance = central(2),
      skewness = central(3) / central(2)^1.5,
      kurtosis = central(4) / central(2)^2
    )
    expect_numbers(result$moments[names(wanted)], wanted, result$method)
  }
  y <- c(1, 2, 2, 4, 9, 2, 3, 4, 20, 5, 5)
  g <- rep(1:2, c(4L, 7L))
  strata <- rep_len(1:2, 11L)
  check(twosample.test(split(y, g), scores = "identity"), sum_law(y, g))
  check(
    twosample.test(split(y, g), scores = "savage", strata = strata),
    sum_law(scores_within(y, strata, "savage"), g, strata)
  )
  check(paired.test(y), signs_law(rank(y), TRUE))
  check(
    correlation.test(y[1:6], y[6:11]),
    shuffled_law(function(i) cor(y[i], y[6:11]), 1:6)
  )
})

test_that("the area under the ROC curve has DeLong's standard error", {
  x <- tied_pairs$x
  y <- tied_pairs$y[1:7]
  wins <- outer(x, y, ">") + outer(x, y, "==") / 2
  result <- twosample.test(x, y)
  expect_equal(result$theta, mean(wins))
  expect_equal(
    result$theta.se, sqrt(var(rowMeans(wins)) / 12 + var(colMeans(wins)) / 7)
  )
})

test_that("the signed ranks have Fellingham and Stoker's Edgeworth tail", {
  n <- 12
  d <- seq_len(n) * ifelse(seq_len(n) %in% c(2, 5, 9), -1, 1)
  z <- (sum(d[d > 0]) - n * (n + 1) / 4 - 0.5) /
    sqrt(n * (n + 1) * (2 * n + 1) / 24)
  excess <- (3 * n^2 + 3 * n - 1) / (10 * n * (n + 1) * (2 * n + 1))
  test <- given(paired.test, d, alternative = "greater", correct = TRUE)
  expect_relative(
    limit_p(test, "edgeworth"), pnorm(-z) - excess * (z^3 - 3 * z) * dnorm(z)
  )
})

test_that("the t test in balanced strata is that of the additive model", {
  fit <- summary(lm(len ~ supp + factor(dose), ToothGrowth))
  test <- given(twosample.test, len ~ supp | dose, ToothGrowth)
  expect_relative(limit_p(test, "t", scores = "identity"), coef(fit)[2L, 4L])
})

test_that("the isotonic limit has the level probabilities of equal groups", {
  # Those of 2, 3 and 4 levels among 4 groups are Stirling numbers over 4!.
  g <- rep(1:4, each = 3L)
  y <- tied_pairs$y
  fit <- rising_fit(tapply(y, g, mean) - mean(y), rep(3, 4L))
  tails <- pchisq(3 * sum(fit^2) / var(y), 1:3, lower.tail = FALSE)
  test <- given(trend.test, y, g, "isotonic", alternative = "greater")
  expect_relative(limit_p(test), sum(c(11, 6, 1) / 24 * tails))
})

test_that("Sen's quantile test has a chi-squared limit", {
  y <- c(tied_pairs$x, tied_pairs$y) + seq_len(24L) / 100
  g <- rep_len(1:3, 24L)
  cells <- findInterval(y, sort(y[g == 1L])[c(3L, 6L)], left.open = TRUE)
  shares <- proportions(table(cells, g), 2L)
  # The cuts leave each cell a third of the control's nine gaps.
  q <- sum(8 * (shares - rowMeans(shares))^2 * 3)
  test <- given(control.test, split(y, g),
    statistic = "quantiles", probs = c(0.3, 0.7), method = "asymptotic"
  )
  expect_relative(test()$p.value, pchisq(q, 4, lower.tail = FALSE))
})

test_that("Daniels's test of a series equals enumeration", {
  y <- c(3, 1, 3, 4, 7, 4)
  expect_tails(
    shuffled_law(function(i) cor(rank(y)[i], 1:6), 1:6), trend.test,
    list(y, statistic = "spearman")
  )
})

test_that("scores with two shares, counts or powers equal enumeration", {
  y <- tied_pairs$y[1:9]
  g <- c(1, 2, 2, 1, 2, 1, 2, 2, 1)
  check <- function(untied, scores, shape) {
    law <- sum_law(naive_scores(y, function(r, n) untied[r]), g)
    expect_tail(law, "greater", twosample.test, list(
      split(y, g), scores = scores, shape = shape, alternative = "greater"
    ))
  }
  check(c(-2, -1, 0, 0, 0, 1, 2, 3, 4), "percentile", c(0.4, 0.2))
  check(c(2, 1, 0, 0, 0, 0, 1, 2, 3), "percentile.scale", c(3, 2))
  check(abs(-4:4)^1.5, "B", 1.5)
  check((-4:4)^3, "C", 3)
  check((1:9 / 10)^2, "conover.salsburg", 3)
})

test_that("the optimal signed scores for normal data are half-normal", {
  scores <- optimal.scores("norm", type = "signed", expected = TRUE)
  expect_equal(scores(1:6, 6), half_normal_order(1:6, 6), tolerance = 1e-6)
})

test_that("a ratio of paired medians keeps the ties of exact arithmetic", {
  x <- c(33, 78, 12, 65, 25, 96, 44)
  y <- c(30, 70, 10, 60, 20, 90, 37)
  d <- (10 * x - 11 * y)[-1L]
  expect_tails(signs_law(rank(abs(d)), d > 0), paired.test, list(x, 1.1 * y))
})

test_that("placements and the consensus order follow their definitions", {
  x <- tied_pairs$x
  y <- sort(tied_pairs$y)
  expect_equal(
    precedence.test(x, rev(y))$placements,
    colSums(outer(x, y, "<") + outer(x, y, "==") / 2)
  )
  blocks <- matrix(tied_pairs$y, 3L)
  expect_equal(
    block.test(blocks)$groups$consensus, rank(rowSums(apply(blocks, 1L, rank)))
  )
})

test_that("the covariance and the plotted region of swaps equal enumeration", {
  x <- c(1.2, 3.1, 0.4, 2.2, 5.9, 4.3, 2.8)
  y <- c(0.7, 1.4, 1.3, 2.1, 2.6, 3.2, 0.2)
  u <- t(apply(all_signs(7L), 1L, function(e) {
    c(mean(e * (x - y)), cov(e * (x - y), x + y))
  }))
  covariance <- crossprod(u) / 128
  result <- interchange.test(x, y)
  expect_equal(unname(result$covariance), covariance)

  # The display list holds the arguments of each call that drew something.
  withr::local_pdf(NULL)
  grDevices::dev.control("enable")
  plot(result, level = 0.1)
  calls <- lapply(grDevices::recordPlot()[[1L]], function(x) as.list(x[[2L]]))
  drawn <- tail(Filter(function(x) x[[1L]]$name == "C_plotXY", calls), 3L)
  points <- lapply(drawn, function(x) cbind(x[[2L]]$x, x[[2L]]$y))
  form <- function(at) unname(mahalanobis(at, c(0, 0), covariance))
  critical <- sort(form(u), decreasing = TRUE)[[13L]]
  cloud <- form(points[[1L]])
  expect_equal(sort(cloud), sort(form(u)))
  expect_equal(drawn[[1L]][[6L]] == "firebrick", cloud > critical + 1e-9)
  expect_equal(range(form(points[[2L]])), rep(critical, 2L))
  expect_equal(c(points[[3L]]), u[1L, ])
})

test_that("a curtailed precedence test stops once every ending agrees", {
  splits <- all_splits(c(5, 5))
  counts <- apply(splits, 1L, function(g) which(g == 2)[[3L]] - 3)
  for (alternative in c("greater", "less")) {
    signed <- if (alternative == "greater") counts else -counts
    rejects <- ecdf(signed)(signed) <= 0.1
    for (row in seq(1, 252, by = 17)) {
      g <- splits[row, ]
      decided <- vapply(1:10, function(seen) {
        alike <- colSums(t(splits)[1:seen, , drop = FALSE] != g[1:seen]) == 0
        all(rejects[alike] == rejects[[row]])
      }, NA)
      result <- precedence.test(
        split(1:10, g), alternative = alternative, sig.level = 0.1
      )
      expect_identical(result$stopping, which(decided)[[1L]])
    }
  }
})

test_that("the laws of placements and blocks have their closed forms", {
  withr::local_seed(1)
  before <- .Random.seed
  all <- choose(11, 5)
  expect_equal(
    dlaw(0:6, null.law("precedence", 6, 5, 2)),
    choose(9 - 0:6, 6 - 0:6) * (1 + 0:6) / all
  )
  expect_equal(
    dlaw(0:5, null.law("empty", 6, 5)), choose(6, 0:5) * choose(5, 5:0) / all
  )
  expect_equal(
    dlaw(0:6, null.law("rosenbaum", 6, 5, 1)), 1:7 * choose(9:3, 6:0) / all
  )
  expect_identical(null.law("runs", 1, 1)$values, 2)
  expect_identical(.Random.seed, before)
  law <- null.law("sukhatme", 6, 5)
  expect_equal(c(law$mean, law$variance), c(30 / 4, 30 * 18 / 48))
})

test_that("a simulated p-value has the limits of its binomial count", {
  withr::local_seed(1)
  result <- ksample.test(weight ~ group, PlantGrowth, method = "simulated")
  expect_equal(
    summary(result)$p.interval,
    c(binom.test(round(10001 * result$p.value) - 1, 10000)$conf.int)
  )
})

test_that("a row of totals and a misread file are pointed out", {
  x <- c(3.1, 4.2, 2.5, 3.9, 4.4, 2.8, 3.3)
  expect_warning(paired.test(c(x, sum(x))), "sum of its other values")
  expect_refusal(
    ksample.test(y ~ g, data = data.frame(y.g = "1;a")), "which has `y.g`"
  )
})
