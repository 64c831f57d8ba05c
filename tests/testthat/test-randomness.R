# Each statistic is written from its definition, and taken over every order.

order_law <- function(statistic, x) {
  values <- sort(unique(x))
  shuffled_law(function(i) statistic(values[i]), match(x, values))
}

count_runs <- function(x) 1 + sum(x[-1L] != x[-length(x)])

longest_run <- function(x, symbols = x) {
  runs <- rle(x)
  max(runs$lengths[runs$values %in% symbols])
}

step_runs <- function(x) {
  steps <- sign(x[-1L] - x[-length(x)])
  rle(steps[steps != 0])$lengths
}

neumann_ratio <- function(r) {
  sum((r[-1L] - r[-length(r)])^2) / sum((r - sum(r) / length(r))^2)
}

# A part that does not vary is correlated with nothing.
lagged_correlation <- function(x, lag) {
  early <- x[seq_len(length(x) - lag)]
  late <- x[-seq_len(lag)]
  if (all(early == early[[1L]]) || all(late == late[[1L]])) {
    return(0)
  }
  cor(early, late)
}

# A sequence of so many kinds of value, each of which occurs.
sequence_of <- function(kinds, n) {
  round(sort(rexp(kinds)) + seq_len(kinds) / 5, 1)[rank_groups(kinds, n)]
}

law_moments <- function(law) {
  mean <- mean(law$every)
  c(mean, mean((law$every - mean)^2))
}

# The first `count` of the null mean and variance are claimed to be exact.
moment_mismatches <- function(law, arguments, count = 2L) {
  found <- unlist(do.call(randomness.test, arguments)$moments)
  if (var(law$every) > 1e-12) {
    mismatches(
      list(found[seq_len(count)]),
      list(moments = law_moments(law)[seq_len(count)]), deparse1(arguments)
    )
  }
}

# The chances of the runs up and down of distinct values, one value at a time.
updown_chances <- function(n) {
  chances <- 1
  for (size in seq_len(n)[-(1:2)]) {
    r <- seq_len(size - 1L)
    chances <- (r * c(chances, 0) + 2 * c(0, chances) +
                  (size - r) * c(0, 0, chances)[r]) / size
  }
  chances
}

# The chance that a random order has no run of a symbol above its limit.
within_limits <- function(m, n, limits) {
  first <- second <- matrix(0, m + 1L, n + 1L)
  first[[1L]] <- second[[1L]] <- 1
  for (cell in seq_along(first)[-1L]) {
    i <- (cell - 1L) %% (m + 1L)
    j <- (cell - 1L) %/% (m + 1L)
    first[[cell]] <- sum(second[i + 1L - seq_len(min(i, limits[[1L]])), j + 1L])
    second[[cell]] <- sum(first[i + 1L, j + 1L - seq_len(min(j, limits[[2L]]))])
  }
  (first + second)[m + 1L, n + 1L] / choose(m + n, m)
}

test_that("runs of any number of symbols have the law of every order", {
  set.seed(1)
  for (case in seq_len(6L)) {
    kinds <- 2L + case %% 3L
    x <- letters[rank_groups(kinds, sample(6:c(11, 8, 7)[[kinds - 1L]], 1L))]
    law <- order_law(count_runs, x)
    expect_tails(law, randomness.test, list(x), drawn = case <= 2L)
    expect_none(moment_mismatches(law, list(x)))
  }
})

test_that("numbers are cut, and those at the cut are dropped", {
  x <- c(0.3, 2.9, 0.1, 0.4, 0.4, 1.1, 0.2, 0.7, 0.4, 0.9, 0.3)
  cuts <- list(median = 0.4, mean = 0.7, 0.3, 1)
  expect_none(unlist(Map(function(name, cut) {
    law <- order_law(count_runs, (x > cut)[x != cut])
    result <- randomness.test(x, cut = if (nzchar(name)) name else cut)
    c(
      law_mismatches(result, law, "distance"),
      mismatches(list(result$n.tied), list(tied = sum(x == cut)), name)
    )
  }, names(cuts), cuts)))
})

test_that("the longest run has the law of every order", {
  set.seed(2)
  for (case in seq_len(6L)) {
    x <- letters[rank_groups(2L, sample(3:11, 1L))]
    symbol <- list(NULL, "a", "b")[[case %% 3L + 1L]]
    counted <- if (is.null(symbol)) letters else symbol
    expect_tails(
      order_law(function(x) longest_run(x, counted), x), randomness.test,
      list(x, "longest", symbol = symbol), drawn = case <= 2L
    )
  }
})

