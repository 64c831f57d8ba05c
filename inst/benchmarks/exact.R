# The time and memory of large exact tests, each in a fresh process.
# Run it with `tools/benchmark exact`.
library(permexact)
common <- new.env()
sys.source(system.file("benchmarks", "common.R", package = "permexact"), common)

#' Print the median of three runs
#'
#' @param name String.
#' @param target Number or `NULL`: the seconds within which it should be exact.
#' @param setup,call Expressions. Only the second is timed.
job <- function(name, target, setup, call) {
  parts <- list(substitute(setup), substitute(call))
  runs <- lapply(1:3, function(run) do.call(common$afresh, parts, TRUE))
  run <- runs[[order(vapply(runs, `[[`, 0, 2L))[[2L]]]]
  is_missed <- run[[1L]] != "exact" || isTRUE(run[[2L]] > target)
  goal <- paste0(target, if (is_missed) " (missed)", "")
  common$table_row(name, run[[2L]], goal, run[[3L]])
}

common$table_head("Job", "Seconds", "Target, s", "Peak of R, MB")
for (each in list(c(2000, 0.1), c(5e4, 0.5), c(5e5, 2))) {
  for (digits in c(15L, 1L)) {
    n <- each[[1L]]
    name <- sprintf(
      "Wilcoxon, %1$s + %1$s %2$s",
      format(n, big.mark = if (n > 9999) "," else "", scientific = FALSE),
      if (digits > 1L) "untied" else "tied"
    )
    eval(bquote(job(
      name, each[[2L]],
      y <- round(rnorm(2 * .(n), c(0, 3 / sqrt(.(n)))), .(digits)),
      twosample.test(y[c(TRUE, FALSE)], y[c(FALSE, TRUE)])
    )))
  }
}
job(
  "Wilcoxon, five grades, 5000 + 5000", 0.5, y <- sample(5, 1e4, TRUE),
  twosample.test(y[1:5000], y[-(1:5000)])
)
job("Signed ranks of 100,000", 0.5, y <- rnorm(1e5, 0.01), paired.test(y))
job(
  "Kruskal-Wallis, 3 x 20 tied", NULL, y <- round(rnorm(60, c(0, 0, 0.8)), 1),
  ksample.test(y, gl(3, 1, 60))
)
job(
  "Kruskal-Wallis, 4 x 8 tied", NULL, y <- round(rnorm(32, c(0, 0, 0, 0.8)), 1),
  ksample.test(y, gl(4, 1, 32))
)
job(
  "Kruskal-Wallis, 3 x 35 untied, \"exact\"", 10, y <- rnorm(105, c(0, 0, 0.4)),
  ksample.test(y, gl(3, 1, 105), method = "exact")
)
job(
  "Kruskal-Wallis, 4 x 10 untied, \"exact\"", 60,
  y <- rnorm(40, c(0, 0, 0, 0.8)),
  ksample.test(y, gl(4, 1, 40), method = "exact")
)
job(
  "Spearman, 22 untied, \"exact\"", 60, y <- rnorm(22, 1:22 / 20),
  correlation.test(1:22, y, "spearman", method = "exact")
)
job(
  "Raw values, 25 + 25 untied", NULL, y <- rnorm(50, c(0, 0.5)),
  twosample.test(y ~ gl(2, 1, 50), scores = "identity")
)
job(
  "Steel, the 5 x 10 effluent data", 3, NULL,
  steel.test(
    young ~ effluent, ceriodaphnia, effluent < 50, alternative = "less"
  )
)
