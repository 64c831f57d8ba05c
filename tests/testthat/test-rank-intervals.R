# Order statistics of `values`, where `counts` is the null law of how many lie
# below the truth. Returns the limits and the attained level.
naive_limits <- function(values, counts, level, alternative,
                         type = "conservative") {
  sides <- if (alternative == "two.sided") 2 else 1
  depths <- 0:length(values)
  attained <- 1 - sides * vapply(depths, function(k) mean(counts < k), 0)
  best <- if (type == "closest") {
    which.min(abs(attained - level))
  } else {
    max(which(attained >= level - 1e-12))
  }
  list(
    limits = c(
      if (alternative == "less") -Inf else c(-Inf, sort(values))[[best]],
      if (alternative == "greater") Inf else c(Inf, -sort(-values))[[best]]
    ),
    attained = attained[[best]], estimate = median(values)
  )
}

expect_limits <- function(values, counts, test, arguments, ratios = FALSE) {
  for (alternative in alternatives) {
    for (type in c("conservative", "closest")) {
      level <- sample(c(0.8, 0.9, 0.95), 1L)
      result <- do.call(test, c(
        arguments, conf.int = TRUE, conf.level = level, conf.type = type,
        alternative = alternative
      ))
      wanted <- naive_limits(values, counts, level, alternative, type)
      if (ratios) {
        wanted$limits <- pmax(wanted$limits, 0)
        wanted$estimate <- exp(median(log(values)))
      }
      expect_numbers(
        unclass(result)[c("conf.int", "conf.attained", "estimate")], wanted,
        paste(result$method, alternative, type, level)
      )
    }
  }
}

untied_counts <- function(g, strata = rep(1, length(g))) {
  shuffled_law(
    function(own) naive_jonckheere(seq_along(g), own, strata), g, strata
  )$every
}

test_that("shift limits are order statistics of all differences", {
  set.seed(1)
  for (case in 1:3) {
    g <- rank_groups(2L, 10L, 3L)
    y <- rank_values(10L, case)
    expect_limits(
      c(outer(y[g == 1L], y[g == 2L], "-")), untied_counts(g), twosample.test,
      list(split(y, g), mu = case %% 2L)
    )
  }
})

test_that("paired limits are order statistics, with zeros kept", {
  set.seed(2)
  for (case in 1:6) {
    n <- sample(7:11, 1L)
    d <- rank_values(n, case)
    sums <- outer(d, d, "+")
    expect_limits(
      sums[upper.tri(sums, diag = TRUE)] / 2, signs_law(seq_len(n), TRUE)$every,
      paired.test, list(d)
    )
    expect_limits(
      d, signs_law(rep(1, n), TRUE)$every, paired.test, list(d, scores = "sign")
    )
  }
})

test_that("the sign test's limits move towards the next order statistics", {
  set.seed(3)
  d <- sort(rnorm(12L))
  covers <- 1 - 2 * pbinom(2:3, 12L, 0.5)
  moved <- function(part) (1 - part) * d[c(3L, 10L)] + part * d[c(4L, 9L)]
  run <- function(type) {
    paired.test(
      d, scores = "sign", conf.int = TRUE, conf.level = 0.9, conf.type = type
    )
  }
  i <- (covers[[1L]] - 0.9) / -diff(covers)
  expect_equal(c(run("interpolated")$conf.int), moved(9 * i / (3 + 6 * i)))
  expect_equal(c(run("guilbaud")$conf.int), moved(0.5))
  expect_equal(run("guilbaud")$conf.attained, mean(covers))
})

test_that("scale limits are order statistics of all ratios", {
  set.seed(4)
  for (case in 1:3) {
    g <- rank_groups(2L, 10L, 4L)
    y <- rank_values(10L, case) + 0.03
    ratios <- outer(y[g == 1L], y[g == 2L], "/")
    check <- function(values, counts, ...) {
      expect_limits(values, counts, dispersion.test, list(...), ratios = TRUE)
    }
    check(abs(ratios), untied_counts(g), split(y, g), centre = 0)
    check(abs(ratios), untied_counts(g), split(abs(y), g), statistic = "ratio")
    check(
      ratios[ratios > 0], untied_counts(g, y < 0), split(y, g),
      statistic = "sukhatme", centre = 0
    )
  }
})

# Each finite limit is where its one-sided test turns from refusing to
# accepting, and an infinite one means that it accepts even far out.
expect_inverted <- function(law_at, test, arguments) {
  for (alternative in alternatives) {
    level <- sample(c(0.8, 0.9, 0.95), 1L)
    result <- do.call(test, c(
      arguments, scores = "identity", conf.int = TRUE, conf.level = level,
      alternative = alternative
    ))
    ends <- switch(alternative, greater = 1L, less = 2L, 1:2)
    alpha <- (1 - level) / length(ends) + 1e-12
    for (end in ends) {
      p <- function(at) law_p(law_at(at), c("greater", "less")[[end]])[[1L]]
      limit <- result$conf.int[[end]]
      outward <- c(-1e-6, 1e-6)[[end]]
      expect_gt(p(max(-100, min(100, limit - outward))), alpha)
      if (is.finite(limit)) {
        expect_lte(p(limit + outward), alpha)
      }
    }
    count <- length(law_at(0)$every)
    expect_equal(
      result$conf.attained, 1 - length(ends) * floor(count * alpha) / count
    )
  }
}

test_that("permutation t limits invert the permutation test", {
  set.seed(5)
  for (case in c(1L, 2L, 4L, 6L)) {
    g <- sort(rank_groups(2L, 11L, 3L))
    y <- rank_values(11L, case)
    strata <- if (case > 3L) rank_strata(y, g, 2L) else rep(1L, 11L)
    expect_inverted(
      function(shift) sum_law(y - shift * (g == 1L), g, strata), twosample.test,
      list(y[g == 1L], y[g == 2L], strata = if (case > 3L) strata)
    )
    d <- y[1:8]
    expect_inverted(
      function(mu) signs_law(abs(d - mu), d > mu), paired.test, list(d)
    )
  }
})

test_that("the median test's limits hold the shifts that it accepts", {
  set.seed(6)
  for (case in 1:6) {
    g <- rank_groups(2L, sample(11:16, 1L), 4L)
    y <- rank_values(length(g), case)
    upper <- length(g) %/% 2L
    mass <- dhyper(0:upper, sum(g == 1L), sum(g == 2L), upper)
    # The count of the first sample in the upper half, on each side of every
    # shift at which it could change.
    steps <- c(outer(y[g == 1L], y[g == 2L], "-"))
    shifts <- c(steps - 1e-7, steps + 1e-7, -Inf, Inf)
    counts <- vapply(shifts, function(shift) {
      sum(tail(g[order(ifelse(g == 1L, y - shift, y))], upper) == 1L)
    }, 0)
    for (alternative in alternatives) {
      result <- twosample.test(
        split(y, g), scores = "median", conf.int = TRUE, conf.level = 0.9,
        alternative = alternative
      )
      # Of two counts that are equally likely, either may be refused first.
      places <- seq_along(mass)
      orders <- switch(alternative,
        greater = list(rev(places)), less = list(places),
        lapply(c(-1, 1), function(way) order(signif(mass, 10), way * places))
      )
      agrees <- vapply(orders, function(turn) {
        kept <- turn[cumsum(mass[turn]) > 0.1 + 1e-12]
        isTRUE(all.equal(
          c(result$conf.int, result$conf.attained),
          c(range(shifts[(counts + 1) %in% kept]), sum(mass[kept])),
          tolerance = 1e-4
        ))
      }, NA)
      expect_true(any(agrees))
    }
  }
})
