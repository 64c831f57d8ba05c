# Paired clusters against the definitions of Zhang, Traskin and Small.

# The clusters' `sizes` have the treated in the first column.
random_trial <- function(case, pairs = sample(5:7, 1L),
                         sizes = matrix(sample(6L, 2L * pairs, TRUE), pairs)) {
  cluster <- rep(seq_along(sizes), sizes)
  n <- length(cluster)
  y <- rank_values(n, case) + rank_values(length(sizes), case)[cluster]
  data.frame(
    y = y, z = 2 - col(sizes)[cluster], pair = row(sizes)[cluster],
    cluster = cluster, x = rnorm(n), w = sample(rep_len(0:2, n))
  )[sample(n), ]
}

# Two normal variables with this correlation are both below `h`.
both_below <- function(h, correlation) {
  if (correlation == 1) {
    return(pnorm(h))
  }
  integrate(function(t) {
    dnorm(t) * pnorm((h - correlation * t) / sqrt(1 - correlation^2))
  }, -Inf, h, rel.tol = 1e-11)$value
}

# The variance of Q, by counting the comparisons that share an individual.
share_variance <- function(a, b, icc, shift = 0) {
  h <- shift / sqrt(2)
  products <- pnorm(h) + (a + b - 2) * both_below(h, (1 + icc) / 2) +
    (a - 1) * (b - 1) * both_below(h, icc)
  4 * (products / (a * b) - pnorm(h)^2)
}

# The normal quantile of the power, as a function of the weights.
power_curve <- function(a, b, icc, shift, level) {
  null <- share_variance(a, b, icc)
  shifted <- share_variance(a, b, icc, shift)
  function(weights) {
    weights <- weights / sum(weights)
    critical <- qnorm(1 - level) * sqrt(sum(weights^2 * null))
    (abs(2 * pnorm(shift / sqrt(2)) - 1) - critical) /
      sqrt(sum(weights^2 * shifted))
  }
}

climbed <- function(curve, start) {
  best <- optim(log(start), function(logs) -curve(exp(logs - max(logs))),
    method = "BFGS", control = list(reltol = 1e-15, maxit = 500L)
  )
  proportions(exp(best$par - max(best$par)))
}

# Henderson's estimates, from the projections of a nested analysis of variance.
components <- function(e, d, align = FALSE) {
  hat <- function(g) outer(g, g, "==") / ave(e, g, FUN = length)
  inner <- diag(length(e)) - hat(d$cluster)
  between <- hat(d$cluster) - hat(d$pair * align)
  within <- sum((inner %*% e)^2) / max(1, sum(diag(inner)))
  excess <- sum((between %*% e)^2) - sum(diag(between)) * within
  c(max(0, excess / sum(between * outer(d$cluster, d$cluster, "=="))), within)
}

huber_residuals <- function(e, x) {
  left <- lm.fit(x, e)$residuals
  for (step in 1:1000) {
    before <- left
    weights <- pmin(1, 1.345 * 1.4826 * median(abs(left)) / abs(left))
    left <- e - c(x %*% lm.wfit(x, e, weights)$coefficients)
    if (max(abs(left - before)) < 1e-12) break
  }
  left
}

naive_trial <- function(d, weights = "local", mu = 0, effect = NULL, icc = NULL,
                        align = FALSE, covariates = NULL, fit = "ols",
                        level = 0.025) {
  e <- d$y - mu * d$z
  if (!is.null(covariates)) {
    x <- model.matrix(covariates, d)
    e <- if (fit == "ols") lm.fit(x, e)$residuals else huber_residuals(e, x)
  }
  counts <- vapply(split(seq_along(e), d$pair), function(rows) {
    gaps <- outer(e[rows][d$z[rows] == 1], e[rows][d$z[rows] == 0], "-")
    c(sum(sign(round(gaps, 9L))), dim(gaps))
  }, numeric(3L), USE.NAMES = FALSE)
  a <- counts[2L, ]
  b <- counts[3L, ]
  variances <- components(e, d, align)
  icc <- c(icc, variances[[1L]] / sum(variances))[[1L]]
  shift <- (effect - mu) / sqrt(sum(variances))
  null <- share_variance(a, b, icc)
  used <- switch(if (is.numeric(weights)) "given" else weights,
    given = proportions(weights),
    size = a * b / (a + b + 1),
    local = proportions(1 / null),
    averaged = proportions(1 / (null + share_variance(a, b, icc, shift))),
    optimal = climbed(power_curve(a, b, icc, shift, level), 1 / null)
  )
  terms <- used * counts[1L, ] / (a * b)
  list(
    every = c(all_signs(length(a)) %*% terms), observed = sum(terms),
    counts = counts[1L, ], weights = proportions(used), variances = variances
  )
}

