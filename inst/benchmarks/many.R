# Thousands of responses, beside coin's maximum statistic.
# Run it with `tools/benchmark many`.
library(permexact)
common <- new.env()
sys.source(system.file("benchmarks", "common.R", package = "permexact"), common)
set.seed(1)

y <- matrix(rnorm(100 * 20000), 100)
g <- factor(rep(1:2, 50))
# coin keeps every draw of every response, so it gets a part of them.
part <- y[, 1:500]
part[g == 1, 1L] <- part[g == 1, 1L] + 0.7
peer <- function() {
  coin::pvalue(
    coin::independence_test(
      part ~ g, teststat = "maximum", distribution = coin::approximate(10000)
    )
  )
}
stopifnot(abs(peer() - many.tests(part, g, scores = "identity")$p.value) < 0.02)
seconds <- common$median_seconds(
  list(peer, function() many.tests(y, g, scores = "identity"))
)
common$table_head("Workload", "coin, s", "permexact, s", "Ratio", "Target")
common$ratio_row(
  "20,000 responses x 100 units x 10,000 draws (coin: 40 times 500)",
  seconds * c(40, 1), 20
)

gaps <- replace(y, sample(length(y), 1e5), NA)
calls <- list(
  Wilcoxon = function() many.tests(y, g),
  `With 5% missing` = function() many.tests(gaps, g),
  Paired = function() many.tests(y),
  `Four groups` = function() many.tests(y, rep(1:4, 25)),
  `Steel, four groups, 2000 responses` = function() {
    many.tests(y[, 1:2000], rep(1:4, 25), "steel")
  }
)
common$table_head("Workload", "Seconds")
invisible(Map(common$table_row, names(calls), common$median_seconds(calls, 1L)))
