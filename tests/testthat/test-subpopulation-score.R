# The score test of subpopulation effects, against a count of all assignments.

# The biomarker is tied, and does not separate the responses.
tied_trial <- function(n, treated = n %/% 2L, values = 5L) {
  data.frame(
    x = c(1, 1, values, values, sample(values, n - 4L, TRUE)),
    y = c(0, 1, 0, 1, sample(0:1, n - 4L, TRUE)),
    t = sample(1 * (seq_len(n) <= treated))
  )
}

glm_residuals <- function(trial, link = "logit") {
  fit <- glm(
    y ~ x, binomial(link), trial, control = list(epsilon = 1e-15, maxit = 200L)
  )
  fit$residuals * fit$weights
}

# Every assignment's statistic, with the mean and covariance taken over them.
listed_scores <- function(scores, treated) {
  sums <- crossprod(
    cbind(treated, all_choices(length(treated), sum(treated))), scores
  )
  sums <- sweep(sums, 2L, colMeans(sums[-1L, , drop = FALSE]))
  parts <- eigen(crossprod(sums[-1L, ]) / (nrow(sums) - 1), TRUE)
  kept <- parts$values > 1e-11
  forms <- c((sums %*% parts$vectors[, kept])^2 %*% (1 / parts$values[kept]))
  list(
    statistic = forms[[1L]], df = sum(kept), all = forms[-1L],
    p = mean(forms[-1L] > forms[[1L]] - 1e-6),
    beyond = mean(forms[-1L] > forms[[1L]] + 1e-6)
  )
}

# So small a trial seldom has all its estimates.
score_test <- function(trial, ...) {
  withCallingHandlers(
    subpopulation.test(y ~ t, trial, "x", ...),
    permexact_warning = function(warning) {
      if (grepl("p-value is not affected", conditionMessage(warning))) {
        invokeRestart("muffleWarning")
      }
    }
  )
}

expect_listed <- function(found, wanted) {
  testthat::expect_equal(found$p.method, "exact")
  testthat::expect_equal(
    unname(c(found$statistic, found$parameter)), c(wanted$statistic, wanted$df),
    tolerance = 1e-5
  )
  testthat::expect_equal(
    c(found$p.value, found$p.mid), c(wanted$p, (wanted$p + wanted$beyond) / 2)
  )
}

test_that("the score test counts all assignments, with ties", {
  set.seed(1)
  for (case in design_cases(24L)) {
    values <- sample(2:6, 1L)
    trial <- tied_trial(sample(8:13, 1L), sample(2:6, 1L), values)
    link <- c("logit", "probit")[[1L + case %% 2L]]
    cutpoints <- sample(c(-Inf, 1.5, seq_len(values - 1L)), sample(3L, 1L))
    wanted <- listed_scores(
      glm_residuals(trial, link) * outer(trial$x, cutpoints, ">"), trial$t
    )
    found <- score_test(trial, cutpoints, link = link, keep.null = TRUE)
    expect_listed(found, wanted)
    null <- found$null.distribution
    expect_equal(
      null$p.value,
      vapply(null$statistic, function(at) mean(wanted$all > at - 2e-7), 0)
    )
  }
})

test_that("with an error the subgroups are chances under the working law", {
  set.seed(2)
  nodes <- seq(0.55, 5.45, 0.1)
  for (case in design_cases(4L)) {
    trial <- tied_trial(12L, 4L + case %% 3L)
    link <- c("logit", "probit")[[1L + case %% 2L]]
    mass <- runif(length(nodes))
    chances <- crossprod(
      proportions(mass * dnorm(outer(nodes, trial$x, "-"), sd = 0.6), 2L),
      outer(nodes, c(-Inf, 2, 3.5), ">")
    )
    expect_listed(
      score_test(
        trial, c(-Inf, 2, 3.5), 0.6, list(x = nodes, mass = mass), link
      ),
      listed_scores(glm_residuals(trial, link) * chances, trial$t)
    )
  }
})

