# Ernst and Schucany (1998) list no data. These are reference values for their
# statistics on R's sleep and shoes data, by complete enumeration.

test_that("the tests of interchangeability match their reference values", {
  examples <- published("bivariate-interchangeability")
  symbols <- c(
    conditional = "E_C", plugin = "E_P", null.plugin = "E_I", normal = "E_N",
    kepner.randles = "K", sen = "S"
  )
  for (example in examples[c("sleep-reference", "shoes-reference")]) {
    wanted <- example$recomputed
    test <- function(...) {
      interchange.test(example$data$x1, example$data$x2, ...)
    }
    for (statistic in names(symbols)) {
      symbol <- symbols[[statistic]]
      result <- test(statistic)
      expect_identical(result$p.method, "exact")
      expect_relative(result$statistic, wanted[[symbol]])
      p <- wanted[[paste0("p_exact_", sub("E_", "", symbol))]]
      expect_relative(result$p.value, p)
      expect_relative(result$differences, c(wanted$U1, wanted$U2))
      limit <- test(statistic, "asymptotic", "chisq")
      expect_relative(limit$p.value, exp(-wanted[[symbol]] / 2))
    }
    expect_relative(test("normal", "asymptotic", "F")$p.value, wanted$p_F)
    expect_relative(test("pitman.morgan")$p.value, wanted$p_exact_U2_two_sided)
    expect_relative(
      test("pitman.morgan", "asymptotic")$p.value, wanted$p_pitman_morgan
    )
  }
})

test_that("1999 draws of which none is as extreme give the paper's 0.0005", {
  example <- published("bivariate-interchangeability")[["cpr-ventilation"]]
  set.seed(1)
  first <- rnorm(example$settings[["n"]])
  second <- 2 * first + 3 + rnorm(length(first))
  for (statistic in c("conditional", "plugin", "null.plugin", "normal")) {
    result <- interchange.test(
      first, second, statistic, "simulated", nsim = example$settings[["B"]]
    )
    expect_relative(result$p.value, example$printed$p_all_four)
  }
})
