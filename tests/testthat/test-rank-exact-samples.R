every_score <- c(
  names(location_scores), names(scale_scores), "identity", "above.median",
  "below.median"
)
falling_scores <- c("ansari", "siegel", "westenberg")

test_that("two samples equal enumeration, for all scores", {
  set.seed(1)
  for (scores in every_score) {
    is_common <- scores %in% c("wilcoxon", "median", "normal", "ansari", "mood")
    for (case in c(if (is_common) 1L, sample(2:3, 1L))) {
      g <- rank_groups(2L, sample(7:11, 1L), 2L)
      y <- rank_values(length(g), case)
      law <- sum_law(naive_scores(y, scores), g)
      if (scores == "wilcoxon") {
        law <- lapply(law, `-`, choose(sum(g == 1L) + 1, 2))
      }
      expect_tails(
        law, twosample.test, list(split(y, g), scores = scores),
        scores %in% c("wilcoxon", "klotz"), scores %in% falling_scores
      )
    }
  }
})

test_that("midranks, shapes, functions and a shift equal enumeration", {
  set.seed(2)
  g <- rank_groups(2L, 10L, 3L)
  y <- rank_values(10L, 2L)
  check <- function(a, ...) {
    expect_tails(sum_law(a, g), twosample.test, list(split(y, g), ...))
  }
  for (scores in c("vdw", "mood", "median")) {
    a <- naive_scores(y, scores, "midrank")
    check(a, scores = scores, ties = "midrank")
  }
  root <- function(r, n) sqrt(r)
  check(naive_scores(y, root), scores = root)
  check(naive_scores(y, root), scores = "A", shape = 0.5)
  check(
    naive_scores(y, percentile_ends(0.25, -1)),
    scores = "percentile", shape = 0.25
  )
  check(naive_scores(y - 0.1 * (g == 1L), "taha"), scores = "taha", mu = 0.1)
})

test_that("Siegel and Tukey's test can leave out the middle value", {
  set.seed(3)
  g <- rank_groups(2L, 9L, 3L)
  y <- rank_values(9L, 1L)
  kept <- y != median(y)
  expect_tails(
    sum_law(naive_scores(y[kept], "siegel"), g[kept]), twosample.test,
    list(split(y, g), scores = "siegel.even"), reversed = TRUE
  )
})

test_that("broken and dropped ties equal enumeration", {
  y <- c(1, 2, 2, 4, 6, 7, 2, 3, 4, 4, 5)
  g <- rep(1:2, 6:5)
  untied <- all_allocations(g, y)
  for (scores in c("wilcoxon", "vdw", "mood")) {
    a <- naive_scores(rank(y, ties.method = "first"), scores)
    law <- sum_law(a, g)
    for (tail in c("greater", "less")) {
      p <- apply(untied, 1L, function(own) {
        law_p(law, tail, sum(a[own == 1L]))[[1L]]
      })
      found <- vapply(c("most", "least"), function(ties) {
        twosample.test(
          split(y, g), scores = scores, ties = ties, alternative = tail
        )$p.value
      }, 0)
      expect_relative(found, range(p))
    }
  }
  kept <- !y %in% c(2, 4)
  expect_tails(
    unscaled(sum_law(rank(y[kept]), g[kept])), twosample.test,
    list(split(y, g), ties = "drop")
  )
})

test_that("two samples in strata equal enumeration", {
  set.seed(4)
  for (scores in c("wilcoxon", "identity", "savage", "ansari")) {
    for (case in 1:2) {
      g <- sort(rank_groups(2L, 13L, 4L))
      y <- rank_values(13L, case)
      strata <- rank_strata(y, g)
      a <- scores_within(y, strata, scores)
      if (scores == "wilcoxon") {
        a <- a / (ave(y, strata, FUN = length) + 1)
      }
      expect_tails(
        sum_law(a, g, strata), twosample.test,
        list(y[g == 1L], y[g == 2L], scores = scores, strata = strata),
        case == 2L, scores == "ansari"
      )
    }
  }
})

