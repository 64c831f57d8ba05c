# Heterogeneity, weighting and biomarker tests at large sizes.
# Run it with `tools/benchmark heterogeneity`.
library(permexact)
common <- new.env()
sys.source(system.file("benchmarks", "common.R", package = "permexact"), common)
set.seed(1)

cells <- function(n) {
  data.frame(
    y = rnorm(4 * n), treated = rep(1:0, each = n),
    stratum = rep(1:2, each = 2 * n)
  )
}
ours <- function(data) heterogeneity.test(y ~ treated | stratum, data)
large <- cells(5000)
rounded <- transform(cells(250000), y = round(y, 2L))
survey <- data.frame(matrix(rnorm(16000 * 15), 16000))
survey$treated <- rbinom(16000, 1, plogis(survey$X1 + survey$X2 - 5.5))
survey$y <- round(exp(9 + survey$X1 / 3 + rnorm(16000)), 2L)
model <- reformulate(paste0("X", 1:15))
weighted <- adjusted.wilcox.test(y ~ treated, survey, model, "att")
two <- transform(cells(100), x = rnorm(400, treated / 2))
two <- heterogeneity.test(y ~ treated | stratum, two, ~x)
true <- runif(1000, 0, 3)
trial <- data.frame(treated = 0:1, marker = rnorm(1000, true, 0.1732))
trial$y <- rbinom(1000, 1, plogis(true - 1.5 + trial$treated * (true > 1)))
calls <- list(
  `4 cells of 5000 distinct values` = function() ours(large),
  `4 cells of 250,000 values with two decimals` = function() ours(rounded),
  `16,000 rows and 15 covariates: heterogeneity` = function() {
    heterogeneity.test(y ~ treated | X3 > 0, survey, model, target = "att")
  },
  `The same rows: Mann-Whitney` = function() {
    adjusted.wilcox.test(y ~ treated, survey, model, "att")
  },
  `Its sensitivity analysis, 1000 resamples` = function() {
    sensitivity.analysis(weighted)
  },
  `That of 4 cells of 100, 1000 resamples` = function() {
    sensitivity.analysis(two)
  },
  `Threshold test of 1000 units, 10,000 shuffles` = function() {
    threshold.test(y ~ treated, trial, "marker")
  },
  `The same with an error` = function() {
    threshold.test(y ~ treated, trial, "marker", error.sd = 0.1732)
  },
  `Joint Wald test with that error` = function() {
    subpopulation.test(
      y ~ treated, trial, "marker", error.sd = 0.1732, statistic = "wald"
    )
  },
  `The same, and 200 resamples of the cutpoint` = function() {
    subpopulation.test(
      y ~ treated, trial, "marker", error.sd = 0.1732, conf.int = TRUE,
      statistic = "wald"
    )
  }
)
common$table_head("Workload", "Seconds")
invisible(Map(common$table_row, names(calls), common$median_seconds(calls, 1L)))
