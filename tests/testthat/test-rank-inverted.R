# The limits of the effects whose naive p-value exceeds `alpha`, from a trial of
# every break and of a point in every gap, and whether each limit is accepted.
naive_limits <- function(breaks, p_value, alpha, alternative) {
  breaks <- sort(unique(round(breaks, 12)))
  ends <- c(-Inf, rep(breaks, each = 2L), Inf)
  padded <- pmin(pmax(ends, min(breaks) - 1), max(breaks) + 1)
  trials <- (padded[-1L] + head(padded, -1L)) / 2
  accepted <- which(vapply(trials, p_value, 0) > alpha + 1e-12)
  if (length(accepted) == 0L) {
    return(list(limits = c(NA_real_, NA_real_)))
  }
  outer <- range(
    accepted, switch(alternative, less = 1L, greater = length(trials))
  )
  list(limits = ends[outer + 0:1], closed = outer %% 2L == 0L)
}

expect_inverted <- function(test, arguments, tail, breaks, law_at,
                            scale = identity) {
  arguments <- c(arguments, side_arguments[[tail]])
  wanted <- naive_limits(
    breaks, function(at) law_p(law_at(at), tail)[[1L]], 0.2, tail
  )
  result <- suppressWarnings(do.call(test, c(
    arguments, conf.int = TRUE, conf.level = 0.8, conf.type = "inverted"
  )))
  testthat::expect_equal(c(result$conf.int), scale(wanted$limits))
  testthat::expect_identical(result$conf.closed, wanted$closed)
}

test_that("inverted shifts and ratios equal a trial of every one", {
  withr::local_seed(1)
  g <- rep(1:2, c(6L, 4L))
  splits <- rbind(g, all_allocations(g)) == 1L
  law_of <- function(a) {
    sums <- drop(splits %*% a)
    list(observed = sums[[1L]], every = sums[-1L])
  }
  for (tail in rep(names(side_arguments), 3L)) {
    y <- (sample(6L, 10L, replace = TRUE) + 2 * (g == 1L)) / 10
    for (scores in c("wilcoxon", "median")) {
      expect_inverted(
        twosample.test, list(split(y, g), scores = scores), tail,
        outer(y[g == 1L], y[g == 2L], "-"),
        function(at) law_of(naive_scores(y - at * (g == 1L), scores))
      )
    }
    expect_inverted(
      dispersion.test, list(split(y, g), statistic = "ratio"), tail,
      log(outer(y[g == 1L], y[g == 2L], "/")),
      function(at) law_of(midranks(log(y) - at * (g == 1L))), exp
    )
  }
})

test_that("inverted centres and quantiles equal a trial of every one", {
  withr::local_seed(2)
  for (tail in rep(names(side_arguments), 2L)) {
    d <- sample(-2:4, 8L, replace = TRUE) / 10
    for (scores in c("wilcoxon", "sign")) {
      for (zeros in c("drop", "pratt")) {
        expect_inverted(
          paired.test, list(d, scores = scores, zeros = zeros), tail,
          outer(d, d, "+") / 2,
          function(at) naive_signed_law(round(d - at, 9), scores, zeros)
        )
      }
    }
    expect_inverted(
      percentile.test, list(d, p = 0.4, zeros = "drop"), tail, d,
      function(at) {
        n <- sum(abs(d - at) > 1e-9)
        list(
          every = 0:n, mass = dbinom(0:n, n, 0.6), observed = sum(d > at + 1e-9)
        )
      }
    )
  }
})

test_that("the inverted shift of a mean follows the two-sided rule", {
  y <- c(1, 2, 2, 3, 4, 9, 15, 0, 1, 1)
  g <- rep(1:2, c(7L, 3L))
  for (tail in c("distance", "double")) {
    limits <- confint(
      twosample.test(split(y, g), scores = "identity", two.sided = tail),
      level = 0.8, conf.type = "inverted"
    )
    near <- rep(c(limits), each = 2L) + c(-1, 1) * 1e-5
    p <- vapply(near, function(at) {
      law_p(sum_law(y - at * (g == 1L), g), tail)[[1L]]
    }, 0)
    expect_identical(p > 0.2, c(FALSE, TRUE, TRUE, FALSE))
  }
})

