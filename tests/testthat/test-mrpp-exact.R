exact_mrpp <- function(x, g, ...) {
  mrpp.test(x, g, method = "exact", unclassified = if (0 %in% g) 0, ...)
}

test_that("any distances, weights and unclassified group equal enumeration", {
  set.seed(1)
  for (case in 1:60) {
    g <- random_groups(unclassified = sample(c(0, 0, 1, 3), 1L))
    x <- random_responses(length(g), sample(2:3, 1L))
    p <- sample(c(1, 2, 2, 3.5, Inf), 1L)
    v <- sample(c(0.5, 1, 1, 2), 1L)
    weights <- sample(weightings, 1L)
    result <- exact_mrpp(
      x, g, p = p, v = v, weights = weights, keep.null = TRUE
    )
    expect_enumerated(result, naive_mrpp(minkowski(x, p, v), g, weights))
  }
})

test_that("one response equals enumeration, for both programmes", {
  set.seed(2)
  for (case in 1:100) {
    g <- random_groups(unclassified = sample(c(0, 0, 0, 2), 1L))
    x <- random_responses(length(g))
    v <- 1 + case %% 2
    weights <- sample(c(weightings, "df", "df"), 1L)
    result <- exact_mrpp(x, g, v = v, weights = weights, keep.null = TRUE)
    expect_enumerated(result, naive_mrpp(minkowski(x, 2, v), g, weights))
  }
})

test_that("strata equal enumeration", {
  set.seed(3)
  for (case in 1:80) {
    g <- random_groups(unclassified = sample(c(0, 0, 2), 1L), most = 1e6)
    repeat {
      strata <- sample(sample(2:4, 1L), length(g), replace = TRUE)
      counts <- table(strata, g)
      ways <- prod(factorial(rowSums(counts))) / prod(factorial(counts))
      if (ways > 1 && ways < 8000) break
    }
    x <- random_responses(length(g), sample(1:2, 1L))
    v <- sample(1:2, 1L)
    weights <- sample(c(weightings, "df"), 1L)
    result <- exact_mrpp(
      x, g, v = v, weights = weights, strata = strata, keep.null = TRUE
    )
    expect_enumerated(
      result, naive_mrpp(minkowski(x, 2, v), g, weights, strata)
    )
  }
})

test_that("categories, alone or mixed, are at distance 1", {
  set.seed(4)
  for (case in 1:30) {
    g <- random_groups()
    kind <- sample(letters[1:sample(2:5, 1L)], length(g), replace = TRUE)
    differ <- outer(kind, kind, "!=")
    weights <- sample(weightings, 1L)
    p <- sample(c(1, 2, Inf), 1L)
    result <- suppressWarnings(
      exact_mrpp(kind, g, p = p, weights = weights, keep.null = TRUE)
    )
    expect_enumerated(result, naive_mrpp(differ + 0, g, weights))
    mixed <- data.frame(
      kind, size = rpois(length(g), 2), alive = runif(length(g)) < 0.5
    )
    distances <- sqrt(differ + minkowski(mixed[-1L], 2, 2))
    expect_enumerated(
      suppressWarnings(exact_mrpp(mixed, g)), naive_mrpp(distances, g)
    )
  }
})

test_that("distances need not be a metric", {
  set.seed(5)
  for (case in 1:25) {
    g <- random_groups()
    distances <- matrix(rpois(length(g)^2, sample(c(0.3, 3), 1L)), length(g))
    distances <- as.matrix(as.dist(distances))
    v <- sample(c(1, 1.5), 1L)
    expect_enumerated(
      exact_mrpp(as.dist(distances), g, v = v), naive_mrpp(distances^v, g)
    )
  }
})

test_that("the tabled endings of larger problems equal enumeration", {
  skip_on_cran()
  set.seed(6)
  for (sizes in list(
    c(10, 10), c(8, 12), c(4, 4, 5), c(3, 3, 3, 3), c(3, 40)
  )) {
    g <- rep(seq_along(sizes), sizes)
    for (digits in c(0, 8)) {
      x <- round(matrix(rnorm(2 * length(g), g / 2), ncol = 2L), digits)
      expect_enumerated(exact_mrpp(x, g), naive_mrpp(minkowski(x), g))
    }
  }
})

test_that("the programmes equal enumeration far past a naive one's reach", {
  skip_on_cran()
  set.seed(7)
  for (sizes in list(c(14, 15), c(7, 7, 6), c(4, 4, 4, 4))) {
    g <- rep(seq_along(sizes), sizes)
    y <- round(rnorm(length(g), g / 2), 1)
    for (v in 1:2) {
      programme <- exact_mrpp(y, g, v = v, weights = "df")
      enumerated <- exact_mrpp(dist(y), g, v = v, weights = "df")
      expect_relative(programme$p.value, enumerated$p.value)
      expect_relative(programme$p.mid, enumerated$p.mid)
    }
  }
})

test_that("a far tail keeps its digits", {
  y <- c(1:30, 101:130)
  for (v in 1:2) {
    expect_relative(exact_mrpp(y, gl(2, 30), v = v)$p.value, 2 / choose(60, 30))
  }
  three <- exact_mrpp(c(1:10, 21:30, 41:50), gl(3, 10))
  expect_relative(three$p.value, 6 / choose(30, 10) / choose(20, 10))
})

