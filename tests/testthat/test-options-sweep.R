# Each test's options, crossed, on tiny tied data: the p-value against
# enumeration, and the printed statistic, p-value, standard error and interval
# against one another.

corrections <- list(list(correct = FALSE), list(correct = TRUE))
sum_limits <- list(
  list(correct = TRUE), list(approximation = "t", correct = TRUE),
  list(approximation = "box.andersen")
)
spread_limits <- lapply(c("chisq", "F", "box.andersen"), function(form) {
  list(approximation = form)
})

# Decimals with ties, of which at least four differ.
tied_sample <- function(n) {
  sample(c(1:4, sample(5L, n - 4L, replace = TRUE))) / 10
}

test_that("the options of the two-sample tests agree", {
  withr::local_seed(1)
  g <- rep(1:2, c(6L, 4L))
  has_interval <- c("wilcoxon", "identity", "median")
  expect_sweep(
    function(scores, ties, count) {
      y <- round(tied_sample(10L) + (g == 1L) / 10, 1L)
      strata <- rep_len(seq_len(count), 10L)
      a <- scores_within(y, strata, scores, ties)
      law <- sum_law(a, g, strata)
      arguments <- list(
        y, factor(g), scores = scores, ties = ties, strata = strata,
        conf.int = scores %in% has_interval && count == 1L, conf.level = 0.8
      )
      sided_faults(
        if (scores == "wilcoxon") unscaled(law) else law, twosample.test,
        arguments, sum_limits[seq_len(if (count == 1L) 3L else 1L)],
        reversed = scores == "ansari"
      )
    },
    scores = c(has_interval, "vdw", "mood", "ansari"),
    ties = c("average", "midrank"), count = 1:2
  )
})

test_that("the options of the paired and quantile tests agree", {
  withr::local_seed(2)
  differences <- function() sample(c(0, 0, -1, 1, 3, sample(-2:4, 4L))) / 10
  expect_sweep(
    function(scores, zeros, ties) {
      d <- differences()
      arguments <- list(
        d, scores = scores, zeros = zeros, ties = ties,
        conf.int = scores != "normal", conf.level = 0.8
      )
      sided_faults(
        naive_signed_law(d, scores, zeros, ties), paired.test, arguments,
        sum_limits
      )
    },
    scores = c("wilcoxon", "sign", "identity", "normal"),
    zeros = c("drop", "pratt"), ties = c("average", "midrank")
  )
  expect_sweep(function(p) {
    d <- differences()
    n <- sum(d != 0)
    law <- list(
      every = 0:n, mass = dbinom(0:n, n, 1 - p), observed = sum(d > 0)
    )
    arguments <- list(
      d, p = p, zeros = "drop", conf.int = TRUE, conf.level = 0.8
    )
    sided_faults(law, percentile.test, arguments, corrections)
  }, p = c(0.3, 0.5))
})

test_that("zeros that count against the alternative give the largest p-value", {
  d <- c(0, 0, 0, -1, 1, 2, 2, 3)
  signs <- all_signs(3L) > 0
  expect_sweep(function(scores, tail) {
    a <- naive_scores(abs(d), scores, signed = TRUE)
    p <- apply(signs, 1L, function(own) {
      law_p(signs_law(a, c(own, d[-(1:3)] > 0)), tail)[[1L]]
    })
    result <- do.call(paired.test, c(
      list(d, scores = scores, zeros = "against"), side_arguments[[tail]]
    ))
    mismatches(list(result$p.value), list(p = max(p)), paste(scores, tail))
  }, scores = c("wilcoxon", "sign", "normal"), tail = names(side_arguments))
})

test_that("the options of the tests for several samples and blocks agree", {
  withr::local_seed(3)
  g <- rep(1:3, c(3L, 3L, 2L))
  expect_sweep(
    function(scores, ties) {
      y <- tied_sample(8L)
      a <- naive_scores(y, scores, ties)
      option_faults(
        rowwise_law(function(labels) kruskal_form(labels, a), g), "greater",
        ksample.test, list(y, g, scores = scores, ties = ties),
        c(spread_limits, list(list(approximation = "normal")))
      )
    },
    scores = c("wilcoxon", "identity", "vdw", "median", "mood"),
    ties = c("average", "midrank")
  )
  blocks <- rep(1:4, 3L)
  expect_sweep(
    function(scores, ties) {
      y <- tied_sample(12L)
      a <- switch(scores,
        friedman = scores_within(y, blocks, "wilcoxon"),
        aligned = midranks(y - ave(y, blocks)),
        rank.transform = midranks(y),
        scores_within(y, blocks, scores, ties)
      )
      law <- rowwise_law(
        function(labels) covariance_form(labels, a), rep(1:3, each = 4L), blocks
      )
      option_faults(
        law, "greater", block.test,
        list(matrix(y, 4L), scores = scores, ties = ties), spread_limits
      )
    },
    scores = c("friedman", "aligned", "rank.transform", "identity", "vdw"),
    ties = c("average", "midrank")
  )
})