test_that("runs up and down have the law of every order, tied or not", {
  set.seed(3)
  for (case in seq_len(9L)) {
    is_tied <- case %% 2L == 0L
    n <- sample(4:6, 1L) + is_tied
    x <- sequence_of(if (is_tied) sample(2:4, 1L) else n, n)
    steps <- min(case %% 3L + 1L, length(unique(x)) - 1L)
    law <- order_law(function(x) sum(step_runs(x) >= steps), x)
    arguments <- list(x, "updown", length = steps)
    expect_tails(law, randomness.test, arguments, drawn = case %in% 3:4)
    if (!is_tied || steps == 1L) {
      expect_none(moment_mismatches(law, arguments, 2L - is_tied))
    }
  }
})

test_that("Bartels' ratio has the law of every order, tied or not", {
  set.seed(4)
  for (case in seq_len(5L)) {
    n <- sample(4:6, 1L)
    x <- sequence_of(max(2L, n - case %% 4L), n)
    law <- order_law(neumann_ratio, rank(x))
    expect_tails(law, randomness.test, list(x, "bartels"), drawn = case == 1L)
    expect_none(moment_mismatches(law, list(x, "bartels")))
  }
})

test_that("the serial correlation has the law of every order", {
  set.seed(5)
  for (case in seq_len(6L)) {
    n <- sample(5:6, 1L)
    x <- sequence_of(n - case %% 4L, n)
    lag <- 1L + case %% 2L
    scores <- list(NULL, "wilcoxon", "savage")[[case %% 3L + 1L]]
    a <- if (is.null(scores)) x else naive_scores(x, scores)
    law <- order_law(function(a) lagged_correlation(a, lag), a)
    expect_tails(
      c(law, centre = -1 / (n - 1)), randomness.test,
      list(x, "serial", lag = lag, scores = scores), drawn = case <= 2L
    )
  }
})

test_that("a simulation counts the value that mirrors the observed one", {
  # About a mean that is only estimated, it would count half the time.
  cases <- list(
    list(longest_run, list(c(1, rep(2, 9)), "longest")),
    list(
      function(x) sum(step_runs(x) >= 2L),
      list(c(3, 2, 1, 2), "updown", length = 2)
    ),
    list(
      function(x) lagged_correlation(x, 5L),
      list(c(1, 1, 2, 1, 2, 1, 1, 2), "serial", lag = 5)
    )
  )
  set.seed(8)
  expect_none(unlist(lapply(cases, function(case) {
    arguments <- c(case[[2L]], method = "simulated", nsim = 5000)
    law <- order_law(case[[1L]], arguments[[1L]])
    law$centre <- if (arguments[[2L]] == "serial") -1 / 7
    p <- law_p(law, "distance")[[1L]]
    drawn <- replicate(8L, do.call(randomness.test, arguments)$p.value)
    if (any(abs(drawn - p) > 0.03)) {
      paste(arguments[[2L]], "simulates", toString(round(drawn, 2)), "for", p)
    }
  })))
})

test_that("the tabled laws are those of every order", {
  laws <- list(
    list(null.law("updown", 6), order_law(function(x) {
      length(step_runs(x))
    }, 1:6)),
    list(null.law("bartels", 6), order_law(function(x) sum(diff(x)^2), 1:6))
  )
  for (sizes in list(c(1, 1), c(1, 5), c(4, 4), c(6, 3), c(2, 7))) {
    x <- rep(1:2, sizes)
    tabled <- function(name) null.law(name, sizes[[1L]], sizes[[2L]])
    laws <- c(laws, list(
      list(tabled("runs"), order_law(count_runs, x)),
      list(tabled("longest"), order_law(longest_run, x)),
      list(tabled("longest.first"), order_law(function(x) longest_run(x, 1), x))
    ))
  }
  expect_none(unlist(lapply(laws, function(pair) {
    mismatches(
      with(pair[[1L]], list(values, probability, c(mean, variance))),
      c(law_table(pair[[2L]]), list(moments = law_moments(pair[[2L]]))),
      pair[[1L]]$title
    )
  })))
})

