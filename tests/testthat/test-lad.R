# Every optimal vertex fits as many points as the model has coefficients.
naive_lad <- function(x, y) {
  fits <- combn(nrow(x), ncol(x), simplify = FALSE, function(rows) {
    if (qr(x[rows, , drop = FALSE])$rank == ncol(x)) {
      c(y - x %*% solve(x[rows, , drop = FALSE], y[rows]))
    }
  })
  residuals <- do.call(cbind, fits)
  sums <- colSums(abs(residuals))
  best <- residuals[, sums < min(sums) + 1e-9, drop = FALSE]
  list(
    objective = min(sums), vertices = best,
    unique = max(abs(best - best[, 1L])) < 1e-9
  )
}

random_design <- function(n) {
  data.frame(
    a = sample(gl(3, 1, n)), b = sample(gl(2, 1, n)), x = sample(0:4, n, TRUE),
    y = c(random_responses(n))
  )
}

models <- list(y ~ 1, y ~ x, y ~ 0 + x, y ~ a + b, y ~ a + x)

test_that("the optimum, its uniqueness and the choice among ties are right", {
  set.seed(1)
  for (model in rep(models, 12)) {
    data <- random_design(sample(7:10, 1L))
    x <- model.matrix(model, data)
    if (qr(x)$rank < ncol(x)) next
    naive <- naive_lad(x, data$y)
    fit <- lad(model, data)
    residuals <- unname(residuals(fit))
    expect_equal(
      c(deviance(fit), sum(abs(residuals))), rep(naive$objective, 2),
      tolerance = 1e-10
    )
    expect_identical(c(fit$optimal, fit$unique), c(TRUE, naive$unique))
    expect_equal(c(data$y - x %*% coef(fit)), residuals, tolerance = 1e-10)
    # No step towards another optimum lowers the sum of squares.
    expect_gt(min(crossprod(naive$vertices - residuals, residuals)), -1e-10)
  }
})

test_that("objectives agree with quantreg", {
  skip_if_not_installed("quantreg")
  set.seed(2)
  for (model in rep(c(models, y ~ a * b + poly(x, 2)), 3)) {
    data <- random_design(300)
    peer <- suppressWarnings(quantreg::rq(model, data = data))
    expect_relative(deviance(lad(model, data)), sum(abs(residuals(peer))))
  }
  expect_equal(
    coef(lad(stack.loss ~ ., stackloss)),
    coef(quantreg::rq(stack.loss ~ ., data = stackloss))
  )
})

test_that("row order, coding, units and origin do not change a fit", {
  set.seed(3)
  data <- transform(random_design(24), y = rpois(24, 4))
  fit <- lad(y ~ a + b, data)
  expect_false(fit$unique)
  other <- transform(data, a = factor(a, 3:1), y = y / 10 + 1e8)[sample(24), ]
  again <- lad(y ~ b + a, other, contrasts = list(a = "contr.sum"))
  expect_equal(
    10 * residuals(again)[names(residuals(fit))], residuals(fit),
    tolerance = 1e-10
  )
  expect_equal(
    residuals(lad(y ~ I(x + 1e9), data)), residuals(lad(y ~ x, data))
  )
  expect_equal(
    residuals(lad(I(y * 1e200) ~ x, data)), 1e200 * residuals(lad(y ~ x, data))
  )
})

test_that("a general optimiser cannot beat a fit of several responses", {
  set.seed(4)
  for (model in rep(models, 2)) {
    data <- random_design(15)
    data$y <- random_responses(15, 2)
    fit <- lad(model, data)
    x <- model.matrix(model, data)
    distances <- function(b) {
      sum(sqrt(rowSums((data$y - x %*% matrix(b, ncol = 2L))^2)))
    }
    expect_true(fit$optimal)
    expect_relative(distances(coef(fit)), deviance(fit), 1e-7)
    found <- optim(coef(fit) + 0.01, distances, control = list(maxit = 2000))
    expect_gt(found$value, deviance(fit) - 1e-8)
  }
  # The diagonals of a convex quadrilateral cross at its spatial median.
  corners <- lad(rbind(c(0, 0), c(4, 4), c(0, 2), c(6, -4)) ~ 1)
  expect_equal(c(coef(corners)), c(1, 1), tolerance = 1e-8)
  expect_true(corners$unique)
  segment <- lad(rbind(c(0, 0), c(2, 4)) ~ 1)
  expect_equal(c(coef(segment)), c(1, 2))
  expect_false(segment$unique)
})

test_that("the model methods work as for lm()", {
  data <- transform(
    mtcars, gear = paste("gear", gear), wt = replace(wt, 3L, NA)
  )
  fit <- lad(
    mpg ~ poly(hp, 2) + wt + gear + offset(qsec), data, cyl > 0, na.exclude
  )
  expect_identical(
    c(nobs(fit), fit$n.dropped, fit$df.residual), c(31L, 1L, 25L)
  )
  expect_equal(predict(fit, data), fitted(fit))
  expect_equal(predict(fit, data[5L, ]), predict(fit)[5L])
  expect_equal(unname(fitted(fit) + residuals(fit)), replace(data$mpg, 3L, NA))
  expect_identical(dim(model.matrix(fit)), c(31L, 6L))
  expect_equal(coef(update(fit, . ~ hp)), coef(lad(mpg ~ hp, data)))
  expect_equal(
    coef(update(data |> lad(mpg ~ wt), . ~ hp)), coef(lad(mpg ~ hp, data))
  )
  expect_output(print(summary(fit)), "1 row dropped.*agreement of observed")
  both <- lad(cbind(mpg, qsec) ~ hp + I(2 * hp), mtcars)
  expect_identical(unname(is.na(coef(both)[, 1L])), c(FALSE, FALSE, TRUE))
  expect_warning(predicted <- predict(both, mtcars), "aliased")
  expect_equal(predicted, fitted(both), tolerance = 1e-7)
  withr::local_pdf(NULL)
  expect_identical(plot(both), both)
  expect_refusal(
    predict(fit, transform(data, gear = "none")), "new level \"none\""
  )
})

test_that("a perfect fit has zero residuals, and faulty models are refused", {
  data <- data.frame(
    x = 1:6 / 10, y = 0.3 * 1:6, text = c("1", "2", "3", "4", "5", "n/a")
  )
  expect_identical(unname(residuals(lad(y ~ x, data))), numeric(6))
  expect_refusal(lad(y ~ 0, data), "no predictor")
  expect_refusal(lad(text ~ x, data), "n/a")
  expect_refusal(lad(y ~ text, data), "n/a")
  expect_refusal(lad(y ~ log(x - 0.1), data), "infinite")
  expect_refusal(lad(y ~ x, data, subset = x > 1), "No row")
  expect_refusal(lad(~x, data), "response")
  expect_refusal(lad(1:3), "must be a formula")
  expect_refusal(lad(y ~ z, data), "y ~ z")
})

test_that("a factor keeps its contrasts, and a duration its unit", {
  summed <- lad(breaks ~ C(tension, sum), warpbreaks)
  expect_equal(
    unname(model.matrix(summed)[c(1, 10, 19), -1L]), unname(contr.sum(3))
  )
  time <- as.difftime(1:5, units = "hours")
  fit <- lad(y ~ time, list(y = 2 * 1:5, time = time))
  later <- list(time = as.difftime(90, units = "mins"))
  expect_equal(unname(predict(fit, later)), 3)
  expect_refusal(predict(fit, list(time = diag(2))), "number of columns")
  expect_refusal(lad(breaks ~ offset(wool), warpbreaks), "offset")
  expect_refusal(mrbp.test(y = 1:3), "`x` is missing")
})
