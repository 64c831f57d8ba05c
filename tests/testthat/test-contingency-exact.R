test_that("unordered statistics equal complete enumeration", {
  withr::local_seed(101)
  for (case in 1:40) {
    x <- random_table()
    every <- all_tables(x)
    for (name in names(discrepancies)) {
      expected <- naive_p(x, every, discrepancies[[name]])
      expect_both(expected, contingency.test, x, statistic = name)
    }
  }
})

test_that("larger, wider and sparser tables equal complete enumeration", {
  skip_on_cran()
  withr::local_seed(102)
  shapes <- list(c(2, 7, 24), c(3, 3, 45), c(8, 2, 20), c(5, 5, 8), c(3, 5, 14))
  for (shape in rep(shapes, 2L)) {
    x <- random_table(shape[1:2], shape[[3L]])
    every <- all_tables(x)
    for (name in names(discrepancies)) {
      expect_naive(
        contingency.test(x, statistic = name),
        naive_p(x, every, discrepancies[[name]])
      )
    }
  }
})

test_that("the linear-by-linear test equals complete enumeration", {
  withr::local_seed(103)
  for (case in 1:24) {
    x <- random_table(total = sample(8:14, 1L))
    every <- all_tables(x)
    scores <- lapply(dim(x), switch(case %% 3 + 1,
      seq_len,
      rnorm,
      function(size) sample(20, size) / 10
    ))
    z <- function(table) {
      units <- observations(table)
      sqrt(sum(x) - 1) *
        cor(scores[[1L]][units[, 1L]], scores[[2L]][units[, 2L]])
    }
    arguments <- list(
      statistic = "linear", row.scores = scores[[1L]], col.scores = scores[[2L]]
    )
    for (tail in names(tail_arguments)) {
      expect_both(
        naive_p(x, every, z, tail), contingency.test, x, arguments,
        tail_arguments[[tail]]
      )
    }
    result <- do.call(contingency.test, c(list(x), arguments))
    expect_equal(result$statistic, c(z = z(x)))
  }
})

test_that("a column dealt one observation at a time gives the same law", {
  x <- rbind(c(9, 4, 3, 2), c(4, 8, 5, 3), c(2, 3, 6, 7), c(1, 1, 2, 4))
  y <- observations(x)
  skip_if_not_installed("coin")
  # With the scores 0, 0, 1, 1 the rows are two groups, which coin can do.
  group <- factor(y[, 1L] > 2)
  peer <- coin::oneway_test(y[, 2L] ~ group, distribution = "exact")
  result <- contingency.test(x, NULL, "linear", row.scores = c(0, 0, 1, 1))
  expect_relative(result$p.value, c(coin::pvalue(peer)))
})

test_that("singly ordered tables equal complete enumeration", {
  withr::local_seed(104)
  for (case in 1:24) {
    x <- random_table()
    scores <- if (case %% 2 == 0) rnorm(ncol(x))
    statistic <- function(table) naive_mean_scores(table, scores)
    arguments <- list(statistic = "kruskal", col.scores = scores)
    expect_both(
      naive_p(x, all_tables(x), statistic), contingency.test, x, arguments
    )
    result <- do.call(contingency.test, c(list(x), arguments))
    expect_equal(result$statistic, c(H = statistic(x)))
  }
  for (columns in 2:4) {
    x <- random_table(c(2, columns))
    first_row <- function(table) {
      units <- observations(table)
      sum(rank(units[, 2L])[units[, 1L] == 1L])
    }
    expect_both(
      naive_p(x, all_tables(x), first_row), contingency.test, x,
      statistic = "kruskal", alternative = "greater"
    )
  }
})

test_that("null distributions equal complete enumeration", {
  withr::local_seed(105)
  for (dims in list(c(2, 2), c(2, 4), c(3, 3))) {
    x <- random_table(dims)
    every <- all_tables(x)
    for (name in c("fisher", "chisq", "lr", "linear", "kruskal")) {
      null <- contingency.test(
        x, NULL, name, keep.null = TRUE
      )$null.distribution
      results <- lapply(every$tables, contingency.test, statistic = name)
      values <- vapply(results, `[[`, 0, "statistic")
      row <- vapply(values, function(v) which.min(abs(null$statistic - v)), 0L)
      expect_equal(null$statistic[row], values)
      expect_equal(null$probability, c(rowsum(every$mass, row)))
      expect_equal(null$p.value[row], vapply(results, `[[`, 0, "p.value"))
    }
  }
})

