# The weighted U-statistics of Dai (2021), from their definitions alone.

weight_names <- c("ate", "att", "atc", "overlap")

is_below <- function(a, b) (a < b) + (a == b) / 2

# The arguments are the treated and controls of one stratum and then another.
four_fold <- function(t1, c1, t2, c2) is_below(t1 - c1, t2 - c2)

# The kernel at every tuple, of which the first sample's values vary fastest.
every_tuple <- function(kernel, samples) {
  1 * do.call(kernel, unname(as.list(expand.grid(samples))))
}

tuple_mean <- function(table, weights) {
  sum(table * Reduce(outer, lapply(weights, proportions)))
}

fitted_odds <- function(x, event, cases = rep(1, length(event))) {
  exp(suppressWarnings(glm.fit(
    cbind(1, x), event, cases, family = binomial(),
    control = list(epsilon = 1e-14, maxit = 50L)
  ))$linear.predictors)
}

stratum_odds <- function(study, cases = rep(1, nrow(study))) {
  unsplit(lapply(split(seq_along(cases), study$s), function(own) {
    fitted_odds(study$x[own], study$t[own], cases[own])
  }), study$s)
}

target_weights <- function(odds, treated, target) {
  e <- odds / (1 + odds)
  switch(target, ate = 1, att = e, atc = 1 - e, overlap = e * (1 - e)) /
    ifelse(treated == 1, e, 1 - e)
}

# The treated and then the controls, of each stratum in turn.
study_cells <- function(study) 2 * study$s - study$t

# A function of the units' weights: U for each pair of strata, or for one
# stratum the chance that the treated response is the larger.
naive_chances <- function(study) {
  cells <- study_cells(study)
  y <- split(study$y, cells)
  if (length(y) == 2L) {
    table <- every_tuple(is_below, rev(y))
    return(function(w) tuple_mean(table, rev(split(w, cells))))
  }
  fours <- combn(max(study$s), 2L, function(s) rep(2 * s, each = 2L) - 1:0)
  tables <- apply(fours, 2L, function(k) list(every_tuple(four_fold, y[k])))
  function(w) {
    vapply(seq_along(tables), function(k) {
      tuple_mean(tables[[k]][[1L]], split(w, cells)[fours[, k]])
    }, 0)
  }
}

# The covariance from the derivatives of `estimate` in the case weights.
case_covariance <- function(estimate, cells) {
  slopes <- do.call(rbind, lapply(seq_along(cells), function(i) {
    step <- 1e-4 * (seq_along(cells) == i)
    (estimate(1 + step) - estimate(1 - step)) / 2e-4
  }))
  Reduce(`+`, lapply(split(seq_along(cells), cells), function(own) {
    length(own) * cov(slopes[own, , drop = FALSE])
  }))
}

# Tied responses, and a covariate whose extremes are in both arms.
random_study <- function(strata, sizes = 4:7, values = 6L) {
  study <- do.call(rbind, lapply(seq_len(strata), function(s) {
    n <- sizes[sample(length(sizes), 2L, TRUE)]
    x <- c(-1, 1, rnorm(n[[1L]] - 2L, 0.4), -0.8, 0.9, rnorm(n[[2L]] - 2L))
    data.frame(s = s, t = rep(1:0, n), x = x)
  }))
  study$y <- sample(values, nrow(study), TRUE) + round(study$x) + study$t
  study[sample(nrow(study)), ]
}

# The test that suits the number of strata.
weighted_test <- function(study, ...) {
  if (length(unique(study$s)) == 1L) {
    given(adjusted.wilcox.test, y ~ t, study, correct = FALSE)(...)
  } else {
    given(heterogeneity.test, y ~ t | s, study, correct = FALSE)(...)
  }
}

expect_moments <- function(found, estimate, study) {
  covariance <- case_covariance(estimate, study_cells(study))
  wanted <- estimate(rep(1, nrow(study)))
  is_pairs <- !is.null(found$comparisons)
  testthat::expect_equal(
    if (is_pairs) found$comparisons$estimate else unname(found$estimate), wanted
  )
  testthat::expect_equal(
    if (is_pairs) found$Sigma / nrow(study) else matrix(found$se^2), covariance,
    tolerance = 1e-6
  )
  if (length(wanted) == 1L) {
    z <- (wanted - 0.5) / sqrt(c(covariance))
    testthat::expect_equal(found$p.value, 2 * pnorm(-abs(z)), tolerance = 1e-5)
  }
}