test_that("the options of the tests of trend and correlation agree", {
  withr::local_seed(4)
  g <- rep(1:3, c(3L, 2L, 2L))
  statistics <- list(
    jonckheere = naive_jonckheere, pearson = cor, kendall = naive_tau,
    page = function(y, g) sum(rank(y) * g),
    spearman = function(y, g) cor(rank(y), rank(g))
  )
  law_of <- function(statistic, y) {
    shuffled_law(function(g) statistics[[statistic]](y, g), g)
  }
  expect_sweep(function(statistic) {
    y <- tied_sample(7L)
    sided_faults(
      law_of(statistic, y), trend.test, list(y, g, statistic = statistic),
      if (statistic == "jonckheere") corrections else sum_limits
    )
  }, statistic = c("jonckheere", "page", "pearson", "spearman"))
  expect_sweep(function(statistic) {
    y <- tied_sample(7L)
    sided_faults(
      law_of(statistic, y), correlation.test,
      list(y, g, statistic = statistic, conf.int = TRUE, conf.level = 0.6),
      if (statistic == "kendall") corrections else sum_limits
    )
  }, statistic = c("pearson", "spearman", "kendall"))
})

test_that("the options of the tests of scale, shape and order agree", {
  withr::local_seed(5)
  g <- rep(1:2, c(5L, 4L))
  expect_sweep(function(scores, ties) {
    y <- tied_sample(9L)
    a <- naive_scores(round(abs(y - median(y)), 9), scores, ties)
    arguments <- list(
      split(y, g), scores = scores, ties = ties,
      conf.int = scores == "wilcoxon", conf.level = 0.7
    )
    sided_faults(sum_law(a, g), dispersion.test, arguments, sum_limits)
  }, scores = c("wilcoxon", "identity", "taha"), ties = c("average", "midrank"))
  y <- tied_sample(9L)
  expect_sweep(function(alternative) {
    option_faults(
      shuffled_law(function(g) naive_smirnov(y, g, alternative), g), "greater",
      distribution.test,
      list(split(y, g), statistic = "smirnov", alternative = alternative)
    )
  }, alternative = alternatives)
  expect_sweep(function(version) {
    option_faults(
      shuffled_law(function(g) naive_ad(y, g, version), g), "greater",
      distribution.test, list(split(y, g), version = version)
    )
  }, version = 1:2)
  expect_sweep(function(order) {
    preceding <- function(g) {
      threshold <- sort(y[g == 2L])[[order]]
      sum(y[g == 1L] < threshold) + sum(y[g == 1L] == threshold) / 2
    }
    sided_faults(
      shuffled_law(preceding, g), precedence.test,
      list(split(y, g), order = order), corrections, reversed = TRUE
    )
  }, order = 2:3)
  series <- c(1L, 1L, 2L, 1L, 1L, 1L, 2L, 2L, 1L)
  expect_none(sided_faults(
    shuffled_law(function(x) length(rle(x)$lengths), series), randomness.test,
    list(letters[series]), corrections
  ))
})

test_that("the options of the tests against a control and of pairs agree", {
  withr::local_seed(7)
  g <- rep(1:3, c(3L, 3L, 2L))
  y <- tied_sample(8L)
  treated <- unscaled(sum_law(rank(y), 1L + (g == 1L)))
  expect_sweep(function(alternative) {
    tail <- sub("two.sided", "distance", alternative)
    by_pair <- combn(3L, 2L, function(pair) {
      gap <- function(g) diff(tapply(rank(y), g, mean)[pair])[[1L]]
      law_p(shuffled_law(gap, g), tail)[[1L]]
    })
    compared <- rank.comparisons(y, g, alternative = alternative)$comparisons
    c(
      mismatches(list(compared$p.value), list(p = by_pair), alternative),
      option_faults(
        treated, tail, control.test,
        list(y, g, statistic = "fligner.wolfe", alternative = alternative),
        corrections
      )
    )
  }, alternative = alternatives)
  x <- tied_sample(8L)
  terms <- cbind(x - y, (x - y) * (x + y - mean(x + y)))
  sums <- rbind(1, all_signs(8L)) %*% terms
  swapped <- function(values) {
    unscaled(list(observed = values[[1L]], every = values[-1L]))
  }
  expect_none(c(
    option_faults(
      swapped(rowSums(sums %*% solve(crossprod(terms)) * sums)), "greater",
      interchange.test, list(x, y)
    ),
    option_faults(
      swapped(sums[, 2L]), "distance", interchange.test,
      list(x, y, statistic = "pitman.morgan")
    )
  ))
  expect_sweep(function(scores, ties) {
    a <- naive_scores(y, scores, ties)
    fit <- function(g) sum(qr.fitted(qr(cbind(1, g)), a - mean(a))^2) / var(a)
    option_faults(
      shuffled_law(fit, g), "greater", regression.test,
      list(y ~ g, scores = scores, ties = ties), spread_limits[1:2]
    )
  }, scores = c("identity", "vdw"), ties = c("average", "midrank"))
})

