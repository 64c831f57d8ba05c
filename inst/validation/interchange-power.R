# The normal rows of Ernst and Schucany's (1998) power tables: 20 pairs, 499
# draws and the level 0.05.
library(permexact)
options(permexact.threads = 1)
replicates <- as.integer(c(commandArgs(TRUE), 2000)[[1L]])
statistics <- c(
  "conditional", "plugin", "null.plugin", "normal", "kepner.randles", "sen"
)

# Each row: the correlation, the second member's mean and variance, and the
# printed powers of those statistics and of the F test.
rows <- list(
  list(0, 0, 1, c(4.8, 4.8, 4.8, 4.6, 4.6, 5.1, 4.9)),
  list(0, 0, 3, c(36.1, 38.4, 38.5, 46.1, 38.4, 36.5, 54.1)),
  list(0.5, 0.5, 1, c(45.0, 43.5, 44.0, 46.2, 43.0, 39.6, 44.0)),
  list(0.8, 0, 2, c(37.8, 40.1, 40.2, 47.8, 39.2, 35.9, 56.8)),
  list(0.8, 0.5, 3, c(82.5, 89.4, 84.2, 95.3, 87.3, 84.4, 97.3))
)

#' @param row List: one of `rows`.
power_row <- function(row) {
  set.seed(1998)
  rho <- row[[1L]]
  power <- rowMeans(replicate(replicates, {
    x <- rnorm(20)
    y <- row[[2L]] + sqrt(row[[3L]]) * (rho * x + sqrt(1 - rho^2) * rnorm(20))
    shuffled <- vapply(statistics, function(name) {
      interchange.test(x, y, name, method = "simulated", nsim = 499)$p.value
    }, 0)
    f <- interchange.test(x, y, "normal", "asymptotic", approximation = "F")
    c(shuffled, f$p.value) <= 0.05
  }))
  printed <- row[[4L]] / 100
  se <- sqrt(printed * (1 - printed) * (1 / replicates + 1 / 10000))
  cells <- c(
    toString(unlist(row[1:3])), sprintf("%.1f (%.1f)", 100 * power, row[[4L]]),
    sprintf("%.1f", max(abs(power - printed) / se))
  )
  paste(cells, collapse = " | ")
}

cores <- if (.Platform$OS.type == "unix") 2L else 1L
cat(
  "| Correlation, mean, variance | ", paste(statistics, collapse = " | "),
  " | F | Largest gap, s.e. |\n|", strrep("---|", 9L), "\n",
  paste(
    "|", unlist(parallel::mclapply(rows, power_row, mc.cores = cores)), "|\n"
  ),
  sep = ""
)
