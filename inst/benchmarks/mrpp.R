# The growth and reach of MRPP. Run it with `tools/benchmark mrpp`.
library(permexact)
common <- new.env()
sys.source(system.file("benchmarks", "common.R", package = "permexact"), common)
set.seed(1976)

normal <- function(objects, responses) {
  matrix(rnorm(objects * responses), objects)
}

#' Time one job in a fresh process, and print its row with the peak memory
#'
#' @param job String: its name.
#' @param size Numeric: the objects, responses and groups.
#' @param threads Whole number.
#' @param ... Arguments of `mrpp.test()`.
growth_row <- function(job, size, threads = 2, ...) {
  setup <- bquote({
    options(permexact.threads = .(threads))
    x <- matrix(rnorm(.(size[[1L]] * size[[2L]])), .(size[[1L]]))
    g <- gl(.(size[[3L]]), 1, nrow(x))
  })
  found <- common$afresh(
    setup, bquote(mrpp.test(x, g, ..(list(...))), splice = TRUE)
  )
  do.call(common$table_row, c(list(job), found))
}

common$table_head("Job", "Method", "Seconds", "Peak of R, MB")
for (objects in c(1e5, 1e6)) {
  name <- format(objects, big.mark = ",", scientific = FALSE)
  growth_row(
    paste(name, "x 1, 1024 draws"), c(objects, 1, 4), method = "sim",
    nsim = 1024
  )
  growth_row(
    paste(name, "x 3, v = 2, 1024 draws"), c(objects, 3, 4), v = 2,
    method = "sim", nsim = 1024
  )
}
growth_row("1,000,000 x 1, defaults", c(1e6, 1, 4))
growth_row("1,000,000 x 3, v = 2, defaults", c(1e6, 3, 4), v = 2)
growth_row("5,000 x 10, 1024 draws", c(5000, 10, 4), nsim = 1024)
growth_row("20,000 x 10, 1024 draws", c(20000, 10, 4), nsim = 1024)
growth_row("The same in 1000 groups", c(20000, 10, 1000), nsim = 1024)
growth_row("500 x 10, 100,000 draws, 1 thread", c(500, 10, 4), 1, nsim = 1e5)
growth_row("500 x 10, 100,000 draws", c(500, 10, 4), nsim = 1e5)
growth_row("500 x 10, 400,000 draws", c(500, 10, 4), nsim = 4e5)
growth_row(
  "2,000 x 10, four moments", c(2000, 10, 4), method = "asymptotic",
  approximation = "pearson4moment"
)

#' The largest size of equal groups at which most of three data sets are exact
#'
#' @param groups Whole number.
#' @param data Function of the number of objects.
#' @param v Number.
reach <- function(groups, data, v) {
  largest <- NA
  for (size in c(2:10, 12, 14, 16, 20, 25, 30, 40, 50, 75, 100, 200, 400)) {
    exact <- replicate(3L, {
      g <- gl(groups, size)
      mrpp.test(
        data(length(g)) + (g == 1), g, v = v, nsim = 1
      )$p.method == "exact"
    })
    if (sum(exact) < 2L) break
    largest <- size
  }
  largest
}

common$table_head("Largest exact size by \"auto\"", "2 groups", "3", "4", "6")
for (case in list(
  list("Three responses", function(n) normal(n, 3), 1),
  list("One response", rnorm, 1),
  list("One response to one decimal", function(n) round(rnorm(n), 1), 1),
  list("The same, v = 2", function(n) round(rnorm(n), 1), 2)
)) {
  sizes <- lapply(c(2, 3, 4, 6), reach, case[[2L]], case[[3L]])
  do.call(common$table_row, c(case[1L], sizes))
}
