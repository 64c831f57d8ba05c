# The worked examples of Berry, Mielke and Johnston (2016) and Tajuddin (1984).
# Their recomputed values win over the printed ones.

book_weights <- c(
  "n/N" = "size", "(n-1)/(N-g)" = "df", "(n_i-1)/(N-g)" = "df", "n_i/N" = "size"
)

# Compares whichever of the figures an example gives.
expect_figures <- function(found, example, tolerance = 1e-6) {
  shared <- intersect(names(found), names(example$recomputed))
  testthat::expect_gt(length(shared), 0L)
  testthat::expect_equal(
    lapply(found[shared], unname), example$recomputed[shared],
    tolerance = tolerance, label = example$id
  )
}

expect_example <- function(test, example) {
  wanted <- example$recomputed
  result <- test(method = if (is.null(wanted$p_exact)) "simulated" else "exact")
  expect_figures(
    list(
      xi = result$groups$distance, delta = result$statistic,
      mu = result$expected, R = result$agreement, variance = result$variance,
      skewness = result$skewness, T = result$standardized,
      p_pearson3 = summary(result)$asymptotic$p.value
    ),
    example
  )
  p <- c(wanted$p_exact, wanted$p_mc, wanted$p_resampled)[[1L]]
  if (result$p.method == "exact") {
    expect_relative(result$p.value, p, 1e-7)
  } else {
    testthat::expect_lt(abs(result$p.value - p), 4.5 * result$p.se + 1e-4)
  }
}

in_order <- function(labels) factor(labels, unique(labels))

test_that("the book's soil lead and two-sample examples are reproduced", {
  first <- c(99, 99, 97, 98, 95, 94, 95, 89, 96, 94)
  second <- c(98, 98, 97, 92, 92, 90, 86, 86, 85, 60)
  expect_relative(mrpp.test(list(first, second))$p.value, 5288 / 184756)
  squared <- mrpp.test(list(first, second), v = 2)
  expect_relative(squared$p.value, 5648 / 184756)
  expect_relative(squared$agreement, 0.132357, 1e-5)
})

test_that("the examples on groups and on residuals are reproduced", {
  set.seed(1)
  examples <- Filter(
    function(e) !is.null(e$settings$weights), published("mrpp")
  )
  expect_length(examples, 59L)
  for (example in examples) {
    settings <- example$settings
    y <- example$data$y
    if (identical(settings$fit, "ols")) {
      y <- qr.resid(qr(example$data$x), y)
    } else if (!is.null(settings$fit)) {
      y <- y - example$data$x %*% as.matrix(settings$coef)
    }
    expect_example(example = example, function(...) {
      mrpp.test(y, in_order(example$data$group),
        v = settings$v, weights = book_weights[[settings$weights]],
        commensurate = c(settings$commensuration, "none")[[1L]],
        scores = c(settings$scores, "identity")[[1L]], shape = settings[["s"]],
        ties = "midrank", ...
      )
    })
  }
})

test_that("the fits reach the published optima", {
  examples <- published("mrpp")
  for (example in Filter(
    function(e) isTRUE(e$settings$fit != "ols"), examples
  )) {
    fit <- lad(y ~ 0 + x, example$data)
    expect_true(fit$optimal)
    expect_figures(
      list(
        sad_min = fit$objective, lad_unique = fit$unique,
        sed_optimal = fit$objective, coef_optimal = coef(fit)
      ),
      example
    )
  }
  held <- examples[["mrpp-lad-agreement"]]
  both <- rbind(c(held$data$y), c(held$data$x %*% held$settings$coef))
  expect_example(function(...) mrbp.test(both, ...), held)
  held <- examples[["mrpp-ols-agreement"]]
  model <- lm(c(y) ~ 0 + x, held$data)
  expect_example(function(...) mrbp.test(model, refit = FALSE, ...), held)
})

