# The level of the worst-case test, upper tail at 0.05, when the assignment is
# from a satisficing design; and the coverage of de Haan's bound. Karapakula and
# Heckman print no simulation. The assignments here use no code of the package.
library(permexact)
options(permexact.threads = 1)
replicates <- as.integer(c(commandArgs(TRUE), 500)[[1L]])

# Each row: the cohorts' sizes, the share of each cohort's splits that its true
# threshold admits, and the true capacity, which the cohorts share. Three units
# of each cohort are flagged.
rows <- list(
  list(c(8L, 8L), c(1, 1), 6),
  list(c(8L, 8L), c(0.3, 0.3), 6),
  list(c(8L, 8L), c(1, 0.3), 2),
  list(c(8L, 8L), c(0.3, 0.3), 1),
  list(c(8L, 8L), c(1, 1), 0),
  list(c(11L, 12L, 12L), c(0.05, 0.05, 0.05), 4),
  list(c(11L, 12L, 12L), c(0.1, 0.5, 1), 2)
)

# The cohorts of designs whose exact worst case is within reach.
searched <- list(c(10L, 10L), c(8L, 8L, 8L), c(6L, 6L, 6L, 6L))

#' Every split of a cohort, as a column that is 1 for the larger half
#'
#' @param n Whole number.
all_splits <- function(n) {
  combn(n, ceiling(n / 2), function(half) tabulate(half, n))
}

#' The unpooled Hotelling statistic of each split
#'
#' @param x Numeric matrix of two columns.
#' @param splits Matrix from `all_splits()`.
imbalances <- function(x, splits) {
  halves <- lapply(list(splits, 1L - splits), function(half) {
    n <- sum(half[, 1L])
    means <- crossprod(half, x) / n
    products <- function(x) cbind(x^2, x[, 1L] * x[, 2L])
    squares <- crossprod(half, products(x)) - n * products(means)
    list(means = means, variance = squares / (n - 1) / n)
  })
  gap <- halves[[1L]]$means - halves[[2L]]$means
  v <- halves[[1L]]$variance + halves[[2L]]$variance
  (gap[, 1L]^2 * v[, 2L] + gap[, 2L]^2 * v[, 1L] -
    2 * gap[, 1L] * gap[, 2L] * v[, 3L]) / (v[, 1L] * v[, 2L] - v[, 3L]^2)
}

#' A `trial` in which treatment has no effect, and its true `thresholds`
#'
#' @param row List: one of `rows`.
#' @param splits List: those of each cohort.
draw_trial <- function(row, splits) {
  cohort <- rep(seq_along(splits), row[[1L]])
  flag <- sequence(row[[1L]]) <= 3L
  x <- matrix(rnorm(2L * length(cohort)), ncol = 2L)
  treated <- integer(length(cohort))
  thresholds <- numeric(length(splits))
  for (k in seq_along(splits)) {
    imbalance <- imbalances(x[cohort == k, ], splits[[k]])
    thresholds[[k]] <- quantile(imbalance, row[[2L]][[k]], type = 1L)
    # The tolerance admits a split's mirror image with it.
    admitted <- which(imbalance <= thresholds[[k]] * (1 + 1e-10))
    half <- splits[[k]][, admitted[[sample.int(length(admitted), 1L)]]]
    treated[cohort == k] <- if (runif(1L) < 0.5) half else 1L - half
  }
  movable <- which(flag & treated == 1L)
  excess <- max(0, length(movable) - row[[3L]])
  treated[movable[sample.int(length(movable), excess)]] <- 0L
  y <- rowSums(x) - 3 * flag + rnorm(length(cohort))
  list(
    trial = data.frame(cohort, flag, x = x, treated, y), thresholds = thresholds
  )
}

