test_that("the Blair-Thompson test equals its enumeration", {
  withr::local_seed(2)
  for (case in 1:6) {
    y <- sample(9, 7, replace = TRUE)
    g <- sample(c(1, 1, 1, 2, 2, 2, 2))
    centres <- if (case > 3) tapply(y, g, median) else c(0, 0)
    law <- shuffled_law(function(labels) {
      gaps <- lapply(split(y - centres[g], labels), function(x) c(dist(x)))
      savage <- cumsum(1 / 9:1) - 1
      all <- unlist(gaps)
      sum(ave(savage[rank(all, ties.method = "first")], all)[1:3])
    }, g)
    test <- given(dispersion.test, split(y / 10, g),
      statistic = "blair.thompson", centre = if (case > 3) "own" else "pooled"
    )
    expect_equal(unname(test()$statistic), law$observed)
    expect_equal(
      exact_p(test(alternative = "greater")), law_p(law, "greater")[[1L]]
    )
    expect_equal(exact_p(test(alternative = "less")), law_p(law, "less")[[1L]])
  }
})

test_that("Moses's test ranks the measure of spread that is asked for", {
  withr::local_seed(3)
  measures <- list(
    variance = var, range = function(x) diff(range(x)),
    deviation = function(x) mean(abs(x - mean(x)))
  )
  for (case in 1:12) {
    samples <- list(sample(9, 4), sample(9, 4))
    for (name in names(measures)) {
      result <- dispersion.test(
        samples, statistic = "moses", size = 4, spread = name
      )
      spreads <- round(vapply(samples, measures[[name]], 0), 9)
      expect_equal(unname(result$statistic), rank(spreads)[[1L]])
    }
  }
})
