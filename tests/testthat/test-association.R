# The measures for ordered variables, from all pairs of observations.
naive_ordinal <- function(x) {
  units <- observations(x)
  signs <- function(way) sign(outer(units[, way], units[, way], "-"))
  s <- sum(signs(1L) * signs(2L))
  n <- sum(x)
  c(
    tau.a = s / (n * (n - 1)),
    tau.b = s / sqrt(sum(signs(1L)^2) * sum(signs(2L)^2)),
    tau.c = s / (n^2 * (1 - 1 / min(dim(x)))), somers = s / sum(signs(1L)^2),
    gamma = s / sum((signs(1L) * signs(2L))^2)
  )
}

# The relative fall in the chance of a wrong random guess of the column.
naive_gk <- function(x) {
  wrong <- function(counts) 1 - sum((counts / sum(counts))^2)
  1 - sum(rowSums(x) / sum(x) * apply(x, 1L, wrong)) / wrong(colSums(x))
}

expect_every_tail <- function(x, measure, values, every, observed) {
  mean <- sum(values * every$mass)
  for (tail in names(tail_arguments)) {
    expected <- naive_tail(values - mean, every$mass, observed - mean, tail)
    arguments <- c(list(x, measure = measure), tail_arguments[[tail]])
    expect_naive(do.call(association.test, arguments), expected)
    # An estimated mean can move a whole atom of so coarse a law.
    if (measure != "gamma" || tail != "distance") {
      arguments[c("method", "nsim")] <- list("simulated", 5000)
      expect_simulated(do.call(association.test, arguments), expected)
    }
  }
}

test_that("the tests of ordinal measures equal complete enumeration", {
  withr::local_seed(131)
  for (case in 1:25) {
    x <- random_table(total = sample(6:10, 1L))
    every <- all_tables(x)
    values <- vapply(every$tables, naive_ordinal, numeric(5L))
    observed <- naive_ordinal(x)
    for (measure in names(observed)) {
      result <- association.test(x, measure = measure)
      expect_equal(result$estimate, observed[measure])
    }
    expect_every_tail(x, "tau.b", values["tau.b", ], every, observed[["tau.b"]])
    # Every measure of a fourfold table is tested as tau is.
    by <- if (length(x) == 4L) "tau.b" else "gamma"
    expect_every_tail(x, "gamma", values[by, ], every, observed[[by]])
    null <- association.test(
      x, NULL, "gamma", keep.null = TRUE
    )$null.distribution
    expect_equal(
      null$probability, c(rowsum(every$mass, round(values["gamma", ], 9)))
    )
  }
})

test_that("the tests of nominal measures equal complete enumeration", {
  withr::local_seed(132)
  for (case in 1:20) {
    x <- random_table()
    every <- all_tables(x)
    expected <- naive_p(x, every, naive_gk)
    expect_both(expected, association.test, x, measure = "gk.tau")
    expect_both(
      expected, association.test, t(x),
      measure = "gk.tau", response = "rows"
    )
    result <- association.test(x, measure = "gk.tau", keep.null = TRUE)
    expect_equal(result$estimate, c(gk.tau = naive_gk(x)))
    expect_equal(
      range(result$null.distribution$statistic),
      range(vapply(every$tables, naive_gk, 0)) * (sum(x) - 1) * (ncol(x) - 1)
    )
    expect_naive(
      association.test(x, measure = "cramer.v"),
      naive_p(x, every, discrepancies$chisq)
    )
  }
})

test_that("fourfold measures equal complete enumeration", {
  withr::local_seed(133)
  yule_y <- function(x) {
    roots <- sqrt(c(x[1L] * x[4L], x[2L] * x[3L]))
    -diff(roots) / sum(roots)
  }
  for (case in 1:10) {
    x <- random_table(c(2, 2), 20)
    expected <- naive_p(x, all_tables(x), yule_y, "double")
    for (measure in c("yule.q", "yule.y", "odds.ratio")) {
      result <- association.test(x, measure = measure, two.sided = "double")
      expect_naive(result, expected)
    }
    expect_equal(association.measures(x)[["yule.y"]], yule_y(x))
  }
})