test_that("tables that exhaust fisher.test's workspace are exact by default", {
  skip_on_cran()
  expected <- c(A = 0.0962662, B = 0.160785, C = 0.763468, D = 0.237922)
  for (name in names(expected)) {
    result <- contingency.test(speed_tables[[name]])
    expect_identical(result$p.method, "exact")
    expect_relative(result$p.value, expected[[name]], 5e-6)
  }
})

test_that("a very wide, sparse table gets a result", {
  withr::local_seed(106)
  totals <- sample(c(rep(0, 8), rep(1:2, 54), 97, 100, 103, 110))
  first <- rbinom(120, totals, 0.4)
  x <- rbind(first, totals - first)
  result <- contingency.test(x)
  expect_identical(dim(result$observed), c(2L, 112L))
  peer <- fisher.test(x[, totals > 0], simulate.p.value = TRUE, B = 20000)
  expect_lt(abs(result$p.value - peer$p.value), 0.03)
})

test_that("p-values agree with fisher.test and statistics with chisq.test", {
  withr::local_seed(107)
  for (case in 1:30) {
    x <- random_table(sample(2:4, 2L, TRUE), sample(25:50, 1L))
    result <- contingency.test(x)
    expect_relative(result$p.value, fisher.test(x)$p.value, 1e-6)
    peer <- suppressWarnings(chisq.test(x, correct = TRUE))
    result <- contingency.test(x, NULL, "chisq", method = "asy", correct = TRUE)
    expect_equal(result$p.value, peer$p.value)
    for (field in c("expected", "residuals", "stdres")) {
      expect_equal(result[[field]], peer[[field]])
    }
  }
})

test_that("the far tail keeps its relative accuracy", {
  # The six tables with one block in each row and column are the least likely.
  log_one <- 3 * lfactorial(60) - lfactorial(180)
  for (name in names(discrepancies)) {
    result <- contingency.test(diag(60, 3), statistic = name)
    expect_relative(result$p.value, 6 * exp(log_one))
  }
  result <- contingency.test(diag(60, 3), NULL, "linear", "greater")
  expect_relative(result$p.value, exp(log_one))
})

test_that("order, transposition and threads change no exact result", {
  withr::local_seed(108)
  x <- random_table(c(4, 5), 55)
  for (name in names(discrepancies)) {
    p <- function(x) contingency.test(x, statistic = name)$p.value
    expect_relative(p(t(x[sample(4), sample(5)])), p(x))
    expect_identical(
      withr::with_options(list(permexact.threads = 1), p(x)), p(x)
    )
  }
  linear <- function(scores) {
    contingency.test(x[1:3, ], NULL, "linear", col.scores = scores)$p.value
  }
  scores <- c(0, 0.1, 0.3, 0.7, 1.2)
  for (changed in list(scores * 1e-12, scores * 1e12, scores + 1e3)) {
    expect_relative(linear(changed), linear(scores))
  }
})

test_that("all three methods agree on a table with large counts", {
  withr::local_seed(109)
  x <- rbind(c(5100, 3000, 1900), c(4950, 3070, 2010))
  for (name in c("fisher", "chisq", "lr")) {
    p <- function(method) contingency.test(x, NULL, name, method = method)
    exact <- p("exact")$p.value
    expect_simulated(p("simulated"), exact)
    expect_relative(p("asymptotic")$p.value, exact, 0.005)
  }
  huge <- contingency.test(cbind(x, x) * 1e5 + 1)
  expect_identical(huge$p.method, "asymptotic")
})

test_that("a table beyond reach is refused, or simulated by default", {
  withr::local_seed(110)
  for (x in list(random_table(c(9, 9), 5000), random_table(c(30, 30), 400))) {
    for (name in c("fisher", "linear", "kruskal")) {
      expect_error(
        contingency.test(x, statistic = name, method = "exact"), "limit",
        class = "permexact_limit_error"
      )
      result <- contingency.test(x, statistic = name, nsim = 99)
      expect_identical(result$p.method, "simulated")
    }
  }
  withr::local_options(permexact.memory = 1e6)
  expect_error(contingency.test(speed_tables$B, method = "exact"), "memory")
})
