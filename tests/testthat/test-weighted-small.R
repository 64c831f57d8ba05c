# The small-sample forms of the weighted tests, against deletions of each unit.

small_study <- function(strata, n = 5L) {
  study <- data.frame(s = rep(seq_len(strata), each = 2L * n), t = 0:1)
  study$x <- rnorm(nrow(study), study$t / 3)
  study$w <- runif(nrow(study), 0.5, 3)
  study$y <- round(2 * rnorm(nrow(study), study$x / 2))
  study
}

# The chance that one weighted sample exceeds another, with ties counting half.
exceeds <- function(a, b, a_weights, b_weights) {
  weighted.mean((1 + sign(outer(a, b, "-"))) / 2, outer(a_weights, b_weights))
}

treated_wins <- function(d) {
  exceeds(d$y[d$t == 1], d$y[d$t == 0], d$w[d$t == 1], d$w[d$t == 0])
}

later_wins <- function(d) {
  strata <- lapply(split(d, d$s), function(own) {
    a <- own[own$t == 1, ]
    b <- own[own$t == 0, ]
    list(gaps = c(outer(a$y, b$y, "-")), w = c(outer(a$w, b$w)))
  })
  combn(strata, 2L, function(two) {
    exceeds(two[[2L]]$gaps, two[[1L]]$gaps, two[[2L]]$w, two[[1L]]$w)
  })
}

# The jackknife's covariance from each of some independent samples.
deletion_covariances <- function(statistic, d, samples) {
  lapply(split(seq_len(nrow(d)), samples), function(rows) {
    values <- do.call(rbind, lapply(rows, function(i) statistic(d[-i, ])))
    crossprod(scale(values, scale = FALSE)) * (1 - 1 / length(rows))
  })
}

deletion_covariance <- function(...) Reduce(`+`, deletion_covariances(...))

test_that("the corrected Mann-Whitney test is that of the jackknifed logit", {
  set.seed(1)
  d <- small_study(1L, 8L)
  u <- treated_wins(d)
  se <- sqrt(c(deletion_covariance(treated_wins, d, d$t))) / (u * (1 - u))
  z <- qlogis(u) / se
  test <- given(
    adjusted.wilcox.test, y ~ t, d, weights = d$w, correct = TRUE,
    conf.int = TRUE
  )
  expect_equal(test()$statistic, c(z = z))
  expect_equal(test()$p.value, 2 * pnorm(-abs(z)))
  expect_equal(
    c(test()$conf.int), plogis(qlogis(u) + qnorm(c(0.025, 0.975)) * se)
  )
  greater <- test(alternative = "greater")
  expect_equal(greater$p.value, pnorm(-z))
  expect_equal(c(greater$conf.int), c(plogis(qlogis(u) - qnorm(0.95) * se), 1))
  expect_equal(test(alternative = "less")$p.value, pnorm(z))
})

test_that("a fitted propensity's jackknife is close to fitting it again", {
  set.seed(2)
  d <- small_study(1L, 20L)
  scores <- function(d) fitted(glm(t ~ x, binomial, d))
  for (target in c("ate", "att", "atc", "overlap")) {
    refitted <- function(d) {
      e <- scores(d)
      d$w <- switch(target, ate = 1, att = e, atc = 1 - e, e * (1 - e)) /
        ifelse(d$t == 1, e, 1 - e)
      treated_wins(d)
    }
    se <- adjusted.wilcox.test(y ~ t, d, ~x, target, correct = TRUE)$se
    expect_relative(se, sqrt(c(deletion_covariance(refitted, d, d$t))), 0.03)
  }
  mean_of <- function(d) weighted.mean(d$y, d$t / scores(d))
  expect_relative(
    ipw.test(ifelse(t == 1, y, NA) ~ 1, d, ~x, correct = TRUE)$se,
    sqrt(c(deletion_covariance(mean_of, d, d$s))), 0.03
  )
})

