# The level of the log-rank test under equal and unequal censoring.
# Run it with `tools/validate logrank`.
library(permexact)
common <- new.env()
sys.source(system.file("benchmarks", "common.R", package = "permexact"), common)
set.seed(1972)
repeats <- 2000L

#' Whether each test rejects for one study without an effect, and ours warns
#'
#' @param sizes Integer: those of the two groups.
#' @param censored Numeric: the share of each that is censored, on average.
one_study <- function(sizes, censored) {
  g <- rep(1:2, sizes)
  life <- stats::rexp(length(g))
  follow_up <- stats::rexp(length(g)) * (1 / censored[g] - 1)
  times <- survival::Surv(pmin(life, follow_up), life <= follow_up)
  has_warned <- FALSE
  ours <- withCallingHandlers(
    logrank.test(times, g, method = "simulated", nsim = 999)$p.value,
    permexact_warning = function(warning) {
      has_warned <<- TRUE
      invokeRestart("muffleWarning")
    }
  )
  chisq <- survival::survdiff(times ~ g)$chisq
  c(ours <= 0.05, chisq >= stats::qchisq(0.95, 1), has_warned)
}

common$table_head(
  "Sizes", "Censored, %", "logrank.test(), %", "survdiff(), %", "Warned, %"
)
for (sizes in list(c(20, 20), c(10, 50))) {
  for (censored in list(c(0.3, 0.3), c(0.1, 0.6), c(0.6, 0.1))) {
    rates <- rowMeans(replicate(repeats, one_study(sizes, censored)))
    do.call(common$table_row, as.list(c(
      toString(sizes), toString(100 * censored), sprintf("%.1f", 100 * rates)
    )))
  }
}
