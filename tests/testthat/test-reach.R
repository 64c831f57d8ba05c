# The engines for large problems, against recursions that are written here.

expect_exact <- function(result, p, algorithm) {
  expect_identical(result$p.method, "exact")
  expect_identical(result$p.algorithm, algorithm)
  expect_relative(result$p.value, p, 1e-9)
}

# The three p-values of the `observed` one among `sums` with these `masses`.
tails_of <- function(sums, masses, observed) {
  masses <- masses / sum(masses)
  centre <- sum(sums * masses)
  c(
    two.sided = sum(masses[abs(sums - centre) > abs(observed - centre) - 1e-6]),
    less = sum(masses[sums <= observed]),
    greater = sum(masses[sums >= observed])
  )
}

# The number of subsets of `size` of the increasing whole `scores` with each sum
# from the least.
subset_counts <- function(scores, size) {
  counts <- list(1)
  for (last in seq_along(scores)) {
    for (k in min(last, size):max(1L, size - length(scores) + last)) {
      with <- c(numeric(scores[[last]] - scores[[k]]), counts[[k]])
      without <- if (k < last) counts[[k + 1L]]
      counts[[k + 1L]] <- with +
        c(without, numeric(length(with) - length(without)))
    }
  }
  counts[[size + 1L]]
}

test_that("large tied samples equal the recursion, far into the tail", {
  set.seed(1)
  nearly_untied <- sort(rnorm(299)[c(1L, 1:299)])
  for (y in list(nearly_untied, round(nearly_untied, 1))) {
    scores <- 2 * rank(y)
    counts <- subset_counts(scores, 130L)
    sums <- sum(scores[1:130]) + seq_along(counts) - 1
    for (shift in c(0.1, 0.5, 2)) {
      first <- order(-shift * y + rnorm(300))[1:130]
      p <- tails_of(sums, counts, sum(scores[first]))
      for (side in alternatives) {
        result <- twosample.test(y[first], y[-first], alternative = side)
        expect_relative(result$p.value, p[[side]], 1e-9)
      }
      # Near the end of the range, the shift algorithm is quicker.
      expect_true(shift > 1 || result$p.algorithm == "Fourier inversion")
    }
  }
})

test_that("untied ranks of hundreds equal R's own distributions", {
  set.seed(2)
  x <- rnorm(900, 0.4)
  result <- paired.test(x, alternative = "greater")
  expect_exact(
    result, psignrank(sum(rank(abs(x))[x < 0]), 900), "Fourier inversion"
  )
  expect_lt(result$p.value, 1e-20)
  x <- rnorm(120)
  y <- rnorm(120, 0.5)
  expect_exact(
    twosample.test(x, y), wilcox.test(x, y, exact = TRUE)$p.value,
    "Fourier inversion"
  )
})

test_that("a few grades of thousands equal the sum over their tables", {
  counts <- rbind(c(420, 610, 470), c(500, 590, 410))
  totals <- colSums(counts)
  scores <- cumsum(totals) - (totals - 1) / 2
  low <- rep(0:920, 1201L)
  middle <- rep(0:1200, each = 921L)
  masses <- dhyper(low, 920, 2080, 1500) *
    dhyper(middle, 1200, 880, 1500 - low)
  sums <- drop(cbind(low, middle, 1500 - low - middle) %*% scores)
  p <- tails_of(sums, masses, sum(counts[1L, ] * scores))
  for (side in alternatives) {
    result <- twosample.test(
      rep(1:3, counts[1L, ]), rep(1:3, counts[2L, ]), alternative = side
    )
    expect_identical(result$p.method, "exact")
    expect_relative(result$p.value, p[[side]], 1e-9)
  }
})

test_that("two values beside 100,000 equal the count of pairs", {
  set.seed(3)
  y <- c(1.9, 2.4, round(rnorm(1e5), 3))
  ranks <- sort(rank(y))
  observed <- sum(rank(y)[1:2])
  partners <- length(y) - findInterval(observed - ranks - 0.25, ranks)
  pairs <- (sum(partners) - sum(2 * ranks >= observed)) / 2
  result <- twosample.test(y[1:2], y[-(1:2)], alternative = "greater")
  expect_identical(result$p.method, "exact")
  expect_relative(result$p.value, pairs / choose(length(y), 2), 1e-9)
})

test_that("thousands of tied values give the values of another program", {
  normal <- function(n) qnorm(ppoints(n))
  expect_exact(
    twosample.test(
      round(normal(2000) + 0.25, 1), round(normal(2000), 1),
      alternative = "greater"
    ),
    6.899309570e-15, "Fourier inversion"
  )
  expect_exact(
    paired.test(round(normal(5000) + 0.1, 1), alternative = "greater"),
    2.349147649e-12, "Fourier inversion"
  )
})