test_that("the effect sizes and classical tests are reproduced", {
  examples <- published("mrpp")
  figures <- function(example, y = example$data$y) {
    found <- effect.sizes(y, in_order(example$data$group))
    c(as.list(found$measures), split(found$tests, found$tests$test))
  }
  for (example in examples[
    c("mrpp-effect-sizes-two", "mrpp-effect-sizes-four")
  ]) {
    found <- figures(example)
    expect_figures(
      c(found[c("d", "eta2", "epsilon2", "omega2")], list(
        F = found$F$statistic, p_F = found$F$p.value,
        t = found[["t"]]$statistic, hedges_unbiased = found$hedges.g,
        df_welch = found$`Welch t`$df1, p_welch = found$`Welch t`$p.value,
        df_satterthwaite = found$`Satterthwaite t`$df1,
        p_satterthwaite = found$`Satterthwaite t`$p.value
      )),
      example
    )
  }
  welch <- figures(examples$`mrpp-welch-anova`)$`Welch F`
  expect_figures(
    list(F = welch$statistic, df2 = welch$df2, p_F = welch$p.value),
    examples$`mrpp-welch-anova`
  )
  for (example in examples[c("mrpp-hotelling-ten", "mrpp-pillai")]) {
    found <- figures(example)
    test <- found$`Pillai F`
    expect_figures(
      c(test, list(
        V = found$pillai, eta2 = found$eta2, T2 = found$T2, F = test$statistic,
        p_F = test$p.value
      )),
      example
    )
  }
  for (example in examples[grep("whitfield|cureton", names(examples))]) {
    found <- figures(example)
    expect_figures(
      list(
        S = found$S, tau_a = found$tau.a, r_rb = found$rank.biserial,
        p_normal = found$`Kruskal-Wallis`$p.value
      ),
      example
    )
  }
  scores <- list(
    `mrpp-wilcoxon-normal` = 1:9, `mrpp-ansari-normal` = abs(1:9 - 5),
    `mrpp-mood-normal` = (1:9 - 5)^2,
    `mrpp-kruskal-wallis` = examples$`mrpp-kruskal-wallis`$data$y
  )
  for (id in names(scores)) {
    p <- figures(examples[[id]], scores[[id]])$`chi-squared`$p.value
    expect_figures(list(p_normal = p, p_chisq = p), examples[[id]])
  }
  factors <- vapply(list(c(5, 5), c(4, 5)), function(sizes) {
    found <- effect.sizes(t = 2, sizes = sizes)$measures
    found[["hedges.g"]] / found[["d"]]
  }, 0)
  expect_figures(list(c = factors), examples$`mrpp-hedges-factor`)
  maize <- examples$`mrpp-darwin-maize`
  expect_figures(
    list(p_two_sided = mrbp.test(maize$data$d, y = 0, v = 2)$p.value), maize
  )
  error <- examples$`mrpp-resampling-error`
  accuracy <- mapply(
    permexact:::simulation_accuracy, error$data$P, error$data$L
  )
  expect_figures(
    list(
      skewness = accuracy["skewness", ],
      half_width = qnorm(0.975) * accuracy["se", ],
      lower_error = error$data$P - accuracy["lower", ],
      upper_error = accuracy["upper", ] - error$data$P
    ),
    error
  )
})

