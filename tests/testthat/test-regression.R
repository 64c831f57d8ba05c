test_that("the regression test counts the shuffles with as large an F", {
  withr::local_seed(1)
  orders <- all_splits(rep(1, 6))
  for (case in 1:8) {
    y <- if (case %% 2 == 0) rnorm(6) else sample(c(1, 2, 2, 3, 3, 7)) / 10
    a <- sample(c(0, 0, 1, 1, 2, 5))
    b <- factor(c("u", "u", "v", "v", "v", "u"))
    left <- colSums(lm.fit(cbind(1, a, b), matrix(y[t(orders)], 6))$residuals^2)
    fit <- lm(y ~ a + b)
    result <- regression.test(y ~ a + b)
    expect_equal(exact_p(result), mean(left <= deviance(fit) + 1e-12))
    expect_equal(unname(result$estimate), summary(fit)$r.squared)
  }
})

test_that("its approximation is the F test of lm()", {
  formula <- Fertility ~ Agriculture + poly(Catholic, 2) + offset(Education)
  f <- anova(lm(Fertility ~ offset(Education), swiss), lm(formula, swiss))
  result <- regression.test(formula, swiss, method = "asymptotic")
  expect_equal(result$f.ratio, f$F[[2L]])
  expect_relative(result$p.value, f$`Pr(>F)`[[2L]], 1e-8)
  expect_identical(regression.test(Ozone ~ Wind, airquality)$n.dropped, 37L)
})

test_that("a regression that cannot be tested is refused", {
  expect_refusal(regression.test(dist ~ 1, cars), "predictor that varies")
  expect_refusal(regression.test(1:3 ~ gl(3, 1)), "more rows")
  expect_refusal(regression.test(cbind(mpg, wt) ~ hp, mtcars), "one response")
  expect_identical(regression.test(rep(1, 5) ~ c(1, 2, 4, 7, 8))$p.value, 1)
})

test_that("a partial test shuffles the residuals of the smaller model", {
  set.seed(9)
  d <- data.frame(x = c(1, 2, 2, 4, 7), z = c(0, 1, 0, 1, 1))
  d$y <- c(1, 4, 1, 3, 8)
  small <- lm(y ~ z, d)
  law <- shuffled_law(function(i) {
    d$y <- fitted(small) + residuals(small)[i]
    sums <- c(deviance(lm(y ~ z, d)), deviance(lm(y ~ x + z, d)))
    (sums[[1L]] - sums[[2L]]) / (sums[[2L]] / 2)
  }, 1:5)
  found <- regression.test(y ~ x + z, d, given = ~z, nsim = 5000)
  expect_equal(unname(found$statistic), anova(small, lm(y ~ x + z, d))$F[[2L]])
  expect_lt(
    abs(found$p.value - mean(law$every >= found$statistic - 1e-9)), 0.025
  )
  expect_output(print(summary(found)), "approximate")
  expect_equal(
    regression.test(z ~ x + I(2 * z), d, given = ~ I(2 * z))$p.value, 1
  )
  expect_refusal(regression.test(y ~ x, d, given = ~z), "`given`")
  expect_refusal(regression.test(y ~ x, d, given = ~x), "adds something")
  expect_refusal(
    regression.test(y ~ x + z, d, given = ~z, method = "exact"), "simulated"
  )
})