test_that("several samples equal enumeration", {
  set.seed(5)
  for (scores in c("wilcoxon", "identity", "vdw", "savage", "median", "mood")) {
    for (case in 1:3) {
      g <- rank_groups(sample(2:4, 1L), 8L, sample(2L, 1L))
      y <- rank_values(8L, case)
      a <- naive_scores(y, scores)
      arguments <- list(y, g, scores = scores)
      law <- rowwise_law(function(labels) kruskal_form(labels, a), g)
      expect_tail(law, "greater", ksample.test, arguments, case == 2L)
      law <- rowwise_law(function(labels) {
        rowSums(group_totals(labels, a - mean(a))^2)
      }, g)
      expect_tail(
        law, "greater", ksample.test, c(arguments, weights = "equal"),
        case == 2L
      )
    }
  }
})

test_that("several samples in strata equal enumeration", {
  set.seed(6)
  for (scores in c("wilcoxon", "identity", "vdw")) {
    for (case in 1:3) {
      g <- rank_groups(3L, 11L, 2L)
      y <- rank_values(11L, case)
      strata <- rank_strata(y, g)
      a <- scores_within(y, strata, scores)
      added <- function(labels) {
        Reduce(`+`, lapply(split(seq_along(y), strata), function(own) {
          kruskal_form(labels[, own, drop = FALSE], a[own])
        }))
      }
      arguments <- list(y, g, scores = scores, strata = strata)
      expect_tail(
        rowwise_law(added, g, strata), "greater", ksample.test, arguments,
        case == 2L
      )
      expect_tail(
        rowwise_law(function(labels) covariance_form(labels, a), g, strata),
        "greater", ksample.test, c(arguments, combine = "cmh"), case == 2L
      )
    }
  }
})

test_that("comparisons of mean ranks equal enumeration", {
  set.seed(7)
  for (case in 1:6) {
    is_blocked <- case > 3L
    g <- if (is_blocked) rep(1:3, 4L) else rank_groups(3L, 8L, 2L)
    strata <- if (is_blocked) rep(1:4, each = 3L) else rep(1L, 8L)
    y <- rank_values(length(g), case)
    scores <- c("wilcoxon", "vdw")[[case %% 2L + 1L]]
    a <- scores_within(y, strata, scores)
    laws <- lapply(2:3, function(group) {
      weights <- ((1:3 == group) - (1:3 == 1L)) / tabulate(g)
      rowwise_law(function(l) group_totals(l, a) %*% weights, g, strata)
    })
    for (tail in c("distance", "greater", "less")) {
      run <- function(...) {
        rank.comparisons(
          y, g, scores = scores, strata = if (is_blocked) strata,
          control = "1", alternative = sub("distance", "two.sided", tail), ...
        )
      }
      p <- vapply(laws, function(law) law_p(law, tail)[[1L]], 0)
      table <- run(method = "exact")$comparisons
      expect_numbers(
        table[c("difference", "p.value", "p.adj")],
        list(
          difference = vapply(laws, `[[`, 0, "observed"), p.value = p,
          p.adj = p.adjust(p, "holm")
        ), tail
      )
      table <- run(method = "simulated", nsim = 20000)$comparisons
      expect_drawn(as.list(table[2L, ]), laws[[2L]], tail)
    }
  }
})

test_that("the p-values of a kept law do not depend on units or origin", {
  g <- rep(1:2, each = 5L)
  y <- c(4, 5, 7, 2, 2, 4, 8, 3, 2, 1)
  for (moved in list(y / 10 + 1e6, y * 1e-12)) {
    result <- twosample.test(
      split(moved, g), scores = "identity", keep.null = TRUE
    )
    expect_law(result, unscaled(sum_law(y, g)), "distance")
  }
})

test_that("an offset or an outlier does not hide small differences", {
  set.seed(8)
  g <- rank_groups(2L, 10L, 4L)
  y <- sample(0:9, 10L, replace = TRUE)
  for (moved in list(y + 1e9, y / 10 + 1e3, y * 1e100)) {
    expect_tails(
      unscaled(sum_law(y, g)), twosample.test,
      list(split(moved, g), scores = "identity")
    )
  }
  # Beyond the sum of the rest, an outlier's size cannot change a tail.
  for (outlier in c(1e7, 1e12)) {
    for (tail in c("greater", "less")) {
      expect_tail(
        unscaled(sum_law(c(1000, y[-1L]), g)), tail, twosample.test, list(
          split(c(outlier, y[-1L]), g), scores = "identity", alternative = tail
        )
      )
    }
  }
})
