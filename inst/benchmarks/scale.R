# Time and peak memory at ten times the sizes of the speed targets.
# Run it with `tools/benchmark scale`.
library(permexact)
common <- new.env()
sys.source(system.file("benchmarks", "common.R", package = "permexact"), common)

common$table_head("Job", "Method", "Seconds", "Peak of R, MB")
job <- function(name, setup, call) {
  do.call(
    common$table_row,
    c(name, common$afresh(substitute(setup), substitute(call)))
  )
}
job("R with the package loaded", NULL, NULL)
job(
  "Steel, 3 x 1000 tied, 1e5 draws", y <- round(rnorm(3000), 1),
  steel.test(y, gl(3, 1000), method = "simulated", nsim = 1e5)
)
job(
  "Steel intervals, 3 x 20,000", y <- rnorm(6e4),
  steel.test(y, gl(3, 2e4), method = "asymptotic", conf.int = TRUE)
)
job("Steel, 1e7 values", y <- rnorm(1e7), steel.test(y, gl(4, 1, 1e7)))
job(
  "Fisher, 4 x 5 table of 1000", x <- matrix(rpois(20, 50), 4),
  contingency.test(x)
)
job(
  "MRPP, 5000 x 10, 4999 draws", x <- matrix(rnorm(5e4), 5000),
  mrpp.test(x, gl(4, 1250), method = "simulated", nsim = 4999)
)
job(
  "Wilcoxon, 2000 + 2000 tied", y <- round(rnorm(4000), 1),
  twosample.test(y ~ gl(2, 2000))
)
job("Wilcoxon, 1e7 values", y <- rnorm(1e7), twosample.test(y ~ gl(2, 1, 1e7)))
job(
  "Kruskal-Wallis, 3 x 1000, 1e5 draws", y <- rnorm(3000),
  ksample.test(y, gl(3, 1000), method = "simulated", nsim = 1e5)
)
job(
  "Pair switching, n = 1000, 1000 draws", x <- matrix(rnorm(1e4), 1000),
  simulate(rerandomize(x), 1000)
)
job(
  "Heterogeneity, 4 cells of 600", y <- rnorm(2400),
  heterogeneity.test(y ~ gl(2, 600, 2400) | gl(2, 1200))
)
job(
  "20,000 responses, 1e4 draws", y <- matrix(rnorm(2e6), 100),
  many.tests(y, gl(2, 50), nsim = 1e4)
)
job(
  "20,000 responses, 1e5 draws", y <- matrix(rnorm(2e6), 100),
  many.tests(y, gl(2, 50), nsim = 1e5)
)
job(
  "200,000 responses, 1e4 draws", y <- matrix(rnorm(2e7), 100),
  many.tests(y, gl(2, 50), nsim = 1e4)
)
