# Pair switching beside rejection sampling in R, and designs at large sizes.
# Run it with `tools/benchmark designs`.
library(permexact)
common <- new.env()
sys.source(system.file("benchmarks", "common.R", package = "permexact"), common)
set.seed(1)

#' Acceptable assignments by rejection, a batch of candidates at a time
#'
#' Each unit is assigned in all candidates at once.
#'
#' @param x Numeric matrix of covariates.
#' @param draws,batch Whole numbers.
rejection <- function(x, draws, batch = 2000L) {
  n <- nrow(x)
  half <- n / 2
  z <- scale(x, scale = FALSE) %*% solve(chol(stats::cov(x))) / sqrt(n / 4)
  threshold <- stats::qchisq(0.001, ncol(x))
  kept <- NULL
  while (NROW(kept) < draws) {
    left <- rep(half, batch)
    w <- matrix(0, batch, n)
    for (unit in seq_len(n)) {
      w[, unit] <- chosen <- stats::runif(batch) * (n - unit + 1) < left
      left <- left - chosen
    }
    kept <- rbind(kept, w[rowSums((w %*% z)^2) <= threshold, , drop = FALSE])
  }
  kept[seq_len(draws), ]
}

x <- matrix(rnorm(1000), 100)
design <- rerandomize(x)
common$table_head("Workload", "Peer (s)", "permexact (s)", "Ratio", "Target")
common$ratio_row(
  "Pair switching, n = 100, p = 10, 1000 draws",
  common$median_seconds(list(
    function() rejection(x, 1000L), function() simulate(design, 1000)
  )), 1000
)
common$ratio_row(
  "The same, with the design made each time",
  common$median_seconds(list(
    function() rejection(x, 1000L), function() simulate(rerandomize(x), 1000)
  )), NULL
)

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
    randomization.test(y ~ treated, trial, large, conf.int = TRUE)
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