trial_test <- function(d, ...) paired.cluster.test(y ~ z | pair, d, ...)

test_that("every weighting gives the p-values of the enumeration", {
  set.seed(1)
  for (case in 1:15) {
    d <- random_trial(case)
    options <- c(
      list(
        list(weights = "local"), list(weights = "size"), list(icc = 0.3),
        list(weights = "averaged", effect = 0.5),
        list(weights = c(1, sample(0:3, max(d$pair) - 1L, TRUE)))
      )[[case %% 5L + 1L]],
      list(
        mu = sample(c(0, 0.1, -0.2), 1L), align = runif(1L) < 0.5,
        covariates = sample(list(NULL, NULL, ~w, ~ x + w), 1L)[[1L]]
      )
    )
    law <- do.call(naive_trial, c(list(d), options))
    test <- function(...) do.call(trial_test, c(list(d), options, list(...)))
    found <- test(keep.null = TRUE)
    expect_law(found, law, "distance")
    tail <- sample(c("greater", "less"), 1L)
    expect_law(test(alternative = tail), law, tail)
    expect_numbers(
      list(found$groups$W, found$weights, found$variances),
      law[c("counts", "weights", "variances")], case
    )
    if (case %% 4L == 0L && any(law$every != 0)) {
      expect_drawn(test(method = "simulated", nsim = 20000), law, "distance")
      expect_equal(
        limit_p(test), 2 * pnorm(-abs(law$observed) / sqrt(mean(law$every^2)))
      )
    }
  }
})

test_that("optimal weights are those that a general optimizer finds", {
  set.seed(2)
  for (case in 1:6) {
    d <- random_trial(case)
    effect <- sample(c(-2, 0.3, 1), 1L) * sd(d$y)
    tail <- c("less", "two.sided")[[case %% 2L + 1L]]
    found <- trial_test(d, "optimal", 0.05, effect, 0.1, alternative = tail)
    law <- naive_trial(
      d, "optimal", 0.05, effect, level = if (tail == "less") 0.1 else 0.05
    )
    expect_equal(unname(found$weights), law$weights, tolerance = 1e-5)
    expect_equal(unname(found$statistic), law$observed, tolerance = 1e-4)
  }
})

test_that("the special cases reduce to simpler tests", {
  set.seed(3)
  d <- random_trial(1L)
  expect_equal(trial_test(d, icc = 0)$weights, trial_test(d, "size")$weights)
  expect_equal(var(trial_test(d, icc = 1)$weights), 0)
  expect_equal(
    trial_test(d, "optimal", effect = 1e6)$weights, trial_test(d)$weights
  )
  singles <- random_trial(1L, sizes = matrix(1L, 60L, 2L))
  wins <- sum(rowsum(singles$y * (2 * singles$z - 1), singles$pair) > 0)
  alike <- random_trial(1L, sizes = cbind(c(2, 5, 2, 5), c(5, 2, 5, 2)))
  rules <- list(
    list("local"), list("size"), list("optimal", effect = 0.1),
    list("averaged", effect = 2)
  )
  for (rule in rules) {
    test <- function(d) do.call(trial_test, c(list(d), rule))
    expect_equal(exact_p(test(singles)), binom.test(wins, 60L)$p.value)
    expect_equal(unname(test(alike)$weights), rep(0.25, 4L))
    expect_identical(test(transform(d, y = 3))$p.value, 1)
  }
})