test_that("it can be simulated or asymptotic", {
  set.seed(3)
  trial <- tied_trial(14L)
  wanted <- listed_scores(
    glm_residuals(trial) * outer(trial$x, c(-Inf, 3), ">"), trial$t
  )
  test <- given(score_test, trial, c(-Inf, 3))
  before <- .Random.seed
  limit <- test(method = "asymptotic")
  tail <- pchisq(wanted$statistic, 2, lower.tail = FALSE)
  expect_equal(limit$p.value, tail, tolerance = 1e-6)
  expect_match(limit$notes, "prefer a shuffled")
  expect_equal(summary(test())$asymptotic$p.value, tail, tolerance = 1e-6)
  expect_identical(.Random.seed, before)
  drawn <- test(method = "simulated", nsim = 4000, keep.null = TRUE)
  expect_equal(drawn$nsim, 4000)
  expect_near(drawn$p.value, wanted$p, 4000)
  null <- drawn$null.distribution
  expect_equal(
    null$p.value[[which.min(abs(null$statistic - drawn$statistic))]],
    drawn$p.value, tolerance = 1e-3
  )
  expect_refusal(test(method = "exact", statistic = "wald"), "only asymptotic")
})

test_that("a failed fit loses estimates, and never the p-value", {
  set.seed(4)
  trial <- data.frame(x = runif(200L, 0, 3), t = 0:1)
  trial$y <- rbinom(200L, 1L, plogis(trial$x - 1.5))
  sure <- transform(trial, y = pmax(y, t * (x > 2)))
  for (error in c(0, 0.2)) {
    test <- function(trial, ...) {
      subpopulation.test(y ~ t, trial, "x", ..., error.sd = error)
    }
    expect_warning(found <- test(sure, c(-Inf, 2.4)), "separated")
    expect_equal(is.na(found$effects$effect), c(FALSE, TRUE))
    expect_lt(found$p.value, 0.05)
    expect_output(print(summary(found)), "Effects")
    expect_warning(
      found <- test(transform(trial, t = t * (x < 2.5)), 2.95), "no treated"
    )
    expect_gt(found$p.value, 0)
  }
  expect_warning(
    found <- subpopulation.test(y ~ t, trial, x, error.sd = 0.99 * sd(trial$x)),
    "too large"
  )
  expect_gt(found$p.value, 0)
  expect_refusal(confint(found), "no interval")

  split <- data.frame(x = 1:10, y = rep(0:1, c(4L, 6L)), t = 0:1)
  found <- score_test(split, c(-Inf, 7))
  expect_listed(found, listed_scores(
    (split$y - 0.6) * outer(split$x, c(-Inf, 7), ">"), split$t
  ))
  expect_match(found$notes, "not adjusted")
  pdf(NULL)
  on.exit(dev.off())
  expect_silent(plot(found))
  expect_silent(plot(found, "null"))
})

test_that("subgroups that coincide count once, and empty ones not at all", {
  set.seed(5)
  trial <- tied_trial(14L)
  both <- c("statistic", "parameter", "p.value")
  wanted <- score_test(trial, c(-Inf, 2))[both]
  expect_equal(score_test(trial, c(-Inf, 2, 2.5))[both], wanted)
  expect_warning(found <- score_test(trial, c(-Inf, 2, 5)), "no unit is above")
  expect_equal(found[both], wanted)
  expect_refusal(score_test(trial, 5), "must lie below")
})

test_that("a treatment that follows the biomarker gets a warning", {
  set.seed(8)
  trial <- data.frame(x = rnorm(200L), y = 0:1)
  trial$t <- rbinom(200L, 1L, plogis(2 * trial$x))
  expect_warning(score_test(trial), "far higher in the treated")
})

test_that("both tests have the same estimates and interval", {
  set.seed(6)
  trial <- data.frame(x = runif(300L, 0, 3), t = 0:1)
  trial$y <- rbinom(300L, 1L, plogis(trial$x - 1.5 + trial$t * (trial$x > 1)))
  test <- given(
    subpopulation.test, y ~ t, trial, "x", c(-Inf, 1), conf.int = TRUE,
    nsim = 20
  )
  score <- test()
  wald <- test(statistic = "wald")
  shared <- setdiff(
    names(wald),
    c("statistic", "p.value", "p.method", "p.algorithm", "method", "inputs")
  )
  expect_equal(score[shared], wald[shared])
  expect_equal(score$nsim, 10000)
})

test_that("curvature in the biomarker's own effect is not taken for one", {
  set.seed(7)
  trial <- data.frame(x = exp(rnorm(300L)))
  trial$y <- rbinom(300L, 1L, plogis(1.5 * log(trial$x)))
  p <- replicate(100L, {
    trial$t <- sample(rep(0:1, 150L))
    score_test(trial, search = -Inf, method = "simulated", nsim = 99)$p.value
  })
  expect_lte(sum(p <= 0.05), qbinom(0.999, 100L, 0.05))
})
