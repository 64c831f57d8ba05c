test_that("sign changes equal enumeration, with zeros dropped or ranked", {
  set.seed(1)
  for (scores in c("wilcoxon", "identity", "taha", names(signed_rank_scores))) {
    for (case in c(if (scores %in% c("wilcoxon", "identity")) 1L, 2:3)) {
      x <- rank_values(10L, case)
      y <- rank_values(10L, case)
      y[[1L]] <- x[[1L]] - 0.1
      d <- round(x - y - 0.1, 12)
      zeros <- if (case == 3L) "pratt" else "drop"
      ranked <- if (zeros == "drop") d[d != 0] else d
      a <- naive_scores(abs(ranked), scores, signed = TRUE)[ranked != 0]
      expect_tails(
        signs_law(a, d[d != 0] > 0), paired.test,
        list(x, y, mu = 0.1, scores = scores, zeros = zeros), case == 2L
      )
    }
  }
})

test_that("zeros that get signs equal enumeration", {
  d <- c(0, 0, 0, 0, 1, -1, 2, 2, -3, 5)
  for (scores in c("wilcoxon", "sign", "normal")) {
    a <- naive_scores(abs(d), scores, signed = TRUE)
    expect_tails(
      signs_law(a, d > 0 | seq_along(d) <= 2L), paired.test,
      list(d, scores = scores, zeros = "split")
    )
    against <- list(d, scores = scores, zeros = "against")
    expect_tail(
      signs_law(a, d > 0), "greater", paired.test,
      c(against, alternative = "greater")
    )
    expect_tail(
      signs_law(a, d >= 0), "less", paired.test,
      c(against, alternative = "less")
    )
    p <- vapply(0:4, function(up) {
      law_p(signs_law(a, d > 0 | seq_along(d) <= up), "distance")[[1L]]
    }, 0)
    set.seed(2)
    random <- paired.test(d, scores = scores, zeros = "random")
    expect_lt(min(abs(random$p.value - p)), 1e-12)
  }
})

test_that("zeros against a two-sided alternative do not make evidence", {
  d <- c(rep(0, 9L), 1)
  for (scores in c("sign", "wilcoxon")) {
    a <- naive_scores(d, scores, signed = TRUE)
    p <- vapply(0:9, function(up) {
      law_p(signs_law(a, d > 0 | seq_along(d) <= up), "distance")[[1L]]
    }, 0)
    expect_equal(
      paired.test(d, scores = scores, zeros = "against")$p.value, max(p)
    )
  }
})

naive_block_scores <- function(y, blocks, scores, align) {
  within <- function(f) ave(y, blocks, FUN = f)
  switch(scores,
    friedman = ,
    durbin = within(midranks),
    aligned = midranks(y - within(match.fun(align))),
    rank.transform = midranks(y),
    quade = within(function(own) midranks(own) - (length(own) + 1) / 2) *
      midranks(tapply(y, blocks, function(own) diff(range(own))))[blocks],
    raw = y,
    scores_within(y, blocks, scores)
  )
}

expect_blocks <- function(x, scores, align = "mean", is_balanced = TRUE,
                          drawn = FALSE) {
  blocks <- row(x)[!is.na(x)]
  a <- naive_block_scores(x[!is.na(x)], blocks, scores, align)
  a <- a - ave(a, blocks)
  squares <- function(labels) {
    values <- rowSums(group_totals(labels, a)^2)
    values / mean(values[-1L]) * (ncol(x) - 1)
  }
  form <- if (is_balanced) squares else function(l) covariance_form(l, a)
  expect_tail(
    rowwise_law(form, col(x)[!is.na(x)], blocks), "greater", block.test,
    list(x, scores = scores, align = align), drawn
  )
}

block_kinds <- c("friedman", "aligned", "rank.transform", "quade", "raw", "vdw")

