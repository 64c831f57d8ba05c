y <- steel.iq$iq
g <- steel.iq$group

test_that("too few groups are refused", {
  expect_refusal(steel.test(y, rep("a", 24)), "two groups.*only \"a\"")
  expect_refusal(steel.test(list(y)), "two groups")
  expect_refusal(steel.test(list()), "two groups.*none")
  expect_refusal(steel.test(double(), character()), "two groups.*none")
  expect_refusal(steel.test(y * NA, g), "24 missing rows")
  expect_refusal(steel.dwass.test(iq ~ group, steel.iq, iq < 0), "two groups")
})

test_that("an unknown control is refused with the labels on offer", {
  expect_refusal(steel.test(y, g, control = "Ctrl"), "\"Ctrl\".*\"control\"")
  expect_refusal(steel.test(y, g, control = 1), "no group with data")
  expect_refusal(steel.test(y, g, control = c("A", "B")), "one group label")
  expect_refusal(steel.test(y, g, control = NA), "one group label")
})

test_that("text for numbers is refused with a value shown", {
  expect_refusal(steel.test(as.character(y), g), "\"103\".*as.numeric")
  expect_refusal(steel.test(factor(y), g), "unordered factor.*\"103\"")
  expect_refusal(steel.test(replace(y, 5, "<0.1"), g), "value 5 is \"<0.1\"")
  expect_refusal(steel.test(replace(y, 2, "1,5"), g), "decimal mark")
  expect_refusal(steel.test(group ~ iq, steel.iq), "`group` must be numeric")
  expect_refusal(steel.test(steel.iq), "`group` looks like group labels")
  expect_refusal(steel.test(y + 0i, g), "complex")
})

test_that("data of the wrong shape are refused", {
  expect_refusal(steel.test(y, g[-1]), "same length, not 24 and 23")
  expect_refusal(steel.test(y ~ g[-1]), "lengths differ")
  expect_refusal(steel.test(), "`x` is missing")
  expect_refusal(steel.test(y), "`g` is missing")
  expect_refusal(steel.test(NULL, g), "must be a vector")
  expect_refusal(steel.test(y, list(g)), "must be a vector")
  expect_refusal(steel.test(cbind(y, y) ~ g), "2 columns")
  expect_refusal(steel.test(split(y, g), g), "`g` must be left out")
  expect_refusal(steel.test(list(a = 1, a = 2)), "label \"a\"")
  expect_refusal(steel.test(list(ordered(1:2), ordered(2:3))), "scales")
  expect_refusal(steel.test(~g), "no response")
  expect_refusal(steel.test(y ~ 1), "one grouping variable")
  expect_refusal(steel.test(y ~ g + rev(g)), "interaction")
  expect_refusal(steel.test(y ~ g | rev(g)), "strata")
  expect_refusal(steel.test(score ~ group, steel.iq), "score")
})

test_that("infinite values are refused only where values are needed", {
  expect_refusal(
    steel.test(replace(y, 8, -Inf), g, conf.int = TRUE), "infinite.*\"A\""
  )
})

test_that("misspelt and stray arguments are not swallowed", {
  expect_refusal(steel.test(y, g, altrnative = "less"), "mean `alternative`")
  expect_refusal(steel.test(iq ~ group, dta = steel.iq), "mean `data`")
  expect_refusal(steel.test(y ~ g, NSim = 10), "mean `nsim`")
  expect_refusal(steel.test(y, g, data = steel.iq), "formula")
  expect_refusal(steel.test(iq, group, data = steel.iq), "formula")
  expect_refusal(steel.test(x = y ~ g), "not as `x`")
  expect_refusal(steel.test(iq ~ group, steel.iq, "less"), "`subset`")
  expect_refusal(steel.dwass.test(y ~ g, control = "A"), "`control`")
  expect_refusal(confint(steel.test(y, g), conf.level = 0.9), "`conf.level`")
})

test_that("each bad argument is refused by name", {
  bad <- list(
    alternative = "two-sided", method = NA, adjust = "holm", nsim = 0,
    nsim = 1.5, nsim = Inf, nsim = "100", correct = NA, conf.int = "yes",
    conf.level = 95, conf.level = 1, conf.level = NaN, conf.level = 1:2 / 3,
    conf.type = 1, rounding = -1, rounding = Inf, keep.null = NULL
  )
  for (i in seq_along(bad)) {
    expect_refusal(
      do.call(steel.test, c(list(y, g), bad[i])), paste0("`", names(bad)[i])
    )
  }
  expect_refusal(steel.dwass.test(y, g, ties = "p"), "`ties`")
})

test_that("each bad option is refused by name", {
  bad <- list(
    permexact.threads = 0, permexact.memory = "2GB", permexact.effort = -1,
    permexact.progress = NA
  )
  for (i in seq_along(bad)) {
    withr::with_options(bad[i], expect_refusal(steel.test(y, g), names(bad)[i]))
  }
})

test_that("odd inputs give a valid result or a classed error", {
  withr::local_seed(51)
  values <- c(0, 1, -1, 1e308, -1e308, 5e-324, Inf, -Inf, NA, 0.1, 0.1 + 1e-17)
  for (case in 1:300) {
    x <- lapply(sample(0:5, sample(4L, 1L), TRUE), sample, x = values, TRUE)
    test <- sample(list(steel.test, steel.dwass.test), 1L)[[1L]]
    outcome <- tryCatch(
      suppressWarnings(test(x,
        alternative = sample(alternatives, 1L), nsim = sample(c(1, 70), 1L),
        method = sample(c("auto", "simulated", "asymptotic"), 1L, prob = 3:1),
        conf.int = runif(1L) < 0.5, keep.null = runif(1L) < 0.5,
        conf.level = sample(c(1e-9, 0.5, 1 - 1e-12), 1L),
        conf.type = sample(c("conservative", "closest"), 1L)
      )),
      permexact_error = conditionMessage
    )
    if (is.character(outcome)) {
      expect_match(outcome, "two groups|finite values")
    } else {
      p <- outcome$comparisons$p.adj
      expect_true(all(p > 0 & p <= 1) && !anyNA(outcome$comparisons))
    }
  }
})
