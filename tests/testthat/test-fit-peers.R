# The tests of fit and of quantiles against stats, goftest and nortest.

# Each has a sampler, and a distribution function with its parameters.
given_laws <- list(
  list(function(n) rnorm(n, 1.2, 2), "pnorm", mean = 1, sd = 2),
  list(function(n) rgamma(n, 2.3, 3), "pgamma", shape = 2, rate = 3),
  list(function(n) rbeta(n, 1.2, 1), "punif")
)

# `f` with a law's arguments after the sample.
against <- function(f, x, law, ...) {
  do.call(f, c(list(x), law[-1L], list(...)))
}

expect_within_error <- function(result, wanted, slack) {
  testthat::expect_lt(abs(result$p.value - wanted), 4 * result$p.se + slack)
}

test_that("Kolmogorov's test is that of ks.test(), with the sides turned", {
  set.seed(1)
  sides <- c(two.sided = "two.sided", less = "greater", greater = "less")
  cases <- expand.grid(
    law = given_laws, n = c(1, 7, 40, 150), side = names(sides),
    stringsAsFactors = FALSE
  )
  gaps <- .mapply(function(law, n, side) {
    x <- law[[1L]](n)
    ours <- given(against, gof.test, x, law, alternative = side)
    theirs <- given(against, ks.test, x, law, alternative = sides[[side]])
    exact <- ours()
    c(
      exact$statistic - theirs()$statistic,
      exact_p(exact) - theirs(exact = TRUE)$p.value,
      limit_p(ours) - theirs(exact = FALSE)$p.value
    )
  }, cases, NULL)
  gaps <- apply(abs(simplify2array(gaps)), 1L, max)
  expect_lt(max(gaps[1:2]), 1e-10)
  # ks.test() cuts Kolmogorov's series short.
  expect_lt(gaps[[3L]], 1e-4)
})

test_that("a sample on the edge of a band has its level in ks.test()", {
  for (n in c(4, 30, 99)) {
    p <- vapply(c("two.sided", "less"), function(alternative) {
      side <- if (alternative == "less") "lower" else "both"
      d <- ecdf.band(n = n, conf.level = 0.9, side = side)$critical
      x <- d + (1 - d) * (seq_len(n) - 1) / n
      ks.test(x, "punif", alternative = alternative, exact = TRUE)$p.value
    }, 0)
    expect_relative(p, 0.1, 1e-8)
  }
})

test_that("the test of a quantile is that of binom.test()", {
  set.seed(2)
  cases <- expand.grid(
    n = c(1, 12, 75, 2000), p = c(0.1, 0.5, 0.8), side = alternatives,
    stringsAsFactors = FALSE
  )
  # binom.test() orders two sides by their chances, which agrees at the median.
  cases <- cases[cases$side != "two.sided" | cases$p == 0.5, ]
  ratios <- .mapply(function(n, p, side) {
    x <- runif(n)
    exact_p(percentile.test(x, p, p + 0.02, side)) /
      binom.test(sum(x > p + 0.02), n, 1 - p, side)$p.value
  }, cases, NULL)
  expect_relative(unlist(ratios), 1)
})

test_that("the content of tolerance limits is a limit of binom.test()", {
  for (depth in c(1, 4)) {
    plan <- tolerance.interval(n = 60, content = NULL, depth = depth)
    peer <- binom.test(61 - 2 * depth, 60, alternative = "greater")
    expect_relative(plan$content, peer$conf.int[[1L]])
  }
})

test_that("two cells have the p-values of binom.test()", {
  for (counts in list(c(3, 14), c(60, 41), c(0, 9))) {
    peer <- function(...) binom.test(counts, ...)$p.value
    found <- c(
      exact_p(gof.test(counts, c(0.5, 0.5))),
      exact_p(gof.test(counts, c(0.5, 0.5), statistic = "lr")),
      exact_p(gof.test(
        counts, c(0.7, 0.3), statistic = "ks", alternative = "greater"
      ))
    )
    expect_relative(found, c(peer(), peer(), peer(p = 0.7, alternative = "l")))
  }
})

test_that("cells have the statistic and p-values of chisq.test()", {
  set.seed(3)
  for (cells in c(2, 4, 9)) {
    p <- proportions(runif(cells, 1, 3))
    counts <- drop(rmultinom(1L, 25, p))
    peer <- given(chisq.test, counts, p = p)
    limit <- suppressWarnings(peer())
    result <- gof.test(counts, p, method = "asymptotic")
    fields <- c("statistic", "parameter", "p.value", "expected")
    expect_relative(unlist(result[fields]), unlist(limit[fields]))
    drawn <- peer(simulate.p.value = TRUE, B = 2e4)$p.value
    expect_lt(abs(exact_p(gof.test(counts, p)) - drawn), 4 * sqrt(0.25 / 2e4))
  }
})

test_that("W2 and A2 of a given law are those of goftest", {
  skip_if_not_installed("goftest")
  set.seed(4)
  peers <- list(
    cvm = list(goftest::cvm.test, goftest::pCvM),
    ad = list(goftest::ad.test, function(...) goftest::pAD(..., fast = FALSE))
  )
  for (law in given_laws) {
    x <- law[[1L]](25)
    for (name in names(peers)) {
      ours <- given(against, gof.test, x, law, statistic = name)
      theirs <- against(peers[[name]][[1L]], x, law)
      result <- ours(nsim = 2e4)
      expect_relative(result$statistic, theirs$statistic)
      # goftest corrects the limit law for the sample's size.
      expect_within_error(result, theirs$p.value, 1e-3)
      limit <- peers[[name]][[2L]](theirs$statistic, lower.tail = FALSE)
      expect_relative(limit_p(ours), limit, 1e-5)
    }
  }
})

test_that("the tests of normality are those of nortest", {
  skip_if_not_installed("nortest")
  set.seed(5)
  peers <- list(
    ks = nortest::lillie.test, cvm = nortest::cvm.test, ad = nortest::ad.test
  )
  # Skewed enough for p-values below 0.1, where nortest's formulas are closest.
  samples <- list(qlnorm(ppoints(20), 0, 0.9), qgamma(ppoints(90), 3))
  for (x in samples) {
    for (name in names(peers)) {
      result <- gof.test(x, "normal", statistic = name, nsim = 2e4)
      theirs <- peers[[name]](x)
      expect_relative(result$statistic, theirs$statistic)
      expect_within_error(result, theirs$p.value, 0.1 * theirs$p.value)
    }
  }
})

test_that("the default cells and the Q-Q correlation are those of nortest", {
  skip_if_not_installed("nortest")
  set.seed(6)
  for (n in c(15, 60, 400)) {
    x <- rt(n, 6)
    result <- gof.test(
      x, statistic = "chisq", method = "asymptotic", approximation = "chisq"
    )
    theirs <- nortest::pearson.test(x)
    expect_relative(
      c(result$statistic, result$parameter, result$p.value),
      c(theirs$statistic, theirs$df, theirs$p.value)
    )
    expect_relative(result$qq[["correlation"]]^2, nortest::sf.test(x)$statistic)
  }
})
