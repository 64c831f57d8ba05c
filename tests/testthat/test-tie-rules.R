# Every ranking that agrees with the data, one in each row.
untied_rankings <- function(y) {
  all <- all_splits(rep(1, length(y)))
  below <- outer(y, y, "<")
  agrees <- apply(all, 1L, function(r) !any(below & outer(r, r, ">")))
  all[agrees, , drop = FALSE]
}

expect_rules <- function(rules, p) {
  found <- setNames(rules$p.value, rules$rule)
  expect_equal(
    unname(found[c("mean.p", "least", "most")]), c(mean(p), max(p), min(p))
  )
  expect_lt(min(abs(p - found[["random"]])), 1e-12)
}

test_that("the rules for two samples follow from all untied rankings", {
  d <- data.frame(y = c(1, 2, 2, 2, 3, 3, 4), g = c(1, 1, 1, 2, 1, 2, 2))
  w <- c(untied_rankings(d$y) %*% (d$g == 1)) - 10
  rules <- tie.rules(y ~ g, d, twosample.test, alternative = "less")
  expect_rules(rules, pwilcox(w, 4, 3))
  expect_equal(rules$statistic[c(1L, 3L)], rep(mean(w), 2L))
  expect_equal(rules$p.value[[3L]], pwilcox(floor(mean(w)), 4, 3))
  expect_equal(rules$p.value[[7L]], 0.5)
  expect_identical(unique(rules$p.method), "exact")
})

test_that("the least favourable median test has the smallest statistic", {
  d <- data.frame(y = c(1, 2, 2, 2, 2, 3), g = c(1, 1, 2, 2, 3, 3))
  law <- function(r) {
    shuffled_law(function(g) sum(tapply(r > 3, g, sum)^2), d$g)
  }
  p <- apply(untied_rankings(d$y), 1L, function(r) law_p(law(r), "greater"))
  p <- p[1L, ]
  expect_rules(tie.rules(y ~ g, d, ksample.test, scores = "median"), p)
})

test_that("signed ranks break the ties of sizes, and correlations both", {
  d <- c(-1, 1, 1, 2, -2, 3)
  v <- c(untied_rankings(abs(d)) %*% (d > 0))
  expect_rules(
    tie.rules(d ~ 1, list(d = c(d, 0)), paired.test, alternative = "greater"),
    psignrank(v - 1, 6, lower.tail = FALSE)
  )
  x <- c(1, 1, 2, 3, 4)
  y <- c(1, 2, 2, 4, 4)
  p <- apply(untied_rankings(x), 1L, function(a) {
    apply(untied_rankings(y), 1L, function(b) {
      cor.test(a, b, method = "kendall")$p.value
    })
  })
  expect_rules(
    tie.rules(y ~ x, test = correlation.test, statistic = "kendall"), p
  )
})

test_that("ties are broken within blocks", {
  y <- c(1, 1, 2, 1, 2, 2)
  g <- gl(3, 1, 6)
  s <- gl(2, 3)
  p <- apply(untied_rankings(y + 9 * (s == 2)), 1L, function(r) {
    law <- shuffled_law(function(g) sum(tapply(r, g, sum)^2), as.integer(g), s)
    law_p(law, "greater")[[1L]]
  })
  expect_rules(tie.rules(y ~ g | s, test = block.test), p)
})

test_that("a sample of orders gives a mean, and no extremes", {
  withr::local_seed(1)
  y <- rep(1:3, 4)
  g <- c(1, 1, 2, 1, 1, 2, 1, 2, 2, 2, 2, 1)
  whole <- tie.rules(y ~ g, test = twosample.test)
  drawn <- tie.rules(y ~ g, test = twosample.test, orders = 60)
  expect_lt((abs(drawn$p.value - whole$p.value) / drawn$p.se)[[4L]], 4)
  expect_identical(drawn$p.value[5:7], rep(NA_real_, 3L))
})

test_that("a test of raw values is refused, and missing rows are reported", {
  expect_refusal(
    tie.rules(extra ~ group, sleep, twosample.test, scores = "identity"),
    "only on the ranks"
  )
  expect_refusal(tie.rules(extra ~ group, sleep, "rank"), "a function")
  expect_refusal(tie.rules(~group, sleep, ksample.test), "response ~ group")
  y <- c(1, 2, NA, 2, 3)
  expect_warning(
    tie.rules(y ~ c(1, 1, 1, 2, 2), test = twosample.test), "1 row dropped"
  )
})

