# The chance that some uniform order statistic is outside its `lower` and
# `upper` bound. The count of values grows by a binomial from bound to bound,
# and the mass that leaves is added up, so a small chance keeps its digits.
leaving_chance <- function(lower, upper) {
  n <- length(lower)
  points <- sort(unique(c(0, 1, pmin(1, pmax(0, c(lower, upper))))))
  counts <- 0L
  mass <- 1
  left <- 0
  for (step in seq_along(points)[-1L]) {
    from <- points[[step - 1L]]
    to <- points[[step]]
    mass <- drop(mass %*% outer(counts, 0:n, function(i, j) {
      dbinom(j - i, n - i, (to - from) / (1 - from))
    }))
    is_inside <- 0:n >= sum(upper <= to) & 0:n <= sum(lower < to)
    left <- left + sum(mass[!is_inside])
    counts <- (0:n)[is_inside]
    mass <- mass[is_inside]
  }
  left
}

kolmogorov_tail <- function(d, n) {
  leaving_chance(seq_len(n) / n - d, (seq_len(n) - 1) / n + d)
}

birnbaum_tingey <- function(d, n) {
  j <- 0:floor(n * (1 - d))
  d * sum(exp(
    lchoose(n, j) + (n - j) * log(1 - d - j / n) + (j - 1) * log(d + j / n)
  ))
}

# The statistics of each row of counts. The quadratic ones are those of
# Lockhart, Spinelli and Stephens.
count_statistics <- function(counts, p) {
  n <- sum(counts[1L, ])
  k <- length(p)
  counts <- t(counts)
  below <- cumsum(p)[-k]
  gaps <- apply(counts, 2L, cumsum)[-k, , drop = FALSE] / n - below
  widths <- (p[-k] + p[-1L]) / 2
  list(
    ks = apply(abs(gaps), 2L, max), less = apply(rbind(0, gaps), 2L, max),
    greater = apply(rbind(0, -gaps), 2L, max),
    cvm = n * colSums(gaps^2 * widths),
    ad = n * colSums(gaps^2 * widths / (below * (1 - below))),
    chisq = colSums((counts - n * p)^2 / (n * p)),
    lr = 2 * colSums(counts * log(pmax(counts, 1) / (n * p)))
  )
}

multinomial_laws <- function(counts, p) {
  every <- all_draws(rep(sum(counts), length(p)), sum(counts))
  mass <- apply(every, 1L, dmultinom, prob = p)
  lapply(count_statistics(rbind(counts, every), p), function(values) {
    list(every = unname(values[-1L]), observed = values[[1L]], mass = mass)
  })
}

# The whole law of A2 has a test of its own.
fit_mismatches <- function(laws, arguments, drawn = FALSE) {
  unlist(lapply(names(laws), function(name) {
    chosen <- if (name %in% alternatives) {
      list(statistic = "ks", alternative = name)
    } else {
      list(statistic = name)
    }
    test <- function(..., keep.null = FALSE) {
      gof.test(..., keep.null = keep.null && name != "ad")
    }
    tail_mismatches(laws[[name]], "greater", test, c(arguments, chosen), drawn)
  }))
}

band_chance <- function(result) {
  leaving_chance(result$band$lower[-1L], head(result$band$upper, -1L))
}

test_that("Kolmogorov's p-values are those of a boundary crossing", {
  set.seed(1)
  for (n in c(1, 2, 3, 5, 10, 25, 60)) {
    ratios <- vapply(c(0, 0.4, -1, 2.5), function(shift) {
      x <- sort(rnorm(n, 1 + shift, 2))
      u <- pnorm(x, 1, 2)
      d <- c(max(1:n / n - u), max(u - (1:n - 1) / n))
      found <- vapply(alternatives, function(side) {
        result <- gof.test(x, "pnorm", mean = 1, sd = 2, alternative = side)
        c(result$statistic, exact_p(result))
      }, numeric(2L))
      found / rbind(c(max(d), d), c(
        kolmogorov_tail(max(d), n), vapply(d, birnbaum_tingey, 0, n)
      ))
    }, numeric(6L))
    expect_relative(ratios, 1, 1e-9)
  }
})

test_that("Kolmogorov's far tail keeps its digits", {
  p <- function(d, n, side = "two.sided") {
    x <- d + (1 - d) * (seq_len(n) - 1) / n
    exact_p(gof.test(x, "punif", alternative = side, method = "exact"))
  }
  d <- c(0.999, 0.7, 0.45, 0.3, 0.1, 0.03)
  n <- c(50, 300, 500, 2000, 5000, 20000)
  one_side <- mapply(birnbaum_tingey, d, n)
  expect_relative(mapply(p, d, n, "greater"), one_side, 1e-8)
  # To cross on both sides is rarer by many orders.
  expect_relative(mapply(p, d, n), 2 * one_side, 1e-8)
  d <- c(0.02, 0.1, 0.2, 0.3, 0.49)
  expect_relative(vapply(d, p, 0, 50), vapply(d, kolmogorov_tail, 0, 50), 1e-9)
})

