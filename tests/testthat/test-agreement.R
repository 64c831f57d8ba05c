# Kappa from each subject's disagreement, and from that of all possible
# subjects.
naive_kappa <- function(x, disagreement) {
  cells <- apply(arrayInd(seq_along(x), dim(x)), 1L, disagreement)
  chance <- sum(cells * expected_counts(x))
  function(table) 1 - sum(cells * table) / chance
}

disagreements <- list(
  unweighted = function(ratings) mean(dist(ratings) > 0),
  linear = function(ratings) mean(dist(ratings)),
  quadratic = function(ratings) mean(dist(ratings)^2),
  unanimity = function(ratings) as.double(any(ratings != ratings[[1L]]))
)

test_that("kappa, its variance and its test equal complete enumeration", {
  withr::local_seed(141)
  shapes <- list(c(2, 2), c(3, 3), c(4, 4), c(2, 2, 2), c(3, 3, 3))
  for (dims in rep(shapes, 2L)) {
    x <- random_table(dims, if (length(dims) == 2L) 10 else 9 - dims[[1L]] - 1)
    every <- if (length(dims) == 2L) all_tables(x) else all_three_way(x)
    for (weights in names(disagreements)) {
      kappa <- naive_kappa(x, disagreements[[weights]])
      values <- vapply(every$tables, kappa, 0)
      for (tail in names(tail_arguments)) {
        expect_both(
          naive_tail(values, every$mass, kappa(x), tail), agreement.test, x,
          weights = weights, tail_arguments[[tail]]
        )
      }
      result <- agreement.test(x, weights, keep.null = TRUE)
      expect_equal(result$estimate, c(kappa = kappa(x)))
      expect_equal(result$null.variance, sum(every$mass * values^2))
      expect_equal(
        range(result$null.distribution$statistic),
        range(values) / sqrt(result$null.variance)
      )
    }
  }
})

test_that("any matrix of weights equals complete enumeration", {
  withr::local_seed(142)
  for (judges in c(2, 2, 3)) {
    x <- random_table(rep(3, judges), 14 - 3 * judges)
    weights <- matrix(runif(9), 3) * (1 - diag(3))
    if (judges > 2) {
      weights <- (weights + t(weights)) / 2
    }
    every <- if (judges == 2) all_tables(x) else all_three_way(x)
    kappa <- naive_kappa(x, function(r) mean(weights[t(combn(r, 2L))]))
    expected <- naive_p(x, every, kappa, "distance")
    expect_both(expected, agreement.test, x, list(weights = weights))
    expect_naive(agreement.test(x, weights = 1 - weights), expected)
  }
})

test_that("the standard error is that of numerical derivatives", {
  withr::local_seed(143)
  for (x in list(random_table(c(3, 3), 40), random_table(c(2, 2, 2), 40))) {
    for (weights in names(disagreements)) {
      kappa <- function(x) naive_kappa(x, disagreements[[weights]])(x)
      step <- function(cell) kappa(x + 1e-6 * (seq_along(x) == cell))
      gradient <- (vapply(seq_along(x), step, 0) - kappa(x)) / 1e-6
      result <- agreement.test(x, weights, method = "asymptotic")
      expect_relative(result$se, sqrt(sum(x * gradient^2)), 1e-5)
    }
  }
})

test_that("every form of ratings is put on one scale", {
  scale <- c("low", "mid", "high", "top")
  first <- c(1, 1, 2, 4, 4, 2, 1, 4)
  second <- c(1, 2, 2, 4, 2, 2, 1, 3)
  as_factor <- function(x) factor(scale[x], scale)
  counts <- table(as_factor(first), as_factor(second))
  expected <- agreement.test(unname(unclass(counts)), "linear")
  forms <- list(
    agreement.test(counts, weights = "linear"),
    agreement.test(first, second, "linear"),
    agreement.test(table(first, second), "linear"),
    agreement.test(cbind(first, second), "linear"),
    agreement.test(data.frame(first, second), "linear"),
    agreement.test(~ first + second, weights = "linear"),
    agreement.test(Freq ~ ., as.data.frame(counts), weights = "linear"),
    agreement.test(droplevels(as_factor(first)), as_factor(second), "linear")
  )
  for (result in forms) {
    fields <- c("estimate", "p.value", "se", "nobs")
    expect_equal(result[fields], expected[fields])
  }
  expect_equal(
    agreement.test(scale[first], scale[second])$p.value,
    agreement.test(counts)$p.value
  )
  expect_refusal(agreement.test(scale[first], scale[second], "linear"), "order")
  expect_equal(agreement.test(c(first, NA), c(second, 1))$n.dropped, 1)
})

test_that("categories are matched as the judges meant them", {
  kappa <- function(...) unname(agreement.test(...)$estimate)
  expect_equal(kappa(c(TRUE, FALSE, TRUE), c(1, 0, 1)), 1)
  expect_equal(kappa(table(c(1, 1, 2), c(3, 3, 4))), 0)
  x <- matrix(c(4, 0, 0, 3), 2, dimnames = list(c("p", "n"), c("P+", "N-")))
  expect_warning(expect_equal(kappa(x), 1), "paired by position")
  colnames(x) <- c("p", "n")
  expect_equal(kappa(as.data.frame(x)), 1)
  expect_refusal(kappa(as.data.frame(as.table(x))), "`Freq`")
  colnames(x) <- c("ill", "n")
  expect_warning(kappa(x), "share only")
  ratings <- c(1, 2, 3, 1, 2, 3)
  for (unit in c(1e-90, 1, 1e90)) {
    result <- agreement.test(unit * ratings, unit * ratings, "quadratic")
    expect_relative(result$p.value, 2 / 90)
  }
})

test_that("unusable ratings and weights are refused or flagged", {
  expect_refusal(agreement.test(matrix(1:6, 2)), "same categories")
  expect_refusal(agreement.test(data.frame(a = 1:3)), "two or more")
  expect_refusal(agreement.test(diag(3), diag(2)), "3 x 3 matrix")
  expect_refusal(agreement.test(diag(2), matrix(2, 2, 2)), "diagonal")
  expect_warning(result <- agreement.test(c(1, 1), c(1, 1)), "undefined")
  expect_identical(result$p.value, 1)
  for (weights in names(disagreements)) {
    expect_identical(agreement.test(c(1, 2, 3), c(2, 2, 2), weights)$p.value, 1)
  }
})
