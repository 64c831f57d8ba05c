test_that("Anderson and Darling's statistic equals enumeration", {
  skip_on_cran()
  set.seed(1)
  for (case in c(1L, 2L, 5L)) {
    n <- if (case > 3L) 9L else 7L
    g <- rank_groups(2L + case %% 2L, n, 2L)
    y <- rank_values(n, case)
    strata <- if (case > 3L) rank_strata(y, g, 2L) else rep(1L, n)
    for (version in 1:2) {
      law <- shuffled_law(function(own) {
        sum(mapply(naive_ad, split(y, strata), split(own, strata), version))
      }, g, strata)
      expect_tail(law, "greater", distribution.test, list(
        y, factor(g), version = version, strata = if (case > 3L) strata
      ), case %% 3L == 2L)
    }
  }
})

test_that("Smirnov's distance, runs and empty blocks equal enumeration", {
  set.seed(2)
  for (case in 1:6) {
    g <- rank_groups(2L, 8L, 2L)
    y <- sort(rank_values(8L, case))
    check <- function(law, tail, ...) {
      expect_tail(
        law, tail, distribution.test, list(split(y, g), ...), case == 2L
      )
    }
    for (alternative in alternatives) {
      check(
        shuffled_law(function(own) naive_smirnov(y, own, alternative), g),
        "greater", statistic = "smirnov", alternative = alternative
      )
    }
    # Allocations with equal sums in each tie are orders of the same data.
    check(rowwise_law(function(labels) {
      runs <- 1 + rowSums(labels[, -1L] != labels[, -8L])
      ave(runs, apply(rowsum(t(labels), y), 2L, toString), FUN = max)
    }, g), "less", statistic = "runs")
    check(shuffled_law(function(own) {
      gaps <- colSums(outer(y[own == 2L], y[own == 1L], "<"))
      sum(own == 2L) + 1 - length(unique(gaps))
    }, g), "greater", statistic = "empty")
  }
})

test_that("counts between pooled quantiles equal enumeration", {
  set.seed(3)
  for (case in 1:2) {
    g <- rank_groups(2L, 9L, 3L)
    y <- rank_values(9L, case)
    cells <- rowSums(outer(y, sort(y)[c(3L, 6L)], ">"))
    law <- shuffled_law(function(own) {
      counts <- table(cells, own)
      expected <- outer(rowSums(counts), colSums(counts)) / 9
      sum((counts - expected)^2 / expected)
    }, g)
    expect_tail(law, "greater", distribution.test, list(
      split(y, g), statistic = "quantiles", probs = c(0.3, 0.6)
    ), case == 2L)
  }
})

# The first group's values below an order statistic of the second.
precedence_law <- function(y, g, order) {
  shuffled_law(function(own) {
    threshold <- sort(y[own == 2L])[[order]]
    sum(y[own == 1L] < threshold) + sum(y[own == 1L] == threshold) / 2
  }, g)
}

test_that("precedence equals enumeration", {
  set.seed(4)
  for (case in 1:6) {
    g <- rank_groups(2L, 9L, 2L)
    y <- rank_values(9L, case)
    order <- if (case > 3L) sample(sum(g == 2L), 1L) else sum(g == 2L) %/% 2 + 1
    expect_tails(
      precedence_law(y, g, order), precedence.test,
      list(split(y, g), order = if (case > 3L) order), case == 2L, TRUE
    )
  }
})

naive_sen <- function(y, g, probs) {
  n <- sum(g == 1L)
  ranks <- floor(n * probs) + 1
  cells <- 1L + rowSums(outer(y, sort(y[g == 1L])[ranks], ">"))
  weights <- diff(c(0, ranks, n + 1)) / (n + 1)
  sum(vapply(seq_along(weights), function(cell) {
    sum((ave(1 * (cells == cell), g) - mean(cells == cell))^2)
  }, 0) / weights)
}

test_that("treatments against a control equal enumeration", {
  set.seed(5)
  for (case in 1:2) {
    g <- sample(rep(1:3, c(4L, 1L, 2L)))
    y <- rank_values(7L, case)
    pooled <- 1L + (g == 1L)
    arguments <- list(y, factor(g), control = "1")
    expect_tails(
      sum_law(rank(y) - 2, pooled), control.test, arguments, case == 2L
    )
    expect_tails(
      precedence_law(y, pooled, 2L), control.test,
      c(arguments, statistic = "precedence", probs = 0.3), case == 2L, TRUE
    )
    for (probs in list(0.5, c(0.3, 0.8))) {
      expect_tail(
        shuffled_law(function(own) naive_sen(y, own, probs), g), "greater",
        control.test,
        c(arguments, statistic = "quantiles", list(probs = probs)),
        case == 2L
      )
    }
  }
})

