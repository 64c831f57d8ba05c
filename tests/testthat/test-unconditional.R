# unconditional.test() against enumeration of all tables, and published values.

# The score statistic, with the likelihood maximized numerically.
naive_score <- function(a, b, n, shift, factor) {
  ends <- c(max(0, -shift), min(1, (1 - shift) / factor))
  first <- function(p) min(1, max(0, shift + factor * p))
  likelihood <- function(p) sum(dbinom(c(a, b), n, c(first(p), p), log = TRUE))
  tried <- c(
    ends, optimize(likelihood, ends, maximum = TRUE, tol = 1e-12)[[1L]]
  )
  p <- tried[[which.max(vapply(tried, likelihood, 0))]]
  excess <- a / n[[1L]] - shift - factor * b / n[[2L]]
  variance <- first(p) * (1 - first(p)) / n[[1L]] +
    factor^2 * p * (1 - p) / n[[2L]]
  if (abs(excess) < 1e-12) 0 else excess / sqrt(variance)
}

# The largest chance of some tables, on a grid that is refined at its peak.
naive_supremum <- function(is_extreme, n, shift = 0, factor = 1, ends = NULL) {
  ends <- c(ends, max(0, -shift), min(1, (1 - shift) / factor))[1:2]
  chance <- function(p) {
    first <- dbinom(0:n[[1L]], n[[1L]], min(1, max(0, shift + factor * p)))
    sum(outer(first, dbinom(0:n[[2L]], n[[2L]], p))[is_extreme])
  }
  grid <- seq(ends[[1L]], ends[[2L]], length.out = 301L)
  values <- vapply(grid, chance, 0)
  near <- grid[pmin(301L, pmax(1L, which.max(values) + c(-1L, 1L)))]
  max(values, optimize(chance, near, maximum = TRUE, tol = 1e-10)[[2L]])
}

naive_barnard <- function(events, n, shift = 0, factor = 1, ends = NULL) {
  z <- outer(0:n[[1L]], 0:n[[2L]], Vectorize(function(a, b) {
    naive_score(a, b, n, shift, factor)
  }))
  own <- z[rbind(events + 1)]
  sets <- list(
    greater = z >= own - 1e-6, less = z <= own + 1e-6,
    two.sided = abs(z) >= abs(own) - 1e-6
  )
  vapply(sets, naive_supremum, 0, n, shift, factor, ends)
}

two_by_two <- function(events, n) cbind(events, n - events, deparse.level = 0)

test_that("Barnard's test equals enumeration, with and without a margin", {
  withr::local_seed(1)
  for (case in 1:15) {
    n <- rep_len(sample(2:9, 1L + case %% 2L), 2L)
    events <- rbinom(2L, n, runif(2L))
    shift <- c(0, -0.2, 0.35, 0, 0)[[1L + case %% 5L]]
    factor <- c(1, 1, 1, 0.6, 2)[[1L + case %% 5L]]
    wanted <- naive_barnard(events, n, shift, factor)
    p_of <- function(...) {
      unconditional.test(
        two_by_two(events, n), effect = if (factor == 1) "diff" else "ratio",
        mu = if (factor == 1) shift else factor, ...
      )$p.value
    }
    for (side in names(wanted)) {
      expect_equal(p_of(alternative = side), wanted[[side]], tolerance = 1e-6)
    }
    expect_equal(
      p_of(two.sided = "double"), min(1, 2 * wanted[1:2]), tolerance = 1e-6
    )
  }
})

test_that("Boschloo's test and the restricted supremum equal enumeration", {
  n <- c(9, 5)
  for (events in list(c(7, 1), c(2, 4), c(0, 0), c(9, 2))) {
    x <- two_by_two(events, n)
    for (side in c("less", "greater")) {
      fisher <- outer(0:9, 0:5, Vectorize(function(a, b) {
        fisher.test(two_by_two(c(a, b), n), alternative = side)$p.value
      }))
      expect_equal(
        unconditional.test(x, "boschloo", alternative = side)$p.value,
        naive_supremum(fisher <= fisher[rbind(events + 1)] * (1 + 1e-9), n),
        tolerance = 1e-6
      )
    }
    ends <- binom.test(sum(events), 14, conf.level = 0.99)$conf.int
    expect_equal(
      unconditional.test(x, berger.boos = 0.01)$p.value,
      min(1, 0.01 + naive_barnard(events, n, ends = ends)[["two.sided"]]),
      tolerance = 1e-6
    )
  }
})

test_that("published values are reproduced, where a grid misses a peak too", {
  x <- two_by_two(c(4, 9), c(12, 11))
  p_of <- function(...) unconditional.test(...)$p.value
  expect_equal(p_of(x, alternative = "less"), 0.012003, tolerance = 1e-4)
  expect_equal(p_of(x), 0.021501, tolerance = 1e-4)
  expect_equal(
    c(confint(unconditional.test(x))), c(-0.7968, -0.0616), tolerance = 1e-3
  )
  expect_equal(
    p_of(two_by_two(c(10, 24), c(35, 61))), 0.40625, tolerance = 1e-4
  )
  expect_equal(
    p_of(two_by_two(c(2, 7), c(10, 9)), "boschloo"), 0.019772, tolerance = 1e-4
  )
  # One table is the most extreme, and its chance is largest at one half.
  expect_equal(
    p_of(diag(2) * 200, alternative = "greater") / 0.5^400, 1, tolerance = 1e-6
  )
})

