# The tests for trials beside their peers. Run it with `tools/benchmark trials`.
# Each ratio is the peer's time over ours.
library(permexact)
common <- new.env()
sys.source(system.file("benchmarks", "common.R", package = "permexact"), common)
set.seed(1945)

common$table_head("Workload", "Peer, s", "permexact, s", "Ratio", "Target")
g <- gl(2, 20)
life <- ceiling(12 * rexp(40, c(1, 2)[g]))
follow_up <- ceiling(runif(40, 6, 24))
times <- survival::Surv(pmin(life, follow_up), life <= follow_up)
calls <- list(
  function() {
    coin::pvalue(coin::logrank_test(times ~ g, distribution = "exact"))
  },
  function() logrank.test(times ~ g, method = "exact")$p.value
)
stopifnot(all.equal(as.double(calls[[1L]]()), calls[[2L]](), tolerance = 1e-6))
common$ratio_row(
  "Exact log-rank, 20 + 20 (coin)", common$median_seconds(calls), 10
)

peers <- c(z = "barnard_exact", boschloo = "boschloo_exact")
for (statistic in names(peers)) {
  name <- c(z = "Barnard", boschloo = "Boschloo")[[statistic]]
  counts <- rbind(c(60, 90), c(42, 108))
  ours <- function() unconditional.test(counts, statistic = statistic)$p.value
  # SciPy has the groups in the columns.
  peer <- common$scipy_seconds(
    c(t(counts)), "table = data.reshape(2, 2).T.astype(int)",
    paste0(peers[[statistic]], "(table)")
  )
  if (!is.null(peer)) {
    stopifnot(all.equal(peer[[1L]], ours(), tolerance = 1e-3))
    common$ratio_row(
      paste0(name, ", 150 + 150 (SciPy)"),
      c(peer[[2L]], common$median_seconds(list(ours))), 3
    )
  }
  seconds <- vapply(c(500, 470, 440, 300), function(events) {
    counts <- rbind(c(500, 500), c(events, 1000 - events))
    common$median_seconds(list(function() {
      unconditional.test(counts, statistic = statistic, method = "exact")
    }))
  }, 0)
  common$table_row(
    paste0(name, ", 1000 + 1000, the slowest of four"), "", max(seconds), "",
    "1 s"
  )
}
