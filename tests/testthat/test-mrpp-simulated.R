test_that("each kernel's draws have the exact law", {
  set.seed(1)
  for (case in 1:18) {
    g <- random_groups(unclassified = sample(0:2, 1L))
    x <- random_responses(length(g), 1 + case %% 2)
    v <- 1 + case %% 3 / 2
    naive <- naive_mrpp(minkowski(x, 2, v), g)
    result <- mrpp.test(
      x, g, v = v, method = "simulated", unclassified = if (0 %in% g) 0
    )
    expect_lt(abs(result$p.value - naive$p.value), 4.5 * result$p.se + 2e-4)
    expect_equal(result$p.value * 10001, round(result$p.value * 10001))
  }
})

test_that("larger simulations have the exact moments", {
  set.seed(2)
  x <- matrix(rexp(600), 200)
  cases <- list(
    list(x, gl(3, 1, 200)), list(x, gl(50, 4)), list(x, gl(2, 100), v = 2),
    list(round(x), gl(3, 1, 200), strata = gl(7, 30, 200), weights = "df")
  )
  for (case in cases) {
    result <- do.call(
      mrpp.test, c(case, method = "simulated", keep.null = TRUE)
    )
    z <- (result$null.distribution$statistic - result$expected) /
      sqrt(result$variance)
    moment <- function(k) sum(z^k * result$null.distribution$probability)
    expect_lt(abs(moment(1)), 0.04)
    expect_lt(abs(moment(2) - 1), 0.1)
    expect_lt(abs(moment(3) - summary(result)$result$skewness), 0.4)
  }
})

test_that("a seed fixes the result, whatever the threads and the row order", {
  set.seed(3)
  x <- matrix(rnorm(300), 100)
  g <- gl(4, 25)
  run <- function(threads, order = 1:100) {
    withr::local_options(permexact.threads = threads)
    force(order)
    set.seed(4)
    c(
      mrpp.test(x[order, ], g[order], nsim = 3000)$p.value,
      mrpp.test(x[1:26, ], gl(2, 13))$p.value,
      mrpp.test(x[order, ], g[order], method = "asymptotic")$p.value
    )
  }
  expect_identical(run(1), run(2))
  expect_identical(run(2, sample(100)), run(2))
  before <- .Random.seed
  summary(mrpp.test(x[1:12, ], gl(2, 6), keep.null = TRUE))
  expect_identical(.Random.seed, before)
})

test_that("auto trusts a curve only where many objects carry the variance", {
  skip_on_cran()
  set.seed(5)
  withr::local_options(permexact.effort = 0.01)
  g <- gl(2, 5000)
  method <- function(y) mrpp.test(y, g, v = 2, nsim = 200)$p.method
  expect_identical(method(rnorm(1e4)), "asymptotic")
  expect_identical(method(c(1e4, -1e4, rnorm(9998))), "simulated")
})

test_that("delta and its mean agree with vegan", {
  skip_if_not_installed("vegan")
  set.seed(6)
  counts <- matrix(rpois(150, 3), 30)
  g <- rep(1:3, c(6, 10, 14))
  for (type in 1:3) {
    weights <- c("size", "df", "pairs")[[type]]
    for (distance in c("euclidean", "bray")) {
      peer <- vegan::mrpp(counts, g, 1, distance, weight.type = type)
      x <- if (distance == "bray") vegan::vegdist(counts) else counts
      ours <- mrpp.test(x, g, weights = weights, nsim = 1)
      expect_relative(
        c(ours$statistic, ours$expected, ours$agreement, ours$groups$distance),
        c(peer$delta, peer$E.delta, peer$A, peer$classdelta)
      )
    }
  }
})

test_that("pairwise comparisons are adjusted tests of each pair", {
  set.seed(7)
  g <- rep(1:3, c(4, 5, 6))
  x <- matrix(round(rnorm(30, g)), 15)
  naive <- combn(3, 2, function(pair) {
    rows <- g %in% pair
    naive_mrpp(minkowski(x[rows, ]), match(g[rows], pair))$p.value
  })
  result <- pairwise.mrpp.test(x, g)
  expect_identical(result$comparisons$comparison, c("2 - 1", "3 - 1", "3 - 2"))
  expect_relative(result$comparisons$p.adj, p.adjust(naive))
  expect_relative(result$p.value, min(p.adjust(naive)))
  control <- pairwise.mrpp.test(dist(x) ~ g, control = 3, adjust = "bonferroni")
  expect_relative(as.data.frame(control)$p.adj, pmin(1, 2 * naive[2:3]))
  expect_output(print(summary(result)), "p.asymptotic")
  withr::local_pdf(NULL)
  expect_identical(plot(result), result)
})