test_that("Tajuddin's moments, shapes and true sizes are reproduced", {
  examples <- published("mrpp-moments")
  for (example in examples[!grepl("^(power|size)", names(examples))]) {
    data <- example$data
    sizes <- if (is.null(data$g1)) {
      c(data$group_sizes, 5, 5)[1:2]
    } else {
      lengths(data)
    }
    y <- if (is.null(data$g1)) seq_len(sum(sizes)) else unlist(data)
    found <- suppressWarnings(mrpp.moments(y, rep(seq_along(sizes), sizes),
      v = example$settings$distance_exponent, symmetric = sum(sizes) == 10,
      weights = book_weights[[c(example$settings$weights, "n/N")[[1L]]]]
    ))
    expect_figures(
      c(found, as.list(found$central), list(
        beta1 = found$skewness^2, beta2 = found$kurtosis, D = found$symmetric,
        p_type3 = found$p.values[[1L]], p_four_moment = found$p.values[[2L]]
      )),
      example, 1e-8
    )
  }
  true_size <- function(v, four) {
    law <- mrpp.test(1:20, gl(2, 10), v = v, keep.null = TRUE)$null.distribution
    moments <- mrpp.moments(1:20, rep(1:2, 10), v = v)
    z <- (law$statistic - moments$mean) / sqrt(moments$variance)
    p <- permexact:::pearson_cdf(
      z, moments$skewness, if (four) moments$kurtosis
    )
    vapply(
      c(0.001, 0.01, 0.05, 0.1),
      function(alpha) sum(law$probability[p <= alpha]), 0
    )
  }
  expect_figures(
    list(
      delta1_four_moment = true_size(1, TRUE),
      delta1_type3 = true_size(1, FALSE), delta2_type3 = true_size(2, FALSE)
    ),
    examples$`size-10-10`
  )
})

# An example's data as objects in groups, as blocks, or as pairs.
example_test <- function(example) {
  data <- example$data
  settings <- example$settings
  score <- c(settings$score, "identity")[[1L]]
  common <- list(
    v = settings$v, commensurate = c(settings$commensuration, "none")[[1L]]
  )
  if (!is.null(data$table)) {
    data$cells <- arrayInd(seq_along(data$table), dim(data$table))
    data$counts <- c(data$table)
  }
  cells <- if (!is.null(data$cells)) {
    data$cells[rep(seq_along(data$counts), data$counts), ]
  }
  if (settings$weights == "none") {
    x <- if (is.null(data$y)) {
      list(if (is.null(cells)) data$blocks else t(cells))
    } else {
      data[c("x", "y")]
    }
    nominal <- identical(settings$kappa_weights, "unweighted")
    own <- list(
      scores = score, align = c(settings$align, "none")[[1L]], nominal = nominal
    )
    return(function(...) do.call(mrbp.test, c(x, common, own, list(...))))
  }
  if (!is.null(data$patterns)) {
    data$x <- data$patterns[rep(row(data$counts), data$counts), ]
    data$group <- rep(col(data$counts), data$counts)
  }
  x <- if (is.null(cells)) {
    list(data$x^c(settings[["s"]], 1)[[1L]], in_order(data$group))
  } else {
    list(cells[, 1L], cells[, 2L], nominal = TRUE)
  }
  function(...) {
    do.call(mrpp.test, c(
      x, common, weights = book_weights[[settings$weights]], list(...)
    ))
  }
}

test_that("the examples on blocks and mixed responses are reproduced", {
  set.seed(2)
  examples <- published("mrbp-and-association")
  chosen <- Filter(
    function(e) !is.null(e$settings$v) && !is.null(e$recomputed$delta), examples
  )
  expect_length(chosen, 46L)
  for (example in chosen) {
    expect_example(example_test(example), example)
  }
  for (example in examples[
    c("block-anova-v2", "footrule-four-judges", "friedman-v2")
  ]) {
    found <- effect.sizes(example$data$blocks)
    measures <- as.list(found$measures)
    expect_figures(
      list(
        F = found$tests$statistic[[1L]], p_F = found$tests$p.value[[1L]],
        p_gg = found$tests$p.value[[2L]], chisq = found$tests$statistic[[3L]],
        gg_epsilon = measures$epsilon, icc_2_1 = measures$icc.2.1,
        icc_3_1 = measures$icc.3.1, W = measures$kendall.w
      ),
      example
    )
  }
  paired <- examples$`hotelling-pairs-v2`
  found <- effect.sizes(paired$data$blocks)
  expect_figures(
    list(
      T2 = found$measures[["T2"]], F = found$tests$statistic,
      p_F = found$tests$p.value
    ),
    paired
  )
})
