# Complete enumeration of tables, and statistics written from their definitions.

# Every vector of counts that adds up to `size` within `limits`, one in each
# row.
all_draws <- function(limits, size) {
  grid <- as.matrix(expand.grid(lapply(pmin(limits, size), seq, from = 0)))
  unname(grid[rowSums(grid) == size, , drop = FALSE])
}

# Every table with the margins of `x`, as a list of `tables` and their `mass`.
all_tables <- function(x) {
  fill <- function(rows, columns) {
    if (length(columns) == 1L) {
      return(list(cbind(rows)))
    }
    draws <- all_draws(rows, columns[[1L]])
    unlist(recursive = FALSE, lapply(seq_len(nrow(draws)), function(i) {
      lapply(fill(rows - draws[i, ], columns[-1L]), function(rest) {
        unname(cbind(draws[i, ], rest))
      })
    }))
  }
  with_mass(fill(unname(rowSums(x)), unname(colSums(x))))
}

# Given the margins, a table's probability is inverse to its cells' factorials.
with_mass <- function(tables) {
  mass <- vapply(tables, function(table) 1 / prod(factorial(table)), 0)
  list(tables = tables, mass = mass / sum(mass))
}

# Every array whose strata have the margins of those of `x`.
all_strata <- function(x) {
  each <- lapply(asplit(x, 3L), function(table) all_tables(table)$tables)
  picks <- as.matrix(expand.grid(lapply(each, seq_along)))
  with_mass(lapply(seq_len(nrow(picks)), function(i) {
    array(unlist(Map(`[[`, each, picks[i, ])), dim(x))
  }))
}

# Every three-way array with the one-way margins of `x`.
all_three_way <- function(x) {
  faces <- all_tables(rowSums(x, dims = 2L))$tables
  with_mass(unlist(recursive = FALSE, lapply(faces, function(face) {
    # Any matrix with these two margins will do as the pattern.
    pattern <- outer(c(face), colSums(x, dims = 2L)) / sum(x)
    lapply(all_tables(round_margins(pattern))$tables, array, dim(x))
  })))
}

# A whole matrix with the (whole) margins of `x`, by the north-west corner rule.
round_margins <- function(x) {
  label <- function(totals) {
    factor(rep(seq_along(totals), round(totals)), seq_along(totals))
  }
  unclass(table(label(rowSums(x)), label(colSums(x))))
}

# The p-value and mid-p value of `statistic`, for which `tail` is extreme.
naive_p <- function(x, every, statistic, tail = "upper") {
  values <- vapply(every$tables, statistic, 0)
  naive_tail(values, every$mass, statistic(x), tail)
}

naive_tail <- function(values, mass, observed, tail) {
  from <- function(key) {
    excess <- key(values) - key(observed)
    sum(mass[excess > 1e-9]) + c(1, 0.5) * sum(mass[abs(excess) <= 1e-9])
  }
  switch(tail,
    upper = from(identity),
    lower = from(`-`),
    distance = from(abs),
    double = pmin(1, 2 * pmin(from(identity), from(`-`)))
  )
}

# The arguments that ask for each tail of a signed statistic.
tail_arguments <- list(
  upper = list(alternative = "greater"), lower = list(alternative = "less"),
  distance = list(two.sided = "distance"), double = list(two.sided = "double")
)

expect_naive <- function(result, expected) {
  testthat::expect_identical(result$p.method, "exact")
  expect_relative(c(result$p.value, result$p.mid), expected)
}

# Within Monte Carlo error, also where the tail is doubled.
expect_simulated <- function(result, expected) {
  error <- 4.5 * sqrt(2 * expected[[1L]] / result$nsim) + 2 / result$nsim
  testthat::expect_lt(abs(result$p.value - expected[[1L]]), error)
}

# Tests by enumeration and by simulation that `test(x, ...)` has this p-value.
expect_both <- function(expected, test, x, ...) {
  expect_naive(do.call(test, c(list(x, method = "exact"), ...)), expected)
  expect_simulated(
    do.call(test, c(list(x, method = "simulated", nsim = 5000), ...)), expected
  )
}

# A table without empty categories, sometimes with equal margins.
random_table <- function(dims = sample(2:4, 2L, TRUE),
                         total = sample(7:12, 1L)) {
  shared <- runif(total)
  ways <- lapply(dims, function(size) {
    labels <- if (runif(1L) < 0.3) {
      rep_len(seq_len(size), total)
    } else {
      c(seq_len(size), sample(size, total - size, TRUE))
    }
    sort(labels)[rank(shared + rnorm(total, sd = 0.4))]
  })
  array(as.double(table(ways)), dims)
}

# One row of levels for each observation.
observations <- function(x) {
  arrayInd(rep(seq_along(x), x), dim(x))
}

expected_counts <- function(x) {
  shares <- lapply(seq_along(dim(x)), function(way) apply(x, way, sum) / sum(x))
  sum(x) * Reduce(outer, shares)
}

discrepancies <- list(
  fisher = function(x) sum(lfactorial(x)),
  chisq = function(x) {
    sum((x - expected_counts(x))^2 / expected_counts(x), na.rm = TRUE)
  },
  lr = function(x) 2 * sum((x * log(x / expected_counts(x)))[x > 0])
)

# The between-row share of the column scores' variation, times N - 1.
naive_mean_scores <- function(x, scores = NULL) {
  units <- observations(x)
  y <- if (is.null(scores)) rank(units[, 2L]) else scores[units[, 2L]]
  sum((ave(y, units[, 1L]) - mean(y))^2) / var(y)
}

# Tables on which fisher.test() fails or crawls.
speed_tables <- list(
  A = rbind(
    c(1088, 126, 342, 516, 594, 578, 528, 378, 272, 160, 68, 40, 22, 4, 2),
    c(12, 1, 5, 4, 11, 7, 10, 7, 6, 6, 3, 2, 1, 0, 0)
  ),
  B = matrix(c(9, 6, 3, 7, 9, 8, 5, 3, 8, 4, 5, 3, 2, 6, 5, 2, 2, 1, 7, 5), 4),
  C = matrix(c(23, 21, 16, 18, 16, 16, 18, 13, 9, 13, 10, 7, 8, 10, 2), 3),
  D = matrix(c(
    2, 4, 3, 3, 3, 2, 4, 0, 3, 3, 4, 3, 4, 1, 0, 3, 0, 3, 4, 1, 3, 2, 2, 0, 3
  ), 5)
)