test_that("complete blocks equal enumeration", {
  set.seed(3)
  for (scores in block_kinds) {
    for (case in 1:3) {
      shape <- sample(list(c(7L, 2L), c(4L, 3L), c(5L, 3L), c(2L, 4L)), 1L)
      x <- array(rank_values(prod(shape[[1L]]), case), shape[[1L]])
      align <- if (scores == "aligned" && case == 3L) "median" else "mean"
      expect_blocks(x, scores, align, drawn = case == 2L)
    }
  }
})

test_that("incomplete blocks equal enumeration, balanced or not", {
  set.seed(4)
  for (scores in c("durbin", block_kinds[-1L])) {
    for (case in 1:2) {
      x <- matrix(rank_values(16L, case), 4L)
      diag(x) <- NA
      expect_blocks(x, scores, drawn = case == 2L)
      x[1L, 2L] <- NA
      expect_blocks(x, scores, is_balanced = FALSE, drawn = case == 2L)
    }
  }
})

naive_form <- function(u, covariance) {
  drop(u %*% pseudo_inverse(covariance) %*% u)
}

# Each form of Ernst and Schucany, from the pairs as they stand.
naive_interchange <- function(d, s, statistic) {
  n <- length(d)
  s <- s - mean(s)
  u <- c(mean(d), cov(d, s))
  e <- d - mean(d)
  both <- mean(d^2) * var(s) / (n - 1)
  entries <- switch(statistic,
    normal = c(mean(d^2) / n, 0, both),
    null.plugin = c(mean(d^2), mean(d^2 * s), mean(d^2 * s^2) + both) / n,
    plugin = c(
      var(d), mean(e^2 * s),
      mean(e^2 * s^2) - ((n - 2) * u[[2L]]^2 - var(d) * var(s)) / (n - 1)
    ) / n
  )
  if (statistic == "plugin" && var(d) < 1e-20) {
    return(Inf)
  }
  naive_form(u, matrix(entries[c(1L, 2L, 2L, 3L)], 2L))
}

swapped_components <- function(first, second, statistic) {
  d <- round(first - second, 12)
  s <- round(first + second, 12)
  ranks <- matrix(midranks(c(first, second)), ncol = 2L) - length(d) - 0.5
  switch(statistic,
    conditional = c(mean(d), cov(d, s)),
    kepner.randles = c(sum(sign(d) * midranks(abs(d))), kendall_sum(d, s)),
    sen = c(colSums(ranks) %*% c(1, -1), colSums(ranks^2) %*% c(1, -1))
  )
}

interchange_law <- function(x, y, statistic) {
  signs <- all_signs(length(x))
  if (statistic == "pitman.morgan") {
    every <- drop(signs %*% ((x - y) * (x + y - mean(x + y))))
    return(unscaled(list(every = every, observed = every[[1L]])))
  }
  if (statistic %in% c("normal", "null.plugin", "plugin")) {
    every <- apply(signs, 1L, function(e) {
      naive_interchange(e * (x - y), x + y, statistic)
    })
  } else {
    u <- t(apply(signs > 0, 1L, function(e) {
      swapped_components(ifelse(e, x, y), ifelse(e, y, x), statistic)
    }))
    every <- rowSums((u %*% pseudo_inverse(crossprod(u) / nrow(u))) * u)
  }
  list(every = every, observed = every[[1L]])
}

test_that("swaps within pairs equal enumeration", {
  set.seed(5)
  statistics <- c(
    "conditional", "plugin", "null.plugin", "normal", "kepner.randles", "sen",
    "pitman.morgan"
  )
  for (case in 1:3) {
    x <- rank_values(7L, case)
    y <- rank_values(7L, case)
    for (statistic in statistics) {
      expect_tail(
        interchange_law(x, y, statistic),
        if (statistic == "pitman.morgan") "distance" else "greater",
        interchange.test, list(x, y, statistic = statistic), case == 2L
      )
    }
  }
})
