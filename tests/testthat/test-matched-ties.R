# The intervals of matched sets and paired clusters whose responses are tied.

# Ten pairs of clusters of four, with these counts of events in each arm.
binary_trial <- function(treated, controls) {
  events <- c(rep_len(treated, 10L), rep_len(controls, 10L))
  data.frame(
    y = c(outer(1:4, events, "<=")) * 1, z = rep(1:0, each = 40L),
    pair = gl(10L, 4L, 80L)
  )
}

test_that("a binary response's interval says why it is one point", {
  d <- binary_trial(2, 1)
  test <- given(paired.cluster.test, y ~ z | pair, conf.int = TRUE)
  result <- test(d)
  expect_equal(c(result$p.value, result$conf.int), c(2 / 2^10, 0, 0))
  expect_output(print(result), "holds 0, which the test rejects")
  expect_match(result$conf.note, "conf.type = \"inverted\"")
  expect_warning(empty <- test(d, conf.type = "inverted"), "rejects every")
  expect_identical(c(empty$conf.int), c(NA_real_, NA_real_))
  expect_output(print(empty), "constant shift")
  d$x <- rep_len(0:1, 80L)
  expect_match(test(d, covariates = ~x)$conf.note, "tied at that effect")
  open <- expect_silent(test(binary_trial(2:3, 1), conf.type = "inverted"))
  expect_equal(c(open$conf.int), 0:1)
  expect_equal(open$conf.closed, c(FALSE, FALSE))
  expect_match(open$notes, "constant shift")
  even <- test(binary_trial(1:2, 2:1), conf.type = "inverted")
  expect_equal(c(even$p.value, even$conf.int), c(1, 0, 0))
  expect_equal(even$conf.closed, c(TRUE, TRUE))
  expect_refusal(test(d, conf.type = "wald"), "`conf.type`")
})

test_that("the inverted interval holds just the effects that are accepted", {
  set.seed(1)
  signs <- as.matrix(expand.grid(rep(list(c(-1, 1)), 8L)))
  effects <- seq(-5, 5, 0.5)
  closed <- logical()
  for (alternative in rep(c("two.sided", "less", "greater"), 3L)) {
    d <- data.frame(z = rep(1:0, each = 3L), pair = gl(8L, 6L))
    d$y <- rbinom(48L, 4L, 0.3 + 0.25 * d$z)
    p <- vapply(effects, function(effect) {
      counts <- vapply(split(d$y - effect * d$z, d$pair), function(e) {
        sum(sign(outer(e[1:3], e[4:6], "-")))
      }, 0)
      sums <- signs %*% counts
      switch(alternative,
        less = mean(sums <= sum(counts)), greater = mean(sums >= sum(counts)),
        mean(abs(sums) >= abs(sum(counts)))
      )
    }, 0)
    # In tenths, the differences are tied only up to rounding error.
    result <- paired.cluster.test(
      I(y / 10 + 0.7) ~ z | pair, d, alternative = alternative,
      conf.int = TRUE, conf.level = 0.9, conf.type = "inverted"
    )
    ends <- round(10 * result$conf.int, 9L)
    is_held <- (effects > ends[[1L]] & effects < ends[[2L]]) |
      effects %in% ends[result$conf.closed]
    expect_equal(is_held, p > 0.1)
    expect_null(result$conf.note)
    closed <- c(closed, result$conf.closed[is.finite(ends)])
  }
  expect_setequal(closed, c(TRUE, FALSE))
})

test_that("matched sets say why an interval contradicts the test", {
  pairs_of <- function(gaps) {
    data.frame(
      y = c(rbind(gaps > 0, gaps < 0)) * 1, z = 1:0, s = gl(length(gaps), 2L)
    )
  }
  test <- given(matched.test, y ~ z | s, conf.int = TRUE)
  d <- pairs_of(rep(1:0, c(6L, 8L)))
  ranked <- test(d, scores = "wilcoxon")
  expect_equal(ranked$p.value, 2 / 2^6)
  expect_identical(ranked$conf.int[[1L]], 0)
  expect_match(ranked$conf.note, "holds 0.*tied at that effect")
  wald <- test(pairs_of(rep(1:0, c(5L, 9L))), conf.type = "wald")
  expect_equal(wald$p.value, 2 / 2^5)
  expect_match(wald$conf.note, "excludes 0.*Wald")
  expect_null(test(pairs_of(rep(1:0, c(5L, 9L))))$conf.note)
})

test_that("a design's interval says why it holds what the test rejects", {
  z <- rep(1:0, c(5, 11))
  y <- rep(c(1, 0, 1, 0), c(4, 1, 2, 9))
  result <- randomization.test(y ~ z, conf.int = TRUE)
  expect_equal(result$p.value, phyper(3, 6, 10, 5, lower.tail = FALSE))
  expect_match(result$conf.note, "holds 0.*two.sided = \"double\"")
  doubled <- randomization.test(y ~ z, two.sided = "double", conf.int = TRUE)
  expect_null(doubled$conf.note)
})