test_that("skewed margins do not hide a strong association", {
  x <- rbind(c(500, 4, 1), c(3, 2, 1))
  expect_lt(association.test(x, measure = "gamma")$p.value, 0.01)
  expect_lt(association.test(x[, 1:2], measure = "odds.ratio")$p.value, 0.01)
  skewed <- rbind(c(30, 6, 3), c(5, 3, 1), c(2, 0, 1))
  withr::local_seed(136)
  expect_simulated(
    association.test(skewed, measure = "gamma", method = "simulated"),
    association.test(skewed, measure = "gamma", method = "exact")$p.value
  )
  huge <- rbind(c(1e9, 4), c(3, 2))
  expect_relative(
    association.test(huge, measure = "cramer.v")$p.value,
    phyper(1, 5, 1e9 + 4, 6, lower.tail = FALSE), 1e-8
  )
})

test_that("vectors give Kendall's test as cor.test has it", {
  withr::local_seed(134)
  x <- rnorm(45)
  y <- x + rnorm(45, sd = 2)
  for (alternative in alternatives) {
    peer <- cor.test(x, y, alternative, "kendall", exact = TRUE)
    result <- association.test(x, y, alternative = alternative)
    expect_identical(result$p.method, "exact")
    expect_relative(result$p.value, peer$p.value, 1e-9)
    # cor.test corrects towards zero, even where the tail lies the other way.
    for (correct in c(FALSE, alternative != "less")) {
      peer <- cor.test(round(x), round(y), alternative, "kendall", FALSE,
        continuity = correct
      )
      result <- association.test(round(x), round(y),
        alternative = alternative, method = "asymptotic", correct = correct
      )
      expect_equal(result$p.value, peer$p.value)
      expect_equal(unname(result$estimate), unname(peer$estimate))
    }
  }
})

test_that("an untied variable against a tied one equals complete enumeration", {
  x <- c(1, 3, 3, 2, 1, 3, 2, 3)
  table <- unclass(table(x, 1:8))
  tau <- function(table) naive_ordinal(table)[["tau.b"]]
  expected <- naive_p(table, all_tables(table), tau)
  expect_naive(association.test(x, 1:8, alternative = "greater"), expected)
  expect_naive(association.test(1:8, x, alternative = "greater"), expected)
})

test_that("a hundred thousand distinct values work", {
  skip_on_cran()
  withr::local_seed(135)
  x <- rnorm(1e5)
  result <- association.test(
    x, x + rnorm(1e5), conf.int = TRUE, conf.level = 0.999
  )
  expect_identical(result$p.method, "exact")
  # For normal data, tau is 2 asin(rho) / pi.
  expect_true(result$conf.int[[1L]] < 0.5 && 0.5 < result$conf.int[[2L]])
})

test_that("standard errors are those of numerical derivatives", {
  x <- rbind(c(9, 4, 3), c(4, 8, 5), c(2, 3, 7), c(1, 0, 4))
  for (measure in names(measure_names)) {
    table <- if (measure %in% fourfold_measures) x[1:2, 1:2] else x
    # With the counts a million times larger, one more is a small step.
    estimate <- function(cell) {
      larger <- table * 1e6 + (seq_along(table) == cell)
      association.test(larger, NULL, measure, method = "asymptotic")$estimate
    }
    gradient <- 1e6 * (vapply(seq_along(table), estimate, 0) - estimate(0))
    result <- association.test(table * 1e6, NULL, measure, method = "asy")
    expect_relative(1e3 * result$se, sqrt(sum(table * gradient^2)), 1e-4)
  }
})

test_that("a constant variable gives p = 1 and an undefined measure", {
  for (measure in setdiff(names(measure_names), c("tau.a", "contingency"))) {
    expect_warning(
      result <- association.test(c(1, 2, 1), c(5, 5, 5), measure,
        response = if (measure == "somers") "rows" else "columns"
      ),
      "undefined"
    )
    expect_identical(result$p.value, 1)
  }
  expect_identical(association.measures(1:3, c(5, 5, 5))[["gamma"]], NA_real_)
})

test_that("the order of text is flagged, and a wrong request refused", {
  grade <- c("low", "mid", "high", "low", "high")
  expect_warning(association.test(grade, 1:5), "\"high\", \"low\", \"mid\"")
  expect_silent(association.test(grade, 1:5, "gk.tau"))
  expect_warning(association.test(factor(c("1", "2", "10")), 1:3), "order")
  expect_refusal(association.test(diag(3), NULL, "yule.q"), "2 x 2")
  expect_refusal(
    association.test(diag(3), NULL, "gk", "rows", "less"), "direction"
  )
  expect_refusal(association.test(UCBAdmissions), "3 ways")
})