test_that("estimates are the full sums, and variances their derivatives", {
  set.seed(1)
  for (case in design_cases(3L)) {
    strata <- 1L + case %% 3L
    study <- random_study(strata, if (strata == 1L) 6:8 else 3:4)
    chances <- naive_chances(study)
    expect_moments(weighted_test(study), chances, study)
    known <- rexp(nrow(study))
    expect_moments(
      weighted_test(study, weights = known),
      function(cases) chances(cases * known), study
    )
    for (target in weight_names) {
      expect_moments(
        weighted_test(study, ~x, target = target),
        function(cases) {
          odds <- stratum_odds(study, cases)
          chances(cases * target_weights(odds, study$t, target))
        }, study
      )
      expect_moments(
        weighted_test(study, known / (1 + known), target = target),
        function(cases) chances(cases * target_weights(known, study$t, target)),
        study
      )
    }
  }
})

test_that("one-sided tests and limits point the way of the estimate", {
  set.seed(2)
  study <- random_study(1L, 12:15)
  chances <- naive_chances(study)
  estimate <- chances(rep(1, nrow(study)))
  se <- sqrt(c(case_covariance(chances, study$t)))
  less <- weighted_test(study, alternative = "less", conf.int = TRUE)
  greater <- weighted_test(study, alternative = "greater", conf.int = TRUE)
  expect_equal(
    c(less$p.value, greater$p.value, less$conf.int, greater$conf.int),
    c(
      pnorm(c(1, -1) * (estimate - 0.5) / se),
      0, estimate + qnorm(c(0.95, 0.05)) * se, 1
    ),
    tolerance = 1e-6
  )
})

test_that("the tails of all pairs are those of their normal limit", {
  skip_if_not_installed("mvtnorm")
  set.seed(3)
  for (case in design_cases(2L)) {
    study <- random_study(3L + case %% 2L, 5:6)
    chances <- naive_chances(study)
    n <- nrow(study)
    gaps <- sqrt(n) * (chances(rep(1, n)) - 0.5)
    sigma <- n * case_covariance(chances, study_cells(study))
    box <- rep(max(abs(gaps)), length(gaps))
    inside <- mvtnorm::pmvnorm(-box, box, sigma = sigma, abseps = 2e-4)
    largest <- weighted_test(study, statistic = "maximum")
    expect_lt(abs(largest$p.value - 1 + inside), 2e-3)
    squares <- rowSums(mvtnorm::rmvnorm(4e4, sigma = sigma)^2)
    expect_near(weighted_test(study)$p.value, mean(squares > sum(gaps^2)), 4e4)
    expect_warning(wald <- weighted_test(study, statistic = "wald"), "singular")
    expect_equal(
      wald$p.value, 1 - pchisq(sum(gaps * solve(sigma, gaps)), length(gaps)),
      tolerance = 1e-4
    )
  }
})

test_that("the maximum's far tail is within Bonferroni's two bounds", {
  skip_if_not_installed("mvtnorm")
  set.seed(16)
  study <- data.frame(s = rep(1:4, each = 60L), t = 0:1)
  study$y <- rnorm(240L) + 2 * study$t * (study$s == 1L)
  found <- weighted_test(study, statistic = "maximum")
  limits <- found$statistic[[1L]] / sqrt(diag(found$Sigma))
  both <- combn(6L, 2L, function(k) {
    r <- cov2cor(found$Sigma)[k[[1L]], k[[2L]]]
    2 * sum(vapply(c(r, -r), function(r) {
      mvtnorm::pmvnorm(upper = -limits[k], corr = r + diag(1 - r, 2L))
    }, 0))
  })
  single <- 2 * sum(pnorm(-limits))
  expect_lt(found$p.value, min(1e-4, single * 1.001))
  expect_gt(found$p.value, (single - sum(both)) * 0.999)
})

test_that("Gail and Simon's test is Cochran's Q of least-squares effects", {
  set.seed(4)
  study <- random_study(3L, 6:9)
  effects <- list(
    function(own) {
      found <- t.test(y ~ t, own)
      c(diff(found$estimate), found$stderr)
    },
    function(own) coef(summary(lm(y ~ t + x, own)))["t", 1:2]
  )
  for (k in 1:2) {
    fits <- vapply(split(study, study$s), effects[[k]], c(0, 0))
    q <- deviance(lm(fits[1L, ] ~ 1, weights = fits[2L, ]^-2))
    found <- weighted_test(study, list(NULL, ~x)[[k]], "gail.simon")
    expect_equal(found$p.value, 1 - pchisq(q, 2))
    expect_equal(found$groups$effect, unname(fits[1L, ]))
  }
})

