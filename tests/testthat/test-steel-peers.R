test_that("kSamples has the same moments, and exact and normal p-values", {
  skip_if_not_installed("kSamples")
  withr::local_seed(41)
  for (alternative in rep(alternatives, 3L)) {
    x <- lapply(c(4, 3, 5), function(n) round(rnorm(n, n / 2), 0))
    peer <- kSamples::Steel.test(x,
      method = "exact", Nsim = 1e5, alternative = chartr(".", "-", alternative)
    )
    exact <- steel.test(x, alternative = alternative)
    expect_equal(exact$p.value, peer$st[[3L]])
    expect_equal(exact$moments$tau, peer$tau)
    expect_equal(exact$moments$sigma, peer$sig)
    # This version applies a continuity correction of 0.5; later ones differ.
    if (utils::packageVersion("kSamples") == "1.2.9") {
      normal <- steel.test(x, NULL, NULL, alternative, "asym", correct = TRUE)
      expect_equal(normal$p.value, peer$st[[2L]], tolerance = 1e-4)
    }
  }
})

test_that("kSamples has the same asymptotic bounds and levels", {
  skip_if_not_installed("kSamples")
  skip_if(utils::packageVersion("kSamples") > "1.2.9")
  withr::local_seed(42)
  for (alternative in rep(alternatives, 3L)) {
    x <- lapply(sample(8:30, 3L), rnorm)
    peer <- kSamples::SteelConfInt(x, alternative = alternative)$bounds
    for (type in c("conservative", "closest")) {
      expected <- peer[[paste0(type, ".bounds.asymptotic")]]
      result <- steel.test(x,
        alternative = alternative, method = "asymptotic", conf.int = TRUE,
        conf.type = type
      )
      expect_equal(c(confint(result)), c(expected$L, expected$U))
      expect_equal(
        result$conf.attained, as.numeric(expected$level[[1L]]),
        tolerance = 1e-3
      )
    }
  }
})

test_that("coin has the same exact p-value for two tied samples", {
  skip_if_not_installed("coin")
  withr::local_seed(43)
  data <- data.frame(
    y = round(c(rnorm(35), rnorm(28, 0.7)), 1), g = factor(rep(1:2, c(35, 28)))
  )
  peer <- coin::wilcox_test(y ~ g, data, distribution = "exact")
  expect_relative(steel.test(y ~ g, data)$p.value, c(coin::pvalue(peer)))
})