test_that("limits are the outermost effects that a one-sided test accepts", {
  n <- c(7, 5)
  events <- c(5, 1)
  for (effect in c("difference", "ratio")) {
    limits <- confint(
      unconditional.test(two_by_two(events, n), effect = effect)
    )
    p_at <- function(mu, side) {
      line <- if (effect == "ratio") c(0, mu) else c(mu, 1)
      naive_barnard(events, n, line[[1L]], line[[2L]])[[side]]
    }
    for (end in 1:2) {
      side <- c("greater", "less")[[end]]
      outwards <- c(-1, 1)[[end]] * abs(limits[[end]])
      expect_gt(p_at(limits[[end]] - 1e-4 * outwards, side), 0.025)
      for (share in c(1e-4, 0.01, 0.05)) {
        expect_lte(p_at(limits[[end]] + share * outwards, side), 0.025)
      }
    }
  }
  none <- unconditional.test(two_by_two(c(0, 0), n), effect = "ratio")
  expect_identical(c(confint(none)), c(0, Inf))
  one_side <- unconditional.test(diag(2) * 4, alternative = "greater")
  expect_equal(
    c(confint(one_side)), c(2 * 0.05^(1 / 8) - 1, 1), tolerance = 1e-6
  )
})

test_that("the other methods and the null distribution agree with it", {
  withr::local_seed(1)
  x <- two_by_two(c(4, 9), c(12, 11))
  for (statistic in c("z", "boschloo")) {
    for (side in c("two.sided", "less")) {
      test <- function(...) {
        unconditional.test(x, statistic = statistic, alternative = side, ...)
      }
      drawn <- test(method = "simulated", nsim = 20000)
      expect_lt(abs(drawn$p.value - test()$p.value), 4 * drawn$p.se)
    }
    result <- test(keep.null = TRUE)
    null <- result$null.distribution
    place <- which.min(abs(null$statistic - result$statistic))
    expect_equal(null$p.value[[place]], result$p.value, tolerance = 1e-6)
  }
  expect_equal(
    unconditional.test(x, method = "asymptotic")$p.value,
    suppressWarnings(prop.test(x, correct = FALSE))$p.value
  )
  huge <- unconditional.test(x * 1e9, conf.int = TRUE)
  expect_identical(c(huge$p.method, huge$conf.method), rep("asymptotic", 2L))
})

test_that("the event is the usual one in every form of the data", {
  trial <- data.frame(
    arm = rep(c("a", "b"), c(6L, 5L)), hit = c(1, 1, 1, 1, 1, 0, 1, 0, 0, 0, 0)
  )
  test <- function(...) unconditional.test(..., alternative = "greater")
  wanted <- test(two_by_two(c(5, 1), c(6, 5)))
  for (result in list(
    test(hit ~ arm, trial), test(hit == 1 ~ arm, trial), test(table(trial)),
    test(cbind(hit, 1 - hit) ~ arm, trial), test(trial$arm, trial$hit)
  )) {
    expect_identical(result$p.value, wanted$p.value)
    expect_equal(result$estimate, c(`risk difference` = 5 / 6 - 1 / 5))
  }
  expect_identical(test(hit > 1 ~ arm, trial)$p.value, 1)
  refuses <- function(message, ...) {
    expect_error(unconditional.test(...), message, class = "permexact_error")
  }
  refuses("between -1 and 1", diag(2), mu = -10)
  refuses("between 0 and Inf", diag(2), effect = "ratio", mu = 0)
  refuses("A margin", diag(2), "boschloo", mu = 0.1)
  refuses("is 3 x 3", diag(3))
  refuses("has no subjects", rbind(1:2, 0))
})

test_that("input that may mean another question gets a message", {
  trial <- data.frame(
    arm = rep(c("drug", "placebo"), c(12L, 11L)),
    hit = rep(c(1, 0, 1, 0), c(4L, 8L, 9L, 2L))
  )
  trial$said <- c("failure", "success")[1 + trial$hit]
  test <- function(...) {
    unconditional.test(..., mu = -0.1, alternative = "greater")$p.value
  }
  wanted <- test(two_by_two(c(4, 9), c(12, 11)))
  expect_warning(test(said ~ arm, trial), "event to be \"failure\"")
  expect_identical(test(said ~ arm, trial, event = "success"), wanted)
  expect_warning(unconditional.test(trial$hit, trial$arm), "groups are taken")
  expect_error(test(c(4, 9), c(12, 11)), "Give counts as a matrix")
  expect_warning(test(cbind(cured = c(4, 9), n = c(12, 11))), "number at risk")
  counted <- as.data.frame(table(trial[1:2]))
  expect_warning(test(hit ~ arm, counted), "`Freq` is not used")
  expect_identical(test(Freq ~ arm + hit, counted), wanted)
  expect_warning(
    rare <- unconditional.test(rbind(c(1, 2e5), c(7, 2e5)), "boschloo"),
    "too small for the approximation"
  )
  expect_identical(rare$method, "Score test of two proportions")
})
