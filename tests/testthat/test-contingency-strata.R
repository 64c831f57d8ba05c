random_strata <- function(dims, count, total) {
  x <- replicate(count, random_table(dims, total))
  # One stratum lacks a category.
  x[1L, , 1L] <- x[1L, , 1L] * (dims[[1L]] < 3L)
  x
}

over_strata <- function(statistic) function(x) sum(apply(x, 3L, statistic))

# The quadratic form in `sums`, with moments taken from the enumeration.
naive_form <- function(every, sums) {
  values <- do.call(rbind, lapply(every$tables, sums))
  moments <- cov.wt(values, every$mass, method = "ML")
  parts <- svd(moments$cov)
  kept <- parts$d > 1e-9
  function(x) {
    centred <- (sums(x) - moments$center) %*% parts$u[, kept]
    sum(centred^2 / parts$d[kept])
  }
}

test_that("generalized CMH statistics equal complete enumeration", {
  withr::local_seed(121)
  for (dims in rep(list(c(2, 2), c(2, 3), c(3, 2), c(3, 3)), 2L)) {
    x <- random_strata(dims, 2L + (max(dims) == 2L), 7)
    every <- all_strata(x)
    pooled <- function(x) rowSums(x, dims = 2L)
    totals <- colSums(pooled(x))
    for (scores in list(NULL, rnorm(dims[[2L]]), "general")) {
      general <- identical(scores, "general")
      used <- if (is.null(scores)) cumsum(totals) - totals / 2 else scores
      form <- naive_form(every, function(x) {
        c(if (general) pooled(x) else pooled(x) %*% used)
      })
      arguments <- if (general) {
        list(statistic = "chisq")
      } else {
        list(statistic = "kruskal", col.scores = scores)
      }
      expect_both(naive_p(x, every, form), contingency.test, x, arguments)
      result <- do.call(contingency.test, c(list(x), arguments))
      expect_equal(unname(result$statistic), form(x))
    }
    sum_of <- function(x) sum(pooled(x) * row(pooled(x)) * col(pooled(x)))
    mean <- sum(vapply(every$tables, sum_of, 0) * every$mass)
    for (tail in names(tail_arguments)) {
      expect_both(
        naive_p(x, every, function(x) sum_of(x) - mean, tail),
        contingency.test, x,
        statistic = "linear", tail_arguments[[tail]],
        list(row.scores = seq_len(nrow(x)), col.scores = seq_len(ncol(x)))
      )
    }
  }
})

test_that("strata that cannot vary change no test", {
  x <- array(c(4, 2, 1, 1, 2, 4, 3, 2, 1, 1, 3, 3), c(3, 2, 2))
  # One observation; one occupied row; one occupied column; nothing.
  fixed <- c(1, 0, 0, 0, 0, 0, 4, 0, 0, 3, 0, 0, 2, 1, 5, 0, 0, 0, rep(0, 6))
  padded <- array(c(fixed[1:6], x, fixed[-(1:6)]), c(3, 2, 6))
  combinations <- list(
    cmh = c("fisher", "chisq", "linear", "kruskal"),
    sum = c("fisher", "chisq", "lr", "kruskal")
  )
  for (rows in list(1:3, 1:2)) {
    for (combine in names(combinations)) {
      for (name in combinations[[combine]]) {
        for (method in c("exact", "simulated", "asymptotic")) {
          p <- function(x) {
            withr::with_seed(1, contingency.test(x[rows, , ],
              statistic = name, combine = combine, method = method
            ))$p.value
          }
          expect_lt(
            abs(p(padded) - p(x)), 1e-9 + 0.02 * (method == "simulated")
          )
        }
      }
    }
  }
})

test_that("summed statistics equal complete enumeration", {
  withr::local_seed(122)
  statistics <- discrepancies
  statistics$chisq <- function(x) discrepancies$chisq(x) * (1 - 1 / sum(x))
  statistics$kruskal <- function(x) max(0, naive_mean_scores(x), na.rm = TRUE)
  for (dims in rep(list(c(2, 2), c(2, 4), c(3, 3)), 2L)) {
    x <- random_strata(dims, 2L + (max(dims) == 2L), 7)
    every <- all_strata(x)
    for (name in names(statistics)) {
      expect_both(
        naive_p(x, every, over_strata(statistics[[name]])), contingency.test, x,
        statistic = name, combine = "sum"
      )
    }
  }
})

