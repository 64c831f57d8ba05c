# Designs and matched studies at large sizes.
# Run it with `tools/benchmark designs`.
library(permexact)
common <- new.env()
sys.source(system.file("benchmarks", "common.R", package = "permexact"), common)
set.seed(1)

units <- matrix(rnorm(1e5), 1e4)
large <- rerandomize(units)
trial <- data.frame(treated = simulate(large)[, 1L], y = rnorm(1e4))
sets <- data.frame(set = rep(1:1e5, each = 3L), treated = c(1, 0, 0))
sets$x <- rnorm(3e5, 0.2 * sets$treated)
sets$y <- rnorm(3e5, sets$x + 0.1 * sets$treated)
matched <- matched.test(y ~ treated | set, sets, ~x)
perry <- data.frame(
  wave = rep(1:5, c(22, 18, 22, 20, 19)), iq = rnorm(101), ses = rnorm(101),
  male = rbinom(101, 1, 0.5), works = rbinom(101, 1, 0.25), y = rnorm(101)
)
perry$treated <- ave(perry$iq, perry$wave, FUN = function(x) seq_along(x) %% 2)
waves <- satisficing.design(
  treated ~ iq + ses + male + works, perry, wave, flag = works, pool = TRUE
)
calls <- list(
  `A design for 10,000 units, and 1000 draws` = function() {
    simulate(rerandomize(units), 1000)
  },
  `Its test and interval, 10,000 draws` = function() {
    randomization.test(y ~ treated, trial, large, conf.int = TRUE, nsim = 1e4)
  },
  `Its diagnostics` = function() design.diagnostics(large),
  `100,000 matched triples: fit, test and interval` = function() {
    matched.test(y ~ treated | set, sets, ~x, conf.int = TRUE)
  },
  `Their sensitivity analysis` = function() sensitivity.analysis(matched),
  `Worst case, five cohorts of about 20, difference` = function() {
    worst.case.test(y ~ treated, perry, waves)
  },
  `The same with AIPW` = function() {
    worst.case.test(y ~ treated, perry, waves, "aipw")
  }
)
common$table_head("Workload", "Seconds")
invisible(Map(common$table_row, names(calls), common$median_seconds(calls, 1L)))
