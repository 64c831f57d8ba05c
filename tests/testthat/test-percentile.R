binomial_law <- function(above, n, p) {
  list(every = 0:n, mass = dbinom(0:n, n, 1 - p), observed = above)
}

signs_of <- function(below, equal, above) rep(-1:1, c(below, equal, above))

# The chance that the values of these ranks lie around the quantile.
rank_level <- function(lower, upper, n, p) {
  pbeta(p, lower, n + 1 - lower) - pbeta(p, upper, n + 1 - upper)
}

interval_cases <- expand.grid(
  n = c(2, 5, 6, 9, 20, 47), p = c(0.1, 0.5, 0.75), level = c(0.75, 0.95)
)

interval_mismatches <- function(wanted, ...) {
  unlist(.mapply(function(n, p, level) {
    # The smallest samples are warned that their limits are infinite.
    result <- suppressWarnings(percentile.test(
      rev(seq_len(n))^2, p, conf.int = TRUE, conf.level = level, ...
    ))
    ranks <- result$ranks
    found <- list(ranks, result$conf.int, result$conf.attained)
    mismatches(found, list(
      ranks = wanted(n, p, level, ranks),
      limits = c(-Inf, seq_len(n)^2, Inf)[ranks + 1],
      level = rank_level(ranks[[1L]], ranks[[2L]], n, p)
    ), paste(n, p, level))
  }, interval_cases, NULL))
}

# The innermost ranks that each miss with at most their own chance.
innermost <- function(n, p, misses) {
  r <- seq_len(n)
  below <- pbeta(p, r, n + 1 - r)
  c(
    max(0, r[1 - below <= misses[[1L]] + 1e-12]),
    min(n + 1, r[below <= misses[[2L]] + 1e-12])
  )
}

test_that("the count above the quantile is binomial", {
  set.seed(1)
  for (case in seq_len(6L)) {
    p <- c(0.5, 0.25, 0.9, 0.3)[[case %% 4L + 1L]]
    x <- rnorm(sample(12L, 1L), 2)
    expect_tails(
      binomial_law(sum(x > 1.7), length(x), p), percentile.test,
      list(x, p, 1.7), drawn = case == 1L
    )
  }
  expect_relative(percentile.test(1:200, 0.9, 0, "greater")$p.value, 1e-200)
})

test_that("values at the quantile are dropped, split or counted against", {
  x <- signs_of(2, 4, 7)
  run <- function(...) percentile.test(x, 0.75, ...)
  expect_tails(
    binomial_law(7, 9, 0.75), percentile.test, list(x, 0.75, zeros = "drop")
  )
  expect_law(run(zeros = "split"), binomial_law(8, 13, 0.75), "distance")
  set.seed(2)
  drawn <- replicate(200L, run(zeros = "random")$statistic) - 7
  expect_lt(abs(mean(drawn) - 1), 4 * sqrt(0.75 / 200))
})

test_that("counting against gives the largest p-value that the ties allow", {
  cases <- expand.grid(above = 0:4, equal = c(1, 3), p = c(0.1, 0.5, 0.92))
  rules <- setNames(tail_arguments, c("greater", "less", "distance", "double"))
  expect_none(unlist(.mapply(function(above, equal, p) {
    x <- signs_of(7 - above - equal, equal, above)
    found <- lapply(rules, function(rule) {
      do.call(percentile.test, c(list(x, p), rule))$p.value
    })
    wanted <- lapply(setNames(nm = names(rules)), function(tail) {
      max(vapply(above + 0:equal, function(count) {
        law_p(binomial_law(count, 7, p), tail)[[1L]]
      }, 0))
    })
    mismatches(found, wanted, paste(above, equal, p))
  }, cases, NULL)))
})

test_that("the test keeps its level under a discrete parent", {
  counts <- all_draws(rep(8, 3), 8)
  for (rule in tail_arguments) {
    p <- apply(counts, 1L, function(own) {
      do.call(percentile.test, c(list(rep(-1:1, own), 0.7), rule))$p.value
    })
    excess <- vapply(list(c(0, 7, 3), c(7, 2, 1), c(6, 2, 2)), function(law) {
      mass <- apply(counts, 1L, dmultinom, prob = law)
      max(vapply(p, function(level) sum(mass[p <= level]) - level, 0))
    }, 0)
    expect_lt(max(excess), 1e-12)
  }
})

