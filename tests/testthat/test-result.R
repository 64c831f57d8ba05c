result <- steel.test(iq ~ group, steel.iq, alternative = "less")

test_that("a result has the documented classes and fields", {
  expect_s3_class(result, "steel_test")
  expect_identical(utils::tail(class(result), 2L), c("permexact_test", "htest"))
  expect_named(result$comparisons, c(
    "comparison", "W", "z", "p.adj", "group1", "group2", "n1", "n2",
    "superiority"
  ))
  expect_identical(result$comparisons$comparison[[1L]], "A - control")
  expect_identical(result$data.name, "iq by group")
  expect_identical(result$n.distinct, 17L)
  expect_null(result$p.se)
  expect_null(result$null.distribution)
  expect_identical(
    steel.dwass.test(list(a = 1, b = 2, c = 3))$comparisons$comparison,
    c("b - a", "c - a", "c - b")
  )
})

test_that("print says how the p-value was computed, on one screen", {
  expect_output(print(result), "z = -1.7713, p-value = 0.1043 \\(exact\\)")
  withr::local_seed(1)
  many <- steel.dwass.test(rnorm(200), gl(20, 10), nsim = 2000, conf.int = TRUE)
  lines <- capture.output(expect_invisible(print(many)))
  expect_lte(length(lines), 30L)
  expect_lte(max(nchar(lines)), 80L)
  expect_match(lines, "simulation: 2,000 draws", all = FALSE)
  expect_match(lines, "10 most extreme of 190", all = FALSE)
  expect_match(lines, "95% simultaneous.*attained 9[5-9]", all = FALSE)
})

test_that("summary sets the approximation and the moments beside the result", {
  lines <- capture.output(print(summary(result)))
  expect_match(lines, "asymptotic p-value = 0.0946", all = FALSE)
  expect_match(lines, "18 6.2102 +0.70623 +4.54", all = FALSE)
  expect_match(lines, "p.adj p.asymptotic", all = FALSE)
  approximate <- steel.dwass.test(iq_samples(), method = "asymptotic")
  expect_null(summary(approximate)$asymptotic)
  expect_output(print(summary(approximate)), "24 values, 17 distinct")
})

test_that("confint gives the limits that the test would have given", {
  withr::local_seed(1)
  for (method in c("exact", "simulated")) {
    test <- function(...) {
      withr::with_seed(2, steel.test(iq_samples(), method = method, ...))
    }
    expect_identical(confint(test()), confint(test(conf.int = TRUE)))
    expect_identical(
      confint(test(conf.int = TRUE), level = 0.8),
      confint(test(conf.level = 0.8))
    )
  }
  expect_identical(rownames(confint(result, 3)), "C - control")
  expect_identical(confint(result, "B - control"), confint(result, 2))
  expect_error(confint(result, 4), "`parm`", class = "permexact_error")
})

test_that("results convert to data frames", {
  table <- as.data.frame(result)
  columns <- result$comparisons
  expect_identical(table, cbind(columns[1:4], p.method = "exact", columns[5:9]))
  skip_if_not_installed("generics")
  expect_equal(as.data.frame(generics::tidy(result))[names(table)], table)
  expect_equal(
    generics::tidy(result, conf.int = TRUE, conf.level = 0.9)$conf.high,
    unname(confint(result, level = 0.9)[, 2L])
  )
  simulated <- steel.dwass.test(iq_samples(), method = "simulated")
  both <- rbind(generics::glance(result), generics::glance(simulated))
  expect_identical(both$p.se, c(NA, simulated$p.se))
  expect_identical(both$p.value, c(result$p.value, simulated$p.value))
  expect_identical(both$nobs, c(24L, 24L))
})

test_that("a test of one effect prints it, and converts to one row", {
  x <- rbind(c(10, 3), c(2, 15))
  full <- contingency.test(x, two.sided = "central", conf.int = TRUE)
  expect_output(
    print(full), "odds ratio = 21.31\n95% confidence interval: 2.75"
  )
  expect_output(print(summary(full)), "Expected counts")
  expect_equal(
    c(confint(contingency.test(x, two.sided = "central"))), c(full$conf.int)
  )
  expect_equal(
    as.data.frame(full)[c("term", "p.value", "conf.high")],
    data.frame(
      term = "odds ratio", p.value = full$p.value, conf.high = full$conf.int[2L]
    )
  )
  expect_true(all(rapply(unclass(full), is.atomic)))
})

