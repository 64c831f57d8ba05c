# Rows of Zhang, Traskin and Small's Tables 2 and 3: ten pairs of clusters, and
# a lower-tail test at the level 0.05 with the weights optimal for an effect of
# -2. The mixed model is slow, and is fitted to the first 40% of the trials.
library(permexact)
options(permexact.threads = 1)
replicates <- as.integer(c(commandArgs(TRUE), 1000)[[1L]])
fitted <- ceiling(0.4 * replicates)

# A column for each pair. The actual sizes are the Prospect study's (Table 1).
actual <- rbind(
  c(44, 31, 5, 22, 29, 5, 29, 22, 23, 24),
  c(49, 6, 27, 1, 26, 37, 17, 40, 20, 30)
)
sizes <- list(
  actual = actual, half = ceiling(actual / 2),
  equal = matrix(round(colMeans(actual)), 2L, 10L, byrow = TRUE),
  extreme = matrix(rep(c(10, 100), each = 10L), 2L)
)
laws <- list(
  "N(0, 0.51)" = function(n) rnorm(n, sd = sqrt(0.51)),
  "N(0, 1.67)" = function(n) rnorm(n, sd = sqrt(1.67)),
  "N(0, 4.08)" = function(n) rnorm(n, sd = sqrt(4.08)),
  "N(0, 12.25)" = function(n) rnorm(n, sd = 3.5),
  "2.47 t4" = function(n) 2.47 * rt(n, 4),
  "Cauchy" = rcauchy
)

# Each row: the effect, the clusters' law, their sizes, the individuals' law,
# and the printed rates of W, U and the mixed model, from 10,000 trials.
rows <- list(
  list(0, "N(0, 0.51)", "actual", "N(0, 12.25)", c(4.9, 5.0, 5.0)),
  list(0, "N(0, 1.67)", "actual", "Cauchy", c(5.1, 5.1, 1.5)),
  list(0, "N(0, 0.51)", "extreme", "N(0, 12.25)", c(4.8, 4.7, 5.9)),
  list(-2, "N(0, 0.51)", "actual", "N(0, 12.25)", c(96.6, 97.0, 97.8)),
  list(-2, "N(0, 1.67)", "actual", "N(0, 12.25)", c(77.9, 81.1, 83.1)),
  list(-2, "N(0, 1.67)", "half", "N(0, 12.25)", c(70.6, 72.4, 75.2)),
  list(-2, "N(0, 1.67)", "equal", "N(0, 12.25)", c(84.7, 86.0, 87.2)),
  list(-2, "N(0, 4.08)", "actual", "N(0, 12.25)", c(51.0, 56.5, 58.4)),
  list(-2, "N(0, 4.08)", "extreme", "N(0, 12.25)", c(44.4, 58.9, 60.1)),
  list(-2, "N(0, 1.67)", "actual", "2.47 t4", c(79.9, 84.4, 83.2)),
  list(-2, "N(0, 1.67)", "actual", "Cauchy", c(81.2, 82.0, 16.2)),
  list(-2, "Cauchy", "actual", "N(0, 12.25)", c(34.9, 36.8, 25.2))
)

#' @param row List: one of `rows`.
draw_trial <- function(row) {
  cluster <- rep(1:20, sizes[[row[[3L]]]])
  coins <- rbinom(10L, 1L, 0.5)
  treated <- rbind(coins, 1L - coins)[cluster]
  list2DF(list(
    cluster = cluster, pair = factor((cluster + 1L) %/% 2L), treated = treated,
    y = row[[1L]] * treated + laws[[row[[2L]]]](20L)[cluster] +
      laws[[row[[4L]]]](length(cluster))
  ))
}

#' The Wald test on 9 degrees of freedom, or `NA` if the fit fails
#'
#' @param trial Data frame from `draw_trial()`.
mixed_p <- function(trial) {
  tryCatch(
    {
      fit <- nlme::lme(
        y ~ treated + pair, trial, ~ 1 | cluster,
        control = list(apVar = FALSE)
      )
      pt(nlme::fixef(fit)[["treated"]] / sqrt(vcov(fit)[2L, 2L]), 9)
    },
    error = function(error) NA_real_
  )
}

#' @param row List: one of `rows`.
#' @param seed Whole number.
rate_row <- function(row, seed) {
  set.seed(seed)
  p <- vapply(seq_len(replicates), function(run) {
    trial <- draw_trial(row)
    rank_p <- function(...) {
      paired.cluster.test(
        y ~ treated | pair, trial, ...,
        alternative = "less", method = "exact"
      )$p.value
    }
    c(
      rank_p(weights = "size"), rank_p(weights = "optimal", effect = -2),
      if (run <= fitted) mixed_p(trial) else NA
    )
  }, numeric(3L))
  rate <- rowMeans(p <= 0.05, na.rm = TRUE)
  runs <- rowSums(!is.na(p))
  printed <- row[[5L]] / 100
  se <- sqrt(printed * (1 - printed) * (1 / runs + 1 / 10000))
  cells <- c(
    unlist(row[1:4]), sprintf("%.1f (%.1f)", 100 * rate, row[[5L]]),
    fitted - runs[[3L]], sprintf("%.1f", max(abs(rate - printed) / se))
  )
  paste(cells, collapse = " | ")
}

cores <- if (.Platform$OS.type == "unix") 2L else 1L
found <- parallel::mcMap(rate_row, rows, seq_along(rows), mc.cores = cores)
cat(
  "| Effect | Clusters | Sizes | Individuals | W | U, optimal | Mixed model ",
  "| Failed fits | Largest gap, s.e. |\n|", strrep("---|", 9L), "\n",
  paste("|", unlist(found), "|\n"),
  sep = ""
)
