# Every attainable set of limits, from the enumerated law without ties.
naive_limits <- function(samples, pairs, alternative) {
  untied <- split(
    seq_len(sum(lengths(samples))), rep(seq_along(samples), lengths(samples))
  )
  every <- enumerate_pairs(untied, pairs, alternative)
  differences <- apply(pairs, 2L, simplify = FALSE, function(pair) {
    sort(outer(samples[[pair[2L]]], samples[[pair[1L]]], "-"))
  })
  lapply(sort(unique(round(c(every$evidence), 9))), function(critical) {
    kept <- every$evidence <= critical + 1e-8
    limits <- vapply(seq_along(differences), function(j) {
      # A shift just above the k-th difference leaves all but k above it.
      padded <- c(-Inf, differences[[j]], Inf)
      k <- length(differences[[j]]) - every$counts[kept[, j], j]
      c(padded[min(k, Inf) + 1], padded[max(k, -1) + 2])
    }, c(0, 0))
    list(level = mean(rowSums(!kept) == 0), limits = t(limits))
  })
}

test_that("exact limits and attained levels equal complete enumeration", {
  withr::local_seed(31)
  for (alternative in rep(alternatives, 8L)) {
    x <- random_samples(sample(2:4, 1L), most_splits = 5000)
    level <- runif(1L, 0.5, 0.95)
    designs <- list(
      list(steel.test, control_pairs(x)), list(steel.dwass.test, all_pairs(x))
    )
    for (design in designs) {
      sets <- naive_limits(x, design[[2L]], alternative)
      levels <- vapply(sets, `[[`, 0, "level")
      wanted <- list(
        conservative = min(levels[levels >= level]),
        closest = levels[levels > 0][which.min(abs(levels[levels > 0] - level))]
      )
      for (type in names(wanted)) {
        result <- suppressWarnings(design[[1L]](x,
          alternative = alternative, conf.int = TRUE, conf.level = level,
          conf.type = type
        ))
        expect_equal(result$conf.attained, wanted[[type]])
        limits <- unname(confint(result)[, , drop = FALSE])
        matches <- function(set) identical(set$limits, limits)
        expect_true(any(vapply(sets[levels == wanted[[type]]], matches, NA)))
      }
    }
  }
})

test_that("the attained level is the coverage over all arrangements", {
  y <- c(0.3, 1.1, 1.9, 4.2, 5.9, 7.1, 9.4, 12.8)
  shifts <- c(0, 2, -5)
  covers <- function(g) {
    result <- steel.test(y + shifts[g], g, conf.int = TRUE, conf.level = 0.6)
    table <- result$comparisons
    held <- all(table$conf.low <= shifts[-1L] & shifts[-1L] <= table$conf.high)
    c(held, result$conf.attained)
  }
  outcome <- apply(all_splits(c(3, 3, 2)), 1L, covers)
  expect_equal(mean(outcome[1L, ]), outcome[2L, 1L])
  expect_gte(outcome[2L, 1L], 0.6)
})

test_that("two groups give wilcox.test's exact interval and estimate", {
  withr::local_seed(32)
  x <- rnorm(17)
  y <- rnorm(23, 1)
  for (alternative in alternatives) {
    expected <- wilcox.test(y, x, alternative, conf.int = TRUE)
    result <- steel.test(list(x, y), alternative = alternative, conf.int = TRUE)
    expect_equal(c(confint(result)), c(expected$conf.int))
    expect_equal(result$comparisons$estimate, unname(expected$estimate))
  }
})

test_that("without ties, a limit excludes zero just when the test rejects", {
  withr::local_seed(33)
  for (method in rep(c("exact", "simulated"), 15L)) {
    x <- lapply(c(7, 6, 8), function(n) rnorm(n, runif(1L, 0, 2)))
    table <- steel.test(x,
      method = method, nsim = 199, conf.int = TRUE, conf.level = 0.9
    )$comparisons
    expect_identical(
      table$conf.low > 0 | table$conf.high < 0, table$p.adj <= 0.1
    )
  }
})

test_that("simulated and asymptotic limits approach the exact ones", {
  withr::local_seed(34)
  x <- lapply(c(12, 12, 12), rnorm)
  for (test in list(steel.test, steel.dwass.test)) {
    limits <- function(method) {
      confint(test(x, method = method, nsim = 1e5, conf.int = TRUE))
    }
    exact <- limits("exact")
    for (method in c("simulated", "asymptotic")) {
      other <- limits(method)
      expect_identical(attr(other, "conf.method"), method)
      expect_gte(attr(other, "conf.level"), 0.95)
      expect_lt(max(abs(other - exact)), 0.2)
    }
  }
})

test_that("classical all-pairs limits use the studentized range", {
  withr::local_seed(35)
  x <- lapply(rep(40, 4), rnorm)
  result <- steel.dwass.test(x,
    ties = "pairwise", method = "asymptotic", conf.int = TRUE
  )
  rank <- floor(800 - qtukey(0.95, 4, Inf) * sqrt(1600 * 81 / 24))
  differences <- sort(outer(x[[2L]], x[[1L]], "-"))
  expect_equal(unname(confint(result)[1L, ]), differences[c(rank, 1601 - rank)])
})

test_that("large samples select the right differences", {
  withr::local_seed(36)
  x <- list(rexp(900), round(rexp(700), 1))
  table <- steel.test(x, method = "asymptotic", conf.int = TRUE)$comparisons
  differences <- sort(outer(x[[2L]], x[[1L]], "-"))
  rank <- floor(315000 - qnorm(0.975) * sqrt(630000 * 1601 / 12))
  expect_equal(table$estimate, median(differences))
  expect_equal(
    c(table$conf.low, table$conf.high), differences[c(rank, 630001 - rank)]
  )
})

test_that("a level near zero gives the lowest level that is not zero", {
  for (type in c("conservative", "closest")) {
    result <- suppressWarnings(steel.dwass.test(list(1:2, 3, 4),
      conf.int = TRUE, conf.level = 1e-17, conf.type = type
    ))
    expect_equal(result$conf.attained, 1 / 6)
  }
})

test_that("rounding widens each finite limit", {
  limits <- function(...) {
    confint(steel.test(iq_samples(), conf.int = TRUE, conf.level = 0.8, ...))
  }
  expect_equal(c(limits(rounding = 2) - limits()), rep(c(-2, 2), each = 3))
  expect_true(all(limits(rounding = 2, alternative = "less")[, 1L] == -Inf))
})

test_that("an unattainable level gives infinite limits and a warning", {
  for (method in c("exact", "simulated", "asymptotic")) {
    expect_warning(
      result <- steel.test(list(1:2, 3:4), method = method, conf.int = TRUE),
      "No finite limits",
      class = "permexact_warning"
    )
    expect_equal(c(confint(result)), c(-Inf, Inf))
    expect_equal(result$conf.attained, 1)
  }
  # 18 of 20 splits is a level that is attained exactly.
  result <- steel.test(list(1:3, 4:6), conf.int = TRUE, conf.level = 0.9)
  expect_equal(c(confint(result)), c(1, 5))
})
