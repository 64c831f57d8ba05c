# Delta of a list of blocks, each a matrix of treatments by responses, over all
# orders of every block but the first.
naive_mrbp <- function(x, p = 2, v = 1) {
  size <- dim(x)
  distances <- minkowski(matrix(x, prod(size[1:2])), p, v)
  naive_mrpp(
    distances, c(col(diag(1, size[[1L]], size[[2L]]))), "size",
    rep(seq_len(size[[1L]]), size[[2L]])
  )
}

# The mean distance between differences, over all signs.
naive_pairs <- function(d, v = 1) {
  d <- as.matrix(d)
  signs <- as.matrix(expand.grid(rep(list(c(1, -1)), nrow(d))))
  every <- apply(signs, 1L, function(sign) mean(dist(d * sign)^v))
  c(every[[1L]], mean(every), mean(every <= every[[1L]] + 1e-11 * max(every)))
}

headline <- function(result) {
  unname(c(result$statistic, result$expected, result$p.value))
}

test_that("blocks equal enumeration", {
  set.seed(1)
  shapes <- list(
    c(2, 2), c(2, 3), c(2, 5), c(3, 3), c(4, 3), c(3, 4), c(6, 2), c(9, 2)
  )
  for (shape in rep(shapes, 8)) {
    responses <- sample(c(1, 1, 2), 1L)
    x <- array(random_responses(prod(shape), responses), c(shape, responses))
    p <- sample(c(1, 2, Inf), 1L)
    v <- sample(c(1, 1, 2, 2, 1.5), 1L)
    result <- mrbp.test(x, p, v, method = "exact", keep.null = TRUE)
    expect_enumerated(result, naive_mrbp(x, p, v))
  }
})

test_that("alignment and ranking are within blocks", {
  set.seed(2)
  for (shape in rep(list(c(3, 4), c(4, 3), c(8, 2)), 3)) {
    x <- matrix(sample(0:9, prod(shape), replace = TRUE), shape[[1L]])
    shifted <- x / 10 + 1e5 * row(x)
    expect_enumerated(
      mrbp.test(shifted, align = TRUE),
      naive_mrbp((x - apply(x, 1L, median)) / 10)
    )
    expect_enumerated(
      mrbp.test(shifted, align = "mean"), naive_mrbp((x - rowMeans(x)) / 10)
    )
    ranks <- t(apply(x, 1L, rank))
    expect_enumerated(
      mrbp.test(shifted, scores = "rank", v = 2), naive_mrbp(ranks, v = 2)
    )
  }
})

test_that("pairs equal enumeration, with tied and zero differences", {
  set.seed(3)
  for (case in 1:30) {
    n <- sample(3:8, 1L)
    columns <- sample(c(1, 1, 2), 1L)
    x <- random_responses(n, columns)
    y <- random_responses(n, columns)
    v <- sample(1:2, 1L)
    expect_equal(
      headline(mrbp.test(x, y, v = v)), naive_pairs(x - y, v), tolerance = 1e-10
    )
  }
  d <- c(3, -1, 0, 1, 4, 4, -2, 0, 6)
  kept <- d[d != 0]
  ranked <- mrbp.test(d, y = 0, scores = "rank")
  expect_equal(headline(ranked), naive_pairs(sign(kept) * rank(abs(kept))))
  expect_output(print(ranked), "2 zero differences dropped")
  signs <- mrbp.test(d, y = 0, scores = "sign")
  expect_relative(signs$p.value, binom.test(5, 7)$p.value)
})

test_that("decimal differences that should tie do", {
  x <- c(0.3, 0.5, 1.3, 0.7) + 1e7
  y <- c(0.1, 0.3, 1.5, 0.2) + 1e7
  expect_equal(
    headline(mrbp.test(x, y, scores = "rank")), naive_pairs(c(2, 2, -2, 4))
  )
  expect_equal(mrbp.test(x, y)$p.value, naive_pairs(c(2, 2, -2, 5))[[3L]])
})

test_that("the programmes agree with the classical exact tests", {
  set.seed(4)
  d <- rnorm(40, 0.4)
  expect_relative(
    mrbp.test(d, y = 0, v = 2, scores = "rank")$p.value, wilcox.test(d)$p.value
  )
  x <- c(2, 1, 6, 3, 9, 4, 5, 8, 7)
  spearman <- cor.test(1:9, x, method = "spearman", alternative = "greater")
  result <- mrbp.test(rbind(1:9, x), v = 2)
  expect_relative(
    c(result$agreement, result$p.value), c(spearman$estimate, spearman$p.value)
  )
  binary <- matrix(rbinom(100, 1, c(0.3, 0.5, 0.5, 0.7)), 25, byrow = TRUE)
  expect_relative(mrbp.test(binary)$p.value, cochran.q.test(binary)$p.value)
  ratings <- replicate(2, sample(c("a", "b", "c"), 30, replace = TRUE))
  kappa <- agreement.test(ratings, alternative = "greater")
  result <- mrbp.test(t(ratings))
  expect_relative(
    c(result$agreement, result$p.value), c(kappa$estimate, kappa$p.value)
  )
})