test_that("conservative limits are the innermost that keep each side's level", {
  expect_none(c(
    interval_mismatches(function(n, p, level, ranks) {
      halves <- innermost(n, p, rep(1 - level, 2L) / 2)
      is_finite <- halves != c(0, n + 1)
      if (sum(is_finite) != 1L) {
        return(halves)
      }
      innermost(n, p, ifelse(is_finite, 1 - level, -1))
    }),
    interval_mismatches(function(n, p, level, ranks) {
      innermost(n, p, c(1 - level, -1))
    }, alternative = "greater"),
    interval_mismatches(function(n, p, level, ranks) {
      innermost(n, p, c(-1, 1 - level))
    }, alternative = "less")
  ))
})

test_that("the shortest interval has the fewest values that reach the level", {
  expect_none(interval_mismatches(function(n, p, level, ranks) {
    pairs <- combn(0:(n + 1), 2L)
    reached <- rank_level(pairs[1L, ], pairs[2L, ], n, p) >= level - 1e-12
    pairs <- pairs[, reached, drop = FALSE]
    best <- pairs[, diff(pairs) == min(diff(pairs)), drop = FALSE]
    best[, which.max(best[1L, ] == ranks[[1L]])]
  }, conf.type = "shortest"))
})

test_that("interpolated limits are Nyblom's, and normal ranks the book's", {
  x <- exp(1:40 / 10)
  nyblom <- function(r, p, chance) {
    at <- pbinom(r - 1:0, 40, p)
    weight <- 1 / (1 + r * (1 - p) * (at[[2L]] - chance) /
                     ((40 - r) * p * (chance - at[[1L]])))
    (1 - weight) * x[[r]] + weight * x[[r + 1]]
  }
  for (p in c(0.5, 0.25, 0.8)) {
    ranks <- innermost(40, p, c(0.05, 0.05))
    run <- given(percentile.test, x, p, conf.int = TRUE, conf.level = 0.9)
    expect_relative(
      run(conf.type = "interpolated")$conf.int,
      c(nyblom(ranks[[1L]], p, 0.05), nyblom(ranks[[2L]] - 1, p, 0.95))
    )
    ends <- 40 * p + 0.5 + qnorm(c(0.05, 0.95)) * sqrt(40 * p * (1 - p))
    expect_equal(
      run(method = "asymptotic")$ranks,
      c(floor(ends[[1L]]), ceiling(ends[[2L]]))
    )
  }
})

test_that("tolerance limits are as far in as the confidence allows", {
  cases <- expand.grid(
    n = c(30, 47, 200), content = c(0.3, 0.5, 0.8), level = c(0.5, 0.95),
    side = c("both", "lower", "upper"), stringsAsFactors = FALSE
  )
  expect_none(unlist(.mapply(function(n, content, level, side) {
    levels <- pbinom(seq_len(n) - 1, n, content)
    span <- which(levels >= level - 1e-12)[[1L]]
    lower <- (n + 1 - span) * c(both = 0.5, lower = 1, upper = 0)[[side]]
    ranks <- ceiling(lower) + c(0, span)
    result <- tolerance.interval(rev(seq_len(n))^2, content, level, side)
    mismatches(result[c("limits", "conf.attained", "coverage")], list(
      limits = c(-Inf, seq_len(n)^2, Inf)[ranks + 1], level = levels[[span]],
      coverage = c(span, n + 1 - span)
    ), paste(n, content, level, side))
  }, cases, NULL)))
})

test_that("a plan of tolerance limits solves for what is missing", {
  for (side in c("both", "upper")) {
    for (depth in c(1, 3)) {
      plan <- given(tolerance.interval, side = side, depth = depth)
      level <- function(n, content) {
        pbinom(n - depth * (1 + (side == "both")), n, content)
      }
      expect_relative(
        c(
          plan(content = 0.9)$n,
          level(50, plan(n = 50, content = NULL)$content),
          plan(n = 50, conf.level = NULL)$conf.level
        ),
        c(which(level(1:500, 0.9) >= 0.95)[[1L]], 0.95, level(50, 0.95)), 1e-8
      )
    }
  }
})
