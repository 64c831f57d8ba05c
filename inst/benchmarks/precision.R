# What the default method gives on real problems, and how soon. Run it with
# `tools/benchmark precision`. The variable PERMEXACT_CORPUS may name a further
# script, which defines `corpus` as a named list of functions without arguments.
library(permexact)
common <- new.env()
sys.source(system.file("benchmarks", "common.R", package = "permexact"), common)

#' A problem's method and seconds, and its worst error over that allowed
#'
#' @param problem Function without arguments.
measure <- function(problem) {
  set.seed(1)
  seconds <- system.time(result <- suppressWarnings(problem()))[[3L]]
  table <- result$comparisons
  p <- if (is.null(table)) result$p.value else table$p.adj
  se <- if (is.null(table)) result[["p.se"]] else table[["p.adj.se"]]
  data.frame(
    method = result$p.method, seconds = seconds, size = result$nobs,
    p = result$p.value,
    error = max(0, se / (p * 0.01 * pmax(1, -log10(p) - 1)))
  )
}

bundled <- new.env()
sys.source(
  system.file("benchmarks", "problems.R", package = "permexact"), bundled
)
sets <- list(Bundled = lapply(bundled$problems, function(call) {
  function() eval(call, bundled)
}))
names(sets$Bundled) <- vapply(bundled$problems, deparse1, "")
if (nzchar(Sys.getenv("PERMEXACT_CORPUS"))) {
  further <- new.env()
  sys.source(Sys.getenv("PERMEXACT_CORPUS"), further)
  sets$Further <- further$corpus
}

results <- lapply(sets, function(set) do.call(rbind, lapply(set, measure)))
common$table_head(
  "Problems", "Count", "Exact, %", "Worst error over allowance, N to 200",
  "Median s", "Slowest, s"
)
for (name in names(results)) {
  each <- results[[name]]
  common$table_row(
    name, nrow(each), round(100 * mean(each$method == "exact")),
    max(each$error[each$size <= 200]), stats::median(each$seconds),
    max(each$seconds)
  )
}

all <- do.call(rbind, unname(results))
notable <- all[all$error > 1 + 1e-9 | all$seconds > 1, ]
common$table_head(
  "Over a second or the allowance", "N", "Method", "p", "Error over allowance",
  "Seconds"
)
for (name in row.names(notable)) {
  each <- notable[name, ]
  common$table_row(
    name, each$size, each$method, format(each$p, digits = 2L), each$error,
    each$seconds
  )
}
