# The growth and reach of Steel's tests. Run it with `tools/benchmark steel`.
library(permexact)
common <- new.env()
sys.source(system.file("benchmarks", "common.R", package = "permexact"), common)

set.seed(1959)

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
x <- common$normal(3, 100)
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
    method <- function() {
      test(common$normal(groups, size, digits), nsim = 1)$p.method
    }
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
