# Precise simulated p-values beside exact ones from 1e-3 to 1e-30, and their
# level. The first argument is the number of seeds for each problem, and the
# second a pattern that chooses kinds of statistic.
library(permexact)
common <- new.env()
sys.source(system.file("benchmarks", "common.R", package = "permexact"), common)
options(permexact.threads = 1)
arguments <- commandArgs(TRUE)
seeds <- as.integer(c(arguments, 12)[[1L]])
pattern <- c(arguments[-1L], ".")[[1L]]
cores <- if (.Platform$OS.type == "unix") 2L else 1L

#' Groups of these sizes, whose means rise with an effect
#'
#' @param sizes Integer vector.
#' @param effect Number.
#' @param grades Whole number: the values are cut into so many, or with 0 none.
#' @param means Numeric: each group's, per unit of effect.
groups <- function(sizes, effect, grades = 0, means = seq_along(sizes)) {
  g <- factor(rep(seq_along(sizes), sizes))
  y <- stats::rnorm(length(g)) + effect * means[g]
  if (grades > 0) {
    # Unequal shares make the distribution skew.
    y <- ceiling(grades * (rank(y) / length(y))^1.5)
  }
  data.frame(y = y, g = g)
}

#' A table of two graded variables that are correlated
#'
#' @param size,rows,columns Whole numbers.
#' @param effect Number.
counts <- function(size, rows, columns, effect) {
  x <- stats::rnorm(size)
  y <- effect * x + stats::rnorm(size)
  grade <- function(x, grades) ceiling(grades * (rank(x) / size)^1.3)
  table(grade(x, rows), grade(y, columns))
}

#' Blocks in the rows of a matrix, with values to the nearest whole number
#'
#' @param count,treatments Whole numbers.
#' @param effect Number.
blocks <- function(count, treatments, effect) {
  noise <- matrix(stats::rnorm(count * treatments), count)
  round(noise + effect * col(noise))
}

#' A test with its data and options, which takes further options
#'
#' @param test Function.
#' @param ... Its arguments.
problem <- function(test, ...) {
  given <- list(...)
  function(...) suppressWarnings(do.call(test, c(given, list(...))))
}

# Each makes a problem from the size of its effect.
kinds <- list(
  "Wilcoxon, 45 + 110" = function(e) {
    problem(twosample.test, y ~ g, groups(c(45, 110), e))
  },
  "Wilcoxon, 4 grades, doubled" = function(e) {
    data <- groups(c(40, 120), e, 4)
    problem(twosample.test, y ~ g, data, two.sided = "double")
  },
  "Skew raw values" = function(e) {
    data <- transform(groups(c(35, 130), -e), y = round(8 * exp(y / (1 + e))))
    problem(twosample.test, y ~ g, data, scores = "identity")
  },
  "Strata, one side" = function(e) {
    data <- transform(groups(c(60, 100), e, 6), s = 1:4)
    problem(twosample.test, y ~ g | s, data, alternative = "less")
  },
  "Signed ranks" = function(e) {
    problem(paired.test, round(stats::rnorm(130, e / 2), 1))
  },
  "Signs" = function(e) {
    problem(paired.test, stats::rnorm(150, e / 2), scores = "sign")
  },
  "Kruskal-Wallis, 3 grades" = function(e) {
    problem(ksample.test, y ~ g, groups(c(15, 30, 50), e, 3))
  },
  "Friedman" = function(e) problem(block.test, blocks(60, 3, e)),
  "Page" = function(e) {
    problem(trend.test, blocks(30, 5, e / 2), statistic = "page")
  },
  "Cochran" = function(e) {
    problem(cochran.q.test, 1 * (blocks(90, 3, e) > 2 * e))
  },
  "Steel, 4 grades" = function(e) {
    problem(steel.test, y ~ g, groups(c(55, 8, 55), e, 4, c(0, 1, 2)))
  },
  "Steel, untied, one side" = function(e) {
    data <- groups(c(20, 6, 24), 2 * e, 0, c(0, 1, 1))
    problem(steel.test, y ~ g, data, alternative = "greater")
  },
  "Steel-Dwass, own ties" = function(e) {
    problem(steel.dwass.test, y ~ g, groups(c(55, 10, 60), e, 3), ties = "pair")
  },
  "Dunn" = function(e) {
    problem(rank.comparisons, y ~ g, groups(c(50, 12, 50), e, 4))
  },
  "Jonckheere" = function(e) {
    problem(trend.test, y ~ g, groups(c(10, 25, 40, 15), e))
  },
  "Kendall, untied" = function(e) {
    x <- stats::rnorm(60)
    problem(correlation.test, x, e * x + stats::rnorm(60), "kendall")
  },
  "Kendall, 3 x 3 table" = function(e) {
    problem(association.test, counts(150, 3, 3, e))
  },
  "Gamma, 3 x 3 table" = function(e) {
    problem(association.test, counts(90, 3, 3, e), measure = "gamma")
  },
  "Spearman, tied" = function(e) {
    data <- groups(c(20, 50, 30), e, 12)
    problem(correlation.test, as.integer(data$g), data$y, "spearman")
  },
  "Pearson, tied" = function(e) {
    data <- groups(c(50, 35, 15), e, 8)
    problem(correlation.test, as.integer(data$g)^2, data$y^2)
  },
  "Anderson-Darling" = function(e) {
    problem(distribution.test, y ~ g, groups(c(45, 90), e, 6))
  },
  "Fisher, 3 x 4" = function(e) problem(contingency.test, counts(130, 3, 4, e)),
  "Chi-squared, sparse" = function(e) {
    problem(contingency.test, counts(32, 5, 5, 2 * e), statistic = "chisq")
  },
  "Fisher, 2 x 4 of 2000" = function(e) {
    problem(contingency.test, counts(2000, 2, 4, e / 8))
  },
  "Weighted kappa" = function(e) {
    problem(agreement.test, counts(90, 4, 4, e), weights = "linear")
  },
  "MRPP, one response" = function(e) {
    problem(mrpp.test, y ~ g, groups(c(20, 35, 50), e, 4))
  },
  "Bartels" = function(e) {
    x <- stats::rnorm(90) + 2 * e * sin(1:90 / 15)
    problem(randomness.test, ceiling(rank(x) / 30), "bartels")
  }
)