test_that("long sequences agree with recursions, in the far tail too", {
  law <- null.law("updown", 120)
  expect_relative(dlaw(1:119, law), updown_chances(120), 1e-9)
  found <- c(
    plaw(2:9, null.law("longest", 30, 22)),
    plaw(2:9, null.law("longest.first", 22, 30))
  )
  expect_relative(found, c(
    vapply(2:9, function(k) within_limits(30L, 22L, c(k, k)), 0),
    vapply(2:9, function(k) within_limits(22L, 30L, c(k, 30L)), 0)
  ))
  apart <- rep(c("a", "b"), c(300, 200))
  mixed <- rep(c("a", "b"), 250)
  p <- function(...) exact_p(randomness.test(...))
  expect_relative(
    c(
      p(apart, "runs", "less"), p(mixed, "runs", "greater"),
      p(apart, "longest", "greater"), p(mixed, "longest", "less"),
      p(apart, "longest", "greater", symbol = "b"), p(1:150, "updown", "less"),
      p(1:12, "bartels", "less"), p(rep(1:4, each = 5), "updown", "less"),
      p(rep(letters[1:3], each = 10), "runs", "less")
    ),
    c(
      c(2, 2, 201, 2, 301) / choose(500, c(200, 250, 200, 250, 200)),
      2 / factorial(c(150, 12)), 2 * 120^4 / factorial(20),
      6 * factorial(10)^3 / factorial(30)
    ), 1e-9
  )
})

test_that("given runs have the chance that counting gives", {
  runs <- apply(all_splits(c(5L, 4L)), 1L, function(x) {
    with(rle(x), unname(lapply(split(lengths, values), sort)))
  }, simplify = FALSE)
  agree <- function(cases, chance) {
    kinds <- unique(cases)
    wanted <- tabulate(match(cases, kinds)) / length(cases)
    expect_relative(vapply(kinds, chance, 0), wanted)
  }
  agree(lapply(runs, lengths), function(r) druns(5, 4, runs = r))
  agree(lapply(runs, function(r) length(r[[1L]])), function(r) druns(5, 4, r))
  agree(runs, function(r) druns(5, 4, lengths = r))
  agree(lapply(runs, `[[`, 1L), function(r) druns(5, 4, lengths = rev(r)))
  agree(
    apply(all_allocations(1:6), 1L, function(x) sort(step_runs(x))), dupdown
  )
  expect_identical(druns(5, 4, runs = c(4, 1)), 0)
})

test_that("the approximations are the textbook ones", {
  set.seed(6)
  x <- rnorm(40)
  runs <- count_runs(x > median(x)) - 21
  runs.sd <- sqrt(800 * 760 / (1600 * 39))
  ratio <- neumann_ratio(rank(x))
  variance <- 4 * 38 * (5 * 1600 - 89) / (200 * 41 * 39^2)
  shape <- 2 / variance - 0.5
  p <- function(...) limit_p(given(randomness.test, x), ...)
  expect_relative(
    c(
      p(), p(alternative = "less", correct = TRUE),
      p(alternative = "greater", correct = TRUE),
      p(statistic = "updown", alternative = "less"),
      p(statistic = "bartels", alternative = "less"),
      p("beta", statistic = "bartels", alternative = "less")
    ),
    c(
      2 * pnorm(-abs(runs) / runs.sd), pnorm((c(runs, -runs) + 0.5) / runs.sd),
      pnorm(length(step_runs(x)), 79 / 3, sqrt(611 / 90)),
      pnorm(ratio, 2, sqrt(variance)), pbeta(ratio / 4, shape, shape)
    )
  )
})

test_that("long runs up and down have the moments of Levene and Wolfowitz", {
  moments <- function(steps) {
    unlist(randomness.test(sin(1:200), "updown", length = steps)$moments)
  }
  expect_relative(c(moments(2), moments(3)), c(
    (3 * 200 - 5) / 12, (57 * 200 - 43) / 720,
    (4 * 200 - 11) / 60, (21496 * 200 - 51269) / 453600
  ))
})

test_that("the moments of long tied sequences agree with shuffling", {
  skip_on_cran()
  set.seed(7)
  for (counts in list(c(200, 200), c(300, 70, 30), rep(40, 10))) {
    x <- rep(seq_along(counts), counts)
    drawn <- replicate(3000L, length(step_runs(sample(x))))
    moments <- randomness.test(x, "updown", method = "asymptotic")$moments
    expect_lt(abs(moments$mean - mean(drawn)), 4.5 * sd(drawn) / sqrt(3000))
    expect_relative(moments$variance, var(drawn), 0.12)
  }
})