test_that("corrected tests of heterogeneity are those of the logits", {
  set.seed(3)
  d <- small_study(3L)
  u <- c(later_wins(d))
  logits <- qlogis(u)
  covariance <- deletion_covariance(later_wins, d, 2 * d$s + d$t) /
    tcrossprod(u * (1 - u))
  se <- sqrt(diag(covariance))
  test <- given(
    heterogeneity.test, y ~ t | s, d, weights = d$w, correct = TRUE
  )
  global <- test(conf.int = TRUE)
  expect_equal(global$comparisons$p.value, 2 * pnorm(-abs(logits) / se))
  expect_equal(
    global$comparisons$conf.low, plogis(logits + qnorm(0.025 / 3) * se)
  )
  draws <- matrix(rnorm(3 * 4e4), ncol = 3L) %*% chol(covariance)
  expect_equal(global$statistic[[1L]], 30 * sum(logits^2))
  expect_near(global$p.value, mean(rowSums(draws^2) > sum(logits^2)), 4e4)
  expect_near(
    test(statistic = "maximum")$p.value,
    mean(rowSums(abs(draws) > max(abs(logits))) > 0), 4e4
  )
  expect_warning(wald <- test(statistic = "wald"), "singular")
  expect_equal(
    wald$p.value, 1 - pchisq(sum(logits * solve(covariance, logits)), 3)
  )
})

test_that("a stratum beyond the others keeps a finite logit", {
  set.seed(4)
  d <- transform(small_study(3L), y = y + 99 * t * (s == 3L))
  expect_warning(
    result <- heterogeneity.test(y ~ t | s, d, correct = TRUE, conf.int = TRUE),
    "variance is 0"
  )
  expect_equal(result$comparisons$z[2:3], rep(log(2 * 5^4 - 1) / 2, 2L))
  expect_equal(result$comparisons$conf.high[2:3], c(1, 1))
  expect_lt(result$p.value, 0.001)
})

test_that("the corrected Gail-Simon test is Welch's F", {
  set.seed(5)
  d <- small_study(3L, 7L)[-(1:4), ]
  d$y <- d$y * d$s
  # With constant controls, each effect is one sample's mean.
  flat <- transform(d, y = y * t)
  welch <- oneway.test(y ~ s, flat, subset = t == 1)
  test <- given(heterogeneity.test, statistic = "gail.simon", correct = TRUE)
  fields <- c("statistic", "parameter", "p.value")
  expect_equal(unclass(test(y ~ t | s, flat))[fields], unclass(welch)[fields])
  d <- d[d$s < 3L, ]
  fits <- list(
    function(own) {
      with(t.test(y ~ t, own), c(diff(estimate), stderr, parameter))
    },
    function(own) {
      fit <- lm(y ~ t + x, own)
      c(coef(summary(fit))["t", 1:2], fit$df.residual)
    }
  )
  for (k in 1:2) {
    parts <- unname(vapply(split(d, d$s), fits[[k]], numeric(3L)))
    se <- sqrt(sum(parts[2L, ]^2))
    df <- se^4 / sum(parts[2L, ]^4 / parts[3L, ])
    gap <- diff(parts[1L, ])
    result <- test(y ~ t | s, d, list(NULL, ~x)[[k]], conf.int = TRUE)
    expect_equal(result$p.value, 2 * pt(-abs(gap) / se, df))
    expect_equal(result$comparisons$p.value, result$p.value)
    expect_equal(c(result$conf.int), gap + qt(c(0.025, 0.975), df) * se)
  }
})

test_that("the corrected weighted mean is a jackknife t test", {
  set.seed(6)
  d <- small_study(2L)
  fields <- c("statistic", "parameter", "p.value", "conf.int")
  for (alternative in c("two.sided", "less", "greater")) {
    result <- ipw.test(
      y ~ 1, d, mu = 1, alternative = alternative, conf.int = TRUE,
      correct = TRUE
    )
    expect_equal(
      unclass(result)[fields],
      unclass(t.test(d$y, mu = 1, alternative = alternative))[fields]
    )
  }
  d$y[c(1L, 2L, 15L)] <- NA
  d$w <- (1 + d$w) * !is.na(d$y)
  gap <- function(d) {
    -diff(vapply(split(d, d$s), function(own) weighted.mean(own$y, own$w), 0))
  }
  variances <- unlist(deletion_covariances(gap, d, d$s))
  sizes <- tapply(d$w, d$s, function(w) sum(w^2)^2 / sum(w^4))
  df <- sum(variances)^2 / sum(variances^2 / (sizes - 1))
  result <- ipw.test(y ~ s, d, 1 / pmax(w, 1.1), `-`, correct = TRUE)
  expect_equal(
    result$p.value, 2 * pt(-abs(gap(d)[[1L]]) / sqrt(sum(variances)), df)
  )
})