test_that("results agree with mantelhaen.test", {
  withr::local_seed(123)
  for (x in list(UCBAdmissions, random_strata(c(2, 2), 5L, 12))) {
    for (alternative in alternatives) {
      peer <- mantelhaen.test(x, alternative = alternative, exact = TRUE)
      result <- contingency.test(x, alternative = alternative)
      expect_relative(result$p.value, peer$p.value, 1e-7)
      expect_equal(result$estimate, peer$estimate, tolerance = 1e-3)
      for (correct in c(FALSE, TRUE)) {
        peer <- mantelhaen.test(x, alternative = "two.sided", correct = correct)
        result <- contingency.test(x,
          statistic = "chisq", method = "asymptotic", correct = correct,
          conf.int = TRUE
        )
        expect_equal(result$p.value, peer$p.value)
        expect_equal(result$conf.int, peer$conf.int)
      }
    }
  }
  peer <- mantelhaen.test(HairEyeColor)
  result <- contingency.test(HairEyeColor, method = "asymptotic")
  expect_equal(unname(result$statistic), unname(peer$statistic))
  expect_relative(result$p.value, peer$p.value, 1e-8)
})

test_that("2 x t tables of different widths combine as in kSamples", {
  skip_if_not_installed("kSamples")
  tables <- list(
    rbind(c(3, 1, 2), c(1, 4, 1)), rbind(c(2, 0, 3, 1), c(1, 3, 0, 2))
  )
  peer <- kSamples::contingency2xt.comb(
    lapply(tables, function(x) list(x[1L, ], x[2L, ])),
    method = "exact", Nsim = 1e5
  )$kw.c
  result <- contingency.test(tables, statistic = "chisq", combine = "sum")
  expect_equal(
    unname(
      c(result$statistic, summary(result)$asymptotic$p.value, result$p.value)
    ),
    unname(c(peer)),
    tolerance = 1e-4
  )
})

test_that("thousands of matched pairs give the binomial test", {
  pairs <- rep(c(diag(2), 1 - diag(2)), 1000)
  x <- array(c(pairs, rep(diag(2), 150)), c(2, 2, 2150))
  result <- contingency.test(x, two.sided = "central", conf.int = TRUE)
  peer <- binom.test(1150, 2150)
  expect_relative(result$p.value, peer$p.value)
  expect_relative(result$conf.int, peer$conf.int / (1 - peer$conf.int), 1e-8)
})

test_that("mutual independence equals complete enumeration", {
  withr::local_seed(124)
  for (dims in rep(list(c(2, 2, 2), c(3, 2, 2), c(2, 2, 3)), 2L)) {
    x <- random_table(dims, 8)
    every <- all_three_way(x)
    for (name in names(discrepancies)) {
      expect_both(
        naive_p(x, every, discrepancies[[name]]), contingency.test, x,
        statistic = name, independence = "mutual"
      )
    }
  }
})

test_that("mutual independence has the log-linear model's limit", {
  fit <- loglin(Titanic, as.list(1:4), fit = TRUE, print = FALSE)
  test <- function(statistic) {
    contingency.test(Freq ~ ., as.data.frame(Titanic),
      statistic = statistic, method = "asymptotic"
    )
  }
  expect_equal(test("chisq")$statistic, c(X2 = fit$pearson))
  expect_equal(test("lr")$statistic, c(G2 = fit$lrt))
  expect_equal(test("lr")$parameter, c(df = fit$df))
  expect_equal(c(test("lr")$expected), c(fit$fit))
  model <- glm(Freq ~ ., poisson, as.data.frame(Titanic), epsilon = 1e-12)
  expect_equal(
    c(test("lr")$stdres), unname(rstandard(model, type = "pearson")),
    tolerance = 1e-6
  )
})
