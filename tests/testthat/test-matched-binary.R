test_that("McNemar's test is the binomial test of the pairs that differ", {
  withr::local_seed(151)
  for (case in 1:10) {
    x <- matrix(rpois(4L, 6) + 1, 2L)
    for (alternative in alternatives) {
      peer <- binom.test(x[1L, 2L], x[1L, 2L] + x[2L, 1L], 0.5, alternative)
      result <- mcnemar.exact.test(x, NULL, alternative, conf.int = TRUE)
      expect_relative(result$p.value, peer$p.value)
      expect_equal(result$conf.int, peer$conf.int / (1 - peer$conf.int))
      expect_equal(unname(result$estimate), x[1L, 2L] / x[2L, 1L])
      expect_simulated(
        mcnemar.exact.test(x, NULL, alternative, method = "simulated"),
        peer$p.value
      )
    }
    for (correct in c(FALSE, TRUE)) {
      expect_equal(
        mcnemar.exact.test(x, method = "asymptotic", correct = correct)$p.value,
        mcnemar.test(x, correct = correct)$p.value
      )
    }
  }
  huge <- mcnemar.exact.test(rbind(c(5, 1e9), c(1e9 + 1e5, 5)))
  expect_relative(huge$p.value, 2 * pbinom(1e9, 2e9 + 1e5, 0.5), 1e-8)
})

test_that("greater means more successes on the first response, in any form", {
  first <- rep(c(1, 1, 0, 0), c(3, 9, 1, 4))
  second <- rep(c(1, 0, 1, 0), c(3, 9, 1, 4))
  forms <- list(
    list(first, second), list(first == 1, second == 1),
    list(table(first, second)), list(data.frame(first, second)),
    list(~ first + second), list(first == 1, second),
    list(c("No", "Yes")[first + 1], c("No", "Yes")[second + 1]),
    list(factor(first, 1:0, c("yes", "no")), c("no", "yes")[second + 1])
  )
  for (form in forms) {
    result <- do.call(mcnemar.exact.test, c(form, alternative = "greater"))
    expect_equal(result$p.value, 11 / 1024)
  }
  expect_equal(result$difference[["estimate"]], 8 / 17)
  expect_equal(mcnemar.exact.test(c(1, 1, 1), c(0, 0, 0))$p.value, 1 / 4)
  expect_equal(mcnemar.exact.test(table(c(1, 1, 1), c(0, 0, 0)))$p.value, 1 / 4)
  expect_identical(mcnemar.exact.test(diag(2))$p.value, 1)
  expect_refusal(mcnemar.exact.test(diag(3)), "two categories")
})

test_that("Cochran's Q equals complete enumeration", {
  withr::local_seed(152)
  for (case in 1:15) {
    size <- sample(2:4, 1L)
    x <- t(replicate(9 - size, rbinom(size, 1, seq_len(size) / (size + 1))))
    x[1L, 1:2] <- 0:1
    totals <- matrix(0, 1L, size)
    for (block in seq_len(nrow(x))) {
      draws <- all_draws(rep(1, size), sum(x[block, ]))
      picks <- expand.grid(seq_len(nrow(totals)), seq_len(nrow(draws)))
      totals <- totals[picks[[1L]], , drop = FALSE] + draws[picks[[2L]], ]
    }
    mass <- rep(1 / nrow(totals), nrow(totals))
    expected <- naive_tail(rowSums(totals^2), mass, sum(colSums(x)^2), "upper")
    expect_both(expected, cochran.q.test, x)
    expect_equal(
      cochran.q.test(x, method = "asymptotic")$p.value, friedman.test(x)$p.value
    )
  }
})

test_that("Cochran's Q takes long and wide data, and drops incomplete blocks", {
  x <- cbind(a = c(1, 1, 0, 1, 1), b = c(0, 1, 0, 0, 0), c = c(0, 0, 1, 0, 1))
  expected <- cochran.q.test(x)
  long <- data.frame(y = c(x), treatment = colnames(x)[col(x)], id = c(row(x)))
  extra <- data.frame(y = c(1, 0, NA), treatment = c("a", "b", "c"), id = 6)
  forms <- list(
    cochran.q.test(x == 1), cochran.q.test(as.data.frame(x)),
    cochran.q.test(ifelse(x == 1, "yes", "no")),
    cochran.q.test(y ~ treatment | id, long[15:1, ]),
    cochran.q.test(rbind(x, c(1, NA, 0))),
    cochran.q.test(y ~ treatment | id, rbind(long, extra))
  )
  for (result in forms) {
    fields <- c("statistic", "p.value", "proportions")
    expect_equal(result[fields], expected[fields])
  }
  expect_equal(vapply(forms, `[[`, 0, "n.dropped"), c(0, 0, 0, 0, 1, 3))
  expect_identical(cochran.q.test(matrix(1, 3, 3))$p.value, 1)
  expect_refusal(cochran.q.test(x + col(x)), "binary")
  expect_refusal(cochran.q.test(x[, 1L, drop = FALSE]), "two or more")
  expect_refusal(cochran.q.test(y ~ treatment, long), "block")
  expect_refusal(
    cochran.q.test(y ~ treatment | id, rbind(long, long)), "one row"
  )
})