test_that("corrected results print their statistic, and limits agree", {
  set.seed(7)
  d <- small_study(2L, 8L)
  pdf(NULL)
  on.exit(dev.off())
  test <- given(heterogeneity.test, y ~ t | s, d, ~x, correct = TRUE)
  results <- list(
    `Uh = ` = test(), `max = ` = test("maximum"), `Wald = ` = test("wald"),
    `F = .*num df = 1, denom df = ` = test("gail.simon"),
    `z = ` = adjusted.wilcox.test(y ~ t, d, ~x, trim = "both", correct = TRUE),
    `t = .*df = ` = ipw.test(ifelse(t == 1, y, NA) ~ 1, d, ~x, correct = TRUE)
  )
  for (shown in names(results)) {
    result <- results[[shown]]
    text <- paste(capture.output(summary(result)), collapse = " ")
    expect_match(text, paste0(shown, ".*small-sample"))
    expect_false(grepl("continuity", text))
    expect_silent(plot(result, which = "null"))
    limits <- confint(result, level = 1 - result$p.value)
    expect_lt(min(abs(limits - result$null.value)), 1e-3)
  }
})

test_that("small cells get a warning, unless `correct` is given", {
  set.seed(8)
  tests <- list(
    function(d, ...) heterogeneity.test(y ~ t | s, d, ...),
    function(d, ...) adjusted.wilcox.test(y ~ t, d, subset = s == 1L, ...),
    function(d, ...) ipw.test(y ~ 1, d, subset = s == 1L & t == 1, ...)
  )
  small <- small_study(2L, 14L)
  for (test in tests) {
    expect_warning(
      result <- test(small), "only 14.*`correct = TRUE`",
      class = "permexact_warning"
    )
    expect_equal(
      expect_silent(test(small, correct = FALSE))$p.value, result$p.value
    )
    expect_silent(test(small, correct = TRUE))
    expect_silent(test(small_study(2L, 15L)))
    expect_refusal(test(small, correct = NA), "`correct`")
  }
  uneven <- transform(small_study(1L, 40L), w = exp(2 * x))
  expect_warning(adjusted.wilcox.test(y ~ t, uneven, weights = w), "effective")
})

test_that("a sensitivity analysis says that its bootstrap is not corrected", {
  d <- data.frame(t = rep(0:1, each = 6L), y = c(1:4, 6, 9, 5, 7, 8, 10:12))
  result <- adjusted.wilcox.test(y ~ t, d, correct = TRUE)
  expect_gt(result$p.value, 0.03)
  set.seed(9)
  expect_warning(
    bounds <- sensitivity.analysis(result, conf.level = 0.97), "Rely on"
  )
  expect_output(print(bounds), "lack the test's small-sample")
  expect_null(sensitivity.analysis(result, conf.int = FALSE)$notes)
})

test_that("bad values in rows that `subset` leaves out change nothing", {
  set.seed(10)
  d <- transform(small_study(2L, 8L), e = plogis(x), seen = y)
  d$seen[d$t == 0] <- NA
  bad <- transform(d[1:2, ], x = Inf, w = c(-1, Inf), e = c(7, Inf), seen = Inf)
  both <- transform(rbind(bad, d), kept = rep(c(FALSE, TRUE), c(2L, 32L)))
  d$kept <- TRUE
  d$pair <- rep(1:16, each = 2L)
  both$pair <- c(0L, 0L, d$pair)
  p_values <- function(d) {
    fixed <- list(data = d, subset = d$kept)
    small <- function(test, ...) {
      do.call(test, c(list(..., correct = TRUE), fixed))$p.value
    }
    exact <- function(test, ...) {
      do.call(test, c(list(y ~ t | pair, ...), fixed))$p.value
    }
    c(
      small(ipw.test, seen ~ 1, propensity = ~x),
      small(ipw.test, seen ~ 1, propensity = "e"),
      small(adjusted.wilcox.test, y ~ t, weights = "w"),
      small(adjusted.wilcox.test, y ~ t, propensity = "e"),
      small(heterogeneity.test, y ~ t | s, propensity = ~x),
      exact(matched.test, propensity = ~x, covariates = d["x"]),
      exact(paired.cluster.test, covariates = ~x)
    )
  }
  expect_equal(p_values(both), p_values(d))
  expect_refusal(ipw.test(seen ~ 1, both, subset = -1), "infinite")
  expect_refusal(ipw.test(y ~ 1, both, ~x, subset = -1), "`x` has an infinite")
  expect_refusal(
    adjusted.wilcox.test(y ~ t, both, weights = w, subset = -1), "Inf in row 2"
  )
})