test_that("rounding does not break a tie with the observed delta", {
  y <- c(0.3, -0.9, 1.6, 0.2, 10.1, 9.3, 11.4, 10.6) / 7
  for (scaled in list(y, y * 1e-12, y * 1e12, y + 1e6)) {
    for (x in list(scaled, cbind(scaled, rev(scaled)), dist(scaled))) {
      expect_relative(mrpp.test(x, gl(2, 4))$p.value, 2 / 70)
      expect_relative(mrpp.test(x, gl(2, 4), v = 2)$p.value, 2 / 70)
    }
  }
})

test_that("units, origin, row order and labels change no exact result", {
  set.seed(8)
  for (case in 1:20) {
    g <- random_groups()
    x <- matrix(
      sample(0:6, length(g) * sample(1:2, 1L), replace = TRUE), length(g)
    )
    v <- sample(c(0.1, 1, 2), 1L)
    expected <- naive_mrpp(minkowski(x, 2, v), g)$p.value
    order <- sample(length(g))
    for (changed in list(x / 10 + 1e9, 1e6 - x / 7, x * 1e-40, x * pi * 1e40)) {
      result <- mrpp.test(changed[order, ], letters[10 - g][order], v = v)
      expect_relative(result$p.value, expected)
    }
  }
})

test_that("with v = 1 an outlier can be pushed out at will", {
  y <- c(9.9, 9.7, 9.5, 9.4, 8.9, 9.8, 9.2, 9, 8.6, 8.6, 6)
  g <- rep(1:2, c(5, 6))
  naive <- naive_mrpp(minkowski(y), g)
  for (least in c(0, -1e6, -1e15)) {
    result <- mrpp.test(replace(y, 11L, least), g)
    expect_relative(result$p.value, naive$p.value)
    expect_relative(result$skewness, naive$skewness, 1e-8)
  }
})

test_that("when every allocation ties, p is 1 by every method", {
  lone <- rbind(matrix(c(0.1, 0.7), 7, 2, byrow = TRUE), c(0.3, 0.2))
  for (x in list(lone, rep(2.5, 8), dist(diag(8)))) {
    for (method in c("auto", "exact", "simulated", "asymptotic")) {
      result <- mrpp.test(x, gl(2, 4), method = method, keep.null = TRUE)
      expect_identical(result$p.value, 1)
      expect_identical(result$null.distribution$probability, 1)
      expect_output(print(summary(result)), "p-value = 1")
    }
  }
  expect_identical(mrpp.test(rep(2.5, 8), gl(2, 4))$agreement, NA_real_)
})

test_that("the level is at most alpha over all allocations", {
  x <- cbind(c(1, 1, 2, 3, 3, 5, 8), c(0, 0, 1, 1, 4, 2, 2))
  p <- apply(all_splits(c(3, 4)), 1L, function(g) mrpp.test(x, g)$p.value)
  expect_true(all(
    vapply(p, function(alpha) mean(p <= alpha + 1e-12) <= alpha + 1e-12, NA)
  ))
})

test_that("exact is exact or an error, and auto moves on", {
  set.seed(9)
  x <- matrix(rnorm(200), 100)
  expect_error(
    mrpp.test(x, gl(2, 50), method = "exact"), "beyond reach",
    class = "permexact_limit_error"
  )
  expect_identical(mrpp.test(x, gl(2, 50))$p.method, "simulated")
})

test_that("squared distances keep their digits beside far larger terms", {
  y <- c(0, 1, 2, 5, 9, 1e7, 1e7 + 1)
  g <- c(1, 1, 1, 2, 2, 3, 3)
  # Of 210 allocations, only the swap of the two pairs does as well.
  expect_equal(mrpp.test(y, g, v = 2, weights = "df")$p.value, 2 / 210)
  apart <- mrpp.test(c(1:5, 11:15, 1e7 + 1:5), gl(3, 5), v = 2, weights = "df")
  expect_equal(apart$p.value, 6 / (choose(15, 5) * choose(10, 5)))

  m <- matrix(c(1, 1, 2, 0, 1, 2, 3, 3, 2, 4, 4, 5, 4, 5, 6), 5)
  shifted <- mrbp.test(m + 1e6 * (1:5), v = 2)
  expect_equal(shifted$p.value, 6 / 6^5)
  expect_equal(
    unname(shifted$statistic), mean(apply(m + 1e6 * (1:5), 2L, dist)^2)
  )
})

test_that("values that swamp the rest get a warning or an error", {
  y <- cbind(c(1:7, 1e14), c(2, 1, 4, 3, 6, 5, 8, 7))
  expect_warning(mrpp.test(y, gl(2, 4)), "so far from the rest")
  expect_refusal(
    mrpp.test(iris[1:4], iris$Species, v = 0.01, commensurate = "euclidean"),
    "overflows"
  )
  x <- 1:8
  expect_warning(mrbp.test(lad(y ~ x), nsim = 9), "so far from the rest")
})

test_that("groups that share no stratum are not compared", {
  y <- c(1:4, 11:14, 101:104, 111:114)
  expect_warning(
    result <- pairwise.mrpp.test(y, gl(4, 4), strata = gl(2, 8)), "no stratum"
  )
  expect_identical(result$comparisons$comparison, c("2 - 1", "4 - 3"))
  expect_equal(result$comparisons$p.adj, rep(2 * 2 / 70, 2))
})
