within_cor <- function(a, b, strata) {
  cor(a - ave(a, strata), b - ave(b, strata))
}

trend_law <- function(y, g, doses, strata, statistic) {
  ranks <- ave(y, strata, FUN = midranks)
  dosed <- function(labels, doses) matrix(doses[labels], nrow(labels))
  correlated <- function(a, b) {
    a <- a - ave(a, strata)
    spread <- sqrt(sum(a^2) * sum((b - ave(b, strata))^2))
    # Each group has one score in each stratum.
    rowwise_law(function(labels) {
      cells <- match(paste(labels, strata[col(labels)]), paste(g, strata))
      matrix(b[cells], nrow(labels)) %*% a / spread
    }, g, strata)
  }
  switch(statistic,
    jonckheere = shuffled_law(
      function(own) naive_jonckheere(y, doses[own], strata), g, strata
    ),
    page = rowwise_law(function(l) dosed(l, doses) %*% ranks, g, strata),
    pearson = correlated(y, doses[g]),
    spearman = correlated(ranks, ave(doses[g], strata, FUN = midranks))
  )
}

test_that("trends equal enumeration, with and without strata", {
  set.seed(1)
  for (statistic in c("jonckheere", "pearson", "spearman")) {
    for (case in c(1L, 2L, 4L, 5L)) {
      n <- if (case > 3L) 10L else 7L
      g <- rank_groups(3L, n)
      y <- rank_values(n, case)
      strata <- if (case > 3L) rank_strata(y, g) else rep(1L, n)
      doses <- sample(c(0.5, 1, pi))
      expect_tails(
        trend_law(y, g, doses, strata, statistic), trend.test,
        list(y, g, statistic, doses = doses, strata = if (case > 3L) strata),
        case == 5L
      )
    }
  }
})

test_that("trends in blocks and in a series equal enumeration", {
  set.seed(2)
  for (case in 1:2) {
    x <- matrix(rank_values(12L, case), 4L)
    for (statistic in c("page", "jonckheere")) {
      expect_tails(
        trend_law(c(x), c(col(x)), 1:3, c(row(x)), statistic), trend.test,
        list(x, statistic = statistic), case == 2L
      )
    }
    y <- rank_values(5L, case)
    expect_tails(
      trend_law(y, 1:5, 1:5, rep(1L, 5L), "jonckheere"), trend.test, list(y)
    )
  }
})

test_that("the isotonic test equals enumeration", {
  set.seed(3)
  for (case in 1:4) {
    g <- if (case == 4L) rep(1:3, 2L) else rank_groups(3L, 6L)
    strata <- if (case == 4L) rep(1:2, each = 3L) else rep(1L, 6L)
    y <- rank_values(6L, case)
    e <- y - ave(y, strata)
    explained <- function(own, sign) {
      fit <- rising_fit(c(rowsum(sign * e, own)) / tabulate(g), tabulate(g))
      sum(tabulate(g) * fit^2) / sum(e^2) * (6 - max(strata))
    }
    up <- shuffled_law(function(own) explained(own, 1), g, strata)
    down <- shuffled_law(function(own) explained(own, -1), g, strata)
    laws <- list(greater = up, less = down, two.sided = Map(pmax, up, down))
    for (alternative in alternatives) {
      expect_tail(laws[[alternative]], "greater", trend.test, list(
        y, g, "isotonic", strata = if (case == 4L) strata,
        alternative = alternative
      ), case == 2L)
    }
  }
})

correlation_law <- function(x, y, strata, statistic) {
  scores <- switch(statistic,
    pearson = "identity", normal = "normal", "wilcoxon"
  )
  a <- scores_within(x, strata, scores)
  b <- scores_within(y, strata, scores)
  law <- shuffled_law(function(i) {
    switch(statistic,
      kendall = naive_tau(a, b[i], strata),
      footrule = sum(abs(a - b[i])),
      within_cor(a, b[i], strata)
    )
  }, seq_along(x), strata)
  if (statistic == "footrule") {
    law <- lapply(law, function(values) 1 - values / mean(law$every))
  }
  law
}

test_that("correlations equal enumeration, with and without strata", {
  skip_on_cran()
  set.seed(4)
  statistics <- c("pearson", "spearman", "kendall", "footrule", "normal")
  for (statistic in statistics) {
    for (case in c(1:2, if (statistic != "footrule") 4:5)) {
      strata <- if (case > 3L) sample(rep(1:3, c(4L, 3L, 1L))) else rep(1L, 5L)
      x <- rank_values(length(strata), case)
      y <- rank_values(length(strata), case)
      expect_tails(
        correlation_law(x, y, strata, statistic), correlation.test,
        list(x, y, statistic, strata = if (case > 3L) strata),
        case %% 3L == 2L
      )
    }
  }
})

