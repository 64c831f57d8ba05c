# The split-plot data of Berry, Mielke and Johnston (2016, figure 4.35), from
# Keppel and Zedeck.
split_plot <- data.frame(
  y = c(
    53, 49, 47, 42, 47, 42, 39, 37, 45, 41, 38, 36, 51, 34, 44, 48, 42, 33, 13,
    16, 35, 33, 46, 40, 35, 18, 32, 27, 16, 10, 11, 6, 29, 21, 30, 20
  ),
  a = gl(3, 4, 36), b = gl(3, 12), subject = gl(12, 1, 36)
)

test_that("free shuffles reproduce the book's split plots", {
  free <- function(...) {
    mrpp.anova(
      y ~ a * b | subject, split_plot, permute = "free", method = "asymptotic",
      ...
    )
  }
  ols <- free(fit = "ols")$table
  expect_relative(ols$delta[2:3], c(31.0909, 38), 1e-5)
  expect_relative(ols$p.value[2:3], c(5.41972e-8, 0.0688678), 1e-5)
  lad <- mrpp.anova(y ~ a * b | subject, split_plot, terms = "a")$table
  expect_relative(lad$p.value, 672 / 34650)
  expect_output(print(free()), "level is not held")
})

test_that("free shuffles reproduce the book's other designs", {
  examples <- published("mrpp")
  check <- function(id, formula, term, ...) {
    example <- examples[[paste0("mrpp-", id)]]
    data <- data.frame(y = c(example$data$y), a = factor(example$data$group))
    data[...names()] <- list(...)
    fit <- example$settings$fit
    test <- mrpp.anova(
      formula, data, fit = fit, permute = "free", terms = term,
      method = "asymptotic"
    )$table
    wanted <- example$recomputed[c("delta", "R", "p_pearson3")]
    expect_relative(
      c(test$delta, test$agreement, test$p.value), unlist(wanted), 1e-6
    )
  }
  dummies <- function(id, columns) {
    factor(examples[[id]]$data$x[, columns] %*% seq_along(columns))
  }
  check("oneway-lad", y ~ a, "a")
  check(
    "covariate-lad", y ~ x + a, "a",
    x = examples$`mrpp-covariate-lad`$data$x[, 2L]
  )
  check("block-lad", y ~ a | s, "a", s = gl(6, 1, 18))
  check("block-ols", y ~ a | s, "a", s = gl(6, 1, 18))
  check("twoway-block-A-lad", y ~ a | s, "a", s = gl(3, 1, 9))
  check(
    "twoway-block-AB-ols", y ~ u * w | s, "u:w", s = gl(3, 1, 27),
    u = gl(3, 3, 27), w = gl(3, 9)
  )
  check("factorial-A-ols", y ~ a * b, "a", b = gl(3, 4, 24))
  check("factorial-AB-ols", y ~ u * w, "u:w", u = gl(2, 4, 24), w = gl(3, 8))
  check(
    "latin-A-ols", y ~ a + u + w, "a", u = dummies("mrpp-latin-A-ols", 2:4),
    w = dummies("mrpp-latin-A-ols", 5:7)
  )
})

test_that("restricted tests equal enumeration in cells, on the right units", {
  set.seed(1)
  data <- expand.grid(a = gl(2, 1), b = gl(3, 1), s = gl(2, 1))
  data$y <- rpois(12, 5)
  enumerated <- function(y, g, strata = rep(1, length(g))) {
    naive_mrpp(
      minkowski(y - ave(y, strata, FUN = median)), as.integer(g), "size", strata
    )
  }
  factorial <- mrpp.anova(y ~ a * b, data, nsim = 10)
  expect_identical(
    factorial$table$permutation, c("restricted", "restricted", "refitted")
  )
  expect_enumerated(factorial$tests$a, with(data, enumerated(y, a, b)))
  expect_enumerated(factorial$tests$b, with(data, enumerated(y, b, a)))
  means <- aggregate(y ~ b + s, data, mean)
  expect_enumerated(
    mrpp.anova(y ~ a * b | s, data, terms = "b")$tests$b,
    with(means, enumerated(y, b, s))
  )
  nested <- mrpp.anova(y ~ a / b, data)
  expect_enumerated(
    nested$tests$a, with(aggregate(y ~ a + b, data, mean), enumerated(y, a))
  )
  expect_enumerated(nested$tests$`a:b`, with(data, enumerated(y, a:b, a)))
  labelled <- mrpp.anova(y ~ a + unit, transform(data, unit = a:b))
  expect_equal(labelled$table$p.value, nested$table$p.value)
})

test_that("a refitted test equals refitting every shuffle by lm()", {
  data <- data.frame(
    x = c(1, 2, 4, 3, 6, 7), a = gl(2, 3), y = c(2, 3, 3, 7, 6, 9)
  )
  ratio <- function(y) {
    distances <- minkowski(residuals(lm(y ~ data$x)), 2, 2)
    naive_delta(distances, t(as.integer(data$a)), "df") /
      mean(as.dist(distances))
  }
  shuffled <- residuals(lm(y ~ x, data))
  every <- apply(
    all_splits(rep(1, 6)), 1L, function(order) ratio(shuffled[order])
  )
  result <- mrpp.anova(y ~ x + a, data, fit = "ols", keep.null = TRUE)
  test <- result$tests$a
  expect_relative(c(test$statistic, test$p.value), c(
    1 - ratio(data$y), mean(every <= ratio(data$y) + 1e-9)
  ))
  expect_equal(
    with(test$null.distribution, sum(statistic * probability)), 1 - mean(every)
  )
  expect_output(print(result), "not tested: x")
})

