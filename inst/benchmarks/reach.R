# How many observations get an exact p-value in two seconds, beside each peer.
# Run it with `tools/benchmark reach`. It forks, and writes docs/reach.png.
library(permexact)
common <- new.env()
sys.source(system.file("benchmarks", "common.R", package = "permexact"), common)
invisible(lapply(c("coin", "kSamples", "vegan"), loadNamespace))

#' The largest size on a grid before a call first fails or is too slow
#'
#' @param call Expression in the tied values `y`, the untied `x` and their
#'   groups `g`.
#' @param groups Whole number.
reach <- function(call, groups) {
  largest <- NA
  for (size in unique(round(2 * 1.15^(0:100)))) {
    set.seed(size)
    x <- rnorm(groups * size)
    data <- list(x = x, y = round(x, 1L), g = gl(groups, size))
    child <- parallel::mcparallel(
      inherits(try(eval(call, data), TRUE), "try-error"), silent = TRUE
    )
    failed <- parallel::mccollect(child, wait = FALSE, timeout = 2)
    if (!isFALSE(failed[[1L]])) {
      tools::pskill(child$pid, tools::SIGKILL)
      suppressWarnings(parallel::mccollect(child))
      break
    }
    largest <- groups * size
  }
  largest
}

# kSamples simulates if `Nsim` is below the number of splits.
family <- function(name, groups, peer, ours) {
  ours <- substitute(ours)
  ours$method <- "exact"
  data.frame(
    name, peer = reach(substitute(peer), groups), ours = reach(ours, groups)
  )
}
found <- rbind(
  family(
    "Steel, 3 groups (kSamples)", 3,
    kSamples::Steel.test(split(y, g), method = "exact", Nsim = 1e9),
    steel.test(y, g, alternative = "greater")
  ),
  family(
    "Kruskal-Wallis, 3 groups (kSamples)", 3,
    kSamples::qn.test(split(y, g), method = "exact", Nsim = 1e9),
    ksample.test(y, g)
  ),
  family(
    "Jonckheere, 3 groups (kSamples)", 3,
    kSamples::jt.test(split(y, g), method = "exact", Nsim = 1e9),
    trend.test(y, g)
  ),
  family(
    "Anderson-Darling, 2 groups (kSamples)", 2,
    kSamples::ad.test(split(y, g), method = "exact", Nsim = 1e9),
    distribution.test(y, g)
  ),
  family(
    "Wilcoxon (coin)", 2,
    coin::pvalue(coin::wilcox_test(y ~ g, distribution = "exact")),
    twosample.test(y ~ g)
  ),
  family(
    "Signed rank (coin)", 3,
    coin::pvalue(
      coin::wilcoxsign_test(
        y ~ I(0 * y), distribution = "exact", zero.method = "Wilcoxon"
      )
    ),
    paired.test(y)
  ),
  family(
    "Fisher, 4 x 4 table (stats)", 4,
    fisher.test(g, findInterval(x, c(-0.7, 0, 0.7)), workspace = 2e8),
    contingency.test(g, findInterval(x, c(-0.7, 0, 0.7)))
  ),
  family(
    "MRPP, 2 groups (vegan)", 2,
    vegan::mrpp(
      cbind(x, rev(y)), g,
      permutations = permute::how(complete = TRUE, maxperm = 1e9)
    ),
    mrpp.test(cbind(x, rev(y)), g)
  )
)
common$table_head("Family", "Peer", "permexact")
invisible(Map(common$table_row, found$name, found$peer, found$ours))

png(
  file.path(if (dir.exists("docs")) "docs" else ".", "reach.png"), 900, 450,
  res = 96
)
par(mar = c(4.5, 18, 2.5, 1))
rows <- rev(seq_len(nrow(found)))
plot(
  NA, xlim = range(found[-1L]) * c(0.7, 1.6), ylim = range(rows) + c(-0.4, 0.4),
  log = "x", yaxt = "n",
  xlab = "Observations", ylab = "", main = "Exact within two seconds"
)
axis(2L, rows, found$name, las = 1L, tick = FALSE)
segments(found$peer, rows, found$ours, col = "grey70", lwd = 2)
points(
  unlist(found[-1L]), c(rows, rows), pch = 16L,
  col = rep(c("grey40", "firebrick"), each = length(rows))
)
text(
  unlist(found[-1L]), c(rows, rows), unlist(found[-1L]),
  pos = rep(c(2L, 4L), each = length(rows)), cex = 0.8
)
legend(
  "topright", c("peer", "permexact"), pch = 16L, col = c("grey40", "firebrick"),
  bty = "n"
)
invisible(dev.off())