test_that("the footrule's law is exact for many objects", {
  law <- mrbp.test(rbind(1:8, 8:1), keep.null = TRUE)$null.distribution
  expect_relative(law$p.value[law$statistic == 10 / 8], 1248 / 40320)
  # One swap of neighbours is beaten only by the identity.
  result <- mrbp.test(rbind(1:60, c(2, 1, 3:60)))
  expect_relative(result$p.value, 60 / factorial(60))
})

test_that("a formula, a data frame and an array give one result", {
  set.seed(5)
  x <- array(round(rnorm(24), 1), c(4, 3, 2))
  long <- data.frame(
    expand.grid(block = 1:4, dose = c("a", "b", "c")), u = c(x[, , 1L]),
    w = c(x[, , 2L])
  )
  expect_equal(
    headline(mrbp.test(cbind(u, w) ~ dose | block, long[sample(12), ])),
    headline(mrbp.test(x))
  )
  expect_equal(
    headline(mrbp.test(as.data.frame(x[, , 1L]))),
    headline(mrbp.test(x[, , 1L]))
  )
  long$w[[1L]] <- NA
  dropped <- mrbp.test(cbind(u, w) ~ dose | block, long)
  expect_equal(headline(dropped), headline(mrbp.test(x[-1L, , ])))
  expect_identical(dropped$n.dropped, 3L)
  expect_warning(mrbp.test(u ~ dose | block, long[-1L, ]), "lack a treatment")
})

test_that("a fit is tested by refitting, over all orders of the responses", {
  data <- data.frame(x = c(1, 2, 4, 5, 9), y = c(2, 1, 5, 5, 7))
  orders <- all_splits(rep(1, 5))
  # Some optimal line passes through two of the points.
  least <- function(y) {
    min(combn(5, 2, function(two) {
      slope <- diff(y[two]) / diff(data$x[two])
      mean(abs(y - y[two[1L]] - slope * (data$x - data$x[two[1L]])))
    }))
  }
  every <- apply(orders, 1L, function(order) least(data$y[order]))
  result <- mrbp.test(lad(y ~ x, data), keep.null = TRUE)
  expect_relative(result$statistic, least(data$y))
  expect_relative(result$p.value, mean(every <= least(data$y) + 1e-9))
  expect_equal(
    sum(
      result$null.distribution$statistic * result$null.distribution$probability
    ),
    mean(every)
  )
  r2 <- apply(orders, 1L, function(order) cor(data$x, data$y[order])^2)
  expect_relative(
    mrbp.test(lm(y ~ x, data))$p.value, mean(r2 >= cor(data)[2L]^2 - 1e-9)
  )
  held <- mrbp.test(lm(y ~ x, data), refit = FALSE)
  expect_enumerated(
    held, naive_mrbp(rbind(data$y, fitted(lm(y ~ x, data))), v = 2)
  )
  expect_output(print(summary(result)), "refitted to each shuffle")
})

test_that("faulty blocks and pairs are refused with their cause", {
  long <- data.frame(y = 1:6, dose = c(1, 2, 1, 1, 1, 2), block = gl(3, 2))
  expect_refusal(mrbp.test(y ~ dose | block, long), "more than one response")
  expect_refusal(mrbp.test(y ~ dose, long), "treatment \\| block")
  expect_refusal(mrbp.test(matrix(1:3, 1)), "two or more blocks")
  expect_refusal(mrbp.test(1:5), "row for each block")
  expect_refusal(mrbp.test(1:5, y = 1:4), "same pairs")
  expect_refusal(mrbp.test(1:5, 1:5, scores = "rank"), "with a difference")
  expect_refusal(mrbp.test(c(1, Inf, 2), y = 0), "infinite")
  expect_refusal(mrbp.test(diag(3), align = "mode"), "`align`")
  expect_refusal(mrbp.test(glm(am ~ wt, binomial, mtcars)), "unweighted fit")
  expect_refusal(
    mrbp.test(lm(mpg ~ wt, mtcars), method = "asymptotic"), "no asymptotic"
  )
})
