# The order of cells that have labels, and cells far out in a tail.

grades <- c("lo", "mid", "hi")
by_level <- c(lo = 0.2, mid = 0.5, hi = 0.3)

# The chance that three counts have a `statistic` at least that of `counts`.
trinomial_p <- function(counts, probability, statistic) {
  n <- sum(counts)
  every <- as.matrix(expand.grid(0:n, 0:n))
  every <- cbind(every, n - rowSums(every))[rowSums(every) <= n, ]
  is_extreme <- apply(every, 1L, statistic) >= statistic(counts) * (1 - 1e-9)
  sum(apply(every[is_extreme, ], 1L, dmultinom, prob = probability))
}

test_that("cells follow the levels, in whatever order `null` names them", {
  middle <- ordered(rep("mid", 12), grades)
  expect_relative(
    gof.test(middle, c(hi = 0.3, lo = 0.3, mid = 0.4))$p.value,
    trinomial_p(c(0, 12, 0), c(0.3, 0.4, 0.3), function(counts) {
      max(abs(cumsum(counts) / 12 - c(0.3, 0.7, 1)))
    })
  )
  text <- rep(grades, c(6, 1, 3))
  wanted <- trinomial_p(c(6, 1, 3), by_level, function(counts) {
    max(cumsum(counts / 10 - by_level))
  })
  held <- list(
    ordered(text, grades), factor(text, grades), table(factor(text, grades))
  )
  for (x in held) {
    run <- function(null, ...) gof.test(x, null, ...)[c("p.value", "points")]
    for (null in list(by_level[c(3, 1, 2)], rev(by_level))) {
      found <- run(null, statistic = "ks", alternative = "less")
      expect_relative(found$p.value, wanted)
      for (statistic in c("cvm", "ad")) {
        expect_equal(
          run(null, statistic = statistic), run(by_level, statistic = statistic)
        )
      }
      joined <- gof.test(x, null, statistic = "lr", min.expected = 3)
      expect_equal(joined$observed, c(lo..mid = 7, hi = 3))
    }
  }
  found <- gof.test(text, by_level, statistic = "ks", alternative = "less")
  expect_relative(found$p.value, wanted)
})

test_that("an order that is in doubt gets a warning or an error", {
  alphabetical <- factor(rep(grades, c(6, 1, 3)))
  for (x in list(alphabetical, table(alphabetical))) {
    expect_warning(
      found <- gof.test(x, by_level, statistic = "ks"), "order of the names"
    )
    expect_equal(found$points$ecdf, c(0.6, 0.7, 1))
    expect_named(expect_silent(gof.test(x, by_level))$observed, grades)
  }
  ends <- ordered(c("lo", "hi", "hi"), c("lo", "hi"))
  expect_equal(gof.test(ends, by_level)$points$ecdf, c(1, 1, 3) / 3)
  expect_refusal(gof.test(ends, rev(by_level)), "place of \"mid\"")
})

test_that("a value far in either tail is counted in its own cell", {
  x <- c(qexp(ppoints(30)), 50)
  found <- gof.test(x, "pexp", statistic = "chisq", breaks = c(1, 2, 30))
  expect_equal(unname(found$observed), c(19, 7, 4, 1))
  expect_relative(found$p.value, 31 * exp(-30), 0.5)

  x <- c(qnorm(ppoints(9)), 12)
  probability <- c(0.5, 0.5, pnorm(-10))
  statistics <- list(
    chisq = function(counts) sum(counts^2 / (10 * probability)) - 10,
    lr = function(counts) {
      2 * sum((counts * log(counts / (10 * probability)))[counts > 0])
    }
  )
  for (name in names(statistics)) {
    high <- gof.test(x, "pnorm", statistic = name, breaks = c(0, 10))
    expect_relative(high$expected, 10 * probability)
    expect_relative(high$statistic, statistics[[name]](c(5, 4, 1)))
    low <- gof.test(-x, "pnorm", statistic = name, breaks = c(-10, -1e-30))
    expect_relative(low$p.value, high$p.value)
  }
  expect_relative(
    high$p.value, trinomial_p(c(5, 4, 1), probability, statistics$lr)
  )
  beyond <- gof.test(c(x, 60), "pnorm", statistic = "lr", breaks = c(0, 50))
  expect_equal(unname(beyond$observed), c(5, 5, 1))
  expect_lt(beyond$p.value, 1e-270)
})

test_that("so it is when the distribution is fitted", {
  set.seed(1)
  x <- c(qexp(ppoints(200)), 80)
  breaks <- c(1, 2, 70)
  expected <- -201 * diff(exp(-c(0, breaks, Inf) / mean(x)))
  counts <- c(table(cut(x, c(0, breaks, Inf))))
  for (method in c("simulated", "asymptotic")) {
    found <- gof.test(
      x, "exponential", statistic = "chisq", breaks = breaks, method = method,
      nsim = 199
    )
    expect_equal(unname(found$observed), unname(counts))
    expect_relative(found$expected, expected)
    expect_relative(found$statistic, sum((counts - expected)^2 / expected))
    expect_lte(found$p.value, 1 / 200)
  }
})

test_that("a value on a break belongs to the cell that ends there", {
  counts <- function(x, ...) {
    unname(gof.test(x, "punif", statistic = "chisq", ...)$observed)
  }
  expect_equal(counts(c(0.1 + 0.2, 0.5, 0.9), breaks = c(0.3, 0.5)), c(1, 1, 1))
  expect_equal(counts(c(0, 0.2, 1), breaks = c(0, 0.5, 1)), c(2, 1))
  expect_refusal(counts(c(0.2, 1.5), breaks = c(0.5, 1)), "1.5, to which")
})

test_that("a function that rounds its tail away is named as the cause", {
  x <- c(qnorm(ppoints(9)), 12)
  rounding <- function(q) pnorm(q)
  expect_refusal(
    gof.test(x, rounding, statistic = "lr", breaks = c(0, 10)), "lower.tail"
  )
  expect_warning(
    gof.test(x, rounding, statistic = "ad", nsim = 9), "lower.tail"
  )
})

test_that("distances keep their digits in either tail", {
  set.seed(1)
  for (side in c(-1, 1)) {
    expect_relative(gof.test(side * 9:11, "pnorm")$p.value, 2 * pnorm(-9)^3)
    # For one value, A2 is -1 - log(F) - log(1 - F).
    found <- gof.test(side * 800, "plaplace", statistic = "ad", nsim = 9)
    expect_relative(found$statistic, 799 + log(2))
  }
})

test_that("the lines of a file read with the wrong separator get a warning", {
  lines <- paste0(1:10, ".5;control;ok")
  expect_warning(gof.test(lines), "no label occurs twice")
  expect_silent(gof.test(rep(lines, 2)))
})
