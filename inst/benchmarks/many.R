# 20,000 responses of 100 units, with 10,000 draws, by each statistic.
# Run it with `tools/benchmark many`.
library(permexact)
common <- new.env()
sys.source(system.file("benchmarks", "common.R", package = "permexact"), common)
set.seed(1)

y <- matrix(rnorm(100 * 20000), 100)
g <- factor(rep(1:2, 50))
gaps <- replace(y, sample(length(y), 1e5), NA)
shuffled <- function(...) many.tests(..., nsim = 1e4)
calls <- list(
  Wilcoxon = function() shuffled(y, g),
  `With 5% missing` = function() shuffled(gaps, g),
  Paired = function() shuffled(y),
  `Four groups` = function() shuffled(y, rep(1:4, 25)),
  `Steel, four groups, 2000 responses` = function() {
    shuffled(y[, 1:2000], rep(1:4, 25), "steel")
  }
)
common$table_head("Workload", "Seconds")
invisible(Map(common$table_row, names(calls), common$median_seconds(calls, 1L)))
