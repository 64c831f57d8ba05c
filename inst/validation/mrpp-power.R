# Rows of Tajuddin's (1984) tables 4.1 to 4.18: the power at 0.05 of rank MRPP
# tests on two equal samples, one shifted by some standard deviations.
library(permexact)
options(permexact.threads = 1)
replicates <- as.integer(c(commandArgs(TRUE), 4000)[[1L]])

# Errors with the standard deviation 1. For Cauchy's law he takes 1.83672.
parents <- list(
  uniform = function(n) runif(n, -sqrt(3), sqrt(3)),
  normal = rnorm,
  Laplace = function(n) (rexp(n) - rexp(n)) / sqrt(2),
  `10% with sd 10` = function(n) {
    rnorm(n, sd = ifelse(runif(n) < 0.1, 10, 1)) / sqrt(10.9)
  },
  `U-shaped` = function(n) {
    sample(c(-1, 1), n, replace = TRUE) * runif(n)^(1 / 3) * sqrt(5 / 3)
  },
  Cauchy = function(n) rcauchy(n) / 1.83672,
  exponential = rexp
)

# Each row: the parent, the size, the shift, and the printed powers of v = 1
# with four moments, v = 1 with three, and v = 2 with three.
rows <- list(
  list("uniform", 40, 0.5, c(0.4816, 0.4784, 0.5557)),
  list("normal", 40, 0.5, c(0.5448, 0.5415, 0.5747)),
  list("10% with sd 10", 40, 0.3, c(0.9451, 0.9447, 0.9359)),
  list("Laplace", 40, 0.5, c(0.7721, 0.7707, 0.7442)),
  list("U-shaped", 40, 0.5, c(0.9897, 0.9892, 0.9141)),
  list("Cauchy", 40, 0.5, c(0.6563, 0.6545, 0.5770)),
  list("exponential", 40, 0.5, c(0.9319, 0.9308, 0.8792)),
  list("normal", 10, 1, c(0.5178, 0.5178, 0.5493)),
  list("Laplace", 10, 1, c(0.6702, 0.6702, 0.6566)),
  list("Cauchy", 10, 1, c(0.5122, 0.5122, 0.4525))
)

#' @param row List: one of `rows`.
power_row <- function(row) {
  set.seed(1984)
  size <- row[[2L]]
  groups <- gl(2, size)
  rejected <- replicate(replicates, {
    ranks <- rank(parents[[row[[1L]]]](2 * size) + row[[3L]] * (groups == 1))
    first <- suppressWarnings(mrpp.moments(ranks, groups))$p.values
    second <- mrpp.test(ranks, groups, v = 2, method = "asymptotic")$p.value
    c(rev(first), second) <= 0.05
  })
  power <- rowMeans(rejected)
  printed <- row[[4L]]
  se <- sqrt(printed * (1 - printed) * (1 / replicates + 1 / 10000))
  cells <- c(
    unlist(row[1:3]), sprintf("%.3f (%.3f)", power, printed),
    sprintf("%.1f", max(abs(power - printed) / se))
  )
  paste(cells, collapse = " | ")
}

cores <- if (.Platform$OS.type == "unix") 2L else 1L
cat(
  "| Parent | Size | Shift | v = 1, four moments | v = 1, three ",
  "| v = 2, three | Largest gap, s.e. |\n|", strrep("---|", 7L), "\n",
  paste(
    "|", unlist(parallel::mclapply(rows, power_row, mc.cores = cores)), "|\n"
  ),
  sep = ""
)