test_that("units are trimmed once, and the rest are fitted again", {
  set.seed(5)
  for (case in design_cases(1L)) {
    study <- random_study(2L, 12:14)
    e <- plogis(log(stratum_odds(study)))
    least <- ave(ifelse(study$t == 1, e, Inf), study$s, FUN = min)
    most <- ave(ifelse(study$t == 0, e, -Inf), study$s, FUN = max)
    rules <- list(
      none = FALSE, controls = e < least, treated = e > most,
      both = e < least | e > most
    )
    for (trim in names(rules)) {
      at <- if (trim %in% c("none", "both")) 1.01 * min(e, 1 - e) else 0
      is_out <- rules[[trim]] | e < at | e > 1 - at
      rest <- study[!is_out, ]
      weights <- target_weights(stratum_odds(rest), rest$t, "ate")
      found <- weighted_test(study, ~x, trim = trim, trim.at = at)
      expect_equal(is.na(found$weights), is_out, ignore_attr = TRUE)
      expect_equal(
        unname(c(found$estimate, found$n.trimmed, found$nobs)),
        c(naive_chances(rest)(weights), sum(is_out), nrow(rest))
      )
    }
  }
})

# Missing responses ----

# Each rises or falls with each argument, but for the first.
sample_kernels <- list(
  function(a) (a - 3)^2, function(a, b) a > b + 1,
  function(a, b, c) pmax(a, c) - exp(b / 4)
)

with_missing <- function(study) {
  replace(study, "y", list(ifelse(study$t == 1, study$y, NA)))
}

kernel_test <- function(study, kernel, ...) {
  formula <- if (max(study$s) == 1L) y ~ 1 else y ~ s
  given(ipw.test, formula, with_missing(study), kernel = kernel)(
    ..., correct = FALSE
  )
}

naive_responders <- function(study, kernel) {
  is_seen <- study$t == 1
  table <- every_tuple(kernel, split(study$y[is_seen], study$s[is_seen]))
  function(w) tuple_mean(table, split(w[is_seen], study$s[is_seen]))
}

test_that("a kernel's weighted mean has the variance of its derivatives", {
  set.seed(6)
  for (case in design_cases(3L)) {
    study <- random_study(1L + case %% 3L, 6:8)
    kernel <- sample_kernels[[max(study$s)]]
    mean_of <- naive_responders(study, kernel)
    known <- pmin(runif(nrow(study), 0.2, 1.3), 0.9 + 0.1 * study$t)
    weights <- list(
      function(cases) 1 + 1 / stratum_odds(study, cases),
      function(cases) 1 / known, function(cases) 1
    )
    for (k in 1:3) {
      estimate <- function(cases) mean_of(cases * weights[[k]](cases))
      wanted <- estimate(rep(1, nrow(study)))
      se <- sqrt(c(case_covariance(estimate, study$s)))
      found <- kernel_test(
        study, kernel, list(~x, known, NULL)[[k]], mu = wanted - se,
        alternative = "greater"
      )
      expect_equal(
        unname(c(found$estimate, found$se, found$p.value)),
        c(wanted, se, pnorm(-1)), tolerance = 1e-6
      )
    }
  }
})

# Sensitivity ----

# The range of a statistic over all corners, for each unit's factor `lambda` on
# its odds. `weights` is a function of the odds.
corner_range <- function(statistic, weights, odds, lambda) {
  ends <- Map(
    function(a, b) unique(c(a, b)), weights(odds / lambda),
    weights(odds * lambda)
  )
  range(apply(expand.grid(ends), 1L, statistic))
}

arm_range <- function(study, target, lambda, control = lambda) {
  weights <- function(odds) round(target_weights(odds, study$t, target), 12L)
  corner_range(
    naive_chances(study), weights, stratum_odds(study),
    ifelse(study$t == 1, lambda, control)
  )
}

found_range <- function(result, ...) {
  bounds <- sensitivity.analysis(result, ..., conf.int = FALSE)$bounds
  c(bounds$estimate.low, bounds$estimate.high)
}