test_that("real scores equal a join of two complete lists", {
  set.seed(4)
  y <- rnorm(36) + rep(c(0.5, 0), c(15, 21))
  y[c(2L, 20L, 21L)] <- y[[1L]]
  listed <- function(values) {
    sums <- Reduce(function(sums, value) c(sums, sums + value), values, 0)
    sizes <- Reduce(function(sizes, value) c(sizes, sizes + 1L), values, 0L)
    lapply(split(sums, sizes), sort)
  }
  first <- listed(y[1:18])
  second <- listed(y[19:36])
  at_most <- function(sum) {
    counts <- vapply(0:15, FUN.VALUE = 0, function(k) {
      sum(as.double(findInterval(sum - first[[k + 1L]], second[[16L - k]])))
    })
    sum(counts) / choose(36, 15)
  }
  observed <- sum(y[1:15])
  greater <- 1 - at_most(observed - 1e-11)
  p <- c(
    less = at_most(observed + 1e-11), greater = greater,
    two.sided = greater + at_most(30 * mean(y) - observed + 1e-11)
  )
  for (side in alternatives) {
    result <- twosample.test(y[1:15], y[16:36], "identity", alternative = side)
    expect_exact(result, p[[side]], "meeting in the middle")
  }
})

test_that("Spearman's test equals the recursion over subsets", {
  # The orders of each subset of the values, by their sum of value times place.
  sum_counts <- function(values) {
    top <- sum(sort(values) * seq_along(values))
    counts <- matrix(0, top + 1, 2^length(values))
    counts[1L, 1L] <- 1
    for (set in seq_len(ncol(counts) - 1L)) {
      members <- which(bitwAnd(set, 2^(seq_along(values) - 1L)) > 0)
      for (last in members) {
        rows <- seq_len(top + 1 - values[[last]] * length(members))
        to <- rows + values[[last]] * length(members)
        counts[to, set + 1L] <- counts[to, set + 1L] +
          counts[rows, set + 1L - 2^(last - 1L)]
      }
    }
    counts[, ncol(counts)]
  }
  for (y in list(c(3, 1, 2, 7, 4, 10, 5, 6, 11, 9, 8), c(5, 9, 9, 2:6, 1, 1))) {
    counts <- sum_counts(2 * rank(y))
    x <- seq_along(y)
    p <- tails_of(seq_along(counts) - 1, counts, sum(2 * rank(y) * x))
    for (side in alternatives) {
      for (pair in list(list(x, y), list(y, x))) {
        result <- correlation.test(
          pair[[1L]], pair[[2L]], "spearman", alternative = side
        )
        expect_exact(result, p[[side]], "meeting in the middle")
      }
    }
  }
})

test_that("a tail by a quick engine is that of the whole distribution", {
  set.seed(5)
  shifted <- function(groups) rnorm(length(groups)) + (groups == 2L)
  three <- gl(3, 11)
  four <- gl(4, 5)
  small <- gl(4, 4)
  calls <- alist(
    ksample.test(round(shifted(three), 1), three),
    ksample.test(round(shifted(four), 1), four),
    block.test(matrix(round(shifted(gl(4, 16))), 16L)),
    mrpp.test(cbind(shifted(small), shifted(small)), small)
  )
  for (call in calls) {
    call$method <- "exact"
    call$keep.null <- TRUE
    result <- eval(call)
    whole <- result$null.distribution
    excess <- (whole$statistic - result$statistic) *
      if (inherits(result, "mrpp_test")) -1 else 1
    expect_equal(
      result$p.value, sum(whole$probability[excess > -1e-10]),
      tolerance = 1e-7
    )
  }
})

test_that("the designs of real studies are exact by default", {
  skip_on_cran()
  expect_exact(
    ksample.test(breaks ~ tension, warpbreaks), 0.00339639977282,
    "meeting in the middle"
  )
  set.seed(6)
  for (groups in list(gl(3, 20), gl(4, 8))) {
    y <- round(rnorm(length(groups)), 1)
    exact <- ksample.test(y, groups)
    drawn <- ksample.test(y, groups, method = "simulated", nsim = 1e6)
    expect_identical(exact$p.method, "exact")
    expect_lt(abs(exact$p.value - drawn$p.value), 4 * drawn$p.se)
  }
  result <- steel.test(
    young ~ effluent, ceriodaphnia, effluent < 50, alternative = "less"
  )
  expect_identical(result$p.method, "exact")
  known <- c(0.1655310858, 0.0013938283, 0.0438590276, 0.0000116723)
  expect_lt(max(abs(result$comparisons$p.adj - known)), 1e-10)
})
