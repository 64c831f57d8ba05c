# Every speed target, in one run. Run it with `tools/benchmark speed`.
library(permexact)
common <- new.env()
sys.source(system.file("benchmarks", "common.R", package = "permexact"), common)
set.seed(1959)

#' Check that two calls agree, and print the ratio of their times
#'
#' @param workload String.
#' @param target Number or `NULL`.
#' @param tolerance Number: how far their values may differ.
#' @param peer,ours Expressions.
#' @param env Environment in which they are evaluated.
race <- function(workload, target, tolerance, peer, ours,
                 env = parent.frame()) {
  calls <- lapply(
    list(substitute(peer), substitute(ours)),
    function(expr) function() eval(expr, env)
  )
  stopifnot(max(abs(calls[[1L]]() - calls[[2L]]())) < tolerance)
  seconds <- common$median_seconds(calls)
  common$ratio_row(workload, seconds, target)
  invisible(seconds)
}

steel_peer <- function(x, method, draws) {
  result <- kSamples::Steel.test(
    x, method = method, Nsim = draws, alternative = "two-sided"
  )
  stopifnot(result$method == method)
  result$st[[3L]]
}

common$table_head("Workload", "Peer, s", "permexact, s", "Ratio", "Target")
iq <- split(steel.iq$iq, steel.iq$group)
first_row <- race(
  "Steel exact, first 3 IQ groups (kSamples)", 1000, 1e-10,
  steel_peer(iq[1:3], "exact", 2e7),
  steel.test(iq[1:3], method = "exact")$p.value
)
race(
  "Steel exact, all 4 IQ groups (kSamples, 1e5 draws)", 3, 0.008,
  steel_peer(iq, "simulated", 1e5), steel.test(iq, method = "exact")$p.value
)
for (design in list(c(3, 20), c(4, 10), c(6, 5))) {
  x <- common$normal(design[[1L]], design[[2L]])
  ours <- function() steel.test(x, method = "exact")$p.value
  stopifnot(abs(steel_peer(x, "simulated", 1e5) - ours()) < 0.008)
  common$ratio_row(
    sprintf("Steel exact, %d x %d tied (first row)", design[1L], design[2L]),
    c(first_row[[1L]], common$median_seconds(list(ours))), 2
  )
}
x <- common$normal(3, 100)
race(
  "Steel, 3 x 100 tied, 1e5 draws (kSamples)", 100, 1e-4,
  steel_peer(x, "simulated", 1e5),
  steel.test(x, method = "simulated", nsim = 1e5)$p.value
)
race(
  "Steel, IQ data, 1e6 draws (kSamples)", 20, 0.0025,
  steel_peer(iq, "simulated", 1e6),
  steel.test(iq, method = "simulated", nsim = 1e6)$p.value
)
x <- common$normal(3, 2000, digits = 15L)
race(
  "Steel intervals, 3 x 2000 (kSamples)", 100, 1e-4,
  with(
    kSamples::SteelConfInt(x, alternative = "two.sided")$bounds[[1L]],
    cbind(L, U)
  ),
  confint(steel.test(x, method = "asymptotic", conf.int = TRUE))
)

tables <- list(
  A = rbind(
    c(1088, 126, 342, 516, 594, 578, 528, 378, 272, 160, 68, 40, 22, 4, 2),
    c(12, 1, 5, 4, 11, 7, 10, 7, 6, 6, 3, 2, 1, 0, 0)
  ),
  B = matrix(c(9, 6, 3, 7, 9, 8, 5, 3, 8, 4, 5, 3, 2, 6, 5, 2, 2, 1, 7, 5), 4),
  C = matrix(c(23, 21, 16, 18, 16, 16, 18, 13, 9, 13, 10, 7, 8, 10, 2), 3),
  D = matrix(c(
    2, 4, 3, 3, 3, 2, 4, 0, 3, 3, 4, 3, 4, 1, 0, 3, 0, 3, 4, 1, 3, 2, 2, 0, 3
  ), 5)
)