#' A problem whose p-value is near a target, with its exact p-value
#'
#' @param kind Function: one of `kinds`.
#' @param target Number.
#' @return A list, or `NULL` if no such problem is within exact reach.
problem_near <- function(kind, target) {
  make <- function(effect) {
    set.seed(-log10(target))
    kind(effect)
  }
  old <- options(permexact.precision = 0.1, permexact.effort = 0.1)
  on.exit(options(old))
  effect <- 0.25 * sqrt(-log10(target))
  for (attempt in 1:6) {
    test <- make(effect)
    p <- test(method = "simulated", nsim = "auto")$p.value
    ratio <- log(target) / log(min(p, 0.3))
    if (abs(ratio - 1) < 0.1) break
    effect <- effect * min(2, ratio^0.65)
  }
  options(permexact.effort = 2)
  exact <- test(nsim = 1)
  if (exact$p.method == "exact") list(test = test, p = exact$p.value)
}

#' Repeated simulations of one kind at each target, beside the exact values
#'
#' @param name String: one of the names of `kinds`.
compare <- function(name) {
  cases <- lapply(10^-c(3, 6, 12, 20, 30), problem_near, kind = kinds[[name]])
  cases <- Filter(length, cases)
  cases <- cases[!duplicated(vapply(cases, `[[`, 0, "p"))]
  do.call(rbind, lapply(cases, function(case) {
    do.call(rbind, lapply(seq_len(seeds), function(seed) {
      set.seed(seed + 1000 * match(name, names(kinds)) - 1e5 * log10(case$p))
      result <- case$test(method = "simulated", nsim = "auto")
      data.frame(
        kind = name, exact = case$p, p = result$p.value, se = result$p.se
      )
    }))
  }))
}

#' Print one row that sums up some simulations
#'
#' A bound is no estimate, so the mean error leaves those out.
#'
#' @param name String.
#' @param runs Data frame from `compare()`.
summary_row <- function(name, runs) {
  allowed <- 0.01 * pmax(1, -log10(runs$p) - 1)
  is_bound <- runs$se > 0.9 * runs$p
  errors <- (runs$p / runs$exact - 1)[!is_bound]
  common$table_row(
    name, paste(format(rev(range(runs$exact)), digits = 1L), collapse = " to "),
    sprintf("%d", nrow(runs)), sprintf("%d", sum(is_bound)),
    sprintf(
      "%+.1f +- %.1f", 100 * mean(errors),
      100 * stats::sd(errors) / sqrt(length(errors))
    ),
    sprintf("%.0f", 100 * mean(abs(runs$p - runs$exact) <= 2 * runs$se)),
    sprintf("%.0f", 100 * mean(runs$se <= allowed * runs$p * (1 + 1e-9)))
  )
}

chosen <- grep(pattern, names(kinds), value = TRUE)
runs <- parallel::mclapply(
  chosen, compare, mc.cores = cores, mc.preschedule = FALSE
)
stopifnot(vapply(runs, is.data.frame, NA))
common$table_head(
  "Statistic", "Exact p-values", "Runs", "Bounds", "Mean error, %",
  "Within 2 errors, %", "Error as promised, %"
)
for (each in runs) summary_row(each$kind[[1L]], each)
runs <- do.call(rbind, runs)
summary_row("All", runs)
for (part in split(runs, cut(-log10(runs$exact), c(0, 4.5, 9, 16, 25, Inf)))) {
  if (nrow(part) > 0L) summary_row("All, in part", part)
}

#' The shares of true hypotheses that a kind of test rejects
#'
#' @param name String: one of the names of `kinds`.
#' @param count Whole number of data sets.
level_of <- function(name, count) {
  set.seed(match(name, names(kinds)))
  p <- replicate(count, {
    kinds[[name]](0)(method = "simulated", nsim = "auto")$p.value
  })
  c(mean(p <= 0.05), mean(p <= 0.01))
}

if (pattern == ".") {
  count <- 200L * seeds
  chosen <- c(
    "Wilcoxon, 4 grades, doubled", "Signed ranks", "Kruskal-Wallis, 3 grades",
    "Steel, untied, one side", "Fisher, 3 x 4", "Cochran"
  )
  levels <- parallel::mclapply(
    chosen, level_of, count, mc.cores = cores, mc.preschedule = FALSE
  )
  common$table_head("Statistic", "Data sets", "Rejected at 5%", "At 1%")
  for (place in seq_along(chosen)) {
    shares <- levels[[place]]
    texts <- sprintf(
      "%.1f +- %.1f", 100 * shares, 100 * sqrt(shares * (1 - shares) / count)
    )
    common$table_row(chosen[[place]], count, texts[[1L]], texts[[2L]])
  }
}
