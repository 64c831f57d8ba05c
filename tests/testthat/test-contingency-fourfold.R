# The p-value of a sum of top left counts under an odds ratio, by definition.
noncentral_p <- function(x, odds, rule) {
  x <- array(x, c(2, 2, length(x) / 4))
  mass <- 1
  for (k in seq_len(dim(x)[[3L]])) {
    rows <- rowSums(x[, , k])
    own <- dhyper(0:rows[[1L]], rows[[1L]], rows[[2L]], sum(x[, 1L, k]))
    products <- outer(mass, own)
    mass <- c(tapply(products, row(products) + col(products), sum))
  }
  observed <- sum(x[1L, 1L, ]) + 1
  mass <- exp(log(mass) + (seq_along(mass) - observed) * log(odds))
  mass <- mass / sum(mass)
  lower <- cumsum(mass)
  upper <- rev(cumsum(rev(mass)))
  no_larger <- function(key) sum(mass[key <= key[[observed]] * (1 + 1e-10)])
  switch(rule,
    minlike = no_larger(mass),
    blaker = no_larger(pmin(lower, upper)),
    central = min(1, 2 * lower[[observed]], 2 * upper[[observed]])
  )
}

rules <- c("minlike", "central", "blaker")

test_that("the three two-sided rules equal their definitions", {
  withr::local_seed(111)
  for (case in 1:40) {
    x <- random_table(c(2, 2), sample(4:60, 1L))
    for (rule in rules) {
      expected <- noncentral_p(x, 1, rule)
      expect_relative(contingency.test(x, two.sided = rule)$p.value, expected)
      expect_simulated(
        contingency.test(x, two.sided = rule, method = "sim", nsim = 3000),
        expected
      )
    }
  }
})

test_that("each interval is the smallest that holds all unrejected ratios", {
  withr::local_seed(112)
  for (case in 1:24) {
    strata <- if (case %% 4 == 0) 3L else 1L
    x <- drop(replicate(strata, random_table(c(2, 2), sample(6:40, 1L))))
    level <- sample(c(0.8, 0.95, 0.99), 1L)
    for (rule in rules) {
      limits <- contingency.test(x,
        two.sided = rule, conf.int = TRUE, conf.level = level
      )$conf.int
      for (end in which(is.finite(log(limits)))) {
        outward <- c(-1, 1)[[end]]
        p <- function(step) {
          noncentral_p(x, limits[[end]] * exp(outward * step), rule)
        }
        expect_gt(p(-1e-7), 1 - level)
        outside <- c(1e-7, seq(0.002, 0.2, by = 0.002), 1:10 / 4)
        expect_lte(max(vapply(outside, p, 0)), 1 - level)
      }
    }
  }
})

test_that("an interval excludes 1 only if its test rejects", {
  # Here fisher.test rejects, yet its interval holds 1.
  x <- rbind(c(4, 11), c(50, 569))
  expect_lt(fisher.test(x)$conf.int[[1L]], 1)
  result <- contingency.test(x, conf.int = TRUE)
  expect_lt(result$p.value, 0.05)
  expect_gt(result$conf.int[[1L]], 1)
})

test_that("one-sided tests, estimates and central limits are fisher.test's", {
  withr::local_seed(113)
  tables <- c(
    list(diag(3, 2), rbind(c(0, 4), c(5, 2))),
    replicate(10L, random_table(c(2, 2), 50) + 1, simplify = FALSE)
  )
  for (x in tables) {
    for (alternative in alternatives) {
      peer <- fisher.test(x, alternative = alternative)
      result <- contingency.test(x,
        alternative = alternative, two.sided = "central", conf.int = TRUE
      )
      if (alternative != "two.sided") {
        expect_relative(result$p.value, peer$p.value)
      }
      # fisher.test finds its roots only roughly.
      expect_equal(result$estimate, peer$estimate, tolerance = 1e-3)
      expect_equal(result$conf.int, peer$conf.int, tolerance = 0.02)
    }
  }
})

test_that("every statistic has Fisher's one-sided p-value and an odds ratio", {
  x <- rbind(c(7, 2), c(3, 9))
  fisher <- contingency.test(x, alternative = "greater", conf.int = TRUE)
  for (name in c("chisq", "lr", "linear", "kruskal")) {
    # The first row has the lower scores.
    alternative <- if (name == "kruskal") "less" else "greater"
    result <- contingency.test(x, NULL, name, alternative, conf.int = TRUE)
    fields <- c("p.value", "estimate", "conf.int")
    expect_equal(result[fields], fisher[fields])
  }
})

test_that("counts of a billion work", {
  x <- rbind(c(1e9 + 6e4, 1e9), c(2e9, 2e9 + 3e4))
  upper <- phyper(x[1L] - 1, sum(x[1L, ]), sum(x[2L, ]), sum(x[, 1L]), FALSE)
  result <- contingency.test(x, alternative = "greater")
  expect_identical(result$p.method, "exact")
  expect_relative(result$p.value, upper, 1e-8)
  log_odds <- log(x[1L] / x[2L] * x[4L] / x[3L])
  expect_relative(log(result$estimate), log_odds, 1e-6)
  for (rule in rules) {
    result <- contingency.test(x, two.sided = rule, conf.int = TRUE)
    expect_relative(result$p.value, 2 * upper, 1e-3)
    expect_relative(
      log(result$conf.int),
      log_odds + qnorm(c(0.025, 0.975)) * sqrt(sum(1 / x)),
      1e-3
    )
  }
  for (name in c("chisq", "lr", "linear")) {
    expect_relative(contingency.test(x, NULL, name)$p.value, 2 * upper, 1e-3)
  }
  extreme <- contingency.test(rbind(c(1e9, 3), c(2, 1e9)), conf.int = TRUE)
  expect_identical(extreme$p.value, .Machine$double.xmin)
  expect_true(all(extreme$conf.int > 1e16 & extreme$conf.int < 1e19))
})

test_that("the asymptotic interval of one table is Woolf's", {
  x <- rbind(c(30, 12), c(18, 25))
  result <- contingency.test(x, method = "asymptotic", conf.int = TRUE)
  expect_equal(
    c(result$conf.int),
    30 * 25 / (12 * 18) * exp(qnorm(c(0.025, 0.975)) * sqrt(sum(1 / x)))
  )
})

test_that("a table that cannot vary has p = 1 by every method", {
  for (x in list(rbind(c(0, 9), c(0, 7)), rbind(0, 1:3), diag(1:0))) {
    for (name in c("fisher", "chisq", "lr", "linear", "kruskal")) {
      for (method in c("auto", "simulated", "asymptotic")) {
        result <- contingency.test(
          x, NULL, name, method = method, keep.null = TRUE
        )
        expect_identical(result$p.value, 1)
        expect_false(is.na(result$statistic))
      }
    }
  }
  result <- contingency.test(rbind(c(0, 9), c(0, 7)), conf.int = TRUE)
  expect_equal(c(result$conf.int), c(0, Inf))
})
