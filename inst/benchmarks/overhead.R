# What a call costs beside its arithmetic. Run it with
# `tools/benchmark overhead`. Each ratio is the peer's time over ours.
library(permexact)
common <- new.env()
sys.source(system.file("benchmarks", "common.R", package = "permexact"), common)
set.seed(1945)

common$table_head("Workload", "Peer, s", "permexact, s", "Ratio", "Target")
x <- rnorm(10)
y <- rnorm(10)
calls <- list(function() wilcox.test(x, y), function() twosample.test(x, y))
stopifnot(all.equal(calls[[1L]]()$p.value, calls[[2L]]()$p.value))
common$ratio_row(
  "Wilcoxon, 10 + 10 (wilcox.test)", common$median_seconds(calls, 11L), 0.2
)

groups <- data.frame(y = rnorm(12), g = gl(3, 4))
calls <- list(
  function() kruskal.test(y ~ g, groups), function() ksample.test(y ~ g, groups)
)
statistics <- lapply(calls, function(call) unname(call()$statistic))
stopifnot(all.equal(statistics[[1L]], statistics[[2L]]))
common$ratio_row(
  "Kruskal-Wallis by formula, 3 x 4 (kruskal.test)",
  common$median_seconds(calls, 11L), 0.83
)

x <- rnorm(5e5)
y <- rnorm(5e5)
ours <- function() twosample.test(x, y, method = "asymptotic")$p.value
peer <- common$scipy_seconds(
  c(x, y), "x, y = data.reshape(2, -1)",
  "mannwhitneyu(x, y, use_continuity=False)"
)
if (!is.null(peer)) {
  stopifnot(all.equal(peer[[1L]], ours()))
  common$ratio_row(
    "Asymptotic Wilcoxon, 1e6 values (SciPy)",
    c(peer[[2L]], common$median_seconds(list(ours), 7L)), 1
  )
}
