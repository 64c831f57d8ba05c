test_that("a corrected statistic and the interval's own estimate are printed", {
  x <- array(
    c(0, 0, 6, 5, 3, 0, 3, 6, 6, 2, 0, 4, 5, 6, 1, 0, 2, 5, 0, 0), c(2, 2, 5)
  )
  peer <- mantelhaen.test(x)
  result <- contingency.test(
    x, statistic = "chisq", method = "asymptotic", correct = TRUE,
    conf.int = TRUE
  )
  expect_equal(printed_numbers(result)[["CMH"]], peer$statistic[[1L]])
  expect_equal(
    result$statistic[[1L]], mantelhaen.test(x, correct = FALSE)$statistic[[1L]]
  )
  expect_equal(unname(result$conf.estimate), unname(peer$estimate))
  expect_equal(as.data.frame(result)$estimate, 7)
  expect_output(print(result), "Mantel-Haenszel odds ratio = 7 ")
  expect_null(contingency.test(x, conf.int = TRUE)$conf.estimate)
})

test_that("Box and Andersen's factor gives the exact variance", {
  y <- c(1, 2, 2, 9, 3, 5, 5, 20)
  g <- rep(1:3, c(3L, 3L, 2L))
  share <- rowwise_law(function(labels) kruskal_form(labels, y), g)$every / 7
  # The variance of a beta law with the shapes 2 d / 2 and 5 d / 2
  d <- (2 / 7 * 5 / 7 / mean((share - 2 / 7)^2) - 1) / 3.5
  result <- ksample.test(
    y, g, "identity", method = "asymptotic", approximation = "box.andersen"
  )
  expect_equal(result$box.andersen.d, d)
  expect_equal(
    unname(printed_numbers(result)[c("F", "num df", "denom df", "d")]),
    c(anova(lm(y ~ factor(g)))$F[[1L]], 2 * d, 5 * d, d)
  )
})

test_that("the t tests hold and print their t", {
  x <- sleep$extra[1:10]
  y <- sleep$extra[11:20]
  expect_t <- function(result, peer) {
    expect_equal(result$t.ratio, peer$statistic[[1L]])
    expect_equal(
      unname(printed_numbers(result)[c("t", "df", "p-value")]),
      unname(c(peer$statistic, peer$parameter, peer$p.value))
    )
  }
  by_t <- function(test) {
    test(x, y, scores = "identity", method = "asymptotic", approximation = "t")
  }
  expect_t(by_t(paired.test), t.test(x, y, paired = TRUE))
  expect_t(by_t(twosample.test), t.test(x, y, var.equal = TRUE))
  expect_t(
    interchange.test(x, y, "pitman.morgan", method = "asymptotic"),
    cor.test(x - y, x + y)
  )
})

test_that("a doubled tail's standard error is the spread of repeats", {
  withr::local_seed(1)
  simulate <- function() {
    mcnemar.exact.test(
      matrix(c(3, 4, 11, 3), 2), method = "simulated", nsim = 2000
    )
  }
  result <- simulate()
  p <- replicate(300L, simulate()$p.value)
  expect_relative(result$p.se, sd(p), 0.2)
  accuracy <- summary(result)$accuracy
  expect_relative(
    diff(accuracy[c("lower", "upper")]), diff(quantile(p, c(0.025, 0.975))), 0.2
  )
})

test_that("summary() follows a standard error that a bound has multiplied", {
  withr::local_seed(1)
  trial <- data.frame(arm = 0:1, marker = runif(60))
  trial$y <- rbinom(60, 1, 0.3 + 0.3 * trial$arm)
  result <- threshold.test(
    y ~ arm, trial, biomarker = marker, procedure = "A", nsim = 500
  )
  expect_equal(summary(result)$accuracy[["se"]], result$p.se)
})

test_that("the statistic picks among p-values that tie at their floor", {
  withr::local_seed(1)
  shown <- function(result) {
    rows <- grep("^ *[0-9]+ - [0-9]+ ", capture.output(result), value = TRUE)
    sub("^ *([0-9]+ - [0-9]+) .*", "\\1", rows)
  }
  g <- gl(12, 5)
  y <- seq_along(g)^1.5
  drawn <- function(test, ...) test(y ~ g, method = "simulated", nsim = 19, ...)
  for (test in list(rank.comparisons, pairwise.mrpp.test)) {
    result <- drawn(test)
    table <- result$comparisons
    floor <- table[table$p.value == min(table$p.value), ]
    is_shown <- floor$comparison %in% shown(result)
    expect_identical(sum(is_shown), 10L)
    expect_gte(min(abs(floor$z[is_shown])), max(abs(floor$z[!is_shown])))
  }
  expect_equal(
    drawn(rank.comparisons)$statistic[[1L]], 55 / sqrt(60 * 61 / 12 * 2 / 5)
  )
  group <- rep(1:2, each = 15)
  values <- rnorm(30) + outer(group, 3 + 1:30 / 3)
  colnames(values) <- paste(1:30, "-", 0)
  result <- many.tests(
    values, group, scores = "identity", alternative = "less", nsim = 99
  )
  expect_identical(shown(result), colnames(values)[16:30])
})

test_that("Page's mean.rho is the mean of the blocks' correlations", {
  x <- rbind(1:4, c(1, 1, 1, 2), 4:1)
  rho <- mean(apply(x, 1L, cor, 1:4, method = "spearman"))
  expect_equal(trend.test(x, statistic = "page")$mean.rho, rho)
  expect_equal(trend.test(rbind(x, 2), statistic = "page")$mean.rho, rho)
})

test_that("`given` names an interaction in either order", {
  withr::local_seed(1)
  result <- regression.test(
    mpg ~ wt * hp + qsec, mtcars, given = ~ hp * wt, nsim = 20
  )
  peer <- anova(lm(mpg ~ wt * hp, mtcars), lm(mpg ~ wt * hp + qsec, mtcars))
  expect_equal(result$statistic[[1L]], peer$F[[2L]])
})

test_that("as.matrix() gives a result's numbers, and a mangled one is named", {
  result <- steel.test(iq ~ group, steel.iq)
  numbers <- as.matrix(result)
  expect_identical(rownames(numbers), result$comparisons$comparison)
  expect_identical(unname(numbers[, "p.adj"]), result$comparisons$p.adj)
  single <- as.matrix(twosample.test(1:3, 4:6))
  expect_equal(single[1L, c("statistic", "p.value")], c(0, 0.1),
    ignore_attr = TRUE
  )
  expect_refusal(print(t(result)), "not its fields")
  expect_refusal(print(unname(result)), "not its fields")
})

test_that("a corrected test of a count shows the z behind its p-value", {
  result <- mcnemar.exact.test(
    matrix(c(3, 4, 11, 3), 2), method = "asymptotic", correct = TRUE
  )
  expect_equal(result$test.statistic, c(z = (11 - 4 - 1) / sqrt(15)))
  expect_output(print(result), "discordant = 15, z = 1.549")
})