test_that("counts have the multinomial law of each statistic", {
  set.seed(2)
  for (case in seq_len(6L)) {
    k <- 2L + case %% 4L
    p <- proportions(if (case %% 3L == 0L) rep(1, k) else sample(6L, k, TRUE))
    counts <- drop(rmultinom(1L, sample(3:7, 1L), runif(k)))
    expect_none(fit_mismatches(
      multinomial_laws(counts, p), list(counts, p), drawn = case == 2L
    ))
  }
})

test_that("the whole law of a discrete A2 is within reach", {
  counts <- c(3, 1, 2)
  p <- c(0.2, 0.5, 0.3)
  expect_tail(
    multinomial_laws(counts, p)$ad, "greater", gof.test,
    list(counts, p, statistic = "ad")
  )
})

test_that("a discrete law may be a function, a step function or named", {
  x <- c(0, 3, 3, 1, 3, 2)
  p <- dbinom(0:3, 3, 0.4)
  laws <- multinomial_laws(tabulate(x + 1), p)
  binomial <- list(x, "pbinom", size = 3, prob = 0.4)
  steps <- stepfun(0:3 / 10, c(0, cumsum(p)))
  expect_none(c(
    fit_mismatches(laws[1:5], binomial),
    fit_mismatches(laws[6:7], c(binomial, min.expected = 0)),
    fit_mismatches(laws, list(x / 10, steps)),
    fit_mismatches(
      laws[6:7], list(letters[x + 1], setNames(rev(p), letters[4:1]))
    )
  ))
})

test_that("cells of a continuous law, and joined cells, are multinomial", {
  x <- c(0.1, 0.2, 0.25, 0.5, 0.9, 2.2, 0.05, 0.3)
  cells <- function(x, ends, p) {
    counts <- c(table(cut(x, c(-Inf, ends, Inf))))
    multinomial_laws(counts, diff(c(0, p, 1)))[c("chisq", "lr")]
  }
  ends <- c(0.25, 1, 2)
  counts <- c(0, 0, 1, 4, 7, 2, 0, 3, 3)
  expect_none(c(
    fit_mismatches(cells(x, ends, pexp(ends)), list(x, "pexp", breaks = ends)),
    fit_mismatches(
      cells(x, qexp(1:2 / 3), 1:2 / 3), list(x, "pexp", breaks = 3)
    ),
    fit_mismatches(
      cells(counts, 1:2, ppois(1:2, 2)),
      list(counts, "ppois", lambda = 2, min.expected = 2)
    )
  ))
})

test_that("the far tail of a multinomial keeps its digits", {
  p <- vapply(c("ks", "cvm", "ad", "chisq", "lr"), function(statistic) {
    exact_p(gof.test(
      c(60, 0, 0, 0), 1:4 / 10, statistic = statistic, method = "exact"
    ))
  }, 0)
  expect_relative(p, 1e-60, 1e-9)
})

test_that("a band misses as often as it says", {
  set.seed(3)
  cases <- expand.grid(
    n = c(3, 8, 21), side = c("both", "lower", "upper"),
    type = c("kolmogorov", "weighted"), stringsAsFactors = FALSE
  )
  levels <- sample(c(0.6, 0.9, 0.95, 0.999), nrow(cases), TRUE)
  missed <- mapply(function(n, side, type, level) {
    band_chance(ecdf.band(rnorm(n), level, side, type))
  }, cases$n, cases$side, cases$type, levels)
  expect_relative(missed, 1 - levels, 1e-7)
  missed <- vapply(list(c(0, 1), c(0.25, 0.6), c(0.5, 1)), function(range) {
    band_chance(ecdf.band(rnorm(20), type = "weighted", range = range))
  }, 0)
  expect_relative(missed, 0.05, 1e-7)
})

test_that("the edges of a band are at its critical distance", {
  x <- c(3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8)
  plain <- ecdf.band(x)
  heights <- ecdf(x)(plain$band$x)
  expect_equal(plain$band$lower, pmax(0, heights - plain$critical))
  expect_equal(plain$band$upper, pmin(1, heights + plain$critical))
  weighted <- ecdf.band(x, type = "weighted")
  inner <- weighted$band[heights > 0 & heights < 1, ]
  edges <- c(inner$lower, inner$upper)
  expect_relative(
    abs(edges - inner$ecdf) * sqrt(12 / (edges * (1 - edges))),
    weighted$critical
  )
})

test_that("a planned band has the least size, and a large one its level", {
  n <- ecdf.band(error = 0.25, conf.level = 0.98)$n
  expect_true(kolmogorov_tail(0.25, n) <= 0.02)
  expect_true(kolmogorov_tail(0.25, n - 1) > 0.02)
  n <- ecdf.band(error = 0.03, side = "lower")$n
  expect_true(birnbaum_tingey(0.03, n) <= 0.05)
  expect_true(birnbaum_tingey(0.03, n - 1) > 0.05)
  large <- ecdf.band(n = 20000, side = "upper")
  expect_relative(birnbaum_tingey(large$critical, 20000), 0.05, 1e-3)
})