#' The p-values of the exact and simulated worst cases, of the test that knows
#' the design, and of the permutation test within cohorts
#'
#' @inheritParams draw_trial
trial_p <- function(row, splits) {
  drawn <- draw_trial(row, splits)
  trial <- drawn$trial
  design <- function(...) {
    satisficing.design(
      treated ~ x.1 + x.2, trial, trial$cohort,
      flag = trial$flag, pool = TRUE, ...
    )
  }
  p_value <- function(test, formula, ..., method = "simulated") {
    test(
      formula, trial, ...,
      alternative = "greater", method = method, nsim = 999
    )$p.value
  }
  unknown <- design()
  known <- design(threshold = drawn$thresholds, capacity = row[[3L]])
  c(
    if (length(splits) > 2L) {
      NA
    } else {
      p_value(worst.case.test, y ~ treated, unknown, method = "exact")
    },
    p_value(worst.case.test, y ~ treated, unknown, points = 100),
    p_value(randomization.test, y ~ treated, known),
    p_value(randomization.test, y ~ treated | cohort)
  )
}

#' Rates in per cent with their standard errors
#'
#' @param events Logical matrix with a row for each rate.
rate_cells <- function(events) {
  rate <- rowMeans(events)
  se <- sqrt(rate * (1 - rate) / ncol(events))
  ifelse(is.na(rate), "-", sprintf("%.1f (%.1f)", 100 * rate, 100 * se))
}

#' @param row List: one of `rows`.
#' @param seed Whole number.
level_row <- function(row, seed) {
  set.seed(seed)
  splits <- lapply(row[[1L]], all_splits)
  p <- replicate(replicates, trial_p(row, splits))
  paste(c(vapply(row, toString, ""), rate_cells(p <= 0.05)), collapse = " | ")
}

#' How often each form of the bound reaches the maximum, which is 0.5
#'
#' @param index Number: the distance from the maximum is below `t` with a chance
#'   in proportion to `t^index`.
coverage_row <- function(index) {
  set.seed(900)
  bounds <- replicate(20L * replicates, {
    p <- 0.5 * (1 - runif(900L)^(1 / index))
    # Where the index is undefined, the bound warns and counts as a miss.
    suppressWarnings(
      c(
        haan.bound(p, index = 5), haan.bound(p, index = index),
        haan.bound(p, 0.9, "derived"), haan.bound(p, 0.9, "printed")
      )
    )
  })
  paste(c(index, rate_cells(bounds >= 0.5)), collapse = " | ")
}

#' How often the bounds of `worst.case.test()` reach its exact p-value, and by
#' how much they exceed it on average
#'
#' @param sizes Integer: those of the cohorts.
search_row <- function(sizes) {
  set.seed(901)
  splits <- lapply(sizes, all_splits)
  gaps <- replicate(ceiling(0.2 * replicates), {
    trial <- draw_trial(list(sizes, rep(0.3, length(sizes)), Inf), splits)$trial
    design <- satisficing.design(treated ~ x.1 + x.2, trial, trial$cohort)
    test <- function(...) {
      worst.case.test(y ~ treated, trial, design, alternative = "greater", ...)
    }
    bounds <- vapply(list(NULL, "derived", "printed"), function(exponent) {
      test(method = "simulated", nsim = 4000, exponent = exponent)$p.haan
    }, 0)
    bounds - test(method = "exact")$p.value
  })
  excess <- sprintf("%.3f", mean(gaps[1L, ]))
  paste(c(toString(sizes), rate_cells(gaps > -1e-12), excess), collapse = " | ")
}

cores <- if (.Platform$OS.type == "unix") 2L else 1L
found <- parallel::mcMap(level_row, rows, seq_along(rows), mc.cores = cores)
cat(
  "| Cohorts | Share of splits admitted | Capacity | Worst case, exact ",
  "| Worst case, simulated | Design known | Block permutation |\n|",
  strrep("---|", 7L), "\n",
  paste("|", unlist(found), "|\n"),
  "\n| Tail index | Index 5 | True index | Derived | Printed |\n|",
  strrep("---|", 5L), "\n",
  paste("|", vapply(c(0.5, 1, 2.5, 5), coverage_row, ""), "|\n"),
  "\n| Cohorts | Default | Derived | Printed | Mean excess of the default |\n|",
  strrep("---|", 5L), "\n",
  paste("|", vapply(searched, search_row, ""), "|\n"),
  sep = ""
)