test_that("Huber's fit gives the test of its residuals", {
  set.seed(4)
  for (case in 1:4) {
    d <- random_trial(case, sizes = matrix(sample(3:8, 12L, TRUE), 6L))
    d$y <- d$y + d$w + 50 * (seq_along(d$y) <= 2L)
    covariates <- if (case %% 2L == 0L) ~w else ~ x + w
    expect_law(
      trial_test(d, covariates = covariates, fit = "huber"),
      naive_trial(d, covariates = covariates, fit = "huber"), "distance"
    )
  }
  # How far out an outlier lies does not matter to this fit.
  wanted <- naive_trial(d, "size", covariates = ~x, fit = "huber")
  d$y[[1L]] <- 1e13
  expect_law(
    trial_test(d, "size", covariates = ~x, fit = "huber"), wanted, "distance"
  )
})

test_that("fixed weights give limits and an estimate among the differences", {
  set.seed(5)
  for (case in 1:3) {
    d <- random_trial(case, sizes = matrix(sample(3L, 12L, TRUE), 6L))
    weights <- if (case %% 2L == 0L) "size" else sample(3L, 6L, TRUE)
    steps <- sort(unique(round(unlist(lapply(split(d, d$pair), function(own) {
      outer(own$y[own$z == 1], own$y[own$z == 0], "-")
    })), 10L)))
    # One law for each stretch between two differences.
    laws <- lapply(c(steps[[1L]] - 1, steps + 1e-7), function(mu) {
      naive_trial(d, weights, mu)
    })
    accepted <- function(tail) {
      which(vapply(laws, function(law) law_p(law, tail)[[1L]], 0) > 0.1)
    }
    u <- round(vapply(laws, `[[`, 0, "observed"), 10L)
    limits <- steps[c(min(accepted("greater")) - 1L, max(accepted("less")))]
    found <- trial_test(d, weights, conf.int = TRUE, conf.level = 0.8)
    expect_equal(c(found$conf.int), limits)
    expect_equal(
      unname(found$estimate), mean(steps[c(sum(u > 0), sum(u >= 0))])
    )
    one_sided <- trial_test(d, weights, alternative = "greater")
    expect_equal(c(confint(one_sided, level = 0.9)), c(limits[[1L]], Inf))
  }
})

test_that("intervals find the weights and the regression afresh", {
  set.seed(6)
  for (case in 1:4) {
    d <- random_trial(case, 7L)
    covariates <- if (case %% 2L == 0L) ~x
    method <- c("simulated", "exact", "exact", "asymptotic")[[case %% 4L + 1L]]
    law_at <- function(mu) naive_trial(d, mu = mu, covariates = covariates)
    p_at <- function(mu, tail) {
      law <- law_at(mu)
      if (method != "asymptotic") {
        return(law_p(law, tail)[[1L]])
      }
      pnorm(law$observed, 0, sqrt(mean(law$every^2)), tail == "less")
    }
    found <- trial_test(d,
      covariates = covariates, method = method, conf.int = TRUE,
      conf.level = 0.8
    )
    error <- if (method == "simulated") 0.014 else 0
    for (end in 1:2) {
      near <- found$conf.int[[end]] + c(-1, 1)[[end]] * c(-1e-6, 1e-6, 0.1, 1)
      p <- vapply(near, p_at, 0, c("greater", "less")[[end]])
      expect_true(p[[1L]] > 0.1 - error && all(p[-1L] <= 0.1 + error))
    }
    expect_gt(law_at(found$estimate - 1e-6)$observed, -1e-9)
    expect_lt(law_at(found$estimate + 1e-6)$observed, 1e-9)
  }
  warnings <- capture_warnings(
    found <- trial_test(random_trial(1L, 5L), conf.int = TRUE)
  )
  expect_length(warnings, 1L)
  expect_identical(c(found$conf.int), c(-Inf, Inf))
})

test_that("row order, labels and units change nothing", {
  set.seed(7)
  for (case in 1:2) {
    d <- random_trial(3L, 7L)
    figures <- function(d, unit = 1, ...) {
      found <- trial_test(d, "optimal", 0.1 * unit, 0.6 * unit,
        covariates = if (case %% 2L == 0L) ~w, ...
      )
      limits <- c(found$estimate, found$conf.int)
      c(found$p.value, found$statistic, found$icc, limits / unit)
    }
    wanted <- figures(d, conf.int = TRUE)
    for (unit in c(1e-150, pi, 1e150)) {
      moved <- transform(d, y = y * unit, w = w / unit, pair = -pair)
      found <- figures(moved[sample(nrow(d)), ], unit, conf.int = unit != pi)
      expect_equal(found, wanted[seq_along(found)], tolerance = 1e-6)
    }
    expect_equal(figures(transform(d, y = y + 1e6)), wanted[1:3])
  }
})