test_that("the ranges are those over all corners, for every target", {
  set.seed(7)
  for (case in design_cases(2L)) {
    for (target in weight_names[1:3]) {
      strata <- 1L + case %% 2L
      sizes <- if (strata == 1L) 4:5 else if (target == "ate") 2L else 3:4
      study <- random_study(strata, sizes, 9L)
      lambda <- 1 + rexp(2L)
      found <- weighted_test(study, ~x, target = target)
      expect_equal(
        found_range(found, lambda[[1L]], lambda[[2L]]),
        arm_range(study, target, lambda[[1L]], lambda[[2L]])
      )
    }
  }
})

test_that("a kernel's range is that over all corners, up to its tipping", {
  set.seed(8)
  for (case in design_cases(3L)) {
    count <- 1L + case %% 3L
    study <- random_study(count, c(7L, 4L, 3L)[[count]], 12L)
    kernel <- sample_kernels[[count]]
    wanted <- corner_range(
      naive_responders(study, kernel), function(odds) 1 + study$t / odds,
      stratum_odds(study), 1.7
    )
    for (mu in wanted) {
      found <- kernel_test(study, kernel, ~x, mu = mu)
      expect_equal(found_range(found, 1.7), wanted)
      expect_equal(
        sensitivity.analysis(found, conf.int = FALSE)$tipping, c(range = 1.7),
        tolerance = 1e-3
      )
    }
  }
})

test_that("at its tipping point the range just reaches 1/2", {
  set.seed(9)
  for (case in design_cases(2L)) {
    study <- random_study(1L + case %% 2L, 4L)
    found <- weighted_test(study, ~x, target = "att")
    at <- sensitivity.analysis(found, conf.int = FALSE)$tipping[[1L]]
    holds <- function(lambda) prod(arm_range(study, "att", lambda) - 0.5) <= 0
    expect_false(holds(min(at * 0.999, 3000)) && at > 1.001)
    expect_true(is.infinite(at) || holds(at * 1.001))
  }
})

# The range of a weighted mean, whose extremes step once in the values' order.
stepped_range <- function(values, low, high) {
  order <- order(values)
  steps <- function(first, last) {
    sums <- function(v) {
      cumsum(c(0, (v * (first - last))[order])) + sum(v * last)
    }
    sums(values) / sums(1)
  }
  range(steps(low, high), steps(high, low))
}

test_that("the bootstrap's limits are quantiles of refitted extremes", {
  set.seed(10)
  study <- random_study(1L, 35:45, 8L)
  study$y <- study$y + study$t + 2 * round(study$x)
  redrawn <- function(pools) {
    study[unlist(lapply(split(seq_len(nrow(study)), pools), function(own) {
      sample(own, replace = TRUE)
    })), ]
  }
  ranges <- list(
    function() {
      own <- redrawn(study$t)
      odds <- fitted_odds(own$x, own$t)[own$t == 0]
      y <- split(own$y, own$t)
      wins <- rowMeans(outer(y[[1L]], y[[2L]], is_below))
      stepped_range(wins, odds / 1.5, odds * 1.5)
    },
    function() {
      own <- redrawn(study$s)
      odds <- fitted_odds(own$x, own$t)[own$t == 1]
      stepped_range(own$y[own$t == 1], 1 + 1 / odds / 1.5, 1 + 1.5 / odds)
    }
  )
  results <- list(
    weighted_test(study, ~x, target = "att"),
    kernel_test(study, NULL, ~x, mu = 5)
  )
  count <- 200L * length(design_cases(1L))
  for (k in 1:2) {
    bounds <- function(lambda) {
      set.seed(11)
      sensitivity.analysis(results[[k]], lambda, conf.level = 0.6, nsim = 2000)
    }
    found <- bounds(1.5)
    draws <- replicate(count, ranges[[k]]())
    beyond <- c(
      mean(draws[1L, ] < found$bounds$conf.low),
      mean(draws[2L, ] > found$bounds$conf.high)
    )
    expect_near(beyond, 0.2, 1 / (1 / count + 1 / 2000), 3.5)
    near <- bounds(found$tipping[["interval"]] * c(0.998, 1.002))$bounds
    expect_equal(near$conf.low <= found$null.value, c(FALSE, TRUE))
  }
})

# Properties ----

weighted_results <- function(study) {
  first <- study[study$s %in% 1L, ]
  list(
    heterogeneity.test(y ~ t | s, study, ~x, correct = FALSE),
    heterogeneity.test(y ~ t | s, study, ~x, "gail.simon", correct = FALSE),
    adjusted.wilcox.test(y ~ t, first, ~x, "att", correct = FALSE),
    ipw.test(ifelse(t == 1, y, NA) ~ 1, first, ~x, correct = FALSE)
  )
}

