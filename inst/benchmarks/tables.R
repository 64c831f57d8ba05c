# Fisher's test beside stats::fisher.test. Run it with `tools/benchmark tables`.
library(permexact)
common <- new.env()
sys.source(system.file("benchmarks", "common.R", package = "permexact"), common)

set.seed(1935)
peer_p <- function(x, ...) {
  tryCatch(fisher.test(x, ...)$p.value, error = function(error) NA_real_)
}

common$table_head(
  "Workload", "fisher.test, s", "permexact, s", "Ratio", "Target"
)
# A table under a moderate association, with unequal margins.
random_table <- function(rows, columns, total) {
  shares <- outer(stats::rgamma(rows, 4), stats::rgamma(columns, 4)) *
    exp(stats::rnorm(rows * columns, sd = 2 / sqrt(total)))
  repeat {
    x <- matrix(stats::rmultinom(1L, total, shares), rows)
    if (min(rowSums(x), colSums(x)) > 0) {
      return(x)
    }
  }
}

for (shape in list(
  c(2, 2, 30), c(2, 3, 30), c(2, 5, 50), c(3, 3, 40), c(3, 4, 50)
)) {
  small <- replicate(50L, do.call(random_table, as.list(shape)), FALSE)
  calls <- lapply(list(fisher.test, contingency.test), function(test) {
    function() vapply(small, function(x) test(x)$p.value, 0)
  })
  stopifnot(all.equal(calls[[1L]](), calls[[2L]](), tolerance = 1e-6))
  common$ratio_row(
    do.call(sprintf, c("Everyday %d x %d, n = %d", as.list(shape))),
    common$median_seconds(calls, rounds = 7L) / length(small), 0.5
  )
}

rows <- factor(mtcars$cyl)
columns <- factor(mtcars$am)
calls <- lapply(list(fisher.test, contingency.test), function(test) {
  function() test(rows, columns)
})
common$ratio_row(
  "3 x 2 from two factors", common$median_seconds(calls, 7L), 0.5
)

# Each call runs in a child process, which is killed at the cap.
cap <- 2
within_cap <- function(call) {
  child <- parallel::mcparallel(call())
  p <- parallel::mccollect(child, wait = FALSE, timeout = cap)
  if (is.null(p)) {
    tools::pskill(child$pid, tools::SIGKILL)
    suppressWarnings(parallel::mccollect(child))
  }
  if (is.numeric(p[[1L]])) p[[1L]] else NA_real_
}

cases <- data.frame(
  rows = sample(2:6, 300L, TRUE), columns = sample(3:6, 300L, TRUE),
  total = round(exp(stats::runif(300L, log(20), log(500))))
)
solved <- t(mapply(cases$rows, cases$columns, cases$total, FUN = function(...) {
  x <- random_table(...)
  c(
    within_cap(function() peer_p(x)),
    within_cap(function() peer_p(x, workspace = 2e8)),
    within_cap(function() {
      tryCatch(
        contingency.test(x, method = "exact")$p.value,
        permexact_limit_error = function(error) NA_real_
      )
    })
  )
}))

common$table_head(
  paste("Random tables solved in", cap, "s"), "Tables", "fisher.test",
  "with `workspace = 2e8`", "permexact"
)
bands <- split(seq_len(nrow(cases)), cut(cases$total, c(19, 50, 150, 500)))
names(bands) <- paste("n from", c("20 to 50", "51 to 150", "151 to 500"))
for (band in c(names(bands), "All")) {
  rows <- if (band == "All") seq_len(nrow(cases)) else bands[[band]]
  counts <- as.list(colSums(!is.na(solved[rows, ])))
  do.call(common$table_row, c(band, length(rows), counts))
}
errors <- abs(solved[, 2L] / solved[, 3L] - 1)
cat(
  "\nSolved by the peer alone:",
  sum(is.na(solved[, 3L]) & !is.na(solved[, 2L])),
  "\nSolved by both, and apart by more than 1e-5 relative:",
  sum(errors > 1e-5, na.rm = TRUE), "\n"
)
