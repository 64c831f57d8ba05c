# Westfall and Young's p-values, from their definition and every arrangement.

naive_statistics <- list(
  two.sample = function(a, g) {
    n <- length(a)
    m <- sum(g == 1)
    sum(a[g == 1] - mean(a)) / sqrt(var(a) * m * (n - m) / n)
  },
  k.sample = function(a, g) {
    if (length(unique(g)) < 2L) NA else sum((ave(a, g) - mean(a))^2) / var(a)
  },
  # The variance of each count is found by enumeration too.
  steel = function(a, g) {
    signs <- sign(outer(a, a, "-"))
    vapply(2:3, function(t) {
      key <- paste(sum(g == t), sum(g == 1), toString(a))
      if (is.null(steel_sds[[key]])) {
        orders <- label_orders(match(g, c(1, t), 3L))
        sums <- apply(orders, 1L, function(own) sum(signs[own == 2, own == 1]))
        steel_sds[[key]] <- sqrt(mean(sums^2))
      }
      sum(signs[g == t, g == 1]) / steel_sds[[key]]
    }, 0)
  }
)
steel_sds <- new.env()

label_orders <- function(g) {
  if (length(g) == 1L) {
    return(cbind(g))
  }
  do.call(
    rbind,
    lapply(
      unique(g), function(first) cbind(first, label_orders(g[-match(first, g)]))
    )
  )
}

side_of <- function(z, alternative) {
  z <- switch(alternative, two.sided = abs(z), less = -z, z)
  max(z[is.finite(z)], -1e9)
}

# The first row of `values` is the observed one.
expect_adjusted <- function(values, test) {
  reaches <- function(columns, j) {
    mean(
      apply(values[, columns, drop = FALSE], 1L, max) >= values[1L, j] - 1e-9
    )
  }
  each <- seq_len(ncol(values))
  stepped <- vapply(
    each, function(j) reaches(values[1L, ] <= values[1L, j] + 1e-9, j), 0
  )
  stepped <- vapply(
    each, function(j) max(stepped[values[1L, ] >= values[1L, j] - 1e-9]), 0
  )
  found <- test()$comparisons
  testthat::expect_equal(
    found$p.value, vapply(each, function(j) reaches(j, j), 0)
  )
  testthat::expect_equal(found$p.adj, stepped)
  testthat::expect_equal(found$p.fdr, p.adjust(found$p.value, "BH"))
  testthat::expect_equal(
    test(adjust = "single.step")$comparisons$p.adj,
    vapply(each, function(j) reaches(each, j), 0)
  )
  drawn <- test(method = "simulated", nsim = 4000)$comparisons$p.adj
  testthat::expect_lt(max(abs(drawn - stepped)), 0.04)
}

tied_responses <- function(units, count) {
  y <- matrix(sample(c(-3:4 / 10, 0), units * count, TRUE), units)
  y[sample(length(y), count / 3)] <- NA
  cbind(y, 1, NA)
}

test_that("tests of groups equal their enumeration, with ties and gaps", {
  set.seed(1)
  cases <- list(
    list("two.sample", c(1, 2, 1, 2, 2, 2, 1), "wilcoxon", "two.sided", 18),
    list("two.sample", c(1, 1, 2, 1, 1, 2, 1), "identity", "less", 6),
    list("two.sample", c(1, 2, 2, 1, 1, 2), "savage", "greater", 3),
    list("k.sample", c(1, 2, 3, 1, 2, 3), "wilcoxon", "two.sided", 6),
    list("k.sample", c(1, 2, 3, 1, 1, 3), "identity", "two.sided", 3),
    list("steel", c(1, 2, 3, 1, 2, 3), "wilcoxon", "two.sided", 3),
    list("steel", c(1, 1, 3, 1, 2, 3), "wilcoxon", "less", 3)
  )
  for (case in cases) {
    g <- case[[2L]]
    y <- tied_responses(length(g), case[[5L]])
    values <- apply(y, 2L, function(x) {
      is_seen <- !is.na(x)
      if (length(unique(x[is_seen])) < 2L) {
        return(rep(-1e9, nrow(label_orders(g))))
      }
      a <- if (case[[3L]] == "identity") x[is_seen] else naive_scores(
        x[is_seen], case[[3L]]
      )
      apply(label_orders(g), 1L, function(own) {
        side_of(naive_statistics[[case[[1L]]]](a, own[is_seen]), case[[4L]])
      })
    })
    is_observed <- colSums(t(label_orders(g)) != g) == 0
    expect_adjusted(
      values[order(!is_observed), ],
      given(many.tests, y, g, case[[1L]], case[[3L]], alternative = case[[4L]])
    )
  }
})