test_that("plots cover what they show and restore the margins", {
  withr::local_seed(1)
  withr::local_pdf(NULL)
  margins <- par("mai")
  within_axis <- function(x) all(x >= par("usr")[1L] & x <= par("usr")[2L])
  samples <- list(iq_samples(), list(1:40, 51:90, 21:55), list(rep(1, 9), 1))
  for (x in samples) {
    for (method in c("auto", "simulated", "asymptotic")) {
      test <- steel.test(x, method = method, conf.level = 0.5)
      expect_invisible(plot(test, main = "Mine"))
      expect_true(within_axis(test$statistic))
      plot(test, "intervals")
      expect_true(within_axis(confint(test)))
    }
  }
  expect_identical(par("mai"), margins)
})

test_that("the bars of a plot hold all the probability, and the tail's", {
  values <- seq(-3, 3, by = 0.01)
  null <- data.frame(statistic = values, probability = dnorm(values) / 100)
  bars <- null_bars(null, values > 1.005, on_grid = FALSE)
  width <- bars$right - bars$left
  expect_equal(sum(bars$total * width), sum(null$probability))
  expect_equal(sum(bars$tail * width), sum(null$probability[values > 1.005]))
})

test_that("a result is plain data", {
  full <- steel.test(iq ~ group, steel.iq, conf.int = TRUE, keep.null = TRUE)
  expect_true(all(rapply(unclass(full), is.atomic)))
  expect_identical(unserialize(serialize(full, NULL)), full)
})

test_that("results stored in format 1 keep working", {
  withr::local_pdf(NULL)
  stored <- readRDS(test_path("fixtures", "results-format-1.rds"))
  expect_equal(stored$exact$p.value, 0.104255649832019)
  expect_equal(stored$fisher$p.value, 0.000536724119143437)
  for (old in stored) {
    expect_output(print(summary(old)), old$data.name, fixed = TRUE)
    expect_invisible(plot(old, "null"))
    if (!is.null(old$comparisons) || !is.null(old$null.value)) {
      limits <- confint(old, level = 0.8)
      expect_identical(nrow(limits), nrow(as.data.frame(old)))
    }
  }
})

test_that("stored results of the tests on distances keep working", {
  withr::local_pdf(NULL)
  stored <- readRDS(test_path("fixtures", "distances-format-1.rds"))
  expect_equal(stored$groups$p.value, 2 / 70)
  for (old in stored) {
    expect_output(print(old), "data:")
    if (!inherits(old, c("mrpp_moments", "effect_sizes"))) {
      expect_output(print(summary(old)), "data:")
      expect_invisible(plot(old))
    }
  }
  expect_equal(predict(stored$lad, cars), fitted(stored$lad))
})

test_that("stored results of the classical tests keep working", {
  withr::local_pdf(NULL)
  stored <- readRDS(test_path("fixtures", "ranks-format-1.rds"))
  expect_equal(stored$tests$wilcoxon$p.value, 2 / 70)
  for (old in stored$tests) {
    expect_output(print(summary(old)), old$data.name, fixed = TRUE)
    expect_invisible(plot(old))
    if (!is.null(old$null.value)) {
      expect_identical(dim(confint(old, level = 0.8)), c(1L, 2L))
    }
  }
  expect_equal(plaw(0:6, stored$law), psignrank(0:6, 3))
})

test_that("stored designs give their draws, and stored studies keep working", {
  withr::local_pdf(NULL)
  stored <- readRDS(test_path("fixtures", "studies-format-1.rds"))
  expect_equal(lapply(stored$designs, simulate, 3, seed = 1), stored$draws)
  expect_false(anyNA(assign.group(stored$designs$groups)$treated))
  for (old in stored$tests) {
    expect_output(print(summary(old)), old$data.name, fixed = TRUE)
    expect_invisible(plot(old))
    if (!is.null(old$null.value) && !inherits(old, "regression_test")) {
      expect_identical(dim(confint(old, level = 0.8)), c(1L, 2L))
    }
  }
  for (old in c(stored$designs, stored$records)) {
    expect_output(print(old), "[0-9]")
  }
  expect_equal(
    sensitivity.analysis(stored$tests$matched), stored$records$matched
  )
  expect_equal(
    sensitivity.analysis(stored$tests$weighted, conf.int = FALSE)$bounds,
    stored$records$weighted$bounds[1:3]
  )
})

test_that("a result from a later format is refused", {
  result$format.version <- 99L
  expect_error(print(result), "Update permexact", class = "permexact_error")
})