test_that("treatments against a standard equal enumeration", {
  set.seed(6)
  for (probs in c(0.5, 0.3)) {
    g <- rank_groups(3L, 9L, 2L)
    y <- rnorm(9L)
    below <- rbind(y < 0.2, all_signs(9L) > 0)
    counts <- t(rowsum(t(below) * 1, g))
    shares <- sweep(counts, 2L, tabulate(g), "/")
    law <- function(values) {
      total <- rowSums(counts)[-1L]
      list(
        every = values[-1L], observed = values[[1L]],
        mass = probs^total * (1 - probs)^(9 - total)
      )
    }
    arguments <- list(
      c(y, 0.2), factor(c(g, 1L)), standard = 0.2, probs = probs
    )
    expect_tails(law(rowSums(counts)), control.test, arguments, TRUE, TRUE)
    expect_tails(
      law(rowSums(shares)), control.test,
      c(arguments, statistic = "sign.mean"), TRUE, TRUE
    )
    arguments$statistic <- "sign.extreme"
    expect_tail(
      law(-row_max(-shares)), "less", control.test,
      c(arguments, alternative = "greater"), TRUE
    )
    expect_tail(
      law(row_max(shares)), "greater", control.test,
      c(arguments, alternative = "less"), TRUE
    )
  }
})

test_that("distances from a centre equal enumeration", {
  set.seed(7)
  for (case in 1:6) {
    g <- rank_groups(2L + (case > 4L), 8L, 2L)
    y <- rank_values(8L, case)
    kind <- (case - 1L) %% 4L + 1L
    centre <- list("pooled", "own", 0.1, c(-0.1, 0.2))[[kind]]
    centres <- list(median(y), ave(y, g, FUN = median), 0.1, centre[g])[[kind]]
    for (scores in c("wilcoxon", "identity")) {
      a <- naive_scores(round(abs(y - centres), 13), scores)
      arguments <- list(split(y, g), centre = centre, scores = scores)
      if (case > 4L) {
        law <- rowwise_law(function(labels) kruskal_form(labels, a), g)
        expect_tail(law, "greater", dispersion.test, arguments)
      } else {
        expect_tails(sum_law(a, g), dispersion.test, arguments, case == 2L)
      }
    }
  }
})

test_that("the other tests of two spreads equal enumeration", {
  set.seed(8)
  for (case in 1:2) {
    g <- rank_groups(2L, 9L, 4L)
    y <- rank_values(9L, case)
    check <- function(law, ..., values = y, reversed = FALSE) {
      expect_tails(
        law, dispersion.test, list(split(values, g), ...), case == 2L, reversed
      )
    }
    check(
      shuffled_law(
        function(own) naive_jonckheere(abs(y), own, y < 0), g, y < 0
      ),
      statistic = "sukhatme", centre = 0, reversed = TRUE
    )
    check(sum_law(rank(y), g), statistic = "ratio", values = exp(y))
    for (depth in 1:2) {
      check(shuffled_law(function(own) {
        ends <- sort(y[own == 2L])[c(depth, sum(own == 2L) + 1L - depth)]
        sum(y[own == 1L] < ends[[1L]] | y[own == 1L] > ends[[2L]])
      }, g), statistic = "rosenbaum", depth = depth)
    }
    check(shuffled_law(function(own) {
      width <- function(group) diff(range(rank(y)[own == group]))
      width(1L) - width(2L) + sum(own == 2L)
    }, g), statistic = "kamat")
  }
})

test_that("Moses' test is Wilcoxon's if no cut can change the order", {
  set.seed(9)
  samples <- list(100 * 2^(1:7), runif(8L))
  result <- dispersion.test(
    samples, statistic = "moses", size = 2, keep.null = TRUE
  )
  expect_law(result, unscaled(sum_law(7:1, rep(1:2, 3:4))), "distance")
})

test_that("ordered spreads equal enumeration", {
  set.seed(10)
  for (case in 1:2) {
    samples <- replicate(4L, rank_values(4L, case), simplify = FALSE)
    sds <- vapply(samples, sd, 0)
    expect_tails(
      shuffled_law(function(i) cor(sds[i], 1:4), 1:4), dispersion.test,
      list(samples, statistic = "trend")
    )
    ratio <- function(v) sum(log(mean(v) / rising_fit(v, rep(1, 4L))))
    up <- shuffled_law(function(i) ratio(sds[i]^2), 1:4)
    down <- shuffled_law(function(i) ratio(rev(sds[i]^2)), 1:4)
    laws <- list(greater = up, less = down, two.sided = Map(pmax, up, down))
    for (alternative in alternatives) {
      expect_tail(
        unscaled(laws[[alternative]]), "greater", dispersion.test,
        list(samples, statistic = "isotonic", alternative = alternative)
      )
    }
  }
})