test_that("without ties the inverted limits are the usual ones", {
  withr::local_seed(3)
  x <- rnorm(15L)
  y <- rnorm(12L)
  expect_equal(
    c(confint(twosample.test(x, y), conf.type = "inverted")),
    c(wilcox.test(x, y, conf.int = TRUE)$conf.int)
  )
  expect_equal(
    c(confint(paired.test(x), conf.type = "inverted")),
    c(wilcox.test(x, conf.int = TRUE)$conf.int)
  )
  by_t <- paired.test(
    x, scores = "identity", method = "asymptotic", approximation = "t"
  )
  expect_equal(
    c(confint(by_t, conf.type = "inverted")), c(t.test(x)$conf.int),
    tolerance = 1e-6
  )
})

test_that("an interval that contradicts its p-value says so", {
  x <- c(2, 3, 5, 5, 5, 6, 6, 6)
  y <- c(1, 1, 4, 4)
  usual <- twosample.test(x, y, conf.int = TRUE)
  expect_match(usual$conf.note, "excludes 0.*ties.*inverted")
  expect_output(print(usual), "the interval excludes 0")
  expect_null(attr(confint(usual, level = 0.5), "conf.note"))
  limits <- confint(usual, conf.type = "inverted")
  expect_true(limits[[1L]] < 0 && is.null(attr(limits, "conf.note")))

  d <- rep(0:1, c(30, 8))
  expect_output(print(paired.test(d, conf.int = TRUE)), "interval holds 0")
  inverted <- paired.test(d, conf.int = TRUE, conf.type = "inverted")
  expect_output(print(inverted), "0 and 0.5 excluded")
  expect_null(inverted$conf.note)
  usual <- confint(inverted, conf.type = "conservative")
  expect_null(attr(usual, "conf.closed"))
})

test_that("a simulated inversion reuses the test's draws", {
  withr::local_seed(4)
  result <- twosample.test(
    len ~ supp, ToothGrowth, method = "simulated", nsim = 500
  )
  before <- .Random.seed
  limits <- confint(result, conf.type = "inverted")
  expect_identical(.Random.seed, before)
  expect_identical(attr(limits, "conf.method"), "simulated")
  p_value <- function(mu) {
    withr::with_seed(4, twosample.test(
      len ~ supp, ToothGrowth, mu = mu, method = "simulated", nsim = 500
    )$p.value)
  }
  near <- rep(c(limits), each = 2L) + c(-0.05, 0.05)
  expect_identical(vapply(near, p_value, 0) > 0.05, c(FALSE, TRUE, TRUE, FALSE))
})

test_that("what cannot be inverted is refused or reported", {
  withr::local_seed(5)
  invert <- function(result) confint(result, conf.type = "inverted")
  expect_refusal(invert(paired.test(0:9, zeros = "random")), "random")
  expect_refusal(invert(correlation.test(1:5, c(2, 1, 4, 3, 5))), "no choice")
  expect_refusal(invert(steel.test(iq ~ group, steel.iq)), "must be one of")
  saved <- paired.test(1:9)
  saved$inputs$data$interval$rules <- NULL
  expect_refusal(invert(saved), "Run the test again")
  expect_warning(invert(twosample.test(1:2, 3:4)), "too small")
  expect_identical(c(invert(percentile.test(c(1:19, Inf)))), c(6, 15))
  expect_identical(
    paired.test(1:9, scores = "sign", conf.int = TRUE, conf.type = "in")$
      conf.method,
    "interpolated"
  )
})

test_that("confint() passes `conf.type` to Steel's test", {
  asked <- steel.test(
    iq ~ group, steel.iq, conf.int = TRUE, conf.type = "closest"
  )
  expect_identical(
    confint(steel.test(iq ~ group, steel.iq), conf.type = "closest"),
    confint(asked)
  )
})

test_that("a limit that is zero but for rounding is zero", {
  result <- paired.test(
    log(1:9), log(c(2, 1, 1, 2, 1, 3, 7, 2, 3)), conf.int = TRUE,
    conf.type = "inverted"
  )
  expect_identical(result$conf.int[[1L]], 0)
  expect_null(result$conf.note)
})
