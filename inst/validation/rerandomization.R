# Rows of Zhu and Liu's Tables 1 and C1: ten normal covariates that explain half
# the variance, equal arms, and one assignment in 1000 acceptable.
#
# Each printed figure is from one data set, which is not given. Ours are means
# over several, and a gap is measured against the spread between them. A data
# set gets 1000 draws, as in the source, and 40 tests of 39 draws each: the
# fewest draws that give a 95% interval.
library(permexact)
options(permexact.threads = 1)
replicates <- as.integer(c(commandArgs(TRUE), 10)[[1L]])
tests <- 40L

# Each setting: the groups' sizes, and for each sampler the printed mean M, E,
# D and L, the estimate's SD, the interval's length and the size in per cent.
settings <- list(
  "30" = list(sizes = 30L, printed = rbind(
    complete = c(9.789, 0.999, 0.032, 1.371, 1.18, 4.90, 5.3),
    greedy = c(0.667, 0.985, 0.143, 2.476, 0.88, 3.81, 4.3),
    reject = c(1.224, 0.987, 0.134, 2.434, 0.92, 3.89, 4.6),
    switch = c(1.180, 0.987, 0.134, 2.365, 0.92, 3.92, 4.2)
  )),
  "100" = list(sizes = 100L, printed = rbind(
    complete = c(9.997, 0.999, 0.032, 1.707, 0.89, 3.49, 6.2),
    greedy = c(0.094, 0.998, 0.046, 1.870, 0.62, 2.52, 4.8),
    reject = c(1.217, 0.999, 0.044, 1.842, 0.68, 2.65, 6.2),
    switch = c(1.225, 0.999, 0.044, 1.840, 0.69, 2.65, 4.9)
  )),
  "3 x 20" = list(sizes = rep(20L, 3L), printed = rbind(
    complete = c(10.069, 0.999, 0.040, 1.573, 0.99, 4.06, 5.3),
    reject = c(0.559, 0.992, 0.105, 3.345, 0.74, 3.02, 5.6),
    switch = c(0.542, 0.992, 0.105, 3.138, 0.75, 3.02, 5.0)
  ))
)
measures <- c("M", "E", "D", "L", "SD", "length")

#' The `measures` of a design, and its test's size
#'
#' @param design A design with equal arms.
#' @param y Numeric vector: the responses, which treatment does not change.
design_figures <- function(design, y) {
  found <- design.diagnostics(design, nsim = 1000, method = "simulated")
  draws <- as.matrix(simulate(design, 1000))
  results <- apply(draws[, seq_len(tests)], 2L, function(treated) {
    # The test warns if the search for this assignment met its cap, and if a
    # draw repeats the assignment, which leaves the interval unbounded.
    result <- suppressWarnings(randomization.test(
      y ~ treated, data.frame(y, treated), design,
      method = "simulated", nsim = 39, conf.int = TRUE
    ))
    c(diff(result$conf.int), 100 * (result$p.value <= 0.05))
  })
  c(
    found$mean.imbalance, found$entropy, found$deviation, found$eigenvalue,
    sd(crossprod(2 * draws - 1, y)) * 2 / length(y),
    mean(Filter(is.finite, results[1L, ])), mean(results[2L, ])
  )
}

#' Figures with the SD and the length as ratios to complete randomization's
#'
#' @param figures Matrix with a row for each sampler.
as_ratios <- function(figures) {
  figures[, 5:6] <- sweep(figures[, 5:6], 2L, figures["complete", 5:6], `/`)
  figures
}

#' The figures of one data set
#'
#' @param setting List: one of `settings`.
data_figures <- function(setting) {
  group <- rep(seq_along(setting$sizes), setting$sizes)
  x <- matrix(rnorm(10L * length(group)), ncol = 10L)
  y <- rowSums(x) + rnorm(length(group), sd = sqrt(10))
  as_ratios(t(vapply(rownames(setting$printed), function(sampler) {
    design_figures(rerandomize(x, sampler = sampler, group = group), y)
  }, numeric(7L))))
}

#' @param name String: that of one of `settings`.
#' @param seed Whole number.
setting_rows <- function(name, seed) {
  set.seed(seed)
  found <- replicate(replicates, data_figures(settings[[name]]))
  printed <- as_ratios(settings[[name]]$printed)
  vapply(rownames(printed), function(sampler) {
    ours <- rowMeans(found[sampler, , ])
    spread <- apply(found[sampler, 1:6, ], 1L, var) * (1 + 1 / replicates)
    # The printed E and D vary less than they are rounded.
    se <- sqrt(c(
      spread + 0.001^2 / 12, 5 * 95 * (1 / (tests * replicates) + 1 / 1000)
    ))
    gaps <- abs(ours - printed[sampler, ]) / se
    digits <- c(3L, 3L, 3L, 2L, 2L, 2L, 1L)
    cells <- c(
      name, sampler,
      sprintf("%.*f (%.*f)", digits, ours, digits, printed[sampler, ]),
      sprintf("%.1f, %s", max(gaps), c(measures, "size")[[which.max(gaps)]])
    )
    paste(cells, collapse = " | ")
  }, "")
}

cat(
  "| Units | Sampler | Mean M | E | D | L | SD ratio | Length ratio | Size ",
  "| Largest gap, s.e. |\n|", strrep("---|", 10L), "\n",
  paste(
    "|", unlist(Map(setting_rows, names(settings), seq_along(settings))), "|\n"
  ),
  sep = ""
)