test_that("a series is untied as values, not as signed differences", {
  y <- c(1, 2, 2, 2, 3, 3, 4)
  runs <- function(r) length(rle(sign(diff(r)))$lengths)
  null <- apply(all_splits(rep(1, 7)), 1L, runs)
  p <- apply(untied_rankings(y), 1L, function(r) mean(null <= runs(r)))
  rules <- function(y) {
    tie.rules(
      y ~ 1, list(y = y), randomness.test, statistic = "updown",
      alternative = "less"
    )
  }
  expect_rules(rules(y), p)
  expect_rules(rules(y - 2), p)
})

test_that("separate comparisons have every rule but the mean statistic", {
  d <- data.frame(y = c(1, 2, 2, 3, 3, 4), g = c(1, 1, 2, 2, 3, 3))
  p <- apply(untied_rankings(d$y), 1L, function(r) {
    own <- combn(3, 2, function(pair) {
      gap <- function(g) diff(tapply(r, g, mean)[pair])
      law_p(shuffled_law(gap, d$g), "distance")[[1L]]
    })
    min(p.adjust(own, "holm"))
  })
  rules <- tie.rules(y ~ g, d, rank.comparisons)
  expect_rules(rules, p)
  expect_identical(rules$p.value[[3L]], NA_real_)
})

test_that("a shift that new values would not follow is refused", {
  d <- data.frame(y = c(1, 2, 2, 2, 3, 3, 4), g = c(1, 1, 1, 2, 1, 2, 2))
  expect_refusal(tie.rules(y ~ g, d, twosample.test, mu = 0.5), "`mu`")
})

test_that("the mean of simulated p-values has the error of a mean", {
  withr::local_seed(1)
  d <- data.frame(y = c(1, 2, 2, 3, 4), g = c(1, 1, 2, 2, 2))
  rules <- tie.rules(y ~ g, d, twosample.test, method = "simulated", nsim = 500)
  expect_equal(rules$p.se[[4L]], sqrt(sum(rules$p.se[5:6]^2)) / 2)
})

test_that("two-sided favoured orders are the extremes of all orders", {
  withr::local_seed(2)
  families <- c("wilcoxon", "vdw", "savage", "median", "mood", "siegel", "taha")
  for (case in seq_len(28L)) {
    scores <- families[[case %% 7L + 1L]]
    g <- rank_groups(2L, 10L, 2L)
    y <- sample(3L, 10L, replace = TRUE)
    strata <- if (case %% 3L == 0L) rank_strata(y, g, 2L) else rep(1L, 10L)
    a <- scores_within(rank(y, ties.method = "first"), strata, scores)
    if (scores == "wilcoxon") {
      a <- a / (ave(a, strata, FUN = length) + 1)
    }
    law <- sum_law(a, g, strata)
    sums <- unique(sum_law(a, g, paste(y, strata))$every)
    for (rule in c("distance", "double")) {
      p <- vapply(sums, function(at) law_p(law, rule, at)[[1L]], 0)
      found <- vapply(c("most", "least"), function(ties) {
        twosample.test(
          y ~ g | strata, scores = scores, ties = ties, two.sided = rule
        )$p.value
      }, 0)
      expect_relative(found, range(p))
    }
  }
})

test_that("equal samples have a least favourable p-value of 1", {
  x <- rep(1:3, each = 20)
  for (scores in c("wilcoxon", "ansari", "mood")) {
    result <- twosample.test(x, x, scores, ties = "least")
    expect_equal(result$p.value, 1)
    expect_null(result$notes)
  }
  most <- twosample.test(
    c(1, 1, 1, 4), c(4, 1, 2, 4, 1), "mood", two.sided = "double", ties = "most"
  )
  expect_equal(most$p.value, 8 / 126)
})

test_that("a search for the least favourable order says if it is incomplete", {
  x <- rep(1:3, 90)
  result <- twosample.test(
    x, c(x, 2), "savage", ties = "least", method = "asymptotic"
  )
  expect_gt(result$p.value, 0.999)
  expect_output(print(result), "too many to search")
  expect_refusal(
    twosample.test(1:3, 2:3, "siegel.even", ties = "most"), "middle value"
  )
})