test_that("partial tau equals enumeration", {
  set.seed(5)
  for (case in 1:3) {
    repeat {
      columns <- replicate(3L, rank_values(5L, case), simplify = FALSE)
      law <- do.call(partial_tau_law, columns)
      if (!is.na(law$observed)) break
    }
    expect_tails(
      law, correlation.test, c(columns[1:2], "kendall", z = columns[3L]),
      case == 2L
    )
  }
})

test_that("any statistic under any design equals enumeration", {
  skip_on_cran()
  set.seed(6)
  for (case in 1:2) {
    y <- rank_values(7L, case)
    g <- rank_groups(2L, 7L, 2L)
    strata <- rank_strata(y, g, 2L)
    frame <- data.frame(y, g, strata)
    gap <- function(y, g) median(y[g == 1L]) - max(y[g == 2L])
    of_frame <- function(d) gap(d$y, d$g)
    law <- shuffled_law(function(own) gap(y, own), g)
    expect_tails(law, permutation.test, list(frame, of_frame, ~g))
    expect_tails(law, permutation.test, list(
      split(y, g), function(d) median(d[[1L]]) - max(d[[2L]])
    ))
    expect_tails(
      shuffled_law(function(own) gap(y, own), g, strata), permutation.test,
      list(frame, of_frame, ~ g | strata)
    )
    lagged <- function(x) sum(x[-1L] * x[-5L])
    expect_tails(
      shuffled_law(function(i) lagged(y[i]), 1:5), permutation.test,
      list(y[1:5], lagged)
    )
    weighted <- function(x) sum(x * seq_along(x)^2)
    expect_tails(
      shuffled_law(function(i) weighted(y[i]), 1:6, rep(1:2, 3L)),
      permutation.test, list(matrix(y[1:6], 2L), weighted, "blocks")
    )
    signed <- list(
      every = apply(all_signs(7L), 1L, function(e) max(e * y) + sum(e * y)),
      observed = max(y) + sum(y)
    )
    arguments <- list(y, function(x) max(x) + sum(x), "signs")
    expect_tails(signed, permutation.test, arguments)
    expect_tail(signed, "double", permutation.test, c(
      arguments, two.sided = "double"
    ), case == 2L)
  }
})

test_that("a simulated two-sided p-value counts the mirrored value", {
  d <- rep(c(1, -1), c(6L, 2L))
  law <- list(every = drop(all_signs(8L) %*% d), observed = sum(d))
  for (seed in c(1L, 4L)) {
    set.seed(seed)
    result <- permutation.test(
      d, sum, "signs", method = "simulated", nsim = 20000
    )
    expect_drawn(result, law, "distance")
  }
})

test_that("the tabled laws equal enumeration", {
  check <- function(law, ...) {
    table <- law_table(law)
    wanted <- c(
      table, mean = mean(law$every),
      variance = mean((law$every - mean(law$every))^2)
    )
    found <- null.law(...)
    expect_numbers(unclass(found)[names(wanted)], wanted, found$title)
  }
  g <- rep(1:2, c(4L, 6L))
  check(shuffled_law(function(own) sum(diff(own) != 0) + 1, g), "runs", 4, 6)
  check(
    shuffled_law(function(own) naive_smirnov(1:10, own), g), "smirnov", 4, 6
  )
  check(sum_law(1:10, g), "rank.sum", 4, 6)
  check(sum_law(1:10 - 2.5, g), "mann.whitney", 4, 6)
  check(signs_law(rep(1, 7L), TRUE), "sign", 7)
  check(signs_law(1:7, TRUE), "signed.rank", 7)
  sizes <- c(2, 3, 2)
  g <- rep(1:3, sizes)
  check(rowwise_law(function(l) kruskal_form(l, 1:7), g), "kruskal", sizes)
  check(shuffled_law(function(own) naive_ad(1:7, own), g), "ad", sizes)
  check(trend_law(1:7, g, 1:3, rep(1, 7L), "jonckheere"), "jonckheere", sizes)
  for (name in c("kendall", "spearman", "footrule")) {
    check(correlation_law(1:5, 1:5, rep(1, 5L), name), name, 5)
  }
  check(partial_tau_law(1:5, 1:5, 1:5), "partial.tau", 5)
  g <- rep(1:3, 4L)
  blocks <- rep(1:4, each = 3L)
  squares <- function(labels) rowSums(group_totals(labels, g - 2)^2)
  check(rowwise_law(squares, g, blocks), "concordance", 3, 4)
  check(rowwise_law(function(l) squares(l) / 4, g, blocks), "friedman", 3, 4)
  check(trend_law(g, g, 1:3, blocks, "page"), "page", 3, 4)
  y <- c(1, 2, 2, 4, 4, 4, 7)
  g <- c(1, 2, 1, 1, 2, 2, 2)
  check(sum_law(rank(y) - 2, g), twosample.test(split(y, g)))
})
