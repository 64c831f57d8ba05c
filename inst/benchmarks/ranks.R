# The growth and the reach of the classical tests.
# Run it with `tools/benchmark ranks`.
library(permexact)
common <- new.env()
sys.source(system.file("benchmarks", "common.R", package = "permexact"), common)
set.seed(1945)

jobs <- alist(
  Wilcoxon = twosample.test(x, halves),
  `With the shift interval` = twosample.test(x, halves, conf.int = TRUE),
  `Signed rank` = paired.test(x),
  `With its interval` = paired.test(x, conf.int = TRUE),
  `Kruskal-Wallis` = ksample.test(x, quarters),
  Jonckheere = trend.test(x, quarters),
  Friedman = block.test(matrix(x, ncol = 4L)),
  Spearman = correlation.test(x, y, "spearman"),
  Kendall = correlation.test(x, y, "kendall"),
  `Anderson-Darling` = distribution.test(x, quarters)
)
sets <- lapply(c(1e5, 1e6), function(n) {
  list(x = rnorm(n), y = rnorm(n), halves = gl(2, 1, n), quarters = gl(4, 1, n))
})
common$table_head("Defaults", "100,000 values, s", "1,000,000 values, s")
for (name in names(jobs)) {
  calls <- lapply(sets, function(set) function() eval(jobs[[name]], set))
  do.call(common$table_row, c(name, as.list(common$median_seconds(calls))))
}

#' The largest size at which a test is exact by default
#'
#' @param call Expression in the size `n` and the generator `draw`.
#' @param draw Function of a count.
reach <- function(call, draw) {
  largest <- NA
  for (n in c(
    3:16, 18, 20, 22, 25, 30, 35, 40, 50, 75, 100, 150, 200, 300, 400, 600,
    1000, 1500, 2000, 5000, 1e4, 1e5
  )) {
    if (eval(call)$p.method != "exact") break
    largest <- n
  }
  largest
}

tests <- alist(
  `Wilcoxon, each of 2` = twosample.test(draw(n), draw(n)),
  `Raw values, each of 2` = twosample.test(draw(n), draw(n), "identity"),
  `Signed rank` = paired.test(draw(n)),
  `Kruskal-Wallis, each of 3` = ksample.test(draw(3 * n), gl(3, n)),
  `Kruskal-Wallis, each of 4` = ksample.test(draw(4 * n), gl(4, n)),
  `Jonckheere, each of 4` = trend.test(draw(4 * n), gl(4, n)),
  `Friedman, blocks of 4` = block.test(matrix(draw(4 * n), n)),
  Spearman = correlation.test(draw(n), draw(n), "spearman"),
  Kendall = correlation.test(draw(n), draw(n), "kendall"),
  `Smirnov, each of 2` = distribution.test(draw(2 * n), gl(2, n), "smirnov"),
  `Anderson-Darling, each of 2` = distribution.test(draw(2 * n), gl(2, n)),
  `Anderson-Darling, each of 3` = distribution.test(draw(3 * n), gl(3, n)),
  Interchangeability = interchange.test(draw(n), draw(n))
)
common$table_head("Largest exact size by \"auto\"", "Untied", "To one decimal")
for (name in names(tests)) {
  common$table_row(
    name, reach(tests[[name]], rnorm),
    reach(tests[[name]], function(n) round(rnorm(n), 1))
  )
}