test_that("row order, units and incomplete rows change nothing", {
  set.seed(12)
  study <- random_study(2L, 10:12)
  p_values <- function(study) {
    vapply(weighted_results(study), `[[`, 0, "p.value")
  }
  wanted <- p_values(study)
  expect_relative(p_values(study[sample(nrow(study)), ]), wanted, 1e-7)
  for (unit in c(1e-150, 0.1, pi, 1e150)) {
    scaled <- transform(study, y = y * unit, x = (x + 3) / unit)
    expect_relative(p_values(scaled), wanted, 1e-7)
  }
  extra <- data.frame(s = 1L, t = c(NA, 1, 0), x = c(0, NA, NA), y = 1)
  expect_relative(p_values(rbind(extra[-1L, ], study)), wanted, 1e-7)
  extra <- rbind(extra, list(NA, 1, 0, 1), list(2L, 0, 0, NA))
  found <- weighted_test(rbind(extra, study), ~x)
  expect_equal(c(found$p.value, found$n.dropped), c(wanted[[1L]], 5))
})

test_that("the bootstrap does not depend on the threads", {
  set.seed(13)
  result <- weighted_test(random_study(2L, 10:12), ~x)
  found <- lapply(1:2, function(threads) {
    old <- options(permexact.threads = threads)
    on.exit(options(old))
    set.seed(1)
    sensitivity.analysis(result, 1.5, nsim = 100)
  })
  expect_identical(found[[1L]], found[[2L]])
})

test_that("saved results have their methods", {
  set.seed(14)
  file <- tempfile()
  pdf(NULL)
  on.exit({
    dev.off()
    unlink(file)
  })
  results <- weighted_results(random_study(2L, 10:12))
  bounds <- sensitivity.analysis(results[[3L]], nsim = 50)
  saveRDS(list(results, bounds), file)
  saved <- readRDS(file)
  for (result in saved[[1L]]) {
    expect_output(print(result), "p-value")
    expect_output(print(summary(result)), "p-value")
    expect_silent(plot(result))
    se <- c(result[["se"]], result$comparisons$se)
    expect_equal(
      c(confint(result, level = 0.5)),
      result$estimate[[1L]] + qnorm(c(0.25, 0.75)) * se
    )
  }
  expect_output(print(saved[[2L]]), "50 resamples")
  expect_silent(plot(saved[[2L]]))
})

test_that("data without an answer are refused", {
  set.seed(15)
  study <- random_study(2L, 8:9)
  first <- study[study$s == 1L, ]
  expect_refusal(
    weighted_test(study[study_cells(study) != 3, ]),
    "treated arm of the stratum .2. has 0"
  )
  apart <- transform(study, x = x + 20 * t * (s == 2))
  for (target in weight_names) {
    expect_refusal(weighted_test(apart, ~x, target = target), "separate the")
  }
  expect_refusal(kernel_test(apart, `-`, ~x), "separate the")
  # All but one unit of each arm are separated.
  first$x <- (2 * first$t - 1) * duplicated(first$t)
  expect_refusal(weighted_test(first, ~x, "overlap"), "over 99%")
  first <- study[study$s == 1L, ]
  expect_refusal(weighted_test(first, weights = 1e3^rank(first$x)), "over 99%")
  expect_refusal(weighted_test(study, list(`1` = ~x, `1` = ~x)), "each of")
  scores <- rep(0.5, nrow(study))
  expect_refusal(weighted_test(study, list(~x, scores), "gail.simon"), "scores")
  expect_refusal(weighted_test(study, ~x, "gail.simon", "att"), "`target`")
  expect_refusal(
    sensitivity.analysis(kernel_test(first, NULL, ~x), 2, 3), "lambda.control"
  )
  expect_refusal(weighted_test(transform(study, y = 1)), "variance is 0")
  expect_refusal(weighted_test(transform(first, y = t), ~x), "variance is 0")
  expect_refusal(
    weighted_test(transform(study, y = y + 99 * t * s), ~x), "variance is 0"
  )
  expect_refusal(
    weighted_test(transform(study, y = t + x), ~x, "gail.simon"), "no variance"
  )
  expect_refusal(kernel_test(transform(first, y = 0.1), NULL, ~x), "is 0")
  expect_refusal(
    sensitivity.analysis(kernel_test(study, function(a, b) abs(a - b))),
    "only rises or only falls"
  )
  expect_refusal(
    sensitivity.analysis(weighted_test(first, ~x, "overlap")), "overlap"
  )
})
