counts <- rbind(c(3, 0, 2), c(1, 4, 1))
units <- observations(counts)
people <- data.frame(a = c("x", "y")[units[, 1L]], b = factor(units[, 2L]))
expected <- fisher.test(counts)$p.value

test_that("every form of a table gives the same result", {
  table <- table(people)
  frame <- as.data.frame(table)
  wide <- data.frame(b = 1:3, yes = counts[1L, ], no = counts[2L, ])
  forms <- list(
    contingency.test(counts), contingency.test(table),
    contingency.test(xtabs(~ a + b, people)), contingency.test(ftable(table)),
    contingency.test(as.data.frame(counts)), contingency.test(people),
    contingency.test(people$a, people$b), contingency.test(~ a + b, people),
    contingency.test(b ~ a, people), contingency.test(people, ~ b + a),
    contingency.test(Freq ~ a + b, frame),
    contingency.test(Freq ~ ., rbind(frame, frame), subset = 1:6),
    contingency.test(cbind(yes, no) ~ b, wide),
    contingency.test(counts / 10 * 10)
  )
  for (result in forms) {
    expect_equal(result$p.value, expected)
    expect_equal(c(result$nobs, result$n.dropped), c(11, 0))
  }
})

test_that("strata may be an array, a list, or variables after a bar", {
  frame <- as.data.frame(Titanic)
  array <- contingency.test(aperm(Titanic, c(2, 4, 1, 3)))
  forms <- list(
    contingency.test(Freq ~ Sex + Survived | Class + Age, frame),
    contingency.test(
      Survived ~ Sex | Class:Age, frame[rep(1:32, frame$Freq), ]
    ),
    contingency.test(asplit(array$observed, 3L))
  )
  for (result in forms) {
    expect_relative(result$p.value, array$p.value)
  }
  expect_output(print(array), "2 x 2 tables in 7 strata")
})

test_that("empty categories are dropped, and missing labels counted", {
  padded <- rbind(0, cbind(counts[, 1L], 0, counts[, -1L]))
  for (name in c("fisher", "linear", "kruskal")) {
    expect_equal(
      contingency.test(padded, statistic = name)[c("p.value", "observed")],
      contingency.test(counts, statistic = name)[c("p.value", "observed")]
    )
  }
  expect_equal(association.measures(padded), association.measures(counts))
  gaps <- rbind(people, data.frame(a = c(NA, "x"), b = c("1", NA)))
  for (result in list(
    contingency.test(~ a + b, gaps),
    contingency.test(table(gaps, useNA = "ifany"))
  )) {
    expect_equal(c(result$p.value, result$n.dropped), c(expected, 2))
  }
  expect_warning(association.measures(~ a + b, gaps), "2 rows")
})

test_that("scores follow the categories as given, or numeric labels", {
  test <- function(x, ...) contingency.test(x, statistic = "linear", ...)
  doses <- c(0, 1, 10)
  expected <- test(counts, col.scores = doses)$p.value
  expect_equal(
    test(cbind(0, counts), col.scores = c(5, doses))$p.value, expected
  )
  expect_equal(test(people$a, y = doses[people$b])$p.value, expected)
  expect_equal(test(table(people$a, doses[people$b]))$p.value, expected)
  named <- c("3" = 10, "1" = 0, "2" = 1)
  expect_equal(test(table(people), col.scores = named)$p.value, expected)
  expect_equal(test(counts, col.scores = (doses - 5) * 3e307)$p.value, expected)
  unused <- factor(people$b, 0:3)
  expect_equal(
    test(people$a, y = unused, col.scores = c(5, doses))$p.value, expected
  )
})