test_that("paired tests equal their enumeration, from differences or pairs", {
  set.seed(2)
  d <- tied_responses(6, 6)
  signs <- as.matrix(expand.grid(rep(list(c(1, -1)), 6)))
  scored <- list(
    wilcoxon = function(x) sign(x) * rank(abs(x)), identity = identity,
    sign = sign
  )
  for (case in 1:3) {
    side <- c("two.sided", "greater", "less")[[case]]
    values <- apply(d, 2L, function(x) {
      kept <- which(x != 0)
      a <- scored[[case]](x[kept])
      vapply(
        signs[, kept, drop = FALSE] %*% a / sqrt(sum(a^2)), side_of, 0, side
      )
    })
    test <- given(
      many.tests, scores = names(scored)[[case]], alternative = side
    )
    expect_adjusted(values, given(test, d))
    rows <- sample(12)
    y <- rbind(d + 7.3, 0 * d + 7.3)[rows, ]
    expect_equal(
      test(y, rep(1:2, each = 6)[rows], pair = rep(1:6, 2)[rows])$comparisons,
      test(d)$comparisons
    )
  }
})

test_that("one response gives the single tests", {
  iq <- cbind(steel.iq$iq[1:12])
  g <- steel.iq$group[1:12]
  three <- rep(1:3, 4)
  expect_equal(many.tests(iq, g)$p.value, twosample.test(c(iq) ~ g)$p.value)
  expect_equal(
    many.tests(iq, three)$p.value, ksample.test(c(iq) ~ three)$p.value
  )
  expect_equal(
    many.tests(iq, three, control = 2, alternative = "less")$p.value,
    steel.test(c(iq) ~ three, control = 2, alternative = "less")$p.value
  )
  expect_equal(
    many.tests(iq - 110)$p.value, paired.test(c(iq), mu = 110)$p.value
  )
  for (scores in c("ansari", "mood")) {
    expect_equal(
      many.tests(iq, g, scores = scores, alternative = "greater")$p.value,
      twosample.test(
        c(iq) ~ g, scores = scores, alternative = "greater"
      )$p.value
    )
  }
})

test_that("layout, units and threads change nothing", {
  set.seed(3)
  y <- matrix(
    round(rnorm(40 * 50), 1), 40, dimnames = list(NULL, paste0("v", 1:50))
  )
  g <- rep(c("a", "b"), 20)
  run <- function(y, ..., threads = 2) {
    withr::local_options(permexact.threads = threads)
    set.seed(4)
    many.tests(y, ..., scores = "identity", nsim = 3000)$comparisons
  }
  wanted <- run(y, g)
  expect_identical(run(y, g, threads = 1), wanted)
  expect_equal(run(t(y), g), wanted)
  expect_equal(run(as.data.frame(y), g), wanted)
  expect_equal(run(y ~ g), wanted)
  expect_equal(run(sweep(y, 2L, 10^seq(-150, 144, 6), "*"), g), wanted)
  expect_equal(many.tests(rbind(y, 0), c(g, NA), nsim = 9)$n.dropped, 1)
})

test_that("bad input is refused by its cause, and the methods work", {
  y <- matrix(1:24 %% 7, 8)
  g <- rep(1:2, 4)
  expect_refusal(many.tests(y, 1:5), "`g` must cover all 8")
  expect_refusal(many.tests(y, rep(1, 8)), "two or more")
  expect_refusal(many.tests(y, g, "paired"), "`test` must be")
  expect_refusal(many.tests(y, g, pair = g), "one unit of each")
  expect_refusal(many.tests(data.frame(y, id = letters[1:8]), g), "`id`")
  expect_refusal(many.tests(y / 0, g, scores = "identity"), "finite")
  expect_refusal(many.tests(cbind(y, factor(g)) ~ g), "unordered factor")
  result <- unserialize(serialize(many.tests(cbind(y, 1), g), NULL))
  expect_output(print(summary(result)), "constant")
  expect_equal(nrow(as.data.frame(result)), 4L)
  expect_refusal(confint(result), "keeps no data")
  withr::local_pdf(NULL)
  expect_silent(plot(result))
})