table_law <- function(x, statistic, every = all_tables(x)) {
  unscaled(list(
    every = vapply(every$tables, statistic, 0), mass = every$mass,
    observed = statistic(x)
  ))
}

test_that("the options of the tests on fourfold tables agree", {
  tables <- list(
    rbind(c(5, 1), c(2, 4)), rbind(c(1, 6), c(2, 1)),
    array(c(3, 1, 1, 2, 4, 1, 0, 3), c(2L, 2L, 2L))
  )
  expect_sweep(function(statistic, x) {
    is_stratified <- length(dim(x)) == 3L
    if (is_stratified && statistic == "lr") {
      return(NULL)
    }
    corner <- function(x) sum(x[seq(1L, length(x), by = 4L)])
    root <- function(x) {
      sign(x[[1L]] - expected_counts(x)[[1L]]) * sqrt(abs(discrepancies$lr(x)))
    }
    law <- table_law(
      x, if (statistic == "lr") root else corner,
      if (is_stratified) all_strata(x) else all_tables(x)
    )
    law$centre <- if (statistic == "lr") 0
    arguments <- list(
      x, statistic = statistic, conf.int = TRUE, conf.level = 0.9
    )
    c(
      sided_faults(law, contingency.test, arguments, corrections),
      option_faults(
        law, "double", contingency.test, c(arguments, two.sided = "central")
      )
    )
  }, statistic = c("fisher", "chisq", "lr", "linear"), x = tables)
  law <- list(every = 0:9, mass = dbinom(0:9, 9, 0.5), observed = 7)
  expect_sweep(function(alternative, rule) {
    tail <- if (rule == "central") "double" else "distance"
    arguments <- list(
      rbind(c(3, 7), c(2, 3)), alternative = alternative, two.sided = rule,
      conf.int = TRUE, conf.level = 0.9
    )
    option_faults(
      law, sub("two.sided", tail, alternative), mcnemar.exact.test, arguments,
      corrections
    )
  }, alternative = alternatives, rule = c("central", "minlike", "blaker"))
})

test_that("the options of the tests on larger tables agree", {
  x <- rbind(c(3, 1, 0), c(1, 1, 1), c(0, 1, 2))
  every <- all_tables(x)
  of_units <- function(statistic) {
    function(x) statistic(observations(x)[, 1L], observations(x)[, 2L])
  }
  omnibus <- c(discrepancies, kruskal = naive_mean_scores)
  expect_sweep(function(statistic) {
    option_faults(
      table_law(x, omnibus[[statistic]], every), "greater", contingency.test,
      list(x, statistic = statistic)
    )
  }, statistic = names(omnibus))
  expect_none(sided_faults(
    table_law(x, of_units(cor), every), contingency.test,
    list(x, statistic = "linear"), corrections
  ))
  expect_none(sided_faults(
    table_law(x[1:2, ], of_units(function(a, b) sum(rank(b)[a == 1L]))),
    contingency.test, list(x[1:2, ], statistic = "kruskal"), corrections
  ))
  expect_sweep(function(measure) {
    sided_faults(
      table_law(x, of_units(kendall_sum), every), association.test,
      list(x, measure = measure, conf.int = TRUE), corrections
    )
  }, measure = c("tau.b", "tau.c", "somers"))
  gaps <- abs(row(x) - col(x))
  costs <- list(unweighted = gaps > 0, linear = gaps, quadratic = gaps^2)
  expect_sweep(function(weights) {
    sided_faults(
      table_law(x, function(x) -sum(costs[[weights]] * x), every),
      agreement.test, list(x, weights = weights, conf.int = TRUE), corrections
    )
  }, weights = names(costs))
  binary <- cbind(c(1, 1, 1, 0, 1), c(0, 1, 0, 0, 1), c(0, 0, 1, 0, 0))
  law <- rowwise_law(
    function(labels) covariance_form(labels, c(binary)), c(col(binary)),
    c(row(binary))
  )
  expect_none(option_faults(law, "greater", cochran.q.test, list(binary)))
})

test_that("the options of the tests on distances agree", {
  withr::local_seed(6)
  g <- rep(1:3, c(3L, 3L, 2L))
  expect_sweep(function(weights, p, v) {
    x <- cbind(tied_sample(8L), tied_sample(8L))
    law <- rowwise_law(
      function(labels) naive_delta(minkowski(x, p, v), labels, weights), g
    )
    option_faults(
      law, "less", mrpp.test, list(x, g, p = p, v = v, weights = weights)
    )
  }, weights = weightings, p = 1:2, v = 1:2)
  blocks <- rep(1:3, 3L)
  expect_sweep(function(v, align) {
    y <- tied_sample(9L)
    centred <- y - align * ave(y, blocks, FUN = median)
    law <- rowwise_law(
      function(labels) naive_delta(minkowski(centred, 2, v), labels),
      rep(1:3, each = 3L), blocks
    )
    option_faults(
      law, "less", mrbp.test, list(matrix(y, 3L), v = v, align = align)
    )
  }, v = 1:2, align = c(FALSE, TRUE))
})