test_that("bad counts are refused with their cause", {
  faults <- c(negative = -1, fractional = 1.5, missing = NA, infinite = Inf)
  tests <- list(
    contingency.test, association.test, agreement.test, mcnemar.exact.test
  )
  for (fault in names(faults)) {
    x <- replace(diag(2), 3L, faults[[fault]])
    for (test in tests) {
      expect_refusal(test(x), paste("count 3 is", fault))
      expect_refusal(test(c(x) ~ c(row(x)) + c(col(x))), fault)
    }
  }
  expect_refusal(contingency.test(matrix("1", 2, 2)), "text")
  expect_refusal(contingency.test(diag(0, 2)), "no observations")
  expect_refusal(contingency.test(diag(1e12, 2)), "limit")
  expect_refusal(contingency.test(addmargins(table(people))), "totals")
})

test_that("tables of the wrong shape and stray options are refused", {
  expect_refusal(contingency.test(), "`x` is missing")
  expect_refusal(contingency.test(1:4), "`y` is missing")
  expect_refusal(contingency.test(rbind(1:4)), "two rows")
  expect_refusal(contingency.test(counts, "chisq"), "by name")
  expect_refusal(contingency.test(1:4, 1:5), "same length")
  expect_refusal(contingency.test(list(1:2, 3:4)), "matrix")
  expect_refusal(contingency.test(as.data.frame(table(people))), "formula")
  expect_refusal(contingency.test(~a, people), "two or more")
  expect_refusal(contingency.test(1:4000, 1:4000), "1e7")
  expect_refusal(contingency.test(counts, alternative = "less"), "direction")
  expect_refusal(contingency.test(counts, two.sided = "blaker"), "direction")
  expect_refusal(
    contingency.test(diag(2), NULL, "lr", two.sided = "bl"), "`two"
  )
  expect_refusal(contingency.test(counts, col.scores = 1:3), "not used")
  expect_refusal(
    contingency.test(counts, NULL, "linear", col.scores = 1:2), "3 finite"
  )
  expect_refusal(contingency.test(UCBAdmissions, statistic = "lr"), "combine")
  expect_refusal(contingency.test(counts, workspace = 2e8), "`workspace`")
  expect_warning(contingency.test(counts, conf.int = TRUE), "ignored")
  expect_refusal(confint(contingency.test(counts)), "estimates nothing")
  expect_warning(contingency.test(mtcars[c("am", "vs")]), "one observation")
  expect_warning(contingency.test(am ~ cyl + gear, mtcars), "only 0 and 1")
})

test_that("odd tables give a valid result whose methods all work", {
  withr::local_seed(171)
  withr::local_pdf(NULL)
  pick <- function(x) x[[sample(length(x), 1L)]]
  for (case in 1:400) {
    dims <- sample(3L, pick(c(2, 2, 3)), TRUE, c(1, 6, 3))
    x <- array(rpois(prod(dims), pick(c(0.2, 0.6, 3))), dims)
    call <- pick(list(
      list(contingency.test,
        statistic = pick(c("fisher", "chisq", "lr", "linear", "kruskal")),
        combine = pick(c("cmh", "sum")),
        independence = pick(c("conditional", "conditional", "mutual"))
      ),
      list(association.test, measure = pick(names(measure_names))),
      list(agreement.test, weights = pick(c("unw", "quadratic", "unanimity"))),
      list(mcnemar.exact.test, two.sided = pick(c("central", "blaker")))
    )[c(1, 1, 1, 2, 3, 4)])
    result <- tryCatch(
      suppressWarnings(do.call(call[[1L]], c(list(x), call[-1L],
        method = pick(c("exact", "simulated", "asymptotic")), nsim = 50,
        conf.int = TRUE, correct = pick(c(FALSE, TRUE))
      ))),
      permexact_error = conditionMessage
    )
    if (is.character(result)) {
      expect_false(grepl("Internal", result), label = result)
      next
    }
    expect_true(result$p.value > 0 && result$p.value <= 1)
    expect_false(anyNA(result$statistic))
    expect_output(print(summary(plot(result))), "p-value")
    expect_identical(nrow(as.data.frame(result)), 1L)
    if (!is.null(result$conf.int)) {
      expect_invisible(plot(result, "intervals"))
    }
  }
})