test_that("a trial that is not pairs of clusters is refused", {
  set.seed(8)
  d <- random_trial(1L, sizes = matrix(3L, 6L, 2L))
  expect_identical(
    trial_test(d, cluster = d$cluster)$p.value, trial_test(d)$p.value
  )
  expect_refusal(trial_test(d[d$cluster != 2, ]), "lacking in")
  expect_refusal(trial_test(d, cluster = seq_len(36L)), "two clusters")
  expect_refusal(trial_test(d, cluster = d$pair), "two clusters")
  expect_refusal(paired.cluster.test(y ~ z, d), "name the pairs")
  expect_refusal(trial_test(d, "optimal"), "`effect`")
  expect_refusal(trial_test(d, effect = 1), "`effect`")
  expect_refusal(trial_test(d, 1:5), "each of the 6")
  expect_refusal(trial_test(d, c(-1, 1:5)), "`weights`")
  expect_equal(
    trial_test(d, setNames(6:1, 6:1))$weights, setNames(1:6 / 21, 1:6)
  )
  d$y[[1L]] <- 1e3
  wanted <- naive_trial(d, "size")
  d$y[[1L]] <- Inf
  expect_refusal(trial_test(d), "finite")
  expect_law(trial_test(d, "size"), wanted, "distance")
  d$y[[1L]] <- NA
  expect_law(trial_test(d), naive_trial(d[-1L, ]), "distance")
})

test_that("power follows the formula, and solving inverts it", {
  set.seed(9)
  for (case in 1:6) {
    sizes <- matrix(sample(40L, 16L, TRUE), 8L)
    a <- sizes[, 1L]
    b <- sizes[, 2L]
    icc <- sample(c(0, 0.05, 0.4, 1), 1L)
    shift <- sample(c(-0.1, 0.4, 1.5), 1L)
    curve <- power_curve(a, b, icc, shift, 0.025)
    null <- share_variance(a, b, icc)
    weights <- list(
      local = 1 / null, size = a * b / (a + b + 1),
      averaged = 1 / (null + share_variance(a, b, icc, shift)),
      optimal = climbed(curve, runif(8L))
    )
    plan <- given(power.cluster.test, sizes = sizes, sd = 3, icc = icc)
    for (name in names(weights)) {
      expect_equal(
        plan(delta = 3 * shift, weights = name)$power,
        pnorm(curve(weights[[name]])), tolerance = 1e-7
      )
    }
    delta <- plan(power = 0.8, weights = "local")$delta
    expect_equal(power_curve(a, b, icc, delta / 3, 0.025)(1 / null), qnorm(0.8))
  }
  pairs <- power.cluster.test(NULL, 0.3, c(10, 20), 1, 0.1, power = 0.9)$pairs
  power_of <- function(pairs) {
    ones <- rep(1, pairs)
    pnorm(power_curve(10 * ones, 20 * ones, 0.1, 0.3, 0.025)(ones))
  }
  expect_true(power_of(pairs) >= 0.9 && power_of(pairs - 1) < 0.9)
  expect_refusal(power.cluster.test(5, 1, 10), "fewer than 6")
  expect_refusal(power.cluster.test(8, 1, 10, power = 0.8), "Exactly one")
  expect_refusal(power.cluster.test(8, 1, 1:3), "`sizes`")
})

test_that("the moments of Q are those of simulated clusters", {
  set.seed(10)
  cluster <- function(size, mean) {
    matrix(rnorm(size * 4e4, rnorm(4e4, mean, sqrt(0.3)), sqrt(0.7)), 4e4)
  }
  treated <- cluster(2L, 0.8)
  controls <- cluster(3L, 0)
  q <- rowMeans(sign(treated[, rep(1:2, 3L)] - controls[, rep(1:3, 2L)]))
  found <- power.cluster.test(8, 0.8, 2:3, icc = 0.3)
  expect_lt(abs(found$mean - mean(q)), 0.014)
  expect_lt(abs(found$groups$variance[[1L]] - var(q)), 0.012)
})