# The peer fails on table A, whose value is known from another method.
fisher_peer <- function(x) {
  tryCatch(
    fisher.test(x, workspace = 2e8)$p.value, error = function(error) 0.0962662
  )
}
seconds <- vapply(c("B", "C", "D"), FUN.VALUE = numeric(2L), function(name) {
  race(
    paste("Fisher, table", name, "(fisher.test)"), NULL, 1e-5,
    fisher_peer(tables[[name]]), contingency.test(tables[[name]])$p.value
  )
})
common$ratio_row("B to D, geometric mean", exp(rowMeans(log(seconds))), 10)
race(
  "Fisher, table A (fisher.test fails)", 10, 1e-6,
  fisher_peer(tables$A), contingency.test(tables$A)$p.value
)
race(
  "Fisher, table B, 1e6 draws (fisher.test)", 4, 0.0025,
  fisher.test(tables$B, simulate.p.value = TRUE, B = 1e6)$p.value,
  contingency.test(tables$B, method = "simulated", nsim = 1e6)$p.value
)

x <- matrix(rnorm(5000), 500)
g <- gl(4, 125)
x[g == 4, 1L] <- x[g == 4, 1L] + 0.4
race(
  "MRPP, 500 x 10, 4 groups, 4999 draws (vegan)", 100, 0.04,
  with(vegan::mrpp(x, g, permutations = 4999), c(1e9 * delta, Pvalue)),
  with(mrpp.test(x, g, nsim = 4999), c(1e9 * statistic, p.value))
)

two <- data.frame(y = round(rnorm(400), 1), g = gl(2, 200))
race(
  "Wilcoxon exact, 200 + 200 tied (coin)", 1000, 1e-9,
  coin::pvalue(coin::wilcox_test(y ~ g, two, distribution = "exact")),
  twosample.test(y ~ g, two, method = "exact")$p.value
)
race(
  "Kruskal-Wallis exact, 3 IQ groups (kSamples)", 500, 1e-4,
  kSamples::qn.test(iq[1:3], method = "exact", Nsim = 2e7)$qn[[3L]],
  ksample.test(iq[1:3], method = "exact")$p.value
)
three <- data.frame(y = rnorm(300), g = gl(3, 100))
draws <- coin::approximate(1e5)
race(
  "Kruskal-Wallis, 3 x 100, 1e5 draws (coin)", 10, 0.01,
  coin::pvalue(coin::kruskal_test(y ~ g, three, distribution = draws)),
  ksample.test(y ~ g, three, method = "simulated", nsim = 1e5)$p.value
)

#' The imbalances of acceptable assignments by rejection, a batch of candidates
#' at a time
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
  rowSums((kept[seq_len(draws), ] %*% z)^2)
}

x <- matrix(rnorm(1000), 100)
design <- rerandomize(x)
race(
  "Pair switching, n = 100, p = 10, 1000 draws (rejection in R)", 1000, 0.05,
  mean(rejection(x, 1000L)), mean(attr(simulate(design, 1000), "imbalance"))
)

#' The statistic and its standard error, from all sets of four units
#'
#' @param cells List: each stratum's treated responses, and then its controls'.
four_fold <- function(cells) {
  gaps <- lapply(c(1L, 3L), function(k) outer(cells[[k]], cells[[k + 1L]], "-"))
  kernel <- sign(outer(-c(gaps[[1L]]), c(gaps[[2L]]), "+"))
  means <- lapply(list(rowMeans(kernel), colMeans(kernel)), function(own) {
    own <- matrix(own / 2, length(cells[[1L]]))
    c(
      stats::var(rowMeans(own)) / nrow(own),
      stats::var(colMeans(own)) / ncol(own)
    )
  })
  c((1 + mean(kernel)) / 2, sqrt(sum(unlist(means))))
}

cells <- data.frame(
  y = rnorm(240), treated = rep(1:0, each = 60), s = gl(2, 120)
)
samples <- split(cells$y, gl(4, 60))
race(
  "Heterogeneity, 4 cells of 60 (the four-fold sum in R)", 100, 1e-10,
  four_fold(samples),
  unlist(heterogeneity.test(y ~ treated | s, cells)$comparisons[2:3])
)

# coin keeps every draw of every response, so it gets a fortieth of them.
y <- matrix(rnorm(100 * 20000), 100)
g <- gl(2, 50)
part <- y[, 1:500]
part[g == 1, 1L] <- part[g == 1, 1L] + 0.7
draws <- coin::approximate(10000)
calls <- list(
  function() {
    coin::pvalue(coin::independence_test(part ~ g, distribution = draws))
  },
  function() many.tests(y, g, scores = "identity", nsim = 1e4)
)
stopifnot(
  abs(calls[[1L]]() - many.tests(part, g, scores = "identity")$p.value) < 0.03
)
common$ratio_row(
  "20,000 responses x 100 units, 1e4 draws (coin, 40 times 500)",
  common$median_seconds(calls) * c(40, 1), 20
)