test_that("the other terms' effects change no test", {
  set.seed(2)
  data <- expand.grid(a = gl(2, 1), b = gl(3, 1), copy = 1:3)
  p_value <- function(y, term) {
    set.seed(3)
    data$y <- y
    mrpp.anova(y ~ a * b, data, terms = term, nsim = 99)$table$p.value
  }
  for (y in list(rpois(18, 3), matrix(rnorm(36), 18))) {
    with_b <- y + c(0, 40, -7)[data$b]
    expect_equal(p_value(with_b, "a"), p_value(y, "a"))
    expect_equal(p_value(with_b + c(0, 11)[data$a], "a:b"), p_value(y, "a:b"))
  }
  expect_identical(
    p_value(c(0, 0.1, 0.7)[data$b] + c(0, 0.3)[data$a], "a:b"), 1
  )
})

test_that("the result prints, plots and becomes a data frame", {
  set.seed(4)
  result <- mrpp.anova(breaks ~ wool * tension, warpbreaks, nsim = 50)
  expect_identical(
    as.data.frame(result)$term, c("wool", "tension", "wool:tension")
  )
  expect_output(print(summary(result)), "refitted to each shuffle")
  withr::local_pdf(NULL)
  expect_identical(plot(result), result)
  expect_silent(plot(result$tests[[3L]]))
})

test_that("terms that cannot be tested are refused with the cause", {
  data <- transform(split_plot, twin = b, dose = as.integer(a))
  expect_refusal(mrpp.anova(y ~ dose, data), "factor\\(dose\\)")
  expect_refusal(mrpp.anova(y ~ b + twin, data), "confounded")
  expect_refusal(mrpp.anova(y ~ b * subject, data), "only one at")
  expect_refusal(
    mrpp.anova(y ~ a * b | subject, data[-1L, ]), "incomplete blocks"
  )
  expect_refusal(mrpp.anova(y ~ a + Error(subject), data), "after a bar")
  expect_refusal(
    mrpp.anova(y ~ a * b, data, method = "asymptotic"), "needs refitting"
  )
  expect_refusal(mrpp.anova(y ~ a * b, data, terms = "b:a"), "`terms`")
  expect_refusal(mrpp.anova(y ~ a + subject | subject, data), "both sides")
  expect_refusal(mrpp.anova(y ~ a, data, subset = a == 1), "two or more levels")
})

test_that("an interaction in blocks moves whole levels, so signs in a 2 x 2", {
  d <- expand.grid(a = gl(2, 1), b = gl(2, 1), s = gl(3, 1), y = 0)
  d$y[c(1, 5, 9)] <- c(1, 1.1, 0.9)
  d$y <- d$y + as.integer(d$s)
  for (fit in c("lad", "ols")) {
    for (rows in list(1:12, c(7, 2, 12, 5, 9, 1, 4, 11, 3, 10, 8, 6))) {
      result <- mrpp.anova(y ~ a * b | s, d[rows, ], terms = "a:b", fit = fit)
      # Three contrasts of one sign: 2 of the 8 patterns are as extreme.
      expect_equal(result$table$p.value, 2 / 8)
    }
  }
  expect_refusal(
    mrpp.anova(y ~ a * b | s, d[-1, ], terms = "a:b"), "complete blocks"
  )
})

test_that("a refitted term with many ties goes to least squares, and says so", {
  set.seed(7)
  d <- expand.grid(a = gl(2, 1), b = gl(3, 1), copy = 1:8)
  d$y <- rbinom(48, 1, 0.5)
  result <- mrpp.anova(y ~ a * b, d, nsim = 2000)
  expect_identical(result$table$fit, c("lad", "lad", "ols"))
  classical <- anova(lm(y ~ a * b, d))["a:b", "Pr(>F)"]
  expect_lt(abs(result$table$p.value[[3L]] - classical), 0.06)
  expect_output(print(result), "least squares, for its many ties: a:b")
  expect_warning(
    mrpp.anova(y ~ a * b, d, fit = "lad", terms = "a:b", nsim = 9), "many ties"
  )
})

test_that("means of unequal numbers of rows, and odd formulas, are flagged", {
  sizes <- rep(c(2, 10), each = 4)
  d <- data.frame(a = rep(gl(2, 4), sizes), b = factor(rep(1:8, sizes)))
  d$y <- sin(1:48)
  expect_warning(mrpp.anova(y ~ a / b, d, terms = "a"), "more rows")
  expect_refusal(mrpp.anova(yield ~ N + yield, npk), "both sides")
  expect_refusal(mrpp.anova(yield ~ . | block, npk), "name the terms")
  flags <- cbind(npk$P == 1, npk$K == 1)
  expect_identical(
    mrpp.anova(yield ~ N + flags | block, npk, nsim = 9)$untested, "flags"
  )
})
