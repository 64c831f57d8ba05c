# Steel's test beside kSamples. Run it with `tools/benchmark steel`.
library(permexact)
common <- new.env()
sys.source(system.file("benchmarks", "common.R", package = "permexact"), common)

set.seed(1959)
iq <- split(steel.iq$iq, steel.iq$group)

# Normal values, the last group shifted; one decimal makes many ties.
normal <- function(groups, size, digits = 1L) {
  shifts <- c(rep(0, groups - 1L), 0.8)
  lapply(shifts, function(shift) round(rnorm(size, shift), digits))
}

peer_p <- function(x, method, draws) {
  result <- kSamples::Steel.test(x,
    method = method, Nsim = draws, alternative = "two-sided"
  )
  stopifnot(result$method == method)
  result$st[[3L]]
}

# Two p-values agree within four standard errors of `draws` simulations.
agree <- function(a, b, draws) {
  abs(a - b) <= 1e-10 + 4 * sqrt(2 * max(a, b) / draws)
}

race <- function(workload, target, peer, ours, same) {
  stopifnot(same(peer(), ours()))
  seconds <- common$median_seconds(list(peer, ours))
  common$ratio_row(workload, seconds, target)
  invisible(seconds)
}

common$table_head("Workload", "kSamples, s", "permexact, s", "Ratio", "Target")
first_row <- race(
  "Exact, first 3 IQ groups", 1000,
  function() peer_p(iq[1:3], "exact", 2e7),
  function() steel.test(iq[1:3], method = "exact")$p.value,
  function(a, b) agree(a, b, Inf)
)
race(
  "Exact, all 4 IQ groups (peer: 1e5 draws)", 3,
  function() peer_p(iq, "simulated", 1e5),
  function() steel.test(iq, method = "exact")$p.value,
  function(a, b) agree(a, b, 1e5)
)
for (design in list(c(3, 20), c(4, 10), c(6, 5))) {
  x <- normal(design[[1L]], design[[2L]])
  ours <- function() steel.test(x, method = "exact")$p.value
  stopifnot(agree(peer_p(x, "simulated", 1e5), ours(), 1e5))
  common$ratio_row(
    sprintf("Exact, %d x %d tied (peer: first row)", design[1L], design[2L]),
    c(first_row[[1L]], common$median_seconds(list(ours))), 2
  )
}
x <- normal(3, 100)
race(
  "Simulated, 3 x 100 tied, 1e5 draws", 100,
  function() peer_p(x, "simulated", 1e5),
  function() steel.test(x, method = "simulated", nsim = 1e5)$p.value,
  function(a, b) agree(a, b, 1e5)
)
race(
  "Simulated, IQ data, 1e6 draws", 20,
  function() peer_p(iq, "simulated", 1e6),
  function() steel.test(iq, method = "simulated", nsim = 1e6)$p.value,
  function(a, b) agree(a, b, 1e6)
)
x <- normal(3, 2000, digits = 15L)
race(
  "Intervals, 3 x 2000, asymptotic", 100,
  function() kSamples::SteelConfInt(x, alternative = "two.sided")$bounds[[1L]],
  function() confint(steel.test(x, method = "asymptotic", conf.int = TRUE)),
  function(a, b) max(abs(cbind(a$L, a$U) - b)) < 1e-4
)

common$table_head("Job", "Seconds")
time_row <- function(job, call) {
  common$table_row(job, common$median_seconds(list(call)))
}
million <- data.frame(y = rnorm(1e6), g = gl(4, 250000))
time_row("1e6 values in 4 groups", function() steel.test(y ~ g, million))
time_row("The same with intervals", function() {
  steel.test(y ~ g, million, conf.int = TRUE)
})
time_row("The same, all pairs with intervals", function() {
  steel.dwass.test(y ~ g, million, conf.int = TRUE)
})
x <- normal(3, 100)
time_row("3 x 100 by \"auto\": exact refused, then simulated", function() {
  steel.test(x)
})
settings <- list(c(1e6, 1), c(1e6, 2), c(4e6, 1), c(4e6, 2))
calls <- lapply(settings, function(setting) {
  function() {
    options(permexact.threads = setting[[2L]])
    steel.test(x, method = "simulated", nsim = setting[[1L]])
  }
})
seconds <- common$median_seconds(calls, rounds = 7L)
for (i in seq_along(settings)) {
  job <- "3 x 100, %.0e draws, %d thread(s)"
  common$table_row(do.call(sprintf, c(job, as.list(settings[[i]]))), seconds[i])
}

# The largest equal size at which "auto" is exact for most of five data sets.
reach <- function(test, groups, digits) {
  is_exact <- function(size) {
    method <- function() test(normal(groups, size, digits), nsim = 1)$p.method
    mean(replicate(5L, method()) == "exact") > 0.5
  }
  sizes <- c(2:10, 12, 14, 16, 18, 20, 25, 30, 40, 50, 75, 100, 150, 200, 300)
  sizes[[Position(Negate(is_exact), sizes, nomatch = length(sizes) + 1L) - 1L]]
}
common$table_head("Largest exact size by \"auto\"", "2 groups", 3, 4, 5, 6)
for (name in c("steel.test", "steel.dwass.test")) {
  for (digits in c(15L, 1L)) {
    label <- paste0("`", name, "`, ", if (digits > 1L) "no ties" else "tied")
    sizes <- lapply(2:6, reach, test = get(name), digits = digits)
    do.call(common$table_row, c(label, sizes))
  }
}
